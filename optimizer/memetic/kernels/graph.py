"""A plan as a graph of operations and trips, with heads and tails that are kept up to date.

Node `s` is step s and node `steps + s` is its trip. A trip that is not needed stays in its job's
chain, with no length and no resource. The last node is a sentinel that stands for "none".
"""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import NONE, Arrays, Ints, Records, helper, hot, record

NODE = record(
    "head",
    "tail",  # From the node's start to the end of the schedule.
    "length",
    "approach",  # The empty leg that leads to a trip.
    "job_before",
    "job_after",
    "before",
    "after",
    "earliest",  # The release, or when the resource can first serve if the node is first on it.
    "last_tail",
    "release",
    "origin",
    "destination",
    "resource",
    "slot",
    "rank",
    "marked",
)
LANE = record("start", "end", "free", "place")


class Graph(NamedTuple):
    nodes: Records
    lanes: Records  # The machines, then the vehicles.
    slots: Ints  # All lanes' sequences, each between two sentinels.
    order: Ints  # The nodes in topological order.
    spare: Ints
    stale: Ints  # The lowest rank whose head, and the highest whose tail, is out of date.
    travel: Ints


def empty_graph(a: Arrays, order: Ints) -> Graph:
    """The jobs' chains, with no node on a resource yet."""
    steps, none, places = len(a.steps), len(order), len(a.travel) - 1
    every, jobs = np.arange(steps), a.jobs[a.steps["job"]]
    is_first, is_last = every == jobs["first_step"], every + 1 == jobs["end_step"]
    entry = every + none - steps
    nodes = np.zeros(none + 1, NODE)
    for link in ("job_before", "job_after", "before", "after"):
        nodes[link] = none
    if none > steps:
        nodes["job_before"][every], nodes["job_after"][entry] = entry, every
    nodes["job_before"][entry] = np.where(is_first, none, every - 1)
    nodes["job_after"][every] = np.where(is_last, none, entry + 1)
    nodes["earliest"][entry] = nodes["release"][entry] = np.where(is_first, jobs["free"], 0)
    # Operations begin and end at an extra place that is no distance from any other.
    nodes["origin"] = nodes["destination"] = places
    nodes["resource"] = NONE
    room = np.bincount(a.options["machine"], minlength=len(a.machines))
    room = np.concatenate([room, np.full(len(a.vehicles), steps)]) + 2
    lanes = np.zeros(len(room), LANE)
    lanes["start"] = lanes["end"] = np.cumsum(room) - room + 1
    lanes["free"] = np.concatenate([a.machines["free"], a.vehicles["free"]])
    lanes["place"] = np.concatenate([np.full(len(a.machines), places), a.vehicles["place"]])
    slots, stale = np.full(room.sum(), none), hot(0, none - 1)
    return Graph(nodes, lanes, slots, order.copy(), order.copy(), stale, a.travel)


@helper
def touch(g: Graph, node: int) -> None:
    if node < len(g.order):
        g.stale[0], g.stale[1] = (
            min(g.stale[0], g.nodes[node].rank),
            max(g.stale[1], g.nodes[node].rank),
        )


@helper
def _link(g: Graph, lane: int, first: int, second: int) -> None:
    none = len(g.order)
    if first != none:
        g.nodes[first].after = second
        touch(g, first)
    if second != none:
        g.nodes[second].before = first
        place = g.lanes[lane].place if first == none else g.nodes[first].destination
        g.nodes[second].approach = g.travel[place, g.nodes[second].origin]
        opens = g.lanes[lane].free + g.nodes[second].approach if first == none else 0
        g.nodes[second].earliest = max(g.nodes[second].release, opens)
        touch(g, second)


@helper
def remove(g: Graph, node: int) -> None:
    lane, none = g.nodes[node].resource, len(g.order)
    _link(g, lane, g.nodes[node].before, g.nodes[node].after)
    for slot in range(g.nodes[node].slot, g.lanes[lane].end):
        g.slots[slot] = g.slots[slot + 1]
        g.nodes[g.slots[slot]].slot = slot
    g.lanes[lane].end -= 1
    g.nodes[node].resource, g.nodes[node].before, g.nodes[node].after = NONE, none, none
    g.nodes[node].approach, g.nodes[node].earliest = 0, g.nodes[node].release
    touch(g, node)


