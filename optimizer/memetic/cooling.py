"""The cooling schedule of the default search's annealing."""

from collections.abc import Callable

from ..budget import Budget
from ..chromosome import Chromosome

_HOT, _COLD = 0.26, 0.035
_PROBE, _LAST_CHILL = 0.04, 0.97
_CYCLE_WORK = 60_000


class Chains:
    """Annealing runs that cool together over many generations: a short probe, then long cycles."""

    def __init__(self, size: int) -> None:
        self.cycle_work = _CYCLE_WORK * size**2
        self.current: list[Chromosome] = []
        self.finished: list[Chromosome] = []
        self.result: float | None = None
        self.cooled, self.work, self.began, self.ends = 0.0, 0, 0.0, _PROBE
        self.is_culling = False

    def advance(self, work: int, budget: Budget) -> tuple[float, float]:
        """The temperatures for the next `work`. A cycle ends with its work or its span."""
        self.work += work
        spent = (budget.progress - self.began) / (self.ends - self.began)
        before, self.cooled = self.cooled, min(1.0, max(spent, self.work / self.cycle_work))
        self.is_culling = int(8 * before) < int(8 * self.cooled) and before > 0.3
        if self.cooled == 1:
            self.began, self.work = budget.progress, 0
            self.ends = _LAST_CHILL if self.began < 0.9 else 2.0
        return _HOT * (_COLD / _HOT) ** before, _HOT * (_COLD / _HOT) ** self.cooled

    def take(self, ranked: list[Chromosome], value: Callable[[Chromosome], float]) -> None:
        self.current, self.finished = ranked, []
        if self.cooled == 1:
            self.finished, self.result, self.cooled = ranked, value(ranked[0]), 0.0
        elif self.is_culling:
            self.current = [ranked[0], *ranked[:-1]]
