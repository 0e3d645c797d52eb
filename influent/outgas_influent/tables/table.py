"""A table's columns, as text and as numbers, with the place of each cell for messages."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from outgas_influent.tables.cells import EXACT
from outgas_influent.tables.options import Options
from outgas_influent.tables.words import GAPS, plain
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError, nearest

NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
GROUPED = r"^[+-]?[1-9]\d{{0,2}}(\{0}\d{{3}})+(\{1}\d*)?$"
# Cells that can be read in one way only, given that the first mark is the decimal one.
PROOF = (
    r"^[<>]?\s*[+-]?((0|\d{{4,}})?\{0}\d+|\d+\{0}(\d{{1,2}}|\d{{4,}})"
    r"|\d{{1,3}}(\{1}\d{{3}})+\{0}\d+|[1-9]\d{{0,2}}(\{1}\d{{3}}){{2,}})$"
)
MARKS = {"point": (".", ","), "comma": (",", ".")}


def quoted(cell: str) -> str:
    return repr(cell if len(cell) <= 90 else cell[:90] + "...")


def mask(booleans: Any) -> NDArray[np.bool_]:
    return np.asarray(pc.fill_null(booleans, False).to_numpy(zero_copy_only=False), dtype=bool)


def matching(cells: Any, pattern: str) -> NDArray[np.bool_]:
    return mask(pc.match_substring_regex(cells, pattern))


def _in_plain_digits(cells: Any) -> Any:
    """With an ASCII minus, and without spaces or apostrophes between the thousands."""
    if matching(cells, r"[^\d.,-]").any():
        cells = pc.replace_substring(pc.utf8_normalize(cells, "NFKC"), "\u2212", "-")
        for _ in range(3):
            cells = pc.replace_substring_regex(cells, "^([<>]? ?[+-]?\\d+)[ '\u2019](\\d{3})\\b", r"\1\2")
    return cells


def _parsed(cells: Any, decimal: str, thousands: str) -> tuple[Array, NDArray[np.bool_]]:
    """The numbers, and the cells that are neither a number nor a gap."""
    grouped = pc.match_substring_regex(cells, GROUPED.format(thousands, decimal))
    stray = matching(cells, rf"^[^eE]*\{thousands}[^eE]*$") & ~mask(grouped)
    cells = pc.replace_substring(pc.if_else(grouped, pc.replace_substring(cells, thousands, ""), cells), decimal, ".")
    valid = matching(cells, NUMBER) & ~stray
    values = np.array(pc.cast(pc.if_else(pa.array(valid), cells, None), pa.float64()).to_numpy(zero_copy_only=False))
    return values, (~valid & mask(pc.is_valid(cells))) | np.isinf(values)


@dataclass(eq=False)
class Table:
    source: str
    header: list[str] | None
    """With the row of units, if there is one, joined on."""
    header_line: int
    columns: list[Any]
    """Arrow arrays of trimmed text."""
    lines: NDArray[np.int64]
    options: Options
    delimiter: str
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def name(self, column: int) -> str:
        return self.header[column] if self.header and self.header[column] else f"column {column + 1}"

    def place(self, column: int, row: int | None = None) -> str:
        """Where a cell is; with no row, where the column starts."""
        name = f" ({quoted(self.header[column])})" if self.header and self.header[column] else ""
        return f"{self.source}, line {self.header_line if row is None else self.lines[row]}, column {column + 1}{name}"

    def error(self, column: int, row: int | None, cause: str) -> InputError:
        return InputError(f"{self.place(column, row)}: {cause}")

    def refuse(self, column: int, wrong: NDArray[np.bool_], cause: str) -> None:
        """Raises an error for the first row that is `wrong`, if any is."""
        if wrong.any():
            raise self.error(column, int(wrong.argmax()), cause)

    def cell(self, column: int, row: int) -> str:
        return self.columns[column][int(row)].as_py()

    def texts(self, column: int) -> list[str]:
        return pc.replace_substring_regex(self.columns[column], rf"^(-?\d+\.\d+){EXACT}$", r"\1").to_pylist()

    def keep(self, rows: NDArray[np.bool_]) -> None:
        if not rows.all():
            self.columns, self.lines = [column.filter(pa.array(rows)) for column in self.columns], self.lines[rows]

    def choices(self, quantity: str, columns: list[int]) -> str:
        """The options that would pick each of some columns."""
        names = (
            self.header[i] if self.header and self.header[i] and self.header.count(self.header[i]) == 1 else i + 1
            for i in columns[:12]
        )
        return " or ".join(f'--column {quantity}="{name}"' for name in names)

    def chosen(self, quantity: str) -> int | None:
        """The column that the options name for a quantity; None for `none`."""
        wanted, header = self.options.column[quantity], self.header or []
        if wanted.lower() == "none":
            return None
        if wanted.isdecimal() and wanted not in header and 1 <= int(wanted) <= len(self.columns):
            return int(wanted) - 1
        key = plain(wanted) or wanted
        for fits in (
            wanted.strip().__eq__,
            lambda name: plain(name) == key,
            lambda name: f" {key} " in f" {plain(name)} ",
        ):
            found = [i for i, name in enumerate(header) if fits(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{self.source}: several columns match {wanted!r}; use {self.choices(quantity, found)}"
                )
        raise InputError(
            f"{self.source}: --column {quantity}: there is no column {quoted(wanted)}; {nearest(wanted, header)}"
        )

    def unused_options(
        self, columns: Collection[str], units: Collection[str], of_time: Collection[str] = ()
    ) -> dict[str, str]:
        """The options that changed nothing, by their keys in a plant file, with the reasons.

        `columns` are the quantities that were looked for, `units` those that were converted, and `of_time` the options
        that the table's times can use.
        """
        given, found = self.options, {}
        if given.sheet is not None and self.delimiter:
            found["sheet"] = "is not a workbook"
        if given.encoding is not None and not self.delimiter:
            found["encoding"] = "is a workbook, not text"
        if given.dates is not None:
            found["dates"] = "has no written dates"
        if given.zone is not None:
            found["zone"] = "has no local times"
        found |= {f"column.{name}": f"is not searched for {name}" for name in given.column if name not in columns}
        found |= {f"unit.{name}": f"has no {name} to convert" for name in given.unit if name not in units}
        return {key: f"{self.source} {why}" for key, why in found.items() if key not in of_time}

    @staticmethod
    def _proven(cells: Any) -> set[str]:
        return {style for style, marks in MARKS.items() if matching(cells, PROOF.format(*marks)).any()}

    @cached_property
    def _proven_in_file(self) -> set[str]:
        return set().union(*(self._proven(column[:5000]) for column in self.columns))

    def _style(self, column: int, cells: Any, rows: NDArray[np.intp]) -> str:
        """Whether the decimal mark is a point or a comma. `1.234` alone cannot tell."""
        if self.options.decimal:
            return self.options.decimal
        marked = matching(cells, r"^[<>]?\s*[+-]?[\d.,]*[.,]\d+$")
        if not marked.any():
            return "comma" if matching(cells, r"^[+-]?\d+,\d+[eE]").any() else "point"
        styles = self._proven(cells)
        if len(styles) == 2:
            row = max(int(matching(cells, PROOF.format(*marks))[rows].argmax()) for marks in MARKS.values())
            raise self.error(
                column, row, f"{quoted(self.cell(column, row))}: the column mixes decimal points and commas"
            )
        # Where commas or spaces divide the columns, a point is a decimal one unless the file shows otherwise.
        usual = {"point"} if self.delimiter in (",", " ") and not matching(cells, ",").any() else set()
        styles = styles or self._proven_in_file or usual
        if len(styles) != 1:
            row = int(marked[rows].argmax())
            cell = quoted(self.cell(column, row))
            raise self.error(
                column, row, f"{cell} has a decimal mark or a thousands mark; say --decimal point or --decimal comma"
            )
        return min(styles)

    def numbers(self, column: int, lenient: bool = False) -> Array:
        """NaN for a gap. Text that is no number is an error; with `lenient`, it is infinity, for the caller to list."""
        cells = self.columns[column]
        if self.delimiter in (",", " ") and self.options.decimal != "comma" and "comma" not in self._proven_in_file:
            try:
                values = pc.cast(cells, pa.float64()).to_numpy().copy()
                if not np.isinf(values).any() and not self.options.gap:
                    return values
            except pa.ArrowInvalid:
                pass
        # Long columns repeat their values, so each distinct cell is read once.
        cells = pc.unique(cells)
        rows = pc.index_in(self.columns[column], cells).to_numpy()
        gaps = pa.array([*GAPS, *(word.lower() for word in self.options.gap)])
        cells = pc.if_else(pc.is_in(pc.utf8_lower(cells), gaps), None, cells)
        cells = _in_plain_digits(cells)
        decimal, thousands = MARKS[self._style(column, cells, rows)]
        below, above = matching(cells, "^<"), matching(cells, "^>")
        cells = pc.utf8_ltrim(cells, "<>= +") if below.any() or above.any() else cells
        values, wrong = _parsed(cells, decimal, thousands)
        if wrong.any() and not lenient:
            row = int(wrong[rows].argmax())
            cell = self.cell(column, row)
            hint = "" if re.search(r"\d", cell) else f'; if it marks a gap, say --gap "{cell[:40]}"'
            raise self.error(column, row, f"{quoted(cell)} is not a number{hint}")
        values[wrong] = np.inf
        values[below] /= 2
        for flagged, what in (
            (below, "below detection are taken as half the limit"),
            (above, "above the range are taken as its end"),
        ):
            if flagged.any():
                self.notes.append(f"{self.name(column)}: {flagged[rows].sum()} values {what}.")
        return values[rows]
