"""Bounded least squares, with confidence intervals and a check on what the data can tell apart."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy import optimize, stats

from outgas.output.fit_summaries import Confounded, FittedParameter
from outgas.studies.calibration.intervals import drifting_reach
from outgas.studies.factors import Factor
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError, SimulationError

DIFFERENCE = 2e-3
"""Of each parameter's range: well above the stepper's own noise."""
AT_BOUND = 1e-3
CONFOUNDED = 0.95

Predict = Callable[[dict[str, float]], Mapping[str, Array]]


@dataclass
class Fit:
    parameters: dict[str, FittedParameter]
    confounded: list[Confounded]
    converged: bool
    failures: list[str]
    """Why runs failed. The best values may lie where they did, so such a fit has not converged."""
    edges: list[tuple[dict[str, float], dict[str, float]]]
    """The values at both ends of each axis of the 95 % region, as far as the bounds allow."""

    @property
    def values(self) -> dict[str, float]:
        return {name: entry["value"] for name, entry in self.parameters.items()}


class Space:
    """In z, each parameter runs from 1 to 2: away from zero, where the optimiser's first step would be tiny."""

    def __init__(self, factors: Sequence[Factor]) -> None:
        self.names = [factor.name for factor in factors]
        self.low, self.high = np.array([(factor.low, factor.high) for factor in factors]).T
        self.logarithmic = self.low > 0

    def _scaled(self, values: Array) -> Array:
        return np.where(self.logarithmic, np.log(np.where(self.logarithmic, values, 1)), values)

    def z(self, values: Array) -> Array:
        low, high, here = map(self._scaled, (self.low, self.high, np.clip(values, self.low, self.high)))
        return np.clip(1 + (here - low) / (high - low), 1 + 1e-6, 2 - 1e-6)

    def natural(self, z: Array) -> list[float]:
        low, high = self._scaled(self.low), self._scaled(self.high)
        linear = low + (np.clip(z, 1, 2) - 1) * (high - low)
        values = np.where(self.logarithmic, np.exp(np.where(self.logarithmic, linear, 0)), linear)
        return np.clip(values, self.low, self.high).tolist()


def _size(values: Array) -> float:
    return float(np.abs(values).mean()) or 1.0


def _scatter(errors: Array, measured: Array) -> float:
    """With a floor, so that one series that is met exactly does not outweigh all others."""
    return max(float(np.sqrt(np.mean(errors**2))), 1e-3 * _size(measured))


def misfit_of(modelled: Mapping[str, Array], measured: Mapping[str, Array]) -> float:
    """What weighting each series by its own scatter comes to, and so a fair way to choose between two fits."""
    shares = [_scatter(modelled[name] - values, values) / _size(values) for name, values in measured.items()]
    return float(np.exp(np.average(np.log(shares), weights=list(map(len, measured.values())))))


class _Problem(Space):
    def __init__(
        self, factors: Sequence[Factor], predict: Predict, measured: Mapping[str, Array], failures: list[str]
    ) -> None:
        super().__init__(factors)
        self.predict, self.measured, self.failures = predict, measured, failures
        self.scale = {name: _size(values) for name, values in measured.items()}
        self.last: dict[bytes, Mapping[str, Array]] = {}

    def errors(self, z: Array) -> dict[str, Array]:
        if z.tobytes() not in self.last:
            self.last = {z.tobytes(): self.predict(dict(zip(self.names, self.natural(z), strict=True)))}
        errors = {name: self.last[z.tobytes()][name] - values for name, values in self.measured.items()}
        for name, error in errors.items():
            if not np.isfinite(error).all():
                raise SimulationError(f"{name} has no value at the time of a measurement")
        return errors

    def residuals(self, z: Array) -> Array:
        """NaN for a failed run, from which the optimiser steps back."""
        try:
            return np.concatenate([error / self.scale[name] for name, error in self.errors(z).items()])
        except SimulationError as error:
            self.failures.append(str(error))
            return np.full(sum(map(len, self.measured.values())), np.nan)

    def _slope(self, z: Array, here: Array, i: int, central: bool) -> Array:
        """To one side only, unless `central`. A side past a bound, or on which the plant fails, is left out."""
        slopes: list[Array] = []
        for step in (DIFFERENCE / 2, -DIFFERENCE / 2) if central else (DIFFERENCE, -DIFFERENCE):
            if 1 <= z[i] + step <= 2 and (central or not slopes):
                there = self.residuals(z + step * np.eye(len(z))[i])
                slopes += [(there - here) / step] if np.isfinite(there).all() else []
        return np.mean(slopes, axis=0) if slopes else np.zeros(len(here))

    def solve(self, z: Array, central: bool) -> Any:
        def jacobian(z: Array) -> Array:
            here = self.residuals(z)
            return np.column_stack([self._slope(z, here, i, central) for i in range(len(z))])

        return optimize.least_squares(self.residuals, z, jacobian, bounds=(1, 2), xtol=1e-4, ftol=1e-5, max_nfev=60)

    def weigh(self, z: Array) -> None:
        """Each series by its own scatter there."""
        self.scale = {name: _scatter(error, self.measured[name]) for name, error in self.errors(z).items()}


