"""What the two exact models share: machine choices, the jobs' timing, and the objectives."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...records.plant.features import (
    CONSUMPTION,
    JOB_DATES,
    POWERS,
    STANDING,
    TRANSPORT,
    WAITS,
    listed,
)
from ...records.values import TICKS
from ...scenarios import InputError
from ...sim import Plan
from ...sim.rules.timing import NEVER, NONE
from ...sim.state.assemblies import parts_before
from ...sim.state.plan import Duty
from ...sim.state.scoring import completed_lots
from ...sim.tables.arrays import Floats
from ..evolution.budget import Budget
from ..problem.encoding import Problem

Term = Any  # A solver's variable or linear expression, or a number.
TOLERANCE = 1e-6  # Above a solver's rounding, and far below a tick.
_FACTOR_SCALE = 1000


class Formulation(ABC):
    """Times are in `grain`s, the largest unit of which all times are multiples.

    `first[v, s]` and `succession[s, t]` say which trip a vehicle makes first and which follows
    which. Only direct successors are bound by an empty leg, since a detour may be the shorter way.
    """

    name: str
    known_rules = TRANSPORT | JOB_DATES | CONSUMPTION | STANDING | WAITS
    known_objectives: tuple[str, ...] = ("makespan", "energy", "workload")
    most_terms: int
    ranks_per_step = 1

    @classmethod
    def refuse_if_unfit(cls, problem: Problem) -> None:
        """Refuse what the model cannot express, and a model too large to build."""
        if others := problem.rules - cls.known_rules:
            raise InputError(f"the {cls.name} model does not know {listed(others)}")
        for name in problem.objectives:
            if name not in cls.known_objectives:
                known = ", ".join(cls.known_objectives)
                raise InputError(f"the {cls.name} model knows {known}, not {name!r}")
        if "energy" in problem.objectives:
            _refuse_unknown_energy(problem)
        if "tardiness" in problem.objectives:
            _refuse_fine(problem.backlog.terms["weight"], "weights")
        if (terms := cls.terms(problem)) > cls.most_terms:
            raise InputError(
                f"the model would have some {terms:,} constraints, past the limit of "
                f"{cls.most_terms:,}; `ambro solve` plans a shop of this size"
            )

    @classmethod
    def terms(cls, problem: Problem) -> int:
        """Roughly how many constraints the model would have."""
        successions = problem.size + problem.fleet if problem.fleet else 0
        return len(problem.backlog.modes) * (1 + successions)

    def __init__(self, problem: Problem, horizon: int | None) -> None:
        backlog = self.backlog = problem.backlog
        self.problem = problem
        self.steps = range(problem.size)
        self.grain = math.gcd(*self.fixed_times()) or 1
        self.horizon = (self.latest_end() if horizon is None else horizon) // self.grain
        self.travel = (backlog.travel // self.grain).tolist()
        self.modes = [
            [(m, place, time // self.grain) for m, place, time in backlog.modes[first:end].tolist()]
            for _, _, first, end, *_ in backlog.steps.tolist()
        ]
        self.lags = (backlog.steps["lag"] // self.grain).tolist()
        self.awaited = [[] if self.is_first_of_job(s) else [s - 1] for s in self.steps]
        """For each step, those that are linked to it."""
        for step, job in backlog.links.tolist():
            self.awaited[backlog.jobs["first_step"][job]].append(step)
        self.chosen = [[self.boolean(f"x_{s}_{m}") for m, *_ in self.modes[s]] for s in self.steps]
        self.start = [self.time(f"start_{s}") for s in self.steps]
        self.end = [self.time(f"end_{s}") for s in self.steps]
        self.makespan = self.time("makespan")
        self.add(self.makespan >= backlog.makespan // self.grain)
        self.carried: list[Term] = []
        self.pick_up: list[Term] = []
        self.drive: list[Term] = []
        self.rank: list[Term] = []
        self.first: dict[tuple[int, int], Term] = {}
        self.succession: dict[tuple[int, int], Term] = {}
        for step in self.steps:
            self._time_step(step)
        self.order_machines()
        if problem.fleet:
            self._time_empty_legs()
            self.order_vehicles()

    @abstractmethod
    def boolean(self, name: str) -> Term: ...

    @abstractmethod
    def number(self, most: int, name: str) -> Term: ...

    @abstractmethod
    def add(self, constraint: Term) -> None: ...

    @abstractmethod
    def at_least(self, left: Term, right: Term, when: Sequence[Term]) -> None:
        """Require `left >= right` if all of `when` are true."""

    @abstractmethod
    def order_machines(self) -> None: ...

    @abstractmethod
    def order_vehicles(self) -> None: ...

    @abstractmethod
    def solve(self, goal: Term, budget: Budget, workers: int, seed: int) -> tuple[str, float]:
        """Minimise the goal, and return the status and a lower bound.

        The status is "optimal", "feasible", "infeasible" or "unknown".
        """

    @abstractmethod
    def value(self, term: Term) -> int: ...

    def fixed_times(self) -> list[int]:
        """All ticks that the model mentions."""
        backlog = self.backlog
        dues = (
            backlog.terms["due"]
            if "tardiness" in self.problem.objectives
            else backlog.terms["due"][:0]
        )
        columns = (
            backlog.modes["time"],
            backlog.steps["lag"],
            backlog.travel.ravel(),
            backlog.machines["busy"],
            dues[dues < NEVER],
        )
        return [*self.free_times(), backlog.fleet.handling, *np.concatenate(columns).tolist()]

    def free_times(self) -> list[int]:
        """When the work that has begun releases each job and each resource."""
        timeline = self.backlog.timeline
        resources = timeline.resources["free"].tolist()
        return [self.backlog.makespan, *timeline.ready.tolist(), *resources, *self.opened()]

    def opened(self) -> list[int]:
        """When each machine is free, in its open time."""
        state = self.problem.state
        return [state.site.open_time(m, state.machine_free(m)) for m in range(len(state.machines))]

    def longest_trip(self) -> int:
        """The most ticks that an empty leg and a loaded leg can take together."""
        return 2 * int(self.backlog.travel.max()) + self.backlog.fleet.handling

    def latest_end(self) -> int:
        """The tick by which any plan has ended that starts each step as early as it can."""
        work = np.maximum.reduceat(self.backlog.modes["time"], self.problem.first_mode).sum()
        work += self.backlog.steps["lag"].sum()
        return max(self.free_times()) + int(work) + self.problem.size * self.longest_trip()

    def time(self, name: str) -> Term:
        """A new variable for a moment within the horizon."""
        return self.number(self.horizon, name)

    def is_first_of_job(self, step: int) -> bool:
        """Whether a step is the first that is left of its job."""
        return bool(step == self.backlog.jobs["first_step"][self.problem.job_of[step]])

    def origins(self, step: int) -> Iterator[tuple[int, list[Term]]]:
        """Each place from which a step's job may come, with the condition for that."""
        if self.is_first_of_job(step):
            yield int(self.backlog.jobs["place"][self.problem.job_of[step]]), []
        else:
            yield from ((place, [x]) for (_, place, _), x in self.pairs(step - 1))

    def pairs(self, step: int) -> Iterator[tuple[tuple[int, int, int], Term]]:
        """Each mode of a step, with the variable that says whether it is chosen."""
        return zip(self.modes[step], self.chosen[step], strict=True)

    def time_work(self, s: int) -> None:
        """Let a step last as long as its mode, and start once its machine is free."""
        free = [time // self.grain for time in self.opened()]
        self.add(self.end[s] == self.start[s] + sum(time * x for (*_, time), x in self.pairs(s)))
        self.add(self.start[s] >= sum(free[m] * x for (m, *_), x in self.pairs(s) if m != NONE))

    def _time_step(self, s: int) -> None:
        self.add(sum(self.chosen[s]) == 1)
        self.time_work(s)
        self.add(self.makespan >= self.end[s] + self.lags[s])
        released = int(self.backlog.timeline.ready[self.problem.job_of[s]]) // self.grain
        pick_up = self.time(f"pick_up_{s}") if self.problem.fleet else self.start[s]
        if self.is_first_of_job(s):
            self.add(pick_up >= released)
        for earlier in self.awaited[s]:
            self.add(pick_up >= self.end[earlier] + self.lags[earlier])
        if not self.problem.fleet:
            return
        carried = self.boolean(f"carried_{s}")
        drive = self.time(f"drive_{s}")
        self.add(self.start[s] >= pick_up + drive)
        for origin, when in self.origins(s):
            leg = partial(self.problem.state.site.loaded_leg, origin)
            length = sum(leg(place) // self.grain * x for (_, place, _), x in self.pairs(s))
            moves = sum(x for (_, place, _), x in self.pairs(s) if place != origin)
            for left, right in ((drive, length), (carried, moves)):
                self.at_least(left, right, when)
                self.at_least(right, left, when)
        self.carried.append(carried)
        self.pick_up.append(pick_up)
        self.drive.append(drive)

    def _time_empty_legs(self) -> None:
        places = len(self.travel) - 1
        vehicles = self.backlog.timeline.resources.tolist()[len(self.backlog.machines) :]
        if (self.backlog.travel[:-1, :-1] == 0).sum() > places:
            # Trips of no length could follow each other in a circle, which times alone allow.
            self.rank = [
                self.number(self.ranks_per_step * len(self.steps), f"rank_{s}") for s in self.steps
            ]
        for t in self.steps:
            for earlier in self.awaited[t] if self.rank else ():
                self.add(self.rank[t] >= self.rank[earlier] + 1)
            for v, (free, stands) in enumerate(vehicles[: self.problem.fleet]):
                first = self.first[v, t] = self.boolean(f"first_{v}_{t}")
                for origin, when in self.origins(t):
                    arrival = free // self.grain + self.travel[stands][origin]
                    self.at_least(self.pick_up[t], arrival, [first, *when])
            for s in self.steps:
                if s < t or self.problem.job_of[s] != self.problem.job_of[t]:
                    self._time_succession(s, t)
        # Implied by the rest, but it gives the solver a bound from the start.
        self.add(self.problem.fleet * self.makespan >= sum(self.drive))

    def _time_succession(self, s: int, t: int) -> None:
        follows = self.succession[s, t] = self.boolean(f"r_{s}_{t}")
        for origin, when in self.origins(t):
            approach = sum(self.travel[place][origin] * x for (_, place, _), x in self.pairs(s))
            self.at_least(
                self.pick_up[t], self.pick_up[s] + self.drive[s] + approach, [follows, *when]
            )
        if self.rank:
            self.at_least(self.rank[t], self.rank[s] + 1, [follows])

    def objective(self, name: str) -> tuple[Term, float, float]:
        """A term, and the factor and offset that turn it into the objective's value."""
        backlog = self.backlog
        unit = self.grain / TICKS
        if name == "makespan":
            return self.makespan, unit, 0.0
        if name == "tardiness":
            return self._tardiness()
        count = len(backlog.machines)
        loads: list[Term] = (backlog.machines["busy"] // self.grain).tolist()
        for step in self.steps:
            for (machine, _, time), x in self.pairs(step):
                if machine != NONE:
                    loads[machine] = loads[machine] + time * x
        if name == "energy":
            powers = [round(power * _FACTOR_SCALE) for power in backlog.machines["power"].tolist()]
            term = sum(power * load for power, load in zip(powers, loads, strict=True))
            term += round(backlog.fleet.loaded_power * _FACTOR_SCALE) * sum(self.drive)
            return (
                term,
                unit / _FACTOR_SCALE,
                backlog.fleet.loaded_power * self.problem.state.loaded / TICKS,
            )
        total = sum(loads)
        gaps = []
        for machine in range(count):
            gaps.append(self.number(count * self.horizon, f"imbalance_{machine}"))
            self.add(gaps[-1] >= count * loads[machine] - total)
            self.add(gaps[-1] >= total - count * loads[machine])
        return sum(gaps), unit / count, 0.0

    def _tardiness(self) -> tuple[Term, float, float]:
        term = 0
        settled = 0.0
        state = self.problem.state
        terms = self.backlog.terms.tolist()
        for lots in completed_lots(state).values():
            due, weight, *_ = terms[lots[0]]
            lasts = [int(self.backlog.jobs[n].end_step) - 1 for n in lots if state.steps_of(n)]
            ended = max((state.jobs[n].free_at for n in lots if not state.steps_of(n)), default=due)
            settled += weight * max(0, ended - due) / TICKS
            due = max(due, ended)  # Only a delay beyond that of the finished lots adds to it.
            if lasts and (most := self.horizon - due // self.grain) > 0 and due < NEVER:
                delay = self.number(most, f"delay_{self.backlog.jobs[lots[0]].first_step}")
                for last in lasts:
                    self.add(delay >= self.end[last] + self.lags[last] - due // self.grain)
                term += round(weight * _FACTOR_SCALE) * delay
        return term, self.grain / TICKS / _FACTOR_SCALE, settled

    def turn_of(self, s: int) -> int:
        """A number that orders operations of no length on one machine at one instant."""
        return self.value(self.rank[s]) if self.rank else self._job_turns[s] * len(self.steps) + s

    @cached_property
    def _job_turns(self) -> list[int]:
        """For each step, the place of its job in an order that has parts before assemblies."""
        return [
            int(turn)
            for turn in np.argsort(parts_before(self.problem.state.jobs))[self.problem.job_of]
        ]

    def duties(self) -> list[tuple[Duty, int]]:
        """The solver's teams, in the order in which they serve."""
        return []

    def cap(self, name: str, most: float) -> None:
        """Require an objective to be at most `most`."""
        term, factor, offset = self.objective(name)
        self.add(term <= math.floor((most - offset) / factor + TOLERANCE))

    def plan(self) -> Plan:
        """The solver's choices and orders."""
        steps = self.problem.steps
        value = self.value

        def when(s: int) -> tuple[int, int, int]:
            return value(self.start[s]), value(self.end[s]), self.turn_of(s)

        turns = [
            (machine, steps[s])
            for s in sorted(self.steps, key=when)
            for (machine, *_), x in self.pairs(s)
            if machine != NONE and value(x)
        ]
        following = {s: t for (s, t), follows in self.succession.items() if value(follows)}
        for (vehicle, first), is_first in self.first.items():
            trip = first if value(is_first) else None
            while trip is not None:
                turns.append((len(self.backlog.machines) + vehicle, steps[trip]))
                trip = following.get(trip)
        return self.problem.state.plan_of(turns, self.duties())


def machine_pairs(problem: Problem) -> int:
    """How many ordered pairs of operations could share a machine."""
    machines = problem.backlog.modes["machine"]
    return int((np.bincount(machines[machines != NONE]) ** 2).sum())


def _refuse_unknown_energy(problem: Problem) -> None:
    if others := problem.rules & POWERS - {"power", "loaded_power"}:
        raise InputError(f"the exact models cannot count energy with {listed(others)}")
    backlog = problem.backlog
    _refuse_fine(np.append(backlog.machines["power"], backlog.fleet.loaded_power), "powers")


def _refuse_fine(factors: Floats, what: str) -> None:
    scaled = factors * _FACTOR_SCALE
    if not np.allclose(scaled, scaled.round(), rtol=0, atol=TOLERANCE):
        raise InputError(f"the exact models need {what} with at most three decimals")
