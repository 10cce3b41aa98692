"""A shop: machines, jobs and vehicles. Every value is checked on construction."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Literal

from msgspec.structs import force_setattr, replace

from .. import limits
from ..errors import InputError, quoted, under, unknown
from ..options import option
from ..record import Record
from ..values import (
    SECONDS,
    Number,
    ReadOnly,
    check_distinct,
    check_moment,
    check_name,
    check_spread,
    check_variation,
)
from .calendars import Calendar, common_period
from .catalogue import Catalogue, hours_in
from .crew import Crew, Member, check_posts
from .equipment import Machine, Transport
from .jobs import Job, Product, Route, check_machines
from .lots import Splitter, check_lots
from .orders import check_orders
from .parts import Bill, check_parts
from .setups import SetupTables, checked_setups
from .standing import check_standing
from .tariff import Tariff


class Shop(Record, frozen=True, omit_defaults=True):
    """Machines, the jobs for them, and the vehicles between them, if any.

    All times are in `time_unit` ("s", "min" or "h") and have at most three decimals. `start`, as
    in "2030-01-07 06:00", is the date of time 0. `setups` maps a machine, the family that it is
    set for and the next one to a time, with "*" for any. A `tariff` prices the energy. With a
    `variation` of 0.2, each operation takes from 0.8 to 1.2 times its stated time, and plans are
    made for that. A `spread` wins over it: each time then has a lognormal factor with mean 1, whose
    logarithm has this standard deviation. The `crew` are its people and tools. A shop without dates
    that was moved on to a later time 0 says how much time has `elapsed`, so that earlier plans can
    be read on its clock.

    Like every record a shop cannot be changed, and raises `InputError` for a value that is not
    valid.
    """

    machines: Sequence[Machine]
    jobs: Sequence[Job]
    transport: Transport | None = None
    name: str = ""
    time_unit: Literal["s", "min", "h"] | None = None
    start: str | None = None
    calendars: Mapping[str, Calendar] | None = None
    products: Sequence[Product] = ()
    setups: SetupTables | None = None
    tariff: Tariff | None = None
    variation: Number | None = None
    crew: Sequence[Member] = ()
    elapsed: Number = 0
    spread: Number | None = None

    def _check(self) -> None:
        check_variation(self.variation or 0, "variation")
        check_spread(self.spread or 0, "spread")
        check_moment(abs(self.elapsed), "elapsed")
        for key, items in (("machines", self.machines), ("jobs", self.jobs)):
            if not items:
                raise InputError(f"the shop has no {key}", key)
            check_distinct((item.id for item in items), key[:-1], key)
        limits.at_most(len(self.machines), limits.MACHINES, "machines", "machines")
        if self.name:
            check_name(self.name, "name")
        if self.time_unit is not None and self.time_unit not in SECONDS:
            raise InputError(unknown("time unit", self.time_unit, SECONDS), "time_unit")
        machines = dict.fromkeys(self.machine_ids)
        if self.transport:
            for machine in machines:
                if machine not in self.transport.locations:
                    raise InputError(f"machine {quoted(machine)} is missing", "transport.locations")
        self._check_start()
        self._check_calendars()
        force_setattr(self, "setups", checked_setups(self.setups or {}, machines) or None)
        check_distinct((product.id for product in self.products), "product", "products")
        for index, product in enumerate(self.products):
            with under(f"products[{index}]"):
                check_machines(product.operations, machines)
        self._check_crew()
        Bill(self.products)
        check_parts(self.jobs)
        check_orders(self.jobs)
        self._admit_jobs()

    def _check_start(self) -> None:
        if self.start is None:
            return
        if self.time_unit is None:
            raise InputError("a date needs the shop's time_unit", "start")
        text = str(self.start)
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            raise InputError(f"{quoted(text)} is not like 2030-01-31 06:00", "start") from None
        if moment.tzinfo:
            raise InputError(f"{quoted(text)} has a time zone; give the wall-clock time", "start")
        force_setattr(self, "start", moment.isoformat(" ").removesuffix(":00"))

    def _check_calendars(self) -> None:
        calendars = ReadOnly(self.calendars or {})
        force_setattr(self, "calendars", calendars or None)
        for name in calendars:
            check_name(name, "calendars")
        for key in ("machines", "crew"):
            for index, worker in enumerate(getattr(self, key)):
                if worker.calendar is not None and worker.calendar not in calendars:
                    cause = unknown("calendar", worker.calendar, calendars)
                    raise InputError(cause, f"{key}[{index}].calendar")
        distinct = set(hours_in(self).values())
        spans = sum(hours.listed_periods * len(hours.shifts) for hours in distinct)
        what = "shifts up to the machines' last holiday, overtime or maintenance"
        limits.at_most(spans, limits.UNROLLED_SPANS, what, "calendars")

    def _check_crew(self) -> None:
        limits.at_most(len(self.crew), limits.MEMBERS, "members", "crew")
        limits.at_most(sum(len(m.skills) for m in self.crew), limits.SKILLS, "skills", "crew")
        check_distinct((member.id for member in self.crew), "member", "crew")
        check_posts(self.crew)
        crew = Crew(self.crew, self.calendars)
        for index, machine in enumerate(self.machines):
            crew.check_known(machine.needs, f"machines[{index}].needs")
            crew.check_known(machine.setup_needs, f"machines[{index}].setup_needs")
        for index, product in enumerate(self.products):
            for operation, skills in enumerate(product.needs):
                crew.check_known(skills, f"products[{index}].needs[{operation}]")
        distinct = {*hours_in(self).values(), *crew.hours.values()} if self.crew else set()
        period = common_period(distinct)
        shifts = max((period // hours.period * len(hours.shifts) for hours in distinct), default=0)
        what = "shifts until the calendars of machines and people repeat together"
        limits.at_most(shifts, limits.LISTED_SPANS, what, "calendars")
        spans = sum(hours.listed_periods * len(hours.shifts) for hours in distinct)
        limits.at_most(spans, limits.UNROLLED_SPANS, "shifts up to the last absence", "crew")

    def _admit_jobs(self) -> None:
        catalogue = Catalogue(self)
        jobs = []
        operations = 0
        for index, job in enumerate(self.jobs):
            with under(f"jobs[{index}]"):
                jobs.append(catalogue.admitted(job))
            operations += len(jobs[-1].operations)
            if operations > limits.OPERATIONS:  # At once, for a few products can make very many.
                operations += sum(len(job.operations) for job in self.jobs[index + 1 :])
                limits.at_most(operations, limits.OPERATIONS, "operations", "jobs")
        check_standing(jobs, catalogue)
        catalogue.check_horizon(jobs, "calendars")
        catalogue.check_pricing(jobs, "tariff")
        force_setattr(self, "jobs", tuple(jobs))

    @property
    def is_dated(self) -> bool:
        """Whether the shop has a `start` and due dates, as a real plant's week has."""
        return self.start is not None and any(job.due is not None for job in self.jobs)

    @property
    def has_spreads(self) -> bool:
        """Whether the shop or any of its machines states a `spread`."""
        return self.spread is not None or any(m.spread is not None for m in self.machines)

    @property
    def machine_ids(self) -> list[str]:
        """The machines' names, in order."""
        return [machine.id for machine in self.machines]

    @property
    def vehicle_ids(self) -> list[str]:
        """The vehicles' names, from "AGV1" on. A shop without transport has none."""
        return [f"AGV{i + 1}" for i in range(self.transport.vehicles if self.transport else 0)]

    @property
    def operation_count(self) -> int:
        """The number of operations in all jobs."""
        return sum(len(job.operations) for job in self.jobs)


