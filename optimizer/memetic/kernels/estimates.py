"""Constant-time estimates of the longest path through a node after it has moved."""

from ...problem.arrays import NEVER, NONE, Ints, below, helper
from .graph import Graph, job_ready, job_rest, may_precede


@helper
def best_slot(
    g: Graph,
    node: int,
    lane: int,
    ready: int,
    length: int,
    rest: int,
    origin: int,
    destination: int,
) -> tuple[int, int, int]:
    """The best estimate and slot for `node` on another lane, and how many slots were tried."""
    previous, following, none = g.nodes[node].job_before, g.nodes[node].job_after, len(g.order)
    low, high = g.lanes[lane].start, g.lanes[lane].end
    while low < high:
        middle = (low + high) >> 1
        if may_precede(g, previous, g.slots[middle]):
            high = middle
        else:
            low = middle + 1
    best, chosen, slot = NEVER, NONE, low
    while slot <= g.lanes[lane].end and may_precede(g, g.slots[slot - 1], following):
        first, second = g.slots[slot - 1], g.slots[slot]
        if first == none:
            free, place = g.lanes[lane].free, g.lanes[lane].place
        else:
            free, place = g.nodes[first].head + g.nodes[first].length, g.nodes[first].destination
        if free + length + rest >= best:
            break
        begin = max(ready, free + g.travel[place, origin])
        estimate = (
            begin
            + length
            + max(rest, g.travel[destination, g.nodes[second].origin] + g.nodes[second].tail)
        )
        if estimate < best:
            best, chosen = estimate, slot
        slot += 1
    return best, chosen, slot - low + 4


@helper
def best_shift(
    g: Graph, node: int, block_start: int, block_end: int, rng: Ints
) -> tuple[int, int, int]:
    """The best estimate and slot for `node` on its own lane, and how many slots were tried.

    An operation inside a block must leave it: no other move of it can shorten the path.
    """
    lane, own, none = g.nodes[node].resource, g.nodes[node].slot, len(g.order)
    origin, destination, length = (
        g.nodes[node].origin,
        g.nodes[node].destination,
        g.nodes[node].length,
    )
    ready, rest = job_ready(g, node), job_rest(g, node)
    is_free = origin != destination or own in (block_start, block_end)
    best, chosen, ties, tried = NEVER, NONE, 0, 0

    first = g.nodes[node].before
    free = g.lanes[lane].free if first == none else g.nodes[first].head + g.nodes[first].length
    place = g.lanes[lane].place if first == none else g.nodes[first].destination
    passed = 0
    for slot in range(own + 1, block_end + 1):
        other, second = g.slots[slot], g.slots[slot + 1]
        if not may_precede(g, other, g.nodes[node].job_after):
            break
        tried += 1
        free = (
            max(job_ready(g, other), free + g.travel[place, g.nodes[other].origin])
            + g.nodes[other].length
        )
        place, passed = g.nodes[other].destination, max(passed, free + job_rest(g, other))
        if is_free or slot == block_end:
            after = max(rest, g.travel[destination, g.nodes[second].origin] + g.nodes[second].tail)
            estimate = max(passed, max(ready, free + g.travel[place, origin]) + length + after)
            ties = 1 if estimate < best else ties + (estimate == best)
            if estimate <= best and below(rng, ties) == 0:
                best, chosen = estimate, slot

    tail, place, passed = g.nodes[g.nodes[node].after].tail, g.nodes[g.nodes[node].after].origin, 0
    for slot in range(own - 1, block_start - 1, -1):
        other, first = g.slots[slot], g.slots[slot - 1]
        if not may_precede(g, g.nodes[node].job_before, other):
            break
        tried += 1
        tail = (
            max(job_rest(g, other), g.travel[g.nodes[other].destination, place] + tail)
            + g.nodes[other].length
        )
        place, passed = g.nodes[other].origin, max(passed, job_ready(g, other) + tail)
        if is_free or slot == block_start:
            free = (
                g.lanes[lane].free if first == none else g.nodes[first].head + g.nodes[first].length
            )
            stands = g.lanes[lane].place if first == none else g.nodes[first].destination
            begin = max(ready, free + g.travel[stands, origin])
            estimate = max(passed, begin + length + max(rest, g.travel[destination, place] + tail))
            ties = 1 if estimate < best else ties + (estimate == best)
            if estimate <= best and below(rng, ties) == 0:
                best, chosen = estimate, slot
    return best, chosen, tried


@helper
def with_trips_at(g: Graph, step: int, place: int, length: int) -> tuple[int, int, int]:
    """If an operation moved to `place`: its arrival, its job's rest, and its vehicles' path.

    A trip keeps its turn. A trip that becomes necessary is assumed to find a vehicle at once.
    """
    inward, outward, none = g.nodes[step].job_before, g.nodes[step].job_after, len(g.order)
    ready, rest, vehicles = job_ready(g, inward), g.nodes[step].last_tail, 0
    if g.nodes[inward].origin != place:
        ready = g.nodes[inward].head + g.travel[g.nodes[inward].origin, place]
        second = g.nodes[inward].after
        if second not in (none, outward):
            vehicles = ready + g.travel[place, g.nodes[second].origin] + g.nodes[second].tail
    if outward != none:
        rest, destination = job_rest(g, outward), g.nodes[outward].destination
        if destination != place:
            first, second = g.nodes[outward].before, g.nodes[outward].after
            rest = (
                max(rest, g.nodes[second].approach + g.nodes[second].tail)
                + g.travel[place, destination]
            )
            if first not in (none, inward):
                free = (
                    g.nodes[first].head
                    + g.nodes[first].length
                    + g.travel[g.nodes[first].destination, place]
                )
                vehicles = max(vehicles, free + rest)
    return ready, rest, vehicles


@helper
def bypass(g: Graph, node: int) -> int:
    """The path that remains along a node's lane once the node has left it."""
    first, second = g.nodes[g.nodes[node].before], g.nodes[g.nodes[node].after]
    return first.head + first.length + g.travel[first.destination, second.origin] + second.tail  # type: ignore[no-any-return]
