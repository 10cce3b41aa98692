"""The search for a first plan, around kept operations and rush jobs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from ..sim import Plan, Snapshot
from ..sim.building.repair import completed
from ..sim.rules.timing import NEVER
from ..sim.state.variability import Variability
from .evolution.budget import Budget, Monitor, portion
from .evolution.loop import search
from .evolution.pareto import non_dominated
from .evolution.settings import Settings
from .problem.chromosome import Chromosome
from .problem.encoding import Problem
from .problem.keeping import Kept
from .rescheduling.rush import RUSH_TIME_SHARE, rush_first, rush_jobs, the_rest
from .timing.finishing import timed_front, times_plans
from .uncertainty.fronts import in_picking_order, sharing_a_front
from .uncertainty.planning import SampleSearch
from .uncertainty.settling import as_the_floor_runs
from .uncertainty.sources import Uncertainty
from .uncertainty.tuning import TUNING, closing_seconds, finalists_for


@dataclass(frozen=True)
class SearchTask:
    """What is left to search once kept operations and rush jobs have been seen to."""

    problem: Problem
    settings: Settings
    starts: list[Plan]
    kept: Kept | None
    monitor: Monitor | None
    whole_monitor: Monitor | None
    """The monitor for a search whose plans hold the kept operations too."""

    @property
    def whole_state(self) -> Snapshot:
        """The shop before the kept operations."""
        return self.kept.snapshot if self.kept else self.problem.state

    def whole(self, plan: Plan) -> Plan:
        """A plan for the problem, after the kept operations."""
        return self.kept.whole(plan) if self.kept else plan

    def stage(self, begins: float, share: float) -> "SearchTask":
        """The task with a `share` of its budget, of which another share is spent as it `begins`."""
        return replace(
            self,
            settings=self.settings.with_defaults().sharing(share),
            monitor=portion(self.monitor, begins, share),
            whole_monitor=portion(self.whole_monitor, begins, share),
        )

    def seeds(self) -> list[Chromosome]:
        """The starts as chromosomes."""
        return [self.problem.encode(plan) for plan in self.starts]


def search_task(
    state: Snapshot,
    settings: Settings,
    starts: list[Plan],
    kept: Kept | None,
    monitor: Monitor | None,
) -> SearchTask:
    """Take the kept operations out of the problem, and find the deadline of any rush jobs."""
    whole_monitor = monitor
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
    problem = Problem(state, settings.objectives, deadline=deadline)
    task = SearchTask(problem, settings, starts, kept, monitor, whole_monitor)
    return task.stage(RUSH_TIME_SHARE, 1 - RUSH_TIME_SHARE) if rush_jobs(state) else task


def for_stated_times(task: SearchTask) -> list[Plan]:
    """The front if every time is as stated."""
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


def best_in_means(task: SearchTask, uncertainty: Uncertainty) -> Iterator[Plan]:
    """The plans whose means are a front, with those first that some pick would take."""
    by_means = SampleSearch(task.problem, task.settings, uncertainty)
    return in_picking_order(task.problem, by_means.front(task.seeds(), task.monitor))


def for_variation(task: SearchTask, times: Variability) -> list[Plan]:
    """A few plans that do well when times vary, on a floor that keeps to their machines."""
    problem = task.problem
    plans = best_in_means(task, Uncertainty(times))
    if task.kept:
        problem = Problem(task.kept.snapshot, problem.objectives)
        plans = map(task.kept.whole, plans)
    budget = Budget(closing_seconds(task.settings))
    settled = partial(as_the_floor_runs, task.whole_state, times=times, settings=task.settings)
    plans = (plan if budget.is_over() else settled(plan) for plan in plans)
    return sharing_a_front(problem, plans, min(TUNING.most_plans, finalists_for(problem)))