def _reach(result: Any, inverse: Array, times: Array) -> Array:
    """Half the width of each interval in z: that for independent errors, or for drifting ones if it is wider."""
    freedom = len(result.fun) - len(result.x)
    independent = stats.t.ppf(0.975, freedom) * np.sqrt(np.diag(inverse) * 2 * result.cost / freedom)
    shifts = inverse @ result.jac.T * result.fun
    return np.maximum(independent, [drifting_reach(row, times) for row in shifts])


def _confounded(names: Sequence[str], inverse: Array) -> list[Confounded]:
    deviation = np.sqrt(np.diag(inverse))
    correlation = inverse / np.outer(deviation, deviation)
    return [
        {"parameters": [names[i], names[j]], "correlation": float(correlation[i, j])}
        for i, j in combinations(range(len(names)), 2)
        if abs(correlation[i, j]) > CONFOUNDED
    ]


def _edges(
    problem: _Problem, z: Array, reach: Array, inverse: Array
) -> list[tuple[dict[str, float], dict[str, float]]]:
    """An axis is shortened as a whole, so that two parameters that make up for each other still do."""
    scale = reach / np.sqrt(np.diag(inverse))
    directions, squares, _ = np.linalg.svd(inverse * np.outer(scale, scale))

    def end(axis: Array) -> dict[str, float]:
        room = np.where(axis > 0, 2 - z, z - 1)
        blocking = (room > AT_BOUND) & (np.abs(axis) > room)
        share = np.min(room[blocking] / np.abs(axis[blocking]), initial=1.0)
        return dict(zip(problem.names, problem.natural(z + share * axis), strict=True))

    return [(end(axis), end(-axis)) for axis in (directions * np.sqrt(squares)).T]


def least_squares(
    factors: Sequence[Factor],
    predict: Predict,
    measured: Mapping[str, Array],
    times: Mapping[str, Array] | None = None,
    failures: list[str] | None = None,
) -> Fit:
    """Each series is weighted by its own scatter, found in a first pass. Without `times`, all cover one period evenly.

    `failures` are those of earlier stages, and gains this one's.
    """
    count = sum(map(len, measured.values()))
    if count <= len(factors):
        raise InputError(f"{count} measured values cannot fix {len(factors)} parameters")
    problem = _Problem(factors, predict, measured, [] if failures is None else failures)
    z = problem.z(np.array([factor.value for factor in factors]))
    problem.errors(z)  # a plant that fails at the start values is an error
    z = problem.solve(z, central=False).x
    if len(measured) > 1:
        problem.weigh(z)
    # Where two parameters nearly make up for each other, the error of one-sided slopes seems to tell them apart. The
    # search then stops short, and the intervals are several times too narrow.
    result = problem.solve(z, central=True)
    z, converged = result.x, bool(result.status > 0 and not problem.failures)

    _, singular, directions = np.linalg.svd(result.jac, full_matrices=False)
    inverse = directions.T / np.maximum(singular, 1e-9 * singular[0] + 1e-100) ** 2 @ directions
    when = np.concatenate([times[name] if times else np.linspace(0, 1, len(v)) for name, v in measured.items()])
    # Away from a minimum the curvature says nothing, so all that is known are the bounds.
    reach = _reach(result, inverse, when) if converged else np.ones(len(z))
    confounded = _confounded(problem.names, inverse)
    paired = {name for pair in confounded for name in pair["parameters"]}
    value, lower, upper = map(problem.natural, (z, z - reach, z + reach))
    parameters: dict[str, FittedParameter] = {
        f.name: {
            "start": f.value, "value": value[i], "ci_low": lower[i], "ci_high": upper[i], "low": f.low, "high": f.high,
            "at_bound": bool(min(z[i] - 1, 2 - z[i]) < AT_BOUND),
            "identifiable": bool(f.name not in paired and reach[i] < 0.5 and result.jac[:, i].any()),
        }
        for i, f in enumerate(factors)
    }  # fmt: skip
    return Fit(parameters, confounded, converged, problem.failures, _edges(problem, z, reach, inverse))
