"""The biological models, by name. Each is loaded, and so checked, only when asked for."""

from importlib import import_module

from units.errors import InputError, nearest
from units.kinetics.matrix import Kinetics

NAMES = ("asm1", "asmg1", "bsm2e")


def by_name(name: str) -> Kinetics:
    if name not in NAMES:
        raise InputError(f"unknown kinetics {name!r}; {nearest(name, NAMES)}")
    return import_module(f"units.kinetics.{name.replace('-', '_')}").KINETICS
