"""Layouts in which cells name the machines: a row for each step, or a row for each whole route."""

import re
from functools import cache, partial
from itertools import groupby, islice, pairwise
from typing import Any

from ....records.errors import InputError, quoted
from ....records.options import option
from ....records.values import Number
from ..cells import NUMBER, as_text, is_blank, looks_numeric
from ..columns import Column
from ..headings import TIMES
from ..steps import StepName, step_of
from ..table import Row, Table
from ..words import GRAMMAR, mentions, words_in
from .machines import Machines
from .progress import PROGRESS
from .roles import RESOURCES
from .routes import JOB_KEYS, OF_LOTS, MachineTimes, Operation, Routes

_OF_ONE_STEP = ("wait_after", "tool", "yield", "scrap")
COMMON = (
    *("owner", "product", "operation", "sub_operation", "version", "label", "family"),
    *("predecessor", "resource_kind", "rank", *_OF_ONE_STEP, *PROGRESS, *JOB_KEYS),
    *OF_LOTS,
)
_SIZES = ("base_quantity", "batch_size")
_ARROW = r"\s*(?:-*>|=>|→|⇒)\s*"
_TIMED = re.compile(r"\s*(.+?)\s*(?:[(\[]([^()\[\]]+)[)\]]|[:=]\s*(\d[^()\[\]]*))\s*")


def read_long(routes: Routes, machines: Machines) -> None:
    """Read a table with a row for each step, or for each machine of a step."""
    table = routes.table
    spares = [c.index for c in table.having(*RESOURCES) if c.heading.is_alternative]
    _find_basis(routes)
    table.use(*COMMON, *RESOURCES, *spares, "duration", "lot_time", "setup", *_SIZES, "component")
    columns = [table[key] for key in RESOURCES if key in table]
    find = cache(lambda index, cell: _machines(machines, table[index], cell))
    routes.layout = "long table"

    def machines_in(row: Row) -> list[str]:
        if not columns:
            return machines.ids()  # There is only one.
        named = next((c.index for c in columns if row.raw(c.index) is not None), None)
        if named is None:
            raise row.error("the machine is missing", columns[0].index)
        indices = named, *(spare for spare in spares if not is_blank(row.raw(spare)))
        return [name for index in indices for name in row.need(index, partial(find, index))]

    for row in table.rows():
        with table.context.problems.going_on():
            operation = routes.add(routes.owner(row), row, _step(row))
            has_machine = not columns or any(not is_blank(row.raw(c.index)) for c in columns)
            if operation.wait is not None and not has_machine:
                _check_outside_work(row)
                continue
            # If the row turns out bad, this keeps its step from looking like outside work.
            operation.times = dict.fromkeys(islice(machines.names.known, 1), 0)
            _fill(operation, machines_in(row))
            _divide(operation)
    _check_order_of_rows(routes)


def _find_basis(routes: Routes) -> None:
    """Settle which column holds the time, and for how many pieces that is."""
    table = routes.table
    for column in table.having("batch_capacity"):  # Beside a time, it says for how many that is.
        table.recast(column, "batch_size")
    table.alias("duration", "piece_time", "time")
    is_only_per_lot = "duration" not in table
    table.alias("duration", "lot_time")
    timed = table["duration"]
    _warn_if_doubtful(timed)
    is_for_a_load = is_only_per_lot and mentions(timed.header, GRAMMAR["loads"])
    for column in table.having("quantity") if is_only_per_lot else ():
        is_second = len(table.having("quantity")) > 1 or routes.owners.kind == "product"
        if is_second and mentions(column.header, ["batch", "lot"]):
            table.recast(column, "batch_size")
            for other in table.having("quantity"):
                table.recast(other, "quantity")
    if is_for_a_load and "batch_size" not in table:
        raise table.unclear("no column gives the pieces in a load", table.candidates("batch size"))
    if "batch_size" in table and timed.role == "piece_time":
        del table.roles["batch_size"]
    if timed.role == "piece_time" or any(role in table for role in _SIZES):
        routes.basis = "per-piece"
    elif is_only_per_lot:
        routes.basis = "per-lot"
    elif "lot_time" in table or "piece_time" in table:
        rival = table["lot_time" if "lot_time" in table else "piece_time"]
        cause = f"{timed.sampled} and {rival.sampled} may both hold the time"
        raise table.unclear(cause, option("column", "HEADER=ignore") + " for one of them")


