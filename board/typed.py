"""What a planner types into a form, such as "4 h" or "2030-01-07T09:30", read as cells are."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..formats.tables.cells import NUMBER
from ..formats.tables.columns import Column
from ..formats.tables.dates import DAY
from ..formats.tables.flags import time_in
from ..records.plant.clock import clock_of
from ..records.values import SECONDS, Number, check_moment, check_time
from ..reports.display import lasting, number
from ..scenarios import InputError
from .day import Day

LABELS = {
    "at": "When",
    "by": "Wanted by",
    "count": "Number",
    "due": "Due",
    "duration": "How long",
    "like": "Like the order",
    "machine": "Machine",
    "name": "Name",
    "operation": "Step",
    "pieces": "Pieces",
    "product": "Product",
    "quantity": "Quantity",
    "since": "From",
    "start": "Start",
    "subject": "Which",
    "until": "To",
    "weight": "Weight",
}
"""The place by which an error names each field. The page marks that field."""
_FAR_DAYS = 183
_NEAR_DAYS = 62
"""A date is asked about if it is far off, or in another year and not near."""
_LONG_DAYS = 31


class DoubtError(InputError):
    """Input that can be meant, but probably is not. The page asks, and may then insist."""


@contextmanager
def about(field: str) -> Iterator[None]:
    """Put any input error down to a field."""
    try:
        yield
    except InputError as error:
        is_placed = error.place in LABELS.values()
        raise type(error)(error.cause, error.place if is_placed else LABELS[field]) from None


def refusal(field: str, cause: str) -> InputError:
    """An error that marks a field."""
    return InputError(cause, LABELS[field])


class Form:
    """Reads fields on the clock of a day's diary. If it `asks`, doubtful input is an error too."""

    def __init__(self, day: Day, asks: bool = False) -> None:
        self.day = day
        self.shop = day.diary.shop
        self.clock = clock_of(self.shop)
        self.asks = asks

    def doubt(self, field: str, question: str) -> None:
        """Ask a question about a field, unless the planner is sure."""
        if self.asks:
            raise DoubtError(question, LABELS[field])

    def days_in(self, length: Number) -> float:
        """A length of time in days, or 0 if the shop has no unit."""
        unit = self.shop.time_unit
        return length * SECONDS[unit] / DAY if unit else 0

    def moment(self, field: str, text: str, is_end: bool = False) -> Number:
        """A point in time. A date alone is the start of that day, or if it `is_end` its end."""
        time = self._read(field, text, Column.end if is_end else Column.moment)
        with about(field):
            check_moment(abs(time), "")
        if self.clock:
            days = abs(self.days_in(time - self.day.now))
            year, this_year = (self.clock.at(one).year for one in (time, self.day.now))
            if days > (_FAR_DAYS if year == this_year else _NEAR_DAYS):
                now = f"{self.day.when(self.day.now)} {this_year}"
                self.doubt(field, f"this is {days:,.0f} days from now, {now}; is {year} right?")
        return time

    def now(self, field: str, text: str) -> Number:
        """A moment that may be now. The page shows that without its seconds."""
        time = self.moment(field, text)
        is_now = self.clock and 0 <= (self.day.now - time) * self.clock.seconds < 60
        return self.day.now if is_now else time

    def length(self, field: str, text: str) -> Number:
        """A length of time."""
        try:
            length = self._read(field, text, Column.time)
        except InputError as error:
            hint = "; type it as in 4 h or 90 min" * bool(self.shop.time_unit)
            raise refusal(field, error.cause + hint) from None
        with about(field):
            check_time(length)
        is_bare = self.shop.time_unit in ("s", "min") and NUMBER.fullmatch(text.strip())
        if (is_bare and length < 10) or self.days_in(length) > _LONG_DAYS:
            self.doubt(field, f"this means {lasting(length, self.shop)}; is that right?")
        return length

    def _read(self, field: str, text: str, read: Callable[[Column, Any], Number]) -> Number:
        if not text.strip():
            raise refusal(field, "this is missing")
        return time_in(text, read, self.shop, LABELS[field], self.day.now)

    def of_moment(self, time: Number | None) -> str:
        """The text that `moment` reads as this time."""
        if time is None:
            return ""
        return self.clock.at(time).isoformat(timespec="minutes") if self.clock else number(time)

    def of_length(self, length: Number) -> str:
        """The text that `length` reads as this one."""
        if not (unit := self.shop.time_unit):
            return number(length)
        hours = length * SECONDS[unit] / SECONDS["h"]
        return f"{number(hours)} h" if 4 * hours % 1 == 0 else f"{number(length)} {unit}"
