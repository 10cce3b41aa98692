"""The moves of tabu search: a critical node goes to another slot or resource.

Only a node on a critical path can shorten the plan by moving. A run of such nodes on one resource
is a *block*. If the path runs through A, B and C on one lathe, then B may go before A, after C, or
to another lathe. This joins the neighbourhoods of Dell'Amico and Trubian (1993), and of Mastrolilli
and Gambardella (2000).
"""

from typing import NamedTuple

import numpy as np

from ....sim.compiled.chance import below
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
    share,
    siblings_ready,
    siblings_rest,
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
    """The turn until which each mode is tabu, and then each target of each other node."""
    most_targets: int
    """The size of the fleet, or the most offers of one skill if that is greater."""
    tenure: int


class Iteration(NamedTuple):
    """A turn's `number`, and the `last_node` of its critical path."""

    number: int
    last_node: int
    aspiration: int
    """A tabu move is allowed if it promises less than this."""


class TabuMove(NamedTuple):
    """The `target` is an operation's mode, a trip's resource or a sibling's offer."""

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
        elif node > graph.none:
            targets = range(
                backlog.week.first_offers[row.skill], backlog.week.first_offers[row.skill + 1]
            )
        elif block[0] < block[1] or row.head > job_ready(graph, node):
            targets = range(len(backlog.machines), len(backlog.machines) + backlog.vehicles)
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
            is_tabu = memory.tabu_until[_attribute(graph, memory, node, target)] > turn.number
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
    if node > graph.none:
        resource = backlog.week.offers[target].resource
        if _has_sibling_on(graph, node, resource):
            return np.inf, NONE, 0
    elif node < len(backlog.steps):
        if graph.siblings and backlog.needs[target] != backlog.needs[graph.nodes[node].mode]:
            return np.inf, NONE, 0  # Its siblings would have to change too. Annealing can do that.
        mode = backlog.modes[target]
        resource = mode.machine
        extra = memory.mode_cost[target] - memory.mode_cost[graph.nodes[node].mode]
        ready = piece.ready
        rest = piece.rest
        if backlog.vehicles:
            ready, rest, floor = with_trips_at(graph, node, mode.place)
        if backlog.vehicles and graph.siblings:
            ready = max(ready, siblings_ready(graph, node))
            rest = max(rest, siblings_rest(graph, node))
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
def _has_sibling_on(graph: Graph, node: int, post: int) -> bool:
    other = graph.nodes[node].sibling
    while other != node and graph.nodes[other].resource != post:
        other = graph.nodes[other].sibling
    return other != node


@helper
def make_move(graph: Graph, memory: Memory, move: TabuMove, tabu_until: int) -> int:
    """Make a move, and forbid the way back. Returns the work done."""
    own = _target_of(graph, move.node)
    memory.tabu_until[_attribute(graph, memory, move.node, own)] = tabu_until
    is_work = move.node < len(graph.backlog.steps)
    resource = move.target
    if is_work:
        resource = give_mode(graph, move.node, move.target)
        share(graph, move.node)
    elif move.node > graph.none:
        graph.nodes[move.node].mode = move.target
        resource = graph.backlog.week.offers[move.target].resource
    remove(graph, move.node)
    insert(graph, move.node, resource, move.slot)
    if not is_work or move.target == own or not graph.backlog.vehicles:
        return 0
    return _redirect_trips(graph, move.node, graph.backlog.modes[move.target].place)


@helper
def _target_of(graph: Graph, node: int) -> int:
    row = graph.nodes[node]
    is_trip = len(graph.backlog.steps) <= node < graph.none
    return row.resource if is_trip else row.mode


@helper
def _attribute(graph: Graph, memory: Memory, node: int, target: int) -> int:
    """The cell of `tabu_until` that forbids `node` to go to `target`."""
    backlog = graph.backlog
    if node < len(backlog.steps):
        return target
    is_trip = node < graph.none
    first = len(backlog.machines) if is_trip else backlog.week.first_offers[graph.nodes[node].skill]
    cell = (node - len(backlog.steps)) * memory.most_targets + target - first
    return len(backlog.modes) + cell


@helper
def _critical_path(graph: Graph, node: int, path: Ints, rng: Ints) -> int:
    """Fill `path` backwards from `node`, at random where causes tie. Returns its size.

    Where the path changes resource, it has both siblings.
    """
    size = 0
    while node != graph.none:
        path[size] = node
        size += 1
        row = graph.nodes[node]
        ties = int(end_of(graph, row.job_before) == row.head)
        queued = NONE
        member = node
        while True:
            own = graph.nodes[member]
            if own.before != graph.none and end_of(graph, own.before) + own.changeover == row.head:
                ties += 1
                queued = member if ties == 1 or below(rng, ties) == 0 else queued
            member = own.sibling if graph.siblings else node
            if member == node:
                break
        if queued == NONE:
            node = row.job_before if ties else graph.none
            continue
        if queued != node:
            path[size] = queued
            size += 1
        node = graph.nodes[queued].before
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
    machines = len(graph.backlog.machines)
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
            for other in range(machines, machines + graph.backlog.vehicles):
                estimate = best_insertion(graph, trip, other, piece_of(graph, trip))
                if estimate.path < best:
                    best, slot, _ = estimate
                    vehicle = other
        insert(graph, trip, vehicle, slot)
    return work
