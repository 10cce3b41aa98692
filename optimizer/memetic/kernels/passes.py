"""Annealing in forward and backward passes, which judges each move in constant time.

A pass goes through the graph in order of time, and gives each operation its head. The tails from
the last pass still hold for all that it has not reached. So at the front between the two, both are
exact. Say that A is next on a lathe, and B comes after it and has its job ready. If the longest
path through the two is 90, and 84 with B first, then B goes first. A longer path is accepted by the
rule of Metropolis. In the same way, A may go to the front of another machine.

The next pass runs from the end to the start, with heads and tails exchanged, as in the forward and
backward improvement of Li and Willis (1992). Every pair is made as short as it can be, whether it
is critical or not. That keeps slack all over the plan, which the critical paths then use. Tabu
search must go through the whole graph for one move, and a pass makes thousands in that time.
"""

import numpy as np

from ....sim.compiled.chance import Effort, below, uniform
from ....sim.compiled.jit import copy_into, helper, kernel, subroutine
from ....sim.compiled.placing import NodeList
from ....sim.rules.timing import NEVER, NONE
from ....sim.tables.arrays import Array, ArrayRow, Bundle, IntMatrix, Ints, blank_table
from .annealing import Cooling
from .graph import Graph, load
from .net import blank_rows, save
from .walk import BEST, LAST

_NODE_WORK = 5
"""What it costs to take one node through a pass, in the unit of an `Effort`."""
_HOPELESS = 10  # A move that costs so many times the temperature is not worth a random number.


class Side(ArrayRow):
    """What lies behind a node in one direction: its neighbours there, and the longest path."""

    in_job: int
    on_machine: int
    least: int
    """The path is at least this long before the node, as it is after a release."""
    path: int
    """This includes the node itself."""


class _Node(ArrayRow):
    length: int
    machine: int
    mode: int
    passed_in: int
    """The number of the last pass that has placed it."""


class Passes(Bundle):
    """All that the passes work on.

    Nodes are numbered as in the graph. After its sentinel comes a node for each machine, which
    stands both before the machine's first operation and after its last.
    """

    graph: Graph
    plan: NodeList
    nodes: Array[_Node]
    earlier: Array[Side]
    later: Array[Side]
    order: Ints
    """The nodes in an order in which the next pass can take them."""
    by_time: Ints
    counts: Ints
    fronts: Ints
    """The last node that this pass has placed on each machine."""
    results: IntMatrix
    """The BEST plan that the passes have met, and the LAST."""

    @classmethod
    def of(cls, graph: Graph, plan: NodeList) -> "Passes":
        """The memory for a graph that is still empty, and for the plan to start from."""
        machines = len(graph.backlog.machines)
        size = graph.none + 1 + machines
        return cls(
            graph,
            plan,
            nodes=blank_table(_Node, size),
            earlier=blank_table(Side, size),
            later=blank_table(Side, size),
            order=np.zeros(graph.none, np.int64),
            by_time=np.zeros(graph.none, np.int64),
            counts=np.zeros(graph.none + 1, np.int64),
            fronts=np.zeros(machines, np.int64),
            results=blank_rows(plan, 2),
        )


@kernel
def anneal_in_passes(state: Passes, cooling: Cooling, effort: Effort) -> None:
    """Make pairs of passes until the effort is spent, and fill in the results."""
    load(state.graph, state.plan)
    _lay_out(state)
    best = NEVER
    work = number = 0
    while True:
        makespan = _measure(state, state.earlier)
        if makespan < best:
            best = makespan
            _save(state, BEST)
        if work >= effort.work or effort.halt[0]:
            break
        temperature = cooling.first * (cooling.last / cooling.first) ** (work / effort.work)
        _sort_by_time(state, state.earlier, makespan)
        _pass(state, (state.earlier, state.later), number + 1, temperature, effort.rng)
        _sort_by_time(state, state.later, _measure(state, state.later))
        _pass(state, (state.later, state.earlier), number + 2, temperature, effort.rng)
        number += 2
        work += 2 * _NODE_WORK * len(state.order)
    _save(state, LAST)


@subroutine
def _lay_out(state: Passes) -> None:
    """Take the graph's arcs over, and find the tails for the first pass."""
    graph = state.graph
    for machine in range(len(state.fronts)):
        end = graph.none + 1 + machine
        state.earlier[end].on_machine = state.later[end].on_machine = end
        state.earlier[end].path = graph.resources[machine].free
    state.nodes[graph.none].passed_in = NEVER
    for rank in range(graph.none):
        node = state.order[graph.none - 1 - rank] = graph.order[rank]
        row = graph.nodes[node]
        state.nodes[node].length = row.length
        state.nodes[node].machine = row.resource
        state.nodes[node].mode = row.mode
        state.earlier[node].least = row.release
        state.earlier[node].in_job = row.job_before
        state.later[node].in_job = row.job_after
        state.earlier[node].on_machine = row.before
        state.later[node].on_machine = row.after
        if row.resource != NONE:
            end = graph.none + 1 + row.resource
            _link((state.earlier, state.later), state.earlier[end].on_machine, node)
            _link((state.earlier, state.later), node, end)
    _measure(state, state.later)
    copy_into(state.order, graph.order)


@helper
def _link(sides: tuple[Array[Side], Array[Side]], first: int, second: int) -> None:
    """Let one node follow another on a machine, in the direction of a pass."""
    behind, ahead = sides
    ahead[first].on_machine = second
    behind[second].on_machine = first


@helper
def _by_job(side: Array[Side], node: int) -> int:
    """The longest path that reaches a node on one side through its job."""
    return max(side[node].least, side[side[node].in_job].path)


