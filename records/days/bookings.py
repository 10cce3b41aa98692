"""What the floor reports of its work."""

from typing import Literal

from ..errors import InputError, quoted, unknown
from ..record import Record
from ..values import Number, check_amount, check_moment

BOOKING_KINDS = ("run", "setup", "down")
FINISHED_AT = 0.95
"""An operation counts as finished once this share of its pieces is booked. A few pieces go
missing from most real lots, and nobody books them."""


class Booking(Record, frozen=True, omit_defaults=True):
    """A row that the floor reports: work on an `operation` of a `job`, from `start` to `end`.

    The operation is named by its label, or by its place in the route, counted from 1. Times are in
    the shop's unit, and may lie before its time 0. With a `start` and no `end`, the work goes on.
    `good` and `scrap` count the pieces of this booking alone, and a negative count takes some back.
    The operation is `finished` if this says so, whatever the pieces say. A run that has ended, and
    gives neither `good` nor `finished`, finishes it too.

    The `kind` is "run", "setup" or "down", and downtime gives no progress. `product` and `quantity`
    are those of the whole order, and the `operator` is who did the work. Bookings are facts, so
    they are not checked against the shop's rules.
    """

    job: str | None = None
    operation: int | str | None = None
    machine: str | None = None
    start: Number | None = None
    end: Number | None = None
    good: Number | None = None
    scrap: Number = 0
    finished: bool | None = None
    kind: Literal["run", "setup", "down"] = "run"
    product: str | None = None
    quantity: Number | None = None
    operator: str | None = None

    def _check(self) -> None:
        if self.kind not in BOOKING_KINDS:
            raise InputError(unknown("kind of booking", self.kind, BOOKING_KINDS), "kind")
        if isinstance(self.operation, float):
            raise InputError(f"{quoted(self.operation)} is not a whole number", "operation")
        check_moment(abs(self.start or 0), "start")
        check_moment(abs(self.end or 0), "end")
        check_amount(abs(self.good or 0), "good")
        check_amount(abs(self.scrap), "scrap")
        check_amount(self.quantity or 0, "quantity")


def check_finished_at(share: float, place: str = "") -> None:
    """Refuse a value that cannot be the share at which an operation counts as finished."""
    if not 0 < share <= 1:
        raise InputError(f"{share} is not a share above 0 and at most 1; for 95%, give 0.95", place)
