"""Saving energy and money by starting operations later, within their slack."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...records.plans.objectives import OBJECTIVES
from ...sim.compiled.chance import Effort
from ...sim.compiled.orders import orders_in
from ...sim.rules.objectives import COST, ENERGY
from ...sim.rules.timing import NEVER, NONE
from ...sim.state.assemblies import with_parts
from ...sim.state.backlog import Backlog
from ...sim.state.plan import Step
from ...sim.tables.arrays import Array, Ints, blank_row, blank_table
from ..memetic import tuning
from ..memetic.kernels.annealing import Cooling
from ..memetic.kernels.graph import Graph
from ..memetic.scales import Scales
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from ..problem.evaluator import Evaluation
from .slack import Pushed, Slack, Window
from .start_times import retime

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
        self.nodes = problem.size * (2 if problem.fleet else 1)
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
        targets: Ints | None = None,
    ) -> Chromosome:
        """The same orders with other waits, found from the plan's own or from `targets`.

        The makespan may grow by `leeway` ticks.
        """
        plan = self.problem.with_fixed_company(plan)
        prompt = self._prompt(plan)
        windows = self._windows(prompt, self.problem.timed(plan).ends, leeway)
        targets = self.problem.waits(plan) if targets is None else targets
        windows["start"][: len(targets)] = targets
        graph = Graph.of(self._with_runs_as_steps(prompt), self.problem.network)
        pushing = np.zeros(_MOST_PUSHED, np.int64), blank_row(Pushed)
        slack = Slack(graph, windows, windows.copy(), *pushing, self.grain, *self.weights)
        nodes = prompt.plan.nodes
        listing = replace(prompt.plan, nodes=nodes[nodes < self.nodes])
        retime(slack, listing, Cooling.starting_at(self.temperature), effort)
        return self.problem.with_waits(plan, listing.choices["not_before"].copy())

    def released(self, plan: Chromosome) -> Chromosome:
        """An evaluated plan, without the waits that hold a late job back."""
        waits = self.problem.waits(plan) * ~self.is_fixed
        if not waits.any() or not (waits * self._is_late(self._prompt(plan))).any():
            return plan
        return self.problem.evaluated(self.timed(plan, Effort.of(0)))

    def _prompt(self, plan: Chromosome) -> Evaluation:
        """A plan's times if only its fixed steps wait."""
        waits = self.problem.waits(plan) * self.is_fixed
        return self.problem.timed_apart(self.problem.with_waits(plan, waits))

    def _leaders(self, prompt: Evaluation) -> Ints:
        """For each step, the first one of its run."""
        steps = prompt.plan.nodes[prompt.plan.nodes < self.problem.size]
        steps = steps[np.argsort(prompt.plan.choices["machine"][steps], kind="stable")]
        firsts = np.maximum.accumulate(np.where(prompt.joins[steps], 0, np.arange(len(steps))))
        leaders = np.empty_like(steps)
        leaders[steps] = steps[firsts]
        return leaders

    def _with_runs_as_steps(self, prompt: Evaluation) -> Backlog:
        """The backlog in which a batch's leader takes the whole run, and the others no machine."""
        backlog = self.problem.backlog
        if not self.problem.has_batches:
            return backlog
        modes = backlog.modes.copy()
        chosen = prompt.plan.choices["mode"]
        np.maximum.at(modes["time"], chosen[self._leaders(prompt)], backlog.modes["time"][chosen])
        follows = prompt.joins > 0
        modes["machine"][chosen[follows]] = NONE
        modes["time"][chosen[follows]] = (prompt.plan.times["end"] - prompt.plan.times["start"])[
            follows
        ]
        return replace(backlog, modes=modes)

    def _hold_batches(self, prompt: Evaluation, steps: Array[Window]) -> None:
        """Let only a batch's leader move, as far as no other job in it is delayed by that."""
        backlog = self.problem.backlog
        follows = prompt.joins > 0
        leaders = self._leaders(prompt)[follows]
        times = prompt.plan.times
        is_carried = (prompt.plan.choices["origin"] != prompt.plan.choices["place"]) & bool(
            backlog.vehicles
        )
        goes_on = (
            np.roll(np.where(is_carried, times["leaves"], times["start"]), -1)
            - backlog.steps["lag"]
        )
        is_last = np.arange(1, len(times) + 1) == backlog.jobs["end_step"][self.problem.job_of]
        caps = np.minimum(steps["cap"], np.where(is_last, NEVER, goes_on))
        has_links = backlog.steps["first_link"] < backlog.steps["end_link"]
        caps = np.where(has_links | (steps["latest"] < NEVER), times["end"], caps)
        np.minimum.at(steps["cap"], leaders, caps[follows])
        steps["machine"][follows] = NONE
        steps["latest"][follows] = steps["earliest"][follows]

    def _is_late(self, timed: Evaluation) -> NDArray[np.bool_]:
        """For each step, whether its job is late, or an assembly that it goes into."""
        is_late: NDArray[np.bool_] = timed.ends > self.problem.backlog.terms["due"]
        is_late[list(with_parts(self.problem.state.jobs, np.flatnonzero(is_late).tolist()))] = True
        return is_late[self.problem.job_of]

    def _next_duties(self, prompt: Evaluation) -> Ints:
        """For each step, when one of its posts is next needed, or a setter on its machine.

        Timing leaves the posts out of its graph. An operation that ends by then holds up nobody.
        """
        times = prompt.plan.times
        starts = prompt.starts
        limits = np.full(len(starts), NEVER)
        resources, tasks, *_ = orders_in(self.problem.backlog, prompt.plan)
        is_post = resources >= len(self.problem.state.usage)
        steps = prompt.plan.nodes[prompt.plan.nodes < len(times)]
        setups = np.where(times["setup_team"], times["setup_start"], NEVER)
        for lanes, turns, begins in (
            (resources[is_post], tasks[is_post], starts[tasks[is_post]]),
            (prompt.plan.choices["machine"][steps], steps, setups[steps]),
        ):
            by_lane = np.argsort(lanes, kind="stable")
            has_next = np.diff(lanes[by_lane]) == 0
            np.minimum.at(limits, turns[by_lane][:-1][has_next], begins[by_lane][1:][has_next])
        return limits[: len(times)]

    def _windows(self, prompt: Evaluation, ends: Ints, leeway: int) -> Array[Window]:
        """No job may come to end after its due date or the makespan, unless it `ends` so now."""
        backlog = self.problem.backlog
        job_of = self.problem.job_of
        makespan = max(backlog.makespan, ends[job_of].max()) + leeway
        caps = np.minimum(np.maximum(ends, backlog.terms["due"]), makespan)
        caps = np.maximum(prompt.ends, np.where(self.is_rush, ends, caps))
        windows = blank_table(Window, len(self.problem.network.nodes))
        windows["machine"] = NONE
        windows["cap"] = windows["latest"] = NEVER
        windows["earliest"][: self.nodes] = prompt.starts[: self.nodes]
        steps = windows[: len(job_of)]
        steps["machine"] = prompt.plan.choices["machine"]
        steps["cap"] = caps[job_of] - backlog.steps["lag"]
        if self.problem.has_crew:
            steps["team"] = prompt.plan.times["team"]
            steps["cap"] = np.minimum(steps["cap"], self._next_duties(prompt))
        is_pinned = (self.is_fixed | self._is_late(prompt)) & (steps["machine"] != NONE)
        steps["latest"] = np.where(is_pinned, steps["earliest"], NEVER)
        if self.problem.has_batches:
            self._hold_batches(prompt, steps)
        return windows
