"""From a table to an influent."""

from pathlib import Path

import numpy as np

from influent.clock import read_time
from influent.fractionate import ALKALINITY, fractionate
from influent.layout import layout
from influent.limits import limits
from influent.series import Array, Influent
from influent.table import Table
from units.water import SOLIDS, TSS_PER_COD, VARIABLES

DEFAULTS = {"T": 15.0, "S_ALK": ALKALINITY.value}
"""For a table of components that lacks them. Any other component is then zero."""
UNITS_NOTE = "Units are taken as days, m3/d, degC and g/m3, with TKN and NH4 as nitrogen."


def interpret(table: Table, i_XB: float, i_XP: float) -> Influent:
    where, notes = layout(table)
    time, time_notes = read_time(table, where.pop("time"))
    found = {name: _column(table, column, name) for name, column in where.items()}
    if not found["Q"].any():
        raise table.error(where["Q"], None, "the flow is zero in every row")
    if table.header is None:
        _confirm_order(table, where, found)

    if "NH4" in found:
        for row in np.flatnonzero(found["NH4"] > found["TKN"]).tolist():
            cause = f"NH4 {found['NH4'][row]:g} is above TKN {found['TKN'][row]:g}, which includes it; give both as N"
            raise table.error(where["NH4"], row, cause)
        components, assumptions = fractionate(found, i_XB, i_XP)
        found |= components
        notes += [UNITS_NOTE, *assumptions]
    else:
        notes += _absent(found)

    values = np.empty((time.size, len(VARIABLES)))
    for column, name in enumerate(VARIABLES):
        values[:, column] = found.get(name, DEFAULTS.get(name, 0.0))
    return Influent(Path(table.source).name, time, values, (*table.notes, *time_notes, *notes))


def _column(table: Table, column: int, name: str) -> Array:
    values, allowed = table.numbers(column), limits(name)
    for row in np.flatnonzero((values < allowed.low) | (values > allowed.high)).tolist():
        raise table.error(column, row, allowed.problem(values[row]))
    return values


def _confirm_order(table: Table, where: dict[str, int], found: dict[str, Array]) -> None:
    """TSS follows from the solids, so it shows whether unnamed columns really are in the benchmarks' order."""
    expected = TSS_PER_COD * np.sum([found[name] for name in SOLIDS if name in found], axis=0)
    agrees = np.isclose(found.get("TSS", found["Q"]), expected, rtol=0.02, atol=0.1)
    advice = "so the columns are not in the benchmarks' order; add a header"
    if "TSS" not in found:
        if agrees.all():
            raise table.error(where["Q"], 0, f"this is the TSS of the solids and not a flow, {advice}")
    elif not agrees.all():
        row = int(agrees.argmin())
        raise table.error(where["TSS"], row, f"this is not the TSS of the solids ({expected[row]:g}), {advice}")


def _absent(found: dict[str, Array]) -> list[str]:
    notes = [
        f"There is no column {name}: it is taken as {value:g} {limits(name).unit}."
        for name, value in DEFAULTS.items()
        if name not in found
    ]
    if zero := [name for name in VARIABLES if name not in found and name not in DEFAULTS]:
        notes.append(f"Not in the file, and taken as 0: {', '.join(zero)}.")
    return notes
