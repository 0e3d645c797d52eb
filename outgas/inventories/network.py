"""A sewer network from a table of pipes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from outgas_influent.tables import measures
from outgas_influent.tables.columns import celsius, find
from outgas_influent.tables.options import Options, refuse
from outgas_influent.tables.read import read_table
from outgas_influent.tables.table import Table
from outgas_influent.tables.words import plain
from outgas_units.core.constants import MINUTES_PER_DAY, Array
from outgas_units.core.errors import InputError

PATTERNS = {
    "id": r"(pipe)?(id|name)$", "type": r"(pipe)?(type|kind)$", "length": "length", "diameter": "diam", "slope": "slope|gradient",
    "flow": "(mean)?flow|q(m3|ls|$)", "T": "t(c|degc|f|degf)?$|temp", "starts_per_day": "starts", "minutes_per_start": "minutesperstart",
    "manning": "manning",
}  # fmt: skip
TYPES = {"rising": "rising", "force": "rising", "pressure": "rising", "pumped": "rising", "gravity": "gravity"}
METRES = {"m": 1.0, "mm": 1e-3, "cm": 0.01, "km": 1e3, "ft": measures.FOOT, "in": 0.0254, "inch": 0.0254}
RANGES = {
    "length_m": (1e-3, 1e6), "diameter_m": (0.01, 20), "slope": (-1, 1), "flow_m3_d": (0, 1e8), "T_C": (0, 50),
    "starts_per_day": (0.01, 1440), "minutes_per_start": (0.01, MINUTES_PER_DAY), "manning": (0.005, 0.1),
}  # fmt: skip


def _per_length(unit: str) -> float:
    if any(word in unit for word in ("‰", "mille", "km")):
        return 1e-3
    return 0.01 if any(word in unit for word in ("%", "pct", "percent")) else 1.0


def _values(table: Table, quantity: str, column: int) -> Array:
    """In the unit of its name in `RANGES`."""
    if quantity == "T":
        return celsius(table, column)
    unit = table.options.unit.get(quantity) or table.name(column)
    factor: float | None = 1.0
    if quantity in ("length", "diameter"):
        factor = METRES.get(plain(unit).rpartition(" ")[2])
    elif quantity == "flow":
        factor = measures.flow(unit)
    elif quantity == "slope":
        factor = _per_length(unit)
    if factor is None:
        raise table.error(
            column, None, f"has no unit that is known; say --unit {quantity}={'m3/d' if quantity == 'flow' else 'm'}"
        )
    return factor * table.numbers(column)


def _types(table: Table, column: int) -> list[str]:
    cells = table.texts(column)
    words = {cell: plain(cell).partition(" ")[0].removesuffix("main") for cell in set(cells)}
    for row, cell in enumerate(cells):
        if words[cell] not in TYPES:
            raise table.error(column, row, f"{cell[:40]!r} is neither rising nor gravity")
    return [TYPES[words[cell]] for cell in cells]


def from_table(path: Path, given: Mapping[str, Any], notes: list[str]) -> pd.DataFrame:
    table = read_table(path, Options.of(given))
    where = find(table, PATTERNS, ("type", "length", "diameter", "flow"))
    refuse(table.unused_options(PATTERNS, where.keys() & {"length", "diameter", "flow", "slope", "T"}))
    names = table.texts(where["id"]) if "id" in where else table.lines.astype(str)
    pipes = pd.DataFrame({"id": names, "type": _types(table, where["type"])})
    rising = (pipes.type == "rising").to_numpy()
    only_for = {"slope": ~rising, "manning": ~rising, "starts_per_day": rising, "minutes_per_start": rising}
    for quantity, (name, (low, high)) in zip(list(PATTERNS)[2:], RANGES.items(), strict=True):
        pipes[name] = numbers = (
            _values(table, quantity, where[quantity]) if quantity in where else np.full(len(table), np.nan)
        )
        wrong = (numbers < low) | (numbers > high)
        if quantity in ("length", "diameter", "flow", "slope"):
            wrong |= np.isnan(numbers)
        wrong &= only_for.get(quantity, True)
        if quantity in where:
            table.refuse(where[quantity], wrong, f"{name} must be from {low:g} to {high:g}")
        elif wrong.any():
            raise InputError(f"{table.source}: gravity pipes need a column slope")
    too_long = pipes.starts_per_day * pipes.minutes_per_start > MINUTES_PER_DAY + 0.001
    half_given = pipes.starts_per_day.isna() != pipes.minutes_per_start.isna()
    table.refuse(
        where.get("minutes_per_start", where.get("starts_per_day", 0)),
        rising & (too_long | half_given).to_numpy(),
        "give both the starts and the running time of each, at most 1440 minutes a day",
    )
    notes += table.notes
    return pipes
