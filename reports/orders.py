"""When each order is finished, and where it lost its time on the way."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from ..records.days.scenario import all_jobs, holds, outages
from ..records.plans.schedule import Schedule, Work, in_order
from ..records.plant.calendars import opening_hours
from ..records.plant.catalogue import hours_in
from ..records.plant.jobs import Job
from ..records.record import remembered
from ..records.values import Number, from_ticks, to_ticks
from .usage import attendance_of, completions, ticks

RELEASE = "until its release"
CLOSED = "closed shifts"
SETUP = "setups"
AGV = "waiting for or on an AGV"
HELD = "held back"
ON_HOLD = "on hold"


class Outcome(NamedTuple):
    """A job's `finish`, which is None if it was cancelled, and by how much that is `late`."""

    job: Job
    finish: Number | None
    late: Number


@remembered
def outcomes(schedule: Schedule) -> list[Outcome]:
    """Each order's outcome: the latest first, and then the others by due date and finish."""
    ends = completions(schedule)
    found = []
    for job in all_jobs(schedule.shop, schedule.scenario).values():
        finish = ends.get(job.id)
        late = 0 if finish is None or job.due is None else to_ticks(finish) - to_ticks(job.due)
        found.append(Outcome(job, finish, from_ticks(max(0, late))))
    return sorted(found, key=lambda o: (-o.late, o.job.due is None, o.job.due or 0, o.finish or 0))


class Losses:
    """Puts each moment up to a job's finish in which it is not worked on down to one cause.

    The cause is what its next machine is doing. Only a machine that is ready for the job blames
    the AGV, since a job that lies uncollected while its machine is busy loses nothing by that.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        shop = self.shop = schedule.shop
        self.machines = {m.id: m for m in shop.machines}
        self.hours = hours_in(shop)
        self.repairs = {m: outages(schedule.scenario, m, of_vehicle=False) for m in self.machines}
        self.holds = holds(schedule.scenario)
        self.rows: dict[str, list[Work]] = defaultdict(list)
        lanes: dict[str, list[Work]] = defaultdict(list)
        for row in in_order(schedule.operations):
            self.rows[row.job].append(row)
            lanes[row.machine].append(row)
        self.turn = {b: ticks(a)[1] for lane in lanes.values() for a, b in pairwise(lane)}
        """When each row's machine had ended the work before it."""
        self.setups: dict[tuple[str, int, str], list[tuple[int, int]]] = defaultdict(list)
        for setup in schedule.setups:
            self.setups[setup.job, setup.operation, setup.machine].append(ticks(setup))
        self.arrival = {(t.job, t.operation, t.destination): ticks(t)[1] for t in schedule.trips}

    def of(self, outcome: Outcome) -> dict[str, Number]:
        """The time that an order lost to each cause, the greatest first.

        Together with the time in which it was worked on, these add up to its finish.
        """
        ready = to_ticks(outcome.job.release)
        lost = Counter({RELEASE: ready})
        for row in self.rows[outcome.job.id]:
            start, end = ticks(row)
            busy = attendance_of(self.schedule).worked(row)
            self._waiting(row, ready, start, lost)
            if busy < end - start:
                self._closed(row.machine, start, end, lost)
            ready = end
        lost[AGV] += max(0, to_ticks(outcome.finish or 0) - ready)
        return {cause: from_ticks(time) for cause, time in lost.most_common() if time > 0}

    def _waiting(self, row: Work, since: int, start: int, lost: Counter[str]) -> None:
        setups = self.setups.get((row.job, row.operation, row.machine), [])
        repairs = [(to_ticks(a), to_ticks(b)) for a, b in self.repairs[row.machine]]
        held = [(to_ticks(a), to_ticks(b)) for a, b in self.holds.get(row.job, ())]
        causes = [
            *((ON_HOLD, *span) for span in held),
            *((f"repair of {row.machine}", *span) for span in repairs),
            (f"waiting for {row.machine}", 0, self.turn.get(row, 0)),
            *((SETUP, *span) for span in setups),
            (HELD, 0, to_ticks(row.not_before or 0)),
            (AGV, 0, self.arrival.get((row.job, row.operation, row.machine), 0)),
        ]
        # What is left is a shift too short for work that must fit, or else an exclusive rush.
        rest = HELD if self.machines[row.machine].breaks == "pause" else CLOSED
        edges = {since, start} | {t for _, *span in causes for t in span if since < t < start}
        for low, high in pairwise(sorted(edges)):
            cause = next((cause for cause, a, b in causes if a <= low < b), rest)
            opened = self._closed(row.machine, low, high, lost)  # First, as it may add to `cause`.
            lost[cause] += opened

    def _closed(self, machine: str, start: int, end: int, lost: Counter[str]) -> int:
        """Book a machine's closed time, and return the open rest."""
        calendar = (self.shop.calendars or {}).get(self.machines[machine].calendar or "")
        on_shift = opening_hours(calendar).open_between(start, end)
        opened = self.hours[machine].open_between(start, end)
        lost[CLOSED] += end - start - on_shift
        lost[f"maintenance of {machine}"] += on_shift - opened
        return opened
