"""When bookings start and end. Exports have a date with its time in one cell, or in two."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from datetime import time as clock_time
from functools import cached_property
from itertools import islice
from typing import Any

from ....records.errors import InputError, quoted
from ....records.values import Number, from_ticks, to_ticks
from ..cells import clock_seconds, is_blank
from ..columns import Column
from ..dates import DAY, as_date, is_date, order_in, time_of_day
from ..table import Table
from ..words import GRAMMAR, mentions

_DAY_AND_TIME = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[\sT,]+(.+)")
_PLAIN_TIME = re.compile(r"(?:[01][0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9])?")
"""Most times look like this, and Python's own parser reads them many times as fast as ours."""
_NO_TIME = re.compile(r"(?i)null|none|nat|nan|[0 .:/-]{8,}(?<!^00:00:00)")
"""What databases and ERP systems write where no time was booked."""
_REAL_YEARS = range(1902, 2999)
"""Other systems mark work that goes on with a date such as 1900-01-01 or 9999-12-31."""
_DAY_NUMBERS = range(36_526, 73_051)
"""A spreadsheet's numbers for the days of this century."""
_SAMPLES = 20
_Parts = tuple[Any, Any]
"""A cell's day and its time of day, either of which may be None."""


class BookedTimes:
    """Finds the columns with the starts and the ends, and reads them on the shop's clock."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.starts = _actual(table.having("start", "from"))
        self.ends = _actual(table.having("end", "to"))
        self.days = _actual(table.having("date"))[:1]
        if not self.starts and not self.ends:  # A posting has one time, by which its work is over.
            self.ends = self.days + [c for c in table.having("time") if not c.heading.unit][:1]
        lengths = table.having("true_time", "duration", "time")
        lengths = [c for c in _actual(lengths) if c.role != "time" or c.heading.unit]
        self.lengths = lengths[:1] if self.starts and not self.ends else []
        for columns in (self.starts, self.ends):
            if len(columns) > 1 and sorted(map(_has_dates, columns)) != [False, True]:
                first, second = columns[:2]
                cause = f"{first.sampled} and {second.sampled} may both give the {first.role}"
                raise table.header.error(f"{cause}; leave one out with {second.flag('ignore')}")

    @property
    def columns(self) -> list[Column]:
        """All that are read."""
        return [*self.starts, *self.ends, *self.days, *self.lengths]

    def last_date(self) -> datetime | None:
        """The last date in the table. This needs no clock."""
        moments = (moment for column in self._moments for moment in column)
        return max((moment for moment in moments if isinstance(moment, datetime)), default=None)

    def read(self) -> tuple[list[Number | None], list[Number | None]]:
        """Each row's start and end. Without a column for ends, no booking is an open one."""
        starts, ends = map(self._on_the_clock, self._moments, (self.starts, self.ends))
        self._refuse_day_numbers(starts, ends)
        if self.lengths:
            lengths = self.table.values(self.lengths[0], Column.exact_time)
            ends = [
                None if start is None or length is None else from_ticks(to_ticks(start + length))
                for start, length in zip(starts, lengths, strict=True)
            ]
        return starts, ends if self.ends or self.lengths else starts

    def _refuse_day_numbers(self, starts: list[Number | None], ends: list[Number | None]) -> None:
        """Dates that have lost their format are large numbers, which lie less than 1 apart."""
        if self.table.context.start is not None:
            return
        spans = [(start, end) for start, end in zip(starts, ends, strict=True) if start and end]
        are_days = all(int(start) in _DAY_NUMBERS and 0 <= end - start < 1 for start, end in spans)
        if spans and are_days and not self.starts[0].heading.unit:
            cause = f"{self.starts[0].sampled} looks like dates that have lost their format"
            raise self.table.header.error(f"{cause}; write them as dates", self.starts[0].index)

    def _on_the_clock(self, moments: list[Any], columns: list[Column]) -> list[Number | None]:
        table = self.table
        clock = None
        times: list[Number | None] = []
        for position, moment in enumerate(moments):
            if isinstance(moment, datetime):
                try:
                    clock = clock or table.context.clock(f"the date {moment}")
                except InputError as error:
                    raise table.row(position).error(error.cause, columns[0].index) from None
                times.append(from_ticks(to_ticks(clock.time_of(moment))))
            else:
                times.append(moment and table.row(position).value(columns[0].index, Column.moment))
        return times

    @cached_property
    def _moments(self) -> tuple[list[Any], list[Any]]:
        """The starts and the ends: each a date, None, or True for a time that is no date."""
        if (begun := _whole_dates(self.starts)) and (ended := _whole_dates(self.ends)):
            return begun, ended
        starts, ends, days = map(self._parts, (self.starts, self.ends, self.days))
        dates = {day for parts in (starts, ends, days) for day, _ in parts}
        reader = _Dates(self.table[0].stated_order or order_in(dates))
        has_clock_times = any(reader.is_timed(*parts) for parts in ends)
        found: tuple[list[Any], list[Any]] = [], []
        for position, (start, end, (day, _)) in enumerate(zip(starts, ends, days, strict=True)):
            columns = self.starts
            try:
                begins = reader.moment(*start, day)
                columns = self.ends
                over = reader.moment(*end, start[0] or day)
            except InputError as error:
                row = self.table.row(position)
                index = next(c for c in (*columns, *self.days) if _has_cell(row.raw(c.index))).index
                self.table.context.problems.defer(row.error(error.cause, index))
                begins = over = None
            if isinstance(over, datetime):
                is_overnight = not end[0] and isinstance(begins, datetime) and over < begins
                if is_overnight or not has_clock_times:
                    over += timedelta(days=1)
            found[0].append(begins)
            found[1].append(over)
        return found

    def _parts(self, columns: list[Column]) -> list[_Parts]:
        if not columns:
            return [(None, None)] * len(self.table[0].cells)
        first, *others = sorted(columns, key=_has_dates, reverse=True)
        parts = list(map(_day_and_time, first.cells))
        for column in others:
            times = (cell if _has_cell(cell) else None for cell in column.cells)
            is_placeholder = re.compile(r"0+(:0+)*").fullmatch  # Beside an empty date.
            parts = [
                (day, None if day is None and is_placeholder(str(time)) else time)
                for (day, _), time in zip(parts, times, strict=True)
            ]
        return parts


