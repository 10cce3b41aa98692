"""Tabu search for the makespan, by moves of the operations and trips on a critical path."""

import numpy as np

from ...problem.arrays import NEVER, NONE, Arrays, Floats, Ints, below, copy_into, helper, kernel
from .estimates import best_shift, best_slot, bypass, with_trips_at
from .graph import Graph, insert, job_ready, job_rest, refresh, remove, touch

_LATE_RUSH = 1000.0


@kernel
def tabu_search(
    a: Arrays,
    g: Graph,
    choice: Ints,
    vehicle: Ints,
    option_cost: Floats,
    steering: float,
    tenure: int,
    budget: int,
    rng: Ints,
    halt: Ints,
    best_order: Ints,
) -> float:
    """Improve the makespan plus the chosen options' `option_cost`, for `budget` units of work.

    `g.order` holds the plan's nodes on entry. The best plan is left in `best_order`, `choice` and
    `vehicle`. `steering` makes moves to quicker machines look better. Returns the share of the
    budget that was spent when the best plan was found.
    """
    steps, first_vehicle = len(a.steps), len(a.machines)
    current, path = choice.copy(), g.spare
    option_ban = np.zeros(len(a.options), np.int64)
    vehicle_ban = np.zeros(steps * len(a.vehicles), np.int64)
    _load(a, g, current, vehicle)
    side_cost = 0.0
    best_cost, best_length, found, work, turn = np.inf, NEVER, 0, 0, 0
    while True:
        turn += 1
        work += refresh(g) + 60
        makespan, overshoot, last = _ends(a, g, rng)
        cost = makespan + side_cost + _LATE_RUSH * overshoot
        if cost < best_cost:
            best_cost, found = cost, work
            copy_into(best_order, g.order)
            copy_into(choice, current)
            for step in range(len(g.order) - steps):
                vehicle[step] = max(0, g.nodes[steps + step].resource - first_vehicle)
            best_length = makespan
            if _aim_rush_jobs(a, g, makespan):
                continue
        if work >= budget or halt[0]:
            return found / work

        size = _critical_path(g, last, path, rng)
        best_score, mover, target, position, ties = np.inf, NONE, NONE, NONE, 0
        block_start = block_end = NONE
        for index in range(size):
            node = path[index]
            if index == 0 or g.nodes[path[index - 1]].before != node:
                block_start = block_end = g.nodes[node].slot
                while index + block_end - block_start + 1 < size and (
                    path[index + block_end - block_start + 1] == g.slots[block_start - 1]
                ):
                    block_start -= 1
            is_trip = node >= steps
            waits = block_start < block_end or g.nodes[node].head > job_ready(g, node)
            if g.nodes[node].resource == NONE or (is_trip and not waits):
                continue
            own = g.nodes[node].resource if is_trip else a.steps[node].first_option + current[node]
            low = first_vehicle if is_trip else a.steps[node].first_option
            high = len(g.lanes) if is_trip else a.steps[node].end_option
            for candidate in range(low, high):
                extra = 0.0
                if candidate == own:
                    estimate, slot, tried = best_shift(g, node, block_start, block_end, rng)
                else:
                    lane, length, floor = candidate, g.nodes[node].length, 0
                    ready, rest = job_ready(g, node), job_rest(g, node)
                    if not is_trip:
                        lane, length = a.options[candidate].machine, a.options[candidate].time
                        extra = option_cost[candidate] - option_cost[own]
                        extra += steering * (length - g.nodes[node].length)
                        if len(g.order) > steps:
                            ready, rest, floor = with_trips_at(
                                g, node, a.options[candidate].place, length
                            )
                    if max(floor, ready + length + rest) + extra > min(best_score, NEVER):
                        work += 2
                        continue
                    estimate, slot, tried = best_slot(
                        g,
                        node,
                        lane,
                        ready,
                        length,
                        rest,
                        g.nodes[node].origin,
                        g.nodes[node].destination,
                    )
                    estimate = max(estimate, floor, bypass(g, node) if len(g.order) > steps else 0)
                work += 3 * tried + 3
                if slot == NONE:
                    continue
                score = estimate + extra
                if is_trip:
                    ban = vehicle_ban[(node - steps) * (high - low) + candidate - low]
                else:
                    ban = option_ban[candidate]
                if ban > turn and (len(g.order) > steps or score >= best_length):
                    score = 1e18
                ties = 1 if score < best_score else ties + (score == best_score)
                if score <= best_score and below(rng, ties) == 0:
                    best_score, mover, target, position = score, node, candidate, slot
        if mover == NONE:
            if below(rng, 8) == 0:  # Other critical paths get their chance first.
                return 0.0
            continue

        until = turn + 2 + below(rng, tenure)
        if mover >= steps:
            fleet = len(a.vehicles)
            vehicle_ban[(mover - steps) * fleet + g.nodes[mover].resource - first_vehicle] = until
            lane = target
        else:
            own = a.steps[mover].first_option + current[mover]
            option_ban[own], lane = until, a.options[target].machine
            side_cost += option_cost[target] - option_cost[own]
            current[mover], g.nodes[mover].length = (
                target - a.steps[mover].first_option,
                a.options[target].time,
            )
        changes_place = mover < steps < len(g.order) and lane != g.nodes[mover].resource
        remove(g, mover)
        insert(g, mover, lane, position)
        if changes_place:
            work += _redirect_trips(g, mover, a.options[target].place, first_vehicle)


