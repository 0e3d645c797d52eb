"""What an FMU does with a value at, just past and far past a bound."""

import math
from dataclasses import replace
from functools import cache

import pytest
from c_api import DISCARD, ERROR, OK, Unit, lag_build, reals, room

from outgas_fmus.compile.build import Build
from outgas_influent.limits import limits
from outgas_units.treatment.primary import primary_clarifier

pytestmark = pytest.mark.parametrize("fmi", [2, 3])


@cache
def clarifier(fmi):
    return Build(primary_clarifier(), "primary", fmi=fmi)


def test_a_rounding_error_past_a_bound_is_taken_as_the_bound(fmi):
    unit, lag = Unit(clarifier(fmi)).begin(), Unit(lag_build(fmi))
    assert unit.set({"inlet.Q": -1e-9}) == unit.step(0, 900) == OK and unit["inlet.Q"] == 0
    assert lag.set({"k": -1e-12, "offset": 10 + 1e-9}) == OK
    assert (lag.begin()["k"], lag["offset"]) == (0, 10)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("inlet.T", 288.15, "inlet.T = 288.15 looks like kelvin: temperatures here are in degC, so give 15"),
        ("inlet.T", -40, "inlet.T = -40 is not between -5 and 100"),
        ("inlet.Q", -20939, "inlet.Q = -20939 is negative: flows here are positive in the direction of the port"),
        ("inlet.Q", -1, "inlet.Q = -1 is negative"),
        ("inlet.S_NH", math.inf, "inlet.S_NH = inf is not between"),
        ("V", 0, "V = 0 is not between"),
    ],
)
def test_a_real_violation_is_refused_with_its_cause(fmi, name, value, cause):
    unit = Unit(clarifier(fmi))
    assert unit.initialise() == OK and unit.set({name: value}) == ERROR and cause in unit.failure
    assert unit("ExitInitializationMode") == ERROR


def test_what_models_and_influents_really_give_is_taken(fmi):
    unit, (coldest, warmest, _) = Unit(clarifier(fmi)).begin(), limits("T")
    given = [{"inlet.S_NH": -0.5, "inlet.S_ALK": -3}, {"inlet.Q": 0, "inlet.T": 0}, {"inlet.Q": limits("Q").high}]
    for values in [*given, {"inlet.T": coldest}, {"inlet.T": warmest}]:
        assert unit.set(values) == OK and {name: unit[name] for name in values} == values


def test_our_masters_units_take_whatever_a_recycle_gives(fmi):
    unit = Unit(replace(clarifier(fmi), check_inputs=False)).begin()
    assert unit.set({"inlet.Q": -0.3, "inlet.T": 288}) == OK and (unit["inlet.Q"], unit["inlet.T"]) == (-0.3, 288)


def test_a_solvers_trial_is_discarded_and_nothing_is_calculated_until_it_is_replaced(fmi):
    build = clarifier(fmi)
    unit, rates = Unit(build, exchange=True).begin(), reals(*[0] * len(build.model.states))
    assert unit.set({"inlet.Q": -50, "inlet.S_NH": 40}) == DISCARD and "is negative" in unit.failure
    assert unit.set({"inlet.T": 12}) == OK
    assert unit.derivatives(rates) == unit.transfer("Get", ["overflow.Q"], rates) == DISCARD
    assert unit.set({"inlet.Q": 50}) == unit.derivatives(rates) == OK and not unit.failure
    expected = build.model.evaluate({"inlet.Q": 50, "inlet.S_NH": 40, "inlet.T": 12})
    assert list(rates) == pytest.approx([expected[f"der({name})"] / 86400 for name in build.model.states])

    assert unit.set({"inlet.T": 285}) == DISCARD
    assert unit("CompletedIntegratorStep", True, room(), room()) == ERROR and "kelvin" in unit.failure
