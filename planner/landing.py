"""Where a step lands that a planner drops on a chart, and what holds it if that is later."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..records.days.scenario import all_jobs
from ..records.errors import InputError
from ..records.plans.pins import Pin
from ..records.plans.schedule import Schedule, Work, span
from ..records.plant.batches import why_not_together
from ..records.plant.jobs import label_of, lag_of
from ..records.record import remembered
from ..records.values import Number, from_ticks, to_ticks
from ..reports.display import some
from ..reports.usage import attendance_of, batches_of, duties_of, part_ends, runs_of, ticks
from ..sim import Snapshot
from ..sim.building.wishes import Wishes, team_among, wishes_in
from ..sim.rules import staffing, timing
from ..sim.rules.staffing import Assignment
from ..sim.state.duties import needs_for
from ..sim.state.plan import Duty
from ..sim.state.timeline import Resource
from .pins import first_state, fulfilled, step_told


class Drop(NamedTuple):
    """A step that is put on a `machine` at a `start`, and perhaps given to another `post`."""

    job: str
    operation: int
    machine: str
    start: Number
    post: str | None = None


class Landing(NamedTuple):
    """The `start` and the `crew` that a drop gets, and until when each cause `holds` it."""

    start: Number
    crew: Sequence[str]
    holds: Mapping[str, Number]
    company: str = ""
    """A sentence on the batch that it joins, or cannot join."""


def landing(plan: Schedule, drop: Drop) -> Landing:
    """Where a drop lands. Other steps give way to it, unless they are running or pinned.

    Its order's earlier steps stay where they are. Raises `InputError` if it cannot go there.
    Dropped on a run that has room for it, it joins that batch, which waits for it if need be.
    """
    return _Approach(plan, drop).landing()


def dropped(plan: Schedule, drop: Drop, pins: Sequence[Pin], waits: bool = True) -> Schedule:
    """The plan after a drop. Unless the step `waits`, the drop's time only gives it its turn."""
    approach = _Approach(plan, drop)
    start, team = approach.drop.start, approach.planned_team
    if waits:
        start, crew, *_ = approach.landing()
        team = approach.team(crew)
    wishes = _wishes_of(plan).copy()
    wishes.pin(first_state(plan.shop), pins)
    wishes.move(approach.step, approach.machine, to_ticks(start), team, waits=waits)
    if approach.mates:
        wishes.join(approach.step, approach.mates)
    return fulfilled(plan.shop, wishes, plan)


@remembered
def _wishes_of(plan: Schedule) -> Wishes:
    return wishes_in(first_state(plan.shop), [plan])


@remembered
def _settled(state: Snapshot) -> Snapshot:
    return state.settled()


