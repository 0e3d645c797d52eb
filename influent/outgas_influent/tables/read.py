"""Finds the header among a file's rows, and gathers the rest into columns."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from outgas_influent.tables.cells import SAMPLE, UNREADABLE, Cells, open_cells
from outgas_influent.tables.frames import TableSource, as_file
from outgas_influent.tables.measures import is_unit
from outgas_influent.tables.options import Options
from outgas_influent.tables.table import Table, mask, matching
from outgas_influent.tables.words import EFFLUENT, GAPS, INFLUENT, LIMIT, plain
from outgas_units.core.errors import InputError

MAX_COLUMNS = 2000
MAX_CELLS = 100_000_000
CELLS_AT_ONCE = 400_000
VALUE = re.compile(
    r"[<>]?\s*[+\u2212-]?[\d.,' \xa0\u202f]*\d\.?([eE][+-]?\d+)?|\d{1,4}[-./ ]\w{1,9}\.?[-./ ]\d{2,4}.*|\d\d?:\d\d.*"
)


def _header(rows: list[list[str]]) -> tuple[list[str] | None, int, int]:
    """The names, their row, and the first row of data. The header is the fullest row of words above the numbers."""
    filled = [[cell for cell in row if cell] for row in rows]
    values = [sum(bool(VALUE.fullmatch(cell)) for cell in row) for row in filled]
    wide = max(
        2, sorted(len(row) for row, count in zip(filled, values, strict=True) if count or not any(values))[-1] * 0.5
    )
    best: int | None = None
    for i, row in enumerate(filled):
        named = best is not None and len(filled[best]) >= wide
        words = sum(cell.lower() not in GAPS for cell in row) - values[i]
        if values[i] and (named or (len(row) >= wide and words < values[i])):
            break
        units = sum(map(is_unit, row)) > 0.6 * len(row)
        if (
            len(row) > 1
            and not values[i]
            and (best is None or (len(row) > len(filled[best]) and not (units and named)))
        ):
            best = i
    if best is None or not named:
        first = next((i for i, row in enumerate(filled) if values[i] and len(row) >= wide), 0)
        return (None, first, first) if best is None or len(filled[best]) < wide else (rows[best], best, best + 1)

    names, first = [" ".join(name.split()) for name in rows[best]], best + 1
    below = next((i for i in range(first, len(rows)) if filled[i]), None)
    if below is not None and sum(map(is_unit, filled[below])) > 0.6 * len(filled[below]) and not values[below]:
        pairs = zip_longest(names, rows[below], fillvalue="")
        names, first = [f"{name} [{unit.strip('[]')}]".strip() if unit else name for name, unit in pairs], below + 1
    # Merged cells above the names may say which columns are the influent's.
    above = rows[best - 1] if best else []
    if any(cell and pattern.search(plain(cell)) for cell in above[1:] for pattern in (INFLUENT, EFFLUENT, LIMIT)):
        group = ""
        for i, name in enumerate(names):
            group = above[i] if i < len(above) and above[i] else group
            names[i] = f"{group}: {name}" if group and name else name
    return names, best, first


@contextmanager
def _without_collecting() -> Iterator[None]:
    # Millions of short-lived rows would set off the cycle collector again and again.
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _even_out(block: list[list[str]], width: int, source: str, line: int, header_line: int) -> list[int]:
    """Makes each row `width` cells long. Gives the lines that ended early."""
    short = []
    for i, row in enumerate(block):
        if any(cell.strip() for cell in row[width:]):
            hint = "is there a comma in a number, or a space in a name?"
            raise InputError(
                f"{source}, line {line + i}: {len(row)} values where line {header_line} has {width}; {hint}"
            )
        if 1 < len(row) < width and any(row):
            short.append(line + i)
        block[i] = row[:width] + [""] * (width - len(row))
    return short


def _columns(
    rows: Iterator[list[str]], width: int, source: str, first_line: int, header_line: int
) -> tuple[list[Any], list[int]]:
    """The rows as columns of trimmed text, and the lines that ended early."""
    parts: list[list[pa.Array]] = [[] for _ in range(width)]
    short, line = [], first_line
    while block := list(islice(rows, CELLS_AT_ONCE // width + 1)):
        if set(map(len, block)) != {width}:
            short += _even_out(block, width, source, line, header_line)
        for part, column in zip(parts, zip(*block, strict=True), strict=True):
            part.append(pc.utf8_trim(pa.array(column, pa.string()), " \t\xa0\u202f\ufeff\u3000\n"))
        line += len(block)
        if (line - first_line + 1) * width > MAX_CELLS:
            raise InputError(f"{source}: has more than the limit of {MAX_CELLS} cells")
    return [pa.chunked_array(part, pa.string()) for part in parts], short


def _gather(cells: Cells, options: Options) -> Table:
    sample = list(islice(cells.rows, SAMPLE))
    trimmed = [[cell.strip() for cell in row[: MAX_COLUMNS + 1]] for row in sample]
    if not any(any(row) for row in trimmed):
        raise InputError(f"{cells.source}: the file is empty")
    header, top, first = _header(trimmed)
    width = len(header or sample[first])
    if width > MAX_COLUMNS:
        raise InputError(f"{cells.source}: has more than the limit of {MAX_COLUMNS} columns")

    columns, short = _columns(chain(sample[first:], cells.rows), width, cells.source, first + 1, top + 1)
    if short and (cells.delimiter == " " or header is None):
        raise InputError(
            f"{cells.source}, line {short[0]}: fewer than the {width} values of line {top + 1}; is it cut short?"
        )
    if short:
        cells.notes.append(
            f"{len(short)} rows end early, the first on line {short[0]}; the rest of each is taken as gaps."
        )
    used = [mask(pc.not_equal(column, "")) for column in columns]
    while len(columns) > 1 and not used[len(columns) - 1].any() and not (header and header[len(columns) - 1]):
        columns.pop()
    table = Table(
        cells.source,
        header and header[: len(columns)],
        top + 1,
        columns,
        first + 1 + np.arange(len(columns[0])),
        options,
        cells.delimiter,
        cells.notes,
    )
    # Blank rows go, and so do remarks and the header itself where exports have been joined end to end.
    count = np.sum(used, axis=0, dtype=np.int16)
    again = (
        [mask(pc.equal(column, name)) for column, name in zip(columns[:3], trimmed[top], strict=False)]
        if header
        else [count < 0]
    )
    table.keep((count > 0) & ~np.all(again, axis=0) & ~(matching(columns[0], "^# ") & (count == 1)))
    if not len(table):
        raise InputError(f"{cells.source}, line {top + 1}: there is a header but no data")
    return table


def read_table(path: TableSource, options: Options) -> Table:
    path = as_file(path)
    try:
        with _without_collecting():
            return _gather(open_cells(Path(path), options), options)
    except InputError:
        raise
    except (*UNREADABLE, ValueError) as error:
        raise InputError(
            f"{path}: cannot be read, or is cut short ({getattr(error, 'strerror', None) or error})"
        ) from None
