"""The shop split in two for a rush order: the rush jobs alone, and the rest."""

from dataclasses import replace

from ...sim import Plan, Snapshot
from ...sim.building.repair import right_shift
from ...sim.model.projection import project
from ...sim.state.plan import batches_of
from ..evolution.budget import Monitor
from ..evolution.loop import search
from ..evolution.settings import Settings
from ..problem.encoding import Problem

RUSH_TIME_SHARE = 0.3
"""The rush jobs are planned alone for this share of the time limit. They are few, so less than
half is enough."""


def rush_alone(snapshot: Snapshot, suspended: set[int], rush: set[int]) -> Snapshot:
    """The shop as the rush jobs would have it to themselves."""
    state = snapshot.settled(suspended)
    state.makespan = 0
    for number, job in enumerate(state.jobs):
        job.cancelled |= number not in rush
    return state


def finish_of(alone: Snapshot, plan: Plan) -> int:
    """The tick at which a plan for the rush jobs alone is finished."""
    return project(alone, plan).state.makespan


def the_rest(snapshot: Snapshot, suspended: set[int]) -> Plan:
    """The plan in force without the rush jobs, and with the suspended operations first."""
    state = snapshot.settled(suspended)
    resumed = tuple(
        tuple((n, state.jobs[n].done) for n in machine.jobs if machine.job in suspended)
        for machine in snapshot.machines
    )
    for job in state.jobs:
        job.cancelled |= job.rush
    waiting = snapshot.plan.only(lambda step: not state.jobs[step[0]].rush)
    first = Plan(resumed, ((),) * len(state.vehicles), batches=batches_of(resumed))
    state.plan = first.then(replace(waiting, hold=0))
    return right_shift(state)


def last_rush_step_ends(snapshot: Snapshot) -> int:
    """When the steps that rush jobs have begun are over."""
    return max((job.free_at for job in snapshot.jobs if job.rush and not job.cancelled), default=0)


def rush_jobs(snapshot: Snapshot) -> set[int]:
    """The rush jobs that have steps left."""
    return {n for n, job in enumerate(snapshot.jobs) if job.rush and snapshot.steps_of(n)}


def rush_first(
    snapshot: Snapshot,
    suspended: set[int],
    start: Plan,
    settings: Settings,
    monitor: Monitor | None,
) -> tuple[Plan, int]:
    """The quickest plan for the rush jobs alone, and the tick at which they are done."""
    rush = rush_jobs(snapshot)
    alone = rush_alone(snapshot, suspended, rush)
    problem = Problem(alone, ["makespan"])
    seed = problem.encode(start.only(lambda step: step[0] in rush))
    found = search(problem, settings.sharing(RUSH_TIME_SHARE), [seed], monitor)
    plan = problem.decode(found[0])
    return plan, finish_of(alone, plan)
