"""Simulated annealing on a walk's order, machines and vehicles, for any mix of objectives."""

from typing import NamedTuple

import numpy as np

from ....sim.rules import NONE
from ...jit import Floats, Ints, copy_into, kernel, uniform
from ...problem.arrays import Arrays
from .moves import assign, random_move
from .walk import Walk, choice_cost, commit, final_costs, replay


class Heat(NamedTuple):
    """`flow` weighs the resources' mean finishing time, which guides the search across plateaus.

    A move that leaves the fleet behind by `patience` more than it may cost is dropped early.
    `reassign` is the share of moves that change machines. With `dispatches`, every trip takes the
    best vehicle afresh in each replay; without it, only the trips that a move touches do.
    """

    first: float
    last: float
    flow: float
    patience: float
    reassign: float
    dispatches: bool


@kernel
def anneal(
    a: Arrays,
    w: Walk,
    weights: Floats,
    heat: Heat,
    budget: int,
    rng: Ints,
    halt: Ints,
    best: Ints,
    journal: tuple[Ints, Ints, Ints],
) -> None:
    """Walk for `budget` units of work. The rows of `best` get an order, options and vehicles."""
    size, steps, fleet = len(w.order), len(w.genes), len(a.vehicles)
    saved, position, undo = journal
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
            new_timing, new_finish = final_costs(a, w, weights)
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
                copy_into(best[0], w.order, size)
                for step in range(steps):
                    best[1, step], best[2, step] = w.genes[step].option, w.genes[step].vehicle
        else:
            for index in range(low, high + 1):
                w.order[index] = saved[index]
            for index in range(changes - 1, -1, -1):
                assign(a, w, undo[index, 0], undo[index, 1], undo[index, 2])
        if work >= budget or halt[0]:
            return
        moves += 1
        if moves % 256 == 0:
            temperature = heat.first * (heat.last / heat.first) ** (work / budget)

        low, high, last, changes = random_move(a, w, position, heat.reassign, undo, rng)
