"""Taking a diary's facts over to the next export of its shop."""

from collections.abc import Iterator
from dataclasses import replace as replace_fields
from typing import Any, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from ...facts.progress import Exported
from ...facts.standing import AllDoneError
from ...records.days.events import Cancel, Change, Order, Repair
from ...records.plans.schedule import Schedule, span
from ...records.plant.clock import offset_between
from ...records.plant.orders import order_of
from ...records.plant.shop import Shop
from ...records.values import Number, from_ticks, to_ticks
from .book import Diary, start_of
from .facts import Bookings, Correction, Entry, Fact, Happening, Outage, Overtime, Report, Took
from .happenings import end_of, repaired
from .keeping import Reckoning, replayed

Moved = TypeVar("Moved", bound=Struct)


def is_same_plant(old: Shop, new: Shop) -> bool:
    """Whether facts and plans for one shop can mean anything in the other."""
    has_same_clock = (old.time_unit, bool(old.start)) == (new.time_unit, bool(new.start))
    shares_machines = not set(old.machine_ids).isdisjoint(new.machine_ids)
    shares_jobs = not set(map(order_of, old.jobs)).isdisjoint(map(order_of, new.jobs))
    return has_same_clock and shares_machines and shares_jobs


def rebased(old: Reckoning, in_force: Schedule | None, new: Diary) -> Reckoning:
    """A `new` diary with those facts of the `old` one that are not over by its start.

    Its shop says how the orders stand at its start, so nothing is assumed before that.
    """
    move = _Move(old, new.shop)
    own = [entry.fact for entry in new.entries]
    kept = [entry for entry in move.entries() if entry.fact not in own]
    first = 1 + max((entry.number for entry in kept), default=0)
    entries = *kept, *(replace(e, number=n) for n, e in enumerate(new.entries, first))
    now = max(new.now, move.time(old.diary.now))
    plans = (*old.diary.followed, *filter(None, [in_force]))
    source = replace(
        new.source,
        exported=[*new.source.exported, *move.progress_of_ordered_jobs()],
        centres=new.source.centres or old.diary.source.centres,
    )
    followed = tuple(plan for plan in plans if start_of(plan, new) < now)
    return replayed(
        replace_fields(new, source=source, entries=entries, now=now, followed=followed), 0
    )


class _Move:
    def __init__(self, old: Reckoning, shop: Shop) -> None:
        self.old = old
        self.offset = to_ticks(offset_between(old.diary.shop, shop))
        whole = old.knowledge.jobs
        orders = set(map(order_of, shop.jobs))
        self.listed = {job.id for job in shop.jobs} | orders
        self.listed |= {job.id for job in whole.values() if job.order in orders}
        """The export's jobs and orders, and the lots into which entries have split those."""
        last_lots = {order: lots[-1] for order, lots in old.knowledge.lots.items()} | whole
        self.states_progress = any(
            job.running > last_lots[job.id].running
            or len(job.operations) < len(last_lots[job.id].operations)
            for job in shop.jobs
            if job.id in last_lots
        )
        """Whether the shop has only what is left of its orders, so that bookings count twice."""
        then = max(0, from_ticks(self.offset))
        rows = [one for one in old.diary.assumed if span(one.row)[0] < then]
        try:
            self.left = {job.id: job for job in old.knowledge.standing(then, rows).shop.jobs}
        except AllDoneError:
            self.left = {}
        exported = set(map(order_of, old.diary.shop.jobs))
        ordered = [job for job in whole.values() if order_of(job) not in exported]
        arrived = {
            j.id for e, _ in old.knowledge.events if e.time <= then for j in getattr(e, "jobs", ())
        }
        unfinished = (job for job in ordered if job.id in self.left or job.id not in arrived)
        self.ordered = {name for job in unfinished for name in (job.id, order_of(job))}
        """The jobs and orders that came by entries, and are not finished by the new start."""

    def time(self, time: Number) -> Number:
        """A time on the new clock."""
        return from_ticks(to_ticks(time) - self.offset)

    def progress_of_ordered_jobs(self) -> Iterator[Exported]:
        """The steps that are done of the jobs which the export does not know."""
        for name in sorted(self.ordered.intersection(self.left) - self.listed):
            whole = self.old.knowledge.jobs[name]
            if done := len(whole.operations) - len(self.left[name].operations):
                yield Exported(name, done - 1, share=1)

    def entries(self) -> Iterator[Entry]:
        """The entries that still matter, on the new clock."""
        entries = self.old.diary.entries
        events = repaired({e.number: e.fact for e in entries if isinstance(e.fact, Happening)})
        for entry in entries:
            if fact := self._moved(events.get(entry.number, entry.fact)):
                yield Entry(entry.number, fact, max(0, self.time(entry.known)))

    def _shifted(
        self, record: Moved, *keys: str, least: Number | None = None, **more: Any
    ) -> Moved:
        times = {key: getattr(record, key) for key in keys}
        moved = {key: self.time(time) for key, time in times.items() if time is not None}
        moved = moved if least is None else {key: max(least, t) for key, t in moved.items()}
        return replace(record, **moved, **more)

    def _moved(self, fact: Fact) -> Fact | None:
        if (job := getattr(fact, "job", None)) and job not in self.listed | self.ordered:
            return None
        if isinstance(fact, Happening):
            return self._moved_event(fact)
        if isinstance(fact, Overtime):
            return self._shifted(fact, "start", "end") if self.time(fact.end) > 0 else None
        is_of_progress = isinstance(fact, Report | Took | Bookings | Correction)
        if is_of_progress and self.states_progress and self.time(getattr(fact, "time", 0)) <= 0:
            return None
        if isinstance(fact, Bookings):
            rows = [self._shifted(row, "start", "end") for row in fact.rows] if self.offset else ()
            return self._shifted(fact, "time", rows=rows) if self.offset else fact
        if isinstance(fact, Correction):
            new = fact.new and self._shifted(fact.new, "start", "end")
            return Correction(self._shifted(fact.old, "start", "end"), new)
        return self._shifted(fact, "time", "start") if isinstance(fact, Report) else fact

    def _moved_event(self, event: Happening) -> Happening | None:
        if isinstance(event, Outage):
            left = self.time(end_of(event))
            length = min(left, event.duration)
            return self._shifted(event, "time", least=0, duration=length) if left > 0 else None
        if isinstance(event, Repair):
            return self._shifted(event, "time") if self.time(event.time) > 0 else None
        if isinstance(event, Cancel | Change):
            changed = self._shifted(event, "due") if isinstance(event, Change) else event
            return self._shifted(changed, "time", *["release"] * (changed is not event), least=0)
        assert isinstance(event, Order)
        if event.jobs[-1].id not in self.ordered | self.listed:
            return None
        jobs = [self._shifted(self._shifted(job, "due"), "release", least=0) for job in event.jobs]
        return self._shifted(event, "time", least=0, jobs=jobs)
