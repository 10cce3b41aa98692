"""From a shop to a front of schedules."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from msgspec.structs import replace as changed

from ..scenarios import Front, InputError, Risk, Scenario, Schedule, Shop
from ..scenarios.carrying import carried_over
from ..scenarios.objectives import TABLE
from ..scenarios.schedule import Solution, purpose_of
from ..sim import Plan, Snapshot
from ..sim.dispatching import completed
from ..sim.floor.model import project
from ..sim.floor.rows import first_steps_of, rows_of
from ..sim.scoring import stated
from .budget import Monitor
from .evolution import search
from .finishing import timed_front, times_plans
from .pareto import non_dominated
from .problem.encoding import Problem, warn_of_dropped_waits
from .problem.keeping import Kept
from .robust.futures import futures_for
from .robust.planning import robust_plans
from .settings import Settings


def solve(
    shop: Shop,
    *,
    start: Schedule | None = None,
    keep: Schedule | None = None,
    risk: Risk | None = None,
    against: Sequence[Scenario] = (),
    monitor: Monitor | None = None,
    **options: Any,
) -> Front:
    """Evolve plans for `shop`, and return the non-dominated ones as SimPy executes them.

    `options` are `objectives` (makespan, energy and workload), `algorithm` ("memetic"), `evaluator`
    ("compiled"), `seed` (0), `workers` (all cores), and `time_limit` in seconds, `generations`,
    `population`, `crossover` and `mutation`, which default to the algorithm's own. An invalid one
    raises `InputError`. The first objective leads the search, and `objectives="auto"` takes those
    that the command would. For `energy` and `cost`, "memetic" also sets `not_before`.

    The front is no worse than `start`, from which `stability` and `moves` are then measured. It may
    be another day's plan, with other orders. The operations of `keep`, which are the first ones of
    their jobs, come first on their machines. With a `risk`, or scenarios to plan `against`, the
    objectives are their means under right-shift, and plans keep their slack.
    """
    state, settings, plans = _first_problem(shop, Settings(**options), start)
    if keep is not None and (risk or against):
        raise InputError("this cannot be combined with --risk or --against", "--keep")
    kept = None if keep is None else Kept(state, first_steps_of(keep, state))
    plans = list(map(kept.rest_of, plans)) if kept else plans
    problem = Problem(kept.rest if kept else state, settings.objectives)
    if not (is_timed := times_plans(state, settings) and not (risk or against)):
        warn_of_dropped_waits(sum(len(plan.not_before) for plan in plans), "--keep")
    if risk or against:
        futures = futures_for(problem, settings, risk, against)
        plans, expected = robust_plans(problem, settings, plans, futures, monitor)
        return changed(_front_of(state, plans, settings.objectives), expected=expected)
    found = search(problem, settings, [problem.encode(plan) for plan in plans], monitor)
    if kept:  # Fitting the kept trips in can change a plan's values a little.
        plans = [kept.whole(problem.decode(chromosome)) for chromosome in found]
        problem = Problem(state, settings.objectives)
        found = [problem.encode(plan) for plan in plans]
        for chromosome in found:
            chromosome.fitness.values = problem.evaluate(chromosome)
    if is_timed and problem.size:
        found = timed_front(problem, found, settings, kept.steps if kept else ())
    plans = [problem.decode(chromosome) for chromosome in non_dominated(found)]
    return _front_of(state, plans, settings.objectives)


def _first_problem(
    shop: Shop, settings: Settings, start: Schedule | None
) -> tuple[Snapshot, Settings, list[Plan]]:
    """The snapshot at time 0, the settings that apply to it, and the plans to start from."""
    state = Snapshot.of(shop)
    settings = settings.for_shop(state.rules, purpose_of(start))
    if start is None:
        objectives = [name for name in settings.objectives if not TABLE[name].needs_plan]
        return state, replace(settings, objectives=objectives or ["makespan"]), []
    old = first_steps_of(carried_over(start, shop), state)
    plan, known = completed(state, old), old.assignment()
    starts = project(state, plan).starts()
    state.promised = {step: promise for step, promise in starts.items() if step in known}
    return state, settings, [plan]


def _front_of(state: Snapshot, plans: Sequence[Plan], optimised: Sequence[str]) -> Front:
    solutions = []
    for plan in plans:
        floor = project(state, plan)
        solutions.append(Solution(stated(floor.score(), state, optimised), **rows_of(floor)))
    return Front(state.site.shop, solutions, optimised)
