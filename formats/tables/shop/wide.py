"""Layouts in which headers name the machines or the steps: wide, flow, and two matrices."""

import re
from functools import partial
from typing import Any

from ....records import limits
from ....records.errors import quoted
from ....records.options import option
from ..cells import is_blank
from ..columns import Column
from ..headings import heading_of, machine_in, suggests_a_role, without_unit
from ..steps import job_and_step, step_of
from ..table import Row, Table
from .long import COMMON, add_steps
from .machines import Machines
from .routes import MachineTimes, Routes


def read_wide(routes: Routes, machines: Machines) -> None:
    """Read a table with a row for each step and a column for each machine."""
    table = routes.table
    columns = _machine_columns(table, machines)
    if not machines.rows:
        _check_evidence(table, [table[index] for index in columns])
    table.use(*COMMON, "setup", *columns)
    _note_basis(routes, columns)
    routes.layout = "wide table"
    seen = set()
    for row, times in _times_by_row(table, columns):
        if "operation" in table:
            owner = routes.owner(row)
            step = row.need("operation", step_of)
        else:
            with row.at("owner") as label:
                name, _, number = job_and_step(label)
                owner = routes.owner(row, name)
            step = step_of(number)
        if step.number is not None and (owner, step[1:]) in seen:
            raise row.error("this operation is repeated")
        if not times:
            raise row.error("no machine can do this operation")
        seen.add((owner, step[1:]))
        operation = routes.add(owner, row, step)
        operation.times = times
        if (setup := row.value("setup", Column.time)) is not None:
            operation.setups = dict.fromkeys(times, setup)


def read_flow(routes: Routes, machines: Machines) -> None:
    """Read a table with a row for each job, which visits the machines from left to right."""
    table = routes.table
    headings = [heading_of(re.sub(r"^J(?=\d)", "Job ", c.header)) for c in table.columns[1:]]
    if all(heading.role == "job" for heading in headings):
        raise table.header.error("the jobs run across; a flow shop has a row for each job")
    columns = _machine_columns(table, machines, is_flow=True)
    table.use("owner", *(key for key in COMMON if key != "operation"), *columns)
    _note_basis(routes, columns)
    routes.layout = "flow shop"
    for row, times in _times_by_row(table, columns):
        add_steps(routes, row, [{machine: time} for machine, time in times.items()])


def read_matrices(routes: Routes, machines: Machines, order: Table, is_by_steps: bool) -> None:
    """One table has each job's machines in turn, and the other their times, by step or machine."""
    table = routes.table
    turns = dict[str, tuple[Row, list[list[str]]]]()
    for row in order.rows():
        cells = [c.index for c in order.columns[1:] if not is_blank(row.raw(c.index))]
        job = row.need(0, routes.owners.find)
        if job in turns:
            raise row.error(f"job {quoted(job)} is repeated", 0)
        turns[job] = row, [row.need(index, machines.find) for index in cells]
    timed = [c for c in table.columns[1:] if c.index not in table.roles.values()]
    by_machine = {
        name: c.index for c in timed if (name := machines.names.get(without_unit(c.header)))
    }
    is_by_machine = len(by_machine) == len(timed)
    if is_by_machine == is_by_steps:
        cause = "the times may be by step or by machine; head them Step 1 and on, or by machine"
        raise table.header.error(cause)
    table.use(*COMMON, *(column.index for column in timed))
    routes.layout = f"two matrices, with times by {'machine' if is_by_machine else 'step'}"
    for row in table.rows():
        if (job := row.need("owner", routes.owners.find)) not in turns:
            raise row.error(
                f"{quoted(order.sheet.name)} has no row for this job, or it is repeated", 0
            )
        route = turns.pop(job)[1]
        filled = [c.index for c in timed if not is_blank(row.raw(c.index))]
        if not is_by_machine and len(filled) != len(route):
            raise row.error(
                f"{len(filled)} times, but {len(route)} machines in {quoted(order.sheet.name)}"
            )
        steps = [
            {
                m: row.needed(
                    by_machine.get(m, -1) if is_by_machine else filled[n], Column.exact_time
                )
                for m in names
            }
            for n, names in enumerate(route)
        ]
        add_steps(routes, row, steps)
    for job, (row, _) in turns.items():
        raise row.error(f"{quoted(table.sheet.name)} has no times for job {quoted(job)}", 0)


def _note_basis(routes: Routes, columns: dict[int, list[str]]) -> None:
    """The times are a piece's if every machine's header says so, as "Saw (pcs/h)" does."""
    headings = [routes.table[index].heading for index in columns]
    if all(heading.is_rate or heading.pieces for heading in headings):
        routes.basis = "per-piece"


