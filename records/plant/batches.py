"""Which operations a machine with a `capacity` can run together, as an oven does."""

from collections.abc import Hashable, Iterable, Sequence

from ..errors import quoted
from ..values import DECIMALS, tidy
from .equipment import Machine
from .jobs import Job, families_of, needs_of

_UNITS = 10**9
_ROUNDING = 100  # In those units. With it, three sizes of 0.6666666667 fit into a capacity of 2.


def ovens_among(machines: Iterable[Machine]) -> set[str]:
    """The ids of the machines that have a capacity."""
    return {machine.id for machine in machines if machine.capacity is not None}


def room_in(machine: Machine) -> int:
    """A machine's capacity in whole units, in which sums are exact. It is 0 without a capacity."""
    return 0 if machine.capacity is None else round(machine.capacity * _UNITS) + _ROUNDING


def room_for(job: Job) -> int:
    """A job's size in the same units."""
    return round(job.size * _UNITS)


def kind_of(job: Job, operation: int) -> Hashable:
    """What the operations of a batch have in common: the family, and the skills that they need.

    The operation is counted from 1, and the job is one from `all_jobs`.
    """
    return families_of(job)[operation - 1], tuple(needs_of(job, operation))


def why_not_together(machine: Machine, steps: Sequence[tuple[Job, int]]) -> str | None:
    """Why these operations of these jobs cannot be one run of a machine, or None if they can."""
    (first, number), *others = steps
    name = quoted(machine.id)
    if not others:
        return None
    if machine.capacity is None:
        return f"{name} has no capacity, and so runs one operation at a time"
    seen = {first.id}
    for job, operation in others:
        both = f"{quoted(first.id)} and {quoted(job.id)}"
        families = families_of(first)[number - 1], families_of(job)[operation - 1]
        if job.id in seen:
            return f"job {quoted(job.id)} would be in it twice"
        if families[0] != families[1]:
            return f"{both} are of two families, {' and '.join(map(quoted, families))}"
        if kind_of(job, operation) != kind_of(first, number):
            return f"{both} need different skills"
        seen.add(job.id)
    if sum(room_for(job) for job, _ in steps) > room_in(machine):
        load = tidy(round(sum(job.size for job, _ in steps), DECIMALS))
        return f"the sizes add up to {load}, and {name} holds {machine.capacity}"
    return None
