"""The compiled evaluator, which gives a chromosome the same times and objectives as SimPy does.

It translates the genes into a list of nodes and walks that list once. The order names a job once
for each of its steps. With two jobs of two steps, the genes [1, 0, 0, 1] stand for the steps
[2, 0, 1, 3]. This is the operation-based encoding of Bierwirth (1995).
"""

import numpy as np

from ...sim.compiled.batching import add_shared_time
from ...sim.compiled.jit import copy_into, helper, kernel, subroutine
from ...sim.compiled.placing import NodeList, choose
from ...sim.compiled.totals import totals_of
from ...sim.compiled.walking import walk
from ...sim.rules import objectives
from ...sim.rules.timing import NONE
from ...sim.state.backlog import Backlog
from ...sim.state.timeline import Timeline
from ...sim.tables.arrays import Array, ArrayRow, Bundle, Floats, Ints, blank_table

OVERSHOOT = objectives.COUNT
"""The cell after the objectives holds the ticks by which rush jobs miss their deadline."""
LATE_RUSH_PENALTY = 1000.0
"""This is added to every objective for each of those ticks. It is more than any plan can gain."""


class _Cursor(ArrayRow):
    """How often the order has `named` a job, and how many of those nodes are `listed`."""

    named: int
    listed: int
    awaits: int


class Evaluation(Bundle):
    """A chromosome's plan with its times, its last timeline, and its objectives' values."""

    plan: NodeList
    timeline: Timeline
    load: Ints
    cursors: Array[_Cursor]
    values: Floats

    @classmethod
    def blank(cls, backlog: Backlog, length: int) -> "Evaluation":
        """Memory in which to evaluate orders of this length."""
        return cls(
            NodeList.blank(backlog, length),
            backlog.timeline.copy(),
            backlog.machines["busy"].copy(),
            blank_table(_Cursor, len(backlog.jobs)),
            np.zeros(OVERSHOOT + 1),
        )

    @property
    def ends(self) -> Ints:
        """When each job is finished."""
        return self.timeline.ready

    @property
    def starts(self) -> Ints:
        """When each node begins: first all steps, then all their trips, and then their setups."""
        times = self.plan.times
        setups = np.where(times["setup_team"], times["setup_start"], times["start"])
        return np.concatenate([times["start"], times["leaves"], setups])

    @property
    def joins(self) -> Ints:
        """Whether each step is in one batch with the step before it on its machine."""
        return self.plan.times["joins"]

    @property
    def teams(self) -> Ints:
        """The teams of each step's setup and of its work."""
        return np.column_stack([self.plan.times["setup_team"], self.plan.times["team"]])


@kernel
def evaluate(  # noqa: PLR0917 - A bundle of the genes would take longer to build than this to run.
    backlog: Backlog, result: Evaluation, order: Ints, choice: Ints, vehicle: Ints, waits: Ints
) -> None:
    """Fill in the `result`. The genes are checked, since a user's own operator may make them."""
    for step in range(len(backlog.steps)):
        row = backlog.steps[step]
        mode = row.first_mode + choice[step]
        is_vehicle = not backlog.vehicles or 0 <= vehicle[step] < backlog.vehicles
        if not (is_vehicle and row.first_mode <= mode < row.end_mode):
            raise ValueError("a machine or vehicle gene is out of range")
        choose(backlog, result.plan.choices, step, mode)
        result.plan.choices[step].vehicle = result.plan.times[step].carrier = vehicle[step]
        result.plan.choices[step].not_before = waits[step]
    _list_nodes(backlog, result, order)
    copy_into(result.timeline.cells, backlog.timeline.cells)
    walk(backlog, result.timeline, result.plan, 0, len(order))
    add_up_loads(backlog, result.plan, result.load)
    totals = totals_of(backlog, result.timeline)
    add_shared_time(backlog, result.timeline, result.load, -1)
    for objective in range(objectives.COUNT):
        result.values[objective] = objectives.value(objective, totals, result.load)
    add_shared_time(backlog, result.timeline, result.load, 1)
    result.values[OVERSHOOT] = overshoot(backlog, result.timeline)


@helper
def overshoot(backlog: Backlog, timeline: Timeline) -> int:
    """By how many ticks the last rush job misses its deadline."""
    late = 0
    for job in range(len(backlog.jobs) if backlog.has_deadline else 0):
        late = max(late, timeline.ready[job] - backlog.jobs[job].deadline)
    return late


@subroutine
def add_up_loads(backlog: Backlog, plan: NodeList, load: Ints) -> None:
    """Fill in how long each machine's operations take in all, as if none shared a batch."""
    for machine in range(len(load)):
        load[machine] = backlog.machines[machine].busy
    for step in range(len(plan.choices)):
        if plan.choices[step].machine != NONE:
            load[plan.choices[step].machine] += plan.choices[step].time


@helper
def _list_nodes(backlog: Backlog, result: Evaluation, order: Ints) -> None:
    """The genes of a job that awaits other jobs are held back until those are on the list."""
    for job in range(len(backlog.jobs)):
        result.cursors[job].named = result.cursors[job].listed = 0
        result.cursors[job].awaits = backlog.jobs[job].awaits
    count = followed = 0
    for index in range(len(order)):
        if -len(backlog.steps) <= order[index] < 0 and len(order) > 2 * len(backlog.steps):
            result.plan.nodes[count] = 2 * len(backlog.steps) - 1 - order[index]
            count += 1
            continue
        if not 0 <= order[index] < len(backlog.jobs):
            raise ValueError("the order names a job that does not exist")
        result.cursors[order[index]].named += 1
        count = _list_job(backlog, result, order[index], count)
        while len(backlog.links) and followed < count:
            node = result.plan.nodes[followed]
            followed += 1
            if node < len(backlog.steps):
                for link in range(backlog.steps[node].first_link, backlog.steps[node].end_link):
                    result.cursors[backlog.links[link].job].awaits -= 1
                    count = _list_job(backlog, result, backlog.links[link].job, count)
    if count < len(order):
        raise ValueError("the order must name each job once for each of its steps")


@helper
def _list_job(backlog: Backlog, result: Evaluation, job: int, count: int) -> int:
    """Append the nodes that a job is owed to the `count` on the list, and return the new count."""
    cursor = result.cursors[job]
    is_split = len(result.plan.nodes) > len(backlog.steps)
    while cursor.listed < cursor.named and not cursor.awaits:
        step = backlog.jobs[job].first_step + (cursor.listed >> is_split)
        if step >= backlog.jobs[job].end_step:
            break
        is_trip = is_split and cursor.listed & 1 == 0
        result.plan.nodes[count] = step + len(backlog.steps) * is_trip
        cursor.listed += 1
        count += 1
    return count
