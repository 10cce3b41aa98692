"""Finding the table on a sheet that must have one."""

from ...records.errors import InputError, quoted
from ...records.options import option
from .context import HEADER_DEPTH, Context
from .sheets import Sheet
from .table import Table


def both(sheet: Sheet, other: Sheet, role: str) -> InputError:
    """The error for two sheets that claim the same role."""
    return sheet.error(f"this table and {quoted(other.name)} both hold the {role}")


def required(sheet: Sheet, context: Context, what: str, *wanted: tuple[str, ...]) -> Table:
    """The table on a sheet that has a column for each `wanted` group of roles, or an error."""
    if table := Table.find(sheet, context, *wanted):
        return table
    roles = " and ".join(group[0] for group in wanted)
    raise likely_table(sheet, context).unclear(
        f"expected the {what}, with a column for {roles}", option("column", "HEADER=ROLE")
    )


def likely_table(sheet: Sheet, context: Context) -> Table:
    """The table under the first row that is about as wide as those after it."""
    if sheet.is_stated:
        return Table(sheet, 0, context)
    widths = [sum(cell is not None for cell in row) for _, row in sheet.rows[:HEADER_DEPTH]]
    header = next(
        i
        for i, width in enumerate(widths)
        if width >= min(2, max(widths)) and 2 * width >= max(widths)
    )
    return Table(sheet, header, context)
