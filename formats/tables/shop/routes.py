"""The routes that a table of operations gives, whatever its layout."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

from ....records import limits
from ....records.errors import quoted
from ....records.options import option
from ....records.values import Number, check_name, tidy
from ..cells import as_text, is_blank
from ..columns import Column
from ..names import Names, folded
from ..steps import StepName, step_of
from ..table import Row, Table
from ..words import WEIGHTY, is_total, mentions

TERMS = {"release": Column.release, "due": Column.end, "weight": Column.amount}
JOB_KEYS = TERMS | {"quantity": Column.amount}
OF_ORDERS = (*JOB_KEYS, "rank", "quantity_done", "quantity_left")
SIZES = ("size", "piece_size")
OF_LOTS = ("lots", "transfer_quantity", *SIZES)
"""These may stand with an order or on its routing. `splitting.py` reads them."""
MachineTimes = dict[str, Number]


@dataclass(slots=True)
class Operation:
    """One step, from one row or several. Whether its `times` are a piece's is settled later."""

    row: Row
    step: StepName | None
    times: MachineTimes = field(default_factory=dict)
    per_lot: MachineTimes = field(default_factory=dict)
    setups: MachineTimes = field(default_factory=dict)
    batch_sizes: MachineTimes = field(default_factory=dict)
    """On these machines, the time is for each batch of so many pieces."""
    description: str | None = None
    family: str | None = None
    label: str | None = None
    wait: Number | None = None
    tool_row: Row | None = None
    """The row that names the step's tools, which are read once the crew is known."""

    def take(self, other: "Operation") -> None:
        """Take in another row of the same step, as further machines that can do it."""
        _check_are_choices(self.row, other.row)
        is_copy = (self.times, self.setups) == (other.times, other.setups)
        if is_copy and _differ_where_ignored(self.row, other.row):
            return
        for machine in other.times:
            if machine in self.times:
                cause = f"machine {quoted(machine)} is repeated for this operation"
                raise other.row.error(cause, "machine")
        if self.family and other.family not in (None, self.family):
            raise other.row.error("this operation has another family in an earlier row", "family")
        if bool(self.times) != bool(other.times):
            raise other.row.error("outside work needs a step number of its own", "operation")
        if None not in (self.wait, other.wait) and self.wait != other.wait:
            raise other.row.error("this operation has another wait in an earlier row", "wait_after")
        if self.tool_row and other.row.raw("tool") not in (None, self.tool_row.raw("tool")):
            raise other.row.error("this operation has other tools in an earlier row", "tool")
        self.wait = other.wait if self.wait is None else self.wait
        self.tool_row = self.tool_row or other.tool_row
        self.times |= other.times
        self.per_lot |= other.per_lot
        self.setups |= other.setups
        self.batch_sizes |= other.batch_sizes
        self.description = self.description or other.description
        self.family = self.family or other.family


def _check_are_choices(first: Row, other: Row) -> None:
    """Rows of one step are its choices only if no unread column tells them apart."""
    for column in first.table.unread if first is not other else ():
        cells = first.raw(column.index), other.raw(column.index)
        if cells[0] == cells[1] or None in cells or not column.may_tell_steps_apart:
            continue
        is_of_jobs = first.table["owner"].role not in ("product", "route")
        if not (is_of_jobs and mentions(column.header, WEIGHTY["of_alternatives"])):
            earlier = first.table.sheet.place(first.number)
            cause = f"this row and {earlier} have one step, but differ in {column.sampled}"
            roles = "sub operation", "version", "component", "ignore if they are its choices"
            error = other.error(f"{cause}; {column.asked(*roles)}", column.index)
            other.table.context.problems.defer(error)


def _differ_where_ignored(first: Row, other: Row) -> bool:
    return any(first.raw(c.index) != other.raw(c.index) for c in first.table.having("ignore"))


class Routes:
    """The operations of each job or product, and in `terms` what the rows say of whole jobs."""

    def __init__(self, table: Table, owners: Names) -> None:
        self.table = table
        self.owners = owners
        self.routes: dict[str, list[Operation]] = defaultdict(list)
        self.terms: dict[str, dict[str, Any]] = defaultdict(dict)
        self.products: dict[str, str] = {}
        """What the rows call each job's product."""
        self.layout = ""
        self.basis: str | None = None
        """What the header says that the times are for: per-piece or per-lot."""

    @cached_property
    def _readers(self) -> dict[str, Callable[[Column, Any], Any]]:
        return {key: read for key, read in JOB_KEYS.items() if key in self.table}

    def owner(self, row: Row, name: Any = None) -> str:
        """The job or product that a row belongs to. A new one gets an empty route."""
        owner = row.need("owner", self.owners.find) if name is None else self.owners.find(name)
        if owner not in self.routes:
            if not self.owners.is_closed and is_total(owner):
                raise row.error("this looks like a row of totals; delete it")
            if product := row.get("product", as_text):
                self.products[owner] = product
        for key, value in row.given(**self._readers).items() if self._readers else ():
            if (
                key == "release"
                and value
                and self.routes.get(owner)
                and key not in self.terms[owner]
            ):
                text = "a release that stands at a later step holds for the whole job"
                self.table.context.warn(self.table.sheet.file, text)
            if self.terms[owner].setdefault(key, value) != value:
                raise row.error(f"{quoted(owner)} has another {key} in an earlier row", key)
        return owner

    def add(self, owner: str, row: Row, step: StepName | None) -> Operation:
        """Append a row's operation to the route of its job or product."""
        operation = Operation(row, step)
        operation.description = row.get("label", _name)
        operation.family = row.get("family", _name)
        operation.wait = row.value("wait_after", Column.time)
        operation.tool_row = None if row.raw("tool") is None else row
        self.routes[owner].append(operation)
        return operation

    def finish(self) -> None:
        """Join the rows of each step, put the steps in order, and give them their labels."""
        if not self.routes:
            self.table.context.problems.raise_any()
            raise self.table.header.error("there are no operations below the header")
        count = 0
        for owner, rows in self.routes.items():
            route = self.routes[owner] = (
                _by_number(rows) if _is_numbered(rows) else _as_listed(rows)
            )
            if (count := count + len(route)) > limits.OPERATIONS:
                raise route[-1].row.error(
                    f"the operations are past the limit of {limits.OPERATIONS:,}"
                )
            if "predecessor" in self.table:
                _check_predecessors(route)
        self._label()
        for owner, route in self.routes.items():
            self.routes[owner] = _without_outside_work(route)

    def _label(self) -> None:
        """Give steps their labels, but not from mere counts or a description of the whole job."""
        routes = self.routes.values()
        is_exact = self.table.context.is_exact
        shows_steps = any(op.step for route in routes for op in route) and not all(
            map(_counts, routes)
        )
        is_of_steps = is_exact or any(len({op.description for op in route}) > 1 for route in routes)
        for route in routes:
            if shows_steps or (is_of_steps and any(op.description for op in route)):
                for number, op in enumerate(route, 1):
                    step = op.step.text if op.step else str(number)
                    parts = [step if shows_steps else None, op.description if is_of_steps else None]
                    op.label = " ".join(dict.fromkeys(filter(None, parts))) or step


