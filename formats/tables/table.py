"""A sheet with a header: a role for each column, and errors that name the cell."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ...records.errors import InputError, log, quoted
from ...records.options import option
from ...records.values import Number
from ...reports.display import some
from .cells import Numbers, as_header, is_blank
from .columns import Column
from .context import HEADER_DEPTH, Context
from .headings import TIMES, Heading, is_unit_like, with_unit
from .sheets import Sheet
from .words import GRAMMAR, SETTINGS, is_total, meaning, mentions

_LISTED_COLUMNS = 12
_ACCOUNTED_COLUMNS = 30
T = TypeVar("T")


@dataclass(slots=True)
class Row:
    """A table's row. A `key` is a column's role or its index."""

    table: "Table"
    number: int
    cells: list[Any]

    def raw(self, key: str | int) -> Any:
        """A cell as the file holds it, or None."""
        index = self.table.roles.get(key) if isinstance(key, str) else key
        return self.cells[index] if index is not None and index < len(self.cells) else None

    def get(self, key: str | int, read: Callable[[Any], T]) -> T | None:
        """A cell as `read` converts it, or None if it is empty. Any error names the cell."""
        if (value := self.raw(key)) is None:
            return None
        try:
            return read(value)
        except InputError as error:
            raise self.error(error.cause, key) from None

    def need(self, key: str | int, read: Callable[[Any], T]) -> T:
        """The same as `get`, for a cell that must not be empty."""
        if (value := self.get(key, read)) is None:
            raise self.error(f"the {self.table.named(key)} is missing", key)
        return value

    def value(self, key: str | int, read: Callable[[Column, Any], T]) -> T | None:
        """A cell by one of `Column`'s methods. A dash counts as empty.

        So does a bad cell, while the file's problems are gathered.
        """
        if is_blank(self.raw(key)) and not (read is Column.text and self.table.context.is_exact):
            return None
        try:
            return self.get(key, lambda value: read(self.table[key], value))
        except InputError as error:
            self.table.context.problems.defer(error)
            return None

    def needed(self, key: str | int, read: Callable[[Column, Any], Number]) -> Number:
        """A number that must be there. While problems are gathered, 1 stands in for a bad one."""
        try:
            return self.need(key, lambda value: read(self.table[key], value))
        except InputError as error:
            self.table.context.problems.defer(error)
            return 1

    def given(self, **readers: Callable[[Column, Any], Any]) -> dict[str, Any]:
        """The cells of these columns that are filled in."""
        values = (
            (key, self.value(key, read)) for key, read in readers.items() if key in self.table
        )
        return {key: value for key, value in values if value is not None}

    @contextmanager
    def at(self, key: str | int) -> Iterator[Any]:
        """Use a cell that must be filled in, and report any input error as found in that cell."""
        value = self.need(key, lambda value: value)
        try:
            yield value
        except InputError as error:
            raise error if error.file else self.error(error.cause, key) from None

    def built(self, make: Callable[..., T], *values: Any, **keys: Any) -> T:
        """A record made of this row's values. Any fault in it is reported as found in this row."""
        try:
            return make(*values, **keys)
        except InputError as error:
            raise self.error(": ".join(filter(None, (error.place, error.cause)))) from None

    def error(self, cause: str, key: str | int | None = None) -> InputError:
        """An error at this row, or at one of its cells."""
        index = self.table.roles.get(key) if isinstance(key, str) else key
        return self.table.sheet.error(self._oddity() or cause, self.number, index)

    def _oddity(self) -> str:
        """What a row is, if it is not one of the table's records at all."""
        cells = [cell for cell in self.cells if not is_blank(cell)]
        if self.number <= self.table.header.number or not cells:
            return ""
        if isinstance(cells[0], str) and is_total(cells[0]):
            return "this looks like a row of totals; delete it"
        is_first = self.number == next(self.table.rows(), self).number
        is_wordy = all(isinstance(cell, str) and not re.search(r"\d", cell) for cell in cells)
        if is_first and is_wordy and (self.cells[0] is None or all(map(is_unit_like, cells))):
            return "this looks like a row of units; put them into the headers, as in Run (min/pc)"
        return ""


