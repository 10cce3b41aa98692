"""A plan's nodes with explicit times, which move within their slack while the orders stay fixed.

As in the critical path method (Kelley and Walker 1959), each node has an earliest and a latest
start. It can go anywhere between the two if it pushes its neighbours along. If A runs from 0 to 5
and B follows at 7, then starting A at 4 pushes B to 9.
"""

import numpy as np

from ...sim.compiled.jit import helper, subroutine
from ...sim.rules import metering, staffing, timing
from ...sim.rules.staffing import Assignment
from ...sim.rules.timing import NEVER, NONE, RUN, Span
from ...sim.tables.arrays import Array, ArrayRow, Bundle, Ints
from ..memetic.kernels.graph import Graph


class Window(ArrayRow):
    """When a node may start, by when it must end (`cap`), when it runs now, and what that costs.

    `opens` and `closes` are its start and end in open time. Only an operation has a `machine`
    and a `team`.
    """

    machine: int
    team: int
    earliest: int
    latest: int
    cap: int
    start: int
    end: int
    opens: int
    closes: int
    cost: float


class Pushed(ArrayRow):
    """How many nodes the last move has touched."""

    count: int


class Slack(Bundle):
    """A graph with a window for each node, and what its costs are made of."""

    graph: Graph
    windows: Array[Window]
    kept: Array[Window]
    """The windows as they were before the move that is being tried."""
    touched: Ints
    pushed: Pushed
    grain: int
    """Starts that must be searched for are multiples of this."""
    energy_weight: float
    cost_weight: float
    delay_weight: float
    """This is tiny, and only keeps operations from waiting without a reason."""


@helper
def measure(slack: Slack) -> None:
    """Fill in the latest starts, unless they are given. Nodes begin at their `start` or near it."""
    graph = slack.graph
    slack.windows[graph.none].start = slack.windows[graph.none].opens = NEVER
    for rank in range(graph.none - 1, -1, -1):
        node = graph.order[rank]
        window = slack.windows[node]
        latest = last_start(slack, node, window.cap)
        put(slack, node, latest if window.latest == NEVER else window.earliest)
        window.latest = window.start
    for rank in range(graph.none):
        node = graph.order[rank]
        target = min(slack.kept[node].start, slack.windows[node].latest)
        put(slack, node, max(target, first_start(slack, node)))
        slack.windows[node].cost = _cost_of(slack, node)
        slack.kept[node] = slack.windows[node]


@subroutine
def _span(slack: Slack, node: int, ready: int, resource_ready: int) -> Span:
    machine = slack.windows[node].machine
    time = slack.graph.nodes[node].length
    week = slack.graph.backlog.week
    team = slack.windows[node].team
    if team:
        ready = max(ready, timing.open_span(week, machine, resource_ready)[0])
        request = staffing.work_request(week, machine, 0, ready, time)
        _, start, end = staffing.assignment_from(week, request, team, ready)
        return timing.span_of(week, machine, start, end)
    if machine != NONE:
        return timing.work_span(week, machine, ready, resource_ready, time)
    start = timing.earliest_start(ready, resource_ready, 0)
    return start, start + time, start, start + time


@helper
def put(slack: Slack, node: int, ready: int) -> None:
    """Start a node as soon as it can from the time `ready` on, whatever its neighbours do."""
    window = slack.windows[node]
    window.start, window.end, window.opens, window.closes = _span(slack, node, ready, 0)


@subroutine
def first_start(slack: Slack, node: int) -> int:
    """The earliest start that needs no other node to move."""
    row = slack.graph.nodes[node]
    ready = max(slack.windows[node].earliest, slack.windows[row.job_before].end)
    return _span(slack, node, ready, slack.windows[row.before].closes + row.changeover)[0]


@subroutine
def last_start(slack: Slack, node: int, end: int) -> int:
    """A late start that ends by `end`, and needs no later node to move.

    Later starts never end sooner, so where a plain difference does not give it, bisection does.
    """
    week = slack.graph.backlog.week
    row = slack.graph.nodes[node]
    window = slack.windows[node]
    end = min(end, slack.windows[row.job_after].start)
    closes = slack.windows[row.after].opens - slack.graph.nodes[row.after].changeover
    if window.machine == NONE or not week.has_hours:
        return max(window.earliest, min(end, closes) - row.length)
    closes = min(closes, timing.open_time(week, window.machine, end))
    guess = timing.open_span(week, window.machine, max(0, closes - row.length))[0]
    span = _span(slack, node, max(guess, window.earliest), 0)
    if span[1] <= end and span[3] <= closes and week.hours[window.machine].breaks != RUN:
        return span[0]
    best = window.earliest
    low = window.earliest // slack.grain
    high = end // slack.grain
    while low < high:
        middle = (low + high + 1) >> 1
        span = _span(slack, node, middle * slack.grain, 0)
        if span[1] <= end and span[3] <= closes:
            best = span[0]
            low = middle
        else:
            high = middle - 1
    return best


