"""The batches of a plan, as far as the shop can run them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from .plan import Plan, Step

if TYPE_CHECKING:
    from .snapshot import Snapshot


def may_join(state: "Snapshot", machine: int, batch: Sequence[Step], step: Step) -> bool:
    """Whether a machine that can do an operation can run it together with those of a `batch`."""
    jobs = state.jobs
    number, operation = step
    is_alike = jobs[number].kind(operation) == jobs[batch[0][0]].kind(batch[0][1])
    load = sum(jobs[job].size for job, _ in (*batch, step))
    room = state.site.week.rooms[machine]
    return is_alike and room > 0 and load <= room and all(job != number for job, _ in batch)


def with_fitting_batches(state: "Snapshot", plan: Plan) -> Plan:
    """The plan in which an operation is in a batch only if it stands beside it, and fits into it.

    A user's policy may have changed the lists, and yesterday's batch may not fit today's shop.
    """
    if not plan.batches:
        return plan
    batches = {}
    for machine, steps in enumerate(plan.machines):
        run: list[Step] = []
        for step in steps:
            is_meant = run and plan.batches.get(step, step) == plan.batches.get(run[0], run[0])
            if is_meant and may_join(state, machine, run, step):
                batches[step] = run[0]
                run.append(step)
            else:
                run = [step]
    return replace(plan, batches=batches)
