"""A file's cells, before they are given a meaning, with the place of each for messages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from influent.series import Array
from units.errors import InputError

Column = Array | Sequence[str]


def is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return "_" not in cell  # Python reads 1_0 as ten.


def quoted(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    header: tuple[str, ...] | None
    header_line: int
    """The line of the header, or of the first row where there is none."""
    columns: Sequence[Column]
    lines: Sequence[int]
    """The line of each row."""
    notes: tuple[str, ...] = ()

    def place(self, column: int, row: int | None = None) -> str:
        """Where a cell is; with no row, where the column starts."""
        line = self.header_line if row is None else self.lines[row]
        name = f" ({quoted(self.header[column])})" if self.header and self.header[column] else ""
        return f"{self.source}, line {line}, column {column + 1}{name}"

    def error(self, column: int, row: int | None, cause: str) -> InputError:
        return InputError(f"{self.place(column, row)}: {cause}")

    def numbers(self, column: int) -> Array:
        """The column as finite numbers."""
        cells = self.columns[column]
        if not isinstance(cells, np.ndarray):
            for row, cell in enumerate(cells):
                if not is_number(cell):
                    hint = "; use a decimal point and no thousands separator" if "," in cell else ""
                    cause = f"{quoted(cell)} is not a number{hint}" if cell else "the value is missing"
                    raise self.error(column, row, cause)
            cells = np.array([float(cell) for cell in cells])
        for row in np.flatnonzero(~np.isfinite(cells)).tolist():
            raise self.error(column, row, f"{cells[row]} is not a finite number")
        return cells
