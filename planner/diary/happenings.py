"""A diary's events, made to fit each other and the time from which they are seen."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from msgspec.structs import replace

from ...records.days.events import (
    Absence,
    Breakdown,
    Cancel,
    Change,
    Event,
    Order,
    Repair,
    VehicleBreakdown,
)
from ...records.plant.shop import Shop
from ...records.values import Number, exact_sum
from .facts import Happening, Outage


class Known(NamedTuple):
    """An `event`, and the time `since` which plans have had to reckon with it."""

    event: Happening
    since: Number


def subject_of(event: Outage | Repair) -> tuple[str, str]:
    """What is out of service: the kind of resource, and its name."""
    if isinstance(event, Absence):
        return "member", event.member
    machine = getattr(event, "machine", None)
    return ("machine", machine) if machine else ("vehicle", str(getattr(event, "vehicle", "")))


def end_of(outage: Outage) -> Number:
    """When an outage is over."""
    return exact_sum(outage.time, outage.duration)


def repaired(events: Mapping[int, Happening]) -> dict[int, Happening]:
    """Events by their numbers, with each outage ending at its repair, be that early or late.

    A repair that follows no outage is left out.
    """
    found = dict(events)
    by_time = sorted(events.items(), key=lambda item: item[1].time)
    broken: dict[tuple[str, str], list[tuple[int, Outage]]] = {}
    for number, event in by_time:
        if isinstance(event, Breakdown | VehicleBreakdown):
            broken.setdefault(subject_of(event), []).append((number, event))
        elif isinstance(event, Repair):
            if not (outages := broken.pop(subject_of(event), [])):
                del found[number]
            for own, outage in outages:
                if own == outages[-1][0] or end_of(outage) > event.time:
                    length = exact_sum(event.time, -outage.time)
                    found[own] = replace(outage, duration=length)
    return found


def seen_at(time: Number, known: Iterable[Known]) -> Iterator[Event]:
    """The events that count at a time. Orders and their changes count once they are announced."""
    for event, since in known:
        if event.time <= time:
            yield event
        elif since <= time and isinstance(event, Order):
            jobs = [replace(job, release=max(job.release, event.time)) for job in event.jobs]
            yield replace(event, time=time, jobs=jobs)
        elif since <= time and isinstance(event, Cancel | Change):
            yield replace(event, time=time)


def with_announced(shop: Shop, time: Number, known: Iterable[Known]) -> Shop:
    """The shop with the outages that are still to come at a time as maintenance and time away."""
    spans: dict[tuple[str, str], list[tuple[Number, Number]]] = {}
    for event, since in known:
        if isinstance(event, Outage) and since <= time < event.time and event.duration:
            spans.setdefault(subject_of(event), []).append((event.time, end_of(event)))
    if not spans:
        return shop
    machines = [
        replace(
            machine, maintenance=[*machine.maintenance, *spans.get(("machine", machine.id), ())]
        )
        for machine in shop.machines
    ]
    crew = [replace(m, away=[*m.away, *spans.get(("member", m.id), ())]) for m in shop.crew]
    return replace(shop, machines=machines, crew=crew)
