"""The objectives of a finished run of the SimPy model."""

from collections.abc import Collection, Mapping

from ...records.plans.objectives import stated_under
from ...records.values import TICKS, Number, tidy
from ..rules import metering, objectives, timing
from ..rules.objectives import JobTerms, Score, Totals
from ..rules.timing import Turn
from .plan import Step
from .snapshot import Snapshot
from .states import Promise


def terms_of(state: Snapshot) -> list[JobTerms]:
    """What the objectives need of each job, once all remaining steps have been done."""
    terms = [
        JobTerms(timing.NEVER if job.due is None else job.due, job.weight, False, timing.NONE)
        for job in state.jobs
    ]
    for lots in completed_lots(state).values():
        for number, next_lot in zip(lots, [*lots[1:], timing.NONE], strict=True):
            terms[number] = JobTerms(*terms[number][:2], number == lots[0], next_lot)
    return terms


def completed_lots(state: Snapshot) -> dict[str, list[int]]:
    """The jobs of each order that are or will be finished, as cancelled ones are not."""
    lots: dict[str, list[int]] = {}
    for number, job in enumerate(state.jobs):
        if state.is_finished(job) or not job.cancelled:
            lots.setdefault(job.order or job.id, []).append(number)
    return lots


def open_lots(state: Snapshot) -> dict[str, list[int]]:
    """The same for only the orders that are not cancelled."""
    orders = completed_lots(state).items()
    return {name: lots for name, lots in orders if not all(state.jobs[n].cancelled for n in lots)}


def score(state: Snapshot, starts: Mapping[Step, Promise]) -> Score:
    """Score the final `state` of a run in which the operations ran as in `starts`."""
    totals = _totals(state, starts)
    busy = [machine.busy for machine in state.machines]
    return Score(*(objectives.value(column, totals, busy) for column in range(objectives.COUNT)))


def value_so_far(state: Snapshot, objective: int) -> float:
    """What an objective has come to by now, if every open job ended at this instant."""
    if objective == objectives.MAKESPAN:
        return state.now / TICKS
    ends = [
        min(job.free_at, state.now) if state.is_finished(job) else state.now for job in state.jobs
    ]
    totals = _totals(state, {})._replace(ends=ends)
    return objectives.value(objective, totals, [machine.busy for machine in state.machines])


def _totals(state: Snapshot, starts: Mapping[Step, Promise]) -> Totals:
    cost = change_cost(state.promised)
    return Totals(
        jobs=terms_of(state),
        ends=[job.free_at for job in state.jobs],
        makespan=state.last_finish,
        machines=state.site.shop.machines,
        usage=state.machines,
        driving_energy=metering.driving_energy(state.site.fleet, state.loaded, state.empty),
        displacement=sum(
            timing.displacement(old, new.machine, new.start, cost)
            for old, new in _paired(state.promised, starts)
        ),
        setup_time=state.setup_time,
        moves=moves(state.promised, starts),
        restart_energy=state.restart_energy,
        cost=state.cost,
    )


def stated(values: Score, state: Snapshot, also: Collection[str] = ()) -> dict[str, Number]:
    """The objectives that a schedule of this shop reports, and those named in `also`."""
    names = {*stated_under(state.rules), *also}
    return {name: tidy(value) for name, value in values._asdict().items() if name in names}


def deviation(promised: Mapping[Step, Promise], actual: Mapping[Step, Promise]) -> tuple[int, int]:
    """How many operations changed machine, and by how many ticks their starts moved in all."""
    pairs = _paired(promised, actual)
    changes = sum(old.machine != new.machine for old, new in pairs)
    return changes, sum(abs(old.start - new.start) for old, new in pairs)


def turns(starts: Mapping[Step, Promise], numbers: Mapping[Step, int]) -> dict[Step, Turn]:
    """The turn of each step in `numbers`. Only those steps count as coming before another."""
    last: dict[int, int] = {}
    found = {}
    for step in sorted(filter(numbers.__contains__, starts), key=lambda step: starts[step][1:]):
        machine, start, _ = starts[step]
        found[step] = Turn(machine, start, last.get(machine, timing.NONE))
        last[machine] = numbers[step]
    return found


def moves(promised: Mapping[Step, Promise], actual: Mapping[Step, Promise]) -> int:
    """How many operations have another machine, or follow another operation, than promised."""
    numbers = {step: number for number, step in enumerate(promised) if step in actual}
    old = turns(promised, numbers)
    new = turns(actual, numbers)
    return sum(timing.is_moved(old[step], new[step].machine, new[step].before) for step in numbers)


def change_cost(promised: Mapping[Step, Promise]) -> int:
    """What a change of machine adds to `stability`: as much as a shift by one mean operation."""
    return max(1, sum(p.end - p.start for p in promised.values()) // max(1, len(promised)))


def _paired(
    promised: Mapping[Step, Promise], actual: Mapping[Step, Promise]
) -> list[tuple[Promise, Promise]]:
    return [(promise, actual[step]) for step, promise in promised.items() if step in actual]
