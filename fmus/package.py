"""A model on its way to being an FMU. The same model and values always give the same bytes."""

import platform
import sys
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

from fmus import cache, compiler, layout
from units.errors import InputError
from units.model import Model
from units.parameter import Source


def pythonfmu_has_binary() -> bool:
    return sys.platform in ("linux", "win32") and platform.machine().lower() in ("x86_64", "amd64")


@dataclass(frozen=True)
class Build:
    model: Model
    name: str
    values: Mapping[str, float] = field(default_factory=dict)
    """Those that replace the model's start values."""
    sources: Mapping[str, Source] = field(default_factory=dict)
    driven: tuple[str, ...] = ()
    """Tunable parameters to offer as inputs, since other masters connect only those."""

    @cached_property
    def variables(self) -> list[layout.Variable]:
        return layout.variables(self.model, self.values)

    @cached_property
    def key(self) -> str:
        return compiler.fingerprint(self.model)

    @cached_property
    def guid(self) -> str:
        recorded = [state.recorded for state in self.model.states.values()]
        described = self.name, self.variables, recorded, self.driven, self.model.description
        return str(
            uuid.uuid5(
                uuid.NAMESPACE_OID, cache.digest(self.key, described, version("outgas"), cache.sources("*.py", "c/*"))
            )
        )

    @property
    def identifier(self) -> str:
        plain = "".join(c if c.isascii() and c.isalnum() else "_" for c in self.name)
        return f"outgas_{plain}_{self.guid[:8]}"

    def equations_c(self) -> str:
        from fmus.codegen import equations_c

        with compiler.SYMBOLIC:
            return equations_c(self.model)

    def source(self) -> Path:
        folder = cache.entry(
            f"source-{self.key}", lambda f: (f / "equations.c").write_text(self.equations_c(), newline="\n")
        )
        return folder / "equations.c"

    def library(self, toolchain: compiler.Toolchain | None = None) -> Path:
        return compiler.library(self.source, self.key, self.variables, self.guid, toolchain or compiler.host())

    def files(self, native: bool = False, platforms: Sequence[str] = ()) -> dict[str, bytes]:
        """The content of the FMU, by name."""
        if native:
            from fmus.native import native_files

            return native_files(self, platforms)
        if not pythonfmu_has_binary():
            raise InputError("pythonfmu has no binary for this platform; use the native engine, or build --native")
        from fmus.pythonfmu_files import pythonfmu_files

        return pythonfmu_files(self)

    def unpacked(self, native: bool = False) -> Path:
        """The FMU as a folder in the cache, ready to load."""

        def unpack(folder: Path) -> None:
            for name, content in self.files(native).items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)

        key = cache.digest(self.guid, compiler.host(), cache.machine(), native or version("pythonfmu"))
        return cache.entry(f"fmu-{key}", unpack)
