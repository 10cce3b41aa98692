"""Simulated annealing on a walk's order, machines and vehicles, for any mix of objectives."""

from typing import NamedTuple

import numpy as np

from .common import NONE, Arrays, Floats, Ints, below, copy_into, helper, kernel, uniform
from .walk import Walk, choice_cost, commit, final_costs, origin_of, replay

_MOST_CHANGES = 16


class Heat(NamedTuple):
    """`flow` weighs the resources' mean finishing time, which guides the search across plateaus.

    A move that leaves the fleet behind by `patience` more than it may cost is dropped early.
    """

    first: float
    last: float
    flow: float
    patience: float
    reach: int
    reassign: float
    exchange: float
    run: int
    aim: int
    swaps: int
    dispatches: bool


@kernel
def anneal(
    a: Arrays, w: Walk, weights: Floats, heat: Heat, budget: int, rng: Ints, halt: Ints, best: Ints
) -> None:
    """Walk for `budget` units of work. The rows of `best` get an order, options and vehicles."""
    size, steps, fleet = len(w.order), len(w.genes), len(a.vehicles)
    saved, position = w.order.copy(), w.order.copy()
    undo = np.empty((_MOST_CHANGES, 3), np.int64)
    cost, best_cost, timing, finish, temperature = np.inf, np.inf, 0.0, 0.0, heat.first
    low, high, last, changes, work, moves = 0, size - 1, size, 0, 0, 0
    fixed = choice_cost(a, w, weights)
    while True:
        allowed = -temperature * np.log(uniform(rng))
        new_fixed = choice_cost(a, w, weights) if changes else fixed
        new_timing, new_finish, reached, viable = timing, finish, low, False
        if new_fixed - fixed <= allowed + 4 * heat.patience:
            lag = (
                (allowed + fixed - new_fixed) / (weights[0] * (1 + heat.flow) + 1e-9)
                + heat.patience
            ) * fleet
            reached, viable = replay(a, w, weights, low, last, lag if fleet else np.inf)
        if viable and reached == size:
            new_timing, new_finish = final_costs(a, w, weights, heat.exchange)
        work += reached - low + 25
        new_cost = new_timing + new_fixed + weights[0] * heat.flow * new_finish
        if viable and new_cost <= cost + allowed:
            cost, timing, finish, fixed = new_cost, new_timing, new_finish, new_fixed
            commit(w, low, reached)
            work += (reached - low) // 2
            for index in range(low, high + 1):
                position[w.order[index]], saved[index] = index, w.order[index]
            for index in range(0 if heat.dispatches else changes if moves else steps):
                gene = w.genes[undo[index, 0] if moves else index]
                gene.vehicle = gene.carrier if gene.vehicle == NONE else gene.vehicle
            if timing + fixed + 1e-4 * finish < best_cost:
                best_cost = timing + fixed + 1e-4 * finish
                copy_into(best[0], w.order)
                for step in range(steps):
                    best[1, step], best[2, step] = w.genes[step].option, w.genes[step].vehicle
        else:
            for index in range(low, high + 1):
                w.order[index] = saved[index]
            for index in range(changes - 1, -1, -1):
                _assign(a, w, undo[index, 0], undo[index, 1], undo[index, 2])
        if work >= budget or halt[0]:
            return
        moves += 1
        if moves % 256 == 0:
            temperature = heat.first * (heat.last / heat.first) ** (work / budget)

        low = high = last = below(rng, size)
        changes = 0
        if uniform(rng) < heat.reassign:
            changes = _reassign(a, w, w.order[low] % steps, undo, rng)
        if changes:
            step = undo[0, 0]
            low = high = position[step + size - steps]
            last = position[undo[changes - 1, 0]]
            if below(rng, 2):
                low, high = _shift(w, low, _near(low, size, heat.reach, rng))
        elif below(rng, 8) < heat.swaps:
            other = _near(low, size, heat.reach, rng)
            low, high = min(low, other), max(low, other)
            if low < high:
                _shift(w, high, low)
                _shift(w, low + 1, high)
        else:
            low, high, changes = _move_run(a, w, low, heat, undo, rng)
        last = max(last, high) + 2


