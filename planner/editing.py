"""Changing a plan by hand. Every function returns a new schedule, as SimPy executes it."""

from dataclasses import replace as replace_fields

from ..formats.typed_times import as_plan, has_moved_work
from ..records.errors import InputError, log
from ..records.plans.schedule import Schedule
from ..records.values import to_ticks
from ..sim.checking.checker import check, check_past
from ..sim.dispatching import redispatched
from ..sim.floor.history import after_its_past, last_event, state_at, true_times_in
from ..sim.floor.model import Floor
from ..sim.floor.rows import plan_of
from ..sim.floor.simulation import schedule_of, simulate
from ..sim.plan import Plan


def mended(schedule: Schedule) -> Schedule:
    """An edited schedule, timed afresh from its last event on, with trips that fit its machines."""
    since = last_event(schedule)
    if schedule.scenario and not check(schedule):
        return simulate(schedule)
    if since and (faults := check_past(schedule, since)):
        raise InputError(f"what began before the last event cannot be changed, but {faults[0]}")
    state, plan = state_at(schedule, now := to_ticks(since)), as_plan(schedule, since)

    def strictly(orders: Plan) -> Floor:
        run = Floor(replace_fields(state.copy(), is_adaptive=False), orders)
        run.true_times = true_times_in(schedule.scenario)
        run.run().state.is_adaptive = state.is_adaptive
        return run

    floor = strictly(plan_of(plan, state, mend=True))
    if plan.trips and has_moved_work(schedule, since):
        afresh = strictly(redispatched(state, floor.plan))
        if _delay(afresh) < _delay(floor):
            log.warning("the trips are planned afresh: in their old order they would hold work up")
            floor = afresh
    return schedule_of(floor, after_its_past(schedule, floor, now), schedule.scenario)


def _delay(floor: Floor) -> tuple[float, float]:
    return floor.score().tardiness, floor.score().makespan
