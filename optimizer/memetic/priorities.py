"""Plans by dispatching, and walks on the priorities that make them."""

from dataclasses import dataclass

import numpy as np

from ...sim.compiled.jit import Effort, Floats
from ...sim.rules import NEVER
from ..chromosome import Chromosome, Fitness
from ..problem.encoding import Problem
from .kernels.dispatch import ENERGY, NEED, SETUP, SLACK, WAIT, Board, Priorities
from .kernels.goal import Goal
from .kernels.prioritising import Prioritising, Ranking, prioritise
from .kernels.rehearsal import Rehearsal
from .local_search import needs_tallies
from .scales import Scales
from .tuning import PRIORITIES as TUNING

_RUSH_BIAS = -1e9


@dataclass
class Ranked:
    """Priorities, and their cost at the end of the walk that found them."""

    priorities: Priorities
    cost: float = np.inf


class Dispatched(Chromosome):
    """A plan that remembers where the walk that found it ended."""

    priorities: Priorities


class Dispatcher:
    def __init__(self, problem: Problem, scales: Scales) -> None:
        self.problem, self.scales = problem, scales
        arrays = problem.arrays
        jobs = arrays.jobs[problem.job_of]
        least = problem.least_times
        left = np.cumsum(least)[jobs["end_step"] - 1] - np.cumsum(least) + least
        is_due = jobs["due"] < NEVER
        mean_load = least.sum() // (len(arrays.machines) - 1)
        horizon = max(
            problem.state.now + max(2 * mean_load, left.max()), jobs["due"][is_due].max(initial=0)
        )
        self.needs = np.zeros(problem.size, NEED)
        self.needs["horizon"], self.needs["work_left"] = horizon, left
        self.needs["due"] = np.where(is_due, jobs["due"] - horizon, 0)
        weight = np.where(is_due, jobs["weight"], 0) + jobs["weight"].mean() / 100 + 1e-9
        self.needs["worth"] = np.log(weight * scales.time / (left + scales.time))
        units = np.ones(len(TUNING.rule))
        units[[SLACK, WAIT, SETUP]], units[ENERGY] = 1 / scales.time, 1 / scales.power
        self.limits = np.array([TUNING.least, TUNING.greatest]) * units
        self.first = Priorities(TUNING.rule * units, _RUSH_BIAS * (jobs["deadline"] < NEVER))

    def walk(
        self,
        ranked: Ranked,
        goal: Goal,
        temperatures: tuple[float, float],
        rule_share: float,
        effort: Effort,
        *,
        factors: Floats | None = None,
    ) -> Dispatched:
        """The best plan on a walk from `ranked`, which moves on to where the walk ends.

        With `factors` on the steps' times, a row for each future, plans count by their mean cost.
        """
        problem, (first, last) = self.problem, (t * self.scales.time for t in temperatures)
        current, trial = (
            Priorities(*(part.copy() for part in ranked.priorities)) for _ in range(2)
        )
        load, values = problem.arrays.machines["busy"].copy(), np.zeros((2, len(goal.weights)))
        rehearsal = Rehearsal.of(problem.arrays, np.ones((0, 0)) if factors is None else factors)
        best = np.zeros((3, problem.size), np.int64)
        ranking = Ranking(current, trial, best, load, values, rehearsal)
        aim = Prioritising(goal, first, last, rule_share, self.limits, needs_tallies(problem, goal))
        ranked.cost = prioritise(
            problem.arrays,
            Board.of(problem.arrays, self.needs, factors is not None),
            ranking,
            aim,
            effort,
        )
        ranked.priorities = current
        steps, choice, vehicle = ranking.best
        plan = Dispatched(problem.job_of[steps], choice, vehicle, Fitness(len(problem.columns)))
        plan.priorities = current
        return plan
