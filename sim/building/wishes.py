"""Where and when earlier plans meant each step to be done. All times are ticks."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from ...records.days.scenario import all_jobs
from ...records.plans.pins import Pin
from ...records.plans.schedule import AnyRow, Schedule, Setup, Trip, Work, in_order, rows_in
from ...records.plant.clock import offset_between
from ...records.plant.crew import Skills
from ...records.plant.orders import heirs
from ...records.values import to_ticks
from ..state.duties import skills_for
from ..state.plan import Duty, Step, Urgency
from ..state.snapshot import Snapshot
from ..tables.teams import NOBODY


class Wish(NamedTuple):
    """A `start`, which may lie before now, on a machine or a vehicle, and with a `team`.

    Of equal starts the lower `rank` goes first. Without a `resource`, any will do.
    """

    start: int
    rank: int
    resource: int | None
    team: int = NOBODY


@dataclass
class Wishes:
    """The wishes for each step's `works`, `setups` and `trips`, and what else a plan says of it.

    A step with an *appointment* is to start at just that time, and other work gives way to it.
    """

    works: dict[Step, Wish] = field(default_factory=dict)
    setups: dict[Step, Wish] = field(default_factory=dict)
    trips: dict[Step, Wish] = field(default_factory=dict)
    not_before: dict[Step, int] = field(default_factory=dict)
    priorities: dict[Step, Urgency] = field(default_factory=dict)
    appointments: dict[Step, int] = field(default_factory=dict)
    kept: set[Step] = field(default_factory=set)
    batches: dict[Step, Hashable] = field(default_factory=dict)
    """The steps that are to run together have the same value here."""
    moved: Step | None = None
    """The step that was just given another turn. Its job follows it."""

    def copy(self) -> "Wishes":
        """Wishes that can be changed without changing these."""
        held = {key: value.copy() for key, value in vars(self).items() if key != "moved"}
        return replace(self, **held)

    def put(self, step: Step, machine: int, start: int, team: int) -> None:
        """Wish for an operation ahead of whatever else begins at `start`."""
        old = self.works.get(step)
        if not old or (old.start, old.resource) != (start, machine):
            self.works[step] = Wish(start, -1, machine, team)
            self.setups.pop(step, None)
            self.batches.pop(step, None)
        else:
            self.works[step] = old._replace(team=team)

    def appoint(self, step: Step, machine: int, start: int, team: int) -> None:
        """Wish for an operation to begin at just this time."""
        self.put(step, machine, start, team)
        self.appointments[step] = self.not_before[step] = start

    def pin(self, state: Snapshot, pins: Iterable[Pin]) -> None:
        """Make an appointment of each pin that still has its step and its machine."""
        for step, pin in pinned_steps(state, pins).items():
            machine = state.site.place_number[pin.machine]
            team = team_among(state, skills_for(state, Duty(step), machine), machine, pin.crew)
            self.appoint(step, machine, max(state.now, to_ticks(pin.start)), team)
            self.kept.add(step)

    def move(self, step: Step, machine: int, start: int, team: int, *, waits: bool) -> None:
        """Give an operation the turn of `start`, and if it `waits` an appointment for that time."""
        self.appointments.pop(step, None)
        self.not_before.pop(step, None)
        self.moved = step
        (self.appoint if waits else self.put)(step, machine, start, team)

    def join(self, step: Step, mates: Sequence[Step]) -> None:
        """Let some operations run in one batch with a step, where and when that is wished for."""
        for mate in (step, *mates):
            self.works[mate] = self.works[mate]._replace(start=self.works[step].start)
            self.batches[mate] = "joined", step


def wishes_in(state: Snapshot, plans: Sequence[Schedule]) -> Wishes:
    """The wishes of some timed `plans`, of which the last one that has a step decides.

    They may be other days' plans. Operations are matched from the ends of their routes.
    """
    reader = _Reader(state)
    for plan in reversed(plans):
        reader.read(plan)
        works = reader.wishes.works
        if all(step in works or step[1] == len(state.jobs[step[0]].route) for step in reader.steps):
            break
    return reader.wishes


def pinned_steps(state: Snapshot, pins: Iterable[Pin]) -> dict[Step, Pin]:
    """The pins whose steps have not begun, and can still be done on their machines."""
    numbers = {job.id: number for number, job in enumerate(state.jobs)}
    found = {}
    for pin in (pin for pin in pins if pin.job in numbers):
        route = state.jobs[number := numbers[pin.job]].route
        operation = len(route) - 1 - pin.later
        machine = state.site.place_number.get(pin.machine)
        if operation in state.steps_of(number) and machine in route[operation]:
            found[number, operation] = pin
    return found


def team_among(state: Snapshot, skills: Skills, machine: int, posts: Sequence[str]) -> int:
    """The team of these posts, or nobody if they cannot serve these skills at a machine."""
    site = state.site
    is_unfit = site.roster.crew.fault_in(site.hours[site.places[machine]], skills, posts)
    return NOBODY if is_unfit else site.roster.team(skills, posts)


class _Reader:
    def __init__(self, state: Snapshot) -> None:
        self.state = state
        self.steps = set(state.steps())
        self.numbers = {job.id: number for number, job in enumerate(state.jobs)}
        self.wishes = Wishes()
        self._team = cache(lambda *terms: team_among(state, *terms))

    def read(self, plan: Schedule) -> None:
        """Take in what a plan says of the steps that have no wish yet."""
        offset = to_ticks(offset_between(plan.shop, self.state.site.shop))
        jobs = all_jobs(plan.shop, plan.scenario)
        successors = heirs(jobs.values(), self.state.site.shop.jobs)
        known = {*self.wishes.works, *self.wishes.trips}
        for rank, row in enumerate(in_order(rows_in(plan))):
            if row.job is None or (not isinstance(row, Trip) and row.interrupted):
                continue
            left = len(jobs[row.job].operations) - row.operation + 1 if row.operation else 0
            for name in filter(self.numbers.__contains__, successors[row.job] or [row.job]):
                number = self.numbers[name]
                step = number, len(self.state.jobs[number].route) - left
                if step in self.steps and step not in known:
                    self._enter(row, step, to_ticks(row.start or 0) - offset, rank)
                    if isinstance(row, Work):
                        self._enter_terms(row, step, offset)
                        run = row.batch if row.batch is not None else (row.job, row.operation)
                        if row.batch is not None or name != row.job:
                            self.wishes.batches[step] = id(plan), row.machine, run

    def _enter(self, row: AnyRow, step: Step, start: int, rank: int) -> None:
        site = self.state.site
        if isinstance(row, Trip):
            self.wishes.trips[step] = Wish(start, rank, site.vehicle_number.get(row.vehicle))
            return
        machine = site.place_number.get(row.machine)
        if machine not in self.state.jobs[step[0]].route[step[1]]:
            machine = None
        team = NOBODY
        if row.crew and machine is not None:
            skills = skills_for(self.state, Duty(step, isinstance(row, Setup)), machine)
            team = self._team(tuple(skills), machine, row.crew)
        wishes = self.wishes.setups if isinstance(row, Setup) else self.wishes.works
        wishes[step] = Wish(start, rank, machine, team)

    def _enter_terms(self, row: Work, step: Step, offset: int) -> None:
        if row.not_before and not row.kept and to_ticks(row.not_before) > offset:
            self.wishes.not_before[step] = to_ticks(row.not_before) - offset
        if priority := row.priority:
            since = max(0, to_ticks(priority.urgent_from) - offset)
            urgency = Urgency(to_ticks(priority.points), since, priority.setup_points)
            self.wishes.priorities[step] = urgency
