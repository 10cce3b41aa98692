"""The one walk that places the nodes of a plan in their order."""

from ..state.backlog import Backlog
from ..state.timeline import Timeline
from .batching import place_at
from .jit import subroutine
from .placing import NodeList, has_crew, place, place_or_set_up


@subroutine
def walk(backlog: Backlog, timeline: Timeline, plan: NodeList, begin: int, end: int) -> None:
    """Place the nodes of a plan from the index `begin` up to `end`."""
    week = backlog.week
    # The loop stands several times, so that the compiler makes copies without unused rules.
    if week.has_batches:
        _walk_with_batches(backlog, timeline, plan, begin, end)
    elif has_crew(backlog):
        _walk_with_crew(backlog, timeline, plan, begin, end)
    elif week.has_hours or week.has_setups or len(backlog.links) or len(timeline.usage):
        for index in range(begin, end):
            place(backlog, timeline, plan, plan.nodes[index])
    else:
        for index in range(begin, end):
            place(backlog, timeline, plan, plan.nodes[index])


@subroutine
def _walk_with_crew(
    backlog: Backlog, timeline: Timeline, plan: NodeList, begin: int, end: int
) -> None:
    if backlog.week.has_hours or backlog.week.has_setups or len(timeline.usage):
        for index in range(begin, end):
            place_or_set_up(backlog, timeline, plan, plan.nodes[index])
    elif has_crew(backlog):
        for index in range(begin, end):
            place(backlog, timeline, plan, plan.nodes[index])


@subroutine
def _walk_with_batches(
    backlog: Backlog, timeline: Timeline, plan: NodeList, begin: int, end: int
) -> None:
    for index in range(begin, end):
        place_at(backlog, timeline, plan, index)
