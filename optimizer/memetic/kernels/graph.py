"""A plan as a disjunctive graph of operations and trips, with its heads and tails kept up to date.

A node's *head* is its earliest start, and its *tail* the longest path from there to the end. If a
node has a head of 12 and a tail of 30 in a plan of makespan 42, it is *critical*: any delay to it
delays the plan. See Balas (1969), and `problem/network.py` for the nodes.

A node takes its resource from an `origin` to a `destination`. For a trip these are places. For an
operation both are its tooling, numbered on from the places, so a setup is just another changeover.
A trip that is not needed stays in its job's chain, with no length and no resource.

An operation that needs posts has a *sibling* on each of them, which is numbered after the sentinel.
Siblings share their length, head, tail and rank, so a post is a resource like any other. See
Dauzère-Pérès, Roux and Lasserre (1998).
"""

import numpy as np

from ....sim.compiled.jit import helper, subroutine
from ....sim.compiled.placing import NodeList, step_of
from ....sim.rules import timing
from ....sim.rules.timing import NONE
from ....sim.state.backlog import Backlog
from ....sim.tables.arrays import Array, ArrayRow, Bundle, Ints, blank_row, blank_table
from ....sim.tables.teams import entry, length
from ...problem.network import Network, Node


class SlotRange(ArrayRow):
    """A resource's range of slots, and when and where it is free at first."""

    start: int
    end: int
    free: int
    place: int


class Stale(ArrayRow):
    """The lowest rank whose head is out of date, and the highest whose tail is."""

    heads_from: int
    tails_to: int


class Graph(Bundle):
    """The network of a backlog, with an order on each resource."""

    backlog: Backlog
    nodes: Array[Node]
    none: int
    """The sentinel."""
    siblings: int
    """For how many siblings each step has room. This is 0 in a graph that leaves the posts out."""
    finals: Ints
    resources: Array[SlotRange]
    slots: Ints
    """Every resource's sequence of nodes, between two sentinels."""
    order: Ints
    """The nodes in topological order. A node's place in it is its *rank*."""
    spare: Ints
    stale: Stale

    @classmethod
    def of(cls, backlog: Backlog, network: Network, has_posts: bool = False) -> "Graph":
        """A graph with no node on a resource yet."""
        machines = len(backlog.machines)
        room = np.bincount(backlog.modes["machine"] + 1, minlength=machines + 1)[1:]
        others = len(backlog.timeline.resources) - machines if has_posts else backlog.vehicles
        room = np.concatenate([room, np.full(others, len(backlog.steps))]) + 2
        resources = blank_table(SlotRange, len(room))
        resources["start"] = resources["end"] = np.cumsum(room) - room + 1
        for column in ("free", "place"):
            resources[column] = backlog.timeline.resources[column][: len(room)]
        first_toolings = [tooling_of(backlog, len(backlog.modes) + m) for m in range(machines)]
        resources["place"][:machines] = first_toolings
        resources["place"][machines + backlog.vehicles :] = len(backlog.travel) - 1
        siblings = length(int(backlog.needs.max(initial=0))) if has_posts else 0
        rows = np.arange(len(network.nodes) + siblings * len(backlog.steps))
        rows[len(network.nodes) :] = np.repeat(np.arange(len(backlog.steps)), siblings)
        none = len(network.nodes) - 1
        slots = np.full(room.sum(), none, np.int64)
        return cls(
            backlog=backlog,
            nodes=network.nodes[rows] if siblings else network.nodes.copy(),
            none=none,
            siblings=siblings,
            finals=network.finals,
            resources=resources,
            slots=slots,
            order=np.zeros(none, np.int64),
            spare=np.zeros(len(rows), np.int64),
            stale=blank_row(Stale),
        )


