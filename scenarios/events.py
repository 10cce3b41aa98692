"""The events that can happen to a shop while it works."""

from collections.abc import Iterable, Sequence

from msgspec.structs import force_setattr

from .errors import InputError, quoted
from .jobs import Family, Route, check_terms, checked_route
from .record import Record
from .values import Number, check_moment, check_time, to_ticks


class NewJob(Record, frozen=True, omit_defaults=True):
    """A job that an order brings. Its route is its own, a `product`'s, or `like` another job's.

    The other keys are those of a `Job`.
    """

    id: str
    operations: Route | None = None
    like: str | None = None
    release: Number = 0
    due: Number | None = None
    weight: Number = 1
    product: str | None = None
    quantity: Number | None = None
    family: Family = None
    labels: Sequence[str] = ()
    at: str | None = None

    def _check(self) -> None:
        check_terms(self)
        name = f"job {quoted(self.id)}"
        if self.like is not None and (self.product, self.quantity) != (None, None):
            raise InputError(f"{name} cannot have 'like' beside 'product' or 'quantity'")
        if (self.operations is None and self.product is None) == (self.like is None):
            raise InputError(f"{name} needs either 'operations' or 'like', or else a 'product'")
        if self.operations is not None:
            force_setattr(self, "operations", checked_route(name, self.operations))


class _Timed(Record, frozen=True, tag_field="type"):
    time: Number

    def _check(self) -> None:
        check_moment(self.time, "time")
        check_time(getattr(self, "duration", 0), "duration")


class Breakdown(_Timed, frozen=True, tag="breakdown"):
    """At `time` a machine stops its work, and is under repair for `duration`."""

    machine: str
    duration: Number

    def __str__(self) -> str:
        return f"{self.machine} breaks down for {self.duration}"


class VehicleBreakdown(_Timed, frozen=True, tag="vehicle_breakdown"):
    """A vehicle ends the leg that it is on, and starts no other from `time` for `duration`."""

    vehicle: str
    duration: Number

    def __str__(self) -> str:
        return f"{self.vehicle} breaks down for {self.duration}"


class Order(_Timed, frozen=True, tag="order"):
    """New jobs that arrive at `time`."""

    jobs: Sequence[NewJob]

    def _check(self) -> None:
        super()._check()
        if not self.jobs:
            raise InputError("an order needs at least one job", "jobs")

    def __str__(self) -> str:
        return "order of " + ", ".join(job.id for job in self.jobs)


class RushOrder(Order, frozen=True, tag="rush_order"):
    """New jobs that arrive at `time`, and go ahead of other work."""

    def __str__(self) -> str:
        return "rush " + super().__str__()


class Cancel(_Timed, frozen=True, tag="cancel"):
    """From `time` on, nothing more is done for a job."""

    job: str

    def __str__(self) -> str:
        return f"{self.job} is cancelled"


Event = Breakdown | VehicleBreakdown | RushOrder | Order | Cancel
_RANK: dict[type, int] = {Breakdown: 0, VehicleBreakdown: 0, RushOrder: 1, Order: 1, Cancel: 2}


def in_striking_order(events: Iterable[Event]) -> list[Event]:
    """By time. Within an instant breakdowns come first, then orders, then cancellations."""
    return sorted(events, key=lambda event: (to_ticks(event.time), _RANK[type(event)]))
