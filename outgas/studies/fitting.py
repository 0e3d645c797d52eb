"""Bounded least squares, with confidence intervals and a check on what the data can tell apart."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy import optimize, stats

from fmus.core import Array
from outgas.studies.factors import Factor
from units.errors import InputError, SimulationError

DIFFERENCE = 2e-3
"""Of each parameter's range: well above the stepper's own noise."""
CONFOUNDED = 0.95


@dataclass
class Fit:
    parameters: dict[str, dict[str, Any]]
    confounded: list[dict[str, Any]]
    converged: bool


def least_squares(
    factors: Sequence[Factor], predict: Callable[[dict[str, float]], Mapping[str, Array]], measured: Mapping[str, Array]
) -> Fit:
    """Each series is weighted by its own scatter, found in a first pass."""
    freedom = sum(map(len, measured.values())) - len(factors)
    if freedom < 1:
        raise InputError(f"{freedom + len(factors)} measured values cannot fix {len(factors)} parameters")
    low, high, start = (np.array([getattr(factor, key) for factor in factors]) for key in ("low", "high", "value"))
    logarithmic = low > 0

    def scaled(values: Array) -> Array:
        return np.where(logarithmic, np.log(np.where(logarithmic, values, 1)), values)

    def natural(z: Array) -> Array:
        # z runs from 1 to 2, away from zero, where the optimiser's first step would be tiny.
        linear = scaled(low) + (z - 1) * (scaled(high) - scaled(low))
        return np.where(logarithmic, np.exp(np.where(logarithmic, np.minimum(linear, 700), 0)), linear)

    last: dict[bytes, Mapping[str, Array]] = {}

    def errors(z: Array) -> dict[str, Array]:
        if z.tobytes() not in last:
            found = predict(dict(zip((f.name for f in factors), np.clip(natural(z), low, high).tolist(), strict=True)))
            last.clear()
            last[z.tobytes()] = found
        return {name: last[z.tobytes()][name] - values for name, values in measured.items()}

    def residuals(z: Array) -> Array:
        try:
            return np.concatenate([error / scale[name] for name, error in errors(z).items()])
        except SimulationError:
            return np.full(freedom + len(factors), 1e6)  # so that the optimiser steps back

    def jacobian(z: Array) -> Array:
        here, steps = residuals(z), np.where(z + DIFFERENCE > 2, -DIFFERENCE, DIFFERENCE)
        return np.column_stack(
            [(residuals(z + step * np.eye(len(z))[i]) - here) / step for i, step in enumerate(steps)]
        )

    z = np.clip(
        1 + (scaled(np.clip(start, low, high)) - scaled(low)) / (scaled(high) - scaled(low)), 1 + 1e-6, 2 - 1e-6
    )
    errors(z)  # a plant that fails at the start values is an error
    scale = size = {name: float(np.abs(values).mean()) or 1.0 for name, values in measured.items()}
    for remaining in reversed(range(2 if len(measured) > 1 else 1)):
        result = optimize.least_squares(residuals, z, jacobian, bounds=(1, 2), xtol=1e-4, ftol=1e-5, max_nfev=60)
        z = result.x
        if remaining:
            scale = {
                name: max(float(np.sqrt(np.mean(error**2))), 1e-3 * size[name]) for name, error in errors(z).items()
            }

    _, singular, directions = np.linalg.svd(result.jac, full_matrices=False)
    inverse = directions.T / np.maximum(singular, 1e-9 * singular[0] + 1e-100) ** 2 @ directions
    deviation = np.sqrt(np.diag(inverse))
    reach = stats.t.ppf(0.975, freedom) * deviation * np.sqrt(2 * result.cost / freedom)
    correlation = inverse / np.outer(deviation, deviation)
    confounded = [
        {"parameters": [factors[i].name, factors[j].name], "correlation": float(correlation[i, j])}
        for i, j in combinations(range(len(factors)), 2)
        if abs(correlation[i, j]) > CONFOUNDED
    ]
    paired = {name for pair in confounded for name in pair["parameters"]}  # type: ignore[attr-defined]
    value, lower, upper = (
        np.clip(natural(np.clip(point, 1, 2)), low, high).tolist() for point in (z, z - reach, z + reach)
    )
    parameters = {
        f.name: {
            "start": f.value, "value": value[i], "ci_low": lower[i], "ci_high": upper[i], "low": f.low, "high": f.high,
            "at_bound": bool(min(z[i] - 1, 2 - z[i]) < 1e-3), "identifiable": bool(f.name not in paired and reach[i] < 0.5),
        }
        for i, f in enumerate(factors)
    }  # fmt: skip
    return Fit(parameters, confounded, result.status > 0)
