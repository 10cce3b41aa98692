"""From a shop to a front of schedules."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from msgspec.structs import replace as changed

from ..scenarios import Front, InputError, Risk, Scenario, Schedule, Shop
from ..scenarios.objectives import TABLE
from ..scenarios.schedule import Solution, purpose_of
from ..sim import Plan, Snapshot
from ..sim.floor.model import project
from ..sim.floor.rows import plan_of, rows_of
from ..sim.scoring import stated
from .budget import Monitor
from .evolution import search
from .problem.encoding import Problem
from .robust.futures import futures_for
from .robust.planning import robust_plans
from .settings import Settings


def solve(
    shop: Shop,
    *,
    start: Schedule | None = None,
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
    that the command would.

    The front is no worse than `start`, a schedule for the same shop, from which `stability` is then
    measured. With a `risk`, or scenarios to plan `against`, the objectives are their means under
    right-shift.
    """
    state, settings, plans = first_problem(shop, Settings(**options), start)
    problem = Problem(state, settings.objectives)
    if risk or against:
        futures = futures_for(problem, settings, risk, against)
        plans, expected = robust_plans(problem, settings, plans, futures, monitor)
        return changed(front_of(state, plans, settings.objectives), expected=expected)
    found = search(problem, settings, [problem.encode(plan) for plan in plans], monitor)
    return front_of(
        state, [problem.decode(chromosome) for chromosome in found], settings.objectives
    )


def first_problem(
    shop: Shop, settings: Settings, start: Schedule | None
) -> tuple[Snapshot, Settings, list[Plan]]:
    """The snapshot at time 0, the settings that apply to it, and the plans to start from."""
    state = Snapshot.of(shop)
    settings = settings.for_shop(state.rules, purpose_of(start))
    if start is None:
        objectives = [name for name in settings.objectives if not TABLE[name].needs_plan]
        return state, replace(settings, objectives=objectives or ["makespan"]), []
    if start.scenario and start.scenario.events:
        raise InputError("this schedule has been through events; start from its first plan")
    plan = plan_of(start, state, mend=True)
    state.promised = project(state, plan).starts()
    return state, settings, [plan]


def front_of(state: Snapshot, plans: Sequence[Plan], optimised: Sequence[str]) -> Front:
    solutions = []
    for plan in plans:
        floor = project(state, plan)
        solutions.append(Solution(stated(floor.score(), state, optimised), **rows_of(floor)))
    return Front(state.site.shop, solutions, optimised)
