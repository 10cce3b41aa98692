"""The cooling schedule of the default search: geometric, in cycles that reheat."""

from collections.abc import Callable

from ..budget import Budget
from ..chromosome import Chromosome
from .tasks import Result
from .tuning import ANNEALING


class Chains:
    """Annealing runs that cool together over many generations: a short probe, then long cycles."""

    def __init__(self, size: int, for_dues: bool = False) -> None:
        self.current: list[Chromosome] = []
        self.finished: list[Chromosome] = []
        """The chains' plans, in the generation in which a cycle has ended."""
        self.result: float | None = None
        """The best value of the last cycle."""
        self.cycles = 0
        """How many have ended."""
        length = ANNEALING.due_cycle_share if for_dues else 1
        self._cycle_work = length * ANNEALING.cycle_per_step_pair * size**2
        self._warmth, self._culls = ANNEALING.due_warmth if for_dues else 1, not for_dues
        self._began, self._ends = 0.0, ANNEALING.probe_share
        self._cooled, self._work, self._is_culling = 0.0, 0, False

    def cool(self, work: int, budget: Budget) -> tuple[float, float]:
        """The temperatures before and after the next `work`.

        A cycle ends when it has had its work, or its share of the budget.
        """
        self._work += work
        spent = (budget.progress - self._began) / (self._ends - self._began)
        before, self._cooled = self._cooled, min(1.0, max(spent, self._work / self._cycle_work))
        passes_a_mark = int(ANNEALING.cullings * before) < int(ANNEALING.cullings * self._cooled)
        self._is_culling = passes_a_mark and before > ANNEALING.culling_from
        if self._cooled == 1:
            self._began, self._work = budget.progress, 0
            is_last = self._began >= ANNEALING.last_cycle_from
            self._ends = 2.0 if is_last else ANNEALING.last_cycle_until
        return self._warmth * _temperature(before), self._warmth * _temperature(self._cooled)

    def take(self, ranked: list[Result], value: Callable[[Chromosome], float]) -> None:
        """Go on from where the chains' latest walks ended. The best walk comes first."""
        self.current, self.finished = [walk.last or walk.plan for walk in ranked], []
        if self._cooled == 1:
            self.finished, self._cooled = [walk.plan for walk in ranked], 0.0
            self.result, self.cycles = value(self.finished[0]), self.cycles + 1
        elif self._is_culling and self._culls:
            self.current = [self.current[0], *self.current[:-1]]


def _temperature(cooled: float) -> float:
    ratio = ANNEALING.last_temperature / ANNEALING.first_temperature
    return float(ANNEALING.first_temperature * ratio**cooled)
