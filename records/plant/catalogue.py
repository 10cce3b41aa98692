"""Jobs as one shop makes them: with their products' data, on the machines that they fit."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Protocol

from msgspec.structs import force_setattr, replace

from .. import limits
from ..errors import InputError, quoted, unknown
from ..values import DECIMALS, TICKS, from_ticks, tidy, to_ticks
from .batches import room_for, room_in
from .calendars import FOREVER, Calendar, CalendarHours, Hours, common_period, opening_hours
from .crew import Crew, Member, Skills
from .equipment import Machine, Transport
from .jobs import BY_OPERATION, Job, Product, Route, check_length, check_machines, lot_route
from .setups import SetupTables, longest_setup, tables_of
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

    @property
    def crew(self) -> Sequence[Member]: ...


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
        self.machines = {machine.id: machine for machine in shop.machines}
        self.crew = Crew(shop.crew, shop.calendars)
        self.longest_fit = {
            machine.id: self.hours[machine.id].longest_shift
            for machine in shop.machines
            if machine.breaks == "fit"
        }
        self.rooms = {m.id: room_in(m) for m in shop.machines if m.capacity is not None}
        self.without_setter = {
            name
            for name, machine in self.machines.items()
            if machine.setup_needs
            and tables_of(shop.setups or {}, name)
            and not self.crew.any_team(self.hours[name], machine.setup_needs)
        }

    def admitted(self, job: Job) -> Job:
        """The job with its operations written out. Raises `InputError` if the shop cannot do it."""
        product = self._product_of(job)
        fleet = self.shop.transport
        if job.done and fleet and job.at is None:
            job = replace(job, at=fleet.source)  # Its place decides whether it is delivered.
        if not job.operations and not job.done:
            if not product:
                raise InputError(unknown("product", str(job.product), self.products), "product")
            job = replace(job, operations=lot_route(product, job.quantity))
            if product.size and job.size == 1:
                job = replace(job, size=tidy(round(product.size * job.quantity, DECIMALS)))
        check_machines(job.operations, self.hours)
        for key in BY_OPERATION:
            check_length(getattr(job, key), job.operations, key)
            if product and not getattr(job, key):
                whose = f"the list of product {quoted(product.id)}"
                check_length(getattr(product, key), job.operations, key, whose)
        if fleet and job.at is not None and job.at not in fleet.locations:
            raise InputError(unknown("location", job.at, fleet.locations), "at")
        for index, skills in enumerate(job.needs or (product.needs if product else ())):
            self.crew.check_known(skills, f"needs[{index}]")
            for machine in job.operations[index]:
                what = (
                    f"skills for operation {index + 1} of job {quoted(job.id)} on {quoted(machine)}"
                )
                count = len(self.machines[machine].needs) + len(skills)
                limits.at_most(count, limits.NEEDS, what, f"needs[{index}]")
        for index, options in enumerate(self._eligible(job)):
            if not options:
                raise InputError(self.why_not(job, index), f"operations[{index}]")
        return job

    def resolved(self, job: Job) -> Job:
        """An admitted job with what it takes from its product, and only its eligible machines."""
        product = self._product_of(job)
        if not (product or self.longest_fit or self.rooms or self.shop.crew):
            return job
        job = copy(job)  # Not `replace`, which would check everything again.
        force_setattr(job, "operations", self._eligible(job))
        if product:
            for key in BY_OPERATION:
                force_setattr(job, key, getattr(job, key) or getattr(product, key))
            force_setattr(job, "family", job.family or product.id)
        return job

    def why_not(self, job: Job, index: int, machine: str | None = None) -> str:
        """The message for a machine that is not eligible, by default the largest or quickest."""
        options = job.operations[index]
        machine = machine or min(options, key=lambda m: (-self.rooms.get(m, FOREVER), options[m]))
        step = f"operation {index + 1} of job {quoted(job.id)}"
        if room_for(job) > self.rooms.get(machine, FOREVER):
            return (
                f"{step} has the size {job.size}, and {quoted(machine)} holds at most "
                f"{self.machines[machine].capacity}; split the order into smaller lots"
            )
        if to_ticks(options[machine]) > self.longest_fit.get(machine, FOREVER):
            return (
                f"{step} takes {options[machine]} on {quoted(machine)}, which must fit it into a "
                f"shift of at most {from_ticks(self.longest_fit[machine])}"
            )
        skills = self._needs(job, index, machine)
        if machine in self.without_setter:
            skills = self.machines[machine].setup_needs
        each = ", each at a post of its own," * (len(skills) > 1)
        return (
            f"{step} needs {' and '.join(map(quoted, skills))} on {quoted(machine)}, and nobody "
            f"who offers that{each} is ever there while the machine is open"
        )

    def check_horizon(self, jobs: Iterable[Job], place: str) -> None:
        """Refuse work that the calendars could draw out beyond the range of a schedule's times."""
        if not common_period([*self.hours.values(), *self.crew.hours.values()]):
            return
        setup = to_ticks(longest_setup(self.shop.setups or {}))
        waits = shifts = 0
        for job in jobs:
            for index, options in enumerate(job.operations):
                longest = 0
                for machine, time in options.items():
                    hours = self._staffed(job, index, machine) or self.hours[machine]
                    wait = hours.longest_wait(setup + to_ticks(time))
                    longest = max(longest, wait)
                    shifts = max(shifts, wait // hours.period * len(hours.shifts))
                waits += longest
        if self.shop.crew:  # Work with a crew is followed shift by shift.
            limits.at_most(shifts, limits.LISTED_SPANS, "shifts for one operation", place)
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

    def _eligible(self, job: Job) -> Route:
        """The job's route on the machines where its work fits, and where it finds its people."""
        if not (self.longest_fit or self.rooms or self.shop.crew):
            return job.operations
        return tuple(
            {
                machine: time
                for machine, time in options.items()
                if to_ticks(time) <= self.longest_fit.get(machine, FOREVER)
                and room_for(job) <= self.rooms.get(machine, FOREVER)
                and self._staffed(job, index, machine)
            }
            for index, options in enumerate(job.operations)
        )

    def _staffed(self, job: Job, index: int, machine: str) -> Hours | None:
        if not self.shop.crew:
            return self.hours[machine]
        if machine in self.without_setter:
            return None
        return self.crew.any_team(self.hours[machine], self._needs(job, index, machine))

    def _product_of(self, job: Job) -> Product | None:
        """The product from which a job takes what it lacks. One that is done needs nothing."""
        return None if job.done else self.products.get(job.product or "")

    def _needs(self, job: Job, index: int, machine: str) -> Skills:
        product = self._product_of(job)
        own = job.needs or (product.needs if product else ())
        return (*self.machines[machine].needs, *(own[index] if own else ()))
