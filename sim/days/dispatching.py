"""Run a shop through a scenario without any plan."""

from msgspec.structs import replace

from ...records.days.lots import for_each_lot
from ...records.days.scenario import jobs_as_ordered
from ...records.options import option
from ...records.plans.purpose import check_floor
from ...scenarios import Scenario, Schedule, Shop
from ..model.planless import PlanlessFloor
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
) -> Schedule:
    """Run a shop in SimPy with no plan at all, and return what happened. That is also a plan.

    `rule` is "edd", "fifo", "spt", "cr", "atc" or "late-binding", or a function that gets the
    `Snapshot` and the `Waiting` steps, and returns the one to do next. While rush jobs wait, it
    gets only those. A job is sent to a machine as soon as it is ready. On the "pooled" `floor`,
    which is the default for "late-binding", it waits until one of its machines takes it.
    Raises `InputError` for an unknown rule, or an event that does not fit the shop.
    """
    usual = "pooled" if rule_named(rule) is late_binding else "strict"
    kind = check_floor(floor or usual, option("floor"))
    whole = joined(Schedule(shop, ()), scenario and for_each_lot(scenario, shop))
    state = Snapshot.of(shop).on_floor(kind)
    state.interrupt_by(whole.interrupted if whole else None)
    run = PlanlessFloor(state, jobs_as_ordered(shop, whole), rule_named(rule))
    run.true_times = true_times_in(whole)
    for event in whole.events if whole else ():
        run.expect(event)
    run.run()
    whole = with_what_followed(whole, run)
    name = rule if isinstance(rule, str) else "custom"
    return replace(schedule_of(run, met=whole), floor=kind, rule=name)
