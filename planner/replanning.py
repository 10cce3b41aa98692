"""Planning again as a planner means it: for the same purpose, and around the pins.

The optimiser takes a while to load, so only the functions that search import it.
"""

from typing import Any

from msgspec.structs import replace

from ..records.errors import log
from ..records.plans.purpose import usual_interruption
from ..scenarios import Front, Review, Scenario, Schedule, Shop
from ..sim import roll, simulate
from ..sim.days.carrying import continued
from ..sim.days.history import last_event
from .chances import with_chances
from .editing import pinned, with_pins_of


def carry_on(schedule: Schedule, news: Scenario) -> Schedule:
    """The day after some `news`, if all choices, orders and pins stay as they are.

    If the news does not say what becomes of interrupted work, a dated shop keeps its share.
    """
    return with_pins_of(schedule, simulate(schedule, _with_usual_rule(schedule, news)))


def replan(schedule: Schedule, news: Scenario | None = None, **options: Any) -> Schedule:
    """Plan again around the pins, after any `news`. The past stays as it was.

    The search has the purpose that the schedule was made for, and `options` are those of `solve`.
    After news or events it moves only as much work as its gain is worth. A true time is answered
    once its step is over.
    """
    from ..optimizer import Rescheduler

    if news is None and not schedule.has_past:
        return plan_for(schedule.shop, schedule, **options)[0]
    news = _with_usual_rule(schedule, news or Scenario())
    if not news.events:
        news = replace(news, events=[Review(_known_at(schedule, news))])
    policy = Rescheduler(**{"objectives": "auto", **options}, keep=pinned(schedule))
    return with_pins_of(schedule, simulate(schedule, news, policy))


def roll_forward(schedule: Schedule, at: float) -> Schedule:
    """What is left of a plan and its pins, for the shop as `roll` gives it `at` some time."""
    return with_pins_of(schedule, continued(schedule, roll(schedule, at)))


def plan_for(shop: Shop, old: Schedule | None, **options: Any) -> tuple[Schedule, Front]:
    """A plan from time 0 and its front. If `old` has the same jobs, its pins hold."""
    from ..optimizer import solve

    kept = pinned(old) if old and old.shop.jobs == shop.jobs else None
    if kept and old and old.shop != shop:  # Its vehicles and people may be others now.
        kept = Schedule(shop, [replace(row, crew=()) for row in kept.operations])
    keep = kept if kept and kept.operations else None
    front = solve(shop, start=old, keep=keep, **{"objectives": "auto", "calm": False, **options})
    plan = front.pick("auto")
    if not (old and kept):
        return plan, front
    carried = with_chances(old if old.shop == shop else continued(old, shop))
    if _lead(carried, plan) < _lead(plan, plan):  # Pins can keep a search from its own start.
        log.warning("The search has found nothing better, so the order of work stays.")
        plan = carried
    return with_pins_of(old, plan), front


def with_old_pins(old: Schedule, shop: Shop) -> Schedule | None:
    """The plan `old` in another day's shop, if any of its pinned operations are still to do."""
    if not (old.is_timed and any(row.kept for row in old.operations)):
        return None
    carried = with_pins_of(old, continued(old, shop))
    return carried if any(row.kept for row in carried.operations) else None


def trade_offs(front: Front, in_force: Schedule, most: int) -> dict[int, tuple[str, Schedule]]:
    """Up to `most` plans along a front, by their index, with the pins of the plan in force.

    The best plan in each objective is among them. It comes with that objective's name.
    """
    count = len(front.solutions)
    best = {front.best_index(name): name for name in reversed(front.optimised)}
    spread = range(0, count, -(-count // (most - len(best))))
    plans = {}
    for index in sorted({*best, *spread}):
        plan = replace(front.schedule(index), pick=best.get(index, in_force.pick))
        plans[index] = best.get(index, ""), with_pins_of(in_force, plan)
    return plans


def _with_usual_rule(schedule: Schedule, news: Scenario) -> Scenario:
    if news.interrupted or schedule.has_past:
        return news
    return replace(news, interrupted=usual_interruption(schedule.shop))


def _known_at(schedule: Schedule, news: Scenario) -> float:
    """When the true times in some news are known for sure, which is once their steps are over."""
    steps = {(true.job, true.operation) for true in news.times}
    rows = simulate(schedule, news).operations if steps else ()
    ends = (row.end or 0 for row in rows if (row.job, row.operation) in steps)
    return max([last_event(schedule), *ends])


def _lead(plan: Schedule, found: Schedule) -> float:
    """A plan's value in the objective by which the search has picked the one that it `found`."""
    if found.pick == "tardiness" and plan.outlook and found.outlook:
        return plan.outlook.tardiness.mean
    return plan.objectives.get(found.pick or "", 0)
