"""The state of a floor that works off a plan.

A *task* is a step's work, its trip or its setup. Of n steps, step s has the tasks s, n + s and
2n + s, like the nodes of a `NodeList`. Each resource has a list of tasks. A task with a team is on
the lists of that team's posts, and work is on its machine's list too.

In the twin all tables are arrays. In the SimPy model they are lists, which Python reads faster.
"""

from dataclasses import dataclass
from typing import Any

from ...records.limits import NEEDS
from ..rules.timing import NEVER, NONE, Fleet
from ..state.backlog import ToolingRow
from ..state.timeline import Resource, Usage
from ..tables.arrays import Array, ArrayRow, Bundle, IntMatrix, Ints
from ..tables.teams import NOBODY
from ..tables.week import Week

TASKS_PER_STEP = 3
ON_PLAN, OFF_PLAN, POOLED = range(3)
"""A floor keeps to its plan at first. Then an adaptive one is OFF_PLAN, and a pooled one POOLED."""
UNREADY, QUEUED, TAKEN, KEPT_TURN = range(4)
"""The stages of an operation on the pooled floor. The last one stays on its machine's list."""


@dataclass(slots=True)
class FloorMode(ArrayRow):
    """One way to do a step, with the columns that the step has if it is done in this way."""

    step: int
    place: int = NONE
    machine: int = NONE
    time: int = 0
    true_time: int = 0
    needs: int = NOBODY
    setup_needs: int = NOBODY
    tooling: Any = None
    extra_time: int = 0
    """How much longer its stated time is than that of the step's quickest mode."""
    next_queued: int = NONE
    """The mode after it in its machine's queue."""


@dataclass(slots=True)
class FloorStep(ArrayRow):
    """A step, with what follows from its machine. It has no `place` until that has been chosen."""

    job: int
    lag: int
    not_before: int
    is_kept: int
    origin: int
    place: int = NONE
    machine: int = NONE
    time: int = 0
    """What is left of its stated time. The floor plans by this."""
    true_time: int = 0
    needs: int = NOBODY
    setup_needs: int = NOBODY
    tooling: Any = None
    kind: Any = None
    bulk: int = 0
    """These two say with what it can share a batch."""
    first_mode: int = 0
    end_mode: int = 0
    """Only the pooled floor reads these and all further columns."""
    is_begun: int = False
    stage: int = UNREADY
    points: int = 0
    urgent_from: int = 0
    setup_points: float = 0.0


@dataclass(slots=True)
class FloorJob(ArrayRow):
    """A job's ranges of steps and of links, and how many other jobs it still `awaits`."""

    first_step: int
    end_step: int
    first_link: int
    end_link: int
    awaits: int
    is_rush: int
    held_until: int
    next_task: int = NONE
    """Its first trip or work that has not begun."""


@dataclass(slots=True)
class FloorClock(ArrayRow):
    """The time, whether the floor is on plan, and how many jobs are in the pool."""

    now: int = 0
    status: int = ON_PLAN
    pooled: int = 0
    leaves_plan: int = NEVER
    """The instant at whose end the floor will have seen a deviation."""
    unfinished: int = 0
    """On the pooled floor, how many jobs have tasks that they have not begun."""


class Lists(Bundle):
    """The resources' lists, which are linked both ways, and what the floor notes about them."""

    heads: Ints
    before: Ints
    after: Ints
    """These three hold *entries*. A task has one entry for each list that it is on."""
    resource_of: Ints
    """The machine or vehicle on whose list a task is, or was when it began."""
    successor: Ints
    """The job's next trip or work after a task."""
    rank: Ints
    """A task's turn in the plan."""
    teams: Ints
    """The team on whose lists a task is."""
    joins: Ints
    """Whether a step runs in one batch with the step before it on its machine's list."""
    waiting: Ints
    """Off plan, how many of a machine's tasks are the next of their jobs."""
    awaited: Ints
    """Off plan, the team that a machine waits for."""
    queues: Ints
    """On the pooled floor, the first mode in each machine's queue."""
    pool: Ints
    """Off plan, the jobs that have a trip next. The one that is ready first is last."""


def list_lengths(steps: int, jobs: int, resources: int, has_crew: bool) -> dict[str, int]:
    """The length of each array in `Lists`."""
    tasks = TASKS_PER_STEP * steps
    return {
        **dict.fromkeys(("heads", "waiting", "awaited", "queues"), resources),
        **dict.fromkeys(("before", "after"), tasks * (1 + NEEDS * has_crew)),
        **dict.fromkeys(("resource_of", "successor", "rank", "teams"), tasks),
        "joins": steps,
        "pool": jobs,
    }


class FloorState(Bundle):
    """All that the floor's decisions read and change. Only `booking.py` changes the resources."""

    week: Week
    fleet: Fleet
    travel: IntMatrix
    sink: int
    machines: int
    vehicles: int
    toolings: Array[ToolingRow]
    resources: Array[Resource]
    usage: Array[Usage]
    steps: Array[FloorStep]
    modes: Array[FloorMode]
    jobs: Array[FloorJob]
    ready: Ints
    """When each job can take its next task."""
    links: Ints
    """The jobs that wait for other jobs."""
    rush_jobs: Ints
    lists: Lists
    turns: Ints
    """When each machine and vehicle next looks at its list."""
    claimed: Array[Resource]
    """Room to note when each post counts as free, given the claims on it."""
    clock: FloorClock
    is_adaptive: bool
    """Whether the floor can leave its plan. If it `is_pooled`, that is true too."""
    is_pooled: bool
    posts_keep_lists: bool
    """Whether the posts keep to their lists even off plan."""
