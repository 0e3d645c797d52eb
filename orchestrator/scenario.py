"""A plant with its influent and period: everything that a run needs, checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from influent.generate import YEAR, generate
from influent.series import Array, Influent
from orchestrator import plantfile
from orchestrator.period import DEFAULT_STEP, Period, days_of, period_of, step_seconds
from orchestrator.plant import Plant, assemble
from orchestrator.plantfile import PlantFile, Setting, number
from units import water
from units.errors import InputError, nearest


@dataclass
class Scenario:
    plant: Plant
    influent: Influent
    mean_influent: Array
    """What the plant has settled on before the period starts."""
    period: Period
    notes: list[str] = field(default_factory=list)


def _influent(file: PlantFile, plant: Plant, chosen: str | Path | Influent | None) -> tuple[Influent, Array]:
    keys = ["file", *(f"mean.{name}" for name in water.VARIABLES)]
    problems = [f"{s.place}: unknown key; {nearest(key, keys)}" for key, s in file.influent.items() if key not in keys]
    mean = {}
    for key, setting in file.influent.items():
        if key in keys[1:]:
            if (value := number(setting.value)) is None:
                problems.append(f"{setting.place}: {repr(setting.value)[:80]} is not a finite number")
            else:
                mean[key.removeprefix("mean.")] = value
    if problems:
        raise InputError(*problems)

    if chosen is None and (named := file.influent.get("file")):
        chosen = "bsm2" if named.value == "bsm2" else named.folder / str(named.value)
    if chosen is None:
        start = days_of(file.top["start"]) if "start" in file.top else 0.0
        end = start + days_of(file.top["days"]) if "days" in file.top else YEAR
        stated = np.array([(water.BSM2_INFLUENT | mean)[name] for name in water.VARIABLES])
        return generate(mean, max(end, YEAR)), stated
    if not isinstance(chosen, Influent):
        from influent.read import read

        chosen = read(chosen, *plant.nitrogen_contents)
    return chosen, chosen.mean()


def read_plant(plant: str | Path, set: Mapping[str, object] = {}) -> PlantFile:
    file = plantfile.read(plant)
    file.units.setdefault("accountant", {})
    for key, value in set.items():
        file.override(key, value)
    return file


def load(
    plant: str | Path,
    influent: str | Path | Influent | None = None,
    set: Mapping[str, object] = {},
    at_rest: bool = False,
    **period: float | str | None,
) -> Scenario:
    """`period` may hold start, days, evaluate_from and step. With `at_rest`, the run is one step on the mean influent."""
    file = read_plant(plant, set)
    given = {key: Setting(value, f"--{key.replace('_', '-')}") for key, value in period.items() if value is not None}
    if "start" in given or "days" in given:
        # The plant's own window belongs to its own period.
        file.top.pop("evaluate_from", None)
    file.top |= given
    assembled = assemble(file)
    series, mean = _influent(file, assembled, influent)
    notes = list(series.notes)
    if at_rest:
        if given.keys() - {"step"}:
            days = period_of(file.top, series, notes)
            mean = series.step_means([days.day(days.first_evaluated), days.day(days.steps)])[0]
        step = step_seconds(file.top.get("step", DEFAULT_STEP))
        return Scenario(assembled, Influent.constant(mean, series.name), mean, Period(0, step, 1), notes)
    return Scenario(assembled, series, mean, period_of(file.top, series, notes), notes)
