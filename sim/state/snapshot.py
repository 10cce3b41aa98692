"""The state of a shop at one instant, as plain data, and the bookkeeping that changes it."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace

from ...records.days.events import Event
from ...records.days.scenario import all_jobs
from ...records.plans.purpose import FloorKind
from ...records.plant.batches import room_for
from ...records.plant.features import Rules
from ...records.plant.jobs import families_of
from ...records.values import to_ticks
from ...scenarios import Job, Shop
from ..rules import staffing, timing
from ..rules.staffing import Assignment
from ..tables.teams import NOBODY
from ..tables.week import Tooling
from . import booking
from .assemblies import link_parts
from .booking import Drive, MachineWork
from .plan import Duty, Plan, Step
from .resuming import book_resumed_work, take_up_work
from .site import Site
from .states import JobState, MachineState, PostState, Promise, Setting, VehicleState
from .timeline import Resource, Usage
from .variability import Variability


@dataclass(slots=True)
class Snapshot:
    """Everything needed to finish the remaining work. All times are ticks, 1000 to a unit.

    At an event a policy also finds the `events` of this instant, the rest of the `plan` in force
    (without the jobs that just arrived), and what that plan had `promised` before the events.

    It holds only what is known at its instant: an operation that has not begun has its stated
    time, which varies by the share `variation`. An adaptive floor `is_off_plan` once anything has
    deviated from the plan in force. A floor that `is_pooled` counts as adaptive too.
    """

    site: Site
    jobs: list[JobState]
    machines: list[MachineState]
    vehicles: list[VehicleState]
    now: int = 0
    restarts: bool = False
    makespan: int = 0
    loaded: int = 0
    empty: int = 0
    plan: Plan = field(default_factory=Plan)
    events: tuple[Event, ...] = ()
    promised: Mapping[Step, Promise] = field(default_factory=dict)
    setup_time: int = 0
    restart_energy: float = 0.0
    cost: float = 0.0
    keeps_shares: bool = False
    is_adaptive: bool = False
    is_off_plan: bool = False
    variation: float = 0.0
    posts: list[int] = field(default_factory=list)
    """When each post is free. Those that tend several machines have further cells at the end."""
    ordered_rules: Rules = frozenset()
    """The rules that the jobs of later orders use."""
    resuming: Mapping[int, int] = field(default_factory=dict)
    """The jobs that the shop says are `running`, with their teams. See `resuming.py`."""
    resumed: Mapping[int, Assignment] = field(default_factory=dict)
    """When those operations run, once they have been `settled`."""
    is_pooled: bool = False
    has_spreads: bool = False
    """Whether times vary by the shop's spreads, in place of the `variation`."""
    resources: list[Resource] = field(init=False, repr=False, compare=False)
    """The machines, the vehicles and the posts as one table. See `timeline.py`."""
    usage: list[Usage] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        posts = (PostState(self.posts, number) for number in range(len(self.posts)))
        self.resources = [*self.machines, *self.vehicles, *posts]
        self.usage = [*self.machines, *self.vehicles]

    @classmethod
    def of(cls, shop: Shop) -> "Snapshot":
        """The shop at time 0."""
        site = Site.of(shop)
        machines = [MachineState() for _ in shop.machines]
        for number, machine in enumerate(shop.machines if site.week.has_setups else ()):
            machines[number].place = site.changeovers[number].tooling(machine.set_for, None)
        fleet = shop.transport
        stands = map(fleet.start_of, range(fleet.vehicles)) if fleet else ()
        vehicles = [
            VehicleState(free=to_ticks(free), place=site.place_number[at], arrives=to_ticks(free))
            for at, free in stands
        ]
        snapshot = cls(site, [], machines, vehicles, posts=[0] * site.roster.rows)
        snapshot.has_spreads = shop.has_spreads
        snapshot.plan = snapshot.plan_of(())
        for job in (jobs := all_jobs(shop, None).values()):
            snapshot.add_job(job, job.rush)
        link_parts(snapshot.jobs, jobs)
        take_up_work(snapshot, list(jobs))
        return snapshot

    @property
    def rules(self) -> Rules:
        """The optional keys that the shop uses, and those that its orders and changes brought."""
        has_dues = any(job.due is not None for job in self.jobs)
        return self.site.rules | self.ordered_rules | ({"due"} if has_dues else set())

    @property
    def floor(self) -> FloorKind:
        """How the plan is followed."""
        return "pooled" if self.is_pooled else "adaptive" if self.is_adaptive else "strict"

    @property
    def variability(self) -> Variability:
        """How the times of the remaining work vary."""
        return Variability.of(self.site.shop, None if self.has_spreads else self.variation)

    def on_floor(self, floor: FloorKind) -> "Snapshot":
        """A copy whose plan is followed on this floor."""
        return replace(self.copy(), is_adaptive=floor != "strict", is_pooled=floor == "pooled")

    @property
    def sums(self) -> "Snapshot":
        """Where `booking.py` adds up driving, setups, restarts and cost."""
        return self

    @property
    def last_finish(self) -> int:
        """The `makespan`, or the release of a job that only had to wait, if that is later."""
        waited = (job.ready for job in self.jobs if not job.route and self.is_finished(job))
        return max([self.makespan, *waited])

    def interrupt_by(self, rule: str | None) -> None:
        """Choose what is left of interrupted work: by "resume", "restart" or "share"."""
        self.restarts = rule == "restart"
        self.keeps_shares = rule == "share"

    def copy(self) -> "Snapshot":
        """A snapshot that can be changed without changing this one."""
        return replace(
            self,
            jobs=[copy(job) for job in self.jobs],
            machines=[copy(machine) for machine in self.machines],
            vehicles=[copy(vehicle) for vehicle in self.vehicles],
            posts=self.posts.copy(),
        )

    def settled(self, suspended: Container[int] = ()) -> "Snapshot":
        """A copy in which running operations are booked to their end, or `suspended` now."""
        state = self.copy()
        for number, job in enumerate(state.jobs):
            if job.running_since is not None:
                stops = any(map(suspended.__contains__, state.machines[job.place].jobs))
                state.end_operation(number, state.now if stops else job.ready)
        book_resumed_work(state)
        return state

    def is_finished(self, job: JobState) -> bool:
        """Whether a job has done all its operations, and any delivery is under way."""
        delivered = not self.site.deliver or job.place == self.site.sink
        return job.done == len(job.route) and delivered and not job.is_void

    def is_resuming(self, number: int) -> bool:
        """Whether a job was running at time 0, and its operation has yet to go on."""
        job = self.jobs[number]
        return number in self.resuming and not job.begun and not job.cancelled

    def steps_of(self, number: int) -> range:
        """The operations that a job has not begun, and its delivery."""
        job = self.jobs[number]
        if job.cancelled or self.is_finished(job):
            return range(0)
        is_under_way = job.running_since is not None or self.is_resuming(number)
        return range(job.done + is_under_way, len(job.route) + self.site.deliver)

    def steps(self) -> Iterator[Step]:
        """All steps that have not begun, job by job."""
        return ((job, step) for job in range(len(self.jobs)) for step in self.steps_of(job))

    def plan_of(
        self,
        turns: Iterable[tuple[int, Step]],
        duties: Iterable[tuple[Duty, int]] = (),
        batches: Mapping[Step, Step] | None = None,
    ) -> Plan:
        """The plan that gives steps to resources, and duties to teams, in these orders.

        Machines are numbered first.
        """
        lists: list[list[Step]] = [[] for _ in (*self.machines, *self.vehicles)]
        for resource, step in turns:
            lists[resource].append(step)
        orders = tuple(map(tuple, lists))
        posts: list[list[Duty]] = [[] for _ in self.posts]
        teams = {duty: team for duty, team in duties if team}
        for duty, team in teams.items():
            for post in self.site.roster.posts_in(team):
                posts[post].append(duty)
        machines = len(self.machines)
        plan = Plan(orders[:machines], orders[machines:], posts=tuple(map(tuple, posts)))
        return replace(plan, teams=teams, batches=dict(batches or {}))

    def job_free(self, job: JobState, hold: int = 0) -> int:
        """When a job can take its next step, if all but rush jobs wait until `hold`.

        It is NEVER while that depends on a step of another job which has not begun.
        """
        return (
            timing.NEVER if job.predecessors and self.awaited(job) else self.known_free(job, hold)
        )

    def known_free(self, job: JobState, hold: int = 0) -> int:
        """When a job can take its next step, as far as the steps that have begun decide it."""
        free = max(self.now, job.free_at, job.held_until, 0 if job.rush else hold)
        for number in job.predecessors:
            other = self.jobs[number]
            if not other.cancelled and self._has_begun_all(other):
                free = timing.ready_after(free, other.ready, other.lag)
        return free

    def awaited(self, job: JobState) -> list[int]:
        """A job's predecessors whose finish is not known yet. A cancelled one is left out."""
        others = ((number, self.jobs[number]) for number in job.predecessors)
        return [n for n, other in others if not other.cancelled and not self._has_begun_all(other)]

    def _has_begun_all(self, job: JobState) -> bool:
        is_at_goal = not self.site.deliver or job.place == self.site.sink
        return is_at_goal and job.done + (job.running_since is not None) == len(job.route)

    def machine_free(self, number: int) -> int:
        """When a machine has ended what it is doing, and any repair."""
        return max(self.now, self.machines[number].free)

    def vehicle_free(self, number: int) -> int:
        """When a vehicle has ended its leg, and any repair."""
        return max(self.now, self.vehicles[number].free)

    def needs_trip(self, job: JobState, place: int) -> bool:
        """Whether `job` must be carried to get to `place`."""
        return timing.needs_trip(len(self.vehicles), job.place, place)

    def tooling(self, job: JobState, operation: int, machine: int) -> Tooling:
        """What a machine must be set for to do an operation."""
        names = (job.id, operation), job.batch if operation == job.done else None
        return self.site.changeovers[machine].tooling(job.families[operation], *names)

    def run_time(self, numbers: Iterable[int], machine: int) -> int:
        """How long a machine takes for the next operations of these jobs together."""
        return max((self.jobs[n].duration(self.jobs[n].done, machine) for n in numbers), default=0)

    def setup_needed(self, job: JobState, operation: int, machine: int) -> int:
        """The open time of the setup, if an operation comes next on a machine."""
        old = self.machines[machine].set_for
        if old is None or not self.site.week.has_setups:
            return 0
        return timing.setup_time(self.site.week, old, self.tooling(job, operation, machine))

    def setup_start(self, job: JobState, machine: int, hold: int = 0, since: int = 0) -> int:
        """When a machine can begin to set up for a job, from the time `since` on."""
        opened = max(self._setup_opens(job, machine, hold), self.site.open_time(machine, since))
        return timing.open_span(self.site.week, machine, opened)[0]

    def work_span(self, job: JobState, place: int, ready: int, hold: int = 0) -> tuple[int, int]:
        """When a machine would run a job's next operation from `ready` on, if it had its people."""
        set_up = self._setup_opens(job, place, hold) + self.setup_needed(job, job.done, place)
        time = job.duration(job.done, place)
        return timing.work_span(self.site.week, place, ready, set_up, time)[:2]

    def _setup_opens(self, job: JobState, machine: int, hold: int) -> int:
        start = timing.setup_start(self.machine_free(machine), 0 if job.rush else hold)
        return self.site.open_time(machine, start)

    def add_job(self, job: Job, rush: bool) -> None:
        """Add a job that waits at the source, or where it is `at`, from its release on."""
        site = self.site
        number = self.site.place_number
        route = tuple({number[m]: to_ticks(t) for m, t in op.items()} for op in job.operations)
        due = None if job.due is None else to_ticks(job.due)
        place = number[job.at] if job.at and self.vehicles else site.source
        terms = job.id, route, due, job.weight, rush, place, to_ticks(job.release)
        lags = tuple(map(to_ticks, job.lags))
        state = JobState(*terms, families=families_of(job), lags=lags, needs=job.needs)
        state.size, state.order = room_for(job), job.order
        self.jobs.append(state)

    def start_setup(self, step: Step, place: int, time: int, team: int = NOBODY) -> int:
        """Book the setup that the machine `place` needs for an operation, and return its end."""
        job = self.jobs[step[0]]
        machine = self.machines[place]
        week = self.site.week
        assert machine.set_for
        length = self.setup_needed(job, step[1], place)
        request = staffing.setup_request(place, 0, time, length)
        end = staffing.assignment_from(week, request, team, time).end
        machine.setting = Setting(step, time, end, machine.set_for, team)
        setup = MachineWork(place, team, self.tooling(job, step[1], place), length)
        booking.book_setup(week, self, setup, time, end)
        return end

    def start_operation(
        self, number: int, place: int, time: int, team: int = NOBODY, mates: Sequence[int] = ()
    ) -> None:
        """Book the start of a job's next operation on the machine `place`.

        The next operations of the jobs `mates` run in one batch with it.
        """
        machine = self.machines[place]
        week = self.site.week
        machine.job = number
        machine.mates = tuple(mates)
        machine.team = team
        machine.setting = None
        leader = self.jobs[number]
        length = leader.duration(leader.done, place)
        if mates:
            length = max(length, self.run_time(mates, place))
        end = staffing.busy_until(week, place, team, time, length) if length else time
        for member in (number, *mates):
            job = self.jobs[member]
            if job.place != place:
                job.place = place
                job.kept = 0
            job.ready = end
            job.running_since = time
            job.begun = job.done + 1
            job.lag = job.lag_after(job.done)
        tooling = self.tooling(leader, leader.done, place) if week.has_setups else None
        work = MachineWork(place, team, tooling, length)
        booking.book_start(week, self, work, timing.span_of(week, place, time, end))

    def end_operation(self, number: int, time: int) -> None:
        """Finish a job's running operation, or interrupt it if `time` is before its end.

        The same happens to the rest of its batch.
        """
        place, start = self.jobs[number].place, self.jobs[number].running_since
        machine = self.machines[place]
        week = self.site.week
        assert start is not None
        worked = staffing.busy_time(week, place, machine.team, start, time)
        work = MachineWork(place, machine.team, machine.set_for, worked)
        booking.book_end(week, self, work, timing.span_of(week, place, start, time))
        is_over = time >= self.jobs[number].ready
        if not is_over:
            self._keep_unfinished(place, worked)
            booking.release(week, self, work, time, False)
        for member in machine.jobs:
            job = self.jobs[member]
            if is_over:
                job.done += 1
                job.kept = job.share = 0
                job.batch = None
            job.running_since = None
            job.ready = time
            self.makespan = max(self.makespan, job.free_at if self.is_finished(job) else time)
        machine.job = None
        machine.mates = ()

    def _keep_unfinished(self, place: int, worked: int) -> None:
        """Book what is kept of an interrupted run: the same share of each of its operations."""
        numbers = self.machines[place].jobs
        length = self.run_time(numbers, place)
        for job in map(self.jobs.__getitem__, numbers):
            job.lag = 0  # No lag follows unfinished work.
            done = job.duration(job.done, place) * worked // length
            if self.keeps_shares:
                job.share += done and done / job.route[job.done][place]
            elif not self.restarts:
                job.kept += done
        if len(numbers) > 1:
            self.set_for_batch(place, numbers)

    def set_for_batch(self, place: int, numbers: Sequence[int]) -> None:
        """Note that a machine needs no setup for the next operation of any of these jobs."""
        jobs = [self.jobs[number] for number in numbers]
        batch = frozenset((job.id, job.done) for job in jobs)
        for job in jobs:
            job.batch = batch
        if tooling := self.machines[place].set_for:
            self.machines[place].place = tooling._replace(operation=batch)

    def start_leg(self, number: int, destination: int, time: int, cargo: int | None) -> int:
        """Book a vehicle's leg, with a job as `cargo` or empty, and return its end."""
        vehicle = self.vehicles[number]
        if cargo is None:
            length = timing.empty_leg(self.site.travel, vehicle.place, destination)
        else:
            length = self.site.loaded_leg(vehicle.place, destination)
        end = vehicle.arrives = time + length
        drive = Drive(len(self.machines) + number, destination, time, end, cargo is not None)
        booking.book_drive(self.site.week, self.site.fleet, self, drive)
        if cargo is not None:
            job = self.jobs[cargo]
            job.place = destination
            job.ready = end
            job.kept = job.lag = 0
            if job.done == len(job.route):
                self.makespan = max(self.makespan, end)
        return end

    def break_machine(self, number: int, time: int, until: int) -> None:
        """Book a repair, which voids a setup. The caller has ended any running operation."""
        machine = self.machines[number]
        self.void_setup(number, time)
        since = max(time, machine.down_until)
        machine.down_until = max(since, until)
        booking.book_repair(self.site.week, self, number, since, machine.down_until)

    def void_setup(self, number: int, time: int) -> None:
        """Break off a machine's setup, if one is under way. Nothing of it is kept."""
        machine = self.machines[number]
        if (setting := machine.setting) and setting.end > time:
            week = self.site.week
            undone = staffing.staffed_time(week, number, setting.team, time, setting.end)
            booking.release(week, self, MachineWork(number, setting.team, None, 0), time, True)
            self.setup_time -= undone
            machine.place = setting.former
            machine.setting = None

    def repair_machine(self, number: int, time: int) -> None:
        """End a machine's outage early. The rest of it is idle time after all."""
        machine = self.machines[number]
        booking.book_repair(self.site.week, self, number, machine.down_until, time)
        machine.down_until = time
