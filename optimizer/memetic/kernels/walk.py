"""A plan as one list of steps, and its cost by replaying the list from a checkpoint."""

from typing import NamedTuple

import numpy as np

from ....sim.rules import NEVER, NONE
from ....sim.rules import Table as Records
from ...jit import Floats, Ints, copy_into, helper, record, unshared
from ...problem.arrays import Arrays

GENE = record("job", "option", "machine", "place", "time", "vehicle", "carrier")
_LATE_RUSH = 20.0


class Walk(NamedTuple):
    """The current plan, with the state of the shop at every `stride`-th entry of its order.

    Entry `s` is step s, with its trip unless the entry `steps + s` has made that earlier. A step
    whose `vehicle` is NONE takes the best one at that moment, and notes it as its `carrier`.
    """

    order: Ints
    genes: Records
    load: Ints
    states: Ints
    trial_states: Ints
    side_costs: Floats  # The kept ones in row 0, the trial's in row 1.
    stride: int


def new_walk(a: Arrays, order: Ints, choice: Ints, vehicle: Ints, detailed: bool) -> Walk:
    """`detailed` says that energy or stability will count."""
    genes = np.zeros(len(a.steps), GENE)
    genes["job"], genes["option"] = a.steps["job"], a.steps["first_option"] + choice
    genes["vehicle"] = vehicle
    for name in ("machine", "place", "time"):
        genes[name] = a.options[name][genes["option"]]
    load = unshared(*a.machines["busy"].tolist())
    np.add.at(load, genes["machine"], genes["time"])
    parts = [a.jobs["free"], a.machines["free"], a.vehicles["free"], a.vehicles["place"]]
    state = np.concatenate(
        parts + [np.append(a.timeline[a.layout.idle_from : a.layout.idle], NONE)] * detailed
    )
    stride = max(8, len(state) // 8)
    states = np.tile(state, (-(-len(order) // stride) + 1, 1))
    return Walk(
        order.copy(), genes, load, states, states.copy(), np.zeros((2, len(states))), stride
    )


@helper
def origin_of(a: Arrays, w: Walk, step: int) -> int:
    job = a.jobs[w.genes[step].job]
    return job.place if step == job.first_step else w.genes[step - 1].place  # type: ignore[no-any-return]


@helper
def choice_cost(a: Arrays, w: Walk, weights: Floats) -> float:
    """The part of the cost that the machine choices alone decide."""
    if weights[1] == 0 and weights[2] == 0:
        return 0.0
    machines, total, energy, workload = len(a.machines) - 1, 0, 0.0, 0.0
    for machine in range(machines):
        total += w.load[machine]
        energy += a.machines[machine].power * w.load[machine]
    mean = total / machines
    for machine in range(machines):
        workload += abs(w.load[machine] - mean)
    return weights[1] * energy + weights[2] * workload  # type: ignore[no-any-return]


@helper
def commit(w: Walk, low: int, reached: int) -> None:
    for checkpoint in range(low // w.stride + 1, (reached - 1) // w.stride + 2):
        copy_into(w.states[checkpoint], w.trial_states[checkpoint], w.states.shape[1])
        w.side_costs[0, checkpoint] = w.side_costs[1, checkpoint]


@helper
def replay(
    a: Arrays, w: Walk, weights: Floats, low: int, high: int, lag: float
) -> tuple[int, bool]:
    """Replay an order that changed from `low` to `high`: how far it went, and if it is viable.

    It ends early if the shop comes back to its old state, or the fleet falls behind by `lag`.
    """
    U = np.uint64  # Unsigned indices spare Numba's test for negative ones.
    steps, machines, fleet = len(w.genes), len(a.machines) - 1, len(a.vehicles)
    free_at = len(a.jobs)
    arrives_at = free_at + machines + 1
    stands_at, idle_at = arrives_at + fleet, arrives_at + 2 * fleet
    is_detailed = w.states.shape[1] > idle_at
    checkpoint = low // w.stride
    source, side = w.states[checkpoint], w.side_costs[0, checkpoint]
    for begin in range(checkpoint * w.stride, len(w.order), w.stride):
        checkpoint += 1
        state, end = w.trial_states[checkpoint], min(len(w.order), begin + w.stride)
        copy_into(state, source, len(source))
        source = state
        for index in range(begin, end):
            node = w.order[U(index)]
            step = node - steps if node >= steps else node
            gene = w.genes[U(step)]
            time = state[U(gene.job)]
            if fleet and (node >= steps or len(w.order) == steps):
                origin = origin_of(a, w, step)
                if origin != gene.place:
                    v = gene.vehicle
                    if v == NONE:
                        v = gene.carrier = _best_vehicle(a, state, arrives_at, origin, time)
                    approach = a.travel[U(state[U(stands_at + v)]), U(origin)]
                    drive = a.travel[U(origin), U(gene.place)]
                    time = max(time, state[U(arrives_at + v)] + approach) + drive
                    state[U(arrives_at + v)], state[U(stands_at + v)] = time, gene.place
                    if is_detailed:
                        side += weights[1] * (
                            a.fleet.loaded_power * drive + a.fleet.empty_power * approach
                        )
            if node < steps and gene.machine < machines:
                start = max(time, state[U(free_at + gene.machine)])
                state[U(free_at + gene.machine)] = time = start + gene.time
                if is_detailed:
                    side += _side_cost(
                        a, weights, step, gene.machine, start, state[idle_at + gene.machine]
                    )
                    state[idle_at + gene.machine] = time
            state[U(gene.job)] = time
        w.side_costs[1, checkpoint] = side
        if end > high + 1:
            old, behind, differs = w.states[checkpoint], 0, 0
            for v in range(arrives_at, stands_at):
                behind += state[U(v)] - old[U(v)]
            if behind > lag:
                return end, False
            if behind == 0 and side == w.side_costs[0, checkpoint]:
                for index in range(len(state)):
                    differs |= state[index] ^ old[index]
                if not differs:
                    return end, True
    return len(w.order), True


@helper
def _best_vehicle(a: Arrays, state: Ints, arrives_at: int, origin: int, ready: int) -> int:
    """The one that can pick up first, with its empty leg counted twice more."""
    fleet, best = len(a.vehicles), NEVER
    for v in range(fleet):
        drive = a.travel[np.uint64(state[np.uint64(arrives_at + fleet + v)]), np.uint64(origin)]
        offer = max(ready, state[np.uint64(arrives_at + v)] + drive) + 2 * drive
        best = min(best, offer << 10 | v)  # Packed, so that the loop has no branch to mispredict.
    return best & 1023


@helper
def _side_cost(
    a: Arrays, weights: Floats, step: int, machine: int, start: int, idle_from: int
) -> float:
    cost, promise = 0.0, a.steps[step]
    if idle_from != NONE:
        cost += weights[1] * a.machines[machine].idle_power * (start - idle_from)
    if promise.machine != NONE:
        changed = a.change_cost * (machine != promise.machine)
        cost += weights[4] * (abs(start - promise.start) + changed)
    return cost


@helper
def final_costs(a: Arrays, w: Walk, weights: Floats) -> tuple[float, float]:
    """The cost of a trial's timing, and the mean time at which its vehicles or machines finish."""
    state, cost, makespan, finish = w.trial_states[-1], w.side_costs[1, -1], a.makespan, 0
    for index in range(len(a.jobs)):
        job, end = a.jobs[index], state[index]
        if job.first_step < job.end_step:
            makespan = max(makespan, end)
            if end > min(job.due, job.deadline):
                cost += weights[3] * job.weight * max(0, end - job.due)
                cost += _LATE_RUSH * max(0, end - job.deadline)
    first, count = len(a.jobs), len(a.machines) - 1
    if len(a.vehicles):
        first, count = first + count + 1, len(a.vehicles)
    for index in range(first, first + count):
        finish += state[index]
    return cost + weights[0] * makespan, finish / count
