"""How each order stands in a schedule: when it is finished, how surely, and why not sooner."""

from collections.abc import Mapping
from typing import NamedTuple

from ..records.plans.outlook import SAFE_CHANCE
from ..records.plans.schedule import Schedule
from ..records.plant.jobs import Job
from ..records.values import Number
from .orders import Losses, Outcome, outcomes


class OrderStatus(NamedTuple):
    """A `job` with its `finish`, which is None if it was cancelled, and how `late` that is.

    If the schedule has an outlook, `chance` is the share of runs in which the job is on time,
    and it is finished by `safe_finish` in nine of ten. For a late or endangered order, `causes`
    maps what it waited for to the time lost, the greatest first. Times are in the shop's unit.
    """

    job: Job
    finish: Number | None
    late: Number
    chance: float | None
    safe_finish: Number | None
    causes: Mapping[str, Number]

    @property
    def is_endangered(self) -> bool:
        """Whether it is on time in the plan, but late in more than one case of ten."""
        return not self.late and self.chance is not None and self.chance < SAFE_CHANCE


def orders(schedule: Schedule) -> list[OrderStatus]:
    """All orders of a timed schedule: the latest first, then the endangered ones, then the rest."""
    losses = Losses(schedule)
    chances = schedule.outlook.jobs if schedule.outlook else {}

    def status_of(outcome: Outcome) -> OrderStatus:
        chance = chances.get(outcome.job.id)
        on_time = chance.on_time if chance and outcome.job.due is not None else None
        status = OrderStatus(*outcome, on_time, chance.p90 if chance else None, {})
        is_urgent = status.late or status.is_endangered
        return status._replace(causes=losses.of(outcome)) if is_urgent else status

    def urgency(status: OrderStatus) -> tuple[float, float]:
        return -status.late, min(SAFE_CHANCE, 1 if status.chance is None else status.chance)

    return sorted(map(status_of, outcomes(schedule)), key=urgency)


def late_orders(schedule: Schedule) -> list[OrderStatus]:
    """The orders that a timed schedule finishes after their due dates, with the causes."""
    return [status for status in orders(schedule) if status.late]