def _warn_if_doubtful(timed: Column) -> None:
    doubtful = [word for word in words_in(timed.header) if word in GRAMMAR["doubtful"]]
    if doubtful and not timed.is_told:
        text = f"{timed.sampled} is taken as the time, but {quoted(doubtful[0])} may mean otherwise"
        advice = f"if it does, give {timed.flag('ignore')}"
        timed.context.warn(timed.numbers.sheet.file, f"{text}; {advice}")


def _divide(operation: Operation) -> None:
    """Take account of a time that is for a base quantity, or for each batch."""
    row = operation.row
    base, batch = (row.value(key, Column.amount) for key in _SIZES)
    for key in (key for key in _SIZES if key in row.table):
        row.table.context.note(f"times are for the pieces under {quoted(row.table[key].header)}")
        if not (base or batch):
            raise row.error(f"the {row.table.named(key)} must be above 0", key)
    if base:
        operation.times = {machine: time / base for machine, time in operation.times.items()}
    elif batch:
        operation.batch_sizes = dict.fromkeys(operation.times, batch)


def _check_outside_work(row: Row) -> None:
    for key in ("duration", "lot_time", "setup", "tool"):
        if not is_blank(row.raw(key) or None) and row.raw(key) != "0":
            raise row.error("a step without a machine is outside work, and has only a wait", key)


def _machines(machines: Machines, column: Column, cell: Any) -> list[str]:
    others = column.cells if isinstance(cell, str) and re.search("[/+&]", cell) else ()
    return machines.find(cell, column.role == "work_centre", others)


def _step(row: Row) -> StepName | None:
    return row.need("operation", step_of) if "operation" in row.table else None


def _fill(operation: Operation, names: list[str]) -> None:
    row = operation.row
    cell = operation.row.raw("duration")
    if (lot := row.value("lot_time", Column.exact_time)) is not None:
        operation.per_lot = dict.fromkeys(names, lot)
    if (setup := row.value("setup", Column.time)) is not None:
        operation.setups = dict.fromkeys(names, setup)
    if len(names) > 1 and isinstance(cell, str) and not NUMBER.fullmatch(cell):
        parts = re.split(r"\s*(?:[|;/]|,\s)\s*", cell.strip("[]"))
        if len(parts) == len(names) and all(map(looks_numeric, parts)):
            times = row.need(
                "duration", lambda _: list(map(row.table["duration"].exact_time, parts))
            )
            operation.times = dict(zip(names, times, strict=True))
            return
    are_two = len(names) == 2 and "," in str(cell) and "," in str(row.raw("machine"))
    if are_two and not row.table["duration"].numbers.decimal:
        cause = "this may be one time or two; part them with |, or give " + option("decimal", ",")
        raise row.error(cause, "duration")
    time = 0 if lot is not None and is_blank(cell) else row.needed("duration", Column.exact_time)
    operation.times = dict.fromkeys(names, time)


def _check_order_of_rows(routes: Routes) -> None:
    """Refuse unnumbered steps unless each job's rows stand together, and so give an order."""
    table = routes.table
    if "operation" in table or table.context.problems:
        return
    table.context.note("each row taken as its job's next step")
    if len(list(groupby(map(routes.owners.find, table["owner"].cells)))) > len(routes.routes):
        cause = "no column gives the steps, and a job's rows are apart"
        raise table.unclear(cause, table.candidates("operation"))
    unknown = [c for c in table.unread if c.role is None and c.may_tell_steps_apart]
    for route in routes.routes.values() if unknown else ():
        for first, second in pairwise(route):
            for column in unknown if first.times == second.times else ():
                if first.row.raw(column.index) != second.row.raw(column.index):
                    cause = f"this row repeats the one above, but for {column.sampled}"
                    roles = "component if they are one step", "ignore if they are two"
                    raise second.row.error(f"{cause}; {column.asked(*roles)}", column.index)


def paired_columns(table: Table) -> list[tuple[Column, Column]]:
    """Each machine's column with its time's, if there are several such pairs."""
    names = table.having("machine") or table.having("work_centre")
    times = table.having(*TIMES)
    if len(names) < 2 or len(names) != len(times) or len({c.role for c in times}) > 1:
        return []
    pairs = list(zip(names, times, strict=True))
    if any(a.heading.number != b.heading.number for a, b in pairs):
        return []
    return sorted(pairs, key=lambda pair: pair[0].heading.number or 0)


