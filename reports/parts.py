"""Each order's tree of parts."""

from typing import NamedTuple

from ..records.plans.schedule import Schedule
from ..records.plant.jobs import Job
from ..records.record import remembered
from .orders import last_part, outcomes
from .usage import by_order, orders_in, part_ends


class Branch(NamedTuple):
    """A `job` that goes into an `order`, so many levels of `depth` below it.

    It `is_last` if its assembly waits longest for it.
    """

    order: str
    job: Job
    depth: int
    is_last: bool


@remembered
def branches(schedule: Schedule) -> list[Branch]:
    """Every assembly followed by its parts, the latest order first.

    The parts of a job that goes into several others are listed only where it first appears.
    """
    jobs = orders_in(schedule)
    parts = {part for job in jobs.values() for part in job.after}
    ends = by_order(schedule, part_ends(schedule))
    tops = (outcome.job for outcome in outcomes(schedule) if outcome.job.id not in parts)
    unlisted = [Branch(job.id, job, 0, False) for job in tops if job.after][::-1]
    found = []
    opened: set[str] = set()
    while unlisted:
        found.append(branch := unlisted.pop())
        if branch.job.id not in opened:
            opened.add(branch.job.id)
            last = last_part(branch.job, ends)
            for part in reversed(branch.job.after):
                unlisted.append(Branch(branch.order, jobs[part], branch.depth + 1, part == last))
    return found


def orders_of_parts(schedule: Schedule) -> dict[str, str]:
    """For each part, the order that it goes into, or the latest of several."""
    return {branch.job.id: branch.order for branch in reversed(branches(schedule)) if branch.depth}


def mere_parts(schedule: Schedule) -> set[str]:
    """The parts that have no due date of their own, and so are no orders."""
    jobs = orders_in(schedule)
    return {part for job in jobs.values() for part in job.after if jobs[part].due is None}
