"""How often calibration's 95 % intervals hold a known truth. Fills docs/study-results.md: python -m benchmarks.intervals"""

import numpy as np
from scipy.signal import lfilter

from benchmarks import pages
from outgas.studies.calibration.fitting import least_squares
from outgas.studies.factors import Factor
from outgas_units.core.constants import Array

GAIN, TRUTH, DRIFT = Factor("k", 1.0, 0.1, 10.0), 1.3, 0.3
CASES = ((1344, 0, 0), (1344, 0.9, 0), (1344, 0.98, 0), (1344, 0.98, 0.5), (192, 0.9, 0), (96, 0.9, 0), (30, 0.9, 0))
"""Values, the drift's lag-1 correlation, and the size of white noise on top."""


def drifting(random: np.random.Generator, count: int, correlation: float) -> Array:
    return DRIFT * lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], random.normal(size=count + 500))[500:]


def daily_wave(count: int) -> Array:
    return 2 + np.sin(2 * np.pi * np.arange(count) / 96)


def coverage(count: int, correlation: float, white: float, trials: int) -> tuple[float, float]:
    """The share of the trials in which the interval holds the truth, and its median width per that for known errors."""
    random, shape, found = np.random.default_rng(0), daily_wave(count), []
    for _ in range(trials):
        measured = TRUTH * shape + drifting(random, count, correlation) + white * random.normal(size=count)
        fitted = least_squares([GAIN], lambda values: {"y": values["k"] * shape}, {"y": measured}).parameters["k"]
        found.append((fitted["ci_low"], fitted["ci_high"]))
    low, high = np.transpose(found)
    lags = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    covariance = DRIFT**2 * float(correlation) ** lags + white**2 * np.eye(count)
    exact = 2 * 1.96 * np.sqrt(shape @ covariance @ shape) / (shape @ shape)
    return float(np.mean((low < TRUTH) & (high > TRUTH))), float(np.median(high - low) / exact)


def main() -> None:
    rows = []
    for count, correlation, white in CASES:
        held, width = coverage(count, correlation, white, 1000)
        rows.append([count, correlation, f"{white / DRIFT:.2g}", f"{100 * held:.1f}", f"{width:.2f}"])
    header = ["Values", "Lag-1 correlation", "White noise per drift", "Holds the truth, %", "Width per the exact one"]
    pages.fill("study-results.md", "intervals", pages.table(header, rows))


if __name__ == "__main__":
    main()
