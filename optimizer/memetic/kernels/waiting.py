"""The annealer's moves where it pays to wait: they choose a step's time with its place.

`week` is `rules.metered`: None in a shop that has no use for them, where none of this is compiled.
"""

from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Ints, below, helper, uniform
from ....sim.rules import NONE, Row
from ..tuning import TIMING
from .moves import Journal, assign, near, remember, shift
from .timing import price_change
from .walk import Change, Walk


@helper
def waiting_move(week: Row, arrays: Arrays, walk: Walk, journal: Journal, rng: Ints) -> Change:
    """Give a step another wait, or another time and machine, or exchange it with another step."""
    if week is None:
        return Change(0, 0, 0, 0)
    size, steps, kind = len(walk.order), len(walk.genes), uniform(rng)
    step = below(rng, steps)
    low = high = journal.position[step]
    other = walk.order[near(low, size, TIMING.reach, rng)] % steps
    changes = remember(walk, step, journal.genes, 0)
    if kind < TIMING.retime_share:
        changes = _retime(week, walk, journal, step, rng)
    elif kind < TIMING.retime_share + TIMING.exchange_share and other != step:
        changes = _exchange(arrays, walk, journal, (step, other), rng)
        low, high = min(low, journal.position[other]), max(low, journal.position[other])
        shift(walk, high, low)
        shift(walk, low + 1, high)
    else:
        follower = _follower(walk, journal, step)
        if follower != NONE:  # Or it would fall back to where it had no wish to be.
            changes = remember(walk, follower, journal.genes, changes)
            walk.times[follower].not_before = walk.times[
                step if below(rng, 2) else follower
            ].started
        target = _relocate(week, arrays, walk, (step, other), rng)
        low, high = shift(walk, low, _place_in_order(walk, step, low, target))
    for index in range(changes):
        low = min(low, journal.position[journal.genes[index].step + size - steps])
    return Change(low, high, size, changes)


@helper
def settle(week: Row, walk: Walk, journal: Journal, change: Change, is_kept: bool) -> None:
    """Keep the waits of the move that was tried, or take them back."""
    if week is None or not len(walk.times):
        return
    for index in range(change.genes):
        times = walk.times[journal.genes[index].step]
        times.not_before = times.kept = times.not_before if is_kept else times.kept


@helper
def _retime(week: Row, walk: Walk, journal: Journal, step: int, rng: Ints) -> int:
    """Start a step's block, or end it, at a change of price or at the next step. Or do not wait."""
    times, last, changes = walk.times[step], step, 1
    follower = _follower(walk, journal, step)
    while follower != NONE and changes < len(journal.genes) and _abuts(walk, last, follower):
        changes = remember(walk, follower, journal.genes, changes)
        walk.times[follower].not_before, last = 0, follower
        follower = _follower(walk, journal, last)
    end = walk.times[last].started + walk.genes[last].time
    kind, is_later = below(rng, 4), below(rng, 2) == 1
    if kind == 0:
        times.not_before = price_change(week, times.started, is_later)
    elif kind == 1:
        times.not_before = max(0, times.started + price_change(week, end, is_later) - end)
    elif kind == 2 and follower != NONE:
        times.not_before = max(0, times.started + walk.times[follower].started - end)
    else:
        times.not_before = 0
    return changes


@helper
def _exchange(
    arrays: Arrays, walk: Walk, journal: Journal, pair: tuple[int, int], rng: Ints
) -> int:
    """Each takes the other's machine if it can, and its start or its end."""
    first, second = pair
    changes = remember(walk, second, journal.genes, 1)
    machines = walk.genes[first].machine, walk.genes[second].machine
    longer = walk.genes[first].time - walk.genes[second].time
    for step, other, machine, sooner in (
        (first, second, machines[1], longer),
        (second, first, machines[0], -longer),
    ):
        _put_on(arrays, walk, step, machine)
        times = walk.times[other]
        wait = times.started - sooner if below(rng, 3) == 0 else times.kept
        walk.times[step].not_before = max(0, wait)
    return changes


@helper
def _relocate(week: Row, arrays: Arrays, walk: Walk, pair: tuple[int, int], rng: Ints) -> int:
    """Put a step next to another, or on any machine at a change of price. Returns the time."""
    step, other = pair
    times, time = walk.times[step], walk.times[other].started
    if below(rng, 2):
        _put_on(arrays, walk, step, walk.genes[other].machine)
        kind = below(rng, 3)
        if kind == 0:
            times.not_before = 0
            return int(time + 1)
        times.not_before = max(0, time - walk.genes[step].time * (kind == 1))
        return int(time)
    first, end = arrays.steps[step].first_option, arrays.steps[step].end_option
    _put_on(arrays, walk, step, arrays.options[first + below(rng, end - first)].machine)
    is_later = below(rng, 2) == 1
    for _ in range(1 + below(rng, TIMING.farthest_band)):
        time = price_change(week, time, is_later)
    times.not_before = max(0, time - walk.genes[step].time * below(rng, 2))
    return int(times.not_before)


@helper
def _put_on(arrays: Arrays, walk: Walk, step: int, machine: int) -> None:
    for option in range(arrays.steps[step].first_option, arrays.steps[step].end_option):
        if arrays.options[option].machine == machine and option != walk.genes[step].option:
            assign(arrays, walk, step, option, NONE)


@helper
def _place_in_order(walk: Walk, step: int, source: int, time: int) -> int:
    """The nearest place after the steps that start on its machine before `time`, and no others."""
    target = source
    for index in range(len(walk.order)):
        other = walk.order[index]
        if other < len(walk.genes) and walk.genes[other].machine == walk.genes[step].machine:
            if walk.times[other].started < time:
                target = max(target, index)
            elif other != step:
                return min(target, index)
    return target


@helper
def _follower(walk: Walk, journal: Journal, step: int) -> int:
    """The next step on its machine."""
    for index in range(journal.position[step] + 1, len(walk.order)):
        other = walk.order[index]
        if other < len(walk.genes) and walk.genes[other].machine == walk.genes[step].machine:
            return int(other)
    return NONE


@helper
def _abuts(walk: Walk, first: int, second: int) -> bool:
    return bool(walk.times[first].started + walk.genes[first].time >= walk.times[second].started)
