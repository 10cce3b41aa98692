"""A plan's operations and trips with explicit times, which move within their slack.

The orders stay fixed. Each node lies between its earliest and its latest start, so it can go
anywhere between them if it pushes its neighbours along.
"""

from typing import NamedTuple

import numpy as np

from ....sim import rules
from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Ints, helper, record, subroutine
from ....sim.compiled.timeline import loaded_leg, real, setup_between
from ....sim.rules import NEVER, NONE, RUN, Row, Table

NODE = record(
    *("step", "machine", "option", "origin", "job_before", "job_after", "before", "after"),
    *("time", "lag", "earliest", "latest", "cap", "start", "end", "opens", "closes"),
    reals=("cost",),
)
"""Nodes come in an order in which they can run. A trip's `machine` is NONE. `before` and `after`
are the neighbours on the machine or vehicle, and `lag` is the setup or empty leg that precedes the
node. It must end by `cap`. `opens` and `closes` are its start and end in open time."""


class Slack(NamedTuple):
    nodes: Table
    kept: Table
    """The nodes as they were before the move that is being tried."""
    touched: Ints
    grain: int
    """Starts that must be searched for are multiples of this."""
    energy_weight: float
    cost_weight: float
    delay_weight: float
    """Tiny, so that nothing waits without a reason."""


@subroutine
def measure(arrays: Arrays, slack: Slack) -> None:
    """Fill in the times, lags and latest starts. Nodes begin at their `start`, or near it."""
    nodes, week = slack.nodes, arrays.week
    for index in range(len(nodes)):
        node = nodes[index]
        option = arrays.options[node.option]
        is_trip = node.machine == NONE
        node.time = loaded_leg(arrays, node.origin, option.place) if is_trip else option.time
        if node.before != NONE and is_trip:
            stands = arrays.options[nodes[node.before].option].place
            node.lag = rules.empty_leg(arrays.travel, stands, node.origin)
        elif node.before != NONE:
            node.lag = setup_between(week, nodes[node.before].option, node.option)
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        slack.kept[index].start = node.start
        latest = last_start(week, slack, node, min(node.cap, job_limit(nodes, node)))
        place(week, node, latest if node.latest == NEVER else node.earliest)
        node.latest = node.start
    for index in range(len(nodes)):
        node = nodes[index]
        wish = min(slack.kept[index].start, node.latest)
        place(week, node, max(wish, first_start(week, nodes, node)))
        node.cost = cost_of(arrays, slack, node)
        slack.kept[index] = node


@subroutine
def _span(week: Row, node: Row, ready: int, lane_ready: int) -> tuple[int, int, int, int]:
    if node.machine == NONE:
        start = rules.earliest_start(ready, lane_ready, 0)
        return start, start + node.time, start, start + node.time
    return rules.work_span(week, node.machine, ready, lane_ready, node.time)


@helper
def place(week: Row, node: Row, ready: int) -> None:
    node.start, node.end, node.opens, node.closes = _span(week, node, ready, 0)


@helper
def first_start(week: Row, nodes: Table, node: Row) -> int:
    """The earliest that needs no other node to move."""
    ready = max(node.earliest, 0 if node.job_before == NONE else nodes[node.job_before].end)
    free = 0 if node.before == NONE else nodes[node.before].closes + node.lag
    return _span(week, node, ready, free)[0]


@helper
def job_limit(nodes: Table, node: Row) -> int:
    return NEVER if node.job_after == NONE else int(nodes[node.job_after].start)


@subroutine
def last_start(week: Row, slack: Slack, node: Row, end: int) -> int:
    """A late start that ends by `end`, and is not in the way of the next on its machine or vehicle.

    Later starts never end sooner, so where a plain sum does not do, bisection does.
    """
    after = slack.nodes[node.after]
    closes = NEVER if node.after == NONE else after.opens - after.lag
    if node.machine == NONE or week is None:
        return int(max(node.earliest, min(end, closes) - node.time))
    closes = min(closes, rules.open_time(week, node.machine, end))
    guess = rules.open_span(week, node.machine, max(0, closes - node.time))[0]
    span = _span(week, node, max(guess, node.earliest), 0)
    if span[1] <= end and span[3] <= closes and week.hours[node.machine].breaks != RUN:
        return span[0]
    best, low, high = node.earliest, node.earliest // slack.grain, end // slack.grain
    while low < high:
        middle = (low + high + 1) >> 1
        span = _span(week, node, middle * slack.grain, 0)
        if span[1] <= end and span[3] <= closes:
            best, low = span[0], middle
        else:
            high = middle - 1
    return int(best)


