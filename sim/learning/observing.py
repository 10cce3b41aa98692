"""What an agent sees of the floor, as arrays of a fixed size. Whatever is missing is padded.

Times count in the shop's mean operations, so that a policy carries over to other shops. They are
the stated ones: no array betrays a true time, a failure or an order before it has happened.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from ...records.values import TICKS
from ..model.planless.floor import PlanlessFloor
from ..model.priority_rules import Waiting, mean_operation
from ..model.questions import Matter, Question
from ..rules.timing import NEVER, NONE
from ..state.plan import Step
from .episodes import Room

COLUMNS = {
    "actions": (
        "time",
        "setup",
        "delay",
        "work_left",
        "operations_left",
        "waited",
        "has_due",
        "until_due",
        "weight",
    ),
    "resources": ("exists", "is_busy", "work_left", "repair_left", "queued_work", "busy_share"),
    "shop": ("now", "share_begun", "open_jobs", "overdue_jobs"),
    "operations": (
        "exists",
        "is_begun",
        "is_done",
        "is_next",
        "least_time",
        "work_left",
        "weight",
        "has_due",
        "until_due",
    ),
}
_EXISTS, _IS_BEGUN, _IS_DONE, _IS_NEXT, _LEAST_TIME, _WORK_LEFT, _WEIGHT, _HAS_DUE, _UNTIL_DUE = (
    range(len(COLUMNS["operations"]))
)
Observation = dict[str, Any]


def action_count(room: Room) -> int:
    """There is an action for each job with each machine and vehicle."""
    return room.jobs * (room.machines + room.vehicles)


def action_for(room: Room, option: Waiting) -> int:
    """The number of the action that chooses an option."""
    resource = option.machine if option.vehicle is None else room.machines + option.vehicle
    assert resource is not None
    return option.job * (room.machines + room.vehicles) + resource


def observation_space(room: Room) -> spaces.Dict:
    """The shapes of all arrays."""
    nodes = room.jobs * room.operations

    def table(name: str, *rows: int) -> spaces.Box:
        return spaces.Box(-NEVER, NEVER, (*rows, len(COLUMNS[name])), np.float32)

    return spaces.Dict(
        {
            "action_mask": spaces.MultiBinary(action_count(room)),
            "decision": spaces.Discrete(len(Matter)),
            "actions": table("actions", action_count(room)),
            "resources": table("resources", room.machines + room.vehicles),
            "shop": table("shop"),
            "operations": table("operations", nodes),
            "times": spaces.Box(NONE, NEVER, (nodes, room.machines), np.float32),
            "job_edges": spaces.Box(NONE, nodes, (2, nodes + room.links), np.int64),
            "machine_edges": spaces.Box(NONE, nodes, (2, nodes), np.int64),
        }
    )


class Observer:
    """Observes one episode. Operation k of job j is the node j × `room.operations` + k."""

    def __init__(self, floor: PlanlessFloor, room: Room) -> None:
        self.floor = floor
        self.room = room
        self.unit = mean_operation(floor.state.site.shop)
        nodes = room.jobs * room.operations
        self._times = np.full((nodes, room.machines), NONE, np.float32)
        self._operations = np.zeros((nodes, len(COLUMNS["operations"])), np.float32)
        self._job_edges = np.full((2, nodes + room.links), NONE, np.int64)
        self._dues = np.zeros(nodes)
        self._known_jobs = self._known_links = 0
        self._take_in_events()

    def observe(self, question: Question | None, options: Mapping[int, Waiting]) -> Observation:
        """The floor as it stands. With no question, only the action 0 is open, and does nothing."""
        if len(self.floor.happened) > self._known_events:
            self._take_in_events()
        self._take_in_work()
        mask = np.zeros(action_count(self.room), np.int8)
        for action in options or [0]:
            mask[action] = 1
        return {
            "action_mask": mask,
            "decision": np.int64(question.matter.value if question else Matter.WORK.value),
            "actions": self._actions(options),
            "resources": self._resources(),
            "shop": self._shop(),
            "operations": self._operations_now(),
            "times": self._times.copy(),
            "job_edges": self._job_edges.copy(),
            "machine_edges": self._machine_edges.copy(),
        }

    def _take_in_events(self) -> None:
        """Events bring and cancel jobs, change their terms, and break off work. So start afresh."""
        floor = self.floor
        jobs = floor.state.jobs
        self._known_events = len(floor.happened)
        for number in range(self._known_jobs, len(jobs)):
            self._add_job(number)
        self._known_jobs = len(jobs)
        self._operations[:, _IS_BEGUN : _IS_NEXT + 1] = 0
        for number, (job, terms) in enumerate(zip(jobs, floor.describer.terms, strict=True)):
            nodes = self._nodes_of(number)
            self._operations[nodes, _WEIGHT] = terms.weight
            self._operations[nodes, _HAS_DUE] = terms.due is not None
            self._dues[nodes] = (terms.due or 0) / self.unit
            self._operations[nodes][:1, _IS_NEXT] = 1
            if job.cancelled:
                self._operations[nodes][job.done :] = 0
        self._has_dues = self._operations[:, _HAS_DUE].any()
        self._count = np.count_nonzero(self._operations[:, _EXISTS])
        self._machine_edges = np.full((2, len(self._times)), NONE, np.int64)
        self._last_nodes = [NONE] * self.room.machines
        self._running: list[Step] = []
        self._known_stretches = self._begun = 0

    def _nodes_of(self, job: int) -> slice:
        first = job * self.room.operations
        return slice(first, first + len(self.floor.state.jobs[job].route))

    def _add_job(self, number: int) -> None:
        state = self.floor.state
        job = state.jobs[number]
        first = number * self.room.operations
        least_times = []
        for node, options in enumerate(self.floor.catalogue[job.id].operations, first):
            for machine, time in options.items():
                self._times[node, state.site.place_number[machine]] = time * TICKS / self.unit
            least_times.append(min(options.values()) * TICKS / self.unit)
            if node > first:
                self._job_edges[:, node] = node - 1, node
        rows = self._operations[self._nodes_of(number)]
        rows[:, _EXISTS] = 1
        rows[:, _LEAST_TIME] = least_times
        rows[:, _WORK_LEFT] = np.cumsum(least_times[::-1])[::-1]
        for part in job.predecessors:
            if job.route and (length := len(state.jobs[part].route)):
                last = part * self.room.operations + length - 1
                self._job_edges[:, len(self._times) + self._known_links] = last, first
                self._known_links += 1

    def _take_in_work(self) -> None:
        """Mark what has begun and ended. Work gets an edge from the last on its machine."""
        table = self._operations
        jobs = self.floor.state.jobs
        for row in self.floor.stretches[self._known_stretches :]:
            if row.interrupted:
                continue
            job, operation = row.step
            node = job * self.room.operations + operation
            if (before := self._last_nodes[row.machine]) != NONE:
                self._machine_edges[0, node] = before
                self._machine_edges[1, node] = node
            self._last_nodes[row.machine] = node
            table[node, _IS_BEGUN] = 1
            table[node, _IS_NEXT] = 0
            if operation + 1 < len(jobs[job].route):
                table[node + 1, _IS_NEXT] = table[node + 1, _EXISTS]
            self._running.append(row.step)
            self._begun += 1
        self._known_stretches = len(self.floor.stretches)
        for job, operation in self._running:
            if jobs[job].done > operation:
                table[job * self.room.operations + operation, _IS_DONE] = 1
        self._running = [step for step in self._running if jobs[step[0]].done == step[1]]

    def _operations_now(self) -> np.ndarray:
        table = self._operations.copy()
        if self._has_dues:
            table[:, _UNTIL_DUE] = table[:, _HAS_DUE] * (self._dues - self.floor.now / self.unit)
        return table

    def _actions(self, options: Mapping[int, Waiting]) -> np.ndarray:
        now = self.floor.now
        unit = self.unit
        table = np.zeros((action_count(self.room), len(COLUMNS["actions"])), np.float32)
        for action, step in options.items():
            table[action] = (
                step.time / unit,
                step.setup / unit,
                step.delay / unit,
                step.work_left / unit,
                len(self.floor.state.jobs[step.job].route) - step.operation,
                (now - step.since) / unit,
                step.due is not None,
                0 if step.due is None else (step.due - now) / unit,
                step.weight,
            )
        return table

    def _resources(self) -> np.ndarray:
        state = self.floor.state
        now = self.floor.now
        unit = self.unit
        blank = [0.0] * len(COLUMNS["resources"])
        stated_left = [0.0] * len(state.machines)
        for number, operation in self._running:
            job = state.jobs[number]
            stated = self._times.item(number * self.room.operations + operation, job.place)
            left = stated - (now - (job.running_since or 0)) / unit
            if left > stated_left[job.place]:
                stated_left[job.place] = left
        cells: list[float] = []
        for number, (machine, left) in enumerate(zip(state.machines, stated_left, strict=True)):
            if machine.setting and machine.setting.end > now:
                left = (machine.setting.end - now) / unit
            repair_left = (machine.down_until - now) / unit if machine.down_until > now else 0
            queued = 0 if state.is_pooled else self.floor.queued_work(number) / unit
            is_busy = machine.job is not None or left > 0
            cells += 1, is_busy, left, repair_left, queued, machine.busy / (now or 1)
        cells += blank * (self.room.machines - len(state.machines))
        for vehicle in state.vehicles:
            left = max(0, vehicle.arrives - now) / unit
            cells += 1, left > 0, left, max(0, vehicle.down_until - now) / unit, 0, 0
        cells += blank * (self.room.vehicles - len(state.vehicles))
        return np.fromiter(cells, np.float32, len(cells)).reshape(-1, len(blank))

    def _shop(self) -> np.ndarray:
        now = self.floor.now
        jobs = self.floor.state.jobs
        dues = [job.due for job in jobs if job.done < len(job.route) and not job.cancelled]
        overdue = sum(due is not None and due < now for due in dues) if self._has_dues else 0
        figures = now / self.unit, self._begun / (self._count or 1), len(dues), overdue
        return np.array(figures, np.float32)
