"""The diary itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from msgspec import Struct

from ...facts.progress import Exported
from ...records.days.bookings import FINISHED_AT
from ...records.days.scenario import Interruption
from ...records.plans.schedule import Schedule, Setup, Trip, Work
from ...records.plant.clock import offset_between
from ...records.plant.jobs import Route
from ...records.plant.shop import Shop
from ...records.record import Record
from ...records.values import Number, from_ticks, to_ticks
from .facts import Entry


class Source(Struct, frozen=True, omit_defaults=True):
    """What a shop's file says beyond the shop: progress, work centres, and how to count work."""

    exported: Sequence[Exported] = ()
    implied: Sequence[str] = ()
    centres: Mapping[str, Sequence[str]] = {}
    finished_at: float = FINISHED_AT
    learns: bool = True
    interrupted: Interruption | None = None
    for_lot: Mapping[str, Route] = {}


class Assumed(Record, frozen=True, omit_defaults=True):
    """One row of a plan that is taken to have been followed, until it was `stopped` if it was.

    Its operation counts in the whole route.
    """

    work: Work | None = None
    setup: Setup | None = None
    trip: Trip | None = None
    stopped: Number | None = None

    @classmethod
    def of(cls, row: Work | Setup | Trip, stopped: Number | None = None) -> "Assumed":
        """The record for a row of any kind."""
        if isinstance(row, Trip):
            return cls(trip=row)
        return cls(row, stopped=stopped) if isinstance(row, Work) else cls(None, row, None, stopped)

    @property
    def row(self) -> Work | Setup | Trip:
        """The row, with the end that it would have had if nothing had stopped it."""
        row = self.work or self.setup or self.trip
        assert row
        return row


@dataclass(frozen=True, eq=False)
class Diary:
    """A `shop` with whole orders, the `entries` that were made on it, and the time `now`.

    The plans that were `followed` were each in force from their own time 0 until the next one's.
    The `assumed` rows follow from all that, and are kept so that they need not be worked out again.
    """

    shop: Shop
    source: Source = field(default_factory=Source)
    entries: tuple[Entry, ...] = ()
    now: Number = 0
    followed: tuple[Schedule, ...] = ()
    assumed: tuple[Assumed, ...] = ()


def start_of(plan: Schedule, diary: Diary) -> Number:
    """A plan's time 0 on a diary's clock."""
    return from_ticks(to_ticks(offset_between(diary.shop, plan.shop)))
