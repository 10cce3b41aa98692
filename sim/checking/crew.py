"""The checker's rules for posts: the right skills, and no more at a time than they tend."""

from collections.abc import Iterator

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
        tends = attendance.crew.tends(post)
        busy: list[Work | Setup] = []
        for row in duties:
            busy = [other for other in busy if ticks(row)[0] < ticks(other)[1]] + [row]
            setups = [other for other in busy if isinstance(other, Setup)]
            if len(busy) > tends:
                what = "does two things" if tends == 1 else f"tends {tends}, and does more"
                yield f"{post} {what} at once: {' and '.join(map(told, busy[-tends - 1 :]))}"
            elif len(setups) > 1:
                yield f"{post} makes two setups at once: {' and '.join(map(told, setups[-2:]))}"
