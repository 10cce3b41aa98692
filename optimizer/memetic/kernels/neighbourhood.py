"""The moves of tabu search: a critical operation or trip goes to another slot or resource."""

from typing import NamedTuple

import numpy as np

from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Floats, Ints, below, helper
from ....sim.rules import NEVER, NONE
from ..tuning import TABU
from .estimates import (
    Piece,
    best_insertion,
    best_shift,
    bypass,
    loaded_leg,
    piece_of,
    with_trips_at,
)
from .graph import Graph, end_of, insert, job_ready, job_rest, refresh, remove, tooling_of, touch

_TABU_SCORE = 1e18  # A tabu move is made only when there is no other.


class Memory(NamedTuple):
    """What a tabu search keeps beside its graph."""

    option: Ints
    """Each step's current option."""
    option_cost: Floats
    """What each option adds to the makespan in the search's cost."""
    tabu_until: Ints
    """The turn until which each option is tabu, then each vehicle for each trip."""
    tenure: int
    steering: float


class Turn(NamedTuple):
    number: int
    last_node: int
    """Where the critical path ends."""
    aspiration: int
    """A tabu move is allowed if it promises less than this."""


class Move(NamedTuple):
    """`target` is an option for an operation, and a resource for a trip."""

    node: int
    target: int
    slot: int


@helper
def best_move(
    arrays: Arrays, graph: Graph, memory: Memory, turn: Turn, rng: Ints
) -> tuple[Move, int]:
    """The most promising move on one critical path, and the work that finding it took."""
    steps, path = len(arrays.steps), graph.spare
    has_changeovers = len(arrays.vehicles) > 0 or graph.week is not None
    size = _critical_path(graph, turn.last_node, path, rng)
    best, best_score, ties, work, block = Move(NONE, NONE, NONE), np.inf, 0, 0, (NONE, NONE)
    for index in range(size):
        node = path[index]
        row, is_trip = graph.nodes[node], node >= steps
        if index == 0 or graph.nodes[path[index - 1]].before != node:
            block = _block_from(graph, path, index, size)
        waits = block[0] < block[1] or row.head > job_ready(graph, node)
        if row.resource == NONE or (is_trip and not waits):
            continue
        own, low, high = row.resource, len(arrays.machines), len(graph.resources)
        if not is_trip:
            step = arrays.steps[node]
            own, low, high = memory.option[node], step.first_option, step.end_option
        for target in range(low, high):
            extra = 0.0
            if target == own:
                estimate, slot, tried = best_shift(graph, node, block, rng)
            else:
                resource, piece, floor = target, piece_of(graph, node), 0
                if not is_trip:
                    resource = arrays.options[target].machine
                    piece, floor = _on_option(arrays, graph, node, target)
                    extra = memory.option_cost[target] - memory.option_cost[own]
                    extra += memory.steering * (piece.length - row.length)
                least = max(floor, piece.ready + piece.length + piece.rest)
                if least + extra > min(best_score, NEVER):
                    work += TABU.pruned_work
                    continue
                estimate, slot, tried = best_insertion(graph, node, resource, piece)
                estimate = max(estimate, floor, bypass(graph, node) if has_changeovers else 0)
            work += TABU.slot_work * tried + TABU.candidate_work
            if slot == NONE:
                continue
            score = estimate + extra
            is_tabu = memory.tabu_until[_attribute(arrays, node, target)] > turn.number
            if is_tabu and score >= turn.aspiration:
                score = _TABU_SCORE
            ties = 1 if score < best_score else ties + (score == best_score)
            if score <= best_score and below(rng, ties) == 0:
                best, best_score = Move(node, target, slot), score
    return best, work


@helper
def make_move(arrays: Arrays, graph: Graph, memory: Memory, move: Move, tabu_until: int) -> int:
    """Make a move, and forbid the way back. Returns the work done."""
    node, resource, is_trip = move.node, move.target, move.node >= len(arrays.steps)
    row = graph.nodes[node]
    own = row.resource if is_trip else memory.option[node]
    memory.tabu_until[_attribute(arrays, node, own)] = tabu_until
    if not is_trip:
        option = arrays.options[move.target]
        memory.option[node], row.length, resource = move.target, option.time, option.machine
        row.origin = row.destination = tooling_of(graph.week, graph.travel, move.target)
    remove(graph, node)
    insert(graph, node, resource, move.slot)
    if is_trip or move.target == own or len(arrays.vehicles) == 0:
        return 0
    return _redirect_trips(graph, node, arrays.options[move.target].place, len(arrays.machines))


@helper
def _attribute(arrays: Arrays, node: int, target: int) -> int:
    """Where `tabu_until` keeps that `node` is on `target`."""
    if node < len(arrays.steps):
        return target
    trip, vehicle = node - len(arrays.steps), target - len(arrays.machines)
    return len(arrays.options) + trip * len(arrays.vehicles) + vehicle


@helper
def _on_option(arrays: Arrays, graph: Graph, step: int, target: int) -> tuple[Piece, int]:
    """An operation as it would be on another machine, and the path through its vehicles."""
    option, tooling = arrays.options[target], tooling_of(graph.week, graph.travel, target)
    ready, rest, floor = job_ready(graph, step), job_rest(graph, step), 0
    if len(arrays.vehicles):
        ready, rest, floor = with_trips_at(graph, step, option.place)
    return Piece(ready, option.time, rest, tooling, tooling), floor


@helper
def _critical_path(graph: Graph, node: int, path: Ints, rng: Ints) -> int:
    """Fill `path` backwards from `node`, choosing at random where two causes tie."""
    size, none = 0, len(graph.order)
    while node != none:
        path[size], row = node, graph.nodes[node]
        size += 1
        by_job = row.job_before if end_of(graph, row.job_before) == row.head else none
        by_resource = row.before if end_of(graph, row.before) + row.changeover == row.head else none
        follows_job = by_resource == none or (by_job != none and below(rng, 2) == 1)
        node = by_job if follows_job else by_resource
    return size


@helper
def _block_from(graph: Graph, path: Ints, index: int, size: int) -> tuple[int, int]:
    """The first and last slot of the block that ends at `path[index]`."""
    first = last = graph.nodes[path[index]].slot
    while index + 1 < size and path[index + 1] == graph.slots[first - 1]:
        first, index = first - 1, index + 1
    return first, last


@helper
def _redirect_trips(graph: Graph, step: int, place: int, first_vehicle: int) -> int:
    """Lead the trips to and from an operation by its new place. Returns the work done."""
    work = 0
    for is_outward in range(2):
        trip = graph.nodes[step].job_after if is_outward else graph.nodes[step].job_before
        if trip == len(graph.order):
            continue
        row = graph.nodes[trip]
        vehicle, slot = row.resource, row.slot
        if vehicle != NONE:
            remove(graph, trip)
        if is_outward:
            row.origin = place
        else:
            row.destination = place
        row.length = loaded_leg(graph, row.origin, row.destination)
        touch(graph, trip)
        if row.origin == row.destination:
            continue
        if vehicle == NONE:
            work += refresh(graph)
            best = NEVER
            for other in range(first_vehicle, len(graph.resources)):
                estimate = best_insertion(graph, trip, other, piece_of(graph, trip))
                if estimate.path < best:
                    best, vehicle, slot = estimate.path, other, estimate.slot
        insert(graph, trip, vehicle, slot)
    return work
