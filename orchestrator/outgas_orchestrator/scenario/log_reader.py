"""Reads the tables whose columns are schedules, each once for all its columns."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from outgas_fmus.packaging.dimensions import dimension
from outgas_influent.measured.recognise import spread_tags
from outgas_influent.tables import stated_units
from outgas_influent.tables.clock import Clock, in_order, one_row_each, read_clock
from outgas_influent.tables.options import Options
from outgas_influent.tables.read import read_table
from outgas_influent.tables.table import Table, quoted
from outgas_orchestrator.plant.column import OF_TABLE, Column
from outgas_orchestrator.plant.flowsheet import local, owner
from outgas_orchestrator.plant.plant import Plant
from outgas_orchestrator.scenario.log import Log
from outgas_orchestrator.settings import Findings, Setting, Settings
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError
from outgas_units.core.notices import Notice
from outgas_units.core.parameter import ANY, NON_NEGATIVE, Parameter, assumed

ERROR_CODES = (999, 999.9, 9999, 99999, 999999, 32767, 32768, 65535)
"""What control systems write, with either sign, for a sensor that has failed."""
AS_KEYS = (
    (r'--column time=("[^"]*"|\w+)', r"time = \1"),
    (r'--column column=("[^"]*")', r"column = \1"),
    (r"--column (?:column|(time)): ", ""),
    (r"--unit time=(\w+)", r'time_unit = "\1"'),
    (r"--(dates|decimal) (day-first|month-first|point|comma)", r'\1 = "\2"'),
    (r'--(gap|sheet) ("[^"]*")', r"\1 = \2"),
    (r"--(zone|encoding)", r"`\1`"),
)


def _with_keys(text: str) -> str:
    """The reader's messages name its options, for which a schedule has keys."""
    for option, key in AS_KEYS:
        text = re.sub(option, key, text)
    return text


@contextmanager
def _blaming(setting: Setting, findings: Findings) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        findings.problems += [f"{setting.place}: {_with_keys(problem)}" for problem in error.args]


def _parameter(plant: Plant, name: str) -> Parameter:
    """An input has no range of its own. Ours are amounts, and a foreign FMU's may be anything."""
    unit = plant.units[owner(name)]
    allowed = ANY if unit.foreign else NON_NEGATIVE
    return unit.model.parameters.get(local(name)) or Parameter(name, 0, plant.unit_of(name), "", assumed(""), allowed)


def _conversion(text: str, ours: str) -> tuple[float, float] | None:
    theirs, wanted = dimension(text), dimension(ours)
    known = stated_units.conversion(text, ours)
    # Dimensions alone would take grams of COD for grams of nitrogen, and air for water.
    if known or not theirs or not wanted or re.search(r"g[A-Z]|Nm3|deg", text + ours):
        return known
    return (theirs.factor / wanted.factor, 0.0) if theirs.exponents == wanted.exponents else None


def _converted(table: Table, index: int, column: Column, name: str, ours: str, values: Array) -> Array:
    header = table.name(index)
    written = stated_units.in_header(header)
    text = column.unit or written
    try:
        known = _conversion(text, ours) if text else (1.0, 0.0)
    except InputError as error:
        raise table.error(index, None, str(error)) from None
    if known is None:
        cause = f"{quoted(text or '')} is no unit that converts to {ours}, that of {name}"
        raise table.error(
            index, None, f'{cause}; state one that does, such as unit = "{ours}", with a `scale` if need be'
        )
    factor, offset = known
    if not text and ours != "1":
        table.notes.append(f"{header} states no unit, and is taken to be in {ours}.")
    elif column.unit and written and written != column.unit:
        table.notes.append(f"{header} is taken to be in {column.unit}.")
    if offset or abs(factor - 1) > 1e-12:
        table.notes.append(
            f"{text} is converted to {ours}: times {factor:.6g}" + (f", then {offset:+.5g}." if offset else ".")
        )
    with np.errstate(over="ignore"):
        return column.scale * (factor * values + offset)


def _numbers(table: Table, index: int, gaps: tuple[str, ...]) -> Array:
    """A gap of -999 is also one where the cell reads -999.0."""
    table.options = replace(table.options, gap=gaps)
    values = table.numbers(index)
    codes = [float(word.replace(",", ".")) for word in gaps if re.fullmatch(r"[+-]?\d+([.,]\d+)?(e[+-]?\d+)?", word)]
    values[np.isin(values, codes)] = np.nan
    if np.isnan(values).all():
        raise table.error(index, None, "has no values")
    return values


