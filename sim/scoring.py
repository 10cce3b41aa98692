"""The objectives of a finished run of the SimPy model."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ..scenarios.objectives import stated_under
from ..scenarios.values import Number, tidy
from . import objectives, rules
from .objectives import Score, Totals
from .plan import Step
from .snapshot import JobState, Promise, Snapshot


class JobTerms(NamedTuple):
    """What the objectives know of a job."""

    due: int
    weight: float
    is_completed: bool

    @classmethod
    def of(cls, job: JobState, is_completed: bool) -> "JobTerms":
        return cls(rules.NEVER if job.due is None else job.due, job.weight, is_completed)


def score(state: Snapshot, starts: Mapping[Step, Promise]) -> Score:
    """Score the final `state` of a run in which the operations ran as in `starts`."""
    cost = change_cost(state.promised)
    totals = Totals(
        jobs=[JobTerms.of(job, state.is_finished(job)) for job in state.jobs],
        ends=[job.ready for job in state.jobs],
        makespan=state.makespan,
        machines=state.site.shop.machines,
        idle=[machine.idle for machine in state.machines],
        fleet=state.site.fleet,
        loaded=state.loaded,
        empty=state.empty,
        displacement=sum(
            rules.displacement(old, new.machine, new.start, cost)
            for old, new in _paired(state.promised, starts)
        ),
        setup_time=state.setup_time,
        moves=moves(state.promised, starts),
        restart_energy=state.restart_energy,
        cost=state.cost,
    )
    busy = [machine.busy for machine in state.machines]
    return Score(*(objectives.value(column, totals, busy) for column in range(objectives.COUNT)))


def stated(values: Score, state: Snapshot, also: Collection[str] = ()) -> dict[str, Number]:
    """The objectives that a schedule of this shop reports, and those named in `also`."""
    names = {*stated_under(state.rules), *also}
    return {name: tidy(value) for name, value in values._asdict().items() if name in names}


def deviation(promised: Mapping[Step, Promise], actual: Mapping[Step, Promise]) -> tuple[int, int]:
    """How many operations changed machine, and by how many ticks their starts moved in all."""
    pairs = _paired(promised, actual)
    changes = sum(old.machine != new.machine for old, new in pairs)
    return changes, sum(abs(old.start - new.start) for old, new in pairs)


class Turn(NamedTuple):
    machine: int
    before: int


def turns(starts: Mapping[Step, Promise], numbers: Mapping[Step, int]) -> dict[Step, Turn]:
    """The turns of the steps that have `numbers`, among themselves."""
    last: dict[int, int] = {}
    found = {}
    for step in sorted(filter(numbers.__contains__, starts), key=lambda step: starts[step][1:]):
        machine = starts[step].machine
        found[step], last[machine] = Turn(machine, last.get(machine, rules.NONE)), numbers[step]
    return found


def moves(promised: Mapping[Step, Promise], actual: Mapping[Step, Promise]) -> int:
    numbers = {step: number for number, step in enumerate(promised) if step in actual}
    old, new = turns(promised, numbers), turns(actual, numbers)
    return sum(rules.is_moved(old[step], *new[step]) for step in numbers)


def change_cost(promised: Mapping[Step, Promise]) -> int:
    """A change of machine weighs as much as moving a start by one mean operation."""
    return max(1, sum(p.end - p.start for p in promised.values()) // max(1, len(promised)))


def _paired(
    promised: Mapping[Step, Promise], actual: Mapping[Step, Promise]
) -> list[tuple[Promise, Promise]]:
    return [(promise, actual[step]) for step, promise in promised.items() if step in actual]
