"""The checker's rules for how long work takes, alone or in a batch, and after an interruption."""

from collections import deque
from collections.abc import Iterator

from ...records.plans.schedule import Schedule, Work, in_order, span
from ...records.plant.batches import why_not_together
from ...reports.usage import attendance_of, runs_of, told, true_routes


def batch_faults(schedule: Schedule) -> Iterator[str]:
    """A message for each batch whose rows cannot be one run."""
    attendance = attendance_of(schedule)
    for first, *others in (run for run in runs_of(schedule) if len(run) > 1):
        steps = [(attendance.jobs[row.job], row.operation) for row in (first, *others)]
        name = f"batch {first.batch} of {first.machine}"
        if not all(1 <= operation <= len(job.operations) for job, operation in steps):
            yield f"{name} holds an operation that does not exist"
        elif cause := why_not_together(attendance.machines[first.machine], steps):
            yield f"{name} cannot be: {cause}"
        for row in others:
            if (span(row), row.interrupted, row.crew) != (
                span(first),
                first.interrupted,
                first.crew,
            ):
                yield f"{told(row)} must have the times and the crew of {told(first)}, its batch"


def times_due(schedule: Schedule) -> dict[Work, int]:
    """How many ticks each row would take if nothing interrupted it.

    That is what is left of the longest operation in its run. A run that is interrupted counts for
    each of its operations by the share of it that was done.
    """
    rule = (schedule.scenario and schedule.scenario.interrupted) or "resume"
    routes = true_routes(schedule)
    progress: dict[tuple[str | None, int | None], tuple[float, str]] = {}
    """The share of each interrupted operation that is done, and on which machine."""

    def whole(row: Work) -> int:
        options = routes[row.job][row.operation - 1 :]
        return options[0].get(row.machine, 0) if options else 0

    def share_done(row: Work) -> float:
        share, machine = progress.get((row.job, row.operation), (0, row.machine))
        return share if machine == row.machine or rule == "share" else 0

    due: dict[Work, int] = {}
    trips = deque(in_order(schedule.trips) if rule != "share" else ())
    for run in runs_of(schedule):
        while trips and span(trips[0]) <= span(run[0]):  # Partly done work survives no move.
            trip = trips.popleft()
            progress.pop((trip.job, trip.operation), None)
        lefts = {row: whole(row) - round(share_done(row) * whole(row)) for row in run}
        longest = max(lefts.values())
        due |= dict.fromkeys(lefts, longest)
        for row, left in lefts.items():
            if row.interrupted and left and rule != "restart":
                done = left * attendance_of(schedule).worked(row) // longest
                progress[row.job, row.operation] = share_done(row) + done / whole(row), row.machine
    return due
