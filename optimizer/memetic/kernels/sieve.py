"""Annealing on machine choices alone, with a lower bound in place of the makespan.

In a small shop that bound is nearly reached, so the few choices that it leaves a chance of joining
the front are worth ordering one by one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....sim import rules
from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import (
    Effort,
    Floats,
    Ints,
    below,
    copy_into,
    helper,
    kernel,
    record,
    uniform,
    unsigned,
)
from ....sim.compiled.timeline import loaded_leg
from ....sim.objectives import MAKESPAN
from ....sim.rules import NEVER, Table
from ..tuning import SCREENING
from .goal import Goal, Net, by_assignment, cost_of, is_matched
from .sweep import Assignment, any_choice, choose

MARGINS = record("head", "tail")
"""The least time before a machine's first work, and after its last."""
_HASH_FACTOR = 1_000_003


class Sieve(NamedTuple):
    current: Assignment
    kept: Ints
    """The choices before the move that is being tried."""
    margins: Table
    values: Floats
    """The objectives' parts by assignment, and guesses at those by timing."""
    is_tried: NDArray[np.int8]
    """For each hash of a set of choices, whether it has been caught before."""
    enough: float
    """The cost of the best plan within the caps. Below it all is alike, so the walk roams."""
    net: Net
    """The front so far. Its `plans` take the choices that are caught."""


@kernel
def sift(arrays: Arrays, sieve: Sieve, goal: Goal, temperature: float, effort: Effort) -> int:
    """Make up to `effort.work` moves, and return how many new choices they caught."""
    current, assigned, timed, rng = sieve.current, sieve.values[0], sieve.values[1], effort.rng
    cost, caught, size = np.inf, 0, len(sieve.kept)
    for _ in range(effort.work):
        allowed, timed[MAKESPAN] = cost - temperature * np.log(uniform(rng)), 0
        for machine in range(len(arrays.machines) - 1):
            timed[MAKESPAN] = max(timed[MAKESPAN], current.load[machine])
        by_assignment(arrays, goal, current.load, assigned)
        if cost_of(goal, assigned, timed) <= allowed:  # The highest load is a quicker bound.
            timed[MAKESPAN], excess = _bound(arrays, sieve, goal.caps[MAKESPAN])
            if not is_matched(sieve.net, goal, assigned, timed) and _is_new(sieve):
                copy_into(sieve.net.plans[caught], current.choice, size)
                caught += 1
            trial = cost_of(goal, assigned, timed) + goal.slopes[MAKESPAN] * excess
            if trial <= allowed:
                cost = max(sieve.enough, trial)
                copy_into(sieve.kept, current.choice, size)
        if caught == len(sieve.net.plans):
            break
        for step in range(size):
            if current.choice[step] != sieve.kept[step]:
                choose(arrays, current, step, sieve.kept[step])
        for _ in range(1 + below(rng, SCREENING.most_changes)):
            step = below(rng, size)
            choose(arrays, current, step, any_choice(arrays, step, rng))
    return caught


@helper
def _bound(arrays: Arrays, sieve: Sieve, cap: float) -> tuple[int, float]:
    """The longest job or machine, and by how much all of them together pass `cap`."""
    bound, excess, choice = arrays.makespan, 0.0, sieve.current.choice
    for machine in range(len(sieve.margins)):
        sieve.margins[machine].head = sieve.margins[machine].tail = NEVER
    for number in range(len(arrays.jobs)):
        job, end = arrays.jobs[number], 0
        for is_second_pass in range(2):  # The first finds the job's end, which the tails need.
            time, place = job.free, job.place
            for step in range(job.first_step, job.end_step):
                option = arrays.options[unsigned(arrays.steps[step].first_option + choice[step])]
                if rules.needs_trip(len(arrays.vehicles), place, option.place):
                    time += loaded_leg(arrays, place, option.place)
                margin = sieve.margins[unsigned(option.machine)]
                margin.head = min(margin.head, time)
                time, place = time + option.time, option.place
                margin.tail = min(margin.tail, end - time) if is_second_pass else margin.tail
                end = max(end, time)
        bound, excess = max(bound, end), excess + max(0.0, end - cap)
    for number in range(len(arrays.machines) - 1):
        machine, margin = arrays.machines[number], sieve.margins[number]
        if margin.head < NEVER:
            work = sieve.current.load[number] - machine.busy
            end = max(margin.head, machine.free) + work + margin.tail
            bound, excess = max(bound, end), excess + max(0.0, end - cap)
    return bound, excess


@helper
def _is_new(sieve: Sieve) -> bool:
    cell = 0
    for choice in sieve.current.choice:
        cell = (cell * _HASH_FACTOR + choice) % len(sieve.is_tried)
    was_tried, sieve.is_tried[cell] = sieve.is_tried[cell], 1
    return not was_tried
