"""The compiled twin of the SimPy model: the times and objectives of a chromosome."""

import numpy as np

from .arrays import NONE, Arrays, Floats, Ints, helper, kernel

VALUES = 6
"""The five objectives, then the ticks by which the rush jobs miss their deadline."""


@helper
def _in_units(ticks: float) -> float:
    return float(np.floor(ticks * 1000.0 + 0.5)) / 1e6


@kernel
def evaluate(
    a: Arrays, order: Ints, choice: Ints, vehicle: Ints, start: Ints, values: Floats
) -> None:
    """Fill `values`, and `start` with the steps' starts followed by those of their trips.

    `order` names a job once for each step, or twice: first for the trip, then for the work.
    """
    steps, count = len(a.steps), len(a.machines) - 1
    jobs, machines, vehicles = a.jobs.copy(), a.machines.copy(), a.vehicles.copy()
    loaded, empty, makespan, stability = a.loaded, a.empty, a.makespan, 0
    for step in range(steps):
        start[steps + step] = NONE
    # Compiled code checks no index, and a user's own operator may hand over anything.
    if len(order) not in (steps, 2 * steps) or len(choice) != steps or len(vehicle) != steps:
        raise ValueError("a layer of the chromosome has the wrong length")
    for gene in order:
        if not 0 <= gene < len(jobs) or jobs[gene].first_step == jobs[gene].end_step:
            raise ValueError("the order must name each job once for each of its steps")
        job = jobs[gene]
        step = job.first_step
        choices = a.steps[step].end_option - a.steps[step].first_option
        if not (0 <= choice[step] < choices and 0 <= vehicle[step] < max(1, len(vehicles))):
            raise ValueError("a machine or vehicle gene is out of range")
        option = a.options[a.steps[step].first_option + choice[step]]
        if start[steps + step] == NONE:
            start[steps + step] = job.free
            if len(vehicles) and job.place != option.place:
                carrier = vehicles[vehicle[step]]
                approach, drive = (
                    a.travel[carrier.place, job.place],
                    a.travel[job.place, option.place],
                )
                start[steps + step] = pick_up = max(job.free, carrier.free + approach)
                carrier.free = job.free = pick_up + drive
                carrier.place = job.place = option.place
                carrier.has_driven = 1
                loaded += drive
                empty += approach
            if len(order) > steps:
                continue
        machine, promise = machines[option.machine], a.steps[step]
        start[step] = time = max(job.free, machine.free)
        job.free, job.first_step = time + option.time, step + 1
        makespan = max(makespan, job.free)
        if option.machine < count:
            if machine.idle_from != NONE:
                machine.idle += time - machine.idle_from
            machine.free = machine.idle_from = job.free
            machine.busy += option.time
        if promise.promised_machine != NONE:
            stability += abs(time - promise.promised_start)
            stability += a.change_cost * (option.machine != promise.promised_machine)

    energy, workload, tardiness, total, overshoot = 0.0, 0.0, 0.0, 0, 0
    for index in range(len(vehicles)):
        empty += vehicles[index].has_driven * a.travel[vehicles[index].place, a.sink]
    for index in range(count):
        machine = machines[index]
        energy += machine.power * machine.busy + machine.idle_power * machine.idle
        total += machine.busy
    energy += a.loaded_power * loaded + a.empty_power * empty
    for index in range(count):
        workload += abs(machines[index].busy - total / count)
    for index in range(len(jobs)):
        job = jobs[index]
        tardiness += job.weight * max(0, job.free - job.due)
        overshoot = max(overshoot, job.free - job.deadline)
    values[0], values[1] = _in_units(float(makespan)), _in_units(energy)
    values[2], values[3] = _in_units(workload), _in_units(tardiness)
    values[4], values[5] = _in_units(float(stability)), overshoot
