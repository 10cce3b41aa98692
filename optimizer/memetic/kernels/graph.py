"""A plan as a disjunctive graph of operations and trips, with its heads and tails kept up to date.

A node's head is its earliest start, and its tail the longest path from there to the end, so the
critical nodes are those whose head and tail add up to the makespan. Node `s` is step s and node
`steps + s` is its trip. A trip that is not needed stays in its job's chain, with no length and no
resource. The last node is a sentinel that stands for "none".

A node takes its resource from an `origin` to a `destination`. For a trip these are places. For an
operation both are its tooling, numbered on from the places, so a setup is just another changeover.
"""

from typing import NamedTuple

import numpy as np

from ....scenarios.features import (
    CONSUMPTION,
    HANDLING,
    JOB_DATES,
    PART_MADE,
    SETUPS,
    TRANSPORT,
)
from ....sim import rules
from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Ints, helper, record, unshared, unsigned
from ....sim.compiled.timeline import setup_between
from ....sim.rules import NONE, Row, Table

KNOWN_RULES = TRANSPORT | JOB_DATES | CONSUMPTION | SETUPS | HANDLING | PART_MADE
"""The rules under which a longest path is the makespan."""

NODE = record(
    "head",
    "tail",
    "length",
    "changeover",  # From the node before it on its resource: an empty leg or a setup.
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
RESOURCE = record("start", "end", "free", "place")


class Graph(NamedTuple):
    nodes: Table
    resources: Table
    """The machines, then the vehicles. Each has the `slots` from its `start` to its `end`."""
    slots: Ints
    """Every resource's sequence of nodes, between two sentinels."""
    order: Ints
    """The nodes in topological order. A node's place in it is its rank."""
    spare: Ints
    stale: Ints
    """The lowest rank whose head, and the highest whose tail, is out of date."""
    travel: Ints
    fleet: Row
    week: Row


def empty_graph(arrays: Arrays, order: Ints) -> Graph:
    """The jobs' chains, with no node on a resource yet."""
    steps, none, nowhere = len(arrays.steps), len(order), len(arrays.travel) - 1
    every, jobs = np.arange(steps), arrays.jobs[arrays.steps["job"]]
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
    # Without setups, operations are at the extra place that is no distance from any other.
    nodes["origin"] = nodes["destination"] = nowhere
    nodes["resource"], nodes["rank"][order] = NONE, np.arange(none)
    machines, vehicles = arrays.machines, arrays.vehicles
    room = np.bincount(arrays.options["machine"], minlength=len(machines))
    room = np.concatenate([room, np.full(len(vehicles), steps)]) + 2
    resources = np.zeros(len(room), RESOURCE)
    resources["start"] = resources["end"] = np.cumsum(room) - room + 1
    resources["free"] = np.concatenate([machines["free"], vehicles["free"]])
    resources["place"] = np.concatenate([np.full(len(machines), nowhere), vehicles["place"]])
    if arrays.week:
        first_tooling = len(arrays.travel) + len(arrays.options)
        resources["place"][: len(machines) - 1] = first_tooling + np.arange(len(machines) - 1)
    slots, stale = np.full(room.sum(), none), unshared(0, none - 1)
    rule_tables = arrays.travel, arrays.fleet, arrays.week
    return Graph(nodes, resources, slots, order.copy(), order.copy(), stale, *rule_tables)


@helper
def changeover(graph: Graph, place: int, origin: int) -> int:
    """What a resource needs between a node that leaves it at `place` and one from `origin`."""
    return _changeover(graph.week, graph.travel, place, origin)


@helper
def _changeover(week: Row, travel: Ints, place: int, origin: int) -> int:
    if week is not None and max(place, origin) >= len(travel):
        old, new = place - len(travel), origin - len(travel)
        return 0 if min(old, new) < 0 else setup_between(week, old, new)
    return rules.empty_leg(travel, unsigned(place), unsigned(origin))


@helper
def tooling_of(week: Row, travel: Ints, option: int) -> int:
    """The origin and destination of an operation."""
    return len(travel) - 1 if week is None else len(travel) + option


@helper
def end_of(graph: Graph, node: int) -> int:
    return int(graph.nodes[unsigned(node)].head + graph.nodes[unsigned(node)].length)


@helper
def left_by(graph: Graph, resource: int, node: int) -> tuple[int, int]:
    """When and where a resource is free after `node`, or before its first if that is none."""
    if node == len(graph.order):
        return graph.resources[resource].free, graph.resources[resource].place
    return end_of(graph, node), graph.nodes[unsigned(node)].destination


@helper
def job_ready(graph: Graph, node: int) -> int:
    row = graph.nodes[unsigned(node)]
    return int(max(row.release, end_of(graph, row.job_before)))


@helper
def job_rest(graph: Graph, node: int) -> int:
    row = graph.nodes[unsigned(node)]
    return int(max(row.last_tail, graph.nodes[unsigned(row.job_after)].tail))


@helper
def may_precede(graph: Graph, first: int, second: int) -> bool:
    """True only if no path leads from `second` to `first`."""
    if first == len(graph.order) or second == len(graph.order):
        return True
    earlier, later = graph.nodes[unsigned(first)], graph.nodes[unsigned(second)]
    return first != second and bool(
        earlier.rank < later.rank
        or earlier.head < later.head + later.length
        or earlier.tail > later.tail - later.length
    )


@helper
def touch(graph: Graph, node: int) -> None:
    """Note that the heads from `node` on, and the tails up to it, must be computed again."""
    if node < len(graph.order):
        rank = graph.nodes[node].rank
        graph.stale[0], graph.stale[1] = min(graph.stale[0], rank), max(graph.stale[1], rank)


@helper
def refresh(graph: Graph) -> int:
    """Bring heads and tails up to date, and return how many nodes that took."""
    nodes, low, high, count = graph.nodes, graph.stale[0], graph.stale[1], len(graph.order)
    for rank in range(low, count):
        row = nodes[unsigned(graph.order[unsigned(rank)])]
        ready = max(row.earliest, end_of(graph, row.job_before))
        row.head = rules.earliest_start(ready, end_of(graph, row.before), row.changeover)
    for rank in range(high, -1, -1):
        node = graph.order[unsigned(rank)]
        row = nodes[unsigned(node)]
        after = nodes[unsigned(row.after)]
        row.tail = row.length + max(job_rest(graph, node), after.changeover + after.tail)
    graph.stale[0], graph.stale[1] = count, -1
    return int(count - low + high)


@helper
def remove(graph: Graph, node: int) -> None:
    row, none = graph.nodes[node], len(graph.order)
    _link(graph, row.resource, row.before, row.after)
    for slot in range(row.slot, graph.resources[row.resource].end):
        graph.slots[slot] = graph.slots[slot + 1]
        graph.nodes[graph.slots[slot]].slot = slot
    graph.resources[row.resource].end -= 1
    row.resource, row.before, row.after = NONE, none, none
    row.changeover, row.earliest = 0, row.release
    touch(graph, node)


@helper
def insert(graph: Graph, node: int, resource: int, slot: int) -> None:
    """Put `node` at `slot` of a resource. The caller has made sure that no cycle arises."""
    nodes, slots, none = graph.nodes, graph.slots, len(graph.order)
    for index in range(graph.resources[resource].end, slot, -1):
        slots[index] = slots[index - 1]
        nodes[slots[index]].slot = index
    graph.resources[resource].end += 1
    slots[slot], nodes[node].slot, nodes[node].resource = node, slot, resource
    for index in range(slot, slot + 2):
        _link(graph, resource, slots[index - 1], slots[index])
    first, second = slots[slot - 1], node
    if first == none or nodes[first].rank < nodes[node].rank:
        first, second = node, slots[slot + 1]
    if second != none and nodes[first].rank > nodes[second].rank:
        _reorder(graph, nodes[second].rank, nodes[first].rank)


@helper
def _link(graph: Graph, resource: int, first: int, second: int) -> None:
    none = len(graph.order)
    if first != none:
        graph.nodes[first].after = second
        touch(graph, first)
    if second != none:
        row, (free, place) = graph.nodes[second], left_by(graph, resource, first)
        row.before, row.earliest = first, row.release
        row.changeover = changeover(graph, place, row.origin)
        if first == none:
            row.earliest = rules.earliest_start(row.release, free, row.changeover)
        touch(graph, second)


@helper
def _reorder(graph: Graph, low: int, high: int) -> None:
    """Restore the topological order: what depends on rank `low` moves behind rank `high`."""
    nodes, moved, write = graph.nodes, 0, low
    for rank in range(low, high + 1):
        node = graph.order[rank]
        row = nodes[node]
        if rank == low or nodes[row.job_before].marked or nodes[row.before].marked:
            row.marked, graph.spare[moved] = 1, node
            moved += 1
        else:
            graph.order[write], row.rank = node, write
            write += 1
    for index in range(moved):
        node = graph.order[write + index] = graph.spare[index]
        nodes[node].rank, nodes[node].marked = write + index, 0
