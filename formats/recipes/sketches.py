"""A recipe in the making: what is sure of each of a plant's tables, and what is open."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress

import msgspec

from ...records.errors import InputError, quoted
from ..hints import Hints
from ..tables.cells import NUMBER
from ..tables.columns import Column
from ..tables.context import Context
from ..tables.dates import is_date
from ..tables.finding import likely_table
from ..tables.headings import TIMES, machine_in
from ..tables.sheets import Sheet
from ..tables.shop.reported import ShopContext
from ..tables.shop.roles import kind_by_name, likely_kind
from ..tables.shop.unread import may_matter
from ..tables.table import Table
from .recipe import FORMAT, VERSION, Style, Tree
from .roles import ROLES, TIME_ON, heading_for, kind_of, names_of, role_name
from .shelf import Shelf
from .sources import Source

OPEN = "?"
"""In place of a role, this says that a column may change the plan and awaits a decision."""
_STACKED = ("operations", "jobs", "bookings")
_AS_SETTINGS = {
    "start_time": "start",
    "time_unit": "time unit",
    "times": "times",
    "vehicles": "vehicles",
}
_AT_THE_TOP = {name: name for name in (*Style.__struct_fields__, "zero")} | {"format": "layout"}


class Sketch(msgspec.Struct, kw_only=True):
    """The plant's `sources` that have the same headers, and the sheet that they are to give."""

    sources: list[str]
    name: str = ""
    """The recipe's table, or "" if they are not used."""
    header: int = 1
    fill: list[str] = []
    where: str = ""
    roles: dict[str, str] | None = None
    """The role of each column that has one, by its header. With None, they are yet to be found."""
    expressions: dict[str, str] = {}
    is_plain: bool = False
    """Whether the table goes on under its own headers, as a matrix must."""

    def source(self, shelf: Shelf, hints: Hints) -> Source:
        """Its rows and headers."""
        sheets = [sheet for name in self.sources for sheet in shelf.sheets(name, hints.encoding)]
        return Source(sheets, self.header, Style(decimal=hints.decimal, dates=hints.dates))  # type: ignore[arg-type]

    def part(self) -> Tree:
        """Its table in a recipe."""
        part: Tree = {"from": self.sources if self.sources[1:] else self.sources[0]}
        if kind_of(self.name) in ("settings", "columns"):
            return part
        keys = {"header": self.header, "fill": self.fill, "where": self.where.strip()}
        part |= {key: value for key, value in keys.items() if value not in (1, [], "")}
        if self.is_plain:
            return part
        columns: dict[str, str] = {}
        named = [(role, own) for own, role in (self.roles or {}).items() if role not in ("", OPEN)]
        computed = [(role, sql) for role, sql in self.expressions.items() if sql.strip()]
        for role, origin in (*named, *computed):
            if columns.setdefault(role, origin) != origin:
                cause = f"{quoted(columns[role])} and {quoted(origin)} both give the {role}"
                raise InputError(cause, f"[{self.name}]")
        return part | {"columns": columns}


