"""The events that can happen to a shop while it works."""

from collections.abc import Iterable, Sequence

from ..errors import InputError
from ..plant.jobs import NewJob
from ..record import Record
from ..values import Number, check_amount, check_moment, check_time, to_ticks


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


class Absence(_Timed, frozen=True, tag="absence"):
    """From `time` a `member` of the crew is away for `duration`, and work that needs them stops."""

    member: str
    duration: Number

    def __str__(self) -> str:
        return f"{self.member} is away for {self.duration}"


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


class Repair(_Timed, frozen=True, omit_defaults=True, tag="repair"):
    """The outage of one `machine` or `vehicle` ends at `time`, sooner than was said."""

    machine: str | None = None
    vehicle: str | None = None

    def _check(self) -> None:
        super()._check()
        if (self.machine is None) == (self.vehicle is None):
            raise InputError("a repair needs either a 'machine' or a 'vehicle'")

    def __str__(self) -> str:
        return f"{self.machine or self.vehicle} is repaired"


class Change(_Timed, frozen=True, omit_defaults=True, tag="change"):
    """From `time` on, a job has another `due` date or `weight`, or is on hold until `release`.

    A later change can lift a hold, but no job starts before the release that it was ordered with.
    """

    job: str
    due: Number | None = None
    weight: Number | None = None
    release: Number | None = None

    def _check(self) -> None:
        super()._check()
        if not self.terms:
            raise InputError("a change needs a 'due', a 'weight' or a 'release'")
        check_time(abs(self.due or 0), "due")
        check_amount(self.weight or 0, "weight")
        check_time(self.release or 0, "release")

    @property
    def terms(self) -> dict[str, Number]:
        """The new values, by their keys."""
        values = {"due": self.due, "weight": self.weight, "release": self.release}
        return {key: value for key, value in values.items() if value is not None}

    def __str__(self) -> str:
        terms = ", ".join(f"{key} {value}" for key, value in self.terms.items())
        return f"{self.job} changes to {terms}"


class Review(_Timed, frozen=True, tag="review"):
    """Nothing happens at `time`, but the policy is asked whether to plan again."""

    def __str__(self) -> str:
        return "the plan is reviewed"


Event = (
    Breakdown | VehicleBreakdown | RushOrder | Order | Cancel | Repair | Change | Review | Absence
)
_RANK: dict[type, int] = {
    Repair: 0,
    Breakdown: 1,
    VehicleBreakdown: 1,
    Absence: 1,
    RushOrder: 2,
    Order: 2,
    Change: 3,
    Cancel: 4,
    Review: 5,
}


def in_striking_order(events: Iterable[Event]) -> list[Event]:
    """Events by their time, and within an instant by their rank.

    A repair comes first because it ends only the outages that began before its instant.
    """
    return sorted(events, key=lambda event: (to_ticks(event.time), _RANK[type(event)]))
