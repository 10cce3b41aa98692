"""Annealing on machine choices alone, which decide the workload and most of the energy."""

from typing import NamedTuple

import numpy as np

from ....sim import objectives
from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Effort, Floats, Ints, below, copy_into, helper, kernel, uniform


class Bands(NamedTuple):
    """The best choices in each band of workload, for each of several `peak_costs`.

    The busiest machine's load bounds the makespan, so it counts as energy at that cost. Rows of
    `points` hold the energy, the workload and that load. All are indexed by band, then by cost.
    """

    width: float
    peak_costs: Floats
    costs: Floats
    points: Floats
    choices: Ints


class Assignment(NamedTuple):
    """Each step's choice of machine, and the loads that they add up to."""

    choice: Ints
    load: Ints


class Target(NamedTuple):
    """The least energy within a `workload`, at `slope` for going over it."""

    workload: float
    slope: float
    peak_cost: float
    temperature: float


@kernel
def sweep(
    arrays: Arrays, bands: Bands, current: Assignment, target: Target, effort: Effort
) -> None:
    """Make `effort.work` moves of one or two steps, and offer `bands` every choice on the way."""
    machines, rng, size = arrays.machines[:-1], effort.rng, len(current.choice)
    cost, changed = np.inf, 0
    first = second = old_first = old_second = 0
    for move in range(effort.work):
        energy = objectives.processing_energy(machines, current.load)
        workload, peak = objectives.imbalance(machines, current.load), 0
        for machine in range(len(machines)):
            peak = max(peak, current.load[machine])
        band = int(min(workload / bands.width, len(bands.costs) - 1))
        for layer in range(len(bands.peak_costs)):
            if energy + bands.peak_costs[layer] * peak < bands.costs[band, layer]:
                bands.costs[band, layer] = energy + bands.peak_costs[layer] * peak
                point = bands.points[band, layer]
                point[0], point[1], point[2] = energy, workload, peak
                copy_into(bands.choices[band, layer], current.choice, size)
        excess = max(0.0, workload - target.workload)
        trial = energy + target.peak_cost * peak + target.slope * excess
        if trial <= cost - target.temperature * (1 - move / effort.work) * np.log(uniform(rng)):
            cost = trial
        else:
            if changed == 2:
                choose(arrays, current, second, old_second)
            choose(arrays, current, first, old_first)
        first, second, changed = below(rng, size), below(rng, size), 1 + below(rng, 2)
        old_first = choose(arrays, current, first, any_choice(arrays, first, rng))
        if changed == 2:
            old_second = choose(arrays, current, second, any_choice(arrays, second, rng))


@helper
def any_choice(arrays: Arrays, step: int, rng: Ints) -> int:
    return below(rng, arrays.steps[step].end_option - arrays.steps[step].first_option)


@helper
def choose(arrays: Arrays, current: Assignment, step: int, choice: int) -> int:
    """Change a step's choice, and return the old one."""
    first, before = arrays.steps[step].first_option, current.choice[step]
    old, new = arrays.options[first + before], arrays.options[first + choice]
    current.load[old.machine] -= old.time
    current.load[new.machine] += new.time
    current.choice[step] = choice
    return int(before)