def _machine_columns(
    table: Table, machines: Machines, is_flow: bool = False
) -> dict[int, list[str]]:
    found: dict[int, list[str]] = {}
    taken = {table.roles.get("owner"), table.roles.get("operation")}
    for column in table.columns:
        if not column.header or column.index in taken or column.role == "ignore":
            continue
        is_timed = column.role != "machine_time" and (
            is_flow or bool(machines.rows) or column.is_told
        )
        own = (is_timed and machine_in(column.header)) or without_unit(column.header)
        names = machines.rows and (
            machines.known(column.header)
            or machines.known(without_unit(column.header))
            or machines.known(own)
        )
        if own != without_unit(column.header) and not machines.rows and column.is_numeric:
            column.heading = column.heading._replace(role="machine_time")
        if not names and (
            column.role == "machine_time"
            or (not machines.rows and _is_machine(table, column, is_flow))
        ):
            names = [table.header.need(column.index, partial(_found_as, machines, own))]
        if names:
            if any(not set(names).isdisjoint(others) for others in found.values()):
                raise table.header.error(f"machine {quoted(names[0])} is repeated", column.index)
            found[column.index] = names
            column.heading = column.heading._replace(role="machine_time", strange_unit="")
            limits.at_most(len(found), limits.MACHINES, "machines")
    table.roles = {role: index for role, index in table.roles.items() if index not in found}
    machines.is_in_order = True
    if not found:
        raise table.unclear(
            "no column gives machines or their times", option("column", "HEADER=ROLE")
        )
    return found


def _found_as(machines: Machines, name: str, _: Any) -> str:
    return machines.names.find(name)


def _is_machine(table: Table, column: Column, is_flow: bool) -> bool:
    if column.filled and not column.is_numeric:
        return False
    numbered = ("machine", "work_centre", "operation") if is_flow else ("machine", "work_centre")
    if column.heading.number is not None and column.role in numbered:
        return True
    if column.role is not None and column.heading.number is None:
        return column.role in ("x", "y", "to") and len(column.header) == 1
    if suggests_a_role(column.header) and not column.is_told:
        advice = column.asked("machine-time if it is one", "what else it holds", "ignore")
        raise table.header.error(f"{column.sampled} does not look like a machine; {advice}")
    return True


def _check_evidence(table: Table, columns: list[Column]) -> None:
    """Refuse a table that only looks wide.

    A long table under unknown headers also has numeric columns, but it has no gaps in them.
    """
    has_gaps = any(len(c.filled) < len(c.cells) or {0, "0"} & set(c.filled) for c in columns)
    is_named = any(
        re.search(r"\d|^.$", c.header) or heading_of(c.header.split()[0]).role == "machine"
        for c in columns
    )
    is_told = any(column.is_told for column in columns)
    texts = [column for column in table.having(None) if column.filled]
    serials = [column for column in columns if _counts_machines(column)]
    if not (is_named or is_told or (has_gaps and len(columns) > 1)) and (
        texts or serials or len(columns) < 2
    ):
        for column in columns:
            column.heading = column.heading._replace(role=None)
        spare = table.having(None)
        raise table.unclear(
            "no column is known to give the machine or the time",
            f"{table.candidates('machine', spare)}; and {table.candidates('time', columns)}",
            option("column", "HEADER=machine-time") + " for a header that names a machine",
        )


def _counts_machines(column: Column) -> bool:
    """Whether a column holds 1, 2, 3 and so on with repeats, as machine numbers would."""
    values = {str(cell).removesuffix(".0") for cell in column.filled}
    return len(column.filled) > len(values) and values == {str(n + 1) for n in range(len(values))}


def _times_by_row(table: Table, columns: dict[int, list[str]]) -> list[tuple[Row, MachineTimes]]:
    zero = table.context.hints.zero
    has_blanks = any(len(table[index].filled) < len(table[index].cells) for index in columns)
    found = []
    for row in table.rows():
        times: MachineTimes = {}
        for index, names in columns.items():
            time = row.value(index, Column.exact_time)
            if time == 0 and zero is None:
                if has_blanks:
                    advice = f"give {option('zero', 'time')} or ineligible"
                    cause = f"0 may be a time or mean 'cannot'; {advice}"
                    raise row.error(cause, index)
                table.context.note(f"0 taken as not eligible ({option('zero', 'time')} overrides)")
            if time or (time == 0 and zero == "time"):
                times |= dict.fromkeys(names, time)
        found.append((row, times))
    return found
