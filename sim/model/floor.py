"""The SimPy model: machines are resources, and jobs, vehicles and setters are processes."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import simpy
from simpy.events import ProcessGenerator

from ...scenarios import TrueTime
from ..building.repair import staffed
from ..rules import staffing, timing
from ..rules.objectives import Score
from ..rules.timing import NEVER
from ..state.plan import Duty, Plan, Step
from ..state.precedence import check_order
from ..state.resuming import resumed_first, runs_on
from ..state.scoring import score
from ..state.snapshot import Snapshot
from ..state.states import Promise
from ..tables.teams import NOBODY
from .adaptive import GapFiller
from .dispatcher import Foreman
from .log import Leg, Stretch, duties_as_served
from .posts import Posts
from .primitives import AFTER_EVENTS, Instant, MachineResource

Wait = int | simpy.Event
"""What a vehicle or a setter waits for: a tick, or something that another process does."""


class Floor:
    """Executes a plan from a snapshot, which it changes as the work goes on.

    Processes keep no state of their own. Each looks at the snapshot and the plan, does one thing,
    and looks again, so an interrupt at any point leaves nothing to repair. While an adaptive floor
    is off plan, a `foreman` says when they look, and may first reorder their lists.
    """

    def __init__(self, state: Snapshot, plan: Plan) -> None:
        self.state = state
        # To the floor, work that resumes is an ordinary step at the head of its lists.
        self.resuming, state.resuming = state.resuming, {}
        self.env = simpy.Environment(state.now)
        self.true_times: Mapping[tuple[str, int], TrueTime] = {}
        """The true times by job and operation number. Each enters the snapshot only when its
        operation starts."""
        self.stretches: list[Stretch] = []
        self.setups: list[Stretch] = []
        self.legs: list[Leg] = []
        self.out_of_turn: set[Step] = set()
        self.resources = [
            MachineResource(self.env, partial(self._due_on, n)) for n in range(len(state.machines))
        ]
        self.foreman: Foreman | None = None
        self.jobs: list[simpy.Process] = []
        self.vehicles: list[simpy.Process] = []
        self.setters: list[simpy.Process] = []
        self._running: dict[int, int] = {}
        self._setting: dict[int, int] = {}
        self._cleared: dict[int, Step] = {}
        self._teams: dict[int, int] = {}
        self._job_changed: dict[int, simpy.Event] = {}
        self.plan = plan
        self._adopt(plan)
        for machine in range(len(state.machines)):
            self.offer_when_free(machine)

    @property
    def now(self) -> int:
        """The simulation's clock, in ticks."""
        return int(self.env.now)

    def run(self) -> "Floor":
        """Run until all work is done. Raises `DeadlockError` if the plan waits on itself."""
        self._staff()
        self.env.run()
        if any(self.state.steps()):
            check_order(self.state, self.remaining_plan())
            raise AssertionError("a plan without a cycle must finish")
        return self

    def planning_view(self) -> Snapshot:
        """The state as planning sees it, for which work that resumes is under way.

        It shares its jobs and resources with the floor, so copy it to keep or to change it.
        """
        return replace(self.state, resuming=self.resuming)

    def is_resuming(self, step: Step) -> bool:
        """Whether an operation was running at time 0, and has yet to go on."""
        return step[1] == 0 and step[0] in self.resuming and not self.state.jobs[step[0]].begun

    def starts(self) -> dict[Step, Promise]:
        """Where and when each operation of this run was last worked on."""
        return {row.step: Promise(row.machine, row.start, row.end) for row in self.stretches}

    def score(self) -> Score:
        """The objectives of the run so far."""
        return score(self.state, self.starts() if self.state.promised else {})

    def plan_as_run(self) -> Plan:
        """The choices and orders of a finished run that met no events."""
        turns = [(row.machine, row.step) for row in self.stretches]
        turns += [(len(self.queues) + leg.vehicle, leg.step) for leg in self.legs if leg.step]
        done = self.state.plan_of(turns, duties_as_served(self.stretches, self.setups))
        lists = {key: getattr(done, key) for key in ("machines", "vehicles", "posts", "teams")}
        return replace(self.plan, **lists)

    def remaining_plan(self) -> Plan:
        """The plan for the steps that have not begun."""
        queues = tuple(map(tuple, self.queues))
        tasks = tuple(map(tuple, self.tasks))
        posts = tuple(map(tuple, self.posts.lists))
        plan = replace(
            self.plan, machines=queues, vehicles=tasks, posts=posts, teams=self.posts.teams
        )
        jobs = self.state.jobs
        return plan.only(lambda step: not jobs[step[0]].cancelled and not self.is_resuming(step))

    def follow(self, plan: Plan) -> None:
        """Change to another plan. Whoever is waiting is interrupted, and reads the new one."""
        self._adopt(plan)
        for job, process in zip(self.state.jobs, self.jobs, strict=False):
            if process.is_alive and job.running_since is None:
                process.interrupt("new plan")
        self._regroup()

    def stop(self, number: int, cause: str) -> None:
        """Interrupt a job's running operation, and put it back at the head of its queue."""
        job = self.state.jobs[number]
        now = self.now
        row = self._running.pop(number)
        self.stretches[row] = self.stretches[row]._replace(end=now, interrupted=True)
        self.queues[job.place].appendleft((number, job.done))
        self.assigned[number, job.done] = job.place
        self.posts.put_back(Duty((number, job.done)), self.stretches[row].team)
        self.state.end_operation(number, now)
        self.jobs[number].interrupt(cause)

    def stop_setup(self, machine: int, cause: str) -> None:
        """Interrupt a machine's setup, if one is under way."""
        row = self._setting.pop(machine, None)
        now = self.now
        if row is not None and self.setups[row].end > now:
            self.setups[row] = self.setups[row]._replace(end=now, interrupted=True)
            self.posts.put_back(Duty(self.setups[row].step, True), self.setups[row].team)
            self.setters[machine].interrupt(cause)

    def offer_when_free(self, machine: int) -> None:
        """Offer a machine to its next job at the moment at which it becomes free."""
        self._offer_at(machine, self.state.machine_free(machine))

    def _offer_at(self, machine: int, time: int) -> None:
        if (wait := time - self.env.now) > 0:
            self.env.timeout(wait).callbacks.append(self.resources[machine].offer)

    def pause(self) -> simpy.Event | None:
        """What new steps must wait for at this instant. An undisturbed floor never pauses."""
        return None

    def operation_started(self, machine: int, end: int) -> None:
        """A hook with which a subclass lets machines wear out."""

    def route(self, number: int) -> ProcessGenerator:
        """A hook for a floor without a plan, which chooses each machine as the job gets ready."""
        raise NotImplementedError

    def parks(self) -> bool:
        """Whether a vehicle without a task drives to the sink."""
        return True

    def appointed_foreman(self) -> Foreman | None:
        """The foreman who runs the floor from now on, or None while it keeps to its lists."""
        return GapFiller(self) if self.state.is_adaptive and self.state.is_off_plan else None

    def destination(self, step: Step) -> int | None:
        """The machine of a step, or the sink. It is None if that has not been chosen yet."""
        is_delivery = step[1] == len(self.state.jobs[step[0]].route)
        return self.state.site.sink if is_delivery else self.assigned.get(step)

    def origin(self, step: Step) -> int:
        """Where the trip to a step picks its job up."""
        job = self.state.jobs[step[0]]
        is_planned = step[1] > job.done + (job.running_since is not None)
        return self.assigned[step[0], step[1] - 1] if is_planned else job.place

    def is_next_at(self, step: Step, machine: int) -> bool:
        """Whether a job has begun everything that comes before an operation, its trip included."""
        job = self.state.jobs[step[0]]
        is_next = step[1] == job.done + (job.running_since is not None)
        return is_next and not self.state.needs_trip(job, machine) and not self.state.awaited(job)

    def ready_for(self, step: Step) -> int:
        """When a job's next operation may start, as far as the job and the plan are concerned."""
        hold = 0 if self.is_resuming(step) else self.plan.hold
        arrival = self.state.job_free(self.state.jobs[step[0]], hold)
        return timing.ready_for_work(arrival, self.plan.not_before.get(step, 0))

    def serve(self, machine: int) -> int:
        """In a machine's turn, start its setup or its operation. Returns when to look again."""
        if not (queue := self.queues[machine]):
            return NEVER
        if self.state.setup_needed(self.state.jobs[queue[0][0]], queue[0][1], machine):
            wait = self._next_setup(machine)
            assert isinstance(wait, int)
            return wait
        if (start := self._start_of(queue[0], machine)) > self.now:
            return start
        self._cleared[machine] = queue[0]
        self.resources[machine].offer()
        return NEVER

    def _adopt(self, plan: Plan) -> None:
        state = self.planning_view()
        plan = staffed(state, plan)
        if self.resuming:
            plan = resumed_first(state).then(plan)
        self.posts = Posts(self, plan)
        self.queues = [deque(steps) for steps in plan.machines]
        self.tasks = [deque(steps) for steps in plan.vehicles]
        self.assigned = plan.assignment()
        self.plan = replace(plan, purpose=plan.purpose or self.plan.purpose)

    def _regroup(self) -> None:
        """Have the vehicles and setters look again, under a foreman if one is now called for."""
        for vehicle, process in zip(self.state.vehicles, self.vehicles, strict=True):
            if vehicle.arrives <= self.env.now or self.state.is_adaptive:
                process.interrupt("new plan")
        for process in self.setters:
            process.interrupt("new plan")
        self._staff()

    def _staff(self) -> None:
        self.foreman = self.appointed_foreman()
        machines = len(self.state.machines)
        for number in range(len(self.jobs), len(self.state.jobs)):
            job = self.state.jobs[number]
            if job.running_since is not None:
                self._record_start(number)
            self.jobs.append(self.env.process(self._job(number)))
        for number in range(len(self.vehicles), len(self.state.vehicles)):
            self.vehicles.append(self.env.process(self._worker(machines + number)))
        setters = machines if self.state.site.shop.setups or self.foreman else 0
        for number in range(len(self.setters), setters):
            self._record_setup(number)
            self.setters.append(self.env.process(self._worker(number)))
        if self.foreman:
            self.foreman.take_stock()

    def _worker(self, resource: int) -> ProcessGenerator:
        """The process of a setter or a vehicle, which looks for its next task again and again."""
        vehicle = resource - len(self.state.machines)
        while True:
            try:
                if self.foreman:
                    yield from self.foreman.work(resource)
                    continue
                wait = self._next_setup(resource) if vehicle < 0 else self.next_move(vehicle)
                yield self.env.timeout(wait - self.env.now) if isinstance(wait, int) else wait
            except simpy.Interrupt:
                continue

    def _due_on(self, number: int) -> Step | None:
        if (job := self.state.machines[number].job) is not None:
            return job, self.state.jobs[job].done  # It was running when the snapshot was taken.
        if self.foreman:
            return self._cleared.pop(number, None)
        if not self.queues[number] or self.state.machine_free(number) > self.env.now:
            return None
        step = self.queues[number][0]
        if step not in self.resources[number].turns or self.pause():
            return None
        week = self.state.site.week
        if not (week.has_hours or week.has_setups or self.true_times or self.state.posts):
            return step
        if self.now < (start := self._start_of(step, number)) < NEVER:
            self._offer_at(number, start)
        return step if start == self.now else None

    def _start_of(self, step: Step, machine: int) -> int:
        """When a free machine can start an operation or must look again, or NEVER if unknown."""
        state = self.state
        job = self.state.jobs[step[0]]
        week = state.site.week
        now = self.now
        if not self.is_next_at(step, machine) or state.setup_needed(job, step[1], machine):
            return NEVER
        if (ready := self.ready_for(step)) > now:
            return ready
        time = self._true_options(step)[machine]
        left = job.left_of(time, step[1], machine)
        team = NOBODY
        goes_on = self._runs_on(step, machine, left)
        opened = state.site.open_time(machine, now)
        if (opening := timing.open_span(week, machine, opened)[0]) > now and not goes_on:
            return opening
        if goes_on:
            self._teams[machine] = self.resuming[step[0]]
        elif state.posts:
            known = staffing.known_time(week, machine, job.duration(step[1], machine), left)
            team, there = self.posts.call(Duty(step), machine, known)
            self._teams[machine] = team
            if there > now:
                return there
        if time != job.route[step[1]][machine]:
            self._deviate()
        request = staffing.work_request(week, machine, 0, now, left)
        return now if goes_on else staffing.assignment_from(week, request, team, now).start

    def _runs_on(self, step: Step, machine: int, time: int) -> bool:
        """Whether an operation that was running goes on at once, without waiting for a shift."""
        if self.now or not self.is_resuming(step):
            return False
        team = self.resuming[step[0]]
        return self.posts.is_first(Duty(step), team) and runs_on(self.state, machine, team, time)

    def _true_options(self, step: Step) -> dict[int, int]:
        job = self.state.jobs[step[0]]
        operation = step[1]
        true = self.true_times.get((job.id, operation + 1)) if operation >= job.begun else None
        return true.applied(job.route[operation]) if true else job.route[operation]

    def _deviate(self) -> None:
        """An adaptive floor leaves its plan once all that was due at this instant has started."""
        if self.state.is_adaptive and not self.state.is_off_plan:
            self.state.is_off_plan = True
            Instant(self.env, self.now, AFTER_EVENTS).callbacks.append(lambda _: self._regroup())

    def _job(self, number: int) -> ProcessGenerator:
        job = self.state.jobs[number]
        while job.done < len(job.route) and not job.cancelled:
            try:
                if job.running_since is not None:
                    yield from self._operate(number, job.place)
                    continue
                if awaited := self.state.awaited(job):
                    yield self._change_of(awaited[0])
                    continue
                machine = self.assigned.get((number, job.done))
                if machine is None:
                    yield from self.route(number)
                    continue
                if self.state.needs_trip(job, machine):
                    yield self._change_of(number)
                    continue
                if (wait := self.ready_for((number, job.done)) - self.env.now) > 0:
                    yield self.env.timeout(wait)
                    if job.predecessors:  # One of them may have been interrupted meanwhile.
                        continue
                yield from self._operate(number, machine)
            except simpy.Interrupt:
                continue

    def _operate(self, number: int, machine: int) -> ProcessGenerator:
        job = self.state.jobs[number]
        with self.resources[machine].request_turn((number, job.done)) as turn:
            yield turn
            if job.running_since is None:
                self.queues[machine].popleft()
                if self.true_times:
                    job.learn(self._true_options((number, job.done)))
                team = self._teams.get(machine, NOBODY)
                self.state.start_operation(number, machine, self.now, team)
                if self.state.posts:
                    self.posts.began(Duty((number, job.done)))
                self._record_start(number)
                self.operation_started(machine, job.ready)
                if self.foreman:
                    self.foreman.call(machine)
                    self.foreman.job_moved_on(number)
            yield self.env.timeout(job.ready - self.env.now)
            self.state.end_operation(number, job.ready)
        self._announce_change(number)

    def _record_start(self, number: int) -> None:
        job = self.state.jobs[number]
        assert job.running_since is not None
        self._running[number] = len(self.stretches)
        step = number, job.done
        row = Stretch(
            step,
            job.place,
            job.running_since,
            job.ready,
            not_before=self.plan.not_before.get(step),
            kept=step in self.plan.kept,
            out_of_turn=step in self.out_of_turn,
            team=self.state.machines[job.place].team,
        )
        self.stretches.append(row)

    def _next_setup(self, number: int) -> Wait:
        """Start a machine's next setup if it can, and return what its setter then waits for."""
        state = self.state
        queue = self.queues[number]
        now = self.now
        if (running := state.machines[number].job) is not None:
            return self._change_of(running)
        if not queue:
            return self.env.event()
        job = state.jobs[queue[0][0]]
        operation = queue[0][1]
        if not state.setup_needed(job, operation, number):
            return self._change_of(queue[0][0])
        if (start := state.setup_start(job, number, self.plan.hold, now)) > now:
            return start
        if pause := self.pause():
            return pause
        team, there = self.posts.call(duty := Duty(queue[0], is_setup=True), number)
        if there > now:
            return self.posts.moved_on if there == NEVER else there
        end = state.start_setup(queue[0], number, now, team)
        self.posts.began(duty)
        self._record_setup(number)
        self.offer_when_free(number)
        return end

    def _record_setup(self, number: int) -> None:
        setting = self.state.machines[number].setting
        if setting and setting.end > self.env.now:
            self._setting[number] = len(self.setups)
            self.setups.append(
                Stretch(setting.step, number, setting.start, setting.end, team=setting.team)
            )

    def next_move(self, number: int) -> Wait:
        """Start a vehicle's next leg if it can, and return what the vehicle then waits for."""
        state = self.state
        tasks = self.tasks[number]
        vehicle = state.vehicles[number]
        if (free := state.vehicle_free(number)) > self.now:
            return free
        if pause := self.pause():
            return pause
        if not tasks:
            parking = timing.parking_place(
                vehicle.place, state.site.sink, vehicle.worked_until != timing.NONE
            )
            stays = vehicle.place == parking or not self.parks()
            return self.env.event() if stays else self._drive(number, parking)
        cargo, operation = step = tasks[0]
        job = state.jobs[cargo]
        if vehicle.place != (pick_up := self.origin(step)):
            return self._drive(number, pick_up)
        if job.done < operation:
            return self._change_of(cargo)
        if awaited := state.awaited(job):
            return self._change_of(awaited[0])
        if (free := state.job_free(job, self.plan.hold)) > self.now:
            return free
        return self._drive(number, self.assigned.get(step, state.site.sink), tasks.popleft())

    def _drive(self, number: int, destination: int, step: Step | None = None) -> int:
        origin = self.state.vehicles[number].place
        end = self.state.start_leg(number, destination, self.now, step[0] if step else None)
        self.legs.append(Leg(number, step, origin, destination, self.now, end))
        if step:
            self._announce_change(step[0])
            if self.foreman:
                self.foreman.trip_began(step[0])
        return end

    def _change_of(self, job: int) -> simpy.Event:
        """An event that fires when the job next finishes an operation or is picked up."""
        if job not in self._job_changed:
            self._job_changed[job] = self.env.event()
        return self._job_changed[job]

    def _announce_change(self, job: int) -> None:
        if change := self._job_changed.pop(job, None):
            change.succeed()
