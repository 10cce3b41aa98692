"""When a search stops, and how it is watched."""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...records.plans.objectives import PAPER_OBJECTIVES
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
    """What one search may spend, from now on: `seconds`, `evaluations` and `generations`.

    The first limit that is reached ends it, and each may be None. A study hands a budget to your
    own search, which also finds its `objectives` and its `seed` there.
    """

    def __init__(
        self,
        seconds: float | None = None,
        generations: int | None = None,
        stop: threading.Event | None = None,
        *,
        evaluations: int | None = None,
        objectives: Sequence[str] = PAPER_OBJECTIVES,
        seed: int = 0,
    ) -> None:
        self.seconds = seconds
        self.generations = generations
        self.evaluations = evaluations
        self.objectives = objectives
        self.seed = seed
        self.stop = stop
        self.generation = 0
        self.evaluated = 0
        self.halt = unshared(0)
        """Kernels poll this flag, so that a search can end in the middle of a generation."""
        self._began = time.perf_counter()

    def spend(self, evaluations: int = 1) -> None:
        """Count evaluations. A toolbox that was made with this budget counts its own."""
        self.evaluated += evaluations

    @property
    def evaluations_left(self) -> float:
        """The evaluations until the limit, which are infinite if there is none."""
        return math.inf if self.evaluations is None else self.evaluations - self.evaluated

    @property
    def seconds_left(self) -> float:
        """The time until the limit, which is infinite if there is none."""
        spent = time.perf_counter() - self._began
        return math.inf if self.seconds is None else self.seconds - spent

    @property
    def progress(self) -> float:
        """The share that is spent, from 0 to 1, of whichever limit is nearest."""
        shares = [0.0]
        if self.seconds is not None:
            shares.append(1 - self.seconds_left / self.seconds if self.seconds else 1)
        counts = (self.generation, self.generations), (self.evaluated, self.evaluations)
        shares += (spent / limit if limit else 1 for spent, limit in counts if limit is not None)
        return min(1.0, max(shares))

    @property
    def is_stopped(self) -> bool:
        """Whether the user has asked the search to stop."""
        return bool(self.stop and self.stop.is_set())

    def is_cut_off(self) -> bool:
        """Whether the search must end at once, even within a generation."""
        if self.seconds_left <= 0 or self.is_stopped:
            self.halt[0] = 1
        return bool(self.halt[0]) or self.evaluations_left <= 0

    def is_over(self) -> bool:
        """Whether the budget is spent."""
        return self.is_cut_off() or self.progress >= 1
