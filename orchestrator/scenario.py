"""A plant with its influent and period: everything that a run needs, checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from influent.series import Array, Influent
from orchestrator import plantfile
from orchestrator.flowsheet import local, owner
from orchestrator.period import DAY, DEFAULT_STEP, Period, days_of, period_of, step_seconds
from orchestrator.plant import Plant, assemble
from orchestrator.plantfile import PlantFile, Setting
from orchestrator.source import influent_of, mean_of
from units import water
from units.errors import InputError, nearest

PERIOD = ("start", "days", "evaluate_from", "step")


@dataclass
class Scenario:
    plant: Plant
    influent: Influent
    mean_influent: Array
    """What the plant has settled on before the period starts."""
    period: Period
    notes: list[str] = field(default_factory=list)

    def step_means(self, first: int, count: int) -> Array:
        """The influent and the schedules over each of some steps: the start of each row of `plant.columns`."""
        edges = self.period.seconds(first, count).astype(float)
        scheduled = (schedule.means(edges) for schedule in self.plant.schedules.values())
        return np.ascontiguousarray(np.column_stack([self.influent.step_means(edges / DAY), *scheduled]))

    def at_start(self) -> dict[str, float]:
        """The mean influent and the scheduled values, on which the plant settles."""
        values = {f"influent.{name}": float(v) for name, v in zip(water.VARIABLES, self.mean_influent, strict=True)}
        return values | {name: float(s.at(np.array(self.period.start))) for name, s in self.plant.schedules.items()}


def plant_file(
    plant: str | Path,
    set: Mapping[str, object] | None = None,
    swap: Mapping[str, str | Path] | None = None,
    **period: float | str | None,
) -> PlantFile:
    """With the user's options laid over it. `period` may hold start, days, evaluate_from and step."""
    file = plantfile.read(plant)
    file.units.setdefault("accountant", {})
    for unit, fmu in (swap or {}).items():
        file.swap(unit, fmu)
    for key, value in (set or {}).items():
        file.override(key, value)
    if unknown := sorted(period.keys() - PERIOD):
        raise InputError(f"{unknown[0]}: unknown option; {nearest(unknown[0], [*PERIOD, 'set', 'swap'])}")
    given = {key: Setting(value, f"--{key.replace('_', '-')}") for key, value in period.items() if value is not None}
    if "start" in given or "days" in given:
        # The plant's own window belongs to its own period.
        file.top.pop("evaluate_from", None)
    file.top |= given
    return file


def load(
    plant: str | Path,
    influent: str | Path | Influent | None = None,
    set: Mapping[str, object] | None = None,
    at_rest: bool = False,
    **options: Any,
) -> Scenario:
    return scenario_of(plant_file(plant, set, **options), influent, at_rest)


def scenario_of(file: PlantFile, influent: str | Path | Influent | None = None, at_rest: bool = False) -> Scenario:
    """With `at_rest`, the run is one step on the mean influent."""
    assembled = assemble(file)
    series = influent_of(file, influent, assembled.nitrogen_contents)
    mean = mean_of(series)
    notes = [*series.notes, *(note for unit in assembled.units.values() for note in unit.notes)]
    if at_rest:
        if any(file.top[key].origin == "--set" for key in PERIOD[:3] if key in file.top):
            days = period_of(file.top, series, notes)
            mean = series.step_means([days.day(days.first_evaluated), days.day(days.steps)])[0]
        step = step_seconds(file.top.get("step", DEFAULT_STEP))
        start = round(days_of(file.top["start"]) * DAY) if "start" in file.top else 0
        for name, schedule in assembled.schedules.items():
            assembled.units[owner(name)].values[local(name)] = float(schedule.at(np.array(start)))
        assembled.schedules = {}
        for unit in assembled.units.values():
            unit.values |= unit.model.at_rest
        if assembled.cyclic:
            notes.append(f"The plant works in cycles: these are means over a day, after {assembled.spin_up:g} days.")
        steps = max(DAY // step, 1) if assembled.cyclic else 1
        return Scenario(assembled, Influent.constant(mean, series.name), mean, Period(0, step, steps), notes)
    return Scenario(assembled, series, mean, period_of(file.top, series, notes), notes)
