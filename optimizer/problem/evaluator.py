"""The compiled twin of the SimPy model: the times and objectives of a chromosome."""

from ...sim import objectives, rules
from ...sim.compiled.arrays import Arrays, Packed, unpacked
from ...sim.compiled.jit import Floats, Ints, copy_into, kernel, unsigned
from ...sim.compiled.timeline import Placement, advance, totals_of
from ...sim.rules import NONE

Genes = tuple[Ints, Ints, Ints]
"""A chromosome's order, choices and vehicles."""

VALUES = objectives.COUNT + 1
"""Every objective, then the ticks by which the rush jobs miss their deadline."""


def scratch_size(arrays: Arrays) -> int:
    """The evaluator's memory. Afterwards it opens with the starts of the steps, then the trips'."""
    return 2 * (len(arrays.steps) + len(arrays.jobs)) + len(arrays.machines) + len(arrays.timeline)


@kernel
def evaluate(packed: Packed, genes: Genes, not_before: Ints, scratch: Ints, values: Floats) -> None:
    """Place the steps in the order of the genes, and fill `values`.

    The order names a job once for each step, or twice: first for the trip, then for the work.
    """
    arrays, (order, choice, vehicle) = unpacked(packed), genes
    steps, jobs, fleet = len(arrays.steps), len(arrays.jobs), len(arrays.vehicles)
    start, leaves, next_step = scratch, scratch[steps:], scratch[2 * steps :]
    place, busy = next_step[jobs:], next_step[2 * jobs :]
    timeline = busy[len(arrays.machines) :]
    copy_into(timeline, arrays.timeline, len(timeline))
    for step in range(steps):
        leaves[step] = NONE
    for job in range(jobs):
        next_step[job], place[job] = arrays.jobs[job].first_step, arrays.jobs[job].place
    for machine in range(len(arrays.machines)):
        busy[machine] = arrays.machines[machine].busy

    # Compiled code checks no index, and a user's own operator may hand over anything.
    carriers = unsigned(max(1, fleet))
    has_length = len(order) == steps or len(order) == 2 * steps
    if not (has_length and len(choice) == len(vehicle) == len(not_before) == steps):
        raise ValueError("a layer of the chromosome has the wrong length")
    for index in range(len(order)):
        job = unsigned(order[index])
        if job >= unsigned(jobs) or next_step[job] == arrays.jobs[job].end_step:
            raise ValueError("the order must name each job once for each of its steps")
        step, origin = unsigned(next_step[job]), place[job]
        first, end = arrays.steps[step].first_option, arrays.steps[step].end_option
        if unsigned(choice[step]) >= unsigned(end - first) or unsigned(vehicle[step]) >= carriers:
            raise ValueError("a machine or vehicle gene is out of range")
        chosen = first + choice[step]
        option = arrays.options[unsigned(chosen)]
        is_new = leaves[step] == NONE
        works = len(order) == steps or not is_new
        carrier = vehicle[step] if rules.needs_trip(fleet, origin, option.place) else NONE
        machine = option.machine if works else NONE
        placed = Placement(
            next_step[job],
            order[index],
            carrier,
            origin,
            option.place,
            machine,
            chosen,
            option.time,
            not_before[step],
        )
        departure, _, start[step] = advance(arrays, timeline, placed, True)
        place[job] = option.place
        if is_new:
            leaves[step] = departure
        if works:
            next_step[job] += 1
            busy[unsigned(machine)] += option.time

    totals, overshoot = totals_of(arrays, timeline, True), 0
    for objective in range(objectives.COUNT):
        values[objective] = objectives.value(objective, totals, busy)
    for job in range(jobs):
        overshoot = max(overshoot, timeline[job] - arrays.jobs[job].deadline)
    values[objectives.COUNT] = overshoot
