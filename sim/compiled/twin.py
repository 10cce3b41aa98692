"""Living plans through many futures on the compiled floor."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..building.repair import staffed
from ..rules import objectives
from ..rules.timing import NONE
from ..state.backlog import backlog_of, choices_in
from ..state.plan import Duty, Plan
from ..state.snapshot import Snapshot
from ..tables.arrays import Floats, Ints, Table, blank_row, ints
from .floor import live
from .lists import Lists, Pool, Task
from .living import Clock, Draws, Outcomes, Run, Start
from .placing import Listing
from .rota import Assignments, DutyRow, Rota

Failures = Sequence[Sequence[Sequence[tuple[int, int]]]]
"""For each future and machine, pairs of the working time until a failure and its repair time."""


class Orders(NamedTuple):
    """A plan in numbers. The arrays after the first have a cell for each step."""

    nodes: Ints
    """The operations and trips, as in a split `Listing`. Each resource keeps this order."""
    modes: Ints
    vehicles: Ints
    not_before: Ints
    is_kept: Ints
    assignments: Assignments


class Lived(NamedTuple):
    """One run of a `twin`: when each job `ends`, and its `tasks` and `duties` as done."""

    twin: "Twin"
    ends: Ints
    tasks: Table[Task]
    duties: Table[DutyRow]

    @property
    def starts(self) -> Ints:
        """The start of each step's operation, or of its trip if it is a delivery."""
        trips = self.tasks[::2]
        works = self.tasks[1::2]
        return np.where(works["resource"] == NONE, trips["start"], works["start"])

    def plan(self) -> Plan:
        """The choices and orders that the floor made."""
        by_rank = np.argsort(self.tasks["rank"])
        turns = zip(self.tasks["resource"][by_rank].tolist(), by_rank.tolist(), strict=True)
        done = (
            (resource, self.twin.steps[task // 2]) for resource, task in turns if resource != NONE
        )
        by_rank = np.argsort(self.duties["rank"])
        served = zip(by_rank.tolist(), self.duties["served"][by_rank].tolist(), strict=True)
        duties = ((Duty(self.twin.steps[n // 2], n % 2 == 0), team) for n, team in served)
        return replace(self.twin.state.plan_of(done, duties), hold=self.twin.hold)


class Twin:
    """The remaining work of a snapshot, in which all but rush jobs stand still until `hold`.

    Its `steps` are numbered job by job. Several threads may use it at once.
    """

    def __init__(self, snapshot: Snapshot, hold: int = 0) -> None:
        state = self.state = snapshot.settled()
        self.hold = hold
        self.steps = list(state.steps())
        self.backlog = backlog_of(state, hold)
        free = [state.machine_free(number) for number in range(len(state.machines))]
        free += [state.vehicle_free(number) for number in range(len(state.vehicles))]
        rush_jobs = ints(number for number, job in enumerate(state.jobs) if job.rush)
        self._start = Start(state.now, ints(free), rush_jobs, state.is_adaptive, False)
        self._is_begun = np.array([op < state.jobs[job].begun for job, op in self.steps], bool)

    def orders_of(self, plan: Plan) -> Orders:
        """A plan as the compiled floor takes it."""
        plan = staffed(self.state, plan)
        index_of = {step: index for index, step in enumerate(self.steps)}
        choices, vehicles = choices_in(plan, self.state, index_of)
        nodes = [index_of[step] for steps in plan.machines for step in steps]
        nodes += [len(self.steps) + index_of[step] for steps in plan.vehicles for step in steps]
        waits = ints(plan.not_before.get(step, 0) for step in self.steps)
        kept = ints(step in plan.kept for step in self.steps)
        modes = self.backlog.steps["first_mode"] + choices
        return Orders(
            ints(nodes), modes, vehicles, waits, kept, Assignments.in_plan(plan, index_of)
        )

    def times(self, orders: Orders, factors: Floats) -> Ints:
        """Each step's time in each future, from rows of `factors`. A begun step's time is known."""
        stated = self.backlog.modes["time"][orders.modes]
        times: Ints = np.rint(stated * np.where(self._is_begun, 1, factors)).astype(np.int64)
        return times

    def live(
        self, orders: Orders, times: Ints, failures: Failures = (), is_off_plan: bool = False
    ) -> Outcomes:
        """Run a plan once for each row of true `times`, and return the outcomes."""
        return self._live(orders, self._draws(times, failures), is_off_plan)[0]

    def run_off_plan(self, orders: Orders, posts_adapt: bool = False) -> Lived:
        """Run a plan once on the stated times. Posts keep to their lists, unless told."""
        times = self.times(orders, np.ones((1, len(self.steps))))
        outcomes, run = self._live(orders, self._draws(times, ()), True, posts_adapt=posts_adapt)
        return Lived(self, outcomes.ends[0], run.lists.tasks, run.rota.duties)

    def _draws(self, times: Ints, failures: Failures) -> Draws:
        futures = len(times)
        machines = len(self.state.machines)
        counts = [len(pairs) for future in failures for pairs in future] or [0] * futures * machines
        edges = np.cumsum([0, *counts], dtype=np.int64)
        rows = machines * np.arange(futures)[:, None] + np.arange(machines + 1)
        wear = ints(t for future in failures for pairs in future for pair in pairs for t in pair)
        return Draws(np.ascontiguousarray(times), wear.reshape(-1, 2), edges[rows])

    def _live(
        self, orders: Orders, draws: Draws, is_off_plan: bool, *, posts_adapt: bool = True
    ) -> tuple[Outcomes, Run]:
        """The outcomes, and the floor as the last future left it."""
        backlog = self.backlog
        futures = len(draws.times)
        outcomes = Outcomes(
            np.zeros((futures, objectives.COUNT)),
            np.zeros((futures, len(backlog.jobs)), np.int64),
            np.zeros((futures, len(backlog.machines)), np.int64),
        )
        run = Run(
            backlog=backlog,
            start=replace(self._start, is_off_plan=is_off_plan),
            draws=draws,
            plan=Listing.of(
                backlog, orders.nodes, orders.modes, orders.vehicles, orders.not_before
            ),
            planned=Lists.blank(backlog),
            lists=Lists.blank(backlog),
            pool=Pool.blank(backlog),
            rota=Rota.of(backlog, orders.assignments, is_binding=not posts_adapt),
            timeline=backlog.timeline.copy(),
            busy=np.zeros(len(backlog.machines), np.int64),
            clock=blank_row(Clock),
        )
        run.planned.tasks["is_kept"][1::2] = orders.is_kept
        live(run, outcomes)
        return outcomes, run
