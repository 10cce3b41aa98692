"""The cells of workbooks and CSV files, before anything is made of them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ... import limits
from ...errors import InputError, in_file, quoted
from ..files import decode, read_bytes

ESCAPED = ("=", "+", "-", "@", "'")
"""In a CSV file, text that starts with one of these is written behind an apostrophe."""


class Formatted(float):
    """A number that its cell shows with extra zeros, as in 007, which matter if it is an id."""

    text = ""


@dataclass(frozen=True)
class Unreadable:
    cause: str


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, each with its number. `delimiter` is None in a workbook."""

    name: str
    file: str
    rows: list[tuple[int, list[Any]]]
    delimiter: str | None = None

    def place(self, row: int, column: int | None = None) -> str:
        if self.delimiter:
            return f"line {row}" + ("" if column is None else f", column {column + 1}")
        where = f"row {row}" if column is None else f"cell {_letters(column)}{row}"
        return f"sheet {quoted(self.name)}, {where}"

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> InputError:
        return InputError(cause, self.place(row or self.rows[0][0], column), self.file)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a protected workbook; save it as plain .xlsx")
    return data.startswith(b"PK\x03\x04")


def folder_sheets(folder: Path, encoding: str | None) -> list[Sheet]:
    paths = sorted(p for p in folder.iterdir() if p.suffix.lower() in (".csv", ".tsv", ".txt"))
    paths = [path for path in paths if not path.name.startswith(".")]
    if not paths:
        raise InputError("the folder holds no CSV files")
    limits.at_most(len(paths), limits.SHEETS, "tables in a folder")
    sheets = []
    for path in paths:
        with in_file(path):
            sheets += csv_sheets(decode(read_bytes(path), encoding), path)
    return sheets


def csv_sheets(text: str, path: Path) -> list[Sheet]:
    limits.at_most(text.count("\n"), limits.TABLE_ROWS, "lines")
    declared = re.match(r"sep=([,;\t|])\n", text)
    delimiter = declared[1] if declared else _delimiter(text)
    limits.at_most(text.count(delimiter), limits.TABLE_CELLS, "cells")
    body = "\n" + text[declared.end() :] if declared else text
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    lines = (list(map(_unescaped, row)) for row in reader) if "'" in body else reader
    try:
        rows = _filled((reader.line_num, row) for row in lines)
    except csv.Error as error:
        raise InputError(f"invalid CSV: {error}", f"line {reader.line_num}") from None
    return [Sheet(path.stem, str(path), rows, delimiter)] if rows else []


def _delimiter(text: str) -> str:
    """The mark that splits the most lines. A comma comes last, since it may be a decimal one."""
    lines = re.sub('"[^"]*"', "", text[:20_000]).split("\n")[:50]
    return max("\t;,|", key=lambda mark: sum(mark in line for line in lines) - 1.5 * (mark == ","))


def _unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(ESCAPED) else cell


def _filled(rows: Iterable[tuple[int, Sequence[Any]]]) -> list[tuple[int, list[Any]]]:
    kept = []
    for number, row in rows:
        cells = [(cell.strip() or None) if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept


def workbook_sheets(data: bytes, path: Path) -> list[Sheet]:
    try:
        has_formulas = _inspect(data)
        sheets = {name: _filled(rows) for name, rows in _cells(data, stored=True)}
        if has_formulas:
            for name, rows in _cells(data, stored=False):
                sheets[name] = _with_gaps_marked(sheets[name], rows)
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers happen to meet.
        raise InputError(f"this is not a readable .xlsx workbook: {quoted(error)}") from None
    return [Sheet(name, str(path), rows) for name, rows in sheets.items() if rows]


def _inspect(data: bytes) -> bool:
    """Refuse an oversized workbook before parsing it, and say whether it has formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.at_most(unpacked, limits.UNPACKED_BYTES, "bytes of unpacked workbook")
        parts = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
    limits.at_most(sum(part.count(b"</row>") for part in parts), limits.TABLE_ROWS, "rows")
    limits.at_most(sum(part.count(b"</c>") for part in parts), limits.TABLE_CELLS, "cells")
    return any(re.search(rb"<(\w+:)?f[ >]", part) for part in parts)


def _cells(data: bytes, stored: bool) -> Iterator[tuple[str, list[tuple[int, list[Any]]]]]:
    from openpyxl import load_workbook  # Slow to import, and most runs read no workbook.

    with warnings.catch_warnings(action="ignore"):
        book: Any = load_workbook(io.BytesIO(data), read_only=True, data_only=stored)
        count = 0
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Files misstate them, and openpyxl would cut rows off.
            rows = []
            for number, row in enumerate(sheet.iter_rows(), 1):
                count += len(row) + 1
                limits.at_most(count, 2 * limits.TABLE_CELLS, "cells, with the empty ones")
                if row:
                    rows.append((number, [_value(c) if stored else c.data_type for c in row]))
            yield sheet.title, rows


def _value(cell: Any) -> Any:
    if cell.value is None:
        # A formula whose stored result is empty text is a blank, and not a missing value.
        return Unreadable("") if cell.data_type == "str" else None
    if cell.data_type == "e":
        return Unreadable(f"the cell holds the error {cell.value}")
    if cell.data_type == "n" and (zeros := re.fullmatch(r"(0+)(\.0+)?", cell.number_format)):
        value = Formatted(cell.value)
        value.text = f"{value:0{len(zeros[0])}.{len(zeros[2] or '.') - 1}f}"
        return value if float(value.text) == value else cell.value
    return cell.value


def _with_gaps_marked(
    rows: list[tuple[int, list[Any]]], kinds: list[tuple[int, list[Any]]]
) -> list[tuple[int, list[Any]]]:
    missing = Unreadable("the formula has no stored value; open the workbook and save it again")
    found, marked = dict(rows), []
    for number, row_kinds in kinds:
        cells = found.get(number, [])
        cells += [None] * (len(row_kinds) - len(cells))
        for column, kind in enumerate(row_kinds):
            if cells[column] == Unreadable(""):
                cells[column] = None
            elif kind == "f" and cells[column] is None:
                cells[column] = missing
        marked.append((number, cells))
    return _filled(marked)
