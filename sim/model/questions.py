"""What a floor without a plan asks, and how it describes the steps among which to choose."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from ..rules import timing
from ..state.assemblies import heritages, least_work
from ..state.plan import Step
from ..state.snapshot import Snapshot
from ..tables.week import Tooling
from .priority_rules import Rule, Waiting

_Figures = tuple[int, tuple[int, int | None, float]]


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
        job = getattr(choice, "job", None)
        steps = [step for step in self.waiting if step.job == job]
        if any(choice is option for step in steps for option in step.options):
            return choice
        if choice not in self.waiting:
            raise ValueError("a rule must return one of the waiting steps, or one of their options")
        return self.waiting[self.waiting.index(choice)]  # The rule has made a copy.


class Describer:
    """Describes steps for a rule. It holds until an event changes the jobs."""

    def __init__(self, state: Snapshot) -> None:
        self.state = state
        self.terms = heritages(state.jobs)
        # A step is described at each choice while it waits, so what stays the same is kept.
        self._figures: dict[tuple[Step, int | None], _Figures] = {}
        self._toolings: dict[tuple[Step, int], Tooling] = {}

    def work(self, step: Step, machine: int, delay: int | None = None) -> Waiting:
        """An operation on a machine. Unless the `delay` is given, it is the job's ride there."""
        state = self.state
        job = state.jobs[step[0]]
        setup = 0
        if state.site.week.has_setups:
            if (key := (step, machine)) not in self._toolings:
                self._toolings[key] = state.tooling(job, step[1], machine)
            set_for = state.machines[machine].set_for
            assert set_for
            setup = timing.setup_time(state.site.week, set_for, self._toolings[key])
        waiting = self._step(step, machine, setup)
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
        job = self.state.jobs[step[0]]
        if (key := (step, machine)) not in self._figures:
            self._figures[key] = self._figures_of(step, machine)
        time, others = self._figures[key]
        waiting = Waiting._make((*step, job.free_at, time, setup, *others))
        waiting.machine = machine
        return waiting

    def _figures_of(self, step: Step, machine: int | None) -> _Figures:
        number, operation = step
        job = self.state.jobs[number]
        terms = self.terms[number]
        time = 0 if machine is None else job.duration(operation, machine)
        after = job.lag_after(operation) + least_work(job, operation + 1) + terms.work_after
        return time, (time + after, terms.due, terms.weight)
