"""Packs a model as an FMU. The same model and values always give the same bytes."""

import io
import json
import shutil
import sys
import tempfile
import threading
import uuid
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

from fmus import cache, compiler, layout
from units.errors import InputError
from units.model import Model

IMPORTING = threading.Lock()
"""pythonfmu's builder changes the interpreter's import state."""
NEEDS = """\
This FMU was built with pythonfmu. It needs Python 3.10 or later, with the standard library only, in the importing
process. Its equations are compiled for the platform on which it was built.
"""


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
    """Whether outgas wrote this archive."""
    try:
        with zipfile.ZipFile(path) as zipped, zipped.open("modelDescription.xml") as description:
            return b'generationTool="outgas ' in description.read(4096)
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


@dataclass(frozen=True)
class Build:
    """A model under a name, with the start values that its FMU will have."""

    model: Model
    name: str
    values: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def variables(self) -> list[layout.Variable]:
        return layout.variables(self.model, self.values)

    @cached_property
    def key(self) -> str:
        return compiler.fingerprint(self.model)

    @cached_property
    def guid(self) -> str:
        recorded = [state.recorded for state in self.model.states.values()]
        identity = cache.digest(
            self.key,
            self.name,
            self.variables,
            recorded,
            self.model.description,
            version("outgas"),
            cache.sources("*.py", "c/*"),
        )
        return str(uuid.uuid5(uuid.NAMESPACE_OID, identity))

    def library(self, toolchain: compiler.Toolchain | None = None) -> Path:
        return compiler.library(self.model, self.key, self.variables, self.guid, toolchain or compiler.host())

    def pythonfmu_files(self) -> dict[str, bytes]:
        from pythonfmu import FmuBuilder
        from pythonfmu.osutil import get_platform

        from fmus.description import describe

        if not FmuBuilder.has_binary():
            raise InputError("pythonfmu has no binary for this platform")
        # Two FMUs whose scripts shared a name would both run the first one's.
        identifier = f"outgas_{self.name}_{self.guid[:8]}"
        description = describe(self.model, self.name, identifier, self.variables, self.guid)
        library = self.library()
        with tempfile.TemporaryDirectory() as scratch, IMPORTING:
            folder = Path(scratch)
            script = shutil.copy(Path(__file__).with_name("slave.py"), folder / f"{identifier}.py")
            (folder / "description.xml").write_bytes(description)
            unit = {"identifier": identifier, "guid": self.guid, "library": library.name}
            (folder / "unit.json").write_text(json.dumps(unit))
            search_path, loaded = list(sys.path), sys.modules.pop(identifier, None)
            try:
                built = FmuBuilder.build_FMU(
                    script, folder / "unit.fmu", [folder / "description.xml", folder / "unit.json"]
                )
            finally:
                sys.path[:] = search_path
                sys.modules.pop(identifier, None)
                if loaded:
                    sys.modules[identifier] = loaded
            with zipfile.ZipFile(built) as zipped:
                # The core is compiled for this platform alone, so the FMU must not claim another.
                kept = ("resources/", f"binaries/{get_platform()}/")
                files = {name: zipped.read(name) for name in zipped.namelist() if name.startswith(kept)}
        del files["resources/description.xml"]
        return files | {
            "modelDescription.xml": description,
            f"resources/{library.name}": library.read_bytes(),
            "documentation/externalDependencies.txt": NEEDS.encode(),
        }

    def unpacked(self) -> Path:
        """The FMU as a folder in the cache, ready to load."""

        def unpack(folder: Path) -> None:
            for name, content in self.pythonfmu_files().items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)

        return cache.entry(f"fmu-{cache.digest(self.guid, compiler.host(), version('pythonfmu'))}", unpack)
