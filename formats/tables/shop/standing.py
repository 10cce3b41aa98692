"""How jobs and vehicles stand at time 0, in the workbooks that Ambro writes.

In another program's export, a column such as "Done" or "Running" may mean anything, so these
columns are read only in Ambro's own.
"""

from typing import Any

from msgspec.structs import replace

from ....records.plant.equipment import Transport, Vehicle
from ....records.plant.jobs import Job
from ....records.plant.shop import Shop
from ..cells import as_flag
from ..columns import Column
from ..context import Context
from ..finding import required
from ..names import Names, as_list, folded, listed_in
from ..output import SheetRows
from ..sheets import Sheet
from ..table import Row, Table

LOT_OF = "lot of"
_FLAGS = ("running", "done", "rush")
_WRITTEN_FOR = "written for"
STANDING = (LOT_OF, *_FLAGS, "prepared", "crew", _WRITTEN_FOR)


def standing_cells(job: Job, is_fixed: bool) -> dict[str, Any]:
    """A job's cells in the `STANDING` columns.

    If it `is_fixed`, its times or its parts are written out, and do not follow from its quantity.
    """
    cells: dict[str, Any] = {key: "yes" if getattr(job, key) else None for key in _FLAGS}
    cells |= {"prepared": job.prepared, "crew": as_list(job.crew) if job.crew else None}
    return cells | {LOT_OF: job.order, _WRITTEN_FOR: job.quantity if is_fixed else None}


def standing_columns(orders: Table) -> tuple[str, ...]:
    """Give those columns their roles, and return the roles that are read."""
    if not orders.context.is_exact:
        return ()
    for column in orders.columns:
        if folded(column.header) in STANDING and column.role != "ignore":
            orders.recast(column, folded(column.header))
    return STANDING


def standing_in(row: Row) -> dict[str, Any]:
    """The keys of a `Job` that those columns give."""
    if not row.table.context.is_exact:
        return {}
    _check_quantity(row)
    keys: dict[str, Any] = {key: row.get(key, as_flag) for key in _FLAGS}
    keys |= {"prepared": row.value("prepared", Column.text), "crew": row.get("crew", listed_in)}
    keys["order"] = row.value(LOT_OF, Column.text)
    return {key: value for key, value in keys.items() if value}


def _check_quantity(row: Row) -> None:
    written, quantity = (row.value(key, Column.amount) for key in (_WRITTEN_FOR, "quantity"))
    if written and quantity and written != quantity:
        cause = (
            f"this order's rows in Operations and its parts are written for {written:g} pieces, "
            f"and would not change to {quantity:g}; change them too, and then the column "
            f"'{_WRITTEN_FOR}', or report the new quantity on the board"
        )
        raise row.error(cause, "quantity")


def fleet_rows(shop: Shop) -> SheetRows:
    """Where each vehicle stands, and from when it is free."""
    fleet = zip(shop.vehicle_ids, shop.transport.fleet if shop.transport else (), strict=False)
    return [("vehicle", "location", "from"), *((name, own.at, own.free) for name, own in fleet)]


def with_fleet(
    transport: Transport | None, sheet: Sheet | None, context: Context
) -> Transport | None:
    """The transport with the vehicles as a sheet of `fleet_rows` lists them, in their order."""
    if not transport or not sheet:
        return transport
    table = required(sheet, context, "vehicles", ("vehicle",), ("location",))
    table.use("vehicle", "location", "from")
    places = Names.of("location", transport.locations)
    fleet = [
        Vehicle(row.get("location", places.find), row.value("from", Column.release) or 0)
        for row in table.rows()
    ]
    return replace(transport, fleet=fleet)
