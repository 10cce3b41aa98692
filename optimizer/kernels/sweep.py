"""A walk over machine choices alone, which decide the workload and most of the energy."""

import numpy as np

from .common import Arrays, Floats, Ints, below, copy_into, helper, kernel, uniform


@kernel
def sweep(
    a: Arrays,
    choice: Ints,
    load: Ints,
    target: float,
    slope: float,
    peak_cost: float,
    temperature: float,
    moves: int,
    rng: Ints,
    band_width: float,
    band_energy: Floats,
    band_choice: Ints,
) -> None:
    """Anneal towards the least energy within a `target` workload, at `slope` for going over it.

    Workloads are cut into bands, and each band keeps the choices of least energy that fell in it.
    The busiest machine's load, which bounds the makespan, counts as energy at `peak_cost`.
    """
    machines, cost, changed = len(a.machines) - 1, np.inf, 0
    first = second = old_first = old_second = 0
    for move in range(moves):
        total, peak, energy, workload = 0, 0, 0.0, 0.0
        for machine in range(machines):
            total, peak = total + load[machine], max(peak, load[machine])
            energy += a.machines[machine].power * load[machine]
        mean, energy = total / machines, energy + peak_cost * peak
        for machine in range(machines):
            workload += abs(load[machine] - mean)
        band = int(min(workload / band_width, len(band_energy) - 1))
        if energy < band_energy[band]:
            band_energy[band] = energy
            copy_into(band_choice[band], choice)
        trial = energy + slope * max(0.0, workload - target)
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
