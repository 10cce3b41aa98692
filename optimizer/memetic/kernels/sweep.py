"""A walk over machine choices alone, which decide the workload and most of the energy."""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import Arrays, Floats, Ints, below, copy_into, helper, kernel, uniform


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


@kernel
def sweep(
    a: Arrays,
    bands: Bands,
    choice: Ints,
    load: Ints,
    target: float,
    slope: float,
    peak_cost: float,
    temperature: float,
    moves: int,
    rng: Ints,
) -> None:
    """Anneal towards the least energy within a `target` workload, at `slope` for going over it."""
    machines, cost, changed = len(a.machines) - 1, np.inf, 0
    first = second = old_first = old_second = 0
    for move in range(moves):
        total, peak, energy, workload = 0, 0, 0.0, 0.0
        for machine in range(machines):
            total, peak = total + load[machine], max(peak, load[machine])
            energy += a.machines[machine].power * load[machine]
        mean = total / machines
        for machine in range(machines):
            workload += abs(load[machine] - mean)
        band = int(min(workload / bands.width, len(bands.costs) - 1))
        for layer in range(len(bands.peak_costs)):
            if energy + bands.peak_costs[layer] * peak < bands.costs[band, layer]:
                bands.costs[band, layer] = energy + bands.peak_costs[layer] * peak
                point = bands.points[band, layer]
                point[0], point[1], point[2] = energy, workload, peak
                copy_into(bands.choices[band, layer], choice)
        trial = energy + peak_cost * peak + slope * max(0.0, workload - target)
        if trial <= cost - temperature * (1 - move / moves) * np.log(uniform(rng)):
            cost = trial
        else:
            if changed == 2:
                _choose(a, choice, load, second, old_second)
            _choose(a, choice, load, first, old_first)
        first, second, changed = below(rng, len(choice)), below(rng, len(choice)), 1 + below(rng, 2)
        old_first = _choose(a, choice, load, first, _any_option(a, first, rng))
        if changed == 2:
            old_second = _choose(a, choice, load, second, _any_option(a, second, rng))


@helper
def _any_option(a: Arrays, step: int, rng: Ints) -> int:
    return below(rng, a.steps[step].end_option - a.steps[step].first_option)


@helper
def _choose(a: Arrays, choice: Ints, load: Ints, step: int, option: int) -> int:
    """Change a step's choice, and return the old one."""
    old, options = choice[step], a.steps[step].first_option
    load[a.options[options + old].machine] -= a.options[options + old].time
    load[a.options[options + option].machine] += a.options[options + option].time
    choice[step] = option
    return old  # type: ignore[no-any-return]
