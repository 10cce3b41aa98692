"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) towards a goal.

A random move is kept if it raises the cost by less than the temperature allows. That allowance is
drawn first, so a move that cannot meet it is dropped before it has been replayed to its end.
"""

from typing import NamedTuple

import numpy as np

from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Effort, Ints, copy_into, helper, kernel, uniform
from ....sim.objectives import MAKESPAN
from ....sim.rules import NONE, metered
from ..tuning import ANNEALING
from .goal import Goal, Net, by_assignment, by_timing, catch, cost_of, is_matched
from .moves import Journal, Mix, keep, random_move, undo
from .waiting import settle, waiting_move
from .walk import Change, Timed, Walk, commit, has_tallies, replay

_TINY = 1e-9


class Annealing(NamedTuple):
    """What a walk minimises, how it cools, and which moves it makes. All costs are ticks."""

    goal: Goal
    first_temperature: float
    last_temperature: float
    flow_weight: float
    """For the resources' mean finishing time, in multiples of the makespan's weight."""
    patience: float
    """A move is dropped once it leaves the fleet behind by this much more than it may cost."""
    mix: Mix
    redispatches: bool
    """Whether every trip takes the best vehicle afresh, or only those that a move touches."""


@kernel
def anneal(
    arrays: Arrays, walking: tuple[Walk, Journal, Net], aim: Annealing, effort: Effort, best: Timed
) -> float:
    """Leave in `best` the best plan met, and give its cost."""
    (walk, journal, net), goal, rng = walking, aim.goal, effort.rng
    size, fleet, tallies = len(walk.order), len(arrays.vehicles), has_tallies(arrays, walk)
    assigned, timed, week = walk.values[0], walk.values[1], metered(arrays.week)
    new_assigned, new_timed = walk.values[2], walk.values[3]
    flow_weight = goal.weights[MAKESPAN] * aim.flow_weight
    budget = effort.work // ANNEALING.step_work
    # A move of nothing replays the whole plan. That leaves each trip with its true carrier.
    whole, temperature = Change(0, size - 1, size, 0), aim.first_temperature
    change, caught, cost, rush_cost, flow = whole, NONE, np.inf, 0.0, 0.0
    best_cost, best_tie_break, work, moves = np.inf, np.inf, 0, 0
    while True:
        allowed = -temperature * np.log(uniform(rng))
        by_assignment(arrays, goal, walk.load, new_assigned)
        rise = cost_of(goal, new_assigned, timed) + rush_cost - cost if change.genes else 0.0
        reached, is_viable = change.low, False
        if rise <= allowed + ANNEALING.assignment_patience * aim.patience:
            lag = _lag(aim, allowed - rise) * fleet if fleet else np.inf
            reached, is_viable = replay(arrays, walk, change, lag)
        new_cost, new_rush_cost, new_flow = cost + rise, rush_cost, flow
        if is_viable and reached == size:
            new_rush_cost = by_timing(arrays, goal, walk.trials[-1], tallies, new_timed)
            new_cost = cost_of(goal, new_assigned, new_timed) + new_rush_cost
            new_flow = _mean_finish(arrays, walk.trials[-1])
        work += reached - change.low + ANNEALING.move_overhead

        was_caught, caught = caught, NONE
        is_kept = is_viable and new_cost + flow_weight * (new_flow - flow) <= cost + allowed
        settle(week, walk, journal, change, is_kept)
        if is_kept:
            cost, rush_cost, flow = new_cost, new_rush_cost, new_flow
            for column in goal.columns:
                assigned[column] = new_assigned[column]
                timed[column] = new_timed[column] if reached == size else timed[column]
            keep(walk, journal, change)
            commit(walk, change.low, reached, aim.mix.critical > 0)
            work += (reached - change.low) // 2
            if not aim.redispatches:
                _fix_vehicles(walk, journal, change.genes if moves else NONE)
            if cost + ANNEALING.flow_tie_break * flow < best_tie_break:
                best_cost, best_tie_break = cost, cost + ANNEALING.flow_tie_break * flow
                _save(walk, best, False)
            if was_caught != NONE:
                plan, steps = net.plans[was_caught], len(walk.genes)
                waits = plan[size + 2 * steps :]
                _save(walk, (plan[:size], plan[size:], plan[size + steps :], waits), True)
            elif len(net.plans) and not rush_cost and not is_matched(net, goal, assigned, timed):
                caught = catch(net, goal, assigned, timed, rng)
        else:
            undo(arrays, walk, journal, change)
        if caught == NONE and (work >= budget or effort.halt[0]):
            return best_cost

        moves += 1
        if moves % ANNEALING.moves_per_temperature == 0:
            cooling = aim.last_temperature / aim.first_temperature
            temperature = aim.first_temperature * cooling ** (work / budget)
        if caught != NONE:
            change = whole
        elif aim.mix.waiting and uniform(rng) < aim.mix.waiting:
            change = waiting_move(week, arrays, walk, journal, rng)
        else:
            change = random_move(arrays, walk, journal, aim.mix, rng)


@helper
def _mean_finish(arrays: Arrays, timeline: Ints) -> float:
    """Of the vehicles, or else of the machines."""
    first, count, finish = arrays.layout.machine_free, len(arrays.machines) - 1, 0
    if len(arrays.vehicles):
        first, count = arrays.layout.vehicle_free, len(arrays.vehicles)
    for cell in range(first, first + count):
        finish += timeline[cell]
    return finish / count


@helper
def _lag(aim: Annealing, allowed: float) -> float:
    """How far each vehicle may fall behind before a move is taken to cost more than `allowed`."""
    weight = aim.goal.weights[MAKESPAN] * (1 + aim.flow_weight)
    return float(allowed / (weight + _TINY) + aim.patience)


@helper
def _fix_vehicles(walk: Walk, journal: Journal, changes: int) -> None:
    """Keep for good the vehicles that the changed genes took, or with NONE that all took."""
    for index in range(len(walk.genes) if changes == NONE else changes):
        gene = walk.genes[index if changes == NONE else journal.genes[index].step]
        if gene.vehicle == NONE:
            gene.vehicle = gene.carrier


@helper
def _save(walk: Walk, plan: Timed, with_carriers: bool) -> None:
    order, option, vehicle, waits = plan
    for step in range(len(waits)):
        waits[step] = walk.times[step].not_before
    copy_into(order, walk.order, len(order))
    for step in range(len(walk.genes)):
        gene = walk.genes[step]
        option[step] = gene.option
        vehicle[step] = gene.carrier if with_carriers and gene.vehicle == NONE else gene.vehicle
