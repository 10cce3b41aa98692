"""Jobs as one shop makes them: with their products' data, on the machines that they fit."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Protocol

from msgspec.structs import force_setattr, replace

from .. import limits
from ..errors import InputError, quoted, unknown
from ..values import TICKS, from_ticks, to_ticks
from .calendars import FOREVER, Calendar, CalendarHours, opening_hours
from .equipment import Machine, Transport
from .jobs import Job, Product, Route, check_length, check_machines, lot_route
from .setups import SetupTables, longest_setup
from .tariff import Tariff


class Plant(Protocol):
    """What a shop is apart from its jobs. A `Shop` is one."""

    @property
    def machines(self) -> Sequence[Machine]: ...
    @property
    def transport(self) -> Transport | None: ...
    @property
    def calendars(self) -> Mapping[str, Calendar] | None: ...
    @property
    def products(self) -> Sequence[Product]: ...
    @property
    def setups(self) -> SetupTables | None: ...
    @property
    def tariff(self) -> Tariff | None: ...


def hours_in(shop: Plant) -> dict[str, CalendarHours]:
    """Each machine's opening hours."""
    calendars = shop.calendars or {}
    return {
        machine.id: opening_hours(calendars.get(machine.calendar or ""), machine.maintenance)
        for machine in shop.machines
    }


class Catalogue:
    """What a job takes from its shop, whether it is there from the start or ordered later."""

    def __init__(self, shop: Plant) -> None:
        self.shop = shop
        self.hours = hours_in(shop)
        self.products = {product.id: product for product in shop.products}
        self.longest_fit = {
            machine.id: self.hours[machine.id].longest_shift
            for machine in shop.machines
            if machine.breaks == "fit"
        }

    def admitted(self, job: Job) -> Job:
        """The job with its operations written out. Raises `InputError` if the shop cannot do it."""
        product = self.products.get(job.product or "")
        fleet = self.shop.transport
        if job.product is not None and not product:
            raise InputError(unknown("product", job.product, self.products), "product")
        if product and not job.operations:
            job = replace(job, operations=lot_route(product, job.quantity))
        check_machines(job.operations, self.hours)
        for key in ("family", "labels"):
            check_length(getattr(job, key), job.operations, key)
            if product and not getattr(job, key):
                whose = f"the list of product {quoted(product.id)}"
                check_length(getattr(product, key), job.operations, key, whose)
        if fleet and job.at is not None and job.at not in fleet.locations:
            raise InputError(unknown("location", job.at, fleet.locations), "at")
        for index, options in enumerate(self._fitting(job.operations)):
            if not options:
                raise InputError(self.too_long(job, index), f"operations[{index}]")
        return job

    def resolved(self, job: Job) -> Job:
        """An admitted job with its product's family and labels, and only its eligible machines."""
        product = self.products.get(job.product or "")
        if not product and not self.longest_fit:
            return job
        job = copy(job)  # Not `replace`, which would check everything again.
        force_setattr(job, "operations", self._fitting(job.operations))
        if product:
            force_setattr(job, "family", job.family or product.family or product.id)
            force_setattr(job, "labels", job.labels or product.labels)
        return job

    def too_long(self, job: Job, index: int) -> str:
        """The message for an operation that fits into no shift of any of its machines."""
        machine, time = min(job.operations[index].items(), key=lambda option: option[1])
        return (
            f"operation {index + 1} of job {quoted(job.id)} takes {time} on {quoted(machine)}, "
            f"which must fit it into a shift of at most {from_ticks(self.longest_fit[machine])}"
        )

    def check_horizon(self, jobs: Iterable[Job], place: str) -> None:
        """Refuse work that the calendars could draw out beyond the range of a schedule's times."""
        if all(hours.period == FOREVER for hours in self.hours.values()):
            return
        setup = to_ticks(longest_setup(self.shop.setups or {}))
        waits = sum(
            max(self.hours[m].longest_wait(setup + to_ticks(time)) for m, time in options.items())
            for job in jobs
            for options in job.operations
        )
        if waits > limits.HORIZON * TICKS:
            cause = "the calendars are open so seldom that a plan could run past the limit"
            raise InputError(f"{cause} of {limits.HORIZON:,}", place)

    def check_pricing(self, jobs: Sequence[Job], place: str) -> None:
        """Energy is priced shift by shift, so a plan must not run through countless shifts."""
        if not self.shop.tariff:
            return
        work = sum(max(options.values()) for job in jobs for options in job.operations)
        busy = to_ticks(work)
        release = to_ticks(max(job.release for job in jobs))
        for hours in set(self.hours.values()):
            shifts = (release // hours.period + busy // hours.open_per_period) * len(hours.shifts)
            limits.at_most(shifts, limits.UNROLLED_SPANS, "shifts to be priced", place)

    def _fitting(self, route: Route) -> Route:
        if not self.longest_fit:
            return route
        return tuple(
            {m: t for m, t in options.items() if to_ticks(t) <= self.longest_fit.get(m, FOREVER)}
            for options in route
        )
