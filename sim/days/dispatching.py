"""Run a shop through a scenario without any plan."""

from msgspec.structs import replace

from ...records.days.lots import for_each_lot
from ...records.days.scenario import jobs_as_ordered
from ...records.options import option
from ...records.plans.purpose import FloorKind, check_floor
from ...records.record import remembered
from ...scenarios import InputError, Scenario, Schedule, Shop
from ..model.planless import planless_floor
from ..model.planless.floor import PlanlessFloor
from ..model.priority_rules import Rule, late_binding, rule_named
from ..state.snapshot import Snapshot
from .history import joined, true_times_in
from .simulation import schedule_of, with_what_followed


def dispatch(
    shop: Shop,
    scenario: Scenario | None = None,
    rule: str | Rule = "edd",
    *,
    floor: str | None = None,
    routing: str | Rule | None = None,
) -> Schedule:
    """Run a shop in SimPy with no plan at all, and return what happened. That is also a plan.

    `rule` is "edd", "fifo", "spt", "cr", "atc" or "late-binding", or a function that gets the
    `Snapshot` and the `Waiting` steps. It returns the one to do next, or one of its `options` to
    choose another idle machine or vehicle. While rush jobs wait, it gets only those.

    A job is sent to a machine as soon as it is ready: to the one that would finish it first, or to
    the one that the rule `routing` picks, which gets the job's step on each of its machines. On the
    "pooled" `floor`, which is the default for "late-binding", a job waits until a machine takes it.
    Raises `InputError` for an unknown rule, or an event that does not fit the shop.
    """
    usual = "pooled" if rule_named(rule) is late_binding and not routing else "strict"
    kind = check_floor(floor or usual, option("floor"))
    if routing and kind == "pooled":
        cause = "on the pooled floor no job is routed; let the rule choose among a step's options"
        raise InputError(cause, option("routing"))
    whole = joined(Schedule(shop, ()), scenario and for_each_lot(scenario, shop))
    run = floor_without_plan(shop, whole, kind)
    run.run_by(rule_named(rule), rule_named(routing) if routing else None)
    name = rule if isinstance(rule, str) and not routing else "custom"
    return dispatched_schedule(run, whole, kind, name)


first_state = remembered(Snapshot.of)
"""A shop at time 0, shared by the many runs of a learner. Copy it to change it."""
_jobs_as_ordered = remembered(jobs_as_ordered)


def floor_without_plan(shop: Shop, scenario: Scenario | None, kind: FloorKind) -> PlanlessFloor:
    """The floor at time 0, with a scenario ahead of it that names single lots."""
    state = first_state(shop).on_floor(kind)
    state.interrupt_by(scenario.interrupted if scenario else None)
    run = planless_floor(state, _jobs_as_ordered(shop, scenario))
    run.true_times = true_times_in(scenario)
    for event in scenario.events if scenario else ():
        run.expect(event)
    return run


def dispatched_schedule(
    run: PlanlessFloor, scenario: Scenario | None, kind: FloorKind, rule: str
) -> Schedule:
    """What has happened on such a floor, once its run is over."""
    return replace(schedule_of(run, met=with_what_followed(scenario, run)), floor=kind, rule=rule)
