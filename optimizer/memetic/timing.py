"""Saving energy and money by starting operations later, within their slack."""

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from ...records.plans.objectives import OBJECTIVES
from ...sim.compiled.chance import Effort
from ...sim.objectives import COST, ENERGY
from ...sim.plan import Step
from ...sim.rules import NEVER, NONE
from ...sim.tables import Ints, Table, blank_row, blank_table
from ..chromosome import Chromosome
from ..problem.encoding import Problem
from ..problem.evaluator import Evaluation
from . import tuning
from .kernels.annealing import Cooling
from .kernels.graph import Graph
from .kernels.slack import Pushed, Slack, Window
from .kernels.timing import retime
from .scales import Scales

_DELAY_WEIGHT = 1e-6  # A wait costs this share of what it might save, so none is without a reason.
_MOST_PUSHED = 64  # Moves that push more nodes are nearly always refused.
_GRAINS_PER_OPERATION = 20  # A start that touches nothing is rounded at least this finely.


class Timer:
    """Times the plans of a problem. The `fixed` steps start when they would have.

    A job that is late even without waiting is not held back either. Its slack exists only on paper.
    """

    def __init__(self, problem: Problem, fixed: Collection[Step] = ()) -> None:
        scales = Scales(problem)
        machines = problem.backlog.machines
        self.problem = problem
        self.is_fixed = np.array([step in fixed for step in problem.steps], bool)
        self.is_rush = np.array([job.rush for job in problem.state.jobs])
        weights = scales.time / scales.move_sizes * np.isin(OBJECTIVES, problem.waits_for)
        per_energy = weights[COST] * problem.typical_price
        per_tick = machines["idle_power"].mean() * (weights[ENERGY] + per_energy)
        per_tick = max(float(per_tick + machines["power"].mean() * per_energy / 2), _DELAY_WEIGHT)
        self.temperature = tuning.TIMING_TEMPERATURE * per_tick * scales.time
        self.weights = weights[ENERGY], weights[COST], _DELAY_WEIGHT * per_tick
        self.grain = 10 ** max(0, math.floor(math.log10(scales.time / _GRAINS_PER_OPERATION)))

    def timed(
        self,
        plan: Chromosome,
        effort: Effort,
        leeway: int = 0,
        wishes: Ints | None = None,
    ) -> Chromosome:
        """The same orders with other waits, found from the plan's own or from `wishes`.

        The makespan may grow by `leeway` ticks.
        """
        prompt = self._prompt(plan)
        windows = self._windows(prompt, self.problem.timed(plan).ends, leeway)
        wishes = self.problem.waits(plan) if wishes is None else wishes
        windows["start"][: len(wishes)] = wishes
        graph = Graph.of(self.problem.backlog, self.problem.network)
        pushing = np.zeros(_MOST_PUSHED, np.int64), blank_row(Pushed)
        slack = Slack(graph, windows, windows.copy(), *pushing, self.grain, *self.weights)
        retime(slack, prompt.plan, Cooling.starting_at(self.temperature), effort)
        return self.problem.chromosome(*plan.layers, prompt.plan.choices["not_before"].copy())

    def released(self, plan: Chromosome) -> Chromosome:
        """An evaluated plan, without the waits that hold a late job back."""
        waits = self.problem.waits(plan) * ~self.is_fixed
        if not waits.any() or not (waits * self._is_late(self._prompt(plan))).any():
            return plan
        return self.problem.evaluated(self.timed(plan, Effort.of(0)))

    def _prompt(self, plan: Chromosome) -> Evaluation:
        """A plan's times if only its fixed steps wait."""
        waits = self.problem.waits(plan) * self.is_fixed
        return self.problem.timed_apart(self.problem.chromosome(*plan.layers, waits))

    def _is_late(self, timed: Evaluation) -> NDArray[np.bool_]:
        """For each step, whether its job is late."""
        is_late: NDArray[np.bool_] = timed.ends > self.problem.backlog.terms["due"]
        return is_late[self.problem.job_of]

    def _windows(self, prompt: Evaluation, ends: Ints, leeway: int) -> Table[Window]:
        """No job may come to end after its due date or the makespan, unless it `ends` so now."""
        backlog = self.problem.backlog
        job_of = self.problem.job_of
        makespan = max(backlog.makespan, ends[job_of].max()) + leeway
        caps = np.minimum(np.maximum(ends, backlog.terms["due"]), makespan)
        caps = np.maximum(prompt.ends, np.where(self.is_rush, ends, caps))
        windows = blank_table(Window, len(self.problem.network.nodes))
        windows["machine"] = NONE
        windows["cap"] = windows["latest"] = NEVER
        windows["earliest"][: len(prompt.plan.nodes)] = prompt.starts[: len(prompt.plan.nodes)]
        steps = windows[: len(job_of)]
        steps["machine"] = prompt.plan.choices["machine"]
        steps["cap"] = caps[job_of] - backlog.steps["lag"]
        is_pinned = (self.is_fixed | self._is_late(prompt)) & (steps["machine"] != NONE)
        steps["latest"] = np.where(is_pinned, steps["earliest"], NEVER)
        return windows
