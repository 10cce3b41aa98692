"""A search around pins. It sees only their machines, and its plans then make room for them."""

from collections.abc import Iterable, Sequence

from ..records.plans.pins import Pin
from ..sim import Plan, Snapshot
from ..sim.building.fitting import fitted
from ..sim.building.wishes import pinned_steps, wishes_in
from ..sim.days.simulation import schedule_of
from ..sim.model.projection import project


def tie_to_machines(state: Snapshot, pins: Iterable[Pin]) -> None:
    """Leave each pinned operation of a snapshot no other machine."""
    for (number, operation), pin in pinned_steps(state, pins).items():
        job = state.jobs[number]
        machine = state.site.place_number[pin.machine]
        options = {machine: job.route[operation][machine]}
        job.route = (*job.route[:operation], options, *job.route[operation + 1 :])


def with_room_for(state: Snapshot, plan: Plan, pins: Sequence[Pin]) -> Plan:
    """The plan with each pinned operation in its place, as far as its own job allows."""
    wishes = wishes_in(state, [schedule_of(project(state, plan))])
    wishes.pin(state, pins)
    return fitted(state, wishes, plan.hold)
