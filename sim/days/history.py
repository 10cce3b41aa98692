"""Pick a day up again from the rows of a schedule that has been through events."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from ...records.days.events import Event, in_striking_order
from ...records.days.scenario import jobs_as_ordered
from ...records.errors import quoted
from ...records.plans.purpose import FloorKind
from ...records.plans.schedule import AnyRow, Row, in_order, rows_in, span
from ...records.values import Number, from_ticks, to_ticks
from ...reports.usage import batches_of
from ...scenarios import InputError, Job, Scenario, Schedule, Setup, Trip, TrueTime, Work
from ..checking.checker import check
from ..model.disruptions import book_event
from ..model.floor import Floor
from ..state.snapshot import Snapshot
from .plans import team_of
from .rows import ScheduleRows, rows_of


def joined(schedule: Schedule, later: Scenario | None) -> Scenario | None:
    """The events and true times that `schedule` has been through, followed by the `later` ones."""
    past = schedule.scenario
    if not past or not schedule.has_past:
        return later and replace(later, interrupted=later.interrupted or "resume")
    later = later or Scenario()
    last = last_event(schedule)
    for index, event in enumerate(later.events):
        if event.time < last:
            cause = f"{event.time} is before the schedule's last recorded event, at {last}"
            raise InputError(cause, f"events[{index}].time")
    begun = {(row.job, row.operation) for row in schedule.operations if span(row)[0] < last}
    for index, true in enumerate(later.times):
        if (true.job, true.operation) in begun:
            cause = (
                f"operation {true.operation} of job {quoted(true.job)} began before the schedule's "
                f"last recorded event, at {last}; simulate the plan with events and times together"
            )
            raise InputError(cause, f"times[{index}]")
    rule = past.interrupted or "resume"
    if later.interrupted not in (None, rule) and any(r.interrupted for r in schedule.operations):
        raise InputError(f"the schedule's past was run with {rule!r}", "interrupted")
    events = [*past.events, *later.events]
    times = [*past.times, *later.times]
    return Scenario(events, later.interrupted or rule, times)


def true_times_in(scenario: Scenario | None) -> dict[tuple[str, int], TrueTime]:
    """A scenario's true times, by job and operation."""
    return {(true.job, true.operation): true for true in scenario.times} if scenario else {}


def last_event(schedule: Schedule) -> Number:
    """The time up to which a day is past. It is 0 for a first plan."""
    return (
        max((event.time for event in schedule.scenario.events), default=0)
        if schedule.scenario
        else 0
    )


def state_at(schedule: Schedule, now: int, later: Scenario | None = None) -> Snapshot:
    """The shop at the tick `now`, with the schedule's events and the rows that start before it."""
    state = Snapshot.of(schedule.shop).on_floor(schedule.floor)
    whole = joined(schedule, later)
    state.interrupt_by(whole.interrupted if whole else None)
    state.variation = variation_of(schedule)
    state.resuming = {**state.resuming, **_named_teams(schedule, state)}
    if now or schedule.has_past:
        _restore(schedule, state, now, jobs_as_ordered(schedule.shop, schedule.scenario))
    return state


def _named_teams(schedule: Schedule, state: Snapshot) -> dict[int, int]:
    """The teams that a schedule's rows give the running jobs, in place of the shop's own."""
    numbers = {state.jobs[number].id: number for number in state.resuming}
    teams: dict[int, int] = {}
    for row in in_order(schedule.operations) if numbers else ():
        if row.job in numbers and row.operation == 1 and row.crew:
            number = numbers[row.job]
            if row.machine == state.site.places[state.jobs[number].place]:
                teams.setdefault(number, team_of(row, number, state))
    return teams


def variation_of(schedule: Schedule) -> float:
    """The variation that a schedule's shop states, or else the one that it was made for."""
    if schedule.shop.variation is not None:
        return schedule.shop.variation
    return schedule.outlook.variation if schedule.outlook else schedule.variation


def on_floor(schedule: Schedule, floor: FloorKind) -> Schedule:
    """A schedule for another floor, on which its outlook does not hold."""
    return replace(schedule, floor=floor, outlook=None, variation=variation_of(schedule))


