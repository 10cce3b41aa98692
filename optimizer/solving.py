"""From a shop to a front of schedules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

from msgspec.structs import replace as changed

from ..records.options import option
from ..records.plans.objectives import TABLE
from ..records.plans.purpose import FloorKind, check_floor, usual_floor, usual_variation
from ..records.plans.schedule import Solution, purpose_of
from ..records.plant.shop import with_spread
from ..records.values import check_variation
from ..scenarios import Front, InputError, Risk, Scenario, Schedule, Shop
from ..sim import Plan, Snapshot
from ..sim.building.repair import completed
from ..sim.days.carrying import still_holding
from ..sim.days.rows import first_steps_of, rows_of
from ..sim.model.projection import project
from ..sim.risk.outlook import OUTLOOK_RUNS
from ..sim.risk.replications import Replications, mean_of
from ..sim.rules.timing import NEVER
from ..sim.state.scoring import stated
from ..sim.state.variability import Variability
from .evolution.budget import Monitor, portion
from .evolution.loop import search
from .evolution.pareto import non_dominated
from .evolution.settings import Settings
from .problem.chromosome import Chromosome
from .problem.encoding import Problem, warn_of_dropped_waits
from .problem.keeping import Kept
from .rescheduling.rush import RUSH_TIME_SHARE, rush_first, rush_jobs, the_rest
from .timing.finishing import retimed, timed_front, times_plans
from .uncertainty.fronts import front_in_means, in_picking_order, sharing_a_front
from .uncertainty.planning import SampleSearch, side_by_side
from .uncertainty.sources import Uncertainty
from .uncertainty.tuning import TUNING, finalists_for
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
    to the shop's, they are judged by their means over replications with such times, and each has
    an `outlook`. Under `objectives="auto"` a dated shop gets "adaptive" and 0.2.

    Jobs that are `rush` are first planned alone, and no plan lets them end later than that.
    Otherwise the front is no worse than `start`, from which `stability` and `moves` are then
    measured. It may be any other day's plan, with other orders. The search starts from the plans
    `also_from` too, but measures nothing from them. The operations of `keep`, which are the first
    ones of their jobs, come first on their machines. With a `risk`, or scenarios to plan `against`,
    the objectives are their means under right-shift, and plans keep their slack.
    """
    asked = Settings(**options)
    if variation is not None:
        shop = with_spread(shop, None)
    state, settings, plans = _first_problem(shop, asked, start)
    plans += [completed(state, still_holding(other, state)) for other in also_from]
    usual = usual_floor(shop) if asked.is_auto else "strict"
    state.is_adaptive = check_floor(floor or usual, option("floor")) == "adaptive"
    uncertainty = _uncertainty(state, asked, variation, risk, against)
    if keep is not None and (risk or against):
        raise InputError(
            f"this cannot be combined with {option('risk')} or {option('against')}", option("keep")
        )
    kept = None if keep is None else Kept(state, first_steps_of(keep, state))
    task = _search_task(state, settings, plans, kept, monitor)
    if not times_plans(state, settings) or risk or against:
        warn_of_dropped_waits(sum(len(plan.not_before) for plan in task.starts), option("keep"))
    if not uncertainty.is_variation and task.problem.size:
        return _for_risk(task, state, uncertainty)
    if spread := uncertainty.times:
        plans = _for_variation(task, spread)
        return _front_with_outlooks(state, plans, task.settings, spread, times=not risk)
    return _front_of(state, _for_stated_times(task), settings.objectives)


@dataclass(frozen=True)
class _SearchTask:
    """What is left to search once kept operations and rush jobs have been seen to."""

    problem: Problem
    settings: Settings
    starts: list[Plan]
    kept: Kept | None
    monitor: Monitor | None

    def seeds(self) -> list[Chromosome]:
        """The starts as chromosomes."""
        return [self.problem.encode(plan) for plan in self.starts]


def _uncertainty(
    state: Snapshot,
    asked: Settings,
    variation: float | None,
    risk: Risk | None,
    against: Sequence[Scenario],
) -> Uncertainty:
    """What the plans must be ready for. A risk's `processing` wins over the variation."""
    shop = state.site.shop
    if risk and against:
        raise InputError(f"give either {option('risk')} or {option('against')}")
    check_variation(variation or 0, option("variation"))
    assumes = asked.is_auto and not (risk or against)
    times = Variability.of(
        shop, variation, usual_variation(shop) if assumes else shop.variation or 0
    )
    if risk and risk.processing:
        times = Variability(risk.processing)
    is_only_variation = risk and times and not (risk.failures or risk.rush_orders)
    return Uncertainty(times, None if is_only_variation and state.is_adaptive else risk, against)


