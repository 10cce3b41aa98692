"""Living plans through many futures on the compiled floor."""

from collections.abc import Sequence

import numpy as np

from .. import objectives
from ..plan import Plan
from ..rules import NEVER
from ..snapshot import Snapshot
from .arrays import arrays_of, packed
from .floor import Draws, Memory, Outcomes, Start, live
from .jit import Floats, Ints
from .lists import Orders

Failures = Sequence[Sequence[Sequence[tuple[int, int]]]]
"""For each future and machine, pairs of the working time until a failure and its repair time."""


class Twin:
    """The remaining work of a snapshot, in which all but rush jobs stand still until `hold`.

    Its `steps` are numbered job by job. Several threads may use it at once.
    """

    def __init__(self, snapshot: Snapshot, hold: int = 0) -> None:
        state = self.state = snapshot.settled()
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
        live(self._packed, (start, orders), draws, Memory.of(self.arrays), outcomes)
        return outcomes


def _ints(values: object) -> Ints:
    return np.array(values, np.int64)