@subroutine
def _cost_of(slack: Slack, node: int) -> float:
    """The cost of an operation and of the gap before it. A trip cannot wait, and costs nothing."""
    backlog = slack.graph.backlog
    row = slack.graph.nodes[node]
    window = slack.windows[node]
    machine = window.machine
    if machine == NONE:
        return 0.0
    usage = backlog.timeline.usage[machine]
    before = slack.windows[row.before]
    is_first = row.before == slack.graph.none
    idle_from = usage.idle_from if is_first else before.closes
    idle = metering.idle_time(idle_from, window.opens)
    restart = cost = 0.0
    if backlog.week.is_metered:
        since = usage.worked_until if is_first else before.end
        repairs = usage.priced_repairs if is_first else 0.0
        idle, restart, cost = metering.gap_use(
            backlog.week, machine, (since, window.start), idle, repairs
        )
        assignment = Assignment(window.team, window.start, window.end)
        cost += staffing.work_cost(backlog.week, machine, assignment, row.length)
    energy = (
        metering.idle_energy(backlog.machines[machine], idle) + restart / metering.READINGS_PER_TICK
    )
    weighed = slack.energy_weight * energy + slack.cost_weight * cost / metering.READINGS_PER_TICK
    return weighed + slack.delay_weight * (window.start - window.earliest)


@subroutine
def push(slack: Slack, node: int, target: int) -> float:
    """Move a node's start towards `target`, with all in its way, and return the rise in cost."""
    window = slack.windows[node]
    put(slack, node, min(max(target, window.earliest), window.latest))
    slack.touched[0] = node
    slack.pushed.count = 1
    if window.start == slack.kept[node].start or not _make_way(slack, node):
        return np.inf
    rise = 0.0
    for index in range(slack.pushed.count):
        for changed in (slack.touched[index], slack.graph.nodes[slack.touched[index]].after):
            rise -= slack.windows[changed].cost
            slack.windows[changed].cost = _cost_of(slack, changed)
            rise += slack.windows[changed].cost
    return rise


@subroutine
def settle(slack: Slack, is_kept: bool) -> None:
    """Keep the last push, or take it back."""
    target = slack.kept if is_kept else slack.windows
    source = slack.windows if is_kept else slack.kept
    for index in range(slack.pushed.count):
        after = slack.graph.nodes[slack.touched[index]].after
        target[slack.touched[index]] = source[slack.touched[index]]
        target[after].cost = source[after].cost


@helper
def _make_way(slack: Slack, first: int) -> bool:
    """Pass a node's move on until all fits. Returns False if too many nodes would have to move."""
    is_later = slack.windows[first].start > slack.kept[first].start
    done = 0
    while done < slack.pushed.count:
        if slack.pushed.count + 2 > len(slack.touched):
            return False
        mover = slack.graph.nodes[slack.touched[done]]
        done += 1
        for node in (
            (mover.job_after, mover.after) if is_later else (mover.job_before, mover.before)
        ):
            if node == slack.graph.none:
                continue
            row = slack.graph.nodes[node]
            if (
                _overlap(slack, row.job_before, node, node)
                if is_later
                else _overlap(slack, node, row.job_after, row.after)
            ):
                start = (
                    first_start(slack, node)
                    if is_later
                    else last_start(slack, node, slack.windows[node].end)
                )
                put(slack, node, start)
                slack.touched[slack.pushed.count] = node
                slack.pushed.count += 1
    return True


@helper
def _overlap(slack: Slack, first: int, second: int, queued: int) -> bool:
    """Whether `first` ends after `second` starts, or `queued` starts on a busy resource."""
    return slack.windows[first].end > slack.windows[second].start or gap_before(slack, queued) < 0


@helper
def gap_before(slack: Slack, node: int) -> int:
    """The spare open time since the node before it on its resource."""
    row = slack.graph.nodes[node]
    return slack.windows[node].opens - row.changeover - slack.windows[row.before].closes
