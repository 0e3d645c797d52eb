"""Finds a table's columns by pattern, for the commands whose tables are lists and not series."""

import re
from collections.abc import Collection, Mapping

from outgas_influent.tables import measures
from outgas_influent.tables.table import Table
from outgas_influent.tables.words import plain
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError, nearest


def find(
    table: Table, patterns: Mapping[str, str], required: Collection[str], taken: Collection[int] = ()
) -> dict[str, int]:
    """Each pattern is matched from the start of a header, with all but its letters and digits left out."""
    problems = [
        f"--{option} {name}: unknown quantity; {nearest(name, patterns)}"
        for option, given in (("column", table.options.column), ("unit", table.options.unit))
        for name in given
        if name not in (*patterns, "time", "loads")
    ]
    names = [plain(name).replace(" ", "") for name in table.header or []]
    where: dict[str, int] = {}
    for quantity, pattern in patterns.items():
        found = [i for i, name in enumerate(names) if re.match(pattern, name) and i not in (*taken, *where.values())]
        if quantity in table.options.column:
            chosen = table.chosen(quantity)
            found = [] if chosen is None else [chosen]
        if len(found) > 1:
            problems.append(
                f"{table.source}: several columns could be {quantity}; use {table.choices(quantity, found)}"
            )
        elif found:
            where[quantity] = found[0]
        elif quantity in required:
            problems.append(
                f"{table.source}, line {table.header_line}: there is no column {quantity}; name one with --column {quantity}=NAME"
            )
    if problems:
        raise InputError(*problems)
    return where


def celsius(table: Table, column: int) -> Array:
    """A column of temperatures. With no unit in its header it is in degC."""
    stated = table.options.unit.get("T")
    known = measures.temperature(stated or table.name(column))
    if stated and not known:
        raise InputError(f"--unit T={stated}: use degC, degF or K")
    scale, offset = known or (1.0, 0.0)
    return scale * table.numbers(column) + offset
