"""The biology of BSM2-e (Sweetapple et al. 2013): four-step denitrification, with ASM1's one-step nitrification.

The paper gives the constants but not the rate laws. These are Hiatt and Grady's, with one oxygen constant for all steps.
"""

from types import SimpleNamespace

from outgas_units.core.parameter import BSM2, POSITIVE, Parameter, assumed
from outgas_units.kinetics import denitrification
from outgas_units.kinetics.asm1 import ONE_STEP_NITRIFICATION
from outgas_units.kinetics.common import theta, warm
from outgas_units.kinetics.matrix import Kinetics, Process

PARAMETERS = (
    *denitrification.PARAMETERS,
    theta("mu_H", 4.0, 3.0),
    Parameter("K_OH", 0.2, "gO2/m3", "Oxygen constant of heterotrophs", BSM2, POSITIVE),
)


def heterotrophs(c: SimpleNamespace, p: SimpleNamespace) -> list[Process]:
    return denitrification.steps(warm("mu_H", c, p), lambda step: p.K_OH, c, p)


KINETICS = (
    Kinetics("four-step denitrification", PARAMETERS, heterotrophs)
    .revised(BSM2, K_S1=10.0)
    .revised(assumed("Hiatt and Grady's; the paper names no NO inhibition"), K_I3=0.5, K_I4=0.3, K_I5=0.075)
    + ONE_STEP_NITRIFICATION
)
