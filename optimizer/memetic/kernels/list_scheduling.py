"""List scheduling: steps are placed in a given order, each where it does best at that moment."""

import numpy as np

from ....sim import rules
from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Ints, helper, kernel, unsigned
from ....sim.compiled.timeline import (
    Placement,
    advance,
    best_vehicle,
    changeover,
    loaded_leg,
    pick_up,
)
from ....sim.rules import NEVER, NONE
from ...problem.evaluator import Genes
from ..tuning import SEEDING


@kernel
def list_schedule(arrays: Arrays, timeline: Ints, plan: Genes, thrift: int) -> None:
    """Fill in the choices and vehicles of a `plan` whose order lists steps."""
    for index in range(len(plan[0])):
        placed = best_placement(arrays, timeline, plan, plan[0][index], (float(thrift), 0.0))
        advance(arrays, timeline, placed, False)


@helper
def best_placement(
    arrays: Arrays, timeline: Ints, plan: Genes, step: int, thrifts: tuple[float, float]
) -> Placement:
    """Give a step the option with the earliest end, plus `thrifts` times its time and energy."""
    (_, choice, vehicle), fleet = plan, len(arrays.vehicles)
    job, first = arrays.steps[step].job, arrays.steps[step].first_option
    origin = arrays.jobs[job].place
    if step != arrays.jobs[job].first_step:
        origin = arrays.options[arrays.steps[step - 1].first_option + choice[step - 1]].place
    leaves = ready = timeline[job]
    if fleet:
        vehicle[step] = best_vehicle(arrays, timeline, origin, ready, SEEDING.empty_leg_cost)
        _, leaves = pick_up(arrays, timeline, vehicle[step], origin, ready)
    best_cost, best_end, choice[step] = np.inf, NEVER, 0
    count = arrays.steps[step].end_option - first
    for number in range(first, first + count if count > 1 else first):
        option, drive, setup, end = arrays.options[number], 0, 0, ready
        if rules.needs_trip(fleet, origin, option.place):
            drive = loaded_leg(arrays, origin, option.place)
            end = leaves + drive
        machine, week = option.machine, arrays.week
        setup, set_up = changeover(week, arrays.layout, timeline, machine, number)
        end = rules.work_span(week, unsigned(machine), end, set_up, option.time)[1]
        cost = end + thrifts[0] * (option.time + drive + setup)
        cost += thrifts[1] * rules.work_energy(arrays.machines[unsigned(machine)], option.time)
        if cost < best_cost or (cost == best_cost and end < best_end):
            best_cost, best_end, choice[step] = cost, end, number - first
    chosen = first + choice[step]
    option = arrays.options[chosen]
    carrier = vehicle[step] if rules.needs_trip(fleet, origin, option.place) else NONE
    return Placement(
        step, job, carrier, origin, option.place, option.machine, chosen, option.time, 0
    )