class Table:
    """The rows below the sheet's `header`-th filled row. What stands above that is a title."""

    def __init__(self, sheet: Sheet, header: int, context: Context) -> None:
        self.sheet = sheet
        self.context = context
        self._body = sheet.rows[header + 1 :]
        self.header = Row(self, *sheet.rows[header])
        width = max(len(cells) for _, cells in sheet.rows[header:])
        headers = [as_header(self.header.raw(index)) for index in range(width)]
        headings = [context.heading(text, index, sheet) for index, text in enumerate(headers)]
        if any(headers) and self._body and (with_units := _with_units(headings, self._body[0][1])):
            headings = with_units
            self._body = self._body[1:]
        elif any(headers) and self._body and not context.is_exact:
            is_dashes = all(cell in (None, "-") for cell in self._body[0][1])  # A row of no units.
            self._body = self._body[is_dashes:]
        numbers = Numbers(sheet, context.hints.decimal)
        self.columns = [
            Column(i, headers[i], heading, self._cells(i), numbers, context)
            for i, heading in enumerate(headings)
        ]
        self.used: set[int | None] = set()
        """The indices of the columns that `use` has named."""
        self.unread: list[Column] = []
        """The columns with something in them that `use` has not named."""
        self.roles: dict[str, int] = {}
        """The column that is read for each role."""
        for column in reversed(self.columns):
            if column.role and column.heading.number is None and not column.heading.is_alternative:
                self.roles[column.role] = column.index

        if any(headers):
            context.tables.setdefault((sheet.file, sheet.name), self)

    @classmethod
    def find(cls, sheet: Sheet, context: Context, *wanted: Collection[str]) -> "Table | None":
        """The table whose header has a column for each of the `wanted` groups of roles."""
        rows = [cells for _, cells in sheet.rows[: 1 if sheet.is_stated else HEADER_DEPTH + 1]]
        for index, cells in enumerate(rows[:HEADER_DEPTH]):
            if index + 1 < len(rows) and cells[:2] == rows[index + 1][:2] and cells[0]:
                continue  # Merged over two rows, of which the lower one has the details.
            if len(cells) == 1 and index + 1 < len(rows) and len(rows[index + 1]) > 1:
                continue  # A title.
            found = {context.heading(as_header(c), i, sheet).role for i, c in enumerate(cells)}
            if all(found.intersection(group) for group in wanted):
                return cls(sheet, index, context)
        return None

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    @classmethod
    def all_in(cls, context: Context) -> list["Table"]:
        """The tables that have been made of a file's sheets so far."""
        return [table for table in context.tables.values() if isinstance(table, cls)]

    def __getitem__(self, key: str | int) -> Column:
        return self.columns[self.roles[key] if isinstance(key, str) else key]

    def having(self, *roles: str | None) -> list[Column]:
        """The columns that have any of these roles."""
        return [column for column in self.columns if column.role in roles]

    def alias(self, key: str, *others: str) -> None:
        """Let the first of `others` that the table has stand in for a missing column."""
        for other in others:
            if key not in self.roles and other in self.roles:
                self.roles[key] = self.roles.pop(other)

    def recast(self, column: Column, role: str) -> None:
        """Give a column another role than its header suggests."""
        self.roles = {key: index for key, index in self.roles.items() if index != column.index}
        self.roles[role] = column.index
        column.heading = column.heading._replace(role=role)

    def keep(self, is_kept: Callable[[Row], bool]) -> None:
        """Leave out all other rows."""
        self._body = [(row.number, row.cells) for row in self.rows() if is_kept(row)]
        self.columns = [replace(c, cells=self._cells(c.index)) for c in self.columns]

    def named(self, key: str | int) -> str:
        """What a planner calls the content of a column."""
        role = (self[key].role if isinstance(key, int) or key in self else key) or "value"
        if role in (*TIMES, "machine_time"):
            return "time"
        return "description" if role == "label" else role.replace("_", " ")

    def use(self, *keys: str | int) -> None:
        """Declare which columns are read.

        Two columns for one role are refused, and the unread ones are named in a warning.
        """
        self.context.tables[self.sheet.file, self.sheet.name] = self
        used = self.used = {key if isinstance(key, int) else self.roles.get(key) for key in keys}
        read = {self[key].role: self[key] for key in keys if isinstance(key, str) and key in self}
        rest = [c for c in self.columns if c.index not in used and c.role != "ignore"]
        for column in rest:
            if (first := read.get(column.role)) and not _names_the_same(first, column):
                cause = (
                    f"{first.sampled} and {column.sampled} both give the {self.named(first.index)}"
                )
                advice = f"leave one out with {option('column', 'HEADER=ignore')}"
                raise self.header.error(f"{cause}; {advice}", column.index)
        for column in rest if self.sheet.is_stated else ():
            if column.role is None or column.role not in read:
                cause = f"the table {self.sheet.name} has no use for {quoted(column.header)}"
                raise self.header.error(f"{cause}; leave that role out", column.index)
        if self.sheet.delimiter == "," and len(self.columns) > len(self.header.cells):
            row = next(row for row in self.rows() if len(row.cells) == len(self.columns))
            cause = "more cells than the header has; is there an unquoted comma?"
            raise row.error(cause, len(self.columns) - 1)
        self.unread = [
            column for column in rest if column.filled and column.role not in read.keys() - {None}
        ]
        names = [quoted(c.header or f"number {c.index + 1}") for c in rest if c.header or c.filled]
        if names:
            place = self.sheet.place(self.header.number)
            log.warning("%s: %s: columns not used: %s", self.sheet.file, place, ", ".join(names))

    def account(self) -> str:
        """Each column that is read, with its role and its first value."""
        read = [column for column in self.columns if column.index in self.used and column.role]
        told = (
            f"{self.named(column.index)} = {quoted(column.title)} ({''.join(column.samples[:1])})"
            for column in read
        )
        return some(told, _ACCOUNTED_COLUMNS)

    def say_if_blank(self, key: str, default: object) -> None:
        """Warn of empty cells in a column in which others are filled."""
        if key in self and 0 < len(self[key].filled) < len(self._body):
            first = next(row for row in self.rows() if is_blank(row.raw(key)))
            place = self.sheet.place(first.number, self.roles[key])
            log.warning("%s: %s: an empty %s counts as %s", self.sheet.file, place, key, default)

    def values(self, column: Column, read: Callable[[Column, Any], T]) -> list[T | None]:
        """A whole column as `Row.value` reads it. This is quicker where cells repeat."""
        known: dict[Any, T | None] = {}
        for (number, cells), cell in zip(self._body, column.cells, strict=True):
            if cell not in known:
                known[cell] = Row(self, number, cells).value(column.index, read)
        return [known[cell] for cell in column.cells]

    def rows(self) -> Iterator[Row]:
        """The rows under the header."""
        return (Row(self, number, cells) for number, cells in self._body)

    def row(self, position: int) -> Row:
        """One of those rows, counted from 0."""
        return Row(self, *self._body[position])

    def unclear(self, cause: str, *remedies: str) -> InputError:
        """A refusal that shows what was made of each column, and the options that settle it."""
        self.context.tables[self.sheet.file, self.sheet.name] = self
        roles = (
            (c.header or f"#{c.index + 1}", c.role or "?") for c in self.columns[:_LISTED_COLUMNS]
        )
        found = ", ".join(f"{quoted(header)} = {role}" for header, role in roles)
        remedy = f". Give {'; or '.join(remedies)}" if remedies else ""
        return self.header.error(f"{cause}. Found: {found}{remedy}")

    def candidates(self, role: str, columns: Sequence[Column] | None = None) -> str:
        """The advice for a missing role. Only the user can tell which of the `columns` has it."""
        if columns is None:
            spare = [column for column in self.having(None, "id", "remark") if column.filled]
            columns = [column for column in spare if role != "time" or column.is_numeric]
        listed = ", ".join(column.sampled for column in columns[:_LISTED_COLUMNS])
        flag = option("column", f"HEADER={role}")
        return f"{flag} for the one that does, among {listed}" if listed else flag

    def _cells(self, index: int) -> list[Any]:
        return [cells[index] if index < len(cells) else None for _, cells in self._body]


