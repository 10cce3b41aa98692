"""Between a shop's times and the wall clock, which knows no zones and no clock changes."""

from datetime import datetime, timedelta
from typing import NamedTuple

from ..errors import InputError, quoted
from ..options import option
from ..values import SECONDS
from .shop import Shop

DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Clock(NamedTuple):
    """The moment of time 0, and the `seconds` in a unit of time."""

    start: datetime
    seconds: int

    def at(self, time: float) -> datetime:
        """The date and time of a shop's time."""
        try:
            return self.start + timedelta(seconds=round(time * self.seconds, 3))
        except OverflowError:
            raise InputError("the schedule runs past the year 9999", "start") from None

    @property
    def since_monday(self) -> float:
        """The seconds of the week that have passed at the start."""
        monday = datetime.combine(self.start, datetime.min.time()) - timedelta(self.start.weekday())
        return (self.start - monday).total_seconds()

    def time_of(self, moment: datetime) -> float:
        """The shop's time of a date and time."""
        return (moment - self.start).total_seconds() / self.seconds


def clock_of(shop: Shop) -> Clock | None:
    """A shop's clock, or None if it has no start date."""
    if shop.start is None or shop.time_unit is None:
        return None
    return Clock(datetime.fromisoformat(shop.start), SECONDS[shop.time_unit])


def offset_between(first: Shop, second: Shop) -> float:
    """The time in `first` at which `second` starts."""
    one = clock_of(first)
    other = clock_of(second)
    return one.time_of(other.start) if one and other else second.elapsed - first.elapsed


def day_name(moment: datetime) -> str:
    """A day's name in English whatever the locale, as in "Mon 7 Jan"."""
    return f"{DAY_NAMES[moment.weekday()]} {moment.day} {_MONTHS[moment.month - 1]}"


def parse_start(text: str) -> datetime:
    """A date and time, where a bare time is today's."""
    try:
        dated = f"{datetime.now():%Y-%m-%d} {text:0>5}" if "-" not in text and ":" in text else text
        return datetime.fromisoformat(dated).replace(tzinfo=None)
    except ValueError:
        raise InputError(
            f"{quoted(text)} is not like 2030-01-31 06:00", option("start_time")
        ) from None
