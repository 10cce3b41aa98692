"""What a floor without a plan asks, and how it describes the steps among which to choose."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from ..rules import timing
from ..state.assemblies import heritages, least_work
from ..state.plan import Step
from ..state.snapshot import Snapshot
from .priority_rules import Rule, Waiting


class Matter(IntEnum):
    """What is to be decided."""

    ROUTE = 0
    """A job is ready, and is sent to one of its machines."""
    WORK = 1
    """An idle machine takes an operation, or adds one to its batch."""
    TRIP = 2
    """An idle vehicle takes a trip."""


class Question(NamedTuple):
    """A decision for which the floor waits. The answer is an option of a `waiting` step."""

    matter: Matter
    waiting: Sequence[Waiting]

    @property
    def options(self) -> list[Waiting]:
        """All possible answers."""
        return [option for step in self.waiting for option in step.options]

    def answer(self, state: Snapshot, rule: Rule, routing: Rule | None = None) -> Waiting:
        """What the rules choose. With no `routing` rule, a job goes where it would finish first."""
        if self.matter is Matter.ROUTE:
            if not routing:
                return self.waiting[0]
            rule = routing
        choice = rule(state, list(self.waiting))
        options = self.options
        if any(choice is option for option in options):
            return choice
        if choice not in self.waiting:
            raise ValueError("a rule must return one of the waiting steps, or one of their options")
        return self.waiting[self.waiting.index(choice)]  # The rule has made a copy.


class Describer:
    """Describes steps for a rule. It holds until an event changes the jobs."""

    def __init__(self, state: Snapshot) -> None:
        self.state = state
        self.terms = heritages(state.jobs)
        self._work_after: dict[Step, int] = {}

    def work(self, step: Step, machine: int, delay: int | None = None) -> Waiting:
        """An operation on a machine. Unless the `delay` is given, it is the job's ride there."""
        state = self.state
        waiting = self._step(
            step, machine, state.setup_needed(state.jobs[step[0]], step[1], machine)
        )
        if delay is not None or state.vehicles:
            waiting.delay = self.ride(step, machine) if delay is None else delay
        return waiting

    def trip(self, step: Step, machine: int | None, vehicle: int) -> Waiting:
        """A vehicle's trip that brings a job to a machine, or delivers it."""
        state = self.state
        waiting = self._step(step, machine, 0)
        waiting.vehicle = vehicle
        stands = state.vehicles[vehicle].place
        waiting.delay = timing.empty_leg(state.site.travel, stands, state.jobs[step[0]].place)
        return waiting

    def ride(self, step: Step, machine: int) -> int:
        """How long it takes to carry a job to a machine."""
        state = self.state
        job = state.jobs[step[0]]
        return state.site.loaded_leg(job.place, machine) if state.needs_trip(job, machine) else 0

    def _step(self, step: Step, machine: int | None, setup: int) -> Waiting:
        number, operation = step
        job = self.state.jobs[number]
        terms = self.terms[number]
        if step not in self._work_after:
            own = job.lag_after(operation) + least_work(job, operation + 1)
            self._work_after[step] = own + terms.work_after
        time = 0 if machine is None else job.duration(operation, machine)
        work_left = time + self._work_after[step]
        waiting = Waiting(*step, job.free_at, time, setup, work_left, terms.due, terms.weight)
        waiting.machine = machine
        return waiting
