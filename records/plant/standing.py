"""Checks on what a shop says about its time 0: which jobs are running, prepared or done."""

from collections.abc import Sequence

from ..errors import InputError, quoted, unknown
from .batches import why_not_together
from .catalogue import Catalogue
from .jobs import Job


def check_standing(jobs: Sequence[Job], catalogue: Catalogue) -> None:
    """Refuse jobs that cannot stand as they say. They must have been admitted."""
    claims: dict[str, list[Job]] = {}
    for index, job in enumerate(jobs):
        for name in dict.fromkeys(_machines_claimed(job, f"jobs[{index}]")):
            claims.setdefault(name, []).append(job)
            if cause := _conflict(catalogue, name, claims[name]):
                raise InputError(cause, f"jobs[{index}]")


def _conflict(catalogue: Catalogue, name: str, jobs: Sequence[Job]) -> str | None:
    """Why these jobs cannot all have a machine. Those that are running on it are one batch."""
    machine = catalogue.machines[name]
    if len(jobs) == 1:
        return None
    if machine.capacity is None or not all(job.running for job in jobs):
        both = f"both {quoted(jobs[0].id)} and {quoted(jobs[-1].id)}"
        return f"{quoted(name)} cannot be running, or be prepared for, {both}"
    cause = why_not_together(machine, [(catalogue.resolved(job), 1) for job in jobs])
    return cause and f"the jobs that are running on {quoted(name)} are no batch: {cause}"


def _machines_claimed(job: Job, place: str) -> list[str]:
    """The machine that is prepared for a job, and the one on which it is running."""
    name = f"job {quoted(job.id)}"
    claimed = []
    if job.prepared is not None:
        if job.prepared not in job.operations[0]:
            cause = unknown("machine", job.prepared, job.operations[0])
            raise InputError(f"for the first operation of {name}: {cause}", f"{place}.prepared")
        claimed.append(job.prepared)
    if job.running:
        machine, *others = job.operations[0]
        if others:
            cause = f"{name} is running, so its first operation must have one machine"
            raise InputError(cause, f"{place}.operations[0]")
        if job.after:
            raise InputError(f"{name} is running, so it cannot wait for parts", f"{place}.after")
        claimed.append(machine)
    return claimed
