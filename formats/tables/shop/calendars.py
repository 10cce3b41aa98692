"""Calendars and maintenance, from the sheets Shifts, Downtime and Overtime."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol

from ....records.errors import InputError, log, quoted
from ....records.plant.calendars import Calendar
from ....records.plant.clock import Clock
from ....records.values import Number, tidy
from ....reports.display import some
from ..cells import as_text, is_blank
from ..columns import Column
from ..context import Context
from ..dates import DAY, is_date, time_of_day, weekdays_in
from ..finding import required
from ..names import Names
from ..sheets import Sheet
from ..table import Row, Table
from ..words import SPANS, meaning
from .machines import Machines
from .roles import RESOURCES

Interval = tuple[Number, Number]
WEEK = 7 * DAY
_FOR_ALL = "Shifts"
_ALWAYS = "Always"


@dataclass
class _Draft:
    period: Number | None = None
    open: list[Interval] = field(default_factory=list)
    closed: list[Interval] = field(default_factory=list)
    extra: list[Interval] = field(default_factory=list)


def weekly_spans(clock: Clock, days: list[int], opens: float, closes: float) -> list[Interval]:
    """A shift within the week that begins at the start. One that ends first runs overnight."""
    spans = []
    for day in days:
        begin = (day * DAY + opens - clock.since_monday) % WEEK
        end = begin + ((closes - opens) % DAY or DAY)
        spans += [(begin, min(end, WEEK)), *[(0, end - WEEK)] * (end > WEEK)]
    return [
        (tidy(round(a / clock.seconds, 3)), tidy(round(b / clock.seconds, 3))) for a, b in spans
    ]


class Shifted(Protocol):
    """The people, as far as they follow calendars."""

    @property
    def has_shifts(self) -> bool: ...

    def shifts(self, calendar_in: Callable[[Any], str]) -> dict[str, str]: ...


class Calendars:
    """Reads the `built` calendars, the machines' `calendar` and `maintenance`, and `shifts`."""

    def __init__(
        self, sheets: dict[str, list[Sheet]], machines: Machines, staff: Shifted, context: Context
    ) -> None:
        self.staff = staff
        self.machines = machines
        self.context = context
        self.names = Names("calendar", context.is_exact)
        self.drafts = defaultdict[str, _Draft](_Draft)
        self.calendar: dict[str, str] = {}
        self.maintenance: dict[str, list[Interval]] = defaultdict(list)
        self._unions: dict[str, list[str]] = {}
        self._once: list[tuple[Row, str]] = []
        if context.is_exact and sheets["shifts"]:  # Names may then differ in their case alone.
            used = [row.get("calendar", as_text) for row in machines.rows.values()]
            used += staff.shifts(as_text).values()
            named = required(sheets["shifts"][0], context, "shifts", ("calendar",))["calendar"]
            for name in dict.fromkeys(name for name in used if name in named.cells):
                self.names.declare(name)
        for sheet in sheets["shifts"]:
            self._read_shifts(required(sheet, context, "shifts", ("from", "start"), ("to", "end")))
        self._assign()
        for role, kind in (("downtime", "closed"), ("overtime", "extra")):
            for sheet in sheets[role]:
                table = with_span_roles(required(sheet, context, role, ("from", "start", "date")))
                table.use(
                    *RESOURCES,
                    "calendar",
                    "date",
                    "from",
                    "to",
                    "duration",
                    "type",
                    *remarks_in(table),
                )
                for row in table.rows():
                    is_extra = meaning(row.raw("type"), SPANS) == "overtime"
                    self._once.append((row, "extra" if is_extra else kind))
        # A machine's overtime copies its calendar, which must be complete by then.
        for row, kind in sorted(self._once, key=lambda entry: bool(self._machines_in(entry[0]))):
            self._add_once(row, kind)
        self.built = {
            name: Calendar(d.period, d.open if d.period else None, d.closed, d.extra)
            for name, d in self.drafts.items()
        }

    def _read_shifts(self, table: Table) -> None:
        if self.staff.has_shifts or (self.machines.table and "calendar" in self.machines.table):
            table.alias("calendar", "id", "shift")
        with_span_roles(table).use(
            *RESOURCES,
            "calendar",
            "shift",
            "days",
            "date",
            "from",
            "to",
            "period",
            *remarks_in(table),
        )
        for row in table.rows():
            if row.raw("date") is not None or any(
                is_date(row.raw(key)) for key in ("days", "from")
            ):
                self._once.append((row, "extra"))
                continue
            if "calendar" in table and not self._machines_in(row):
                names = [row.need("calendar", self.names.find)]
            else:
                names = [self.names.find(name) for name in self._machines_in(row) or [_FOR_ALL]]
                self.calendar |= dict(zip(self._machines_in(row), names, strict=False))
            for name in names:
                self._add_shift(self.drafts[name], row)

    def _add_shift(self, draft: _Draft, row: Row) -> None:
        has_no_hours = is_blank(row.raw("from")) and is_blank(row.raw("to"))
        if has_no_hours and (self.context.is_exact or row.raw("days") is not None):
            return  # A day off, or the only row of a calendar that is always open.
        if period := row.value("period", Column.time):
            spans = [(row.needed("from", Column.time), row.needed("to", Column.time))]
            if not spans[0][0] < spans[0][1] <= period:
                raise row.error("the shift must end after it begins, and within its period", "to")
        else:
            clock = row.need("from", lambda _: self.context.clock("a shift"))
            days = row.need("days", weekdays_in) if "days" in row.table else list(range(7))
            period = WEEK // clock.seconds
            spans = weekly_spans(
                clock, days, row.need("from", time_of_day), row.need("to", time_of_day)
            )
        if draft.period not in (None, period):
            raise row.error("this calendar has another period in an earlier row", "period")
        draft.period = period
        draft.open += spans
        if row.raw("period") is None:
            draft.open.sort()

    def _assign(self) -> None:
        table = self.machines.table
        ids = self.machines.ids()
        self.names.is_closed = True
        self.shifts = self.staff.shifts(self._calendar)
        if table and "calendar" in table:
            for machine, row in self.machines.rows.items():
                if name := row.get("calendar", self._calendar):
                    self.calendar[machine] = name
        elif len(self.drafts) == 1 and not self.calendar:
            self.calendar = dict.fromkeys(ids, next(iter(self.drafts)))
        elif _FOR_ALL in self.drafts:
            self.calendar = dict.fromkeys(ids, _FOR_ALL) | self.calendar
        elif self.shifts and not self.calendar:
            self.context.note("the machines are open in all the people's shifts")
            worked = self.shifts.values()
            parts = dict.fromkeys(
                part for name in worked for part in self._unions.get(name, [name])
            )
            self.calendar = dict.fromkeys(ids, self._union(list(parts)))
        elif self.drafts and not self.calendar:
            raise InputError(
                "there are several calendars; give each machine's in the table Machines"
            )
        if self.drafts and (always := [machine for machine in ids if machine not in self.calendar]):
            self.context.note(f"always open: {some(always)}")
        followed = {*self.calendar.values(), *self.shifts.values()}
        for name in followed if not self.context.is_exact else ():
            if not self.drafts[name].open:
                raise InputError(f"the calendar {quoted(name)} has no shift")
        followed.update(*self._unions.values())
        if unused := [name for name in self.drafts if name not in followed]:
            log.warning("no machine or operator follows the calendar %s", some(map(quoted, unused)))

    def _calendar(self, value: Any) -> str:
        """One calendar, or the shifts of several, as in "Early, Late"."""
        if name := self.names.get(value):
            return name
        return self._union([*map(self.names.find, re.split(r"\s*[,;+|]\s*", as_text(value)))])

    def _union(self, parts: list[str]) -> str:
        if len(parts) == 1:
            return parts[0]
        if len(periods := {self.drafts[part].period for part in parts}) > 1:
            raise InputError("these calendars have different periods")
        spans = sorted(span for part in parts for span in self.drafts[part].open)
        self.drafts[name := " + ".join(parts)] = _Draft(periods.pop(), spans)
        self._unions[name] = parts
        return name

    def _machines_in(self, row: Row) -> list[str]:
        for key in RESOURCES:
            if (cell := row.raw(key)) is not None and self.machines.known(cell):
                return self.machines.known(cell, key == "work_centre")
            if not is_blank(cell) and cell != "*" and meaning(cell, SPANS) != "all":
                self.machines.names.is_closed = True
                return row.need(key, self.machines.find)
        return []

    def _add_once(self, row: Row, kind: str) -> None:
        start, end = span_in(row)
        if end <= 0:
            self.context.note("downtime or overtime before the start is left out")
            return
        span = (max(0, start), end)
        machines = self._machines_in(row)
        if machines and kind == "closed":
            for machine in machines:
                self.maintenance[machine].append(span)
            return
        if machines:
            names = [
                self._own_calendar(machine) for machine in machines if machine in self.calendar
            ]
        elif row.raw("calendar") is not None:
            names = [name := row.need("calendar", self.names.find)]
            names += [union for union, parts in self._unions.items() if name in parts]
        else:
            if kind == "closed" and len(self.calendar) < len(self.machines.ids()):
                self.calendar = dict.fromkeys(self.machines.ids(), _ALWAYS) | self.calendar
                self.drafts.setdefault(_ALWAYS, _Draft())
            names = list(self.drafts)
        for name in names:
            getattr(self.drafts[name], kind).append(span)

    def _own_calendar(self, machine: str) -> str:
        name = self.calendar[machine]
        if [*self.calendar.values(), *self.shifts.values()].count(name) > 1:
            shared = self.drafts[name]
            name = f"{name} ({machine})"
            self.drafts[name] = _Draft(
                shared.period, shared.open, shared.closed, list(shared.extra)
            )
            self.calendar[machine] = name
        return name


