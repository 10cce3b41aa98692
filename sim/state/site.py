"""The fixed part of a shop, with numbers for names and ticks for times."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ...records.days.events import Absence
from ...records.days.scenario import Scenario, crew_in
from ...records.plant.calendars import Hours
from ...records.plant.catalogue import hours_in
from ...records.plant.features import Rules, rules_in
from ...records.values import to_ticks
from ...scenarios import Shop
from ..rules import timing
from ..rules.timing import NONE, Fleet
from ..tables.roster import Roster
from ..tables.week import Changeover, Week, changeovers_of, week_of


@dataclass(frozen=True)
class Site:
    """A shop's places, travel times and calendars, as they are with some `absences`.

    Places are numbered with the machines first, so a machine's number is also its place.
    """

    shop: Shop
    places: tuple[str, ...]
    travel: tuple[tuple[int, ...], ...] = ()
    source: int = NONE
    sink: int = NONE
    deliver: bool = False
    fleet: Fleet = Fleet()  # noqa: RUF009
    absences: tuple[Absence, ...] = ()

    @classmethod
    def of(cls, shop: Shop) -> "Site":
        """Number a shop's places, and turn its travel times into ticks."""
        transport = shop.transport
        if not transport:
            return cls(shop, tuple(shop.machine_ids))
        places = tuple(dict.fromkeys([*shop.machine_ids, *transport.locations]))
        rows = [transport.locations.index(place) for place in places]
        travel = tuple(
            tuple(0 if a == b else to_ticks(transport.times[a][b]) for b in rows) for a in rows
        )
        source = places.index(transport.source)
        sink = places.index(transport.sink)
        powers = float(transport.loaded_power), float(transport.empty_power)
        fleet = Fleet(*powers, to_ticks(transport.handling))
        return cls(shop, places, travel, source, sink, transport.deliver, fleet)

    @cached_property
    def rules(self) -> Rules:
        """The optional keys that the shop uses."""
        return rules_in(self.shop)

    @cached_property
    def changeovers(self) -> list[Changeover]:
        """Each machine's setups."""
        return changeovers_of(self.shop)

    @cached_property
    def week(self) -> Week:
        """The tables of calendars, setups and prices."""
        return week_of(self.shop, self.changeovers, self.rules, self.roster)

    @cached_property
    def hours(self) -> Mapping[str, Hours]:
        """Each machine's opening hours, by its name."""
        return hours_in(self.shop)

    @cached_property
    def roster(self) -> Roster:
        """The crew's skills and posts."""
        return Roster(crew_in(self.shop, Scenario(self.absences)))

    def during(self, absence: Absence) -> "Site":
        """The site with one more absence. All numbers stay as they are."""
        return replace(self, absences=(*self.absences, absence))

    def loaded_leg(self, origin: int, destination: int) -> int:
        """How long a trip with a job takes, handling included."""
        return timing.loaded_leg(self.travel, self.fleet, origin, destination)

    def open_time(self, machine: int, time: int) -> int:
        """How long a machine has been open by the clock `time`."""
        return timing.open_time(self.week, machine, time)

    @cached_property
    def place_number(self) -> dict[str, int]:
        """The number of each machine and other location, by name."""
        return {name: number for number, name in enumerate(self.places)}

    @cached_property
    def vehicle_number(self) -> dict[str, int]:
        """The number of each vehicle, by name."""
        return {name: number for number, name in enumerate(self.shop.vehicle_ids)}
