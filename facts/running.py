"""Which job is running on which machine, and how long it still needs there."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..records.errors import InputError
from ..records.plant.batches import why_not_together
from ..records.plant.calendars import Calendar, CalendarHours, opening_hours
from ..records.plant.catalogue import Catalogue
from ..records.plant.jobs import Job, needs_of
from ..records.plant.shop import Shop
from .entries import LONG_AGO, Entry, Ledger
from .progress import Progress

_LEAST_LEFT = 0.1
"""Work that has overrun its time is still going on, so this share of it is taken to be left."""


class Running(NamedTuple):
    """A job's operation that still needs `time` on a `machine`, and `ends` no sooner than that."""

    machine: str
    time: int
    ends: int
    crew: Sequence[str] = ()


def running_work(shop: Shop, ledger: Ledger, jobs: Mapping[str, Progress]) -> dict[str, Running]:
    """The first unfinished operations of these `jobs` that are under way.

    A machine runs one, or with a capacity those that can share a batch with the latest.
    """
    floor = _Floor(shop, ledger)
    unfinished = [progress for progress in jobs.values() if progress.has_work]
    for progress in unfinished:
        for entry in reversed(progress.of_operation[progress.done]):
            is_its_own = floor.latest.get(entry.machine) is entry
            if is_its_own and floor.start(progress, entry.machine, entry):
                break
    for progress in (own for own in unfinished if own.job.id not in floor.running):
        for entry in reversed(progress.of_operation[progress.done]):
            is_at_work = entry.is_open and not (entry.is_exact and entry.is_setup)
            is_mate = is_at_work and floor.may_join(progress, entry.machine)
            if is_mate and floor.start(progress, entry.machine, entry):
                break
    # What names no machine, or is no booking, gets a machine that the bookings leave free.
    for progress in unfinished:
        if progress.job.id not in floor.running:
            for machine, claim in _loose_claims(progress):
                has_room = machine not in floor.latest or floor.may_join(progress, machine)
                if has_room and floor.start(progress, machine, claim):
                    break
    return floor.running


def _loose_claims(progress: Progress) -> Iterator[tuple[str, Entry | None]]:
    """The machines on which a job may be running, if it is said to run but not booked on one."""
    job = progress.job
    entries = progress.of_operation[progress.done]
    unplaced = next((e for e in reversed(entries) if e.is_open and not e.machine), None)
    listed = [f for f in progress.exported if f.is_running and f.operation == progress.done]
    if unplaced or listed or (job.running and not progress.entries):
        likeliest = listed[0].machine if listed and listed[0].machine else progress.place
        for machine in sorted(job.operations[progress.done], key=lambda name: name != likeliest):
            yield machine, unplaced


class _Floor:
    """Gives machines and posts to the work that is under way."""

    def __init__(self, shop: Shop, ledger: Ledger) -> None:
        self.now = ledger.now
        self.catalogue = Catalogue(shop)
        self.running: dict[str, Running] = {}
        entries = sorted(e for own in ledger.of_job.values() for e in own if e.is_open)
        self.latest: dict[str, Entry | None] = {e.machine: e for e in entries if e.machine}
        """The open entry that began last on each machine, or None if it is otherwise taken."""
        for machine, entry in self.latest.items():
            is_down = entry and ledger.down_since.get(machine, LONG_AGO) > entry.start
            if is_down or (entry and entry.is_exact and entry.is_setup):
                self.latest[machine] = None
        self._duties = Counter[str]()
        self._batches: dict[str, list[Progress]] = {}

    def may_join(self, progress: Progress, machine: str) -> bool:
        """Whether a job's next operation fits into the batch that is running on a machine."""
        if machine not in self._batches:
            return False
        steps = [(own.job, own.done + 1) for own in (*self._batches[machine], progress)]
        return not why_not_together(self.catalogue.machines[machine], steps)

    def start(self, progress: Progress, machine: str, entry: Entry | None) -> bool:
        """Note that a job is running on a machine, unless the shop's rules forbid that."""
        job = progress.job
        skills = needs_of(job, progress.done + 1)
        try:  # A machine outside the routing may never have the people for this work.
            self.catalogue.admitted(Job(job.id, [{machine: 0}], needs=[skills], size=job.size))
        except InputError:
            return False
        time = self._time_left(progress, machine, entry)
        crew = entry.crew if entry else job.crew
        skills = (*self.catalogue.machines[machine].needs, *skills)
        is_unfit = self.catalogue.crew.fault_in(self.catalogue.hours[machine], skills, crew)
        if is_unfit or any(self._duties[post] >= self.catalogue.crew.tends(post) for post in crew):
            crew = ()
        if batch := self._batches.setdefault(machine, []):
            crew = self.running[batch[0].job.id].crew
        else:
            self._duties.update(crew)
        batch.append(progress)
        ends = entry.end if entry and entry.is_exact else self.now + time
        self.running[job.id] = Running(machine, time, ends, crew)
        self.latest[machine] = None
        return True

    def _time_left(self, progress: Progress, machine: str, entry: Entry | None) -> int:
        def on_machine(times: dict[str, int]) -> int:
            return times.get(machine, min(times.values()))

        left = on_machine(progress.times_left(progress.done))
        if entry is None or entry.is_exact or entry.is_setup:
            return left
        spent = self.now - entry.start
        if self.catalogue.machines[machine].breaks != "run":
            spent = _open_between(self.catalogue.hours[machine], entry.start, self.now)
        # Pieces that an open booking counts were made in the time that it has spent.
        before = on_machine(progress.times_left(progress.done, without=entry))
        return max(round(_LEAST_LEFT * before), min(left, before - spent))


def _open_between(hours: CalendarHours, start: int, end: int) -> int:
    """The open ticks in a span. Before time 0 the regular shifts are taken to have held."""
    known = hours.open_between(max(0, start), max(0, end))
    if start >= 0:
        return known
    regular = opening_hours(Calendar(hours.calendar.period, hours.calendar.open))
    offset = -start + (start % regular.period if hours.calendar.period else 0)
    return known + regular.open_between(start + offset, min(0, end) + offset)
