"""Placing the steps of machines that run batches.

No list names its batches. A step joins the latest run of its machine if that changes nothing: it
is of the same kind, there is room, its job is there by the start, and it takes no longer. So a move
of one node cannot leave a batch invalid. This is the batch-oblivious approach of Knopp,
Dauzère-Pérès and Yugma (2017).

That alone cannot express every plan, so each step also has a gene, its `joining`. A step that stays
APART begins a run of its own. One that is AWAITED, and comes directly after a leader on the list,
holds that back. On the list [A, B], with A there at 8:00 and B at 8:10, both then start at 8:10.
"""

from ..rules import timing
from ..rules.timing import NONE
from ..state.backlog import Backlog
from ..state.timeline import Batch, Timeline
from ..tables.arrays import Ints
from ..tables.teams import NOBODY
from .jit import helper, subroutine
from .placing import NodeList, bring, place_or_set_up, release, work
from .totals import tally_move

IF_FREE, AWAITED, APART = range(3)


@subroutine
def place_at(backlog: Backlog, timeline: Timeline, plan: NodeList, index: int) -> None:
    """Place the node at an index of the list, in a shop that may have batches."""
    node = plan.nodes[index]
    step = _step_at(plan, index)
    machine = plan.choices[step].machine
    if timing.runs_batches(backlog.week, machine):
        batch = timeline.batches[backlog.batch_rows[machine]]
        if batch.placed:
            batch.placed -= 1
            return
        if node == step:
            _place_in_batch(backlog, timeline, plan, index, batch)
            return
    if node == step:
        plan.times[step].joins = False
    place_or_set_up(backlog, timeline, plan, node)


@helper
def _step_at(plan: NodeList, index: int) -> int:
    node: int = plan.nodes[index]
    while node >= len(plan.choices):
        node -= len(plan.choices)
    return node


@subroutine
def _place_in_batch(
    backlog: Backlog, timeline: Timeline, plan: NodeList, index: int, batch: Batch
) -> None:
    step = plan.nodes[index]
    choice = plan.choices[step]
    if len(plan.nodes) == len(plan.choices):
        bring(backlog, timeline, plan, step)
    if _joins_for_free(backlog, timeline, plan, step, batch):
        batch.room -= backlog.loads[step].bulk
        _join(backlog, timeline, plan, step, batch)
        return
    batch.kind = backlog.loads[step].kind
    batch.room = backlog.week.rooms[choice.machine] - backlog.loads[step].bulk
    # For a moment the leader stands for the whole run, with its latest job and its longest time.
    own_wait, own_time = choice.not_before, choice.time
    _gather(backlog, timeline, plan, index, batch)
    work(backlog, timeline, plan, step)
    batch.start = plan.times[step].start
    batch.end = plan.times[step].end
    batch.time = choice.time
    batch.shared += own_time - choice.time
    choice.not_before, choice.time = own_wait, own_time
    plan.times[step].joins = False
    for later in range(index + 1, index + 1 + batch.placed):
        if plan.nodes[later] < len(plan.choices):
            _join(backlog, timeline, plan, plan.nodes[later], batch)


@helper
def _joins_for_free(
    backlog: Backlog, timeline: Timeline, plan: NodeList, step: int, batch: Batch
) -> bool:
    choice = plan.choices[step]
    ready = timing.ready_for_work(timeline.ready[choice.job], choice.not_before)
    # Work of no length could be waiting for this very batch: its own, or at a tending post.
    is_in_time = ready + backlog.week.has_tending <= batch.start < batch.end
    is_latest = batch.end == timeline.resources[choice.machine].free
    is_free = is_in_time and is_latest and choice.time <= batch.time
    return is_free and choice.joining != APART and _fits(backlog, batch, step)


@helper
def _fits(backlog: Backlog, batch: Batch, step: int) -> bool:
    return backlog.loads[step].kind == batch.kind and backlog.loads[step].bulk <= batch.room


@helper
def _gather(backlog: Backlog, timeline: Timeline, plan: NodeList, index: int, batch: Batch) -> None:
    """Bring the jobs that the leader at an index awaits. Only their own nodes may lie between."""
    leader = plan.choices[plan.nodes[index]]
    has_trip = len(plan.nodes) == len(plan.choices)
    for later in range(index + 1, len(plan.nodes)):
        step = _step_at(plan, later)
        choice = plan.choices[step]
        is_awaited = choice.joining == AWAITED and choice.machine == leader.machine
        if not is_awaited or step != _step_at(plan, index + batch.placed + 1):
            return
        has_trip |= plan.nodes[later] == len(plan.choices) + step
        if plan.nodes[later] != step:
            continue
        if not _fits(backlog, batch, step) or _follows_from(backlog, plan, (index, later)):
            return
        if has_trip:
            bring(backlog, timeline, plan, step)
        has_trip = len(plan.nodes) == len(plan.choices)
        ready = timing.ready_for_work(timeline.ready[choice.job], choice.not_before)
        leader.not_before = max(leader.not_before, ready)
        leader.time = max(leader.time, choice.time)
        batch.room -= backlog.loads[step].bulk
        batch.placed = later - index


@helper
def _follows_from(backlog: Backlog, plan: NodeList, indices: tuple[int, int]) -> bool:
    """Whether the job at the second index must wait for a step from the first index on."""
    first, last = indices
    step = plan.nodes[last]
    job = plan.choices[step].job
    follows = False
    for index in range(first, last):
        other = _step_at(plan, index)
        follows |= other != step and plan.choices[other].job == job
        for link in range(backlog.steps[other].first_link, backlog.steps[other].end_link):
            follows |= backlog.links[link].job == job
    return follows


@helper
def _join(backlog: Backlog, timeline: Timeline, plan: NodeList, step: int, batch: Batch) -> None:
    """Give a step the times of a batch. Its leader has booked the machine and the team."""
    choice = plan.choices[step]
    times = plan.times[step]
    times.arrives = timeline.ready[choice.job]
    times.start = batch.start
    times.end = batch.end
    times.team = times.setup_team = NOBODY
    times.joins = True
    batch.shared += choice.time
    if len(timeline.usage):
        tally_move(backlog, timeline, step, choice.machine, batch.start)
    release(backlog, timeline, step, choice, batch.end)


@helper
def first_affected(backlog: Backlog, plan: NodeList, index: int) -> int:
    """The first index whose node may be placed differently, if the list changes from `index` on."""
    machine = plan.choices[_step_at(plan, index - 1)].machine if index else NONE
    if timing.runs_batches(backlog.week, machine):
        while index and plan.choices[_step_at(plan, index - 1)].machine == machine:
            index -= 1
    return index


@helper
def add_shared_time(backlog: Backlog, timeline: Timeline, load: Ints, sign: int) -> None:
    """With a `sign` of −1, turn the sums of the operations' times into the machines' busy times."""
    for machine in range(len(load) if backlog.week.has_batches else 0):
        if backlog.week.rooms[machine]:
            load[machine] += sign * timeline.batches[backlog.batch_rows[machine]].shared
