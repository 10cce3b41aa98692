"""The state of a shop at one instant, as plain data, and the bookkeeping that changes it."""

from collections.abc import Container, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..scenarios import Job, Shop
from ..scenarios.features import Rules
from ..scenarios.scenario import Event
from ..scenarios.values import to_ticks
from . import rules
from .plan import Plan, Step
from .site import Site


@dataclass(slots=True)
class JobState:
    """A job on the road or on a machine already has the `place` and `ready` of that step's end."""

    id: str
    route: tuple[dict[int, int], ...]
    due: int | None
    weight: float
    rush: bool
    place: int
    ready: int
    done: int = 0
    kept: int = 0  # Work already done on the next operation, valid while the job stays in place.
    running_since: int | None = None
    cancelled: bool = False

    def duration(self, operation: int, machine: int) -> int:
        resumes = operation == self.done and machine == self.place
        return self.route[operation][machine] - (self.kept if resumes else 0)


@dataclass(slots=True)
class MachineState:
    job: int | None = None
    down_until: int = 0
    busy: int = 0
    idle: int = 0
    idle_from: int | None = None  # The last end, moved on by repairs since. None before any work.

    @property
    def idles_from(self) -> int:
        return rules.NONE if self.idle_from is None else self.idle_from


@dataclass(slots=True)
class VehicleState:
    place: int
    arrives: int = 0
    down_until: int = 0
    has_driven: bool = False


class Promise(NamedTuple):
    machine: int
    start: int
    end: int


@dataclass(slots=True)
class Snapshot:
    """Everything needed to finish the remaining work. All times are ticks, 1000 to a unit.

    At an event a policy also finds the `events` of this instant, the rest of the `plan` in force
    (without the jobs that just arrived), and what that plan had `promised` before the events.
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

    @classmethod
    def of(cls, shop: Shop) -> "Snapshot":
        """The shop at time 0."""
        site = Site.of(shop)
        machines = [MachineState() for _ in shop.machines]
        vehicles = [VehicleState(site.source) for _ in shop.vehicle_ids]
        snapshot = cls(site, [], machines, vehicles)
        snapshot.plan = Plan(((),) * len(machines), ((),) * len(vehicles))
        for job in shop.jobs:
            snapshot.add_job(job, rush=False)
        return snapshot

    @property
    def rules(self) -> Rules:
        """The optional keys that the shop uses, with "due" if an ordered job brought a due date."""
        has_dues = any(job.due is not None for job in self.jobs)
        return self.site.rules | {"due"} if has_dues else self.site.rules

    def copy(self) -> "Snapshot":
        """A snapshot that can be changed without changing this one."""
        return replace(
            self,
            jobs=[copy(job) for job in self.jobs],
            machines=[copy(machine) for machine in self.machines],
            vehicles=[copy(vehicle) for vehicle in self.vehicles],
        )

    def settled(self, suspended: Container[int] = ()) -> "Snapshot":
        """A copy in which running operations are booked to their end, or `suspended` now."""
        state = self.copy()
        for number, job in enumerate(state.jobs):
            if job.running_since is not None:
                state.end_operation(number, state.now if number in suspended else job.ready)
        return state

    def is_finished(self, job: JobState) -> bool:
        """Whether a job has done all its operations, and any delivery is under way."""
        delivered = not self.site.deliver or job.place == self.site.sink
        return job.done == len(job.route) and delivered

    def steps_of(self, number: int) -> range:
        """The operations that a job has not begun, and its delivery."""
        job = self.jobs[number]
        if job.cancelled or self.is_finished(job):
            return range(0)
        return range(job.done + (job.running_since is not None), len(job.route) + self.site.deliver)

    def steps(self) -> Iterator[Step]:
        """All steps that have not begun, job by job."""
        return ((job, step) for job in range(len(self.jobs)) for step in self.steps_of(job))

    def job_free(self, job: JobState, hold: int = 0) -> int:
        """When a job can take its next step, if all but rush jobs wait until `hold`."""
        return max(self.now, job.ready, 0 if job.rush else hold)

    def machine_free(self, number: int) -> int:
        """When a machine has ended what it is doing, and any repair."""
        machine = self.machines[number]
        occupied = 0 if machine.job is None else self.jobs[machine.job].ready
        return max(self.now, occupied, machine.down_until, machine.idle_from or 0)

    def vehicle_free(self, number: int) -> int:
        """When a vehicle has ended its leg, and any repair."""
        return max(self.now, self.vehicles[number].arrives, self.vehicles[number].down_until)

    def needs_trip(self, job: JobState, place: int) -> bool:
        """Whether `job` must be carried to get to `place`."""
        return rules.needs_trip(len(self.vehicles), job.place, place)

    def work_span(self, job: JobState, place: int, ready: int) -> tuple[int, int]:
        """When a machine would run the next operation of a job that is there from `ready` on."""
        return rules.work_span(ready, self.machine_free(place), job.duration(job.done, place))

    def add_job(self, job: Job, rush: bool) -> None:
        """Add a job that waits at the source from its release on."""
        number = self.site.place_number
        route = tuple({number[m]: to_ticks(t) for m, t in op.items()} for op in job.operations)
        due = None if job.due is None else to_ticks(job.due)
        ready = to_ticks(job.release)
        self.jobs.append(JobState(job.id, route, due, job.weight, rush, self.site.source, ready))

    def start_operation(self, number: int, place: int, time: int) -> None:
        """Book the start of a job's next operation on the machine `place`."""
        job, machine = self.jobs[number], self.machines[place]
        if job.place != place:
            job.place, job.kept = place, 0
        job.running_since, job.ready = rules.work_span(time, time, job.duration(job.done, place))
        machine.idle += rules.idle_time(machine.idles_from, time)
        machine.job = number

    def end_operation(self, number: int, time: int) -> None:
        """Finish a job's running operation, or interrupt it if `time` is before its end."""
        job = self.jobs[number]
        machine = self.machines[job.place]
        assert job.running_since is not None
        worked = time - job.running_since
        if time >= job.ready:
            job.done, job.kept = job.done + 1, 0
        elif not self.restarts:
            job.kept += worked
        job.running_since, job.ready = None, time
        machine.job, machine.idle_from = None, time
        machine.busy += worked
        self.makespan = max(self.makespan, time)

    def start_leg(self, number: int, destination: int, time: int, cargo: int | None) -> int:
        """Book a vehicle's leg, with a job as `cargo` or empty, and return its end."""
        vehicle = self.vehicles[number]
        leg = rules.empty_leg if cargo is None else rules.loaded_leg
        length = leg(self.site.travel, vehicle.place, destination)
        vehicle.place, vehicle.arrives, vehicle.has_driven = destination, time + length, True
        if cargo is None:
            self.empty += length
            return vehicle.arrives
        job = self.jobs[cargo]
        job.place, job.ready, job.kept = destination, vehicle.arrives, 0
        self.loaded += length
        if job.done == len(job.route):
            self.makespan = max(self.makespan, job.ready)
        return vehicle.arrives

    def break_machine(self, number: int, time: int, until: int) -> None:
        """Book a repair. The caller has ended the machine's running operation."""
        machine = self.machines[number]
        if machine.idle_from is not None:
            machine.idle_from += max(0, until - max(time, machine.down_until))
        machine.down_until = max(machine.down_until, until)
