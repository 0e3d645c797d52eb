"""Compiles a model with the C core into a shared library."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from outgas_fmus.compile import cache
from outgas_units.core.errors import SimulationError
from outgas_units.core.model import Model

CORE = Path(__file__).parent / "c"
ZIG = (sys.executable, "-m", "ziglang", "cc")
# Without fused multiply-adds, every platform rounds alike.
FLAGS = ("-std=c99", "-Wall", "-g0", "-fvisibility=hidden", "-ffp-contract=off", "-fno-math-errno")
NO_NEEDLESS_SEARCH = (
    "-fno-tree-dse", "-fno-dse", "--param=sccvn-max-alias-queries-per-access=1", "--param=max-cselib-memory-locations=1",
)  # fmt: skip
"""gcc spends over half of its time looking for stores and loads to drop, and the generated code has none."""
NO_ROOM = re.compile("No space left on device|File size limit exceeded|File too large|Disk quota exceeded|NoSpaceLeft")
"""A compiler reports these as faults of its own."""
TRIAL = "#include <math.h>\n#include <stdlib.h>\ndouble trial(double x) { return exp(x); }\n"
SYMBOLIC = threading.RLock()
"""CasADi's expressions are not safe to use from two threads; the compilers are."""


@dataclass(frozen=True)
class Toolchain:
    command: tuple[str, ...]
    suffix: str

    def run(self, *arguments: str | Path) -> None:
        flags = FLAGS if self.suffix == ".dll" else (*FLAGS, "-fPIC")
        command = [*self.command, *flags, "-I", str(CORE), "-I", str(fmi_headers()), *map(str, arguments)]
        try:
            done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        except OSError as error:
            raise SimulationError(f"cannot run the C compiler {self.command[0]}: {error.strerror}. Check CC") from error
        if not done.returncode:
            return
        if full := NO_ROOM.search(done.stderr):
            raise OSError(full[0])
        raise SimulationError(f"the C compiler ({shlex.join(self.command)}) failed:\n{done.stderr[-2000:]}")


def fmi_headers() -> Path:
    spec = find_spec("fmpy")
    assert spec and spec.origin
    return Path(spec.origin).parent / "c-code"


@lru_cache
def _compiles(command: tuple[str, ...], suffix: str, *options: str) -> bool:
    """macOS has a `cc` that only offers to install a compiler, and a Linux one may lack its headers."""
    try:
        with tempfile.TemporaryDirectory() as scratch:
            source = Path(scratch, "trial.c")
            source.write_text(TRIAL)
            Toolchain(command, suffix).run(*options, "-shared", source, "-lm", "-o", source.with_suffix(suffix))
    except (OSError, SimulationError):
        return False
    return True


def host() -> Toolchain:
    """`CC`, else the system's `cc` if it works, else the compiler in the ziglang package."""
    command = tuple(shlex.split(os.environ.get("CC", ""), posix=os.name != "nt"))
    suffix = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
    program = shutil.which("cc")
    return Toolchain(command or (("cc",) if program and _compiles((program,), suffix) else ZIG), suffix)


def for_equations(toolchain: Toolchain) -> tuple[str, ...]:
    """The options for generated code. zig's compiler is known not to have gcc's."""
    is_zig = toolchain.command[: len(ZIG)] == ZIG
    knows = not is_zig and _compiles(toolchain.command, toolchain.suffix, "-Werror", *NO_NEEDLESS_SEARCH)
    return ("-O1", *NO_NEEDLESS_SEARCH) if knows else ("-O1",)


def fingerprint(model: Model) -> str:
    """Stands for the equations alone, so that changing a number never recompiles them."""
    with SYMBOLIC:
        equations = model.equations().serialize()
    means = [(name, output.averaged, output.weight) for name, output in model.outputs.items()]
    generator = cache.sources("codegen/*.py", "compile/c/unit.h")
    return cache.digest(
        generator, equations, means, sorted(model.loose), [state.trace for state in model.states.values()]
    )


def _object(source: Path, key: str, toolchain: Toolchain, *optimisation: str) -> Path:
    name = f"{source.stem}-{cache.digest(key, toolchain, FLAGS, optimisation, cache.machine())}"
    return (
        cache.entry(name, lambda folder: toolchain.run(*optimisation, "-c", source, "-o", folder / "code.o")) / "code.o"
    )


def core_files(fmi: int) -> list[Path]:
    """The hand-written C for one version of FMI."""
    return [path for path in sorted(CORE.glob("*.[ch]")) if not path.stem.startswith("fmi") or path.stem == f"fmi{fmi}"]


def library(
    source: Callable[[], Path], key: str, variables: Callable[[], str], guid: str, fmi: int, toolchain: Toolchain
) -> Path:
    """`source` and `variables` give the generated C. `key` stands for the first, and `guid` for both and `fmi`."""

    def link(folder: Path) -> None:
        objects = [
            _object(part, cache.sources("compile/c/*"), toolchain, "-O3", "-funroll-loops")
            for part in core_files(fmi)
            if part.suffix == ".c"
        ]
        objects.append(_object(source(), key, toolchain, *for_equations(toolchain)))
        (folder / "variables.c").write_text(variables(), newline="\n")
        toolchain.run(
            "-O1", "-shared", "-s", folder / "variables.c", *objects, "-lm", "-o", folder / f"unit{toolchain.suffix}"
        )

    return (
        cache.entry(f"library-{cache.digest(guid, toolchain, FLAGS, cache.machine())}", link)
        / f"unit{toolchain.suffix}"
    )


def standalone(source: Path) -> Path:
    """One C file as a library for this machine."""
    toolchain = host()
    name = f"{source.stem}-{cache.digest(source.read_bytes(), toolchain, cache.machine())}"
    file = source.with_suffix(toolchain.suffix).name
    return cache.entry(name, lambda folder: toolchain.run("-O2", "-shared", source, "-lm", "-o", folder / file)) / file
