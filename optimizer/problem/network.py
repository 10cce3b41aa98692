"""Who waits for whom in any plan: the fixed arcs of the disjunctive graph (Roy and Sussmann 1964).

Nodes are numbered as in a `NodeList`: first the steps, and then their trips if there is a fleet. A
node has at most two predecessors, one in its job and one on its resource, and likewise two
successors. So lags and links become extra nodes, which need no resource:

- A lag is a node of that length, after its step.
- A link is a *fork* at the end of one job and a *junction* at the start of the other. These two
  follow each other as if they shared a resource.

The last node is a sentinel, which stands for no node at all.
"""

from typing import NamedTuple

import numpy as np

from ...sim.rules.timing import NONE
from ...sim.state.backlog import Backlog
from ...sim.tables.arrays import Array, ArrayRow, Ints, blank_table


class Node(ArrayRow):
    """A node with its neighbours in its job, and `before` and `after` it on its resource."""

    head: int
    """Its earliest start."""
    tail: int
    """The longest path from its start to the end of the plan."""
    length: int
    changeover: int
    """The empty leg or the setup that its resource needs just before it."""
    job_before: int
    job_after: int
    before: int
    after: int
    sibling: int
    """The next node in the ring of those that run together: an operation and its posts' nodes."""
    earliest: int
    """Its release. For the first node on a resource, also when that can serve it."""
    last_tail: int
    """What counts as still to come after a rush job, so that it is critical when it is late."""
    release: int
    origin: int
    destination: int
    mode: int
    """For a post's node, this is the offer that meets the `skill`."""
    skill: int
    resource: int
    slot: int
    rank: int
    is_marked: int


class Network(NamedTuple):
    """The `nodes` before any is on a resource, and the `final` node of each job or the sentinel."""

    nodes: Array[Node]
    finals: Ints

    @classmethod
    def of(cls, backlog: Backlog) -> "Network":
        """The network of a backlog."""
        steps = len(backlog.steps)
        extra = 2 * steps if backlog.vehicles else steps
        none = extra + int(np.count_nonzero(backlog.steps["lag"])) + 2 * len(backlog.links)
        nodes = blank_table(Node, none + 1)
        for column in ("job_before", "job_after", "before", "after"):
            nodes[column] = none
        nodes["resource"] = nodes["rank"] = NONE
        nodes["sibling"] = np.arange(none + 1)
        nodes["origin"] = nodes["destination"] = len(backlog.travel) - 1

        chains: list[list[int]] = [[] for _ in range(len(backlog.jobs))]
        for step, (job, lag, *_) in enumerate(backlog.steps.tolist()):
            chains[job] += [steps + step, step] if backlog.vehicles else [step]
            if lag:
                nodes["length"][extra] = lag
                chains[job].append(extra)
                extra += 1
        finals = np.array([chain[-1] if chain else none for chain in chains], np.int64)
        for fork, (step, job) in zip(range(extra, none, 2), backlog.links.tolist(), strict=True):
            chains[backlog.steps["job"][step]].append(fork)
            chains[job].insert(0, fork + 1)
            nodes["after"][fork] = fork + 1
            nodes["before"][fork + 1] = fork
        for chain, free in zip(chains, backlog.timeline.ready.tolist(), strict=True):
            nodes["job_after"][chain[:-1]] = chain[1:]
            nodes["job_before"][chain[1:]] = chain[:-1]
            nodes["release"][chain[:1]] = nodes["earliest"][chain[:1]] = free
        return cls(nodes, finals)
