"""The formulas of the objectives, which `records/plans/objectives.py` lists.

Like the rules, they serve the SimPy model as Python, and the evaluator and the annealer compiled.
An objective is the sum of two parts, because the first is known before a plan has been timed.
"""

from collections import namedtuple
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from ...records.plans.objectives import OBJECTIVES
from ...records.values import TICKS
from ..tables.arrays import Rows
from . import metering
from .metering import Consumer
from .timing import NONE

MAKESPAN = OBJECTIVES.index("makespan")
ENERGY = OBJECTIVES.index("energy")
WORKLOAD = OBJECTIVES.index("workload")
TARDINESS = OBJECTIVES.index("tardiness")
STABILITY = OBJECTIVES.index("stability")
LATE_JOBS = OBJECTIVES.index("late_jobs")
SETUP_TIME = OBJECTIVES.index("setup_time")
MOVES = OBJECTIVES.index("moves")
COST = OBJECTIVES.index("cost")
COUNT = len(OBJECTIVES)


class Score(namedtuple("Score", OBJECTIVES, defaults=[0.0] * COUNT)):  # type: ignore[misc]
    """The value of every objective, in the order of their table."""

    __slots__ = ()
    if TYPE_CHECKING:

        def __init__(self, *values: float) -> None: ...
        def __getattr__(self, name: str) -> float: ...


class JobTerms(NamedTuple):
    """What the objectives know of a job. It is `due` NEVER if it has no due date."""

    due: int
    weight: float
    counts: int
    """Whether its order is counted here, at the first of its lots that will be finished."""
    next_lot: int
    """The next such lot of its order, or NONE."""


class Idler(Protocol):
    """Any record of a machine that says how long it has idled."""

    @property
    def idle(self) -> int: ...


class Totals(NamedTuple):
    """What a plan comes to when it has been run to its end, in ticks."""

    jobs: Rows[JobTerms]
    ends: Rows[int]
    makespan: int
    machines: Rows[Consumer]
    usage: Rows[Idler]
    driving_energy: float
    displacement: int
    setup_time: int
    moves: int
    restart_energy: float
    cost: float
    """This and the restart energy are in readings of the meter."""


def by_assignment(objective: int, machines: Rows[Consumer], busy: Rows[int]) -> float:
    """The part of an objective that the choice of machines decides alone."""
    if objective == ENERGY:
        return processing_energy(machines, busy)
    if objective == WORKLOAD:
        return imbalance(machines, busy)
    return 0.0


def by_timing(objective: int, totals: Totals) -> float:
    """The part of an objective that is known only once the plan has been timed."""
    if objective == MAKESPAN:
        return float(totals.makespan)
    if objective == ENERGY:
        return overhead_energy(totals)
    if objective == TARDINESS:
        return weighted_tardiness(totals)
    if objective == STABILITY:
        return float(totals.displacement)
    if objective == LATE_JOBS:
        return float(late_jobs(totals) * TICKS)
    if objective == SETUP_TIME:
        return float(totals.setup_time)
    if objective == MOVES:
        return float(totals.moves * TICKS)
    if objective == COST:
        return totals.cost / metering.READINGS_PER_TICK
    return 0.0


def value(objective: int, totals: Totals, busy: Rows[int]) -> float:
    """An objective in the shop's own units."""
    ticks = by_assignment(objective, totals.machines, busy) + by_timing(objective, totals)
    # Six decimals, so that the order of a sum never decides which plan dominates.
    return float(np.floor(ticks * 1000.0 + 0.5)) / (TICKS * 1000.0)


def processing_energy(machines: Rows[Consumer], busy: Rows[int]) -> float:
    """The energy of all operations, which is the paper's equation 11."""
    energy = 0.0
    for machine in range(len(machines)):
        energy += metering.work_energy(machines[machine], busy[machine])
    return energy


def overhead_energy(totals: Totals) -> float:
    """The energy of driving, idling and restarts."""
    energy = totals.driving_energy
    for machine in range(min(len(totals.machines), len(totals.usage))):
        energy += metering.idle_energy(totals.machines[machine], totals.usage[machine].idle)
    return energy + totals.restart_energy / metering.READINGS_PER_TICK


def imbalance(machines: Rows[Consumer], busy: Rows[int]) -> float:
    """How far the machines' loads lie from their mean, which is the paper's equation 3."""
    total = 0
    distance = 0.0
    for machine in range(len(machines)):
        total += busy[machine]
    mean = total / len(machines)
    for machine in range(len(machines)):
        distance += abs(busy[machine] - mean)
    return distance


def order_end(totals: Totals, number: int) -> int:
    """When the last lot of the order that is counted at a job is finished."""
    end = totals.ends[number]
    while totals.jobs[number].next_lot != NONE:
        number = totals.jobs[number].next_lot
        end = max(end, totals.ends[number])
    return end


def weighted_tardiness(totals: Totals) -> float:
    """The sum of each completed order's delay times its weight."""
    tardiness = 0.0
    for number in range(len(totals.jobs)):
        job = totals.jobs[number]
        if job.counts:
            tardiness += float(job.weight) * max(0, order_end(totals, number) - job.due)
    return tardiness


def late_jobs(totals: Totals) -> int:
    """How many completed orders end after their due dates."""
    count = 0
    for number in range(len(totals.jobs)):
        job = totals.jobs[number]
        count += job.counts > 0 and order_end(totals, number) > job.due
    return count
