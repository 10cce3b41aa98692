"""The state of one job, machine, vehicle or post. A `Snapshot` holds them all. Times are ticks."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...records.plant.crew import Skills
from ..rules import timing
from ..tables.teams import NOBODY
from ..tables.week import Tooling
from .plan import Step
from .timeline import Resource, Usage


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
    size: int = 0  # The room that it takes in a batch.
    batch: Hashable = None  # The batch in which its next operation was interrupted, if any.
    order: str | None = None  # The order of which it is a lot.

    @property
    def free_at(self) -> int:
        """When the job's latest step is over, lag included. After its last, that is its finish."""
        return timing.ready_after(0, self.ready, self.lag)

    def lag_after(self, operation: int) -> int:
        """How long the job must wait after a step. It need not after its delivery."""
        return self.lags[operation] if operation < len(self.lags) else 0

    def kind(self, operation: int) -> Hashable:
        """What an operation must have in common with the others in a batch."""
        return self.families[operation], tuple(self.needs[operation]) if self.needs else ()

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


@dataclass
class MachineState(Resource, Usage):
    """A machine's row in the table of resources, with what only the SimPy model needs to know."""

    place: Tooling | None = None
    job: int | None = None
    """The job whose operation is running."""
    mates: tuple[int, ...] = ()
    """The other jobs in its batch."""
    team: int = NOBODY
    """The team of that operation."""
    setting: Setting | None = None
    down_until: int = 0

    @property
    def jobs(self) -> tuple[int, ...]:
        """All jobs that are running on the machine."""
        return () if self.job is None else (self.job, *self.mates)

    @property
    def set_for(self) -> Tooling | None:
        """What the machine is set for, once any setup that is under way is over."""
        return self.place


@dataclass
class VehicleState(Resource, Usage):
    """A vehicle's row. On the road, it already has the `place` at which it `arrives`."""

    arrives: int = 0
    down_until: int = 0

    def stay_down(self, until: int) -> None:
        """Set the end of an outage. A leg that is under way is finished all the same."""
        self.down_until = until
        self.free = max(self.arrives, until)


class PostState(Resource):
    """A post's row. Its time is kept in the list of ticks that a snapshot shows as its `posts`."""

    def __init__(self, posts: list[int], number: int) -> None:
        self._posts = posts
        self._number = number

    @property
    def free(self) -> int:
        """When the post has ended what it is doing."""
        return self._posts[self._number]

    @free.setter
    def free(self, time: int) -> None:
        self._posts[self._number] = time


class Promise(NamedTuple):
    """Where and when a plan runs an operation."""

    machine: int
    start: int
    end: int
