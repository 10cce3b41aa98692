"""A recipe applied to a plant's files or database, which gives Ambro's own sheets."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ...records.collector import collector_paused
from ...records.errors import InputError, at, in_file, log, quoted
from ..files import FilePath
from ..hints import Hints
from ..tables.cells import as_text
from ..tables.headings import heading_of
from ..tables.sheets import Sheet, filled
from ..tables.steps import step_of
from ..tables.words import SETTINGS
from .querying import FileQueries
from .recipe import Part, Recipe, Style, is_recipe, read_recipe
from .roles import check_roles, heading_for, kind_of
from .sandbox import Sandbox
from .shelf import Shelf
from .sources import Origin, Source, Traced
from .values import as_cell

FACTS = ("bookings", "events", "true_times")
"""The kinds of table that say what has happened."""


class _InRecipe(Sheet):
    """A place in the recipe itself, which is its `name`. Row 0 stands for all of a result."""

    def place(self, row: int, column: int | None = None) -> str:
        """The recipe's key, and the row of its result."""
        return f"{self.name}, row {row}" if row else self.name


@dataclass
class Export:
    """A `recipe` with the `shelf` of files that it reads."""

    recipe: Recipe
    shelf: Shelf
    is_whole: bool = False
    """Whether the recipe is all that names the shop."""
    layout: set[tuple[str, ...]] = field(default_factory=set)
    """The headers of each of the plant's tables that has been read."""

    def sheets(self, hints: Hints) -> list[Sheet]:
        """A sheet for each of the recipe's tables that has rows. The hints are the user's flags."""
        sheets: list[Sheet] = []
        hints = self.recipe.under(hints)
        with in_file(self.recipe.file), Sandbox() as sandbox, collector_paused():
            for name, part in self.recipe.parts.items():
                sheet = self._sheet(name, part, _style(part, hints), sandbox)
                if sheet.rows[1:] or (sheet.rows and kind_of(name) == "settings"):
                    sheets.append(sheet)
                else:
                    self._tell_of_empty(name, part)
        return sheets

    def shop_sheets(self, hints: Hints, has_bookings: bool) -> list[Sheet] | None:
        """The sheets of the shop, or None if the recipe leaves that to be read as it is.

        If the user `has_bookings` in a file of their own, those stand in place of the recipe's.
        """
        recipe = self.recipe
        left_out = recipe.of_kind("bookings") if has_bookings else {}
        parts = {name: part for name, part in recipe.parts.items() if name not in left_out}
        if recipe.of_kind("operations"):
            return _with_settings(self._with(parts).sheets(hints), recipe)
        if parts or recipe.settings or self.is_whole:
            raise InputError("there is no table Operations or Routings", file=recipe.file)
        return None

    def fact_sheets(self, hints: Hints) -> list[Sheet]:
        """The sheets that say what has happened."""
        if not self.recipe.of_kind("bookings"):
            raise InputError("there is no table Bookings", file=self.recipe.file)
        parts = {name: part for name, part in self.recipe.parts.items() if kind_of(name) in FACTS}
        return self._with(parts).sheets(hints)

    def of_bookings(self, path: Path, hints: Hints) -> "Export | None":
        """The recipe for a file of bookings, unless that is not the kind of file which it reads."""
        export = self._with(self.recipe.of_kind("bookings"), Shelf(path))
        for name, part in export.recipe.parts.items():
            if part.query:
                is_named = re.search(rf"(?i)\b{re.escape(path.stem)}\b", part.query)
                return export if is_named and not self.recipe.head.database else None
            with suppress(InputError):
                source = export.source(name, part, _style(part, hints))
                own = (sql for sql in part.columns.values() if re.fullmatch(r"[^()'\"]*", sql))
                fits = [bool(source.spelled(header)) for header in own]
                return export if 2 * sum(fits) > len(fits) or not fits else None
        return None

    def _with(self, parts: dict[str, Part], shelf: Shelf | None = None) -> "Export":
        return Export(replace(self.recipe, parts=parts), shelf or self.shelf, layout=self.layout)

    def _tell_of_empty(self, name: str, part: Part) -> None:
        what = "query gives no rows" if part.query else "table has no rows that count"
        kind = kind_of(name)
        if kind == "jobs" or (kind == "operations" and len(self.recipe.of_kind(kind)) == 1):
            raise InputError(f"the {what}, and a plan needs some", f"[{name}]")
        log.warning("%s: [%s]: the %s", self.recipe.file, name, what)

    def _sheet(self, name: str, part: Part, style: Style, sandbox: Sandbox) -> Sheet:
        queries = FileQueries(sandbox, self.shelf, style, part.header if part.query else 1)
        if part.query:
            with at(f"[{name}] query", keeps_files=True):
                sheet = self._queried(name, part.query, queries)
        else:
            sheet = self._mapped(name, part, self.source(name, part, style), queries)
        self.layout |= {tuple(source.headers) for source in queries.sources.values()}
        queries.close()
        return replace(sheet, decimal=part.decimal, dates=part.dates)

    def source(self, name: str, part: Part, style: Style) -> Source:
        """The plant's table that a part names. Without `from`, it is named as the part is."""
        with at(f"[{name}] from", keeps_files=True):
            found = [
                s for own in _listed(part.source) for s in self.shelf.sheets(own, style.encoding)
            ]
            sheets = list({id(sheet): sheet for sheet in found}.values())
            header = 0 if kind_of(name) in ("settings", "columns") else part.header
            source = Source(sheets or [self.shelf.table(name, style.encoding)], header, style)
        with at(f"[{name}] fill"):
            for header_to_fill in _listed(part.fill):
                source.fill(header_to_fill)
        self.layout.add(tuple(source.headers))
        return source

    def _queried(self, name: str, sql: str, queries: FileQueries) -> Sheet:
        if url := self.recipe.head.database:
            from .database import database_rows

            roles, rows = database_rows(url, sql, self.recipe)
        else:
            roles, rows = queries.query(sql)
        check_roles(roles, kind_of(name))
        body = _cells(rows, roles, self.recipe)
        if kind_of(name) == "operations" and (
            url or re.search(r"(?i)\b(join|group|distinct)\b", sql)
        ):
            _check_order(sql, roles, body)
        label = _InRecipe(f"[{name}] query", self.recipe.file, [])
        given = [sheet for source in queries.sources.values() for sheet in source.sheets]
        return Traced(
            name,
            self.recipe.file,
            filled(enumerate([roles, *body], 1)),
            given[0].delimiter if given else None,
            is_stated=True,
            origins=[(label, number) for number in range(len(rows) + 1)],
            given=given,
            labels={index: f"column {quoted(role)}" for index, role in enumerate(roles)},
        )

    def _mapped(self, name: str, part: Part, source: Source, queries: FileQueries) -> Sheet:
        """A column that is named by its header keeps its cells as they are. SQL gives the rest."""
        columns = part.columns or {header: header for header in source.headers}
        expressions = {role: sql for role, sql in columns.items() if not source.spelled(sql)}
        selected: Sequence[tuple[Any, ...]] = [(index,) for index in range(len(source.rows))]
        if part.where or expressions:
            selected = queries.selected(source, part.where, expressions, name)
        positions = [row[0] for row in selected]
        if part.where:
            counts = len(set(positions)), len(source.rows)
            log.info("The filter of %s keeps %d of %d rows.", name, *counts)
        computed = _cells([row[1:] for row in selected], list(expressions), self.recipe)
        cells = {role: [row[i] for row in computed] for i, role in enumerate(expressions)}
        titles = {}
        labels = {}
        for index, (role, header) in enumerate(columns.items()):
            labels[index] = f"{quoted(role)} of the recipe"
            if role not in expressions:
                whole = source.cells(source.index(header))
                cells[role] = [whole[position] for position in positions]
                titles[index] = header
                labels[index] = f"column {quoted(header)}"
                _warn_if_repeated(header, source, bool(part.columns))
        rows = zip(*(cells[role] for role in columns), strict=True)
        first = source.sheets[0]
        return Traced(
            name,
            source.file,
            filled(enumerate([list(part.columns) or source.written, *rows], 1)),
            first.delimiter,
            first.is_hidden,
            first.hidden_rows,
            is_stated=bool(part.columns),
            titles=titles if part.columns else {},
            origins=[source.top, *(source.origins[position] for position in positions)],
            given=source.sheets,
            labels=labels,
        )


