"""Plans whose rows are what the adaptive floor makes of them."""

from ...sim import Plan, Snapshot
from ...sim.compiled.known import twin_knows
from ...sim.compiled.twin import Twin
from ..rescheduling.rush import rush_jobs

_MOST_RUNS = 4


def as_the_floor_runs(state: Snapshot, plan: Plan) -> Plan:
    """The plan with the lists that the floor works off on the stated times, once it adapts.

    A search by means does not mind a poor list that the floor drops at once, but a planner would
    read its rows. A plan with rush jobs stays, since their deadline rests on its own lists.
    """
    if state.floor != "adaptive" or rush_jobs(state) or not twin_knows(state):
        return plan
    twin = Twin(state, plan.hold)
    ends = None
    for _ in range(_MOST_RUNS):
        run = twin.run_off_plan(twin.numbered(plan), posts_adapt=True)
        if ends is not None and (run.ends == ends).all():
            break
        ends = run.ends
        plan = plan.with_lists_of(run.plan())
    return plan
