"""The moves of tabu search: a critical operation or trip goes to another slot or resource.

Only a node on a critical path can shorten the plan by moving. A run of such nodes on one resource
is a *block*. If the path runs through A, B and C on one lathe, then B may go before A, after C, or
to another lathe. This joins the neighbourhoods of Dell'Amico and Trubian (1993), and of Mastrolilli
and Gambardella (2000).
"""

from typing import NamedTuple

import numpy as np

from ....sim.compiled.chance import below, coin
from ....sim.compiled.jit import helper
from ....sim.rules.timing import NEVER, NONE
from ....sim.tables.arrays import Bundle, Floats, Ints
from .estimates import Piece, best_insertion, best_shift, bypass, piece_of, trips_of, with_trips_at
from .graph import (
    Graph,
    end_of,
    give_mode,
    insert,
    job_ready,
    loaded_leg,
    refresh,
    remove,
    tooling_of,
    touch,
)

_TABU_SCORE = 1e18  # A tabu move is made only when there is no other.
_SLOT_WORK = 3
"""What it costs to try one slot or resource, in the unit of an `Effort`."""


class Memory(Bundle):
    """What a tabu search keeps beside its graph."""

    mode_cost: Floats
    """What each mode adds to the makespan in the search's cost."""
    tabu_until: Ints
    """The turn until which each mode is tabu, and then each vehicle for each trip."""
    tenure: int


class Iteration(NamedTuple):
    """A turn's `number`, and the `last_node` of its critical path."""

    number: int
    last_node: int
    aspiration: int
    """A tabu move is allowed if it promises less than this."""


class TabuMove(NamedTuple):
    """The `target` is a mode if the node is an operation, and a resource if it is a trip."""

    node: int
    target: int
    slot: int


@helper
def best_move(graph: Graph, memory: Memory, turn: Iteration, rng: Ints) -> tuple[TabuMove, int]:
    """The most promising move on one critical path, and the work that it took to find."""
    backlog = graph.backlog
    path = graph.spare
    size = _critical_path(graph, turn.last_node, path, rng)
    best = TabuMove(NONE, NONE, NONE)
    best_score = np.inf
    block = NONE, NONE
    ties = work = 0
    for index in range(size):
        node = path[index]
        row = graph.nodes[node]
        if row.resource == NONE:
            continue
        if index == 0 or graph.nodes[path[index - 1]].before != node:
            block = _block_from(graph, path, index, size)
        if node < len(backlog.steps):
            targets = range(backlog.steps[node].first_mode, backlog.steps[node].end_mode)
        elif block[0] < block[1] or row.head > job_ready(graph, node):
            targets = range(len(backlog.machines), len(graph.resources))
        else:
            continue  # A trip that waits for no vehicle gains nothing from another.
        for target in targets:
            if target == _target_of(graph, node):
                estimate, slot, tried = best_shift(graph, node, block, rng)
                score = float(estimate)
            else:
                score, slot, tried = _elsewhere(graph, memory, node, target, best_score)
            work += _SLOT_WORK * (tried + 1)
            if slot == NONE:
                continue
            is_tabu = memory.tabu_until[_attribute(graph, node, target)] > turn.number
            if is_tabu and score >= turn.aspiration:
                score = _TABU_SCORE
            ties = 1 if score < best_score else ties + (score == best_score)
            if score <= best_score and below(rng, ties) == 0:
                best = TabuMove(node, target, slot)
                best_score = score
    return best, work


