"""The search of a calibration: in one or two stages, from one start or several."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from outgas.output.fit_summaries import Start
from outgas.output.labels import listed
from outgas.output.words import rough
from outgas.studies.calibration.fitting import Fit, Space, least_squares
from outgas.studies.calibration.runs import Runs
from outgas.studies.calibration.unknowns import Stage
from outgas.studies.factors import Factor
from outgas_units.core.errors import InputError, SimulationError

MAX_STARTS = 100
APART = 0.05
"""Assumed: two searches end in different places if a parameter differs by this share of the way between its bounds."""
AS_GOOD = 1.001
"""Misfits within this factor differ by no more than where the searches happened to stop."""


class Search(NamedTuple):
    fit: Fit
    misfit: float
    starts: list[Start]
    warnings: list[str]
    notes: list[str]


def check_starts(starts: int, seed: int | None) -> None:
    if not isinstance(starts, Integral) or not 1 <= starts <= MAX_STARTS:
        raise InputError(f"--starts: must be a whole number from 1 to {MAX_STARTS}")
    if seed is not None and starts == 1:
        raise InputError("--seed: has no effect without --starts")
    if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
        raise InputError("--seed: must be a whole number, 0 or more")


def _in_stages(runs: Runs, stages: Sequence[Stage], start: Mapping[str, float]) -> Fit:
    """Each stage's parameters also move the other's series, so the stages only find the start of a fit of all to all."""
    values, training = dict(start), runs.training
    failures: list[str] = []

    def fit(factors: Sequence[Factor], names: Sequence[str]) -> Fit:
        return least_squares(
            [f._replace(value=values[f.name]) for f in factors],
            lambda trial: runs.predict(values | trial),
            {name: training[name].values for name in names if name in training},
            {name: training[name].days for name in names if name in training},
            failures,
        )

    for stage in stages:
        result = fit(*stage)
        values |= result.values
    if len(stages) > 1 or len(stages[0][1]) < len(training):
        result = fit([f for factors, _ in stages for f in factors], list(training))
    for number, (factors, _) in enumerate(stages, 1):
        for each in factors:
            result.parameters[each.name].update({"start": each.value, "stage": number})
    return result


def _beginnings(factors: Sequence[Factor], count: int, seed: int) -> list[dict[str, float]]:
    """The plant's own values, and a Latin hypercube over the bounds."""
    space = Space(factors)
    spread = 1 + qmc.LatinHypercube(len(factors), seed=seed).random(count - 1) if count > 1 else []
    own = {f.name: f.value for f in factors}
    return [own, *(dict(zip(space.names, space.natural(z), strict=True)) for z in spread)]


def _differing(space: Space, one: Mapping[str, float], other: Mapping[str, float]) -> list[str]:
    here, there = (space.z(np.array([values[name] for name in space.names])) for values in (one, other))
    return [name for name, apart in zip(space.names, np.abs(here - there) > APART, strict=True) if apart]


def _about(starts: Sequence[Start], space: Space, best: Fit, misfit: float) -> tuple[list[str], list[str]]:
    """Warnings and notes."""
    failed, elsewhere = sum(s["ended"] is None for s in starts), [s for s in starts if s["elsewhere"]]
    warnings = [f"the plant fails at {failed} of the {len(starts)} starts; narrow the bounds"] if failed else []
    if not elsewhere:
        return warnings, [f"{len(starts) - failed} of the {len(starts)} starts end in the same place."]
    names = dict.fromkeys(name for s in elsewhere for name in _differing(space, s["ended"] or {}, best.values))
    next_best = min(s["misfit"] or 0.0 for s in elsewhere) / misfit
    how = (
        "one of them fits as well, so the data do not choose between them"
        if next_best < AS_GOOD
        else f"the next best has {rough(100 * (next_best - 1))} % more misfit, and a better one may not have been found"
    )
    text = (
        f"the starts end in different places: {len(elsewhere)} of the {len(starts)} differ from the best in "
        f"{listed(list(names))}; {how}. The intervals hold for the best alone"
    )
    return [*warnings, text], []


def search(runs: Runs, stages: Sequence[Stage], count: int, seed: int) -> Search:
    """The best of `count` fits, by the misfit on the training days."""
    if not stages:
        return Search(Fit({}, [], True, [], []), runs.misfit({}), [], [], [])
    factors = [f for own, _ in stages for f in own]
    beginnings, space = _beginnings(factors, count, seed), Space(factors)
    fits: dict[int, Fit] = {}
    misfits: dict[int, float] = {}
    for i, start in enumerate(beginnings):
        try:
            fits[i] = _in_stages(runs, stages, start)
            misfits[i] = runs.misfit(fits[i].values)
        except SimulationError:
            if i == count - 1 and not fits:
                raise
    as_good = [i for i in fits if misfits[i] < AS_GOOD * min(misfits.values())]
    chosen = min(as_good, key=lambda i: (not fits[i].converged, misfits[i]))
    best, misfit = fits[chosen], misfits[chosen]
    if count == 1:
        return Search(best, misfit, [], [], [])
    starts: list[Start] = [
        {
            "began": start,
            "ended": fits[i].values if i in fits else None,
            "misfit": misfits.get(i),
            "converged": i in fits and fits[i].converged,
            "chosen": i == chosen,
            "elsewhere": i in fits and bool(_differing(space, fits[i].values, best.values)),
        }
        for i, start in enumerate(beginnings)
    ]
    return Search(best, misfit, starts, *_about(starts, space, best, misfit))