@helper
def insert(g: Graph, node: int, lane: int, slot: int) -> None:
    """Put `node` at `slot` of a lane. The caller has made sure that no cycle arises."""
    for index in range(g.lanes[lane].end, slot, -1):
        g.slots[index] = g.slots[index - 1]
        g.nodes[g.slots[index]].slot = index
    g.lanes[lane].end += 1
    g.slots[slot], g.nodes[node].slot, g.nodes[node].resource = node, slot, lane
    first, second, none = g.slots[slot - 1], g.slots[slot + 1], len(g.order)
    _link(g, lane, first, node)
    _link(g, lane, node, second)
    if first == none or g.nodes[first].rank < g.nodes[node].rank:
        first, node = node, second
    if node != none and g.nodes[first].rank > g.nodes[node].rank:
        _reorder(g, g.nodes[node].rank, g.nodes[first].rank)


@helper
def _reorder(g: Graph, low: int, high: int) -> None:
    """Restore the topological order: what depends on rank `low` moves behind rank `high`."""
    moved, write = 0, low
    for rank in range(low, high + 1):
        node = g.order[rank]
        if (
            rank == low
            or g.nodes[g.nodes[node].job_before].marked
            or g.nodes[g.nodes[node].before].marked
        ):
            g.nodes[node].marked, g.spare[moved] = 1, node
            moved += 1
        else:
            g.order[write], g.nodes[node].rank = node, write
            write += 1
    for index in range(moved):
        node = g.spare[index]
        g.order[write + index], g.nodes[node].rank, g.nodes[node].marked = node, write + index, 0


@helper
def refresh(g: Graph) -> int:
    """Bring heads and tails up to date, and return how many nodes that took."""
    low, high, count = g.stale[0], g.stale[1], len(g.order)
    # Unsigned indices spare Numba's test for negative ones, in the search's hottest loops.
    for rank in range(low, count):
        node = np.uint64(g.order[np.uint64(rank)])
        by_job, by_lane = np.uint64(g.nodes[node].job_before), np.uint64(g.nodes[node].before)
        lane_free = g.nodes[by_lane].head + g.nodes[by_lane].length + g.nodes[node].approach
        g.nodes[node].head = max(
            g.nodes[node].earliest, g.nodes[by_job].head + g.nodes[by_job].length, lane_free
        )
    for rank in range(high, -1, -1):
        node = np.uint64(g.order[np.uint64(rank)])
        by_job, by_lane = np.uint64(g.nodes[node].job_after), np.uint64(g.nodes[node].after)
        rest = max(
            g.nodes[node].last_tail,
            g.nodes[by_job].tail,
            g.nodes[by_lane].approach + g.nodes[by_lane].tail,
        )
        g.nodes[node].tail = g.nodes[node].length + rest
    g.stale[0], g.stale[1] = count, -1
    return int(count - low + high)


@helper
def job_ready(g: Graph, node: int) -> int:
    previous = g.nodes[node].job_before
    return max(g.nodes[node].release, g.nodes[previous].head + g.nodes[previous].length)  # type: ignore[no-any-return]


@helper
def job_rest(g: Graph, node: int) -> int:
    return max(g.nodes[node].last_tail, g.nodes[g.nodes[node].job_after].tail)  # type: ignore[no-any-return]


@helper
def may_precede(g: Graph, first: int, second: int) -> bool:
    """True only if no path leads from `second` to `first`."""
    if first == len(g.order) or second == len(g.order):
        return True
    return first != second and bool(
        g.nodes[first].rank < g.nodes[second].rank
        or g.nodes[first].head < g.nodes[second].head + g.nodes[second].length
        or g.nodes[first].tail > g.nodes[second].tail - g.nodes[second].length
    )
