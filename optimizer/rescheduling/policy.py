"""The policy that optimises the remaining work again at each event."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...scenarios import InputError, RushOrder
from ...scenarios.errors import unknown
from ...scenarios.objectives import OBJECTIVES, choose
from ...sim import Plan, Snapshot, right_shift
from ...sim.dispatching import Draft
from ...sim.floor.model import project
from ..budget import Monitor
from ..chromosome import Chromosome
from ..evolution import search
from ..jit import Effort
from ..memetic.local_search import annealed
from ..memetic.scales import Compass
from ..pareto import non_dominated
from ..problem.encoding import Problem
from ..settings import Settings

RUSH_RULES = ("priority", "exclusive")
_RUSH_TIME_SHARE = 0.3
_CALMING_WORK = 2 * 10**7


class Rescheduler:
    """A policy for `simulate`. `options` are those of `solve`, and bound the search at each event.

    Rush jobs are first optimised alone. Under `exclusive` all else then waits for them. Under
    `priority` all else goes on, as long as the rush jobs finish no later.
    """

    def __init__(
        self,
        *,
        rush: str = "priority",
        pick: str = "balanced",
        monitor: Monitor | None = None,
        **options: Any,
    ) -> None:
        if rush not in RUSH_RULES:
            raise InputError(unknown("rush rule", rush, RUSH_RULES), "--rush")
        if pick not in ("balanced", *OBJECTIVES):
            raise InputError(unknown("objective", pick, ("balanced", *OBJECTIVES)), "--pick")
        self._rush, self._pick, self._monitor = rush, pick, monitor
        self._settings = Settings(**options).with_defaults(replanning=True)

    def __call__(self, snapshot: Snapshot) -> Plan:
        shifted, settings = right_shift(snapshot), self._settings
        rush = {n for n, job in enumerate(snapshot.jobs) if job.rush and snapshot.steps_of(n)}
        if not rush:
            return self._best(Problem(snapshot, settings.objectives), settings, [shifted])
        for_rush = settings
        if seconds := settings.time_limit:
            for_rush = replace(settings, time_limit=seconds * _RUSH_TIME_SHARE)
            settings = replace(settings, time_limit=seconds * (1 - _RUSH_TIME_SHARE))
        suspended = set()
        if any(isinstance(event, RushOrder) for event in snapshot.events):
            running = (machine.job for machine in snapshot.machines if machine.job is not None)
            suspended = {number for number in running if not snapshot.jobs[number].rush}
        first, finish = self._rush_alone(snapshot, suspended, rush, shifted, for_rush)
        if self._rush == "exclusive":
            return self._rest_after(snapshot, suspended, first, finish, settings)
        for number in sorted(suspended):
            if _finish(_only(snapshot, suspended - {number}, rush), first) <= finish:
                suspended.remove(number)
        starts = [first.then(_rest(snapshot, suspended))]
        if not suspended:
            starts.append(shifted)
        problem = Problem(snapshot.settled(suspended), settings.objectives, deadline=finish)
        return self._best(problem, settings, starts)

    def _rush_alone(
        self,
        snapshot: Snapshot,
        suspended: set[int],
        rush: set[int],
        shifted: Plan,
        settings: Settings,
    ) -> tuple[Plan, int]:
        """The quickest plan for the rush jobs, and the tick at which they are done."""
        alone = _only(snapshot, suspended, rush)
        problem = Problem(alone, ["makespan"])
        start = problem.encode(shifted.only(lambda step: step[0] in rush))
        plan = problem.decode(search(problem, settings, [start], self._monitor)[0])
        return plan, _finish(alone, plan)

    def _rest_after(
        self, snapshot: Snapshot, suspended: set[int], first: Plan, finish: int, settings: Settings
    ) -> Plan:
        draft = Draft(snapshot.settled(suspended))
        draft.append(first)
        problem = Problem(draft.state, settings.objectives, hold=finish)
        return first.then(self._best(problem, settings, [_rest(snapshot, suspended)]))

    def _front(
        self, problem: Problem, settings: Settings, starts: list[Chromosome]
    ) -> list[Chromosome]:
        return search(problem, settings, starts, self._monitor)

    def _best(self, problem: Problem, settings: Settings, plans: list[Plan]) -> Plan:
        starts = [problem.encode(plan) for plan in plans]
        front = self._front(problem, settings, starts)
        if self._pick not in ("balanced", *settings.objectives):
            front = [*front, *(start for start in starts if not start.overshoot)]
        scores = [chromosome.score._asdict() for chromosome in front]
        best = front[choose(scores, settings.objectives, self._pick)]
        is_stopped = self._monitor and self._monitor.stop.is_set()
        if problem.size and settings.algorithm == "memetic" and not is_stopped:
            best = _calmed(problem, best, settings.seed, self._pick)
        return problem.decode(best)


def _only(snapshot: Snapshot, suspended: set[int], rush: set[int]) -> Snapshot:
    """The shop as the rush jobs would have it to themselves."""
    state = snapshot.settled(suspended)
    state.makespan = 0
    for number, job in enumerate(state.jobs):
        job.cancelled |= number not in rush
    return state


def _finish(alone: Snapshot, plan: Plan) -> int:
    return project(alone, plan).state.makespan


def _rest(snapshot: Snapshot, suspended: set[int]) -> Plan:
    """Right-shift for the jobs that are no rush jobs, with suspended operations first in line."""
    state = snapshot.settled(suspended)
    resumed = tuple(
        tuple((n, state.jobs[n].done) for n in suspended if n == machine.job)
        for machine in snapshot.machines
    )
    for job in state.jobs:
        job.cancelled |= job.rush
    waiting = snapshot.plan.only(lambda step: not state.jobs[step[0]].rush)
    state.plan = Plan(resumed, ((),) * len(state.vehicles)).then(replace(waiting, hold=0))
    return right_shift(state)


def _calmed(problem: Problem, best: Chromosome, seed: int, pick: str) -> Chromosome:
    """Undo needless change: a walk towards the promised plan that gives up nothing else."""
    compass, kept = (
        Compass(problem),
        {*problem.columns, *([OBJECTIVES.index(pick)] if pick in OBJECTIVES else [])},
    )
    weights = sum((compass.towards(column) for column in kept), np.zeros(len(OBJECTIVES)))
    weights[OBJECTIVES.index("stability")] += 1e-5
    heat = compass.heat(weights, 1e-5, 1e-6, for_fleet=False)._replace(
        flow_weight=0.0, redispatches=False
    )
    work = min(_CALMING_WORK, 2000 * problem.size**2)
    calm = annealed(problem, best, heat, Effort.of(work, seed))
    calm.fitness.values = problem.evaluate(calm)
    if calm.overshoot or any(calm.score[column] > best.score[column] for column in kept):
        return best
    return non_dominated([best, calm])[0]
