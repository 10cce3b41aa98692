"""A worksheet as all three kinds of workbook give it."""

from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Any

from ....records import limits
from ..sheets import Sheet, Unreadable, filled

NOT_CALCULATED = Unreadable("the formula has no stored value; open the workbook and save it again")
FIRST_DATE = 2 * 365
"""A smaller number of days in a date's format is a duration."""


@dataclass
class Grid:
    """Rows and columns count from 0. A `merged` range is its top, left, bottom and right."""

    name: str
    is_hidden: bool
    rows: dict[int, list[Any]] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)

    def get(self, row: int, column: int) -> Any:
        """A cell's value, or None."""
        cells = self.rows.get(row, [])
        return cells[column] if column < len(cells) else None

    def put(self, row: int, column: int, value: Any) -> None:
        """Set a cell's value."""
        cells = self.rows.setdefault(row, [])
        cells += [None] * (column + 1 - len(cells))
        cells[column] = value

    def sheet(self, file: str) -> Sheet:
        """The finished sheet, in which every cell of a merged range has its value."""
        self._spread_merged_cells()
        rows = filled((number + 1, cells) for number, cells in sorted(self.rows.items()))
        hidden = frozenset(number for number, _ in rows if number - 1 in self.hidden_rows)
        return Sheet(self.name, file, rows, None, self.is_hidden, hidden)

    def _spread_merged_cells(self) -> None:
        """A merged cell holds for all that it covers, unless it stands alone as a title."""
        ranges = [
            (value, range(top, bottom + 1), range(left, right + 1))
            for top, left, bottom, right in self.merged
            if (value := self.get(top, left)) not in (None, "")
            and sum(cell not in (None, "") for cell in self.rows[top]) > 1
        ]
        check_cells(sum(len(rows) * columns.stop for _, rows, columns in ranges) // 8)
        for value, rows, columns in ranges:
            for row in rows:
                for column in columns:
                    self.put(row, column, value)


def check_cells(count: int) -> None:
    """Refuse a workbook whose sheets span too many cells."""
    limits.at_most(count, 2 * limits.TABLE_CELLS, "cells, with the empty ones,")


def error_value(text: str) -> Unreadable:
    """A cell that holds an error such as #DIV/0!."""
    return Unreadable(f"the cell holds the error {text}")


def dated(value: date, day_0: datetime) -> Any:
    """A date and time, or the duration that a time format has turned into a date.

    Such a date lies soon after `day_0`, from which the workbook counts its days.
    """
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    return moment - day_0 if (moment - day_0).days < FIRST_DATE else moment
