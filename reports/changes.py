"""How one schedule differs from another, which may be of another day with other orders."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from ..records.days.scenario import all_jobs
from ..records.errors import InputError
from ..records.plans.schedule import Schedule, Work, in_order, span
from ..records.plant.clock import offset_between
from ..records.values import Number, from_ticks, to_ticks
from .orders import Outcome, outcomes
from .parts import mere_parts

_Key = tuple[str, int]
"""An operation is known by its job and by how many operations follow it. That stays the same on
a later day, when the first ones are done."""


class OrderChange(NamedTuple):
    """A `job` that finishes later by `shift`, or earlier if that is negative.

    `before` and `after` each have a `finish`, and how `late` that is. One of them is None for an
    order that only the other schedule finishes.
    """

    job: str
    before: Outcome | None
    after: Outcome | None
    shift: Number

    @property
    def became_late(self) -> bool:
        """Whether it is late in the second schedule only."""
        return bool(self.after and self.after.late and not (self.before and self.before.late))

    @property
    def was_saved(self) -> bool:
        """Whether it was late, and is now on time."""
        return bool(self.before and self.before.late and self.after and not self.after.late)


class MachineChange(NamedTuple):
    """The operations that a `machine` has `gained` and `lost`.

    Of those that stay, the `reordered` follow another one than before, and the `retimed` start at
    another time.
    """

    machine: str
    gained: list[Work]
    lost: list[Work]
    reordered: list[Work]
    retimed: list[Work]


class Comparison(NamedTuple):
    """The `orders` and `machines` that differ, and by how much the shared `objectives` rose."""

    orders: list[OrderChange]
    machines: list[MachineChange]
    objectives: dict[str, float]


def compare(before: Schedule, after: Schedule) -> Comparison:
    """How two timed schedules differ. The second may be a later day's, with other orders.

    Raises `InputError` if their shops have different units of time.
    """
    check_comparable(before, after)
    shared = (name for name in after.objectives if name in before.objectives)
    rises = {name: after.objectives[name] - before.objectives[name] for name in shared}
    return Comparison(order_changes(before, after), machine_changes(before, after), rises)


def check_comparable(before: Schedule, after: Schedule) -> None:
    """Refuse two schedules whose times are in different units."""
    if before.shop.time_unit != after.shop.time_unit:
        raise InputError("its unit of time differs from that of the first schedule")


def order_changes(before: Schedule, after: Schedule) -> list[OrderChange]:
    """The orders that finish at another time: first those that became late, then by delay."""
    old, new = ({o.job.id: o for o in outcomes(s) if o.finish is not None} for s in (before, after))
    offset = offset_between(before.shop, after.shop)
    changes = []
    for job in old | new:
        shift = 0
        if job in old and job in new:
            shift = to_ticks((new[job].finish or 0) + offset) - to_ticks(old[job].finish or 0)
        change = OrderChange(job, old.get(job), new.get(job), from_ticks(shift))
        if shift or change.became_late or change.was_saved or (job in old) != (job in new):
            changes.append(change)
    return sorted(changes, key=lambda change: (not change.became_late, -change.shift))


def changed_orders(before: Schedule, after: Schedule) -> list[OrderChange]:
    """The changes of orders, and not of their mere parts.

    The newly late come first, then the new and the gone ones, and then the largest shifts.
    """
    parts = mere_parts(before) | mere_parts(after)
    changes = (change for change in order_changes(before, after) if change.job not in parts)
    return sorted(
        changes, key=lambda c: (not c.became_late, bool(c.before and c.after), -abs(c.shift))
    )


def machine_changes(before: Schedule, after: Schedule) -> list[MachineChange]:
    """The changes on each machine whose work differs between two schedules."""
    olds = _lanes(before)
    news = _lanes(after)
    changes = []
    offset = offset_between(before.shop, after.shop)
    for machine in dict.fromkeys([*after.shop.machine_ids, *before.shop.machine_ids]):
        old = olds[machine]
        new = news[machine]
        staying = [key for key in new if key in old]
        ahead = {b: a for a, b in pairwise([None, *(key for key in old if key in new)])}
        change = MachineChange(
            machine,
            gained=[row for key, row in new.items() if key not in old],
            lost=[row for key, row in old.items() if key not in new],
            reordered=[
                new[b] for a, b in zip([None, *staying], staying, strict=False) if ahead[b] != a
            ],
            retimed=[
                new[k] for k in staying if to_ticks(span(new[k])[0] + offset - span(old[k])[0])
            ],
        )
        if any(change[1:]):
            changes.append(change)
    return changes


def _lanes(schedule: Schedule) -> dict[str, dict[_Key, Work]]:
    jobs = all_jobs(schedule.shop, schedule.scenario)
    lanes: dict[str, dict[_Key, Work]] = defaultdict(dict)
    for row in in_order([row for row in schedule.operations if not row.interrupted]):
        lanes[row.machine][row.job, len(jobs[row.job].operations) - row.operation] = row
    return lanes


def retimed(typed: Schedule, outcome: Schedule) -> list[tuple[Work, Work]]:
    """The typed rows that got another start, each with what it became, the farthest first."""
    became = {(row.job, row.operation): row for row in outcome.operations if not row.interrupted}
    rows = (row for row in typed.operations if row.start is not None and not row.interrupted)
    pairs = [(row, became[row.job, row.operation]) for row in rows]
    shifts = {pair: abs(to_ticks(span(pair[1])[0] - span(pair[0])[0])) for pair in pairs}
    return sorted(filter(shifts.__getitem__, pairs), key=lambda pair: -shifts[pair])


def changes_between(old: Schedule, new: Schedule) -> int:
    """How many steps are new, or have another machine or turn."""
    return sum(len(one.gained) + len(one.reordered) for one in machine_changes(old, new))
