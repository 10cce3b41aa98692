"""Run a schedule through a scenario."""

from collections.abc import Callable

from msgspec.structs import replace

from ...scenarios import InputError, Scenario, Schedule
from ...scenarios.editing import as_plan, has_moved_work
from ...scenarios.errors import log
from ...scenarios.scenario import all_jobs
from ...scenarios.schedule import Impact, rows_in, span
from ...scenarios.values import from_ticks, to_ticks
from ..checking.checker import check, check_past
from ..dispatching import redispatched, right_shift
from ..plan import Plan
from ..scoring import deviation, stated
from ..snapshot import Snapshot
from .disruptions import DisruptedFloor, Policy
from .history import after_its_past, joined, last_event, state_at
from .model import Floor, project
from .rows import Rows, plan_of, rows_of


def simulate(
    schedule: Schedule, scenario: Scenario | None = None, policy: Policy = right_shift
) -> Schedule:
    """Execute the schedule's choices and orders in SimPy, and return what happened.

    At each event, `policy` turns a snapshot into the plan to go on with. A schedule that has
    already been through events is continued, and its past stays as it was. Raises `InputError` for
    a plan or an event that does not fit the shop, and `DeadlockError` for a plan that waits on
    itself.
    """
    events = scenario.events if scenario else ()
    whole = joined(schedule, scenario)
    known = len(schedule.scenario.events) if schedule.scenario else 0
    catalogue = all_jobs(schedule.shop, whole, skip=known)
    now = 0
    if known:
        if faults := check(schedule):
            raise InputError(
                f"a schedule with events must be valid to be continued, but {faults[0]}"
            )
        horizon = max((span(row)[1] for row in rows_in(schedule)), default=0)
        now = min((to_ticks(event.time) for event in events), default=to_ticks(horizon) + 1)
    state, impacts = state_at(schedule, now, scenario), list(schedule.impacts if known else ())
    floor = DisruptedFloor(
        state, plan_of(schedule, state), catalogue, policy, _recorder(impacts.append)
    )
    for event in events:
        floor.expect(event)
    rows = after_its_past(schedule, floor.run(), now)
    return replace(schedule_of(floor, rows, whole), impacts=impacts)


def schedule_of(floor: Floor, rows: Rows | None = None, met: Scenario | None = None) -> Schedule:
    """The schedule of a finished run. One that did not begin at time 0 needs all its `rows`."""
    optimised, pick = floor.plan.purpose or ((), None)
    return Schedule(
        floor.state.site.shop,
        objectives=stated(floor.score(), floor.state),
        scenario=met,
        hold=from_ticks(floor.plan.hold),
        optimised=optimised,
        pick=pick,
        **(rows or rows_of(floor)),
    )


def mended(schedule: Schedule) -> Schedule:
    """An edited schedule, timed afresh from its last event on, with trips that fit its machines."""
    since = last_event(schedule)
    if schedule.scenario and not check(schedule):
        return simulate(schedule)
    if since and (faults := check_past(schedule, since)):
        raise InputError(f"what began before the last event cannot be changed, but {faults[0]}")
    state, plan = state_at(schedule, now := to_ticks(since)), as_plan(schedule, since)
    floor = Floor(state.copy(), plan_of(plan, state, mend=True)).run()
    if plan.trips and has_moved_work(schedule, since):
        afresh = Floor(state.copy(), redispatched(state, floor.plan)).run()
        if _delay(afresh) < _delay(floor):
            log.warning("the trips are planned afresh: in their old order they would hold work up")
            floor = afresh
    return schedule_of(floor, after_its_past(schedule, floor, now), schedule.scenario)


def _delay(floor: Floor) -> tuple[float, float]:
    return floor.score().tardiness, floor.score().makespan


def _recorder(
    record: Callable[[Impact], None],
) -> Callable[[Floor, Snapshot, Plan, list[int]], None]:
    def observe(before: Floor, snapshot: Snapshot, plan: Plan, stopped: list[int]) -> None:
        slipping = right_shift(snapshot)
        after = project(snapshot, plan)
        shifted = after if plan == slipping else project(snapshot, slipping)
        changes, shift = deviation(snapshot.promised, after.starts())
        jobs = [snapshot.jobs[number] for number in stopped]
        values = [
            stated(floor.score(), snapshot, also=["stability"])
            for floor in (before, shifted, after)
        ]
        record(
            Impact(
                time=from_ticks(snapshot.now),
                events=tuple(map(str, snapshot.events)),
                stopped=tuple(
                    f"{job.id} operation {job.done + 1} on {snapshot.site.places[job.place]}"
                    for job in jobs
                ),
                before=values[0],
                right_shift=values[1],
                after=values[2],
                machine_changes=changes,
                start_shift=from_ticks(shift),
            )
        )

    return observe
