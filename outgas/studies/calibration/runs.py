"""The plant's runs, seen at the times of the measurements. The search sees the training days alone."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from outgas.output.fit_summaries import OFFSET
from outgas.studies.calibration.fitting import misfit_of
from outgas.studies.calibration.observations import Observed
from outgas.studies.calibration.series import NITROGEN_LOAD, Course, Series
from outgas.studies.models import Case, under
from outgas_orchestrator.plant.plant import ACCOUNTANT
from outgas_orchestrator.repeat import Repeater
from outgas_orchestrator.scenario.period import Period
from outgas_orchestrator.scenario.settling import settled_on
from outgas_orchestrator.simulation import Progress
from outgas_units.core.constants import DAY, Array
from outgas_units.core.errors import InputError, SimulationError
from outgas_units.core.parameter import number
from outgas_units.estimates.empirical import N2O_at

TOLERANCE = 1e-4


class Readings(NamedTuple):
    days: Array
    values: Array


Training = dict[str, Readings]
"""By series, the values that the fit may see."""


def is_training(days: Array, span: float, hold_out_from: float | None) -> NDArray[np.bool_]:
    """A mean that reaches into the held-out days is held out."""
    end = np.inf if hold_out_from is None else hold_out_from
    return (days < end) & (days + span <= end + 1e-9)


def training_of(observed: Observed, hold_out_from: float | None) -> Training:
    masks = {name: is_training(days, observed.span, hold_out_from) for name, (days, _) in observed.series.items()}
    if hold_out_from is not None and all(mask.all() for mask in masks.values()):
        raise InputError(
            f"--hold-out-from: has no effect: no measurement in the period is from day {hold_out_from:g} or later"
        )
    if not any(mask.any() for mask in masks.values()):
        raise InputError(f"--hold-out-from: leaves nothing to fit: no measurement is from before day {hold_out_from:g}")
    return {
        name: Readings(*(column[mask] for column in observed.series[name]))
        for name, mask in masks.items()
        if mask.any()
    }


def of_the_plant(values: Mapping[str, float]) -> dict[str, float]:
    """Without the sensors' offsets."""
    return {name: value for name, value in values.items() if not name.startswith(OFFSET)}


def _steps_until(period: Period, day: float | None) -> int:
    """With one more, between whose mean and the last a late sample is read off."""
    if day is None:
        return period.steps
    return min(max(math.ceil((day * DAY - period.start) / period.step), period.first_evaluated) + 1, period.steps)


def _settling_days(case: Case, hold_out_from: float | None, asked: float | None) -> float | None:
    """A plant settles on the mean of its tables. Those are measurements, so the held-out days must not be in it."""
    period, plant = case.base.period, case.base.plant
    if hold_out_from is None:
        return asked
    training = max(hold_out_from - period.day(0), period.step / DAY)
    if asked is not None:
        if (number(asked) or 0) > training + 1e-9:
            raise InputError(f"--settle-on: would let held-out days set the start; give at most {training:g}")
        return asked
    values = case.base.influent.values
    measured = case.file.influent.keys() & {"file", "generate.rainfall"} and (values != values[0]).any()
    return training if measured or any(s.rest is not None for s in plant.schedules.values()) else None


class Runs:
    def __init__(
        self,
        model: str,
        case: Case,
        observed: Observed,
        hold_out_from: float | None,
        settle_on: float | None,
        progress: Progress,
    ) -> None:
        self.model, self.observed, self.hold_out_from, self.progress = model, observed, hold_out_from, progress
        self.series, self.period = Series(case.base), case.base.period
        self.tolerance = case.file.value("tolerance") or TOLERANCE
        columns = [name for key in observed.series for name in (key, f"{ACCOUNTANT}.{key}")]
        days = _settling_days(case, hold_out_from, settle_on)
        self.repeater = Repeater(case.file, case.base, columns, days)
        if days is not None:
            case.base.notes[:] = settled_on(case.base, days).notes
            case.base.notes.append(f"A run of the fitted plant starts as the fit did with --settle-on {days:g}.")
        self.count = 0
        # A step in an offset, and the first run of each stage, need no run of their own.
        self._remembered = lru_cache(maxsize=64)(self._on_training_days)

    def run(self, values: Mapping[str, float], until: float | None = None) -> dict[str, Course]:
        self.count += 1
        courses, self.outcome = self.series.run(
            self.repeater, self.observed.series, of_the_plant(values), self.tolerance, _steps_until(self.period, until)
        )
        self.progress(f"{under(self.model)}Fitting: {self.count // 10 * 10} runs", 0, 0)
        return courses

    def N2O(self, values: Mapping[str, float]) -> float:
        """The simulated N2O on site, in kg/d, since the nitrogen that it is a share of may be fitted. NaN if the run fails."""
        try:
            load = self.run(values)[NITROGEN_LOAD].values[self.period.first_evaluated :].mean()
        except SimulationError:
            return np.nan
        return float(N2O_at(self.outcome.summary["emissions"]["N2O_simulated_pct"] or 0.0, load))

    def at(self, course: Course, days: Array) -> Array:
        return course.means(days, self.observed.span) if self.observed.span else course.samples(days)

    def at_times(self, courses: Mapping[str, Course]) -> dict[str, Array]:
        return {name: self.at(courses[name], days) for name, (days, _) in self.observed.series.items()}

    @property
    def training(self) -> Training:
        return training_of(self.observed, self.hold_out_from)

    def _on_training_days(self, values: tuple[tuple[str, float], ...]) -> dict[str, Array]:
        courses = self.run(dict(values), self.hold_out_from)
        return {name: self.at(courses[name], readings.days) for name, readings in self.training.items()}

    def predict(self, values: Mapping[str, float]) -> dict[str, Array]:
        """What the sensors would read on the training days. `values` must have every unknown."""
        modelled = self._remembered(tuple(sorted(of_the_plant(values).items())))
        return {name: found + values.get(OFFSET + name, 0.0) for name, found in modelled.items()}

    def misfit(self, values: Mapping[str, float]) -> float:
        return misfit_of(self.predict(values), {name: readings.values for name, readings in self.training.items()})