@subroutine
def load(graph: Graph, plan: NodeList) -> None:
    """Rank the nodes in the order of a plan, and append each to its resource."""
    backlog = graph.backlog
    rank = 0
    for index in range(len(plan.nodes)):
        node = member = plan.nodes[index]
        # Junctions come just before a job's first node, and lags and forks just after their step.
        while _is_unranked_extra(graph, plan, graph.nodes[member].job_before):
            member = graph.nodes[member].job_before
        while member == node or _is_unranked_extra(graph, plan, member):
            graph.order[rank] = member
            graph.nodes[member].rank = rank
            rank += 1
            member = graph.nodes[member].job_after
        choice = plan.choices[step_of(plan, node)]
        row = graph.nodes[node]
        resource = NONE
        if node < len(plan.choices):
            resource = give_mode(graph, node, choice.mode)
        else:
            row.origin = choice.origin
            row.destination = choice.place
            row.length = loaded_leg(graph, choice.origin, choice.place)
            if timing.needs_trip(backlog.vehicles, choice.origin, choice.place):
                resource = len(backlog.machines) + choice.vehicle
        if resource != NONE:
            insert(graph, node, resource, graph.resources[resource].end)
        if graph.siblings and node < len(plan.choices):
            _add_siblings(graph, node, backlog.needs[choice.mode], plan.times[node].team)
    graph.stale.heads_from = 0
    graph.stale.tails_to = graph.none - 1


@subroutine
def _add_siblings(graph: Graph, step: int, needs: int, team: int) -> None:
    """Append a node to each post of a step's team. The ring has them in the order of the needs."""
    last = step
    for index in range(length(needs)):
        node = graph.nodes[last].sibling = graph.none + 1 + graph.siblings * step + index
        graph.nodes[node].sibling = step
        graph.nodes[node].skill = entry(needs, index)
        graph.nodes[node].mode = entry(team, index)
        share(graph, step)
        post = graph.backlog.week.offers[entry(team, index)].resource
        insert(graph, node, post, graph.resources[post].end)
        last = node


@subroutine
def share(graph: Graph, node: int) -> None:
    """Give a node's siblings what they have in common with it."""
    row = graph.nodes[node]
    other = row.sibling
    while other != node:
        sibling = graph.nodes[other]
        sibling.head = row.head
        sibling.tail = row.tail
        sibling.length = row.length
        sibling.last_tail = row.last_tail
        sibling.rank = row.rank
        sibling.is_marked = row.is_marked
        other = sibling.sibling


@subroutine
def siblings_ready(graph: Graph, node: int) -> int:
    """When the resources of a node's siblings could begin."""
    ready = 0
    other = graph.nodes[node].sibling
    while other != node:
        row = graph.nodes[other]
        ready = max(ready, row.earliest, end_of(graph, row.before) + row.changeover)
        other = row.sibling
    return ready


@subroutine
def siblings_rest(graph: Graph, node: int) -> int:
    """The longest path from a node's end that goes on along the resource of a sibling."""
    rest = 0
    other = graph.nodes[node].sibling
    while other != node:
        after = graph.nodes[graph.nodes[other].after]
        rest = max(rest, after.changeover + after.tail)
        other = graph.nodes[other].sibling
    return rest


@helper
def _is_unranked_extra(graph: Graph, plan: NodeList, node: int) -> bool:
    return len(plan.nodes) <= node < graph.none and graph.nodes[node].rank == NONE


@helper
def give_mode(graph: Graph, step: int, mode: int) -> int:
    """Give a step's node the length and the tooling of a mode, and return its machine."""
    row = graph.nodes[step]
    row.mode = mode
    row.length = graph.backlog.modes[mode].time
    row.origin = row.destination = tooling_of(graph.backlog, mode)
    return graph.backlog.modes[mode].machine


@helper
def tooling_of(backlog: Backlog, mode: int) -> int:
    """An operation's origin and destination. Without setups, that is no distance from anywhere."""
    return len(backlog.travel) + mode if backlog.week.has_setups else len(backlog.travel) - 1