def read_pairs(routes: Routes, machines: Machines, pairs: list[tuple[Column, Column]]) -> None:
    """Read rows with several pairs of machine and time.

    They are one step's choices if a column gives the step, and otherwise a whole route.
    """
    table = routes.table
    table.use(*COMMON, *(column.index for pair in pairs for column in pair))
    are_choices = "operation" in table or any(name.heading.is_alternative for name, _ in pairs)
    routes.layout = f"pairs of machine and time, as {'choices' if are_choices else 'steps'}"
    routes.basis = {"piece_time": "per-piece", "lot_time": "per-lot"}.get(pairs[0][1].role or "")
    for row in table.rows():
        steps = [
            dict.fromkeys(
                row.need(name.index, partial(_machines, machines, name)),
                row.needed(time.index, Column.exact_time),
            )
            for name, time in pairs
            if not (is_blank(row.raw(name.index)) and is_blank(row.raw(time.index) or None))
        ]
        add_steps(routes, row, steps, are_choices)
    if are_choices:
        _check_order_of_rows(routes)


def add_steps(
    routes: Routes, row: Row, steps: list[MachineTimes], are_choices: bool = False
) -> None:
    """Add the steps that one row lists, or the choices for one step."""
    owner = routes.owner(row)
    if not steps:
        raise row.error("this row names no machine")
    if not are_choices and owner in routes.routes:
        raise row.error(f"{quoted(owner)} is repeated, and no column gives the steps", "owner")
    for key in _OF_ONE_STEP if len(steps) > 1 and not are_choices else ():
        if not is_blank(row.raw(key)):
            raise row.error(
                "this row has several steps; give each a row, to say whose this is", key
            )
    for number, times in enumerate(steps):
        if are_choices and number:
            routes.routes[owner][-1].take(Operation(row, None, times))
        else:
            routes.add(owner, row, _step(row) if are_choices else None).times = times


def route_column(table: Table, machines: Machines) -> Column | None:
    """The column with cells like "M1 (5) > M2 (3)", or like "M1 > M2" beside a list of times."""
    has_times = bool(table.having(*TIMES))
    if has_times and "operation" in table and "machine" in table:
        return None
    for column in table.having("route", "operation", "machine", None):
        cells = dict.fromkeys(column.filled)
        texts = [cell for cell in cells if isinstance(cell, str) and not machines.known(cell)]
        if column.index != table.roles.get("owner") and texts:
            if any(re.search(_ARROW, text) for text in texts) and (
                has_times or _TIMED.match(texts[0])
            ):
                return column
            if not has_times and column.role and all(_TIMED.match(text) for text in texts):
                return column
    return None


def read_routes_in_cells(routes: Routes, machines: Machines, column: Column) -> None:
    """Read a table in which one cell holds a whole route, or a step's choices."""
    table = routes.table
    table.roles = {role: index for role, index in table.roles.items() if index != column.index}
    table.alias("duration", "time")
    table.use(*COMMON, column.index, "duration")
    has_arrows = any(re.search(_ARROW, str(cell)) for cell in column.filled)
    are_choices = "operation" in table and not has_arrows
    if column.role == "machine" and not has_arrows and not are_choices:
        raise table.unclear(
            f"the lists in {column.sampled} may be steps or choices",
            option("column", "HEADER=route") + " if they are steps",
            "them a column with the step's number if they are choices",
        )
    routes.layout = f"{'choices' if are_choices else 'a route'} in a cell"
    parting = _ARROW if has_arrows else r"\s*(?:[;\n]|(?<=[)\]])\s*[,-]?\s*(?=\w)|,(?!\d))\s*"
    for row in table.rows():
        with row.at(column.index) as cell:
            parts = [part for part in re.split(parting, as_text(cell)) if part]
            if "duration" in table:
                times = row.need("duration", partial(_times, table, len(parts)))
                named = map(machines.find, parts)
                steps = [dict.fromkeys(*step) for step in zip(named, times, strict=True)]
            else:
                steps = [_timed(part, machines, column) for part in parts]
        add_steps(routes, row, steps, are_choices)


def _times(table: Table, count: int, cell: Any) -> list[Number]:
    parts = re.split(rf"{_ARROW}|\s*[;,|]\s*", as_text(cell))
    if len(parts) != count:
        raise InputError(f"{len(parts)} times for {count} steps")
    return list(map(table["duration"].exact_time, parts))


def _timed(step: str, machines: Machines, column: Column) -> MachineTimes:
    """The choices in a text such as "M1 (5) | M2 (6)"."""
    times: MachineTimes = {}
    for choice in re.split(r"(?<=[)\]])\s*(?:[|/,]|or\s)|\|(?=[^|]*[:=])", step):
        if not (parts := _TIMED.fullmatch(choice)):
            raise InputError(
                f"expected a machine and its time, as in M1 (5), found {quoted(choice)}"
            )
        times |= dict.fromkeys(
            machines.find(parts[1]), column.exact_time((parts[2] or parts[3]).strip())
        )
    return times
