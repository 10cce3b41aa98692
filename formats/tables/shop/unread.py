"""Columns that are not read, but would change the plan. They stop the run until given a role."""

from ..columns import Column
from ..dates import is_date
from ..table import Table
from ..words import STATUSES, WEIGHTY, meaning, mentions, words_in

_ADVICE = {
    "priority": ("rank (1, A or High is the most urgent)", "weight (the greatest number is)"),
    "progress": ("status", "finished (yes or no)", "quantity done", "quantity left"),
    "efficiency": ("efficiency, in the table Machines",),
    "capacity": ("count (the jobs that a machine takes at once)", "batch capacity", "batch size"),
    "yield": ("yield", "scrap"),
    "power": ("power", "idle power"),
    "release": ("release",),
    "due": ("due", "release"),
    "parent": ("part of",),
    "quantity": ("quantity", "quantity done", "base quantity", "batch size"),
    "time": ("time", "setup", "wait after"),
    "lots": ("lots", "transfer quantity"),
}
"""The roles that may be meant, by the kind of word in the header."""
_IN_SHIFTS = "working hours go into a table Shifts, with from and to"
_HOMES = {
    "Machines": (
        "count",
        "efficiency",
        "power",
        "idle_power",
        "calendar",
        "breaks",
        "batch_capacity",
    ),
    "Operators": ("tends",),
    "Orders": ("quantity", "release", "due", "weight", "rank", "part_of", "next_operation"),
    "Operations": (
        *("duration", "time", "piece_time", "lot_time", "setup", "wait_after", "tool"),
        *("yield", "scrap", "base_quantity", "batch_size", "sub_operation"),
    ),
    "Orders or Operations": (
        "status",
        "finished",
        "quantity_done",
        "quantity_left",
        "lots",
        "transfer_quantity",
    ),
}
"""The table in which each role is read that no plan can do without."""


def refuse_weighty_columns(table: Table) -> None:
    """Note a problem for each of a table's unread columns that looks as if it mattered."""
    for column in table.unread if not table.context.is_exact else ():
        if advice := _advice_for(column, table):
            cause = f"{column.sampled} may change the plan, and is not read; {advice}"
            error = table.header.error(cause, column.index)
            table.context.problems.defer(error, spoils_row=False)


def may_matter(column: Column, table: Table) -> bool:
    """Whether a column would stop the run if it stayed unread."""
    return bool(_advice_for(column, table))


def _advice_for(column: Column, table: Table) -> str:
    kind = _kind_of(column, table)
    if kind == "hours":
        return f"{_IN_SHIFTS}; or {column.asked('another role', 'ignore')}"
    for home, roles in _HOMES.items():
        if column.role in roles and not mentions(column.header, WEIGHTY["harmless"]):
            where = f"the {table.named(column.index)} is read in the table {home}"
            return f"{where}; or {column.asked('another role', 'ignore')}"
    return column.asked(*_ADVICE[kind], "ignore") if kind else ""


def _kind_of(column: Column, table: Table) -> str | None:
    """What a column seems to be about, by its header and its cells."""
    header = column.header
    is_of_component = "component" in table and mentions(
        header, words_in(table["component"].header)[:1]
    )
    if is_of_component or mentions(header, WEIGHTY["harmless"]):
        return None
    if any(meaning(cell, STATUSES) in ("done", "cancelled") for cell in set(column.filled)):
        return "progress"
    if column.role in ("remark", "label", "price"):
        return None
    is_dated = any(map(is_date, column.filled))
    is_planned = "operation" in table and mentions(header, ["start", "end", "finish", "begin"])
    if is_planned:  # These are the times of an old plan.
        return None
    kinds = [kind for kind in ("hours", *_ADVICE) if mentions(header, WEIGHTY[kind])]
    if is_dated:
        is_past = mentions(header, WEIGHTY["of_the_past"])
        if "release" in kinds or mentions(header, ["material", "mat"]):
            return "release"
        return "due" if "due" not in table and ("due" in kinds or not is_past) else None
    if kinds == ["priority"] and _varies_in_a_step(column, table):
        return None  # It ranks the machines of a step.
    if kinds == ["priority"] and len(set(column.cells)) == 1:
        return None
    if kinds[:1] == ["release"] and "job" not in table and "owner" not in table:
        return "hours"  # Those for which a machine or a person is available.
    if kinds[:1] == ["hours"] and "operation" in table:
        return "time"
    unit = column.heading.unit
    by_unit = {"time": "time", "power": "power"}.get(unit.kind if unit else "")
    return kinds[0] if kinds else by_unit or ("efficiency" if "%" in column.sampled else None)


def _varies_in_a_step(column: Column, table: Table) -> bool:
    if "owner" not in table or "operation" not in table:
        return False
    steps = list(zip(table["owner"].cells, table["operation"].cells, strict=True))
    return len(set(zip(steps, column.cells, strict=True))) > len(set(steps))