class _Approach:
    def __init__(self, plan: Schedule, drop: Drop) -> None:
        self.plan = plan
        self.drop = drop
        jobs = all_jobs(plan.shop, None)
        self.job = job = jobs[drop.job]
        self.rows = {row.operation: row for row in plan.operations if row.job == job.id}
        self.row = self.rows[drop.operation]
        if job.running and drop.operation == 1:
            raise InputError(f"{step_told(job, 1)} is running, and cannot be moved")
        if drop.machine not in (able := job.operations[drop.operation - 1]):
            raise InputError(f"{drop.machine} cannot do this step. These can: {some(able)}")
        self.state = _settled(first_state(plan.shop))
        self.step = list(jobs).index(job.id), drop.operation - 1
        self.machine = self.state.site.place_number[drop.machine]
        self.skills = attendance_of(plan).skills(Work(job.id, drop.operation, drop.machine))
        self.planned_team = self._team_with(drop.post) if drop.post else self.team(self.row.crew)
        self.batch, self.not_joined = self._batch_at_drop()
        self.mates = [(list(jobs).index(row.job), row.operation - 1) for row in self.batch]
        if self.batch:
            self.drop = drop._replace(start=span(self.batch[0])[0])
            self.planned_team = self.planned_team if drop.post else self.team(self.batch[0].crew)

    def _batch_at_drop(self) -> tuple[list[Work], str]:
        """The rows of the run that the step joins, or else why it cannot join the one there."""
        attendance = attendance_of(self.plan)
        machine = attendance.machines[self.drop.machine]
        for run in runs_of(self.plan) if machine.capacity else ():
            start, end = span(run[0])
            others = [row for row in run if row is not self.row]
            if others and run[0].machine == machine.id and start <= self.drop.start < end:
                steps = [(attendance.jobs[row.job], row.operation) for row in (*others, self.row)]
                if steps[0][0].running and steps[0][1] == 1:
                    return [], "it is running"
                cause = why_not_together(machine, steps)
                return ([], cause) if cause else (others, "")
        return [], ""

    def team(self, posts: Sequence[str]) -> int:
        """The team of these posts, or nobody if they cannot do the step on its new machine."""
        return team_among(self.state, self.skills, self.machine, posts)

    def _team_with(self, post: str) -> int:
        crew = list(self.row.crew)
        changed = ([*crew[:n], post, *crew[n + 1 :]] for n in range(len(crew)))
        if not (team := next(filter(None, map(self.team, [crew] * (post in crew) or changed)), 0)):
            raise InputError(f"{post} cannot do this step")
        return team

    def landing(self) -> Landing:
        """The first time from the drop on at which nothing holds the step."""
        start = to_ticks(self.drop.start)
        holds: dict[str, Number] = {}

        def hold(until: int, cause: str) -> int:
            if until > start:
                holds[cause] = from_ticks(until)
            return max(start, until)

        start = hold(*max(self._bounds()))
        while True:
            set_up = 0 if self.batch else self._set_up_after_work_before(start)
            start = hold(set_up, f"{self.drop.machine} is being set up for it until")
            assignment = self._assignment(start)
            start = hold(assignment.start, self._why_not_at(start))
            if not (pinned := self._pin_in_the_way(assignment)):
                crew = self.state.site.roster.names(assignment.team)
                return Landing(from_ticks(start), crew, holds, self._company())
            start = hold(ticks(pinned)[1], f"{pinned.job} is pinned there until")

    def _company(self) -> str:
        if self.not_joined:
            return f"It cannot join the batch there: {self.not_joined}."
        is_new = self.batch and self.row not in batches_of(self.plan)[self.batch[0]]
        return f"It runs in one batch with {some(row.job for row in self.batch)}." if is_new else ""

    def _bounds(self) -> Iterator[tuple[int, str]]:
        """When the step's order and its machine are ready for it."""
        job = self.job
        operation = self.drop.operation
        yield 0, "Nothing can start in the past, so it waits until"
        yield self.state.machine_free(self.machine), f"{self.drop.machine} is busy until"
        place = self.state.jobs[self.step[0]].place
        if before := self.rows.get(operation - 1):
            place = self.state.site.place_number[before.machine]
            ready = ticks(before)[1] + to_ticks(lag_of(job, operation - 1))
            name = label_of(job, operation - 1) or "The step before it"
            waits = [(ready, f"{name} is not over until")]
        else:
            ends = part_ends(self.plan) if job.after else {}
            waits = [(ends[part], f"Its part {part} is not ready until") for part in job.after]
            waits.append((to_ticks(job.release), "Not released until" * bool(job.release)))
        ready, cause = max(waits)
        if self.state.vehicles and place != self.machine:
            ready += self.state.site.loaded_leg(place, self.machine)
        yield ready, cause or "No AGV can bring it until"

    def _set_up_after_work_before(self, time: int) -> int:
        """When the machine can be ready, if the work that it has ended by a time stays in place."""
        site = self.state.site
        if not site.week.has_setups:
            return 0
        rows = (
            r for r in self.plan.operations if r.machine == self.drop.machine and r is not self.row
        )
        ended = (row for row in rows if ticks(row)[1] <= time)
        state = self.state
        free = state.machine_free(self.machine)
        setup = state.setup_needed(state.jobs[self.step[0]], self.step[1], self.machine)
        if (last := max(ended, key=ticks, default=None)) and ticks(last)[1] > free:
            free = ticks(last)[1]
            jobs = {job.id: job for job in state.jobs}
            old, new = (
                state.tooling(jobs[r.job], r.operation - 1, self.machine) for r in (last, self.row)
            )
            setup = timing.setup_time(site.week, old, new)
        opened = site.open_time(self.machine, free) + setup
        return timing.clock_after(site.week, self.machine, opened) if setup else 0

    def _assignment(self, start: int) -> Assignment:
        """The step keeps its people, unless others are free for it, or can end it sooner."""
        state = self.state
        week = state.site.week
        time = state.jobs[self.step[0]].duration(self.step[1], self.machine)
        needs = needs_for(state, Duty(self.step), self.machine)
        request = staffing.work_request(week, self.machine, needs, start, time)
        if self.drop.post or self.batch or not needs:
            return staffing.staff(week, request, state.resources, self.planned_team)
        soonest = staffing.stand_in(week, request, state.resources, self.planned_team)
        idle = staffing.stand_in(week, request, self._as_busy_at(soonest.start), soonest.team)
        return idle if idle.start == soonest.start and idle.end <= soonest.end else soonest

    def _as_busy_at(self, time: int) -> list[Resource]:
        """The resources, with each post taken until the end of what it does at this time."""
        state = self.state.copy()
        duties = duties_of(self.plan)
        for number, post in enumerate(state.site.roster.posts):
            spans = (ticks(row) for row in duties[post] if row is not self.row)
            ends = sorted((end for start, end in spans if start <= time < end), reverse=True)
            until_free = ends[state.site.roster.crew.tends(post) - 1 :]
            state.posts[number] = max([state.posts[number], *until_free])
        return state.resources

    def _why_not_at(self, time: int) -> str:
        name = self.drop.machine
        machine = attendance_of(self.plan).machines[name]
        if any(to_ticks(start) <= time < to_ticks(end) for start, end in machine.maintenance):
            return f"{name} is down until"
        if not self.state.site.hours[name].open_between(time, time + 1):
            return f"{name} is closed until"
        if self.drop.post:
            return f"{self.drop.post} cannot take it on until"
        return "Nobody can take it on until" if self.skills else "It fits into no shift until"

    def _pin_in_the_way(self, assignment: Assignment) -> Work | None:
        crew = set(self.state.site.roster.names(assignment.team))
        for row in self.plan.operations:
            if row.kept and row.job != self.job.id and row not in self.batch:
                start, end = ticks(row)
                is_shared = row.machine == self.drop.machine or not crew.isdisjoint(row.crew)
                if is_shared and start < assignment.end and assignment.start < end:
                    return row
        return None
