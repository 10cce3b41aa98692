"""Orders that are made in several lots. Each lot is a job, and any other job is an order itself."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy

from msgspec.structs import force_setattr

from ..errors import InputError, quoted
from ..values import tidy
from .jobs import Job, NewJob

_DECIMALS = 3  # Fewer than a lot's share has, so that thirds add up to a whole again.


def order_of(job: Job | NewJob) -> str:
    """The name of the order that a job belongs to."""
    return job.order or job.id


def lots_by_order(jobs: Iterable[Job]) -> dict[str, list[Job]]:
    """The jobs of each order, in their order."""
    found: dict[str, list[Job]] = {}
    for job in jobs:
        found.setdefault(order_of(job), []).append(job)
    return found


def whole_orders(jobs: Mapping[str, Job]) -> dict[str, Job]:
    """Each order as one job, for people to read. Its parts are orders too.

    An order of lots has their quantity together, and the route of the one that has most left.
    """
    if not any(job.order for job in jobs.values()):
        return dict(jobs)
    found = {}
    for name, lots in lots_by_order(jobs.values()).items():
        # Not `replace`, which would check everything again.
        whole = found[name] = copy(max(lots, key=lambda lot: len(lot.operations)))
        parts = dict.fromkeys(order_of(jobs[part]) for lot in lots for part in lot.after)
        force_setattr(whole, "after", tuple(part for part in parts if part != name))
        if whole.order:
            quantity = tidy(round(sum(lot.quantity for lot in lots), _DECIMALS))
            release = min(lot.release for lot in lots)
            for key, value in {"id": name, "quantity": quantity, "release": release}.items():
                force_setattr(whole, key, value)
    return found


def heirs(old: Iterable[Job], new: Iterable[Job]) -> dict[str, list[str]]:
    """For each `old` job, the `new` ones that take its place in a plan. Most are their own heirs.

    A lot that is new follows the last old lot of its order, or the order itself if that was whole.
    """
    before = lots_by_order(old)
    found: dict[str, list[str]] = {job.id: [] for lots in before.values() for job in lots}
    for job in new:
        if job.id in found:
            found[job.id].append(job.id)
        elif lots := before.get(order_of(job)):
            found[lots[-1 if job.order else 0].id].append(job.id)
    return found


def check_orders(jobs: Sequence[Job]) -> None:
    """Refuse an order with the name of a job, and lots of one order with different terms."""
    ids = {job.id for job in jobs}
    firsts: dict[str, Job] = {}
    for index, job in enumerate(jobs):
        if job.order is None:
            continue
        if job.order in ids:
            cause = f"{quoted(job.order)} is the id of a job, so it cannot be an order of lots too"
            raise InputError(cause, f"jobs[{index}].order")
        first = firsts.setdefault(job.order, job)
        for key, what in (("due", "due dates"), ("weight", "weights")):
            if getattr(job, key) != getattr(first, key):
                values = (f"{quoted(lot.id)} has {getattr(lot, key)}" for lot in (first, job))
                cause = f"the lots of {quoted(job.order)} have different {what}"
                raise InputError(f"{cause}: {', '.join(values)}", f"jobs[{index}].{key}")
