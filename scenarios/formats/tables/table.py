"""A sheet with a header: its columns by meaning, and errors that name the cell."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from ...errors import InputError, log, quoted
from ..hints import Hints
from .cells import Numbers
from .headers import meaning, unit_in
from .sheets import Sheet

T = TypeVar("T")
HEADER_DEPTH = 20


@dataclass(slots=True)
class Row:
    table: "Table"
    number: int
    cells: list[Any]

    def raw(self, key: str | int) -> Any:
        column = self.table.column(key)
        return self.cells[column] if column is not None and column < len(self.cells) else None

    def get(self, key: str | int, read: Callable[[Any], T]) -> T | None:
        if (value := self.raw(key)) is None:
            return None
        try:
            return read(value)
        except InputError as error:
            raise self.error(error.cause, key) from None

    def need(self, key: str | int, read: Callable[[Any], T]) -> T:
        if (value := self.get(key, read)) is None:
            raise self.error(f"the {key if isinstance(key, str) else 'value'} is missing", key)
        return value

    def given(self, **readers: Callable[[Any], Any]) -> dict[str, Any]:
        """The cells of these columns that are filled in."""
        return {k: self.get(k, read) for k, read in readers.items() if self.raw(k) is not None}

    def error(self, cause: str, key: str | int | None = None) -> InputError:
        column = None if key is None else self.table.column(key)
        return self.table.sheet.error(cause, self.number, column)


class Table:
    """The rows below the sheet's `header`-th filled row. What stands above that is a title."""

    def __init__(self, sheet: Sheet, header: int, hints: Hints) -> None:
        self.sheet, self._body = sheet, sheet.rows[header + 1 :]
        self.header = Row(self, *sheet.rows[header])
        self.numbers = Numbers(sheet, hints.decimal, hints.time_unit)
        self.meanings = [meaning(cell) for cell in self.header.cells]
        self.columns = {key: i for i, key in reversed(list(enumerate(self.meanings))) if key}

    @classmethod
    def find(cls, sheet: Sheet, hints: Hints, *wanted: Collection[str]) -> "Table | None":
        """The table whose header has a column for each of the `wanted` groups of meanings."""
        for index, (_, cells) in enumerate(sheet.rows[:HEADER_DEPTH]):
            found = set(map(meaning, cells))
            if all(found.intersection(group) for group in wanted):
                return cls(sheet, index, hints)
        return None

    def column(self, key: str | int) -> int | None:
        return self.columns.get(key) if isinstance(key, str) else key

    def alias(self, key: str, *others: str) -> None:
        """Let the first of `others` that the table has stand in for a missing column."""
        for other in others:
            if key not in self.columns and other in self.columns:
                self.columns[key] = self.columns.pop(other)

    def use(self, *keys: str | int) -> None:
        """Declare which columns are read. Rivals are refused, and the rest named in a warning."""
        used = {self.column(key) for key in keys}
        for column, key in enumerate(self.meanings):
            if key in keys and column not in used:
                first = quoted(self.header.raw(key or ""))
                raise self.header.error(f"this column and {first} both give the {key}", column)
        width = max((len(cells) for _, cells in self._body), default=0)
        if self.sheet.delimiter == "," and width > len(self.header.cells):
            row = next(row for row in self.rows() if len(row.cells) == width)
            raise row.error(
                "more cells than the header has; is there an unquoted comma?", width - 1
            )
        extra = [
            quoted(self.header.raw(column) or f"number {column + 1}")
            for column in range(max(width, len(self.header.cells)))
            if column not in used and (self.header.raw(column) or any(self.values(column)))
        ]
        if extra:
            place = self.sheet.place(self.header.number)
            log.warning("%s: %s: columns not used: %s", self.sheet.file, place, ", ".join(extra))

    def rows(self) -> Iterator[Row]:
        return (Row(self, number, cells) for number, cells in self._body)

    def values(self, column: int) -> list[Any]:
        return [cells[column] if column < len(cells) else None for _, cells in self._body]

    def time_unit(self, so_far: str | None) -> str | None:
        """The unit that the headings state, which must agree with the one known `so_far`."""
        for column, heading in enumerate(self.header.cells):
            if self.meanings[column] != "remark" and (unit := unit_in(heading)):
                if so_far not in (None, unit):
                    raise self.header.error(f"this is in {unit}, other times in {so_far}", column)
                so_far = unit
        return so_far