class _Dates:
    """Joins days and times of day. A long table repeats its days, so each is read only once."""

    def __init__(self, order: str | None) -> None:
        self.order = order
        self._days: dict[Any, datetime] = {}
        self._times: dict[Any, timedelta] = {None: timedelta()}

    def moment(self, day: Any, time: Any, default_day: Any) -> datetime | bool | None:
        """The date in a cell's parts. A clock time without a day is on the `default_day`."""
        if day is None and (time is None or default_day is None):
            return None if time is None else True
        day = day or default_day
        if day not in self._days:
            self._days[day] = as_date(day, self.order).moment
        if (midnight := self._days[day]).year not in _REAL_YEARS:
            return None
        if isinstance(time, str) and _PLAIN_TIME.fullmatch(time):
            time = clock_time.fromisoformat(time)
        if isinstance(time, clock_time):
            return datetime.combine(midnight, time)
        if time not in self._times:
            self._times[time] = timedelta(seconds=_seconds_into_day(time))
        return midnight + self._times[time]

    def is_timed(self, day: Any, time: Any) -> bool:
        """Whether a cell says more than its day. A day alone ends at its midnight."""
        if time is not None or day is None:
            return time is not None
        return isinstance(day, str) and ":" in day


def _whole_dates(columns: list[Column]) -> list[datetime | None] | None:
    """The cells of one column, if all are date cells or ISO dates and some have a clock time.

    This is the commonest form, and by far the quickest to read.
    """
    if len(columns) != 1:
        return None
    try:
        cells = [
            datetime.fromisoformat(cell) if isinstance(cell, str) and ":" in cell else cell
            for cell in columns[0].cells
        ]
    except ValueError:
        return None
    dates = [cell for cell in cells if cell is not None]
    if all(isinstance(d, datetime) and not d.tzinfo and d.year in _REAL_YEARS for d in dates):
        return cells if any(date.time() != clock_time.min for date in dates) else None
    return None


def _seconds_into_day(time: Any) -> float:
    if isinstance(time, float) and 0 < time < 1:  # A spreadsheet's time that has lost its format.
        return round(time * DAY)
    if isinstance(time, datetime):
        raise InputError(f"{quoted(time)} is a date, and a clock time is needed")
    return time_of_day(time) if clock_seconds(time) != 0 else 0


def _day_and_time(cell: Any) -> _Parts:
    if isinstance(cell, str) and (parts := _DAY_AND_TIME.fullmatch(cell)) and cell[:4] != "0000":
        return parts[1], parts[2]
    if isinstance(cell, datetime):
        time = cell.time()
        return datetime.combine(cell, clock_time.min), None if time == clock_time.min else time
    if not _has_cell(cell):
        return None, None
    return (cell, None) if is_date(cell) else (None, cell)


def _has_cell(cell: Any) -> bool:
    return not is_blank(cell) and not (isinstance(cell, str) and _NO_TIME.fullmatch(cell))


def _has_dates(column: Column) -> bool:
    if not (cells := list(islice(filter(_has_cell, column.cells), _SAMPLES))):
        return mentions(column.header, GRAMMAR["dates"])
    return any(map(is_date, cells))


def _actual(columns: Iterable[Column]) -> list[Column]:
    """Exports put the planned times beside those that were booked."""
    return [column for column in columns if not mentions(column.header, GRAMMAR["qualifiers"])]
