"""A shop that has no plan, and asks at each turn what to do next.

A job that is ready is sent to a machine: by default to the one that would finish its next operation
first, given the work that has been sent there already. A free machine takes one of the jobs that
wait at it, and a free vehicle one of those that wait to be carried. Nobody looks further ahead.

On the pooled floor a job gets no machine in advance. A free machine takes one of all ready jobs
that it can do, and only then is the job brought to it.

A machine with a capacity fills its batch in the same way, from the jobs that are ready.

Each of these choices is a `Question`, at which the simulation stands still until it has an answer.
So a dispatching rule and a learning agent work on the very same floor.
"""

from bisect import insort
from collections.abc import Generator, Iterator, Mapping
from typing import TypeVar

import simpy
from simpy.core import EmptySchedule
from simpy.events import ProcessGenerator

from ...records.days.events import Event
from ...scenarios import Job
from ..floor import batches, lists, pooled, turns
from ..floor.posts import note_posts_for_new_work
from ..rules import staffing, timing
from ..rules.timing import NEVER, NONE
from ..state.plan import Plan, Step
from ..state.snapshot import Snapshot
from ..tables.teams import entry, length
from .disruptions import DisruptedFloor
from .primitives import AFTER_EVENTS, BEFORE_ALL, Instant
from .priority_rules import Rule, Waiting, first_of
from .questions import Describer, Matter, Question

Result = TypeVar("Result")
Asking = Generator[simpy.Event, None, Result]
"""A part of a process that may stop for a question."""


