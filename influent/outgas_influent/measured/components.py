"""A table of the water port's own components, such as a benchmark file. It is taken strictly: no gaps, no conversions."""

import numpy as np

from outgas_influent.limits import limits
from outgas_influent.measured.fractionate import PARAMETERS
from outgas_influent.tables import measures
from outgas_influent.tables.table import Table, quoted
from outgas_units.core import water
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError, nearest
from outgas_units.core.water import VARIABLES

ASM1 = ("time", "S_I", "S_S", "X_I", "X_S", "X_BH", "X_BA", "X_P", "S_O", "S_NO3", "S_NH", "S_ND", "X_ND", "S_ALK")
BY_POSITION = {15: ("Q",), 16: ("TSS", "Q"), 17: ("TSS", "Q", "T"), 22: ("TSS", "Q", "T")}
REQUIRED = ("Q", "S_I", "S_S", "X_I", "X_S", "S_NH")
SUMS = (*water.SUMS, "NH4")
DEFAULTS = {name: PARAMETERS[name].value for name in ("T", "S_ALK")}


def _key(name: str) -> str:
    return name.partition("[")[0].partition("(")[0].replace("_", "").strip().lower()


KNOWN = {_key(name): name for name in (*VARIABLES, *SUMS)} | {"sno": "S_NO3"}


def has_components(table: Table) -> bool:
    return table.header is None or sum(KNOWN.get(_key(name), "Q")[:2] in ("S_", "X_") for name in table.header) >= 4


def _named(table: Table, header: list[str], taken: list[int]) -> dict[str, int]:
    where: dict[str, int] = {}
    for column, name in enumerate(header):
        if column in taken:
            continue
        if _key(name) not in KNOWN:
            raise table.error(
                column, None, f"{quoted(name)} is not a variable of the water port; {nearest(name, VARIABLES)}"
            )
        if where.setdefault(KNOWN[_key(name)], column) != column:
            raise table.error(column, None, f"there are two columns for {KNOWN[_key(name)]}")
    if missing := [name for name in REQUIRED if name not in where]:
        raise InputError(f"{table.source}, line {table.header_line}: a table of components lacks {', '.join(missing)}")
    return {name: column for name, column in where.items() if name not in SUMS}


def _column(table: Table, column: int, name: str) -> Array:
    values, allowed = table.numbers(column), limits(name)
    if name == "Q":
        stated = table.options.unit.get("Q")
        factor = measures.flow(stated or table.name(column))
        if factor is None and stated:
            raise InputError(f"--unit Q={stated}: use m3/d, m3/h, m3/s, L/s, MGD or ML/d")
        values *= factor or 1
    usable = (values >= allowed.low) & (values <= allowed.high)
    if not usable.all():
        row = int(usable.argmin())
        raise table.error(
            column, row, "the value is missing" if np.isnan(values[row]) else allowed.problem(values[row])
        )
    return values


def read_components(table: Table, taken: list[int]) -> dict[str, Array]:
    if table.header is not None:
        where = _named(table, table.header, taken)
    elif len(table.columns) in BY_POSITION:
        where = {name: column for column, name in enumerate(ASM1 + BY_POSITION[len(table.columns)]) if column}
        table.notes.append("There is no header: the columns are taken in the benchmarks' order.")
    else:
        raise InputError(f"{table.source}: has no header, and not the 15, 16, 17 or 22 columns of a benchmark file")
    found = {name: _column(table, column, name) for name, column in where.items()}
    if table.header is None:
        # TSS follows from the solids, so it shows whether the columns really are in that order.
        expected = water.tss(water.NOTHING | found)
        agrees = np.isclose(found.get("TSS", found["Q"]), expected, rtol=0.02, atol=0.1)
        if agrees.all() != ("TSS" in found):
            raise table.error(14, int(agrees.argmin()), "the columns are not in the benchmarks' order; add a header")
        found.pop("TSS", None)
    table.notes += [
        f"There is no column {name}: it is taken as {value:g}." for name, value in DEFAULTS.items() if name not in found
    ]
    return {name: np.full(len(table), value) for name, value in DEFAULTS.items()} | found
