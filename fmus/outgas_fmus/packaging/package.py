"""A build as an FMU, of either kind. The same model and values always give the same bytes."""

import platform
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from outgas_fmus.compile import cache, compiler
from outgas_fmus.compile.build import Build
from outgas_units.core.errors import InputError


def pythonfmu_has_binary() -> bool:
    return sys.platform in ("linux", "win32") and platform.machine().lower() in ("x86_64", "amd64")


def fmu_files(build: Build, native: bool = False, platforms: Sequence[str] = ()) -> dict[str, bytes]:
    """The content of the FMU, by name. One of FMI 3 is always native."""
    # Imported late: they load scipy and pythonfmu, which a run from the cache does not need.
    if native or build.fmi == 3:
        from outgas_fmus.packaging.native import native_files

        return native_files(build, platforms)
    if not pythonfmu_has_binary():
        raise InputError("pythonfmu has no binary for this platform; use the native engine, or build --native")
    from outgas_fmus.packaging.pythonfmu_files import pythonfmu_files

    return pythonfmu_files(build)


def unpacked(build: Build, native: bool = False) -> Path:
    """The FMU as a folder in the cache, ready to load."""

    def unpack(folder: Path) -> None:
        for name, content in fmu_files(build, native).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)

    key = cache.digest(build.guid, compiler.host(), cache.machine(), native or version("pythonfmu"))
    return cache.entry(f"fmu-{key}", unpack)
