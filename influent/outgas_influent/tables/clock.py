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
    if "time" in table.options.column and (chosen := table.chosen("time")) is not None:
        return chosen
    if table.header is None:
        return 0
    if (dated := _one(table, [i for i in range(len(names)) if _share(table, i, LOOKS_LIKE) > 0.4])) is not None:
        return dated
    if all(set(PARTS[part]) & set(names) for part in ("year", "month", "day")):
        return None
    # "T" and "per day" are in other headers too, so a time's name must come first, and a bare t counts last.
    named = [
        i
        for i, name in enumerate(names)
        if (DATE.match(name) or CLOCK.match(name)) and _share(table, i, r"^\d\d?:") < 0.5
    ]
    certain = [i for i in named if names[i].split()[0] != "t"] or [i for i in named if table.header[i].startswith("t")][
        :1
    ]
    if (found := _one(table, certain or [i for i in named if i == 0])) is None:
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
    if zoned.hasnans:
        raise table.error(column, int(zoned.isna().argmax()), f"the clocks of {table.options.zone} skipped this time")
    return seconds - zoned.as_unit("s").asi8


def read_clock(table: Table) -> Clock:
    """Rows of totals, and remarks below the table, are taken out of it."""
    names = [plain(name) for name in table.header or []]
    column, offset, kind = _time_column(table, names), None, "local"
    settled_by = ["column.time"]
    if column is None:
        where = {
            part: next((i for i, name in enumerate(names) if name in words), None) for part, words in PARTS.items()
        }
        year, month, day, hour, minute = (
            np.zeros(len(table)) if i is None else table.numbers(i, lenient=True) for i in where.values()
        )
        with np.errstate(invalid="ignore"):
            seconds = calendar(year, month, day) + np.nan_to_num(3600 * hour + 60 * minute, posinf=0)
        used = [i for i in where.values() if i is not None]
        column = used[0]
    elif _share(table, column, LOOKS_LIKE + r"|^(19|20)\d{6}($|[T ])") > 0.4:
        (seconds, offset), used = read_dates(table, column), [column]
        settled_by.append("dates")
    else:
        (seconds, kind), used = _numeric(table, column), [column]
        settled_by.append("unit.time")
    dated = kind != "elapsed"
    clocks = [i for i in range(len(names)) if i != column and _share(table, i, r"^\d\d?[:h]\d\d") > 0.5]
    if dated and clocks and not np.nansum(seconds % DAY):
        seconds, used = seconds + times_of_day(table.columns[clocks[0]]), [*used, clocks[0]]

    timeless = np.flatnonzero(np.isnan(seconds))
    for row in timeless.tolist():
        cells = [table.cell(i, row) for i in range(len(table.columns))]
        remark = row > 0 and not any(cell[:1].isdigit() for cell in cells) and sum(map(bool, cells)) <= 2
        if not remark and not SUMMARY_ROW.search(plain(" ".join(cells[: column + 1]))):
            raise table.error(column, row, f"{quoted(' '.join(cells[i] for i in used))} is not a date or time")
    if timeless.size:
        table.notes.append(
            f"{timeless.size} rows of totals or remarks are left out, the first on line {table.lines[timeless[0]]}."
        )
        timed = ~np.isnan(seconds)
        table.keep(timed)
        seconds, offset = seconds[timed], None if offset is None else offset[timed]
    if not seconds.size:
        raise table.error(column, None, "no row has a time")

    whole_days = dated and not (np.rint(seconds) % DAY).any()
    if kind == "UTC":
        offset = np.zeros(len(seconds))
    elif dated and offset is None and table.options.zone:
        offset = _in_zone(table, column, seconds)
        settled_by.append("zone")
    if offset is not None and offset.min() != offset.max():
        table.notes.append(f"The clock changes; all times are put on UTC{offset.min() / 3600:+g}.")
        seconds = seconds - offset + offset.min()
    seconds = np.rint(seconds)
    midnight = seconds.min() // DAY * DAY if dated else 0
    if (outside := (seconds < midnight) | (seconds - midnight > MAX_DAYS * DAY) | (seconds > 8e9)).any():
        raise table.error(column, int(outside.argmax()), f"the time must be from 0 to {MAX_DAYS} days")
    first_day = datetime.fromtimestamp(midnight, UTC).date().isoformat() if dated else None
    utc_offset = None if offset is None else float(offset.min())
    return Clock(seconds - midnight, first_day, used, settled_by, utc_offset, whole_days)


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
