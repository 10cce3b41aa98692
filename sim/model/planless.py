"""A shop that has no plan, and works by a dispatching rule.

A job that is ready goes to the machine that would finish its next operation first, given the work
that has been sent there already. A free machine takes the most urgent of the jobs that wait at it,
and a free vehicle the most urgent of those that wait to be carried. Nobody looks further ahead.

On the pooled floor a job gets no machine in advance. A free machine takes the most urgent of all
ready jobs that it can do, and only then is the job brought to it.

A machine with a capacity fills its batch by the same rule, from the jobs that are ready.
"""

from collections.abc import Iterator, Mapping

from simpy.events import ProcessGenerator

from ...records.days.events import Event
from ...scenarios import Job
from ..floor import batches, lists, pooled, turns
from ..floor.posts import note_posts_for_new_work
from ..floor.state import QUEUED
from ..rules import staffing, timing
from ..rules.timing import NEVER, NONE
from ..state.assemblies import heritages, least_work
from ..state.duties import needs_for, skills_for
from ..state.plan import Duty, Plan, Step
from ..state.snapshot import Snapshot
from .disruptions import DisruptedFloor
from .primitives import AFTER_EVENTS, Instant
from .priority_rules import Rule, Waiting


class PlanlessFloor(DisruptedFloor):
    """A floor that is run by a priority rule. Each list holds only the step just chosen."""

    def __init__(self, state: Snapshot, jobs: Mapping[str, Job], rule: Rule) -> None:
        self.assigned = {}
        state.is_adaptive = state.is_off_plan = True
        super().__init__(state, state.plan, jobs)
        self.rule = rule
        self._terms = heritages(state.jobs)
        self._last_step_began = self.env.event()

    def machines_in(self, plan: Plan) -> dict[Step, int]:
        """A job stays with the machine to which it has been sent."""
        return self.assigned | plan.assignment()

    def route(self, number: int) -> ProcessGenerator:
        """Once a job is free, send it to the machine that would finish it first."""
        state = self.state
        job = self.state.jobs[number]
        if state.is_pooled:
            yield self.env.event()  # The machine that takes the job interrupts this wait.
        while state.awaited(job):
            yield self._last_step_began
        yield Instant(self.env, max(self.now, state.job_free(job)), AFTER_EVENTS)
        machine = min(job.route[job.done], key=lambda option: self._finish_on(option, number))
        self.assigned[number, job.done] = machine
        self.layout.send((number, job.done), machine)
        self.tables.clock.now = self.now
        turns.move_on(self.tables, number)

    def answer(self, events: list[Event]) -> None:
        """Let events take effect, and choose afresh whatever was chosen and has not begun."""
        for event in events:
            self.apply(event)
        self._terms = heritages(self.state.jobs)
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

    def choose_work(self, machine: int) -> None:
        """Let a machine choose its next operation, and others that can share a batch with that."""
        tables = self.tables
        self._choose_leader(machine)
        head = tables.lists.heads[machine]
        if head == NONE or tables.steps[head].is_kept or not tables.week.rooms[machine]:
            return
        waiting = {self.layout.index_of[step] for step in self.sent_to(machine)}
        waiting = {index for index in waiting if batches.ready_from(tables, index) <= self.now}
        waiting.difference_update(self.layout.batch_of(head))
        while fitting := [index for index in sorted(waiting) if batches.fits(tables, head, index)]:
            step = self._chosen({self.layout.steps[index]: machine for index in fitting})
            waiting.remove(mate := self.layout.index_of[step])
            lists.put_behind(tables, mate, batches.last_of(tables, head))

    def _choose_leader(self, machine: int) -> None:
        """Let an open machine choose by the rule. It keeps to its choice through the setup.

        If idle machines want the same people, the rule chooses among the jobs at all of them.
        """
        if not (own := self._startable(machine)):
            return
        offers = dict.fromkeys(own, machine)
        if wanted := set().union(*own.values()):
            for other in range(self.tables.machines):
                rivals = self._startable(other) if other != machine else {}
                offers |= {step: other for step, posts in rivals.items() if posts & wanted}
        step = self._chosen(offers)
        lists.put_first(self.tables, self.layout.index_of[step], offers[step])
        if offers[step] != machine:
            lists.call(self.tables, offers[step], 0)
            after_machines = Instant(self.env, self.now, AFTER_EVENTS + self.tables.machines)
            after_machines.callbacks.append(lambda _: lists.call(self.tables, machine, 0))

    def take_work(self, machine: int) -> int:
        """Let the rule choose among the jobs that any idle machine could begin now.

        A job counts with the machine on which its setup and its work take least.
        """
        tables = self.tables
        if not pooled.is_open(tables, machine):
            return NONE
        note_posts_for_new_work(tables)
        if not (modes := self._startable_modes(machine)):
            return NONE
        for other in range(tables.machines):
            if pooled.is_rival(tables, other, machine):
                modes += self._startable_modes(other)
        modes.sort(key=lambda mode: (tables.modes[mode].time + pooled.setup_in(tables, mode), mode))
        best: dict[Step, int] = {}
        for mode in modes:
            best.setdefault(self.layout.steps[tables.modes[mode].step], mode)
        step = self._chosen({step: tables.modes[best[step]].machine for step in sorted(best)})
        pooled.assign(tables, best[step], machine)
        self.fill_batch(tables.modes[best[step]].machine)
        return self.layout.index_of[step]

    def fill_batch(self, machine: int) -> bool:
        """Let the rule choose among the jobs that can join a machine's batch, while any can."""
        tables = self.tables
        has_added = False
        while pooled.takes_mates(tables, machine):
            modes = (mode for mode in self._queue(machine) if pooled.may_join(tables, mode))
            mates = {self.layout.steps[tables.modes[mode].step]: mode for mode in modes}
            if not mates:
                break
            step = self._chosen(dict.fromkeys(sorted(mates), machine))
            pooled.assign(tables, mates[step], machine)
            has_added = True
        return has_added

    def _queue(self, machine: int) -> Iterator[int]:
        number = self.tables.lists.queues[machine]
        while number != NONE:
            yield number
            number = self.tables.modes[number].next_queued

    def _startable_modes(self, machine: int) -> list[int]:
        """The modes in a machine's queue that could begin now. Without any, it is called later."""
        tables = self.tables
        starts = {}
        for number in self._queue(machine):
            mode = tables.modes[number]
            if tables.steps[mode.step].stage == QUEUED:
                ready = pooled.ready_from(tables, mode.step)
                starts[number] = ready if ready > self.now else pooled.first_start(tables, number)
        if not (modes := [mode for mode, start in starts.items() if start == self.now]):
            lists.call(tables, machine, min(starts.values(), default=NEVER))
        return modes

    def _startable(self, machine: int) -> dict[Step, set[int]]:
        """The steps that an idle machine could begin now, each with the posts that could serve it.

        If there are none yet, the machine is called when there may be.
        """
        state = self.state
        now = self.now
        if self.tables.lists.heads[machine] != NONE or state.machine_free(machine) > now:
            return {}
        found = {}
        first = NEVER
        for step in self.sent_to(machine):
            if lists.is_next(self.tables, step[0], self.layout.index_of[step]):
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
            lists.call(self.tables, machine, first)
        return found

    def choose_trip(self, vehicle: int) -> None:
        """Give an idle vehicle the trip that the rule prefers."""
        tables = self.tables
        if tables.lists.heads[vehicle] != NONE:
            return
        taken = set(tables.lists.heads[tables.machines :])
        pool = reversed(tables.lists.pool[: tables.clock.pooled])
        trips = (tables.jobs[job].next_task for job in pool if tables.ready[job] <= self.now)
        if steps := [self.layout.steps[lists.step_of(tables, t)] for t in trips if t not in taken]:
            index = self.layout.index_of[self._chosen(dict.fromkeys(steps))]
            lists.put_first(tables, lists.trip_of(tables, index), vehicle)

    def _chosen(self, steps: Mapping[Step, int | None]) -> Step:
        """The rule's choice among steps, each of which waits for a machine or else a vehicle."""
        state = self.state
        state.now = self.now
        rush = [step for step in steps if state.jobs[step[0]].rush]
        waiting = [self._described(step, steps[step]) for step in rush or steps]
        if (choice := self.rule(state, waiting)) not in waiting:
            raise ValueError("a rule must return one of the waiting steps")
        return choice.job, choice.operation

    def _described(self, step: Step, machine: int | None) -> Waiting:
        job = self.state.jobs[step[0]]
        operation = step[1]
        place = self.assigned.get(step) if machine is None else machine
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
