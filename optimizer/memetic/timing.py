"""Saving energy and money by starting operations later, within their slack."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...scenarios.objectives import OBJECTIVES
from ...sim.compiled.jit import Effort, Ints
from ...sim.objectives import COST, ENERGY
from ...sim.plan import Step
from ...sim.rules import NEVER, NONE, Table
from ..chromosome import Chromosome
from ..problem.encoding import Problem
from .kernels.slack import NODE, Slack
from .kernels.timing import retime
from .scales import Scales
from .tuning import TIMING as TUNING


class Leeway(NamedTuple):
    """The ticks by which a timed plan may end later, and by which each order may be later."""

    makespan: int = 0
    lateness: int = 0


class Timer:
    """Times the plans of a problem. The `fixed` steps start when they would have.

    A job that is late even without waiting is not held back either: its slack is on paper only.
    """

    def __init__(self, problem: Problem, fixed: Collection[Step] = ()) -> None:
        self.problem, scales = problem, Scales(problem)
        self.is_fixed = np.array([step in fixed for step in problem.steps], bool)
        weights = scales.time / scales.move_sizes * np.isin(OBJECTIVES, problem.waits_for)
        machines, price = problem.arrays.machines[:-1], problem.typical_price
        per_tick = machines["idle_power"].mean() * (weights[ENERGY] + weights[COST] * price)
        per_tick += machines["power"].mean() * weights[COST] * price / 2
        self.saving = max(float(per_tick), TUNING.delay_weight) * scales.time
        self.weights = (
            weights[ENERGY],
            weights[COST],
            TUNING.delay_weight * self.saving / scales.time,
        )
        self.grain = 10 ** max(0, math.floor(math.log10(scales.time / TUNING.grains_per_operation)))
        self.is_rush = np.array([job.rush for job in problem.state.jobs])

    def timed(
        self,
        plan: Chromosome,
        effort: Effort,
        leeway: Leeway = Leeway(),  # noqa: B008
        wishes: Ints | None = None,
    ) -> Chromosome:
        """The same orders with other waits, found from the plan's own or from `wishes`."""
        problem, waits = self.problem, self.problem.waits(plan) * self.is_fixed
        wishes = problem.waits(plan) if wishes is None else wishes
        nodes = self._nodes(problem.chromosome(*plan.layers, waits), plan, leeway)
        nodes["start"] = wishes[nodes["step"]] * (nodes["machine"] != NONE)
        touched = np.zeros(TUNING.most_pushed, np.int64)
        slack = Slack(nodes, nodes.copy(), touched, self.grain, *self.weights)
        first, last = (self.saving * temperature for temperature in TUNING.temperatures)
        first *= TUNING.warm_start if wishes.any() else 1
        retime(problem.arrays, slack, (first, last), effort, waits)
        return problem.chromosome(*plan.layers, waits)

    def released(self, plan: Chromosome) -> Chromosome:
        """An evaluated plan, without the waits that hold a late job back."""
        problem, waits = self.problem, self.problem.waits(plan)
        if not (waits * ~self.is_fixed).any():
            return plan
        prompt = problem.chromosome(*plan.layers, waits * self.is_fixed)
        if not (waits * ~self.is_fixed * self._is_late(problem.timed(prompt)[0])).any():
            return plan
        released = self.timed(plan, Effort.of(0))
        released.fitness.values = problem.evaluate(released)
        return released

    def _is_late(self, timed: Ints) -> NDArray[np.bool_]:
        """For each step, whether its job is late in the first result of `Problem.timed`."""
        problem = self.problem
        is_late: NDArray[np.bool_] = problem.job_ends(timed) > problem.arrays.jobs["due"]
        return is_late[problem.job_of]

    def _caps(self, plan: Chromosome, soonest: Ints, leeway: Leeway) -> Ints:
        """When each job must be done, so that no end moves past a due date or the makespan."""
        arrays, ends = self.problem.arrays, self.problem.job_ends(self.problem.timed(plan)[0])
        makespan = max(arrays.makespan, ends[self.problem.job_of].max()) + leeway.makespan
        caps = np.minimum(np.maximum(ends, arrays.jobs["due"]) + leeway.lateness, makespan)
        return np.maximum(soonest, np.where(self.is_rush, ends, caps))

    def _nodes(self, prompt: Chromosome, plan: Chromosome, leeway: Leeway) -> Table:
        """`prompt` is the plan with no wait that it could do without."""
        problem, arrays = self.problem, self.problem.arrays
        option = problem.first_option + plan.choice
        machine, place = arrays.options["machine"][option], arrays.options["place"][option]
        jobs = arrays.jobs[problem.job_of]
        origin = np.where(
            np.arange(problem.size) == jobs["first_step"], jobs["place"], np.roll(place, 1)
        )
        entries = problem.nodes(problem.split(plan.order))
        is_real = np.concatenate([machine < len(arrays.machines) - 1, origin != place])
        entries = entries[is_real[entries]]
        step, is_trip = entries % problem.size, entries >= problem.size
        nodes, (starts, _) = np.zeros(len(entries), NODE), problem.timed(prompt)
        nodes["step"], nodes["option"], nodes["origin"] = step, option[step], origin[step]
        nodes["machine"] = np.where(is_trip, NONE, machine[step])
        nodes["earliest"] = starts[entries]
        is_pinned = self.is_fixed | self._is_late(starts)
        nodes["latest"] = np.where(is_pinned[step] & ~is_trip, starts[entries], NEVER)
        nodes["cap"] = self._caps(plan, problem.job_ends(starts), leeway)[problem.job_of[step]]
        lane = np.where(is_trip, len(arrays.machines) + plan.vehicle[step], machine[step])
        nodes["job_before"], nodes["job_after"] = _neighbours(problem.job_of[step])
        nodes["before"], nodes["after"] = _neighbours(lane)
        return nodes


def _neighbours(groups: Ints) -> tuple[Ints, Ints]:
    """For each item the one before it in its group, and the one after."""
    order = np.argsort(groups, kind="stable")
    is_pair = groups[order[1:]] == groups[order[:-1]]
    before, after = np.full((2, len(groups)), NONE)
    before[order[1:][is_pair]], after[order[:-1][is_pair]] = order[:-1][is_pair], order[1:][is_pair]
    return before, after
