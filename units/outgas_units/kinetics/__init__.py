"""The biological models, by name. Each is loaded, and so checked, only when asked for. May import core."""

from importlib import import_module

from outgas_units.core.errors import InputError, nearest
from outgas_units.kinetics.matrix import Kinetics

NAMES = (
    "asm1", "asmg1", "bsm2e", "asmn", "aob-a", "aob-a1", "aob-b", "aob-b1", "aob-c", "two-pathway", "peng-type", "yu",
)  # fmt: skip


def by_name(name: str) -> Kinetics:
    """`model`, or `model:set` for one of its named sets of parameters."""
    model, _, chosen = name.partition(":")
    if model not in NAMES:
        raise InputError(f"unknown kinetics {name!r}; {nearest(name, NAMES)}")
    module = import_module(f"{__name__}.{model.replace('-', '_')}")
    sets = getattr(module, "SETS", {})
    if chosen and chosen not in sets:
        raise InputError(f"the kinetics {model} has no set {chosen!r}; {nearest(chosen, sets)}")
    return sets[chosen]() if chosen else module.KINETICS
