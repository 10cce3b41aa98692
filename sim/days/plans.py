"""From a schedule's rows to the simulator's plan."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypeVar

from ...records.errors import at, log, quoted, unknown
from ...records.plans.schedule import Priority, purpose_of, runs_in, span
from ...records.plant.batches import why_not_together
from ...records.plant.catalogue import Catalogue
from ...records.values import to_ticks
from ...reports.usage import attendance_of
from ...scenarios import InputError, Schedule, Setup, Trip, Work
from ..building.repair import staffed, with_trips
from ..building.tending import with_ties_resolved
from ..state.batches import with_fitting_batches
from ..state.duties import skills_for, with_fitting_teams
from ..state.plan import Duty, Plan, Step, Urgency, batches_of
from ..state.precedence import check_order, needed_trips
from ..state.snapshot import Snapshot
from ..tables.teams import NOBODY

_OnMachine = TypeVar("_OnMachine", Work, Setup)


def plan_of(schedule: Schedule, state: Snapshot, repair: bool = False) -> Plan:
    """The choices and orders of the rows that start at or after `state.now`.

    Trips are assigned if the schedule has none, and with `repair` also if some do not fit.
    """
    reader = _RowReader(state)
    plan = reader.plan(schedule)
    reader.check_batches(schedule)
    assigned = plan.assignment()
    for job, operation in state.steps():
        if operation < len(state.jobs[job].route) and (job, operation) not in assigned:
            raise InputError(f"{reader.name((job, operation))} is missing", "operations")
    given = {step for steps in plan.vehicles for step in steps}
    needed = set(needed_trips(state, assigned))
    if given == needed:
        check_order(state, plan)
        return with_ties_resolved(state, staffed(state, plan), reader.starts)
    if given and not repair:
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
    assigned = plan.assignment()
    missing = {(job, n) for job, n in state.steps() if n < len(state.jobs[job].route)}
    missing -= assigned.keys()
    for job, operation in assigned:
        if (job, operation - 1) in missing:
            cause = f"{reader.name((job, operation))} is listed, so the one before it must be too"
            raise InputError(cause, "operations")
        for part in state.jobs[job].predecessors:
            if (last := (part, len(state.jobs[part].route) - 1)) in missing:
                cause = f"{reader.name((job, operation))} is listed, so {reader.name(last)}"
                raise InputError(f"{cause}, which is its part, must be too", "operations")
    return with_trips(state, plan)


def team_of(row: Work | Setup, job: int, state: Snapshot) -> int:
    """The team that a row of this job names. Raises `InputError` if it cannot serve the row."""
    if not row.crew:
        return NOBODY
    site = state.site
    duty = Duty((job, row.operation - 1), isinstance(row, Setup))
    skills = skills_for(state, duty, site.place_number[row.machine])
    if fault := site.roster.crew.fault_in(site.hours[row.machine], skills, row.crew):
        what = (
            "the setup for " * duty.is_setup + f"operation {row.operation} of job {quoted(row.job)}"
        )
        raise InputError(f"{what} on {quoted(row.machine)} cannot have this crew: {fault}")
    return site.roster.team(skills, row.crew)


def steps_out_of_turn(schedule: Schedule, state: Snapshot) -> set[Step]:
    """The operations that the floor took out of turn before `state.now`."""
    begun = (row for row in schedule.operations if to_ticks(span(row)[0]) < state.now)
    return _RowReader(state).steps_of(row for row in begun if row.out_of_turn)


def _in_ticks(priority: Priority) -> Urgency:
    return Urgency(to_ticks(priority.points), to_ticks(priority.urgent_from), priority.setup_points)


class _RowReader:
    def __init__(self, state: Snapshot) -> None:
        self.state = state
        self.numbers = {job.id: number for number, job in enumerate(state.jobs)}
        self.starts: dict[Duty, int] = {}
        """When the duties of the plan that was read begin, by their rows."""

    def name(self, step: Step) -> str:
        """A step as a message names it."""
        job = self.state.jobs[step[0]]
        what = "the delivery" if step[1] == len(job.route) else f"operation {step[1] + 1}"
        return f"{what} of job {quoted(job.id)}"

    def is_resuming(self, row: Work | Trip) -> bool:
        """Whether a row is for the operation of a running job, which no plan has a say in."""
        number = self.numbers.get(row.job or "")
        return row.operation == 1 and number is not None and self.state.is_resuming(number)

    def plan(self, schedule: Schedule) -> Plan:
        """The orders, waits and marks that a schedule's rows give."""
        shop = self.state.site.shop
        machines = self.sequences(schedule.operations, "operations", shop.machine_ids)
        runs = self._batches(schedule)
        batches = batches_of(runs)
        if runs:
            members = {run[0]: run for run in runs}
            leaders = ([s for s in steps if s not in batches] for steps in machines)
            machines = tuple(tuple(chain(*(members.get(s, [s]) for s in own))) for own in leaders)
        vehicles = self.sequences(schedule.trips, "trips", shop.vehicle_ids)
        rows = [row for row in schedule.operations if not self.is_resuming(row)]
        waits = {
            (self.numbers[row.job], row.operation - 1): to_ticks(row.not_before)
            for row in rows
            if row.not_before is not None and not row.interrupted
        }
        kept = frozenset(self.steps_of(row for row in rows if row.kept))
        plan = Plan(machines, vehicles, to_ticks(schedule.hold), purpose_of(schedule), waits, kept)
        plan = with_fitting_batches(self.state, replace(plan, batches=batches))
        priorities = {
            (self.numbers[row.job], row.operation - 1): _in_ticks(row.priority)
            for row in rows
            if row.priority
        }
        crew = self.state.plan_of((), self._duties(schedule, plan))
        plan = replace(plan, posts=crew.posts, teams=crew.teams, priorities=priorities)
        return with_fitting_teams(self.state, plan)[0]

    def _open_batches(self, schedule: Schedule) -> list[list[Work]]:
        if all(row.batch is None for row in schedule.operations):
            return []
        rows = (row for *_, row in self._open(schedule.operations) if not self.is_resuming(row))
        return [run for run in runs_in(rows) if len(run) > 1]

    def _batches(self, schedule: Schedule) -> list[list[Step]]:
        """The operations of each batch. One that a machine is set up for is its leader."""
        named = {step for step, _, _ in self._open(schedule.setups)}

        def precedence(step: Step, machine: int) -> tuple[bool, bool]:
            set_for = self.state.machines[machine].set_for
            is_prepared = set_for and set_for.operation == (self.state.jobs[step[0]].id, step[1])
            return step not in named, not is_prepared

        runs = []
        for run in self._open_batches(schedule):
            steps = [(self.numbers[row.job], row.operation - 1) for row in run]
            machine = self.state.site.place_number[run[0].machine]
            runs.append(sorted(steps, key=partial(precedence, machine=machine)))
        return runs

    def check_batches(self, schedule: Schedule) -> None:
        """Refuse a batch whose rows cannot be one run."""
        for first, *others in self._open_batches(schedule):
            attendance = attendance_of(schedule)
            steps = [(attendance.jobs[row.job], row.operation) for row in (first, *others)]
            cause = why_not_together(attendance.machines[first.machine], steps)
            if not cause and len({row.crew for row in (first, *others) if row.crew}) > 1:
                cause = "its rows name different crews"
            if cause:
                place = f"operations[{schedule.operations.index(others[-1])}].batch"
                name = f"batch {first.batch} of {quoted(first.machine)}"
                raise InputError(f"{name} cannot run: {cause}", place)

    def _duties(self, schedule: Schedule, plan: Plan) -> list[tuple[Duty, int]]:
        """The duties whose rows name a crew, with their teams, in the order of their starts.

        A setup whose row does not lie just before its operation on the machine is taken to.
        """
        if not any(row.crew for rows in (schedule.operations, schedule.setups) for row in rows):
            return []
        works = {step: (index, row) for step, index, row in self._open(schedule.operations)}
        setups = {step: (index, row) for step, index, row in self._open(schedule.setups)}
        found = []
        for steps in plan.machines:
            previous = (-math.inf, -math.inf)
            for step in (step for step in steps if step not in plan.batches):
                index, row = works[step]
                with at(f"operations[{index}].crew"):
                    found.append(
                        (span(row), index, 1, Duty(step), team_of(row, step[0], self.state))
                    )
                setup_index, setup = setups.get(step, (0, None))
                if setup and setup.machine == row.machine:
                    is_in_place = previous < span(setup) < span(row)
                    turn = span(setup if is_in_place else row)
                    with at(f"setups[{setup_index}].crew"):
                        team = team_of(setup, step[0], self.state)
                    found.append((turn, index, 0, Duty(step, is_setup=True), team))
                previous = span(row)
        if schedule.is_timed:
            self.starts = {duty: to_ticks(turn[0]) for turn, *_, duty, _ in found}
        return [(duty, team) for *_, duty, team in sorted(found)]

    def _open(self, rows: Sequence[_OnMachine]) -> Iterator[tuple[Step, int, _OnMachine]]:
        """The step and the index of each row that has not begun, the earliest first."""
        for index, row in sorted(enumerate(rows), key=lambda numbered: span(numbered[1])):
            is_open = row.start is None or to_ticks(row.start) >= self.state.now
            if is_open and row.job in self.numbers:
                yield (self.numbers[row.job], row.operation - 1), index, row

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
            if not self.is_resuming(row):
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
            raise InputError(self._why_not(row) or cause, place)
        return step

    def _why_not(self, row: Work) -> str:
        """The reason why a machine on a job's route is not eligible."""
        shop = self.state.site.shop
        for job in shop.jobs:
            if job.id == row.job and row.machine in job.operations[row.operation - 1]:
                return Catalogue(shop).why_not(job, row.operation - 1, row.machine)
        return ""
