"""The fronts of small shops, point by point: screen machine choices, and order those that remain.

The inner points of such a front are tight packings, which a walk on whole plans seldom hits.
"""

from dataclasses import replace
from random import Random

import numpy as np

from ...records.plans.objectives import PAPER_OBJECTIVES
from ...records.values import TICKS
from ...sim.compiled.chance import Effort
from ...sim.rules.objectives import COUNT, MAKESPAN, by_assignment
from ...sim.tables.arrays import Floats, blank_row, blank_table
from ..evolution.pareto import non_dominated
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from . import tuning
from .kernels.annealing import Cooling
from .kernels.goal import Goal
from .kernels.net import Net
from .kernels.routing import MOVE_WORK, Margins, RoutingCosts, RoutingWalk, anneal_routing
from .kernels.trial import Trial
from .local_search import tabu, tabu_applies
from .scales import Scales
from .tasks import Result, drawn_from

_HASH_CELLS = 2**20


def screening_applies(problem: Problem) -> bool:
    """Whether a small shop's makespan trades against what machine choices decide."""
    has_trade = {"makespan"} < set(problem.objectives) <= set(PAPER_OBJECTIVES)
    is_flexible = problem.option_counts.max() > 1
    is_small = problem.size <= tuning.SMALL_SHOP and not problem.has_crew
    return bool(has_trade and is_flexible and is_small and tabu_applies(problem))


class Screening:
    """Screens machine choices. It skips those that it has tried, until no others are left."""

    def __init__(self, problem: Problem, scales: Scales) -> None:
        self.problem = problem
        self.scales = scales
        self.keys = np.random.default_rng(0).integers(_HASH_CELLS, size=len(problem.backlog.modes))
        self.is_tried = np.zeros(_HASH_CELLS, np.int64)

    def search(self, front: list[Chromosome], effort: Effort) -> Result:
        """The plans that short walks from a `front` find, each aimed at a point or a gap."""
        rng = Random(int(effort.rng[0]))
        plans = [plan.clone() for plan in front]
        one_walk = replace(
            effort, work=tuning.CHOICE_MOVES_PER_STEP * MOVE_WORK * self.problem.size
        )
        work = catches = 0
        while work <= effort.work and not effort.halt[0]:
            known = TICKS * np.array([plan.score for plan in plans])
            goal = self.scales.capped(rng, known)
            walk = self._walk(plans[goal.costs(known).argmin()], goal, known)
            temperature = drawn_from(tuning.LEAST_TEMPERATURE, rng) / 2 * self.scales.time
            anneal_routing(walk, Cooling(temperature, temperature), one_walk)
            work += one_walk.work
            for caught in walk.net.caught(self.problem):
                keys = self.keys[self.problem.first_mode + caught.choice]
                self.is_tried[keys.sum() % _HASH_CELLS] = 1
                plan, spent = self._ordered(caught, known, effort)
                work += spent
                catches += 1
                plans = non_dominated([*plans, plan])
        if not catches:
            self.is_tried[:] = 0
        return Result(front[0].clone(), passed=plans)

    def _ordered(self, start: Chromosome, known: Floats, effort: Effort) -> tuple[Chromosome, int]:
        """A short plan on the same machines, and the work spent. A near miss gets a second try."""
        problem = self.problem
        work = tuning.ORDERING_PER_STEP * problem.size
        plan = problem.evaluated(tabu(problem, start, None, replace(effort, work=work)).plan)
        hope: Floats = TICKS * np.array(plan.score)
        hope[MAKESPAN] *= 1 - tuning.NEAR_MISS
        if (known <= hope)[:, problem.columns].all(axis=1).any():
            return plan, work
        longer = replace(effort, work=tuning.SPREAD * work)
        return problem.evaluated(tabu(problem, plan, None, longer).plan), work + longer.work

    def _walk(self, start: Chromosome, goal: Goal, known: Floats) -> RoutingWalk:
        """Idling and driving are guessed to stay as they are in the plan from which it starts."""
        problem = self.problem
        timed = problem.timed(problem.chromosome(*start.layers))
        trial = Trial.of(problem.backlog, timed, goal)
        machines = problem.state.site.shop.machines
        assigned = [by_assignment(column, machines, timed.load) for column in range(COUNT)]
        trial.scoring.timed[:COUNT] = TICKS * np.array(start.score) - assigned
        is_within = ((known - goal.caps) * goal.slopes <= 0).all(axis=1)
        costs = goal.costs(known[is_within] if is_within.any() else known)
        return RoutingWalk(
            trial=trial,
            net=Net.of(trial.plan, known),
            margins=blank_table(Margins, len(machines)),
            enough=costs.min(),
            keys=self.keys,
            is_tried=self.is_tried,
            costs=blank_row(RoutingCosts),
        )
