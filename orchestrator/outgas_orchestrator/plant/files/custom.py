"""Loads a user's own unit or kinetics from a Python file. Like an FMU, such a file is a program."""

import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from outgas_fmus.compile.cache import digest
from outgas_fmus.packaging.dimensions import dimension
from outgas_orchestrator.settings import Setting
from outgas_units.accounting.ledger import REPORTS
from outgas_units.core.errors import InputError, nearest
from outgas_units.core.model import Model


def names_a_file(setting: Setting) -> bool:
    return isinstance(setting.value, str) and (setting.value.endswith(".py") or ".py:" in setting.value)


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Turns a fault in a user's file into a message with its line."""
    try:
        yield
    except Exception as error:
        lines = [
            frame.lineno
            for frame in traceback.extract_tb(error.__traceback__)
            if Path(frame.filename).name == path.name
        ]
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{path}{f', line {lines[-1]}' if lines else ''}: {cause}") from None


def load(setting: Setting, default: str = "") -> tuple[Any, Path]:
    """The object that `file.py:name` names, and its file."""
    file, _, name = setting.value.rpartition(".py")
    path, name = setting.folder / f"{file}.py", name.removeprefix(":") or default or Path(file).name
    with blaming(path):
        module = ModuleType(f"outgas_custom_{digest(path.absolute())}")
        module.__file__, sys.modules[module.__name__] = str(path.absolute()), module
        # Not imported: cached bytecode outlives an edit that keeps the file's size and second.
        exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
        if not hasattr(module, name):
            raise InputError(
                f"defines no {name!r}; {nearest(name, (key for key in vars(module) if not key.startswith('_')))}"
            )
    return getattr(module, name), path


def _factor(name: str, unit: str) -> float:
    """From a report's unit to the ledger's. A mass may be marked as that of the gas itself, but not as nitrogen or COD."""
    wanted = REPORTS[name]
    plain = re.sub(rf"(?<=g)[ _]?{'COD' if 'COD' in wanted else name.partition('.')[2]}\b", "", unit).replace(" ", "")
    given, ours = dimension(plain.replace("day", "d")), dimension(wanted)
    if given is None or ours is None or given.exponents != ours.exponents or re.search("g[A-Z]", plain):
        raise InputError(f"{name} is in {unit!r}, which cannot be converted to the ledger's {wanted}")
    return given.factor / ours.factor


def conform_reports(model: Model) -> None:
    """The ledger takes each report as a mean over the step, in its own unit."""
    for name in REPORTS.keys() & model.outputs.keys():
        output = model.outputs[name]
        factor = _factor(name, output.unit)
        books = {quantity: amount / factor for quantity, amount in output.books.items()}
        model.outputs[name] = replace(
            output, value=factor * output.value, unit=REPORTS[name], averaged=True, books=books
        )
