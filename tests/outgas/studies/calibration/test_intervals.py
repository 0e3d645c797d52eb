"""The 95 % intervals, on straight lines whose truth is known."""

import numpy as np
import pytest

from benchmarks.intervals import GAIN, coverage, daily_wave, drifting
from outgas import SimulationError
from outgas.studies.calibration.fitting import least_squares
from outgas.studies.factors import Factor

OFFSET = Factor("c", 0.0, -10.0, 10.0)


@pytest.mark.parametrize(
    ("count", "correlation", "white"), [(1344, 0.9, 0), (1344, 0.98, 0), (1344, 0.98, 0.5), (192, 0.9, 0), (1344, 0, 0)]
)
def test_the_intervals_hold_the_truth_and_are_no_wider_than_need_be(count, correlation, white):
    held, width = coverage(count, correlation, white, 200)
    assert held >= 0.85 and width < 1.2


def test_two_sensors_that_drift_together_count_as_one():
    random, shape, hits = np.random.default_rng(1), daily_wave(960), []
    times = dict.fromkeys("yz", np.arange(960) / 96)
    for _ in range(100):
        drift = drifting(random, 960, 0.9)
        measured = {name: 1.3 * shape + 0.5 + drift + 0.02 * random.normal(size=960) for name in "yz"}
        fit = least_squares([GAIN, OFFSET], lambda v: dict.fromkeys("yz", v["k"] * shape + v["c"]), measured, times)
        hits.append(
            [p["ci_low"] < truth < p["ci_high"] for p, truth in zip(fit.parameters.values(), (1.3, 0.5), strict=True)]
        )
    assert np.mean(hits, axis=0).min() >= 0.85


@pytest.mark.parametrize("failure", ["raises", "gives NaN"])
def test_a_failed_run_never_yields_a_converged_fit(failure):
    shape = daily_wave(96)

    def fragile(values):
        if values["k"] > 1.2 and failure == "raises":
            raise SimulationError("it failed")
        return {"y": (values["k"] if values["k"] <= 1.2 else np.nan) * shape}

    fit = least_squares([GAIN], fragile, {"y": 2 * shape})
    found = fit.parameters["k"]
    assert not fit.converged and fit.failures and not found["identifiable"]
    assert found["ci_low"] < 2 < found["ci_high"] and 1 < found["value"] <= 1.2


def test_two_parameters_that_nearly_make_up_for_each_other_get_their_full_interval():
    """y = (a / b)^(6 t) + log(b) / 100. The expected interval is from its exact slopes at a = b = 1."""
    t = np.linspace(0.1, 1, 200)
    slopes = np.column_stack([6 * t, 0.01 - 6 * t])
    noise = np.resize([1e-3, -1e-3, -1e-3, 1e-3], 200)
    factors = [Factor("a", 1, 0.01, 100), Factor("b", 1, 0.01, 100)]
    fit = least_squares(factors, lambda v: {"y": (v["a"] / v["b"]) ** (6 * t) + np.log(v["b"]) / 100}, {"y": 1 + noise})
    expected = 1.972 * 1e-3 * np.sqrt(np.linalg.inv(slopes.T @ slopes)[1, 1])
    assert np.log(fit.parameters["b"]["ci_high"] / fit.values["b"]) == pytest.approx(expected, rel=0.05)
