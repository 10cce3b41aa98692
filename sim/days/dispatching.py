"""Run a shop through a scenario without any plan."""

from msgspec.structs import replace

from ...records.days.scenario import jobs_as_ordered
from ...scenarios import Scenario, Schedule, Shop
from ..model.planless import PlanlessFloor
from ..model.priority_rules import Rule, rule_named
from ..state.snapshot import Snapshot
from .history import joined, true_times_in
from .simulation import schedule_of, with_what_followed


def dispatch(shop: Shop, scenario: Scenario | None = None, rule: str | Rule = "edd") -> Schedule:
    """Run a shop in SimPy with no plan at all, and return what happened. That is also a plan.

    `rule` is "edd", "fifo", "spt", "cr" or "atc", or a function that gets the `Snapshot` and the
    `Waiting` steps, and returns the one to do next. While rush jobs wait, it gets only those.
    Raises `InputError` for an unknown rule, or an event that does not fit the shop.
    """
    whole = joined(Schedule(shop, ()), scenario)
    state = Snapshot.of(shop)
    state.interrupt_by(whole.interrupted if whole else None)
    floor = PlanlessFloor(state, jobs_as_ordered(shop, whole), rule_named(rule))
    floor.true_times = true_times_in(whole)
    for event in whole.events if whole else ():
        floor.expect(event)
    floor.run()
    whole = with_what_followed(whole, floor)
    name = rule if isinstance(rule, str) else "custom"
    return replace(schedule_of(floor, met=whole), floor="strict", rule=name)
