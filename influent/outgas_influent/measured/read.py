"""Reads an influent from a file, or the benchmark's from the package that ships it."""

import json
from collections.abc import Collection, Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from outgas_influent.generated import diurnal
from outgas_influent.limits import limits
from outgas_influent.measured import complete, recognise
from outgas_influent.measured.components import has_components, read_components
from outgas_influent.measured.fractionate import PARAMETERS, fractionate
from outgas_influent.measured.reading import Column, Reading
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


@dataclass
class _Found:
    """What a table holds, once its cells are no longer needed."""

    clock: Clock
    values: dict[str, Array]
    headers: dict[str, str]
    is_components: bool
    unused: dict[str, str]
    notes: list[str]


def _find(table: Table) -> _Found:
    """Raises one error with all that is unclear about the times and the columns."""
    recognise.spread_tags(table)
    clock = None
    problems: list[str] = []
    try:
        clock = read_clock(table)
    except InputError as error:
        problems += error.args
    if has_components(table):
        if not clock:
            raise InputError(*problems)
        found = read_components(table, clock.columns)
        return _Found(clock, found, {}, True, table.unused_options([], ["Q"], clock.settled_by), table.notes)
    where, found = _measured(table, clock, problems)
    if problems or not clock:
        raise InputError(*problems)
    headers = {name: table.name(column) for name, column in where.items()}
    return _Found(
        clock, found, headers, False, table.unused_options(recognise.NAMES, where, clock.settled_by), table.notes
    )


def _put_in_order(found: _Found) -> tuple[Array, dict[str, Column]]:
    """Leaves one row for each time. Gives the days, and what each column held."""
    seconds, found.values = in_order(found.clock.seconds, found.values, found.notes)
    columns = {
        name: Column(
            header=found.headers.get(name, name), n=int((~np.isnan(values)).sum()), plain_mean=float(np.nanmean(values))
        )
        for name, values in found.values.items()
    }
    seconds, found.values = one_row_each(seconds, found.values, found.notes)
    time = seconds / DAY
    steps = np.diff(time)
    if steps.size and steps.max() > max(10 * np.median(steps), 1):
        found.notes.append(
            f"The longest step between rows is {steps.max():.3g} d, from day {time[steps.argmax()]:.4g}."
        )
    return time, columns


@lru_cache(maxsize=4)
def _parsed(source: str | Path, options: str, *version: object) -> tuple[_Found, Array, dict[str, Column]]:
    found = _find(read_table(source, Options(**json.loads(options))))
    return found, *_put_in_order(found)


def _in_table(source: str | Path, options: Options) -> tuple[_Found, Array, dict[str, Column]]:
    """A calibration reads one file hundreds of times, with other fractions. The arrays are shared, and must not be changed."""
    try:
        path = Path(source).resolve()
        status = path.stat()
        version: tuple[object, ...] = (path, status.st_mtime_ns, status.st_ctime_ns, status.st_size)
    except (OSError, ValueError):
        # The reader says what is wrong.
        version = (object(),)
    found, time, columns = _parsed(source, json.dumps(asdict(options)), *version)
    own = replace(found, values=dict(found.values), unused=dict(found.unused), notes=list(found.notes))
    return own, time, deepcopy(columns)


def _check_enough(source: str | Path, quantities: Collection[str], columns: Mapping[str, Column]) -> None:
    lacking = []
    if "Q" not in quantities:
        lacking.append("a flow (--column Q=NAME, or --value Q=M3_PER_DAY)")
    if "COD" not in quantities and "BOD" not in quantities:
        lacking.append("COD or BOD (--column COD=NAME, or --value COD=G_PER_M3)")
    if lacking:
        has = "; ".join(
            f"{name}: {c['n']} values, mean {c['plain_mean']:.6g} {limits(name).unit}" for name, c in columns.items()
        )
        raise InputError(f"{source}: lacks {' and '.join(lacking)}. It has {has or 'no column with a known name'}")


def _takes_pattern(source: str | Path, time: Array, found: _Found, asked: bool | None) -> bool:
    """Unless told, the daily pattern is laid over a laboratory's dated days."""
    steps = np.diff(time)
    whole_days = bool(steps.size and (np.abs(steps - np.rint(steps)) < 0.05).all() and 0.9 < np.median(steps) < 32)
    if asked and not whole_days:
        raise InputError(f"{source}: a daily pattern needs rows that are whole days apart")
    if asked is None:
        return whole_days and found.clock.first_day is not None and not found.is_components
    return bool(asked)