@helper
def changeover(graph: Graph, place: int, origin: int) -> int:
    """The setup or the empty drive between a node that ends at `place` and one from `origin`."""
    places = len(graph.backlog.travel)
    if max(place, origin) < places:
        return timing.empty_leg(graph.backlog.travel, place, origin)
    is_between_operations = min(place, origin) >= places
    return (
        timing.setup_between(
            graph.backlog.week, graph.backlog.toolings, place - places, origin - places
        )
        if is_between_operations
        else 0
    )


@helper
def loaded_leg(graph: Graph, origin: int, destination: int) -> int:
    """The length of a trip."""
    return timing.loaded_leg(graph.backlog.travel, graph.backlog.fleet, origin, destination)


@helper
def end_of(graph: Graph, node: int) -> int:
    """When a node ends at the earliest."""
    return graph.nodes[node].head + graph.nodes[node].length


@helper
def left_by(graph: Graph, resource: int, node: int) -> tuple[int, int]:
    """When and where a resource is free after `node`, or at first if that is the sentinel."""
    if node == graph.none:
        return graph.resources[resource].free, graph.resources[resource].place
    return end_of(graph, node), graph.nodes[node].destination


@helper
def job_ready(graph: Graph, node: int) -> int:
    """When a node could start, as far as its job is concerned."""
    return max(graph.nodes[node].release, end_of(graph, graph.nodes[node].job_before))


@helper
def job_rest(graph: Graph, node: int) -> int:
    """The longest path from a node's end that goes on along its job."""
    return max(graph.nodes[node].last_tail, graph.nodes[graph.nodes[node].job_after].tail)


@helper
def may_precede(graph: Graph, first: int, second: int) -> bool:
    """A quick test that is true only if no path leads from `second` to `first`."""
    if first == graph.none or second == graph.none:
        return True
    earlier = graph.nodes[first]
    later = graph.nodes[second]
    return earlier.rank != later.rank and (
        earlier.rank < later.rank
        or earlier.head < later.head + later.length
        or earlier.tail > later.tail - later.length
    )


@helper
def may_go_before(graph: Graph, node: int, later: int) -> bool:
    """Whether a node surely makes no cycle if it comes before another on a resource."""
    may = may_precede(graph, graph.nodes[node].job_before, later)
    return _siblings_allow(graph, node, later, True) if graph.siblings and may else may


@helper
def may_go_after(graph: Graph, node: int, earlier: int) -> bool:
    """Whether a node surely makes no cycle if it comes after another on a resource."""
    may = may_precede(graph, earlier, graph.nodes[node].job_after)
    return _siblings_allow(graph, node, earlier, False) if graph.siblings and may else may


@subroutine
def _siblings_allow(graph: Graph, node: int, other: int, goes_first: bool) -> bool:
    """The same for the paths along the resources of a node's siblings."""
    member = graph.nodes[node].sibling
    while member != node:
        row = graph.nodes[member]
        first, second = (row.before, other) if goes_first else (other, row.after)
        if not may_precede(graph, first, second):
            return False
        member = row.sibling
    return True


@helper
def touch(graph: Graph, node: int) -> None:
    """Note that the heads from `node` on, and the tails up to it, must be computed again."""
    if node != graph.none:
        graph.stale.heads_from = min(graph.stale.heads_from, graph.nodes[node].rank)
        graph.stale.tails_to = max(graph.stale.tails_to, graph.nodes[node].rank)


@subroutine
def refresh(graph: Graph) -> int:
    """Bring heads and tails up to date, and return how many nodes that took."""
    # The loops stand twice, so that the compiler makes a copy without the siblings.
    if graph.siblings:
        _refresh_heads_and_tails(graph)
    else:
        _refresh_heads_and_tails(graph)
    count = graph.none - graph.stale.heads_from + graph.stale.tails_to
    graph.stale.heads_from = graph.none
    graph.stale.tails_to = NONE
    return count


