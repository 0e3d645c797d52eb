"""What the electron-carrier models share: pools inside the cells, growth on ATP and inorganic carbon, and decay.

Pools are mol/m3. A reduced carrier holds two electrons: 16 g COD, and a charge of -2.
"""

from collections.abc import Mapping
from types import SimpleNamespace

from outgas_units.core.constants import COD_PER_VSS, Expr
from outgas_units.core.functions import TINY, arrhenius, monod, pos
from outgas_units.core.parameter import NON_NEGATIVE, POSITIVE, THETA, Parameter, Source, assumed, published
from outgas_units.kinetics.common import T_REF
from outgas_units.kinetics.matrix import BALANCE, Process, Trace

UNKNOWN = assumed("no published value found; within the plausible range")
RATE = "mol/(kgVSS.h)"
TRACES = {
    "ATP": Trace("mol/m3", "ATP", 5e-3),
    "S_IC": Trace("mol/m3", "Inorganic carbon", 1.0, enters_as="S_ALK"),
}
PARAMETERS = (
    T_REF,
    Parameter("theta_A", 1.07, "1", "Temperature coefficient of the ammonia oxidisers", UNKNOWN, THETA),
    Parameter("pool", 0.05, "mol/kgVSS", "Size of each pool; it cannot be identified", UNKNOWN, (1e-4, 1.0)),
    Parameter("K_pool", 0.05, "1", "Share of a pool that half-saturates its use", UNKNOWN, (1e-4, 20.0)),
    Parameter("mu_A", 2.0, "1/d", "Maximum growth rate on ATP", UNKNOWN),
    Parameter("b_A", 0.05, "1/d", "Decay rate of ammonia oxidisers", UNKNOWN),
    Parameter("ATP_per_growth", 0.474, "mol/gCOD", "ATP spent on growth", published("Yu et al. 2026"), POSITIVE),
    Parameter("K_IC", 0.5, "mol/m3", "Half-saturation of inorganic carbon", UNKNOWN, POSITIVE),
    Parameter("k_IC", 0.0, "1/d", "Stripping of inorganic carbon", assumed("in a plant, respiration makes up for it")),
)


def carrier(description: str) -> Trace:
    return Trace("mol/m3", description, 5e-3, {"S_S": 16.0, "S_ALK": 2.0})


def constants(source: Source, rows: Mapping[str, tuple[float, str, str]]) -> tuple[Parameter, ...]:
    return tuple(
        Parameter(name, *row, source, POSITIVE if name[0] == "K" else NON_NEGATIVE) for name, row in rows.items()
    )


class Cells:
    def __init__(self, c: SimpleNamespace, p: SimpleNamespace) -> None:
        self.c, self.p = c, p
        self.warm = c.X_BA * arrhenius(p.theta_A, c.T - p.T_ref)
        self.active = self.warm / COD_PER_VSS * 24 / 1000
        """Turns a rate in mol/(kg VSS h) into mol/(m3 d)."""
        self.capacity = p.pool * c.X_BA / COD_PER_VSS / 1000 + TINY

    def has(self, pool: Expr, K: Expr = None) -> Expr:
        return monod(pool / self.capacity, self.p.K_pool if K is None else K)

    def has_room(self, pool: Expr) -> Expr:
        return monod(pos(1 - pool / self.capacity), self.p.K_pool)

    def life(self, spends: str, fills: str) -> list[Process]:
        """Growth spends the carriers of one pool, and decay fills another."""
        c, p = self.c, self.p
        growing = (
            p.mu_A
            * monod(c.S_IC, p.K_IC)
            * self.has(getattr(c, spends))
            * self.has(c.ATP, 0.5)
            * monod(c.S_NH, 0.01)
            * self.warm
        )
        closing = {"S_NH": BALANCE, "S_ALK": BALANCE}
        return [
            Process(
                "growth of ammonia oxidisers",
                growing,
                {"X_BA": 1, "S_IC": -1 / 32, spends: -1 / 16, "ATP": -p.ATP_per_growth, **closing},
            ),
            Process(
                "decay of ammonia oxidisers", p.b_A * self.warm, {"X_BA": -1, "S_IC": 1 / 32, fills: 1 / 16, **closing}
            ),
            Process("stripping of inorganic carbon", p.k_IC * c.S_IC, {"S_IC": -1}),
        ]