@helper
def _elsewhere(
    graph: Graph, memory: Memory, node: int, target: int, to_beat: float
) -> tuple[float, int, int]:
    """A node's score and best slot on another target, and how many slots were tried for it."""
    backlog = graph.backlog
    resource = target
    piece = piece_of(graph, node)
    floor = 0
    extra = 0.0
    if node < len(backlog.steps):
        mode = backlog.modes[target]
        resource = mode.machine
        extra = memory.mode_cost[target] - memory.mode_cost[graph.nodes[node].mode]
        ready = piece.ready
        rest = piece.rest
        if backlog.vehicles:
            ready, rest, floor = with_trips_at(graph, node, mode.place)
        piece = Piece(
            ready, mode.time, rest, tooling_of(backlog, target), tooling_of(backlog, target)
        )
    if max(floor, piece.ready + piece.length + piece.rest) + extra > min(to_beat, NEVER):
        return np.inf, NONE, 0
    estimate, slot, tried = best_insertion(graph, node, resource, piece)
    if backlog.vehicles or backlog.week.has_setups:
        floor = max(floor, bypass(graph, node))
    return max(estimate, floor) + extra, slot, tried


@helper
def make_move(graph: Graph, memory: Memory, move: TabuMove, tabu_until: int) -> int:
    """Make a move, and forbid the way back. Returns the work done."""
    own = _target_of(graph, move.node)
    memory.tabu_until[_attribute(graph, move.node, own)] = tabu_until
    is_trip = move.node >= len(graph.backlog.steps)
    resource = move.target if is_trip else give_mode(graph, move.node, move.target)
    remove(graph, move.node)
    insert(graph, move.node, resource, move.slot)
    if is_trip or move.target == own or not graph.backlog.vehicles:
        return 0
    return _redirect_trips(graph, move.node, graph.backlog.modes[move.target].place)


@helper
def _target_of(graph: Graph, node: int) -> int:
    row = graph.nodes[node]
    return row.mode if node < len(graph.backlog.steps) else row.resource


@helper
def _attribute(graph: Graph, node: int, target: int) -> int:
    """The cell of `tabu_until` that forbids `node` to go to `target`."""
    backlog = graph.backlog
    if node < len(backlog.steps):
        return target
    vehicle = target - len(backlog.machines)
    return len(backlog.modes) + (node - len(backlog.steps)) * backlog.vehicles + vehicle


@helper
def _critical_path(graph: Graph, node: int, path: Ints, rng: Ints) -> int:
    """Fill `path` backwards from `node`, at random where two causes tie. Returns its size."""
    size = 0
    while node != graph.none:
        path[size] = node
        size += 1
        row = graph.nodes[node]
        by_job = row.job_before if end_of(graph, row.job_before) == row.head else graph.none
        is_queued = (
            row.before != graph.none and end_of(graph, row.before) + row.changeover == row.head
        )
        node = row.before if is_queued and (by_job == graph.none or coin(rng)) else by_job
    return size


@helper
def _block_from(graph: Graph, path: Ints, index: int, size: int) -> tuple[int, int]:
    """The first and the last slot of the block that ends at `path[index]`."""
    first = last = graph.nodes[path[index]].slot
    while index + 1 < size and path[index + 1] == graph.slots[first - 1]:
        first -= 1
        index += 1
    return first, last


@helper
def _redirect_trips(graph: Graph, step: int, place: int) -> int:
    """Lead the trips to and from an operation by its new place. Returns the work done."""
    work = 0
    inward, outward = trips_of(graph, step)
    for trip in range(inward, inward + 1 + (outward != graph.none)):
        row = graph.nodes[trip]
        vehicle = row.resource
        slot = row.slot
        if vehicle != NONE:
            remove(graph, trip)
        if trip == inward:
            row.destination = place
        else:
            row.origin = place
        row.length = loaded_leg(graph, row.origin, row.destination)
        touch(graph, trip)
        if row.origin == row.destination:
            continue
        if vehicle == NONE:
            work += refresh(graph)
            best = NEVER
            for other in range(len(graph.backlog.machines), len(graph.resources)):
                estimate = best_insertion(graph, trip, other, piece_of(graph, trip))
                if estimate.path < best:
                    best, slot, _ = estimate
                    vehicle = other
        insert(graph, trip, vehicle, slot)
    return work
