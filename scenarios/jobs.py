"""Jobs and their routes."""

from collections.abc import Collection, Mapping, Sequence

from msgspec.structs import force_setattr

from .errors import InputError, quoted, unknown
from .record import Record
from .values import Number, ReadOnly, check_amount, check_name, check_time

Route = Sequence[Mapping[str, Number]]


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