class Sketcher:
    """Proposes sketches, from the `context` of a reading without a recipe and its `problems`."""

    def __init__(self, shelf: Shelf, context: ShopContext, problems: Collection[str]) -> None:
        self._shelf = shelf
        self._context = context
        self._has_failed = bool(problems)
        # What follows "among" are mere candidates for a role that is missing.
        self._doubts = "\n".join(line.partition(" among ")[0] for line in problems)

    def sheets(self) -> list[Sheet]:
        """All of the plant's tables that can be opened."""
        found = []
        for path in self._shelf.files:
            with suppress(InputError):
                found += self._shelf.sheets_in(path, self._context.hints.encoding)
        return found

    def sketches(self, kind: str | None = None) -> list[Sketch]:
        """A sketch for each table. If there is only one, it may be known to be of a `kind`."""
        sheets = self.sheets()
        found: dict[object, Sketch] = {}
        for sheet, own in zip(sheets, self._kinds(sheets, kind), strict=True):
            table = self._table(sheet, own)
            source = self._shelf.source_of(sheet, self._context.hints.encoding)
            header = table.header.number * _has_header(table, own)
            key = (own, header, *map(str, table.header.cells)) if own in _STACKED else source
            if key in found:
                found[key].sources.append(source)
                continue
            sketch = Sketch(sources=[source], header=header)
            self._give_roles(sketch, table, own)
            sketch.name = _free_name(sheet, own, sketch, [s.name for s in found.values()])
            found[key] = sketch
        return list(found.values())

    def complete(self, sketch: Sketch) -> None:
        """Propose roles anew, for a sketch whose name or header the planner has changed."""
        kind = kind_of(sketch.name) if sketch.name else None
        sheet = self._shelf.sheets(sketch.sources[0], self._context.hints.encoding)[0]
        start = next((i for i, (n, _) in enumerate(sheet.rows) if n >= sketch.header), 0)
        context = Context(self._context.hints)
        table = Table(sheet, start, context.for_bookings() if kind == "bookings" else context)
        self._give_roles(sketch, table, kind)

    def _kinds(self, sheets: list[Sheet], alone: str | None) -> list[str | None]:
        """What each table holds. If none is known as the operations, the longest unknown one is."""
        if alone and len(sheets) == 1:
            return [alone]
        read = self._context.kinds
        found = {(sheet.file, sheet.name): kind for kind in read for sheet in read[kind]}
        kinds = [found.get((sheet.file, sheet.name)) for sheet in sheets]
        if not self._has_failed:
            return kinds
        likely = [likely_kind(sheet, self._context) for sheet in sheets]
        unknown = [index for index, kind in enumerate(likely) if kind is None]
        if unknown and alone != "bookings" and "operations" not in likely:
            likely[max(unknown, key=lambda index: len(sheets[index].rows))] = "operations"
            return likely
        return [kind or guess for kind, guess in zip(kinds, likely, strict=True)]

    def _table(self, sheet: Sheet, kind: str | None) -> Table:
        table = self._context.tables.get((sheet.file, sheet.name))
        if isinstance(table, Table) and (table.used or kind != "bookings"):
            return table
        return likely_table(
            sheet, self._context.for_bookings() if kind == "bookings" else self._context
        )

    def _give_roles(self, sketch: Sketch, table: Table, kind: str | None) -> None:
        roles: dict[str, str] = {}
        sketch.roles = roles
        sketch.is_plain = kind is not None and kind not in ROLES
        if kind is None or sketch.is_plain or not sketch.header:
            return
        try:
            headers = sketch.source(self._shelf, self._context.hints).headers
        except InputError:  # Reading by the recipe will say so again.
            return
        is_matrix = kind in ("setups", "travel") and not _is_list(table)
        is_joined = len(table.columns) > len(headers) or not (table.used or self._has_failed)
        sketch.is_plain = is_matrix or (is_joined and table is self._table(table.sheet, kind))
        for header, column in zip(headers, table.columns, strict=False):
            is_read = column.index in table.used
            names = [
                name for name in _role_names(column, table, kind) if name not in roles.values()
            ]
            if column.sampled in self._doubts:
                roles[header] = OPEN
            elif names and (is_read or (not table.used and _is_listed(column, table, kind))):
                roles[header] = names[0]
            elif is_read:
                sketch.is_plain = True
            elif column.filled and column.role != "ignore" and may_matter(column, table):
                roles[header] = "" if table.used and not self._has_failed else OPEN
        sketch.is_plain &= is_matrix or not self._has_failed or OPEN not in roles.values()


def _has_header(table: Table, kind: str | None) -> bool:
    """A first row with more numbers and dates than known words is one of the records."""
    texts = [column.header for column in table.columns]
    values = sum(bool(NUMBER.fullmatch(text)) or is_date(text) for text in texts)
    words = sum(c.role is not None and c.heading.number is None for c in table.columns)
    return bool(table.used) or kind in ("setups", "travel", "distances") or values <= words


