"""The paper's local search move, on the blocks of a critical path that runs through trips too."""

from typing import NamedTuple

import numpy as np

from ...sim import rules
from ...sim.compiled.arrays import Arrays
from ...sim.compiled.jit import Ints, below, helper, kernel, record, unsigned
from ...sim.compiled.timeline import is_machine, setup_between
from ...sim.rules import NONE, Table
from ..problem.evaluator import Genes

_SHORTEST_BLOCK = 3
_LINK = record("position", "option", "end", "is_pressed", "on_machine", "on_vehicle")


class Links(NamedTuple):
    """Memory for `move_in_block`: each step's predecessors, and one row for each kind of list."""

    steps: Table
    lists: Ints

    @classmethod
    def for_problem(cls, arrays: Arrays) -> "Links":
        longest = max(map(len, (arrays.steps, arrays.jobs, arrays.machines, arrays.vehicles)))
        return cls(np.zeros(len(arrays.steps), _LINK), np.zeros((len(_LISTS), longest), np.int64))


_LISTS = _BLOCK, _NEXT_STEP, _MACHINE_LAST, _VEHICLE_LAST = range(4)


@kernel
def move_in_block(arrays: Arrays, genes: Genes, start: Ints, links: Links, rng: Ints) -> bool:
    """Move a random operation of a critical block ahead of an earlier one. False if there is none.

    A block is three or more critical operations in a row on one machine. `start` is from
    `evaluate`, and the order has one gene for each step.
    """
    steps, block = links.steps, links.lists[_BLOCK]
    step = _link(arrays, genes, start, links)
    mover, target, blocks = NONE, NONE, 0
    while step != NONE:
        size = _block_ending_in(step, steps, block)
        if size >= _SHORTEST_BLOCK:
            blocks += 1
            if below(rng, blocks) == 0:
                later = below(rng, size - 1)
                mover, target = block[later], block[later + 1 + below(rng, size - 1 - later)]
        step = _cause_of_arrival(arrays, block[size - 1], start, steps)
    if mover == NONE:
        return False
    _bring_forward(genes[0], steps[mover].position, steps[target].position)
    return True


@kernel
def move_towards_gap(arrays: Arrays, genes: Genes, start: Ints, links: Links, rng: Ints) -> bool:
    """Like `move_in_block`, but by one place, and only if the job's next step can gain from it."""
    steps, block = links.steps, links.lists[_BLOCK]
    step = _link(arrays, genes, start, links)
    mover, candidates = NONE, 0
    while step != NONE:
        size = _block_ending_in(step, steps, block)
        for index in range(size - 1 if size >= _SHORTEST_BLOCK else 0):
            if _next_machine_waits(arrays, block[index], start, steps):
                candidates += 1
                mover = block[index] if below(rng, candidates) == 0 else mover
        step = _cause_of_arrival(arrays, block[size - 1], start, steps)
    if mover == NONE:
        return False
    _bring_forward(genes[0], steps[mover].position, steps[steps[mover].on_machine].position)
    return True


@helper
def _block_ending_in(step: int, steps: Table, block: Ints) -> int:
    """Fill `block` with a run of operations that press on each other, last first. Its size."""
    block[0], size = step, 1
    while steps[step].is_pressed:
        step = block[size] = steps[step].on_machine
        size += 1
    return size


@helper
def _next_machine_waits(arrays: Arrays, step: int, start: Ints, steps: Table) -> bool:
    """Whether the machine of the job's next step is idle before the job leaves for it."""
    if step + 1 == arrays.jobs[arrays.steps[step].job].end_step:
        return False
    before = steps[step + 1].on_machine
    return bool(before == NONE or steps[before].end < start[len(steps) + step + 1])


@helper
def _link(arrays: Arrays, genes: Genes, start: Ints, links: Links) -> int:
    """Note what comes before each step on its machine and vehicle. Returns the last to end.

    A step `is_pressed` if it starts as soon as its machine allows.
    """
    order, choice, vehicle = genes
    next_step = links.lists[_NEXT_STEP]
    machine_last, vehicle_last = links.lists[_MACHINE_LAST], links.lists[_VEHICLE_LAST]
    for index in range(len(machine_last)):
        machine_last[index] = vehicle_last[index] = NONE
    for job in range(len(arrays.jobs)):
        next_step[job] = arrays.jobs[job].first_step
    last = NONE
    for position in range(len(order)):
        job = order[position]
        step, origin = next_step[job], arrays.jobs[job].place
        next_step[job] += 1
        if step != arrays.jobs[job].first_step:
            origin = arrays.options[arrays.steps[step - 1].first_option + choice[step - 1]].place
        chosen = arrays.steps[step].first_option + choice[step]
        option = arrays.options[chosen]
        link = links.steps[step]
        link.position, link.option, link.end, link.is_pressed = position, chosen, start[step], False
        link.on_machine, link.on_vehicle = machine_last[option.machine], NONE
        if is_machine(arrays, option.machine):
            machine, machine_last[option.machine] = unsigned(option.machine), step
            link.end = rules.work_span(arrays.week, machine, start[step], 0, option.time)[1]
            if link.on_machine != NONE:
                before = links.steps[link.on_machine]
                set_up = rules.open_time(arrays.week, machine, before.end)
                set_up += setup_between(arrays.week, before.option, chosen)
                soonest = rules.work_span(arrays.week, machine, before.end, set_up, option.time)[0]
                link.is_pressed = soonest == start[step]
        if rules.needs_trip(len(arrays.vehicles), origin, option.place):
            link.on_vehicle, vehicle_last[vehicle[step]] = vehicle_last[vehicle[step]], step
        if last == NONE or link.end > links.steps[last].end:
            last = step
    return last


@helper
def _cause_of_arrival(arrays: Arrays, step: int, start: Ints, steps: Table) -> int:
    """The operation that the step's job waited for, through any chain of late vehicles."""
    while step != NONE:
        job = arrays.jobs[arrays.steps[step].job]
        ready = job.free if step == job.first_step else steps[step - 1].end
        if start[len(steps) + step] == ready:
            return NONE if step == job.first_step else step - 1
        step = steps[step].on_vehicle
    return NONE


@helper
def _bring_forward(order: Ints, source: int, target: int) -> None:
    """Move the gene at `source` to `target`, with its job's genes in between."""
    job, write = order[source], source
    for read in range(source, target - 1, -1):
        if order[read] != job:
            order[write] = order[read]
            write -= 1
    for index in range(target, write + 1):
        order[index] = job
