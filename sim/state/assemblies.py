"""Jobs that wait for their parts, and what a part takes over from the order that needs it."""

from collections.abc import Iterable, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from ...records.plant.jobs import Job
from ..rules.timing import NEVER
from .states import JobState


class Heritage(NamedTuple):
    """The due date and the weight that a job works towards, its own or those of its assembly.

    That is the job numbered `order`, or the order whose first lot that is.
    Once the job is finished, that needs at least `work_after`.
    """

    order: int
    due: int | None
    weight: float
    work_after: int


def link_parts(jobs: list[JobState], new: Iterable[Job]) -> None:
    """Let the `new` ones among the jobs wait for their parts. A rush job's parts are rush jobs."""
    if not (assemblies := [job for job in new if job.after]):
        return
    numbers = {job.id: number for number, job in enumerate(jobs)}
    for job in assemblies:
        jobs[numbers[job.id]].predecessors = tuple(numbers[part] for part in job.after)
        for part in job.after:
            jobs[numbers[part]].successors += (numbers[job.id],)
    for number in with_parts(jobs, (n for n, job in enumerate(jobs) if job.rush)):
        jobs[number].rush = True


def with_parts(jobs: Sequence[JobState], numbers: Iterable[int]) -> set[int]:
    """These jobs and their parts at every level."""
    found = set(numbers)
    unvisited = list(found)
    while unvisited:
        parts = set(jobs[unvisited.pop()].predecessors) - found
        found |= parts
        unvisited += parts
    return found


def parts_before(jobs: Sequence[JobState]) -> list[int]:
    """The numbers of all jobs, each after those of its parts."""
    graph = {number: job.predecessors for number, job in enumerate(jobs)}
    return list(TopologicalSorter(graph).static_order())


def least_work(job: JobState, first: int) -> int:
    """The least time that a job needs from one of its operations on, lags included."""
    return sum(min(options.values()) for options in job.route[first:]) + sum(job.lags[first:])


def heritages(jobs: Sequence[JobState]) -> list[Heritage]:
    """For each job, the terms of whichever is most pressing: itself, or an assembly above it."""

    def pressure(terms: Heritage) -> int:
        return (NEVER if terms.due is None else terms.due) - terms.work_after

    first_lots: dict[str, int] = {}
    found = [
        Heritage(first_lots.setdefault(job.order or job.id, number), job.due, job.weight, 0)
        for number, job in enumerate(jobs)
    ]
    for number in reversed(parts_before(jobs)):
        if jobs[number].predecessors and not jobs[number].cancelled:
            after = found[number].work_after + least_work(jobs[number], 0)
            handed_down = found[number]._replace(work_after=after)
            for part in jobs[number].predecessors:
                found[part] = min(found[part], handed_down, key=pressure)
    return found
