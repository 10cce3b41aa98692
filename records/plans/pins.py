"""Operations that a planner holds at a machine and a time."""

from collections.abc import Sequence

from ..days.scenario import all_jobs
from ..plant.clock import offset_between
from ..plant.shop import Shop
from ..record import Record
from ..values import Number, exact_sum
from .schedule import Schedule


class Pin(Record, frozen=True, omit_defaults=True):
    """A step of a `job` that is to `start` on a `machine`, with the posts in `crew`.

    The step is named by how many are `later` in its job. That stays when the first ones are done.
    """

    job: str
    later: int
    machine: str
    start: Number
    crew: Sequence[str] = ()

    def seen_from(self, offset: Number) -> "Pin":
        """The pin on a clock that starts later by an `offset`."""
        start = exact_sum(self.start, -offset)
        return Pin(self.job, self.later, self.machine, start, self.crew)


def pins_of(schedule: Schedule, shop: Shop, as_shown: bool = False) -> list[Pin]:
    """The `kept` rows of a timed schedule as pins, on the clock of a `shop`.

    A pin that was pushed still aims at its own time, unless it is taken `as_shown`.
    """
    jobs = all_jobs(schedule.shop, schedule.scenario)
    offset = offset_between(schedule.shop, shop)
    pins = []
    for row in schedule.operations if schedule.shop.time_unit == shop.time_unit else ():
        start = row.start if as_shown or row.not_before is None else row.not_before
        if row.kept and start is not None and not row.interrupted:
            later = len(jobs[row.job].operations) - row.operation
            pins.append(Pin(row.job, later, row.machine, start, row.crew).seen_from(offset))
    return pins
