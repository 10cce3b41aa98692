"""The annealer's moves. Each changes a walk in place, and notes how it can be undone."""

from typing import NamedTuple

import numpy as np

from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Ints, below, helper, record, uniform, unsigned
from ....sim.rules import NONE, Table
from ..tuning import ANNEALING
from .walk import Change, Walk

_FORMER_GENE = record("step", "option", "vehicle")


class Mix(NamedTuple):
    """The share of moves that `reassign` machines, and of the rest that help a `critical` step."""

    reassign: float
    critical: float
    reach: int
    """The farthest that any other entry moves."""
    waiting: float = 0.0
    """The share of all moves that are those of `waiting.py` instead."""


class Journal(NamedTuple):
    """The walk as it was before the move that is being tried."""

    order: Ints
    position: Ints
    """Each entry's index in that order."""
    genes: Table
    """Those that the move changed."""

    @classmethod
    def of(cls, walk: Walk) -> "Journal":
        genes = np.zeros(ANNEALING.most_changes, _FORMER_GENE)
        return cls(walk.order.copy(), np.argsort(walk.order), genes)


@helper
def random_move(arrays: Arrays, walk: Walk, journal: Journal, mix: Mix, rng: Ints) -> Change:
    """Give a step another machine, or else swap or shift entries."""
    size, steps = len(walk.order), len(walk.genes)
    low = high = last = below(rng, size)
    changes = 0
    if uniform(rng) < mix.reassign:
        changes = _reassign(arrays, walk, walk.order[low] % steps, journal.genes, rng)
    if changes:
        low = high = journal.position[journal.genes[0].step + size - steps]
        last = journal.position[journal.genes[changes - 1].step]
        if below(rng, 2):
            low, high = shift(walk, low, near(low, size, mix.reach, rng))
    elif mix.critical and uniform(rng) < mix.critical:
        waiting, ahead = _critical_pair(arrays, walk, journal, rng)
        low, high = shift(walk, waiting, ahead) if below(rng, 2) else shift(walk, ahead, waiting)
    elif uniform(rng) < ANNEALING.swap_share:
        other = near(low, size, mix.reach, rng)
        low, high = min(low, other), max(low, other)
        if low < high:
            shift(walk, high, low)
            shift(walk, low + 1, high)
    else:
        target = near(low, size, mix.reach, rng)
        low, high, changes = _move_run(arrays, walk, (low, target), journal.genes, rng)
    return Change(low, high, max(last, high) + 2, changes)


@helper
def keep(walk: Walk, journal: Journal, change: Change) -> None:
    for index in range(change.low, change.high + 1):
        entry = journal.order[unsigned(index)] = walk.order[unsigned(index)]
        journal.position[unsigned(entry)] = index


@helper
def undo(arrays: Arrays, walk: Walk, journal: Journal, change: Change) -> None:
    for index in range(change.low, change.high + 1):
        walk.order[unsigned(index)] = journal.order[unsigned(index)]
    for index in range(change.genes - 1, -1, -1):
        former = journal.genes[index]
        assign(arrays, walk, former.step, former.option, former.vehicle)


@helper
def assign(arrays: Arrays, walk: Walk, step: int, option: int, vehicle: int) -> None:
    gene, new = walk.genes[step], arrays.options[option]
    walk.load[gene.machine] -= gene.time
    walk.load[new.machine] += new.time
    gene.option, gene.machine, gene.place, gene.time = option, new.machine, new.place, new.time
    gene.vehicle = vehicle
    if step + 1 < arrays.jobs[gene.job].end_step:
        walk.genes[step + 1].origin = new.place


@helper
def remember(walk: Walk, step: int, formers: Table, changes: int) -> int:
    former, gene = formers[changes], walk.genes[step]
    former.step, former.option, former.vehicle = step, gene.option, gene.vehicle
    return changes + 1


