"""Fitting one more job into a plan as early as the other jobs allow, without reordering them.

Machines keep their orders, but the vehicles may adapt. If they kept theirs too, one operation that
is pushed past the end of a shift would hold up the fleet, and rule out almost every place.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...sim import Plan
from ...sim.compiled.batching import IF_FREE
from ...sim.compiled.known import twin_knows
from ...sim.compiled.orders import orders_in
from ...sim.compiled.twin import NumberedPlan, Twin
from ...sim.rules import timing
from ...sim.rules.timing import NEVER, NONE
from ...sim.state.assemblies import with_parts
from ...sim.tables.arrays import Ints, ints
from .chromosome import Chromosome
from .encoding import Problem
from .evaluator import Evaluation

_MOST_RUNS = 12
"""So many positions for a step on one machine are tried on the compiled floor. If none will do,
the step goes last."""


class _Draft(NamedTuple):
    """A plan's nodes and its choices of machines."""

    nodes: Ints
    choice: Ints


def inserted(problem: Problem, plan: Plan, limits: Ints) -> Plan:
    """The plan with the steps of a new order moved forward. They come last in it.

    Each earlier job has one of the `limits`, and does not end after it. One after another, each new
    step takes the machine and the turn with which it ends first, while the later ones stay last.
    """
    if not twin_knows(problem.state):
        return plan
    search = _Insertion(problem, plan, limits)
    first = search.first
    nodes = problem.timed(first).plan.nodes
    is_new = problem.job_of[nodes % problem.size] >= len(limits)
    # Each step's setup and trip come just before its work.
    new = sorted(nodes[is_new].tolist(), key=lambda node: (node % problem.size, -node))
    draft = _Draft(np.concatenate([nodes[~is_new], ints(new)]), first.choice)
    for step in np.flatnonzero(problem.job_of >= len(limits)).tolist():
        draft = search.with_step(draft, step)
    best = search.as_run(draft)
    ends, old_ends = (problem.timed(one).ends for one in (best, first))
    is_sound = (ends <= search.limits).all() and ends[-1] <= old_ends[-1]
    return problem.decode(best) if is_sound else plan