def in_lots(
    shop: Shop, lots: int | Mapping[str, int], *, for_lot: Mapping[str, Route] | None = None
) -> Shop:
    """The shop with each order split into so many `lots`, or with the named orders so split.

    The lots are called "ORDER #1" and on. They hold whole pieces, the larger ones first, or equal
    shares of a job without a quantity. An order that is running, done or in lots stays as it is.
    Times follow the product, or else the pieces, but for the part of them that is `for_lot`.
    Raises `InputError` for an unknown order, and for one with fewer pieces than lots.
    """
    ids = dict.fromkeys(job.id for job in shop.jobs)
    counts = lots if isinstance(lots, Mapping) else dict.fromkeys(ids, lots)
    for name, count in counts.items():
        if name not in ids:
            raise InputError(unknown("order", name, ids), option("lots"))
        check_lots(count, option("lots"))
    splitter = Splitter(shop.jobs, shop.machines, shop.products, for_lot=for_lot)
    return replace(shop, jobs=splitter.split(counts))


def with_spread(shop: Shop, spread: Number | None) -> Shop:
    """The shop with one spread for all its machines, or with none at all."""
    if spread is None and not shop.has_spreads:
        return shop
    machines = [replace(machine, spread=None) for machine in shop.machines]
    return replace(shop, machines=machines, spread=spread)
