"""What a diary's entries say when they are taken together, and the shop as it stands by them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from ...facts.entries import Ledger
from ...facts.learning.correcting import Learned, learned
from ...facts.orders import OrderBook
from ...facts.progress import Exported, Terms
from ...facts.standing import Fact as ShopFact
from ...facts.standing import Standing, standing_at
from ...records.days.bookings import Booking
from ...records.days.events import Cancel, Change, Order, Repair, RushOrder
from ...records.days.lots import for_each_lot
from ...records.days.scenario import Scenario, all_jobs, jobs_as_ordered
from ...records.days.true_times import TrueTime
from ...records.errors import InputError
from ...records.plans.purpose import usual_interruption
from ...records.plans.schedule import Schedule, Trip, Work
from ...records.plant.jobs import Job
from ...records.plant.orders import lots_by_order, order_of
from ...records.plant.shop import Shop
from ...records.values import Number, from_ticks, to_ticks
from ...reports.usage import attendance_of, ticks
from .amending import amended, with_quantity
from .book import Assumed, Diary
from .booked import bookings_for, corrected, rows_in_files
from .facts import Amendment, Bookings, Correction, Happening, Outage, Quantity, Report, Split, Took
from .happenings import Known, repaired, seen_at, subject_of, with_announced
from .splitting import with_split

Kind = TypeVar("Kind")
_NO_DOWNTIME = Booking(kind="down")
"""This row fits any shop. With it, bookings of which none fits are left out and not refused."""


class Claim(NamedTuple):
    """All that was done `until` some time on a step is known. It had a `machine` `since` a time."""

    job: str
    operation: int
    until: Number
    machine: str | None = None
    since: Number = 0


class Knowledge:
    """A diary's `shop` with its changes and its learned times, and the facts that fit that.

    An entry that does not fit, such as one on an order that is gone, is `void` for a reason.
    """

    def __init__(self, diary: Diary) -> None:
        self.diary = diary
        self.void: dict[int, str] = {}
        self.shop = diary.shop
        for entry in diary.entries:
            if isinstance(entry.fact, Amendment):
                with self._trying(entry.number):
                    self.shop = amended(self.shop, entry.fact, diary.shop)
        self.events = self._events()
        self.times = self._true_times()
        self.files = list(self._facts(Bookings).values())
        self.rows = rows_in_files(self.files)
        self.bookings = corrected(self.rows, self._facts(Correction).values())
        self.claims: list[Claim] = []
        self._add_reports()
        self.lesson = self._lesson() if diary.source.learns and self.bookings else None
        if self.lesson:
            self.shop = self.lesson.shop

    @cached_property
    def orders(self) -> OrderBook:
        """All orders that the shop has had by now."""
        return self._orders()

    @cached_property
    def whole(self) -> Schedule:
        """A schedule without rows, for the shop with all orders that it has had by now."""
        return Schedule(self.shop, (), scenario=self.orders.scenario)

    @cached_property
    def ledger(self) -> Ledger:
        """The bookings and the reports, each matched to its step."""
        return self._ledger()

    @property
    def complete_until(self) -> Number:
        """Up to this time, all work that was done is booked."""
        return max([0, *(file.time for file in self.files if file.is_complete)])

    def standing(self, time: Number, assumed: Sequence[Assumed]) -> Standing:
        """The shop as it stands at a time. Raises `AllDoneError` if no work is left."""
        source = self.diary.source
        shop = with_announced(self.shop, time, self.events)
        events = list(seen_at(time, self.events))
        rule = source.interrupted or usual_interruption(shop) or "resume"
        terms = Terms(source.finished_at, rule, set(source.implied), learns=False)
        exported = [fact for fact in source.exported if self.knows(fact.job)]
        facts: list[ShopFact | Exported] = [*events, *exported]
        known = all_jobs(shop, OrderBook(shop, events, (), to_ticks(time)).scenario)
        facts += [true for true in self.times if true.job in known]
        facts += self._with_assumed(time, [one for one in assumed if one.row.job in (None, *known)])
        if not (facts or time):
            return Standing(shop, 0, {}, 0, ())
        facts += [_NO_DOWNTIME] * bool(self.bookings)
        return standing_at(shop, facts, time, terms)._replace(learned=self.lesson)

    def _with_assumed(self, time: Number, assumed: Sequence[Assumed]) -> list[ShopFact | Exported]:
        """The bookings and the assumed rows. Such a row goes on from where its bookings end."""
        begun = {(claim.job, claim.operation) for claim in self.claims}
        begun |= {(fact.job, fact.operation + 1) for fact in self.diary.source.exported}
        facts: list[ShopFact | Exported] = []
        taken_over = {}
        for one in assumed:
            row = one.row
            is_cut = one.stopped is not None and not isinstance(row, Trip)
            facts.append(replace(row, end=one.stopped, interrupted=True) if is_cut else row)
            if isinstance(row, Work) and (row.job, row.operation) in begun:
                taken_over[row.job, row.machine] = row.start
                facts.append(self._progress_in(row, time if one.stopped is None else one.stopped))
        for booking in self.bookings:
            end = taken_over.get((booking.job or "", booking.machine or ""))
            is_over = booking.end is None and end is not None and (booking.start or 0) <= end
            facts.append(replace(booking, end=end, good=booking.good or 0) if is_over else booking)
        return facts

    def _progress_in(self, row: Work, time: Number) -> Exported:
        """The share of an operation that is done at a time, by what its row still has to do."""
        end = ticks(row)[1]
        left = attendance_of(self.whole).working(row).open_between(min(to_ticks(time), end), end)
        times = self.orders.times_of(row.job, row.operation - 1)
        whole = max(1, left, times.get(row.machine, min(times.values())))
        return Exported(row.job, row.operation - 1, 1 - left / whole)

    def _facts(self, kind: type[Kind]) -> dict[int, Kind]:
        return {e.number: e.fact for e in self.diary.entries if isinstance(e.fact, kind)}

    @contextmanager
    def _trying(self, number: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.void[number] = error.cause

    def _orders(self) -> OrderBook:
        now = self.diary.now
        return OrderBook(self.shop, list(seen_at(now, self.events)), self.times, to_ticks(now))

    def _lesson(self) -> Learned:
        """Only news of the floor teaches. The clock does not, nor an order with copied times."""
        told = [file.time for file in self.files]
        told += [report.time for report in self._facts(Report).values()]
        time = to_ticks(min(self.diary.now, max(told)))
        orders = OrderBook(self.shop, (), (), time)
        return learned(self.shop, orders, [*self.bookings, _NO_DOWNTIME], time)

    def _ledger(self) -> Ledger:
        ledger = Ledger(self.shop, self._orders(), to_ticks(self.diary.now))
        ledger.enter_bookings([*self.bookings, _NO_DOWNTIME])
        return ledger

    def _events(self) -> list[Known]:
        """The events that fit, by time. None of an order's changes comes before that order."""
        given = {e.number: e.fact for e in self.diary.entries if isinstance(e.fact, Happening)}
        events = repaired(given)
        self.void |= dict.fromkeys(given.keys() - events.keys(), "no breakdown comes before it")
        known = {entry.number: min(entry.known, self.diary.now) for entry in self.diary.entries}
        orders = self._new_orders({n: e for n, e in events.items() if isinstance(e, Order)})
        found = [Known(order, known[number]) for number, order in orders.items()]
        arrivals = {job.id: one for one in found for job in getattr(one.event, "jobs", ())}
        for number, event in events.items():
            since = known[number]
            if isinstance(event, Order | Repair) or not self._has_subject(number, event):
                continue
            if not isinstance(event, Cancel | Change):
                found.append(Known(event, since))
                continue
            if isinstance(event, Change) and event.release is None:  # Lots share these terms.
                event = replace(event, job=order_of(self.lots_of(event.job)[0]))
            for lot in self.lots_of(event.job):
                own = replace(event, job=lot.id)
                if order := arrivals.get(lot.id):
                    own = replace(own, time=max(own.time, order.event.time))
                    since = max(since, min(order.since, order.event.time))
                found.append(Known(own, since))
        return sorted(found, key=lambda one: one.event.time)

    def _new_orders(self, given: dict[int, Order]) -> dict[int, Order]:
        """The orders that the shop can make, with their last quantities. This sets `jobs`."""
        orders: dict[int, Order] = {}
        listed = {job.id for job in self.shop.jobs}
        for number, order in sorted(given.items(), key=lambda item: item[1].time):
            with self._trying(number):
                if own := listed.intersection(job.id for job in order.jobs):
                    self._hurry(own if isinstance(order, RushOrder) else set())
                    raise InputError("the shop has this order itself now")
                jobs_as_ordered(
                    self.shop, for_each_lot(Scenario([*orders.values(), order]), self.shop)
                )
                orders[number] = order
        orders = self._with_jobs(self.shop, orders)
        for entry in self.diary.entries:
            if isinstance(fact := entry.fact, Quantity | Split):
                with self._trying(entry.number):
                    orders = self._with_jobs(*self._changed(orders, fact))
        return orders

    def _changed(
        self, orders: dict[int, Order], fact: Quantity | Split
    ) -> tuple[Shop, dict[int, Order]]:
        self._check_job(fact.job)
        if isinstance(fact, Split):
            return with_split(self.shop, orders, self.jobs, fact, self.diary.source)
        if fact.job not in self.jobs:
            raise InputError(f"{fact.job} is made in lots; change the quantity of one of those")
        terms = fact.job, fact.quantity, self.shop.products
        changed = {n: replace(o, jobs=with_quantity(o.jobs, *terms)) for n, o in orders.items()}
        return replace(self.shop, jobs=with_quantity(self.shop.jobs, *terms)), changed

    def _with_jobs(self, shop: Shop, orders: dict[int, Order]) -> dict[int, Order]:
        """Take over a shop and its later orders, if they fit. Those then name lots, not orders."""
        scenario = for_each_lot(Scenario(list(orders.values())), shop)
        self.jobs = jobs_as_ordered(shop, scenario)
        self.lots = lots_by_order(self.jobs.values())
        self.shop = shop
        events = (event for event in scenario.events if isinstance(event, Order))
        return dict(zip(orders, events, strict=True))

    def knows(self, name: str | None) -> bool:
        """Whether there is a job or an order of that name."""
        return name in self.jobs or name in self.lots

    def lots_of(self, name: str) -> list[Job]:
        """The lots of an order, or else the one job of that name."""
        return self.lots.get(name) or [self.jobs[name]]

    def _hurry(self, names: set[str]) -> None:
        """An export seldom says which of its orders are rush orders."""
        jobs = [replace(job, rush=True) if job.id in names else job for job in self.shop.jobs]
        self.shop = replace(self.shop, jobs=jobs) if names else self.shop

    def _has_subject(self, number: int, event: Outage | Cancel | Change) -> bool:
        shop = self.shop
        names = {"machine": shop.machine_ids, "vehicle": shop.vehicle_ids}
        with self._trying(number):
            if isinstance(event, Cancel | Change):
                self._check_job(event.job)
                return True
            kind, name = subject_of(event)
            if name not in names.get(kind, [member.id for member in shop.crew]):
                raise InputError(f"the shop has no {name}")
        return number not in self.void

    def _check_job(self, name: str) -> None:
        if not self.knows(name):
            raise InputError(f"the shop has no order {name}")

    def operation_of(self, fact: Report | Took) -> int:
        """The number of a fact's step in the whole route. Raises `InputError` if there is none."""
        self._check_job(fact.job)
        if (operation := len(self.lots_of(fact.job)[-1].operations) - fact.later) < 1:
            raise InputError(f"{fact.job} no longer has this step")
        return operation

    def _true_times(self) -> list[TrueTime]:
        times = {}
        for number, took in self._facts(Took).items():
            with self._trying(number):
                step = took.job, self.operation_of(took)
                times[step] = TrueTime(*step, took.factor, took.length)
        orders = [event for event, _ in self.events if isinstance(event, Order)]
        told = for_each_lot(Scenario(times=list(times.values())), self.shop, Scenario(orders))
        return list({(true.job, true.operation): true for true in told.times}.values())

    def _add_reports(self) -> None:
        """Note what the files claim, and add the reports to that and to the bookings."""
        booked = self._ledger().of_job if self.bookings else {}
        until = max((file.time for file in self.files), default=0)
        for entry in (entry for own in booked.values() for entry in own):
            end = until if entry.is_open else from_ticks(entry.end)
            step = entry.job, entry.operation + 1
            self.claims.append(Claim(*step, end, entry.machine, from_ticks(entry.start)))
        for number, report in self._facts(Report).items():
            with self._trying(number):
                operation = self.operation_of(report)
                own = [e for e in booked.get(report.job, ()) if e.operation == operation - 1]
                is_overtaken = bool(own) and self.complete_until > report.time
                self.bookings += bookings_for(report, operation, own, is_overtaken)
                since = report.time if report.start is None else report.start
                for lot in self.lots_of(report.job):
                    self.claims.append(Claim(lot.id, operation, report.time, report.machine, since))
