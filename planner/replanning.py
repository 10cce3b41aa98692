"""Planning again as a planner means it: for the same purpose, and around the pins.

The optimiser takes a while to load, so only the functions that search import it.
"""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from ..records.plans.purpose import usual_interruption
from ..scenarios import Front, Review, Scenario, Schedule, Shop
from ..sim import roll, simulate
from ..sim.days.carrying import continued
from ..sim.days.history import last_event
from .chances import with_chances
from .editing import pinned
from .pins import with_pins_of


def carry_on(schedule: Schedule, news: Scenario) -> Schedule:
    """The day after some `news`, if all choices, orders and pins stay as they are.

    If the news does not say what becomes of interrupted work, a dated shop keeps its share.
    """
    return with_pins_of(schedule, simulate(schedule, _with_usual_rule(schedule, news)))


def replan(schedule: Schedule, news: Scenario | None = None, **options: Any) -> Schedule:
    """Plan again around the pins, after any `news`. The past stays as it was.

    The search has the purpose that the schedule was made for, and `options` are those of `solve`.
    After news or events it moves only as much work as its gain is worth. A true time is answered
    once its step is over, and all work before a pin then stays as it is too.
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
    """A plan from time 0 and its front. If `old` is a plan of this shop, it is no worse than that.

    The pins of `old` hold.
    """
    from ..optimizer import solve

    front = solve(shop, start=old, pins=old, **{"objectives": "auto", "calm": False, **options})
    plan = front.pick("auto")
    if old and old.shop == shop:
        # A search judges by samples of its own, and does not see the times of the pins.
        plan = best_of([plan, with_chances(old)], plan)
    return plan, front


def best_of(plans: Sequence[Schedule], found: Schedule) -> Schedule:
    """The first of some plans that is best by the pick with which a search has `found` one."""
    return min(plans, key=lambda plan: lead_of(plan, found))


def lead_of(plan: Schedule, found: Schedule) -> float:
    """A plan's value in the objective by which the search has picked the one that it `found`."""
    if found.pick in ("tardiness", "late_jobs") and plan.outlook and found.outlook:
        return float(getattr(plan.outlook, found.pick).mean)
    return plan.objectives.get(found.pick or "", 0)


def trade_offs(front: Front, in_force: Schedule, most: int) -> dict[int, tuple[str, Schedule]]:
    """Up to `most` plans along a front, by their index.

    The best plan in each objective is among them. It comes with that objective's name.
    """
    count = len(front.solutions)
    best = {front.best_index(name): name for name in reversed(front.optimised)}
    spread = range(0, count, -(-count // (most - len(best))))
    plans = {}
    for index in sorted({*best, *spread}):
        plan = replace(front.schedule(index), pick=best.get(index, in_force.pick))
        plans[index] = best.get(index, ""), plan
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
