"""A scenario: what happens to a shop while it works."""

from collections.abc import Sequence
from copy import copy
from typing import Literal

from msgspec.structs import asdict, force_setattr

from .. import limits
from ..errors import InputError, log, quoted, under, unknown
from ..plant.catalogue import Catalogue
from ..plant.crew import Crew, Member
from ..plant.jobs import Job, NewJob
from ..plant.orders import check_orders, lots_by_order
from ..plant.parts import check_parts
from ..plant.shop import Shop
from ..record import Record, remembered
from ..values import Number, to_ticks
from .events import (
    Absence,
    Breakdown,
    Cancel,
    Change,
    Event,
    Order,
    Repair,
    VehicleBreakdown,
    in_striking_order,
)
from .true_times import TrueTime

Interruption = Literal["resume", "restart", "share"]
INTERRUPTIONS = ("resume", "restart", "share")
COPIED = ("operations", "product", "quantity", "labels", "lags", "needs", "size")
"""What a new job takes from the one that it is `like`."""


class Scenario(Record, frozen=True, omit_defaults=True):
    """Events in any order, and the true `times` of operations.

    `interrupted` says what is left of an operation that an event stops. With "resume", the
    default, its work is kept as long as it stays on its machine. With "share" the share that is
    done is kept on any machine, and with "restart" nothing is.
    """

    events: Sequence[Event] = ()
    interrupted: Interruption | None = None
    times: Sequence[TrueTime] = ()

    def _check(self) -> None:
        limits.at_most(len(self.events), limits.EVENTS, "events", "events")
        limits.at_most(len(self.times), limits.OPERATIONS, "true times", "times")
        if self.interrupted not in (None, *INTERRUPTIONS):
            raise InputError("must be 'resume', 'restart' or 'share'", "interrupted")


@remembered
def jobs_as_ordered(
    shop: Shop, scenario: Scenario | None, past: Scenario | None = None
) -> dict[str, Job]:
    """The shop's jobs, then the ordered ones as they arrive. Checks the scenario on the way.

    Each has what it takes from its product, and only its eligible machines. If the scenario
    begins with the events and times of a `past` one, errors count from the first new entry.
    """
    scenario = scenario or Scenario()
    past = past or Scenario()
    catalogue = Catalogue(shop)
    jobs = {job.id: catalogue.resolved(job) for job in shop.jobs}
    arrivals = dict.fromkeys(jobs, 0.0)
    count = shop.operation_count
    events = sorted(enumerate(scenario.events, -len(past.events)), key=lambda e: e[1].time)
    for index, event in events:
        if not isinstance(event, Order):
            continue
        with under(f"events[{index}]"):
            check_parts(event.jobs, jobs)
        for position, new in enumerate(event.jobs):
            with under(f"events[{index}].jobs[{position}]"):
                job = catalogue.admitted(_ordered(new, event.time, jobs))
            jobs[new.id] = catalogue.resolved(job)
            arrivals[new.id] = event.time
            count += len(job.operations)
            limits.at_most(count, limits.OPERATIONS, "operations", "events")
    if len(jobs) > len(shop.jobs):
        catalogue.check_horizon(jobs.values(), "events")
    for index, event in events:
        with under(f"events[{index}]"):
            _check_target(event, shop, arrivals)
        if isinstance(event, Change):
            _warn_if_too_soon(event, jobs[event.job])
    _check_lots(jobs, events)
    _check_repairs(events)
    _check_true_times(scenario.times, jobs, -len(past.times))
    return jobs


@remembered
def all_jobs(shop: Shop, scenario: Scenario | None) -> dict[str, Job]:
    """The jobs as they were ordered, but with their last due dates and weights."""
    jobs = dict(jobs_as_ordered(shop, scenario))
    for event in in_striking_order(scenario.events if scenario else ()):
        if isinstance(event, Change):
            job = jobs[event.job] = copy(jobs[event.job])  # `replace` would check it all again.
            for key in event.terms.keys() - {"release"}:
                force_setattr(job, key, event.terms[key])
    return jobs


def outages(
    scenario: Scenario | None, resource: str, of_vehicle: bool
) -> list[tuple[float, float]]:
    """When a machine or vehicle is broken, with overlapping times merged."""
    spans: list[tuple[float, float]] = []
    key = "vehicle" if of_vehicle else "machine"
    events = scenario.events if scenario else ()
    for event in in_striking_order(e for e in events if getattr(e, key, None) == resource):
        if isinstance(event, Repair):
            spans[-1] = spans[-1][0], event.time
        elif isinstance(event, Breakdown | VehicleBreakdown):
            end = round(event.time + event.duration, 3)
            if spans and event.time <= spans[-1][1]:
                spans[-1] = spans[-1][0], max(spans[-1][1], end)
            else:
                spans.append((event.time, end))
    return spans


def away_during(member: Member, absence: Absence) -> Member:
    """A member with the span of an absence among those in which they are `away`."""
    end = round(absence.time + absence.duration, 3)
    is_hit = member.id == absence.member and end > absence.time
    if not is_hit:
        return member
    member = copy(member)  # Not `replace`, whose limits are for a file's spans.
    force_setattr(member, "away", (*member.away, (absence.time, end)))
    return member


