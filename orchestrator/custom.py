"""Loads a user's own unit or kinetics from a Python file. Like an FMU, such a file is a program."""

import importlib.util
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fmus.cache import digest
from orchestrator.plantfile import Setting
from units.errors import InputError, nearest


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
        spec = importlib.util.spec_from_file_location(f"outgas_custom_{digest(path.absolute())}", path)
        assert spec and spec.loader
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        if not hasattr(module, name):
            raise InputError(
                f"defines no {name!r}; {nearest(name, (key for key in vars(module) if not key.startswith('_')))}"
            )
    return getattr(module, name), path
