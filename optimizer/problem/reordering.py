"""Moving a node along a plan's list, so that the list stays one that can be walked.

A node takes along the nodes of its own job that it would otherwise pass. If A2 moves to the front
of [B1, A1, C1, A2], the list becomes [A1, A2, B1, C1]. It never passes a job that is linked to its
own.
"""

from ...sim.compiled.jit import helper, subroutine
from ...sim.compiled.placing import NodeList, step_of
from ...sim.state.backlog import Backlog


@subroutine
def shift(backlog: Backlog, plan: NodeList, source: int, target: int) -> None:
    """Move the node at the index `source` to `target`, or as near to that as links allow."""
    way = 1 if target > source else -1
    moved = plan.nodes[source]
    job = plan.choices[step_of(plan, moved)].job
    read = write = source
    while read != target + way:
        other = plan.choices[step_of(plan, plan.nodes[read])].job
        if len(backlog.links) and _are_linked(backlog, job, other, way):
            break
        plan.nodes[write] = plan.nodes[read]
        write += way * (other != job)
        read += way
    for index in range(write, read, way):
        plan.nodes[index] = moved
        moved = _neighbour_in_job(plan, moved, way)


@helper
def _neighbour_in_job(plan: NodeList, node: int, way: int) -> int:
    """The next node of a job, or the previous one. A step's trip comes just before the step."""
    steps = len(plan.choices)
    if len(plan.nodes) == steps:
        return node + way
    return node - steps - (way < 0) if node >= steps else node + steps + (way > 0)


@helper
def _are_linked(backlog: Backlog, job: int, other: int, way: int) -> bool:
    """Whether `other` waits for `job`, or the reverse if the `way` is backwards."""
    last = backlog.steps[backlog.jobs[job if way > 0 else other].end_step - 1]
    is_linked = False
    for link in range(last.first_link, last.end_link):
        is_linked |= backlog.links[link].job == (other if way > 0 else job)
    return is_linked
