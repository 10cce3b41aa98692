"""The compiled twin of the SimPy model, which runs plans through many samples."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..building.repair import staffed
from ..floor.orders import Orders
from ..floor.state import (
    TASKS_PER_STEP,
    FloorClock,
    FloorJob,
    FloorMode,
    FloorState,
    FloorStep,
    Lists,
    list_lengths,
)
from ..model.floor import priorities_in
from ..rules import objectives
from ..rules.timing import NONE
from ..state.backlog import backlog_of, choices_in, origins_of
from ..state.plan import Plan, Urgency
from ..state.snapshot import Snapshot
from ..state.timeline import Timeline
from ..tables.arrays import Array, Floats, Ints, blank_row, blank_table, ints, table_of
from .event_loop import Begun, NextFailure, Outcomes, Samples, TwinRun, replicate
from .known import twin_knows
from .orders import orders_from


class Failures(NamedTuple):
    """The failures of several samples. See `Samples`."""

    pairs: Ints
    firsts: Ints

    @classmethod
    def of(cls, pairs: Ints, counts: Ints) -> "Failures":
        """From the `counts` of pairs, in a matrix with a row for each sample."""
        samples, machines = counts.shape
        edges = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
        rows = machines * np.arange(samples)[:, None] + np.arange(machines + 1)
        return cls(pairs.reshape(-1, 2), edges[rows])


_NO_FAILURES = Failures(np.zeros((0, 2), np.int64), np.zeros((0, 0), np.int64))


class NumberedPlan(NamedTuple):
    """A plan as the twin takes it. The arrays have a cell for each step."""

    orders: Orders
    modes: Ints
    not_before: Ints
    is_kept: Ints
    priorities: Array[Urgency] | None = None


class Realised(NamedTuple):
    """One run of a `twin`: when each job `ends`, and when and where each task was `begun`."""

    twin: "Twin"
    ends: Ints
    begun: Array[Begun]
    resource_of: Ints

    @property
    def starts(self) -> Ints:
        """The start of each step's operation, or of its trip if it is a delivery."""
        works, trips, _ = np.split(self.begun["start"], TASKS_PER_STEP)
        return np.where(self.resource_of[: len(works)] == NONE, trips, works)

    def plan(self) -> Plan:
        """The choices and orders that the floor made."""
        twin = self.twin
        begun = self._with_setups_handed_on()
        joins = begun["joins"][: len(twin.steps)]
        tasks = np.argsort(begun["rank"])
        orders = orders_from(twin.backlog, tasks, self.resource_of, begun["team"], joins)
        return replace(orders.as_plan(twin.state, twin.steps), hold=twin.hold)

    def _with_setups_handed_on(self) -> Array[Begun]:
        """Off plan, another job may go first once a machine is set up. The setup is then its."""
        count = len(self.twin.steps)
        machine_of = self.resource_of[:count].tolist()
        begun = self.begun.copy()
        begun["team"][2 * count :] = begun["rank"][2 * count :] = 0
        last_setups: dict[int, int] = {}
        for task in np.argsort(self.begun["rank"])[np.sum(self.begun["rank"] == 0) :].tolist():
            if task >= 2 * count:
                last_setups[machine_of[task - 2 * count]] = task
            elif task < count and machine_of[task] in last_setups:
                begun[2 * count + task] = self.begun[last_setups.pop(machine_of[task])]
        return begun


