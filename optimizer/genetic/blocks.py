"""The paper's local search move, on the blocks of a critical path that runs through trips too."""

import numpy as np

from ..problem.arrays import NONE, Arrays, Ints, below, helper, kernel


def block_scratch(a: Arrays) -> Ints:
    return np.full((7, max(len(a.steps), len(a.machines), len(a.vehicles))), NONE)


@kernel
def move_in_block(
    a: Arrays, order: Ints, choice: Ints, vehicle: Ints, start: Ints, scratch: Ints, seed: int
) -> bool:
    """Move a random operation of a critical block ahead of an earlier one. False if there is none.

    A block is three or more critical operations in a row on one machine. `start` is from
    `evaluate`, and `order` has one gene for each step. `scratch` is from `block_scratch`.
    """
    steps = len(a.steps)
    rng = np.empty(1, np.int64)
    rng[0] = seed
    position, end, on_machine, on_vehicle, block = (
        scratch[0],
        scratch[1],
        scratch[2],
        scratch[3],
        scratch[4],
    )
    machine_last, vehicle_last, jobs = scratch[5], scratch[6], a.jobs.copy()
    for index in range(len(machine_last)):
        machine_last[index] = vehicle_last[index] = NONE
    step = NONE
    for index in range(steps):
        job = order[index]
        here = jobs[job].first_step
        jobs[job].first_step += 1
        option = a.steps[here].first_option + choice[here]
        machine = a.options[option].machine
        position[here], end[here] = index, start[here] + a.options[option].time
        on_machine[here], on_vehicle[here] = machine_last[machine], NONE
        if machine < (len(a.machines) - 1):
            machine_last[machine] = here
        if len(a.vehicles) and jobs[job].place != a.options[option].place:
            on_vehicle[here], vehicle_last[vehicle[here]] = vehicle_last[vehicle[here]], here
        jobs[job].place = a.options[option].place
        if step == NONE or end[here] > end[step]:
            step = here

    mover, target, blocks = NONE, NONE, 0
    while step != NONE:
        block[0], size = step, 1
        while on_machine[step] != NONE and end[on_machine[step]] == start[step]:
            step = on_machine[step]
            block[size] = step
            size += 1
        if size >= 3:
            blocks += 1
            if below(rng, blocks) == 0:
                later = below(rng, size - 1)
                mover, target = block[later], block[later + 1 + below(rng, size - 1 - later)]
        step = _cause_of_arrival(a, step, start, end, on_vehicle)
    if mover == NONE:
        return False
    _bring_forward(order, position[mover], position[target])
    return True


@helper
def _cause_of_arrival(a: Arrays, step: int, start: Ints, end: Ints, on_vehicle: Ints) -> int:
    """The operation that the step's job waited for, through any chain of late vehicles."""
    while step != NONE:
        is_first = step == a.jobs[a.steps[step].job].first_step
        ready = a.jobs[a.steps[step].job].free if is_first else end[step - 1]
        if start[len(a.steps) + step] == ready:
            return NONE if is_first else step - 1
        step = on_vehicle[step]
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
