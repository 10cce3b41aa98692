"""What the floor adds to SimPy's own resources and events."""

from typing import Any

import simpy
from simpy.events import EventPriority
from simpy.resources.resource import Request

from ...records import limits
from ..rules.timing import NEVER

BEFORE_ALL = -1
AFTER_ENDINGS = 2
AFTER_EVENTS = 3
"""Priorities within an instant. SimPy's own events have 0 and 1."""


class Instant(simpy.Event):
    """A timeout that fires after everything with a lower `priority` that is due at its time.

    If that time is NEVER, it can be given one later.
    """

    def __init__(self, env: simpy.Environment, time: int, priority: int) -> None:
        super().__init__(env)
        self._ok = True
        self._value = None
        self._priority = EventPriority(priority)
        if time < NEVER:
            self.schedule(time)

    def schedule(self, time: int) -> None:
        """Put the event into SimPy's queue."""
        self.env.schedule(self, self._priority, time - self.env.now)


class MachineResource(simpy.Resource):
    """A machine that is granted to the job whose turn it is, and not to whoever asked first."""

    def __init__(self, env: simpy.Environment, runs_batches: bool) -> None:
        # How many jobs a batch holds depends on their sizes, which the floor's rules see to.
        super().__init__(env, capacity=limits.OPERATIONS if runs_batches else 1)
        self._requests: dict[int, Request] = {}

    def request_for(self, job: int) -> Request:
        """Ask for the machine on behalf of a job."""
        self._requests[job] = self.request()
        return self._requests[job]

    def grant(self, job: int) -> None:
        """Give the machine, which is free, to a job that has asked for it."""
        request = self._requests.pop(job)
        self.put_queue.remove(request)
        self._do_put(request)

    def _trigger_put(self, get_event: object) -> None:
        """SimPy calls this on each request and release, to serve its queue from the front."""


class Turns(list[int]):
    """The time of each resource's next turn, which SimPy hears of whenever it is set.

    A process that waits for a later turn is interrupted. One that had none is simply woken.
    """

    def __init__(self, env: simpy.Environment, count: int) -> None:
        super().__init__([NEVER] * count)
        self.env = env
        self._waiting: dict[int, tuple[simpy.Process | None, Instant]] = {}

    def wait(self, resource: int) -> simpy.Event:
        """The event of a resource's next turn, for the active process to wait for."""
        turn = Instant(self.env, self[resource], AFTER_EVENTS + resource)
        self._waiting[resource] = self.env.active_process, turn
        return turn

    def take(self, resource: int) -> int:
        """Note that a resource is having its turn, and return the time of that."""
        time = self[resource]
        del self._waiting[resource]
        list.__setitem__(self, resource, NEVER)
        return time

    def __setitem__(self, resource: Any, time: Any) -> None:
        if resource in self._waiting:
            process, turn = self._waiting[resource]
            if self[resource] == NEVER:
                turn.schedule(time)
            elif process:
                del self._waiting[resource]
                process.interrupt("called")
        list.__setitem__(self, resource, time)
