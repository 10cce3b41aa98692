"""The mapping screen: which of the dropped tables is what, and the role of each column."""

import copy
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import msgspec
from msgspec.structs import replace

from ..formats.hints import Hints
from ..formats.recipes.drafts import proposed_sql, samples
from ..formats.recipes.querying import mentioned
from ..formats.recipes.roles import ROLES, TIME_ON, kind_of, names_of
from ..formats.recipes.shelf import Shelf
from ..formats.recipes.sketches import OPEN, Sketch, Sketcher
from ..formats.recipes.sources import Source
from ..formats.tables.dates import is_date, order_in
from ..records.errors import InputError, quoted
from ..records.plant.jobs import label_of
from ..records.plant.shop import Shop
from ..reports.display import lasting, number, some, when
from .memory import Layout, Memory

NAMES = {name: kind for kind in (*ROLES, "settings") for name in names_of(kind)}
"""What the page offers for a table, each with its kind."""
_UNITS = {
    "time": ("s", "min", "h", "s/pc", "min/pc", "h/pc", "min/lot", "h/lot", "pcs/h"),
    **dict.fromkeys(("setup", "wait after", "duration", "restart time"), ("min", "h")),
}
_HALVES = ("start date", "start time", "end date", "end time")
_MOST_COLUMNS = 200
_PREVIEWED_ORDERS = 3
_PREVIEWED_STEPS = 12
_PREVIEWED_MACHINES = 3


def recalled(shelf: Shelf, memory: Memory, hints: Hints) -> tuple[list[Sketch], bool]:
    """The sketches of the tables whose layouts are known, and whether that is all of them."""
    found: dict[int, Sketch] = {}
    sheets = [sheet for path in shelf.files for sheet in shelf.sheets_in(path, hints.encoding)]
    for sheet in sheets:
        source = shelf.source_of(sheet, hints.encoding)
        if layout := memory.layout_of(sheet, source):
            sketch = replace(copy.deepcopy(layout.sketch), sources=[])
            found.setdefault(id(layout), sketch).sources.append(source)
    sketches = list(found.values())
    return sketches, 0 < len(sheets) == sum(len(sketch.sources) for sketch in sketches)


def carry_over(sketch: Sketch, shelf: Shelf, memory: Memory, hints: Hints) -> Sketch:
    """A new layout's sketch, with what was said of an earlier one that had most of its columns."""
    sheet = shelf.sheets(sketch.sources[0], hints.encoding)[0]
    if not (old := next((layout for layout in memory.layouts if layout.is_akin(sheet)), None)):
        return sketch
    known = replace(copy.deepcopy(old.sketch), sources=sketch.sources)
    with suppress(InputError):
        headers = known.source(shelf, hints).headers
        roles = {header: role for header, role in (known.roles or {}).items() if header in headers}
        for header, role in (sketch.roles or {}).items():
            if header not in old.headers and header in headers:
                roles[header] = OPEN if role and role in roles.values() else role
        return replace(known, roles=roles, fill=[own for own in known.fill if own in headers])
    return sketch


def overlaid(sketches: Sequence[Sketch], better: Sequence[Sketch]) -> list[Sketch]:
    """Some sketches, of which each gives way to a `better` one for the same table."""
    present = [source for sketch in sketches for source in sketch.sources]
    claimed = {source: own for own in better for source in own.sources}
    found: dict[int, Sketch] = {}
    for sketch in sketches:
        # A file that is dropped later follows the ones with which it shares its headers.
        usual = next((claimed[source] for source in sketch.sources if source in claimed), sketch)
        for source in sketch.sources:
            own = claimed.get(source, usual)
            found.setdefault(id(own), replace(own, sources=[])).sources.append(source)
    taken = {own.name for own in better if id(own) in found}
    for sketch in sketches:
        if id(sketch) in found and sketch.name in taken:
            found[id(sketch)].name = ""
    return sorted(found.values(), key=lambda sketch: present.index(sketch.sources[0]))


