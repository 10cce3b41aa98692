"""Where more capacity would help most."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from ..records.plans.schedule import Schedule
from ..records.values import Number
from .centres import Centres, work_centres
from .load import loads, skill_groups
from .orders import AGV, Losses, outcomes, waiting_for
from .usage import attendance_of


class Bottleneck(NamedTuple):
    """A work centre, a group of skills or the fleet, with the names of its `loads`.

    It is `busy` for a share of its open time, and the late orders have `waited` so long for it.
    """

    name: str
    loads: Sequence[str]
    busy: float
    waited: Number


def bottleneck(schedule: Schedule, centres: Centres | None = None) -> Bottleneck:
    """That for which the late orders wait longest, or if they wait for nothing the busiest."""
    losses = Losses(schedule)
    lost = Counter[str]()
    for outcome in outcomes(schedule):
        lost.update(losses.of(outcome, names_parts=False) if outcome.late else {})
    busy = {load.name: load.working + load.setting_up for load in loads(schedule)}

    def candidate(name: str, own: Sequence[str], causes: Sequence[str]) -> Bottleneck:
        return Bottleneck(name, own, fmean(busy[one] for one in own), sum(lost[c] for c in causes))

    found = [
        candidate(name, machines, list(map(waiting_for, machines)))
        for name, machines in work_centres(schedule.shop, centres).items()
    ]
    for name, skills in skill_groups(attendance_of(schedule).crew).items():
        found.append(candidate(name, [name], list(map(waiting_for, skills))))
    if schedule.shop.transport:
        fleet = loads(schedule)[-1].name
        # The rest of that time is the ride itself, or a wait for a vehicle that stands idle.
        found.append(Bottleneck(fleet, [fleet], busy[fleet], busy[fleet] * lost[AGV]))
    return max(found, key=lambda one: (one.waited, one.busy))
