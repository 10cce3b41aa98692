"""What the floor adds to SimPy's own resources and events."""

from typing import Any

import simpy
from simpy.events import EventPriority
from simpy.resources.resource import Request

AFTER_ENDINGS = 2
AFTER_EVENTS = 3
"""Priorities within an instant. SimPy's own events have 0 and 1, and so come first."""


class Instant(simpy.Event):
    """A timeout that fires after everything with a lower `priority` that is due at its time."""

    def __init__(self, env: simpy.Environment, time: int, priority: int) -> None:
        super().__init__(env)
        self._ok = True
        self._value = time
        env.schedule(self, EventPriority(priority), time - env.now)


class MachineResource(simpy.Resource):
    """A machine that is granted to the job whose turn it is, and not to whoever asked first."""

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env, capacity=1)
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
    """The time of each resource's next turn. To change one interrupts the process that waits."""

    def __init__(self, env: simpy.Environment, times: list[int]) -> None:
        super().__init__(times)
        self.env = env
        self.processes: list[simpy.Process] = []

    def __setitem__(self, resource: Any, time: Any) -> None:
        super().__setitem__(resource, time)
        if self.processes and self.processes[resource] is not self.env.active_process:
            self.processes[resource].interrupt("called")
