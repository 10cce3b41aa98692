"""The posts' lists of a plan, as the compiled floor takes them.

Step s has two *duties*: its setup is number 2s, and its operation is number 2s + 1.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...records.limits import NEEDS
from ..state.backlog import Backlog
from ..state.plan import Plan, Step
from ..tables.arrays import Bundle, Ints, Row, Table, blank_table, ints
from ..tables.teams import BITS, MASK, NOBODY
from .placing import Listing


class Assignments(NamedTuple):
    """The team of each duty. Each of the `posts` serves the duty beside it, in this order."""

    teams: Ints
    posts: Ints
    duties: Ints

    @classmethod
    def in_plan(cls, plan: Plan, index_of: Mapping[Step, int]) -> "Assignments":
        """The assignments of a plan that has a team for each duty."""
        numbers = {duty: 2 * index_of[duty.step] + (not duty.is_setup) for duty in plan.teams}
        teams = np.zeros(2 * len(index_of), np.int64)
        teams[list(numbers.values())] = list(plan.teams.values())
        posts = ints(post for post, duties in enumerate(plan.posts) for _ in duties)
        return cls(teams, posts, ints(numbers[duty] for duties in plan.posts for duty in duties))

    @classmethod
    def in_listing(cls, backlog: Backlog, plan: Listing) -> "Assignments":
        """The assignments of a plan that has been walked."""
        teams, duties = duties_in(plan)
        offers = ((teams[duties, None] >> (BITS * np.arange(NEEDS))) & MASK).ravel()
        post_of_offer = ints(backlog.week.offers[n].post for n in range(len(backlog.week.offers)))
        return cls(teams, post_of_offer[offers[offers > 0]], np.repeat(duties, NEEDS)[offers > 0])


def duties_in(plan: Listing) -> tuple[Ints, Ints]:
    """The team of each duty in a plan that has been walked, and those that have one in order."""
    steps = len(plan.choices)
    teams = np.column_stack([plan.times["setup_team"], plan.times["team"]]).ravel()
    if len(plan.nodes) > 2 * steps:
        nodes = plan.nodes[(plan.nodes < steps) | (plan.nodes >= 2 * steps)]
        duties = 2 * (nodes % steps) + (nodes < steps)
    else:
        duties = (2 * plan.nodes[plan.nodes < steps, None] + np.arange(2)).ravel()
    return teams, duties[teams[duties] != NOBODY]


class PostRow(Row):
    """A post's range in the list of all duties, and the first one that may still be open."""

    first: int
    end: int
    head: int


class DutyRow(Row):
    """A duty's `planned` team, its `listed` one until it begins, and who `served` it when."""

    planned: int
    listed: int
    served: int
    rank: int


class Rota(Bundle):
    """The lists of the posts, one after another, and what the floor notes about them."""

    lists: Ints
    posts: Table[PostRow]
    duties: Table[DutyRow]
    awaited: Ints
    """For each machine, the team that it waits for."""
    frees: Ints
    is_binding: bool
    """Whether the posts keep to their lists even when the floor is off plan."""

    @classmethod
    def of(cls, backlog: Backlog, assigned: Assignments, is_binding: bool) -> "Rota":
        """The rota for a plan's assignments."""
        count = backlog.layout.has_driven - backlog.layout.post_free
        sizes = np.bincount(assigned.posts, minlength=count)
        posts = blank_table(PostRow, count)
        posts["end"] = np.cumsum(sizes)
        posts["first"] = posts["end"] - sizes
        duties = blank_table(DutyRow, len(assigned.teams) if count else 0)
        duties["planned"] = assigned.teams[: len(duties)]
        lists = assigned.duties[np.argsort(assigned.posts, kind="stable")]
        awaited = np.zeros(len(backlog.machines), np.int64)
        return cls(lists, posts, duties, awaited, np.zeros(count, np.int64), is_binding)