class Twin:
    """The remaining work of a snapshot, in which all but rush jobs stand still until `hold`.

    Its `steps` are numbered job by job. Several threads may use it at once.
    """

    def __init__(self, snapshot: Snapshot, hold: int = 0) -> None:
        assert twin_knows(snapshot), "whoever uses the twin must be able to do without it"
        state = self.state = snapshot.settled()
        self.hold = hold
        self.steps = list(state.steps())
        self.backlog = backlog_of(state, hold)
        self._jobs = self._job_rows()
        self._is_begun = np.array([op < state.jobs[job].begun for job, op in self.steps], bool)
        counts = self.backlog.steps["end_mode"] - self.backlog.steps["first_mode"]
        self.step_of_mode: Ints = np.repeat(np.arange(len(self.steps)), counts)

    def numbered(self, plan: Plan) -> NumberedPlan:
        """A plan in numbers."""
        plan = staffed(self.state, plan)
        priorities = None
        if self.state.is_pooled:
            given = priorities_in(self.state, plan)
            priorities = table_of(Urgency, (given.get(step, Urgency()) for step in self.steps))
        index_of = {step: index for index, step in enumerate(self.steps)}
        return NumberedPlan(
            Orders.in_plan(plan, index_of),
            modes=self.backlog.steps["first_mode"] + choices_in(plan, self.state, index_of)[0],
            not_before=ints(plan.not_before.get(step, 0) for step in self.steps),
            is_kept=ints(map(plan.kept_turns().__contains__, self.steps)),
            priorities=priorities,
        )

    def open_modes(self, plan: NumberedPlan) -> Ints:
        """The modes that the floor may take: those of the plan, or on the pooled floor all."""
        return np.arange(len(self.step_of_mode)) if self.state.is_pooled else plan.modes

    def times(self, plan: NumberedPlan, factors: Floats) -> Ints:
        """The time of each open mode in each sample, by `factors`. A begun step's time is known."""
        modes = self.open_modes(plan)
        factors = np.where(self._is_begun[self.step_of_mode[modes]], 1, factors)
        times: Ints = np.rint(self.backlog.modes["time"][modes] * factors).astype(np.int64)
        return times

    def run(
        self,
        plan: NumberedPlan,
        times: Ints,
        failures: Failures | None = None,
        is_off_plan: bool = False,
    ) -> Outcomes:
        """Run a plan once for each row of true `times`, and return the outcomes."""
        samples = Samples(np.ascontiguousarray(times), *(failures or _NO_FAILURES))
        return outcomes_of(self.ready_to_run(plan, samples, is_off_plan))

    def run_off_plan(self, plan: NumberedPlan, posts_adapt: bool = False) -> Realised:
        """Run a plan once on the stated times. Posts keep to their lists, unless told."""
        samples = without_failures(self.backlog.modes["time"][None, self.open_modes(plan)])
        run = self.ready_to_run(plan, samples, True, posts_adapt=posts_adapt)
        ends = outcomes_of(run).ends[0]
        resource_of = np.where(run.begun["rank"], run.floor.lists.resource_of, NONE)
        resource_of[2 * len(self.steps) :] = NONE
        return Realised(self, ends, run.begun, resource_of)

    def ready_to_run(
        self, plan: NumberedPlan, samples: Samples, is_off_plan: bool, *, posts_adapt: bool = True
    ) -> TwinRun:
        """All that the kernel needs. It can be run again and again, by one thread at a time."""
        backlog = self.backlog
        machines = len(backlog.machines)
        timeline = backlog.timeline.copy()
        modes = self.open_modes(plan)
        return TwinRun(
            backlog,
            self.state.now,
            is_off_plan,
            *plan.orders,
            planned_modes=np.searchsorted(modes, plan.modes),
            origins=origins_of(backlog, backlog.modes["place"][plan.modes]),
            were_begun=self._is_begun.astype(np.int64),
            stated_times=backlog.modes["time"][modes],
            samples=samples,
            timeline=timeline,
            floor=self._floor(plan, timeline, posts_adapt),
            wear=blank_table(NextFailure, machines if len(samples.failures) else 0),
            begun=blank_table(Begun, TASKS_PER_STEP * len(self.steps)),
            count=np.zeros(1, np.int64),
            load=np.zeros(machines, np.int64),
        )

    def _floor(self, plan: NumberedPlan, timeline: Timeline, posts_adapt: bool) -> FloorState:
        backlog = self.backlog
        counts = len(self.steps), len(backlog.jobs), len(timeline.resources)
        lengths = list_lengths(*counts, has_crew=bool(self.state.posts))
        return FloorState(
            week=backlog.week,
            fleet=backlog.fleet,
            travel=backlog.travel,
            sink=backlog.sink,
            machines=len(backlog.machines),
            vehicles=backlog.vehicles,
            toolings=backlog.toolings,
            resources=timeline.resources,
            usage=timeline.usage,
            steps=self._step_rows(plan),
            modes=self._mode_rows(self.open_modes(plan)),
            jobs=self._jobs.copy(),
            ready=timeline.ready,
            links=backlog.links["job"].copy(),
            rush_jobs=np.flatnonzero(self._jobs["is_rush"]),
            lists=Lists(**{name: np.zeros(length, np.int64) for name, length in lengths.items()}),
            turns=np.zeros(len(timeline.usage), np.int64),
            claimed=timeline.resources.copy(),
            clock=blank_row(FloorClock),
            is_adaptive=self.state.is_adaptive,
            is_pooled=self.state.is_pooled,
            posts_keep_lists=not posts_adapt,
        )

    def _step_rows(self, plan: NumberedPlan) -> Array[FloorStep]:
        backlog = self.backlog
        steps = blank_table(FloorStep, len(self.steps))
        for column in ("job", "lag"):
            steps[column] = backlog.steps[column]
        for column in ("kind", "bulk") if len(backlog.loads) else ():
            steps[column] = backlog.loads[column]
        steps["not_before"] = plan.not_before
        steps["is_kept"] = plan.is_kept
        if plan.priorities is not None:
            for column in ("first_mode", "end_mode"):
                steps[column] = backlog.steps[column]
            for column in Urgency._fields:
                steps[column] = plan.priorities[column]
        return steps

    def _mode_rows(self, numbers: Ints) -> Array[FloorMode]:
        backlog = self.backlog
        modes = blank_table(FloorMode, len(numbers))
        for column in ("machine", "place"):
            modes[column] = backlog.modes[column][numbers]
        modes["step"] = self.step_of_mode[numbers]
        modes["tooling"] = numbers
        if self.state.is_pooled and self.steps:
            least = np.minimum.reduceat(backlog.modes["time"], backlog.steps["first_mode"])
            modes["extra_time"] = backlog.modes["time"] - least[self.step_of_mode]
        if len(backlog.needs):
            modes["needs"] = backlog.needs[numbers]
            modes["setup_needs"] = backlog.machines["setup_needs"][modes["machine"]]
        return modes

    def _job_rows(self) -> Array[FloorJob]:
        backlog = self.backlog
        jobs = blank_table(FloorJob, len(backlog.jobs))
        for column in ("first_step", "end_step", "held_until"):
            jobs[column] = backlog.jobs[column]
        jobs["first_link"] = np.searchsorted(backlog.links["step"], jobs["first_step"])
        jobs["end_link"] = np.searchsorted(backlog.links["step"], jobs["end_step"])
        jobs["is_rush"] = [job.rush for job in self.state.jobs]
        return jobs


def without_failures(times: Ints) -> Samples:
    """The samples with these rows of times."""
    return Samples(times, *_NO_FAILURES)


def outcomes_of(run: TwinRun) -> Outcomes:
    """Run a plan through each of its samples."""
    count = len(run.samples.times)
    outcomes = Outcomes(
        np.zeros((count, objectives.COUNT)),
        np.zeros((count, len(run.backlog.jobs)), np.int64),
        np.zeros((count, len(run.backlog.machines)), np.int64),
    )
    replicate(run, outcomes)
    return outcomes
