"""The remaining work of a snapshot as arrays, which is all that the kernels know of a shop."""

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ...sim.plan import Step
from ...sim.rules import NEVER, NONE, Table
from ...sim.scoring import JobTerms, change_cost
from ...sim.site import Fleet
from ...sim.snapshot import Promise, Snapshot
from ..jit import Ints, helper, record

# A step's `machine` and `start` are those that it was promised.
STEP = record("job", "first_option", "end_option", "machine", "start")
OPTION = record("machine", "place", "time")
JOB = record(
    "first_step", "end_step", "free", "place", "deadline", "due", "is_completed", reals=("weight",)
)
MACHINE = record("free", "busy", reals=("power", "idle_power"))
VEHICLE = record("free", "place")
_UNPROMISED = Promise(NONE, 0, 0)


class Layout(NamedTuple):
    """Where each part of a timeline begins: the state of the shop while steps are placed.

    A timeline is one row of integers, so that a search can save and compare it quickly. It opens
    with the time at which each job is free. The parts from `has_driven` on are tallies: no time
    depends on them, so they can be left out where no objective needs them.
    """

    machine_free: int
    vehicle_free: int
    vehicle_place: int
    has_driven: int
    idle_from: int
    idle: int
    loaded: int
    empty: int
    displacement: int


class Arrays(NamedTuple):
    """Times are ticks, and steps are numbered job by job.

    A step's options are its eligible machines. A delivery has one option, of no length, on a last
    extra machine that stands at the sink and never has a queue. `travel` has a last extra place
    that is no distance from any other.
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


Packed = tuple[tuple[Any, ...], tuple[int, ...], tuple[float, ...]]


def packed(arrays: Arrays) -> Packed:
    """The arrays without their names, which Numba would read anew on each call of a kernel."""
    return arrays[:-2], tuple(arrays.layout), tuple(arrays.fleet)


@helper
def unpacked(parts: Packed) -> Arrays:
    whole: Any = parts[0] + (Layout(*parts[1]), Fleet(*parts[2]))
    return Arrays(*whole)


def arrays_of(state: Snapshot, steps: list[Step], hold: int, deadline: int) -> Arrays:
    """Rush jobs must finish by `deadline`, and all others stand still until `hold`."""
    site = state.site
    step_rows, options = _steps_and_options(state, steps)
    jobs = _jobs(state, hold, deadline)
    machine_rows = [
        (state.machine_free(number), used.busy, machine.power, machine.idle_power)
        for number, (used, machine) in enumerate(
            zip(state.machines, site.shop.machines, strict=True)
        )
    ]
    machines = np.array([*machine_rows, (0, 0, 0, 0)], MACHINE)
    vehicles = np.array(
        [(state.vehicle_free(number), v.place) for number, v in enumerate(state.vehicles)], VEHICLE
    )
    parts = {
        "machine_free": machines["free"].tolist(),
        "vehicle_free": vehicles["free"].tolist(),
        "vehicle_place": vehicles["place"].tolist(),
        "has_driven": [vehicle.has_driven for vehicle in state.vehicles],
        "idle_from": [machine.idles_from for machine in state.machines],
        "idle": [machine.idle for machine in state.machines],
        "loaded": [state.loaded],
        "empty": [state.empty],
        "displacement": [0],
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
        sink=site.sink,
        makespan=state.makespan,
        change_cost=change_cost(state.promised),
        has_deadline=deadline < NEVER,
    )


def _steps_and_options(state: Snapshot, steps: list[Step]) -> tuple[Table, Table]:
    rows, options = [], list[tuple[int, ...]]()
    for number, operation in steps:
        job, first = state.jobs[number], len(options)
        if operation < len(job.route):
            options += [(m, m, job.duration(operation, m)) for m in job.route[operation]]
        else:
            options.append((len(state.machines), state.site.sink, 0))
        promise = state.promised.get((number, operation), _UNPROMISED)
        rows.append((number, first, len(options), promise.machine, promise.start))
    return np.array(rows, STEP), np.array(options, OPTION)


def _jobs(state: Snapshot, hold: int, deadline: int) -> Table:
    rows, end = [], 0
    for number, job in enumerate(state.jobs):
        count = len(state.steps_of(number))
        free = state.job_free(job, hold) if count else job.ready
        limit = deadline if job.rush and count else NEVER
        due, weight, is_completed = JobTerms.of(job, bool(count) or state.is_finished(job))
        rows.append((end, end + count, free, job.place, limit, due, is_completed, weight))
        end += count
    return np.array(rows, JOB)
