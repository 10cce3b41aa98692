"""What an episode is made of, and how large any episode may be."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

from ...formats.files import FilePath
from ...records.days.lots import for_each_lot
from ...records.days.scenario import jobs_as_ordered
from ...records.errors import unknown
from ...records.options import option
from ...records.plans.purpose import FloorKind
from ...records.values import check_count
from ...scenarios import (
    InputError,
    Job,
    Risk,
    Scenario,
    Schedule,
    Shop,
    read_risk,
    read_scenario,
    read_shop,
)
from ..days.dispatching import first_state, floor_without_plan
from ..days.history import joined
from ..model.planless.floor import PlanlessFloor
from ..risk.samples import Sample

Item = TypeVar("Item")
Source: TypeAlias = Item | FilePath | Sequence[Item | FilePath] | Callable[..., Item]
"""A record or its file, several of which a seed picks one, or a function that makes one."""

_TRIAL_SEEDS = 20
"""So many of a function's episodes are made beforehand, to find out how large they get."""
_SAFE_DEVIATIONS = 6
"""There is room for so many standard deviations more rush orders than are expected."""


class Room(NamedTuple):
    """The most that an episode has of everything. It fixes the shapes of the arrays."""

    jobs: int
    operations: int
    """This counts the operations of one job."""
    machines: int
    vehicles: int
    links: int
    """This counts the pairs of a part and its assembly."""

    @classmethod
    def taken_by(cls, shop: Shop, jobs: Mapping[str, Job]) -> "Room":
        """The room that a shop needs for these jobs."""
        return cls(
            jobs=len(jobs),
            operations=max(1, *(len(job.operations) for job in jobs.values())),
            machines=len(shop.machines),
            vehicles=shop.transport.vehicles if shop.transport else 0,
            links=sum(len(job.after) for job in jobs.values()),
        )

    def check(self, needed: "Room") -> None:
        """Raise `InputError` if an episode does not fit."""
        for name, has, needs in zip(self._fields, self, needed, strict=True):
            if needs > has:
                cause = f"an episode needs room for {needs} {name}, and there is room for {has}"
                raise InputError(f"{cause}; pass room={{{name!r}: N}}", option("room"))


class Episode(NamedTuple):
    """A floor at time 0, and the scenario ahead of it, which lacks only the random failures."""

    floor: PlanlessFloor
    scenario: Scenario | None


class Episodes:
    """Makes the episode of any seed."""

    def __init__(
        self, shop: Source[Shop], scenario: Source[Scenario] | None, risk: Source[Risk] | None
    ) -> None:
        self._shops = _listed(shop, Shop, read_shop)
        self._scenarios = _listed(scenario, Scenario, None)  # A table is read with its shop.
        self._risks = _listed(risk, Risk, read_risk)

    def begin(self, seed: int, sample_key: str, kind: FloorKind) -> Episode:
        """The episode whose shop and scenario follow from a seed, in one sample of its risk."""
        shop, scenario, risk = self._parts(seed)
        if risk is None:
            scenario = joined(Schedule(shop, ()), scenario)
            return Episode(floor_without_plan(shop, scenario, kind), scenario)
        sample = Sample(shop, risk.with_variation_of(shop), sample_key)
        state = first_state(shop)
        scenario = sample.added_to(scenario or Scenario(), state, state.plan)
        floor = floor_without_plan(shop, scenario, kind)
        floor.wear = sample.wear(state)
        return Episode(floor, scenario)

    def room(self, asked: Mapping[str, int]) -> Room:
        """Enough room for the episodes, or what is `asked` for where that is given."""
        for name, count in asked.items():
            if name not in Room._fields:
                raise InputError(unknown("key", name, Room._fields), option("room"))
            check_count(count, option("room"))
        sources = self._shops, self._scenarios, self._risks
        seeds = max(_TRIAL_SEEDS if callable(source) else len(source) for source in sources)
        needs = zip(*map(self._room_for, range(max(1, seeds))), strict=True)
        return Room(*map(max, needs))._replace(**asked)

    def _room_for(self, seed: int) -> Room:
        shop, scenario, risk = self._parts(seed)
        room = Room.taken_by(shop, jobs_as_ordered(shop, scenario))
        if risk is None or not (rush := risk.rush_orders):
            return room
        expected = rush.until / rush.mean_interval
        orders = math.ceil(expected + _SAFE_DEVIATIONS * (math.sqrt(expected) + 1))
        return room._replace(jobs=room.jobs + orders * rush.jobs)

    def _parts(self, seed: int) -> tuple[Shop, Scenario | None, Risk | None]:
        shop = _drawn(self._shops, seed)
        if not isinstance(shop, Shop):
            raise InputError(f"expected a Shop, but got {shop!r:.60}", option("shop"))
        scenario = _drawn(self._scenarios, seed, shop)
        if isinstance(scenario, str | os.PathLike):
            scenario = read_scenario(scenario, shop)
        return shop, scenario and for_each_lot(scenario, shop), _drawn(self._risks, seed, shop)


def _listed(
    source: Source[Item] | None, kind: type[Item], read: Callable[[FilePath], Item] | None
) -> list[Item] | Callable[..., Item]:
    if callable(source):
        return source
    place = option(kind.__name__.lower())
    items: list[Any] = [] if source is None else [source]
    if isinstance(source, Iterable) and not isinstance(source, str):
        items = list(source)
    for item in items:
        if not isinstance(item, (kind, str, os.PathLike)):
            cause = f"expected a {kind.__name__} or its file, but got {type(item).__name__}"
            raise InputError(cause, place)
    return [item if isinstance(item, kind) or not read else read(item) for item in items]


def _drawn(source: list[Item] | Callable[..., Item], seed: int, *shop: Shop) -> Item | None:
    if callable(source):
        return source(*shop, seed=seed)
    return source[seed % len(source)] if source else None
