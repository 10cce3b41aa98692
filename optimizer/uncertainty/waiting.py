"""Saving energy by waiting, but only with the slack that varying times leave over."""

from collections.abc import Callable
from dataclasses import replace

from ...records.plans.objectives import TABLE, Measure
from ...sim import Plan, Snapshot
from ...sim.compiled.event_loop import Outcomes
from ...sim.risk.replications import Replications, mean_of
from ...sim.state.assemblies import with_parts
from ...sim.state.plan import Step
from .tuning import TUNING

Timing = Callable[[Snapshot, Plan], Plan]
_CAUTIONS = (1, 2, 4)
"""The multiples of a job's worst delay that are kept in reserve, one attempt after another."""


def with_safe_waits(
    replications: Replications,
    plan: Plan,
    objectives: tuple[str, ...],
    timed: Timing,
    before: Outcomes,
) -> tuple[Plan, Outcomes]:
    """Add the waits that the function `timed` proposes, if they cost no time when times vary.

    It is shown the shop with earlier due dates, so it does not hold an endangered order back. The
    plan has had the outcomes `before`, and comes back with its new ones.
    """
    state = replications.state
    while held := _held_back(replications, plan, before):
        waits = {step: tick for step, tick in plan.not_before.items() if step not in held}
        plan = replace(plan, not_before=waits)
        before = replications.outcomes(plan)
    delays = before.ends.max(axis=0) - replications.stated_ends(plan)
    for caution in _CAUTIONS:
        cautious = state.copy()
        for job, delay in zip(cautious.jobs, delays.clip(0).tolist(), strict=True):
            job.due = None if job.due is None else job.due - caution * delay
        candidate = timed(cautious, plan)
        after = replications.outcomes(candidate)
        if _loses_no_time(before, after, objectives) and not _held_back(
            replications, candidate, after
        ):
            return candidate, after
    return plan, before


def _held_back(replications: Replications, plan: Plan, outcomes: Outcomes) -> set[Step]:
    """The steps of endangered orders or their parts that a plan makes wait, unless kept."""
    endangered = with_parts(replications.state.jobs, replications.endangered(outcomes).tolist())
    return {step for step in plan.not_before.keys() - plan.kept if step[0] in endangered}


def _loses_no_time(before: Outcomes, after: Outcomes, objectives: tuple[str, ...]) -> bool:
    old = mean_of(before)
    new = mean_of(after)
    names = {*objectives, "tardiness"} - {"moves", "stability"}
    return all(
        getattr(new, name) <= getattr(old, name) * (1 + TUNING.tolerance)
        for name in names
        if TABLE[name].unit not in (Measure.ENERGY, Measure.MONEY)
    )
