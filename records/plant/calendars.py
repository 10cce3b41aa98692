"""Calendars, and the opening hours of a machine, of a person, or of several together."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, count, pairwise

from .. import limits
from ..errors import InputError
from ..record import Record
from ..values import Number, check_time, to_ticks

Spans = Sequence[tuple[Number, Number]]
Ticks = list[tuple[int, int]]
FOREVER = 2**60


class Calendar(Record, frozen=True, omit_defaults=True):
    """When machines work. Each span is a pair of times, and excludes its end.

    The `open` spans lie within `period` and repeat for ever; without them it is always open.
    `closed` spans happen once. So do `extra` spans, which win over `closed`.
    """

    period: Number | None = None
    open: Spans | None = None
    closed: Spans = ()
    extra: Spans = ()

    def _check(self) -> None:
        for key in ("open", "closed", "extra"):
            check_spans(getattr(self, key) or (), key)
        if (self.period is None) != (self.open is None):
            raise InputError("'period' and 'open' come together")
        if self.period is None:
            return
        check_time(self.period, "period")
        if not self.open:
            raise InputError("the calendar never opens", "open")
        for index, (start, end) in enumerate(self.open):
            if to_ticks(end) > to_ticks(self.period):
                cause = f"the span from {start} to {end} lies outside the period of {self.period}"
                raise InputError(cause, f"open[{index}]")


def check_spans(spans: Spans, place: str) -> None:
    """Refuse a list of spans that is too long, or has an entry that is no valid span."""
    limits.at_most(len(spans), limits.LISTED_SPANS, "spans", place)
    for index, span in enumerate(spans):
        where = f"{place}[{index}]"
        if not isinstance(span, tuple) or len(span) != 2:
            raise InputError("a span is a pair of times: from and to", where)
        for time in span:
            check_time(time, where)
        if to_ticks(span[1]) <= to_ticks(span[0]):
            raise InputError(
                f"the span from {span[0]} to {span[1]} must end after it begins", where
            )


class Hours(ABC):
    """When something is open, in ticks.

    Only the time up to the last span that happens once is listed, and one period more. Later
    times are folded back into that period, so the length of a plan costs nothing.
    """

    @property
    @abstractmethod
    def cycle(self) -> tuple[int, Ticks]:
        """The length of an undisturbed period and its open spans. Both are empty without one."""

    @property
    @abstractmethod
    def regular_from(self) -> int:
        """The end of the last span that happens once."""

    @abstractmethod
    def listed(self) -> Ticks:
        """The open spans of the first `listed_periods`."""

    @cached_property
    def period(self) -> int:
        """The ticks after which the shifts repeat, or FOREVER if they do not."""
        length, spans = self.cycle
        return FOREVER if not length or spans == [(0, length)] else length

    @cached_property
    def shifts(self) -> Ticks:
        """The spans that repeat. The last may reach into the next period."""
        if self.period == FOREVER:
            return [(0, FOREVER)]
        spans = self.cycle[1]
        if spans and spans[0][0] == 0 and spans[-1][1] == self.period:
            return [*spans[1:-1], (spans[-1][0], self.period + spans[0][1])]
        return spans

    @cached_property
    def longest_shift(self) -> int:
        """The length of the longest regular shift, in ticks."""
        return max(end - start for start, end in self.shifts)

    @cached_property
    def open_per_period(self) -> int:
        """The open ticks in one undisturbed period."""
        return sum(end - start for start, end in self.shifts)

    @cached_property
    def listed_periods(self) -> int:
        """How many periods must be written out before the regular shifts simply repeat."""
        # One more than is disturbed, to repeat, and one in which its first gap begins.
        return 1 if self.period == FOREVER else self.regular_from // self.period + 3

    @cached_property
    def spans(self) -> Ticks:
        """The open spans. Those of the last `period` repeat."""
        what = "shifts up to the last holiday, overtime, maintenance or absence"
        limits.at_most(self.listed_periods * len(self.shifts), limits.UNROLLED_SPANS, what)
        return self.listed()

    @cached_property
    def open_by_end(self) -> list[int]:
        """The open time up to the end of each span."""
        return list(accumulate(end - start for start, end in self.spans))

    @cached_property
    def _ends(self) -> list[int]:
        return [end for _, end in self.spans]

    def open_before(self, time: int) -> int:
        """The open ticks from time 0 up to `time`."""
        index, turns = self._locate(time)
        start, end = self.spans[index]
        to_come = end - max(start, time - turns * self.period)
        return turns * self.open_per_period + self.open_by_end[index] - to_come

    def open_between(self, start: int, end: int) -> int:
        """The open ticks from `start` to `end`."""
        return self.open_before(end) - self.open_before(start)

    def within(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """The open spans, cut to the time from `start` to `end`. There may be very many."""
        first, turns = self._locate(start)
        for turn in count(turns):
            for index in range(first, len(self.spans)):
                opens, closes = (time + turn * self.period for time in self.spans[index])
                if max(opens, start) >= end:
                    return
                yield max(opens, start), min(closes, end)
            first = len(self.spans) - len(self.shifts)

    def _locate(self, time: int) -> tuple[int, int]:
        """The first span that ends after `time`, and by how many periods it must be moved on."""
        turns = max(0, (time - self.spans[-1][1]) // self.period + 1)
        return bisect_right(self._ends, time - turns * self.period), turns

    def longest_wait(self, work: int) -> int:
        """The most that the repeating closings can add to so much work."""
        if self.period == FOREVER:
            return 0
        return (math.ceil(work / self.open_per_period) + 1) * self.period


@dataclass(frozen=True)
class CalendarHours(Hours):
    """A calendar less the spans of a machine's maintenance or a person's absence."""

    calendar: Calendar
    maintenance: Spans

    @cached_property
    def cycle(self) -> tuple[int, Ticks]:
        """The calendar's period and its open spans."""
        return to_ticks(self.calendar.period or 0), merged(self.calendar.open or ())

    @cached_property
    def regular_from(self) -> int:
        """The end of the last holiday, overtime or maintenance."""
        once = (*self.calendar.closed, *self.calendar.extra, *self.maintenance)
        return max((to_ticks(end) for _, end in once), default=0)

    def listed(self) -> Ticks:
        """The shifts without the holidays, with the overtime, and without the maintenance."""
        turns = (turn * self.period for turn in range(-1, self.listed_periods))
        shifts = [(max(0, at + a), at + b) for at in turns for a, b in self.shifts if at + b > 0]
        usual = _without(shifts, merged(self.calendar.closed))
        with_extra = _joined([*usual, *merged(self.calendar.extra)])
        return _without(with_extra, merged(self.maintenance))


