"""The fixed part of a shop, with numbers for names and ticks for times."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..scenarios import Shop
from ..scenarios.features import CALENDARS, METERING, SETUPS, Rules, rules_in
from ..scenarios.values import to_ticks
from . import rules
from .rules import NONE
from .week import Changeover, Week, changeovers_of, week_of


class Fleet(NamedTuple):
    """What the rules know of the vehicles."""

    loaded_power: float = 0.0
    empty_power: float = 0.0
    handling: int = 0


@dataclass(frozen=True)
class Site:
    """Places are numbered with the machines first, so a machine's number is also its place."""

    shop: Shop
    places: tuple[str, ...]
    travel: tuple[tuple[int, ...], ...] = ()
    source: int = NONE
    sink: int = NONE
    deliver: bool = False
    fleet: Fleet = Fleet()  # noqa: RUF009

    @classmethod
    def of(cls, shop: Shop) -> "Site":
        transport = shop.transport
        if not transport:
            return cls(shop, tuple(shop.machine_ids))
        places = tuple(dict.fromkeys([*shop.machine_ids, *transport.locations]))
        rows = [transport.locations.index(place) for place in places]
        travel = tuple(
            tuple(0 if a == b else to_ticks(transport.times[a][b]) for b in rows) for a in rows
        )
        source, sink = places.index(transport.source), places.index(transport.sink)
        powers = float(transport.loaded_power), float(transport.empty_power)
        fleet = Fleet(*powers, to_ticks(transport.handling))
        return cls(shop, places, travel, source, sink, transport.deliver, fleet)

    @cached_property
    def rules(self) -> Rules:
        return rules_in(self.shop)

    @cached_property
    def changeovers(self) -> list[Changeover]:
        return changeovers_of(self.shop)

    @cached_property
    def week(self) -> Week | None:
        if self.rules.isdisjoint(CALENDARS | SETUPS | METERING):
            return None
        return week_of(self.shop, self.changeovers, self.rules)

    def loaded_leg(self, origin: int, destination: int) -> int:
        return rules.loaded_leg(self.travel, self.fleet, origin, destination)

    def open_time(self, machine: int, time: int) -> int:
        return rules.open_time(self.week, machine, time)

    @cached_property
    def place_number(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.places)}

    @cached_property
    def vehicle_number(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.shop.vehicle_ids)}
