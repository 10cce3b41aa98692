"""Constant-time estimates of the longest path through a node after it has moved.

They take the heads and tails of the other nodes as they are, as in Mastrolilli and Gambardella
(2000) for a change of machine and in Balas and Vazacopoulos (1998) for a shift within a block.
"""

from typing import NamedTuple

from ....sim import rules
from ....sim.compiled.jit import Ints, below, helper, unsigned
from ....sim.rules import NEVER, NONE
from .graph import Graph, changeover, end_of, job_ready, job_rest, left_by, may_precede

_BISECTION_SLOTS = 4  # Finding the first slot costs about as much as trying so many.


class Piece(NamedTuple):
    """A node as it would be: when its job is `ready`, and the `rest` of its job after it."""

    ready: int
    length: int
    rest: int
    origin: int
    destination: int


class Estimate(NamedTuple):
    """The best `slot` of those `tried`, and the longest `path` through the node there."""

    path: int
    slot: int
    tried: int


@helper
def piece_of(graph: Graph, node: int) -> Piece:
    row = graph.nodes[unsigned(node)]
    ready, rest = job_ready(graph, node), job_rest(graph, node)
    return Piece(ready, row.length, rest, row.origin, row.destination)


@helper
def _entry(graph: Graph, node: int) -> tuple[int, int]:
    """A node's tail and origin: what a resource has ahead of it if that node comes next."""
    return graph.nodes[unsigned(node)].tail, graph.nodes[unsigned(node)].origin


@helper
def _path(graph: Graph, before: tuple[int, int], piece: Piece, after: tuple[int, int]) -> int:
    """The longest path through `piece`, between a `left_by` and an `_entry`."""
    (free, place), (tail, origin) = before, after
    start = rules.earliest_start(piece.ready, free, changeover(graph, place, piece.origin))
    onward = changeover(graph, piece.destination, origin) + tail
    return start + piece.length + max(piece.rest, onward)


@helper
def best_insertion(graph: Graph, node: int, resource: int, piece: Piece) -> Estimate:
    """The best slot for `node` on another resource, among those that can make no cycle."""
    previous, following = graph.nodes[node].job_before, graph.nodes[node].job_after
    low = graph.resources[resource].start
    end = high = graph.resources[resource].end
    while low < high:
        middle = (low + high) >> 1
        if may_precede(graph, previous, graph.slots[unsigned(middle)]):
            high = middle
        else:
            low = middle + 1
    best, chosen, slot = NEVER, NONE, low
    while slot <= end and may_precede(graph, graph.slots[unsigned(slot - 1)], following):
        before = left_by(graph, resource, graph.slots[unsigned(slot - 1)])
        if before[0] + piece.length + piece.rest >= best:
            break
        path = _path(graph, before, piece, _entry(graph, graph.slots[unsigned(slot)]))
        if path < best:
            best, chosen = path, slot
        slot += 1
    return Estimate(best, chosen, slot - low + _BISECTION_SLOTS)


@helper
def best_shift(graph: Graph, node: int, block: tuple[int, int], rng: Ints) -> Estimate:
    """The best slot for `node` in its critical block, which has these first and last slots.

    Without changeovers, a node inside a block must go to one of its ends: no other move can
    shorten the path.
    """
    row, piece, (first, last) = graph.nodes[node], piece_of(graph, node), block
    has_changeovers = piece.origin != len(graph.travel) - 1
    is_free = has_changeovers or row.slot == first or row.slot == last
    best, chosen, ties, tried = NEVER, NONE, 0, 0

    # Later: the nodes that it passes close up, and start sooner.
    (free, place), passed = left_by(graph, row.resource, row.before), 0
    for slot in range(row.slot + 1, last + 1):
        other = graph.slots[slot]
        if not may_precede(graph, other, row.job_after):
            break
        tried, its = tried + 1, piece_of(graph, other)
        start = rules.earliest_start(its.ready, free, changeover(graph, place, its.origin))
        free, place = start + its.length, its.destination
        passed = max(passed, free + its.rest)
        if is_free or slot == last:
            after = _entry(graph, graph.slots[slot + 1])
            path = max(passed, _path(graph, (free, place), piece, after))
            ties = 1 if path < best else ties + (path == best)
            if path <= best and below(rng, ties) == 0:
                best, chosen = path, slot

    # Earlier: the same in reverse, with tails for heads.
    (tail, place), passed = _entry(graph, row.after), 0
    for slot in range(row.slot - 1, first - 1, -1):
        other = graph.slots[slot]
        if not may_precede(graph, row.job_before, other):
            break
        tried, its = tried + 1, piece_of(graph, other)
        tail = its.length + max(its.rest, changeover(graph, its.destination, place) + tail)
        place, passed = its.origin, max(passed, its.ready + tail)
        if is_free or slot == first:
            before = left_by(graph, row.resource, graph.slots[slot - 1])
            path = max(passed, _path(graph, before, piece, (tail, place)))
            ties = 1 if path < best else ties + (path == best)
            if path <= best and below(rng, ties) == 0:
                best, chosen = path, slot
    return Estimate(best, chosen, tried)


@helper
def with_trips_at(graph: Graph, step: int, place: int) -> tuple[int, int, int]:
    """If an operation moved to `place`: its arrival, its job's rest, and its vehicles' path.

    A trip keeps its turn. A trip that becomes necessary is assumed to find a vehicle at once.
    """
    nodes, none = graph.nodes, len(graph.order)
    inward, outward = nodes[step].job_before, nodes[step].job_after
    ready, rest, vehicles = job_ready(graph, inward), nodes[step].last_tail, 0
    trip = nodes[inward]
    if trip.origin != place:
        ready = trip.head + loaded_leg(graph, trip.origin, place)
        if trip.after != none and trip.after != outward:
            tail, origin = _entry(graph, trip.after)
            vehicles = ready + changeover(graph, place, origin) + tail
    if outward != none:
        trip, rest = nodes[outward], job_rest(graph, outward)
        if trip.destination != place:
            rest = max(rest, nodes[trip.after].changeover + nodes[trip.after].tail)
            rest += loaded_leg(graph, place, trip.destination)
            if trip.before != none and trip.before != inward:
                free, stands = left_by(graph, trip.resource, trip.before)
                vehicles = max(vehicles, free + changeover(graph, stands, place) + rest)
    return ready, rest, vehicles


@helper
def loaded_leg(graph: Graph, origin: int, destination: int) -> int:
    return rules.loaded_leg(graph.travel, graph.fleet, unsigned(origin), unsigned(destination))


@helper
def bypass(graph: Graph, node: int) -> int:
    """The path that remains along a node's resource once the node has left it."""
    row = graph.nodes[node]
    tail, origin = _entry(graph, row.after)
    between = changeover(graph, graph.nodes[row.before].destination, origin)
    return end_of(graph, row.before) + between + tail
