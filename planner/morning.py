"""What a planner reads in the morning: how the old plan fared, and what each machine does next."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..facts.entries import LONG_AGO
from ..facts.learning.telling import centres_listing, standards_listing
from ..facts.standing import Standing
from ..records.days.scenario import all_jobs
from ..records.plans.schedule import Schedule, Work, in_order, span
from ..records.plant.clock import offset_between
from ..records.plant.jobs import Job, label_of
from ..records.plant.orders import lots_by_order
from ..records.values import DECIMALS, SECONDS, Number, from_ticks, tidy, to_ticks
from ..reports.changes import machine_changes
from ..reports.display import counted, lasting, some
from ..reports.listings import Cell, Figure, Listing, due_cell, filled, moment
from ..reports.orders import outcomes
from ..reports.parts import mere_parts
from ..reports.usage import attendance_of, ticks

LENGTHS = ("behind by", "moved by")
"""The columns of the progress whose values are lengths of time."""
_PROGRESS = (
    *("order", "product", "steps planned", "steps booked", "behind by"),
    *("old finish", "new finish", "moved by", "due", "last safe date", "kept", "note"),
)
_NEXT_DAY = (
    *("start", "end", "order", "product", "step"),
    *("pieces left", "due", "next machine", "changed", "note"),
)
_POOLED = " This is a forecast: machines take their jobs from their work centre's list."
_DAY_SECONDS = 86_400
_KEPT = ("no", "at risk", "yes", "so far", None)
"""Whether a safe date was kept, with the worst news first."""


class Briefing(NamedTuple):
    """The `progress` of the orders since an old plan, if there is one, and each machine's list."""

    progress: Listing | None
    lists: dict[str, Listing]
    times: Sequence[Listing] = ()
    """Stated against true times, if any were learned."""


def briefing(standing: Standing, plan: Schedule, old: Schedule | None) -> Briefing:
    """The morning's tables for a `plan` of the shop as it stands, against the `old` plan."""
    if old and not (old.is_timed and old.shop.time_unit == plan.shop.time_unit):
        old = None
    progress = _Review(standing, plan, old).listing(with_parts=True) if old else None
    lesson = standing.learned
    is_learned = lesson and lesson.is_learned
    times = [centres_listing(lesson), standards_listing(lesson)] if lesson and is_learned else []
    return Briefing(progress, _NextDay(standing, plan, old).listings(), times)


def progress_of_orders(standing: Standing, plan: Schedule, old: Schedule) -> Listing:
    """The progress of a briefing, without the jobs that are mere parts."""
    return _Review(standing, plan, old).listing(with_parts=False)


class _OrderRow(NamedTuple):
    cells: list[Cell]
    kept: str | None
    behind: int
    moved: int


