"""Starts the master at the steady state. Foreign FMUs cannot be fused, so they are run until the plant settles."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from outgas_influent.series import Influent
from outgas_orchestrator.master.master import Master
from outgas_orchestrator.plant.flowsheet import SOURCE
from outgas_orchestrator.plant.schedule import Schedule
from outgas_orchestrator.scenario.period import Period
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_orchestrator.scenario.state import Snapshot, Start
from outgas_units.core import water
from outgas_units.core.constants import DAY
from outgas_units.core.errors import SimulationError

SPUN_UP = 2e-5
"""The change from one day's means to the next. A sludge age later, little more than 0.1 % of it is still to come."""
FIRST_TRIES = (2, 14)


def started(
    scenario: Scenario,
    folders: Mapping[str, Path],
    states: Mapping[str, float],
    progress: Callable[[str, int, int], None],
) -> Master:
    plant, period = scenario.plant, scenario.period
    start = Start(Snapshot(states=dict(states)))
    if not plant.foreign:
        return Master(scenario, folders, start)
    settled = scenario.at_start()
    mean = Influent.constant([settled[f"{SOURCE}.{name}"] for name in water.VARIABLES])
    held = {name: Schedule(np.zeros(0), np.zeros(0), settled[name]) for name in plant.schedules}
    per_day = max(round(DAY / period.step), 1)
    # Each try ends where the period starts, since an FMU's clock cannot be set back.
    for days in [*(n for n in FIRST_TRIES if n < plant.spin_up and not plant.cyclic), max(round(plant.spin_up), 2)]:
        before = Period(period.start - days * per_day * period.step, period.step, days * per_day)
        constant = Scenario(replace(plant, schedules=held), mean, scenario.mean_influent, before)
        master = Master(constant, folders, start)
        try:
            means = []
            for day in range(days):
                progress("Settling the swapped units", day, days)
                rows = master.advance(per_day)
                if master.failure:
                    raise SimulationError(f"{master.failure} (while settling, before the period)")
                means.append(rows.mean(axis=0))
        except BaseException:
            master.close()
            raise
        change = np.abs(means[-1] - means[-2]) / (np.abs(means[-1]) + 1e-2)
        if change.max() < SPUN_UP or days >= round(plant.spin_up):
            break
        master.close()
    if change.max() > 50 * SPUN_UP and not plant.cyclic:
        moving = list(plant.columns)[change.argmax()]
        scenario.notes.append(
            f"After {days} days of spin_up, {moving} still changed by {100 * change.max():.2g} % a day."
        )
    master.follow(scenario)
    return master
