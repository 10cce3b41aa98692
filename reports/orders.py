"""When each order is finished, and where it lost its time on the way."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heapreplace
from itertools import pairwise
from typing import NamedTuple

from ..records.days.scenario import holds, outages
from ..records.plans.schedule import Schedule, Setup, Work
from ..records.plant.calendars import Hours, all_open, opening_hours
from ..records.plant.jobs import Job, label_of, lag_of
from ..records.plant.orders import lots_by_order
from ..records.record import remembered
from ..records.values import Number, from_ticks, to_ticks
from .usage import (
    attendance_of,
    batches_of,
    by_order,
    completions,
    duties_of,
    orders_in,
    part_ends,
    runs_of,
    ticks,
)

RELEASE = "until its release"
CLOSED = "closed shifts"
SETUP = "setups"
AGV = "waiting for or on an AGV"
HELD = "held back"
ON_HOLD = "on hold"
BATCH = "waiting for the rest of its batch"


class Outcome(NamedTuple):
    """An order's `finish`, which is None if it was cancelled, and by how much that is `late`."""

    job: Job
    finish: Number | None
    late: Number


@remembered
def outcomes(schedule: Schedule) -> list[Outcome]:
    """Each order's outcome: the latest first, and then the others by due date and finish."""
    ends = by_order(schedule, completions(schedule))
    found = []
    for job in orders_in(schedule).values():
        finish = ends.get(job.id)
        late = 0 if finish is None or job.due is None else to_ticks(finish) - to_ticks(job.due)
        found.append(Outcome(job, finish, from_ticks(max(0, late))))
    return sorted(found, key=lambda o: (-o.late, o.job.due is None, o.job.due or 0, o.finish or 0))