class PlanlessFloor(DisruptedFloor):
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

    def route(self, number: int) -> ProcessGenerator:
        """Once a job is free, send it to one of its machines."""
        state = self.state
        job = self.state.jobs[number]
        if state.is_pooled:
            yield self.env.event()  # The machine that takes the job interrupts this wait.
        while state.awaited(job):
            yield self._last_step_began
        yield Instant(self.env, max(self.now, state.job_free(job)), AFTER_EVENTS)
        step = number, job.done
        machine, *others = job.route[job.done]
        if others:
            spans = {option: self._span_on(option, step) for option in (machine, *others)}
            machines = sorted(spans, key=lambda option: spans[option][1])
            options = [self.describer.work(step, m, spans[m][0] - self.now) for m in machines]
            _, machine = _work_in((yield from self._ask(Matter.ROUTE, options)))
        self.assigned[step] = machine
        insort(self._sent[machine], step)
        self.layout.send(step, machine)
        self.tables.clock.now = self.now
        turns.move_on(self.tables, number)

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
        heads = self.tables.lists.heads
        if resource >= self.tables.machines:
            yield from self._choose_trip(resource)
        elif not self.state.is_pooled:
            yield from self._choose_leader(resource)
            if self.tables.week.has_batches:
                yield from self._choose_mates(resource)
        elif heads[resource] == NONE:
            self.redirect((yield from self._take_work(resource)))
            return True
        elif self.tables.week.has_batches and (yield from self._take_mates(resource)):
            self.redirect(heads[resource])
            return True
        return False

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
        return _work_in((yield from self._ask(Matter.WORK, waiting)))

    def _span_on(self, machine: int, step: Step) -> tuple[int, int]:
        """When a machine would do an operation, after all the work that has been sent to it."""
        state = self.state
        job = state.jobs[step[0]]
        free = state.site.open_time(machine, max(self.now, state.machine_free(machine)))
        set_up = free + self.queued_work(machine) + state.setup_needed(job, job.done, machine)
        arrival = self.now + self.describer.ride(step, machine)
        time = job.duration(job.done, machine)
        return timing.work_span(state.site.week, machine, arrival, set_up, time)[:2]

    def _choose_leader(self, machine: int) -> Asking[None]:
        """Let an open machine choose its next operation. It keeps to that through the setup.

        If idle machines want the same people, the choice is among the jobs at all of them.
        """
        if not (own := self._startable(machine)):
            return
        offers = {step: [machine] for step in own}
        if wanted := set().union(*map(self._posts_for, set(own.values()))):
            for other in range(self.tables.machines):
                rivals = self._startable(other) if other != machine else {}
                clashes = {n for n in set(rivals.values()) if self._posts_for(n) & wanted}
                offers |= {step: [other] for step, needs in rivals.items() if needs in clashes}
        step, taker = yield from self._ask_for_work(offers)
        lists.put_first(self.tables, self.layout.index_of[step], taker)
        if taker != machine:
            lists.call(self.tables, taker, 0)
            after_machines = Instant(self.env, self.now, AFTER_EVENTS + self.tables.machines)
            after_machines.callbacks.append(lambda _: lists.call(self.tables, machine, 0))

    def _choose_mates(self, machine: int) -> Asking[None]:
        """Fill a machine's batch from the jobs that wait at it."""
        tables = self.tables
        head = tables.lists.heads[machine]
        if head == NONE or tables.steps[head].is_kept or not tables.week.rooms[machine]:
            return
        waiting = {self.layout.index_of[step] for step in self.sent_to(machine)}
        waiting = {index for index in waiting if batches.ready_from(tables, index) <= self.now}
        waiting.difference_update(self.layout.batch_of(head))
        while fitting := [index for index in sorted(waiting) if batches.fits(tables, head, index)]:
            offers = {self.layout.steps[index]: [machine] for index in fitting}
            step, _ = yield from self._ask_for_work(offers)
            waiting.remove(mate := self.layout.index_of[step])
            lists.put_behind(tables, mate, batches.last_of(tables, head))

    def _take_work(self, machine: int) -> Asking[int]:
        """On the pooled floor, choose among the jobs that any idle machine could begin now.

        Returns the step that was taken, or NONE.
        """
        tables = self.tables
        if tables.lists.queues[machine] == NONE or not pooled.is_open(tables, machine):
            return NONE
        note_posts_for_new_work(tables)
        if not (modes := self._startable_modes(machine)):
            return NONE
        now = tables.clock.now
        for other, turn in enumerate(self.turns[: tables.machines]):
            if turn <= now and pooled.is_rival(tables, other, machine):
                modes += self._startable_modes(other)
        taken = tables.modes[(yield from self._take_one_of(modes, machine))]
        if tables.week.has_batches:
            yield from self._take_mates(taken.machine)
        return int(taken.step)

    def _take_mates(self, machine: int) -> Asking[bool]:
        """On the pooled floor, fill a machine's batch. Returns whether anything was added."""
        tables = self.tables
        has_added = False
        while pooled.takes_mates(tables, machine):
            if not (modes := [m for m in self._queue(machine) if pooled.may_join(tables, m)]):
                break
            yield from self._take_one_of(modes, machine)
            has_added = True
        return has_added

    def _take_one_of(self, modes: list[int], asking: int) -> Asking[int]:
        """Ask for a mode, and assign it. A step's first option is that whose run takes least."""
        tables = self.tables
        if self.skips_forced_choices and len(modes) == 1:
            pooled.assign(tables, modes[0], asking)
            return modes[0]
        modes.sort(key=lambda mode: (tables.modes[mode].time + pooled.setup_in(tables, mode), mode))
        by_step: dict[Step, dict[int, int]] = {}
        for number in modes:
            mode = tables.modes[number]
            by_step.setdefault(self.layout.steps[mode.step], {})[mode.machine] = number
        offers = {step: list(by_step[step]) for step in sorted(by_step)}
        step, machine = yield from self._ask_for_work(offers)
        pooled.assign(tables, by_step[step][machine], asking)
        return by_step[step][machine]

    def _queue(self, machine: int) -> Iterator[int]:
        number = self.tables.lists.queues[machine]
        while number != NONE:
            yield number
            number = self.tables.modes[number].next_queued

    def _startable_modes(self, machine: int) -> list[int]:
        """The modes in a machine's queue that could begin now. Without any, it is called later."""
        tables = self.tables
        now = tables.clock.now
        waits_for_nothing = not (tables.week.has_hours or self.state.posts)
        modes = []
        soonest = NEVER
        pooled.drop_taken_work(tables, machine)
        for number in self._queue(machine):
            start = pooled.ready_from(tables, tables.modes[number].step)
            if start <= now:
                start = now if waits_for_nothing else pooled.first_start(tables, number)
            if start == now:
                modes.append(number)
            elif start < soonest:
                soonest = start
        if not modes:
            lists.call(tables, machine, soonest)
        return modes

    def _startable(self, machine: int) -> dict[Step, int]:
        """The steps that an idle machine could begin now, each with the needs of that beginning.

        If there are none yet, the machine is called when there may be.
        """
        tables = self.tables
        now = self.now
        if tables.lists.heads[machine] != NONE or self.state.machine_free(machine) > now:
            return {}
        starts: dict[tuple[int, int], int] = {}  # A long queue has few different needs.
        found = {}
        for step in self.sent_to(machine):
            if lists.is_next(tables, step[0], index := self.layout.index_of[step]):
                row = tables.steps[index]
                sets_up = row.needs != row.setup_needs and lists.setup_needed(tables, index)
                needs = row.setup_needs if sets_up else row.needs
                if (key := (needs, max(now, tables.ready[step[0]]))) not in starts:
                    starts[key] = self._first_start(machine, *key)
                if starts[key] == now:
                    found[step] = needs
        if not found:
            lists.call(tables, machine, min(starts.values(), default=NEVER))
        return found

    def _first_start(self, machine: int, needs: int, ready: int) -> int:
        """When an idle machine is open from some time on, and may have the people that it needs."""
        week = self.tables.week
        opens = timing.open_span(week, machine, timing.open_time(week, machine, ready))[0]
        return staffing.soonest(week, needs, self.state.resources, opens)

    def _posts_for(self, needs: int) -> set[int]:
        """The posts that have any of the skills."""
        week = self.tables.week
        skills = (entry(needs, index) for index in range(length(needs)))
        offers = (range(week.first_offers[n], week.first_offers[n + 1]) for n in skills)
        return {week.offers[number].resource for numbers in offers for number in numbers}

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


def _work_in(choice: Waiting) -> tuple[Step, int]:
    assert choice.machine is not None
    return (choice.job, choice.operation), choice.machine