@helper
def _refresh_heads_and_tails(graph: Graph) -> None:
    for rank in range(graph.stale.heads_from, graph.none):
        node = graph.order[rank]
        row = graph.nodes[node]
        ready = max(row.earliest, end_of(graph, row.job_before))
        row.head = timing.earliest_start(ready, end_of(graph, row.before), row.changeover)
        if graph.siblings:
            row.head = max(row.head, siblings_ready(graph, node))
            share(graph, node)
    for rank in range(graph.stale.tails_to, -1, -1):
        node = graph.order[rank]
        row = graph.nodes[node]
        after = graph.nodes[row.after]
        row.tail = row.length + max(job_rest(graph, node), after.changeover + after.tail)
        if graph.siblings:
            row.tail = max(row.tail, row.length + siblings_rest(graph, node))
            share(graph, node)


@subroutine
def remove(graph: Graph, node: int) -> None:
    """Take a node off its resource."""
    row = graph.nodes[node]
    _link(graph, row.resource, row.before, row.after)
    for slot in range(row.slot, graph.resources[row.resource].end):
        graph.slots[slot] = graph.slots[slot + 1]
        graph.nodes[graph.slots[slot]].slot = slot
    graph.resources[row.resource].end -= 1
    row.resource = NONE
    row.before = row.after = graph.none
    row.changeover = 0
    row.earliest = row.release
    touch(graph, node)


@subroutine
def insert(graph: Graph, node: int, resource: int, slot: int) -> None:
    """Put a node at a slot of a resource. The caller has made sure that no cycle arises."""
    nodes = graph.nodes
    for index in range(graph.resources[resource].end, slot, -1):
        graph.slots[index] = graph.slots[index - 1]
        nodes[graph.slots[index]].slot = index
    graph.resources[resource].end += 1
    graph.slots[slot] = node
    nodes[node].slot = slot
    nodes[node].resource = resource
    for index in range(slot, slot + 2):
        _link(graph, resource, graph.slots[index - 1], graph.slots[index])
    for index in range(slot, slot + 2):
        first = graph.slots[index - 1]
        second = graph.slots[index]
        is_arc = first != graph.none and second != graph.none
        if is_arc and nodes[first].rank > nodes[second].rank:
            _reorder(graph, nodes[second].rank, nodes[first].rank)


@helper
def _link(graph: Graph, resource: int, first: int, second: int) -> None:
    """Let one node follow another on a resource."""
    if first != graph.none:
        graph.nodes[first].after = second
        touch(graph, first)
    if second != graph.none:
        row = graph.nodes[second]
        free, place = left_by(graph, resource, first)
        row.before = first
        row.changeover = changeover(graph, place, row.origin)
        row.earliest = row.release
        if first == graph.none:
            row.earliest = timing.earliest_start(row.release, free, row.changeover)
        touch(graph, second)


@helper
def _reorder(graph: Graph, low: int, high: int) -> None:
    """Restore the topological order: all that depends on the rank `low` moves behind `high`."""
    moved = 0
    for rank in range(low, high + 1):
        node = graph.order[rank]
        row = graph.nodes[node]
        if rank == low or _follows_a_mark(graph, node):
            row.is_marked = True
            graph.spare[moved] = node
            moved += 1
        else:
            graph.order[rank - moved] = node
            row.rank = rank - moved
        if graph.siblings:
            share(graph, node)
    for index in range(moved):
        row = graph.nodes[graph.spare[index]]
        row.rank = high + 1 - moved + index
        row.is_marked = False
        graph.order[row.rank] = graph.spare[index]
        if graph.siblings:
            share(graph, graph.spare[index])


@helper
def _follows_a_mark(graph: Graph, node: int) -> bool:
    row = graph.nodes[node]
    marks = graph.nodes[row.job_before].is_marked | graph.nodes[row.before].is_marked
    other = row.sibling
    while graph.siblings and other != node:
        marks |= graph.nodes[graph.nodes[other].before].is_marked
        other = graph.nodes[other].sibling
    return marks > 0
