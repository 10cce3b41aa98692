"""What a setup, an operation, a leg and a repair do to the table of resources.

These functions are the only ones that book a step. The SimPy model calls them as Python, through
the methods of a `Snapshot`. The searches and the twin have them compiled in. They do not decide
when a step runs: the rules have done that.
"""

from typing import Any, NamedTuple

from ..rules import metering, staffing, timing
from ..rules.staffing import Assignment
from ..rules.timing import NONE, Fleet, Span
from ..tables.teams import entry, length
from ..tables.week import Offer, Week
from .timeline import Books


class MachineWork(NamedTuple):
    """A setup or an operation with its resources. Its `time` leaves out any pauses."""

    machine: int
    team: int
    tooling: Any
    time: int


class Drive(NamedTuple):
    """A leg of the vehicle that has this row in the table of resources."""

    resource: int
    destination: int
    start: int
    end: int
    is_loaded: bool


def _occupy(
    week: Week, books: Books, work: MachineWork, span: tuple[int, int], is_setup: bool
) -> None:
    """Keep a machine and the posts of a team busy from a start to an end."""
    books.resources[work.machine].free = span[1]
    for index in range(length(work.team)):
        offer = week.offers[entry(work.team, index)]
        if week.has_tending and offer.first_place:
            _take_place(books, offer, span, is_setup)
        else:
            books.resources[offer.resource].free = span[1]


def _take_place(books: Books, offer: Offer, span: tuple[int, int], is_setup: bool) -> None:
    """Let a post that tends several machines serve one more, from the place that is free first."""
    start, end = span
    books.resources[_first_free_place(books, offer)].free = end
    if is_setup:
        books.resources[offer.first_place - 1].free = end
    next_free = books.resources[_first_free_place(books, offer)].free
    books.resources[offer.resource].free = max(start, next_free)


def _first_free_place(books: Books, offer: Offer) -> int:
    first = offer.first_place
    for place in range(offer.first_place + 1, offer.end_place):
        if books.resources[place].free < books.resources[first].free:
            first = place
    return first


def release(week: Week, books: Books, work: MachineWork, time: int, is_setup: bool) -> None:
    """Free a machine and its team at the `time` at which their setup or work is broken off."""
    booked_until = books.resources[work.machine].free
    books.resources[work.machine].free = time
    for index in range(length(work.team)):
        offer = week.offers[entry(work.team, index)]
        books.resources[offer.resource].free = time
        if is_setup and offer.first_place:
            books.resources[offer.first_place - 1].free = time
        for place in range(offer.first_place, offer.end_place):
            if books.resources[place].free == booked_until:
                books.resources[place].free = time
                break


def book_setup(week: Week, books: Books, setup: MachineWork, start: int, end: int) -> None:
    """Book a setup from its `start` to its `end`."""
    _occupy(week, books, setup, (start, end), True)
    books.resources[setup.machine].place = setup.tooling
    if len(books.usage):
        books.sums.setup_time += setup.time


def book_start(week: Week, books: Books, work: MachineWork, span: Span) -> None:
    """Book the start of an operation, and with it the gap since its machine last worked."""
    start, end, opens, _ = span
    _occupy(week, books, work, (start, end), False)
    if week.has_setups:
        books.resources[work.machine].place = work.tooling
    if len(books.usage):
        usage = books.usage[work.machine]
        idle = metering.idle_time(usage.idle_from, opens)
        if week.is_metered:
            gap = usage.worked_until, start
            idle, restart, cost = metering.gap_use(
                week, work.machine, gap, idle, usage.priced_repairs
            )
            books.sums.restart_energy += restart
            books.sums.cost += cost
        usage.idle += idle


def book_end(week: Week, books: Books, work: MachineWork, span: Span) -> None:
    """Book what an operation has consumed by the time that it ends or is interrupted."""
    start, end, _, closes = span
    if len(books.usage):
        usage = books.usage[work.machine]
        usage.busy += work.time
        usage.idle_from = closes
        usage.worked_until = end
        if week.is_metered:
            usage.priced_repairs = 0.0
            worked = Assignment(work.team, start, end)
            books.sums.cost += staffing.work_cost(week, work.machine, worked, work.time)


def book_drive(week: Week, fleet: Fleet, books: Books, drive: Drive) -> None:
    """Book a vehicle's leg from its start to its end."""
    resource, destination, start, end, is_loaded = drive
    books.resources[resource].free = end
    books.resources[resource].place = destination
    if len(books.usage):
        books.usage[resource].worked_until = end
        if is_loaded:
            books.sums.loaded += end - start
        else:
            books.sums.empty += end - start
        if week.is_metered:
            books.sums.cost += metering.leg_cost(week, fleet, start, end, is_loaded)


def book_repair(week: Week, books: Books, machine: int, since: int, until: int) -> None:
    """Move the end of a machine's outage from `since` to `until`. It does not idle while down."""
    books.resources[machine].free = until
    usage = books.usage[machine]
    if usage.idle_from != NONE:
        opened = timing.open_time(week, machine, since)
        usage.idle_from += timing.open_time(week, machine, until) - opened
        price = metering.priced_open(week, machine, min(since, until), max(since, until), 0)
        usage.priced_repairs += price if since < until else -price
