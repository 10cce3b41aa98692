"""The work centres of a shop: its machines in groups that can stand in for each other."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ..records.days.scenario import all_jobs
from ..records.plant.shop import Shop
from ..records.record import remembered
from .display import some

Centres = Mapping[str, Sequence[str]]
"""The machines of each work centre."""
_NUMBERING = re.compile(r"[\s_#-]*\d+$|[\s_-]+\w$")
_LEAST_STEM = 3


def stem_of(machine: str) -> str | None:
    """What "Mill 1" and "Mill B" have in common, if that is long enough to be a name."""
    stem = _NUMBERING.sub("", machine)
    return stem if len(stem) >= _LEAST_STEM else None


def work_centres(shop: Shop, named: Centres | None = None) -> Centres:
    """The centres that a planner's table has `named`, and each other machine on its own.

    A shop keeps no work centres. So without those, machines form one if they are named alike and
    share work, or else can do the same steps.
    """
    if named:
        known = {machine: place for place, machine in enumerate(shop.machine_ids)}
        listed = {name: [m for m in own if m in known] for name, own in named.items()}
        taken = {machine for own in listed.values() for machine in own}
        alone = {m: [m] for m in shop.machine_ids if m not in taken and m not in listed}
        found = {name: own for name, own in listed.items() if own} | alone
        return dict(sorted(found.items(), key=lambda item: known[item[1][0]]))
    steps = defaultdict(set)
    for job in all_jobs(shop, None).values():
        for options in job.operations:
            for machine in options:
                steps[machine].add(frozenset(options))
    pool_of = {machine: name for name, own in pools(shop).items() for machine in own}
    groups = defaultdict(list)
    for machine in shop.machine_ids:
        groups[pool_of[machine], stem_of(machine) or frozenset(steps[machine])].append(machine)
    return _named(groups.values(), shop)


@remembered
def pools(shop: Shop) -> dict[str, list[str]]:
    """The smallest groups of machines such that each operation has all of its machines in one."""
    routes = (owner.operations for owners in (shop.jobs, shop.products) for owner in owners)
    group_of = {machine: {machine} for machine in shop.machine_ids}
    for options in {frozenset(options) for route in routes for options in route}:
        joined = set().union(*(group_of[machine] for machine in options))
        group_of |= dict.fromkeys(joined, joined)
    groups: dict[int, list[str]] = {}
    for machine in shop.machine_ids:
        groups.setdefault(id(group_of[machine]), []).append(machine)
    return _named(groups.values(), shop)


def _named(groups: Iterable[list[str]], shop: Shop) -> dict[str, list[str]]:
    """A group is named by what its machines' names, and no others, have in common."""
    namesakes = Counter(map(stem_of, shop.machine_ids))

    def name(machines: list[str]) -> str:
        stem = stem_of(machines[0])
        is_common = all(stem_of(machine) == stem for machine in machines)
        is_own = is_common and namesakes[stem] == len(machines) > 1 and stem not in shop.machine_ids
        return stem if stem and is_own else some(machines, 3)

    return {name(machines): machines for machines in groups}
