"""A hand-written pythonfmu unit on scipy. It uses outgas's port names, so it needs no mapping.

pythonfmu build -f examples/scipy_clarifier.py
outgas run --days 7 --swap primary=ScipyClarifier.fmu
"""

import numpy as np
from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Real
from scipy.integrate import solve_ivp

DISSOLVED = "T S_I S_S S_CH4 S_NH S_NH2OH S_NO2 S_NO3 S_NOg S_N2O S_ND S_O S_ALK".split()  # noqa: SIM905
SETTLING = "X_I X_S X_BH X_BA X_NOB X_MOB X_P X_ND".split()  # noqa: SIM905
NAMES = ["Q", *DISSOLVED, *SETTLING]


class ScipyClarifier(Fmi2Slave):
    """A mixed tank that sends a fixed share of its solids to the underflow."""

    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.V, self.removal, self.underflow_share = 900.0, 0.48, 0.007
        self.inlet, self.tank = np.zeros(len(NAMES)), np.zeros(len(NAMES) - 1)
        for name in ("V", "removal", "underflow_share"):
            self.register_variable(Real(name, causality=Fmi2Causality.parameter, variability=Fmi2Variability.fixed))
        for i, name in enumerate(NAMES):
            access = {"getter": lambda i=i: self.inlet[i], "setter": lambda value, i=i: self.inlet.put(i, value)}
            self.register_variable(Real(f"inlet.{name}", causality=Fmi2Causality.input, **access))
            for port in ("overflow", "underflow"):
                self.register_variable(
                    Real(
                        f"{port}.{name}",
                        causality=Fmi2Causality.output,
                        getter=lambda port=port, i=i: self.outlet(port, i),
                    )
                )

    def outlet(self, port, i):
        share = self.underflow_share if port == "underflow" else 1 - self.underflow_share
        solids = self.removal if port == "underflow" else 1 - self.removal
        if i == 0:
            return share * self.inlet[0]
        return self.tank[i - 1] * (solids / share if NAMES[i] in SETTLING else 1)

    def exit_initialization_mode(self):
        self.tank = self.inlet[1:].copy()

    def do_step(self, current_time, step_size):
        dilution = self.inlet[0] / self.V / 86400
        solution = solve_ivp(
            lambda t, c: dilution * (self.inlet[1:] - c), (0, step_size), self.tank, first_step=step_size
        )
        self.tank = solution.y[:, -1]
        return solution.success