class _Review:
    """The old plan against what was booked. All ticks here count from now."""

    def __init__(self, standing: Standing, plan: Schedule, old: Schedule) -> None:
        self.standing = standing
        self.shop = plan.shop
        self.old = old
        self.parts = mere_parts(old) | mere_parts(plan)
        self.offset = to_ticks(offset_between(old.shop, plan.shop))
        self.jobs = all_jobs(plan.shop, plan.scenario)
        self.finishes = {outcome.job.id: outcome.finish for outcome in outcomes(plan)}
        self.old_outcomes = {outcome.job.id: outcome for outcome in outcomes(old)}
        self.lots = lots_by_order(self.jobs.values())
        self.old_lots = lots_by_order(all_jobs(old.shop, old.scenario).values())
        self.booked_lots = lots_by_order(own.job for own in standing.progress.values())
        self.old_rows: dict[str, list[Work]] = defaultdict(list)
        for row in sorted(old.operations, key=lambda row: row.operation):
            self.old_rows[row.job] += [row] * (not row.interrupted)

    def listing(self, with_parts: bool) -> Listing:
        """A row for each order of either plan, with the broken promises first.

        Mere parts may have rows too, but the headline does not count them as orders.
        """
        by_name = {name: self._row(name) for name in self.old_outcomes | self.finishes}
        orders = [row for name, row in by_name.items() if name not in self.parts]
        behind = sum(row.behind > 0 for row in orders)
        ahead = sum(row.behind < 0 for row in orders)
        headline = f"Against the old plan, {counted(behind, 'order')} behind and {ahead} ahead."
        missed, at_risk = (sum(row.kept == word for row in orders) for word in _KEPT[:2])
        if self.old.outlook:
            headline += f" Safe dates missed: {missed}; at risk: {at_risk}."
        rows = list(by_name.values()) if with_parts else orders
        rows.sort(key=lambda row: (min(2, _KEPT.index(row.kept)), -row.moved))
        first = sum(row.kept in _KEPT[:2] for row in rows)
        return Listing(headline, _PROGRESS, [row.cells for row in rows], first)

    def _row(self, name: str) -> _OrderRow:
        old = self.old_outcomes.get(name)
        lots = self.lots.get(name, [])
        job = lots[0] if lots else self.old_outcomes[name].job
        is_finished = not lots and name in self.booked_lots
        is_followed = old is not None and (is_finished or bool(lots))
        old_lots = [self.old_rows[lot.id] for lot in self.old_lots.get(name, ())]
        steps = max(map(len, old_lots), default=0)
        to_come = [sum(ticks(row)[1] > self.offset for row in rows) for rows in old_lots]
        left = max((len(lot.operations) for lot in lots), default=0)
        behind = self._behind(name) if is_followed else 0
        before = None if not old or old.finish is None else to_ticks(old.finish) - self.offset
        after = self._finish(name)
        moved = 0 if before is None or after is None else after - before
        chance = self.old.outlook.jobs.get(name) if self.old.outlook else None
        safe = to_ticks(chance.p90) - self.offset if chance else None
        kept = _kept(safe, after, is_finished) if is_followed else None
        due = None if job.due is None else to_ticks(job.due) - self.offset * (not lots)
        cells: list[Cell] = [
            name,
            job.product,
            steps - max(to_come) if old else None,
            max(0, steps - left) if is_followed else None,
            self._length(behind),
            self._moment(before),
            self._moment(after),
            self._length(moved),
            due_cell(None if due is None else from_ticks(due), self.shop),
            self._moment(safe),
            kept,
            "finished" if is_finished else None if is_followed else "gone" if old else "new",
        ]
        return _OrderRow(cells, kept, behind, moved)

    def _behind(self, order: str) -> int:
        """How much more work is left than the old plan would have left, on its machines."""
        attendance = attendance_of(self.old)
        planned = 0
        for row in (row for lot in self.old_lots[order] for row in self.old_rows[lot.id]):
            start, end = ticks(row)
            if end > self.offset:
                planned += attendance.working(row).open_between(max(start, self.offset), end)
        return sum(map(self._work_left, self.lots.get(order, ()))) - planned

    def _work_left(self, job: Job) -> int:
        attendance = attendance_of(self.old)
        rows = self.old_rows[job.id]
        left = 0
        for number, options in enumerate(reversed(job.operations), 1):
            old = rows[-number] if number <= len(rows) else None
            if old and self._is_only_relearned(job, number):
                left += attendance.working(old).open_between(*ticks(old))
            else:
                left += to_ticks(options.get(old.machine if old else "", min(options.values())))
        return left

    def _is_only_relearned(self, job: Job, from_the_end: int) -> bool:
        """Whether nobody has worked on a step since the old plan began, while times were learned.

        Its new time is then a better estimate, and neither progress nor a delay.
        """
        lesson = self.standing.learned
        progress = self.standing.progress.get(job.id)
        is_running = job.running and from_the_end == len(job.operations)
        if not (lesson and lesson.is_learned and progress) or is_running:
            return False
        then = to_ticks(self.standing.now) - self.offset
        has_rested = all(LONG_AGO < entry.end <= then for entry in progress.entries)
        return not progress.shares[-from_the_end] or (has_rested and not progress.exported)

    def _finish(self, name: str) -> int | None:
        """The order's finish in the new plan, or else the end of its last booking."""
        if name in self.finishes:
            return None if (finish := self.finishes[name]) is None else to_ticks(finish)
        ends = (self.standing.progress[lot.id].last_end for lot in self.booked_lots.get(name, ()))
        end = max(ends, default=LONG_AGO)
        return None if end == LONG_AGO else end - to_ticks(self.standing.now)

    def _moment(self, tick: int | None) -> Cell:
        return None if tick is None else moment(from_ticks(tick), self.shop)

    def _length(self, length: int) -> Cell:
        time = from_ticks(length)
        return Figure(lasting(time, self.shop), time, "General") if length else None


