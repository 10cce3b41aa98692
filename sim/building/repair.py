"""Making a plan whole: the trips, teams and jobs that it lacks are added by simple rules."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..state.assemblies import heritages
from ..state.duties import needs_for, with_fitting_teams
from ..state.plan import Duty, Plan, Step
from ..state.precedence import check_order, needed_trips
from ..state.snapshot import Snapshot
from ..tables.teams import NOBODY
from .draft import Draft


def completed(snapshot: Snapshot, plan: Plan) -> Plan:
    """A plan for some first steps, followed by the rest of each job, the most urgent first."""
    draft = Draft(snapshot, plan.hold)
    terms = heritages(snapshot.jobs)
    draft.append(plan)

    def urgency(number: int) -> tuple[bool, bool, int]:
        due = terms[number].due
        return not snapshot.jobs[number].rush, due is None, due or 0

    for number in sorted(range(len(terms)), key=urgency):
        draft.place([number])
    return draft.plan()


def right_shift(snapshot: Snapshot) -> Plan:
    """Keep the plan in force. New rush jobs go ahead of it with their parts, and others behind."""
    plan = snapshot.plan
    planned = {job for job, _ in plan.assignment()}
    new = [
        number
        for number, job in enumerate(snapshot.jobs)
        if number not in planned and not job.begun and job.route and number not in snapshot.resuming
    ]
    draft = Draft(snapshot, plan.hold)
    draft.place(number for number in new if snapshot.jobs[number].rush)
    if hurried := {job for _, (job, _) in draft.turns}.difference(new):
        plan = plan.only(lambda step: step[0] not in hurried)
    if all(snapshot.jobs[number].rush for number in new):
        return staffed(snapshot, draft.plan().then(plan))
    draft.append(staffed(draft.state, plan))
    draft.place(new)
    return replace(draft.plan(), kept=plan.kept)


def redispatched(snapshot: Snapshot, plan: Plan) -> Plan:
    """The plan with all its trips by earliest pick-up.

    After a delay, a vehicle that keeps its order waits for the late job and holds up all others.
    """
    return with_trips(snapshot, replace(plan, vehicles=((),) * len(plan.vehicles)))


def staffed(snapshot: Snapshot, plan: Plan) -> Plan:
    """The plan with a team for each duty. One that had none takes that with which it ends first."""
    plan, is_whole = with_fitting_teams(snapshot, plan)
    return plan if is_whole else _Repairer(snapshot, plan, plan.vehicles).repaired()


def with_trips(snapshot: Snapshot, plan: Plan) -> Plan:
    """The plan without the trips it does not need, and with missing ones by earliest pick-up.

    It also gets the teams that it lacks.
    """
    plan, _ = with_fitting_teams(snapshot, plan)
    needed = needed_trips(snapshot, plan.assignment())
    is_needed = set(needed).__contains__
    vehicles = tuple(tuple(filter(is_needed, steps)) for steps in plan.vehicles)
    return _Repairer(snapshot, replace(plan, vehicles=vehicles), [needed]).repaired()


class _Repairer:
    """Runs through a plan in order of time, and fills in vehicles and teams as they are asked for.

    Whatever the plan has on a list keeps its turn there.
    """

    def __init__(self, snapshot: Snapshot, plan: Plan, trips: Iterable[Iterable[Step]]) -> None:
        check_order(snapshot, plan)
        self.plan = plan
        self.assigned = plan.assignment()
        self.trips = {step for steps in trips for step in steps}
        self.mates = plan.mates()
        self.queues = [deque(s for s in steps if s not in plan.batches) for steps in plan.machines]
        self.tasks = [deque(steps) for steps in plan.vehicles]
        self.posts = [deque(duties) for duties in plan.posts]
        self.carrier = {step: v for v, steps in enumerate(plan.vehicles) for step in steps}
        self.unlisted = {job for job, _ in self.trips.difference(self.carrier)}
        """The jobs with a trip that has no vehicle yet."""
        self.draft = Draft(snapshot, plan.hold)
        self.draft.not_before = dict(plan.not_before)
        self.state = self.draft.state

    def repaired(self) -> Plan:
        """The plan with a vehicle for each of the `trips`, and a team for each duty."""
        while True:
            duties = [(m, duty) for m in range(len(self.queues)) if (duty := self._next_on(m))]
            # Work that needs no crew takes nothing from other machines, so its turn is no matter.
            unattended = [(m, duty) for m, duty in duties if not needs_for(self.state, duty, m)]
            for machine, duty in unattended:
                self._serve(machine, duty)
            if unattended:
                continue
            first_duty = min(((self._asks_at(*due), *due) for due in duties), default=None)
            first_trip = min(self._fetchable(), default=None)
            if first_trip and not (first_duty and first_duty[0] < first_trip[0]):
                self._carry(first_trip[2])
            elif first_duty:
                self._serve(*first_duty[1:])
            else:
                done = self.draft.plan()
                return replace(
                    self.plan, vehicles=done.vehicles, posts=done.posts, teams=done.teams
                )

    def _next_on(self, machine: int) -> Duty | None:
        """A machine's next setup or operation, if all that it waits for has been placed."""
        if not self.queues[machine]:
            return None
        number, operation = step = self.queues[machine][0]
        job = self.state.jobs[number]
        duty = Duty(step, bool(self.state.setup_needed(job, operation, machine)))
        is_there = all(map(self._is_there, (step, *self.mates.get(step, ()))))
        is_first = all(self.posts[post][0] == duty for post in self._posts_of(duty))
        return duty if is_first and (duty.is_setup or is_there) else None

    def _is_there(self, step: Step) -> bool:
        is_next = self.draft.next_step(step[0]) == step and self.draft.is_free(step[0])
        return is_next and step not in self.trips

    def _mates_of(self, duty: Duty) -> list[int]:
        return [job for job, _ in self.mates.get(duty.step, ())]

    def _posts_of(self, duty: Duty) -> list[int]:
        return self.state.site.roster.posts_in(self.plan.teams.get(duty, NOBODY))

    def _asks_at(self, machine: int, duty: Duty) -> int:
        frees = (self.state.posts[post] for post in self._posts_of(duty))
        return max([self.draft.ready_for(duty, machine, self._mates_of(duty)), *frees])

    def _serve(self, machine: int, duty: Duty) -> None:
        for post in self._posts_of(duty):
            self.posts[post].popleft()
        preferred = self.plan.teams.get(duty, NOBODY)
        if duty.is_setup:
            self.draft.set_up(duty.step, machine, preferred)
        else:
            number, _ = self.queues[machine].popleft()
            self.draft.operate(number, machine, preferred, self._mates_of(duty))

    def _fetchable(self) -> Iterator[tuple[int, bool, Step]]:
        """The trips that can come next. A job whose machine waits for it wins a tie."""
        heads = {queue[0] for queue in self.queues if queue}
        for number in self.unlisted.union(tasks[0][0] for tasks in self.tasks if tasks):
            job = self.state.jobs[number]
            if (step := (number, job.done)) in self.trips and self.draft.is_free(number):
                vehicle = self.carrier.get(step)
                if vehicle is None or self.tasks[vehicle][0] == step:
                    yield self.state.job_free(job, self.plan.hold), step not in heads, step

    def _carry(self, step: Step) -> None:
        self.trips.remove(step)
        if step in self.carrier:
            vehicle = self.carrier[step]
            self.tasks[vehicle].popleft()
        else:
            vehicle = self.draft.earliest_pick_up(step[0])[1]
        self.draft.carry(step[0], self.assigned.get(step, self.state.site.sink), vehicle)
