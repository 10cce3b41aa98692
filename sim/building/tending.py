"""The order of the duties that a post begins at the same instant, which rows do not show.

Say that a post tends two lathes, and has A before B on its list. B's job is there at 8:00 and A's
at 8:10, so both start at 8:10. Read the other way round, B would start at 8:00. So of duties that
start together, one comes first that could not have started sooner.
"""

from collections.abc import Mapping
from dataclasses import replace
from graphlib import TopologicalSorter

from ..state.plan import Duty, Plan
from ..state.precedence import Activity, waits_in
from ..state.snapshot import Snapshot
from ..tables.teams import NOBODY
from .draft import Draft


def with_ties_resolved(state: Snapshot, plan: Plan, starts: Mapping[Duty, int]) -> Plan:
    """A whole plan whose posts take duties with equal `starts` so that none starts sooner."""
    roster = state.site.roster
    tending = {roster.post_number[post] for post in roster.places}
    begins = [(post, starts.get(duty)) for post in tending for duty in plan.posts[post]]
    if len(set(begins)) == len(begins):
        return plan
    draft = Draft(state, plan.hold)
    add = draft.following(plan)
    assigned = plan.assignment()
    batches = plan.mates()
    fixed = tuple(() if post in tending else duties for post, duties in enumerate(plan.posts))
    graph = TopologicalSorter(waits_in(state, replace(plan, posts=fixed)))
    graph.prepare()
    turns = {duty: turn for turn, duty in enumerate(plan.teams)}

    def precedence(activity: Activity) -> tuple[int, bool, int]:
        duty = Duty(activity[:2], activity.is_setup)
        if not activity.is_work or duty not in starts or duty not in plan.teams:
            return -1, False, 0
        machine, team = assigned[duty.step], plan.teams[duty]
        mates = [job for job, _ in batches.get(duty.step, ())]
        if duty.is_setup:
            soonest = draft.assignment(duty, machine, 0, team).start
        else:
            soonest = draft.prospect(activity.job, machine, NOBODY, team, mates=mates)[-1].start
        return starts[duty], soonest < starts[duty], turns[duty]

    ready: list[Activity] = []
    while graph.is_active():
        ready += graph.get_ready()
        ready.remove(activity := min(ready, key=precedence))
        add(activity)
        graph.done(activity)
    return plan.with_lists_of(draft.plan())
