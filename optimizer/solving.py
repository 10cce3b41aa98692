"""From a shop to a front of schedules."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from msgspec.structs import replace as changed

from ..planner.carrying import still_holding
from ..records.options import option
from ..records.plans.objectives import TABLE
from ..records.plans.purpose import FloorKind, check_floor, usual_floor, usual_variation
from ..records.plans.schedule import Solution, purpose_of
from ..records.values import check_variation
from ..scenarios import Front, InputError, Processing, Risk, Scenario, Schedule, Shop
from ..sim import Plan, Snapshot
from ..sim.building.repair import completed
from ..sim.days.rows import first_steps_of, rows_of
from ..sim.model.projection import project
from ..sim.risk.outlook import OUTLOOK_RUNS
from ..sim.risk.replications import Trials, mean_of
from ..sim.rules.timing import NEVER
from ..sim.state.scoring import stated
from .evolution.budget import Monitor, portion
from .evolution.loop import search
from .evolution.pareto import non_dominated
from .evolution.settings import Settings
from .problem.encoding import Problem, warn_of_dropped_waits
from .problem.keeping import Kept
from .rescheduling.rush import RUSH_TIME_SHARE, rush_first, rush_jobs, the_rest
from .robust.futures import futures_for
from .robust.planning import in_picking_order, robust_plans, sharing_a_front
from .timing.finishing import retimed, timed_front, times_plans
from .uncertainty.planning import Jury, side_by_side
from .uncertainty.tuning import VARIATION, finalists_for
from .uncertainty.waiting import with_safe_waits


def solve(
    shop: Shop,
    *,
    start: Schedule | None = None,
    also_from: Sequence[Schedule] = (),
    keep: Schedule | None = None,
    risk: Risk | None = None,
    against: Sequence[Scenario] = (),
    monitor: Monitor | None = None,
    floor: str | None = None,
    variation: float | None = None,
    **options: Any,
) -> Front:
    """Evolve plans for `shop`, and return the non-dominated ones as SimPy executes them.

    `options` are `objectives` (makespan, energy and workload), `algorithm` ("memetic"), `evaluator`
    ("compiled"), `seed` (0), `workers` (all cores), and `time_limit` in seconds, `generations`,
    `population`, `crossover` and `mutation`, which default to the algorithm's own. An invalid one
    raises `InputError`. The first objective leads the search, and `objectives="auto"` takes those
    that the command would. For `energy` and `cost`, "memetic" also sets `not_before`.

    Plans are made for the "strict" or the "adaptive" `floor`. With a `variation`, which defaults
    to the shop's, they are judged by their means when they are lived with such times, and each has
    an `outlook`. Under `objectives="auto"` a dated shop gets "adaptive" and 0.2.

    Jobs that are `rush` are first planned alone, and no plan lets them end later than that.
    Otherwise the front is no worse than `start`, from which `stability` and `moves` are then
    measured. It may be any other day's plan, with other orders. The search starts from the plans
    `also_from` too, but measures nothing from them. The operations of `keep`, which are the first
    ones of their jobs, come first on their machines. With a `risk`, or scenarios to plan `against`,
    the objectives are their means under right-shift, and plans keep their slack.
    """
    asked = Settings(**options)
    state, settings, plans = _first_problem(shop, asked, start)
    plans += [completed(state, still_holding(other, state)) for other in also_from]
    usual = usual_floor(shop) if asked.is_auto else "strict"
    state.is_adaptive = check_floor(floor or usual, option("floor")) == "adaptive"
    if variation is None:
        assumes = asked.is_auto and not (risk or against)
        variation = usual_variation(shop) if assumes else shop.variation or 0
    check_variation(variation, option("variation"))
    spread = (risk and risk.processing) or (Processing.within(variation) if variation else None)
    if keep is not None and (risk or against):
        raise InputError(
            f"this cannot be combined with {option('risk')} or {option('against')}", option("keep")
        )
    kept = None if keep is None else Kept(state, first_steps_of(keep, state))
    plans = list(map(kept.rest_of, plans)) if kept else plans
    if kept and monitor and (show := monitor.show):
        monitor = replace(monitor, show=lambda rest: show(lambda: kept.whole(rest())))
    rest = kept.rest if kept else state
    deadline = NEVER
    if rush_jobs(rest):
        hurried, deadline = _with_rush_first(rest, plans, settings, monitor)
        plans.append(hurried)
        settings = settings.with_defaults().sharing(1 - RUSH_TIME_SHARE)
        monitor = portion(monitor, RUSH_TIME_SHARE, 1 - RUSH_TIME_SHARE)
    problem = Problem(rest, settings.objectives, deadline=deadline)
    if not times_plans(state, settings) or risk or against:
        warn_of_dropped_waits(sum(len(plan.not_before) for plan in plans), option("keep"))
    is_only_variation = risk and spread and not (risk.failures or risk.rush_orders)
    is_for_risk = against or (risk and not (is_only_variation and state.is_adaptive))
    if is_for_risk and problem.size:
        futures = futures_for(problem, settings, risk and changed(risk, processing=spread), against)
        plans, expected = robust_plans(problem, settings, plans, futures, monitor)
        front = changed(_front_of(state, plans, settings.objectives), expected=expected)
        if not (spread and state.is_adaptive):
            return front
        return changed(_lived_front(state, plans, settings, spread), expected=expected)
    if spread:
        jury = Jury(problem, settings, spread)
        plans = _for_variation(jury, plans, kept, monitor)
        return _lived_front(state, plans, settings, spread, times=not risk)
    plans = _for_stated_times(problem, settings, plans, kept, monitor)
    return _front_of(state, plans, settings.objectives)


def _with_rush_first(
    state: Snapshot, starts: list[Plan], settings: Settings, monitor: Monitor | None
) -> tuple[Plan, int]:
    """A whole plan in which the rush jobs end as early as they can, and the tick of that end."""
    start = starts[0] if starts else completed(state, state.plan_of(()))
    watch = portion(monitor and replace(monitor, show=None), 0, RUSH_TIME_SHARE)
    first, finish = rush_first(state, set(), start, settings.with_defaults(), watch)
    return first.then(the_rest(replace(state, plan=start), set())), finish


def _for_stated_times(
    problem: Problem,
    settings: Settings,
    starts: list[Plan],
    kept: Kept | None,
    monitor: Monitor | None,
) -> list[Plan]:
    found = search(problem, settings, [problem.encode(plan) for plan in starts], monitor)
    if kept:  # Fitting the kept trips in can change a plan's values a little.
        plans = [kept.whole(problem.decode(chromosome)) for chromosome in found]
        problem = Problem(kept.snapshot, settings.objectives)
        found = [problem.evaluated(problem.encode(plan)) for plan in plans]
    if times_plans(problem.state, settings) and problem.size:
        found = timed_front(problem, found, settings, kept.steps if kept else ())
    marked = kept.first.kept if kept else frozenset()
    return [replace(problem.decode(plan), kept=marked) for plan in non_dominated(found)]


def _for_variation(
    jury: Jury, starts: list[Plan], kept: Kept | None, monitor: Monitor | None
) -> list[Plan]:
    problem = jury.problem
    seeds = [problem.encode(plan) for plan in starts]
    found = jury.front(seeds, monitor)
    plans = in_picking_order(problem, found)
    if kept:
        problem = Problem(kept.snapshot, problem.objectives)
        plans = map(kept.whole, plans)
    return sharing_a_front(problem, plans, min(VARIATION.most_plans, finalists_for(problem)))


def _lived_front(
    state: Snapshot, plans: list[Plan], settings: Settings, spread: Processing, times: bool = False
) -> Front:
    """The plans with their means and outlooks in futures that no search has seen.

    If it `times` them, they first get the waits that are safe in those futures.
    """
    trials = Trials(state, spread, OUTLOOK_RUNS, f"outlook {settings.seed}")
    names = tuple(settings.objectives)

    def waiting(plan: Plan) -> Plan:
        timing = partial(retimed, settings=settings, fixed=plan.kept)
        return with_safe_waits(trials, plan, names, timing)

    if times and times_plans(state, settings):
        timed = side_by_side(waiting, plans, settings)
        plans = sharing_a_front(Problem(state, names), timed, len(plans))
    front = _front_of(state, plans, names)
    outcomes = side_by_side(trials.outcomes, plans, settings)
    solutions = [
        changed(solution, outlook=trials.outlook(lived))
        for solution, lived in zip(front.solutions, outcomes, strict=True)
    ]
    expected = [stated(mean_of(lived), state, names) for lived in outcomes]
    return changed(front, solutions=solutions, expected=expected)


def _first_problem(
    shop: Shop, settings: Settings, start: Schedule | None
) -> tuple[Snapshot, Settings, list[Plan]]:
    """The snapshot at time 0, the settings that apply to it, and the plans to start from."""
    state = Snapshot.of(shop)
    settings = settings.for_shop(state.rules, purpose_of(start))
    if start is None:
        objectives = [name for name in settings.objectives if not TABLE[name].needs_plan]
        return state, replace(settings, objectives=objectives or ["makespan"]), []
    old = still_holding(start, state)
    plan = completed(state, old)
    known = old.assignment()
    starts = project(state, plan).starts()
    state.promised = {step: promise for step, promise in starts.items() if step in known}
    return state, settings, [plan]


def _front_of(state: Snapshot, plans: Sequence[Plan], optimised: Sequence[str]) -> Front:
    solutions = []
    for plan in plans:
        floor = project(state, plan)
        solutions.append(Solution(stated(floor.score(), state, optimised), **rows_of(floor)))
    floor_kind: FloorKind = "adaptive" if state.is_adaptive else "strict"
    return Front(state.site.shop, solutions, optimised, floor=floor_kind)
