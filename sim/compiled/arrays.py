"""The remaining work of a snapshot as arrays, which is all that the kernels know of a shop."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import accumulate, count
from typing import Any, NamedTuple

import numpy as np

from ..plan import Step
from ..rules import NEVER, NONE, Table, metered
from ..scoring import JobTerms, change_cost, turns
from ..site import Fleet
from ..snapshot import Promise, Snapshot
from ..week import Axis, Band, HoursRow, Meter, Tooling, Week
from .jit import Ints, helper, record

# A step's `machine`, its `start` and the step `before` it are those that it was promised.
STEP = record("job", "first_option", "end_option", "machine", "start", "before")
OPTION = record("machine", "place", "time")
JOB = record(
    "first_step", "end_step", "free", "place", "deadline", "due", "is_completed", reals=("weight",)
)
MACHINE = record("free", "busy", reals=("power", "idle_power"))
VEHICLE = record("free", "place")
TOOLING = record(*Tooling._fields, "held_until")
_UNPROMISED = Promise(NONE, 0, 0)


class Layout(NamedTuple):
    """Where each part of a timeline begins: the state of the shop while steps are placed.

    A timeline is one row of integers, so that a search can save and compare it quickly. It opens
    with the time at which each job is free. Machines keep their open time. The parts from
    `has_driven` on are tallies: no time depends on them, so they can be left out where no
    objective needs them.
    """

    machine_free: int
    vehicle_free: int
    vehicle_place: int
    set_for: int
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
    readings: int
    """Of the restarts and the cost. These last two parts hold the bits of real numbers."""


class Arrays(NamedTuple):
    """Times are ticks, and steps are numbered job by job.

    A step's options are its eligible machines. A delivery has one option, of no length, on a last
    extra machine that stands at the sink and never has a queue. `travel` has a last extra place
    that is no distance from any other. The week's toolings are the options', and then those
    that the machines start with.
    """

    steps: Table
    options: Table
    jobs: Table
    machines: Table
    vehicles: Table
    travel: Ints
    timeline: Ints
    """The timeline before any step is placed."""
    sink: int
    makespan: int
    """Of the work that is already done."""
    change_cost: int
    has_deadline: bool
    layout: Layout
    fleet: Fleet
    week: Week | None


Packed = tuple[tuple[Any, ...], tuple[int, ...], tuple[Any, ...], tuple[Any, ...] | None]


def packed(arrays: Arrays) -> Packed:
    """The arrays without their names, which Numba would read anew on each call of a kernel."""
    return (
        arrays[:-3],
        tuple(arrays.layout),
        tuple(arrays.fleet),
        arrays.week and tuple(arrays.week),
    )


@helper
def unpacked(parts: Packed) -> Arrays:
    whole: Any = parts[0] + (Layout(*parts[1]), Fleet(*parts[2]), _named(parts[3]))
    return Arrays(*whole)


@helper
def _named(week: Any) -> Week | None:
    if week is None:
        return None
    return Week(*week)


def arrays_of(state: Snapshot, steps: list[Step], hold: int, deadline: int) -> Arrays:
    """Rush jobs must finish by `deadline`, and all others stand still until `hold`."""
    site = state.site
    step_rows, options = _steps_and_options(state, steps)
    jobs = _jobs(state, hold, deadline)
    machine_rows = [
        (
            site.open_time(number, state.machine_free(number)),
            used.busy,
            machine.power,
            machine.idle_power,
        )
        for number, (used, machine) in enumerate(
            zip(state.machines, site.shop.machines, strict=True)
        )
    ]
    machines = np.array([*machine_rows, (0, 0, 0, 0)], MACHINE)
    vehicles = np.array(
        [(state.vehicle_free(number), v.place) for number, v in enumerate(state.vehicles)], VEHICLE
    )
    meters = state.machines if metered(site.week) else []
    parts = {
        "machine_free": machines["free"].tolist(),
        "vehicle_free": vehicles["free"].tolist(),
        "vehicle_place": vehicles["place"].tolist(),
        "set_for": [len(options) + number for number in range(len(state.machines))]
        if site.week
        else [],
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
        "readings": _bits([state.restart_energy, state.cost] if meters else []),
    }
    cells = [jobs["free"].tolist(), *(parts[name] for name in Layout._fields)]
    return Arrays(
        steps=step_rows,
        options=options,
        jobs=jobs,
        machines=machines,
        vehicles=vehicles,
        travel=np.pad(np.array(site.travel or [[0]], np.int64), (0, 1)),
        timeline=np.array([cell for part in cells for cell in part], np.int64),
        layout=Layout(*accumulate(map(len, cells[:-1]))),
        fleet=site.fleet,
        week=site.week and _week(site.week, _toolings(state, steps, hold)),
        sink=site.sink,
        makespan=state.makespan,
        change_cost=change_cost(state.promised),
        has_deadline=deadline < NEVER,
    )


def _bits(reals: list[float]) -> Any:
    return np.array(reals, np.float64).view(np.int64).tolist()


def _steps_and_options(state: Snapshot, steps: list[Step]) -> tuple[Table, Table]:
    rows, options = [], list[tuple[int, ...]]()
    promised = turns(state.promised, {step: index for index, step in enumerate(steps)})
    for number, operation in steps:
        job, first = state.jobs[number], len(options)
        if operation < len(job.route):
            options += [(m, m, job.duration(operation, m)) for m in job.route[operation]]
        else:
            options.append((len(state.machines), state.site.sink, 0))
        promise = state.promised.get((number, operation), _UNPROMISED)
        _, before = promised.get((number, operation), (NONE, NONE))
        rows.append((number, first, len(options), promise.machine, promise.start, before))
    return np.array(rows, STEP), np.array(options, OPTION)


def _jobs(state: Snapshot, hold: int, deadline: int) -> Table:
    rows, end = [], 0
    for number, job in enumerate(state.jobs):
        left = len(state.steps_of(number))
        free = state.job_free(job, hold) if left else job.ready
        limit = deadline if job.rush and left else NEVER
        due, weight, is_completed = JobTerms.of(job, bool(left) or state.is_finished(job))
        rows.append((end, end + left, free, job.place, limit, due, is_completed, weight))
        end += left
    return np.array(rows, JOB)


def _week(week: Week, toolings: Table) -> Week:
    if metered(week):
        week = week._replace(
            meters=np.array(week.meters, record(Meter._fields[0], reals=Meter._fields[1:])),
            bands=np.array(week.bands, record(*Band._fields[:2], reals=Band._fields[2:])),
        )
    return week._replace(
        hours=np.array(week.hours, record(*HoursRow._fields)),
        axes=np.array(week.axes, record(*Axis._fields)),
        closings=np.array(week.closings, np.int64),
        open_times=np.array(week.open_times, np.int64),
        buckets=np.array(week.buckets, np.int64),
        toolings=toolings,
    )


def _toolings(state: Snapshot, steps: list[Step], hold: int) -> Table:
    """With numbers for their names, and the open time until which their setups are held."""
    held = [state.site.open_time(machine, hold) for machine in range(len(state.machines))]
    named: list[tuple[Any, ...]] = []
    for number, operation in steps:
        job = state.jobs[number]
        if operation == len(job.route):
            named.append((None, None, 0, 0, 0, 0))
            continue
        for machine in job.route[operation]:
            named.append((*state.tooling(job, operation, machine), held[machine] * (not job.rush)))
    named += [(*machine.set_for, 0) for machine in state.machines if machine.set_for]
    numbers: dict[Hashable, int] = defaultdict(count().__next__)
    return np.array([(numbers[op], numbers[family], *rest) for op, family, *rest in named], TOOLING)
