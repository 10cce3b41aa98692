"""Which layout a table of operations has. One is accepted only on evidence."""

from ....records import limits
from ....records.errors import InputError
from ....records.options import option
from ..context import Context
from ..finding import likely_table
from ..headings import TIMES
from ..sheets import Sheet
from ..steps import has_steps_in_first_column
from ..table import Table
from . import long, wide
from .exports import drop_rows_of_components, drop_rows_of_labour, joined
from .machines import Machines, recognise_count
from .roles import OWNERS, RESOURCES, is_by_steps
from .routes import OF_ORDERS, Routes
from .unread import refuse_weighty_columns


def _operations_table(sheet: Sheet, context: Context) -> Table:
    """The table, with the role "owner" for the column that names its jobs or products."""
    table = Table.find(sheet, context, OWNERS, (*RESOURCES, *TIMES, "operation")) or likely_table(
        sheet, context
    )
    steps = [c for c in table.having("operation") if c.heading.number is None and c.filled]
    if len(steps) == 2 and "label" not in table:  # A number and a name.
        number, name = sorted(
            steps, key=lambda c: not all(str(cell)[-1].isdigit() for cell in c.filled)
        )
        if not all(str(cell)[-1].isdigit() for cell in name.filled):
            name.heading = name.heading._replace(role="label")
            table.roles |= {"operation": number.index, "label": name.index}
    table.alias("owner", "job_and_step", "job", "product", "route", "id")
    recognise_count(table)
    return table


def operations_tables(sheets: list[Sheet], context: Context) -> list[Table]:
    """The tables of operations, each with a row for a step, or for a step and a machine."""
    tables = [_operations_table(sheet, context) for sheet in sheets]
    if whole := joined(tables):
        tables = [_operations_table(whole, context)]
    for table in tables:
        drop_rows_of_labour(table)
        drop_rows_of_components(table)
    return tables


def read_routes(routes: Routes, machines: Machines, order: Sheet | None) -> None:
    """Find the layout of the table of operations, and read its rows into `routes`."""
    table = routes.table
    context = routes.table.context
    if "owner" in table and "operation" in table:
        steps = set(zip(table["owner"].cells, table["operation"].cells, strict=True))
        limits.at_most(len(steps), limits.OPERATIONS, "operations")
    if routes.owners.kind == "product":  # These belong to orders, so here they stay unread.
        table.roles = {role: i for role, i in table.roles.items() if role not in OF_ORDERS}
    if order or context.hints.format == "flow":
        table.roles.setdefault("owner", 0)
    if order:
        by_steps = is_by_steps(table.sheet, context)
        wide.read_matrices(routes, machines, likely_table(order, context), by_steps)
    elif context.hints.format == "flow":
        wide.read_flow(routes, machines)
    elif "owner" in table and (pairs := long.paired_columns(table)):
        long.read_pairs(routes, machines, pairs)
    elif "owner" in table and (column := long.route_column(table, machines)):
        long.read_routes_in_cells(routes, machines, column)
    elif _has(table, RESOURCES) or _has(table, TIMES):
        if not ("owner" in table and _has(table, RESOURCES) and _has(table, TIMES)):
            if _steps_are_machines(table, machines):
                table.roles["work_centre"] = table.roles["operation"]
            elif not (len(machines.rows) == 1 and "owner" in table and _has(table, TIMES)):
                raise _incomplete(table)
        long.read_long(routes, machines)
    elif "owner" in table and "operation" in table:
        wide.read_wide(routes, machines)
    elif has_steps_in_first_column(table):
        table.roles = {role: i for role, i in table.roles.items() if i != 0} | {"owner": 0}
        wide.read_wide(routes, machines)
    else:
        raise _without_steps(table)
    refuse_weighty_columns(table)
    machines.warn_of_lookalikes(context, table.sheet.file)
    routes.finish()


def _has(table: Table, roles: tuple[str, ...]) -> bool:
    return any(role in table for role in roles)


def _steps_are_machines(table: Table, machines: Machines) -> bool:
    """Whether each step is named after its work centre, which another sheet lists."""
    has_rest = "owner" in table and "operation" in table and _has(table, TIMES) and machines.rows
    return bool(has_rest) and all(machines.known(cell) for cell in table["operation"].filled)


def _incomplete(table: Table) -> InputError:
    """Name the missing roles, and list the columns that might have them."""
    has = {"job": "owner" in table, "machine": _has(table, RESOURCES), "time": _has(table, TIMES)}
    missing = [role for role in has if not has[role]]
    advice = "; and ".join(map(table.candidates, missing))
    if missing == ["machine"]:
        advice += "; or, if one machine does it all, a table Machines with its name"
    return table.unclear(f"no column gives the {' or the '.join(missing)}", advice)


def _without_steps(table: Table) -> InputError:
    rest = [
        c
        for c in table.columns[1:]
        if c.role is None or len(c.header) == 1 or c.heading.number is not None
    ]
    if len(rest) < 2 or not all(column.is_numeric for column in rest):
        error = _incomplete(table)
        return InputError(f"expected the operations, but {error.cause}", error.place, error.file)
    cause = "expected the operations, but nothing gives the steps"
    return table.unclear(
        cause,
        option("format", "flow")
        + " if each row is a job that visits these machines from left to right",
        table[0].flag("job-and-step") + " if its labels are like J1-2",
        option("column", "HEADER=ROLE") + " for the job, operation, machine and time",
    )
