"""Living plans through many futures on the compiled floor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import objectives
from ..plan import Plan, Step
from ..rules import NEVER, NONE, Table
from ..snapshot import Snapshot
from .arrays import arrays_of, packed
from .floor import Draws, Memory, Outcomes, Start, live
from .jit import Floats, Ints
from .lists import Orders

Failures = Sequence[Sequence[Sequence[tuple[int, int]]]]
"""For each future and machine, pairs of the working time until a failure and its repair time."""


class Run(NamedTuple):
    """One run of a `twin`: when each job `ends`, and its `tasks` as they were done."""

    twin: "Twin"
    ends: Ints
    tasks: Table

    @property
    def starts(self) -> Ints:
        """Of each step's operation, or of its trip if it is a delivery."""
        trips, works = self.tasks[::2], self.tasks[1::2]
        starts: Ints = np.where(works["resource"] == NONE, trips["start"], works["start"])
        return starts

    def plan(self) -> Plan:
        """The choices and orders that the floor made."""
        state = self.twin.state
        lists: list[list[Step]] = [[] for _ in (*state.machines, *state.vehicles)]
        resource_of = self.tasks["resource"].tolist()
        for task in np.argsort(self.tasks["rank"]).tolist():
            if resource_of[task] != NONE:
                lists[resource_of[task]].append(self.twin.steps[task // 2])
        orders = tuple(map(tuple, lists))
        return Plan(orders[: len(state.machines)], orders[len(state.machines) :], self.twin.hold)


class Twin:
    """The remaining work of a snapshot, in which all but rush jobs stand still until `hold`.

    Its `steps` are numbered job by job. Several threads may use it at once.
    """

    def __init__(self, snapshot: Snapshot, hold: int = 0) -> None:
        state = self.state = snapshot.settled()
        self.hold = hold
        self.steps = list(state.steps())
        self.arrays = arrays_of(state, self.steps, hold, NEVER)
        self._packed = packed(self.arrays)
        free = [state.machine_free(number) for number in range(len(state.machines))]
        free += [state.vehicle_free(number) for number in range(len(state.vehicles))]
        rush_jobs = [number for number, job in enumerate(state.jobs) if job.rush]
        self._start = Start(state.now, _ints(free), _ints(rush_jobs), state.is_adaptive, False)
        self._is_begun = np.array([op < state.jobs[job].begun for job, op in self.steps], bool)

    def orders_of(self, plan: Plan) -> Orders:
        index_of = {step: index for index, step in enumerate(self.steps)}
        option = self.arrays.steps["first_option"].copy()
        for (job, operation), machine in plan.assignment().items():
            eligible = list(self.state.jobs[job].route[operation])
            option[index_of[job, operation]] += eligible.index(machine)
        nodes = [index_of[step] for steps in plan.machines for step in steps]
        vehicle = np.zeros(len(self.steps), np.int64)
        for number, steps in enumerate(plan.vehicles):
            carried = [index_of[step] for step in steps]
            vehicle[carried] = number
            nodes += [len(self.steps) + index for index in carried]
        waits = _ints([plan.not_before.get(step, 0) for step in self.steps])
        kept = _ints([step in plan.kept for step in self.steps])
        return Orders(_ints(nodes), option, vehicle, waits, kept)

    def times(self, orders: Orders, factors: Floats) -> Ints:
        """Each step's time under a row of `factors` for each future. A begun one is known."""
        stated = self.arrays.options["time"][orders.option]
        times: Ints = np.rint(stated * np.where(self._is_begun, 1, factors)).astype(np.int64)
        return times

    def live(
        self, orders: Orders, times: Ints, failures: Failures = (), is_off_plan: bool = False
    ) -> Outcomes:
        """Run a plan once for each row of true `times`. A new plan does not begin off plan."""
        return self._live(orders, times, failures, is_off_plan)[0]

    def run_off_plan(self, orders: Orders) -> Run:
        """Run a plan once on the stated times, with an adaptive floor free to leave it."""
        times = self.times(orders, np.ones((1, len(self.steps))))
        outcomes, tasks = self._live(orders, times, (), is_off_plan=True)
        return Run(self, outcomes.ends[0], tasks)

    def _live(
        self, orders: Orders, times: Ints, failures: Failures, is_off_plan: bool
    ) -> tuple[Outcomes, Table]:
        """The outcomes, and the tasks as the last future left them."""
        futures = len(times)
        machines = len(self.state.machines)
        counts = [len(pairs) for future in failures for pairs in future] or [0] * futures * machines
        edges = np.cumsum([0, *counts])
        rows = machines * np.arange(futures)[:, None] + np.arange(machines + 1)
        wear = _ints([pair for future in failures for pairs in future for pair in pairs])
        draws = Draws(np.ascontiguousarray(times), wear.reshape(-1, 2), _ints(edges[rows]))
        outcomes = Outcomes(
            np.zeros((futures, objectives.COUNT)),
            np.zeros((futures, len(self.state.jobs)), np.int64),
            np.zeros((futures, machines), np.int64),
        )
        start = self._start._replace(is_off_plan=is_off_plan)
        memory = Memory.of(self.arrays)
        live(self._packed, (start, orders), draws, memory, outcomes)
        return outcomes, memory.lists.tasks


def _ints(values: object) -> Ints:
    return np.array(values, np.int64)
