"""A shop's machines and its fleet."""

from collections.abc import Sequence
from typing import Literal

from msgspec.structs import force_setattr

from .. import limits
from ..errors import InputError, unknown
from ..record import Record
from ..values import (
    Number,
    check_amount,
    check_count,
    check_distinct,
    check_name,
    check_positive,
    check_spread,
    check_time,
)
from .calendars import Spans, check_spans
from .crew import Skills, check_needs
from .setups import check_family

BREAKS = ("pause", "fit", "run")


class Machine(Record, frozen=True):
    """A machine that draws `power` at work and `idle_power` between two operations.

    Powers are kW if the shop has a `time_unit`. It works in the hours of the shop's `calendar` of
    that name, and never in its `maintenance` spans. At closing, `breaks` lets work "pause", or
    "run" on, or makes it "fit" before. It starts out `set_for` a family. In a gap of at least
    `restart_time` it is switched off, if `restart_energy` (power × time) is less than idling takes.
    Each operation on it takes a post for each skill that it `needs`, and each setup one for each of
    its `setup_needs`. Its own `spread` wins over the shop's. With a `capacity` it runs operations
    of one family together as a batch, if their jobs' sizes add up to no more than that.
    """

    id: str
    power: Number = 1
    idle_power: Number = 0
    calendar: str | None = None
    maintenance: Spans = ()
    breaks: Literal["pause", "fit", "run"] = "pause"
    set_for: str | None = None
    restart_energy: Number | None = None
    restart_time: Number = 0
    needs: Skills = ()
    setup_needs: Skills = ()
    spread: Number | None = None
    capacity: Number | None = None

    def _check(self) -> None:
        check_name(self.id, "id")
        check_amount(self.power, "power")
        check_amount(self.idle_power, "idle_power")
        check_spans(self.maintenance, "maintenance")
        if self.breaks not in BREAKS:
            raise InputError(unknown("kind of breaks", self.breaks, BREAKS), "breaks")
        if self.set_for is not None:
            check_family(self.set_for, "set_for")
        if self.restart_energy is not None:
            check_amount(self.restart_energy, "restart_energy")
        check_time(self.restart_time, "restart_time")
        check_needs(self.needs, "needs")
        check_needs(self.setup_needs, "setup_needs")
        check_spread(self.spread or 0, "spread")
        if self.capacity is not None:
            check_positive(self.capacity, "capacity")


class Vehicle(Record, frozen=True, omit_defaults=True):
    """Where a vehicle stands `at` time 0, by default at the source, and from when it is `free`."""

    at: str | None = None
    free: Number = 0

    def _check(self) -> None:
        check_time(self.free, "free")


class Transport(Record, frozen=True):
    """The fleet and its roads. `times[i][j]` is the drive from `locations[i]` to `locations[j]`.

    Loading and unloading add `handling` to each loaded leg. `fleet` says how the first vehicles
    stand at time 0, and the others are free at the `source`.
    """

    vehicles: int
    locations: Sequence[str]
    source: str
    sink: str
    times: Sequence[Sequence[Number]]
    deliver: bool = False
    loaded_power: Number = 0
    empty_power: Number = 0
    handling: Number = 0
    fleet: Sequence[Vehicle] = ()

    def _check(self) -> None:
        check_count(self.vehicles, "vehicles")
        if self.vehicles < 1:
            raise InputError("a fleet needs at least one vehicle", "vehicles")
        limits.at_most(self.vehicles, limits.VEHICLES, "vehicles", "vehicles")
        limits.at_most(len(self.locations), limits.MACHINES + 2, "locations", "locations")
        for index, name in enumerate(self.locations):
            check_name(name, f"locations[{index}]")
        check_distinct(self.locations, "location", "locations")
        for key, name in (("source", self.source), ("sink", self.sink)):
            if name not in self.locations:
                raise InputError(unknown("location", name, self.locations), key)
        check_amount(self.loaded_power, "loaded_power")
        check_amount(self.empty_power, "empty_power")
        check_time(self.handling, "handling")
        self._check_times()
        # A smaller number of vehicles leaves out the last ones.
        force_setattr(self, "fleet", self.fleet[: self.vehicles])
        for index, vehicle in enumerate(self.fleet):
            if vehicle.at is not None and vehicle.at not in self.locations:
                cause = unknown("location", vehicle.at, self.locations)
                raise InputError(cause, f"fleet[{index}].at")

    def start_of(self, number: int) -> tuple[str, Number]:
        """Where a vehicle, counted from 0, stands at time 0, and from when it is free."""
        vehicle = self.fleet[number] if number < len(self.fleet) else Vehicle()
        return vehicle.at or self.source, vehicle.free

    def _check_times(self) -> None:
        size = len(self.locations)
        if len(self.times) != size:
            raise InputError(f"{len(self.times)} rows for {size} locations", "times")
        for i, row in enumerate(self.times):
            if len(row) != size:
                raise InputError(f"{len(row)} times for {size} locations", f"times[{i}]")
            for j, time in enumerate(row):
                check_time(time, f"times[{i}][{j}]")
