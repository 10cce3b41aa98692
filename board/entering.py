"""From the form "Something happened" to a fact."""

from msgspec.structs import replace

from ..planner.diary.amending import scaled_by
from ..planner.diary.facts import Correction, Fact, Overtime, Quantity, Report, Took
from ..records.days.bookings import Booking
from ..records.days.scenario import COPIED
from ..records.errors import unknown
from ..records.plant.jobs import Job
from ..records.plant.lots import in_one
from ..records.plant.parts import Bill
from ..records.values import Number, check_amount, exact_sum, tidy
from ..reports.centres import work_centres
from ..reports.display import number
from ..scenarios import (
    Absence,
    Breakdown,
    Cancel,
    Change,
    NewJob,
    Order,
    Repair,
    RushOrder,
    VehicleBreakdown,
)
from .day import Day
from .requests import Fields
from .typed import Form, about, refusal

_WEEK = 7


def new_job(day: Day, name: str, fields: Fields, name_field: str) -> NewJob:
    """An order for a product, or a copy of a whole other order."""
    if not (name := name.strip()):
        raise refusal(name_field, "the new order needs a name")
    knowledge = day.reckoning.knowledge
    if knowledge.knows(name):
        raise refusal(name_field, f"there is an order {name} already")
    with about(name_field):
        job = NewJob(name, like=name)
    products = knowledge.shop.products
    if not fields.like:
        if fields.product not in (known := [product.id for product in products]):
            raise refusal("product", unknown("product", fields.product, known))
        with about("quantity"):
            return NewJob(name, product=fields.product, quantity=tidy(fields.quantity))
    model = _order(day, fields.like, "like")
    if not model.operations:
        raise refusal("like", f"{model.id} has no steps left to copy")
    keys = {key: getattr(model, key) for key in COPIED}
    job = replace(job, like=None, family=model.family or model.id, **keys)
    with about("pieces"):
        is_scaled = fields.pieces is not None
        return scaled_by(job, (fields.pieces or 0) / model.quantity, products) if is_scaled else job


def machines_named(day: Day, name: str) -> list[str]:
    """A machine, the machines of a work centre, or for no name none."""
    shop = day.diary.shop
    centres = work_centres(shop, day.diary.source.centres)
    if name and name not in (*shop.machine_ids, *centres):
        raise refusal("subject", unknown("machine", name, shop.machine_ids))
    return [name] if name in shop.machine_ids else list(centres.get(name, ()))


def _order(day: Day, name: str, field: str = "subject") -> Job:
    """A lot, or an order as if it were one job."""
    knowledge = day.reckoning.knowledge
    if not knowledge.knows(name):
        raise refusal(field, unknown("order", name, knowledge.lots))
    lots = [day.jobs.get(lot.id, lot) for lot in knowledge.lots_of(name)]
    shop = knowledge.shop
    return lots[0] if name in knowledge.jobs else in_one(lots, shop.machines, shop.products)


