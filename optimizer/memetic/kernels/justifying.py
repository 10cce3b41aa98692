"""Annealing with double justification (Valls, Ballestín and Quintanilla 2005), for a scarce crew.

Where people are the bottleneck, a good plan is a tight packing, and nearly any move opens a gap in
it. So after each move the plan is packed twice. First every operation goes as late as it can, and
then as early as it can, each time into the first gap that holds it. That closes most gaps again.

Gaps are found in a *profile*: a chain of segments of time, each with the room that is left on each
machine and in each skill. Five operators are thus one resource with room for five, and who does
what is left open. Afterwards the evaluator can hand the work out in order of time.
"""

from collections import Counter

import numpy as np

from ....sim.compiled.chance import Effort, below, coin, uniform
from ....sim.compiled.jit import copy_into, helper, kernel, subroutine
from ....sim.rules.timing import NEVER
from ....sim.state.backlog import Backlog
from ....sim.tables.arrays import (
    Array,
    ArrayRow,
    Bundle,
    IntMatrix,
    Ints,
    blank_row,
    blank_table,
    ints,
)
from ....sim.tables.teams import entry, length
from ..tuning import REACH, REASSIGN_SHARE
from .annealing import Cooling, anneal
from .net import blank_rows, save
from .trial import Trial, begin_move, keep, move_node, set_mode, touch, undo

_STEP_WORK = 4
"""What it costs to pack one step twice, in the unit of an `Effort`. A crew's work counts less."""
_FIRST, _END = range(2)
"""The segments with which every profile begins: all of time, and the one that closes the chain."""


class _Segment(ArrayRow):
    start: int
    after: int
    count: int
    """Room for a counting sort of the steps by their segments."""


class _Demand(ArrayRow):
    """A mode takes this `amount` of the room in a `column` of the profile."""

    column: int
    amount: int


class _Figures(ArrayRow):
    segments: int
    kept: int
    tried: int
    best: int
    """These three are makespans."""


class Packing(Bundle):
    """All that a walk with justification works on. Columns are the machines, then the skills."""

    trial: Trial
    capacities: Ints
    taken_until: IntMatrix
    """A column and a time, for each machine and post that is not free from the start."""
    demands: Array[_Demand]
    first_demands: Ints
    segments: Array[_Segment]
    room: IntMatrix
    ready: Ints
    hints: Ints
    """For each job, a segment that begins no later than it is ready."""
    first_segments: Ints
    end_segments: Ints
    """For each step, the segments that begin at its start and at its end."""
    spare: Ints
    figures: _Figures
    best: Ints
    """The best plan, as a saved row in the order of its starts."""

    @classmethod
    def of(cls, trial: Trial) -> "Packing":
        """The memory for a walk from the trial's plan."""
        backlog = trial.backlog
        machines = len(backlog.machines)
        steps = len(backlog.steps)
        posts = np.diff(np.array(backlog.week.first_offers))
        skills = machines + np.repeat(np.arange(len(posts)), posts)
        owners = [(machine, machine) for machine in range(machines)]
        owners += [(skills[n], backlog.week.offers[n].resource) for n in range(1, len(skills))]
        frees = backlog.timeline.resources["free"]
        taken = [(column, frees[resource]) for column, resource in owners if frees[resource]]
        demands = [_demands_of(backlog, mode) for mode in range(len(backlog.modes))]
        table = blank_table(_Demand, sum(map(len, demands)))
        table["column"] = [column for own in demands for column in own]
        table["amount"] = [amount for own in demands for amount in own.values()]
        segments = 2 + len(taken) + 2 * steps
        return cls(
            trial,
            capacities=np.concatenate([np.ones(machines, np.int64), posts]),
            taken_until=np.array(taken, np.int64).reshape(-1, 2),
            demands=table,
            first_demands=np.cumsum(ints([0, *map(len, demands)])),
            segments=blank_table(_Segment, segments),
            room=np.zeros((segments, machines + len(posts)), np.int64),
            ready=np.zeros(len(backlog.jobs), np.int64),
            hints=np.zeros(len(backlog.jobs), np.int64),
            first_segments=np.zeros(steps, np.int64),
            end_segments=np.zeros(steps, np.int64),
            spare=np.zeros(steps, np.int64),
            figures=blank_row(_Figures),
            best=blank_rows(trial.plan, 1)[0],
        )


def _demands_of(backlog: Backlog, mode: int) -> Counter[int]:
    needs = int(backlog.needs[mode])
    skills = (len(backlog.machines) + entry(needs, index) for index in range(length(needs)))
    return Counter([int(backlog.modes["machine"][mode]), *skills])


@kernel
def anneal_packing(state: Packing, cooling: Cooling, effort: Effort) -> None:
    """Walk on from the trial's plan, and save the best one that is met."""
    state.figures.best = NEVER
    begin_move(state.trial)
    state.figures.tried = _pack_early(state)
    _settle(state, True, effort.rng)
    anneal(state, _try_move, _settle, cooling, effort)


