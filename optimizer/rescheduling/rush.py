"""The shop split in two for a rush order: the rush jobs alone, and the rest."""

from dataclasses import replace

from ...sim import Plan, Snapshot
from ...sim.floor.projection import project
from ...sim.mending import right_shift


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
        tuple((n, state.jobs[n].done) for n in suspended if n == machine.job)
        for machine in snapshot.machines
    )
    for job in state.jobs:
        job.cancelled |= job.rush
    waiting = snapshot.plan.only(lambda step: not state.jobs[step[0]].rush)
    state.plan = Plan(resumed, ((),) * len(state.vehicles)).then(replace(waiting, hold=0))
    return right_shift(state)


def last_rush_step_ends(snapshot: Snapshot) -> int:
    """When the steps that rush jobs have begun are over."""
    return max((job.free_at for job in snapshot.jobs if job.rush and not job.cancelled), default=0)
