"""Heterotrophs that denitrify in four steps (Hiatt and Grady 2008), with that paper's constants."""

from collections.abc import Callable
from types import SimpleNamespace

from outgas_units.core.constants import Expr
from outgas_units.core.functions import haldane, inhibition, monod
from outgas_units.core.parameter import POSITIVE, Parameter, published
from outgas_units.kinetics import common
from outgas_units.kinetics.common import breakdown, growth
from outgas_units.kinetics.matrix import BALANCE, Kinetics, Process

HIATT = published("Hiatt and Grady 2008, as coded in WaterTAP")
STEPS = {1: "oxygen", 2: "nitrate", 3: "nitrite", 4: "NO", 5: "N2O"}

PARAMETERS = (
    *common.HETEROTROPH_PARAMETERS,
    Parameter("eta_Y", 0.9, "1", "Anoxic factor of the yield", HIATT, (1e-3, 1.4)),
    *(
        Parameter(f"eta_{step}", value, "1", f"Anoxic factor of growth on {STEPS[step]}", HIATT, (0.0, 2.0))
        for step, value in {2: 0.28, 3: 0.16, 4: 0.35, 5: 0.35}.items()
    ),
    *(
        Parameter(f"K_S{step}", value, "gCOD/m3", f"Half-saturation of substrate with {STEPS[step]}", HIATT, POSITIVE)
        for step, value in {1: 20.0, 2: 20.0, 3: 20.0, 4: 20.0, 5: 40.0}.items()
    ),
    Parameter("K_NO3", 0.2, "gN/m3", "Half-saturation of nitrate", HIATT, POSITIVE),
    Parameter("K_NO2", 0.2, "gN/m3", "Half-saturation of nitrite", HIATT, POSITIVE),
    Parameter("K_NO", 0.05, "gN/m3", "Half-saturation of NO", HIATT, POSITIVE),
    Parameter("K_N2O", 0.05, "gN/m3", "Half-saturation of N2O", HIATT, POSITIVE),
    *(
        Parameter(f"K_I{step}", value, "gN/m3", f"NO that halves growth on {STEPS[step]}", HIATT, POSITIVE)
        for step, value in {3: 0.5, 4: 0.3, 5: 0.075}.items()
    ),
)
OXYGEN_CONSTANTS = tuple(
    Parameter(f"K_O{step}", 0.1, "gO2/m3", f"Oxygen constant of growth on {acceptor}", HIATT, POSITIVE)
    for step, acceptor in STEPS.items()
)


def steps(mu: Expr, K_O: Callable[[int], Expr], c: SimpleNamespace, p: SimpleNamespace) -> list[Process]:
    """`mu` is the growth rate at the tank's temperature, and `K_O` gives each step's oxygen constant."""
    Y = p.eta_Y * p.Y_H
    one_electron = (1 - Y) / (4 / 7 * Y)  # g N reduced by one electron each, per g of growth

    def anoxic(step: int, switch: Expr, acceptor: str, product: str, electrons: int) -> Process:
        substrate = monod(c.S_S, getattr(p, f"K_S{step}"))
        rate = mu * getattr(p, f"eta_{step}") * substrate * switch * inhibition(c.S_O, K_O(step)) * c.X_BH
        makes = {"S_S": -1 / Y, acceptor: -one_electron / electrons, product: one_electron / electrons}
        pathway = {"S_N2O": "heterotrophic", "N2": "consumed"}.get(product)
        return growth(f"growth of heterotrophs on {STEPS[step]}", "X_BH", rate, pathway, **makes)

    aerobic = monod(c.S_O, K_O(1))
    oxides = c.S_NO3 + c.S_NO2 + c.S_NOg + c.S_N2O
    breathing = mu * monod(c.S_S, p.K_S1) * aerobic * c.X_BH
    return [
        growth("aerobic growth of heterotrophs", "X_BH", breathing, S_S=-1 / p.Y_H, S_O=BALANCE),
        anoxic(2, monod(c.S_NO3, p.K_NO3), "S_NO3", "S_NO2", 2),
        anoxic(3, monod(c.S_NO2, p.K_NO2) * inhibition(c.S_NOg, p.K_I3), "S_NO2", "S_NOg", 1),
        anoxic(4, haldane(c.S_NOg, p.K_NO, p.K_I4), "S_NOg", "S_N2O", 1),
        anoxic(5, monod(c.S_N2O, p.K_N2O) * inhibition(c.S_NOg, p.K_I5), "S_N2O", "N2", 1),
        *breakdown(aerobic, inhibition(c.S_O, K_O(1)) * monod(oxides, p.K_NO3), c, p),
    ]


def heterotrophs(c: SimpleNamespace, p: SimpleNamespace) -> list[Process]:
    return steps(p.mu_H * common.ratkowsky("H", c, p), lambda step: getattr(p, f"K_O{step}"), c, p)


FOUR_STEP_DENITRIFICATION = Kinetics(
    "four-step denitrification",
    (*PARAMETERS, *OXYGEN_CONSTANTS, *common.ratkowsky_parameters("H", 0.3, -20, 50)),
    heterotrophs,
)