def export_at(path: FilePath, recipe: FilePath | None = None) -> Export | None:
    """The export at a `path` for a `recipe`, or the one beside the recipe that the path is."""
    if is_recipe(path):
        if recipe is not None:
            raise InputError(
                "this is a recipe too; give the export's file or folder", file=str(path)
            )
        return Export(read_recipe(path), Shelf(Path(path).parent), is_whole=True)
    return None if recipe is None else Export(read_recipe(recipe), Shelf(Path(path)))


def _listed(value: str | list[str]) -> list[str]:
    return [value] * bool(value) if isinstance(value, str) else value


def _style(part: Part, hints: Hints) -> Style:
    return Style(**{k: getattr(part, k) or getattr(hints, k) for k in Style.__struct_fields__})


def _cells(rows: Sequence[tuple[Any, ...]], roles: list[str], recipe: Recipe) -> list[list[Any]]:
    for index, role in enumerate(roles):
        first = next((row[index] for row in rows if row[index] is not None), None)
        if isinstance(first, datetime) and first.tzinfo:
            text = f"{quoted(role)} has a time zone, and is taken on the clock of {first.tzinfo}"
            log.warning("%s: %s; for another, write AT TIME ZONE", recipe.file, text)
    return [list(map(as_cell, row)) for row in rows]


