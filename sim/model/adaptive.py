"""The adaptive floor: whoever waits for a late job does other work that fits into the wait.

A job is *expected* when it would arrive if it met no more queues, and if each operation that it has
not begun took its stated time. A job that awaits another is expected NEVER, until that one has
begun its last step. `sim/compiled/gaps.py` makes the same choices in compiled code.
"""

from itertools import islice, takewhile

from ..rules import timing
from ..rules.timing import NEVER
from ..state.plan import Duty, Step
from .dispatcher import Foreman


class GapFiller(Foreman):
    """The adaptive floor's foreman, who fills the wait for a late job with other work.

    A step that passes the head of a list waits for nothing itself, so no cycle can arise.
    """

    def take_stock(self) -> None:
        """Note each trip's vehicle and turn in the plan that has just come into force."""
        lists = enumerate(self.floor.tasks)
        self._owner = {step: vehicle for vehicle, trips in lists for step in trips}
        self._rank = {step: rank for trips in self.floor.tasks for rank, step in enumerate(trips)}
        self._rush_jobs = [number for number, job in enumerate(self.state.jobs) if job.rush]
        super().take_stock()

    def choose_work(self, machine: int) -> None:
        """Give a waiting machine the first operation on its list that is at hand and fits."""
        queue = self.floor.queues[machine]
        kept = self.floor.plan.kept
        if not queue or queue[0] in kept or self.floor.is_resuming(queue[0]):
            return
        state = self.state
        week = self.state.site.week
        free = state.site.open_time(machine, self.floor.now)
        head = state.tooling(state.jobs[queue[0][0]], queue[0][1], machine)
        set_up, head_starts, _ = self._span(queue[0], machine, free)
        if head_starts == set_up:
            return
        has_rush = any(self._has_work_left(job) for job in self._rush_jobs)
        for step in takewhile(lambda step: step not in kept, islice(queue, 1, None)):
            if not self.floor.is_next_at(step, machine):
                continue
            spare = head_starts
            if state.site.shop.setups:
                tooling = state.tooling(state.jobs[step[0]], step[1], machine)
                spare -= timing.setup_time(week, tooling, head)
            ends = self._span(step, machine, free)[2]
            if state.posts and timing.fills_gap(head_starts - set_up, ends - spare, has_rush):
                ends = self._staffed_end(step, machine)
                if ends == NEVER:
                    continue
            if timing.fills_gap(head_starts - set_up, ends - spare, has_rush):
                queue.remove(step)
                queue.appendleft(step)
                self.floor.out_of_turn.add(step)
                for is_setup in (True, False):  # Their turns on the posts' lists no longer fit.
                    self.floor.posts.drop(Duty(step, is_setup))
                return

    def _staffed_end(self, step: Step, machine: int) -> int:
        """In open time: when an operation at hand would end with the people it can get, or NEVER.

        No setter is called for it. That would take two setups out of the setters' plan, which
        costs more than the wait does.
        """
        floor = self.floor
        job = self.state.jobs[step[0]]
        ready = max(floor.now, floor.ready_for(step))
        if self.state.setup_needed(job, step[1], machine):
            if self.state.site.shop.machines[machine].setup_needs:
                return NEVER
            begins = self.state.setup_start(job, machine, floor.plan.hold, floor.now)
            ready = max(ready, floor.posts.offer(Duty(step, is_setup=True), machine, begins).end)
        return self.state.site.open_time(machine, floor.posts.offer(Duty(step), machine, ready).end)

    def choose_trip(self, vehicle: int) -> None:
        """Give a waiting vehicle a job that it can carry before its own next one is expected.

        Rush jobs go first, then those on its own list, and then the nearest.
        """
        if not (ready := self.ready_for_trips()):
            return
        trips = self.floor.tasks[vehicle]
        expected = self._expected(trips[0], is_trip=True) if trips else NEVER
        if expected <= self.floor.now:
            return

        def urgency(step: Step) -> tuple[bool, int, int, int]:
            job = self.state.jobs[step[0]]
            rank = self._rank[step] if self._owner[step] == vehicle else NEVER
            return not job.rush, rank, self._arrival(vehicle, job.place), step[0]

        fitting = (step for step in ready if self._fits(step, vehicle, expected))
        if (step := min(fitting, key=urgency, default=None)) is None:
            return
        owner = self._owner[step]
        if self.floor.tasks[owner][0] == step:
            self.call(self.machines + owner)
        self.floor.tasks[owner].remove(step)
        trips.appendleft(step)
        self._owner[step] = vehicle

    def _fits(self, step: Step, vehicle: int, expected: int) -> bool:
        """Whether a vehicle would be back in time, and no other is already there sooner."""
        site = self.state.site
        trips = self.floor.tasks[vehicle]
        origin = self.state.jobs[step[0]].place
        place = self.floor.destination(step)
        assert place is not None
        pick_up = self._arrival(vehicle, origin)
        owner = self._owner[step]
        if self.floor.tasks[owner][0] == step and self._arrival(owner, origin) <= pick_up:
            return False
        back = pick_up + site.loaded_leg(origin, place)
        if trips:
            back += timing.empty_leg(site.travel, place, self.floor.origin(trips[0]))
        return back <= expected

    def _arrival(self, vehicle: int, place: int) -> int:
        free = max(self.floor.now, self.state.vehicle_free(vehicle))
        stands = self.state.vehicles[vehicle].place
        return free + timing.empty_leg(self.state.site.travel, stands, place)

    def _span(self, step: Step, machine: int, free: int) -> tuple[int, int, int]:
        """In open time: when a machine would be set up for an operation, start it, and end it."""
        state = self.state
        job = self.state.jobs[step[0]]
        held = 0 if job.rush else state.site.open_time(machine, self.floor.plan.hold)
        set_up = timing.setup_start(free, held) + state.setup_needed(job, step[1], machine)
        ready = timing.ready_for_work(self._expected(step), self.floor.plan.not_before.get(step, 0))
        if ready == NEVER:
            return set_up, NEVER, NEVER
        time = job.duration(step[1], machine)
        return set_up, *timing.work_span(state.site.week, machine, ready, set_up, time)[2:]

    def _expected(self, step: Step, is_trip: bool = False) -> int:
        """When a job is expected at the machine of a step, or at the start of the step's trip."""
        state = self.state
        floor = self.floor
        (number, last) = step
        job = state.jobs[number]
        ready = max(floor.now, state.job_free(job, floor.plan.hold))
        if ready == NEVER:
            return NEVER
        stands = job.place
        for operation in range(state.steps_of(number)[0], last + (not is_trip)):
            machine = floor.assigned[number, operation]
            if timing.needs_trip(len(state.vehicles), stands, machine):
                ready += state.site.loaded_leg(stands, machine)
            stands = machine
            if operation < last:
                not_before = floor.plan.not_before.get((number, operation), 0)
                ready = timing.ready_for_work(ready, not_before)
                time = job.duration(operation, machine)
                end = timing.work_span(state.site.week, machine, ready, 0, time)[1]
                ready = timing.ready_after(0, end, job.lag_after(operation))
        return ready

    def _has_work_left(self, number: int) -> bool:
        """Whether a job has operations that it has not begun."""
        steps = self.state.steps_of(number)
        return bool(steps) and steps[0] < len(self.state.jobs[number].route)