def _without_outside_work(route: list[Operation]) -> list[Operation]:
    """The steps on machines. A step with only a wait adds that to the lag of the one before it."""
    inside: list[Operation] = []
    for step in route:
        if step.times:
            inside.append(step)
        elif inside:
            inside[-1].wait = tidy(round((inside[-1].wait or 0) + (step.wait or 0), 3))
        else:
            cause = "outside work needs a step before it; give the order a later release instead"
            raise step.row.error(cause, "wait_after")
    return inside


def _name(value: Any) -> str:
    check_name(name := re.sub(r"\s*[\n\t]\s*", " ", as_text(value)))
    return name


def _is_numbered(rows: list[Operation]) -> bool:
    """Whether steps are numbered, like "Op 1", and not named, like "Turn 2" and "Mill 1"."""
    steps = [op.step for op in rows if op.step and op.step.number is not None]
    return len(steps) == len(rows) and len({step.prefix for step in steps}) == 1


def _numbers(route: list[Operation]) -> list[float]:
    return [op.step.number or 0 for op in route if op.step]


def _counts(route: list[Operation]) -> bool:
    """Whether a route's steps are merely counted, from 0 or from 1."""
    numbers = _numbers(route)
    is_run = all(b - a == 1 for a, b in pairwise(numbers))
    return _is_numbered(route) and is_run and numbers[0] <= 1


def _by_number(rows: list[Operation]) -> list[Operation]:
    """Group rows into steps by number. Rows with other descriptions are steps of their own."""
    steps: dict[tuple[float, float], list[Operation]] = defaultdict(list)
    for number, row in zip(_numbers(rows), rows, strict=True):
        part = row.row.get("sub_operation", step_of)
        _join(steps[number, (part and part.number) or 0], row)
    return [step for number in sorted(steps) for step in steps[number]]


def _join(steps: list[Operation], row: Operation) -> None:
    """Add a row to the step of its number that it describes, or else as a further step."""

    def told(step: Operation) -> tuple[Any, ...]:
        return step.row.raw("sub_operation"), folded(step.description or row.description or "")

    for step in steps:
        if told(step) == told(row) or (not row.description and told(step)[0] == told(row)[0]):
            step.take(row)
            return
    table = row.row.table
    if steps and "sub_operation" not in table:
        text = "rows with one step number and different descriptions are done one after another"
        way_out = f"if they are choices, leave those out with {option('column', 'HEADER=ignore')}"
        table.context.warn(table.sheet.file, f"{text}; {way_out}")
    steps.append(row)


def _as_listed(rows: list[Operation]) -> list[Operation]:
    """Group rows into steps by name. A name that comes back later is the step done again."""
    route: list[Operation] = []
    machines: dict[str, set[str]] = {}
    for row in rows:
        name = row.step and folded(row.step.text)
        last = route[-1].step if route else None
        if name and last and name == folded(last.text):
            _join(latest := [route.pop()], row)
            route += latest
        elif name and name in machines and machines[name].isdisjoint(row.times):
            cause = "this may be a further step or another machine for the earlier one"
            raise row.row.error(f"{cause}; number the steps", "operation")
        else:
            route.append(row)
        machines.setdefault(name or "", set()).update(row.times)
    return route


def _check_predecessors(route: list[Operation]) -> None:
    for before, operation in zip([None, *route], route, strict=False):
        named = operation.row.raw("predecessor")
        expected = before and before.step and folded(before.step.text)
        is_none = is_blank(named) or (not before and folded(as_text(named)) in ("0", "-1", "none"))
        if not is_none and folded(as_text(named)) != expected:
            cause = "a step can follow only the one before it in its own job"
            advice = "make parallel branches orders of their own, each part of the next"
            way_out = f"or leave the column out with {option('column', 'HEADER=ignore')}"
            raise operation.row.error(f"{cause}; {advice}, {way_out}", "predecessor")
