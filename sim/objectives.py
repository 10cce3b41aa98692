"""The objectives of a finished run. The compiled evaluator repeats this arithmetic exactly."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

from ..scenarios.objectives import stated_under
from ..scenarios.values import TICKS, Number, tidy
from .plan import Step
from .snapshot import Promise, Snapshot


class Score(NamedTuple):
    makespan: float
    energy: float
    workload: float
    tardiness: float
    stability: float


def score(state: Snapshot, starts: Mapping[Step, Promise]) -> Score:
    """Score the final `state` of a run in which the operations ran as in `starts`."""
    shop = state.site.shop
    energy = 0.0
    for machine, used in zip(shop.machines, state.machines, strict=True):
        energy += float(machine.power) * used.busy + float(machine.idle_power) * used.idle
    if fleet := shop.transport:
        energy += float(fleet.loaded_power) * state.loaded + float(fleet.empty_power) * state.empty
    count, total = len(state.machines), sum(used.busy for used in state.machines)
    workload = 0.0
    for used in state.machines:
        workload += abs(used.busy - total / count)
    tardiness = 0.0
    for job in state.jobs:
        if job.due is not None and state.is_finished(job):
            tardiness += float(job.weight) * max(0, job.ready - job.due)
    changes, shift = deviation(state.promised, starts)
    stability = shift + changes * change_cost(state.promised)
    return Score(*map(_in_units, (state.makespan, energy, workload, tardiness, stability)))


def deviation(promised: Mapping[Step, Promise], actual: Mapping[Step, Promise]) -> tuple[int, int]:
    """How many operations changed machine, and by how many ticks their starts moved in all."""
    pairs = [(promise, actual[step]) for step, promise in promised.items() if step in actual]
    changes = sum(old.machine != new.machine for old, new in pairs)
    return changes, sum(abs(old.start - new.start) for old, new in pairs)


def change_cost(promised: Mapping[Step, Promise]) -> int:
    """A change of machine weighs as much as moving a start by one mean operation."""
    return max(1, sum(p.end - p.start for p in promised.values()) // max(1, len(promised)))


def stated(values: Score, state: Snapshot, also: Collection[str] = ()) -> dict[str, Number]:
    """The objectives that a schedule of this shop reports, and those named in `also`."""
    names = {*stated_under(state.rules), *also}
    return {name: tidy(value) for name, value in values._asdict().items() if name in names}


def _in_units(ticks: float) -> float:
    # Six decimals, so that the order of a sum never decides which plan dominates.
    return float(math.floor(ticks * 1000.0 + 0.5)) / (TICKS * 1000.0)
