"""How far the model is from the data, in figures and in a sentence."""

from collections.abc import Mapping

import numpy as np

from outgas.output.fit_summaries import Goodness
from outgas.output.labels import in_a_sentence
from outgas.output.summaries import Label
from outgas.output.words import rough
from outgas.studies.calibration.nitrous_oxide import Compared

BIASED, SCATTERED = 0.2, 0.5
"""Assumed: a model does not follow data if its mean is off by the first share of their size, or its RMSE is the second."""

Parts = Mapping[str, Compared]
"""Of one series: `before`, `fitted` and `held_out`."""


def goodness(values: Compared) -> Goodness:
    error, nonzero = values.modelled - values.measured, values.measured != 0
    return {
        "n": len(error),
        "RMSE": float(np.sqrt(np.mean(error**2))) if len(error) else None,
        "MAPE_pct": float(100 * np.mean(np.abs(error[nonzero] / values.measured[nonzero]))) if nonzero.any() else None,
        "R2": float(1 - np.mean(error**2) / values.measured.var()) if len(error) and np.ptp(values.measured) else None,
    }


def bias_pct(values: Compared) -> float | None:
    total = values.measured.sum()
    return float(100 * (values.modelled.sum() - total) / abs(total)) if total else None


def _shares(values: Compared) -> tuple[float, float]:
    """The error of the mean and the RMSE, as shares of the data's size."""
    error, size = (
        values.modelled - values.measured,
        np.abs(values.measured).mean() or np.abs(values.modelled).mean() or 1,
    )
    return float(error.mean() / size), float(np.sqrt(np.mean(error**2)) / size)


def _badness(values: Compared) -> float:
    """Above 1, the model does not follow the data."""
    bias, scatter = _shares(values)
    return max(abs(bias) / BIASED, scatter / SCATTERED)


def _worst(series: Mapping[str, Parts], part: str, labels: Mapping[str, Label]) -> tuple[bool, str]:
    """Whether every series is followed, and the figures of the one that is followed least."""
    values = {name: parts[part] for name, parts in series.items() if len(parts[part].days)}
    name = max(values, key=lambda name: _badness(values[name]))
    bias, scatter = _shares(values[name])
    level = f"{rough(100 * abs(bias), 3 if abs(bias) >= 1 else 2)} % too {'high' if bias > 0 else 'low'}"
    words = (
        f"{'at worst, ' * (len(values) > 1)}{in_a_sentence(labels[name])} is {level if abs(bias) >= 0.01 else 'right'} on "
        f"average, and single values are off by {rough(100 * scatter)} % (RMSE)"
    )
    return _badness(values[name]) <= 1, words


def verdict(series: Mapping[str, Parts], labels: Mapping[str, Label], converged: bool) -> str:
    if not converged:
        return "The fit did not converge, so do not use its values."
    follows, words = _worst(series, "fitted", labels)
    if not follows:
        return f"The fitted model does not follow the data: {words}."
    if not any(len(parts["held_out"].days) for parts in series.values()):
        return f"The fitted model follows the data, but no days were held out to test it: {words}."
    holds, words = _worst(series, "held_out", labels)
    return f"The fitted model follows the data, {'and holds' if holds else 'but fails'} on the held-out days: there, {words}."
