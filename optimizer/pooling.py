"""First plans for the pooled floor, and the choice between that and the adaptive one."""

from collections.abc import Sequence
from dataclasses import replace

from ..records.plans.purpose import FloorKind
from ..sim import Plan, Snapshot
from ..sim.building.repair import completed
from ..sim.risk.replications import Replications, mean_of
from ..sim.state.variability import Variability
from .evolution.budget import Monitor
from .searching import SearchTask, for_variation
from .uncertainty.points import PointSearch
from .uncertainty.tuning import TUNING, closing_seconds


def for_pooled_floor(task: SearchTask, times: Variability) -> list[Plan]:
    """The one best plan in the first objective. It is no worse than late binding or a start."""
    search = _point_search(task, times)
    search.run(task.settings.with_defaults(), task.whole_monitor or Monitor())
    return [_best_of(task, times, search)]


def on_best_floor(task: SearchTask, times: Variability) -> tuple[FloorKind, list[Plan]]:
    """Try both floors briefly, and give the rest of the budget to the one that does better."""
    share = TUNING.trial_share
    listed = for_variation(task.stage(0, share), times)
    search = _point_search(task, times)
    trial = task.stage(share, share)
    rest = task.stage(2 * share, 1 - 2 * share)
    progress = share / (1 - share)
    search.run(trial.settings, trial.whole_monitor or Monitor(), 0, progress)
    adaptive = means_of(task, task.whole_state, times, listed[:1])
    if adaptive <= means_of(task, search.twin.state, times, [search.plan()]):
        found = [task.kept.rest_of(plan) if task.kept else plan for plan in listed]
        return "adaptive", for_variation(replace(rest, starts=[*task.starts, *found]), times)
    search.run(rest.settings, rest.whole_monitor or Monitor(), progress, 1)
    return "pooled", [_best_of(task, times, search)]


def means_of(
    task: SearchTask, state: Snapshot, times: Variability, plans: Sequence[Plan]
) -> list[list[float]]:
    """Each plan's mean in each objective, always on the same samples."""
    key = f"final {task.settings.seed}"
    seconds = closing_seconds(task.settings) / len(plans)
    replications = Replications(state, times, TUNING.final_samples, key, seconds=seconds)
    means = (mean_of(replications.outcomes(plan)) for plan in plans)
    return [[getattr(mean, name) for name in task.settings.objectives] for mean in means]


def _point_search(task: SearchTask, times: Variability) -> PointSearch:
    state = task.problem.state
    start = task.starts[0] if task.starts else completed(state, state.plan_of(()))
    whole = task.whole(replace(start, not_before={}))
    return PointSearch(task.whole_state, whole, times, task.settings)


def _best_of(task: SearchTask, times: Variability, search: PointSearch) -> Plan:
    plans = [search.plan(), search.first_plan(), *map(task.whole, task.starts)]
    means = means_of(task, search.twin.state, times, plans)
    return plans[means.index(min(means))]