@helper
def _reassign(arrays: Arrays, walk: Walk, step: int, formers: Table, rng: Ints) -> int:
    """Give a step another machine, and perhaps its successors the same. Returns the changes."""
    first = arrays.steps[step].first_option
    count = arrays.steps[step].end_option - first
    if count == 1:
        return 0
    option = first + (walk.genes[step].option - first + 1 + below(rng, count - 1)) % count
    changes, job_end = 0, arrays.jobs[walk.genes[step].job].end_step
    while True:
        changes, gene = remember(walk, step, formers, changes), walk.genes[step]
        is_last = option == gene.option
        keeps = len(arrays.vehicles) < 2 or (gene.origin != gene.place and below(rng, 2) == 1)
        assign(arrays, walk, step, option, gene.vehicle if keeps else NONE)
        step += 1
        if is_last or step == job_end:
            return changes
        option = walk.genes[step].option
        if changes < len(formers) - 2 and below(rng, 2):
            for candidate in range(arrays.steps[step].first_option, arrays.steps[step].end_option):
                if arrays.options[candidate].place == gene.place:
                    option = candidate


@helper
def _critical_pair(arrays: Arrays, walk: Walk, journal: Journal, rng: Ints) -> tuple[int, int]:
    """The places of a step that keeps a late job waiting, and of one ahead of it in its queue."""
    job, ends = 0, walk.checkpoints[-1]
    for _ in range(ANNEALING.late_job_draws):
        job = arrays.steps[below(rng, len(walk.genes))].job
        if ends[job] > arrays.jobs[job].due:
            break
    step = arrays.jobs[job].end_step - 1
    waiting = ahead = place = journal.position[step]
    pairs, is_in_block = 0, False
    while True:
        gene, before = walk.genes[step], place - 1
        while gene.queued and before >= 0:
            entry = walk.order[unsigned(before)]
            if entry < len(walk.genes) and walk.genes[unsigned(entry)].machine == gene.machine:
                break
            before -= 1
        if gene.queued and before >= 0:
            pairs += 1
            if below(rng, pairs) == 0:  # So that each pair on the path has the same chance.
                waiting, ahead, is_in_block = place, before, True
            elif is_in_block and uniform(rng) < ANNEALING.deeper_share:
                ahead = before
            else:
                is_in_block = False
            step, place = walk.order[before], before
        elif step == arrays.jobs[gene.job].first_step:
            return waiting, ahead
        else:
            step, place, is_in_block = step - 1, journal.position[step - 1], False


@helper
def near(source: int, size: int, reach: int, rng: Ints) -> int:
    distance = 1 + below(rng, 1 + below(rng, reach))
    return min(max(source + distance * (2 * below(rng, 2) - 1), 0), size - 1)


@helper
def _move_run(
    arrays: Arrays, walk: Walk, move: tuple[int, int], formers: Table, rng: Ints
) -> tuple[int, int, int]:
    """Shift an entry, with some of its vehicle's next trips, and perhaps to another vehicle."""
    size, first_trip = len(walk.order), len(walk.order) - len(walk.genes)
    source, target = move
    way = 1 if target > source else -1
    low, high, changes = min(source, target), max(source, target), 0
    if len(arrays.vehicles) == 0 or walk.order[source] < first_trip:
        shift(walk, source, target)
        return low, high, 0
    carrier = walk.genes[walk.order[source] - first_trip].carrier
    count = 1 + below(rng, 1 + below(rng, ANNEALING.longest_run))
    while changes < count and 0 <= source < size:
        step = walk.order[source] - first_trip
        is_trip = step >= 0 and walk.genes[step].origin != walk.genes[step].place
        if not changes or (is_trip and walk.genes[step].carrier == carrier):
            changes = remember(walk, step, formers, changes)
            walk.genes[step].vehicle = NONE
            low, high = min(low, source), max(high, source)
            shift(walk, source, target)
            while walk.order[target] != step + first_trip:
                target -= way
            target -= way
        source -= way
    return low, high, changes


@helper
def shift(walk: Walk, source: int, target: int) -> tuple[int, int]:
    """Move an entry, and drag along its job's entries in between. Returns the changed range."""
    order, steps, way = walk.order, len(walk.genes), 1 if target > source else -1
    moved, read, write = order[source], source, source
    job = walk.genes[moved - steps if moved >= steps else moved].job
    while read != target + way:
        entry = order[unsigned(write)] = order[unsigned(read)]
        write += way * (walk.genes[unsigned(entry - steps if entry >= steps else entry)].job != job)
        read += way
    while write != target + way:
        order[unsigned(write)] = moved
        write += way
        if len(order) == steps:
            moved += way
        elif moved >= steps:
            moved -= steps + (way < 0)
        else:
            moved += steps + (way > 0)
    return min(source, target), max(source, target)
