"""The SimPy model: machines are resources, and jobs, vehicles and setters are processes."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import simpy
from simpy.events import ProcessGenerator

from .. import rules
from ..objectives import Score
from ..plan import Plan, Step
from ..precedence import check_order
from ..scoring import score
from ..snapshot import Promise, Snapshot
from .log import Leg, Stretch
from .primitives import MachineResource


class Floor:
    """Executes a plan from a snapshot, which it changes as the work goes on.

    Processes keep no state of their own. Each looks at the snapshot and the plan, does one thing,
    and looks again, so an interrupt at any point leaves nothing to repair.
    """

    def __init__(self, state: Snapshot, plan: Plan) -> None:
        self.state = state
        self.env = simpy.Environment(state.now)
        self.stretches: list[Stretch] = []
        self.setups: list[Stretch] = []
        self.legs: list[Leg] = []
        self.resources = [
            MachineResource(self.env, partial(self._due_on, n)) for n in range(len(state.machines))
        ]
        self.jobs: list[simpy.Process] = []
        self.vehicles: list[simpy.Process] = []
        self.setters: list[simpy.Process] = []
        self._running: dict[int, int] = {}
        self._setting: dict[int, int] = {}
        self._job_changed: dict[int, simpy.Event] = {}
        self.plan = plan
        self._adopt(plan)
        for machine in range(len(state.machines)):
            self.offer_when_free(machine)

    def run(self) -> "Floor":
        self._staff()
        self.env.run()
        if any(self.state.steps()):
            check_order(self.state, self.remaining_plan())
            raise AssertionError("a plan without a cycle must finish")
        return self

    def starts(self) -> dict[Step, Promise]:
        return {row.step: Promise(row.machine, row.start, row.end) for row in self.stretches}

    def score(self) -> Score:
        return score(self.state, self.starts() if self.state.promised else {})

    def remaining_plan(self) -> Plan:
        queues, tasks = tuple(map(tuple, self.queues)), tuple(map(tuple, self.tasks))
        plan = replace(self.plan, machines=queues, vehicles=tasks)
        return plan.only(lambda step: not self.state.jobs[step[0]].cancelled)

    def follow(self, plan: Plan) -> None:
        """Change to another plan. Whoever is waiting is interrupted, and reads the new one."""
        self._adopt(plan)
        for job, process in zip(self.state.jobs, self.jobs, strict=False):
            if process.is_alive and job.running_since is None:
                process.interrupt("new plan")
        for vehicle, process in zip(self.state.vehicles, self.vehicles, strict=True):
            if vehicle.arrives <= self.env.now:
                process.interrupt("new plan")
        for process in self.setters:
            process.interrupt("new plan")
        self._staff()

    def stop(self, number: int, cause: str) -> None:
        """Interrupt a job's running operation, and put it back at the head of its queue."""
        job, now = self.state.jobs[number], int(self.env.now)
        row = self._running.pop(number)
        self.stretches[row] = self.stretches[row]._replace(end=now, interrupted=True)
        self.queues[job.place].appendleft((number, job.done))
        self.assigned[number, job.done] = job.place
        self.state.end_operation(number, now)
        self.jobs[number].interrupt(cause)

    def stop_setup(self, machine: int, cause: str) -> None:
        """Interrupt a machine's setup, if one is under way."""
        row, now = self._setting.pop(machine, None), int(self.env.now)
        if row is not None and self.setups[row].end > now:
            self.setups[row] = self.setups[row]._replace(end=now, interrupted=True)
            self.setters[machine].interrupt(cause)

    def offer_when_free(self, machine: int) -> None:
        self._offer_at(machine, self.state.machine_free(machine))

    def _offer_at(self, machine: int, time: int) -> None:
        if (wait := time - self.env.now) > 0:
            self.env.timeout(wait).callbacks.append(self.resources[machine].offer)

    def pause(self) -> simpy.Event | None:
        """What new steps must wait for at this instant. An undisturbed floor never pauses."""
        return None

    def operation_started(self, machine: int, end: int) -> None:
        """A hook for wear."""

    def _adopt(self, plan: Plan) -> None:
        self.queues = [deque(steps) for steps in plan.machines]
        self.tasks = [deque(steps) for steps in plan.vehicles]
        self.assigned = plan.assignment()
        self.plan = replace(plan, purpose=plan.purpose or self.plan.purpose)

    def _staff(self) -> None:
        for number in range(len(self.jobs), len(self.state.jobs)):
            job = self.state.jobs[number]
            if job.running_since is not None:
                self._record_start(number)
            self.jobs.append(self.env.process(self._job(number)))
        for number in range(len(self.vehicles), len(self.state.vehicles)):
            self.vehicles.append(self.env.process(_worker(self._next_move, number)))
        setters = len(self.state.machines) if self.state.site.shop.setups else 0
        for number in range(len(self.setters), setters):
            self._record_setup(number)
            self.setters.append(self.env.process(_worker(self._next_setup, number)))

    def _due_on(self, number: int) -> Step | None:
        if (job := self.state.machines[number].job) is not None:
            return job, self.state.jobs[job].done  # It was running when the snapshot was taken.
        if not self.queues[number] or self.state.machine_free(number) > self.env.now:
            return None
        step = self.queues[number][0]
        if self.state.site.week and not self._may_start(step, number):
            return None
        return None if self.pause() else step

    def _may_start(self, step: Step, machine: int) -> bool:
        """Whether the machine is set up and open. If it is closed, it is offered again in time."""
        job, now = self.state.jobs[step[0]], int(self.env.now)
        if job.done != step[1] or self.state.setup_needed(job, job.done, machine):
            return False
        start, _ = self.state.work_span(job, machine, now)
        self._offer_at(machine, start)
        return start == now

    def _job(self, number: int) -> ProcessGenerator:
        job = self.state.jobs[number]
        while job.done < len(job.route) and not job.cancelled:
            try:
                if job.running_since is not None:
                    yield from self._operate(number, job.place)
                    continue
                machine = self.assigned[number, job.done]
                if self.state.needs_trip(job, machine):
                    yield self._change_of(number)
                    continue
                arrival = self.state.job_free(job, self.plan.hold)
                not_before = self.plan.not_before.get((number, job.done), 0)
                if (wait := rules.ready_for_work(arrival, not_before) - self.env.now) > 0:
                    yield self.env.timeout(wait)
                yield from self._operate(number, machine)
            except simpy.Interrupt:
                continue

    def _operate(self, number: int, machine: int) -> ProcessGenerator:
        job = self.state.jobs[number]
        with self.resources[machine].request_turn((number, job.done)) as turn:
            yield turn
            if job.running_since is None:
                self.queues[machine].popleft()
                self.state.start_operation(number, machine, int(self.env.now))
                self._record_start(number)
                self.operation_started(machine, job.ready)
            yield self.env.timeout(job.ready - self.env.now)
            self.state.end_operation(number, job.ready)
        self._announce_change(number)

    def _record_start(self, number: int) -> None:
        job = self.state.jobs[number]
        assert job.running_since is not None
        self._running[number] = len(self.stretches)
        step, times = (number, job.done), (job.running_since, job.ready)
        self.stretches.append(
            Stretch(step, job.place, *times, False, self.plan.not_before.get(step))
        )

    def _next_setup(self, number: int) -> simpy.Event:
        """Start a machine's next setup if it can, and return what its setter then waits for."""
        state, queue, now = self.state, self.queues[number], int(self.env.now)
        if (running := state.machines[number].job) is not None:
            return self._change_of(running)
        if not queue:
            return self.env.event()
        job, operation = state.jobs[queue[0][0]], queue[0][1]
        if not state.setup_needed(job, operation, number):
            return self._change_of(queue[0][0])
        if (start := state.setup_start(job, number, self.plan.hold, now)) > now:
            return self.env.timeout(start - now)
        if pause := self.pause():
            return pause
        end = state.start_setup(queue[0], number, now)
        self._record_setup(number)
        self.offer_when_free(number)
        return self.env.timeout(end - now)

    def _record_setup(self, number: int) -> None:
        setting = self.state.machines[number].setting
        if setting and setting.end > self.env.now:
            self._setting[number] = len(self.setups)
            self.setups.append(Stretch(setting.step, number, setting.start, setting.end))

    def _next_move(self, number: int) -> simpy.Event:
        """Start a vehicle's next leg if it can, and return what the vehicle then waits for."""
        state, tasks, now = self.state, self.tasks[number], self.env.now
        vehicle, sink = state.vehicles[number], state.site.sink
        if (free := state.vehicle_free(number)) > now:
            return self.env.timeout(free - now)
        if pause := self.pause():
            return pause
        if not tasks:
            parking = rules.parking_place(vehicle.place, sink, vehicle.has_driven)
            return self.env.event() if vehicle.place == parking else self._drive(number, parking)
        cargo, operation = step = tasks[0]
        job = state.jobs[cargo]
        is_planned = operation > job.done + (job.running_since is not None)
        pick_up = self.assigned[cargo, operation - 1] if is_planned else job.place
        if vehicle.place != pick_up:
            return self._drive(number, pick_up)
        if job.done < operation:
            return self._change_of(cargo)
        if (free := state.job_free(job, self.plan.hold)) > now:
            return self.env.timeout(free - now)
        return self._drive(number, self.assigned.get(step, sink), tasks.popleft())

    def _drive(self, number: int, destination: int, step: Step | None = None) -> simpy.Event:
        origin, now = self.state.vehicles[number].place, int(self.env.now)
        end = self.state.start_leg(number, destination, now, step[0] if step else None)
        self.legs.append(Leg(number, step, origin, destination, now, end))
        if step:
            self._announce_change(step[0])
        return self.env.timeout(end - now)

    def _change_of(self, job: int) -> simpy.Event:
        """Fires when the job next finishes an operation or is picked up."""
        if job not in self._job_changed:
            self._job_changed[job] = self.env.event()
        return self._job_changed[job]

    def _announce_change(self, job: int) -> None:
        if change := self._job_changed.pop(job, None):
            change.succeed()


def _worker(next_task: Callable[[int], simpy.Event], number: int) -> ProcessGenerator:
    """A vehicle or a setter, who looks for its next task after each one, and when interrupted."""
    while True:
        try:
            yield next_task(number)
        except simpy.Interrupt:
            continue


def project(snapshot: Snapshot, plan: Plan) -> Floor:
    """What `plan` leads to from `snapshot` if nothing else happens."""
    return Floor(settled_for(snapshot, plan), plan).run()


def settled_for(snapshot: Snapshot, plan: Plan) -> Snapshot:
    """With the running operations booked to their end, unless the plan suspends them."""
    jobs = snapshot.jobs
    return snapshot.settled({job for job, step in plan.assignment() if jobs[job].done == step})
