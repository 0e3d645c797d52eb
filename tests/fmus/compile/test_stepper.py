import math

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outgas_fmus.codegen import sparse
from outgas_fmus.compile.build import Build
from outgas_fmus.compile.core import Core
from outgas_fmus.packaging.dimensions import dimension
from outgas_units.core.errors import SimulationError
from outgas_units.core.model import Model
from support import lag


def started(model, values=None, tolerance=None):
    core = Core(Build(model, model.kind))
    core.start(values or {}, tolerance=tolerance)
    return core


def test_a_lag_and_its_mean_follow_the_closed_form():
    core = started(lag(), {"k": 2.0}, 1e-8)
    core.advance(0.5)
    found = core.get(["x", "out_mean.y"])
    assert found["x"] == pytest.approx(1 - math.exp(-1), rel=1e-7)
    assert found["out_mean.y"] == pytest.approx(math.exp(-1), rel=1e-7)


def test_robertsons_stiff_problem_matches_hairer_and_wanner():
    m = Model("robertson", "Three reactions with rates nine orders apart")
    a, b, c = (m.state(name, start, "1", name, 1e-8) for name, start in (("a", 1.0), ("b", 0.0), ("c", 0.0)))
    m.der(a, -0.04 * a + 1e4 * b * c)
    m.der(b, 0.04 * a - 1e4 * b * c - 3e7 * b**2)
    m.der(c, 3e7 * b**2)
    core = started(m, tolerance=1e-6)
    core.advance(40)
    found = list(core.get("abc").values())
    assert found == pytest.approx([0.7158270687, 9.185534765e-6, 0.2841637457], rel=1e-5)
    assert sum(found) == pytest.approx(1, abs=1e-13)
    assert core.attempts < 2000


def test_the_stepper_lands_on_switches_inside_a_step():
    m = Model("square_wave", "On for 0.3 of each day")
    x = m.state("x", 0.0, "d", "Time spent on")
    day = ca.floor(m.clock)
    on = m.clock - day < 0.3
    m.der(x, on)
    m.switches.append(day + ca.if_else(on, 0.3, 1))
    core = started(m)
    for _ in range(3):
        core.advance(0.7)
    assert core.get(["x"])["x"] == pytest.approx(0.3 + 0.3 + 0.1, abs=1e-12)


def test_a_state_that_blows_up_is_named_with_the_time():
    m = Model("blow_up", "Its square root goes imaginary on day 1")
    calm, x = m.state("calm", 1.0, "1", "Calm"), m.state("x", 1.0, "1", "Falls")
    m.der(calm, -calm)
    m.der(x, -1 + 1e-9 * ca.sqrt(x))
    with pytest.raises(SimulationError, match=r"at day (1\.0|0\.9999)\d*, x = "):
        started(m).advance(2)


@given(st.integers(1, 25), st.floats(0, 0.4), st.integers(0, 10**6))
def test_the_lu_plan_solves_like_numpy(size, density, seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(size, size)) * (random.random((size, size)) < density) + 3 * size * np.eye(size)
    plan = sparse.plan(size, zip(*map(np.ndarray.tolist, np.nonzero(matrix)), strict=True))
    a = np.array([matrix[entry] for entry in plan.entries])
    for pivot, below, right, *rest in plan.eliminations:
        for lower, *targets in np.reshape(rest[right:], (below, right + 1)):
            a[targets] -= a[lower] * a[rest[:right]] / a[pivot]
    b = random.normal(size=size)
    x = b / a[-size:]
    for (row, column), value in zip(plan.entries[:-size], a, strict=False):
        x[row] -= value / a[-size:][row] * x[column]
    assert x == pytest.approx(np.linalg.solve(matrix, b), abs=1e-12)


@pytest.mark.parametrize(
    ("unit", "exponents", "factor"),
    [
        ("m3/d", {"m": 3, "s": -1}, 1 / 86400),
        ("m3/(gCOD.d)", {"m": 3, "kg": -1, "s": -1}, 1000 / 86400),
        ("kWh/m3", {"kg": 1, "m": -1, "s": -2}, 3.6e6),
        ("(gO2/m3)/s", {"kg": 1, "m": -3, "s": -1}, 1e-3),
    ],
)
def test_units_in_si(unit, exponents, factor):
    assert dimension(unit) == (exponents, pytest.approx(factor), 0)


def test_a_model_that_is_changed_after_use_gives_its_new_equations():
    m = lag()
    assert m.evaluate()["der(x)"] == 1
    m.der(m.symbols["x"], 5)
    assert m.evaluate()["der(x)"] == 5
    m.output("more", 7, "1", "Added later")
    assert m.evaluate()["more"] == 7