@dataclass(frozen=True)
class JointHours(Hours):
    """The hours in which `at_least` so many of some `parts` are open.

    If they never are in an undisturbed period, there are no `shifts`, and nothing else is defined.
    """

    parts: frozenset[Hours]
    at_least: int

    @cached_property
    def cycle(self) -> tuple[int, Ticks]:
        """The first period that all parts share once they are regular."""
        if not (length := common_period(self.parts)):
            return 0, []
        zero = (self.regular_from // length + 1) * length
        return length, [(a - zero, b - zero) for a, b in self._between(zero, zero + length)]

    @cached_property
    def regular_from(self) -> int:
        """When the last of the parts becomes regular."""
        return max(part.regular_from for part in self.parts)

    def listed(self) -> Ticks:
        """The joint spans, up to the end of a regular one."""
        if self.period == FOREVER:
            return _joined([*self._between(0, self.regular_from), (self.regular_from, FOREVER)])
        return self._between(0, (self.listed_periods - 1) * self.period + self.shifts[-1][1])

    def _between(self, start: int, end: int) -> Ticks:
        count = sum(((end - start) // part.period + 1) * len(part.shifts) for part in self.parts)
        limits.at_most(count, limits.UNROLLED_SPANS, "shifts of a machine and its people")
        spans = [span for part in self.parts for span in part.within(start, end)]
        edges = sorted([*((a, 1) for a, _ in spans), *((b, -1) for _, b in spans)])
        levels = accumulate(change for _, change in edges)
        stretches = zip(pairwise(time for time, _ in edges), levels, strict=False)
        return _joined((a, b) for (a, b), level in stretches if level >= self.at_least and a < b)


@lru_cache(maxsize=2 * limits.MACHINES)
def opening_hours(calendar: Calendar | None = None, maintenance: Spans = ()) -> CalendarHours:
    """The hours of a calendar less any maintenance. Without a calendar, they never close."""
    return CalendarHours(calendar or Calendar(), maintenance)


def any_open(parts: Iterable[Hours]) -> Hours:
    """The hours in which at least one of the parts is open."""
    return _joint(frozenset(parts), 1)


def all_open(parts: Iterable[Hours]) -> Hours:
    """The hours in which every part is open."""
    distinct = frozenset(parts) - {opening_hours()} or frozenset([opening_hours()])
    return _joint(distinct, len(distinct))


@lru_cache(maxsize=2 * limits.MACHINES)
def _joint(parts: frozenset[Hours], at_least: int) -> Hours:
    return JointHours(parts, at_least) if len(parts) > 1 else next(iter(parts))


def common_period(parts: Iterable[Hours]) -> int:
    """The ticks after which all the parts' shifts repeat together, or 0 if none has shifts."""
    periods = [part.period for part in parts if part.period < FOREVER]
    return math.lcm(*periods) if periods else 0


def merged(spans: Spans) -> Ticks:
    """The spans in ticks and in order, with those that overlap joined."""
    return _joined((to_ticks(start), to_ticks(end)) for start, end in spans)


def _joined(spans: Iterable[tuple[int, int]]) -> Ticks:
    joined: Ticks = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        else:
            joined.append((start, end))
    return joined


def _without(spans: Ticks, holes: Ticks) -> Ticks:
    left: Ticks = []
    for start, end in spans:
        index = bisect_right(holes, start, key=lambda hole: hole[1])
        while index < len(holes) and holes[index][0] < end:
            if holes[index][0] > start:
                left.append((start, holes[index][0]))
            start = holes[index][1]
            index = index + 1
        if start < end:
            left.append((start, end))
    return left