@subroutine
def cost_of(arrays: Arrays, slack: Slack, node: Row) -> float:
    """Of an operation and the gap before it. Trips cannot be held back, and count for nothing."""
    if node.machine == NONE:
        return 0.0
    at, week, machine = arrays.layout, rules.metered(arrays.week), node.machine
    before, is_first = slack.nodes[node.before], node.before == NONE
    idle_from = arrays.timeline[at.idle_from + machine] if is_first else before.closes
    idle, restart, cost = rules.idle_time(idle_from, node.opens), 0.0, 0.0
    if week is not None:
        since = arrays.timeline[at.worked_until + machine] if is_first else before.end
        repairs = real(arrays.timeline, at.priced_repairs + machine) if is_first else 0.0
        idle, restart, cost = rules.gap_use(week, machine, (since, node.start), idle, repairs)
        cost += rules.work_cost(week, machine, node.start, node.end, node.time)
    energy = rules.idle_energy(arrays.machines[machine], idle) + restart / rules.READINGS_PER_TICK
    weighed = slack.energy_weight * energy + slack.cost_weight * cost / rules.READINGS_PER_TICK
    return float(weighed + slack.delay_weight * (node.start - node.earliest))


@subroutine
def try_move(arrays: Arrays, slack: Slack, index: int, target: int, allowed: float) -> int:
    """Move a node and what is in its way, unless that costs more than `allowed`. Gives the work."""
    nodes, node = slack.nodes, slack.nodes[index]
    place(arrays.week, node, min(max(target, node.earliest), node.latest))
    if node.start == slack.kept[index].start:
        return 1
    slack.touched[0] = index
    count = _make_way(arrays.week, slack, node.start > slack.kept[index].start)
    rise = np.inf if count + 2 > len(slack.touched) else 0.0
    for place_in_list in range(2 * count if rise == 0 else 0):
        changed = slack.touched[place_in_list >> 1]
        changed = nodes[changed].after if place_in_list & 1 else changed
        if changed != NONE:
            cost = cost_of(arrays, slack, nodes[changed])
            rise += cost - nodes[changed].cost
            nodes[changed].cost = cost
    target_rows, source = (slack.kept, nodes) if rise <= allowed else (nodes, slack.kept)
    for moved in slack.touched[:count]:
        target_rows[moved] = source[moved]
        if nodes[moved].after != NONE:
            target_rows[nodes[moved].after].cost = source[nodes[moved].after].cost
    return 1 + count


@subroutine
def _make_way(week: Row, slack: Slack, is_later: bool) -> int:
    """Pass a move on, until all fits or too many have moved. Returns how many were `touched`."""
    nodes, done, count = slack.nodes, 0, 1
    while done < count and count + 2 <= len(slack.touched):
        mover = nodes[slack.touched[done]]
        done += 1
        others = (mover.job_after, mover.after) if is_later else (mover.job_before, mover.before)
        for index in others:
            node = nodes[index]
            if index != NONE and _overlaps(nodes, node, is_later):
                if is_later:
                    start = first_start(week, nodes, node)
                else:
                    start = last_start(week, slack, node, min(node.end, job_limit(nodes, node)))
                place(week, node, start)
                slack.touched[count] = index
                count += 1
    return count


@helper
def _overlaps(nodes: Table, node: Row, with_earlier: bool) -> bool:
    if with_earlier:
        waits_for_job = node.job_before != NONE and nodes[node.job_before].end > node.start
        return bool(waits_for_job or (node.before != NONE and gap_before(nodes, node) < 0))
    holds_up_next = node.after != NONE and gap_before(nodes, nodes[node.after]) < 0
    return bool(holds_up_next or node.end > job_limit(nodes, node))


@helper
def gap_before(nodes: Table, node: Row) -> int:
    """The spare open time since the node before it on its machine or vehicle."""
    return int(node.opens - node.lag - nodes[node.before].closes)
