"""The time of each row, and the rows in order of time."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from outgas_influent.tables import measures
from outgas_influent.tables.dates import LOOKS_LIKE, calendar, read_dates, times_of_day
from outgas_influent.tables.table import Table, matching, quoted
from outgas_influent.tables.words import CLOCK, DATE, PARTS, SUMMARY_ROW, plain
from outgas_units.core.constants import DAY, Array
from outgas_units.core.errors import InputError

EXCEL_1970 = 25569
MAX_DAYS = 100_000


@dataclass
class Clock:
    seconds: Array
    """For dates, since the midnight that starts the first day."""
    first_day: str | None
    """That day, or None for elapsed time."""
    columns: list[int]
    settled_by: list[str]
    """The options that such times can use."""
    utc_offset: float | None = None
    """Seconds by which this clock is ahead of UTC, if the cells or the zone tell."""
    whole_days: bool = False
    """Every row is dated, at its own clock's midnight."""


def _share(table: Table, column: int, pattern: str) -> float:
    return float(matching(table.columns[column][:200], pattern).mean())


def _one(table: Table, candidates: list[int]) -> int | None:
    if len(candidates) > 1:
        raise InputError(f"{table.source}: several columns could be the time; use {table.choices('time', candidates)}")
    return candidates[0] if candidates else None


def _time_column(table: Table, names: list[str]) -> int | None:
    """None for separate columns of year, month and day."""
    chosen = table.chosen("time") if "time" in table.options.column else None
    if chosen is not None:
        return chosen
    if table.header is None:
        return 0
    dated = _one(table, [i for i in range(len(names)) if _share(table, i, LOOKS_LIKE) > 0.4])
    if dated is not None:
        return dated
    if all(set(PARTS[part]) & set(names) for part in ("year", "month", "day")):
        return None
    # "T" and "per day" are in other headers too, so a time's name must come first, and a bare t counts last.
    named = [
        i
        for i, name in enumerate(names)
        if (DATE.match(name) or CLOCK.match(name)) and _share(table, i, r"^\d\d?:") < 0.5
    ]
    in_full = [i for i in named if names[i].split()[0] != "t"]
    small_t = [i for i in named if table.header[i].startswith("t")]
    found = _one(table, in_full or small_t[:1] or [i for i in named if i == 0])
    if found is None:
        raise InputError(
            f"{table.source}, line {table.header_line}: there is no column of dates or times; name one with --column time=NAME"
        )
    return found


def _numeric(table: Table, column: int) -> tuple[Array, str]:
    """Seconds, and whether they are `local` time, `UTC` or `elapsed`."""
    values = table.numbers(column, lenient=True)
    values[np.isinf(values)] = np.nan
    low = np.min(values, initial=np.inf, where=~np.isnan(values))
    stated = table.options.unit.get("time")
    unit = measures.duration(stated or table.name(column))
    if stated and unit is None:
        raise InputError(f"--unit time={stated}: use d, h, min or s")
    if not stated and unit in (None, 1) and 20_000 < low < 80_000:
        table.notes.append("The times are taken as Excel's serial dates; --unit time=d takes them as days.")
        return (values - EXCEL_1970) * DAY, "local"
    if not stated and 1e9 < low < 5e12:
        table.notes.append("The times are taken as Unix time, in UTC.")
        return values / (1000 if low > 1e12 else 1), "UTC"
    if unit is None and table.header and plain(table.name(column)) not in ("t", "time"):
        table.notes.append(f"{table.name(column)} is taken as elapsed days; --unit time=h says otherwise.")
    return values * (unit or 1) * DAY, "elapsed"


def _in_zone(table: Table, column: int, seconds: Array) -> Array:
    """Each local time's offset from UTC. The order of the rows tells the two passes of a repeated hour apart."""
    import pandas as pd

    local = pd.DatetimeIndex(seconds.astype("int64").astype("datetime64[s]"))
    try:
        rising = seconds if seconds[-1] >= seconds[0] else seconds[::-1]
        first_pass = rising > np.maximum.accumulate(np.append(-np.inf, rising[:-1]))
        zoned = local.tz_localize(
            table.options.zone, ambiguous=first_pass if rising is seconds else first_pass[::-1], nonexistent="NaT"
        )
    except (KeyError, ValueError, OSError):
        raise InputError(f"--zone: {table.options.zone!r} is not a time zone such as Europe/Berlin") from None
    table.refuse(column, zoned.isna(), f"the clocks of {table.options.zone} skipped this time")
    return seconds - zoned.as_unit("s").asi8


@dataclass
class _Times:
    """As the cells give them, with NaN for a row that has none."""

    seconds: Array
    columns: list[int]
    kind: str = "local"
    offset: Array | None = None
    settled_by: tuple[str, ...] = ()


def _from_parts(table: Table, names: list[str]) -> _Times:
    where = [next((i for i, name in enumerate(names) if name in words), None) for words in PARTS.values()]
    year, month, day, hour, minute = (
        np.zeros(len(table)) if i is None else table.numbers(i, lenient=True) for i in where
    )
    with np.errstate(invalid="ignore"):
        seconds = calendar(year, month, day) + np.nan_to_num(3600 * hour + 60 * minute, posinf=0)
    return _Times(seconds, [i for i in where if i is not None])


