"""Where nothing is reported, the plan in force is taken to have been followed.

The past is walked from one moment to the next at which something became true. At each, the plan of
that time goes on in the shop as it then stood, and what it begins before the next moment is
assumed, unless a report says otherwise. So the order in which facts were entered does not matter.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from msgspec.structs import replace

from ...facts.standing import AllDoneError
from ...records.days.events import Absence, Breakdown
from ...records.plans.pins import pins_of
from ...records.plans.schedule import AnyRow, Schedule, Trip, Work, in_order, rows_in, span
from ...records.plant.crew import post_of
from ...records.plant.shop import Shop
from ...records.values import Number, exact_sum, to_ticks
from ..pins import carried_on
from .book import Assumed, start_of
from .facts import Report
from .knowledge import Claim, Knowledge
from .splitting import rows_for_lots


def assumed_rows(knowledge: Knowledge, since: Number) -> tuple[Assumed, ...]:
    """All that is assumed up to now, if the diary has changed only from the time `since` on."""
    diary = knowledge.diary
    starts = [start_of(plan, diary) for plan in diary.followed]
    first = max(knowledge.complete_until, min(starts, default=diary.now))
    moments = sorted({first, *(t for t in (*starts, *_moments(knowledge)) if t > first)})
    restart = min(diary.now, max((t for t in moments if t <= since), default=first))
    past = _Past(knowledge, restart)
    for time, until in pairwise([*(t for t in moments if restart <= t < diary.now), diary.now]):
        plans = [plan for plan, start in zip(diary.followed, starts, strict=True) if start <= time]
        if today := past.shop_at(time):
            plan = plans[-1]
            if plan.shop != today or plan.has_past:
                plan = carried_on(today, plans, pins_of(plan, today))
            past.follow(plan, time, until)
    if any(one.stopped is None and span(one.row)[1] > diary.now for one in past.rows):
        past.shop_at(diary.now)
    return tuple(past.rows)


def _moments(knowledge: Knowledge) -> Iterator[Number]:
    for event, since in knowledge.events:
        yield from (event.time, min(since, event.time))
    yield from (file.time for file in knowledge.files)
    yield from (e.fact.time for e in knowledge.diary.entries if isinstance(e.fact, Report))


def _by_lots(knowledge: Knowledge) -> Iterator[Assumed]:
    """The diary's assumed rows, with those of an order that has been split given to its lots."""
    for one in knowledge.diary.assumed:
        is_split = one.row.job in knowledge.lots and one.row.job not in knowledge.jobs
        if is_split:
            yield from rows_for_lots(one, knowledge.lots[str(one.row.job)], knowledge.whole)
        else:
            yield one


class _Past:
    """The `rows` that are assumed so far. At first they are the diary's, up to a `restart`."""

    def __init__(self, knowledge: Knowledge, restart: Number) -> None:
        self.knowledge = knowledge
        self.on_steps: dict[tuple[str, int], Number] = {}
        self.on_machines: dict[str | None, list[Claim]] = defaultdict(list)
        for claim in knowledge.claims:
            if claim.until > knowledge.complete_until:
                step = claim.job, claim.operation
                self.on_steps[step] = max(claim.until, self.on_steps.get(step, 0))
                self.on_machines[claim.machine].append(claim)
        self.rows = [
            one if one.stopped is None or one.stopped < restart else replace(one, stopped=None)
            for one in _by_lots(knowledge)
            if knowledge.complete_until <= span(one.row)[0] < restart
            if not self._is_disproved(one.row)
        ]

    def shop_at(self, time: Number) -> Shop | None:
        """The shop as it stands, if any work is left. Rows that cannot go on are stopped."""
        self._stop(time, (one for one in self._open_at(time) if self._is_hit(one.row, time)))
        try:
            today = self.knowledge.standing(time, self.rows).shop
        except AllDoneError:
            return None
        running = {(job.id, *job.operations[0]) for job in today.jobs if job.running}
        works = (one for one in self._open_at(time) if one.work)
        self._stop(
            time, (w for w in works if w.work and (w.work.job, w.work.machine) not in running)
        )
        return today

    def follow(self, plan: Schedule, time: Number, until: Number) -> None:
        """Assume what a plan for the shop at a `time` begins before the next moment."""
        jobs = {job.id: job for job in plan.shop.jobs}
        under_way = {one.work.job: one.work for one in self._open_at(time) if one.work}
        stuck: dict[str, int] = {}  # Each job's first step that is known not to have gone so.
        for planned in in_order(rows_in(plan)):
            is_due = span(planned)[0] + time < until
            if not (job := jobs.get(planned.job or "")):
                self.rows += [Assumed.of(_shifted(planned, time, 0))] if is_due else ()
                continue
            goes_on = under_way.pop(job.id, None) if isinstance(planned, Work) else None
            if not (is_due or goes_on):
                continue
            length = len(self.knowledge.jobs[job.id].operations)
            row = _shifted(planned, time, length - len(job.operations))
            step = row.operation or length + 1
            if goes_on:
                self.rows[self.rows.index(Assumed(goes_on))] = Assumed(
                    replace(goes_on, end=row.end)
                )
            elif step > stuck.get(job.id, step) or not stuck.keys().isdisjoint(job.after):
                stuck.setdefault(job.id, 0)
            elif not self._is_disproved(row):
                self.rows.append(Assumed.of(row))
            elif isinstance(row, Work):
                stuck[job.id] = step

    def _open_at(self, time: Number) -> list[Assumed]:
        rows = (one for one in self.rows if not one.trip and one.stopped is None)
        return [one for one in rows if span(one.row)[1] > time]

    def _stop(self, time: Number, rows: Iterable[Assumed]) -> None:
        if stopped := set(rows):
            self.rows = [replace(one, stopped=time) if one in stopped else one for one in self.rows]

    def _is_hit(self, row: AnyRow, time: Number) -> bool:
        """Whether a row loses its machine or one of its people at a time."""
        assert not isinstance(row, Trip)
        shop = self.knowledge.shop
        events = [event for event, _ in self.knowledge.events if event.time == time]
        away = {event.member for event in events if isinstance(event, Absence)}
        runs_on = any(m.id == row.machine and m.breaks == "run" for m in shop.machines)
        if not runs_on and any(m.id in away and post_of(m) in row.crew for m in shop.crew):
            return True
        return any(isinstance(e, Breakdown) and e.machine == row.machine for e in events)

    def _is_disproved(self, row: AnyRow) -> bool:
        """Whether the reports cover a row's step at its start, or give its machine other work."""
        if isinstance(row, Trip):
            return False
        start = span(row)[0]
        if isinstance(row, Work) and start < self.on_steps.get((row.job, row.operation), 0):
            return True
        claims: Sequence[Claim] = self.on_machines.get(row.machine, ())
        is_mate = isinstance(row, Work) and row.batch is not None
        # A report of a batch's start leaves room for the others in it.
        return any(
            c.since <= start < c.until and not (is_mate and c.since == start) for c in claims
        )


def _shifted(row: AnyRow, time: Number, done: int) -> AnyRow:
    """A row on the diary's clock, and with its operation's number in the whole route."""
    start, end = (exact_sum(own, time) for own in span(row))
    if isinstance(row, Work):
        batch = None if row.batch is None else to_ticks(start)  # Each plan numbers its own from 1.
        return Work(
            row.job, row.operation + done, row.machine, start, end, crew=row.crew, batch=batch
        )
    return replace(row, operation=row.operation and row.operation + done, start=start, end=end)
