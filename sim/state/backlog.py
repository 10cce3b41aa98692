"""The one model of the work that remains at a snapshot, which every search and the twin share.

- A **step** is an operation or a delivery, together with any trip that brings its job there.
- A **mode** is one way to do a step: a machine, the place where that stands, and a time.
- A **link** makes one step wait for the end of another, and then for that one's **lag**. Each step
  is linked to the next one of its job. A job's last step can also be linked to other jobs.
- A **resource** does one thing at a time, in an order that the plan chooses. It is a machine, a
  vehicle or a post. A mode and its setup each *need* up to three posts, by their skills.
- A **batch** is several steps that a machine with a capacity runs as one.

Steps are numbered job by job, and all times are ticks.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import count

import numpy as np

from ..rules.objectives import JobTerms
from ..rules.timing import NEVER, NONE, Fleet, Turn
from ..tables.arrays import (
    Array,
    ArrayRow,
    Bundle,
    IntMatrix,
    Ints,
    blank_table,
    ints,
    table_from,
    table_of,
)
from ..tables.teams import NOBODY
from ..tables.week import Week
from .duties import needs_for
from .plan import Duty, Plan, Step
from .scoring import change_cost, terms_of, turns
from .snapshot import Snapshot
from .timeline import Batch, Resource, Sums, Timeline, Usage


class StepRow(ArrayRow):
    """A step's job and lag, and its ranges in the tables of modes and of links."""

    job: int
    lag: int
    first_mode: int
    end_mode: int
    first_link: int
    end_link: int


class Mode(ArrayRow):
    """One way to do a step. A delivery has a single mode, of no time and with NONE as machine."""

    machine: int
    place: int
    time: int


class Link(ArrayRow):
    """A link between two jobs: the first step of `job` waits for `step`."""

    step: int
    job: int


class JobRow(ArrayRow):
    """A job's range of steps, where it is, and how many links it `awaits`."""

    first_step: int
    end_step: int
    place: int
    awaits: int
    deadline: int
    """The tick by which a rush job must be finished, and otherwise NEVER."""
    held_until: int
    """The tick before which no machine is set up for it, because a rush goes first."""


class MachineRow(ArrayRow):
    """How long a machine has been `busy`, and what it takes."""

    busy: int
    power: float
    idle_power: float
    needs: int
    setup_needs: int


class ToolingRow(ArrayRow):
    """A `Tooling` with numbers for its names."""

    operation: int
    family: int
    row: int
    column: int
    same_family: int
    batch: int


class Load(ArrayRow):
    """What a step brings into a batch. Only steps of the same `kind` can share one."""

    kind: int
    bulk: int
    """The size of its job."""


class Backlog(Bundle):
    """The remaining work as tables, which is all that compiled code knows of a shop."""

    steps: Array[StepRow]
    modes: Array[Mode]
    links: Array[Link]
    jobs: Array[JobRow]
    terms: Array[JobTerms]
    machines: Array[MachineRow]
    vehicles: int
    needs: Ints
    """The needs of each mode. In a shop without a crew there are none."""
    toolings: Array[ToolingRow]
    """A row for each mode, and then one for what each machine is set for at first."""
    loads: Array[Load]
    """A row for each step. In a shop without batches there are none."""
    batch_rows: Ints
    """For each machine with a capacity, its row among the timeline's batches."""
    promises: Array[Turn]
    """Each step's turn in the plan in force. The table is empty if there is no such plan."""
    travel: IntMatrix
    """It has a last extra place, which is no distance from any other."""
    timeline: Timeline
    """The timeline before any step is placed."""
    sink: int
    makespan: int
    """The end of the work that is already done."""
    change_cost: int
    has_deadline: bool
    fleet: Fleet
    week: Week


def backlog_of(state: Snapshot, hold: int = 0, deadline: int = NEVER) -> Backlog:
    """The work that remains in a settled snapshot.

    Rush jobs must finish by `deadline`, and all others stand still until `hold`.
    """
    site = state.site
    steps = list(state.steps())
    step_rows, modes, links = _steps_modes_and_links(state, steps)
    promised = turns(state.promised, {step: index for index, step in enumerate(steps)})
    unpromised = Turn(NONE, 0, NONE)
    return Backlog(
        steps=step_rows,
        modes=modes,
        links=links,
        jobs=_jobs(state, hold, deadline),
        terms=table_of(JobTerms, terms_of(state)),
        machines=_machines(state),
        vehicles=len(state.vehicles),
        needs=_needs(state, steps if state.posts else []),
        toolings=_toolings(state, steps if site.week.has_setups else []),
        loads=_loads(state, steps if site.week.has_batches else []),
        batch_rows=np.cumsum(np.array(site.week.rooms) > 0) - 1,
        promises=table_of(Turn, (promised.get(step, unpromised) for step in steps if promised)),
        travel=np.pad(np.array(site.travel or [[0]], np.int64), (0, 1)),
        timeline=_timeline(state, hold, len(modes)),
        sink=site.sink,
        makespan=state.last_finish,
        change_cost=change_cost(state.promised),
        has_deadline=deadline < NEVER,
        fleet=site.fleet,
        week=site.week,
    )