@subroutine
def _measure(state: Passes, side: Array[Side]) -> int:
    """Work out the paths on one side, along the order. Returns the longest."""
    longest = 0
    for rank in range(len(state.order)):
        node = state.order[rank]
        row = side[node]
        row.path = max(_by_job(side, node), side[row.on_machine].path) + state.nodes[node].length
        longest = max(longest, row.path)
    return longest


@subroutine
def _sort_by_time(state: Passes, side: Array[Side], longest: int) -> None:
    """Sort the order roughly by the nodes' ends. A counting sort keeps every arc in order."""
    counts = state.counts
    scale = (len(state.order) - 1) / max(1, longest)
    for bucket in range(len(counts)):
        counts[bucket] = 0
    for rank in range(len(state.order)):
        node = state.order[rank]
        counts[1 + int(scale * side[node].path)] += 1
    for bucket in range(1, len(counts)):
        counts[bucket] += counts[bucket - 1]
    for rank in range(len(state.order)):
        node = state.order[rank]
        bucket = int(scale * side[node].path)
        state.by_time[counts[bucket]] = node
        counts[bucket] += 1


@subroutine
def _pass(
    state: Passes,
    sides: tuple[Array[Side], Array[Side]],
    number: int,
    temperature: float,
    rng: Ints,
) -> None:
    """Place all nodes. The order is left with the last of them first, for the way back."""
    behind, ahead = sides
    nodes = state.nodes
    none = state.graph.none
    is_flexible = len(state.graph.backlog.modes) > len(state.graph.backlog.steps)
    for machine in range(len(state.fronts)):
        state.fronts[machine] = none + 1 + machine
    left = none
    for rank in range(len(state.by_time)):
        node = state.by_time[rank]
        if nodes[node].passed_in == number:
            continue
        if is_flexible and nodes[node].machine != NONE:
            _try_other_machine(state, sides, node, temperature, rng)
        while nodes[node].passed_in != number:
            placed = node
            rival = ahead[node].on_machine
            is_pair = rival < none and nodes[node].machine != NONE
            is_pair = is_pair and nodes[behind[rival].in_job].passed_in >= number
            if is_pair and _accepts(_rise_by_swap(state, sides, node, rival), temperature, rng):
                _link(sides, behind[node].on_machine, rival)
                _link(sides, node, ahead[rival].on_machine)
                _link(sides, rival, node)
                placed = rival
            row = behind[placed]
            row.path = max(_by_job(behind, placed), behind[row.on_machine].path)
            row.path += nodes[placed].length
            nodes[placed].passed_in = number
            if is_flexible and nodes[placed].machine != NONE:
                state.fronts[nodes[placed].machine] = placed
            left -= 1
            state.order[left] = placed


@helper
def _accepts(rise: int, temperature: float, rng: Ints) -> bool:
    if rise > _HOPELESS * temperature:
        return False
    return rise <= 0 or bool(rise < -temperature * np.log(uniform(rng)))


@helper
def _rise_by_swap(
    state: Passes, sides: tuple[Array[Side], Array[Side]], first: int, second: int
) -> int:
    """How much longer the longest path through two neighbours gets if they change places."""
    pair = first, second
    as_they_are = _path_through(state, sides, pair, pair)
    return _path_through(state, sides, pair, (second, first)) - as_they_are


@helper
def _path_through(
    state: Passes,
    sides: tuple[Array[Side], Array[Side]],
    pair: tuple[int, int],
    order: tuple[int, int],
) -> int:
    """The longest path through a `pair` of neighbours on a machine, if they ran in this `order`."""
    behind, ahead = sides
    first, second = order
    free = behind[behind[pair[0]].on_machine].path
    rest = ahead[ahead[pair[1]].on_machine].path
    first_end = max(free, _by_job(behind, first)) + state.nodes[first].length
    second_end = max(first_end, _by_job(behind, second)) + state.nodes[second].length
    return max(first_end + _by_job(ahead, first), second_end + max(rest, _by_job(ahead, second)))


@helper
def _try_other_machine(
    state: Passes,
    sides: tuple[Array[Side], Array[Side]],
    node: int,
    temperature: float,
    rng: Ints,
) -> None:
    """Offer a node the front of a random machine. The paths along both machines count."""
    behind, ahead = sides
    row = state.nodes[node]
    step = state.graph.backlog.steps[node]
    number = step.first_mode + below(rng, step.end_mode - step.first_mode)
    mode = state.graph.backlog.modes[number]
    if number == row.mode:
        return
    old = behind[node].on_machine, ahead[node].on_machine
    new = state.fronts[mode.machine], ahead[state.fronts[mode.machine]].on_machine
    before = max(
        _path_between(sides, old, node, row.length), behind[new[0]].path + ahead[new[1]].path
    )
    after = max(
        _path_between(sides, new, node, mode.time), behind[old[0]].path + ahead[old[1]].path
    )
    if _accepts(after - before, temperature, rng):
        _link(sides, old[0], old[1])
        _link(sides, new[0], node)
        _link(sides, node, new[1])
        row.mode = number
        row.machine = mode.machine
        row.length = mode.time


@helper
def _path_between(
    sides: tuple[Array[Side], Array[Side]], neighbours: tuple[int, int], node: int, length: int
) -> int:
    """The longest path through a node of some length, between these neighbours on a machine."""
    behind, ahead = sides
    start = max(behind[neighbours[0]].path, _by_job(behind, node))
    return start + length + max(ahead[neighbours[1]].path, _by_job(ahead, node))


@subroutine
def _save(state: Passes, result: int) -> None:
    plan = state.plan
    index = 0
    for rank in range(len(state.order)):
        node = state.order[rank]
        if node < len(plan.choices):
            plan.nodes[index] = node
            plan.choices[node].mode = state.nodes[node].mode
            index += 1
    save(plan, state.results[result])
