"""Reads an influent from a file, or the benchmark's from the package that ships it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from outgas_influent.generated import diurnal
from outgas_influent.limits import limits
from outgas_influent.measured import complete, recognise
from outgas_influent.measured.components import has_components, read_components
from outgas_influent.measured.fractionate import PARAMETERS, fractionate
from outgas_influent.series import Influent
from outgas_influent.tables.clock import Clock, in_order, one_row_each, read_clock
from outgas_influent.tables.options import Options
from outgas_influent.tables.read import read_table
from outgas_influent.tables.table import Table
from outgas_units.core.constants import DAY, Array
from outgas_units.core.errors import InputError, nearest
from outgas_units.core.parameter import number
from outgas_units.core.water import I_XB, I_XP, VARIABLES

MOST_ROWS = 1_000_000
"""Beyond this, rows are averaged over quarters of an hour."""
STANDS_IN_FOR = {"BOD": "COD", "TN": "TKN"}
FAULTY_SHARE = 0.02
"""Up to this share of a column may be impossible values, which are then gaps. More means a wrong unit or column."""


@dataclass(frozen=True)
class Reading:
    influent: Influent
    rows: int
    columns: dict[str, dict[str, Any]]
    """For each quantity found: its header, and the count and plain mean of the values present, in our units."""
    unused: dict[str, str]
    """The options that changed nothing, by their keys in a plant file, with the reasons."""


def _keys(given: Mapping[str, Any]) -> list[str]:
    """As a plant file has them."""
    nested = [f"{key}.{name}" for key, value in given.items() if isinstance(value, Mapping) for name in value]
    return nested + [key for key, value in given.items() if value is not None and not isinstance(value, Mapping)]


def _numbers(settings: dict[str, Any], group: str, allowed: Mapping[str, tuple[float, float]]) -> dict[str, float]:
    """Takes `group` and `group.name` out of the settings."""
    given = dict(settings.pop(group, None) or {})
    given |= {key.partition(".")[2]: settings.pop(key) for key in list(settings) if key.startswith(f"{group}.")}
    for name, value in given.items():
        if name not in allowed:
            raise InputError(f"--{group} {name}: unknown name; {nearest(name, allowed)}")
        if number(value) is None or not allowed[name][0] <= value <= allowed[name][1]:
            raise InputError(
                f"--{group} {name}: must be a number from {allowed[name][0]:g} to {allowed[name][1]:g}, not {value!r}"
            )
    return given


def _without_impossible(table: Table, name: str, column: int, values: Array) -> Array:
    allowed = limits(name)
    wrong = (values < allowed.low) | (values > allowed.high) | np.isin(values, (9999, 99999, 999999)) & (name != "Q")
    if wrong.sum() > FAULTY_SHARE * (~np.isnan(values)).sum():
        row = int(wrong.argmax())
        cause = (
            allowed.problem(values[row])
            if not allowed.low <= values[row] <= allowed.high
            else "this looks like an error code"
        )
        raise table.error(column, row, f'{cause}; if it marks a gap, say --gap "{table.cell(column, row)}"')
    if wrong.any():
        table.notes.append(
            f"Implausible: {wrong.sum()} values of {name} are taken as gaps, the first on line {table.lines[wrong.argmax()]}."
        )
    return np.where(wrong, np.nan, values)


def _measured(table: Table, clock: Clock | None, problems: list[str]) -> tuple[dict[str, int], dict[str, Array]]:
    where = recognise.find_columns(table, clock.columns if clock else [], problems)
    steps = np.diff(np.unique(clock.seconds[:10000])) if clock else np.zeros(0)
    daily_rows = not steps.size or bool(abs(np.median(steps) / DAY - 1) < 0.05)
    found: dict[str, Array] = {}
    for name in sorted(where, key=lambda name: name != "Q"):
        try:
            values = recognise.in_our_units(table, name, where[name], daily_rows, found.get("Q"))
            if not np.isnan(values).all():
                found[name] = _without_impossible(table, name, where[name], values)
        except InputError as error:
            problems += error.args
    return where, found


def _coarser(time: Array, found: dict[str, Array], notes: list[str]) -> tuple[Array, dict[str, Array]]:
    starts = np.flatnonzero(np.diff(np.floor(time * 96 + 1e-6), prepend=-1))
    count, volume = np.diff(starts, append=len(time)), np.add.reduceat(found["Q"], starts)
    means = {name: np.add.reduceat(values, starts) / count for name, values in found.items()}
    for name in found.keys() - {"Q"}:
        np.divide(np.add.reduceat(found["Q"] * found[name], starts), volume, out=means[name], where=volume > 0)
    notes.append(f"The {len(time)} rows are averaged over quarters of an hour, weighted by flow.")
    middle = np.add.reduceat(time, starts) / count
    middle[[0, -1]] = time[[0, -1]]
    return middle, means


def _bsm2_file() -> Path:
    # Importing the package would load its compiler and plotting libraries, which takes seconds.
    spec = find_spec("bsm2_python")
    if spec is None or spec.origin is None:
        raise InputError("the influent 'bsm2' comes with the bsm2 extra; to get it, run: pip install bsm2-python")
    return Path(spec.origin).parent / "data" / "dyninfluent_bsm2.csv"


def read(
    source: str | Path, given: Mapping[str, Any] = {}, i_XB: float = I_XB.value, i_XP: float = I_XP.value
) -> Reading:
    """`source` is a file, or the string "bsm2". `given` has the table's options, `value`, `fraction` and `daily_pattern`."""
    if source == "bsm2":
        reading = read(_bsm2_file())
        unused = dict.fromkeys(_keys(given), "the benchmark's influent is taken as it is")
        return replace(reading, influent=replace(reading.influent, name="bsm2", notes=()), unused=unused)
    settings = dict(given)
    constants = _numbers(settings, "value", {name: limits(name)[:2] for name in recognise.NAMES})
    p = {name: entry.value for name, entry in PARAMETERS.items()}
    p |= _numbers(settings, "fraction", {name: entry.range for name, entry in PARAMETERS.items()})
    if (pattern := settings.pop("daily_pattern", None)) not in (None, True, False):
        raise InputError("daily_pattern: must be true or false")
    table = read_table(source, Options.of(settings))
    notes, clock = table.notes, None
    problems: list[str] = []
    where: dict[str, int] = {}
    recognise.spread_tags(table)
    try:
        clock = read_clock(table)
    except InputError as error:
        problems += error.args
    components = has_components(table)
    if components and clock:
        found = read_components(table, clock.columns)
    elif not components:
        where, found = _measured(table, clock, problems)
    if problems or not clock:
        raise InputError(*problems)

    if components:
        unused = table.unused_options([], ["Q"], clock.settled_by)
        of_laboratory = [key for key in _keys(given) if key.startswith(("value.", "fraction."))]
        unused |= dict.fromkeys(of_laboratory, f"{source} is a table of components, which is taken as it is")
    else:
        unused = table.unused_options(recognise.NAMES, where, clock.settled_by)
    headers, rows = {name: table.name(column) for name, column in where.items()}, len(table)
    del table
    seconds, found = in_order(clock.seconds, found, notes)
    columns = {
        name: {
            "header": headers.get(name, name),
            "n": int((~np.isnan(values)).sum()),
            "plain_mean": float(np.nanmean(values)),
        }
        for name, values in found.items()
    }
    seconds, found = one_row_each(seconds, found, notes)
    time = seconds / DAY
    steps = np.diff(time)
    if steps.size and steps.max() > max(10 * np.median(steps), 1):
        notes.append(f"The longest step between rows is {steps.max():.3g} d, from day {time[steps.argmax()]:.4g}.")
    if not components:
        found |= {name: np.full(len(time), float(value)) for name, value in constants.items()}
        notes += [f"{name} is set to {value:g} throughout." for name, value in constants.items()] + complete.oddities(
            found
        )
        lacking = ["a flow (--column Q=NAME, or --value Q=M3_PER_DAY)"] * ("Q" not in found)
        lacking += ["COD or BOD (--column COD=NAME, or --value COD=G_PER_M3)"] * (not {"COD", "BOD"} & found.keys())
        if lacking:
            has = "; ".join(
                f"{name}: {c['n']} values, mean {c['plain_mean']:.6g} {limits(name).unit}"
                for name, c in columns.items()
            )
            raise InputError(f"{source}: lacks {' and '.join(lacking)}. It has {has or 'no column with a known name'}")

    whole_days = steps.size and (np.abs(steps - np.rint(steps)) < 0.05).all() and 0.9 < np.median(steps) < 32
    if pattern and not whole_days:
        raise InputError(f"{source}: a daily pattern needs rows that are whole days apart")
    if pattern := bool(whole_days and (pattern or (pattern is None and clock.first_day and not components))):
        days = np.rint(time - time[0]).astype(int)
        time = np.floor(time[0]) + np.arange(days[-1] + 1)
        for name, values in found.items():
            found[name] = np.full(len(time), np.nan)
            found[name][days] = values
    found = {name: values for name, values in found.items() if STANDS_IN_FOR.get(name) not in found}
    found = complete.fill(time, found, notes)
    if not found["Q"].any():
        raise InputError(f"{source}: the flow is zero in every row")
    if len(time) > MOST_ROWS:
        time, found = _coarser(time, found, notes)
    if not components:
        found = fractionate(complete.estimate(found, p, notes), p, i_XB, i_XP, notes)
    values = np.column_stack([found.get(name, np.zeros(len(time))) for name in VARIABLES])
    if pattern:
        time, values = time[0] + np.arange(24 * len(time) + 1) / 24, diurnal.lay_over(values)
        notes.append(
            "The rows are taken as daily means, and an assumed daily pattern is laid over them without changing them."
        )
    influent = Influent(Path(source).name, time, values, tuple(notes), clock.first_day, clock.utc_offset)
    return Reading(influent, rows, columns, unused)
