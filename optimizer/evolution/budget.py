"""When a search stops, and how it is watched."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from ...sim.compiled.chance import unshared
from ...sim.state.plan import Plan

POLL_SECONDS = 0.02
"""How often a thread that waits for workers checks whether the budget is spent."""


@dataclass(frozen=True)
class Monitor:
    """Lets a caller watch searches, and end them early with their best plans so far.

    After each generation `report` gets the share of the budget spent, from 0 to 1, and the best
    value of each objective. Set `stop`, from any thread, to end the search. In `solve`, `show` gets
    a function that returns the best `Plan` of the moment, and that takes time only if it is called.
    """

    report: Callable[[float, Mapping[str, float]], None] | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    show: Callable[[Callable[[], Plan]], None] | None = None


def portion(monitor: Monitor | None, begins: float, share: float) -> Monitor:
    """The monitor for a stage of a search, which takes `share` of the budget from `begins` on."""
    if monitor is None or (report := monitor.report) is None:
        return monitor or Monitor()
    return replace(monitor, report=lambda spent, best: report(begins + share * spent, best))


class Budget:
    """A limit of seconds, of generations, or of both.

    Kernels poll the flag `halt`, so that a search can end in the middle of a generation.
    """

    def __init__(
        self,
        seconds: float | None = None,
        generations: int | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.seconds = seconds
        self.generations = generations
        self.stop = stop
        self.generation = 0
        self.halt = unshared(0)
        self._began = time.perf_counter()

    @property
    def seconds_left(self) -> float:
        """The time until the limit, which is infinite if there is none."""
        spent = time.perf_counter() - self._began
        return math.inf if self.seconds is None else self.seconds - spent

    @property
    def progress(self) -> float:
        """The share that is spent, of the time or of the generations, whichever is greater."""
        shares = [0.0]
        if self.seconds is not None:
            shares.append(1 - self.seconds_left / self.seconds if self.seconds else 1)
        if self.generations is not None:
            shares.append(self.generation / self.generations if self.generations else 1)
        return min(1.0, max(shares))

    @property
    def is_stopped(self) -> bool:
        """Whether the user has asked the search to stop."""
        return bool(self.stop and self.stop.is_set())

    def is_cut_off(self) -> bool:
        """Whether time is up or the user has stopped. If so, running kernels are halted too."""
        if self.seconds_left <= 0 or self.is_stopped:
            self.halt[0] = 1
        return bool(self.halt[0])

    def is_over(self) -> bool:
        """Whether no further generation may begin."""
        return self.is_cut_off() or self.progress >= 1