@helper
def _try_move(state: Packing, _: float, rng: Ints) -> float:
    trial = state.trial
    size = len(trial.plan.nodes)
    begin_move(trial)
    source = below(rng, size)
    step = trial.plan.nodes[source]
    row = trial.backlog.steps[step]
    if row.end_mode - row.first_mode > 1 and uniform(rng) < REASSIGN_SHARE:
        touch(trial, step)
        set_mode(trial, step, row.first_mode + below(rng, row.end_mode - row.first_mode))
    distance = 1 + below(rng, REACH)
    move_node(trial, source, min(max(source + (distance if coin(rng) else -distance), 0), size - 1))
    _pack_late(state)
    state.figures.tried = _pack_early(state)
    return float(state.figures.tried - state.figures.kept)


@subroutine
def _settle(state: Packing, is_kept: bool, _: Ints) -> int:
    trial = state.trial
    trial.move.low = 0
    trial.move.high = len(trial.plan.nodes) - 1
    if not is_kept:
        undo(trial)
        return _STEP_WORK * len(trial.plan.nodes)
    state.figures.kept = state.figures.tried
    if state.figures.kept < state.figures.best:
        state.figures.best = state.figures.kept
        _sort(state, state.first_segments, False)
        save(trial.plan, state.best)
    _sort(state, state.end_segments, False)
    keep(trial)
    return _STEP_WORK * len(trial.plan.nodes)


@subroutine
def _pack_early(state: Packing) -> int:
    """Put the steps into their first gaps, in the order of the list. Returns the makespan."""
    backlog = state.trial.backlog
    plan = state.trial.plan
    _clear(state)
    for index in range(len(state.taken_until)):
        end = _segment_from(state, _FIRST, state.taken_until[index][1])
        segment = _FIRST
        while segment != end:
            state.room[segment][state.taken_until[index][0]] -= 1
            segment = state.segments[segment].after
    copy_into(state.ready, backlog.timeline.ready)
    makespan = 0
    for index in range(len(plan.nodes)):
        step = plan.nodes[index]
        row = backlog.steps[step]
        ready = state.ready[row.job] = _put(state, step, state.ready[row.job]) + row.lag
        makespan = max(makespan, ready)
        for link in range(row.first_link, row.end_link):
            job = backlog.links[link].job
            state.ready[job] = max(state.ready[job], ready)
    return makespan


@subroutine
def _pack_late(state: Packing) -> None:
    """The same from the end of the list, with time running backwards. Then sort by the starts."""
    backlog = state.trial.backlog
    plan = state.trial.plan
    _clear(state)
    for index in range(len(plan.nodes) - 1, -1, -1):
        step = plan.nodes[index]
        row = backlog.steps[step]
        ready = state.ready[row.job]
        for link in range(row.first_link, row.end_link):
            ready = max(ready, state.ready[backlog.links[link].job])
        state.ready[row.job] = _put(state, step, ready + row.lag)
    _sort(state, state.end_segments, True)


@helper
def _clear(state: Packing) -> None:
    state.segments[_FIRST].after = _END
    state.segments[_END].start = NEVER
    state.figures.segments = 2
    copy_into(state.room[_FIRST], state.capacities)
    for job in range(len(state.ready)):
        state.ready[job] = 0
        state.hints[job] = _FIRST


@helper
def _put(state: Packing, step: int, ready: int) -> int:
    """Book a step into the first gap from a time on, and return its end."""
    segments = state.segments
    choice = state.trial.plan.choices[step]
    demands = range(state.first_demands[choice.mode], state.first_demands[choice.mode + 1])
    first = last = segment = _segment_from(state, state.hints[choice.job], ready)
    end = ready + choice.time
    while segments[segment].start < end:
        is_full = False
        for number in demands:
            demand = state.demands[number]
            is_full |= state.room[segment][demand.column] < demand.amount
        last = segment
        segment = segments[segment].after
        if is_full:
            first = last = segment
            end = segments[first].start + choice.time
    after = _segment_from(state, last, end)
    state.first_segments[step] = segment = first
    state.end_segments[step] = state.hints[choice.job] = after
    while segment != after:
        for number in demands:
            demand = state.demands[number]
            state.room[segment][demand.column] -= demand.amount
        segment = segments[segment].after
    return end


@helper
def _segment_from(state: Packing, segment: int, time: int) -> int:
    """The segment that begins at a time, which is split off if need be. Looks from `segment` on."""
    segments = state.segments
    while segments[segments[segment].after].start <= time:
        segment = segments[segment].after
    if segments[segment].start == time:
        return segment
    new: int = state.figures.segments
    state.figures.segments += 1
    segments[new].start = time
    segments[new].after = segments[segment].after
    segments[segment].after = new
    copy_into(state.room[new], state.room[segment])
    return new


@subroutine
def _sort(state: Packing, segment_of: Ints, is_reversed: bool) -> None:
    """Sort the list by the steps' segments. Ties keep their order, and so do the jobs."""
    segments = state.segments
    nodes = state.trial.plan.nodes
    for segment in range(state.figures.segments):
        segments[segment].count = 0
    for step in range(len(nodes)):
        segments[segment_of[step]].count += 1
    total = 0
    segment = _FIRST
    while segment != _END:
        row = segments[segment]
        total += row.count
        row.count = len(nodes) - total if is_reversed else total - row.count
        segment = row.after
    for index in range(len(nodes)):
        row = segments[segment_of[nodes[index]]]
        state.spare[row.count] = nodes[index]
        row.count += 1
    copy_into(nodes, state.spare)
