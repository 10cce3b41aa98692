"""The annealer's moves. Each changes a walk in place, and notes in `undo` the genes it changed."""

from ....sim.rules import NONE
from ...jit import Ints, below, helper, uniform
from ...problem.arrays import Arrays
from .walk import Walk, origin_of

MOST_CHANGES = 8
_REACH = 40
_LONGEST_RUN = 4
_SWAP_SHARE = 0.375


@helper
def random_move(
    a: Arrays, w: Walk, position: Ints, reassign: float, undo: Ints, rng: Ints
) -> tuple[int, int, int, int]:
    """The range of the order that changed, the last entry that feels it, and the genes changed."""
    size, steps = len(w.order), len(w.genes)
    low = high = last = below(rng, size)
    changes = 0
    if uniform(rng) < reassign:
        changes = _reassign(a, w, w.order[low] % steps, undo, rng)
    if changes:
        step = undo[0, 0]
        low = high = position[step + size - steps]
        last = position[undo[changes - 1, 0]]
        if below(rng, 2):
            low, high = _shift(w, low, _near(low, size, rng))
    elif uniform(rng) < _SWAP_SHARE:
        other = _near(low, size, rng)
        low, high = min(low, other), max(low, other)
        if low < high:
            _shift(w, high, low)
            _shift(w, low + 1, high)
    else:
        low, high, changes = _move_run(a, w, low, undo, rng)
    return low, high, max(last, high) + 2, changes


@helper
def assign(a: Arrays, w: Walk, step: int, option: int, vehicle: int) -> None:
    gene, new = w.genes[step], a.options[option]
    w.load[gene.machine] -= gene.time
    w.load[new.machine] += new.time
    gene.option, gene.machine, gene.place, gene.time = option, new.machine, new.place, new.time
    gene.vehicle = vehicle


@helper
def _remember(w: Walk, step: int, undo: Ints, changes: int) -> int:
    undo[changes, 0], undo[changes, 1], undo[changes, 2] = (
        step,
        w.genes[step].option,
        w.genes[step].vehicle,
    )
    return changes + 1


@helper
def _reassign(a: Arrays, w: Walk, step: int, undo: Ints, rng: Ints) -> int:
    """Give a step another machine, and perhaps its successors the same. Returns the changes."""
    first, end = a.steps[step].first_option, a.steps[step].end_option
    if end - first == 1:
        return 0
    option = first + (w.genes[step].option - first + 1 + below(rng, end - first - 1)) % (
        end - first
    )
    changes, job_end = 0, a.jobs[w.genes[step].job].end_step
    while True:
        changes = _remember(w, step, undo, changes)
        is_last = option == w.genes[step].option
        keeps = len(a.vehicles) < 2 or (
            origin_of(a, w, step) != w.genes[step].place and below(rng, 2)
        )
        assign(a, w, step, option, w.genes[step].vehicle if keeps else NONE)
        step += 1
        if is_last or step == job_end:
            return changes
        option = w.genes[step].option
        if changes < MOST_CHANGES - 2 and below(rng, 2):
            for candidate in range(a.steps[step].first_option, a.steps[step].end_option):
                if a.options[candidate].place == w.genes[step - 1].place:
                    option = candidate


@helper
def _near(source: int, size: int, rng: Ints) -> int:
    distance = 1 + below(rng, 1 + below(rng, _REACH))
    return min(max(source + distance * (2 * below(rng, 2) - 1), 0), size - 1)


@helper
def _move_run(a: Arrays, w: Walk, source: int, undo: Ints, rng: Ints) -> tuple[int, int, int]:
    """Shift an entry, with some of its vehicle's next trips, and perhaps to another vehicle."""
    size, steps = len(w.order), len(w.genes)
    target = _near(source, size, rng)
    way = 1 if target > source else -1
    low, high, changes = min(source, target), max(source, target), 0
    if len(a.vehicles) == 0 or w.order[source] < size - steps:
        _shift(w, source, target)
        return low, high, 0
    old = w.genes[w.order[source] % steps].carrier
    count = 1 + below(rng, 1 + below(rng, _LONGEST_RUN))
    while changes < count and 0 <= source < size:
        step = w.order[source] - (size - steps)
        is_trip = step >= 0 and origin_of(a, w, step) != w.genes[step].place
        if not changes or (is_trip and w.genes[step].carrier == old):
            changes = _remember(w, step, undo, changes)
            w.genes[step].vehicle = NONE
            low, high = min(low, source), max(high, source)
            _shift(w, source, target)
            while w.order[target] != step + size - steps:
                target -= way
            target -= way
        source -= way
    return low, high, changes


@helper
def _shift(w: Walk, source: int, target: int) -> tuple[int, int]:
    """Move an entry, and drag along its job's entries in between. Returns the changed range."""
    steps, way = len(w.genes), 1 if target > source else -1
    is_split = len(w.order) > steps
    node, write = w.order[source], source
    job = w.genes[node % steps].job
    for read in range(source, target + way, way):
        entry = w.order[read]
        w.order[write] = entry
        write += way * (w.genes[entry - steps if entry >= steps else entry].job != job)
    for index in range(write, target + way, way):
        w.order[index] = node
        if not is_split:
            node += way
        elif node >= steps:
            node -= steps + (way < 0)
        else:
            node += steps + (way > 0)
    return min(source, target), max(source, target)
