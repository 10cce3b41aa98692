"""Plans whose rows are what the adaptive floor makes of them."""

from ...records.plans.objectives import OBJECTIVES, TABLE
from ...sim import Plan, Snapshot
from ...sim.compiled.known import twin_knows
from ...sim.compiled.twin import Twin
from ...sim.risk.replications import Replications, error_of_difference
from ...sim.state.variability import Variability
from ..evolution.settings import Settings
from ..rescheduling.rush import rush_jobs
from .tuning import TUNING, closing_seconds

_MOST_RUNS = 4


def as_the_floor_runs(state: Snapshot, plan: Plan, times: Variability, settings: Settings) -> Plan:
    """The plan with the lists that the floor works off on the stated times, once it adapts.

    A search by means does not mind a poor list that the floor drops at once, but a planner would
    read its rows. However, work that only filled a gap then has a turn of its own, and holds up
    urgent work when `times` vary. So the plan stays as it is if the new lists do clearly worse.
    A plan with rush jobs stays too, since their deadline rests on its own lists.
    """
    if state.floor != "adaptive" or rush_jobs(state) or not twin_knows(state):
        return plan
    settled = _settled(Twin(state, plan.hold), plan)
    key = f"settling {settings.seed} {state.now}"
    seconds = closing_seconds(settings, 2 * TUNING.most_plans)
    samples = Replications(state, times, TUNING.samples, key, hold=plan.hold, seconds=seconds)
    before = samples.outcomes(plan)
    after = samples.outcomes(settled)
    limits = (1 + TUNING.tolerance) * before.values.mean(axis=0)
    is_worse = after.values.mean(axis=0) > limits + error_of_difference(before, after)
    names = (name for name in settings.objectives if not TABLE[name].needs_plan)
    return plan if any(is_worse[OBJECTIVES.index(name)] for name in names) else settled


def _settled(twin: Twin, plan: Plan) -> Plan:
    """Give a plan the lists that result from running it, until no finish changes."""
    ends = None
    for _ in range(_MOST_RUNS):
        run = twin.run_off_plan(twin.numbered(plan), posts_adapt=True)
        if ends is not None and (run.ends == ends).all():
            break
        ends = run.ends
        plan = plan.with_lists_of(run.plan())
    return plan
