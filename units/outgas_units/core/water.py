"""The water port: what every stream carries, and the sums made from it.

A stream is a mapping from variable name to value. The sums work alike on numbers, arrays and symbols.
"""

from collections.abc import Mapping
from typing import NamedTuple

from outgas_units.core.constants import COD_PER_CH4, N2O_PER_N, Expr
from outgas_units.core.parameter import BSM2, Parameter

Stream = Mapping[str, Expr]


class Component(NamedTuple):
    unit: str
    description: str
    trace: float
    """The concentration below which errors are judged absolutely, not relatively."""


COMPONENTS = {
    "S_I": Component("gCOD/m3", "Inert solubles", 1.0),
    "S_S": Component("gCOD/m3", "Readily degradable substrate", 1.0),
    "S_CH4": Component("gCOD/m3", "Dissolved methane", 0.05),
    "X_I": Component("gCOD/m3", "Inert solids", 1.0),
    "X_S": Component("gCOD/m3", "Slowly degradable substrate", 1.0),
    "X_BH": Component("gCOD/m3", "Heterotrophs", 1.0),
    "X_BA": Component("gCOD/m3", "Ammonia oxidisers, or all nitrifiers", 0.1),
    "X_NOB": Component("gCOD/m3", "Nitrite oxidisers", 0.1),
    "X_MOB": Component("gCOD/m3", "Methanotrophs", 0.1),
    "X_P": Component("gCOD/m3", "Inert decay residue", 1.0),
    "S_NH": Component("gN/m3", "Total ammonia", 0.2),
    "S_NH2OH": Component("gN/m3", "Hydroxylamine", 0.01),
    "S_NO2": Component("gN/m3", "Total nitrite", 0.02),
    "S_NO3": Component("gN/m3", "Nitrate", 0.2),
    "S_NOg": Component("gN/m3", "Dissolved nitric oxide", 0.002),
    "S_N2O": Component("gN/m3", "Dissolved nitrous oxide", 0.002),
    "S_ND": Component("gN/m3", "Dissolved organic nitrogen", 0.5),
    "X_ND": Component("gN/m3", "Particulate organic nitrogen", 0.5),
    "S_O": Component("gO2/m3", "Dissolved oxygen", 0.1),
    "S_ALK": Component("mol/m3", "Alkalinity", 1.0),
}
CARRIED = {"T": Component("degC", "Temperature", 1.0), **COMPONENTS}
"""What the flow carries. Temperature mixes like an inert tracer."""
PORT = {"Q": Component("m3/d", "Flow", 1.0), **CARRIED}
VARIABLES = tuple(PORT)

EXTRAS = {
    "S_SO4": Component("gS/m3", "Sulfate", 1.0),
    "S_H2S": Component("gS/m3", "Total sulfide", 0.5),
    "S_ac": Component("gCOD/m3", "Acetate, part of S_S", 1.0),
    "S_pro": Component("gCOD/m3", "Propionate, part of S_S", 1.0),
}
"""Carried by some ports only, and linked where both ends have them."""
EXTRA_DEFAULTS = {"S_SO4": 16.0, "S_H2S": 0.0, "S_ac": 20.0, "S_pro": 5.0}
"""Assumed where the stream that feeds a port has no such variable."""

BIOMASS = ("X_BH", "X_BA", "X_NOB", "X_MOB")
SOLIDS = ("X_I", "X_S", *BIOMASS, "X_P")
SETTLING = (*SOLIDS, "X_ND")
DISSOLVED = tuple(name for name in CARRIED if name not in SETTLING)

TSS_PER_COD = 0.75
BOD_RAW, BOD_TREATED = 0.65, 0.25
"""BOD5 per degradable COD, before and after biological treatment."""

OXIDISED_N = {"S_NH2OH": -8 / 7, "S_NO2": -24 / 7, "S_NO3": -32 / 7, "S_NOg": -20 / 7, "S_N2O": -16 / 7}
"""Oxygen demand per g N, counted from ammonia."""
COD_OF_N2 = -12 / 7

I_XB = Parameter("i_XB", 0.08, "gN/gCOD", "Nitrogen in biomass", BSM2, (0.03, 0.15))
I_XP = Parameter("i_XP", 0.06, "gN/gCOD", "Nitrogen in inert solids", BSM2, (0.0, 0.12))
NITROGEN_CONTENTS = (I_XB, I_XP)
"""One set for the whole plant: kinetics, interfaces and sums must agree, or nitrogen is not conserved."""

BALANCES = {"water": "m3", "COD": "kg", "N": "kg", "CH4": "kg", "N2O": "kg"}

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


def tss(s: Stream) -> Expr:
    return TSS_PER_COD * sum(s[name] for name in SOLIDS)


def cod(s: Stream) -> Expr:
    """COD as a laboratory finds it, with no dissolved gas."""
    return s["S_I"] + s["S_S"] + sum(s[name] for name in SOLIDS)


def bod5(s: Stream, share: float) -> Expr:
    return share * (s["S_S"] + s["X_S"] + 0.92 * sum(s[name] for name in BIOMASS))


def tkn(s: Stream, i_XB: Expr, i_XP: Expr) -> Expr:
    bound = i_XB * sum(s[name] for name in BIOMASS) + i_XP * (s["X_I"] + s["X_P"])
    return s["S_NH"] + s["S_ND"] + s["X_ND"] + bound


def oxidised_nitrogen(s: Stream) -> Expr:
    return sum(s[name] for name in OXIDISED_N)


def sums(s: Stream, i_XB: Expr, i_XP: Expr, bod_share: float) -> dict[str, Expr]:
    """The laboratory's view of a stream, in g/m3."""
    kjeldahl = tkn(s, i_XB, i_XP)
    return {
        "TSS": tss(s),
        "COD": cod(s),
        "BOD5": bod5(s, bod_share),
        "TKN": kjeldahl,
        "TN": kjeldahl + oxidised_nitrogen(s),
    }


def contents(s: Stream, i_XB: Expr, i_XP: Expr) -> dict[str, Expr]:
    """What one m3 holds of each balanced quantity. COD here counts methane, and electron acceptors as negative."""
    demand = cod(s) + s["S_CH4"] - s["S_O"] + sum(weight * s[name] for name, weight in OXIDISED_N.items())
    return {
        "water": 1.0,
        "COD": demand / 1000,
        "N": (tkn(s, i_XB, i_XP) + oxidised_nitrogen(s)) / 1000,
        "CH4": s["S_CH4"] / COD_PER_CH4 / 1000,
        "N2O": s["S_N2O"] * N2O_PER_N / 1000,
    }


def adds(**grams: float) -> dict[str, float]:
    """The balanced quantities in a mix of dissolved components, which need no nitrogen contents."""
    held = contents(dict.fromkeys(COMPONENTS, 0.0) | grams, 0.0, 0.0)
    return {quantity: amount for quantity, amount in held.items() if amount and quantity != "water"}
