"""Measured series, and the model's values at their times."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from fmus.core import Array
from influent.tables.clock import DAY, in_order, read_clock
from influent.tables.options import Options
from influent.tables.read import read_table
from orchestrator.flowsheet import local, owner
from orchestrator.scenario import Scenario
from orchestrator.timeseries import Timeseries
from units.errors import InputError, nearest

SHORT = {"NH4": "effluent.S_NH", "NO2": "effluent.S_NO2", "NO3": "effluent.S_NO3"}
ON_SITE_N2O = "N2O_kgN_d"
"""All units' N2O to air, as `outgas measured` writes it."""


@dataclass
class Observed:
    series: dict[str, tuple[Array, Array]]
    """Days and values, without gaps."""
    daily: bool
    """Each value is the mean of the day that starts at its time."""


class Series:
    """Every series of a scenario that can be compared with measurements."""

    def __init__(self, scenario: Scenario) -> None:
        self.plant, self.period, self.written = scenario.plant, scenario.period, Timeseries(scenario.plant)
        self.names = [name for name in self.of(np.zeros(0), np.zeros((0, len(self.plant.columns)))) if name != "time_d"]

    def of(self, days: Array, rows: Array) -> dict[str, Array]:
        found = {name: rows[:, i] for name, i in self.plant.columns.items()} | self.written(days, rows)
        N2O = [found[name] for unit in self.plant.units if (name := f"{unit}.gas.N2O") in found]
        return found | ({ON_SITE_N2O: np.sum(N2O, axis=0) * 28 / 44} if N2O else {})

    def at(self, name: str, days: Array, values: Array, times: Array, daily: bool) -> Array:
        """`values` belong to the steps that end on `days`."""
        step = self.period.step / DAY
        if daily:
            edges, total = np.append(days[0] - step, days), np.append(0, np.cumsum(values) * step)
            return np.interp(times + 1, edges, total) - np.interp(times, edges, total)
        unit = self.plant.units.get(owner(name))
        return np.interp(times, days if unit and local(name) in unit.model.states else days - step / 2, values)


def read_observed(
    path: str | Path, given: Mapping[str, Any], series: Series, scenario: Scenario, daily: bool | None
) -> Observed:
    table = read_table(path, Options.of(given))
    clock, notes, period = read_clock(table), scenario.notes, scenario.period
    where = {
        SHORT.get(name, name): i
        for i, name in enumerate(table.header or [])
        if i not in clock.columns and SHORT.get(name, name) in series.names
    }
    for name in table.options.column.keys() - {"time"}:
        if SHORT.get(name, name) not in series.names:
            raise InputError(f"--column {name}: the plant has no such series; {nearest(name, series.names)}")
        where = {key: i for key, i in where.items() if key != SHORT.get(name, name) and i != table.chosen(name)}
        where |= {} if (column := table.chosen(name)) is None else {SHORT.get(name, name): column}
    if not where:
        raise InputError(
            f"{path}: no column is named like a series, such as effluent.S_NH; name one with --column effluent.S_NH=NAME"
        )
    if unused := [table.name(i) for i in range(len(table.columns)) if i not in (*clock.columns, *where.values())]:
        notes.append(f"Not compared: {', '.join(unused[:20])}.")
    notes += [f"{table.name(i)} is compared with {name}." for name, i in where.items() if table.name(i) != name]

    seconds, columns = in_order(clock.seconds, {name: table.numbers(i) for name, i in where.items()}, table.notes)
    days = seconds / DAY
    if clock.first_day and scenario.influent.first_day:
        days += (date.fromisoformat(clock.first_day) - date.fromisoformat(scenario.influent.first_day)).days
    elif clock.first_day:
        notes.append(f"The influent has no dates, so {clock.first_day} is taken as its day 0.")
    daily = bool(clock.first_day and not (seconds % DAY).any()) if daily is None else daily
    notes += [*table.notes, *["Each value is compared with the mean of its day."] * daily]
    start, end = period.day(period.first_evaluated), period.day(period.steps)
    inside = (days >= start - 1e-9) & (days + daily <= end + 1e-9)
    if not inside.all():
        notes.append(f"{(~inside).sum()} rows lie outside days {start:g} to {end:g}, and are not used.")
    found = {name: (days[inside & ~np.isnan(v)], v[inside & ~np.isnan(v)]) for name, v in columns.items()}
    if not any(len(times) for times, _ in found.values()):
        raise InputError(
            f"{path}: no value lies in days {start:g} to {end:g}; its times run from {days[0]:g} to {days[-1]:g}"
        )
    return Observed({name: pair for name, pair in found.items() if len(pair[0])}, daily)
