"""The one model of the work that remains at a snapshot, which every search and the twin share.

- A **step** is an operation or a delivery, together with any trip that brings its job there.
- A **mode** is one way to do a step: a machine, the place where that stands, and a time.
- A **link** makes one step wait for the end of another, and then for that one's **lag**. Each step
  is linked to the next one of its job. A job's last step can also be linked to other jobs.
- A **resource** does one thing at a time, in an order that the plan chooses. The machines are
  numbered first, and then the vehicles.
- A **post** is a resource too. A mode and its setup each *need* up to three, by their skills.

Steps are numbered job by job, and all times are ticks.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import accumulate, count

import numpy as np

from ..rules import timing
from ..rules.objectives import JobTerms
from ..rules.timing import NEVER, NONE, Fleet, Turn
from ..tables.arrays import Bundle, IntMatrix, Ints, Row, Table, forms_of, ints, table_of
from ..tables.teams import NOBODY
from ..tables.week import Week
from .duties import needs_for
from .plan import Duty, Plan, Step
from .scoring import change_cost, terms_of, turns
from .snapshot import Snapshot


class StepRow(Row):
    """A step's job and lag, and its ranges in the tables of modes and of links."""

    job: int
    lag: int
    first_mode: int
    end_mode: int
    first_link: int
    end_link: int


class Mode(Row):
    """One way to do a step. A delivery has a single mode, of no time and with NONE as machine."""

    machine: int
    place: int
    time: int


class Link(Row):
    """A link between two jobs: the first step of `job` waits for `step`."""

    step: int
    job: int


class JobRow(Row):
    """A job's range of steps, when and where it is free, and how many links it `awaits`."""

    first_step: int
    end_step: int
    free: int
    place: int
    awaits: int
    deadline: int
    """The tick by which a rush job must be finished, and otherwise NEVER."""


class MachineRow(Row):
    """When a machine is `free` in open time, how long it has been `busy`, and what it takes."""

    free: int
    busy: int
    power: float
    idle_power: float
    needs: int
    setup_needs: int


class VehicleRow(Row):
    """When and where a vehicle is free."""

    free: int
    place: int


class ToolingRow(Row):
    """A `Tooling` with numbers for its names, and the open time until which its setup is held."""

    operation: int
    family: int
    row: int
    column: int
    repeat: int
    held_until: int


class Layout(Bundle):
    """Where each part of a timeline begins. A timeline is the shop's state while steps are placed.

    It is one row of integers, so that a search can save and compare it quickly. It opens with the
    time at which each job is free. Machines keep their open time. The parts from `has_driven` on
    are *tallies*: no time depends on them, so a timeline may end before them.
    """

    machine_free: int
    vehicle_free: int
    vehicle_place: int
    set_for: int
    post_free: int
    has_driven: int
    idle_from: int
    idle: int
    loaded: int
    empty: int
    displacement: int
    setup_time: int
    moves: int
    last_step: int
    worked_until: int
    priced_repairs: int
    """This part and the next two hold the bits of real numbers."""
    restart_energy: int
    cost: int


class Backlog(Bundle):
    """The remaining work as tables, which is all that compiled code knows of a shop."""

    steps: Table[StepRow]
    modes: Table[Mode]
    links: Table[Link]
    jobs: Table[JobRow]
    terms: Table[JobTerms]
    machines: Table[MachineRow]
    vehicles: Table[VehicleRow]
    needs: Ints
    """The needs of each mode. In a shop without a crew there are none."""
    toolings: Table[ToolingRow]
    """A row for each mode, and then one for what each machine is set for at first."""
    promises: Table[Turn]
    """Each step's turn in the plan in force. The table is empty if there is no such plan."""
    travel: IntMatrix
    """It has a last extra place, which is no distance from any other."""
    timeline: Ints
    """The timeline before any step is placed."""
    sink: int
    makespan: int
    """The end of the work that is already done."""
    change_cost: int
    has_deadline: bool
    layout: Layout
    fleet: Fleet
    week: Week


