"""An order that is split into lots on the board, perhaps when it is already under way."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

from msgspec.structs import replace

from ...records.days.events import Order
from ...records.errors import InputError
from ...records.plans.schedule import Schedule, Work
from ...records.plant.jobs import Job, NewJob
from ...records.plant.lots import Splitter, can_split, check_lots
from ...records.plant.shop import Shop, in_lots
from ...records.values import from_ticks
from ...reports.usage import attendance_of, ticks
from .book import Assumed, Source
from .facts import Split


def with_split(
    shop: Shop, orders: Mapping[int, Order], jobs: Mapping[str, Job], fact: Split, source: Source
) -> tuple[Shop, dict[int, Order]]:
    """The shop and its later `orders`, with one of all their `jobs` in lots."""
    check_lots(fact.lots)
    job = jobs.get(fact.job)
    if job is None or job.order:
        raise InputError(f"{job.order if job else fact.job} is made in lots already")
    if not can_split(job):
        raise InputError(f"{job.id} was running when the shop was read, and cannot be split")
    if fact.lots == 1:
        raise InputError("give two lots or more")
    counts = {job.id: fact.lots}
    splitter = Splitter(list(jobs.values()), shop.machines, shop.products, for_lot=source.for_lot)
    lots = [lot for lot in splitter.split(counts) if lot.order == job.id]

    def as_lots(new: NewJob) -> list[NewJob]:
        if new.id == job.id:
            keys = [key for key in NewJob.__struct_fields__ if key != "like"]
            return [NewJob(**{key: getattr(lot, key) for key in keys}) for lot in lots]
        return [new]

    changed = {
        n: replace(o, jobs=[lot for j in o.jobs for lot in as_lots(j)]) for n, o in orders.items()
    }
    is_listed = any(listed.id == job.id for listed in shop.jobs)
    return in_lots(shop, counts, for_lot=source.for_lot) if is_listed else shop, changed


def rows_for_lots(one: Assumed, lots: Sequence[Job], whole: Schedule) -> Iterator[Assumed]:
    """What was assumed of a whole order, for its lots. They went through each step in turn."""
    if not one.work:
        carried = lots if one.trip else lots[:1]
        yield from (Assumed.of(replace(one.row, job=lot.id), one.stopped) for lot in carried)
        return
    row = one.work
    first = replace(row, job=lots[0].id)
    start, end = ticks(row)
    hours = attendance_of(whole).working(first)
    times = [lot.operations[row.operation - 1].get(row.machine, 0) for lot in lots]
    is_batch = attendance_of(whole).machines[row.machine].capacity is not None
    begins = start
    for lot, total in zip(lots, accumulate(times), strict=True):
        worked = round(hours.open_between(start, end) * total / (sum(times) or 1))
        ends = start + bisect_left(
            range(start, end), worked, key=lambda t: hours.open_between(start, t)
        )
        own: Work = replace(row, job=lot.id, start=from_ticks(begins), end=from_ticks(ends))
        if is_batch:
            own = replace(row, job=lot.id, batch=start)
        if one.stopped is None or (own.start or 0) < one.stopped:
            is_stopped = one.stopped is not None and one.stopped < (own.end or 0)
            yield Assumed(own, stopped=one.stopped if is_stopped else None)
        begins = ends
