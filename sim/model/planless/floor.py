"""What all floors without a plan share: their questions, and the choice of trips.

Each choice is a `Question`, at which the simulation stands still until it has an answer. So a
dispatching rule and a learning agent work on the very same floor. A free vehicle takes one of the
jobs that wait to be carried, and nobody looks further ahead.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Mapping
from typing import TypeVar

import simpy
from simpy.core import EmptySchedule

from ....records.days.events import Event
from ....scenarios import Job
from ...floor import lists
from ...rules.timing import NONE
from ...state.plan import Plan, Step
from ...state.snapshot import Snapshot
from ..disruptions import DisruptedFloor
from ..primitives import BEFORE_ALL, Instant
from ..priority_rules import Rule, Waiting, first_of
from ..questions import Describer, Matter, Question

Result = TypeVar("Result")
Asking = Generator[simpy.Event, None, Result]
"""A part of a process that may stop for a question."""


class PlanlessFloor(DisruptedFloor, ABC):
    """A floor that is run by answering its questions. Each list holds only the step just chosen."""

    def __init__(self, state: Snapshot, jobs: Mapping[str, Job]) -> None:
        self.assigned = {}
        state.is_adaptive = state.is_off_plan = True
        super().__init__(state, state.plan, jobs)
        self.describer = Describer(state)
        self.skips_forced_choices = False
        """Whether a question with only one answer is left out, which saves much time."""
        self._last_step_began = self.env.event()
        self._question: Question | None = None
        self._choice: Waiting | None = None

    def run_by(self, rule: Rule, routing: Rule | None = None) -> "PlanlessFloor":
        """Run until all work is done, with these rules to answer the questions."""
        self.start_processes()
        question = self.go_on()
        while question:
            question = self.go_on(question.answer(self.state, rule, routing))
        return self

    def go_on(self, choice: Waiting | None = None) -> Question | None:
        """Answer the last question, and run until the next. It is None when all work is done."""
        self._choice = choice
        self._question = None
        try:
            while not self._question:
                self.env.step()
        except EmptySchedule:
            self.check_finished()
        return self._question

    def machines_in(self, plan: Plan) -> dict[Step, int]:
        """A job stays with the machine to which it has been sent."""
        assigned = self.assigned | plan.assignment()
        self._sent: list[list[Step]] = [[] for _ in self.state.machines]
        for number, job in enumerate(self.state.jobs):
            if (number, job.done) in assigned:
                self._sent[assigned[number, job.done]].append((number, job.done))
        return assigned

    def answer(self, events: list[Event]) -> None:
        """Let events take effect, and choose afresh whatever was chosen and has not begun."""
        for event in events:
            self.apply(event)
        self.describer = Describer(self.state)
        self.follow(self.state.plan)

    def begin(self, task: int, end: int) -> None:
        """After a job's last step its assemblies may be routed, and the vehicles may park."""
        super().begin(task, end)
        tables = self.tables
        if tables.jobs[tables.steps[lists.step_of(tables, task)].job].next_task == NONE:
            self._last_step_began.succeed()
            self._last_step_began = self.env.event()
            for vehicle in range(tables.machines, len(self.turns)):
                lists.call(tables, vehicle, 0)

    def next_leg(self, vehicle: int) -> tuple[int, int, int]:
        """A vehicle without a trip stays where it is, as long as any work remains."""
        if self.tables.lists.heads[vehicle] == NONE and any(self.state.steps()):
            return NONE, NONE, lists.next_in_pool(self.tables)
        return super().next_leg(vehicle)

    def choose(self, resource: int) -> Asking[bool]:
        """Ask what a free machine or vehicle shall do next."""
        if resource < self.tables.machines:
            return (yield from self._choose_work(resource))
        yield from self._choose_trip(resource)
        return False

    @abstractmethod
    def _choose_work(self, machine: int) -> Asking[bool]:
        """Let a free machine choose. Returns whether a job must now be brought to a machine."""

    def sent_to(self, machine: int) -> list[Step]:
        """The operations that have been routed to a machine, and have not begun."""
        jobs = self.state.jobs
        self._sent[machine] = [
            (number, operation)
            for number, operation in self._sent[machine]
            if (job := jobs[number]).done == operation
            and job.running_since is None
            and not job.cancelled
        ]
        return self._sent[machine]

    def queued_work(self, machine: int) -> int:
        """How long those operations take."""
        jobs = self.state.jobs
        return sum([jobs[job].duration(step, machine) for job, step in self.sent_to(machine)])

    def _ask(self, matter: Matter, waiting: list[Waiting]) -> Asking[Waiting]:
        """Stop the simulation for a choice among some steps. Rush jobs go first in any case."""
        state = self.state
        now = state.now = self.now
        rush = [step for step in waiting if state.jobs[step.job].rush]
        waiting = rush or waiting
        if self.skips_forced_choices and len(waiting) == len(waiting[0].options) == 1:
            return waiting[0]
        self._question = Question(matter, waiting)
        yield Instant(self.env, now, BEFORE_ALL)
        assert self._choice
        return self._choice

    def _ask_for_work(self, machines: Mapping[Step, list[int]]) -> Asking[tuple[Step, int]]:
        """Ask for one of some operations, and for one of the machines that could take it."""
        if self.skips_forced_choices and len(machines) == 1:
            [(step, (machine, *others))] = machines.items()
            if not others:
                return step, machine
        waiting = [
            first_of([self.describer.work(step, machine) for machine in own])
            for step, own in machines.items()
        ]
        return work_in((yield from self._ask(Matter.WORK, waiting)))

    def _choose_trip(self, resource: int) -> Asking[None]:
        """Hand out trips until this vehicle has one. Any other that is idle may get one first."""
        tables = self.tables
        heads = tables.lists.heads
        while heads[resource] == NONE and (steps := self._open_trips()):
            idle = [resource - tables.machines]
            for number, vehicle in enumerate(self.state.vehicles):
                is_idle = heads[tables.machines + number] == NONE and vehicle.free <= self.now
                if is_idle and number != idle[0]:
                    idle.append(number)
            waiting = [
                first_of([self.describer.trip(step, self.assigned.get(step), v) for v in idle])
                for step in steps
            ]
            choice = yield from self._ask(Matter.TRIP, waiting)
            assert choice.vehicle is not None
            taker = tables.machines + choice.vehicle
            trip = lists.trip_of(tables, self.layout.index_of[choice.job, choice.operation])
            lists.put_first(tables, trip, taker)
            if taker != resource:
                lists.call(tables, taker, 0)

    def _open_trips(self) -> list[Step]:
        """The steps whose jobs are ready to be carried, and have no vehicle yet."""
        tables = self.tables
        taken = set(tables.lists.heads[tables.machines :])
        pool = reversed(tables.lists.pool[: tables.clock.pooled])
        trips = (tables.jobs[job].next_task for job in pool if tables.ready[job] <= self.now)
        return [self.layout.steps[lists.step_of(tables, t)] for t in trips if t not in taken]


def work_in(choice: Waiting) -> tuple[Step, int]:
    """The operation and the machine that an answer names."""
    assert choice.machine is not None
    return (choice.job, choice.operation), choice.machine
