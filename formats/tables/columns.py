"""A column's cells as numbers in the shop's own units."""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from ...records.errors import InputError, quoted
from ...records.options import can_mention, option
from ...records.values import Number, check_amount, check_time, tidy
from ...reports.display import number
from .cells import (
    MEASURE,
    Numbers,
    as_text,
    clock_seconds,
    first_values,
    is_blank,
    looks_numeric,
    narrowed,
    with_its_unit,
)
from .context import Context
from .dates import DAY, Dated, as_date, is_date, order_in, time_of_day
from .headings import Heading
from .sheets import Formatted
from .units import BY_NAME, Unit, known_units, unit_of
from .words import WEIGHTY, mentions, words_in

_MID_YEAR = 600  # The month and day of a date that is written like 20300600.
_NEAR_DIGITS = 11_000  # Such a date within about a year of the start.
_EXCELS_DAY_0 = datetime(1899, 12, 30)
_NEAR_DAYS = 1000
_MINUTE = 60
_HOUR = 3600
_CLOCK_SECOND = Unit("second of a clock", "time", 1)
_IDS = ("id", "row", "line", "index", "key")


@dataclass
class Column:
    """A table's column. Its methods read one of its cells in the column's own unit and style."""

    index: int
    header: str
    heading: Heading
    cells: list[Any]
    numbers: Numbers
    context: Context
    _times: dict[float, Number] = field(default_factory=dict)
    """The times that have been converted so far. A long column repeats most of its values."""

    @property
    def role(self) -> str | None:
        """What the column holds, or None if its header is not understood."""
        return self.heading.role

    @property
    def is_told(self) -> bool:
        """Whether the user gave the role."""
        return self.heading.is_told

    @property
    def title(self) -> str:
        """The header in the plant's own file. Under a recipe, `header` is the role's name."""
        return self.numbers.sheet.titles.get(self.index, self.header)

    @property
    def wordings(self) -> tuple[str, str]:
        """The texts that may state a unit, of which the first wins."""
        return self.header, self.title

    @cached_property
    def filled(self) -> list[Any]:
        """The cells that are not blank."""
        return [cell for cell in self.cells if not is_blank(cell)]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether any cell is meant as a number or a time."""
        return any(map(looks_numeric, self.filled))

    @cached_property
    def may_tell_steps_apart(self) -> bool:
        """Whether an unread column might hold more than a row's id or a machine's traits."""
        if self.role not in (None, "route", "type", "product", "job"):
            return False
        if mentions(self.header, [*WEIGHTY["harmless"], *WEIGHTY["of_choices"]]):
            return False
        is_row_id = len(set(self.cells)) == len(self.cells) and mentions(self.header, _IDS)
        is_measured = any(re.fullmatch(r"\d*[.,]\d+", as_text(cell)) for cell in self.filled)
        return not is_row_id and not is_measured

    def flag(self, role: str) -> str:
        """The option that gives this column a role, for a message."""
        is_quotable = self.header and can_mention(self.header)
        name = self.header if is_quotable else f"#{self.index + 1}"
        sheet = self.numbers.sheet
        if self.context.is_in_several(name) and can_mention(sheet.name):
            name = f"{sheet.name}:{name}"
        return option("column", f"{name}={role}")

    @property
    def samples(self) -> list[str]:
        """The first few different values."""
        return first_values(self.filled)

    @property
    def sampled(self) -> str:
        """The header with its first values, for a message."""
        return f"{quoted(self.title or f'#{self.index + 1}')} ({', '.join(self.samples)})"

    def asked(self, *roles: str) -> str:
        """The advice to choose a role. The option names none, lest it be copied unread."""
        return f"give {self.flag('ROLE')} with one of: {'; '.join(roles)}"

    def text(self, value: Any) -> str:
        """A cell as a name."""
        return as_text(value)

    def amount(self, value: Any) -> Number:
        """A cell as a number that is not negative."""
        check_amount(amount := self.numbers.signed(value))
        return amount

    def share(self, value: Any) -> float:
        """A cell such as 80% as 0.8. A bare number is in per cent if the header says so."""
        if isinstance(value, Formatted) and value.suffix == "%":
            return self.amount(float(value))
        if isinstance(value := narrowed(value), str) and value.endswith("%"):
            return self.amount(value[:-1].strip()) / 100
        says_percent = any("%" in text or "percent" in words_in(text) for text in self.wordings)
        return self.amount(value) / (100 if says_percent else 1)

    def whole(self, value: Any) -> int:
        """A cell as a whole number that is not negative."""
        if not isinstance(amount := self.amount(value), int):
            raise InputError(f"{amount} is not a whole number")
        return amount

    def measure(self, value: Any, kind: str) -> tuple[float, Unit | None]:
        """A number, with the unit that its cell or else its header gives."""
        value = narrowed(with_its_unit(value))
        if not isinstance(value, str) or not MEASURE.match(value) or not value[-1].isalpha():
            unit = self.heading.unit
            written = self.heading.strange_unit
            if written or (unit and unit.kind != kind):
                settle = self.flag(f"{self.role} (UNIT)".replace("_", " "))
                raise _unknown_unit(written or (unit.name if unit else ""), kind, settle)
            return self.numbers.signed(value.rstrip(".") if isinstance(value, str) else value), unit
        parts = [
            (self.numbers.signed(n), unit_of(words_in(u)), u) for n, u in MEASURE.findall(value)
        ]
        if MEASURE.sub("", value):
            raise InputError(f"{quoted(value)} is not a number")
        total = 0.0
        last = None
        for amount, unit, written in reversed(parts):  # As in "1 h 30 min".
            if not unit or unit.kind != kind:
                raise _unknown_unit(written, kind)
            last = last or unit
            total += amount * unit.size / last.size
        return total, last

    def scaled(self, value: Any, kind: str) -> Number:
        """A cell as a length in metres, or as a power in kW."""
        amount, unit = self.measure(value, kind)
        return _clean(amount * unit.size) if unit and unit.size != 1 else tidy(amount)

    def power(self, value: Any) -> Number:
        """A cell as a power, converted from the column's unit."""
        check_amount(power := self.scaled(value, "power"))
        return power

    def energy(self, value: Any) -> Number:
        """A cell as an energy in power × time.

        If the shop has a unit of time, a bare number is kWh.
        """
        amount, unit = self.measure(value, "energy")
        check_amount(amount)
        if not unit and self.context.unit is None:
            return tidy(amount)
        if not unit:
            self.context.note(f"{quoted(self.title)} taken as kWh")
        size = (unit or BY_NAME["kWh"]).size
        check_amount(energy := _clean(amount * size / self.context.seconds("an energy")))
        return energy

    def exact_time(self, value: Any) -> Number:
        """A duration with all its decimals, such as one piece's."""
        if type(value) is float and value in self._times:
            return self._times[value]
        check_amount(time := self._signed_time(value))
        if type(value) is float:
            self._times[value] = time
        return time

    def time(self, value: Any) -> Number:
        """A cell as a duration in the shop's unit, to three decimals."""
        return self.rounded(self.exact_time(value))

    def rounded(self, time: float) -> Number:
        """A time to three decimals, with a warning if that changes it."""
        if isinstance(time, int):
            return time
        if abs(round(time, 3) - time) > 1e-9:
            self.context.warn(self.numbers.sheet.file, "times are rounded to three decimals")
        return tidy(round(time, 3))

    def moment(self, value: Any) -> Number:
        """A time since the start, which may be given as a date. It may lie before the start."""
        return self._moment(value, is_end=False)

    def end(self, value: Any) -> Number:
        """A cell as the moment at which something ends. A date alone means the end of that day."""
        return self._moment(value, is_end=True)

    def release(self, value: Any) -> Number:
        """A cell as a release time. A date before the shop's start counts as the start."""
        if (time := self.moment(value)) < 0 and is_date(value):
            self.context.note("releases before the start count as the start")
            return 0
        check_time(time)
        return time

    def date(self, value: Any) -> Dated:
        """A cell as a date, in the order of day and month that the whole column shows."""
        return as_date(value, self.stated_order or self._order)

    @property
    def stated_order(self) -> str | None:
        """Whether the user has said that dates are day-first or month-first."""
        return self.numbers.sheet.dates or self.context.hints.dates

    @cached_property
    def _order(self) -> str | None:
        return order_in(self.filled)

    @cached_property
    def _has_clock_times(self) -> bool:
        return any(not self.date(cell).is_whole_day for cell in self.filled if is_date(cell))

    def _moment(self, value: Any, is_end: bool) -> Number:
        context = self.context
        if is_date(value):
            moment, is_whole_day = self.date(value)
            clock = context.clock(f"the date {value}")
            if is_end and is_whole_day and self._has_clock_times:
                self._tell_of_midnight(value)
            time = clock.time_of(moment) + (is_end and is_whole_day) * DAY / clock.seconds
        elif context.clock_from is not None and self._is_clock_time(value):
            clock = context.clock(value)
            since = context.clock_from
            now = clock.at(since)
            midnight = datetime.combine(now, datetime.min.time())
            ahead = (midnight + timedelta(seconds=time_of_day(value)) - now).total_seconds() % DAY
            time = since + ahead / clock.seconds
            context.note(f"{value} is taken as {clock.at(time):%Y-%m-%d %H:%M}")
        else:
            time = self._signed_time(value)
            self._refuse_date_as_number(time)
        check_amount(abs(time))
        return self.rounded(time)

    def _tell_of_midnight(self, value: Any) -> None:
        what = "a due date" if self.role == "due" else "an end"
        if isinstance(value, str) and ":" in value:
            text = f"in {quoted(self.title)}, {what} at 00:00 is taken as the end of that day"
            self.context.warn(self.numbers.sheet.file, f"{text}; for its start, write 00:01")
        else:
            self.context.note(f"{what} without a time, or at 00:00, ends that day")

    def _is_clock_time(self, value: Any) -> bool:
        if (seconds := clock_seconds(value)) is not None:
            return seconds <= DAY
        return isinstance(value, str) and value.casefold().rstrip(".").endswith(("am", "pm", "uhr"))

    def _refuse_date_as_number(self, time: float) -> None:
        start = self.context.start
        if start and not self.heading.unit and not self.context.is_exact:
            near = (start - _EXCELS_DAY_0).days, start.year * 10_000 + _MID_YEAR
            if abs(time - near[0]) < _NEAR_DAYS or abs(time - near[1]) < _NEAR_DIGITS:
                settle = self.flag(f"{self.role} (UNIT)")
                cause = f"{number(time)} looks like a date that has lost its format"
                raise InputError(f"{cause}; write it as a date, or if it is a time, give {settle}")

    def _signed_time(self, value: Any) -> Number:
        context = self.context
        if isinstance(value, datetime):
            raise InputError("this is a date, and a duration is needed")
        amount, unit = self._clock_measure(value) or self.measure(value, "time")
        if self.heading.is_rate:
            if amount <= 0:
                raise InputError("a rate must be above 0")
            context.note(f"{quoted(self.title)} taken as a rate")
            amount = 1 / amount
        elif self.heading.pieces:
            context.note(f"{quoted(self.title)} divided by {self.heading.pieces}")
            amount /= self.heading.pieces
        if not unit or unit.name == context.unit:
            return tidy(amount)
        size = context.seconds(value if unit is _CLOCK_SECOND else f"a time in {unit.name}")
        if unit is not _CLOCK_SECOND and not self.heading.is_rate:
            context.note(f"{quoted(self.title)} converted from {unit.name}")
        return _clean(amount * unit.size / size)

    def _clock_measure(self, value: Any) -> tuple[float, Unit] | None:
        """A duration such as 1:30, which is hours and minutes unless the header says otherwise."""
        if (seconds := clock_seconds(value)) is None:
            return None
        file = self.numbers.sheet.file
        is_fine = self.heading.unit in (BY_NAME["min"], BY_NAME["s"])
        if not is_fine:
            self.context.warn(file, "durations such as 1:30 are hours and minutes")
        elif isinstance(value, str) and value.count(":") == 1:
            self.context.note(f"in {quoted(self.title)}, 1:30 is a minute and a half")
            seconds /= _MINUTE
        elif not isinstance(value, str) and seconds >= _HOUR and not seconds % _MINUTE:
            # A spreadsheet takes 12:30 for hours and minutes, whatever the header says.
            hours, minutes = divmod(round(seconds / _MINUTE), _MINUTE)
            cause = f"the cell holds {hours} h {minutes} min, but the header says otherwise"
            advice = f"if the cell is right, give {self.flag(f'{self.role} (UNIT)')} with h"
            raise InputError(f"{cause}; write it as a number, or {advice}")
        return seconds, _CLOCK_SECOND


def _clean(value: float) -> Number:
    """A value without the rounding error that a change of unit leaves."""
    return tidy(float(f"{value:.12g}")) if math.isfinite(value) else value


def _unknown_unit(written: str, kind: str, settle: str = "") -> InputError:
    cause = f"{quoted(written)} is no unit of {kind}; known: {known_units(kind)}"
    return InputError(cause + f"; say which it is with {settle}" * bool(settle))
