"""The 95 % intervals, on straight lines whose truth is known."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from outgas import SimulationError
from outgas.studies.factors import Factor
from outgas.studies.fitting import least_squares

GAIN, OFFSET = Factor("k", 1.0, 0.1, 10.0), Factor("c", 0.0, -10.0, 10.0)
TRIALS = 200


def drifting(random, count, correlation):
    return lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], random.normal(size=count + 500))[500:]


def daily_wave(count):
    return 2 + np.sin(2 * np.pi * np.arange(count) / 96)


def coverage(count, correlation, white=0.0):
    """The share of the trials in which the interval holds the truth, and its median half-width."""
    random, shape, found = np.random.default_rng(0), daily_wave(count), []
    for _ in range(TRIALS):
        noise = 0.3 * drifting(random, count, correlation) + white * random.normal(size=count)
        found.append(least_squares([GAIN], lambda v: {"y": v["k"] * shape}, {"y": 1.3 * shape + noise}).parameters["k"])
    hits = np.mean([p["ci_low"] < 1.3 < p["ci_high"] for p in found])
    return hits, np.median([p["ci_high"] - p["ci_low"] for p in found]) / 2


@pytest.mark.parametrize(
    ("count", "correlation", "white"), [(1344, 0.9, 0), (1344, 0.98, 0), (1344, 0.98, 0.5), (192, 0.9, 0), (1344, 0, 0)]
)
def test_the_intervals_hold_the_truth_and_are_no_wider_than_need_be(count, correlation, white):
    hits, reach = coverage(count, correlation, white)
    shape, lags = daily_wave(count), np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    covariance = 0.3**2 * float(correlation) ** lags + white**2 * np.eye(count)
    exact = stats.norm.ppf(0.975) * np.sqrt(shape @ covariance @ shape) / (shape @ shape)
    assert hits >= 0.85 and reach < (1.1 if not correlation else 1.7) * exact


def test_two_sensors_that_drift_together_count_as_one():
    random, shape, hits = np.random.default_rng(1), daily_wave(960), []
    times = dict.fromkeys("yz", np.arange(960) / 96)
    for _ in range(100):
        drift = 0.3 * drifting(random, 960, 0.9)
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
