"""From a delimited text file to a table."""

import codecs
import csv
import gzip
import re
import zlib
from collections.abc import Sequence
from contextlib import suppress
from itertools import dropwhile
from pathlib import Path

import numpy as np

from influent.table import Column, Table, is_number
from units.errors import InputError

MAX_BYTES = 100_000_000
MAX_LINES = 1_000_000
MAX_COLUMNS = 200
MAX_CELLS = 10_000_000

GZIP_MARK = b"\x1f\x8b"
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
CONTENT = re.compile(r'[^\s,"]')
"""Anything but what a spreadsheet writes for an empty row."""
REMARK = re.compile(r"\s*#(?![^\s,]*[,\t]\s*\d)")
"""A line that starts with #, unless a number comes next: then it is a row that begins with an error such as #N/A."""


def read_table(path: Path) -> Table:
    text = _text(path)
    notes = () if text.endswith("\n") else ("The last line has no line end and is taken as complete.",)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_LINES} lines")
    filled = ((number, line) for number, line in enumerate(text.split("\n"), 1) if CONTENT.search(line))
    # Remarks may only stand above the table, so that no row is ever dropped silently.
    kept = dict(dropwhile(lambda item: REMARK.match(item[1]), filled))
    del text
    if not kept:
        raise InputError(f"{path}: the file is empty")
    lines, rows = list(kept), list(kept.values())

    top = lines[0]
    delimiter = _delimiter(path, top, rows[0])
    first = _cells(path, top, rows[0], delimiter)
    if len(first) > MAX_COLUMNS or len(first) * len(rows) > MAX_CELLS:
        raise InputError(f"{path}: more than the limit of {MAX_COLUMNS} columns or {MAX_CELLS} cells")
    # One number is enough to make it data: a damaged first row must not pass for a header.
    header = None if any(map(is_number, first)) else first
    if header is not None:
        lines, rows = lines[1:], rows[1:]
    if not rows:
        raise InputError(f"{path}, line {top}: there is a header but no data")

    columns = _columns(path, lines, rows, delimiter, top, len(first))
    # Delimiters at the ends of all lines add columns that are not there.
    while columns and not first[len(columns) - 1] and all(cell == "" for cell in columns[-1]):
        columns.pop()
    return Table(str(path), None if header is None else tuple(header[: len(columns)]), top, columns, lines, notes)


def _bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # The limit applies to what is unpacked, so a small archive cannot fill the memory.
            data = (gzip.GzipFile(fileobj=file) if file.peek(2).startswith(GZIP_MARK) else file).read(MAX_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip file is cut short or damaged ({error})") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', None) or error})") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: more than the limit of {MAX_BYTES / 1e6:g} MB (unpacked)")
    return data


def _text(path: Path) -> str:
    data = _bytes(path)
    encoding = next((name for marks, name in BYTE_ORDER_MARKS.items() if data.startswith(marks)), "utf-8-sig")
    # Names and numbers are ASCII. Another code page can only spoil a remark, or a cell that is then refused.
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: this is a binary file, not a text table; save it as CSV in UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _delimiter(path: Path, line: int, row: str) -> str | None:
    """None stands for any run of white space."""
    if ";" in row:
        # Such files write 18.446 for eighteen thousand, which would be read without complaint.
        raise InputError(f"{path}, line {line}: columns are separated by semicolons; use commas and a decimal point")
    if "\t" in row.strip() and "\t\t" not in row.strip():
        return "\t"
    return "," if "," in row else None


def _cells(path: Path, line: int, row: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return row.split(maxsplit=MAX_COLUMNS)
    if '"' not in row:
        return [cell.strip() for cell in row.split(delimiter, MAX_COLUMNS)]
    try:
        cells = next(csv.reader([row.rstrip(" ")], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: a quoted value is malformed ({error})") from None
    return [cell.strip() for cell in cells]


def _columns(
    path: Path, lines: Sequence[int], rows: Sequence[str], delimiter: str | None, top: int, width: int
) -> list[Column]:
    # A file of nothing but numbers is read several times faster whole than cell by cell.
    with suppress(ValueError):
        if len(_cells(path, lines[0], rows[0], delimiter)) == width:
            return list(np.loadtxt(rows, delimiter=delimiter, comments=None, ndmin=2).T)
    columns: list[list[str]] = [[] for _ in range(width)]
    for line, row in zip(lines, rows, strict=True):
        cells = _cells(path, line, row, delimiter)
        if len(cells) < width or any(cells[width:]):
            hint = "is the line cut short?" if len(cells) < width else "is there a title, or a comma in a number?"
            raise InputError(
                f"{path}, line {line}, column {min(len(cells), width) + 1}: "
                f"{len(cells)} values where line {top} has {width}; {hint}"
            )
        for column, cell in zip(columns, cells, strict=False):
            column.append(cell)
    return list(columns)
