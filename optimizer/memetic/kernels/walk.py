"""A plan as one list of steps, which is timed by replaying the list from a checkpoint."""

from typing import NamedTuple

import numpy as np

from ....sim import rules
from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Floats, Ints, copy_into, helper, record, unshared, unsigned
from ....sim.compiled.timeline import Placement, advance, best_vehicle
from ....sim.objectives import COUNT
from ....sim.rules import NONE, Row, Table
from ..tuning import ANNEALING

Timed = tuple[Ints, Ints, Ints, Ints]
"""A plan's entries, options, vehicles and waits. The last may be empty."""
GENE = record(
    "job", "option", "machine", "place", "time", "origin", "vehicle", "carrier", "queued", "queues"
)
"""A step `queued` if it had to wait for its machine, and `queues` so in the move being tried."""
TIMES = record("not_before", "kept", "starts", "started")
"""A step's wait and start in the move being tried, each followed by what it is in the plan."""


class Walk(NamedTuple):
    """The current plan, with a checkpoint of the timeline at every `stride`-th entry of its order.

    Entry `s` is step s, with its trip unless the entry `steps + s` has made that earlier. A step
    whose `vehicle` is NONE takes the best one at that moment, and notes it as its `carrier`.
    """

    order: Ints
    genes: Table
    load: Ints
    checkpoints: Ints
    trials: Ints
    """The checkpoints of the move that is being tried."""
    values: Floats
    """The objectives' parts by assignment and by timing: the plan's, and then the move's."""
    stride: int
    cells: int
    """How much of a timeline is kept up: all of it, or all but the tallies."""
    times: Table
    """Empty in a walk on which nothing waits."""


class Change(NamedTuple):
    """A move changed the order from `low` to `high`, and so many `genes`.

    Entries up to `last` are placed differently, whatever the timeline is before them.
    """

    low: int
    high: int
    last: int
    genes: int


def new_walk(arrays: Arrays, plan: Timed, tallies: bool) -> Walk:
    order, option, vehicle, waits = plan
    times = np.zeros(len(waits), TIMES)
    times["not_before"] = times["kept"] = waits
    genes, jobs = np.zeros(len(arrays.steps), GENE), arrays.jobs[arrays.steps["job"]]
    genes["job"], genes["option"], genes["vehicle"] = arrays.steps["job"], option, vehicle
    for name in ("machine", "place", "time"):
        genes[name] = arrays.options[name][option]
    is_first = np.arange(len(genes)) == jobs["first_step"]
    genes["origin"] = np.where(is_first, jobs["place"], np.roll(genes["place"], 1))
    load = unshared(*arrays.machines["busy"].tolist())
    np.add.at(load, genes["machine"], genes["time"])
    cells = len(arrays.timeline) if tallies else arrays.layout.has_driven
    stride = max(ANNEALING.least_stride, cells // ANNEALING.cells_per_step)
    checkpoints = np.tile(arrays.timeline, (-(-len(order) // stride) + 1, 1))
    return Walk(
        order.copy(),
        genes,
        load,
        checkpoints,
        checkpoints.copy(),
        np.zeros((4, COUNT)),
        stride,
        cells,
        times,
    )


@helper
def has_tallies(arrays: Arrays, walk: Walk) -> bool:
    return walk.cells == len(arrays.timeline)


@helper
def _has_waits(week: Row, walk: Walk) -> bool:
    if week is None:
        return False
    return len(walk.times) > 0


@helper
def replay(arrays: Arrays, walk: Walk, change: Change, lag: float) -> tuple[int, bool]:
    """Replay a changed order: how far that went, and whether the change is viable.

    It ends early if the shop comes back to its old state, or the fleet falls behind by `lag`.
    """
    size, steps, fleet = len(walk.order), len(walk.genes), len(arrays.vehicles)
    tallies, checkpoint = has_tallies(arrays, walk), change.low // walk.stride
    source, waits = walk.checkpoints[checkpoint], _has_waits(rules.metered(arrays.week), walk)
    for begin in range(checkpoint * walk.stride, size, walk.stride):
        checkpoint += 1
        timeline, end = walk.trials[checkpoint], min(size, begin + walk.stride)
        copy_into(timeline, source, walk.cells)
        source = timeline
        for index in range(begin, end):
            entry = walk.order[unsigned(index)]
            step = entry - steps if entry >= steps else entry
            gene, vehicle = walk.genes[unsigned(step)], NONE
            has_trip = entry >= steps or size == steps
            if has_trip and rules.needs_trip(fleet, gene.origin, gene.place):
                vehicle = gene.vehicle
                if vehicle == NONE:
                    ready, cost = timeline[unsigned(gene.job)], ANNEALING.empty_leg_cost
                    vehicle = best_vehicle(arrays, timeline, gene.origin, ready, cost)
                    gene.carrier = vehicle
            machine = gene.machine if entry < steps else NONE
            wait = walk.times[unsigned(step)].not_before if waits else 0
            placed = Placement(
                step,
                gene.job,
                vehicle,
                gene.origin,
                gene.place,
                machine,
                gene.option,
                gene.time,
                wait,
            )
            _, arrives, start = advance(arrays, timeline, placed, tallies)
            gene.queues = start > arrives
            if waits:
                walk.times[unsigned(step)].starts = start
        if end > change.last + 1:
            old, behind, differs = walk.checkpoints[checkpoint], 0, 0
            for cell in range(arrays.layout.vehicle_free, arrays.layout.vehicle_place):
                behind += timeline[unsigned(cell)] - old[unsigned(cell)]
            if behind > lag:
                return end, False
            if behind == 0:
                for cell in range(walk.cells):
                    differs |= timeline[cell] ^ old[cell]
                if not differs:
                    return end, True
    return size, True


@helper
def commit(walk: Walk, low: int, reached: int, notes_queues: bool) -> None:
    """Keep the checkpoints of a replay from `low` to `reached`."""
    for checkpoint in range(low // walk.stride + 1, (reached - 1) // walk.stride + 2):
        copy_into(walk.checkpoints[checkpoint], walk.trials[checkpoint], walk.cells)
    for index in range(low, reached if notes_queues else low):
        if walk.order[unsigned(index)] < len(walk.genes):
            gene = walk.genes[unsigned(walk.order[unsigned(index)])]
            gene.queued = gene.queues
    for index in range(low, reached if len(walk.times) else low):
        if walk.order[unsigned(index)] < len(walk.genes):
            times = walk.times[unsigned(walk.order[unsigned(index)])]
            times.started = times.starts
