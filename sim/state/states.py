"""The state of one job, machine or vehicle. A `Snapshot` holds them all. Times are ticks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...records.plant.crew import Skills
from ..rules import timing
from ..tables.teams import NOBODY
from ..tables.week import Tooling
from .plan import Step


@dataclass(slots=True)
class JobState:
    """A job's route and progress.

    While it is on the road or on a machine, `place` and `ready` are already those of that step's
    end.
    """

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
    families: Sequence[str] = ()
    share: float = 0.0  # The share of the next operation that is done, valid on any machine.
    held_until: int = 0  # The release that a change has given the job.
    begun: int = 0  # So many operations have been started, and have their true times in the route.
    lags: Sequence[int] = ()  # For each operation, how long the job must wait after it.
    lag: int = 0  # The lag that follows `ready`.
    predecessors: tuple[int, ...] = ()  # The jobs that must be finished before this one starts.
    successors: tuple[int, ...] = ()  # The jobs that have this one as a predecessor.
    needs: Sequence[Skills] = ()  # For each operation, the skills beside those of its machine.
    is_void: bool = False  # It had no work left, and was cancelled before it was finished.

    @property
    def free_at(self) -> int:
        """When the job's latest step is over, lag included. After its last, that is its finish."""
        return timing.ready_after(0, self.ready, self.lag)

    def lag_after(self, operation: int) -> int:
        """How long the job must wait after a step. It need not after its delivery."""
        return self.lags[operation] if operation < len(self.lags) else 0

    def duration(self, operation: int, machine: int) -> int:
        """The work that is left of an operation, if it goes on on `machine`."""
        return self.left_of(self.route[operation][machine], operation, machine)

    def learn(self, options: dict[int, int]) -> None:
        """Enter the true times of the next operation, as it starts."""
        self.route = (*self.route[: self.done], options, *self.route[self.done + 1 :])

    def left_of(self, time: int, operation: int, machine: int) -> int:
        """The work that is left of an operation that takes `time` in all."""
        if operation != self.done:
            return time
        return time - round(self.share * time) - (self.kept if machine == self.place else 0)


class Setting(NamedTuple):
    """A setup that has begun, and what the machine was set for until then."""

    step: Step
    start: int
    end: int
    former: Tooling
    team: int = NOBODY


@dataclass(slots=True)
class MachineState:
    """What a machine is doing, and has done.

    While it is being set up, `set_for` and `done_at` are already those of the setup's end.
    """

    job: int | None = None
    down_until: int = 0
    busy: int = 0
    idle: int = 0
    idle_from: int | None = None
    """The open time from which idling counts: the end of the last work, plus any repairs since.
    It is None before the first work."""
    done_at: int = 0
    set_for: Tooling | None = None
    setting: Setting | None = None
    worked_until: int = timing.NONE
    priced_repairs: float = 0.0
    """The price, summed over the open time of all repairs since `worked_until`."""
    team: int = NOBODY
    """The team of the operation that is running."""

    @property
    def idles_from(self) -> int:
        """`idle_from` as the rules take it, with NONE for None."""
        return timing.NONE if self.idle_from is None else self.idle_from


@dataclass(slots=True)
class VehicleState:
    """A vehicle on the road already has the `place` at which it `arrives`."""

    place: int
    arrives: int = 0
    down_until: int = 0
    has_driven: bool = False


class Promise(NamedTuple):
    """Where and when a plan runs an operation."""

    machine: int
    start: int
    end: int
