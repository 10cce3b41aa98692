"""Bookings and a schedule's rows in one form, each matched to an operation of the shop."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from msgspec.structs import replace

from ..records.days.bookings import Booking
from ..records.days.scenario import Interruption
from ..records.errors import InputError, quoted
from ..records.plans.schedule import Schedule, Setup, Trip, Work
from ..records.plant.batches import ovens_among
from ..records.plant.calendars import FOREVER
from ..records.plant.crew import post_of
from ..records.plant.jobs import Job
from ..records.plant.shop import Shop
from ..records.values import DECIMALS, Number, tidy, to_ticks
from ..reports.remaining import work_left
from ..reports.usage import attendance_of, ticks, told
from .lots import Lots
from .orders import OrderBook

LONG_AGO = -FOREVER
"""The time of a booking that gives none."""
_SMALL_NUMBERS = frozenset("23456789")


class Entry(NamedTuple):
    """Work or a setup that is known to have begun. Operations count from 0, and times are ticks.

    Entries sort by time, and then by all else, so that the order of the facts never matters.
    """

    start: int
    end: int
    """It lies after now if the entry `is_open`."""
    operation: int
    job: str
    machine: str
    """It is empty if the booking names none."""
    is_open: bool
    is_setup: bool
    says_finished: bool = False
    counts_pieces: bool = True
    """Whether the entry leaves it to the pieces, or to its own word, what is finished."""
    good: Number = 0
    scrap: Number = 0
    crew: Sequence[str] = ()
    is_exact: bool = False
    worked: int = 0
    """For how long a schedule's row has made progress by now. Only such a row `is_exact`."""


class LeftOut(NamedTuple):
    """A `booking` that does not fit the shop, its `position` among all from 0, and the `cause`."""

    position: int
    booking: Booking
    cause: str


UNKNOWN_JOB = "unknown order"
_UNKNOWN_STEP = "unknown step"
_UNKNOWN_MACHINE = "unknown machine"
_BACKWARDS = "ends before it starts"


