"""A shop that has no plan, and works by a dispatching rule.

A job that is ready goes to the machine that would finish its next operation first, given the work
that has been sent there already. A free machine takes the most urgent of the jobs that wait at it,
and a free vehicle the most urgent of those that wait to be carried. Nobody looks further ahead.
"""

from collections import deque
from collections.abc import Mapping

from msgspec.structs import replace
from simpy.events import ProcessGenerator

from ...records.days.events import Event
from ...records.days.scenario import jobs_as_ordered
from ...scenarios import Job, Scenario, Schedule, Shop
from .. import rules
from ..plan import Step
from ..priority_rules import Rule, Waiting, rule_named
from ..snapshot import Snapshot
from .disruptions import DisruptedFloor
from .foreman import Foreman
from .history import joined, true_times_in
from .primitives import AFTER_EVENTS, Instant
from .simulation import schedule_of


def dispatch(shop: Shop, scenario: Scenario | None = None, rule: str | Rule = "edd") -> Schedule:
    """Run a shop in SimPy with no plan at all, and return what happened. That is also a plan.

    `rule` is "edd", "fifo", "spt", "cr" or "atc", or a function that gets the `Snapshot` and the
    `Waiting` steps, and returns the one to do next. While rush jobs wait, it gets only those.
    Raises `InputError` for an unknown rule, or an event that does not fit the shop.
    """
    whole = joined(Schedule(shop, ()), scenario)
    state = Snapshot.of(shop)
    state.interrupt_by(whole.interrupted if whole else None)
    floor = PlanlessFloor(state, jobs_as_ordered(shop, whole), rule_named(rule))
    floor.true_times = true_times_in(whole)
    for event in whole.events if whole else ():
        floor.expect(event)
    return replace(schedule_of(floor.run(), met=whole), floor="strict")


class PlanlessFloor(DisruptedFloor):
    """A floor that is run by a priority rule. Each list holds only the step just chosen."""

    def __init__(self, state: Snapshot, jobs: Mapping[str, Job], rule: Rule) -> None:
        super().__init__(state, state.plan, jobs)
        self.rule = rule

    def appointed_foreman(self) -> Foreman:
        """The foreman who decides everything by the priority rule."""
        self.state.is_adaptive = self.state.is_off_plan = True
        return _Dispatcher(self)

    def parks(self) -> bool:
        """Whether a vehicle with nothing to do may stop for good."""
        return not any(self.state.steps())

    def route(self, number: int) -> ProcessGenerator:
        """Once a job is free, send it to the machine that would finish it first."""
        state = self.state
        job = self.state.jobs[number]
        yield Instant(self.env, max(self.now, state.job_free(job)), AFTER_EVENTS)
        machine = min(job.route[job.done], key=lambda option: self._finish_on(option, number))
        self.assigned[number, job.done] = machine
        assert self.foreman
        self.foreman.job_moved_on(number)

    def answer(self, events: list[Event]) -> None:
        """Let events take effect, and choose afresh whatever was chosen and has not begun."""
        for event in events:
            self.apply(event)
        sent = self.assigned
        self.follow(self.state.plan)
        self.assigned = sent
        assert self.foreman
        self.foreman.take_stock()

    def sent_to(self, machine: int) -> list[Step]:
        """The operations that have been routed to a machine, and have not begun."""
        return [
            (number, job.done)
            for number, job in enumerate(self.state.jobs)
            if self.assigned.get((number, job.done)) == machine
            and job.running_since is None
            and not job.cancelled
        ]

    def _finish_on(self, machine: int, number: int) -> int:
        state = self.state
        job = self.state.jobs[number]
        queued = sum(state.jobs[n].duration(step, machine) for n, step in self.sent_to(machine))
        free = state.site.open_time(machine, max(self.now, state.machine_free(machine)))
        set_up = free + queued + state.setup_needed(job, job.done, machine)
        arrival = self.now
        if state.needs_trip(job, machine):
            arrival += state.site.loaded_leg(job.place, machine)
        time = job.duration(job.done, machine)
        return rules.work_span(state.site.week, machine, arrival, set_up, time)[1]


class _Dispatcher(Foreman):
    floor: PlanlessFloor

    def choose_work(self, machine: int) -> None:
        """Let an open machine choose by the rule. It keeps to its choice through the setup."""
        if self.floor.queues[machine]:
            return
        state = self.state
        now = self.floor.now
        steps = [s for s in self.floor.sent_to(machine) if self.floor.is_next_at(s, machine)]
        arrivals = {step: state.job_free(state.jobs[step[0]]) for step in steps}
        if not arrivals:
            return
        opened = state.site.open_time(machine, max(now, min(arrivals.values())))
        if (first := rules.open_span(state.site.week, machine, opened)[0]) > now:
            self.call(machine, first)
            return
        there = [step for step in steps if arrivals[step] <= now]
        self._choose(self.floor.queues[machine], there, machine)

    def choose_trip(self, vehicle: int) -> None:
        """Give an idle vehicle the trip that the rule prefers."""
        taken = {step for trips in self.floor.tasks for step in trips}
        ready = [step for step in self.ready_for_trips() if step not in taken]
        if ready and not self.floor.tasks[vehicle]:
            self._choose(self.floor.tasks[vehicle], ready, None)

    def job_moved_on(self, job: int) -> None:
        """Wake the resources that may now have something to do."""
        super().job_moved_on(job)
        if not self.state.steps_of(job):  # If this was the last step of all, the vehicles park.
            for vehicle in range(len(self.state.vehicles)):
                self.call(self.machines + vehicle)

    def _choose(self, chosen: deque[Step], steps: list[Step], machine: int | None) -> None:
        state = self.state
        state.now = self.floor.now
        rush = [step for step in steps if state.jobs[step[0]].rush]
        waiting = [self._described(step, machine) for step in rush or steps]
        if (choice := self.floor.rule(state, waiting)) not in waiting:
            raise ValueError("a rule must return one of the waiting steps")
        chosen.append((choice.job, choice.operation))

    def _described(self, step: Step, machine: int | None) -> Waiting:
        job = self.state.jobs[step[0]]
        operation = step[1]
        place = self.floor.assigned.get(step)
        time = 0 if place is None else job.duration(operation, place)
        return Waiting(
            *step,
            since=job.free_at,
            time=time,
            setup=0 if machine is None else self.state.setup_needed(job, operation, machine),
            work_left=time + sum(min(options.values()) for options in job.route[operation + 1 :]),
            due=job.due,
            weight=job.weight,
        )