@remembered
def crew_in(shop: Shop, scenario: Scenario | None) -> Crew:
    """A shop's crew, with the absences of a scenario."""
    members = {member.id: member for member in shop.crew}
    for event in scenario.events if scenario else ():
        if isinstance(event, Absence):
            members[event.member] = away_during(members[event.member], event)
    return Crew(list(members.values()), shop.calendars)


@remembered
def holds(scenario: Scenario | None) -> dict[str, list[tuple[float, float]]]:
    """When each job is on hold: from a change of its release until that release or the next one."""
    found: dict[str, list[tuple[float, float]]] = {}
    for event in in_striking_order(scenario.events if scenario else ()):
        if isinstance(event, Change) and event.release is not None:
            spans = found.setdefault(event.job, [])
            if spans:
                spans[-1] = spans[-1][0], min(spans[-1][1], event.time)
            spans.append((event.time, event.release))
    return found


def _ordered(new: NewJob, time: Number, jobs: dict[str, Job]) -> Job:
    if new.id in jobs:
        raise InputError(f"job {quoted(new.id)} is repeated", "id")
    keys = {key: value for key, value in asdict(new).items() if value not in (None, ())}
    if (like := keys.pop("like", None)) is not None:
        if like not in jobs:
            raise InputError(unknown("job", like, jobs), "like")
        if jobs[like].done:
            raise InputError(f"job {quoted(like)} is done, and has no route left to copy", "like")
        copied = {key: getattr(jobs[like], key) for key in COPIED}
        keys = copied | {"family": jobs[like].family or like} | keys
    keys["release"] = max(time, new.release)
    return Job(**keys)


def _check_target(event: Event, shop: Shop, arrivals: dict[str, float]) -> None:
    members = [member.id for member in shop.crew]
    targets = {"machine": shop.machine_ids, "vehicle": shop.vehicle_ids, "member": members}
    for key, known in targets.items():
        if (name := getattr(event, key, None)) is not None and name not in known:
            raise InputError(unknown(key, name, known), key)
    if isinstance(event, Cancel | Change):
        if event.job not in arrivals:
            raise InputError(unknown("job", event.job, arrivals), "job")
        if to_ticks(event.time) < to_ticks(arrivals[event.job]):
            what = "cancelled" if isinstance(event, Cancel) else "changed"
            raise InputError(f"job {quoted(event.job)} is {what} before it is ordered")


def _warn_if_too_soon(change: Change, job: Job) -> None:
    if change.release is not None and max(change.release, change.time) < job.release:
        log.warning(
            "job %s keeps its first release of %s; for a sooner one, cancel it and order it again",
            quoted(job.id),
            job.release,
        )


def _check_lots(jobs: dict[str, Job], events: list[tuple[int, Event]]) -> None:
    """The lots of an order must agree on its terms, as ordered and after each instant's changes."""
    if not any(job.order for job in jobs.values()):
        return
    try:
        check_orders(list(jobs.values()))
    except InputError as error:
        raise InputError(error.cause, "events") from None
    lots = lots_by_order(jobs.values())
    changes: dict[tuple[int, str, str], tuple[int, dict[str, Number]]] = {}
    for index, event in events:
        if isinstance(event, Change) and (order := jobs[event.job].order):
            for key in event.terms.keys() - {"release"}:
                _, values = changes.setdefault((to_ticks(event.time), order, key), (index, {}))
                values[event.job] = event.terms[key]
    for (_, order, key), (index, values) in changes.items():
        if len(values) < len(lots[order]) or len(set(values.values())) > 1:
            cause = f"the lots of {quoted(order)} must keep the same {key}; change the whole order"
            raise InputError(cause, f"events[{index}]")


def _check_repairs(events: list[tuple[int, Event]]) -> None:
    """A repair must end an outage that began before it."""
    broken_until: dict[tuple[str | None, str | None], int] = {}
    for index, event in sorted(events, key=lambda e: (e[1].time, not isinstance(e[1], Repair))):
        resource = getattr(event, "machine", None), getattr(event, "vehicle", None)
        if isinstance(event, Repair):
            if broken_until.pop(resource, -1) < to_ticks(event.time):
                name = quoted(event.machine or event.vehicle)
                cause = f"{name} is not broken at {event.time}, so it cannot be repaired"
                raise InputError(cause, f"events[{index}]")
        elif isinstance(event, Breakdown | VehicleBreakdown):
            end = to_ticks(event.time) + to_ticks(event.duration)
            broken_until[resource] = max(end, broken_until.get(resource, 0))


def _check_true_times(times: Sequence[TrueTime], jobs: dict[str, Job], first: int) -> None:
    seen = set()
    for index, true in enumerate(times, first):
        place = f"times[{index}]"
        if true.job not in jobs:
            raise InputError(unknown("job", true.job, jobs), f"{place}.job")
        name = f"job {quoted(true.job)}"
        if not 1 <= true.operation <= (count := len(jobs[true.job].operations)):
            known = f"its operations are 1 to {count}" if count else "it is done"
            cause = f"{name} has no operation {true.operation}; {known}"
            raise InputError(cause, f"{place}.operation")
        if (true.job, true.operation) in seen:
            raise InputError(f"operation {true.operation} of {name} has a true time already", place)
        seen.add((true.job, true.operation))
