"""A model of the type of Peng et al. 2016: the single carrier pool of Ni et al. 2014, with ATP and inorganic carbon.

Neither paper was available. The rows are balanced reconstructions, and every constant is assumed.
"""

from types import SimpleNamespace

from outgas_units.core.constants import Expr
from outgas_units.core.functions import monod
from outgas_units.core.parameter import assumed
from outgas_units.kinetics import carriers
from outgas_units.kinetics.asmn import BACKBONE
from outgas_units.kinetics.carriers import RATE, UNKNOWN, Cells, carrier, constants
from outgas_units.kinetics.matrix import BALANCE, Kinetics, Process

PARAMETERS = (
    *carriers.PARAMETERS,
    *constants(assumed("attributed to Ni et al. 2014, not confirmed"), {
        "q2": (22.86, RATE, "Hydroxylamine oxidation"), "q3": (22.86, RATE, "NO oxidation"), "q4": (0.016, RATE, "NO reduction"),
        "q5": (48.02, RATE, "Respiration"), "q6": (3.06, RATE, "Nitrite reduction"),
        "K_O_AMO": (0.6, "gO2/m3", "Half-saturation of oxygen for ammonia oxidation"),
        "K_O_red": (0.06, "gO2/m3", "Half-saturation of oxygen for respiration"),
        "K_HA": (0.7, "gN/m3", "Half-saturation of hydroxylamine"), "K_NO_A": (0.0084, "gN/m3", "Half-saturation of NO"),
        "K_NO2_d": (0.14, "gN/m3", "Half-saturation of nitrite"),
    }),
    *constants(UNKNOWN, {
        "q1": (22.0, RATE, "Ammonia oxidation"), "K_NH": (1.0, "gN/m3", "Half-saturation of ammonia"),
        "K_pool_respiration": (0.5, "1", "Share of the pool that half-saturates respiration"),
        "K_pool_d": (19.0, "1", "The same for nitrite reduction"), "ATP_per_carrier": (1.5, "1", "ATP from each carrier respired"),
    }),
)  # fmt: skip


def processes(c: SimpleNamespace, p: SimpleNamespace) -> list[Process]:
    cells = Cells(c, p)

    def step(name: str, rate: Expr, pathway: str | None = None, **makes: Expr) -> Process:
        return Process(name, rate * cells.active, {**makes, "S_ALK": BALANCE}, pathway)

    room, spend = cells.has_room(c.R), cells.has_room(c.ATP)
    oxidising = p.q1 * monod(c.S_O, p.K_O_AMO) * monod(c.S_NH, p.K_NH) * cells.has(c.R)
    breathing = p.q5 * monod(c.S_O, p.K_O_red) * cells.has(c.R, p.K_pool_respiration) * spend
    denitrifying = p.q6 * monod(c.S_NO2, p.K_NO2_d) * cells.has(c.R, p.K_pool_d) * spend
    return [
        step("ammonia oxidation", oxidising, S_NH=-14, S_NH2OH=14, S_O=-32, R=-1),
        step("hydroxylamine oxidation", p.q2 * monod(c.S_NH2OH, p.K_HA) * room, S_NH2OH=-14, S_NOg=14, R=1.5),
        step("NO oxidation", p.q3 * monod(c.S_NOg, p.K_NO_A) * room, S_NOg=-14, S_NO2=14, R=0.5),
        step(
            "NO reduction",
            p.q4 * monod(c.S_NOg, p.K_NO_A) * cells.has(c.R),
            "hydroxylamine",
            S_NOg=-14,
            S_N2O=14,
            R=-0.5,
        ),
        step("respiration", breathing, S_O=-16, R=-1, ATP=p.ATP_per_carrier),
        step(
            "nitrite reduction",
            denitrifying,
            "nitrifier_denitrification",
            S_NO2=-14,
            S_N2O=14,
            R=-1,
            ATP=p.ATP_per_carrier,
        ),
        *cells.life("R", "R"),
    ]


KINETICS = BACKBONE + Kinetics(
    "one pool of electron carriers", PARAMETERS, processes, traces={"R": carrier("Reduced carrier"), **carriers.TRACES}
)
