"""Bills of materials, and the orders that are parts of other orders."""

from collections import defaultdict
from typing import Any

from msgspec.structs import replace

from ....records.errors import InputError, quoted
from ....records.options import option
from ....records.plant.jobs import Job
from ....records.plant.parts import Bill, parts_first
from ....records.values import Number
from ....reports.display import some
from ..cells import as_text
from ..columns import Column
from ..context import Context
from ..finding import required
from ..names import Names, listed_in
from ..sheets import Sheet
from .jobs import JobBuilder
from .progress import OpenWork
from .unread import refuse_weighty_columns

Parts = dict[str, dict[str, Number]]


def read_bills(sheets: list[Sheet], products: Names, context: Context) -> Parts:
    """For each product, how many of each component with a routing go into one piece."""
    parts: Parts = defaultdict(dict)
    bought: dict[str, None] = {}
    unrouted: dict[str, None] = {}
    for sheet in sheets:
        table = required(sheet, context, "bill of materials", ("product", "part_of"))
        if "part_of" in table:
            table.alias("component", "product")
            table.roles["product"] = table.roles.pop("part_of")
        if "component" not in table:
            raise table.unclear(
                "no column gives the component", option("column", "HEADER=component")
            )
        table.alias("quantity", "count")
        table.use("product", "component", "quantity")
        refuse_weighty_columns(table)
        for row in table.rows():
            whole, part = (row.need(key, as_text) for key in ("product", "component"))
            quantity = row.needed("quantity", Column.amount) if "quantity" in table else 1
            if not (product := products.get(whole)):
                unrouted[whole] = None
            elif not (component := products.get(part)):
                bought[part] = None
            elif quantity:
                parts[product][component] = parts[product].get(component, 0) + quantity
        try:
            parts_first(parts)
        except InputError as error:
            raise table.header.error(error.cause) from None
    if bought:
        context.note(f"bought, since they have no routing: {some(bought)}")
    if unrouted:
        text = f"these have no routing, so their components are not made for them: {some(unrouted)}"
        context.warn(sheets[0].file, text)
    return parts


def with_their_parts(work: JobBuilder, jobs: Names, progress: OpenWork) -> list[Job]:
    """The jobs with the parts that the orders name, and else with those from their bills.

    An order gets none from its bill if it has begun, or if its own list of parts is a dash.
    """
    after: dict[str, list[str]] = {}
    jobs.is_closed = True
    planned = {job.id for job in work.jobs}

    def open_among(cell: Any) -> list[str]:
        named = (name for name in listed_in(cell, jobs) if not progress.has_ended(name))
        return [name for name in map(jobs.find, named) if name in planned]

    for name, row in work.rows.items():
        if name not in planned:
            continue
        if (named := row.get("after", open_among)) is not None:
            after[name] = [*after.get(name, ()), *named]
        for whole in row.value("part_of", lambda _, cell: open_among(cell)) or ():
            after.setdefault(whole, []).append(name)
    bill = Bill(list(work.products.values()))
    open_orders = [job for job in work.jobs if job.id not in after and job.id not in work.begun]
    try:
        bill.check_size(open_orders)
        parts_first(after)
    except InputError as error:
        raise next(iter(work.rows.values())).table.header.error(error.cause) from None
    found = []
    for job in work.jobs:
        row = work.rows[job.id]
        if job.id in after or job.id in work.begun:
            found.append(replace(job, after=list(dict.fromkeys(after.get(job.id, ())))))
            continue
        found += (exploded := row.built(bill.exploded, [job]))
        for part in exploded[:-1]:
            if part.id in work.rows:
                cause = f"{quoted(part.id)} is both an order and a part from the bill of this one"
                raise row.error(f"{cause}; rename that order, or say that it is part of this one")
            work.rows[part.id] = row
            work.context.reported.implied.add(part.id)
    return found
