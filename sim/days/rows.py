"""From the log of a run to a schedule's rows."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypedDict

from ...records.plans.schedule import Priority, in_order
from ...records.values import Number, from_ticks, tidy
from ...scenarios import Setup, Trip, Work
from ..model.floor import Floor
from ..model.log import Stretch
from ..state.plan import Step, Urgency


class ScheduleRows(TypedDict):
    """What a schedule and a solution have in common."""

    operations: list[Work]
    trips: list[Trip]
    setups: list[Setup]


def rows_of(floor: Floor, past: Iterable[Work] = ()) -> ScheduleRows:
    """The log of a run as a schedule's rows, with names and the shop's unit of time.

    Each machine's batches are numbered on from those in the `past`.
    """
    jobs = floor.state.jobs
    site = floor.state.site
    vehicles = site.shop.vehicle_ids

    def cells(row: Stretch) -> tuple[str, int, str, Number, Number, bool]:
        times = from_ticks(row.start), from_ticks(row.end)
        return (
            jobs[row.step[0]].id,
            row.step[1] + 1,
            site.places[row.machine],
            *times,
            row.interrupted,
        )

    stretches = _all_work(floor)
    numbers = _batch_numbers(stretches, site.places, past)
    works = [
        Work(
            *cells(row),
            not_before=None if row.not_before is None else from_ticks(row.not_before),
            kept=row.kept,
            out_of_turn=row.out_of_turn,
            crew=site.roster.names(row.team),
            priority=_stated(floor.plan.priorities.get(row.step)),
            batch=numbers.get((row.machine, row.start, row.leader)),
        )
        for row in stretches
    ]
    setups = [Setup(*cells(row), crew=site.roster.names(row.team)) for row in floor.setups]
    trips = []
    for leg in floor.legs:
        name = number = None
        if leg.step:
            job = jobs[leg.step[0]]
            operation = leg.step[1]
            name = job.id
            number = operation + 1 if operation < len(job.route) else None
        road = site.places[leg.origin], site.places[leg.destination]
        times = from_ticks(leg.start), from_ticks(leg.end)
        trips.append(Trip(vehicles[leg.vehicle], name, number, *road, *times))
    return ScheduleRows(operations=in_order(works), trips=in_order(trips), setups=in_order(setups))


def _batch_numbers(
    stretches: Sequence[Stretch], machines: Sequence[str], past: Iterable[Work]
) -> dict[tuple[int, int, Step | None], int]:
    latest = Counter[str]()
    for work in past:
        latest[work.machine] = max(latest[work.machine], work.batch or 0)
    numbers: dict[tuple[int, int, Step | None], int] = {}
    for row in sorted((row for row in stretches if row.leader == row.step), key=lambda r: r.start):
        latest[machines[row.machine]] += 1
        numbers[row.machine, row.start, row.leader] = latest[machines[row.machine]]
    return numbers


def _stated(urgency: Urgency | None) -> Priority | None:
    if urgency is None:
        return None
    points, urgent_from, setup_points = urgency
    return Priority(from_ticks(points), from_ticks(urgent_from), tidy(setup_points))


def _all_work(floor: Floor) -> list[Stretch]:
    """The work of a run, with that of running jobs first, even if it was booked beforehand."""
    jobs = floor.state.jobs
    booked = [
        Stretch((number, 0), next(iter(jobs[number].route[0])), start, end, team=team)
        for number, (team, start, end) in floor.state.resumed.items()
    ]
    for index, row in enumerate(booked):
        batch = [other.step for other in booked if other.machine == row.machine]
        booked[index] = row._replace(leader=batch[0] if batch[1:] else None)

    def turn(row: Stretch) -> int:
        return row.step[0] if row.step[1] == 0 and row.step[0] in floor.resuming else len(jobs)

    return booked + sorted(floor.stretches, key=turn)
