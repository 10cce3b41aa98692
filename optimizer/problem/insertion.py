"""Fitting one more job into a plan as early as the other jobs allow, without reordering them.

Machines keep their orders, but the vehicles may adapt. If they kept theirs too, one operation that
is pushed past the end of a shift would hold up the fleet, and rule out almost every place.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...sim import Plan
from ...sim.compiled import Twin
from ...sim.compiled.jit import Ints
from ...sim.compiled.lists import Orders
from ...sim.rules import NEVER
from ..chromosome import Chromosome
from .encoding import Problem

_MOST_RUNS = 12
"""For one step on one machine, so many places are run on the floor's twin before the last one."""


class _Draft(NamedTuple):
    """A plan's nodes and its choices of machines."""

    nodes: Ints
    choice: Ints


def inserted(problem: Problem, plan: Plan, job: int, limits: Ints) -> Plan:
    """The plan with the steps of `job`, which come last in it, moved forward.

    No other job then ends after its limit. One after another, each step takes the machine and the
    place on its list with which it ends first, while the job's later steps still come last.
    """
    search = _Insertion(problem, plan, job, limits)
    first = search.first
    nodes = problem.nodes(first.order)
    is_new = problem.genes(nodes) == job
    draft = _Draft(np.concatenate([nodes[~is_new], nodes[is_new]]), first.choice)
    for step in np.flatnonzero(problem.job_of == job).tolist():
        draft = search.with_step(draft, step)
    best = search.as_run(draft)
    ends, old_ends = (problem.job_ends(problem.timed(one)[0]) for one in (best, first))
    is_sound = (ends <= search.limits).all() and ends[job] <= old_ends[job]
    return problem.decode(best) if is_sound else plan


class _Insertion:
    def __init__(self, problem: Problem, plan: Plan, job: int, limits: Ints) -> None:
        self.problem = problem
        self.plan = plan
        self.first = problem.encode(plan)
        self.is_kept = np.array([step in plan.kept for step in problem.steps], bool)
        self.job = job
        self.limits = limits.copy()
        self.limits[job] = NEVER
        self.twin = Twin(replace(problem.state, is_adaptive=True), problem.hold)

    def with_step(self, draft: _Draft, step: int) -> _Draft:
        """The draft in which a step ends first."""
        problem, best, best_end = self.problem, draft, NEVER
        for choice in range(problem.option_counts[step]):
            option = problem.arrays.options[problem.first_option[step] + choice]
            choices = draft.choice.copy()
            choices[step] = choice
            for trial, soonest in self._places(draft._replace(choice=choices), step):
                if problem.end_of(option, soonest) >= best_end:
                    break
                run = self.twin.run_off_plan(self._orders(trial))
                if (run.ends <= self.limits).all():
                    if (end := problem.end_of(option, int(run.starts[step]))) < best_end:
                        best, best_end = trial, end
                    break
        return best

    def as_run(self, draft: _Draft) -> Chromosome:
        """The draft with the vehicles' lists as they adapt."""
        run = self.twin.run_off_plan(self._orders(draft))
        return self.problem.encode(replace(run.plan(), not_before=self.plan.not_before))

    def _places(self, draft: _Draft, step: int) -> Iterator[tuple[_Draft, int]]:
        """The drafts with a step before each later one on its machine, and last on it.

        Those that would break a limit even if jobs moved at once are left out. Each comes with the
        time at which the step would then start.
        """
        is_moved = draft.nodes % self.problem.size == step
        moved, others = draft.nodes[is_moved], draft.nodes[~is_moved]
        last = int(np.argmax(is_moved))
        runs = 0
        for place in [*self._rivals(draft, step, last), last]:
            if runs >= _MOST_RUNS and place < last:
                continue
            trial = draft._replace(nodes=np.insert(others, place, moved))
            timed = self.problem.timed_without_trips(self._chromosome(trial))
            if (self.problem.job_ends(timed) <= self.limits).all():
                runs += 1
                yield trial, int(timed[step])

    def _rivals(self, draft: _Draft, step: int, last: int) -> list[int]:
        """The places before `last` of the operations that a step may usefully go ahead of.

        They come after its job's previous step and after all kept work, and they are not over by
        the time that the job is ready.
        """
        problem, nodes = self.problem, draft.nodes[:last]
        options = problem.arrays.options[problem.first_option + draft.choice]
        steps = nodes % problem.size
        is_rival = (nodes < problem.size) & (options["machine"][steps] == options["machine"][step])
        is_barrier = (problem.job_of[steps] == self.job) | (is_rival & self.is_kept[steps])
        is_rival[: np.flatnonzero(is_barrier).max(initial=-1) + 1] = False
        starts = problem.timed_without_trips(self._chromosome(draft))[: problem.size]
        ends, job = starts + options["time"], problem.arrays.jobs[self.job]
        ready = job["free"] if step == job["first_step"] else ends[step - 1]
        return [int(place) for place in np.flatnonzero(is_rival & (ends[steps] >= ready))]

    def _chromosome(self, draft: _Draft) -> Chromosome:
        order, first = self.problem.genes(draft.nodes), self.first
        return self.problem.chromosome(order, draft.choice, first.vehicle, first.not_before)

    def _orders(self, draft: _Draft) -> Orders:
        problem = self.problem
        options, all_kept = problem.first_option + draft.choice, np.ones(problem.size, np.int64)
        return Orders(draft.nodes, options, self.first.vehicle, problem.waits(self.first), all_kept)
