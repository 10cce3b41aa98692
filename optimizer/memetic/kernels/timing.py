"""The timing step: annealing on the starts of a plan whose orders are fixed.

The best start of an operation is always one at which something touches: it or its block meets a
neighbour, a change of price or the end of its slack. Only such starts are tried.
"""

import numpy as np

from ....sim import rules
from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Effort, Ints, below, helper, kernel, uniform
from ....sim.rules import NONE, Row
from ..tuning import TIMING
from .slack import Slack, first_start, gap_before, job_limit, last_start, measure, place, try_move

_WITHOUT_PRICES, _WITH_PRICES = 3, 6
_SLACK, _NEIGHBOUR, _JOB, _EDGE, _BLOCK_AT_EDGE, _FAR_EDGE = range(_WITH_PRICES)


@kernel
def retime(
    arrays: Arrays, slack: Slack, temperatures: tuple[float, float], effort: Effort, waits: Ints
) -> None:
    """Fill in `waits` for the operations that then start later than they could.

    Without any work the nodes stay where they were put.
    """
    nodes, week, rng = slack.nodes, arrays.week, effort.rng
    measure(arrays, slack)
    budget, work, temperature = effort.work // TIMING.node_work, 0, temperatures[0]
    # A sweep backwards closes most gaps, and one forwards at the end undoes needless waits.
    sweep = len(nodes) if effort.work else 0
    back, forth, moves = sweep, 0, 0
    while forth < sweep:
        if back:
            back -= 1
            index, node = back, nodes[back]
            target = last_start(week, slack, node, min(node.cap, job_limit(nodes, node)))
            allowed = 2 * slack.delay_weight * (target - node.start)
        elif work < budget and not effort.halt[0]:
            index, moves = below(rng, len(nodes)), moves + 1
            if moves % TIMING.moves_per_temperature == 0:
                cooling = temperatures[1] / temperatures[0]
                temperature = temperatures[0] * cooling ** (work / budget)
            target = _random_target(week, slack, nodes[index], rng)
            allowed = -temperature * np.log(uniform(rng))
        else:
            index, forth, allowed = forth, forth + 1, 0.0
            target = first_start(week, nodes, nodes[index])
        work += try_move(arrays, slack, index, target, allowed)
    for index in range(len(nodes)):
        node = nodes[index]
        start = first_start(week, nodes, node)
        if node.machine == NONE:
            place(week, node, start)
        elif node.start > start:
            waits[node.step] = node.start


@helper
def _random_target(week: Row, slack: Slack, node: Row, rng: Ints) -> int:
    nodes, is_later, metered = slack.nodes, below(rng, 2) == 1, rules.metered(week)
    if node.machine == NONE:
        return first_start(week, nodes, node)
    kind = below(rng, _WITH_PRICES if slack.cost_weight else _WITHOUT_PRICES)
    if kind == _SLACK:
        return int(node.latest if is_later else node.earliest)
    if kind == _EDGE:
        return price_change(metered, node.start, is_later)
    if kind == _FAR_EDGE:
        time = node.earliest + int(uniform(rng) * (node.latest - node.earliest))
        edge = price_change(metered, time, is_later)
        return edge - node.time if below(rng, 2) else edge
    far = _end_of_block(slack, node, is_later)
    if kind == _BLOCK_AT_EDGE:
        edge = price_change(metered, far.end if is_later else far.start, is_later)
        edge = min(edge, far.cap)
        shift = rules.open_time(week, node.machine, edge) - (far.closes if is_later else far.opens)
    elif kind == _JOB:
        shift = _room_in_job(slack, far if below(rng, 2) else node, is_later)
    elif (far.after if is_later else far.before) == NONE:
        shift = (far.latest if is_later else far.earliest) - far.start
    else:
        shift = gap_before(nodes, nodes[far.after]) if is_later else -gap_before(nodes, far)
    return rules.open_span(week, node.machine, max(0, node.opens + shift))[0]


@helper
def _end_of_block(slack: Slack, node: Row, is_later: bool) -> Row:
    """The last or the first of the operations that follow each other without a gap."""
    nodes = slack.nodes
    for _ in range(TIMING.longest_block):
        other = node.after if is_later else node.before
        if other == NONE or gap_before(nodes, nodes[other] if is_later else node):
            break
        node = nodes[other]
    return node


@helper
def _room_in_job(slack: Slack, node: Row, is_later: bool) -> int:
    """How far it can move before its job's neighbouring operation must."""
    nodes, drive = slack.nodes, 0
    other = node.job_after if is_later else node.job_before
    if other != NONE and nodes[other].machine == NONE:
        drive = nodes[other].time
        other = nodes[other].job_after if is_later else nodes[other].job_before
    if other == NONE:
        return int((node.latest if is_later else node.earliest) - node.start)
    if is_later:
        return int(nodes[other].start - drive - node.end)
    return int(nodes[other].end + drive - node.start)


@helper
def price_change(week: Row, time: int, is_later: bool) -> int:
    """The next one after `time`, or the last one before. `time` itself if there is none."""
    if week is None or not len(week.bands):
        return time
    band, begins = rules.price_band(week, time if is_later else max(0, time - 1))
    if not is_later:
        return begins
    length = week.bands[band].length
    return int(begins + length if length < rules.NEVER // 2 else time)