class Losses:
    """Puts each moment up to a job's finish in which it is not worked on down to one cause.

    The cause is what its next machine or crew is doing. Only a machine that is ready for the job
    blames the AGV, since a job that lies uncollected while its machine is busy loses nothing by
    that. The time until an assembly's last part is finished has that part's own causes.
    """

    def __init__(self, schedule: Schedule) -> None:
        shop = self.shop = schedule.shop
        self.attendance = attendance_of(schedule)
        self.jobs = self.attendance.jobs
        self.lots = lots_by_order(self.jobs.values())
        self.finishes = completions(schedule)
        self.ends = part_ends(schedule)
        self.repairs = {m: outages(schedule.scenario, m, False) for m in shop.machine_ids}
        self.holds = holds(schedule.scenario)
        self.rows: dict[str, list[Work]] = defaultdict(list)
        self.turn: dict[Work, int] = {}
        """When each row's machine had ended the work before it."""
        self.batches = batches_of(schedule)
        ended: dict[str, int] = {}
        for run in runs_of(schedule):
            for row in run:
                self.rows[row.job].append(row)
                self.turn[row] = ended.get(row.machine, 0)
            ended[run[0].machine] = ticks(run[0])[1]
        self.post_turn = {
            (duty, post): turn
            for post, duties in duties_of(schedule).items()
            for duty, turn in _turns(duties, self.attendance.crew.tends(post))
        }
        self.setups: dict[tuple[str, int, str], list[Setup]] = defaultdict(list)
        for setup in schedule.setups:
            self.setups[setup.job, setup.operation, setup.machine].append(setup)
        self.arrival = {(t.job, t.operation, t.destination): ticks(t)[1] for t in schedule.trips}

    def of(self, outcome: Outcome, names_parts: bool = True) -> dict[str, Number]:
        """The time that an order lost to each cause, the greatest first.

        Together with the time in which it was worked on, these add up to its finish. An order of
        lots has the losses of the last one.
        """
        lots = self.lots[outcome.job.id]
        chain = [last := max(lots, key=lambda lot: self.finishes.get(lot.id, -1))]
        while (part := last_part(chain[-1], self.ends)) and self.ends[part] > self._release(chain):
            chain.append(self.jobs[part])
        ready = self._release(chain)
        lost = Counter({RELEASE: ready})
        for job in reversed(chain[1:]):
            own = self._of_job(job, ready, self.ends[job.id])
            own["work"] = self.ends[job.id] - ready - own.total()
            whose = f"part {job.id}: " * names_parts
            lost.update({whose + cause: time for cause, time in own.items()})
            ready = max(ready, self.ends[job.id])
        lost.update(self._of_job(last, ready, to_ticks(outcome.finish or 0)))
        return {cause: from_ticks(time) for cause, time in lost.most_common() if time > 0}

    def _release(self, chain: list[Job]) -> int:
        return to_ticks(max(job.release for job in chain))

    def _of_job(self, job: Job, ready: int, finish: int) -> Counter[str]:
        """The losses of one job between two ticks."""
        lost = Counter[str]()
        for row in self.rows[job.id]:
            start, end = (max(ready, time) for time in ticks(row))
            self._waiting(row, ready, start, lost)
            if self.attendance.working(row).open_between(start, end) < end - start:
                self._unstaffed(row, start, end, lost)
            lag = 0 if row.interrupted else to_ticks(lag_of(job, row.operation))
            ready = max(end, min(finish, ticks(row)[1] + lag))
            step = label_of(job, row.operation) or f"operation {row.operation}"
            lost[f"wait or outside work after {step}"] += ready - end
        lost[AGV] += max(0, finish - ready)
        return lost

    def _waiting(self, row: Work, since: int, start: int, lost: Counter[str]) -> None:
        run = self.batches[row]
        steps = ((own.job, own.operation, own.machine) for own in run)
        setups = [setup for step in steps for setup in self.setups.get(step, ())]
        repairs = [(to_ticks(a), to_ticks(b)) for a, b in self.repairs[row.machine]]
        held = [(to_ticks(a), to_ticks(b)) for a, b in self.holds.get(row.job, ())]
        # Of a machine and its posts, the one that was busy longest is what the job waited for.
        queues = [(self.turn.get(row, 0), waiting_for(row.machine))]
        duties: list[Work | Setup] = [*setups, run[0]]
        for duty in duties:
            for skill, post in zip(self.attendance.skills(duty), duty.crew, strict=False):
                queues.append((self.post_turn.get((duty, post), 0), waiting_for(skill)))
        turn, queue = max(queues, key=lambda pair: pair[0])
        causes: list[tuple[str, int, int, Work | Setup]] = [
            *((ON_HOLD, *span, row) for span in held),
            *((f"repair of {row.machine}", *span, row) for span in repairs),
            *((SETUP, *ticks(setup), setup) for setup in setups),
            (queue, 0, turn, row),
            *((HELD, 0, ticks(setup)[0], setup) for setup in setups if setup.crew),
            (HELD, 0, to_ticks(row.not_before or 0), row),
            (AGV, 0, self.arrival.get((row.job, row.operation, row.machine), 0), row),
            *[(BATCH, 0, start, row)] * (len(run) > 1),
        ]
        # What is left is a shift too short for work that must fit, or else an exclusive rush.
        rest = HELD if self.attendance.machines[row.machine].breaks == "pause" else CLOSED
        edges = {since, start} | {t for _, a, b, _ in causes for t in (a, b) if since < t < start}
        for low, high in pairwise(sorted(edges)):
            found = ((cause, duty) for cause, a, b, duty in causes if a <= low < b)
            cause, duty = next(found, (rest, row))
            # First, as it may add to `cause`.
            staffed = self._unstaffed(
                duty, low, high, lost, counts_crew=cause in (SETUP, rest, HELD, BATCH)
            )
            lost[cause] += staffed

    def _unstaffed(
        self, row: Work | Setup, start: int, end: int, lost: Counter[str], counts_crew: bool = True
    ) -> int:
        """Book the time in which a row's machine is closed or its crew away. Returns the rest."""
        hours: Hours = self.attendance.hours[row.machine]
        calendar = self.attendance.hours[row.machine].calendar
        on_shift = opening_hours(calendar).open_between(start, end)
        left = hours.open_between(start, end)
        lost[CLOSED] += end - start - on_shift
        lost[f"maintenance of {row.machine}"] += on_shift - left
        if counts_crew and row.crew and not self.attendance.fault_in(row):
            for skill, post in zip(self.attendance.skills(row), row.crew, strict=True):
                hours = all_open([hours, self.attendance.crew.offered(skill, post)])
                staffed = hours.open_between(start, end)
                lost[waiting_for(skill)] += left - staffed
                left = staffed
        return left


def _turns(duties: Sequence[Work | Setup], tends: int) -> Iterator[tuple[Work | Setup, int]]:
    """When a post had room for each of its duties. An operation's own setup does not count."""
    places: list[tuple[int, str, int]] = [(0, "", 0)] * tends
    for duty in duties:
        free, *step = heapreplace(places, (ticks(duty)[1], duty.job, duty.operation))
        if step != [duty.job, duty.operation]:
            yield duty, free


def last_part(job: Job, ends: Mapping[str, int]) -> str | None:
    """The part of an assembly that is finished last, by the ticks at which jobs end."""
    return max(filter(ends.__contains__, job.after), key=ends.__getitem__, default=None)


def waiting_for(name: str) -> str:
    """The cause of a wait for a machine or a skill."""
    is_verb = f"{name} ".startswith(("run ", "set up "))
    return f"waiting for someone to {name}" if is_verb else f"waiting for {name}"
