"""Rules that build a plan one step at a time, and the right-shift policy that uses them."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

from . import rules
from .plan import Plan, Step
from .precedence import check_order, needed_trips
from .snapshot import Snapshot


class Draft:
    """A plan under construction, and the state that the shop will have at its end."""

    def __init__(self, snapshot: Snapshot, hold: int = 0) -> None:
        self.state = snapshot.settled()
        self.hold = hold
        self.not_before: dict[Step, int] = {}
        self.pick_ups: dict[Step, int] = {}
        self.driven = [0] * len(snapshot.vehicles)
        self.machines: list[list[Step]] = [[] for _ in snapshot.machines]
        self.vehicles: list[list[Step]] = [[] for _ in snapshot.vehicles]

    def is_free(self, number: int) -> bool:
        """Whether a job's next step can be added, since it waits for no other job's."""
        return not self.state.awaited(self.state.jobs[number])

    def plan(self) -> Plan:
        """The choices and orders so far."""
        orders = tuple(map(tuple, self.machines)), tuple(map(tuple, self.vehicles))
        return Plan(*orders, self.hold, not_before=dict(self.not_before))

    def earliest_pick_up(self, number: int) -> tuple[int, int]:
        """When and by which vehicle a job can first be fetched. Ties go to the shorter drive."""
        state = self.state
        job = self.state.jobs[number]
        ready = state.job_free(job, self.hold)
        offers = []
        for index, vehicle in enumerate(state.vehicles):
            drive = rules.empty_leg(state.site.travel, vehicle.place, job.place)
            pick_up = rules.earliest_start(ready, state.vehicle_free(index), drive)
            offers.append((pick_up, drive, index))
        time, _, index = min(offers, default=(ready, 0, 0))
        return time, index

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
            return state.work_span(job, place, arrival, self.hold)[1]

        places = job.route[job.done] if job.done < len(job.route) else [state.site.sink]
        return min((end(place), number, place) for place in places)

    def carry(self, number: int, place: int, vehicle: int) -> None:
        """Add the trip that takes a job to a place."""
        state = self.state
        job = self.state.jobs[number]
        free = state.vehicle_free(vehicle)
        approach = state.start_leg(vehicle, job.place, free, None) - free
        pick_up = rules.earliest_start(state.job_free(job, self.hold), free, approach)
        self.driven[vehicle] += (
            approach + state.start_leg(vehicle, place, pick_up, number) - pick_up
        )
        self.pick_ups[number, job.done] = pick_up
        self.vehicles[vehicle].append((number, job.done))

    def operate(self, number: int, machine: int) -> None:
        """Add a job's next operation on a machine, with any setup."""
        state = self.state
        job = self.state.jobs[number]
        self.machines[machine].append((number, job.done))
        if state.setup_needed(job, job.done, machine):
            state.start_setup(
                (number, job.done), machine, state.setup_start(job, machine, self.hold)
            )
        not_before = self.not_before.get((number, job.done), 0)
        ready = rules.ready_for_work(state.job_free(job, self.hold), not_before)
        start, _ = state.work_span(job, machine, ready)
        state.start_operation(number, machine, start)
        state.end_operation(number, job.ready)

    def append(self, plan: Plan) -> None:
        """Add all steps of a plan."""
        assigned = plan.assignment()
        self.not_before |= plan.not_before
        carrier = {step: vehicle for vehicle, steps in enumerate(plan.vehicles) for step in steps}
        for job, operation, is_work in check_order(self.state, plan):
            place = assigned.get((job, operation), self.state.site.sink)
            if is_work:
                self.operate(job, place)
            else:
                self.carry(job, place, carrier[job, operation])

    def place(self, jobs: Iterable[int]) -> None:
        """Add all steps of `jobs` and of those they wait for, always the one that can end first."""
        waiting = [number for number in jobs if self.state.steps_of(number)]
        for number in waiting:
            waiting += set(self.state.awaited(self.state.jobs[number])).difference(waiting)
        while waiting:
            _, number, place = min(map(self.earliest_completion, filter(self.is_free, waiting)))
            job = self.state.jobs[number]
            if self.state.needs_trip(job, place):
                self.carry(number, place, self.earliest_pick_up(number)[1])
            if job.done < len(job.route):
                self.operate(number, place)
            if not self.state.steps_of(number):
                waiting.remove(number)


