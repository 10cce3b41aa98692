"""The checker's rules for posts: the right skills, and one thing at a time."""

from collections.abc import Iterator
from itertools import pairwise

from ...records.plans.schedule import Schedule, Setup, Work
from ...reports.usage import attendance_of, duties_of, ticks, told


def crew_faults(schedule: Schedule) -> Iterator[str]:
    """A message for each row whose crew cannot serve it, or is busy elsewhere."""
    attendance = attendance_of(schedule)
    rows: list[Work | Setup] = [*schedule.operations, *schedule.setups]
    for row in rows:
        if (row.crew or schedule.shop.crew) and (fault := attendance.fault_in(row)):
            yield f"{told(row)}: {fault}"
    for post, duties in duties_of(schedule).items():
        for first, second in pairwise(duties):
            if ticks(second)[0] < ticks(first)[1]:
                yield f"{post} does two things at once: {told(first)} and {told(second)}"
