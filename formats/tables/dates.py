"""Dates, clock times and days of the week, as people write them."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from ...records.errors import InputError, quoted
from ...records.options import option
from .cells import as_text, clock_seconds, narrowed
from .words import CALENDAR, words_in

DAY = 86_400
_TIME = r"(\d{1,2})(?:[:h.](\d\d)?(?::(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?\s?m\.?|uhr|h)?"
_YEAR_FIRST = r"(?P<year>\d{4})\s?[-/.年]\s?(?P<a>\d\d?)\s?[-/.月]\s?(?P<b>\d\d?)日?"
_NUMERIC = r"(?P<a>\d\d?)(?P<mark>[-/.])\s?(?P<b>\d\d?)(?P=mark)\s?(?P<year>\d{4}|\d\d)"
_MONTH = r"(?P<month>[^\W\d_]{3,10})\.?"
_DAY_NUMBER = r"(?P<b>\d\d?)(?:st|nd|rd|th|er|\.)?"
_GAP = r"(?:\sde)?[-/\s,]+"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FORMS = [
    re.compile(rf"(?:[^\W\d_]{{2,12}}[.,]*\s+)??{date}(?:[\sT,]+(?P<rest>.+))?", re.IGNORECASE)
    for date in (
        _YEAR_FIRST,
        _NUMERIC,
        _DAY_NUMBER + _GAP + _MONTH + _GAP + _YEAR,
        _MONTH + _GAP + _DAY_NUMBER + _GAP + _YEAR,
    )
]


class Dated(NamedTuple):
    """A date that was read, and whether it stands for a whole day."""

    moment: datetime
    is_whole_day: bool
    """Spreadsheets store a date alone as its midnight, so 00:00 counts as one. 24:00 does not."""


def is_date(value: Any) -> bool:
    """Whether a cell is a date, or text in the shape of one."""
    return isinstance(value, datetime) or _parts(value) is not None


def _parts(value: Any) -> dict[str, Any] | None:
    if not isinstance(value, str) or not 6 <= len(value) <= 60:
        return None
    return next((m.groupdict() for form in _FORMS if (m := form.fullmatch(narrowed(value)))), None)


def order_in(values: Iterable[Any]) -> str | None:
    """Whether a column's dates are day-first or month-first, if they show it."""
    numeric = [p for p in map(_parts, values) if p and "mark" in p]
    if any(int(parts["a"]) > 12 for parts in numeric):
        return "day-first"
    if any(int(parts["b"]) > 12 for parts in numeric):
        return "month-first"
    # Nobody writes the month first with dots.
    return "day-first" if all(parts["mark"] == "." for parts in numeric) else None


def as_date(value: Any, order: str | None) -> Dated:
    """Read a date. The `order` settles whether the day or the month comes first."""
    if isinstance(value, datetime):
        moment = value.replace(microsecond=0) + timedelta(seconds=round(value.microsecond / 1e6, 3))
        return Dated(moment, moment.time() == datetime.min.time())
    if not (parts := _parts(value)):
        raise InputError(f"{quoted(as_text(value))} is no date like 2030-01-31 08:00")
    month = _month(parts["month"]) if "month" in parts else int(parts["a"])
    day = int(parts["b"])
    if "mark" in parts and order is None and day != month:
        advice = f"give {option('dates', 'day-first')} or month-first"
        cause = f"{value} may be day-first or month-first; {advice}"
        raise InputError(cause)
    if "mark" in parts and order == "day-first":
        month, day = day, month
    seconds = time_of_day(parts["rest"]) if parts["rest"] else 0
    try:
        midnight = datetime(int(parts["year"]) + 2000 * (len(parts["year"]) == 2), month, day)
        return Dated(midnight + timedelta(seconds=seconds), seconds == 0)
    except (ValueError, OverflowError):
        read_as = f" when read {order}" * ("mark" in parts)
        raise InputError(f"{quoted(value)} is no valid date{read_as}") from None


def _month(word: str) -> int:
    key = "".join(words_in(word))
    found = {i for names in CALENDAR["months"] for i, n in enumerate(names, 1) if n.startswith(key)}
    if len(found) != 1:
        raise InputError(f"{quoted(word)} is no month")
    return found.pop()


def time_of_day(value: Any) -> float:
    """Seconds since midnight, from 06:00, 6, 6h30 or 6:30 PM."""
    if (seconds := clock_seconds(value)) is None:
        text = narrowed(as_text(value))
        if re.search(r"\d(Z|\s?UTC|[+-]\d\d:?\d\d)$", text):
            raise InputError(f"{quoted(text)} has a time zone; give the wall-clock time")
        parts = re.fullmatch(_TIME, text, re.IGNORECASE)
        is_fraction = isinstance(value, float) and not value.is_integer()
        if not parts or is_fraction or int(parts[2] or 0) > 59 or (parts[4] and int(parts[1]) > 12):
            raise InputError(f"{quoted(text)} is no clock time like 06:30")
        hour = int(parts[1]) % 12 + 12 * (parts[4] in "pP") if parts[4] else int(parts[1])
        seconds = hour * 3600 + int(parts[2] or 0) * 60 + float((parts[3] or "0").replace(",", "."))
    if not 0 <= seconds <= DAY:
        raise InputError(f"{quoted(value)} is no clock time from 00:00 to 24:00")
    return seconds


def weekdays_in(value: Any) -> list[int]:
    """The days, with Monday as 0, in a text such as "Mon-Fri", "Sat" or "Mo, Mi, Fr"."""
    text = as_text(value)
    for word, run in (("daily", range(7)), ("workdays", range(5)), ("weekend", range(5, 7))):
        if "".join(words_in(text)) in CALENDAR[word]:
            return list(run)
    words = words_in(re.sub(r"(?i)-(?!feira)|[–—~至到]|\.\.", " to ", text))
    words = tuple(word for word in words if word not in CALENDAR["and"])
    readings = {days for names in CALENDAR["weekdays"] if (days := _days(words, names))}
    if len(readings) != 1:
        raise InputError(f"{quoted(text)} does not name days beyond doubt, as Mon-Fri or Sat does")
    return list(readings.pop())


def _days(words: tuple[str, ...], names: list[str]) -> tuple[int, ...]:
    days: list[int] = []
    for before, word in zip(("", *words), words, strict=False):
        if word in CALENDAR["through"] and days and word != words[-1]:
            continue
        fitting = [i for i, name in enumerate(names) if name.startswith(word) and len(word) > 1]
        if len(fitting) != 1:
            return ()
        while before in CALENDAR["through"] and days[-1] != fitting[0]:
            days.append((days[-1] + 1) % 7)
        days.append(fitting[0])
    return tuple(sorted(set(days)))
