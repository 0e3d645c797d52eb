"""The generated C and the stepper, against scipy's Radau on CasADi's own evaluation of the same equations."""

from functools import partial

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from outgas_fmus.codegen.layout import averaged
from outgas_fmus.compile.build import Build
from outgas_fmus.compile.core import Core
from outgas_units.catalogue import KINDS
from outgas_units.core.model import mean_name

BUILDERS = KINDS | {"asmg1": partial(KINDS["activated_sludge"], kinetics="asmg1", methanotrophs=True)}
DAYS = 0.06
"""Inside the SBR's first phase, since the clock stands still for Radau."""


@pytest.mark.parametrize("kind", BUILDERS)
def test_states_and_means_agree(kind):
    model = BUILDERS[kind]()
    shock = {name: 1.6 * entry.start for name, entry in model.inputs.items() if not name.endswith(".T")}
    values = model.starts | shock
    x, means = model.vector(model.states), averaged(model)
    changes, outputs, _ = model.equations()(
        [values[name] for name in model.parameters], [values[name] for name in model.inputs], x, 0
    )
    value = dict(zip(model.outputs, ca.vertsplit(ca.SX(outputs)), strict=True))
    y = ca.vertcat(x, ca.SX.sym("integral", len(means)))
    f = ca.vertcat(changes, *(value[name] * value.get(model.outputs[name].weight, 1) for name in means))
    rhs, jacobian = ca.Function("f", [y], [f]), ca.Function("J", [y], [ca.jacobian(f, y)])
    traces = np.array([state.trace for state in model.states.values()] + [1.0] * len(means))
    start = [values[name] for name in model.states] + [0.0] * len(means)
    solution = solve_ivp(
        lambda t, y: rhs(y).full().ravel(),
        (0, DAYS),
        start,
        "Radau",
        jac=lambda t, y: jacobian(y).sparse(),
        rtol=1e-7,
        atol=1e-8 * traces,
    )
    assert solution.success
    end = dict(zip([*model.states, *means], solution.y[:, -1], strict=True))

    core = Core(Build(model, model.kind))
    core.start(shock, tolerance=1e-7)
    core.advance(DAYS)
    for name, state in model.states.items():
        assert core.get([name])[name] == pytest.approx(end[name], rel=2e-5, abs=2e-5 * state.trace), name
    for name in means:
        over = end.get(model.outputs[name].weight, DAYS)
        assert core.get([mean_name(name)])[mean_name(name)] == pytest.approx(
            end[name] / over if over else 0, rel=1e-4, abs=1e-6
        ), name
