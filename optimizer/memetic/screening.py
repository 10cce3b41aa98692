"""The fronts of small shops, point by point: sift machine choices, and order those that remain.

Such a front's inner points are tight packings, which a walk on whole plans seldom hits.
"""

from random import Random

import numpy as np

from ...scenarios.features import HANDLING, JOB_DATES, PART_MADE, POWERS, TRANSPORT
from ...scenarios.objectives import PAPER_OBJECTIVES
from ...scenarios.values import TICKS
from ...sim.compiled.jit import Effort, Floats, unshared
from ...sim.objectives import MAKESPAN, by_assignment
from ..chromosome import Chromosome
from ..pareto import non_dominated
from ..problem.encoding import Problem
from .kernels.goal import Goal, Net
from .kernels.sieve import MARGINS, Sieve, sift
from .kernels.sweep import Assignment
from .local_search import tabu
from .scales import Scales
from .tuning import SCREENING as TUNING

KNOWN_RULES = TRANSPORT | JOB_DATES | POWERS | HANDLING | PART_MADE


def screening_applies(problem: Problem) -> bool:
    names = set(problem.objectives)
    is_small = problem.size <= TUNING.most_steps and problem.rules <= KNOWN_RULES
    has_trade = {"makespan"} < names <= set(PAPER_OBJECTIVES) and problem.option_counts.max() > 1
    return is_small and bool(has_trade)


class Screening:
    """Remembers the choices that it has tried, until it finds no others."""

    def __init__(self, problem: Problem, scales: Scales) -> None:
        self.problem, self.scales = problem, scales
        self.is_tried = np.zeros(TUNING.memory, np.int8)

    def search(self, front: list[Chromosome], effort: Effort) -> list[Chromosome]:
        """The `front` with all that short walks from it add, each aimed at a point or a gap."""
        problem, rng, size = self.problem, Random(int(effort.rng[0])), self.problem.size
        walking = effort._replace(work=TUNING.moves)
        work = catches = 0
        while work <= effort.work and not effort.halt[0]:
            known = TICKS * np.array([plan.score for plan in front])
            goal = self.scales.capped(rng, known)
            start = front[goal.costs(known).argmin()]
            warmth = TUNING.least_temperature * TUNING.spread ** rng.random()
            sieve = self._sieve(start, goal, known)
            caught = sift(problem.arrays, sieve, goal, warmth * self.scales.time, walking)
            work, catches = work + TUNING.moves * (TUNING.move_work + size), catches + caught
            for choice in sieve.net.plans[:caught]:
                borrowed = problem.chromosome(start.order, choice, start.vehicle)
                plan, spent = self._ordered(borrowed, known, effort)
                front, work = non_dominated([*front, plan]), work + spent
        if catches < TUNING.few_catches:
            self.is_tried[:] = 0
        return front

    def _ordered(self, start: Chromosome, known: Floats, effort: Effort) -> tuple[Chromosome, int]:
        """A short plan on the same machines, and the work spent. A near miss gets a second try."""
        problem, columns = self.problem, self.problem.columns
        work = TUNING.ordering + TUNING.ordering_per_step * problem.size
        plan, _ = tabu(problem, start, None, effort._replace(work=work))
        plan.fitness.values = problem.evaluate(plan)
        hope: Floats = TICKS * np.array(plan.score)
        hope[MAKESPAN] *= 1 - TUNING.near_miss
        if not (known[:, columns] <= hope[columns]).all(axis=1).any():
            more = effort._replace(work=TUNING.second_try * work)
            plan, work = tabu(problem, plan, None, more)[0], work + more.work
            plan.fitness.values = problem.evaluate(plan)
        return plan, work

    def _sieve(self, start: Chromosome, goal: Goal, known: Floats) -> Sieve:
        """Idling and driving are guessed to stay as they are at the `start`."""
        arrays = self.problem.arrays
        options = arrays.options[self.problem.first_option + start.choice]
        load = unshared(*arrays.machines["busy"].tolist())
        np.add.at(load, options["machine"], options["time"])
        values, machines = np.zeros((2, len(goal.weights))), self.problem.state.site.shop.machines
        values[0] = [by_assignment(column, machines, load) for column in range(len(goal.weights))]
        values[1] = TICKS * np.array(start.score) - values[0]
        net = Net.of(known[:, goal.columns], TUNING.room, self.problem.size)
        current, margins = Assignment(start.choice.copy(), load), np.zeros(len(load), MARGINS)
        costs, is_within = goal.costs(known), ((known - goal.caps) * goal.slopes <= 0).all(axis=1)
        enough = costs[is_within].min() if is_within.any() else costs.min()
        return Sieve(current, start.choice.copy(), margins, values, self.is_tried, enough, net)