def backlog_of(state: Snapshot, hold: int = 0, deadline: int = NEVER) -> Backlog:
    """The work that remains in a settled snapshot.

    Rush jobs must finish by `deadline`, and all others stand still until `hold`.
    """
    site = state.site
    steps = list(state.steps())
    step_rows, modes, links = _steps_modes_and_links(state, steps)
    jobs = _jobs(state, hold, deadline)
    machines = _machines(state)
    vehicles = table_of(
        VehicleRow, ((state.vehicle_free(n), v.place) for n, v in enumerate(state.vehicles))
    )
    parts = _tallies(state) | {
        "machine_free": machines["free"].tolist(),
        "vehicle_free": vehicles["free"].tolist(),
        "vehicle_place": vehicles["place"].tolist(),
        "post_free": state.posts,
        "set_for": [len(modes) + n for n in range(len(machines) if site.week.has_setups else 0)],
    }
    cells = [jobs["free"].tolist(), *(parts[name] for name in forms_of(Layout))]
    promised = turns(state.promised, {step: index for index, step in enumerate(steps)})
    unpromised = Turn(NONE, 0, NONE)
    return Backlog(
        steps=step_rows,
        modes=modes,
        links=links,
        jobs=jobs,
        terms=table_of(JobTerms, terms_of(state)),
        machines=machines,
        vehicles=vehicles,
        needs=_needs(state, steps if state.posts else []),
        toolings=_toolings(state, steps if site.week.has_setups else [], hold),
        promises=table_of(Turn, (promised.get(step, unpromised) for step in steps if promised)),
        travel=np.pad(np.array(site.travel or [[0]], np.int64), (0, 1)),
        timeline=ints(cell for part in cells for cell in part),
        sink=site.sink,
        makespan=state.last_finish,
        change_cost=change_cost(state.promised),
        has_deadline=deadline < NEVER,
        layout=Layout(*accumulate(map(len, cells[:-1]))),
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


def _steps_modes_and_links(
    state: Snapshot, steps: list[Step]
) -> tuple[Table[StepRow], Table[Mode], Table[Link]]:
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


def _jobs(state: Snapshot, hold: int, deadline: int) -> Table[JobRow]:
    rows = []
    first = 0
    for number, job in enumerate(state.jobs):
        left = len(state.steps_of(number))
        free = state.known_free(job, hold) if left else job.free_at
        awaits = len(state.awaited(job)) if left else 0
        limit = deadline if job.rush and left else NEVER
        rows.append((first, first + left, free, job.place, awaits, limit))
        first += left
    return table_of(JobRow, rows)


def _machines(state: Snapshot) -> Table[MachineRow]:
    rows = []
    for number, machine in enumerate(state.site.shop.machines):
        free = timing.open_time(state.site.week, number, state.machine_free(number))
        needs = map(state.site.roster.needs, (machine.needs, machine.setup_needs))
        rows.append((free, state.machines[number].busy, machine.power, machine.idle_power, *needs))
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


def _tallies(state: Snapshot) -> dict[str, list[int]]:
    """What the work that is already done has consumed."""
    meters = state.machines if state.site.week.is_metered else []
    return {
        "has_driven": [vehicle.has_driven for vehicle in state.vehicles],
        "idle_from": [machine.idles_from for machine in state.machines],
        "idle": [machine.idle for machine in state.machines],
        "loaded": [state.loaded],
        "empty": [state.empty],
        "displacement": [0],
        "setup_time": [state.setup_time],
        "moves": [0],
        "last_step": [NONE for _ in state.machines if state.promised],
        "worked_until": [machine.worked_until for machine in meters],
        "priced_repairs": _bits([machine.priced_repairs for machine in meters]),
        "restart_energy": _bits([state.restart_energy]),
        "cost": _bits([state.cost]),
    }


def _bits(reals: list[float]) -> list[int]:
    return list(np.array(reals, np.float64).view(np.int64))


def _toolings(state: Snapshot, steps: list[Step], hold: int) -> Table[ToolingRow]:
    numbers: dict[Hashable, int] = defaultdict(count().__next__)
    held = [state.site.open_time(machine, hold) for machine in range(len(state.machines))]
    named = []
    for number, operation in steps:
        job = state.jobs[number]
        if operation == len(job.route):
            named.append((state.site.changeovers[0].tooling(None, None), 0))
            continue
        for machine in job.route[operation]:
            named.append((state.tooling(job, operation, machine), 0 if job.rush else held[machine]))
    named += [(machine.set_for, 0) for machine in state.machines if machine.set_for]
    rows = (
        (numbers[tool.operation], numbers[tool.family], tool.row, tool.column, tool.repeat, until)
        for tool, until in named
    )
    return table_of(ToolingRow, rows)
