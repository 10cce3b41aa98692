"""A shop: machines, jobs and vehicles. Every value is checked on construction."""

from collections.abc import Sequence
from typing import Literal

from . import limits
from .errors import InputError, quoted, unknown
from .jobs import Job, check_machines
from .record import Record
from .values import (
    SECONDS,
    Number,
    check_amount,
    check_count,
    check_distinct,
    check_name,
    check_time,
)


class Machine(Record, frozen=True):
    """A machine that draws `power` at work and `idle_power` between two operations.

    Powers are kW if the shop has a `time_unit`.
    """

    id: str
    power: Number = 1
    idle_power: Number = 0

    def _check(self) -> None:
        check_name(self.id, "id")
        check_amount(self.power, "power")
        check_amount(self.idle_power, "idle_power")


class Transport(Record, frozen=True):
    """The fleet and its roads. `times[i][j]` is the drive from `locations[i]` to `locations[j]`."""

    vehicles: int
    locations: Sequence[str]
    source: str
    sink: str
    times: Sequence[Sequence[Number]]
    deliver: bool = False
    loaded_power: Number = 0
    empty_power: Number = 0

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
        self._check_times()

    def _check_times(self) -> None:
        size = len(self.locations)
        if len(self.times) != size:
            raise InputError(f"{len(self.times)} rows for {size} locations", "times")
        for i, row in enumerate(self.times):
            if len(row) != size:
                raise InputError(f"{len(row)} times for {size} locations", f"times[{i}]")
            for j, time in enumerate(row):
                check_time(time, f"times[{i}][{j}]")


class Shop(Record, frozen=True, omit_defaults=True):
    """Machines, the jobs for them, and the vehicles between them, if any.

    All times are in `time_unit` ("s", "min" or "h") and have at most three decimals. Like every
    record it cannot be changed, and raises `InputError` for a value that is not valid.
    """

    machines: Sequence[Machine]
    jobs: Sequence[Job]
    transport: Transport | None = None
    name: str = ""
    time_unit: Literal["s", "min", "h"] | None = None

    def _check(self) -> None:
        for key, items in (("machines", self.machines), ("jobs", self.jobs)):
            if not items:
                raise InputError(f"the shop has no {key}", key)
            check_distinct((item.id for item in items), key[:-1], key)
        limits.at_most(len(self.machines), limits.MACHINES, "machines", "machines")
        limits.at_most(self.operation_count, limits.OPERATIONS, "operations", "jobs")
        if self.name:
            check_name(self.name, "name")
        if self.time_unit is not None and self.time_unit not in SECONDS:
            raise InputError(unknown("time unit", self.time_unit, SECONDS), "time_unit")
        machines = dict.fromkeys(self.machine_ids)
        for index, job in enumerate(self.jobs):
            check_machines(job.operations, machines, f"jobs[{index}]")
        if self.transport:
            for machine in machines:
                if machine not in self.transport.locations:
                    raise InputError(f"machine {quoted(machine)} is missing", "transport.locations")

    @property
    def machine_ids(self) -> list[str]:
        """The machines' names, in order."""
        return [machine.id for machine in self.machines]

    @property
    def vehicle_ids(self) -> list[str]:
        """The vehicles' names, from "AGV1" on. A shop without transport has none."""
        return [f"AGV{i + 1}" for i in range(self.transport.vehicles if self.transport else 0)]

    @property
    def operation_count(self) -> int:
        """The number of operations in all jobs."""
        return sum(len(job.operations) for job in self.jobs)
