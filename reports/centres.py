"""The work centres of a shop: its machines in groups that can stand in for each other."""

import re
from collections import Counter

from ..records.plant.shop import Shop
from ..records.record import remembered
from .display import some

_NUMBERING = re.compile(r"[\s_#-]*\d+$|[\s_-]+\w$")
_LEAST_STEM = 3


def stem_of(machine: str) -> str | None:
    """What "Mill 1" and "Mill B" have in common, if that is long enough to be a name."""
    stem = _NUMBERING.sub("", machine)
    return stem if len(stem) >= _LEAST_STEM else None


@remembered
def pools(shop: Shop) -> dict[str, list[str]]:
    """The smallest groups of machines such that each operation has all of its machines in one.

    A group is named by what its machines' names, and no others, have in common.
    """
    routes = (owner.operations for owners in (shop.jobs, shop.products) for owner in owners)
    group_of = {machine: {machine} for machine in shop.machine_ids}
    for options in {frozenset(options) for route in routes for options in route}:
        joined = set().union(*(group_of[machine] for machine in options))
        group_of |= dict.fromkeys(joined, joined)
    groups: dict[int, list[str]] = {}
    for machine in shop.machine_ids:
        groups.setdefault(id(group_of[machine]), []).append(machine)
    namesakes = Counter(map(stem_of, shop.machine_ids))

    def name(machines: list[str]) -> str:
        stem = stem_of(machines[0])
        is_common = all(stem_of(machine) == stem for machine in machines)
        is_own = is_common and namesakes[stem] == len(machines) > 1 and stem not in group_of
        return stem if stem and is_own else some(machines, 3)

    return {name(machines): machines for machines in groups.values()}
