"""The water port: what every stream carries, and the sums made from it. All of it follows from the table of components.

A stream is a mapping from variable name to value. The sums work alike on numbers, arrays and symbols.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from outgas_units.core.components import COMPONENTS
from outgas_units.core.constants import Expr
from outgas_units.core.parameter import BSM2, Parameter

Stream = Mapping[str, Expr]
Weights = dict[float, list[str]]
"""The components that each factor of a sum applies to."""


class Carried(NamedTuple):
    """A variable of a port, as `Model.state` takes it."""

    unit: str
    description: str
    trace: float


CARRIED = {"T": Carried("degC", "Temperature", 1.0)} | {
    name: Carried(c.unit, c.description, c.trace) for name, c in COMPONENTS.items()
}
"""What the flow carries. Temperature mixes like an inert tracer."""
PORT = {"Q": Carried("m3/d", "Flow", 1.0), **CARRIED}
VARIABLES = tuple(PORT)
RANGES = {"Q": (0.0, sys.float_info.max), "T": (-5.0, 100.0)}
"""What an inlet takes. Assumed: liquid water, with room for a solver to undershoot 0 degC. Concentrations have no range,
since ASM1 takes ammonium and alkalinity below zero."""

EXTRAS = {
    "S_SO4": Carried("gS/m3", "Sulfate", 1.0),
    "S_H2S": Carried("gS/m3", "Total sulfide", 0.5),
    "S_ac": Carried("gCOD/m3", "Acetate, part of S_S", 1.0),
    "S_pro": Carried("gCOD/m3", "Propionate, part of S_S", 1.0),
}
"""Carried by some ports only, and linked where both ends have them."""
EXTRA_DEFAULTS = {"S_SO4": 16.0, "S_H2S": 0.0, "S_ac": 20.0, "S_pro": 5.0}
"""Assumed where the stream that feeds a port has no such variable."""
BASES = sorted({found[1] for entry in (PORT | EXTRAS).values() if (found := re.fullmatch(r"g(\w+)/m3", entry.unit))})
"""What the grams in a port's units are of, such as COD."""

SETTLING = tuple(name for name, c in COMPONENTS.items() if c.settles)
DISSOLVED = tuple(name for name in CARRIED if name not in SETTLING)
SOLIDS = tuple(name for name, c in COMPONENTS.items() if c.TSS)
BIOMASS = tuple(name for name, c in COMPONENTS.items() if c.N == "i_XB")
INERT_SOLIDS = tuple(name for name, c in COMPONENTS.items() if c.N == "i_XP")
ORGANIC = tuple(name for name, c in COMPONENTS.items() if c.COD > 0 and not c.volatile)
OXIDISED_N = tuple(name for name, c in COMPONENTS.items() if c.N and c.COD < 0)


def _weights(content: str, names: Iterable[str] = COMPONENTS) -> Weights:
    found = defaultdict(list)
    for name in names:
        if weight := getattr(COMPONENTS[name], content):
            found[weight].append(name)
    return dict(found)


_TSS, _DEGRADABLE, _PHOSPHORUS = map(_weights, ("TSS", "degradable", "P"))
_DISSOLVED_COD = _weights("COD", (name for name in ORGANIC if name not in SETTLING))
_SOLID_COD = _weights("COD", (name for name in ORGANIC if name in SETTLING))
_GASES_COD = _weights("COD", (name for name in COMPONENTS if name not in (*ORGANIC, *OXIDISED_N)))
_OXIDISED_COD, _OXIDISED_N = _weights("COD", OXIDISED_N), _weights("N", OXIDISED_N)
_UNBOUND_N = _weights("N", (name for name in COMPONENTS if name not in (*OXIDISED_N, *BIOMASS, *INERT_SOLIDS)))
_OWN_BALANCES = {name: c.balance for name, c in COMPONENTS.items() if c.balance}

BOD_RAW, BOD_TREATED = 0.65, 0.25
"""BOD5 per degradable COD, before and after biological treatment. Published: BSM2."""

I_XB = Parameter("i_XB", 0.08, "gN/gCOD", "Nitrogen in biomass", BSM2, (0.03, 0.15))
I_XP = Parameter("i_XP", 0.06, "gN/gCOD", "Nitrogen in inert solids", BSM2, (0.0, 0.12))
NITROGEN_CONTENTS = (I_XB, I_XP)
"""One set for the whole plant: kinetics, interfaces and sums must agree, or nitrogen is not conserved."""

