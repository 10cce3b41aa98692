"""A floor without a plan, on which each job waits at one machine.

A job that is ready is sent to a machine: by default to the one that would finish its next operation
first, given the work that has been sent there already. A free machine takes one of the jobs that
wait at it. If it has a capacity, it fills its batch from them in the same way.
"""

from bisect import insort

from simpy.events import ProcessGenerator

from ...floor import batches, lists, turns
from ...rules import staffing, timing
from ...rules.timing import NEVER, NONE
from ...state.plan import Step
from ...tables.teams import entry, length
from ..primitives import AFTER_EVENTS, Instant
from ..questions import Matter
from .floor import Asking, PlanlessFloor, work_in


class RoutedFloor(PlanlessFloor):
    """Asks for each job's machine first, and for each machine's next job later."""

    def route(self, number: int) -> ProcessGenerator:
        """Once a job is free, send it to one of its machines."""
        state = self.state
        job = state.jobs[number]
        while state.awaited(job):
            yield self._last_step_began
        yield Instant(self.env, max(self.now, state.job_free(job)), AFTER_EVENTS)
        step = number, job.done
        machine, *others = job.route[job.done]
        if others:
            spans = {option: self._span_on(option, step) for option in (machine, *others)}
            machines = sorted(spans, key=lambda option: spans[option][1])
            options = [self.describer.work(step, m, spans[m][0] - self.now) for m in machines]
            _, machine = work_in((yield from self._ask(Matter.ROUTE, options)))
        self.assigned[step] = machine
        insort(self._sent[machine], step)
        self.layout.send(step, machine)
        self.tables.clock.now = self.now
        turns.move_on(self.tables, number)

    def _choose_work(self, machine: int) -> Asking[bool]:
        yield from self._choose_leader(machine)
        if self.tables.week.has_batches:
            yield from self._choose_mates(machine)
        return False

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