def earliest_completion(snapshot: Snapshot) -> Plan:
    """A plan for all remaining work by the earliest-completion rule."""
    draft = Draft(snapshot)
    draft.place(range(len(snapshot.jobs)))
    return draft.plan()


def completed(snapshot: Snapshot, plan: Plan) -> Plan:
    """A plan for some first steps, followed by the rest of each job, the soonest due first."""
    draft = Draft(snapshot, plan.hold)
    jobs = snapshot.jobs
    draft.append(plan)
    for number in sorted(range(len(jobs)), key=lambda n: (jobs[n].due is None, jobs[n].due or 0)):
        draft.place([number])
    return draft.plan()


def right_shift(snapshot: Snapshot) -> Plan:
    """Keep the plan in force. New rush jobs go ahead of it, and other new jobs behind."""
    plan = snapshot.plan
    planned = {job for job, _ in plan.assignment()}
    new = [
        number
        for number, job in enumerate(snapshot.jobs)
        if number not in planned and job.done == 0 and job.running_since is None
    ]
    draft = Draft(snapshot, plan.hold)
    draft.place(number for number in new if snapshot.jobs[number].rush)
    if all(snapshot.jobs[number].rush for number in new):
        return draft.plan().then(plan)
    draft.append(plan)
    draft.place(new)
    return replace(draft.plan(), kept=plan.kept)


def redispatched(snapshot: Snapshot, plan: Plan) -> Plan:
    """The plan with all its trips by earliest pick-up.

    After a delay, a vehicle that keeps its order waits for the late job and holds up all others.
    """
    return with_trips(snapshot, replace(plan, vehicles=((),) * len(plan.vehicles)))


def with_trips(snapshot: Snapshot, plan: Plan) -> Plan:
    """The plan without the trips it does not need, and with missing ones by earliest pick-up."""
    assigned = plan.assignment()
    sink = snapshot.site.sink
    needed = set(needed_trips(snapshot, assigned))
    tasks = [deque(step for step in steps if step in needed) for steps in plan.vehicles]
    check_order(snapshot, replace(plan, vehicles=tuple(map(tuple, tasks))))
    carrier = {step: vehicle for vehicle, steps in enumerate(tasks) for step in steps}
    queues = [deque(steps) for steps in plan.machines]
    draft = Draft(snapshot, plan.hold)
    jobs = draft.state.jobs
    draft.not_before = dict(plan.not_before)

    def can_run(step: Step) -> bool:
        number, operation = step
        return step not in needed and jobs[number].done == operation and draft.is_free(number)

    while True:
        fetchable = []
        for number, job in enumerate(jobs):
            step = (number, job.done)
            is_next = step in needed and (step not in carrier or tasks[carrier[step]][0] == step)
            if is_next and draft.is_free(number):
                fetchable.append((draft.state.job_free(job, plan.hold), step))
        runnable = [queue for queue in queues if queue and can_run(queue[0])]
        for queue in runnable:
            step = queue.popleft()
            draft.operate(step[0], assigned[step])
        if runnable:
            continue
        if not fetchable:
            return replace(plan, vehicles=draft.plan().vehicles)
        # A job whose machine waits for it goes before one that would only stand in a buffer.
        heads = {queue[0] for queue in queues if queue}
        _, step = min(fetchable, key=lambda offer: (offer[0], offer[1] not in heads, offer[1]))
        needed.remove(step)
        if step in carrier:
            tasks[carrier[step]].popleft()
        vehicle = carrier[step] if step in carrier else draft.earliest_pick_up(step[0])[1]
        draft.carry(step[0], assigned.get(step, sink), vehicle)