def _with_units(headings: list[Heading], cells: list[Any]) -> list[Heading] | None:
    """The headings with the units in the row below them, if it is a row of units."""
    is_titled = meaning(cells[0], SETTINGS) == "time_unit"
    noted = {i: c for i, c in enumerate(cells) if not is_blank(c) and not (is_titled and i == 0)}
    if not noted or not all(isinstance(cell, str) for cell in noted.values()):
        return None
    new = [
        with_unit(h, noted[i].strip("[]()")) if i in noted else h for i, h in enumerate(headings)
    ]
    is_bracketed = all(cell[0] + cell[-1] in ("[]", "()") for cell in noted.values())
    is_wordy = 0 in noted and not all(map(is_unit_like, noted.values()))
    names_pieces = any(
        headings[i].role == "quantity" and mentions(cell, GRAMMAR["piece"])
        for i, cell in noted.items()
    )
    has_units = not is_wordy and (names_pieces or any(new[index].unit for index in noted))
    is_data = any(re.search(r"\d", cell) and not new[i].pieces for i, cell in noted.items())
    return new if (is_bracketed or has_units) and not is_data else None


def _names_the_same(first: Column, second: Column) -> bool:
    """Whether two columns name the same things, as an id and a name do."""
    if first.role not in ("job", "product", "machine", "work_centre", "label"):
        return not second.filled
    pairs = set(zip(first.cells, second.cells, strict=True))
    is_named = "name" in second.header.casefold() or "name" in first.header.casefold()
    return not second.filled or (is_named and len(pairs) == len(set(first.cells)))
