"""The last stage of the default search, which delays operations where that saves energy."""

import math
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ...records.errors import log
from ...records.plans.objectives import TABLE
from ...records.values import to_ticks
from ...reports.display import saving
from ...sim import Plan, Snapshot
from ...sim.compiled.chance import WORK_PER_SECOND, Effort
from ...sim.model.projection import settled_for
from ...sim.state.plan import Step
from ..evolution.pareto import objective_matrix
from ..evolution.settings import Settings
from ..evolution.warm_up import compile_kernels
from ..memetic.tuning import TIMING_PER_STEP
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from .timer import Timer

_FINAL_SHARE = 0.1
"""Timing comes after the time limit. It adds at most this share to it, and at most a second."""
_WORTH_CHANGING = 0.002
"""When rescheduling, the waits in force stay unless other waits save this share."""


def times_plans(state: Snapshot, settings: Settings) -> bool:
    """Whether a search with these settings holds operations back to save energy."""
    rules = state.rules
    return settings.is_memetic and any(TABLE[n].rewards_waiting(rules) for n in settings.objectives)


def timed_front(
    problem: Problem, plans: Sequence[Chromosome], settings: Settings, fixed: Collection[Step] = ()
) -> list[Chromosome]:
    """Give each plan the waits that save energy and make no other objective worse.

    The plans that are best in some objective get most of the effort.
    """
    compile_kernels()
    timer = Timer(problem, fixed)
    leaders = set(objective_matrix(plans).argmin(axis=0).tolist())

    def finished(index: int) -> Chromosome:
        plan = timer.released(plans[index])
        share = (1 / len(plans) + (index in leaders) / len(leaders)) / 2
        if _gains(problem, plan, new := timer.timed(plan, _effort(problem, settings, share))):
            return new
        if plan.not_before is None:
            return plan
        needed = timer.timed(plan, Effort.of(0))
        return needed if _gains(problem, plan, needed, -math.inf) else plan

    with ThreadPoolExecutor(settings.with_defaults().workers) as pool:
        return list(pool.map(finished, range(len(plans))))


def retimed(
    snapshot: Snapshot,
    plan: Plan,
    settings: Settings,
    fixed: Collection[Step],
    *,
    end: int = 0,
    releases: bool = True,
) -> Plan:
    """Choose the waits of a plan that was made at an event.

    The waits of the plan in force are kept where they cost nothing, unless others are clearly
    better. The makespan may grow up to the tick `end`. With `releases`, a late job loses its waits
    even where that costs energy.
    """
    guarded = {*settings.objectives, plan.purpose and plan.purpose.pick} - {"makespan"}
    objectives = [name for name in TABLE if name in guarded]
    problem = Problem(settled_for(snapshot, plan), objectives, hold=plan.hold)
    if not problem.size:
        return plan
    compile_kernels()
    timer = Timer(problem, fixed)
    best = problem.evaluated(problem.encode(plan))
    best = timer.released(best) if releases else best
    leeway = max(0, end - to_ticks(best.score.makespan))
    targets = problem.waits_in({**snapshot.plan.not_before, **plan.not_before})
    calm = timer.timed(best, Effort.of(0), leeway, targets)
    bold = timer.timed(best, _effort(problem, settings, 1 / 2), leeway, targets)
    best = calm if _gains(problem, best, calm, -math.inf) else best
    least = _WORTH_CHANGING if targets.any() else 0.0
    best = bold if _gains(problem, best, bold, least) else best
    return replace(plan, not_before=problem.decode(best).not_before)


def tell_of_saving(snapshot: Snapshot, plan: Plan) -> None:
    """Log what a plan's waits save."""
    if plan.not_before:
        problem = Problem(settled_for(snapshot, plan), hold=plan.hold)
        problem.evaluate(timed := problem.encode(plan))
        problem.evaluate(prompt := problem.with_waits(timed, None))
        values = prompt.score._asdict(), timed.score._asdict()
        log.info("In the new plan, waiting %s.", saving(*values, snapshot.site.shop))


def _effort(problem: Problem, settings: Settings, share: float) -> Effort:
    seconds = settings.with_defaults().time_limit
    work = _FINAL_SHARE * WORK_PER_SECOND * (math.inf if seconds is None else seconds)
    work = min(share * min(work, WORK_PER_SECOND), TIMING_PER_STEP * problem.size)
    return Effort.of(1 + int(work), settings.seed)


def _gains(problem: Problem, old: Chromosome, new: Chromosome, least: float = 0.0) -> bool:
    """Evaluate `new`, and say whether it is no worse, and saves more than the share `least`."""
    new.fitness.values = problem.evaluate(new)
    pairs = list(zip(old.fitness.values, new.fitness.values, strict=True))
    saves = any(before - after > least * (before or 1) for before, after in pairs)
    return saves and all(after <= before for before, after in pairs)
