"""The cooling schedule of the annealing chains: geometric, in cycles that reheat."""

from ..evolution.budget import Budget
from ..problem.chromosome import Chromosome
from . import tuning
from .kernels.annealing import Cooling
from .tasks import Result


class Chains:
    """Annealing runs that cool together over many generations: a short probe, then long cycles."""

    def __init__(self, size: int, for_dues: bool, fall: float) -> None:
        self.current: list[Chromosome] = []
        self.finished: list[Chromosome] = []
        """The chains' plans, the best first, in the generation in which a cycle has ended."""
        self.cycles = 0
        """How many cycles have ended."""
        per_pair = tuning.DUE_CYCLE_PER_STEP_PAIR if for_dues else tuning.CYCLE_PER_STEP_PAIR
        self._cycle_work = per_pair * size**2
        self._hottest = tuning.DUE_CHAIN_TEMPERATURE if for_dues else tuning.CHAIN_TEMPERATURE
        self._fall = fall
        self._began = self._cooled = 0.0
        self._work = 0

    def cool(self, work: int, budget: Budget) -> Cooling:
        """The temperatures before and after the next `work`.

        A cycle ends when it has had its work, or its share of the budget. The last one leaves as
        much of the budget as the probe took, in which tabu search can polish its result.
        """
        self._work += work
        ends = 1 - tuning.MINOR_SHARE if self.cycles else tuning.MINOR_SHARE
        spent = (budget.progress - self._began) / max(ends - self._began, tuning.MINOR_SHARE)
        first = self._hottest / self._fall**self._cooled
        self._cooled = min(1.0, max(spent, self._work / self._cycle_work))
        if self._cooled == 1:
            self._began = budget.progress
            self._work = 0
        return Cooling(first, self._hottest / self._fall**self._cooled)

    def take(self, ranked: list[Result]) -> None:
        """Go on from where the chains' latest walks ended. The best walk comes first."""
        self.current = [walk.last or walk.plan for walk in ranked]
        self.finished = [walk.plan for walk in ranked if self._cooled == 1]
        if self.finished:
            self._cooled = 0.0
            self.cycles += 1
