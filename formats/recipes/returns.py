"""The files that go back to the ERP system: a recipe's queries over a plan."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from typing import Any

from ...records.errors import at, in_file
from ...records.plans.schedule import Schedule
from ...reports.listings import ORDER_COLUMNS, Figure, orders_listing
from ..tables.days.layouts import SCHEDULE_COLUMNS, schedule_entries
from ..tables.output import Entries, csv_bytes
from .recipe import Recipe
from .sandbox import Sandbox
from .values import Typed, as_cell

_MOMENTS = ("start", "end", "not_before", "urgent_from", "due", "finish", "safe date")
_AMOUNTS = ("quantity", "chance", "pool_points", "setup_points")


def returned(recipe: Recipe, plan: Schedule) -> dict[str, bytes]:
    """The content of each file that goes back, by its name.

    A plan without operations gives only headers, and shows whether the queries are sound.
    """
    if not recipe.returns:
        return {}
    entries = schedule_entries(plan)
    tables = {
        "operations": (SCHEDULE_COLUMNS, [e for e in entries if e["type"] == "operation"]),
        "trips": (SCHEDULE_COLUMNS, [e for e in entries if "vehicle" in e]),
        "orders": (ORDER_COLUMNS, _orders(plan) if plan.operations else []),
    }
    files = {}
    with in_file(recipe.file), Sandbox() as sandbox:
        for name, (columns, rows) in tables.items():
            sandbox.load(name, _typed(columns, rows, is_dated=bool(plan.shop.start)))
        for name, sql in recipe.returns.items():
            with at(f"[out.{name}] query"):
                headers, result = sandbox.query(sql)
            files[f"{name}.csv"] = csv_bytes(
                [headers, *(list(map(_written, row)) for row in result)]
            )
    return files


def _orders(plan: Schedule) -> Entries:
    listing = orders_listing(plan)
    rows = [dict(zip(listing.header, row, strict=True)) for row in listing.rows]
    return [row | {"finish": None} if row.get("finish") == "cancelled" else row for row in rows]


def _typed(columns: Iterable[str], rows: Entries, is_dated: bool) -> Mapping[str, Typed]:
    """A column has the same type in every plan of a shop, even where it is empty."""
    kinds = dict.fromkeys(_MOMENTS, "TIMESTAMP" if is_dated else "DOUBLE")
    kinds |= {"operation": "BIGINT"} | dict.fromkeys(_AMOUNTS, "DOUBLE")
    return {
        name: Typed(kinds.get(name, "VARCHAR"), [_bare(row.get(name)) for row in rows])
        for name in columns
    }


def _bare(cell: Any) -> Any:
    return as_cell(cell.value if isinstance(cell, Figure) else cell)


def _written(value: Any) -> Any:
    """Importers refuse fractions of a second, and whole numbers that have decimals."""
    if isinstance(value, datetime):
        return value.replace(microsecond=0)
    return value if isinstance(value, date | time) else as_cell(value)
