"""A researcher's own search as one run of a study. Ambro scores whatever it returns."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...records.values import DECIMALS
from ...reports.measuring import measured_objectives
from ...scenarios import Front, InputError, Schedule
from ...sim import Plan, check, simulate
from ...sim.model.disruptions import check_complete
from ..evolution.budget import Budget
from ..evolution.loop import seeded_globals
from ..evolution.settings import Settings
from ..evolution.warm_up import compile_kernels
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from .indicators import pooled
from .past import LastSearch

OwnSearch = Callable[[Any, Budget], object]
"""A function from a shop, or from a snapshot after events, and a budget to its result."""

_LEEWAY = 0.1
"""A search must end its step before it can stop, so it may pass its limits by this share."""
_LEEWAY_SECONDS = 1


def run_own_search(
    search: OwnSearch, left: LastSearch, settings: Settings
) -> tuple[list[list[float]], bool]:
    """The points of a search's front, and whether it has spent more than its budget."""
    compile_kernels()
    problem = left.problem
    state = problem.state
    plan = replace(left.starts[0] if left.starts else state.plan, hold=problem.hold)
    shop = replace(state.copy(), plan=plan) if state.now else state.site.shop
    if settings.time_limit is None and settings.evaluations is None:
        # Another search has no generations, so it may try as many plans as those breed.
        filled = settings.with_defaults(replanning=bool(state.now))
        evaluations = (filled.population or 0) * ((filled.generations or 0) + 1)
        settings = replace(settings, evaluations=evaluations)
    with seeded_globals(settings.seed):
        result = search(shop, budget := settings.budget())
    is_late = budget.seconds_left < -max(_LEEWAY_SECONDS, _LEEWAY * (budget.seconds or 0))
    is_over_budget = is_late or budget.evaluations_left < -_LEEWAY * (budget.evaluations or 0)
    if not (points := _points_of(result, problem)):
        raise InputError("the search has returned no plan")
    return pooled([np.array(points, float)]).tolist(), is_over_budget


def _points_of(result: object, problem: Problem) -> list[tuple[float, ...]]:
    match result:
        case Front():
            return _points_of(map(result.schedule, range(len(result.solutions))), problem)
        case Schedule():
            values = measured_objectives(_verified(result, problem))
            return [tuple(round(values.get(name, 0), DECIMALS) for name in problem.objectives)]
        case Plan():
            check_complete(problem.state, result)
            return [problem.evaluate(problem.encode(result))]
        case Chromosome():
            return [problem.evaluate(result.clone())]
        case Iterable() if not isinstance(result, str):
            return [point for item in result for point in _points_of(item, problem)]
    raise InputError(
        "a search must return a front, a schedule, a plan, an individual or a list of those, "
        f"but it gave {result!r:.60}"
    )


def _verified(schedule: Schedule, problem: Problem) -> Schedule:
    """A valid schedule of the problem's shop. One without times gets them."""
    if problem.state.now:
        raise InputError("after events a search gets a snapshot, and returns plans or individuals")
    if schedule.shop != problem.state.site.shop or schedule.has_past:
        raise InputError("the schedule must be for the shop that was given, and without events")
    if not schedule.is_timed:
        return simulate(schedule)
    if faults := check(schedule):
        raise InputError(f"the schedule is not valid: {faults[0]}")
    return schedule
