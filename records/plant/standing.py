"""Checks on what a shop says about its time 0: which jobs are running, prepared or done."""

from collections.abc import Sequence

from ..errors import InputError, quoted, unknown
from .jobs import Job


def check_standing(jobs: Sequence[Job]) -> None:
    """Refuse jobs that cannot stand as they say. Their operations must be written out."""
    claims: dict[str, str] = {}
    for index, job in enumerate(jobs):
        for machine in _machines_claimed(job, f"jobs[{index}]"):
            if (other := claims.setdefault(machine, job.id)) != job.id:
                both = f"both {quoted(other)} and {quoted(job.id)}"
                cause = f"{quoted(machine)} cannot be running, or be prepared for, {both}"
                raise InputError(cause, f"jobs[{index}]")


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
