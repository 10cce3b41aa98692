"""Choosing plans by how they do when they are lived on their floor."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ...scenarios import Processing
from ...sim.risk.replications import Trials, mean_of
from ...sim.rules.objectives import Score
from ...sim.rules.timing import NEVER
from ..evolution.budget import Monitor, portion
from ..evolution.loop import search
from ..evolution.pareto import non_dominated
from ..evolution.settings import Settings
from ..evolution.warm_up import compile_kernels
from ..memetic.leads import is_led_by_dues
from ..memetic.scales import Scales
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from ..robust.planning import evolved_against, with_padding
from .tuning import VARIATION, finalists_for
from .walks import rehearsed_plans

Item = TypeVar("Item")
Result = TypeVar("Result")


class Jury:
    """Gives the plans of a problem their mean scores in the same few futures."""

    def __init__(self, problem: Problem, settings: Settings, spread: Processing) -> None:
        compile_kernels()
        self.problem = problem
        self.settings = settings.with_defaults()
        self.spread = spread
        key = f"jury {settings.seed} {problem.state.now}"
        self.trials = Trials(problem.state, spread, VARIATION.trials, key, hold=problem.hold)
        self.trials.factors[: VARIATION.stated_trials] = 1

    def lived(self, plan: Chromosome) -> Chromosome:
        """A copy of a plan whose score is its mean over the futures.

        The objectives that compare it with the plan in force keep their values for the stated
        times.
        """
        judged = plan.clone()
        self.problem.evaluate(judged)
        changes = {"moves": judged.score.moves, "stability": judged.score.stability}
        score = self._mean(plan)._replace(**changes)
        judged.fitness.values = self.problem.record(judged, score, judged.overshoot)
        return judged

    def front(self, starts: Sequence[Chromosome], monitor: Monitor | None) -> list[Chromosome]:
        """The plans that are non-dominated when lived, from the ordinary search and a second one.

        Towards due dates on the adaptive floor, the second one rehearses dispatched plans. For
        anything else, the first one's plans evolve against the futures themselves.
        """
        problem = self.problem
        share = VARIATION.stated_share
        if not (rehearses := self._can_rehearse()):
            share = 1 - share
        seeds = [plan.clone() for plan in starts]
        first = search(
            self._padded(), self.settings.sharing(share), seeds, portion(monitor, 0, share)
        )
        found = [*starts, *non_dominated(first, finalists_for(problem))]
        settings = self.settings.sharing(1 - share)
        watch = portion(monitor, share, 1 - share)
        if rehearses:
            found += rehearsed_plans(problem, settings, self.spread, watch)
        elif problem.size:
            found += evolved_against(self._mean, problem, settings, found, watch)
        return non_dominated(side_by_side(self.lived, found, self.settings))

    def _padded(self) -> Problem:
        """The problem with slightly longer times, unless rush jobs must keep an exact deadline."""
        problem = self.problem
        if problem.deadline < NEVER:
            return problem
        factor = 1 + VARIATION.padding * self.spread.variation
        state = with_padding(
            problem.state, dict.fromkeys(range(len(problem.state.machines)), factor)
        )
        return Problem(state, problem.objectives, hold=problem.hold)

    def _can_rehearse(self) -> bool:
        """Whether rehearsals suit: they model an adaptive floor with vehicles to spare."""
        problem = self.problem
        suits = self.settings.is_memetic and problem.state.is_adaptive and is_led_by_dues(problem)
        return suits and problem.size > 0 and not Scales(problem).has_busy_fleet

    def _mean(self, plan: Chromosome) -> Score:
        return mean_of(self.trials.outcomes(self.problem.decode(plan)))


def side_by_side(
    function: Callable[[Item], Result], items: Iterable[Item], settings: Settings
) -> list[Result]:
    """Apply a function to items on several threads, which compiled code lets run at once."""
    with ThreadPoolExecutor(settings.with_defaults().workers) as pool:
        return list(pool.map(function, items))
