"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) on a weighted sum of the objectives.

A random move is kept if it raises the cost by less than the temperature allows. That allowance is
drawn first, so a move that cannot meet it is dropped before it has been replayed to its end.
"""

from typing import NamedTuple

import numpy as np

from ....sim import objectives
from ....sim.objectives import MAKESPAN
from ....sim.rules import NONE
from ...jit import Effort, Floats, Ints, copy_into, helper, kernel, uniform
from ...problem.arrays import Arrays
from ...problem.evaluator import Genes
from ...problem.timeline import totals_of
from ..tuning import ANNEALING
from .moves import Journal, keep, random_move, undo
from .walk import Change, Walk, commit, has_tallies, replay

_TINY = 1e-9


class Annealing(NamedTuple):
    """What a walk minimises, and how it cools. All costs are ticks."""

    weights: Floats
    """One for each objective."""
    first_temperature: float
    last_temperature: float
    flow_weight: float
    """For the resources' mean finishing time, in multiples of the makespan's weight."""
    patience: float
    """A move is dropped once it leaves the fleet behind by this much more than it may cost."""
    reassign_share: float
    redispatches: bool
    """Whether every trip takes the best vehicle afresh, or only those that a move touches."""


class Cost(NamedTuple):
    by_assignment: float
    by_timing: float
    flow: float


@kernel
def anneal(
    arrays: Arrays, walking: tuple[Walk, Journal], aim: Annealing, effort: Effort, best: Genes
) -> float:
    """Leave in `best` the entries, options and vehicles of the best plan met, and give its cost."""
    (walk, journal), size, fleet = walking, len(walking[0].order), len(arrays.vehicles)
    flow_weight, budget = (
        aim.weights[MAKESPAN] * aim.flow_weight,
        effort.work // ANNEALING.step_work,
    )
    cost = Cost(_by_assignment(arrays, walk.load, aim.weights), np.inf, 0.0)
    change, temperature = Change(0, size - 1, size, 0), aim.first_temperature
    best_cost, best_tie_break, work, moves = np.inf, np.inf, 0, 0
    while True:
        allowed = -temperature * np.log(uniform(effort.rng))
        assigned, timed, flow = cost
        if change.genes:
            assigned = _by_assignment(arrays, walk.load, aim.weights)
        reached, is_viable = change.low, False
        if assigned - cost.by_assignment <= allowed + ANNEALING.assignment_patience * aim.patience:
            lag = _lag(aim, allowed + cost.by_assignment - assigned) * fleet if fleet else np.inf
            reached, is_viable = replay(arrays, walk, change, lag)
        if is_viable and reached == size:
            timed, flow = _by_timing(
                arrays, walk.trials[-1], aim.weights, has_tallies(arrays, walk)
            )
        work += reached - change.low + ANNEALING.move_overhead

        limit = cost.by_timing + cost.by_assignment + flow_weight * cost.flow + allowed
        if is_viable and timed + assigned + flow_weight * flow <= limit:
            cost = Cost(assigned, timed, flow)
            keep(walk, journal, change)
            commit(walk, change.low, reached)
            work += (reached - change.low) // 2
            if not aim.redispatches:
                _fix_vehicles(walk, journal, change.genes if moves else NONE)
            tie_break = timed + assigned + ANNEALING.flow_tie_break * flow
            if tie_break < best_tie_break:
                best_cost, best_tie_break = timed + assigned, tie_break
                _save(walk, best)
        else:
            undo(arrays, walk, journal, change)
        if work >= budget or effort.halt[0]:
            return best_cost

        moves += 1
        if moves % ANNEALING.moves_per_temperature == 0:
            cooling = aim.last_temperature / aim.first_temperature
            temperature = aim.first_temperature * cooling ** (work / budget)
        change = random_move(arrays, walk, journal, aim.reassign_share, effort.rng)


@helper
def _by_assignment(arrays: Arrays, load: Ints, weights: Floats) -> float:
    cost = 0.0
    for objective in range(objectives.COUNT):
        if weights[objective]:
            part = objectives.by_assignment(objective, arrays.machines[:-1], load)
            cost += weights[objective] * part
    return cost


@helper
def _by_timing(
    arrays: Arrays, timeline: Ints, weights: Floats, tallies: bool
) -> tuple[float, float]:
    """A finished timeline's cost, and the mean finish of its vehicles, or else its machines."""
    totals, cost, finish = totals_of(arrays, timeline, tallies), 0.0, 0
    for objective in range(objectives.COUNT):
        if weights[objective]:
            cost += weights[objective] * objectives.by_timing(objective, totals)
    for job in range(len(arrays.jobs) if arrays.has_deadline else 0):
        cost += ANNEALING.late_rush_cost * max(0, timeline[job] - arrays.jobs[job].deadline)
    first, count = arrays.layout.machine_free, len(totals.machines)
    if len(arrays.vehicles):
        first, count = arrays.layout.vehicle_free, len(arrays.vehicles)
    for cell in range(first, first + count):
        finish += timeline[cell]
    return cost, finish / count


@helper
def _lag(aim: Annealing, allowed: float) -> float:
    """How far each vehicle may fall behind before a move is taken to cost more than `allowed`."""
    return float(allowed / (aim.weights[MAKESPAN] * (1 + aim.flow_weight) + _TINY) + aim.patience)


@helper
def _fix_vehicles(walk: Walk, journal: Journal, changes: int) -> None:
    """Keep for good the vehicles that the changed genes took, or with NONE that all took."""
    for index in range(len(walk.genes) if changes == NONE else changes):
        gene = walk.genes[index if changes == NONE else journal.genes[index].step]
        if gene.vehicle == NONE:
            gene.vehicle = gene.carrier


@helper
def _save(walk: Walk, best: Genes) -> None:
    order, option, vehicle = best
    copy_into(order, walk.order, len(order))
    for step in range(len(walk.genes)):
        option[step], vehicle[step] = walk.genes[step].option, walk.genes[step].vehicle