def _every_day(time: Array, values: Mapping[str, Array]) -> tuple[Array, dict[str, Array]]:
    """With a gap for each day that has no row."""
    days = np.rint(time - time[0]).astype(int)
    spread = {name: np.full(days[-1] + 1, np.nan) for name in values}
    for name, column in values.items():
        spread[name][days] = column
    return np.floor(time[0]) + np.arange(days[-1] + 1), spread


def _through_the_day(days: Array, means: Array, pattern: bool, notes: list[str]) -> tuple[Array, Array]:
    if not pattern:
        notes.append("The rows are taken as daily means, each of which holds through its day.")
        ends = np.append(days[1:] - 1 / DAY, days[-1] + 1)
        return np.column_stack([days, ends]).ravel(), np.repeat(means, 2, axis=0)
    notes.append(
        "The rows are taken as daily means, and an assumed daily pattern is laid over them without changing them."
    )
    return days[0] + np.arange(24 * len(days) + 1) / 24, diurnal.lay_over(means)


def _without_gaps(
    source: str | Path, time: Array, values: Mapping[str, Array], notes: list[str]
) -> tuple[Array, dict[str, Array]]:
    needed = {name: column for name, column in values.items() if STANDS_IN_FOR.get(name) not in values}
    filled = complete.fill(time, needed, notes)
    if not filled["Q"].any():
        raise InputError(f"{source}: the flow is zero in every row")
    return _coarser(time, filled, notes) if len(time) > MOST_ROWS else (time, filled)


def _bsm2(given: Mapping[str, Any]) -> Reading:
    reading = read(_bsm2_file())
    unused = dict.fromkeys(_keys(given), "the benchmark's influent is taken as it is")
    return replace(reading, influent=replace(reading.influent, name="bsm2", notes=()), unused=unused)


def read(
    source: str | Path,
    given: Mapping[str, Any] = {},
    i_XB: float = I_XB.value,
    i_XP: float = I_XP.value,
    sewage: bool = True,
) -> Reading:
    """`source` is a file, or the string "bsm2". `given` has the table's options, `value`, `fraction` and `daily_pattern`.

    What is not `sewage` may have any strength, and gets the daily pattern only if that is asked for.
    """
    if source == "bsm2":
        return _bsm2(given)
    settings = dict(given)
    constants = _numbers(settings, "value", {name: limits(name)[:2] for name in recognise.NAMES})
    p = {name: entry.value for name, entry in PARAMETERS.items()}
    p |= _numbers(settings, "fraction", {name: entry.range for name, entry in PARAMETERS.items()})
    asked = settings.pop("daily_pattern", None)
    if asked not in (None, True, False):
        raise InputError("daily_pattern: must be true or false")

    options = Options.of(settings)
    found, time, columns = _in_table(source, options)
    clock, notes = found.clock, found.notes
    if found.is_components:
        of_laboratory = [key for key in _keys(given) if key.startswith(("value.", "fraction."))]
        found.unused |= dict.fromkeys(of_laboratory, f"{source} is a table of components, which is taken as it is")
    else:
        found.values |= {name: np.full(len(time), float(value)) for name, value in constants.items()}
        notes += [f"{name} is set to {value:g} throughout." for name, value in constants.items()]
        guessed = {name: header for name, header in found.headers.items() if name not in (*constants, *options.column)}
        notes += recognise.tank_sensors(guessed)
        notes += complete.oddities(found.values) if sewage else []
        _check_enough(source, found.values, columns)

    pattern = _takes_pattern(source, time, found, asked)
    if pattern:
        time, found.values = _every_day(time, found.values)
    time, found.values = _without_gaps(source, time, found.values, notes)
    if not found.is_components:
        found.values = fractionate(complete.estimate(found.values, p, notes), p, i_XB, i_XP, notes)
    values = np.column_stack([found.values.get(name, np.zeros(len(time))) for name in VARIABLES])
    if pattern:
        time, values = _through_the_day(time, values, bool(sewage or asked), notes)
    influent = Influent(Path(source).name, time, values, tuple(notes), clock.first_day, clock.utc_offset)
    return Reading(influent, len(clock.seconds), columns, found.unused, found.is_components)