def choices_in(plan: Plan, state: Snapshot, index_of: Mapping[Step, int]) -> tuple[Ints, Ints]:
    """For each step, which of its modes a plan takes, counted from 0, and which vehicle."""
    choices, vehicles = np.zeros((2, len(index_of)), np.int64)
    for (job, operation), machine in plan.assignment().items():
        choices[index_of[job, operation]] = list(state.jobs[job].route[operation]).index(machine)
    for number, steps in enumerate(plan.vehicles):
        vehicles[[index_of[step] for step in steps]] = number
    return choices, vehicles


def origins_of(backlog: Backlog, places: Ints) -> Ints:
    """Where each step's job comes from, if the steps are done in these `places`."""
    origins = np.empty(len(places), np.int64)
    origins[1:] = places[:-1]
    has_steps = backlog.jobs["first_step"] < backlog.jobs["end_step"]
    origins[backlog.jobs["first_step"][has_steps]] = backlog.jobs["place"][has_steps]
    return origins


def _steps_modes_and_links(
    state: Snapshot, steps: list[Step]
) -> tuple[Array[StepRow], Array[Mode], Array[Link]]:
    rows = []
    modes: list[tuple[int, int, int]] = []
    links: list[tuple[int, int]] = []
    for index, (number, operation) in enumerate(steps):
        job = state.jobs[number]
        first_mode = len(modes)
        first_link = len(links)
        if operation < len(job.route):
            modes += [(m, m, job.duration(operation, m)) for m in job.route[operation]]
        else:
            modes.append((NONE, state.site.sink, 0))
        if job.successors and operation == state.steps_of(number)[-1]:
            links += [(index, other) for other in job.successors if state.steps_of(other)]
        lag = job.lag_after(operation)
        rows.append((number, lag, first_mode, len(modes), first_link, len(links)))
    return table_of(StepRow, rows), table_of(Mode, modes), table_of(Link, links)


def _jobs(state: Snapshot, hold: int, deadline: int) -> Array[JobRow]:
    rows = []
    first = 0
    for number, job in enumerate(state.jobs):
        left = len(state.steps_of(number))
        awaits = len(state.awaited(job)) if left else 0
        limit = deadline if job.rush and left else NEVER
        rows.append((first, first + left, job.place, awaits, limit, 0 if job.rush else hold))
        first += left
    return table_of(JobRow, rows)


def _machines(state: Snapshot) -> Array[MachineRow]:
    rows = []
    for number, machine in enumerate(state.site.shop.machines):
        needs = map(state.site.roster.needs, (machine.needs, machine.setup_needs))
        rows.append((state.machines[number].busy, machine.power, machine.idle_power, *needs))
    return table_of(MachineRow, rows)


def _needs(state: Snapshot, steps: list[Step]) -> Ints:
    needs: list[int] = []
    for step in steps:
        route = state.jobs[step[0]].route
        if step[1] == len(route):
            needs.append(NOBODY)
        else:
            needs += [needs_for(state, Duty(step), machine) for machine in route[step[1]]]
    return ints(needs)


def _loads(state: Snapshot, steps: list[Step]) -> Array[Load]:
    kinds: dict[Hashable, int] = defaultdict(count().__next__)
    jobs = ((state.jobs[number], operation) for number, operation in steps)
    rows = ((kinds[job.kind(n)] if n < len(job.route) else NONE, job.size) for job, n in jobs)
    return table_of(Load, rows)


def _timeline(state: Snapshot, hold: int, first_tooling: int) -> Timeline:
    """The snapshot's resources as arrays. Each machine is set for a tooling of its own."""
    ready = (
        state.known_free(job, hold) if state.steps_of(number) else job.free_at
        for number, job in enumerate(state.jobs)
    )
    resources = (
        (max(state.now, row.free), first_tooling + n if n < len(state.machines) else row.place)
        for n, row in enumerate(state.resources)
    )
    sums = state.loaded, state.empty, state.setup_time, state.restart_energy, state.cost, 0, 0
    return Timeline.of(
        ints(ready),
        table_of(Resource, resources),
        blank_table(Batch, sum(m.capacity is not None for m in state.site.shop.machines)),
        table_from(Usage, state.usage),
        ints(NONE for _ in state.machines if state.promised),
        table_of(Sums, [sums]),
    )


def _toolings(state: Snapshot, steps: list[Step]) -> Array[ToolingRow]:
    numbers: dict[Hashable, int] = defaultdict(count().__next__)
    named = []
    for number, operation in steps:
        job = state.jobs[number]
        if operation == len(job.route):
            named.append(state.site.changeovers[0].tooling(None, None))
        else:
            named += [state.tooling(job, operation, machine) for machine in job.route[operation]]
    named += [machine.set_for for machine in state.machines if machine.set_for]
    rows = ((numbers[t.operation], numbers[t.family], *t[2:-1], numbers[t.batch]) for t in named)
    return table_of(ToolingRow, rows)
