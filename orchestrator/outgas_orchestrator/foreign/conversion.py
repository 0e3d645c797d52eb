"""Converts between the units of a foreign FMU and ours."""

import re
from typing import Any, NamedTuple

from outgas_fmus.packaging.dimensions import Dimension, dimension
from outgas_units.core import water
from outgas_units.core.errors import InputError

BASES = ("kg", "m", "s", "A", "K", "mol", "cd")
SPELLINGS = {
    "mg/L": "g/m3",
    "mg/l": "g/m3",
    "mmol/L": "mol/m3",
    "mmol/l": "mol/m3",
    "Cel": "degC",
    "°C": "degC",
    "-": "1",
}
BASIS = re.compile(rf"g[ _]?({'|'.join(water.BASES)})\b")


class Conversion(NamedTuple):
    """theirs = factor * ours + offset."""

    factor: float = 1.0
    offset: float = 0.0


def _defined(description: Any, name: str) -> Dimension | None:
    base = next((unit.baseUnit for unit in description.unitDefinitions if unit.name == name), None)
    if base is None:
        return dimension(SPELLINGS.get(name, name.replace("^", "").replace(" ", "")))
    return Dimension({symbol: n for symbol in BASES if (n := getattr(base, symbol))}, base.factor, base.offset)


def conversion(description: Any, variable: Any, our_unit: str) -> Conversion:
    """A variable with no unit is taken to be in ours."""
    name = variable.unit or getattr(variable.declaredType, "unit", None)
    if not name or not our_unit or name == our_unit:
        return Conversion()
    theirs, ours = _defined(description, name), dimension(our_unit)
    if theirs is None or not theirs.factor > 0:
        raise InputError(f"{variable.name} has the unit {name!r}, which the FMU does not define")
    # Grams of COD and of nitrogen have the same exponents.
    bases = {basis[1].replace("O2", "COD") for unit in (name, our_unit) if (basis := BASIS.search(unit))}
    if ours is None or ours.exponents != theirs.exponents or len(bases) > 1:
        raise InputError(f"{variable.name} is in {name}, which cannot be converted to {our_unit}")
    return Conversion(ours.factor / theirs.factor, (ours.offset - theirs.offset) / theirs.factor)
