"""The shapes in which ERP systems export routings, brought to one row for each step and machine.

An export may have a row for each component or each person of a step, several versions of one
routing, or its steps and their machines in two tables.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from ....records.errors import InputError, quoted, unknown
from ....records.options import option
from ....reports.display import some
from ..cells import as_text, is_blank
from ..columns import Column
from ..headings import TIMES
from ..names import folded
from ..sheets import Sheet
from ..table import Row, Table
from ..words import RESOURCE_KINDS, meaning
from .roles import RESOURCES

_STEP = ("owner", "version", "operation", "sub_operation")


def joined(tables: list[Table]) -> Sheet | None:
    """One sheet for a table of steps and a table of their machines, if that is what these are."""
    with_machines = [table for table in tables if table.having(*RESOURCES)]
    if len(tables) != 2 or len(with_machines) != 1:
        return None
    choices = with_machines[0]
    steps = next(table for table in tables if table is not choices)
    pairs = [(a, b) for a in steps.columns for b in choices.columns if _is_one_key(a, b)]
    if not any(b.role == "operation" for _, b in pairs):
        return None
    by_key: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in choices.rows():
        by_key[tuple(_key(row.raw(b.index)) for _, b in pairs)].append(row)
    own = [column for column in steps.columns if all(column is not a for a, _ in pairs)]
    width = len(choices.columns)
    rows = [(choices.header.number, [*(c.header for c in (*choices.columns, *own))])]
    for step in steps.rows():
        if not (found := by_key.pop(tuple(_key(step.raw(a.index)) for a, _ in pairs), [])):
            cause = f"{quoted(choices.sheet.name)} has no machine for this step, or it is repeated"
            steps.context.problems.defer(step.error(cause))
        more = [step.raw(column.index) for column in own]
        rows += [(row.number, [*map(row.raw, range(width)), *more]) for row in found]
    for row, *_ in by_key.values():
        steps.context.problems.defer(row.error(f"{quoted(steps.sheet.name)} lacks this step"))
    if any(column.role == "operation" for column in own):  # Then the shared one is only an id.
        for _, key in pairs:
            if key.role == "operation":
                steps.context.tell(key.header, "ignore")
    steps.context.note(f"{quoted(steps.sheet.name)} joined with {quoted(choices.sheet.name)}")
    return replace(choices.sheet, rows=rows)


def _is_one_key(a: Column, b: Column) -> bool:
    is_key = b.role in ("job", "product", "route", "operation", "sub_operation", "version")
    is_same = a.role == b.role or folded(a.header) == folded(b.header)
    return is_key and is_same and (b.role != "operation" or _are_alike(a, b))


def _are_alike(a: Column, b: Column) -> bool:
    return not {*map(_key, a.filled)}.isdisjoint(map(_key, b.filled))


def _key(cell: Any) -> str:
    return "" if cell is None else folded(as_text(cell))


def drop_rows_of_components(table: Table) -> None:
    """Keep one row of a step that is repeated for each of its components."""
    if "owner" not in table:
        return
    if "component" not in table and "product" in table and not table["product"].is_told:
        # A column such as "Material" names components if it changes within one step.
        named = [row for row in table.rows() if row.raw("product") is not None]
        pairs = {tuple(map(row.raw, (*_STEP, "product"))) for row in named}
        if len(pairs) > len({pair[:-1] for pair in pairs}):
            table.recast(table["product"], "component")
    if "component" not in table:
        return
    stated = [column.index for column in table.having(*RESOURCES, *TIMES, "setup")]
    kept: dict[tuple[Any, ...], list[Row]] = defaultdict(list)

    def repeats(row: Row, other: Row) -> bool:
        return all(is_blank(row.raw(i)) or row.raw(i) == other.raw(i) for i in stated)

    def is_new(row: Row) -> bool:
        earlier = kept[tuple(map(row.raw, _STEP))]
        alike = [other for other in earlier if repeats(row, other)]
        if "operation" not in table:
            # Without numbers, the rows of a step stand together and name different components.
            alike = [other for other in alike if other.raw("component") != row.raw("component")]
            if alike and alike[-1] is not earlier[-1]:
                cause = (
                    f"this may be an earlier step again, for another {table['component'].sampled}"
                )
                advice = f"number the steps, or if not, give {table['component'].flag('ignore')}"
                table.context.problems.defer(row.error(f"{cause}; {advice}"))
        if alike:
            table.context.note("a step's rows for its components count once")
        else:
            earlier.append(row)
        return not alike

    table.keep(is_new)


def drop_rows_of_labour(table: Table) -> None:
    """Leave out a person's or a tool's row where the same step has a machine's."""
    guessed = (c for c in table.having(None, "type", "work_centre") if not c.is_told)
    kinds = [*table.having("resource_kind"), *filter(_tells_kinds, guessed)]
    if not (column := next(iter(kinds), None)) or "machine" not in table:
        return
    table.recast(column, "resource_kind")

    def kind_in(row: Row) -> str | None:
        return meaning(row.raw("resource_kind"), RESOURCE_KINDS)

    with_machine = {tuple(map(row.raw, _STEP)) for row in table.rows() if kind_in(row) != "other"}
    dropped: dict[str, None] = {}

    def is_kept(row: Row) -> bool:
        if row.raw("resource_kind") is not None and not kind_in(row):
            cause = unknown(
                "kind of resource", str(row.raw("resource_kind")), ["machine", "labour"]
            )
            table.context.problems.defer(row.error(cause, "resource_kind"))
        if kind_in(row) != "other" or tuple(map(row.raw, _STEP)) not in with_machine:
            return True
        dropped[str(row.raw("machine"))] = None
        return False

    table.keep(is_kept)
    if dropped:
        text = f"the rows of {some(dropped)} are left out, since they are no machines"
        table.context.warn(table.sheet.file, f"{text}; list scarce people under Operators")


