"""The tables that a recipe can have, and the roles of their columns."""

import difflib
import re
from collections.abc import Collection

from ...records.errors import InputError, quoted, unknown
from ..tables.context import ROLE_NAMES, named_role
from ..tables.headings import TIMES, Heading, heading_of
from ..tables.shop.roles import RESOURCES, kind_by_name
from ..tables.words import BOOKING_COLUMNS

TIME_ON = "time on "
"""Before a machine's name, this is the role of that machine's column in a wide table."""
_PROGRESS = ("status", "finished", "quantity done", "quantity left")
_OF_ORDERS = ("quantity", "release", "due", "weight", "rank", "family")
_OF_LOTS = ("lots", "transfer quantity", "size", "piece size")
_SPANS = ("from", "to", "date", "duration", "machine", "work centre", "calendar")
ROLES = {
    "operations": (
        *("job", "product", "operation", "description", "machine", "work centre", "time"),
        *("setup", "wait after", "tool", *_OF_ORDERS, *_PROGRESS, "base quantity", "batch size"),
        *("yield", "scrap", "version", "route", "sub operation", "component", "predecessor"),
        *("resource kind", "job and step", *_OF_LOTS),
    ),
    "jobs": (
        *("job", "product", *_OF_ORDERS, *_PROGRESS, "version", "route", "next operation"),
        *("location", "part of", "after", *_OF_LOTS),
    ),
    "machines": (
        *("machine", "work centre", "count", "calendar", "efficiency", "status", "breaks"),
        *("power", "idle power", "restart energy", "restart time", "set for", "spread", "x", "y"),
        "batch capacity",
    ),
    "bookings": (
        *("job", "operation", "description", "machine", "work centre", "start", "end", "date"),
        *("duration", "good", "scrap", "finished", "status", "kind", "operator", "product"),
        "quantity",
    ),
    "products": ("product", "family", "piece size"),
    "bom": ("product", "component", "quantity"),
    "operators": ("operator", "shift", "runs", "sets up", "post", "skills", "tends"),
    "absences": ("operator", "from", "to", "date"),
    "tools": ("tool", "count"),
    "shifts": ("days", "from", "to", "calendar", "machine", "work centre", "date", "period"),
    "downtime": _SPANS,
    "overtime": _SPANS,
    "setups": ("from", "to", "time", "machine"),
    "travel": ("from", "to", "time", "location", "x", "y"),
    "tariff": ("price", "days", "date", "from", "to", "period"),
}
"""For each kind of table, the roles that are proposed for its columns."""
NEEDED = {
    "operations": (("job", "product", "route", "job_and_step"), RESOURCES, ("time", *TIMES)),
    "jobs": (("job",),),
    "machines": (RESOURCES,),
    "bookings": (("job",), ("operation", "label")),
}
"""A table of each kind has a column for each of these groups of roles."""
NAMES = {
    "operations": ("Operations", "Routings"),
    "jobs": ("Orders",),
    "bom": ("BOM",),
    "setups": ("Changeovers",),
}
"""The manual's names for those kinds of table that it does not call by the kind itself."""
_MATRICES = ("setups", "travel", "distances", "operators", "machine_order")
_SPOKEN = {"label": "description", "type": "kind"}
_NEARLY = 0.8


def names_of(kind: str) -> tuple[str, ...]:
    """What a recipe may call a table of a kind."""
    return NAMES.get(kind, (kind.replace("_", " ").capitalize(),))


def kind_of(name: str) -> str:
    """The kind of a recipe's table. Raises `InputError` if the manual has no such sheet."""
    if (kind := kind_by_name(name)) in (None, "help", "schedule"):
        known = (name for kind in (*ROLES, "settings") for name in names_of(kind))
        raise InputError(unknown("table", name, known))
    return kind


def heading_for(role: str, kind: str) -> Heading:
    """What a role's name means in a kind of table."""
    booked = heading_of(role, BOOKING_COLUMNS)
    return booked if kind == "bookings" and booked.role else named_role(role)


def check_roles(roles: Collection[str], kind: str) -> None:
    """Refuse unknown roles. In a matrix or a wide table, other names are those of its columns."""
    meant = {role: heading_for(role, kind).role for role in roles}
    is_wide = kind == "operations" and {*RESOURCES, *TIMES}.isdisjoint(meant.values())
    known = ROLES.get(kind, ROLE_NAMES)
    for role in (role for role in roles if not meant[role] and not role.startswith(TIME_ON)):
        bare = re.sub(r"\s*\(.*", "", role)
        is_misspelt = difflib.get_close_matches(bare.casefold(), known, cutoff=_NEARLY)
        if is_misspelt or not (is_wide or kind in _MATRICES):
            raise InputError(unknown("role", bare, known))
    if len({role.casefold() for role in roles}) < len(roles):
        repeated = max(roles, key=[role.casefold() for role in roles].count)
        raise InputError(f"the role {quoted(repeated)} is given twice")


def role_name(heading: Heading, kind: str) -> str:
    """The role that a recipe writes for a heading, as in "time (min/pc)"."""
    role = heading.role or ""
    name = _SPOKEN.get(role, role.replace("_", " "))
    unit = heading.unit.name if heading.unit else ""
    if role in TIMES and "time" in ROLES.get(kind, ()):
        name = "time"
        if heading.is_rate:
            unit = f"pcs/{unit}"
        elif heading.pieces:
            unit = f"{unit or 'time'}/{heading.pieces} pcs"
        elif basis := {"piece_time": "pc", "lot_time": "lot"}.get(role):
            name, unit = ("time", f"{unit}/{basis}") if unit else (role.replace("_", " "), "")
    number = "" if heading.number is None else f" {heading.number}"
    return "alternative " * heading.is_alternative + name + number + f" ({unit})" * bool(unit)
