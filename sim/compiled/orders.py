"""The orders of the resources in a list of nodes."""

import numpy as np

from ...records.limits import NEEDS
from ..floor.orders import Orders
from ..rules.timing import NONE
from ..state.backlog import Backlog
from ..tables.arrays import Ints, ints
from ..tables.teams import BITS, MASK
from .placing import NodeList


def orders_in(backlog: Backlog, plan: NodeList) -> Orders:
    """The orders of a split list that has been walked."""
    count = len(plan.choices)
    choices = plan.choices
    nodes = plan.nodes
    if len(backlog.needs) and len(nodes) <= 2 * count:  # Each setup comes just before its work.
        works = np.flatnonzero(nodes < count)
        nodes = np.insert(nodes, works, 2 * count + nodes[works])
    is_carried = (choices["origin"] != choices["place"]) & (backlog.vehicles > 0)
    carriers = np.where(is_carried, len(backlog.machines) + choices["vehicle"], NONE)
    resource_of = np.concatenate([choices["machine"], carriers, np.full(count, NONE)])
    teams = np.concatenate(
        [plan.times["team"], np.zeros(count, np.int64), plan.times["setup_team"]]
    )
    return orders_from(backlog, nodes, resource_of, teams, plan.times["joins"])


def orders_from(
    backlog: Backlog, tasks: Ints, resource_of: Ints, teams: Ints, joins: Ints
) -> Orders:
    """The orders in which each task takes its turn on its machine or vehicle, and at its posts."""
    listed = tasks[resource_of[tasks] != NONE]
    staffed = tasks[teams[tasks] > 0]
    offers = ((teams[staffed, None] >> (BITS * np.arange(NEEDS))) & MASK).ravel()
    posts = ints(backlog.week.offers[n].resource for n in range(len(backlog.week.offers)))
    return Orders(
        np.concatenate([resource_of[listed], posts[offers[offers > 0]]]),
        np.concatenate([listed, np.repeat(staffed, NEEDS)[offers > 0]]),
        teams,
        joins.copy(),
    )
