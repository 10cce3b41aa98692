"""Tabu search for the makespan, after Mastrolilli and Gambardella (2000), with trips as nodes.

Each turn makes the best move on a critical path, even if it is uphill. The way back is then *tabu*
for a while: an operation that has left lathe 1 may not return to it for the next ten turns or so,
unless that promises the best plan yet.
"""

import numpy as np

from ....sim.compiled.chance import Effort, below
from ....sim.compiled.jit import helper, kernel
from ....sim.compiled.placing import NodeList
from ....sim.rules.timing import NEVER, NONE
from ....sim.tables.arrays import Ints
from ....sim.tables.teams import BITS
from ...problem.evaluator import LATE_RUSH_PENALTY
from .graph import Graph, end_of, load, refresh, touch
from .neighbourhood import Iteration, Memory, best_move, make_move

_TURN_WORK = 60
"""What a turn costs beside its nodes and slots, in the unit of an `Effort`."""
_SHORTEST_TENURE = 2
_OTHER_PATHS = 8  # On average so many critical paths are tried before a plan counts as stuck.


@kernel
def tabu_search(graph: Graph, memory: Memory, plan: NodeList, effort: Effort) -> float:
    """Lower the makespan plus the modes' costs, from an empty graph and a plan.

    The best nodes, modes, vehicles and teams are left in the plan. Returns the share of the work
    after which they were found.
    """
    load(graph, plan)
    mode_cost = 0.0
    best_cost = np.inf
    aspiration = -NEVER
    found = work = turn = 0
    while True:
        turn += 1
        work += refresh(graph) + _TURN_WORK
        makespan, overshoot, last_node = _ends(graph, effort.rng)
        cost = makespan + mode_cost + LATE_RUSH_PENALTY * overshoot
        if cost < best_cost:
            best_cost = cost
            found = work
            _save(graph, plan)
            if not graph.backlog.vehicles:  # With trips the estimates are too hopeful.
                aspiration = makespan
            if _aim_rush_jobs(graph, makespan):
                continue
        if work >= effort.work or effort.halt[0]:
            return found / work

        iteration = Iteration(turn, last_node, aspiration)
        # The call stands twice, so that the compiler makes a copy without the siblings.
        if graph.siblings:
            move, move_work = best_move(graph, memory, iteration, effort.rng)
        else:
            move, move_work = best_move(graph, memory, iteration, effort.rng)
        work += move_work
        if move.node == NONE:
            if below(effort.rng, _OTHER_PATHS) == 0:
                return 0.0
            continue
        if move.node < len(plan.choices):
            mode_cost += (
                memory.mode_cost[move.target] - memory.mode_cost[graph.nodes[move.node].mode]
            )
        tabu_until = turn + _SHORTEST_TENURE + below(effort.rng, memory.tenure)
        work += make_move(graph, memory, move, tabu_until)


@helper
def _save(graph: Graph, plan: NodeList) -> None:
    steps = len(plan.choices)
    index = 0
    for rank in range(graph.none):
        node = graph.order[rank]
        if node < steps:
            plan.choices[node].mode = graph.nodes[node].mode
            plan.choices[node].preferred_team = _team_of(graph, node)
        elif node < len(plan.nodes):
            vehicle = graph.nodes[node].resource - len(graph.backlog.machines)
            plan.choices[node - steps].vehicle = max(0, vehicle)
        if node < len(plan.nodes):
            plan.nodes[index] = node
            index += 1


@helper
def _team_of(graph: Graph, step: int) -> int:
    team = shift = 0
    node = graph.nodes[step].sibling
    while node != step:
        team |= graph.nodes[node].mode << shift
        shift += BITS
        node = graph.nodes[node].sibling
    return team


@helper
def _ends(graph: Graph, rng: Ints) -> tuple[int, int, int]:
    """The makespan, the rush jobs' delay, and a random node at which a longest path ends."""
    makespan = overshoot = ties = 0
    longest = last = NONE
    for job in range(len(graph.finals)):
        node = graph.finals[job]
        if node == graph.none:
            continue
        end = end_of(graph, node)
        makespan = max(makespan, end)
        overshoot = max(overshoot, end - graph.backlog.jobs[job].deadline)
        end += graph.nodes[node].last_tail
        if end >= longest:
            ties = 1 if end > longest else ties + 1
            longest = end
            last = node if below(rng, ties) == 0 else last
    return makespan, overshoot, last


@helper
def _aim_rush_jobs(graph: Graph, makespan: int) -> bool:
    """Give rush jobs a tail that makes them critical just when they miss their deadline."""
    has_changed = False
    for job in range(len(graph.finals) if graph.backlog.has_deadline else 0):
        node = graph.finals[job]
        tail = max(0, makespan - 1 - graph.backlog.jobs[job].deadline)
        if node != graph.none and graph.nodes[node].last_tail != tail:
            graph.nodes[node].last_tail = tail
            has_changed = True
            touch(graph, node)
    return has_changed