def _check_order(sql: str, roles: list[str], rows: list[list[Any]]) -> None:
    """Steps without numbers follow their rows, whose order SQL leaves open unless it is told."""
    meant = [heading_for(role, "operations").role for role in roles]
    steps = {row[meant.index("operation")] for row in rows} if "operation" in meant else {None}
    is_numbered = all(step is not None and step_of(step).number is not None for step in steps)
    if rows and not is_numbered and not re.search(r"(?i)\border\s+by\b", sql):
        raise InputError("the steps have no numbers, so their order needs an ORDER BY")


def _warn_if_repeated(header: str, source: Source, is_named: bool) -> None:
    others = [
        own for own, text in zip(source.headers, source.written, strict=False) if text == header
    ]
    if is_named and others[1:]:
        text = f"the first column {quoted(header)} is taken; the next one is called {others[1]}"
        log.warning("%s: %s", source.file, text)


def _with_settings(sheets: list[Sheet], recipe: Recipe) -> list[Sheet]:
    """Add the recipe's plain settings, which win over those on a sheet of the plant's."""
    if not recipe.settings:
        return sheets
    rows = [[name, as_cell(value)] for name, value in recipe.settings.items()]
    origins: list[Origin] = [
        (_InRecipe(f"[Settings] {key}", recipe.file, []), 0) for key, _ in rows
    ]
    stated = {heading_of(name, SETTINGS).role for name in recipe.settings}
    own = Sheet("Settings", recipe.file, [])
    own = next((sheet for sheet in sheets if kind_of(sheet.name) == "settings"), own)
    for number, cells in own.rows:
        if heading_of(as_text(cells[0]), SETTINGS).role not in {*stated - {None}, "value"}:
            rows.append(cells)
            origins.append((own, number))
    whole = Traced(
        "Settings", recipe.file, filled(enumerate(rows, 1)), origins=origins, given=[own]
    )
    return [
        *(sheet for sheet in sheets if sheet is not own),
        replace(whole, delimiter=own.delimiter),
    ]
