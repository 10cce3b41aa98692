"""Fitting one more job into a plan as early as the other jobs allow, without reordering them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...sim import Plan
from ...sim.compiled.jit import Ints
from ...sim.rules import NEVER
from ..chromosome import Chromosome
from .encoding import Problem

_MOST_TRIES = 200
"""On one machine or vehicle, later places are thinned out to about so many."""


class _Draft(NamedTuple):
    """A plan as nodes in order of time, with the `starts` of its nodes and the `ends` of jobs."""

    nodes: Ints
    plan: Chromosome
    starts: Ints
    ends: Ints


def inserted(problem: Problem, plan: Plan, job: int, limits: Ints) -> Plan:
    """The plan with the steps of `job`, which come last in it, moved as far forward as they can.

    No other job then ends after its limit. Step by step, each takes the machine, the vehicle and
    the place in their lists with which it ends first, while the later steps still come last.
    """
    search = _Insertion(problem, job, limits)
    chromosome = problem.encode(plan)
    nodes = problem.nodes(chromosome.order)
    is_new = problem.genes(nodes) == job
    best = search.timed(np.concatenate([nodes[~is_new], nodes[is_new]]), chromosome)
    for step in np.flatnonzero(problem.job_of == job).tolist():
        options = (search.with_step(best, step, n) for n in range(problem.option_counts[step]))
        best = min(filter(None, options), key=lambda found: found[0], default=(0, best))[1]
    return problem.decode(best.plan)


class _Insertion:
    def __init__(self, problem: Problem, job: int, limits: Ints) -> None:
        self.problem = problem
        self.job = job
        self.limits = limits.copy()
        self.limits[job] = NEVER

    def timed(self, nodes: Ints, choices: Chromosome) -> _Draft:
        problem = self.problem
        layers = problem.genes(nodes), choices.choice, choices.vehicle
        plan = problem.chromosome(*layers, choices.not_before)
        starts = problem.timed(plan)[0]
        return _Draft(nodes, plan, starts, problem.job_ends(starts))

    def with_step(self, draft: _Draft, step: int, choice: int) -> tuple[int, _Draft] | None:
        """When a step can end on one of its machines, and the draft in which it does."""
        problem, choices = self.problem, draft.plan.clone()
        choices.choice[step] = choice
        if problem.fleet:
            trips = []
            for vehicle in range(problem.fleet):
                choices = choices.clone()
                choices.vehicle[step] = vehicle
                trips.append(self._earliest(draft.nodes, choices, problem.size + step))
            found = [trip for trip in trips if trip]
            if not found:
                return None
            draft = min(found, key=lambda trip: trip.starts[problem.size + step])
            choices = draft.plan
        if not (placed := self._earliest(draft.nodes, choices, step)):
            return None
        option = problem.arrays.options[problem.first_option[step] + choice]
        return problem.end_of(option, int(placed.starts[step])), placed

    def _earliest(self, nodes: Ints, choices: Chromosome, node: int) -> _Draft | None:
        """The draft with a node in the first place on its list that keeps all limits."""
        draft = self.timed(nodes, choices)
        others = nodes[nodes != node]
        for place in self._places(draft, node):
            trial = self.timed(np.insert(others, place, node), choices)
            if (trial.ends <= self.limits).all():
                return trial
        return None

    def _places(self, draft: _Draft, node: int) -> Iterator[int]:
        """The places in the order after the job's previous node: before each rival, and last."""
        problem, nodes = self.problem, draft.nodes
        last = int(np.flatnonzero(nodes == node)[0])
        own = np.flatnonzero(problem.genes(nodes[:last]) == self.job)
        first = int(own[-1]) + 1 if len(own) else 0
        machines = problem.arrays.options["machine"][problem.first_option + draft.plan.choice]
        lane = np.concatenate([machines, -1 - draft.plan.vehicle])
        rivals = first + np.flatnonzero(lane[nodes[first:last]] == lane[node])
        # Going ahead of a rival that starts before the job can be there would only delay it.
        soonest = self.timed(np.insert(nodes[nodes != node], first, node), draft.plan).starts[node]
        is_early = draft.starts[nodes[rivals]] < soonest
        rivals = rivals[max(0, int(is_early.sum()) - 1) :]
        stride = 1 + len(rivals) // _MOST_TRIES
        yield from [*rivals[:_MOST_TRIES], *rivals[_MOST_TRIES::stride], last]
