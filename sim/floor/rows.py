"""Between a schedule's rows and the simulator's plans and logs."""

from collections.abc import Iterable, Sequence
from typing import TypedDict

from ...records.errors import log, quoted, unknown
from ...records.plans.schedule import in_order, purpose_of, span
from ...records.values import Number, from_ticks, to_ticks
from ...scenarios import InputError, Schedule, Setup, Trip, Work
from ..dispatching import with_trips
from ..plan import Plan, Step
from ..precedence import check_order, needed_trips
from ..snapshot import Snapshot
from .log import Stretch
from .model import Floor


class Rows(TypedDict):
    """What a schedule and a solution have in common."""

    operations: list[Work]
    trips: list[Trip]
    setups: list[Setup]


def rows_of(floor: Floor) -> Rows:
    """The log of a run as a schedule's rows, with names and the shop's unit of time."""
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

    works = [
        Work(
            *cells(row),
            not_before=None if row.not_before is None else from_ticks(row.not_before),
            kept=row.kept,
            out_of_turn=row.out_of_turn,
        )
        for row in floor.stretches
    ]
    setups = [Setup(*cells(row)) for row in floor.setups]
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
    return Rows(operations=in_order(works), trips=in_order(trips), setups=in_order(setups))


def plan_of(schedule: Schedule, state: Snapshot, mend: bool = False) -> Plan:
    """The choices and orders of the rows that start at or after `state.now`.

    Trips are assigned if the schedule has none, and with `mend` also if some do not fit.
    """
    reader = _RowReader(state)
    plan = reader.plan(schedule)
    assigned = plan.assignment()
    for job, operation in state.steps():
        if operation < len(state.jobs[job].route) and (job, operation) not in assigned:
            raise InputError(f"{reader.name((job, operation))} is missing", "operations")
    given = {step for steps in plan.vehicles for step in steps}
    needed = set(needed_trips(state, assigned))
    if given == needed:
        check_order(state, plan)
        return plan
    if given and not mend:
        step = min(given ^ needed)
        fault = "needs a trip" if step in needed else "needs no trip: the job is already there"
        raise InputError(f"{reader.name(step)} {fault}", "trips")
    if needed - given:
        log.warning("%d trips had no vehicle and go by earliest pick-up", len(needed - given))
    if given - needed:
        log.warning("%d trips are left out: their jobs are already there", len(given - needed))
    return with_trips(state, plan)


def first_steps_of(schedule: Schedule, state: Snapshot) -> Plan:
    """A plan for the first operations of some jobs, with the trips that they need."""
    reader = _RowReader(state)
    plan = reader.plan(schedule)
    for job, operation in (assigned := plan.assignment()):
        if operation and (job, operation - 1) not in assigned:
            cause = f"{reader.name((job, operation))} is listed, so the one before it must be too"
            raise InputError(cause, "operations")
    return with_trips(state, plan)


def steps_out_of_turn(schedule: Schedule, state: Snapshot) -> set[Step]:
    """The operations that the floor took out of turn before `state.now`."""
    begun = (row for row in schedule.operations if to_ticks(span(row)[0]) < state.now)
    return _RowReader(state).steps_of(row for row in begun if row.out_of_turn)


class _RowReader:
    def __init__(self, state: Snapshot) -> None:
        self.state = state
        self.numbers = {job.id: number for number, job in enumerate(state.jobs)}

    def name(self, step: Step) -> str:
        """A step as a message names it."""
        job = self.state.jobs[step[0]]
        what = "the delivery" if step[1] == len(job.route) else f"operation {step[1] + 1}"
        return f"{what} of job {quoted(job.id)}"

    def plan(self, schedule: Schedule) -> Plan:
        """The orders, waits and marks that a schedule's rows give."""
        shop = self.state.site.shop
        machines = self.sequences(schedule.operations, "operations", shop.machine_ids)
        vehicles = self.sequences(schedule.trips, "trips", shop.vehicle_ids)
        waits = {
            (self.numbers[row.job], row.operation - 1): to_ticks(row.not_before)
            for row in schedule.operations
            if row.not_before is not None and not row.interrupted
        }
        kept = frozenset(self.steps_of(row for row in schedule.operations if row.kept))
        return Plan(machines, vehicles, to_ticks(schedule.hold), purpose_of(schedule), waits, kept)

    def steps_of(self, rows: Iterable[Work]) -> set[Step]:
        """The steps that these rows stand for."""
        return {(self.numbers[row.job], row.operation - 1) for row in rows}

    def sequences(
        self, rows: Sequence[Work] | Sequence[Trip], key: str, names: list[str]
    ) -> tuple[tuple[Step, ...], ...]:
        """Each named machine's or vehicle's remaining steps, in the order of their starts."""
        sequences: dict[str, list[Step]] = {name: [] for name in names}
        timed = any(row.start is not None for row in rows)
        seen = set()
        for index in sorted(range(len(rows)), key=lambda index: span(rows[index])):
            row = rows[index]
            place = f"{key}[{index}]"
            if row.job is None or to_ticks(row.start or 0) < self.state.now:
                continue
            if timed and row.start is None:
                raise InputError("the start is missing; give one on every row or on none", place)
            kind, resource = (
                ("machine", row.machine) if isinstance(row, Work) else ("vehicle", row.vehicle)
            )
            if resource not in sequences:
                raise InputError(unknown(kind, resource, sequences), place)
            step = self._step(row.job, row, place)
            if step in seen:
                raise InputError(f"{self.name(step)} is repeated", place)
            seen.add(step)
            sequences[resource].append(step)
        return tuple(map(tuple, sequences.values()))

    def _step(self, name: str, row: Work | Trip, place: str) -> Step:
        if name not in self.numbers:
            raise InputError(unknown("job", name, self.numbers), place)
        number = self.numbers[name]
        route = self.state.jobs[number].route
        if row.operation is None:
            if not self.state.site.deliver:
                raise InputError(
                    "the trip feeds no operation, and this shop has no delivery", place
                )
            return number, len(route)
        if not 1 <= row.operation <= len(route):
            raise InputError(f"job {quoted(name)} has no operation {row.operation}", place)
        step = (number, row.operation - 1)
        if (
            isinstance(row, Work)
            and self.state.site.place_number[row.machine] not in route[step[1]]
        ):
            cause = f"machine {quoted(row.machine)} cannot do {self.name(step)}"
            raise InputError(cause + self._if_too_long(row), place)
        return step

    def _if_too_long(self, row: Work) -> str:
        jobs = (job for job in self.state.site.shop.jobs if job.id == row.job)
        is_listed = any(row.machine in job.operations[row.operation - 1] for job in jobs)
        return ": it must fit work into a shift, and none is long enough" * is_listed
