"""The SimPy model: machines are resources, and jobs, dispatchers and vehicles are processes."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import replace

import simpy
from simpy.events import ProcessGenerator

from ..building.repair import staffed, with_trips
from ..floor import adaptive, batches, lists, pooled, posts, turns
from ..floor.state import OFF_PLAN, ON_PLAN, POOLED, FloorState
from ..rules.objectives import Score
from ..rules.timing import NEVER, NONE
from ..state.plan import Plan, Step, Urgency
from ..state.precedence import check_order
from ..state.resuming import resumed_first, runs_on
from ..state.scoring import score
from ..state.snapshot import Snapshot
from ..state.states import Promise
from ..tables.teams import NOBODY
from .layout import Layout, TrueTimes
from .log import Leg, Stretch, duties_as_served
from .primitives import AFTER_EVENTS, Instant, MachineResource, Turns


class Floor:
    """Executes a plan from a snapshot, which it changes as the work goes on.

    A job's process asks for its machine and holds it while it works. A machine's dispatcher makes
    the setups and grants the machine, and a vehicle's process drives. What they do in each turn is
    decided by the functions of `sim/floor`. Processes keep no state of their own, so an interrupt
    at any point leaves nothing to repair.
    """

    layout: Layout
    tables: FloorState

    def __init__(self, state: Snapshot, plan: Plan) -> None:
        self.state = state
        # To the floor, work that resumes is an ordinary step at the head of its lists.
        self.resuming, state.resuming = state.resuming, {}
        self.env = simpy.Environment(state.now)
        self.true_times: TrueTimes = {}
        """Each of these enters the snapshot only when its operation starts."""
        self.stretches: list[Stretch] = []
        self.setups: list[Stretch] = []
        self.legs: list[Leg] = []
        self.out_of_turn: set[Step] = set()
        self.resources = [
            MachineResource(self.env, bool(m.capacity)) for m in state.site.shop.machines
        ]
        self.jobs: list[simpy.Process] = []
        self.turns = Turns(self.env, len(state.usage))
        self._running: dict[int, int] = {}
        self._setting: dict[int, int] = {}
        self.plan = plan
        self._adopt(plan)

    @property
    def now(self) -> int:
        """The simulation's clock, in ticks."""
        return int(self.env.now)

    def run(self) -> "Floor":
        """Run until all work is done. Raises `DeadlockError` if the plan waits on itself."""
        self.start_processes()
        self.env.run()
        self.check_finished()
        return self

    def start_processes(self) -> None:
        """Give each machine, vehicle and job its process."""
        self._lay_out()
        machines = len(self.state.machines)
        for resource in range(len(self.turns)):
            act = self.dispatch if resource < machines else self.drive
            self.env.process(self._take_turns(resource, act))
        for machine in range(machines):
            self._record_setup(machine)
        self._start_jobs()

    def check_finished(self) -> None:
        """Find out why work is left, if any is when nothing happens any more."""
        if any(self.state.steps()):
            check_order(self.state, self.remaining_plan())
            raise AssertionError("a plan without a cycle must finish")

    def planning_view(self) -> Snapshot:
        """The state as planning sees it, for which work that resumes is under way.

        It shares its jobs and resources with the floor, so copy it to keep or to change it.
        """
        return replace(self.state, resuming=self.resuming)

    def starts(self) -> dict[Step, Promise]:
        """Where and when each operation of this run was last worked on."""
        return {row.step: Promise(row.machine, row.start, row.end) for row in self.stretches}

    def score(self) -> Score:
        """The objectives of the run so far."""
        return score(self.state, self.starts() if self.state.promised else {})

    def plan_as_run(self) -> Plan:
        """The choices and orders of a finished run that met no events."""
        done = [(row.machine, row.step) for row in self.stretches]
        done += [(len(self.resources) + leg.vehicle, leg.step) for leg in self.legs if leg.step]
        duties = duties_as_served(self.stretches, self.setups)
        leaders = {row.step: row.leader for row in self.stretches if row.leader and row.follows}
        return self.plan.with_lists_of(self.state.plan_of(done, duties, leaders))

    def remaining_plan(self) -> Plan:
        """The plan for the steps that have not begun."""
        plan = self.plan.with_lists_of(self.layout.remaining_orders())
        plan = replace(plan, priorities=self._priorities)
        jobs = self.state.jobs
        resuming = self._resuming_steps()

        def is_left(step: Step) -> bool:
            return not jobs[step[0]].cancelled and step not in resuming

        if self.tables.clock.status != POOLED:
            return plan.only(is_left)
        # What no machine has taken yet stands in the old order. Trips and teams follow from that.
        listed = plan.assignment()
        state = self.planning_view()
        rest = self.plan.only(lambda s: s not in listed and s[1] in state.steps_of(s[0]))
        machines = tuple(a + b for a, b in zip(plan.machines, rest.machines, strict=True))
        orders = replace(state.plan_of(()), machines=machines)
        plan = plan.with_lists_of(replace(orders, batches={**plan.batches, **rest.batches}))
        return with_trips(state, plan.only(is_left))

    def follow(self, plan: Plan) -> None:
        """Change to another plan. Whoever is waiting is interrupted, and reads the new one."""
        self._adopt(plan)
        self._lay_out()
        for job, process in zip(self.state.jobs, self.jobs, strict=False):
            if process.is_alive and job.running_since is None:
                process.interrupt("new plan")
        self._start_jobs()

    def stop(self, number: int, cause: str) -> None:
        """Interrupt a job's running operation with its batch, and put that first on its lists."""
        machine = self.state.machines[self.state.jobs[number].place]
        leader, *mates = machine.jobs
        self.state.end_operation(number, self.now)
        for member in reversed([leader, *mates]):
            job = self.state.jobs[member]
            row = self._running.pop(member)
            self.stretches[row] = self.stretches[row]._replace(end=self.now, interrupted=True)
            self.assigned[member, job.done] = job.place
            index = self.layout.renew((member, job.done))
            turns.put_back(self.tables, index, machine.team if member == leader else NOBODY)
            self.tables.lists.joins[index] = member != leader
            self.tables.ready[member] = self.state.known_free(job, self.plan.hold)
            self.jobs[member].interrupt(cause)

    def stop_setup(self, machine: int) -> None:
        """Note that a machine's setup has been broken off, if one was under way."""
        row = self._setting.pop(machine, None)
        if row is not None and (setup := self.setups[row]).end > self.now:
            self.setups[row] = setup._replace(end=self.now, interrupted=True)
            # A new plan may have put other work first since the setup began.
            if (index := self.tables.lists.heads[machine]) == self.layout.index_of.get(setup.step):
                turns.put_back(self.tables, lists.setup_of(self.tables, index), setup.team)

    def operation_started(self, machine: int, end: int) -> None:
        """A hook with which a subclass lets machines wear out."""

    def route(self, number: int) -> ProcessGenerator:
        """A hook for a floor without a plan, which chooses each machine as the job gets ready."""
        raise NotImplementedError

    def machines_in(self, plan: Plan) -> dict[Step, int]:
        """The machine of each operation, once a plan comes into force."""
        return plan.assignment()

    def choose(self, resource: int) -> Generator[simpy.Event, None, bool]:
        """Off plan, put what a free machine or vehicle shall do next at the head of its list.

        Returns whether that has used up its turn, as it does when a machine sends for a job.
        """
        yield from ()  # Only a floor without a plan has to wait for somebody's decision.
        tables = self.tables
        if resource >= tables.machines:
            take = pooled.take_trip if self.state.is_pooled else adaptive.fill_with_trip
            take(tables, resource)
        elif tables.clock.status == OFF_PLAN:
            if (index := adaptive.fill_with_work(tables, resource)) != NONE:
                self.out_of_turn.add(self.layout.steps[index])
        elif tables.lists.heads[resource] == NONE:
            self.redirect(pooled.take_work(tables, resource))
            return True
        elif pooled.fill_batch(tables, resource):
            self.redirect(tables.lists.heads[resource])
            return True
        return False

    def redirect(self, index: int) -> None:
        """Let the processes of a run's jobs ask for the machine that has taken it, if any has."""
        for member in self.layout.batch_of(index) if index != NONE else ():
            step = self.layout.steps[member]
            self.assigned[step] = self.tables.steps[member].machine
            self.jobs[step[0]].interrupt("taken")

    def begin(self, task: int, end: int) -> None:
        """Let the floor know of a task that has been booked."""
        turns.begin(self.tables, task, end)

    def dispatch(self, machine: int) -> int:
        """Start a free machine's next setup or operation if it can. Returns when to look again."""
        tables = self.tables
        leaves_plan = tables.clock.leaves_plan
        task, team, end = self._running_on(machine) or turns.next_start(tables, machine)
        if tables.clock.leaves_plan < leaves_plan:
            after_turns = AFTER_EVENTS + len(self.turns)
            seen = Instant(self.env, tables.clock.leaves_plan, after_turns)
            seen.callbacks.append(self._leave_plan)
        if task == NONE:
            return end
        index = lists.step_of(tables, task)
        tasks = self.layout.batch_of(index) if task == index else [task]
        if task == index:
            self._start_run(tasks, machine, team)
        else:
            self.state.start_setup(self.layout.steps[index], machine, tables.clock.now, team)
            self._record_setup(machine)
        for begun in tasks:
            self.begin(begun, end)
        return end

    def drive(self, resource: int) -> int:
        """Start a free vehicle's next leg if it can. Returns when to look again."""
        tables = self.tables
        goal, trip, next_turn = self.next_leg(resource)
        if goal == NONE:
            return next_turn
        vehicle = resource - tables.machines
        now = tables.clock.now
        origin = tables.resources[resource].place
        step = None if trip == NONE else self.layout.steps[lists.step_of(tables, trip)]
        end = self.state.start_leg(vehicle, goal, now, step[0] if step else None)
        self.legs.append(Leg(vehicle, step, origin, goal, now, end))
        if step:
            self.begin(trip, end)
        return end

    def next_leg(self, vehicle: int) -> tuple[int, int, int]:
        """A hook with which a subclass keeps vehicles from parking."""
        return turns.next_leg(self.tables, vehicle)

    def _take_turns(self, resource: int, act: Callable[[int], int]) -> ProcessGenerator:
        """The process of a machine's dispatcher or of a vehicle. A call interrupts its wait."""
        row = self.state.resources[resource]
        while True:
            try:
                yield self.turns.wait(resource)
            except simpy.Interrupt:
                continue
            now = self.tables.clock.now = self.turns.take(resource)
            if row.free > now:
                next_turn = now
            elif self.tables.clock.status != ON_PLAN and (yield from self.choose(resource)):
                continue
            else:
                next_turn = act(resource)
            if next_turn < NEVER:
                lists.call(self.tables, resource, next_turn)

    def _job(self, number: int) -> ProcessGenerator:
        """The process of a job, which does one operation after another."""
        job = self.state.jobs[number]
        while job.done < len(job.route) and not job.cancelled:
            is_running = job.running_since is not None
            machine = job.place if is_running else self.assigned.get((number, job.done))
            try:
                if machine is None:
                    yield from self.route(number)
                    continue
                with self.resources[machine].request_for(number) as request:
                    if is_running:  # It had the machine before the snapshot was taken.
                        self.resources[machine].grant(number)
                    yield request
                    yield self.env.timeout(job.ready - self.env.now)
                    if job.running_since is not None:  # The first job of a batch ends all of it.
                        self.state.end_operation(number, job.ready)
            except simpy.Interrupt:
                continue

    def _adopt(self, plan: Plan) -> None:
        state = self.planning_view()
        plan = staffed(state, plan)
        self._priorities = priorities_in(state, plan) if state.is_pooled else plan.priorities
        if self.resuming:
            plan = resumed_first(state).then(plan)
        self.assigned = self.machines_in(plan)
        self.plan = replace(plan, purpose=plan.purpose or self.plan.purpose)

    def _lay_out(self) -> None:
        self.layout = Layout(
            self.state,
            self.plan,
            self.assigned,
            resuming=self._resuming_steps(),
            true_times=self.true_times,
            turns=self.turns,
            priorities=self._priorities,
        )
        self.tables = self.layout.floor
        turns.take_stock(self.tables, self.state.is_adaptive and self.state.is_off_plan)

    def _start_jobs(self) -> None:
        for number in range(len(self.jobs), len(self.state.jobs)):
            if self.state.jobs[number].running_since is not None:
                self._record_start(number)
            self.jobs.append(self.env.process(self._job(number)))

    def _leave_plan(self, _: simpy.Event) -> None:
        """The floor leaves its plan once all that was due at this instant has started."""
        if not self.state.is_off_plan:
            self.state.is_off_plan = True
            self.tables.clock.now = self.now
            turns.take_stock(self.tables, True)

    def _resuming_steps(self) -> set[Step]:
        """The operations that were running at time 0, and have yet to go on."""
        is_resuming = self.planning_view().is_resuming
        return {(number, 0) for number in self.resuming if is_resuming(number)}

    def _running_on(self, machine: int) -> tuple[int, int, int] | None:
        """The start of unattended work that was running, if it goes on without a shift."""
        tables = self.tables
        if not self.resuming or self.now or (index := tables.lists.heads[machine]) == NONE:
            return None
        ready, _, true_time = batches.as_one(tables, index)
        if self.layout.steps[index] not in self._resuming_steps() or ready:
            return None
        team = self.resuming[tables.steps[index].job]
        is_due = posts.is_first_at_posts(tables, index)
        if not is_due or not runs_on(self.state, machine, team, true_time):
            return None
        turns.notice_true_time(tables, index, team, 0)
        return index, team, true_time

    def _start_run(self, indices: list[int], machine: int, team: int) -> None:
        numbers = []
        for index in indices:
            step = self.layout.steps[index]
            numbers.append(step[0])
            if self.true_times:
                self.state.jobs[step[0]].learn(self.layout.true_options(step))
        self.state.start_operation(numbers[0], machine, self.tables.clock.now, team, numbers[1:])
        for number in numbers:
            self._record_start(number)
        self.operation_started(machine, self.state.jobs[numbers[0]].ready)
        for number in numbers:
            self.resources[machine].grant(number)

    def _record_start(self, number: int) -> None:
        job = self.state.jobs[number]
        assert job.running_since is not None
        self._running[number] = len(self.stretches)
        step = number, job.done
        machine = self.state.machines[job.place]
        leader = machine.job
        assert leader is not None
        row = Stretch(
            step,
            job.place,
            job.running_since,
            job.ready,
            not_before=self.plan.not_before.get(step),
            kept=step in self.plan.kept,
            out_of_turn=step in self.out_of_turn,
            team=machine.team,
            leader=(leader, self.state.jobs[leader].done) if machine.mates else None,
        )
        self.stretches.append(row)

    def _record_setup(self, number: int) -> None:
        setting = self.state.machines[number].setting
        if setting and setting.end > self.env.now:
            self._setting[number] = len(self.setups)
            self.setups.append(
                Stretch(setting.step, number, setting.start, setting.end, team=setting.team)
            )


def priorities_in(state: Snapshot, plan: Plan) -> Mapping[Step, Urgency]:
    """A plan's priorities. An operation that has none is urgent from its planned start."""
    if plan.priorities.keys() >= plan.assignment().keys():
        return plan.priorities
    starts = Floor(state.on_floor("strict"), plan).run().starts()
    by_start = {step: Urgency(0, promise.start) for step, promise in starts.items()}
    return {**by_start, **plan.priorities}
