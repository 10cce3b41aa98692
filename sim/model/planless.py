"""A shop that has no plan, and works by a dispatching rule.

A job that is ready goes to the machine that would finish its next operation first, given the work
that has been sent there already. A free machine takes the most urgent of the jobs that wait at it,
and a free vehicle the most urgent of those that wait to be carried. Nobody looks further ahead.
"""

from collections.abc import Mapping

from msgspec.structs import replace
from simpy.events import ProcessGenerator

from ...records.days.events import Event
from ...records.days.scenario import jobs_as_ordered
from ...scenarios import Job, Scenario, Schedule, Shop
from ..days.history import joined, true_times_in
from ..days.simulation import schedule_of, with_what_followed
from ..rules import staffing, timing
from ..rules.timing import NEVER
from ..state.assemblies import heritages, least_work
from ..state.duties import needs_for, skills_for
from ..state.plan import Duty, Step
from ..state.snapshot import Snapshot
from .dispatcher import Foreman
from .disruptions import DisruptedFloor
from .primitives import AFTER_EVENTS, Instant
from .priority_rules import Rule, Waiting, rule_named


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
    floor.run()
    whole = with_what_followed(whole, floor)
    name = rule if isinstance(rule, str) else "custom"
    return replace(schedule_of(floor, met=whole), floor="strict", rule=name)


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
        return timing.work_span(state.site.week, machine, arrival, set_up, time)[1]


class _Dispatcher(Foreman):
    floor: PlanlessFloor

    def take_stock(self) -> None:
        """Note what each part takes over from its assembly, which an event may have changed."""
        self._terms = heritages(self.state.jobs)
        super().take_stock()

    def choose_work(self, machine: int) -> None:
        """Let an open machine choose by the rule. It keeps to its choice through the setup.

        If idle machines want the same people, the rule chooses among the jobs at all of them.
        """
        if not (own := self._startable(machine)):
            return
        offers = dict.fromkeys(own, machine)
        if wanted := set().union(*own.values()):
            for other in range(self.machines):
                rivals = self._startable(other) if other != machine else {}
                offers |= {step: other for step, posts in rivals.items() if posts & wanted}
        step = self._chosen(offers)
        self.floor.queues[offers[step]].append(step)
        if offers[step] != machine:
            self.call(offers[step])
            after_machines = Instant(self.floor.env, self.floor.now, AFTER_EVENTS + self.machines)
            after_machines.callbacks.append(lambda _: self.call(machine))

    def _startable(self, machine: int) -> dict[Step, set[int]]:
        """The steps that an idle machine could begin now, each with the posts that could serve it.

        If there are none yet, the machine is called when there may be.
        """
        state = self.state
        now = self.floor.now
        if self.floor.queues[machine] or state.machine_free(machine) > now:
            return {}
        found = {}
        first = NEVER
        for step in self.floor.sent_to(machine):
            if self.floor.is_next_at(step, machine):
                job = state.jobs[step[0]]
                duty = Duty(step, bool(state.setup_needed(job, step[1], machine)))
                opened = state.site.open_time(machine, max(now, state.job_free(job)))
                ready = timing.open_span(state.site.week, machine, opened)[0]
                needs = needs_for(state, duty, machine)
                first = min(
                    first, start := staffing.soonest(state.site.week, needs, state.resources, ready)
                )
                if start == now:
                    found[step] = state.site.roster.candidates(skills_for(state, duty, machine))
        if not found:
            self.call(machine, first)
        return found

    def choose_trip(self, vehicle: int) -> None:
        """Give an idle vehicle the trip that the rule prefers."""
        taken = {step for trips in self.floor.tasks for step in trips}
        ready = [step for step in self.ready_for_trips() if step not in taken]
        if ready and not self.floor.tasks[vehicle]:
            self.floor.tasks[vehicle].append(self._chosen(dict.fromkeys(ready)))

    def job_moved_on(self, job: int) -> None:
        """Wake the resources that may now have something to do."""
        super().job_moved_on(job)
        if not self.state.steps_of(job):  # If this was the last step of all, the vehicles park.
            for vehicle in range(len(self.state.vehicles)):
                self.call(self.machines + vehicle)

    def _chosen(self, steps: Mapping[Step, int | None]) -> Step:
        """The rule's choice among steps, each of which waits for a machine or else a vehicle."""
        state = self.state
        state.now = self.floor.now
        rush = [step for step in steps if state.jobs[step[0]].rush]
        waiting = [self._described(step, steps[step]) for step in rush or steps]
        if (choice := self.floor.rule(state, waiting)) not in waiting:
            raise ValueError("a rule must return one of the waiting steps")
        return choice.job, choice.operation

    def _described(self, step: Step, machine: int | None) -> Waiting:
        job = self.state.jobs[step[0]]
        operation = step[1]
        place = self.floor.assigned.get(step)
        time = 0 if place is None else job.duration(operation, place)
        terms = self._terms[step[0]]
        return Waiting(
            *step,
            since=job.free_at,
            time=time,
            setup=0 if machine is None else self.state.setup_needed(job, operation, machine),
            work_left=time
            + job.lag_after(operation)
            + least_work(job, operation + 1)
            + terms.work_after,
            due=terms.due,
            weight=terms.weight,
        )