class Ledger:
    """What is known at the tick `now` of the work on each job and on each machine."""

    def __init__(self, shop: Shop, orders: OrderBook, now: int) -> None:
        self.shop = shop
        self.orders = orders
        self.now = now
        self.of_job: dict[str, list[Entry]] = defaultdict(list)
        self.down_since: dict[str, int] = {}
        """For each machine with an open booking of downtime, when the last such one began."""
        self.quantities: dict[str, Number] = {}
        """The orders' whole quantities, where the bookings give them."""
        self.booked = 0
        self.left_out: list[LeftOut] = []
        self._machines = {None, *shop.machine_ids}
        self._crews: dict[str | None, tuple[str]] = {m.id: (post_of(m),) for m in shop.crew}

    def enter_rows(
        self, rows: Sequence[Work | Setup], trips: Sequence[Trip], rule: Interruption
    ) -> None:
        """Enter a schedule's rows as exact facts. One that starts just now has not begun.

        The `trips` and the `rule` say what was left of interrupted work.
        """
        begun = [row for row in rows if ticks(row)[0] < self.now]
        for row in begun:
            job = self.orders.jobs.get(row.job)
            has_step = job and 0 < row.operation <= len(job.operations)
            if not has_step or row.machine not in self._machines:
                raise InputError(f"{told(row)} is not of this shop")
        works = [row for row in begun if isinstance(row, Work)]
        scenario = replace(self.orders.scenario, interrupted=rule)
        past = Schedule(self.shop, works, trips, scenario=scenario)
        lefts = work_left(past) if any(row.batch is not None for row in works) else {}
        for row in begun:
            start, end = ticks(row)
            is_setup = isinstance(row, Setup)
            if is_setup and row.interrupted and end <= self.now:
                continue
            worked = attendance_of(past).working(row).open_between(start, min(end, self.now))
            entry = Entry(
                *(start, end, row.operation - 1, row.job, row.machine, end > self.now, is_setup),
                says_finished=end <= self.now and not is_setup and not row.interrupted,
                crew=row.crew,
                is_exact=True,
                worked=lefts[row].done_in(worked) if isinstance(row, Work) and lefts else worked,
            )
            self.of_job[row.job].append(entry)

    def enter_bookings(self, bookings: Sequence[Booking]) -> None:
        """Enter what the floor has reported. Raises `InputError` if none of it fits the shop."""
        places_of = cache(lambda job, step: _places(step, self.orders.named.get(job)))
        fitting: dict[str, list[tuple[Entry, list[int]]]] = defaultdict(list)
        misfits = []
        for position, booking in enumerate(bookings):
            places = places_of(booking.job, booking.operation)
            start = _start_of(booking)
            self.booked += start <= self.now
            if cause := self._fault_in(booking, places):
                misfits.append(LeftOut(position, booking, cause))
            elif start <= self.now and booking.kind == "down":
                self._enter_downtime(booking, start)
            elif start <= self.now:
                entry = self._entry(booking, places[0], start)
                fitting[entry.job].append((entry, places))
        if misfits and len(misfits) == len(bookings):
            first = misfits[0]
            named = f"order {quoted(first.booking.job)}, step {quoted(first.booking.operation)}"
            raise InputError(f"no booking matches the shop; the first ({named}): {first.cause}")
        self.left_out = [misfit for misfit in misfits if _start_of(misfit.booking) <= self.now]
        for job, entries in fitting.items():
            for entry, places in sorted(entries):
                if len(places) > 1:
                    entry = entry._replace(operation=self._visit_of(job, places))
                self.of_job[job].append(entry)
        ovens = ovens_among(self.shop.machines)
        for order, jobs in self.orders.lots.items():
            lots = Lots(jobs, list(map(self.quantity_of, jobs)), ovens)
            for entry in self.of_job.pop(order, ()):
                for own in lots.shared_out(entry):
                    self.of_job[own.job].append(own)

    def quantity_of(self, job: Job) -> Number:
        """A job's whole quantity. Where the shop states none, the bookings may."""
        if job.order and self.orders.named[job.order].quantity == 1:
            return tidy(round(job.quantity * self.quantities.get(job.order, 1), DECIMALS))
        return self.quantities.get(job.id, 1) if job.quantity == 1 else job.quantity

    def _fault_in(self, booking: Booking, places: Sequence[int]) -> str | None:
        if booking.kind != "down" and booking.job not in self.orders.named:
            return UNKNOWN_JOB
        if booking.kind != "down" and not places:
            return _UNKNOWN_STEP
        if booking.machine not in self._machines:
            return _UNKNOWN_MACHINE
        start, end = booking.start, booking.end
        return _BACKWARDS if start is not None and end is not None and end < start else None

    def _end_of(self, booking: Booking) -> int:
        """A booking that ends after now is open, like one that has not ended at all."""
        if booking.end is None:
            return LONG_AGO if booking.start is None else FOREVER
        return end if (end := to_ticks(booking.end)) <= self.now else FOREVER

    def _enter_downtime(self, booking: Booking, start: int) -> None:
        if booking.machine and self._end_of(booking) == FOREVER:
            self.down_since[booking.machine] = max(
                start, self.down_since.get(booking.machine, start)
            )

    def _entry(self, booking: Booking, operation: int, start: int) -> Entry:
        job = str(booking.job)
        end = self._end_of(booking)
        if booking.quantity:
            self.quantities[job] = max(booking.quantity, self.quantities.get(job, 0))
        crew = self._crews.get(booking.operator, ())
        known = start, end, operation, job, booking.machine or "", end == FOREVER
        is_setup = booking.kind == "setup"
        if end == FOREVER and booking.end is not None:  # What it says of its end is not known yet.
            return Entry(*known, is_setup, crew=crew)
        counts_pieces = booking.good is not None or booking.finished is not None
        said = bool(booking.finished), counts_pieces, booking.good or 0, booking.scrap
        return Entry(*known, is_setup, *said, crew)

    def _visit_of(self, job: str, places: Sequence[int]) -> int:
        """Of several steps with one label: the first that the job's earlier entries leave open."""
        quantity = self.quantity_of(self.orders.named[job])
        pieces: dict[int, float] = defaultdict(float)
        for entry in self.of_job[job]:
            is_whole = entry.says_finished or not (entry.counts_pieces or entry.is_setup)
            pieces[entry.operation] += quantity if is_whole else entry.good + entry.scrap
        reached = max((n + (count >= quantity) for n, count in pieces.items()), default=0)
        return next((place for place in places if place >= reached), places[-1])


def _start_of(booking: Booking) -> int:
    time = booking.end if booking.start is None else booking.start
    return LONG_AGO if time is None else to_ticks(time)


def _places(step: int | str | None, job: Job | None) -> list[int]:
    """The operations, from 0, that have a booking's label, or else the one at its place."""
    if job is None:
        return []
    if labelled := [place for place, label in enumerate(job.labels) if label == step]:
        return labelled
    if isinstance(step, str) and are_places(job.labels):
        return []
    return [place for place in range(len(job.operations)) if str(place + 1) == str(step)]


def are_places(labels: Sequence[str]) -> bool:
    """Whether labels are the places in a longer route, as those of a part-made job may be.

    A number that is not among them then names a step that is gone, and no place in what is left.
    """
    first = int(labels[0]) if labels and labels[0] in _SMALL_NUMBERS else 0
    return bool(first) and all(label == str(n) for n, label in enumerate(labels, first))
