"""Annealing on the starts of a plan whose orders are fixed, to save energy and money.

The best start of an operation is always one at which something touches. Either it or its *block*,
the run of operations without a gap to which it belongs, meets a neighbour, a change of price or the
end of its slack. Only such starts are tried. If a machine idles from 5 to 9 between two blocks, one
move starts the first block 4 later. Shifting whole blocks goes back to Garey, Tarjan and Wilfong
(1988).
"""

from ...sim.compiled.chance import Effort, below, coin, uniform
from ...sim.compiled.jit import helper, kernel
from ...sim.compiled.placing import NodeList
from ...sim.rules import timing
from ...sim.rules.metering import price_change
from ...sim.rules.timing import NONE
from ...sim.tables.arrays import Ints
from ..memetic.kernels.annealing import Cooling, anneal
from ..memetic.kernels.graph import load
from .slack import Slack, first_start, gap_before, last_start, measure, push, put, settle

_WITHOUT_PRICES = 3
_WITH_PRICES = 6
_SLACK, _NEIGHBOUR, _JOB, _EDGE, _BLOCK_AT_EDGE, _FAR_EDGE = range(_WITH_PRICES)
_NODE_WORK = 40
"""What it costs to move one node, in the unit of an `Effort`."""


@kernel
def retime(slack: Slack, plan: NodeList, cooling: Cooling, effort: Effort) -> None:
    """Set `not_before` for the operations that then start later than they could.

    Without any work, the nodes stay as near as they can to where they were put.
    """
    graph = slack.graph
    load(graph, plan)
    measure(slack)
    if effort.work:
        # A sweep backwards closes most gaps, and one forwards at the end undoes needless waits.
        for rank in range(graph.none - 1, -1, -1):
            window = slack.windows[graph.order[rank]]
            target = last_start(slack, graph.order[rank], window.cap)
            allowance = 2 * slack.delay_weight * (target - window.start)
            settle(slack, push(slack, graph.order[rank], target) <= allowance)
        anneal(slack, _try_move, _settle, cooling, effort)
        for rank in range(graph.none):
            node = graph.order[rank]
            first = first_start(slack, node)
            edge = price_change(graph.backlog.week, slack.windows[node].start, False)
            for target in (max(first, edge), first):
                settle(slack, push(slack, node, target) <= 0)
    for rank in range(graph.none):
        node = graph.order[rank]
        start = first_start(slack, node)
        if slack.windows[node].machine == NONE:
            put(slack, node, start)
        elif slack.windows[node].start > start:
            plan.choices[node].not_before = slack.windows[node].start


@helper
def _try_move(slack: Slack, _: float, rng: Ints) -> float:
    node = below(rng, len(slack.graph.backlog.steps))
    return push(slack, node, _random_target(slack, node, rng))


@helper
def _settle(slack: Slack, is_kept: bool, _: Ints) -> int:
    settle(slack, is_kept)
    return _NODE_WORK * (1 + slack.pushed.count)


@helper
def _random_target(slack: Slack, node: int, rng: Ints) -> int:
    """A start at which the node or its block touches something."""
    week = slack.graph.backlog.week
    window = slack.windows[node]
    is_later = coin(rng)
    kind = below(rng, _WITH_PRICES if slack.cost_weight else _WITHOUT_PRICES)
    if kind == _SLACK or window.machine == NONE:
        return window.latest if is_later else window.earliest
    if kind == _EDGE:
        return price_change(week, window.start, is_later)
    if kind == _FAR_EDGE:
        time = window.earliest + int(uniform(rng) * (window.latest - window.earliest))
        return price_change(week, time, is_later) - slack.graph.nodes[node].length * coin(rng)
    outer, gap = _end_of_block(slack, node, is_later)
    far = slack.windows[outer]
    if kind == _BLOCK_AT_EDGE:
        edge = min(far.cap, price_change(week, far.end if is_later else far.start, is_later))
        shift = timing.open_time(week, window.machine, edge) - (
            far.closes if is_later else far.opens
        )
    else:
        if kind == _JOB:
            gap = _room_in_job(slack, outer if coin(rng) else node, is_later)
        shift = gap if is_later else -gap
    return timing.open_span(week, window.machine, max(0, window.opens + shift))[0]


@helper
def _end_of_block(slack: Slack, node: int, is_later: bool) -> tuple[int, int]:
    """The last or the first operation of a node's block, and the gap or the slack beyond it."""
    for _ in range(len(slack.touched)):
        other = slack.graph.nodes[node].after if is_later else slack.graph.nodes[node].before
        if other == slack.graph.none:
            break
        gap = gap_before(slack, other if is_later else node)
        if gap:
            return node, gap
        node = other
    return node, _own_slack(slack, node, is_later)


@helper
def _room_in_job(slack: Slack, node: int, is_later: bool) -> int:
    """How far an operation can move before the neighbouring operation of its job must."""
    between = 0
    other = node
    while True:
        other = (
            slack.graph.nodes[other].job_after if is_later else slack.graph.nodes[other].job_before
        )
        if other == slack.graph.none:
            return _own_slack(slack, node, is_later)
        if slack.windows[other].machine != NONE:
            first = slack.windows[node if is_later else other]
            return slack.windows[other if is_later else node].start - between - first.end
        between += slack.graph.nodes[other].length


@helper
def _own_slack(slack: Slack, node: int, is_later: bool) -> int:
    window = slack.windows[node]
    return window.latest - window.start if is_later else window.start - window.earliest