@helper
def _load(a: Arrays, g: Graph, choice: Ints, vehicle: Ints) -> None:
    steps = len(a.steps)
    for rank in range(len(g.order)):
        g.nodes[g.order[rank]].rank = rank
    for node in g.order:
        step = node % steps
        option = a.steps[step].first_option + choice[step]
        if node < steps:
            g.nodes[node].length, lane = a.options[option].time, a.options[option].machine
            is_served = lane < (len(a.machines) - 1)
        else:
            origin = a.jobs[a.steps[step].job].place
            if step != a.jobs[a.steps[step].job].first_step:
                origin = g.nodes[node - 1].destination
            g.nodes[node].origin, g.nodes[node].destination = origin, a.options[option].place
            g.nodes[node].length = g.travel[origin, g.nodes[node].destination]
            lane, is_served = len(a.machines) + vehicle[step], origin != g.nodes[node].destination
        if is_served:
            insert(g, node, lane, g.lanes[lane].end)


@helper
def _ends(a: Arrays, g: Graph, rng: Ints) -> tuple[int, int, int]:
    """The makespan, the rush jobs' delay, and a random node at which a longest path ends."""
    makespan, overshoot, longest, last, ties = 0, 0, -1, NONE, 0
    for job in range(len(a.jobs)):
        node = a.jobs[job].end_step - 1
        if node < a.jobs[job].first_step:
            continue
        end = g.nodes[node].head + g.nodes[node].length
        makespan, overshoot = max(makespan, end), max(overshoot, end - a.jobs[job].deadline)
        end += g.nodes[node].last_tail
        if end >= longest:
            ties = 1 if end > longest else ties + 1
            longest, last = end, node if below(rng, ties) == 0 else last
    return makespan, overshoot, last


@helper
def _aim_rush_jobs(a: Arrays, g: Graph, makespan: int) -> bool:
    """Give rush jobs a tail that makes them critical just when they miss their deadline."""
    changed = False
    for job in range(len(a.jobs)):
        node, tail = a.jobs[job].end_step - 1, max(0, makespan - 1 - a.jobs[job].deadline)
        if node >= a.jobs[job].first_step and g.nodes[node].last_tail != tail:
            g.nodes[node].last_tail, changed = tail, True
            touch(g, node)
    return changed


@helper
def _critical_path(g: Graph, node: int, path: Ints, rng: Ints) -> int:
    """Fill `path` backwards from `node`, choosing at random where two causes tie."""
    size, none = 0, len(g.order)
    while node != none:
        path[size] = node
        size += 1
        by_job, by_lane, start = g.nodes[node].job_before, g.nodes[node].before, g.nodes[node].head
        if g.nodes[by_job].head + g.nodes[by_job].length != start:
            by_job = none
        if g.nodes[by_lane].head + g.nodes[by_lane].length + g.nodes[node].approach != start:
            by_lane = none
        node = by_job if by_lane == none or (by_job != none and below(rng, 2)) else by_lane
    return size


@helper
def _redirect_trips(g: Graph, step: int, place: int, first_vehicle: int) -> int:
    """Lead the trips to and from an operation by its new place. Returns the work done."""
    work = 0
    for side in range(2):
        trip = g.nodes[step].job_after if side else g.nodes[step].job_before
        if trip == len(g.order):
            continue
        lane, slot = g.nodes[trip].resource, g.nodes[trip].slot
        if lane != NONE:
            remove(g, trip)
        if side:
            g.nodes[trip].origin = place
        else:
            g.nodes[trip].destination = place
        origin, destination = g.nodes[trip].origin, g.nodes[trip].destination
        g.nodes[trip].length = g.travel[origin, destination]
        touch(g, trip)
        if origin == destination:
            continue
        if lane == NONE:
            work += refresh(g)
            best, ready, rest = NEVER, job_ready(g, trip), job_rest(g, trip)
            for other in range(first_vehicle, len(g.lanes)):
                estimate, where, _ = best_slot(
                    g, trip, other, ready, g.nodes[trip].length, rest, origin, destination
                )
                if estimate < best:
                    best, lane, slot = estimate, other, where
        insert(g, trip, lane, slot)
    return work
