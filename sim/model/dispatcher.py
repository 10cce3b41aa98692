"""The foreman, who gives machines and vehicles their turns when they do not just follow a list.

A free resource takes a turn when there is news for it: a job is sent to it, the job that it waits
for moves on, or an event strikes. In its turn it may put another step at the head of its list, and
then acts on that head as on the strict floor. Within an instant, turns come after all endings and
events, machines before vehicles, and each in the order of their numbers.
"""

from bisect import bisect_right, insort
from collections import deque
from functools import partial
from typing import TYPE_CHECKING

import simpy
from simpy.events import ProcessGenerator

from ..rules.timing import NEVER
from ..state.plan import Step
from .primitives import AFTER_EVENTS, Instant

if TYPE_CHECKING:
    from .floor import Floor


class Foreman:
    """Gives idle machines and vehicles their turns to choose work, once the floor leaves its plan.

    A subclass makes the choices. Resources are numbered with the machines first.
    """

    def __init__(self, floor: "Floor") -> None:
        self.floor = floor
        self.state = floor.state
        self.machines = len(floor.state.machines)
        self.pool: list[tuple[int, int]] = []
        """The jobs whose next step is a trip, each with the time at which it is ready, in order."""
        self._turns = [NEVER] * (self.machines + len(floor.state.vehicles))
        self._waiting: dict[int, simpy.Event] = {}

    def choose_work(self, machine: int) -> None:
        """Put the operation that a free machine shall do next at the head of its list."""
        raise NotImplementedError

    def choose_trip(self, vehicle: int) -> None:
        """Put the trip that a free vehicle shall make next at the head of its list."""
        raise NotImplementedError

    def take_stock(self) -> None:
        """Look at the whole floor afresh, and give every resource a turn."""
        self.pool = []
        for job in range(len(self.state.jobs)):
            self._line_up(job)
        self._turns = [NEVER] * len(self._turns)
        for resource in range(len(self._turns)):
            self.call(resource)

    def work(self, resource: int) -> ProcessGenerator:
        """Wait for a resource's next turn, and take it."""
        self._waiting[resource] = self.floor.env.event()
        yield self._waiting[resource]
        if resource < self.machines:
            self.choose_work(resource)
            self.call(resource, self.floor.serve(resource))
            return
        vehicle = resource - self.machines
        self.choose_trip(vehicle)
        wait = self.floor.next_move(vehicle)
        later = bisect_right(self.pool, (self.floor.now, NEVER))
        next_ready = self.pool[later][0] if later < len(self.pool) else NEVER
        self.call(resource, min(next_ready, wait if isinstance(wait, int) else NEVER))

    def call(self, resource: int, time: int = 0) -> None:
        """Give a resource a turn at `time`, or as soon after that as it is free."""
        if resource < self.machines:
            free = self.state.machine_free(resource)
        else:
            free = self.state.vehicle_free(resource - self.machines)
        time = max(time, free, self.floor.now)
        if time < self._turns[resource]:
            self._turns[resource] = time
            turn = Instant(self.floor.env, time, AFTER_EVENTS + resource)
            turn.callbacks.append(partial(self._grant, resource))

    def ready_for_trips(self) -> list[Step]:
        """The trips whose jobs can be picked up now."""
        ready = self.pool[: bisect_right(self.pool, (self.floor.now, NEVER))]
        return [(job, self.state.jobs[job].done) for _, job in ready]

    def trip_began(self, job: int) -> None:
        """Take a job out of the pool of those that wait for a vehicle."""
        self.pool.pop(next(i for i, entry in enumerate(self.pool) if entry[1] == job))
        self.job_moved_on(job)

    def job_moved_on(self, job: int) -> None:
        """Tell the resources that wait for a job that it has begun an operation or a trip."""
        self._line_up(job)
        for operation in self.state.steps_of(job):
            step = job, operation
            machine = self.floor.assigned.get(step)
            if machine is not None and _head(self.floor.queues[machine]) == step:
                self.call(machine)
        for vehicle, trips in enumerate(self.floor.tasks):
            if trips and trips[0][0] == job:
                self.call(self.machines + vehicle)
        for other in self.state.jobs[job].successors:
            if self.state.steps_of(other) and not self.state.awaited(self.state.jobs[other]):
                self.job_moved_on(other)

    def _line_up(self, number: int) -> None:
        """Call the machine at which a job will wait next, or enter the job for its trip."""
        if not (steps := self.state.steps_of(number)):
            return
        job = self.state.jobs[number]
        if self.state.awaited(job):
            return
        place = self.floor.destination((number, steps[0]))
        if place is None:
            return
        if not self.state.needs_trip(job, place):
            if steps[0] < len(job.route):
                self.call(place)
            return
        ready = self.state.job_free(job, self.floor.plan.hold)
        insort(self.pool, (ready, number))
        for resource in range(self.machines, len(self._turns)):
            self.call(resource, ready)

    def _grant(self, resource: int, _: simpy.Event) -> None:
        is_due = self.floor.foreman is self and self._turns[resource] == self.floor.now
        if is_due:
            self._turns[resource] = NEVER
            self._waiting.pop(resource).succeed()


def _head(steps: deque[Step]) -> Step | None:
    return steps[0] if steps else None
