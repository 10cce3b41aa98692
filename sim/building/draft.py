"""Building a plan one step at a time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ..rules import staffing, timing
from ..rules.staffing import Assignment
from ..state.batches import may_join
from ..state.duties import request_for, with_fitting_teams
from ..state.plan import Duty, Plan, Step, Urgency
from ..state.precedence import Activity, check_order
from ..state.snapshot import Snapshot
from ..tables.teams import NOBODY


class Draft:
    """A plan under construction, and the state that the shop will have at its end."""

    def __init__(self, snapshot: Snapshot, hold: int = 0) -> None:
        self.state = snapshot.settled()
        self.hold = hold
        self.not_before: dict[Step, int] = {}
        self.priorities: dict[Step, Urgency] = {}
        self.pick_ups: dict[Step, int] = {}
        self.driven = [0] * len(snapshot.vehicles)
        self.turns: list[tuple[int, Step]] = []
        self.teams: dict[Duty, int] = {}
        self.batches: dict[Step, Step] = {}

    def is_free(self, number: int) -> bool:
        """Whether a job's next step can be added, since it waits for no other job's."""
        return not self.state.awaited(self.state.jobs[number])

    def plan(self) -> Plan:
        """The choices and orders so far."""
        orders = self.state.plan_of(self.turns, self.teams.items(), self.batches)
        waits = dict(self.not_before)
        return replace(orders, hold=self.hold, not_before=waits, priorities=dict(self.priorities))

    def earliest_pick_up(self, number: int) -> tuple[int, int]:
        """When and by which vehicle a job can first be fetched. Ties go to the shorter drive."""
        ready = self.state.job_free(self.state.jobs[number], self.hold)
        offers = ((*self.pick_up_by(number, n, ready), n) for n in range(len(self.state.vehicles)))
        time, _, index = min(offers, default=(ready, 0, 0))
        return time, index

    def pick_up_by(self, number: int, vehicle: int, ready: int) -> tuple[int, int]:
        """When a vehicle could fetch a job that is `ready`, and how long it drives empty first."""
        state = self.state
        origin = state.vehicles[vehicle].place
        drive = timing.empty_leg(state.site.travel, origin, state.jobs[number].place)
        return timing.earliest_start(ready, state.vehicle_free(vehicle), drive), drive

    def earliest_completion(self, number: int) -> tuple[int, int, int]:
        """The earliest end of a job's next step, the job, and the place that achieves it."""
        state = self.state
        job = self.state.jobs[number]
        ready = state.job_free(job, self.hold)
        (pick_up, _) = self.earliest_pick_up(number)

        def end(place: int) -> int:
            arrival = ready
            if state.needs_trip(job, place):
                arrival = pick_up + state.site.loaded_leg(job.place, place)
            if job.done == len(job.route):
                return arrival
            if not state.posts:
                return state.work_span(job, place, arrival, self.hold)[1]
            step = number, job.done
            if state.setup_needed(job, job.done, place):
                arrival = max(arrival, self.assignment(Duty(step, True), place, 0).end)
            return self.assignment(Duty(step), place, arrival).end

        places = job.route[job.done] if job.done < len(job.route) else [state.site.sink]
        return min((end(place), number, place) for place in places)

    def carry(self, number: int, place: int, vehicle: int) -> None:
        """Add the trip that takes a job to a place."""
        state = self.state
        job = self.state.jobs[number]
        free = state.vehicle_free(vehicle)
        approach = state.start_leg(vehicle, job.place, free, None) - free
        pick_up = timing.earliest_start(state.job_free(job, self.hold), free, approach)
        self.driven[vehicle] += (
            approach + state.start_leg(vehicle, place, pick_up, number) - pick_up
        )
        self.pick_ups[number, job.done] = pick_up
        self.turns.append((len(state.machines) + vehicle, (number, job.done)))

    def next_step(self, number: int) -> Step:
        """The step that a job has before it."""
        return number, self.state.jobs[number].done

    def ready_for(self, duty: Duty, machine: int, mates: Sequence[int] = ()) -> int:
        """When a duty that is next on a machine could start, if it had its people.

        Here and below, `mates` are the jobs whose next operations share its batch.
        """
        jobs = self.state.jobs
        if duty.is_setup:
            return self.state.setup_start(jobs[duty.step[0]], machine, self.hold)
        ready = self.state.machine_free(machine)
        for step in (duty.step, *map(self.next_step, mates)):
            arrival = self.state.job_free(jobs[step[0]], self.hold)
            ready = max(ready, timing.ready_for_work(arrival, self.not_before.get(step, 0)))
        return ready

    def assignment(
        self,
        duty: Duty,
        machine: int,
        since: int,
        preferred: int = NOBODY,
        *,
        mates: Sequence[int] = (),
    ) -> Assignment:
        """Who would serve a duty that is next on a machine and when, from the time `since` on."""
        ready = max(since, self.ready_for(duty, machine, mates))
        request = request_for(self.state, duty, machine, ready, mates)
        return staffing.staff(self.state.site.week, request, self.state.resources, preferred)

    def prospect(
        self, number: int, machine: int, setters: int, team: int, *, mates: Sequence[int] = ()
    ) -> list[Assignment]:
        """The assignments that any setup and a job's next operation would have on a machine."""
        step = self.next_step(number)
        if not self.state.setup_needed(self.state.jobs[number], step[1], machine):
            return [self.assignment(Duty(step), machine, 0, team, mates=mates)]
        setup = self.assignment(Duty(step, is_setup=True), machine, 0, setters)
        return [setup, self.assignment(Duty(step), machine, setup.end, team, mates=mates)]

    def set_up(self, step: Step, machine: int, preferred: int = NOBODY) -> None:
        """Add the setup for an operation that comes next on a machine, if it needs one."""
        if self.state.setup_needed(self.state.jobs[step[0]], step[1], machine):
            team, start, _ = self.assignment(
                duty := Duty(step, is_setup=True), machine, 0, preferred
            )
            self.teams[duty] = team
            self.state.start_setup(step, machine, start, team)

    def operate(
        self, number: int, machine: int, preferred: int = NOBODY, mates: Sequence[int] = ()
    ) -> int:
        """Add a job's next operation on a machine, with any setup, and return its start."""
        job = self.state.jobs[number]
        self.set_up(step := self.next_step(number), machine)
        self.turns += ((machine, self.next_step(member)) for member in (number, *mates))
        self.batches |= dict.fromkeys(map(self.next_step, mates), step)
        team, start, _ = self.assignment(Duty(step), machine, 0, preferred, mates=mates)
        self.teams[Duty(step)] = team
        self.state.start_operation(number, machine, start, team, mates)
        self.state.end_operation(number, job.ready)
        return start

    def append(self, plan: Plan) -> None:
        """Add all steps of a plan. A duty that it gives no team takes the best one."""
        plan, _ = with_fitting_teams(self.state, plan)
        add = self.following(plan)
        for activity in check_order(self.state, plan):
            add(activity)

    def following(self, plan: Plan) -> Callable[[Activity], None]:
        """A function that adds one of a plan's activities, with the plan's choices and waits."""
        assigned = plan.assignment()
        mates = plan.mates()
        self.not_before |= plan.not_before
        self.priorities |= plan.priorities
        carrier = {step: vehicle for vehicle, steps in enumerate(plan.vehicles) for step in steps}

        def add(activity: Activity) -> None:
            job, operation, is_work, is_setup = activity
            step = job, operation
            place = assigned.get(step, self.state.site.sink)
            preferred = plan.teams.get(Duty(step, is_setup), NOBODY)
            if is_setup:
                self.set_up(step, place, preferred)
            elif is_work:
                self.operate(job, place, preferred, [mate for mate, _ in mates.get(step, ())])
            else:
                self.carry(job, place, carrier[step])

        return add

    def place(self, jobs: Iterable[int]) -> None:
        """Add all steps of `jobs` and of those they wait for, always the one that can end first."""
        waiting = [number for number in jobs if self.state.steps_of(number)]
        for number in waiting:
            waiting += set(self.state.awaited(self.state.jobs[number])).difference(waiting)
        while waiting:
            _, number, place = min(map(self.earliest_completion, filter(self.is_free, waiting)))
            job = self.state.jobs[number]
            self._bring(number, place)
            mates = []
            if job.done < len(job.route):
                mates = self._gathered(number, place, waiting)
                self.operate(number, place, mates=mates)
            for member in (number, *mates):
                if not self.state.steps_of(member):
                    waiting.remove(member)

    def _bring(self, number: int, place: int) -> None:
        if self.state.needs_trip(self.state.jobs[number], place):
            self.carry(number, place, self.earliest_pick_up(number)[1])

    def _gathered(self, number: int, machine: int, others: Iterable[int]) -> list[int]:
        """Bring those of the `others` that are free by the time that a job's batch could start."""
        state = self.state
        if not timing.runs_batches(state.site.week, machine):
            return []
        batch = [self.next_step(number)]
        start = self.ready_for(Duty(batch[0]), machine)
        for other in others:
            job = state.jobs[other]
            is_eligible = job.done < len(job.route) and machine in job.route[job.done]
            is_there = is_eligible and state.job_free(job, self.hold) <= start
            if is_there and may_join(state, machine, batch, self.next_step(other)):
                batch.append(self.next_step(other))
                self._bring(other, machine)
        return [mate for mate, _ in batch[1:]]


def earliest_completion(snapshot: Snapshot) -> Plan:
    """A plan for all remaining work by the earliest-completion rule."""
    draft = Draft(snapshot)
    draft.place(range(len(snapshot.jobs)))
    return draft.plan()