def _kept(safe: int | None, finish: int | None, is_finished: bool) -> str | None:
    """An order that was finished at an unknown time was finished by now."""
    if safe is None or (finish is None and not (is_finished and safe >= 0)):
        return None
    if (finish or 0) <= safe:
        return "yes" if is_finished else "so far"
    return "no" if is_finished or safe < 0 else "at risk"


class _NextDay:
    """What starts on each machine in the next 24 hours. Without a unit of time, that is all."""

    def __init__(self, standing: Standing, plan: Schedule, old: Schedule | None) -> None:
        self.standing = standing
        self.plan = plan
        self.old = old
        self.jobs = all_jobs(plan.shop, plan.scenario)
        unit = plan.shop.time_unit
        self.until = _DAY_SECONDS / SECONDS[unit] if unit else math.inf
        self.offset = offset_between(old.shop, plan.shop) if old else 0
        self.machine_of = {(row.job, row.operation): row.machine for row in plan.operations}
        self.old_rows = dict(self._renumbered(old)) if old else {}
        changes = machine_changes(old, plan) if old else ()
        self.reordered = {row for change in changes for row in change.reordered}

    def _renumbered(self, old: Schedule) -> Iterator[tuple[tuple[str, int], Work]]:
        """The old rows by today's numbers. Operations are matched from the ends of their routes."""
        jobs = all_jobs(old.shop, old.scenario)
        for row in in_order(old.operations):
            if row.job in self.jobs:
                done = len(jobs[row.job].operations) - len(self.jobs[row.job].operations)
                yield (row.job, row.operation - done), row

    def listings(self) -> dict[str, Listing]:
        """The list of each machine that has work, or that has lost some."""
        rows = defaultdict(list)
        for row in in_order(self.plan.operations):
            if span(row)[0] < self.until:
                rows[row.machine].append(self._cells(row))
        lost = defaultdict(list)
        for step, row in self.old_rows.items():
            machine = self.machine_of.get(step, row.machine)
            if machine != row.machine and span(row)[0] - self.offset < self.until:
                lost[row.machine].append(f"{row.job} to {machine}")
        found = {}
        for machine in self.plan.shop.machine_ids:
            headline = f"{machine}: {counted(len(rows[machine]), 'step')}."
            headline += f" Moved away: {some(lost[machine])}." if lost[machine] else ""
            headline += _POOLED if self.plan.floor == "pooled" else ""
            if rows[machine] or lost[machine]:
                found[machine] = Listing(headline, *filled(_NEXT_DAY, rows[machine]))
        return found

    def _cells(self, row: Work) -> list[Cell]:
        shop = self.plan.shop
        job = self.jobs[row.job]
        notes = {"running": job.running and row.operation == 1, "rush": job.rush}
        return [
            moment(row.start, shop),
            moment(row.end, shop),
            job.id,
            job.product,
            label_of(job, row.operation) or row.operation,
            self._pieces_left(job, row.operation),
            due_cell(job.due, shop),
            self.machine_of.get((job.id, row.operation + 1)),
            self._change(row) if self.old else None,
            ", ".join(note for note, holds in notes.items() if holds),
        ]

    def _pieces_left(self, job: Job, operation: int) -> Number | None:
        if job.quantity == 1 and not job.product:
            return None
        if not (progress := self.standing.progress.get(job.id)):
            return job.quantity
        place = progress.done + operation - 1
        left = round(max(0, progress.needed[place]) * (1 - progress.shares[place]), DECIMALS)
        # A share that comes from a later step may leave a part of a piece.
        return math.ceil(left) if job.quantity % 1 == 0 else tidy(left)

    def _change(self, row: Work) -> str | None:
        """How a row differs from what the old plan had on this machine for these hours."""
        if not (old := self.old_rows.get((row.job, row.operation))):
            return "new"
        if old.machine != row.machine:
            return f"from {old.machine}"
        start, end = (time - self.offset for time in span(old))
        if end <= 0:
            return "left over"
        if start >= self.until:
            return "sooner"
        return "other turn" if row in self.reordered else None
