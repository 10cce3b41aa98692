"""A snapshot and its plan, laid out as the tables on which the floor's decisions work."""

from collections.abc import Container, Mapping

from ...scenarios import TrueTime
from ..floor.lists import lay_out, link_job, next_mate, task_at
from ..floor.orders import Orders
from ..floor.state import (
    FloorClock,
    FloorJob,
    FloorMode,
    FloorState,
    FloorStep,
    Lists,
    list_lengths,
)
from ..rules.timing import NONE
from ..state.duties import needs_for
from ..state.plan import Duty, Plan, Step, Urgency
from ..state.snapshot import Snapshot
from ..state.timeline import Resource
from ..tables.arrays import ints

TrueTimes = Mapping[tuple[str, int], TrueTime]
"""The true times by a job's name and an operation's number, counted from 1."""


class _Themselves:
    """In Python a tooling needs no table, because it stands for itself."""

    def __getitem__(self, tooling: object) -> object:
        return tooling


class Layout:
    """The `steps` that are not over, and the `floor` on whose lists they stand.

    A running operation is on no list, but has a row in case it is interrupted.
    """

    def __init__(
        self,
        state: Snapshot,
        plan: Plan,
        assigned: Mapping[Step, int],
        *,
        resuming: Container[Step],
        true_times: TrueTimes,
        turns: list[int],
        priorities: Mapping[Step, Urgency],
    ) -> None:
        self.state = state
        self.true_times = true_times
        self.steps: list[Step] = []
        self._rows: list[FloorStep] = []
        self._links: list[int] = []
        self._kept = plan.kept_turns()
        jobs = [self._add_job(number, plan, assigned) for number in range(len(state.jobs))]
        self.index_of = {step: index for index, step in enumerate(self.steps)}
        self._modes: list[FloorMode] = []
        for index, step in enumerate(self.steps if state.is_pooled else ()):
            self._add_modes(index, priorities.get(step, Urgency()))
        self.floor = self._blank_floor(jobs, turns)
        for number, job in enumerate(state.jobs):
            self.floor.ready[number] = state.known_free(job, plan.hold)
            if (number, 0) in resuming:  # No plan has a say in work that is under way.
                self.floor.ready[number] = state.known_free(job)
                self._rows[jobs[number].first_step].is_kept = True
        resources, tasks, teams, joins = (
            cells.tolist() for cells in Orders.in_plan(plan, self.index_of)
        )
        self.floor.lists.teams[:] = teams
        self.floor.lists.joins[:] = joins
        lay_out(self.floor, resources, tasks)

    def remaining_orders(self) -> Plan:
        """The lists as they are now."""
        lists = self.floor.lists
        resources = []
        tasks = []
        for resource, listed in enumerate(lists.heads):
            while listed != NONE:
                resources.append(resource)
                tasks.append(task_at(self.floor, listed))
                listed = lists.after[listed]
        orders = Orders(ints(resources), ints(tasks), ints(lists.teams), ints(lists.joins))
        return orders.as_plan(self.state, self.steps)

    def send(self, step: Step, machine: int) -> None:
        """Give a machine to a job's next operation, which had none."""
        index = self.index_of[step]
        self._set_machine(self._rows[index], step, machine)
        if index + 1 < self.floor.jobs[step[0]].end_step:
            self._rows[index + 1].origin = machine
        link_job(self.floor, step[0], index)

    def renew(self, step: Step) -> int:
        """Enter what is left of an operation that was interrupted, and return its index."""
        index = self.index_of[step]
        self._set_machine(self._rows[index], step, self._rows[index].machine)
        return index

    def batch_of(self, index: int) -> list[int]:
        """The operations of the run that a step leads, itself included."""
        members = [index]
        while (index := next_mate(self.floor, index)) != NONE:
            members.append(index)
        return members

    def true_options(self, step: Step) -> dict[int, int]:
        """How long an operation really takes on each of its machines."""
        job = self.state.jobs[step[0]]
        operation = step[1]
        true = self.true_times.get((job.id, operation + 1)) if operation >= job.begun else None
        return true.applied(job.route[operation]) if true else job.route[operation]

    def _add_job(self, number: int, plan: Plan, assigned: Mapping[Step, int]) -> FloorJob:
        state = self.state
        job = state.jobs[number]
        is_running = job.running_since is not None
        first_step = len(self.steps) + is_running
        place = job.place
        for operation in [job.done] * is_running + list(state.steps_of(number)):
            step = number, operation
            terms = job.lag_after(operation), plan.not_before.get(step, 0), step in self._kept
            row = FloorStep(number, *terms, origin=place)
            if operation == len(job.route):
                row.place = state.site.sink
            elif len(self.steps) < first_step:
                self._set_machine(row, step, job.place)
            elif step in assigned:
                self._set_machine(row, step, assigned[step])
            if state.site.week.has_batches and operation < len(job.route):
                row.kind, row.bulk = job.kind(operation), job.size
            place = row.place
            self.steps.append(step)
            self._rows.append(row)
        first_link = len(self._links)
        self._links += () if job.cancelled else job.successors
        ranges = first_step, len(self.steps), first_link, len(self._links)
        awaits = len(state.awaited(job)) if job.predecessors else 0
        return FloorJob(*ranges, awaits, job.rush, held_until=0 if job.rush else plan.hold)

    def _add_modes(self, index: int, urgency: Urgency) -> None:
        """Give a step what the pooled floor needs to choose its machine."""
        number, operation = step = self.steps[index]
        job = self.state.jobs[number]
        row = self._rows[index]
        row.points, row.urgent_from, row.setup_points = urgency
        row.is_begun = operation < job.begun
        machines = job.route[operation] if operation < len(job.route) else {}
        modes = [FloorMode(index) for _ in machines]
        for mode, machine in zip(modes, machines, strict=True):
            self._set_machine(mode, step, machine)
        least = min((mode.time for mode in modes), default=0)
        for mode in modes:
            mode.extra_time = mode.time - least
        row.first_mode = len(self._modes)
        self._modes += modes
        row.end_mode = len(self._modes)

    def _set_machine(self, row: FloorStep | FloorMode, step: Step, machine: int) -> None:
        state = self.state
        job = state.jobs[step[0]]
        operation = step[1]
        row.machine = row.place = machine
        row.time = row.true_time = job.duration(operation, machine)
        if self.true_times:
            row.true_time = job.left_of(self.true_options(step)[machine], operation, machine)
        if state.posts:
            row.needs = needs_for(state, Duty(step), machine)
            row.setup_needs = needs_for(state, Duty(step, is_setup=True), machine)
        if state.site.week.has_setups:
            row.tooling = state.tooling(job, operation, machine)

    def _blank_floor(self, jobs: list[FloorJob], turns: list[int]) -> FloorState:
        state = self.state
        site = state.site
        lengths = list_lengths(len(self.steps), len(jobs), len(state.resources), bool(state.posts))
        return FloorState.for_python(
            week=site.week,
            fleet=site.fleet,
            travel=site.travel,
            sink=site.sink,
            machines=len(state.machines),
            vehicles=len(state.vehicles),
            toolings=_Themselves(),
            resources=state.resources,
            usage=state.usage,
            steps=self._rows,
            modes=self._modes,
            jobs=jobs,
            ready=[0] * len(jobs),
            links=self._links,
            rush_jobs=[number for number, job in enumerate(jobs) if job.is_rush],
            lists=Lists.for_python(**{name: [0] * length for name, length in lengths.items()}),
            turns=turns,
            claimed=[Resource() for _ in state.resources],
            clock=FloorClock(state.now),
            is_adaptive=state.is_adaptive,
            is_pooled=state.is_pooled,
            posts_keep_lists=False,
        )
