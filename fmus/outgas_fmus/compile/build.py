"""A model with its start values, as C and as a library. The same model and values always give the same bytes."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

from outgas_fmus.codegen import layout
from outgas_fmus.compile import cache, compiler
from outgas_units.core.model import Model
from outgas_units.core.parameter import Source


@dataclass(frozen=True)
class Build:
    model: Model
    name: str
    values: Mapping[str, float] = field(default_factory=dict)
    """Those that replace the model's start values."""
    sources: Mapping[str, Source] = field(default_factory=dict)
    driven: tuple[str, ...] = ()
    """Tunable parameters to offer as inputs, since other masters connect only those."""
    fmi: int = 2
    """The version of FMI: 2 or 3."""
    check_inputs: bool = True
    """Refuse an input that is out of range. Our own master does without: it mixes and extrapolates loads, and where
    next to nothing flows, a load over a flow can be any temperature."""

    @cached_property
    def variables(self) -> list[layout.Variable]:
        with compiler.SYMBOLIC:
            return layout.variables(self.model, self.values, self.check_inputs)

    @cached_property
    def key(self) -> str:
        return compiler.fingerprint(self.model)

    @cached_property
    def guid(self) -> str:
        recorded = [state.recorded for state in self.model.states.values()]
        described = self.name, self.variables, recorded, self.driven, self.model.description, self.fmi
        return str(
            uuid.uuid5(
                uuid.NAMESPACE_OID,
                cache.digest(self.key, described, version("outgas"), cache.sources("*/*.py", "compile/c/*")),
            )
        )

    @property
    def identifier(self) -> str:
        """Follows the name and the interface alone, since a Modelica tool names the block in a diagram after it."""
        plain = "".join(c if c.isascii() and c.isalnum() else "_" for c in self.name)
        return f"outgas_{plain}_{cache.digest(self.name, [variable.name for variable in self.variables])[:8]}"

    def equations_c(self) -> str:
        from outgas_fmus.codegen.c_files import equations_c

        with compiler.SYMBOLIC:
            return equations_c(self.model)

    def source(self) -> Path:
        folder = cache.entry(
            f"source-{self.key}", lambda f: (f / "equations.c").write_text(self.equations_c(), newline="\n")
        )
        return folder / "equations.c"

    def variables_c(self) -> str:
        from outgas_fmus.codegen.c_files import variables_c

        return variables_c(self.variables, self.guid, self.driven)

    def c_sources(self) -> dict[str, bytes]:
        """The files of an FMU's `sources/`, by name. Each one that ends in `.c` is to be compiled."""
        from outgas_fmus.codegen.c_files import prefix_h

        files = {path.name: path.read_bytes() for path in compiler.core_files(self.fmi)}
        return files | {
            "prefix.h": prefix_h(self.identifier, self.fmi, b"".join(files.values()).decode()).encode(),
            "equations.c": self.source().read_bytes(),
            "variables.c": self.variables_c().encode(),
        }

    def library(self, toolchain: compiler.Toolchain | None = None) -> Path:
        toolchain = toolchain or compiler.host()
        return compiler.library(self.source, self.key, self.variables_c, self.guid, self.fmi, toolchain)
