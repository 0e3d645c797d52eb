"""Zip archives: writing them reproducibly, and unpacking other people's with care."""

import io
import stat
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

from outgas_fmus.compile import cache
from outgas_units.core.errors import InputError, SimulationError

MAX_BYTES = 2 * 1024**3
MAX_MEMBERS = 100_000
MAX_DESCRIPTION = 200 * 1024**2
DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, UnicodeError)


def archive(files: Mapping[str, bytes]) -> bytes:
    """A zip with no dates in it."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as zipped:
        for name in sorted(files):
            member = zipfile.ZipInfo(name)
            member.create_system, member.external_attr = 3, 0o100644 << 16
            zipped.writestr(member, files[name], zipfile.ZIP_DEFLATED)
    return content.getvalue()


def is_ours(path: Path) -> bool:
    """Whether outgas wrote this FMU or SSP."""
    root = "SystemStructure.ssd" if path.suffix == ".ssp" else "modelDescription.xml"
    try:
        with zipfile.ZipFile(path) as zipped, zipped.open(root) as description:
            return b'generationTool="outgas ' in description.read(4096)
    except (OSError, KeyError, *DAMAGED):
        return False


def _check(members: list[zipfile.ZipInfo]) -> None:
    if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > MAX_BYTES:
        raise InputError(f"unpacks to more than {MAX_BYTES // 1024**3} GB or {MAX_MEMBERS} files")
    for member in members:
        # Windows paths know both kinds of slash, and drives.
        name = PureWindowsPath(member.filename)
        if name.anchor or ".." in name.parts or stat.S_ISLNK(member.external_attr >> 16):
            raise InputError(f"has an entry that leads outside its folder: {member.filename[:80]!r}")
    sizes = {member.filename: member.file_size for member in members}
    if not 0 < sizes.get("modelDescription.xml", 0) <= MAX_DESCRIPTION:
        raise InputError(f"has no modelDescription.xml, or one above {MAX_DESCRIPTION // 1024**2} MB")


def unpack(path: Path, user: str) -> Path:
    """Into the cache. Each user gets a copy, since some FMUs allow one instance for each library loaded."""
    try:
        if not path.is_file():
            raise InputError("there is no such file")
        with zipfile.ZipFile(path) as zipped:
            _check(zipped.infolist())
            content = cache.checksum(path)
            folder = cache.entry(f"foreign-{cache.digest(content, user)}", lambda into: zipped.extractall(into / "fmu"))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    except SimulationError:
        raise
    except DAMAGED as error:
        raise InputError(f"is not a whole FMU archive ({error})") from None
    return folder / "fmu"
