"""Measured series, in the model's units and on its clock."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from outgas.studies.calibration.conversion import conversion
from outgas.studies.calibration.series import Series
from outgas.studies.models import Case
from outgas_influent.tables.alignment import seconds_ahead
from outgas_influent.tables.clock import Clock, in_order, read_clock
from outgas_influent.tables.options import Options, refuse
from outgas_influent.tables.read import read_table
from outgas_influent.tables.table import Table
from outgas_orchestrator.plant.files.durations import step_seconds
from outgas_orchestrator.scenario.logs import influents_options, influents_table
from outgas_orchestrator.settings import Setting
from outgas_units.core.constants import DAY, Array
from outgas_units.core.errors import InputError, nearest

SHORT = {"NH4": "effluent.S_NH", "NO2": "effluent.S_NO2", "NO3": "effluent.S_NO3"}
UNIT_AT_END = re.compile(r" *[\[(](?!\d+\])([^\[(]*)[\])]$")
TRAILING_UNIT = re.compile(r"(?i)(?<![a-z0-9])(?:[uμmk]?g|m3|m?mol|ml|l)(?: ?[a-z0-9-]*/|[_ ]).*|(?:°|deg).*")


@dataclass
class Observed:
    series: dict[str, tuple[Array, Array]]
    """Days and values, without gaps."""
    span: float
    """Each value is the mean of so many days from its time. 0 for samples."""
    first_day: str | None = None
    """The date of the model's day 0, if the data or the influent have dates."""
    headers: dict[str, str] = field(default_factory=dict)
    """Of each series' column."""


def _header(table: Table, column: int) -> str:
    """In plain characters, and without the dash that a row of units has for none."""
    return unicodedata.normalize("NFKC", table.name(column)).removesuffix(" [-]")


def _columns(table: Table, clock: Clock, series: Series, notes: list[str], of_influent: bool) -> dict[str, int]:
    """In the influent's own table, a bare `NH4` is the influent's."""
    known = {name: name for name in series.names} | ({} if of_influent else SHORT)
    known = {key.lower(): name for key, name in known.items()} | known
    where: dict[str, int] = {}
    for i in range(len(table.header or [])):
        header = UNIT_AT_END.sub("", _header(table, i))
        name = known.get(header) or known.get(header.lower(), "")
        named = any(SHORT.get(key, key) == name for key in table.options.column)
        if i not in clock.columns and name in series.names and not named and where.setdefault(name, i) != i:
            raise InputError(f"{table.source}: several columns are {name}; use {table.choices(name, [where[name], i])}")
    for key in table.options.column:
        if key == "time":
            continue
        if SHORT.get(key, key) not in series.names:
            raise InputError(f"--column {key}: the plant has no such series; {nearest(key, series.names)}")
        column = table.chosen(key)
        if column is not None:
            where = {name: i for name, i in where.items() if i != column} | {SHORT.get(key, key): column}
    if not where:
        raise InputError(
            f"{table.source}: no column is named like a series, such as effluent.S_NH; name one with --column effluent.S_NH=NAME"
        )
    if unused := [table.name(i) for i in range(len(table.columns)) if i not in (*clock.columns, *where.values())]:
        notes.append(f"Not compared: {', '.join(unused[:20])}.")
    notes += [f"{table.name(i)} is compared with {name}." for name, i in where.items() if table.name(i) != name]
    return where


def _values(table: Table, column: int, name: str, ours: str, notes: list[str]) -> Array:
    """With no unit in the header or the options, they are taken to be in the series' own."""
    stated = next((unit for key, unit in table.options.unit.items() if SHORT.get(key, key) == name), None)
    header = _header(table, column).removeprefix(name)
    bracketed, trailing = UNIT_AT_END.search(header), TRAILING_UNIT.search(header)
    text = bracketed[1] if bracketed else ""
    if trailing and not (bracketed and trailing.start() >= bracketed.start()):
        text = trailing[0]
    text = stated or text
    try:
        found = conversion(name, ours, text) if text else None
    except InputError as error:
        raise table.error(column, None, f"{error}; say which with --unit {name}=UNIT") from None
    if found is None and (stated or re.search("[/%]|ppm", text)):
        raise table.error(
            column, None, f"{text!r} cannot be converted to {ours}; give the unit with --unit {name}=UNIT"
        )
    factor, offset = found or (1.0, 0.0)
    if abs(factor - 1) > 1e-12 or offset:
        notes.append(
            f"{name} is converted from {text} to {ours}: times {factor:.6g}"
            + (f", then {offset:+.5g}." if offset else ".")
        )
    return factor * table.numbers(column) + offset


def _span(clock: Clock, daily: bool | None, mean_over: str | None, notes: list[str]) -> float:
    if mean_over is None:
        span, words = float(clock.whole_days if daily is None else daily), "its day"
    elif daily is None:
        span, words = step_seconds(Setting(mean_over, "--mean-over")) / DAY, f"the {mean_over} after its time"
    else:
        raise InputError("give --mean-over or --daily/--no-daily, not both")
    if span:
        notes.append(f"Each value is compared with the mean of {words}, weighted by flow in a stream.")
    return span


def read_observed(
    path: str | Path,
    given: Mapping[str, Any],
    case: Case,
    daily: bool | None,
    mean_over: str | None = None,
) -> Observed:
    scenario, series, own = case.base, Series(case.base), influents_table(case.file)
    inherited = influents_options(case.file, Path(path), None if given.get("sheet") is None else str(given["sheet"]))
    table = read_table(path, Options.of({**inherited, **given}))
    clock, notes, period = read_clock(table), scenario.notes, scenario.period
    where = _columns(table, clock, series, notes, bool(own and own.resolve() == Path(path).resolve()))
    converted = [*where, *(key for key, name in SHORT.items() if name in where)]
    unused = table.unused_options([*series.names, *SHORT], converted, clock.settled_by)
    refuse({key: why for key, why in unused.items() if key in given or key not in inherited})

    columns = {name: _values(table, i, name, series.unit(name), notes) for name, i in where.items()}
    seconds, columns = in_order(clock.seconds, columns, table.notes)
    days = seconds / DAY + seconds_ahead(Path(path).name, clock, scenario.influent, table.notes) / DAY
    notes += [note.replace("the key `zone`", "--zone") for note in table.notes]
    span = _span(clock, daily, mean_over, notes)
    start, end = period.day(period.first_evaluated), period.day(period.steps)
    inside = (days >= start - 1e-9) & (days + span <= end + 1e-9)
    if not inside.all():
        notes.append(f"{(~inside).sum()} rows lie outside days {start:g} to {end:g}, and are not used.")
    found = {name: (days[inside & ~np.isnan(v)], v[inside & ~np.isnan(v)]) for name, v in columns.items()}
    if not any(len(times) for times, _ in found.values()):
        raise InputError(
            f"{path}: no value lies in days {start:g} to {end:g}; its times run from {days[0]:g} to {days[-1]:g}"
        )
    found = {name: pair for name, pair in found.items() if len(pair[0])}
    headers = {name: table.name(where[name]) for name in found}
    return Observed(found, span, scenario.influent.first_day or clock.first_day, headers)
