"""What a calibration looks for: parameters in one or two stages, and the offsets of sensors."""

from collections.abc import Mapping, Sequence

import numpy as np

from outgas.output.fit_summaries import OFFSET
from outgas.studies.calibration.observations import SHORT, UNIT_AT_END, Observed
from outgas.studies.calibration.runs import Training
from outgas.studies.factors import Factor, check_bounds, check_overlap, factor
from outgas_orchestrator.scenario.variables import Variables
from outgas_units.core.errors import InputError, nearest

Parameters = Mapping[str, Sequence[float] | None] | Sequence[str]
Bounded = dict[str, Sequence[float] | None]
Stage = tuple[list[Factor], list[str]]
"""The parameters to fit, and the series to fit them to."""


def bounded(given: Parameters, flag: str) -> Bounded:
    if isinstance(given, str) or not all(isinstance(name, str) for name in given):
        raise InputError(f"{flag}: give a list of names, or a dict of their bounds")
    return dict(given) if isinstance(given, Mapping) else dict.fromkeys(given)


def _factors(variables: Variables, given: Bounded) -> list[Factor]:
    """Without bounds, a parameter may go ten times either way, and a key of an influent twice."""
    found = []
    for name, bounds in given.items():
        chosen = factor(variables, name, bounds)
        if bounds is None:
            times = 10 if variables[name].shares else 2
            low, high = np.clip(sorted((chosen.value / times, chosen.value * times)), *variables[name].range)
            chosen = chosen._replace(low=float(low), high=float(high))
        found.append(chosen)
    return found


def _series_named(name: str, observed: Observed) -> str:
    """By its own name, or by the header of its column."""
    known = {UNIT_AT_END.sub("", header): series for series, header in observed.headers.items()}
    known |= {header: series for series, header in observed.headers.items()}
    known |= {series: series for series in observed.series}
    if found := known.get(name) or known.get(SHORT.get(name, "")):
        return found
    raise InputError(f"--offset {name[:80]}: no such column is compared with the model; {nearest(name, known)}")


def _offsets(given: Bounded, observed: Observed, training: Training) -> dict[str, Factor]:
    """By series. Without bounds, one may be as large as the largest reading of the training days."""
    found = {}
    for name, bounds in given.items():
        series = _series_named(name, observed)
        if series in found:
            raise InputError(f"--offset {name}: is given twice")
        if series not in training:
            raise InputError(f"--offset {name}: has no value on the training days")
        check_bounds(f"--offset {name}", bounds)
        largest = float(np.abs(training[series].values).max()) or 1.0
        low, high = map(float, (-largest, largest) if bounds is None else bounds)
        found[series] = Factor(OFFSET + series, 0.0, low, high)
    return found


def _groups(training: Training, staged: bool) -> list[list[str]]:
    if not staged:
        return [list(training)]
    gases = [name for name in training if "N2O" in name or name.endswith((".S_NOg", ".NO"))]
    if not 0 < len(gases) < len(training):
        raise InputError("--then: two stages need a series of N2O or NO and one of something else")
    return [[name for name in training if name not in gases], gases]


def stages_of(
    variables: Variables, observed: Observed, training: Training, fit: Bounded, then: Bounded, offset: Bounded
) -> list[Stage]:
    """An offset belongs to the stage of its series. A stage with nothing to fit is left out."""
    offsets = _offsets(offset, observed, training)
    stages = [
        (_factors(variables, given) + [offsets[name] for name in names if name in offsets], names)
        for given, names in zip((fit, then), _groups(training, bool(then)), strict=False)
    ]
    check_overlap(variables, [*fit, *then])
    return [stage for stage in stages if stage[0]]