def with_span_roles(table: Table) -> Table:
    """The table with one role for each of a span's start, end and length."""
    table.alias("from", "start")
    table.alias("to", "end")
    table.alias("duration", "time")
    return table


def remarks_in(table: Table) -> list[int]:
    """The columns that only comment on a span."""
    return [column.index for column in table.having("remark", "label", "price")]


def span_in(row: Row) -> Interval:
    """The span of time in a row.

    It may be given by two dates, a date and two clock times, a date and a duration, or one whole
    day.
    """
    day_key = next((key for key in ("date", "days") if is_date(row.raw(key))), None)
    first = day_key if day_key and not is_date(row.raw("from")) else "from"
    start = row.needed(first, Column.moment)
    rounded = row.table[first].rounded
    has_end = row.raw("to") is not None
    if is_date(row.raw(first)):
        clock = row.table.context.clock("a date")
        midnight = clock.time_of(datetime.combine(clock.at(start), datetime.min.time()))
        if first != "from" and row.raw("from") is not None:
            start = rounded(midnight + row.need("from", time_of_day) / clock.seconds)
        if has_end and not is_date(row.raw("to")):
            hours = row.need("to", time_of_day) - (start - midnight) * clock.seconds
            return start, rounded(start + (round(hours) % DAY or DAY) / clock.seconds)
        if not has_end and row.raw("duration") is None and start == rounded(midnight):
            return start, row.needed(first, Column.end)
    if has_end or "duration" not in row.table:
        end = row.needed("to", Column.end)
    else:
        end = rounded(start + row.needed("duration", Column.time))
    if end <= start:
        raise row.error("this must end after it begins", "to")
    return start, end
