"""What a plan leads to if nothing else happens."""

from dataclasses import replace

from ..state.plan import Plan
from ..state.snapshot import Snapshot
from .floor import Floor


def project(snapshot: Snapshot, plan: Plan) -> Floor:
    """What a new `plan` leads to from `snapshot` if nothing else happens."""
    return Floor(replace(settled_for(snapshot, plan), is_off_plan=False), plan).run()


def forecast(snapshot: Snapshot, plan: Plan) -> Floor:
    """What the plan in force leads to. An adaptive floor may have left it already."""
    return Floor(settled_for(snapshot, plan), plan).run()


def settled_for(snapshot: Snapshot, plan: Plan) -> Snapshot:
    """The snapshot with running operations booked to their end, unless the plan suspends them."""
    jobs = snapshot.jobs
    return snapshot.settled({job for job, step in plan.assignment() if jobs[job].done == step})