class Mapping:
    """The `sketches` for the files on a `shelf`."""

    def __init__(self, shelf: Shelf, hints: Hints, sketches: list[Sketch], sketcher: Sketcher):
        self.sketches = sketches
        self._sources: list[Source | None] = []
        for sketch in sketches:
            if sketch.roles is None:
                sketcher.complete(sketch)
            try:
                source = sketch.source(shelf, hints)
            except InputError:  # Reading by the recipe will say so again.
                source = None
            self._sources.append(source)
            sql = "\n".join([sketch.where, *sketch.expressions.values()])
            for header in mentioned(source, sql) if source else ():
                if sketch.roles and sketch.roles.get(header) == OPEN:
                    sketch.roles[header] = ""  # The planner has given it a use.

    def undecided(self) -> list[InputError]:
        """A problem for each column that awaits the planner's word."""
        return [
            InputError(
                f"{_sampled(header, source)} may change the plan; give it a role, or “not used”",
                file=sketch.sources[0],
            )
            for sketch, source in self._readable()
            for header, role in (sketch.roles or {}).items()
            if role == OPEN and sketch.name and not sketch.is_plain and header in source.headers
        ]

    def layouts(self) -> list[Layout]:
        """What there is to remember."""
        return [Layout(source.headers, sketch) for sketch, source in self._readable()]

    def order_in_dates(self) -> str | None:
        """Day-first or month-first, if the dates show it. Next week's may leave it open."""
        dated = [
            source.cells(index)
            for _, source in self._readable()
            for index, cell in enumerate(source.rows[0] if source.rows else ())
            if isinstance(cell, str) and "/" in cell and is_date(cell)
        ]
        return order_in({cell for cells in dated for cell in cells}) if dated else None

    def view(self) -> list[dict[str, Any]]:
        """Each table for the page."""
        return [_table_view(*pair) for pair in zip(self.sketches, self._sources, strict=True)]

    def _readable(self) -> list[tuple[Sketch, Source]]:
        pairs = zip(self.sketches, self._sources, strict=True)
        return [(sketch, source) for sketch, source in pairs if source]


def _sampled(header: str, source: Source) -> str:
    return f"{quoted(header)} ({', '.join(samples(source.first_cells(source.index(header))))})"


def _table_view(sketch: Sketch, source: Source | None) -> dict[str, Any]:
    kind = kind_of(sketch.name) if sketch.name else ""
    roles = [
        f"{role} ({unit})" if unit else role
        for role in ROLES.get(kind, ())
        for unit in ("", *_UNITS.get(role, ()))
    ]
    headers = source.headers[:_MOST_COLUMNS] if source else []
    columns = [
        {
            "header": header,
            "samples": samples(source.first_cells(index)),
            "asMachine": TIME_ON + header if kind == "operations" else None,
        }
        for index, header in enumerate(headers)
        if source
    ]
    filters, expressions = proposed_sql(sketch, source) if source and roles else ([], [])
    return {
        "sketch": msgspec.to_builtins(sketch),
        "columns": columns,
        "roles": [*roles, *_HALVES] if kind == "bookings" else roles,
        "filters": filters,
        "expressions": expressions,
    }


def preview(shop: Shop) -> list[dict[str, Any]]:
    """The first orders with their steps and times, by which a planner knows a wrong reading."""
    orders = []
    for job in [job for job in shop.jobs if job.operations][:_PREVIEWED_ORDERS]:
        terms = [job.product] if job.product else []
        terms += [f"quantity {number(job.quantity)}"] if job.product or job.quantity != 1 else []
        terms += [f"due {when(job.due, shop, is_due=True)}"] if job.due is not None else []
        steps = []
        for step, times in enumerate(job.operations[:_PREVIEWED_STEPS], 1):
            choices = (f"{machine} {lasting(time, shop)}" for machine, time in times.items())
            steps.append(f"{label_of(job, step) or step}: {some(choices, _PREVIEWED_MACHINES)}")
        if more := len(job.operations) - len(steps):
            steps.append(f"{more} more")
        orders.append({"id": job.id, "terms": ", ".join(terms), "steps": steps})
    return orders
