"""A shop: machines, jobs and vehicles. Every value is checked on construction."""

from collections.abc import Collection, Mapping, Sequence
from typing import Literal

from msgspec import Struct
from msgspec.structs import astuple, force_setattr

from . import limits
from .errors import InputError, quoted, unknown
from .values import (
    LENIENT_KEYS,
    SECONDS,
    Number,
    ReadOnly,
    as_meant,
    check_amount,
    check_count,
    check_distinct,
    check_name,
    check_time,
    plain,
)

Route = Sequence[Mapping[str, Number]]


class Record(Struct, frozen=True, forbid_unknown_fields=True):
    """Immutable data with a JSON form. It holds Python's own types, and tuples for lists."""

    def __post_init__(self) -> None:
        for name, given in zip(self.__struct_fields__, astuple(self), strict=True):
            value = plain(given)
            if name in LENIENT_KEYS:
                value = as_meant(name, value)
            if value is not given:
                force_setattr(self, name, value)
        self._check()

    def _check(self) -> None:
        """Raise `InputError` if a value is not valid."""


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


class Job(Record, frozen=True, omit_defaults=True):
    """A part to make. Each operation maps the machines that can do it to their times.

    It may start at `release`. Each unit of time past `due` adds `weight` to the tardiness.
    """

    id: str
    operations: Route
    release: Number = 0
    due: Number | None = None
    weight: Number = 1

    def _check(self) -> None:
        check_terms(self.id, self.release, self.due, self.weight)
        force_setattr(self, "operations", checked_route(self.id, self.operations))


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


def check_terms(name: str, release: float, due: float | None, weight: float) -> None:
    check_name(name, "id")
    check_time(release, "release")
    check_amount(weight, "weight")
    if due is not None:
        check_time(due, "due")


def checked_route(job: str, route: Route) -> Route:
    if not route:
        raise InputError(f"job {quoted(job)} has no operations", "operations")
    for index, options in enumerate(route):
        if not options:
            raise InputError(
                f"an operation of job {quoted(job)} has no machine", f"operations[{index}]"
            )
        for machine, time in options.items():
            check_time(time, f"operations[{index}].{machine}")
    return tuple(map(ReadOnly, route))


def check_machines(route: Route, machines: Collection[str], place: str) -> None:
    for index, options in enumerate(route):
        for machine in options:
            if machine not in machines:
                cause = unknown("machine", machine, machines)
                raise InputError(cause, f"{place}.operations[{index}]")
