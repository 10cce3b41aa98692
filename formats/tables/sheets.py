"""Sheets of cells, before anything is made of them, and those of CSV files."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...records import limits
from ...records.errors import InputError, in_file, quoted
from ..encodings import decode
from ..files import read_bytes
from .problems import RowError

_SNIFFED_CHARACTERS = 20_000
_SNIFFED_LINES = 50
_COMMA_HANDICAP = 1.5  # In lines. Another mark wins a tie, or a near tie.
_BEGINNING = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = r"""(?=[ "]*[=+\-@'])"""
ESCAPED = re.compile(_BEGINNING + _FORMULA)
"""The places in a CSV file's text that get an apostrophe, lest a formula begin there.

A spreadsheet that splits at semicolons or tabs heeds no quotes in the middle of its cell, so a cell
may begin after each of these too.
"""
_ESCAPE = re.compile(f"{_BEGINNING}'{_FORMULA}")


class Formatted(float):
    """A number whose cell shows more than that, as in J-007 or 2.0 h.

    As an id it is its `text`. As a quantity it has the unit in its `suffix`, if there is one.
    """

    text = ""
    suffix = ""

    def __eq__(self, other: object) -> bool:
        is_alike = not isinstance(other, Formatted) or other.text == self.text
        return is_alike and super().__eq__(other) is True

    def __hash__(self) -> int:
        return super().__hash__()


@dataclass(frozen=True)
class Unreadable:
    """A cell whose value is not known, such as a formula's error. Using it raises the `cause`."""

    cause: str

    def __str__(self) -> str:
        return "?"


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, each with its number. `delimiter` is None in a workbook."""

    name: str
    file: str
    rows: list[tuple[int, list[Any]]]
    delimiter: str | None = None
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    is_stated: bool = False
    """Whether a recipe has made it, so that its first row holds roles."""
    titles: Mapping[int, str] = field(default_factory=dict)
    """The headers that its columns then have in the plant's own file."""
    decimal: str | None = None
    dates: str | None = None
    """What a recipe says of this sheet's numbers and dates. It wins over the hints."""

    def texts(self) -> set[str]:
        """The cells from which to learn how this sheet writes its numbers."""
        return {cell for _, row in self.rows for cell in row if isinstance(cell, str)}

    def place(self, row: int, column: int | None = None) -> str:
        """A row or a cell as an error names it."""
        if self.delimiter:
            return f"line {row}" + ("" if column is None else f", column {column + 1}")
        where = f"row {row}" if column is None else f"cell {_letters(column)}{row}"
        return f"sheet {quoted(self.name)}, {where}"

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> InputError:
        """An error at a place on this sheet, by default its first row."""
        error = RowError(cause, self.place(row or self.rows[0][0], column), self.file)
        error.row = self.file, self.name, row
        error.column = self.file, self.name, column
        return error


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def folder_sheets(folder: Path, encoding: str | None) -> list[Sheet]:
    """A sheet for each CSV file in a folder."""
    paths = sorted(p for p in folder.iterdir() if p.suffix.lower() in (".csv", ".tsv", ".txt"))
    paths = [path for path in paths if not path.name.startswith(".")]
    if not paths:
        raise InputError("the folder holds no CSV files; other files need a recipe")
    limits.at_most(len(paths), limits.SHEETS, "tables in a folder")
    sheets = []
    for path in paths:
        with in_file(path):
            sheets += csv_sheets(decode(read_bytes(path), encoding), path)
    return sheets


def csv_sheets(text: str, path: Path) -> list[Sheet]:
    """Split CSV text into cells, by the delimiter that it declares or shows."""
    limits.at_most(text.count("\n"), limits.TABLE_ROWS, "lines")
    declared = re.match(r"sep=([,;\t|])\n", text)
    delimiter = declared[1] if declared else _delimiter(text)
    limits.at_most(text.count(delimiter), limits.TABLE_CELLS, "cells")
    body = "\n" + text[declared.end() :] if declared else text
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    lines = (list(map(_unescaped, row)) for row in reader) if "'" in body else reader
    try:
        rows = filled((reader.line_num, row) for row in lines)
    except csv.Error as error:
        raise InputError(f"invalid CSV: {error}", f"line {reader.line_num}") from None
    return [Sheet(path.stem, str(path), rows, delimiter)] if rows else []


def _delimiter(text: str) -> str:
    """The mark that splits the most lines. A comma comes last, since it may be a decimal one."""
    lines = re.sub('"[^"]*"', "", text[:_SNIFFED_CHARACTERS]).split("\n")[:_SNIFFED_LINES]
    marks = [mark for mark in "\t;,|" if mark == "," or _may_split(mark, lines)]
    return max(
        marks,
        key=lambda mark: sum(mark in line for line in lines) - _COMMA_HANDICAP * (mark == ","),
    )


def _may_split(mark: str, lines: list[str]) -> bool:
    """Whether a mark can be the delimiter.

    It cannot if it first appears in a line that commas split just like the line above.
    """
    if (first := next((index for index, line in enumerate(lines) if mark in line), None)) is None:
        return False
    return first == 0 or not lines[first].count(",") == lines[first - 1].count(",") > 1


def _unescaped(cell: str) -> str:
    return _ESCAPE.sub("", cell) if "'" in cell else cell


def filled(rows: Iterable[tuple[int, Sequence[Any]]]) -> list[tuple[int, list[Any]]]:
    """The numbered rows that are not empty, with their text stripped of spaces."""
    kept = []
    for number, row in rows:
        cells = [(cell.strip() or None) if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept
