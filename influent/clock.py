"""From a column of days or ISO dates to the influent's clock."""

import re
from datetime import datetime, timedelta

import numpy as np

from influent.limits import limits
from influent.series import Array, whole_seconds
from influent.table import Table, is_number, quoted

# Python alone would also take week dates, 20240131, and the offset in 2024-01-31+01:00 as a time of day.
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d($|[T ]\d\d(?![.,]))")


def read_time(table: Table, column: int) -> tuple[Array, list[str]]:
    """Strictly increasing days, and notes."""
    if is_number(str(table.columns[column][0])):
        days = table.numbers(column)
        notes = [f"The clock starts at day {days[0]:g}, as in the file, and not at 0."] if days[0] else []
    else:
        days, notes = _from_dates(table, column)

    low, high, _ = limits("time")
    # Clipping keeps absurd values from overflowing; they are refused below.
    snapped = whole_seconds(np.clip(days, -2 * high, 2 * high))
    outside = (snapped < low) | (snapped > high)
    stalled = np.diff(snapped, prepend=-np.inf) <= 0
    for row in np.flatnonzero(outside | stalled).tolist():
        if not stalled[row]:
            raise table.error(column, row, limits("time").problem(days[row]))
        what = "repeats" if snapped[row] == snapped[row - 1] else "goes backwards from"
        raise table.error(column, row, f"time {what} that of line {table.lines[row - 1]}")
    return snapped, notes


def _from_dates(table: Table, column: int) -> tuple[Array, list[str]]:
    dates = [_date(table, column, row, str(cell)) for row, cell in enumerate(table.columns[column])]
    midnight = dates[0].replace(hour=0, minute=0, second=0, microsecond=0)
    for row, date in enumerate(dates):
        if (date.tzinfo is None) != (midnight.tzinfo is None):
            raise table.error(column, row, "give a time zone in every row or in none")
    days = np.array([(date - midnight) / timedelta(days=1) for date in dates])
    return days, [f"Day 0 is {midnight.isoformat(sep=' ', timespec='minutes')}."]


def _date(table: Table, column: int, row: int, cell: str) -> datetime:
    if not ISO_DATE.match(cell):
        kinds = "a number of days or a date" if row == 0 else "a date"
        raise table.error(column, row, f"{quoted(cell)} is not {kinds} like 2024-01-31 or 2024-01-31 08:15")
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        raise table.error(column, row, f"{quoted(cell)} is not a valid ISO date and time") from None