@helper
def _assign(a: Arrays, w: Walk, step: int, option: int, vehicle: int) -> None:
    gene, new = w.genes[step], a.options[option]
    w.load[gene.machine] -= gene.time
    w.load[new.machine] += new.time
    gene.option, gene.machine, gene.place, gene.time = option, new.machine, new.place, new.time
    gene.vehicle = vehicle


@helper
def _remember(w: Walk, step: int, undo: Ints, changes: int) -> int:
    undo[changes, 0], undo[changes, 1], undo[changes, 2] = (
        step,
        w.genes[step].option,
        w.genes[step].vehicle,
    )
    return changes + 1


@helper
def _reassign(a: Arrays, w: Walk, step: int, undo: Ints, rng: Ints) -> int:
    """Give a step another machine, and perhaps its successors the same. Returns the changes."""
    first, end = a.steps[step].first_option, a.steps[step].end_option
    if end - first == 1:
        return 0
    option = first + (w.genes[step].option - first + 1 + below(rng, end - first - 1)) % (
        end - first
    )
    changes, job_end = 0, a.jobs[w.genes[step].job].end_step
    while True:
        changes = _remember(w, step, undo, changes)
        is_last = option == w.genes[step].option
        keeps = len(a.vehicles) < 2 or (
            origin_of(a, w, step) != w.genes[step].place and below(rng, 2)
        )
        _assign(a, w, step, option, w.genes[step].vehicle if keeps else NONE)
        step += 1
        if is_last or step == job_end:
            return changes
        option = w.genes[step].option
        if changes < 6 and below(rng, 2):
            for candidate in range(a.steps[step].first_option, a.steps[step].end_option):
                if a.options[candidate].place == w.genes[step - 1].place:
                    option = candidate


@helper
def _near(source: int, size: int, reach: int, rng: Ints) -> int:
    distance = 1 + below(rng, 1 + below(rng, reach))
    return min(max(source + distance * (2 * below(rng, 2) - 1), 0), size - 1)


@helper
def _move_run(
    a: Arrays, w: Walk, source: int, heat: Heat, undo: Ints, rng: Ints
) -> tuple[int, int, int]:
    """Shift an entry, with some of its vehicle's next trips, and perhaps to another vehicle."""
    size, steps = len(w.order), len(w.genes)
    target = _near(source, size, heat.reach, rng)
    origin = origin_of(a, w, w.order[source] % steps)
    for _ in range(heat.aim):
        other = _near(source, size, heat.reach, rng)
        if (
            a.travel[w.genes[w.order[other - (0 < other <= source)] % steps].place, origin]
            < a.travel[w.genes[w.order[target - (0 < target <= source)] % steps].place, origin]
        ):
            target = other
    way = 1 if target > source else -1
    low, high, changes = min(source, target), max(source, target), 0
    if len(a.vehicles) == 0 or w.order[source] < size - steps:
        _shift(w, source, target)
        return low, high, 0
    old = w.genes[w.order[source] % steps].carrier
    new = NONE
    count = 1 + below(rng, 1 + below(rng, heat.run))
    while changes < count and 0 <= source < size:
        step = w.order[source] - (size - steps)
        is_trip = step >= 0 and origin_of(a, w, step) != w.genes[step].place
        if not changes or (is_trip and w.genes[step].carrier == old):
            changes = _remember(w, step, undo, changes)
            w.genes[step].vehicle = new
            low, high = min(low, source), max(high, source)
            _shift(w, source, target)
            while w.order[target] != step + size - steps:
                target -= way
            target -= way
        source -= way
    return low, high, changes


@helper
def _shift(w: Walk, source: int, target: int) -> tuple[int, int]:
    """Move an entry, and drag along its job's entries in between. Returns the changed range."""
    steps, way = len(w.genes), 1 if target > source else -1
    is_split = len(w.order) > steps
    node, write = w.order[source], source
    job = w.genes[node % steps].job
    for read in range(source, target + way, way):
        entry = w.order[read]
        w.order[write] = entry
        write += way * (w.genes[entry - steps if entry >= steps else entry].job != job)
    for index in range(write, target + way, way):
        w.order[index] = node
        if not is_split:
            node += way
        elif node >= steps:
            node -= steps + (way < 0)
        else:
            node += steps + (way > 0)
    return min(source, target), max(source, target)
