"""Exact models of the same problem that the searches solve. They need the extra `exact`."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.util import find_spec

from ...formats.files import FilePath
from ...records.errors import log, missing_extra, unknown
from ...records.options import option
from ...records.plans.purpose import Purpose
from ...records.values import DECIMALS, TICKS, check_amount, tidy
from ...scenarios import InputError, Schedule, Shop
from ...sim import Plan, Snapshot
from ...sim.days.simulation import schedule_of
from ...sim.model.projection import project
from ...sim.risk.executors import core_count
from ..evolution.budget import Budget, Monitor
from ..evolution.loop import search
from ..evolution.settings import Settings
from ..evolution.warm_up import compile_kernels
from ..problem.bounds import makespan_bound
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from .formulation import TOLERANCE, Formulation

_GREATEST_CAP = 1e12
__all__ = ["ExactResult", "solve_exact"]

_MODELS = ("cp", "milp")
_SEARCH_SHARE = 0.2
"""A quick search gets this share of the time limit. Its plan bounds all times in the model, and
is the solver's first solution."""
_LEAST_SHARE = 0.1
"""The solver gets this share of the time limit even if building the model has used it up."""


@dataclass(frozen=True)
class ExactResult:
    """`status` is "optimal" or "feasible". `schedule` is None if the work began from a snapshot."""

    status: str
    value: float
    lower_bound: float
    plan: Plan
    schedule: Schedule | None


def solve_exact(
    work: Shop | Snapshot,
    objective: str = "makespan",
    *,
    model: str = "cp",
    caps: Mapping[str, float] | None = None,
    time_limit: float = 60,
    seed: int = 0,
    workers: int | None = None,
    export: FilePath | None = None,
    monitor: Monitor | None = None,
) -> ExactResult:
    """Minimise one objective of a shop, or of a snapshot's remaining work, under `caps` on others.

    `lambda snapshot: solve_exact(snapshot).plan` is a policy for `simulate`. `export` names an LP
    or MPS file for the `milp` model.
    """
    if find_spec("ortools") is None:
        raise missing_extra("exact")
    from .cp import CpFormulation
    from .cp_crew import CpCrewFormulation
    from .cp_week import CpWeekFormulation
    from .milp import MilpFormulation

    if model not in _MODELS:
        raise InputError(unknown("model", model, _MODELS), option("model"))
    if export and model != "milp":
        raise InputError(f"only {option('model', 'milp')} can be exported", option("export"))
    caps = dict(caps or {})
    for name, most in caps.items():
        check_amount(most, option("caps", name), limit=_GREATEST_CAP)
    Settings(time_limit=time_limit, seed=seed, workers=workers)
    state = Snapshot.of(work) if isinstance(work, Shop) else work
    if isinstance(work, Shop) and any(job.rush for job in work.jobs):
        log.warning("the exact models give rush jobs no priority")
    hold = state.plan.hold if state.plan.hold > state.now else 0  # That of an exclusive rush.
    problem = Problem(state, list({objective: 0} | caps), hold=hold)
    has_week = problem.backlog.week.has_hours or problem.backlog.week.has_setups
    kind: type[Formulation] = CpWeekFormulation if has_week else CpFormulation
    if model == "milp":
        kind = MilpFormulation
    elif problem.has_crew:
        kind = CpCrewFormulation
    kind.refuse_if_unfit(problem)
    compile_kernels()
    deadline = time.perf_counter() + time_limit
    quick = Settings(
        time_limit=time_limit * _SEARCH_SHARE,
        generations=2 * problem.size,
        seed=seed,
        workers=workers,
    )
    known = _best_within(search(problem, quick, monitor=monitor), objective, caps)
    plans = [problem.decode(known)] if known else []
    status = "optimal" if known else "infeasible"
    bound = 0.0
    if problem.size and not (monitor and monitor.stop.is_set()):
        ends = round(known.score.makespan * TICKS) if known and objective == "makespan" else None
        formulation = kind(problem, ends)
        for name, most in caps.items():
            formulation.cap(name, most)
        goal, factor, offset = formulation.objective(objective)
        if export and isinstance(formulation, MilpFormulation):
            formulation.export(goal * factor + offset, export)
        left = max(_LEAST_SHARE * time_limit, deadline - time.perf_counter())
        budget = Budget(left, stop=monitor.stop if monitor else None)
        if known and isinstance(formulation, CpFormulation):
            formulation.hint(known, budget)
        status, bound = formulation.solve(goal, budget, workers or core_count(), seed)
        bound = math.ceil(max(0, bound) - TOLERANCE) * factor + offset
        if status in ("optimal", "feasible"):
            plans.insert(0, formulation.plan())
    elif problem.size:
        status = "unknown"
    if not plans:
        cause = "no plan meets the caps" if status == "infeasible" else "no plan was found in time"
        raise InputError(cause, ", ".join(option("caps", name) for name in caps))
    return _result(problem, plans, bound if problem.size else math.inf, isinstance(work, Shop))


def _best_within(
    front: list[Chromosome], objective: str, caps: Mapping[str, float]
) -> Chromosome | None:
    allowed = (
        c for c in front if all(getattr(c.score, name) <= most for name, most in caps.items())
    )
    return min(allowed, key=lambda c: getattr(c.score, objective), default=None)


def _result(problem: Problem, plans: list[Plan], bound: float, from_start: bool) -> ExactResult:
    objective = problem.objectives[0]
    purpose = Purpose(problem.objectives, objective)
    plans = [replace(plan, purpose=purpose, hold=problem.hold) for plan in plans]
    runs = [(project(problem.state, plan), plan) for plan in plans]
    floor, plan = min(runs, key=lambda run: getattr(run[0].score(), objective))
    value = getattr(floor.score(), objective)
    if objective == "makespan":
        bound = max(bound, makespan_bound(problem.state, problem.hold) / TICKS)
    bound = value if math.isinf(bound) else round(bound, DECIMALS)
    status = "optimal" if value <= bound + TOLERANCE else "feasible"
    return ExactResult(
        status, tidy(value), tidy(bound), plan, schedule_of(floor) if from_start else None
    )
