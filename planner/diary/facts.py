"""What a planner can tell a diary, beside the events. All times are on the clock of its shop.

A step is named by how many are `later` in its job, which stays when an export drops the first ones.
"""

from collections.abc import Sequence
from typing import Literal

from ...records.days.bookings import Booking
from ...records.days.events import (
    Absence,
    Breakdown,
    Cancel,
    Change,
    Order,
    Repair,
    RushOrder,
    VehicleBreakdown,
)
from ...records.record import Record
from ...records.values import Number, check_amount, check_moment


class _Fact(Record, frozen=True, omit_defaults=True, tag_field="type"):
    pass


class Report(_Fact, frozen=True, tag="report"):
    """A step's `state` at a `time`, with the `pieces` that are done in all."""

    time: Number
    job: str
    later: int
    state: Literal["waiting", "running", "stopped", "finished"]
    machine: str | None = None
    start: Number | None = None
    pieces: Number | None = None

    def _check(self) -> None:
        check_moment(abs(self.time), "time")
        check_amount(self.pieces or 0, "pieces")


class Took(_Fact, frozen=True, tag="true_time"):
    """A step takes this `length` in all, or this `factor` times its stated time."""

    job: str
    later: int
    length: Number | None = None
    factor: Number | None = None


class Quantity(_Fact, frozen=True, tag="quantity"):
    """An order is for another number of pieces, and its parts change with it."""

    job: str
    quantity: Number


class Split(_Fact, frozen=True, tag="split"):
    """An order is made in so many `lots`."""

    job: str
    lots: int


class Overtime(_Fact, frozen=True, tag="overtime"):
    """Some `machines`, or without any all of them, are open from `start` to `end`."""

    start: Number
    end: Number
    machines: Sequence[str] = ()


class Fleet(_Fact, frozen=True, tag="fleet"):
    """There are so many `vehicles`."""

    vehicles: int


class Extra(_Fact, frozen=True, tag="extra"):
    """There are `count` more posts for a `skill`."""

    skill: str
    count: int


class Without(_Fact, frozen=True, tag="without"):
    """The crew lacks a `member` for good."""

    member: str


class Bookings(_Fact, frozen=True, tag="bookings"):
    """The `rows` of a file, as of a `time`. If it `is_complete`, no other work was done by then."""

    time: Number
    name: str
    rows: Sequence[Booking]
    is_complete: bool = True


class Correction(_Fact, frozen=True, tag="correction"):
    """An `old` row of a file is wrong, also when the next file brings it again."""

    old: Booking
    new: Booking | None = None


Outage = Breakdown | VehicleBreakdown | Absence
Happening = Outage | Repair | Order | RushOrder | Cancel | Change
Amendment = Overtime | Fleet | Extra | Without
Fact = Happening | Report | Took | Quantity | Split | Amendment | Bookings | Correction


class Entry(Record, frozen=True):
    """A `fact` under its `number`, and the time at which it became `known`."""

    number: int
    fact: Fact
    known: Number = 0
