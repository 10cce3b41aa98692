"""What the floor adds to SimPy's own resources and events."""

from collections.abc import Callable

import simpy
from simpy.events import EventPriority
from simpy.resources.resource import Request

from ..plan import Step

_AFTER_ENDINGS = EventPriority(2)


class Instant(simpy.Event):
    """A timeout that fires after everything else that is due at its time."""

    def __init__(self, env: simpy.Environment, time: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, time
        env.schedule(self, _AFTER_ENDINGS, time - env.now)


class MachineResource(simpy.Resource):
    """A machine that serves the step that is `due`, and not whoever asked first."""

    def __init__(self, env: simpy.Environment, due: Callable[[], Step | None]) -> None:
        super().__init__(env, capacity=1)
        self.due = due
        self.turns: dict[Step | None, Request] = {}

    def request_turn(self, step: Step) -> Request:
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
