"""A start that only the first days of the period set."""

from dataclasses import replace

import numpy as np

from outgas_orchestrator.plant.durations import days_of
from outgas_orchestrator.plant.flowsheet import SOURCE
from outgas_orchestrator.scenario.scenario import Scenario, start_notes
from outgas_orchestrator.settings import Setting
from outgas_units.core import water
from outgas_units.core.constants import DAY
from outgas_units.core.errors import InputError

FLAG = "--settle-on"


def settled_on(scenario: Scenario, days: object) -> Scenario:
    """A schedule that repeats did so before the start too, and keeps the mean of its cycle."""
    plant, influent, period = scenario.plant, scenario.influent, scenario.period
    seconds, length = round(days_of(Setting(days, FLAG)) * DAY), period.steps * period.step
    if not period.step <= seconds < length + period.step:
        raise InputError(f"{FLAG}: must be from one step to the run's {length / DAY:g} days, not {seconds / DAY:g}")
    once = {name: schedule for name, schedule in plant.schedules.items() if not schedule.every}
    if not once and (influent.values == influent.values[0]).all():
        raise InputError(f"{FLAG}: has no effect, as the influent is constant")

    edges = np.array([period.start, period.start + seconds], dtype=float)
    names = [f"{SOURCE}.{name}" for name in water.VARIABLES]
    values = dict(zip(names, influent.step_means(edges / DAY)[0].tolist(), strict=True))
    values |= {name: schedule.mean(*edges) for name, schedule in once.items()}

    note = f"The plant has settled on the mean of days {edges[0] / DAY:g} to {edges[1] / DAY:g} only."
    repeating = replace(plant, schedules={name: s for name, s in plant.schedules.items() if s.every})
    usual = start_notes(plant, period.start)
    notes = [note, *start_notes(repeating, period.start), *(each for each in scenario.notes if each not in usual)]
    return replace(scenario, settled_on=values, notes=notes)
