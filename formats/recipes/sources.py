"""A plant's own table under its headers, and the sheets that are made of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from ...records import limits
from ...records.errors import InputError, quoted, unknown
from ..tables.cells import Numbers, as_header
from ..tables.names import folded
from ..tables.sheets import Sheet
from .recipe import Style
from .values import Typed, typed

_FIRST_ROWS = 200
Origin = tuple[Sheet, int]
"""A plant's sheet, and the number of one of its rows."""


@dataclass(frozen=True)
class Traced(Sheet):
    """A sheet whose rows count from 1, and whose errors name the rows' `origins`."""

    origins: Sequence[Origin] = ()
    given: Sequence[Sheet] = ()
    """The plant's sheets that its cells come from."""
    labels: Mapping[int, str] = field(default_factory=dict)
    """How an error names each column."""

    def texts(self) -> set[str]:
        """A column that the recipe passes over may be the one that shows the decimal mark."""
        return set().union(*(sheet.texts() for sheet in self.given)) or super().texts()

    def place(self, row: int, column: int | None = None) -> str:
        """The plant's own row and header."""
        sheet, number = self.origins[row - 1]
        file = Path(sheet.file).name if sheet.file != self.file else ""
        label = self.labels.get(column, "") if column is not None else ""
        return ", ".join(filter(None, [file, sheet.place(number), label]))


class Source:
    """The rows of some stacked sheets. Its `headers` differ from each other, whatever their case.

    A column whose header is empty or repeats an earlier one is called c and its number.
    """

    def __init__(self, sheets: Sequence[Sheet], header: int, style: Style) -> None:
        self.sheets = sheets
        self.style = style
        self.rows: list[list[Any]] = []
        self.origins: list[Origin] = []
        start = _first_row(sheets[0], header)
        number, cells = sheets[0].rows[start]
        self.top: Origin = sheets[0], number
        self.written = list(map(as_header, cells)) if header else []
        """The headers as the file has them."""
        self.headers = _distinct(self.written, max(_width(sheet, header) for sheet in sheets))
        for sheet in sheets:
            self._stack(sheet, header)
        limits.at_most(len(self.rows), limits.TABLE_ROWS, "rows")
        limits.at_most(len(self.rows) * len(self.headers), limits.TABLE_CELLS, "cells")
        self.typed: dict[str, Typed] = {}
        """The columns that SQL has been given."""

    @property
    def file(self) -> str:
        """The file, or the folder of several."""
        files = {sheet.file for sheet in self.sheets}
        return files.pop() if len(files) == 1 else str(Path(self.sheets[0].file).parent)

    def index(self, header: str) -> int:
        """A column's position. Raises `InputError` if there is no such header."""
        if not (own := self.spelled(header)):
            raise InputError(self.lacks(header))
        return self.headers.index(own)

    def spelled(self, header: str) -> str | None:
        """A header as the file has it, which may differ in its case and its spaces."""
        alike = (own for own in self.headers if folded(own) == folded(header))
        return header if header in self.headers else next(alike, None)

    def lacks(self, header: str) -> str:
        """The words for a header that is not there."""
        sheet, number = self.top
        where = f"{Path(sheet.file).name}, {sheet.place(number)}"
        return f"in {where}, {unknown('header', header, self.headers)}"

    def cells(self, index: int) -> list[Any]:
        """A column."""
        return [row[index] if index < len(row) else None for row in self.rows]

    def first_cells(self, index: int) -> list[Any]:
        """Enough of a column to show what it holds."""
        return [row[index] if index < len(row) else None for row in self.rows[:_FIRST_ROWS]]

    def fill(self, header: str) -> None:
        """Let each empty cell of a column repeat the one above it, within its own file."""
        index = self.index(header)
        above: dict[int, Any] = {}
        for position, cell in enumerate(self.cells(index)):
            sheet = id(self.origins[position][0])
            if cell is not None:
                above[sheet] = cell
            elif sheet in above:
                row = self.rows[position] + [None] * (index + 1 - len(self.rows[position]))
                row[index] = above[sheet]
                self.rows[position] = row

    def for_sql(self, headers: Sequence[str]) -> dict[str, Typed]:
        """Some columns with their types."""
        for header in (header for header in headers if header not in self.typed):
            cells = self.cells(self.headers.index(header))
            self.typed[header] = typed(cells, self._numbers, self.style.dates)
        return {header: self.typed[header] for header in headers}

    def fault_in(self, header: str, must_be_fatal: bool = False) -> InputError | None:
        """The cell for which a column is text in SQL, though others are numbers or dates."""
        if header not in self.typed or not (fault := self.typed[header].fault):
            return None
        if must_be_fatal and not fault.is_fatal:
            return None
        sheet, number = self.origins[self.cells(self.headers.index(header)).index(fault.cell)]
        cause = fault.cause + ", so this column is text in SQL" * (not fault.is_fatal)
        return InputError(cause, f"{sheet.place(number)}, column {quoted(header)}", sheet.file)

    def place_of(self, text: str, header: str) -> str | None:
        """Where a text first stands in a column."""
        if text not in (cells := self.cells(self.index(header))):
            return None
        sheet, number = self.origins[cells.index(text)]
        return f"{Path(sheet.file).name}, {sheet.place(number)}, column {quoted(header)}"

    @cached_property
    def _numbers(self) -> Numbers:
        whole = Traced("", "", [], self.sheets[0].delimiter, given=self.sheets)
        return Numbers(whole, self.style.decimal)

    def _stack(self, sheet: Sheet, header: int) -> None:
        start = _first_row(sheet, header)
        top, cells = sheet.rows[start]
        body = sheet.rows[start + bool(header) :]
        for number, row in body if header and sheet.delimiter == "," else ():
            if len(row) > len(cells):
                cause = "more cells than the header has; is there an unquoted comma"
                raise sheet.error(f"{cause}, or is the header in another row?", number)
        rows = [row for _, row in body]
        own = _distinct(list(map(as_header, cells)) if header else [], len(self.headers))
        if own != self.headers:
            for name in sorted(set(own) ^ set(self.headers)):
                other = Path(self.sheets[0].file).name
                cause = f"the headers are not those of {other}: only one has {quoted(name)}"
                raise sheet.error(cause, top)
            order = [own.index(name) for name in self.headers]
            rows = [[row[index] if index < len(row) else None for index in order] for row in rows]
        self.rows += rows
        self.origins += [(sheet, number) for number, _ in body]


def headers_of(sheet: Sheet, header: int) -> list[str]:
    """The headers that a sheet would have as a `Source`, or none if it ends above them."""
    if sheet.rows[-1][0] < header:
        return []
    cells = sheet.rows[_first_row(sheet, header)][1] if header else []
    return _distinct(list(map(as_header, cells)), _width(sheet, header))


def _first_row(sheet: Sheet, header: int) -> int:
    """Where the header stands among the rows that are not empty, or the first of those."""
    for index, (number, _) in enumerate(sheet.rows):
        if number >= header:
            return index
    raise InputError(
        f"the header is to be in row {header}, but the rows end sooner", file=sheet.file
    )


def _width(sheet: Sheet, header: int) -> int:
    return max(len(row) for _, row in sheet.rows[_first_row(sheet, header) :])


def _distinct(written: list[str], width: int) -> list[str]:
    headers: dict[str, str] = {}
    for index in range(max(width, len(written))):
        name = written[index] if index < len(written) else ""
        name = name if name and name.casefold() not in headers else f"c{index + 1}"
        while name.casefold() in headers:
            name += "_"
        headers[name.casefold()] = name
    return list(headers.values())
