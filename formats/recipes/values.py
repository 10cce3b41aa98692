"""From cells to the typed columns of SQL, and from its values back to cells."""

import json
import math
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from ...records.errors import InputError, quoted
from ..tables.cells import Numbers, as_any_text, as_text, is_blank
from ..tables.dates import as_date, is_date, order_in, time_of_day
from ..tables.sheets import Formatted, Unreadable

_ID = re.compile(r"0\d|\+|\d{16}|\d+[eE]\d+$")
"""A number would lose something of these: 007, +49, sixteen digits, or 12E3."""
_SHOWN_ID = re.compile(r"0\d|[^\W\d_]|.*\d[-/]\d")
_DAY_AND_TIME = re.compile(r"(.{6,30}?)[\sT,]+(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)")


class Fault(NamedTuple):
    """The first `cell` that keeps a column from being numbers or dates, and the `cause`."""

    cell: Any
    cause: str
    is_fatal: bool
    """Whether SQL must not use the column, since the cell is open to doubt or unknown."""


class Typed(NamedTuple):
    """A column's `kind` in SQL, or "" if it is empty, and its `values` as JSON can hold them."""

    kind: str
    values: list[Any]
    fault: Fault | None = None


def typed(cells: Sequence[Any], numbers: Numbers, order: str | None) -> Typed:
    """A column as numbers or as dates if all its filled cells are, and otherwise as text."""
    distinct = [cell for cell in dict.fromkeys(cells) if cell is not None]
    known = [cell for cell in distinct if not is_blank(cell)]
    if not distinct:
        return Typed("", list(cells))
    if all(isinstance(cell, bool) for cell in distinct):
        return Typed("BOOLEAN", list(cells))
    fault = None
    for kind, read in (("DOUBLE", _number_reader(numbers)), ("TIMESTAMP", _Dates(known, order))):
        values, own = _converted(known, read)
        if known and not own:
            is_whole = all(isinstance(value, int) for value in values.values())
            return Typed("BIGINT" if is_whole else kind, list(map(values.get, cells)))
        fault = fault or (own if own and (values or own.is_fatal) else None)
    for cell in distinct:
        if isinstance(cell, Unreadable):
            fault = Fault(cell, cell.cause, is_fatal=True)
    # Nobody who writes a condition can see that a space is a non-breaking one.
    texts = {cell: as_any_text(cell).replace("\N{NO-BREAK SPACE}", " ") for cell in distinct}
    return Typed("VARCHAR", list(map(texts.get, cells)), fault)


def _converted(cells: list[Any], read: Callable[[Any], Any]) -> tuple[dict[Any, Any], Fault | None]:
    """The values of cells, up to the first that is of another kind."""
    values = {}
    doubt = None
    for cell in cells:
        try:
            values[cell] = read(cell)
        except InputError as error:
            if not error.options:
                return values, Fault(cell, error.cause, is_fatal=False)
            doubt = doubt or Fault(cell, error.cause, is_fatal=True)
    return values, doubt


def _number_reader(numbers: Numbers) -> Callable[[Any], Any]:
    def read(cell: Any) -> Any:
        is_id = isinstance(cell, str) and _ID.match(cell)
        if is_id or (isinstance(cell, Formatted) and _SHOWN_ID.match(cell.text)):
            raise InputError(f"{quoted(as_text(cell))} is an id")
        is_plain = isinstance(cell, str) and cell.isascii() and cell.isdigit()
        return int(cell) if is_plain else numbers.signed(cell)

    return read


class _Dates:
    """Reads a column's dates. It repeats its days and its clock times, so each is read once."""

    def __init__(self, cells: list[Any], order: str | None) -> None:
        self._cells = cells
        self._order = order
        self._day = cache(lambda day: as_date(day, self._order).moment)
        self._time = cache(lambda text: timedelta(seconds=time_of_day(text)))
        self._parts: dict[Any, tuple[Any, Any]] = {}

    def __call__(self, cell: Any) -> datetime:
        if not self._parts:
            if not is_date(cell):
                as_date(cell, None)  # This says that it is none.
            self._parts = {cell: _day_and_time(cell) for cell in self._cells}
            self._order = self._order or order_in({day for day, _ in self._parts.values()})
        day, clock = self._parts[cell]
        moment: datetime = self._day(day)
        return moment + self._time(clock) if clock else moment


def _day_and_time(cell: Any) -> tuple[Any, Any]:
    parts = isinstance(cell, str) and _DAY_AND_TIME.fullmatch(cell)
    return (parts[1], parts[2]) if parts else (cell, None)


def as_cell(value: Any) -> Any:
    """A value from SQL as a workbook would hold it. Lists and objects become their JSON."""
    if value is None or isinstance(value, str | int | time):
        return value
    if isinstance(value, float | Decimal):
        if not math.isfinite(value):
            return Unreadable(f"the value is {value}; is something divided by 0?")
        return int(value) if value == int(value) else float(value)
    if isinstance(value, datetime):
        return value.replace(tzinfo=None) if value.tzinfo else value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}".rstrip("0").rstrip(".") + " s"
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, bytes | memoryview):
        return Unreadable("the value is binary")
    return str(value)
