"""How far each job has come, by its entries.

A booking measures progress in pieces, a schedule's row in the time that was worked, and an export
in a share. Where several speak of one operation, the greatest progress counts, and never the sum.
"""

from collections.abc import Container, Iterator, Sequence
from itertools import accumulate, takewhile
from typing import NamedTuple

from ..records.days.bookings import FINISHED_AT
from ..records.days.scenario import Interruption
from ..records.plans.schedule import Trip
from ..records.plant.jobs import Job, lag_of
from ..records.values import to_ticks
from ..reports.usage import ticks
from .entries import LONG_AGO, Entry, Ledger

_ROUNDING = 1e-9


class Exported(NamedTuple):
    """What a list of orders says of one `operation`, counted from 0, of a `job`."""

    job: str
    operation: int
    share: float = 0.0
    is_running: bool = False
    machine: str | None = None

    def for_lots(self, lots: Sequence[Job]) -> Iterator["Exported"]:
        """The same of each of the order's `lots`, which fill in turn. Without any, just this."""
        if not lots:
            yield self
        left = self.share * sum(lot.quantity for lot in lots)
        for lot in lots:
            share = 1 if self.share >= 1 else min(1, left / lot.quantity)
            if share or self.is_running:
                yield self._replace(
                    job=lot.id, share=share, is_running=self.is_running and share < 1
                )
            if share < 1:
                return
            left -= lot.quantity


class Terms(NamedTuple):
    """The share at which an operation is finished, and what an interruption leaves of one."""

    finished_at: float = FINISHED_AT
    interrupted: Interruption = "resume"
    implied: Container[str] = ()
    """The parts that are no orders on the floor, since only a bill of materials implies them."""
    learns: bool = True
    """Whether the bookings also correct the stated times."""


class Progress:
    """A `job` of which the first `done` operations are finished.

    For each operation, `shares` has how much of it is done, and `needed` the pieces that it must
    handle in all. `trips` are the job's loaded trips that have begun.
    """

    def __init__(
        self,
        job: Job,
        ledger: Ledger,
        trips: Sequence[Trip],
        exported: Sequence[Exported],
        terms: Terms,
    ) -> None:
        self.job = job
        self.orders = ledger.orders
        self.trips = trips
        self.exported = exported
        self.terms = terms
        self.entries = sorted(ledger.of_job[job.id])
        self.of_operation: list[list[Entry]] = [[] for _ in job.operations]
        for entry in self.entries:
            self.of_operation[entry.operation].append(entry)
        scraps = (sum(sorted(e.scrap for e in entries)) for entries in self.of_operation[:-1])
        self.needed = [ledger.quantity_of(job) - lost for lost in accumulate(scraps, initial=0)]
        self.shares = [0.0] * len(job.operations)
        self.done = 0
        self._work_backwards()

    def _work_backwards(self) -> None:
        """No operation is less far on than a later one, so the last finished one ends the walk."""
        share = 0.0
        for operation in reversed(range(len(self.shares))):
            stated = (fact.share for fact in self.exported if fact.operation == operation)
            share = max(share, self._booked_share(operation), *stated)
            if self._is_finished(operation, share):
                self.done = operation + 1
                self.shares[: self.done] = [1.0] * self.done
                return
            self.shares[operation] = share

    def _booked_share(self, operation: int, without: Entry | None = None) -> float:
        entries = (entry for entry in self.of_operation[operation] if entry is not without)
        pieces = sum(sorted(entry.good + entry.scrap for entry in entries))
        if self.needed[operation] <= 0:  # All pieces were scrapped before, so none is left to make.
            return 1.0
        return min(1.0, max(0.0, pieces / self.needed[operation]))

    def _is_finished(self, operation: int, share: float) -> bool:
        entries = self.of_operation[operation]
        exported = (fact.share for fact in self.exported if fact.operation == operation)
        if any(entry.says_finished for entry in entries) or max(exported, default=0) >= 1:
            return True
        if any(entry.is_open for entry in entries):
            return False
        has_run = any(not entry.counts_pieces and not entry.is_setup for entry in entries)
        return has_run or share >= self.terms.finished_at - _ROUNDING

    @property
    def has_work(self) -> bool:
        """Whether any operation is left."""
        return self.done < len(self.job.operations)

    @property
    def is_reported(self) -> bool:
        """Whether the floor or an export has said anything of the job."""
        return bool(self.exported) or any(not entry.is_exact for entry in self.entries)

    @property
    def has_begun(self) -> bool:
        """Whether the job has been on a machine. A schedule sets one up without waiting for it."""
        return bool(self.exported) or any(map(_holds_job, self.entries))

    @property
    def place(self) -> str | None:
        """Where the job lies, or where it is being carried to. It is None for the source."""
        # Within an instant, a trip comes after the job's earlier work, and before what it feeds.
        visits = [
            (entry.start, entry.end, entry.operation, 1, entry.machine)
            for entry in self.entries
            if entry.machine and _holds_job(entry)
        ]
        for trip in self.trips:
            feeds = (trip.operation or len(self.job.operations) + 1) - 1
            visits.append((*ticks(trip), feeds, 0, str(trip.destination)))
        return max(visits)[-1] if visits else self.job.at

    @property
    def last_end(self) -> int:
        """When the last finished operation ended, as far as that is known."""
        entries = self.of_operation[self.done - 1] if self.done else ()
        ends = (entry.end for entry in entries if not entry.is_open and _holds_job(entry))
        return max(ends, default=LONG_AGO)

    @property
    def free_at(self) -> int:
        """When the job's release, its last lag and its last trip are over."""
        times = [ticks(trip)[1] for trip in self.trips]
        if not self.has_begun and self.job.release:
            times.append(to_ticks(self.job.release))
        has_gone_on = any(e.operation >= self.done and _holds_job(e) for e in self.entries)
        if self.last_end > LONG_AGO and not has_gone_on:
            times.append(self.last_end + to_ticks(lag_of(self.job, self.done)))
        return max(times, default=LONG_AGO)

    def times_left(self, operation: int, without: Entry | None = None) -> dict[str, int]:
        """The ticks that an operation still needs on each machine, or did `without` one entry."""
        whole = self.orders.times_of(self.job.id, operation)
        share = self.shares[operation]
        if without and share == self._booked_share(operation):
            share = self._booked_share(operation, without)
        by_time = self._not_worked_off(operation, whole)
        return {m: max(0, min(round(time * (1 - share)), by_time[m])) for m, time in whole.items()}

    def _not_worked_off(self, operation: int, whole: dict[str, int]) -> dict[str, int]:
        """What a schedule's rows leave of an operation, under its rule for interrupted work."""
        entries = self.of_operation[operation]
        rows = [e for e in entries if e.is_exact and not e.is_setup and whole.get(e.machine)]
        if not rows:
            return whole
        rule = self.terms.interrupted
        stopped = (row for row in rows if not row.is_open and rule == "share")
        share = sum(row.worked / whole[row.machine] for row in stopped)
        left = {machine: time - round(share * time) for machine, time in whole.items()}
        machine = rows[-1].machine
        carried = max((ticks(trip)[0] for trip in self.trips), default=LONG_AGO)
        in_place = takewhile(
            lambda row: row.machine == machine and row.start >= carried, rows[::-1]
        )
        left[machine] -= sum(row.worked for row in in_place if row.is_open or rule == "resume")
        return left


def _holds_job(entry: Entry) -> bool:
    return not (entry.is_exact and entry.is_setup)
