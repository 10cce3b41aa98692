"""What a search optimises, and how."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...records.errors import unknown
from ...records.options import option
from ...records.plans.objectives import PAPER_OBJECTIVES, check_objectives
from ...records.plans.purpose import AUTO, Purpose, purpose_for
from ...records.plant.features import Rules
from ...records.values import check_count, plain, tidy
from ...scenarios import InputError
from ...sim.risk.executors import core_count
from ..problem.chromosome import Chromosome, Evaluator
from ..problem.encoding import Problem
from .algorithms import Algorithm, apply, named
from .budget import Budget
from .toolbox import Toolbox

EVALUATORS = ("compiled", "simpy")
_Defaults = dict[str, Any]
# The levels that the paper's Taguchi study chose. It does not state its population.
_PAPER_DEFAULTS: _Defaults = {
    "generations": 200,
    "population": 100,
    "crossover": 0.4,
    "mutation": 0.1,
}
_PAPER_REPLANNING: _Defaults = {"generations": 500, "mutation": 0.2}
# Local search makes each child dear, so there are few, and none is a mere copy of its parent.
_MEMETIC_DEFAULTS: _Defaults = {
    "time_limit": 10.0,
    "population": 16,
    "crossover": 1.0,
    "mutation": 0.1,
}
_COUNTS = ("generations", "evaluations", "population", "seed", "workers")
_RANGES = {
    "time_limit": (0, 10**7),
    "generations": (0, 10**9),
    "evaluations": (1, 10**12),
    "population": (2, 10**4),
    "crossover": (0, 1),
    "mutation": (0, 1),
    "seed": (0, 2**63 - 1),
    "workers": (1, 1024),
}


@dataclass(frozen=True)
class Settings:
    """What a search optimises and how. Each `None` stands for the algorithm's own default."""

    objectives: Sequence[str] = PAPER_OBJECTIVES
    algorithm: str | Algorithm = "memetic"
    evaluator: str = "compiled"
    time_limit: float | None = None
    generations: int | None = None
    population: int | None = None
    crossover: float | None = None
    mutation: float | None = None
    seed: int = 0
    workers: int | None = None
    evaluations: int | None = None

    def __post_init__(self) -> None:
        names = [self.objectives] if isinstance(self.objectives, str) else self.objectives
        object.__setattr__(self, "objectives", tuple(names))
        if not self.is_auto:
            check_objectives(self.objectives, option("objectives"))
        if isinstance(self.algorithm, str):
            named(self.algorithm)
        if self.evaluator not in EVALUATORS:
            raise InputError(unknown("evaluator", self.evaluator, EVALUATORS), option("evaluator"))
        for name, (low, high) in _RANGES.items():
            value = plain(getattr(self, name))
            place = option(name)
            if value is not None and not low <= value <= high:
                raise InputError(f"{value} is not between {low} and {high:,}", place)
            if value is not None and name in _COUNTS:
                check_count(value := tidy(value), place)
            object.__setattr__(self, name, value)

    def with_defaults(self, replanning: bool = False) -> "Settings":
        """These settings with what was left open filled in."""
        if self.is_memetic:
            defaults = dict(_MEMETIC_DEFAULTS)
        else:
            defaults = _PAPER_DEFAULTS | (_PAPER_REPLANNING if replanning else {})
        if self.time_limit is not None or self.is_counted:
            defaults |= {"time_limit": None, "generations": None}
        defaults["workers"] = core_count()
        return replace(self, **{k: v for k, v in defaults.items() if getattr(self, k) is None})

    def sharing(self, share: float) -> "Settings":
        """These settings with a share of the time limit and of the evaluations."""
        seconds = self.time_limit and self.time_limit * share
        evaluations = self.evaluations and max(1, int(self.evaluations * share))
        return replace(self, time_limit=seconds, evaluations=evaluations)

    def budget(self, stop: threading.Event | None = None) -> Budget:
        """The budget of a search that begins now."""
        aim: dict[str, Any] = {"objectives": self.objectives, "seed": self.seed}
        return Budget(self.time_limit, self.generations, stop, evaluations=self.evaluations, **aim)

    @property
    def is_counted(self) -> bool:
        """Whether a count limits the search. Its result must then not depend on the workers."""
        return self.generations is not None or self.evaluations is not None

    def for_shop(self, rules: Rules, recorded: Purpose | None = None) -> "Settings":
        """These settings with objectives in place of "auto"."""
        purpose = purpose_for(self.objectives, None, rules, recorded)
        return replace(self, objectives=purpose.optimised)

    @property
    def is_auto(self) -> bool:
        """Whether the objectives are left to the shop."""
        return self.objectives == (AUTO,)

    @property
    def is_memetic(self) -> bool:
        """Whether the algorithm is the default search."""
        return self.algorithm == "memetic"

    def toolbox(self, problem: Problem, budget: Budget | None = None) -> Toolbox:
        """The algorithm's toolbox for `problem`, whose evaluations count towards any `budget`."""
        toolbox = Toolbox(problem, self.seed)
        if self.evaluator == "simpy":
            toolbox.register("evaluate", problem.simulate)
        apply(self.algorithm, toolbox)
        if budget:
            toolbox.budget = budget
            toolbox.register("evaluate", _counted, budget, toolbox.evaluate)
        return toolbox


def _counted(budget: Budget, evaluate: Evaluator, chromosome: Chromosome) -> tuple[float, ...]:
    budget.spend()
    return evaluate(chromosome)
