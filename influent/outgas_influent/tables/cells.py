"""From a file to rows of text cells."""

import codecs
import csv
import datetime
import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from outgas_influent.tables.options import Options
from outgas_influent.tables.words import INFLUENT, plain
from outgas_units.core.errors import InputError, nearest

MAX_BYTES = 1_000_000_000
MAX_WORKBOOK = 300_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_LINE = 1_000_000
SAMPLE = 300
EXACT = "e0"
"""Ends a number that Excel held as one, so that its point is never taken for a thousands mark."""
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
CLOCK_AFTER_DATE = re.compile(r"(?<=\d)\s+(?=\d\d?:\d\d)")


@dataclass
class Cells:
    rows: Iterator[list[str]]
    """One for each line of the file, blank ones too."""
    source: str
    delimiter: str = ""
    """Empty for a workbook."""
    notes: list[str] = field(default_factory=list)


def _chunks(path: Path) -> Iterator[bytes]:
    with _open(path) as file:
        total = 0
        while chunk := file.read(1 << 22):
            total += len(chunk)
            if total > MAX_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of {MAX_BYTES // 10**6} MB")
            yield chunk


def _open(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    opened: Any = gzip.open(path) if packed else path.open("rb")  # noqa: SIM115
    return opened


def _encoding(path: Path, notes: list[str]) -> str:
    start = next(_chunks(path), b"")[:4096]
    for marks, name in BYTE_ORDER_MARKS.items():
        if start.startswith(marks):
            return name
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > 0.45 * len(start):
            return name
    try:
        for _ in codecs.iterdecode(_chunks(path), "utf-8"):
            pass
    except UnicodeDecodeError:
        notes.append("The text is not UTF-8, and is read as Windows-1252; --encoding names another code page.")
        return "cp1252"
    return "utf-8"


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with io.TextIOWrapper(_open(path), encoding, errors="replace") as file:
        total = 0
        for line in iter(lambda: file.readline(MAX_LINE), ""):
            total += len(line)
            if "\0" in line or len(line) == MAX_LINE or total > MAX_BYTES:
                raise InputError(f"{path}: this is a binary file, or is past the limits of a text table")
            yield line


def _delimiter(sample: list[str]) -> str:
    """The first that splits most lines alike. Commas come last, since they may be decimal ones."""
    lines = [line for line in sample if line.strip()]
    lines = [line for line in lines if re.search(r"\d", line)][-100:] or lines
    for delimiter in ";\t|,":
        widths = Counter(len(next(csv.reader([line[:100_000]], delimiter=delimiter))) > 1 for line in lines)
        if widths[True] > 0.5 * len(lines):
            return delimiter
    return " "


def _text_rows(path: Path, options: Options) -> Cells:
    notes: list[str] = []
    lines = _lines(path, options.encoding or _encoding(path, notes))
    sample = list(islice(lines, SAMPLE))
    if sample:
        sample[0] = sample[0].lstrip("\ufeff")
    if sample and (stated := re.fullmatch(r'"?sep=(.)"?\s*', sample[0])):
        delimiter, sample[0] = stated[1], "\n"
    else:
        delimiter = _delimiter(sample)
    if delimiter == " ":
        rows = (CLOCK_AFTER_DATE.sub("T", line).split() for line in chain(sample, lines))
        return Cells(rows, str(path), delimiter, notes)

    def parsed() -> Iterator[list[str]]:
        reader = csv.reader(chain(sample, lines), delimiter=delimiter, skipinitialspace=delimiter != "\t")
        line = 0
        try:
            for row in reader:
                if reader.line_num > line + 20:
                    raise csv.Error("a quotation mark is never closed")
                yield row
                # A cell with line breaks in it: keep the line numbers true.
                for _ in range(reader.line_num - line - 1):
                    if any(delimiter in part for cell in row for part in cell.split("\n")[1:]):
                        raise csv.Error("a quotation mark is never closed")
                    yield []
                line = reader.line_num
        except csv.Error as error:
            raise InputError(f"{path}, line {line + 1}: {error}") from None

    return Cells(parsed(), str(path), delimiter, notes)


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e15:
            return str(int(cell))
        text = repr(cell)
        return text if "e" in text else text + EXACT
    if isinstance(cell, datetime.timedelta):
        cell = (datetime.datetime.min + cell % datetime.timedelta(1)).time()
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else str(cell)


def _check_size(path: Path) -> None:
    """Before the workbook's reader lays out a whole sheet in memory."""
    if not zipfile.is_zipfile(path):
        size = path.stat().st_size
    else:
        with zipfile.ZipFile(path) as zipped:
            size = sum(member.file_size for member in zipped.infolist())
            for name in zipped.namelist() if size <= MAX_WORKBOOK else ():
                filled = (
                    re.findall(rb'<c r="([A-Z]+)(\d+)"[^>]*[^/]>', zipped.read(name)) if "worksheets/" in name else []
                )
                letters = max((column for column, _ in filled), key=lambda column: (len(column), column), default=b"")
                width = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
                if filled and width * int(filled[-1][1]) > MAX_SHEET_CELLS:
                    raise InputError(f"{path}: a sheet spans more than the limit of {MAX_SHEET_CELLS} cells")
    if size > MAX_WORKBOOK:
        raise InputError(f"{path}: unpacks to more than the limit of {MAX_WORKBOOK // 10**6} MB; save the sheet as CSV")


def _sheet_rows(path: Path, options: Options) -> Cells:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_size(path)
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        names = workbook.sheet_names
        if options.sheet is not None:
            chosen = [name for name in names if name.strip().lower() == options.sheet.strip().lower()]
            chosen = chosen or [name for i, name in enumerate(names, 1) if str(i) == options.sheet]
            if not chosen:
                raise InputError(f"{path}: there is no sheet {options.sheet!r}; {nearest(options.sheet, names)}")
        else:
            filled = [name for name in names if workbook.get_sheet_by_name(name).height > 1] or names[:1]
            chosen = filled if len(filled) == 1 else [name for name in filled if INFLUENT.search(plain(name))]
            if len(chosen) != 1:
                raise InputError(
                    f"{path}: has several sheets; choose one with "
                    + " or ".join(f'--sheet "{name}"' for name in filled)
                )
        rows = workbook.get_sheet_by_name(chosen[0]).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: is not a workbook that can be read ({error})") from None
    notes = [f"Read the sheet {chosen[0]!r}."] if len(names) > 1 else []
    return Cells(([_as_text(cell) for cell in row] for row in rows), f"{path}, sheet {chosen[0]}", "", notes)


def open_cells(path: Path, options: Options) -> Cells:
    """Reading the rows can raise `UNREADABLE` too."""
    if not path.is_file():
        raise InputError(f"{path}: cannot be read: there is no such file")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_BYTES // 10**6} MB")
    with path.open("rb") as file:
        workbook = file.read(4) in WORKBOOK_MARKS
    return _sheet_rows(path, options) if workbook else _text_rows(path, options)


UNREADABLE = (OSError, EOFError, zlib.error, UnicodeError)


def read_text(path: Path, encoding: str | None, limit: int, notes: list[str]) -> str:
    """A whole text file that is not a table, decoded as tables are."""
    try:
        if not path.is_file() or path.stat().st_size > limit:
            raise InputError(f"{path}: there is no such file, or it is larger than {limit // 10**6} MB")
        return "".join(_lines(path, encoding or _encoding(path, notes))).lstrip("\ufeff")
    except UNREADABLE as error:
        raise InputError(f"{path}: cannot be read ({error})") from None
