"""Kinetics of your own: ammonia oxidisers that lose a fixed share of their nitrogen as N2O.

outgas show examples/own_kinetics.py
outgas steady bsm1-asmg1 --set reactor.kinetics=examples/own_kinetics.py
"""

from outgas.modelling import BACKBONE, BALANCE, Kinetics, Parameter, arrhenius, assumed, decay, growth, monod

PARAMETERS = (
    Parameter("f_P", 0.08, "1", "Share of decayed biomass that is inert", assumed("as in ASM1")),
    Parameter("mu_A", 0.8, "1/d", "Maximum growth rate at 20 degC", assumed("typical")),
    Parameter("leak", 0.01, "1", "Share of the nitrogen that becomes N2O", assumed("a guess"), (0, 1)),
)


def processes(c, p):
    rate = p.mu_A * arrhenius(1.07, c.T - 20) * monod(c.S_NH, 1.0) * monod(c.S_O, 0.5) * c.X_BA
    return [
        growth(
            "growth of ammonia oxidisers",
            "X_BA",
            rate,
            "hydroxylamine",
            S_NO2=(1 - p.leak) / 0.18,
            S_N2O=p.leak / 0.18,
            S_O=BALANCE,
        ),
        decay("ammonia oxidisers", "X_BA", 0.05, c, p),
    ]


KINETICS = BACKBONE + Kinetics("a fixed leak", PARAMETERS, processes)
