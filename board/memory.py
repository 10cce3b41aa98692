"""What a board remembers of the files that it has opened, for the next export."""

import re
from collections.abc import Iterable
from datetime import datetime

import msgspec

from ..formats.recipes.roles import kind_of
from ..formats.recipes.sketches import Sketch
from ..formats.recipes.sources import headers_of
from ..formats.tables.names import folded
from ..formats.tables.sheets import Sheet
from ..records.plant.clock import clock_of
from .day import Day

_MOST_LAYOUTS = 200
_TOLD_BY_HEADERS = ("operations", "jobs", "bookings")


class Layout(msgspec.Struct, frozen=True):
    """A table's `headers`, and the `sketch` that the planner has accepted for it."""

    headers: list[str]
    sketch: Sketch

    def is_named_like(self, source: str) -> bool:
        """Whether a table has this one's name, but for numbers such as a date or a week."""
        return _bare(source) in map(_bare, self.sketch.sources)

    def fits(self, sheet: Sheet, source: str) -> bool:
        """Whether a table has this layout. Where headers cannot tell, its name must."""
        sketch = self.sketch
        is_loose = sketch.is_plain and kind_of(sketch.name) not in _TOLD_BY_HEADERS
        if (is_loose or not sketch.header) and not self.is_named_like(source):
            return False
        return is_loose or headers_of(sheet, sketch.header) == self.headers

    def is_akin(self, sheet: Sheet) -> bool:
        """Whether a table has most of this one's headers, as when a column has been added."""
        own = set(headers_of(sheet, self.sketch.header))
        shared = own.intersection(self.headers)
        return bool(self.sketch.header) and 2 * len(shared) > len(own.union(self.headers))


class Memory(msgspec.Struct, frozen=True, kw_only=True):
    """The part of a board's folder that outlasts its days."""

    choices: dict[str, str] = {}
    roles: dict[str, str] = {}
    """What has been said of ambiguous files, and through the route /open of headers."""
    layouts: list[Layout] = []
    """The newest comes first."""
    start: str = ""
    """The start that was last chosen for a shop."""
    recipe: str = ""
    """The recipe by which the shop was last opened."""
    recipe_headers: list[list[str]] = []
    """If that was dropped as a file, the headers of the tables that it read."""

    def layout_of(self, sheet: Sheet, source: str) -> Layout | None:
        """The layout that a table has had before. Of several, one with its name comes first."""
        fitting = [layout for layout in self.layouts if layout.fits(sheet, source)]
        named = [layout for layout in fitting if layout.is_named_like(source)]
        return next(iter(named or fitting), None)

    def with_layouts(self, new: Iterable[Layout]) -> list[Layout]:
        """The layouts, in which some new ones replace those of the same tables."""
        kept: dict[object, Layout] = {}
        for layout in (*new, *self.layouts):
            kept.setdefault((_bare(layout.sketch.sources[0]), *layout.headers), layout)
        return list(kept.values())[:_MOST_LAYOUTS]

    def proposed_start(self, old: Day | None, today: datetime) -> str:
        """Today at the last start's time of day, or the board's own time if that is later."""
        start = datetime.combine(today, datetime.fromisoformat(self.start).time())
        if old and (clock := clock_of(old.diary.shop)):
            start = max(start, clock.at(old.now))
        return start.isoformat(timespec="minutes")


def _bare(source: str) -> str:
    return re.sub(r"[\W\d_]", "", folded(source))