def _error_codes(table: Table, index: int, raw: Array) -> Iterator[Notice]:
    """Those that lie far from all other values, even if they are in range or have been clipped."""
    coded = np.isin(np.abs(raw), ERROR_CODES)
    others = raw[~coded & ~np.isnan(raw)]
    coded &= (raw < 2 * others.min(initial=0)) | (raw > 2 * others.max(initial=0))
    if coded.any():
        row = int(coded.argmax())
        yield Notice(
            "implausible_value",
            f"{table.place(index, row)}: {raw[row]:g} looks like an error code, and {coded.sum()} rows have one; "
            f"if it marks a gap, say gap = {raw[row]:g}",
        )


def _in_range(table: Table, index: int, column: Column, parameter: Parameter, values: Array) -> Array:
    for beyond, side, limit in (
        (values < column.low, "below", column.low),
        (values > column.high, "above", column.high),
    ):
        if beyond.any():
            furthest = values[beyond][np.abs(values[beyond] - limit).argmax()]
            table.notes.append(
                f"{table.name(index)}: {beyond.sum()} values {side} {limit:g} {parameter.unit}, as far as {furthest:.4g}, "
                f"are taken as {limit:g}."
            )
    values, (low, high) = np.clip(values, column.low, column.high), parameter.range
    outside = np.fmax(np.fmax(low - values, values - high), 0)
    if outside.any():
        # The worst, so that an error code does not hide behind a meter's noise and get clipped with it.
        row, count = int(outside.argmax()), np.count_nonzero(outside)
        cell, clip = table.texts(index)[row][:40], f"low = {low:g}" if values[row] < low else f"high = {high:g}"
        cause = f"{parameter.problem(values[row])}" + (f"; it is the worst of {count}" if count > 1 else "")
        ways_out = f'If it marks a gap, say gap = "{cell}"; to clip such values, as of a meter that is shut, say {clip}'
        raise table.error(index, row, f"{cause}. {ways_out}")
    return values


def _index(table: Table, clock: Clock, header: str) -> int:
    index = replace(table, options=Options(column={"column": header})).chosen("column")
    if index is None or index in clock.columns:
        raise InputError(f"{table.source}: {header!r} is not a column of values")
    return index


def _stated(columns: Mapping[str, Column], findings: Findings) -> Settings:
    """What any column says about the table holds for all of them."""
    found: Settings = {}
    for column in columns.values():
        for key, value in column.reading.items():
            setting = replace(column.setting, value=value, place=f"{column.setting.place}: {key}")
            first = found.setdefault(OF_TABLE[key], setting)
            if first.value != value:
                findings.problems.append(
                    f"{setting.place}: one table is read in one way, but {first.place} is {first.value!r}"
                )
    return found


def read_log(
    path: Path, columns: Mapping[str, Column], inherited: Mapping[str, object], plant: Plant, findings: Findings
) -> Log | None:
    """`inherited` are the influent's options, if the table is the influent's. None if there are problems."""
    before, stated = len(findings.problems), _stated(columns, findings)
    with _blaming(next(iter(columns.values())).setting, findings):
        options = Options.of({**inherited, **{key: setting.value for key, setting in stated.items()}})
        table = read_table(path, options)
        spread_tags(table)
        clock = read_clock(table)
    if len(findings.problems) > before:
        return None
    for key, why in table.unused_options([], [], clock.settled_by).items():
        if key in stated:
            findings.without_effect(stated[key], why)

    values: dict[str, Array] = {}
    headers: dict[str, str] = {}
    warnings: list[Notice] = []
    for name, column in columns.items():
        with _blaming(column.setting, findings):
            index, parameter = _index(table, clock, column.header), _parameter(plant, name)
            raw = _numbers(table, index, options.gap + column.gap)
            converted = _converted(table, index, column, name, parameter.unit, raw)
            values[name], headers[name] = _in_range(table, index, column, parameter, converted), table.name(index)
            warnings += _error_codes(table, index, raw)
    findings.problems[before:] = dict.fromkeys(findings.problems[before:])
    if len(findings.problems) > before:
        return None
    findings.warnings += dict.fromkeys(warnings)
    seconds, values = one_row_each(*in_order(clock.seconds, values, table.notes), table.notes)
    notes = [f"{path.name}: {_with_keys(note)}" for note in dict.fromkeys(table.notes)]
    return Log(path.name, clock.first_day, clock.utc_offset, seconds, values, headers, notes)
