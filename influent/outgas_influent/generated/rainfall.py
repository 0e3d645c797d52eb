"""Reads a table of rain, for a generated influent."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from outgas_influent.generated.catchment import ROWS_PER_DAY
from outgas_influent.tables.clock import Clock, in_order, one_row_each, read_clock
from outgas_influent.tables.options import Options
from outgas_influent.tables.read import read_table
from outgas_influent.tables.table import Table
from outgas_influent.tables.words import plain, words
from outgas_units.core.constants import DAY, Array
from outgas_units.core.errors import InputError

RAIN = words(r"rain\w*, precip\w*, niederschlag\w*, regen\w*, neerslag, pluie, lluvia, mm")
INCHES, PER_HOUR = words("inch, inches, in$"), words("mm h, mm hr, in h")


def _column(table: Table, clock: Clock, path: str | Path) -> int:
    others = [i for i in range(len(table.columns)) if i not in clock.columns]
    if "rain" in table.options.column:
        found = [table.chosen("rain")]
    else:
        found = [i for i in others if RAIN.search(plain(table.name(i)))]
    if len(found) != 1 or found[0] is None:
        raise InputError(f"{path}: it is not clear which column is the rain; use {table.choices('rain', others)}")
    return found[0]


def read_rainfall(path: str | Path, given: Mapping[str, Any], notes: list[str], unused: dict[str, str]) -> Array:
    """mm in each row of the influent, from a table of the depth that fell from each row's time until the next row's."""
    table = read_table(path, Options.of(given))
    clock = read_clock(table)
    column = _column(table, clock, path)
    unused |= table.unused_options(["rain"], ["rain"], clock.settled_by)
    unit = plain(table.options.unit.get("rain") or table.name(column))
    depth = table.numbers(column) * (25.4 if INCHES.search(unit) else 1)
    table.refuse(column, (depth < 0) | (depth > 2000), "rain must be from 0 to 2000 mm")
    seconds, columns = one_row_each(*in_order(clock.seconds, {"rain": depth}, notes), notes)
    usual = np.median(np.diff(seconds)) if len(seconds) > 1 else DAY
    ends = seconds + np.minimum(np.diff(seconds, append=np.inf), usual)
    fallen = np.nan_to_num(columns["rain"]) * ((ends - seconds) / 3600 if PER_HOUR.search(unit) else 1)
    total = np.cumsum(fallen)
    notes += [*table.notes, f"{total[-1]:.4g} mm of rain are read from {Path(path).name}; gaps are taken as dry."]
    step = DAY // ROWS_PER_DAY
    times, so_far = np.column_stack([seconds, ends]).ravel(), np.column_stack([total - fallen, total]).ravel()
    return np.diff(np.interp(np.arange(0, ends[-1] + step, step), times, so_far))
