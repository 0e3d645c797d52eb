"""The build cache: folders named by a hash of what went into them, safe to share between processes."""

import hashlib
import json
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from outgas_units.core.errors import SimulationError

MANIFEST = "manifest.json"


def root() -> Path:
    return Path(os.environ.get("OUTGAS_CACHE") or user_cache_path("outgas")).absolute()


@cache
def sources(*patterns: str) -> str:
    """Stands for some of this package's own files, so that changing one makes stale what was built with it."""
    paths = sorted(path for pattern in patterns for path in Path(__file__).parents[1].glob(pattern))
    return digest(*(path.read_bytes() for path in paths))


def machine() -> str:
    """Binaries are for one system and kind of processor, and a home folder may be shared by several."""
    return f"{sys.platform}-{platform.machine()}"


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _whole(folder: Path) -> bool:
    # A damaged library would crash the process that loads it, and after a power cut it may have the right size.
    try:
        checksums = json.loads((folder / MANIFEST).read_bytes())
        return bool(checksums) and all(checksum(folder / name) == stored for name, stored in checksums.items())
    except (OSError, ValueError, AttributeError):
        return False


def entry(name: str, fill: Callable[[Path], object]) -> Path:
    """The folder `name`. If it is missing or damaged, `fill` is first given an empty folder to write it in."""
    folder = root() / name
    if _whole(folder):
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.parent / f"{name}.lock"):
            if not _whole(folder):
                with tempfile.TemporaryDirectory(dir=folder.parent, prefix="building-") as scratch:
                    draft = Path(scratch, "entry")
                    draft.mkdir()
                    fill(draft)
                    files = [path for path in draft.rglob("*") if path.is_file()]
                    checksums = {path.relative_to(draft).as_posix(): checksum(path) for path in files}
                    (draft / MANIFEST).write_text(json.dumps(checksums))
                    shutil.rmtree(folder, ignore_errors=True)
                    draft.rename(folder)
    except OSError as error:
        raise SimulationError(
            f"cannot build in the cache {root()}: {error}. Set OUTGAS_CACHE to another folder"
        ) from error
    return folder
