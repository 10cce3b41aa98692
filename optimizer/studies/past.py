"""One day for all the runs on a shop, so that their last searches solve the same problem."""

from collections.abc import Sequence
from typing import NamedTuple

from ...records.plans.objectives import choose
from ...records.values import to_ticks
from ...scenarios import Scenario, Shop
from ...sim import Plan, Snapshot, simulate
from ...sim.days.simulation import schedule_of
from ...sim.model.projection import project
from ..evolution.loop import search
from ..evolution.settings import Settings
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from ..rescheduling.policy import Rescheduler


class LastSearch(NamedTuple):
    """What is left to plan at a day's last event, and the plans that a search starts from."""

    problem: Problem
    starts: Sequence[Plan] = ()

    def front(self, settings: Settings) -> list[Chromosome]:
        """Run the search with these settings."""
        return search(self.problem, settings, [self.problem.encode(plan) for plan in self.starts])


def day_until_last_search(
    shop: Shop, scenario: Scenario, first: Settings, later: Settings
) -> LastSearch:
    """Plan with `first`, and plan again with `later` under the paper's rule for rush orders."""
    problem = Problem(Snapshot.of(shop), first.objectives)
    found = search(problem, first)
    best = found[choose([c.score._asdict() for c in found], problem.objectives, "balanced")]
    policy = _Halting(rush="exclusive", **vars(later))
    policy.last_event = max(to_ticks(event.time) for event in scenario.events)
    simulate(schedule_of(project(problem.state, problem.decode(best))), scenario, policy)
    return policy.left


class _Halting(Rescheduler):
    last_event: int
    left: LastSearch

    def _front(
        self, problem: Problem, settings: Settings, starts: list[Chromosome]
    ) -> list[Chromosome]:
        if problem.state.now < self.last_event:
            return super()._front(problem, settings, starts)
        self.left = LastSearch(problem, [problem.decode(start) for start in starts])
        for start in starts:
            start.fitness.values = problem.evaluate(start)
        return starts