def _is_list(table: Table) -> bool:
    """Whether changeovers or travel come as pairs or points, and not as a matrix."""
    if table.having("x") and table.having("y"):
        return bool(table.having("location", "id", "machine"))
    return bool(table.having("from") and table.having("to") and table.having(*TIMES, "setup"))


def _meant(column: Column, table: Table) -> str | None:
    """The role for which a column is read, which may differ from what its header says."""
    keys = [key for key, index in table.roles.items() if index == column.index]
    if not keys or column.role in keys or (keys[0] == "duration" and column.role in TIMES):
        return column.role
    return keys[0] if keys[0] != "owner" else "job" if column.role == "id" else column.role


def _role_names(column: Column, table: Table, kind: str) -> list[str]:
    """The ways to write a column's role. A second column with that role needs the second one."""
    if column.role == "machine_time":
        unit = column.heading.unit
        name = machine_in(column.header) or column.header
        return [TIME_ON + (f"{name} ({unit.name})" if unit and "(" not in name else name)]
    if not (role := _meant(column, table)):
        return []
    is_own_word = table.used and heading_for(column.header, kind).role == role
    return [
        role_name(column.heading._replace(role=role), kind),
        *[column.header] * bool(is_own_word),
    ]


def _is_listed(column: Column, table: Table, kind: str) -> bool:
    role = _meant(column, table)
    meant = {heading_for(name, kind).role for name in ROLES[kind]}
    if kind == "operations" and role in ("yield", "scrap"):  # They may be counts of pieces.
        return False
    return role in meant or (role in TIMES and "time" in meant)


def _free_name(sheet: Sheet, kind: str | None, sketch: Sketch, taken: list[str]) -> str:
    if kind is None:
        return ""
    names = list(names_of(kind))
    roles = (sketch.roles or {}).values()
    if kind == "operations" and "job" not in roles and not {"product", "route"}.isdisjoint(roles):
        names.reverse()
    if kind_by_name(sheet.name) == kind:  # Such as "Holidays", or "Setups Mill 1".
        names.insert(0 if kind in ("setups", "downtime") else len(names), sheet.name)
    return next((name for name in names if name not in taken), "")


def wants_recipe(refusal: InputError) -> bool:
    """Whether files that were refused before any table was seen can be read by a recipe."""
    is_too_large = "past the limit" in refusal.cause and refusal.file.lower().endswith(".csv")
    return is_too_large or "recipe" in refusal.cause


def tree_of(sketches: Iterable[Sketch]) -> Tree:
    """The recipe that some sketches make."""
    tree: Tree = {}
    for sketch in (sketch for sketch in sketches if sketch.name):
        if sketch.name in tree:
            first, second = tree[sketch.name]["from"], sketch.sources[0]
            raise InputError(f"{quoted(first)} and {quoted(second)} are both the {sketch.name}")
        tree[sketch.name] = sketch.part()
    return tree


def with_choices(tree: Tree, choices: Mapping[str, object]) -> Tree:
    """A recipe that also says what some options say, such as `start_time` or `dates`."""
    given = {name: value for name, value in choices.items() if value not in (None, "")}
    if given.get("format") != "flow":
        given.pop("format", None)
    head = {key: given[name] for name, key in _AT_THE_TOP.items() if name in given}
    own = {key: given[name] for name, key in _AS_SETTINGS.items() if name in given}
    name = next((name for name in tree if kind_by_name(name) == "settings"), "Settings")
    kept = {k: v for k, v in tree.get(name, {}).items() if k.replace("_", " ").lower() not in own}
    settings = {name: kept | own} if kept or own else {}
    return {"format": FORMAT, "version": VERSION} | settings | tree | settings | head