def _tells_kinds(column: Column) -> bool:
    kinds = {meaning(cell, RESOURCE_KINDS) for cell in set(column.filled)}
    return {"machine", "other"} <= kinds


def choose_versions(table: Table, orders: Table | None, has_bills: bool) -> None:
    """Keep the version of each routing that the orders name.

    If they name several of one product, each becomes a product of its own, such as "Shaft (2)".
    """
    if "owner" not in table:
        return
    if "version" not in table and _are_versions(table):
        table.roles["version"] = table.roles.pop("route")
        if orders and "route" in orders:
            orders.roles["version"] = orders.roles.pop("route")
    if "version" not in table:
        return
    offered = _versions(table, "owner")
    link = "job" if table["owner"].role in ("job", "id") else table["owner"].role or ""
    wanted = _versions(orders, link) if orders and link in orders else {}
    for name, versions in offered.items():
        if len(versions) == 1:
            continue
        asked = wanted.get(name, {} if orders else {"": versions[next(iter(versions))]})
        for version, row in asked.items():
            if version not in versions or not version or (has_bills and len(asked) > 1):
                table.context.problems.defer(_unchosen(table, row, versions), spoils_row=False)
    split = {name for name in offered if len(offered[name]) > 1 and len(wanted.get(name, ())) > 1}

    def is_kept(row: Row) -> bool:
        name = _key(row.raw("owner"))
        valid = [version for version in wanted.get(name, ()) if version in offered[name]]
        return _key(row.raw("version")) in (valid or [next(iter(offered[name]))])

    if any(len(versions) > 1 for versions in offered.values()):
        table.context.note("each order follows the version of the routing that it names")
    table.keep(is_kept)
    for sheet, key in ((table, "owner"), (orders, link)) if split and orders else ():
        for row in sheet.rows():
            if _key(row.raw(key)) in split and row.raw("version") is not None:
                name = f"{as_text(row.raw(key))} ({as_text(row.raw('version'))})"
                row.cells[sheet.roles[key]] = name
        sheet.keep(lambda _: True)


def _are_versions(table: Table) -> bool:
    """Whether the routings have ids of their own, and a product has several of them."""
    is_long = table.having(*RESOURCES) and "operation" in table and "route" in table
    if not is_long or table["owner"].role != "product":
        return False
    cells = table["route"].cells
    pairs = set(zip(table["owner"].cells, cells, strict=True))
    return len(set(table["owner"].cells)) < len(pairs) and len(set(cells)) < len(cells)


def _versions(table: Table, key: str) -> dict[str, dict[str, Row]]:
    """The first row of each version that a table names, for each job or product."""
    found: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in table.rows():
        found[_key(row.raw(key))].setdefault(_key(row.raw("version")), row)
    return found


def _unchosen(table: Table, row: Row, versions: dict[str, Row]) -> InputError:
    header = quoted(table["version"].header)
    known = some(str(first.raw("version")) for first in versions.values())
    cause = f"the column {header} gives this routing several versions ({known})"
    advice = f"name one under {header} in the orders, or keep only its rows"
    way_out = f"if the rows are one routing, give {option('column', 'HEADER=ignore')}"
    return row.error(f"{cause}; {advice}; {way_out}")
