"""Which setups and operations of a plan need people or tools, and which skills."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

from ...records.plant.crew import Skills
from ..rules import staffing, timing
from ..rules.staffing import Request
from ..tables.teams import NOBODY
from .batches import with_fitting_batches
from .plan import Duty, Plan

if TYPE_CHECKING:
    from .snapshot import Snapshot


def skills_for(state: "Snapshot", duty: Duty, machine: int) -> Skills:
    """The skills that a duty takes on a machine, in the order of its row's `crew`."""
    own = state.site.shop.machines[machine]
    if duty.is_setup:
        return own.setup_needs
    job, operation = duty.step
    further = state.jobs[job].needs
    return (*own.needs, *further[operation]) if further else own.needs


def needs_for(state: "Snapshot", duty: Duty, machine: int) -> int:
    """The same as the integer that the rules take."""
    return state.site.roster.needs(skills_for(state, duty, machine)) if state.posts else NOBODY


def request_for(
    state: "Snapshot", duty: Duty, machine: int, ready: int, mates: Sequence[int] = ()
) -> Request:
    """The request of a duty that comes next on a machine, with its stated time.

    An operation may share its batch with the next operations of some jobs, its `mates`.
    """
    job = state.jobs[duty.step[0]]
    operation = duty.step[1]
    needs = needs_for(state, duty, machine)
    if duty.is_setup:
        time = state.setup_needed(job, operation, machine)
        return staffing.setup_request(machine, needs, ready, time)
    time = max(job.duration(operation, machine), state.run_time(mates, machine))
    return staffing.work_request(state.site.week, machine, needs, ready, time)


def needed_duties(state: "Snapshot", plan: Plan) -> dict[Duty, int]:
    """The machine of each duty that follows from a plan's orders and that needs a team."""
    found = {}
    resuming = {state.jobs[n].place: state.jobs[n] for n in state.resuming if state.is_resuming(n)}
    for machine, steps in enumerate(plan.machines):
        old = state.machines[machine].set_for
        if old and machine in resuming:
            old = state.tooling(resuming[machine], 0, machine)
        has_setter = bool(state.site.shop.machines[machine].setup_needs)
        for step in (step for step in steps if step not in plan.batches):
            if has_setter and old:
                new = state.tooling(state.jobs[step[0]], step[1], machine)
                if timing.setup_time(state.site.week, old, new):
                    found[Duty(step, is_setup=True)] = machine
                old = new
            if skills_for(state, Duty(step), machine):
                found[Duty(step)] = machine
    return found


def with_fitting_teams(state: "Snapshot", plan: Plan) -> tuple[Plan, bool]:
    """The plan without teams that do not fit its machines, and whether each duty then has one.

    Batches that do not fit are taken apart first.
    """
    plan = with_fitting_batches(state, plan)
    if not state.posts:
        return plan, True
    needed = needed_duties(state, plan)
    week = state.site.week
    suits = cache(partial(staffing.suits, week))
    teams = {
        duty: team
        for duty, machine in needed.items()
        if (team := plan.teams.get(duty)) and suits(machine, needs_for(state, duty, machine), team)
    }
    plan = plan if plan.posts else replace(plan, posts=((),) * len(state.posts))
    return plan.with_teams(teams), len(teams) == len(needed)