def is_history(schedule: Schedule) -> bool:
    """Whether a schedule's times are what happened, and more than the order of a plan."""
    return schedule.has_past or bool(schedule.rule and schedule.is_timed and not check(schedule))


def after_its_past(schedule: Schedule, floor: Floor, now: int) -> ScheduleRows:
    """The rows of `schedule` that were over by `now`, and those of the run from then on."""

    def is_over(row: Work | Setup) -> bool:
        start, end = map(to_ticks, span(row))
        return start < now and end <= now

    past = list(filter(is_over, schedule.operations))
    rows = rows_of(floor, past)
    begun = [trip for trip in schedule.trips if to_ticks(span(trip)[0]) < now]
    works = [*past, *rows["operations"]]
    setups = [*filter(is_over, schedule.setups), *rows["setups"]]
    return ScheduleRows(
        operations=_in_former_order(works, schedule.operations),
        trips=_in_former_order(begun + rows["trips"], schedule.trips),
        setups=_in_former_order(setups, schedule.setups),
    )


def _in_former_order(rows: list[Row], former: Sequence[Row]) -> list[Row]:
    """The rows by time. If none has changed, those with equal times keep their `former` order."""
    return in_order(former if Counter(rows) == Counter(former) else rows)


def _restore(schedule: Schedule, state: Snapshot, now: int, catalogue: Mapping[str, Job]) -> None:
    """Book into `state` the schedule's events, and its rows that start before `now`."""
    numbers = {name: number for number, name in enumerate(catalogue)}
    site = state.site
    true_times = true_times_in(schedule.scenario)
    for entry in _diary(schedule):
        if not isinstance(entry, AnyRow):
            book_event(state, entry, catalogue)
            continue
        start, end = map(to_ticks, span(entry))
        if start >= now:
            continue
        if isinstance(entry, Work):
            # A batch of no length can be booked row by row.
            run = batches_of(schedule)[entry] if start < end else [entry]
            if entry != run[0]:
                continue
            for row in run:
                job = state.jobs[numbers[row.job]]
                if (true := true_times.get((row.job, row.operation))) and job.begun == job.done:
                    job.learn(true.applied(job.route[job.done]))
            number, *mates = (numbers[row.job] for row in run)
            machine = site.place_number[entry.machine]
            state.start_operation(number, machine, start, team_of(entry, number, state), mates)
            if end <= now:
                state.end_operation(number, end)
        elif isinstance(entry, Setup):
            step = numbers[entry.job], entry.operation - 1
            state.start_setup(
                step, site.place_number[entry.machine], start, team_of(entry, step[0], state)
            )
        else:
            cargo = None if entry.job is None else numbers[entry.job]
            destination = site.place_number[str(entry.destination)]
            state.start_leg(site.vehicle_number[entry.vehicle], destination, start, cargo)
    state.now = now


def _diary(schedule: Schedule) -> list[Event | AnyRow]:
    """Events and rows by start. Rows of no length keep their jobs' and vehicles' orders."""
    events = in_striking_order(schedule.scenario.events if schedule.scenario else ())
    entries: list[Event | AnyRow] = [*events, *rows_in(schedule)]

    def when(entry: Event | AnyRow) -> tuple[float, ...]:
        if not isinstance(entry, AnyRow):
            return (from_ticks(to_ticks(entry.time)),)
        return (*span(entry), 0 if isinstance(entry, Trip) else 1)

    ordered = sorted(entries, key=when)
    return _jobs_in_order(ordered)


def _jobs_in_order(entries: list[Event | AnyRow]) -> list[Event | AnyRow]:
    """Move each operation of no length ahead of its job's later trips at the same instant."""
    result: list[Event | AnyRow] = []
    for entry in entries:
        position = len(result)
        if isinstance(entry, Work):
            for index in range(len(result) - 1, -1, -1):
                other = result[index]
                if not isinstance(other, AnyRow) or span(other) != span(entry):
                    break
                if other.job == entry.job and (other.operation or math.inf) > entry.operation:
                    position = index
        result.insert(position, entry)
    return result
