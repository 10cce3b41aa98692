"""Run a schedule through a scenario."""

from collections.abc import Callable

from msgspec.structs import replace

from ...records import limits
from ...records.days.lots import for_each_lot
from ...records.days.scenario import jobs_as_ordered
from ...records.errors import log
from ...records.options import option
from ...records.plans.purpose import check_floor
from ...records.plans.schedule import Impact, rows_in, span
from ...records.plant.parts import CANCELLED_PARTS
from ...records.values import check_time, from_ticks, tidy, to_ticks
from ...reports.display import some
from ...scenarios import Cancel, InputError, Scenario, Schedule
from ..building.repair import right_shift
from ..checking.checker import check
from ..model.disruptions import DisruptedFloor, Policy
from ..model.floor import Floor
from ..model.projection import forecast, project
from ..state.plan import Plan
from ..state.scoring import deviation, stated
from ..state.snapshot import Snapshot
from .history import (
    after_its_past,
    is_history,
    joined,
    last_event,
    on_floor,
    state_at,
    true_times_in,
)
from .plans import plan_of, steps_out_of_turn
from .rows import ScheduleRows, rows_of


def simulate(
    schedule: Schedule,
    scenario: Scenario | None = None,
    policy: Policy = right_shift,
    *,
    floor: str | None = None,
    every: float | None = None,
) -> Schedule:
    """Execute the schedule's choices and orders in SimPy, and return what happened.

    At each event, `policy` turns a snapshot into the plan to go on with. It is also asked at each
    multiple of the time `every`, while work remains. Between events the plan is followed on the
    schedule's `floor`, unless that is given here as "strict", "adaptive" or "pooled". A schedule
    that has already been through events or true times is continued, and its past stays as it was.
    So is the result of `dispatch`. A cancelled assembly takes along the parts that nothing else
    needs.

    Raises `InputError` for a plan or an event that does not fit the shop, and `DeadlockError` for a
    plan that waits on itself.
    """
    if floor not in (None, schedule.floor):
        schedule = on_floor(schedule, check_floor(str(floor), option("floor")))
    scenario = scenario and for_each_lot(scenario, schedule.shop, schedule.scenario)
    whole = joined(schedule, scenario)
    catalogue = jobs_as_ordered(schedule.shop, whole, schedule.scenario)
    now = _first_news(schedule, scenario or Scenario(), every) if is_history(schedule) else 0
    state = state_at(schedule, now, scenario)
    impacts = list(schedule.impacts if schedule.has_past else ())
    plan = plan_of(schedule, state)
    period = None if every is None else _checked_period(every, state, plan)
    run = DisruptedFloor(state, plan, catalogue, policy, _recorder(impacts.append))
    run.true_times = true_times_in(whole)
    run.out_of_turn = steps_out_of_turn(schedule, state)
    for event in scenario.events if scenario else ():
        run.expect(event)
    if period:
        run.review_every(period, max(now - 1, to_ticks(last_event(schedule))))
    rows = after_its_past(schedule, run.run(), now)
    whole = with_what_followed(whole, run)
    outcome = replace(schedule_of(run, rows, whole), impacts=impacts)
    is_same = whole == schedule.scenario and outcome.operations == schedule.operations
    return replace(outcome, outlook=schedule.outlook, rule=schedule.rule) if is_same else outcome


def with_what_followed(scenario: Scenario | None, run: DisruptedFloor) -> Scenario | None:
    """A scenario with the events that its run has added: reviews, and parts' cancellations."""
    given = {id(event) for event in (scenario.events if scenario else ())}
    if not (added := [event for event in run.happened if id(event) not in given]):
        return scenario
    if parts := [event.job for event in added if isinstance(event, Cancel)]:
        log.warning(CANCELLED_PARTS, some(parts))
    scenario = scenario or Scenario(interrupted="resume")
    return replace(scenario, events=[*scenario.events, *added])


def _first_news(day: Schedule, later: Scenario, every: float | None) -> int:
    """The tick from which a day with a past must be run again."""
    if faults := check(day):
        raise InputError(f"a schedule with events must be valid to be continued, but {faults[0]}")
    timed = true_times_in(later)
    times = [to_ticks(event.time) for event in later.events]
    times += [to_ticks(span(r)[0]) for r in day.operations if (r.job, r.operation) in timed]
    if period := to_ticks(every or 0):
        times.append((to_ticks(last_event(day)) // period + 1) * period)
    end = max((span(row)[1] for row in rows_in(day)), default=0)
    return min(times, default=max(to_ticks(end) + 1, to_ticks(last_event(day))))


def _checked_period(every: float, state: Snapshot, plan: Plan) -> int:
    """The time between two reviews in ticks, if they are not too many."""
    check_time(every, option("every"))
    if not (period := to_ticks(every)):
        raise InputError("must be above 0", option("every"))
    reviews = (project(state, plan).state.makespan - state.now) // period
    limits.at_most(reviews, limits.EVENTS, "reviews", option("every"))
    return period


def schedule_of(
    floor: Floor, rows: ScheduleRows | None = None, met: Scenario | None = None
) -> Schedule:
    """The schedule of a finished run. One that did not begin at time 0 needs all its `rows`."""
    optimised, pick = floor.plan.purpose or ((), None)
    return Schedule(
        floor.state.site.shop,
        objectives=stated(floor.score(), floor.state),
        scenario=met,
        hold=from_ticks(floor.plan.hold),
        optimised=optimised,
        pick=pick,
        variation=tidy(floor.state.variation),
        floor=floor.state.floor,
        **(rows or rows_of(floor)),
    )


def _recorder(
    record: Callable[[Impact], None],
) -> Callable[[Floor, Snapshot, Plan, list[int]], None]:
    def observe(before: Floor, snapshot: Snapshot, plan: Plan, stopped: list[int]) -> None:
        slipping = right_shift(snapshot)
        shifted = forecast(snapshot, slipping)
        after = shifted if plan == slipping else project(snapshot, plan)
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