def _times(table: Table) -> _Times:
    names = [plain(name) for name in table.header or []]
    column = _time_column(table, names)
    if column is None:
        times = _from_parts(table, names)
    elif _share(table, column, LOOKS_LIKE + r"|^(19|20)\d{6}($|[T ])") > 0.4:
        seconds, offset = read_dates(table, column)
        times = _Times(seconds, [column], offset=offset, settled_by=("dates",))
    else:
        seconds, kind = _numeric(table, column)
        times = _Times(seconds, [column], kind, settled_by=("unit.time",))
    clocks = [i for i in range(len(names)) if i != times.columns[0] and _share(table, i, r"^\d\d?[:h]\d\d") > 0.5]
    if times.kind != "elapsed" and clocks and not np.nansum(times.seconds % DAY):
        times.seconds = times.seconds + times_of_day(table.columns[clocks[0]])
        times.columns.append(clocks[0])
    return times


def _drop_timeless(table: Table, times: _Times) -> None:
    column, timed = times.columns[0], ~np.isnan(times.seconds)
    timeless = np.flatnonzero(~timed)
    for row in timeless.tolist():
        cells = [table.cell(i, row) for i in range(len(table.columns))]
        remark = row > 0 and not any(cell[:1].isdigit() for cell in cells) and sum(map(bool, cells)) <= 2
        if not remark and not SUMMARY_ROW.search(plain(" ".join(cells[: column + 1]))):
            raise table.error(column, row, f"{quoted(' '.join(cells[i] for i in times.columns))} is not a date or time")
    if timeless.size:
        table.notes.append(
            f"{timeless.size} rows of totals or remarks are left out, the first on line {table.lines[timeless[0]]}."
        )
        table.keep(timed)
        times.seconds, times.offset = times.seconds[timed], None if times.offset is None else times.offset[timed]
    if not times.seconds.size:
        raise table.error(column, None, "no row has a time")


def read_clock(table: Table) -> Clock:
    """Rows of totals, and remarks below the table, are taken out of it."""
    times = _times(table)
    _drop_timeless(table, times)
    column, seconds, offset, dated = times.columns[0], times.seconds, times.offset, times.kind != "elapsed"
    settled_by = ["column.time", *times.settled_by]
    whole_days = dated and not (np.rint(seconds) % DAY).any()
    if times.kind == "UTC":
        offset = np.zeros(len(seconds))
    elif dated and offset is None and table.options.zone:
        offset = _in_zone(table, column, seconds)
        settled_by.append("zone")
    if offset is not None and offset.min() != offset.max():
        table.notes.append(f"The clock changes; all times are put on UTC{offset.min() / 3600:+g}.")
        seconds = seconds - offset + offset.min()
    seconds = np.rint(seconds)
    midnight = seconds.min() // DAY * DAY if dated else 0
    outside = (seconds < midnight) | (seconds - midnight > MAX_DAYS * DAY) | (seconds > 8e9)
    table.refuse(column, outside, f"the time must be from 0 to {MAX_DAYS} days")
    first_day = datetime.fromtimestamp(midnight, UTC).date().isoformat() if dated else None
    utc_offset = None if offset is None else float(offset.min())
    return Clock(seconds - midnight, first_day, times.columns, settled_by, utc_offset, whole_days)


def in_order(seconds: Array, columns: Mapping[str, Array], notes: list[str]) -> tuple[Array, dict[str, Array]]:
    """Sorted by time, without rows that repeat another whole."""
    if (np.diff(seconds) > 0).all():
        return seconds, dict(columns)
    order = np.argsort(seconds, kind="stable")
    if (np.diff(seconds) < 0).any():
        notes.append("The rows were not in order of time, and are sorted.")
    shared = np.flatnonzero(np.diff(seconds[order]) == 0)
    shared = np.union1d(shared, shared + 1)
    keys = np.column_stack(
        [seconds[order[shared]], *(np.nan_to_num(v[order[shared]], nan=np.inf) for v in columns.values())]
    )
    repeats = np.delete(shared, np.unique(keys, axis=0, return_index=True)[1])
    if repeats.size:
        notes.append(f"{repeats.size} rows repeat others, and are left out.")
    order = np.delete(order, repeats)
    return seconds[order], {name: values[order] for name, values in columns.items()}


def one_row_each(seconds: Array, columns: Mapping[str, Array], notes: list[str]) -> tuple[Array, dict[str, Array]]:
    """Rows in order, with those of one time averaged."""
    starts = np.flatnonzero(np.diff(seconds, prepend=-1))
    if len(starts) == len(seconds):
        return seconds, dict(columns)
    merged, clashes = {}, np.zeros(len(starts), dtype=bool)
    for name, values in columns.items():
        count = np.add.reduceat((~np.isnan(values)).astype(float), starts)
        merged[name] = np.add.reduceat(np.nan_to_num(values), starts) / np.where(count, count, np.nan)
        clashes |= count > 1
    if clashes.any():
        notes.append(
            f"{clashes.sum()} times have several values, which are averaged. If the clocks went back, give --zone."
        )
    return seconds[starts], merged
