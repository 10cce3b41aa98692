"""A scenario: what happens to a shop while it works."""

from collections.abc import Sequence
from typing import Literal

from msgspec.structs import asdict

from . import limits
from .catalogue import Catalogue
from .errors import InputError, quoted, under, unknown
from .events import Breakdown, Cancel, Event, NewJob, Order, VehicleBreakdown
from .jobs import Job
from .record import Record, remembered
from .shop import Shop
from .values import Number, to_ticks

_COPIED = ("operations", "product", "quantity", "labels")


class Scenario(Record, frozen=True, omit_defaults=True):
    """Events in any order. Interrupted work resumes, unless `interrupted` is "restart"."""

    events: Sequence[Event]
    interrupted: Literal["resume", "restart"] | None = None

    def _check(self) -> None:
        limits.at_most(len(self.events), limits.EVENTS, "events", "events")
        if self.interrupted not in (None, "resume", "restart"):
            raise InputError("must be 'resume' or 'restart'", "interrupted")


@remembered
def all_jobs(shop: Shop, scenario: Scenario | None, skip: int = 0) -> dict[str, Job]:
    """The shop's jobs, then the ordered ones as they arrive. Checks the scenario on the way.

    Each has its product's family and labels, and only its eligible machines. Errors count events
    from number `skip`, for a scenario that was appended to an earlier one.
    """
    catalogue = Catalogue(shop)
    jobs = {job.id: catalogue.resolved(job) for job in shop.jobs}
    arrivals, count = dict.fromkeys(jobs, 0.0), shop.operation_count
    events = sorted(
        enumerate(scenario.events if scenario else ()), key=lambda e: to_ticks(e[1].time)
    )
    for index, event in events:
        for position, new in enumerate(event.jobs if isinstance(event, Order) else ()):
            with under(f"events[{index - skip}].jobs[{position}]"):
                job = catalogue.admitted(_ordered(new, event.time, jobs))
            jobs[new.id], arrivals[new.id] = catalogue.resolved(job), event.time
            count += len(job.operations)
            limits.at_most(count, limits.OPERATIONS, "operations", "events")
    if len(jobs) > len(shop.jobs):
        catalogue.check_horizon(jobs.values(), "events")
    for index, event in events:
        _check_target(event, shop, arrivals, f"events[{index - skip}]")
    return jobs


def outages(
    scenario: Scenario | None, resource: str, of_vehicle: bool
) -> list[tuple[float, float]]:
    """When a machine or vehicle is broken, with overlapping times merged."""
    spans: list[tuple[float, float]] = []
    for event in sorted(scenario.events if scenario else (), key=lambda event: event.time):
        match event:
            case Breakdown() if not of_vehicle and event.machine == resource:
                start, end = event.time, round(event.time + event.duration, 3)
            case VehicleBreakdown() if of_vehicle and event.vehicle == resource:
                start, end = event.time, round(event.time + event.duration, 3)
            case _:
                continue
        if spans and start <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(spans[-1][1], end))
        else:
            spans.append((start, end))
    return spans


def _ordered(new: NewJob, time: Number, jobs: dict[str, Job]) -> Job:
    if new.id in jobs:
        raise InputError(f"job {quoted(new.id)} is repeated", "id")
    keys = {key: value for key, value in asdict(new).items() if value not in (None, ())}
    if (like := keys.pop("like", None)) is not None:
        if like not in jobs:
            raise InputError(unknown("job", like, jobs), "like")
        copied = {key: getattr(jobs[like], key) for key in _COPIED}
        keys = copied | {"family": jobs[like].family or like} | keys
    keys["release"] = max(time, new.release)
    return Job(**keys)


def _check_target(event: Event, shop: Shop, arrivals: dict[str, float], place: str) -> None:
    match event:
        case Breakdown(machine=machine) if machine not in shop.machine_ids:
            raise InputError(unknown("machine", machine, shop.machine_ids), f"{place}.machine")
        case VehicleBreakdown(vehicle=vehicle) if vehicle not in shop.vehicle_ids:
            raise InputError(unknown("vehicle", vehicle, shop.vehicle_ids), f"{place}.vehicle")
        case Cancel(job=job) if job not in arrivals:
            raise InputError(unknown("job", job, arrivals), f"{place}.job")
        case Cancel(job=job) if to_ticks(event.time) < to_ticks(arrivals[job]):
            raise InputError(f"job {quoted(job)} is cancelled before it is ordered", place)
