"""Constant-time estimates of the longest path through a node after it has moved.

They take the heads and tails of the other nodes as they are. Say that an operation of 5 moves
between one that ends at 20 and one whose tail is 30. Then the path through it is about 55. See
Mastrolilli and Gambardella (2000) for a change of machine, and Balas and Vazacopoulos (1998) for a
shift within a block.
"""

from typing import NamedTuple

from ....sim.compiled.chance import below
from ....sim.compiled.jit import helper
from ....sim.rules import timing
from ....sim.rules.timing import NEVER, NONE
from ....sim.tables.arrays import Ints
from .graph import (
    Graph,
    changeover,
    end_of,
    job_ready,
    job_rest,
    left_by,
    loaded_leg,
    may_go_after,
    may_go_before,
    siblings_ready,
    siblings_rest,
)

_BISECTION_SLOTS = 4  # Finding the first slot costs about as much as trying so many.


class Piece(NamedTuple):
    """A node as it would be: when all but its own resource is `ready`, and the `rest` after it."""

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
    """A node as it is now."""
    row = graph.nodes[node]
    ready = job_ready(graph, node)
    rest = job_rest(graph, node)
    if graph.siblings:
        ready = max(ready, siblings_ready(graph, node))
        rest = max(rest, siblings_rest(graph, node))
    return Piece(ready, row.length, rest, row.origin, row.destination)


@helper
def _entry(graph: Graph, node: int) -> tuple[int, int]:
    """A node's tail and origin, which a resource has ahead of it if that node comes next."""
    return graph.nodes[node].tail, graph.nodes[node].origin


@helper
def _path(graph: Graph, before: tuple[int, int], piece: Piece, after: tuple[int, int]) -> int:
    """The longest path through a piece, between the results of `left_by` and of `_entry`."""
    free, place = before
    tail, origin = after
    start = timing.earliest_start(piece.ready, free, changeover(graph, place, piece.origin))
    onward = changeover(graph, piece.destination, origin) + tail
    return start + piece.length + max(piece.rest, onward)


@helper
def best_insertion(graph: Graph, node: int, resource: int, piece: Piece) -> Estimate:
    """The best slot for a node on another resource, among those that can make no cycle."""
    low = graph.resources[resource].start
    end = high = graph.resources[resource].end
    while low < high:
        middle = (low + high) >> 1
        if may_go_before(graph, node, graph.slots[middle]):
            high = middle
        else:
            low = middle + 1
    best = NEVER
    chosen = NONE
    slot = low
    while slot <= end and may_go_after(graph, node, graph.slots[slot - 1]):
        before = left_by(graph, resource, graph.slots[slot - 1])
        if before[0] + piece.length + piece.rest >= best:
            break
        path = _path(graph, before, piece, _entry(graph, graph.slots[slot]))
        if path < best:
            best = path
            chosen = slot
        slot += 1
    return Estimate(best, chosen, slot - low + _BISECTION_SLOTS)


@helper
def best_shift(graph: Graph, node: int, block: tuple[int, int], rng: Ints) -> Estimate:
    """The best slot for a node in its critical block, which has these first and last slots.

    Without changeovers, a node inside a block must go to one of its ends, since no other move can
    shorten the path.
    """
    row = graph.nodes[node]
    piece = piece_of(graph, node)
    first, last = block
    has_changeovers = piece.origin != len(graph.backlog.travel) - 1
    may_go_anywhere = has_changeovers or row.slot == first or row.slot == last
    best = NEVER
    chosen = NONE
    ties = tried = passed = 0

    # If the node goes later, the nodes that it passes close up and start sooner.
    free, place = left_by(graph, row.resource, row.before)
    for slot in range(row.slot + 1, last + 1):
        if not may_go_after(graph, node, graph.slots[slot]):
            break
        tried += 1
        other = piece_of(graph, graph.slots[slot])
        free = timing.earliest_start(other.ready, free, changeover(graph, place, other.origin))
        free += other.length
        place = other.destination
        passed = max(passed, free + other.rest)
        if may_go_anywhere or slot == last:
            path = max(
                passed, _path(graph, (free, place), piece, _entry(graph, graph.slots[slot + 1]))
            )
            ties = 1 if path < best else ties + (path == best)
            if path <= best and below(rng, ties) == 0:
                best = path
                chosen = slot

    # Going earlier is the same in reverse, with tails in place of heads.
    tail, place = _entry(graph, row.after)
    passed = 0
    for slot in range(row.slot - 1, first - 1, -1):
        if not may_go_before(graph, node, graph.slots[slot]):
            break
        tried += 1
        other = piece_of(graph, graph.slots[slot])
        tail = other.length + max(other.rest, changeover(graph, other.destination, place) + tail)
        place = other.origin
        passed = max(passed, other.ready + tail)
        if may_go_anywhere or slot == first:
            before = left_by(graph, row.resource, graph.slots[slot - 1])
            path = max(passed, _path(graph, before, piece, (tail, place)))
            ties = 1 if path < best else ties + (path == best)
            if path <= best and below(rng, ties) == 0:
                best = path
                chosen = slot
    return Estimate(best, chosen, tried)


@helper
def trips_of(graph: Graph, step: int) -> tuple[int, int]:
    """The trip that brings a step's job, and the one that takes it on or else the sentinel."""
    inward = len(graph.backlog.steps) + step
    is_last = step + 1 == graph.backlog.jobs[graph.backlog.steps[step].job].end_step
    return inward, graph.none if is_last else inward + 1


@helper
def with_trips_at(graph: Graph, step: int, place: int) -> tuple[int, int, int]:
    """Estimate what follows if an operation moves to `place`.

    The result is its job's arrival, the time that the job needs after it, and the longest path
    through its vehicles. A trip keeps its turn. A trip that becomes necessary is assumed to find a
    vehicle at once.
    """
    inward, outward = trips_of(graph, step)
    ready = job_ready(graph, inward)
    vehicles = 0
    trip = graph.nodes[inward]
    if trip.origin != place:
        ready = trip.head + loaded_leg(graph, trip.origin, place)
        if trip.after != graph.none and trip.after != outward:
            tail, origin = _entry(graph, trip.after)
            vehicles = ready + changeover(graph, place, origin) + tail
    if outward == graph.none:
        return ready, job_rest(graph, step), vehicles
    trip = graph.nodes[outward]
    rest = job_rest(graph, outward)
    if trip.destination != place:
        rest = max(rest, graph.nodes[trip.after].changeover + graph.nodes[trip.after].tail)
        rest += loaded_leg(graph, place, trip.destination)
        if trip.before != graph.none and trip.before != inward:
            free, stands = left_by(graph, trip.resource, trip.before)
            vehicles = max(vehicles, free + changeover(graph, stands, place) + rest)
    return ready, graph.backlog.steps[step].lag + rest, vehicles


@helper
def bypass(graph: Graph, node: int) -> int:
    """The path that remains along a node's resource once the node has left it."""
    row = graph.nodes[node]
    tail, origin = _entry(graph, row.after)
    between = changeover(graph, graph.nodes[row.before].destination, origin)
    return end_of(graph, row.before) + between + tail
