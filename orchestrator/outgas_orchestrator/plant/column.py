"""A schedule that is a column of a table, as the plant file states it. The scenario reads it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from outgas_influent.tables.options import TEXTS, Options
from outgas_orchestrator.plant.schedule import Schedule
from outgas_orchestrator.settings import Setting
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError, nearest
from outgas_units.core.parameter import number

OF_TABLE = {**{key: key for key in TEXTS}, "time": "column.time", "time_unit": "unit.time"}
"""The keys that describe the whole table, with their names in the reader and under `[influent]`."""
NUMBERS = ("scale", "low", "high")
KEYS = ("file", "column", "unit", "gap", *NUMBERS, *OF_TABLE)
FORM = '{ file = "scada.csv", column = "NAME" }'


@dataclass(frozen=True)
class Column:
    setting: Setting
    header: str
    file: Path | None
    """None for the influent's table."""
    reading: Mapping[str, str]
    """What it says of `OF_TABLE`."""
    unit: str | None
    gap: tuple[str, ...]
    scale: float
    low: float
    high: float

    @property
    def description(self) -> str:
        table = self.file.name if self.file else "the influent's table"
        return f"the column {self.header!r} of {table}"


@dataclass(frozen=True)
class Unread(Schedule):
    """Keeps a column's place among a plant's schedules. It has no values, so that none can be used by mistake."""

    column: Column = field(kw_only=True)

    def at(self, seconds: Array) -> Array:
        raise RuntimeError(f"{self.column.description} has not been read")


def _check(given: Mapping[str, Any]) -> None:
    for key, value in given.items():
        if key not in KEYS:
            raise InputError(f"{key[:80]}: unknown key; {nearest(key, KEYS)}")
        if key in NUMBERS:
            if number(value) is None:
                raise InputError(f"{key}: {repr(value)[:80]} is not a finite number")
        elif key == "gap":
            if any(
                not isinstance(w, str) and number(w) is None for w in (value if isinstance(value, list) else [value])
            ):
                raise InputError("gap: must be a word, a number or a list of them")
        elif value == "" or type(value) not in ((str, int) if key in ("column", "sheet", "time") else (str,)):
            raise InputError(f"{key}: must be a text in quotes, not {repr(value)[:80]}")
    if "column" not in given:
        raise InputError(f"names no column; write {FORM}")


def column_of(setting: Setting) -> Column:
    """Checks all that can be told without the table."""
    given = setting.value
    _check(given)
    try:
        options = Options.of({key: given.get(key) for key in (*TEXTS, "gap")})
    except InputError as error:
        raise InputError(str(error).removeprefix("--")) from None
    column = Column(
        setting,
        str(given["column"]),
        setting.folder / given["file"] if "file" in given else None,
        {key: str(given[key]) for key in OF_TABLE if key in given},
        given.get("unit"),
        options.gap,
        given.get("scale", 1.0),
        given.get("low", -np.inf),
        given.get("high", np.inf),
    )
    if column.low > column.high:
        raise InputError(f"low, {column.low:g}, is above high, {column.high:g}")
    return column
