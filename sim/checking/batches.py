"""The checker's rules for batches: like operations that fit, with the same times and crew."""

from collections.abc import Iterator

from ...records.plans.schedule import Schedule, span
from ...records.plant.batches import why_not_together
from ...reports.usage import attendance_of, runs_of, told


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