class Entering:
    """Makes a fact of some fields. The time `now` moves on if that happened later."""

    def __init__(self, form: Form, fields: Fields, replaced: Fact | None = None) -> None:
        self.form = form
        self.day = form.day
        self.fields = fields
        self.replaced = replaced
        self.now = self.day.now

    def fact(self, kind: str) -> Fact:
        """Raises `InputError`, with the field as its place, for anything that cannot be so."""
        makers = {
            **dict.fromkeys(("breakdown", "vehicle", "absence"), lambda: self._outage(kind)),
            **dict.fromkeys(("order", "rush"), lambda: self._new_order(kind == "rush")),
            **dict.fromkeys(("due", "weight", "hold"), lambda: self._change(kind)),
            "repair": self._repair,
            "cancel": lambda: Cancel(max(0, self._at()), self._job().id),
            "quantity": self._quantity,
            "step": self._report,
            "true time": self._took,
            "overtime": self._overtime,
            "booking": self._correction,
        }
        with about("subject"):
            return makers[kind]()

    def _at(self, can_be_announced: bool = True, least: Number | None = None) -> Number:
        form = self.form
        time = form.now("at", self.fields.at)
        time = time if least is None else max(time, least)
        if time > self.now and not (can_be_announced and self.fields.is_announced):
            if form.days_in(time - self.now) > _WEEK:
                form.doubt("at", f"is it {self.day.when(time)} by now? The plan counts as followed")
            self.now = time
        return time

    def _job(self) -> Job:
        return _order(self.day, self.fields.subject)

    def _later(self) -> int:
        """How many steps follow the one that is named."""
        job = self._job()
        if not 1 <= self.fields.operation <= len(job.operations):
            raise refusal("operation", f"{job.id} has no step {self.fields.operation}")
        return len(job.operations) - self.fields.operation

    def _outage(self, kind: str) -> Fact:
        time = self._at(can_be_announced=kind != "vehicle")
        length = self.form.length("duration", self.fields.duration)
        if time < 0:  # Only what reaches into the plan matters.
            time, length = 0, exact_sum(time, length)
        if length < 0:
            raise refusal("at", f"this was over before the plan began, at {self.day.when(0)}")
        terms = time, self.fields.subject, length
        if kind == "absence":
            return Absence(*terms)
        return Breakdown(*terms) if kind == "breakdown" else VehicleBreakdown(*terms)

    def _repair(self) -> Fact:
        name = self.fields.subject
        time = max(0, self._at())
        is_machine = name in self.day.diary.shop.machine_ids
        return Repair(time, machine=name) if is_machine else Repair(time, vehicle=name)

    def _due(self, since: Number) -> Number:
        due = self.form.moment("due", self.fields.due, is_end=True)
        if due < since:
            text = f"it would be late from the start, at {self.day.when(since)}; is that right?"
            self.form.doubt("due", text)
        return due

    def _new_order(self, is_rush: bool) -> Fact:
        time = max(0, self._at())
        name = self.fields.subject.strip()
        is_renewed = isinstance(self.replaced, Order) and self.replaced.jobs[-1].id == name
        job = new_job(self.day, f"+{name}" if is_renewed else name, self.fields, "subject")
        job = replace(job, id=name, due=self._due(time) if self.fields.due else None)
        jobs = Bill(self.day.diary.shop.products).exploded([job])
        return RushOrder(time, jobs) if is_rush else Order(time, jobs)

    def _change(self, kind: str) -> Fact:
        time = max(0, self._at())
        job = self._job()
        if kind == "due":
            return Change(time, job.id, due=self._due(max(time, job.release)))
        if kind == "hold":
            return Change(
                time, job.id, release=max(0, self.form.moment("until", self.fields.until))
            )
        with about("weight"):
            return Change(time, job.id, weight=tidy(self.fields.weight))

    def _quantity(self) -> Fact:
        job = self._job()
        with about("quantity"):
            return Quantity(job.id, replace(job, quantity=tidy(self.fields.quantity)).quantity)

    def _pieces(self, job: Job | None) -> Number | None:
        if (pieces := self.fields.pieces) is None:
            return None
        with about("pieces"):
            check_amount(pieces, "")
        knowledge = self.day.reckoning.knowledge
        lots = knowledge.lots_of(job.id) if job else ()
        if lots and pieces > (whole := sum(map(knowledge.ledger.quantity_of, lots))):
            self.form.doubt("pieces", f"the order has only {number(whole)}; is that right?")
        return tidy(pieces)

    def _start(self, end: Number | None) -> Number | None:
        start = self.form.now("since", self.fields.since) if self.fields.since else None
        if start is not None and end is not None and start > end:
            raise refusal("since", f"this is after {self.day.when(end)}")
        return start

    def _machine(self) -> str | None:
        known = self.day.diary.shop.machine_ids
        if (name := self.fields.machine) and name not in known:
            raise refusal("machine", unknown("machine", name, known))
        return name or None

    def _report(self) -> Fact:
        fields = self.fields
        began = self._start(None) if fields.state == "running" else None
        time = self._at(can_be_announced=False, least=began)
        job = self._job()
        if fields.state == "waiting":
            return Report(time, job.id, self._later(), "waiting")
        said = self._machine(), self._start(time), self._pieces(job)
        return Report(time, job.id, self._later(), fields.state, *said)

    def _took(self) -> Fact:
        return Took(
            self._job().id, self._later(), self.form.length("duration", self.fields.duration)
        )

    def _overtime(self) -> Fact:
        start = self.form.now("since", self.fields.since)
        end = self.form.moment("until", self.fields.until, is_end=True)
        if end <= max(0, start):
            raise refusal("until", f"this must be after {self.day.when(max(0, start))}")
        return Overtime(start, end, machines_named(self.day, self.fields.subject))

    def _correction(self) -> Fact:
        fields = self.fields
        old = booking_at(self.day, fields.booking)
        end = self.form.moment("until", fields.until) if fields.until else None
        pieces = self._pieces(None)
        new = replace(old, machine=self._machine(), start=self._start(end), end=end, good=pieces)
        return Correction(old, replace(new, finished=fields.state == "finished" or None))


def booking_at(day: Day, place: int) -> Booking:
    """A row of the files, as it came."""
    rows = day.reckoning.knowledge.rows
    if not 0 <= place < len(rows):
        raise refusal("subject", "there is no such booking")
    return rows[place]
