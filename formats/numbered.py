"""Between named shops and the numbered instances of benchmark files."""

from collections import Counter
from typing import Any

import msgspec
from msgspec.structs import replace

from ..records import limits
from ..records.errors import InputError, log
from ..records.options import option
from ..records.plant.equipment import Machine, Transport
from ..records.plant.features import keys_in, listed
from ..records.plant.jobs import Job, families_of
from ..records.plant.setups import Changeovers
from ..records.plant.shop import Shop
from ..records.values import Number, check_time
from .benchmark_text import Instance, Matrix, NumberedRoute

WAREHOUSE = "LU"
_KNOWN_KEYS = {"transport", "name", "time_unit"}


def name_instance(instance: Instance, name: str, numbering: int | None) -> tuple[Shop, str]:
    """The shop, without transport, and a remark on how its machines were numbered."""
    used = {machine for route in instance.routes for options in route for machine in options}
    fitting = [n for n in (1, 0) if n <= min(used) and max(used) < instance.machines + n]
    if not fitting or numbering not in (None, *fitting):
        start = "0 or from 1" if numbering is None else numbering
        raise InputError(
            f"machines {min(used)} to {max(used)} are used, "
            f"which does not fit {instance.machines} machines numbered from {start}"
        )
    first = fitting[0] if numbering is None else numbering
    remark = f"machines numbered from {first}"
    if numbering is None and len(fitting) == 2:
        remark += f" (assumed; {option('numbering', 0)} overrides)"
    jobs = [
        Job(f"J{j}", [{f"M{m + 1 - first}": time for m, time in op.items()} for op in route])
        for j, route in enumerate(instance.routes, 1)
    ]
    machines = [Machine(f"M{number + 1}") for number in range(instance.machines)]
    if not instance.setups:
        return Shop(machines, jobs, name=name), remark
    over = "operations"
    if len(instance.setups[0]) == sum(len(job.operations) for job in jobs):
        jobs = [
            replace(job, family=[f"{job.id}.{n}" for n in range(1, len(job.operations) + 1)])
            for job in jobs
        ]
    else:
        over = "jobs"
    setups = {
        machine.id: _changeovers(matrix, jobs, machine.id)
        for machine, matrix in zip(machines, instance.setups, strict=True)
    }
    return Shop(machines, jobs, name=name, setups=setups), f"{remark}; setups between {over}"


def _changeovers(matrix: Matrix, jobs: list[Job], machine: str) -> Changeovers:
    """The setups that can occur. Files fill the other entries with anything, such as 1000000."""
    steps = [step for job in jobs for step in zip(families_of(job), job.operations, strict=True)]
    number = {family: index for index, family in enumerate(dict(steps))}
    visits = Counter(family for family, options in steps if machine in options)
    rows = {
        old: {
            new: time
            for new in visits
            if (time := matrix[number[old]][number[new]]) and (old != new or visits[new] > 1)
        }
        for old in visits
    }
    return {old: row for old, row in rows.items() if row}


def bare_transport(shop: Shop, travel: Matrix, vehicles: int | None) -> Transport:
    """The fleet for a matrix whose first row is the warehouse."""
    if vehicles is None:
        raise InputError(
            "there are travel times but no fleet size; give it with " + option("vehicles", "N")
        )
    return Transport(vehicles, [WAREHOUSE, *shop.machine_ids], WAREHOUSE, WAREHOUSE, travel)


class _Option(msgspec.Struct, forbid_unknown_fields=True):
    machine: int
    processing: Number


class _Nested(msgspec.Struct, forbid_unknown_fields=True):
    machines: int
    jobs: list[list[list[_Option]]]


def nested_instance(tree: Any) -> Instance:
    """The JSON form in which a job is a list of operations, each a list of options."""
    try:
        nested = msgspec.convert(tree, _Nested)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise InputError(str(error)[:200]) from None
    limits.at_most(nested.machines, limits.MACHINES, "machines", "$.machines")
    if not nested.jobs:
        raise InputError("the shop has no jobs", "$.jobs")
    routes: list[NumberedRoute] = []
    for j, job in enumerate(nested.jobs):
        if not job:
            raise InputError("the job has no operations", f"$.jobs[{j}]")
        routes.append([{choice.machine: choice.processing for choice in op} for op in job])
        for o, options in enumerate(job):
            if not options or len(routes[j][o]) < len(options):
                raise InputError("needs at least one machine, each once", f"$.jobs[{j}][{o}]")
            for choice in options:
                check_time(choice.processing, f"$.jobs[{j}][{o}]")
    return Instance("nested", nested.machines, routes)


def to_benchmark_text(shop: Shop) -> str:
    """The classic form, with machines from 1 and any travel matrix appended."""
    number = {machine: index for index, machine in enumerate(shop.machine_ids, 1)}
    if any(job.done for job in shop.jobs):
        raise InputError("benchmark text cannot hold a job that is done; save the shop as .json")
    options = sum(len(operation) for job in shop.jobs for operation in job.operations)
    rows: list[list[Number]] = [
        [len(shop.jobs), len(shop.machines), round(options / shop.operation_count, 2)]
    ]
    for job in shop.jobs:
        rows.append([len(job.operations)])
        for operation in job.operations:
            rows[-1].append(len(operation))
            for machine, time in operation.items():
                rows[-1] += [number[machine], time]
    if transport := shop.transport:
        places = [transport.locations.index(p) for p in (transport.source, *shop.machine_ids)]
        rows += [[transport.times[a][b] for b in places] for a in places]
    if lost := _not_in_text(shop):
        log.warning("benchmark text cannot hold the shop's %s", ", ".join(lost))
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def _not_in_text(shop: Shop) -> list[str]:
    transport = shop.transport
    has = {
        "names": any(m.id != f"M{i}" for i, m in enumerate(shop.machines, 1))
        or any(job.id != f"J{i}" for i, job in enumerate(shop.jobs, 1)),
        "time unit": shop.time_unit,
        "fleet size": transport,
        "sink": transport and transport.sink != transport.source,
    }
    lost = [what for what, present in has.items() if present]
    return [*lost, listed(others)] if (others := keys_in(shop) - _KNOWN_KEYS) else lost
