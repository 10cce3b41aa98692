"""Plans by dispatching, and walks on the priorities that make them."""

from random import Random

import numpy as np

from ...sim.compiled.chance import Effort, numpy_rng
from ...sim.rules.timing import NEVER
from ...sim.state.assemblies import heritages
from ...sim.tables.arrays import Floats, blank_row, blank_table, ints
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from . import tuning
from .kernels.annealing import Cooling
from .kernels.dispatch import (
    DUES,
    ENERGY,
    LEAD,
    RULE_SIZE,
    SETUP,
    SLACK,
    THRIFT,
    WAIT,
    WORTH,
    Board,
    Need,
)
from .kernels.goal import Goal, Scoring
from .kernels.net import blank_rows, chromosome_in
from .kernels.prioritising import PriorityCosts, Ranking, prioritise
from .kernels.sample_average import KEPT, SampleAverage
from .scales import Scales
from .tasks import Result, drawn_from

_RUSH_BIAS = -1e9  # A rush job goes before all others.
_RULE_RANGE = 100  # The numbers of the rule stay within this factor of their first values.
_UNDATED_WEIGHT = 0.01  # A job without a due date is worth this share of the mean weight.
_TINY = 1e-9


class Dispatched(Chromosome):
    """A plan that remembers the `priorities` at which its walk ended, and their `cost`."""

    priorities: Floats
    cost: float


class Dispatcher:
    """Builds a problem's plans by priorities. The `first` ones give a fair plan for due dates."""

    def __init__(self, problem: Problem, scales: Scales) -> None:
        self.problem = problem
        self.scales = scales
        jobs = problem.backlog.jobs[problem.job_of]
        inherited = heritages(problem.state.jobs)
        orders = ints(terms.order for terms in inherited)[problem.job_of]
        terms = problem.backlog.terms[orders]
        least = problem.least_times + problem.backlog.steps["lag"]
        left = np.cumsum(least)[jobs["end_step"] - 1] - np.cumsum(least) + least
        left += ints(terms.work_after for terms in inherited)[problem.job_of]
        is_due = terms["due"] < NEVER
        mean_load = problem.least_times.sum() // len(problem.backlog.machines)
        all_done = problem.state.now + max(2 * mean_load, left.max())
        weight = is_due * terms["weight"] + _UNDATED_WEIGHT * terms["weight"].mean() + _TINY
        self.needs = blank_table(Need, problem.size)
        self.needs["horizon"] = horizon = terms["due"][is_due].max(initial=all_done)
        self.needs["due"] = np.where(is_due, terms["due"] - horizon, 0)
        self.needs["work_left"] = left
        self.needs["order"] = orders
        self.needs["worth"] = np.log(weight * scales.time / (left + scales.time))
        rule = np.array(tuning.FIRST_RULE)
        rule[[SLACK, WAIT, SETUP]] /= scales.time
        rule[ENERGY] /= scales.power
        self.limits = np.array([rule / _RULE_RANGE, rule * _RULE_RANGE])
        self.limits[1, DUES] = 1
        self.first: Floats = np.concatenate([rule, _RUSH_BIAS * (jobs["deadline"] < NEVER)])

    def any_priorities(self, rng: Random) -> Floats:
        """Random priorities for a short plan: the job with most work left tends to go first.

        Half of them also stagger the jobs, which keeps queues short.
        """
        priorities = self.first.copy()
        priorities[[WORTH, DUES, ENERGY]] = 0
        priorities[THRIFT] = drawn_from(1, rng)
        draw = numpy_rng(rng)
        stagger = rng.choice((0, drawn_from(1 / 2, rng))) * self.needs["work_left"].max()
        delays = stagger * draw.random(len(self.problem.backlog.jobs))[self.problem.job_of]
        delays += self.problem.least_times * draw.random(self.problem.size)
        priorities[RULE_SIZE:] += priorities[SLACK] * priorities[LEAD] * delays
        return priorities

    def walk(
        self,
        priorities: Floats,
        goal: Goal,
        temperature: float,
        rule_share: float,
        effort: Effort,
        *,
        factors: Floats | None = None,
    ) -> Dispatched:
        """The best plan on a walk from some priorities. Without work, that is their own plan.

        With `factors` on the steps' times, a row for each sample, plans count by their mean cost.
        """
        problem = self.problem
        temperature *= self.scales.time
        board = Board.of(problem.backlog, goal.timeline_for(problem), self.needs)
        ranking = Ranking(
            board=board,
            scoring=Scoring.blank(problem.backlog, goal),
            average=SampleAverage.of(
                problem, np.ones((0, 0)) if factors is None else factors, temperature
            ),
            priorities=np.array([priorities, priorities]),
            limits=self.limits,
            rule_share=rule_share,
            costs=(costs := blank_row(PriorityCosts)),
            best=blank_rows(board.plan, 1)[0],
        )
        prioritise(ranking, Cooling(temperature, temperature), effort)
        best = chromosome_in(problem, ranking.best)
        plan = Dispatched(*best.layers, best.fitness)
        plan.joining = best.joining
        plan.priorities = ranking.priorities[KEPT]
        plan.cost = float(costs.kept)
        return plan

    def search(
        self, priorities: Floats, goal: Goal, temperature: float, rule_share: float, effort: Effort
    ) -> Result:
        """The same walk as a task."""
        return Result(self.walk(priorities, goal, temperature, rule_share, effort))


def temperature_at(progress: float) -> float:
    """The temperature of the walks, when this share of the budget is spent."""
    return float(tuning.PRIORITY_TEMPERATURE / tuning.COOLING**progress)


def rule_share_at(progress: float) -> float:
    """The share of moves that change the rule, once this share of the budget is spent."""
    return 1.0 if progress < tuning.RULE_SHARE else tuning.RULE_SHARE
