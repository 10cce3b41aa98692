"""The morning's front: from yesterday's plan as it stands, step by step to a plan from scratch."""

from collections.abc import Sequence
from dataclasses import replace

from ..records.plans.calm import CALM_SHARE
from ..sim import Plan, Snapshot
from ..sim.state.variability import Variability
from .evolution.loop import search
from .pooling import means_of
from .problem.encoding import Problem
from .searching import SearchTask
from .uncertainty.fronts import sharing_a_front
from .uncertainty.tuning import TUNING, finalists_for

_STEPS = (CALM_SHARE, 0, CALM_SHARE / 2, 1, 3 * CALM_SHARE, CALM_SHARE / 4, 6 * CALM_SHARE)
"""The front has the best plan that moves at most each of these shares of the operations. A large
shop can afford only the first few."""


def calm_plans(
    task: SearchTask, state: Snapshot, times: Variability, from_scratch: Plan
) -> list[Plan]:
    """Plans that trade the first objective against the moves from the task's first start.

    Few moves leave little to choose, so they are searched for on the stated times.
    """
    names = task.settings.objectives[0], "moves"
    problem = Problem(task.problem.state, names, deadline=task.problem.deadline)
    fresh = task.kept.rest_of(from_scratch) if task.kept else from_scratch
    seeds = [problem.encode(plan) for plan in (*task.starts, fresh)]
    found = search(problem, replace(task.settings, objectives=names), seeds, task.monitor)
    steps = {}
    for share in _STEPS[: finalists_for(problem)]:
        within = (plan for plan in found if plan.score.moves <= share * len(state.promised))
        if best := min(within, key=lambda plan: plan.fitness.values, default=None):
            steps[best.score.moves] = task.whole(problem.decode(best))
    plans = list(steps.values())
    if state.is_pooled and plans:
        plans = _with_calm_priorities(task, state, times, plans, from_scratch)
    plans.insert(1, from_scratch)
    whole = Problem(state, [*task.settings.objectives, "moves"])
    return sharing_a_front(whole, plans, len(plans))


def _with_calm_priorities(
    task: SearchTask, state: Snapshot, times: Variability, plans: Sequence[Plan], fresh: Plan
) -> list[Plan]:
    """Priorities order the pooled floor's work lists, so the old ones stay unless they do worse."""
    old = {**fresh.priorities, **task.starts[0].priorities}
    rivals = [replace(plans[0], priorities=own) for own in (old, fresh.priorities)]
    (with_old, *_), (with_new, *_) = means_of(task, state, times, rivals)
    priorities = old if with_old <= with_new * (1 + TUNING.tolerance) else fresh.priorities
    return [replace(plan, priorities=priorities) for plan in plans]
