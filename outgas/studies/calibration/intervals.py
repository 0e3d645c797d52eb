"""How far a 95 % interval reaches when the errors drift, as those of sensors and of models do.

The estimator is the equal-weighted cosine one. Like Newey and West's it needs no model of the
errors, and its t distribution keeps the coverage where a record holds only a few independent stretches.
"""

import numpy as np
from scipy import fft, stats

from outgas_units.core.constants import Array

MOST_COSINES = 40
INDEPENDENT = 0.3
"""Autocorrelations that add up to less than this are no sign of drift."""


def drift_time(values: Array) -> float:
    """The samples over which the drifting part of a series keeps its value; 0 if it has no such part.

    The autocorrelations are summed in pairs while those stay positive, which is Geyer's rule.
    """
    count = len(values)
    covariance = fft.irfft(np.abs(fft.rfft(values, 2 * count)) ** 2)[: count - count % 2]
    if count < 4 or covariance[0] <= 0:
        return 0.0
    pairs = covariance.reshape(-1, 2).sum(axis=1) / covariance[0]
    summed = 2 * pairs[np.logical_and.accumulate(pairs > 0)].sum() - 2
    # White noise on top lowers every correlation alike, and must not make the drift look quick.
    return float(summed / max(covariance[1:3].max() / covariance[0], 0.1)) if summed > INDEPENDENT else 0.0


def drifting_reach(shifts: Array, times: Array) -> float:
    """`shifts` are what each error moved the estimate by. Gives 0 where they show no drift."""
    in_time = np.bincount(np.unique(times, return_inverse=True)[1], shifts).astype(float)
    count, memory = len(in_time), drift_time(in_time)
    if not memory:
        return 0.0
    # Only waves slower than the drift tell the variance of a sum.
    cosines = max(int(min(0.4 * count ** (2 / 3), count / memory / 3, MOST_COSINES)), 1)
    variance = count * np.mean(fft.dct(in_time, norm="ortho")[1 : cosines + 1] ** 2)
    return float(stats.t.ppf(0.975, cosines) * np.sqrt(variance))
