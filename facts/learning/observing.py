"""How long each booked operation took, beside the time that the shop states for it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from typing import NamedTuple

from ...records.days.bookings import Booking
from ...records.errors import InputError
from ...records.plant.calendars import Calendar, CalendarHours, opening_hours
from ...records.plant.catalogue import hours_in
from ...records.plant.jobs import Job, Route, label_of, lot_route
from ...records.plant.shop import Shop
from ...records.values import Number, from_ticks, to_ticks
from ..entries import Entry, Ledger
from ..orders import OrderBook

Step = tuple[str, frozenset[str]]
"""What operations of different products have in common: a name, and the machines that do it."""
_PieceTimes = Mapping[str, float]
_WHOLE_LOT = 0.9
"""An operation shows its whole time if this share of its pieces was booked on it."""
_AGREEMENT = 1.01
"""Products share a standard if their times for a piece differ by no more than this factor."""


class Observation(NamedTuple):
    """An operation that `took` so long on a machine. One that is not finished takes longer."""

    step: Step
    product: str
    machine: str
    stated: float
    took: float
    is_finished: bool


def step_of(label: str | None, options: Mapping[str, Number]) -> Step:
    """A label such as "20" only numbers a product's steps, and so says nothing of the work."""
    is_name = label is not None and any(letter.isalpha() for letter in label)
    return label if label and is_name else "", frozenset(options)


def product_of(job: Job) -> str:
    """What a job makes. Without a product it is one of a kind."""
    return job.product or job.id


def observations(
    shop: Shop, orders: OrderBook, bookings: Sequence[Booking], now: int
) -> list[Observation]:
    """What the runs that are booked show by the tick `now`, of open orders and of closed ones.

    An operation that was left short of its pieces when its order went on shows nothing.
    """
    orders = _with_closed_orders(shop, orders, bookings)
    ledger = Ledger(shop, orders, now)
    ledger.enter_bookings(bookings)
    clocks = _Clocks(shop, now)
    found = []
    for name, entries in sorted(ledger.of_job.items()):
        job = orders.jobs[name]
        needed = ledger.quantity_of(job)
        furthest = max((entry.operation for entry in entries), default=0)
        for operation, options in enumerate(job.operations):
            own = sorted(e for e in entries if e.operation == operation and not e.is_setup)
            is_finished = _is_whole(own, needed)
            needed -= sum(entry.scrap for entry in own)
            is_passed = operation < furthest or any(entry.says_finished for entry in own)
            if not is_finished and is_passed and not any(entry.is_open for entry in own):
                continue
            quickest = min(options, key=options.__getitem__)
            times: dict[str, int] = defaultdict(int)
            for entry in own:
                times[entry.machine or quickest] += clocks.worked(entry, entry.machine or quickest)
            machine = max(times, key=times.__getitem__, default=quickest)
            stated = options.get(machine, options[quickest])
            if stated and (took := from_ticks(sum(times.values()))):
                step = step_of(label_of(job, operation + 1), options)
                what = step, product_of(job), machine
                found.append(Observation(*what, stated, took, is_finished))
    return found


class _Clocks:
    """Says how much of a booking was work on its operation."""

    def __init__(self, shop: Shop, now: int) -> None:
        self.now = now
        self.hours = hours_in(shop)
        self.unattended = {machine.id for machine in shop.machines if machine.breaks == "run"}

    def worked(self, entry: Entry, machine: str) -> int:
        """The ticks that an entry adds by now."""
        end = min(entry.end, self.now)
        if machine in self.unattended:
            return end - entry.start
        return _worked(self.hours[machine], entry.start, end)


def _is_whole(runs: Sequence[Entry], needed: float) -> bool:
    """Whether these runs are all of an operation. Part of a lot may precede the first booking."""
    if any(entry.is_open for entry in runs):
        return False
    if pieces := sum(entry.good + entry.scrap for entry in runs):
        return pieces >= _WHOLE_LOT * needed
    return any(entry.says_finished or not entry.counts_pieces for entry in runs)


def _worked(hours: CalendarHours, start: int, end: int) -> int:
    """The ticks of a booking, less the closed times that it spans from end to end.

    A machine rests in those. But a booking that begins or ends in one shows work out of hours.
    """
    if end <= start or (hours.calendar.period is None and start < 0):
        return max(0, end - start)
    if start < 0:  # Before time 0 the regular shifts are taken to have held.
        hours = opening_hours(Calendar(hours.calendar.period, hours.calendar.open))
        periods = -(start // hours.period) * hours.period
        start += periods
        end += periods
    first = next(hours.within(start, end), None)
    if not first:
        return end - start
    last_closing = max(closes for _, closes in hours.within(start, end))
    return first[0] - start + hours.open_between(start, end) + end - last_closing


class _Standards:
    """The stated times of orders that only the bookings know, by their products and quantities."""

    def __init__(self, shop: Shop, jobs: Mapping[str, Job]) -> None:
        self.products = {product.id: product for product in shop.products}
        self.models = {job.product: job for job in jobs.values() if job.operations}
        self.by_product: dict[tuple[str | None, str], _PieceTimes] = {}
        pieces: dict[str, list[_PieceTimes]] = defaultdict(list)
        for job in jobs.values():
            for label, piece in zip(job.labels, _for_pieces(job, 1), strict=False):
                pieces[label].append(piece)
                self.by_product[job.product, label] = piece
        self.shared = {label: own[0] for label, own in pieces.items() if _agree(own)}
        """The times for a piece of those steps that take all products equally long."""

    def job(self, name: str, rows: Sequence[Booking]) -> Job | None:
        """The order of these bookings, with those of its steps for which the shop has a time."""
        product = next(filter(None, (row.product for row in rows)), None)
        if not (quantity := max(row.quantity or 0 for row in rows)):
            return None
        route: Route
        if product in self.products:
            route = lot_route(self.products[product], quantity)
            labels = self.products[product].labels
        elif product in self.models and not self.models[product].labels:
            route = _for_pieces(self.models[product], quantity)
            labels = ()
        else:
            named = (str(row.operation) for row in sorted(rows, key=lambda row: row.start or 0))
            found = {n: self.by_product.get((product, n)) or self.shared.get(n) for n in named}
            pieces = {label: piece for label, piece in found.items() if piece}
            route = [{m: t * quantity for m, t in piece.items()} for piece in pieces.values()]
            labels = tuple(pieces)
        route = [{m: from_ticks(to_ticks(time)) for m, time in own.items()} for own in route]
        try:
            return Job(name, route, product=product, quantity=quantity, labels=labels)
        except InputError:  # It has no such step, or a name or a quantity that no order can have.
            return None


def _for_pieces(job: Job, count: float) -> list[dict[str, float]]:
    return [{m: time * count / job.quantity for m, time in own.items()} for own in job.operations]


def _agree(pieces: Sequence[_PieceTimes]) -> bool:
    least = [min(piece.values()) for piece in pieces]
    return max(least) <= _AGREEMENT * min(least)


def _with_closed_orders(shop: Shop, orders: OrderBook, bookings: Sequence[Booking]) -> OrderBook:
    rows: dict[str, list[Booking]] = defaultdict(list)
    for booking in bookings:
        if booking.job and booking.job not in orders.named and booking.kind != "down":
            rows[booking.job].append(booking)
    standards = _Standards(shop, orders.jobs)
    closed = (standards.job(name, own) for name, own in rows.items())
    orders = copy(orders)
    orders.jobs = orders.jobs | {job.id: job for job in closed if job}
    return orders
