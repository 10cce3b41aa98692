"""The compiled twin of the SimPy model: the times and objectives of a chromosome."""

import numpy as np

from ...sim import objectives, rules
from ...sim.rules import NONE
from ..jit import Floats, Ints, copy_into, kernel
from .arrays import Arrays
from .timeline import Placement, advance, totals_of

Genes = tuple[Ints, Ints, Ints]
"""A chromosome's order, choices and vehicles."""

VALUES = objectives.COUNT + 1
"""Every objective, then the ticks by which the rush jobs miss their deadline."""


def scratch_for(arrays: Arrays) -> Ints:
    """The evaluator's memory. Afterwards it opens with the starts of the steps, then the trips'."""
    size = 2 * len(arrays.steps) + 2 * len(arrays.jobs) + len(arrays.machines)
    return np.empty(size + len(arrays.timeline), np.int64)


@kernel
def evaluate(arrays: Arrays, genes: Genes, scratch: Ints, values: Floats) -> None:
    """Place the steps in the order of the genes, and fill `values`.

    The order names a job once for each step, or twice: first for the trip, then for the work.
    """
    order, choice, vehicle = genes
    steps, jobs, fleet = len(arrays.steps), len(arrays.jobs), len(arrays.vehicles)
    start, next_step = scratch, scratch[2 * steps :]
    place, busy = next_step[jobs:], next_step[2 * jobs :]
    timeline = busy[len(arrays.machines) :]
    copy_into(timeline, arrays.timeline, len(timeline))
    for step in range(steps):
        start[steps + step] = NONE
    for job in range(jobs):
        next_step[job], place[job] = arrays.jobs[job].first_step, arrays.jobs[job].place
    for machine in range(len(arrays.machines)):
        busy[machine] = arrays.machines[machine].busy

    # Compiled code checks no index, and a user's own operator may hand over anything.
    has_length = len(order) == steps or len(order) == 2 * steps
    if not has_length or len(choice) != steps or len(vehicle) != steps:
        raise ValueError("a layer of the chromosome has the wrong length")
    for index in range(len(order)):
        job = order[index]
        if not 0 <= job < jobs or next_step[job] == arrays.jobs[job].end_step:
            raise ValueError("the order must name each job once for each of its steps")
        step, origin = next_step[job], place[job]
        first, end = arrays.steps[step].first_option, arrays.steps[step].end_option
        if not (0 <= choice[step] < end - first and 0 <= vehicle[step] < max(1, fleet)):
            raise ValueError("a machine or vehicle gene is out of range")
        option = arrays.options[first + choice[step]]
        is_new = start[steps + step] == NONE
        works = len(order) == steps or not is_new
        carrier = vehicle[step] if rules.needs_trip(fleet, origin, option.place) else NONE
        machine = option.machine if works else NONE
        placed = Placement(step, job, carrier, origin, option.place, machine, option.time)
        leaves, start[step] = advance(arrays, timeline, placed, True)
        place[job] = option.place
        if is_new:
            start[steps + step] = leaves
        if works:
            next_step[job] += 1
            busy[machine] += option.time

    totals, overshoot = totals_of(arrays, timeline, True), 0
    for objective in range(objectives.COUNT):
        values[objective] = objectives.value(objective, totals, busy)
    for job in range(jobs):
        overshoot = max(overshoot, timeline[job] - arrays.jobs[job].deadline)
    values[objectives.COUNT] = overshoot
