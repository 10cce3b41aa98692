"""The policy that optimises the remaining work again at each event."""

from typing import Any

from ...scenarios import InputError, RushOrder
from ...scenarios.errors import unknown
from ...scenarios.objectives import OBJECTIVES, choose
from ...sim import Plan, Snapshot, right_shift
from ...sim.dispatching import Draft
from ..budget import Monitor
from ..chromosome import Chromosome
from ..evolution import search
from ..problem.encoding import Problem
from ..settings import Settings
from .calming import calmed
from .rush import finish_of, rush_alone, the_rest

RUSH_RULES = ("priority", "exclusive")
_RUSH_TIME_SHARE = 0.3
"""Of the time limit, for the rush jobs alone. They are few, so less than half is enough."""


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
        settings = settings.sharing(1 - _RUSH_TIME_SHARE)
        suspended = set()
        if any(isinstance(event, RushOrder) for event in snapshot.events):
            running = (machine.job for machine in snapshot.machines if machine.job is not None)
            suspended = {number for number in running if not snapshot.jobs[number].rush}
        first, finish = self._rush_first(snapshot, suspended, rush, shifted)
        if self._rush == "exclusive":
            return self._rest_after(snapshot, suspended, first, finish, settings)
        for number in sorted(suspended):
            if finish_of(rush_alone(snapshot, suspended - {number}, rush), first) <= finish:
                suspended.remove(number)
        starts = [first.then(the_rest(snapshot, suspended))]
        if not suspended:
            starts.append(shifted)
        problem = Problem(snapshot.settled(suspended), settings.objectives, deadline=finish)
        return self._best(problem, settings, starts)

    def _rush_first(
        self, snapshot: Snapshot, suspended: set[int], rush: set[int], shifted: Plan
    ) -> tuple[Plan, int]:
        """The quickest plan for the rush jobs, and the tick at which they are done."""
        alone = rush_alone(snapshot, suspended, rush)
        problem, settings = Problem(alone, ["makespan"]), self._settings.sharing(_RUSH_TIME_SHARE)
        start = problem.encode(shifted.only(lambda step: step[0] in rush))
        plan = problem.decode(search(problem, settings, [start], self._monitor)[0])
        return plan, finish_of(alone, plan)

    def _rest_after(
        self, snapshot: Snapshot, suspended: set[int], first: Plan, finish: int, settings: Settings
    ) -> Plan:
        draft = Draft(snapshot.settled(suspended))
        draft.append(first)
        problem = Problem(draft.state, settings.objectives, hold=finish)
        return first.then(self._best(problem, settings, [the_rest(snapshot, suspended)]))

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
        if problem.size and settings.is_memetic and not is_stopped:
            best = calmed(problem, best, settings.seed, self._pick)
        return problem.decode(best)