NOTHING = dict.fromkeys(COMPONENTS, 0.0)
BSM2_INFLUENT = dict.fromkeys(VARIABLES, 0.0) | {
    "Q": 20648.361,
    "T": 14.85808,
    "S_I": 27.226191,
    "S_S": 58.176186,
    "X_I": 92.499001,
    "X_S": 363.94347,
    "X_BH": 50.683288,
    "S_NH": 23.859466,
    "S_ND": 5.651606,
    "X_ND": 16.129816,
    "S_ALK": 7.0,
}
"""Mean sewage of the benchmark's 100 000 people (Gernaey et al. 2014)."""


def _sum(s: Stream, weights: Weights, start: Expr = 0) -> Expr:
    return sum((weight * sum(s[name] for name in names) for weight, names in weights.items()), start)


def tss(s: Stream) -> Expr:
    return _sum(s, _TSS)


def cod(s: Stream) -> Expr:
    """COD as a laboratory finds it, with no dissolved gas."""
    return _sum(s, _DISSOLVED_COD) + _sum(s, _SOLID_COD)


def bod5(s: Stream, share: float) -> Expr:
    return share * _sum(s, _DEGRADABLE)


def tkn(s: Stream, i_XB: Expr, i_XP: Expr) -> Expr:
    bound = i_XB * sum(s[name] for name in BIOMASS) + i_XP * sum(s[name] for name in INERT_SOLIDS)
    return _sum(s, _UNBOUND_N) + bound


def sums(s: Stream, i_XB: Expr, i_XP: Expr, bod_share: float) -> dict[str, Expr]:
    """The laboratory's view of a stream, in g/m3."""
    kjeldahl = tkn(s, i_XB, i_XP)
    found = {
        "TSS": tss(s),
        "COD": cod(s),
        "BOD5": bod5(s, bod_share),
        "TKN": kjeldahl,
        "TN": kjeldahl + _sum(s, _OXIDISED_N),
    }
    if _PHOSPHORUS:
        found["TP"] = _sum(s, _PHOSPHORUS)
    return found


def grams(s: Stream, i_XB: Expr, i_XP: Expr) -> dict[str, Expr]:
    """g/m3 of each balanced substance. COD here counts methane, and electron acceptors as negative."""
    found = {
        "COD": _sum(s, _GASES_COD, cod(s)) + _sum(s, _OXIDISED_COD),
        "N": tkn(s, i_XB, i_XP) + _sum(s, _OXIDISED_N),
    }
    if _PHOSPHORUS:
        found["P"] = _sum(s, _PHOSPHORUS)
    return found | {own.name: s[name] * own.grams / own.per for name, own in _OWN_BALANCES.items()}


def contents(s: Stream, i_XB: Expr, i_XP: Expr) -> dict[str, Expr]:
    """What one m3 holds of each balanced quantity, in the units of `BALANCES`."""
    return {"water": 1.0} | {quantity: amount / 1000 for quantity, amount in grams(s, i_XB, i_XP).items()}


def quantities_in(components: Iterable[str]) -> list[str]:
    """The balanced substances that any of these components holds."""
    each = [grams(NOTHING | {name: 1.0}, I_XB.value, I_XP.value) for name in components]
    return [quantity for quantity in grams(NOTHING, 0, 0) if any(held[quantity] for held in each)]


SUMS = tuple(sums(NOTHING, 0, 0, 0))
BALANCES = {"water": "m3"} | dict.fromkeys(quantities_in(COMPONENTS), "kg")


def adds(**grams: float) -> dict[str, float]:
    """What some dissolved components add to the plant's balances, for the `books` of `Model.rate`.

    Args:
        grams: The amount of each component, by its name.

    Returns:
        kg of each balanced quantity that they hold.

    >>> adds(S_S=2000, S_NH=500)
    {'COD': 2.0, 'N': 0.5}
    """
    held = contents(NOTHING | grams, 0.0, 0.0)
    return {quantity: amount for quantity, amount in held.items() if amount and quantity != "water"}
