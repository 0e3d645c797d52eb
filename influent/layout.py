"""Which column of a table holds what."""

from influent.fractionate import MEASURED
from influent.table import Table, quoted
from units.errors import InputError, nearest
from units.water import VARIABLES

PLAIN = ("time", "Q", *MEASURED, "T")
COD_FRACTIONS = ("S_I", "S_S", "X_I", "X_S")
ESSENTIAL = ("time", "Q", *COD_FRACTIONS, "S_NH")
"""What a table of components cannot do without."""
SUMS = ("COD", "TKN", "TSS", "BOD5", "TN")
"""These follow from the components, so beside them they say nothing new."""

ASM1 = ("S_I", "S_S", "X_I", "X_S", "X_BH", "X_BA", "X_P", "S_O", "S_NO3", "S_NH", "S_ND", "X_ND", "S_ALK")
BENCHMARK = {
    15: ("time", *ASM1, "Q"),
    16: ("time", *ASM1, "TSS", "Q"),
    17: ("time", *ASM1, "TSS", "Q", "T"),
    22: ("time", *ASM1, "TSS", "Q", "T"),
}
"""Files without a header, by their number of columns. The widest ends in five spare ones."""


def _fold(name: str) -> str:
    return name.lower().replace("_", "")


NAMES = {_fold(name): name for name in (*PLAIN, *VARIABLES, *SUMS, "S_NO")}


def layout(table: Table) -> tuple[dict[str, int], list[str]]:
    """The column of each variable, and notes. Only a plain table has the key NH4."""
    return _by_position(table) if table.header is None else _by_name(table, table.header)


def _by_position(table: Table) -> tuple[dict[str, int], list[str]]:
    width = len(table.columns)
    if width not in BENCHMARK:
        raise InputError(
            f"{table.source}, line {table.header_line}: no header, and {width} columns where a benchmark file has "
            f"15, 16, 17 or 22; start the file with a line of names such as {', '.join(PLAIN)}"
        )
    names = BENCHMARK[width]
    spare = f", and {width - len(names)} spare columns that are not used" if width > len(names) else ""
    note = f"There is no header: the columns are taken as {', '.join(names)}{spare}."
    return {name: column for column, name in enumerate(names)}, [note]


def _by_name(table: Table, header: tuple[str, ...]) -> tuple[dict[str, int], list[str]]:
    names = [NAMES.get(_fold(cell)) for cell in header]
    # Case is ignored, yet the benchmarks have both t for time and T for temperature.
    if "time" not in names and ("t" in header or names[0] == "T"):
        names[header.index("t") if "t" in header else 0] = "time"

    plain = not any(name in COD_FRACTIONS for name in names)
    used = PLAIN if plain else ("time", *VARIABLES, "S_NO")
    found: dict[str, int] = {}
    unused, problems, notes = [], [], []
    for column, name in enumerate(names):
        if name in found:
            problems.append(f"{table.place(column)}: {name} is already in column {found[name] + 1}")
        elif name in used:
            found[name] = column
        elif plain or name in SUMS or not header[column]:
            unused.append(quoted(header[column]) if header[column] else f"column {column + 1}")
        else:
            # It may be a misspelt component, which would otherwise be taken as zero.
            problems.append(f"{table.place(column)}: not a component; {nearest(header[column], used)}")

    if "S_NO" in found:
        if "S_NO2" in found or "S_NO3" in found:
            problems.append(
                f"{table.place(found['S_NO'])}: S_NO is nitrate plus nitrite and cannot stand beside "
                "S_NO2 or S_NO3; nitric oxide is S_NOg"
            )
        found["S_NO3"] = found.pop("S_NO")
        notes.append("S_NO is taken as nitrate (S_NO3).")
    needed = PLAIN if plain else ESSENTIAL
    if missing := [name for name in needed if name not in found]:
        problems.append(
            f"{table.source}, line {table.header_line}: no column {', '.join(missing)}; "
            f"{'a plain table' if plain else 'a table of components'} needs {', '.join(needed)}"
            + (f" (not understood: {', '.join(unused[:8])})" if plain and unused else "")
        )
    if problems:
        raise InputError(*problems)
    if unused:
        notes.append(f"Not used: {', '.join(unused)}.")
    return found, notes
