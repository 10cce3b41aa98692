"""The records that the compiled floor takes, works on and gives back."""

from ..state.backlog import Backlog
from ..tables.arrays import Bundle, FloatMatrix, IntMatrix, Ints, Row
from .jit import helper
from .lists import Lists, Pool
from .placing import Listing
from .rota import Rota

ON_PLAN, DEVIATING, OFF_PLAN = range(3)
"""The states of an adaptive floor. A deviation takes effect at the end of its instant."""


class Start(Bundle):
    """What the floor needs of a snapshot beside its backlog."""

    now: int
    free: Ints
    """When each resource has ended what it is doing."""
    rush_jobs: Ints
    is_adaptive: bool
    is_off_plan: bool


class Draws(Bundle):
    """What happens in each of several futures."""

    times: IntMatrix
    """A row for each future, with the true time of each step."""
    wear: IntMatrix
    """Pairs of the working time until a failure, and the time that its repair takes."""
    wear_rows: IntMatrix
    """For each future and machine, its first row in `wear`, and then one past the last row."""


class Outcomes(Bundle):
    """What a plan came to. Each matrix has a row for each future."""

    values: FloatMatrix
    """The value of every objective."""
    ends: IntMatrix
    """When each job is finished."""
    repairs: IntMatrix
    """For how long each machine is under repair."""


class Clock(Row):
    """The time, whether the floor is still on plan, and how many tasks have begun."""

    now: int
    status: int
    begun: int


class Run(Bundle):
    """A plan as it is being lived, with all that the floor's helpers read and change."""

    backlog: Backlog
    start: Start
    draws: Draws
    plan: Listing
    planned: Lists
    """The lists with which each future begins."""
    lists: Lists
    pool: Pool
    rota: Rota
    timeline: Ints
    busy: Ints
    clock: Clock


@helper
def is_rush(run: Run, job: int) -> bool:
    """Whether a job is a rush job."""
    for index in range(len(run.start.rush_jobs)):  # noqa: SIM110 - Numba compiles no generator.
        if run.start.rush_jobs[index] == job:
            return True
    return False
