"""Tabu search for the makespan, after Mastrolilli and Gambardella (2000), with trips as nodes.

Each turn makes the best move on a critical path, even if it is uphill, and makes the way back
tabu for a while.
"""

import numpy as np

from ....sim import rules
from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Effort, Ints, below, copy_into, helper, kernel
from ....sim.compiled.timeline import is_machine
from ....sim.rules import NEVER, NONE
from ...problem.evaluator import Genes
from ..tuning import TABU
from .estimates import loaded_leg
from .graph import Graph, end_of, insert, refresh, tooling_of, touch
from .neighbourhood import Memory, Turn, best_move, make_move


@kernel
def tabu_search(arrays: Arrays, graph: Graph, memory: Memory, effort: Effort, best: Genes) -> float:
    """Lower the makespan plus the options' costs, from an empty graph and the plan in `best`.

    The best plan's nodes, options and vehicles are left in `best`. Returns the share of the work
    after which it was found.
    """
    _load(arrays, graph, memory.option, best[2])
    option_cost, best_cost, aspiration, found, work, turn = 0.0, np.inf, -NEVER, 0, 0, 0
    while True:
        turn += 1
        work += refresh(graph) + TABU.turn_work
        makespan, overshoot, last_node = _ends(arrays, graph, effort.rng)
        cost = makespan + option_cost + TABU.late_rush_cost * overshoot
        if cost < best_cost:
            best_cost, found = cost, work
            _save(arrays, graph, memory, best)
            if len(arrays.vehicles) == 0:  # With trips the estimates are too hopeful to trust.
                aspiration = makespan
            if _aim_rush_jobs(arrays, graph, makespan):
                continue
        if work >= effort.work or effort.halt[0]:
            return found / work

        now = Turn(turn, last_node, aspiration)
        move, move_work = best_move(arrays, graph, memory, now, effort.rng)
        work += move_work
        if move.node == NONE:
            if below(effort.rng, TABU.other_paths) == 0:
                return 0.0
            continue
        if move.node < len(arrays.steps):
            own = memory.option[move.node]
            option_cost += memory.option_cost[move.target] - memory.option_cost[own]
        tabu_until = turn + TABU.least_tenure + below(effort.rng, memory.tenure)
        work += make_move(arrays, graph, memory, move, tabu_until)


@helper
def _load(arrays: Arrays, graph: Graph, options: Ints, vehicle: Ints) -> None:
    """Append each node to its resource, in the graph's order."""
    steps = len(arrays.steps)
    for rank in range(len(graph.order)):
        node = graph.order[rank]
        step, row = node % steps, graph.nodes[node]
        option, job = arrays.options[options[step]], arrays.jobs[arrays.steps[step].job]
        if node < steps:
            row.length, resource = option.time, option.machine
            row.origin = row.destination = tooling_of(graph.week, graph.travel, options[step])
            is_served = is_machine(arrays, resource)
        else:
            origin = job.place if step == job.first_step else graph.nodes[node - 1].destination
            row.origin, row.destination = origin, option.place
            row.length = loaded_leg(graph, origin, option.place)
            resource = len(arrays.machines) + vehicle[step]
            is_served = rules.needs_trip(len(arrays.vehicles), origin, option.place)
        if is_served:
            insert(graph, node, resource, graph.resources[resource].end)


@helper
def _save(arrays: Arrays, graph: Graph, memory: Memory, best: Genes) -> None:
    (order, option, vehicle), steps = best, len(arrays.steps)
    copy_into(order, graph.order, len(order))
    copy_into(option, memory.option, steps)
    for step in range(len(order) - steps):
        vehicle[step] = max(0, graph.nodes[steps + step].resource - len(arrays.machines))


@helper
def _ends(arrays: Arrays, graph: Graph, rng: Ints) -> tuple[int, int, int]:
    """The makespan, the rush jobs' delay, and a random node at which a longest path ends."""
    makespan, overshoot, longest, last, ties = 0, 0, -1, NONE, 0
    for number in range(len(arrays.jobs)):
        job = arrays.jobs[number]
        if job.first_step == job.end_step:
            continue
        node = job.end_step - 1
        end = end_of(graph, node)
        makespan, overshoot = max(makespan, end), max(overshoot, end - job.deadline)
        end += graph.nodes[node].last_tail
        if end >= longest:
            ties = 1 if end > longest else ties + 1
            longest, last = end, node if below(rng, ties) == 0 else last
    return makespan, overshoot, last


@helper
def _aim_rush_jobs(arrays: Arrays, graph: Graph, makespan: int) -> bool:
    """Give rush jobs a tail that makes them critical just when they miss their deadline."""
    has_changed = False
    for number in range(len(arrays.jobs)):
        job = arrays.jobs[number]
        node, tail = job.end_step - 1, max(0, makespan - 1 - job.deadline)
        if node >= job.first_step and graph.nodes[node].last_tail != tail:
            graph.nodes[node].last_tail, has_changed = tail, True
            touch(graph, node)
    return has_changed
