"""What is said of an order, as it holds for each of the order's lots."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec.structs import replace

from ..plant.batches import ovens_among
from ..plant.jobs import Job, NewJob
from ..plant.lots import lot_name
from ..plant.shop import Shop
from ..values import from_ticks, to_ticks
from .events import Cancel, Change, Event, Order
from .scenario import Scenario
from .true_times import TrueTime

_Lots = Mapping[str, Sequence[str]]


def for_each_lot(scenario: Scenario, shop: Shop, past: Scenario | None = None) -> Scenario:
    """The scenario with an event or a true time for each lot, wherever it names a whole order.

    A new job that is `like` an order of lots comes in such lots itself. The events of the `past`
    may have brought orders too.
    """
    earlier = (event for event in (past.events if past else ()) if isinstance(event, Order))
    lots: dict[str, list[str]] = {}
    _note_lots([*shop.jobs, *(job for event in earlier for job in event.jobs)], lots)
    orders = {}
    for index, event in sorted(enumerate(scenario.events), key=lambda pair: pair[1].time):
        if isinstance(event, Order):
            jobs = [lot for job in event.jobs for lot in _as_lots(job, lots)]
            _note_lots(jobs, lots)
            orders[index] = replace(event, jobs=[_after_lots(job, lots) for job in jobs])
    if not lots:
        return scenario
    events: list[Event] = []
    for index, event in enumerate(scenario.events):
        if isinstance(event, Cancel | Change) and event.job in lots:
            events += (replace(event, job=lot) for lot in lots[event.job])
        else:
            events.append(orders.get(index, event))
    times = [own for true in scenario.times for own in _true_times(true, lots, shop)]
    return replace(scenario, events=events, times=times)


def _note_lots(jobs: Sequence[Job | NewJob], lots: dict[str, list[str]]) -> None:
    for job in jobs:
        if job.order:
            lots.setdefault(job.order, []).append(job.id)


def _as_lots(job: NewJob, lots: _Lots) -> list[NewJob]:
    if job.like is None or job.like not in lots:
        return [job]
    models = enumerate(lots[job.like], 1)
    return [replace(job, id=lot_name(job.id, n), like=lot, order=job.id) for n, lot in models]


def _after_lots(job: NewJob, lots: _Lots) -> NewJob:
    return replace(job, after=[lot for part in job.after for lot in lots.get(part, [part])])


def _true_times(true: TrueTime, lots: _Lots, shop: Shop) -> Iterator[TrueTime]:
    """An order's time is shared out by the lots' stated times. In a batch, each takes all of it."""
    names = lots.get(true.job, [true.job])
    shares = dict.fromkeys(names, 1 / len(names))
    if true.time is not None and names[1:]:
        steps = {j.id: j.operations[true.operation - 1 :][:1] for j in shop.jobs if j.id in shares}
        stated = {name: step[0] for name, step in steps.items() if step}
        ovens = ovens_among(shop.machines)
        total = sum(min(options.values()) for options in stated.values())
        for name, options in stated.items() if total else ():
            shares[name] = 1 if ovens.issuperset(options) else min(options.values()) / total
    for name, share in shares.items():
        time = true.time and from_ticks(to_ticks(true.time * share))
        yield true if name == true.job else replace(true, job=name, time=time)
