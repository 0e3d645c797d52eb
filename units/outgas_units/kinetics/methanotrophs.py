"""The two processes that ASM1m adds (Daelman et al. 2014). They can be joined to any model."""

from types import SimpleNamespace

from outgas_units.core.functions import arrhenius, monod
from outgas_units.core.parameter import POSITIVE, THETA, YIELD, Parameter, assumed
from outgas_units.kinetics.common import F_P, decay, growth
from outgas_units.kinetics.matrix import BALANCE, Kinetics, Process

RECALLED = assumed("attributed to Arcangeli and Arvin 1999, not confirmed")
PARAMETERS = (
    F_P,
    Parameter("mu_M", 1.5, "1/d", "Maximum growth rate of methanotrophs at 20 degC", RECALLED),
    Parameter("b_M", 0.24, "1/d", "Decay rate of methanotrophs at 20 degC", RECALLED),
    Parameter("K_M", 0.24, "gCOD/m3", "Half-saturation of methane", RECALLED, POSITIVE),
    Parameter("K_OM", 0.2, "gO2/m3", "Half-saturation of oxygen for methanotrophs", RECALLED, POSITIVE),
    Parameter("Y_M", 0.19, "gCOD/gCOD", "Yield of methanotrophs", RECALLED, YIELD),
    Parameter("theta_M", 1.05, "1", "Temperature coefficient of mu_M and b_M", assumed("middle of 1.0 to 1.1"), THETA),
)


def methanotrophs(c: SimpleNamespace, p: SimpleNamespace) -> list[Process]:
    warmth = arrhenius(p.theta_M, c.T - 20)
    rate = p.mu_M * warmth * monod(c.S_CH4, p.K_M) * monod(c.S_O, p.K_OM) * c.X_MOB
    return [
        growth("growth of methanotrophs", "X_MOB", rate, S_CH4=-1 / p.Y_M, S_O=BALANCE),
        decay("methanotrophs", "X_MOB", p.b_M * warmth, c, p),
    ]


METHANOTROPHS = Kinetics("methanotrophs", PARAMETERS, methanotrophs)
