"""Activated Sludge Model No. 1, with the parameters of the IWA benchmarks (Gernaey et al. 2014)."""

from types import SimpleNamespace

from outgas_units.core.functions import inhibition, monod
from outgas_units.core.parameter import BSM2, POSITIVE, YIELD, Parameter
from outgas_units.kinetics import common
from outgas_units.kinetics.common import breakdown, decay, growth, theta, warm
from outgas_units.kinetics.matrix import BALANCE, Kinetics, Process

HETEROTROPH_PARAMETERS = (
    *common.HETEROTROPH_PARAMETERS,
    theta("mu_H", 4.0, 3.0),
    Parameter("K_S", 10.0, "gCOD/m3", "Half-saturation of substrate", BSM2, POSITIVE),
    Parameter("K_OH", 0.2, "gO2/m3", "Half-saturation of oxygen for heterotrophs", BSM2, POSITIVE),
    Parameter("K_NO", 0.5, "gN/m3", "Half-saturation of nitrate", BSM2, POSITIVE),
    Parameter("eta_g", 0.8, "1", "Anoxic factor of growth", BSM2, (0.0, 2.0)),
)


def heterotrophs(c: SimpleNamespace, p: SimpleNamespace) -> list[Process]:
    aerobic = monod(c.S_O, p.K_OH)
    anoxic = inhibition(c.S_O, p.K_OH) * monod(c.S_NO3, p.K_NO)
    fed = warm("mu_H", c, p) * monod(c.S_S, p.K_S) * c.X_BH
    reduced = (1 - p.Y_H) / (2.86 * p.Y_H)
    return [
        growth("aerobic growth of heterotrophs", "X_BH", fed * aerobic, S_S=-1 / p.Y_H, S_O=BALANCE),
        growth(
            "anoxic growth of heterotrophs", "X_BH", p.eta_g * fed * anoxic, S_S=-1 / p.Y_H, S_NO3=-reduced, N2=reduced
        ),
        *breakdown(aerobic, anoxic, c, p),
    ]


NITRIFIER_PARAMETERS = (
    common.T_REF,
    common.F_P,
    Parameter("Y_A", 0.24, "gCOD/gN", "Yield of nitrifiers", BSM2, YIELD),
    Parameter("mu_A", 0.5, "1/d", "Maximum growth rate of nitrifiers", BSM2),
    Parameter("b_A", 0.05, "1/d", "Decay rate of nitrifiers", BSM2),
    Parameter("K_NH", 1.0, "gN/m3", "Half-saturation of ammonia", BSM2, POSITIVE),
    Parameter("K_OA", 0.4, "gO2/m3", "Half-saturation of oxygen for nitrifiers", BSM2, POSITIVE),
    theta("mu_A", 0.5, 0.3),
    theta("b_A", 0.05, 0.03),
)


def nitrifiers(c: SimpleNamespace, p: SimpleNamespace) -> list[Process]:
    rate = warm("mu_A", c, p) * monod(c.S_NH, p.K_NH) * monod(c.S_O, p.K_OA) * c.X_BA
    return [
        growth("growth of nitrifiers", "X_BA", rate, S_NO3=1 / p.Y_A, S_O=BALANCE),
        decay("nitrifiers", "X_BA", warm("b_A", c, p), c, p),
    ]


ONE_STEP_NITRIFICATION = Kinetics("one-step nitrification", NITRIFIER_PARAMETERS, nitrifiers)
ROUNDED = {"S_NO3": -4.57, "N2": -4.57 + 2.86}
KINETICS = Kinetics("one-step denitrification", HETEROTROPH_PARAMETERS, heterotrophs, ROUNDED) + ONE_STEP_NITRIFICATION
