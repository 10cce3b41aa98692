"""What the floor adds to SimPy's own resources and events."""

from collections.abc import Callable

import simpy
from simpy.events import EventPriority
from simpy.resources.resource import Request

from ..state.plan import Step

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
    """A machine that serves the step that is `due`, and not whoever asked first."""

    def __init__(self, env: simpy.Environment, due: Callable[[], Step | None]) -> None:
        super().__init__(env, capacity=1)
        self.due = due
        self.turns: dict[Step | None, Request] = {}

    def request_turn(self, step: Step) -> Request:
        """Ask for the machine. It is granted only when it is this step's turn."""
        turn = self.turns[step] = self.request()
        self.offer()
        return turn

    def offer(self, get_event: object = None) -> None:
        """Let the due step start if it is waiting."""
        if not self.turns or self.users:
            return
        turn = self.turns.pop(self.due(), None)
        if turn is not None and turn in self.put_queue:
            self.put_queue.remove(turn)
            self._do_put(turn)

    # SimPy calls this on each request and release, and would serve its queue from the front.
    _trigger_put = offer
