"""The paper's local search move (section 3.2.5), on a critical path that runs through trips too.

A *block* is three or more critical operations in a row on one machine. If A, B and C form one and
the makespan waits for C, then moving C ahead of A or B may shorten the plan.
"""

from ...sim.compiled.chance import below
from ...sim.compiled.jit import helper, kernel
from ...sim.compiled.placing import NodeList, awaited_step
from ...sim.rules import timing
from ...sim.rules.timing import NONE
from ...sim.state.backlog import Backlog
from ...sim.tables.arrays import Array, ArrayRow, Bundle, Ints, blank_table, ints
from ..problem.reordering import shift

_SHORTEST_BLOCK = 3


class _Neighbours(ArrayRow):
    """A step's `position` on the list, and the steps before it on its machine and its vehicle."""

    position: int
    on_machine: int
    on_vehicle: int
    is_pressed: int
    """Whether it starts as soon as the step before it on its machine allows."""


class Blocks(Bundle):
    """The memory that `move_in_block` needs."""

    steps: Array[_Neighbours]
    block: Ints
    last_on: Ints

    @classmethod
    def blank(cls, backlog: Backlog) -> "Blocks":
        """Memory for any plan of a backlog."""
        size = len(backlog.steps)
        resources = len(backlog.machines) + backlog.vehicles
        return cls(blank_table(_Neighbours, size), ints(range(size)), ints(range(resources)))


@kernel
def move_in_block(
    backlog: Backlog, plan: NodeList, memory: Blocks, rng: Ints, as_worded: bool
) -> bool:
    """Move a random operation of a critical block ahead of an earlier one, if there is a block.

    The plan has been timed, and has one node for each step. `as_worded` in the paper, the operation
    moves by one place, and only if its job's next step can gain from that.
    """
    step = _find_neighbours(backlog, plan, memory)
    block = memory.block
    mover = target = NONE
    candidates = 0
    while step != NONE:
        size = _block_ending_in(step, memory)
        if size >= _SHORTEST_BLOCK:
            for index in range(size - 1 if as_worded else 1):
                if as_worded and not _next_machine_waits(backlog, plan, memory, block[index]):
                    continue
                candidates += 1
                if below(rng, candidates) == 0:
                    later = index if as_worded else below(rng, size - 1)
                    mover = block[later]
                    target = block[later + 1 + (0 if as_worded else below(rng, size - 1 - later))]
        step = _cause_of_arrival(backlog, plan, memory, block[size - 1])
    if mover != NONE:
        shift(backlog, plan, memory.steps[mover].position, memory.steps[target].position)
    return mover != NONE


@helper
def _block_ending_in(step: int, memory: Blocks) -> int:
    """List a run of operations that press on each other, the last first. Returns its size."""
    memory.block[0] = step
    size = 1
    while memory.steps[step].is_pressed:
        step = memory.block[size] = memory.steps[step].on_machine
        size += 1
    return size


@helper
def _next_machine_waits(backlog: Backlog, plan: NodeList, memory: Blocks, step: int) -> bool:
    """Whether the machine of the job's next step is idle before the job leaves for it."""
    if step + 1 == backlog.jobs[plan.choices[step].job].end_step:
        return False
    before = memory.steps[step + 1].on_machine
    return before == NONE or plan.times[before].end < plan.times[step + 1].leaves


@helper
def _find_neighbours(backlog: Backlog, plan: NodeList, memory: Blocks) -> int:
    """Note what comes before each step on its machine and vehicle. Returns the last to end."""
    for resource in range(len(memory.last_on)):
        memory.last_on[resource] = NONE
    last = plan.nodes[0]
    for position in range(len(plan.nodes)):
        step = plan.nodes[position]
        choice = plan.choices[step]
        row = memory.steps[step]
        row.position = position
        row.on_machine = row.on_vehicle = NONE
        if choice.machine != NONE:
            row.on_machine = memory.last_on[choice.machine]
            memory.last_on[choice.machine] = step
        row.is_pressed = row.on_machine != NONE and _is_pressed(backlog, plan, row.on_machine, step)
        if timing.needs_trip(backlog.vehicles, choice.origin, choice.place):
            row.on_vehicle = memory.last_on[len(backlog.machines) + choice.vehicle]
            memory.last_on[len(backlog.machines) + choice.vehicle] = step
        if plan.times[step].end + choice.lag > plan.times[last].end + plan.choices[last].lag:
            last = step
    return int(last)


@helper
def _is_pressed(backlog: Backlog, plan: NodeList, before: int, step: int) -> bool:
    choice = plan.choices[step]
    free = plan.times[before].end
    set_up = timing.open_time(backlog.week, choice.machine, free)
    set_up += timing.setup_between(
        backlog.week, backlog.toolings, plan.choices[before].mode, choice.mode
    )
    soonest = timing.work_span(backlog.week, choice.machine, free, set_up, choice.time)[0]
    return soonest == plan.times[step].start


@helper
def _cause_of_arrival(backlog: Backlog, plan: NodeList, memory: Blocks, step: int) -> int:
    """The operation that a step's job waited for, through any chain of late vehicles."""
    while step != NONE and plan.times[step].leaves > plan.times[step].ready:
        step = memory.steps[step].on_vehicle
    return NONE if step == NONE else awaited_step(backlog, plan.times, step)
