"""An external controller that raises the oxygen set-point when the ammonium is high.

cd examples
pythonfmu build -f supervisor.py
outgas run supervised.toml
"""

from pythonfmu import Fmi2Causality, Fmi2Slave, Real


class Supervisor(Fmi2Slave):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.ammonium, self.setpoint = 0.0, 2.0
        self.register_variable(Real("ammonium", causality=Fmi2Causality.input))
        self.register_variable(Real("setpoint", causality=Fmi2Causality.output))

    def do_step(self, current_time, step_size):
        self.setpoint = min(0.5 + 0.5 * max(self.ammonium, 0), 3.0)
        return True