class _Insertion:
    def __init__(self, problem: Problem, plan: Plan, limits: Ints) -> None:
        self.problem = problem
        self.plan = plan
        self.first = problem.encode(plan)
        self.is_kept = np.array([step in plan.kept for step in problem.steps], bool)
        self.teams = self.first.teams
        if self.teams is not None:  # The new steps take whoever suits their new turns.
            self.teams = self.teams * (problem.job_of < len(limits))[:, None]
        self.joining = self.first.joining
        if self.joining is not None:  # They join any batch that loses nothing by that.
            self.joining = np.where(problem.job_of < len(limits), self.joining, IF_FREE)
        self.modes = problem.backlog.modes.tolist()
        self.limits = np.full(len(problem.state.jobs), NEVER)
        self.limits[: len(limits)] = limits
        self.twin = Twin(problem.state.on_floor("adaptive"), problem.hold)

    def with_step(self, draft: _Draft, step: int) -> _Draft:
        """The draft in which a step ends first."""
        best = draft
        best_end = NEVER
        for choice in range(self.problem.option_counts[step]):
            choices = draft.choice.copy()
            choices[step] = choice
            for trial, soonest in self._places(draft._replace(choice=choices), step):
                if self._end(step, choice, soonest) >= best_end:
                    break
                run = self.twin.run_off_plan(self._numbered(trial))
                if (run.ends <= self.limits).all():
                    if (end := self._end(step, choice, int(run.starts[step]))) < best_end:
                        best = trial
                        best_end = end
                    break
        return best

    def as_run(self, draft: _Draft) -> Chromosome:
        """The draft with the vehicles' lists as they adapt."""
        run = self.twin.run_off_plan(self._numbered(draft))
        return self.problem.encode(replace(run.plan(), not_before=self.plan.not_before))

    def _end(self, step: int, choice: int, start: int) -> int:
        """When a step ends in one of its modes, if its work starts at the tick `start`."""
        machine, _, time = self.modes[self.problem.first_mode[step] + choice]
        if machine == NONE:
            return start
        return timing.work_span(self.problem.backlog.week, machine, start, 0, time)[1]

    def _places(self, draft: _Draft, step: int) -> Iterator[tuple[_Draft, int]]:
        """The drafts with a step before each later one on its machine, and last on it.

        Those that would break a limit even if jobs moved at once are left out. Each comes with the
        time at which the step would then start.
        """
        is_moved = draft.nodes % self.problem.size == step
        last = int(np.argmax(is_moved))
        runs = 0
        for place in [*self._rivals(draft, step, last), last]:
            if runs >= _MOST_RUNS and place < last:
                continue
            trial = draft._replace(
                nodes=np.insert(draft.nodes[~is_moved], place, draft.nodes[is_moved])
            )
            timed = self._without_trips(trial)
            if self.problem.state.jobs[self.problem.job_of[step]].successors:
                trial = self._in_its_time(trial, step, timed)
                timed = self._without_trips(trial)
            if (timed.ends <= self.limits).all():
                runs += 1
                yield trial, int(timed.starts[step])

    def _in_its_time(self, draft: _Draft, step: int, timed: Evaluation) -> _Draft:
        """The draft with a part's step ahead of the work that starts later on other machines.

        The assembly can only come after all its parts, so a part that stood further back than its
        time calls for would bar it from early turns.
        """
        steps = draft.nodes % self.problem.size
        is_moved = steps == step
        before = steps[: np.argmax(is_moved)]
        stays_ahead = (timed.starts[before] <= timed.starts[step]) | self.is_kept[before]
        place = np.flatnonzero(stays_ahead).max(initial=-1) + 1
        return draft._replace(nodes=np.insert(draft.nodes[~is_moved], place, draft.nodes[is_moved]))

    def _rivals(self, draft: _Draft, step: int, last: int) -> list[int]:
        """The places before `last` of the operations that a step may usefully go ahead of.

        They come after its job's previous step and after all kept work, and they are not over by
        the time that the job is ready.
        """
        nodes = draft.nodes[:last]
        timed = self._without_trips(draft).plan
        steps = nodes % self.problem.size
        size = self.problem.size
        on_machine = timed.choices["machine"][steps] == timed.choices["machine"][step]
        is_work = on_machine & (nodes < size)
        # Nothing can come between an operation and its setup.
        is_rival = on_machine & (nodes >= 2 * size) if len(draft.nodes) > 2 * size else is_work
        earlier = with_parts(self.problem.state.jobs, [int(self.problem.job_of[step])])
        is_own = np.isin(self.problem.job_of[steps], list(earlier))
        first = np.flatnonzero(is_own | (is_work & self.is_kept[steps])).max(initial=-1) + 1
        is_in_the_way = timed.times["end"][steps] >= timed.times["ready"][step]
        places = [int(p) for p in np.flatnonzero(is_rival & is_in_the_way) if p >= first]
        # Last on its machine, a step may still go ahead of other work for its people.
        after_all = int(max(first, np.flatnonzero(is_work).max(initial=-1) + 1))
        return places + [after_all] * (self.problem.has_crew and after_all < last)

    def _chromosome(self, draft: _Draft) -> Chromosome:
        layers = self.problem.genes(draft.nodes), draft.choice, self.first.vehicle
        waits = self.first.not_before
        return self.problem.chromosome(*layers, waits, teams=self.teams, joining=self.joining)

    def _without_trips(self, draft: _Draft) -> Evaluation:
        return self.problem.timed(self._chromosome(draft), self.problem.without_fleet)

    def _numbered(self, draft: _Draft) -> NumberedPlan:
        # Without trips, a step could join a batch whose end its own vehicle waits for.
        backlog = None if self.problem.has_batches else self.problem.without_fleet
        listing = self.problem.timed(self._chromosome(draft), backlog).plan
        orders = orders_in(self.problem.backlog, listing)
        modes = self.problem.first_mode + draft.choice
        return NumberedPlan(orders, modes, self.problem.waits(self.first), np.ones_like(modes))
