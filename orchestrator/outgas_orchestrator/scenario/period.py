"""The period of a run, counted in whole steps of whole seconds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from outgas_influent.series import Influent
from outgas_orchestrator.plant.files.durations import DEFAULT_STEP, days_of, step_seconds
from outgas_orchestrator.settings import Setting
from outgas_units.core.constants import DAY
from outgas_units.core.errors import InputError

MAX_STEPS = 20_000_000


@dataclass(frozen=True)
class Period:
    start: int
    step: int
    steps: int
    first_evaluated: int = 0

    def seconds(self, first: int, count: int) -> NDArray[np.int64]:
        """The edges of `count` steps."""
        return self.start + self.step * np.arange(first, first + count + 1)

    def span(self, first: int = 0) -> tuple[int, int]:
        """In seconds, from the start of a step to the end of the last."""
        return self.start + self.step * first, self.start + self.step * self.steps

    def day(self, index: int) -> float:
        return (self.start + self.step * index) / DAY


def is_constant(influent: Influent) -> bool:
    return bool((influent.values == influent.values[0]).all())


def period_of(settings: dict[str, Setting], influent: Influent, notes: list[str]) -> Period:
    """With no start or length stated, the whole influent runs."""
    step = step_seconds(settings.get("step", DEFAULT_STEP))
    first, last = round(influent.start * DAY), round(influent.end * DAY)
    covers = f"the influent {influent.name} covers days {influent.start:g} to {influent.end:g}"
    constant = is_constant(influent)

    start = round(days_of(settings["start"]) * DAY) if "start" in settings else first
    if "start" in settings and not first <= start < last and not constant:
        raise InputError(f"{settings['start'].place}: day {start / DAY:g} cannot be the start: {covers}")
    length, place = last - start, f"{covers}; give --days"
    if "days" in settings:
        length, place = round(days_of(settings["days"]) * DAY), settings["days"].place
        # A file's last row stands for one more interval, as in BSM1's fortnight.
        if not constant and start + length > last + round((influent.time[-1] - influent.time[-2]) * DAY):
            raise InputError(f"{place}: the run would end on day {(start + length) / DAY:g}, but {covers}")
    steps = length // step
    if not 1 <= steps <= MAX_STEPS:
        raise InputError(f"{place}: a run needs from 1 to {MAX_STEPS} steps of {step} s, not {max(steps, 0)}")
    if length % step:
        notes.append(f"The run ends {length % step} s early, on a whole step.")

    skipped = 0
    if "evaluate_from" in settings:
        chosen = settings["evaluate_from"]
        skipped = round((days_of(chosen) * DAY - start) / step)
        if not 0 <= skipped < steps:
            run = f"{start / DAY:g} to {(start + steps * step) / DAY:g}"
            raise InputError(f"{chosen.place}: day {chosen.value:g} is not inside the run, days {run}")
    return Period(start, step, steps, skipped)