def _search_task(
    state: Snapshot,
    settings: Settings,
    starts: list[Plan],
    kept: Kept | None,
    monitor: Monitor | None,
) -> _SearchTask:
    """Take the kept operations out of the problem, and find the deadline of any rush jobs."""
    if kept:
        state = kept.rest
        starts = list(map(kept.rest_of, starts))
        if monitor and (show := monitor.show):
            monitor = replace(monitor, show=lambda rest: show(lambda: kept.whole(rest())))
    deadline = NEVER
    if rush_jobs(state):
        start = starts[0] if starts else completed(state, state.plan_of(()))
        watch = portion(monitor and replace(monitor, show=None), 0, RUSH_TIME_SHARE)
        first, deadline = rush_first(state, set(), start, settings.with_defaults(), watch)
        starts = [*starts, first.then(the_rest(replace(state, plan=start), set()))]
        settings = settings.with_defaults().sharing(1 - RUSH_TIME_SHARE)
        monitor = portion(monitor, RUSH_TIME_SHARE, 1 - RUSH_TIME_SHARE)
    problem = Problem(state, settings.objectives, deadline=deadline)
    return _SearchTask(problem, settings, starts, kept, monitor)


def _for_stated_times(task: _SearchTask) -> list[Plan]:
    problem = task.problem
    settings = task.settings
    kept = task.kept
    found = search(problem, settings, task.seeds(), task.monitor)
    if kept:  # Fitting the kept trips in can change a plan's values a little.
        plans = [kept.whole(problem.decode(chromosome)) for chromosome in found]
        problem = Problem(kept.snapshot, settings.objectives)
        found = [problem.evaluated(problem.encode(plan)) for plan in plans]
    if times_plans(problem.state, settings) and problem.size:
        found = timed_front(problem, found, settings, kept.steps if kept else ())
    marked = kept.first.kept if kept else frozenset()
    return [replace(problem.decode(plan), kept=marked) for plan in non_dominated(found)]


def _best_in_means(task: _SearchTask, uncertainty: Uncertainty) -> Iterator[Plan]:
    by_means = SampleSearch(task.problem, task.settings, uncertainty)
    return in_picking_order(task.problem, by_means.front(task.seeds(), task.monitor))


def _for_variation(task: _SearchTask, spread: Variability) -> list[Plan]:
    problem = task.problem
    plans = _best_in_means(task, Uncertainty(spread))
    if task.kept:
        problem = Problem(task.kept.snapshot, problem.objectives)
        plans = map(task.kept.whole, plans)
    return sharing_a_front(problem, plans, min(TUNING.most_plans, finalists_for(problem)))


def _for_risk(task: _SearchTask, state: Snapshot, uncertainty: Uncertainty) -> Front:
    plans = list(islice(_best_in_means(task, uncertainty), TUNING.most_plans))
    mean = uncertainty.for_report(task.problem, task.settings, OUTLOOK_RUNS)
    plans, expected = front_in_means(task.problem, plans, mean)
    if uncertainty.times and state.is_adaptive:
        front = _front_with_outlooks(state, plans, task.settings, uncertainty.times)
    else:
        front = _front_of(state, plans, task.settings.objectives)
    return changed(front, expected=expected)


def _front_with_outlooks(
    state: Snapshot, plans: list[Plan], settings: Settings, spread: Variability, times: bool = False
) -> Front:
    """The plans with their means and outlooks in replications that no search has seen.

    If it `times` them, they first get the waits that are safe in those replications.
    """
    replications = Replications(state, spread, OUTLOOK_RUNS, f"outlook {settings.seed}")
    names = tuple(settings.objectives)

    def waiting(plan: Plan) -> Plan:
        timing = partial(retimed, settings=settings, fixed=plan.kept)
        return with_safe_waits(replications, plan, names, timing)

    if times and times_plans(state, settings):
        timed = side_by_side(waiting, plans, settings)
        plans = sharing_a_front(Problem(state, names), timed, len(plans))
    front = _front_of(state, plans, names)
    outcomes = side_by_side(replications.outcomes, plans, settings)
    solutions = [
        changed(solution, outlook=replications.outlook(plan, runs))
        for solution, plan, runs in zip(front.solutions, plans, outcomes, strict=True)
    ]
    expected = [stated(mean_of(runs), state, names) for runs in outcomes]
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
