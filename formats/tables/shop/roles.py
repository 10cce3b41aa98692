"""Which sheet holds what: by its name, or else by its content."""

from ....records.errors import InputError, log, quoted
from ....reports.display import some
from ..cells import looks_numeric
from ..context import HEADER_DEPTH, Context
from ..finding import both, likely_table
from ..headings import TIMES, heading_of
from ..names import folded
from ..sheets import Sheet
from ..steps import has_steps_in_first_column
from ..table import Table
from ..words import SHEETS, key_of, meaning, words_in
from .reported import ShopContext
from .routes import SIZES
from .settings import has_settings, read_columns

OWNERS = ("job", "product", "route", "job_and_step")
RESOURCES = ("machine", "work_centre")
_FROM = ("from", "start")
_TO = ("to", "end")
_SINGLE = (
    "machines",
    "products",
    "travel",
    "distances",
    "settings",
    "machine_order",
    "tariff",
    "fleet",
)
_NOT_OF_A_SHOP = ("events", "true_times", "schedule", "help", "columns")


def by_role(sheets: list[Sheet], context: ShopContext) -> dict[str, list[Sheet]]:
    """Sort the sheets by what they hold.

    A matrix whose name does not tell gets the role "matrix" until the machines are known.
    """
    found = context.kinds
    if len(sheets) == 1:
        _say_what_is_hidden(sheets[0])
        found["operations"] += sheets
        return found
    for sheet in sheets:
        if meaning(sheet.name, SHEETS) == "columns":
            read_columns(sheet, context)
            found["columns"].append(sheet)
    named = [
        (sheet, kind_by_name(sheet.name) if context.is_by_recipe else _by_name(sheet, context))
        for sheet in sheets
    ]
    for sheet, role in sorted(named, key=lambda pair: (pair[0].is_hidden, not pair[1])):
        role = role or _by_content(sheet, context)
        if role == "bookings" and context.reported.file:  # Those that the caller names win.
            role = None
        if not role or role in _NOT_OF_A_SHOP or (sheet.is_hidden and found[role]):
            if role not in ("columns", "help"):
                kind = "hidden table" if sheet.is_hidden else "table"
                log.warning("%s: the %s %s is not used", sheet.file, kind, quoted(sheet.name))
            continue
        if role in _SINGLE and found[role]:
            raise both(sheet, found[role][0], role)
        _say_what_is_hidden(sheet)
        found[role].append(sheet)
    if not found["operations"] and len(found["jobs"]) == 1:
        found["operations"] = found.pop("jobs")
    if not found["operations"]:
        names = some(quoted(sheet.name) for sheet in sheets)
        raise InputError(f"none of {names} is a table of operations; name that one Operations")
    return found


def find_matrix(sheet: Sheet, context: Context) -> Table | None:
    """The table whose column labels are, for the most part, its row labels."""
    for index, (_, cells) in enumerate(sheet.rows[:HEADER_DEPTH]):
        across = {folded(str(cell)) for cell in cells[1:]}
        down = {folded(str(row[0])) for _, row in sheet.rows[index + 1 :]}
        if len(cells) > 1 and None not in cells[1:] and 2 * len(across & down) > len(across):
            return Table(sheet, index, context)
    return None


def is_by_steps(sheet: Sheet, context: Context) -> bool:
    """Whether a sheet has a row for each job and a column for each step, such as "Op 1"."""
    headers = [column.header for column in likely_table(sheet, context).columns[1:]]
    steps = [heading_of(header) for header in headers]
    return len(headers) > 1 and all(
        (step.role == "operation" and step.number is not None)
        or (words_in(header)[:-1] in ((), ("o",)) and header[-1:].isdigit())
        for header, step in zip(headers, steps, strict=True)
    )


def name_after_role(name: str) -> tuple[str, ...] | None:
    """The words that follow "Setups" in a name such as "Setups Mill 1"."""
    words = words_in(name)
    ends = (end for end in (3, 2, 1) if SHEETS.get(key_of(words[:end])) == "setups")
    return words[end:] if (end := next(ends, 0)) else None


def kind_by_name(name: str) -> str | None:
    """What a sheet of a name holds, if its name is one that Ambro knows."""
    return "setups" if name_after_role(name) is not None else meaning(name, SHEETS)


def likely_kind(sheet: Sheet, context: Context) -> str | None:
    """What a sheet seems to hold of a shop. A matrix counts as travel."""
    kind = _by_name(sheet, context) or _by_content(sheet, context)
    return None if kind in _NOT_OF_A_SHOP else "travel" if kind == "matrix" else kind


def _by_name(sheet: Sheet, context: Context) -> str | None:
    role = kind_by_name(sheet.name)
    if role == "machines" and is_by_steps(sheet, context):
        return "machine_order"
    if role in ("products", "jobs") and Table.find(sheet, context, OWNERS, ["operation"], TIMES):
        return "operations"
    if role == "products" and not Table.find(sheet, context, ["product", "id"], ["family"]):
        if Table.find(sheet, context, ["due", "release", "quantity"]):
            return "jobs"
        return role if Table.find(sheet, context, ["product", "id"], SIZES) else "events"
    is_key_and_value = role == "setups" and has_settings(sheet) and len(sheet.rows[-1][1]) == 2
    return "settings" if is_key_and_value and not find_matrix(sheet, context) else role


def _by_content(sheet: Sheet, context: Context) -> str | None:
    def has(*wanted: tuple[str, ...]) -> bool:
        return Table.find(sheet, context, *wanted) is not None

    ids = ("id",)
    if has(("product", "part_of"), ("component",)) and not has(("operation", *RESOURCES)):
        return "bom"
    if has(("operator",), ("runs", "sets_up", "skills")):
        return "operators"
    if has((*OWNERS, *RESOURCES), ("operation",)) or has(OWNERS, RESOURCES, TIMES):
        return "operations"
    if has(RESOURCES + ids, ("power", "idle_power", "breaks", "count", "efficiency")) or has(
        ("machine",), ("work_centre", "calendar")
    ):
        return "machines"
    if has(OWNERS + ids, ("release", "due", "weight", "quantity")):
        return "jobs"
    if has(("price",), _FROM) and not has((*OWNERS, *RESOURCES, "id")):
        return "tariff"
    if has(("days",), _FROM, _TO):
        return "shifts"
    if has(("x",), ("y",), ("location", "id", "machine")):
        return "travel"
    if find_matrix(sheet, context) or has(("from",), ("to",), (*TIMES, "setup")):
        return "matrix"
    if is_by_steps(sheet, context):
        cells = likely_table(sheet, context).columns[1].filled
        return "operations" if all(map(looks_numeric, cells)) else "machine_order"
    if has_settings(sheet):
        return "settings"
    return "operations" if has_steps_in_first_column(likely_table(sheet, context)) else None


def _say_what_is_hidden(sheet: Sheet) -> None:
    if sheet.is_hidden:
        log.warning("%s: the sheet %s is hidden, and is read", sheet.file, quoted(sheet.name))
    if rows := sheet.hidden_rows:
        numbers = some(map(str, sorted(rows)), 10)
        log.warning(
            "%s: sheet %s: hidden rows are read too: %s", sheet.file, quoted(sheet.name), numbers
        )
