"""Physical units, as models spell them (`gCOD/m3`, `m3/(g.d)`), in terms of SI base units."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from outgas_units.core import water
from outgas_units.core.constants import DAY, KELVIN, P_ATM, R


class Dimension(NamedTuple):
    """SI value = factor * value + offset."""

    exponents: dict[str, int]
    factor: float = 1.0
    offset: float = 0.0


PRESSURE = {"kg": 1, "m": -1, "s": -2}
SYMBOLS = {
    "1": Dimension({}),
    "m": Dimension({"m": 1}),
    "L": Dimension({"m": 3}, 1e-3),
    "s": Dimension({"s": 1}),
    "min": Dimension({"s": 1}, 60.0),
    "h": Dimension({"s": 1}, 3600.0),
    "d": Dimension({"s": 1}, float(DAY)),
    "K": Dimension({"K": 1}),
    "degC": Dimension({"K": 1}),
    "mol": Dimension({"mol": 1}),
    "kmol": Dimension({"mol": 1}, 1e3),
    # An amount of gas, so that it is never taken for a volume at some other state.
    "Nm3": Dimension({"mol": 1}, P_ATM / (R * KELVIN)),
    "Pa": Dimension(PRESSURE),
    "kPa": Dimension(PRESSURE, 1e3),
    "bar": Dimension(PRESSURE, 1e5),
    "kW": Dimension({"kg": 1, "m": 2, "s": -3}, 1e3),
    "kWh": Dimension({"kg": 1, "m": 2, "s": -2}, 3.6e6),
    **{
        prefix + basis: Dimension({"kg": 1}, factor)
        for prefix, factor in (("g", 1e-3), ("kg", 1.0))
        for basis in ("", *water.BASES, "C", "VSS", "CH4", "CO2e")
    },
}


def factors(unit: str) -> Iterator[tuple[str, int]]:
    """`m3/(g.d)` gives `m3` with 1, and `g` and `d` with -1."""
    signs, sign = [1], 1
    for token in re.findall(r"[./()]|[^./()]+", unit):
        if token == "(":
            signs.append(sign)
        elif token == ")" and len(signs) > 1:
            signs.pop()
        elif token in "./":
            sign = signs[-1] * (-1 if token == "/" else 1)
        else:
            yield token, sign


def dimension(unit: str) -> Dimension | None:
    """None for a unit that is spelt some other way."""
    if unit == "degC":
        return Dimension({"K": 1}, 1.0, KELVIN)
    exponents: Counter[str] = Counter()
    factor = 1.0
    for token, sign in factors(unit):
        symbol, power = (token[:-1], int(token[-1])) if token not in SYMBOLS and token[-1] in "23456" else (token, 1)
        if symbol not in SYMBOLS:
            return None
        factor *= SYMBOLS[symbol].factor ** (sign * power)
        exponents.update({base: n * sign * power for base, n in SYMBOLS[symbol].exponents.items()})
    return Dimension({base: n for base, n in exponents.items() if n}, factor)
