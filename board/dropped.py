"""Whether dropped files are a shop, a plan or bookings, and the day that they lead to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..formats.documents import from_tree, parse_json
from ..formats.morning import brought_up_to_date
from ..formats.reading import Content, news_in, shop_in
from ..formats.recipes.applying import Export
from ..formats.tables.days.schedule_in import Reach, own_summary, schedule_from
from ..formats.tables.json_lists import is_json
from ..formats.tables.names import folded
from ..formats.tables.sheets import Sheet, csv_sheets
from ..formats.tables.shop.reported import ShopContext
from ..formats.tables.words import SHEETS, meaning
from ..planner import retime
from ..records import limits
from ..records.errors import in_file
from ..scenarios import Front, InputError, Schedule, changed
from .day import Day
from .opening import with_bookings, with_plan, with_shop
from .typed import Form

OWN_CHOICES = ("kind", "now", "extent")
"""The questions that the board asks itself, beside those of the readers."""
SHOP_SHEETS = "Shop - "
"""In a plan's workbook, the names of its shop's sheets begin so."""
RECIPE = "recipe.toml"
"""The name of the recipe that the mapping screen writes."""
_KINDS = ("orders", "bookings")
_EXTENTS = ("all the work so far", "only some of the work")


@dataclass
class Question:
    """A choice with its present `value`. Without `values` it is typed."""

    key: str
    label: str
    values: Sequence[str] | None
    value: str


class Dropped:
    """Some files for the `old` day. Reading them may raise `questions`, which `choices` answer."""

    def __init__(
        self,
        paths: Sequence[Path],
        old: Day | None,
        context: ShopContext,
        choices: Mapping[str, str],
    ) -> None:
        self.old = old
        self.context = context
        self.choices = choices
        self.questions: list[Question] = []
        self.is_plan = False
        self.is_of_bookings = False
        self.name = f"{paths[0]}" + f" and {len(paths) - 1} more" * bool(paths[1:])
        self.path = Path("these files") if paths[1:] else paths[0]
        self.content: Content = []

    def as_they_are(self, contents: Mapping[Path, Content], vehicles: int | None) -> Day:
        """The day that follows without a recipe. Raises `InputError` if there is none."""
        if len(contents) == 1:
            self.content = contents[self.path]
        else:
            self.content = sheets = []
            for path, part in contents.items():
                with in_file(path):
                    sheets += _sheets_in(part, path)
        with in_file(self.path):
            if result := self._result():
                self.is_plan = True
                return with_plan(self.old, f"Open {self.name}", result)
            if self.old and self._kind() == "bookings":
                return self._booked(self.old, self.content)
            if isinstance(self.content, str):
                limits.at_most(len(self.content), limits.SHOP_BYTES, "characters")
        return self._with_shop(self.content, vehicles)

    def by_recipe(self, export: Export) -> Day:
        """The same by a recipe. One that has bookings and no operations is for the old shop."""
        recipe = export.recipe
        if recipe.of_kind("operations"):
            return self._with_shop(export, vehicles=None)
        if not (self.old and recipe.of_kind("bookings")) or recipe.of_kind("jobs"):
            raise InputError(
                "no table is the Operations or the Routings; choose one, or add its file"
            )
        self.context.hints = recipe.under(self.context.hints)
        if not (sheets := export.fact_sheets(self.context.hints)):
            raise InputError("there are no bookings", file=str(self.path))
        with in_file(self.path):
            return self._booked(self.old, sheets)

    def _with_shop(self, content: Content | Export, vehicles: int | None) -> Day:
        self.context.reported.keeps_whole = True
        shop_in(self.path, vehicles, None, self.context, content)
        return with_shop(self.old, f"Open {self.name}", self.context.reported, self.name)

    def _result(self) -> Schedule | Front | None:
        content = self.content
        if isinstance(content, str):
            if not re.search(r'"format"\s*:\s*"ambro-(schedule|front)"', content):
                return None
            tree = parse_json(content, limits.RESULT_CONTAINERS)
            is_front = isinstance(tree, dict) and "solutions" in tree
            return from_tree(tree, Front) if is_front else from_tree(tree, Schedule)
        return self._plan_in(content) if own_summary(content) else None

    def _plan_in(self, sheets: list[Sheet]) -> Schedule:
        """A plan's workbook is for the shop within it, or beside it, or else on the board."""
        file = next(sheet.file for sheet in sheets if own_summary([sheet]))
        own = [sheet for sheet in sheets if sheet.file == file]
        of_shop = [sheet for sheet in sheets if sheet.file != file] or [
            replace(sheet, name=sheet.name.removeprefix(SHOP_SHEETS))
            for sheet in own
            if sheet.name.startswith(SHOP_SHEETS)
        ]
        if of_shop:
            shop = shop_in(self.path, None, None, ShopContext(self.context.hints), of_shop)
        elif self.old:
            shop = self.old.shop
        else:
            raise InputError("this plan needs its shop; drop the shop's workbook together with it")
        return retime(schedule_from(own, ShopContext(self.context.hints), shop, Reach.PLAN))

    def _kind(self) -> str:
        """Bookings have times of their own or count pieces. A sheet of orders rules them out."""
        sheets = [] if isinstance(self.content, str) else self.content
        roles = {meaning(sheet.name, SHEETS) for sheet in sheets}
        if sheets[1:] and not roles.isdisjoint(("operations", "jobs")):
            return "orders"
        trial = ShopContext(self.context.hints, told=self.context.told)
        try:
            news = news_in(self.content, self.path, trial)
            has_news = bool(news.scenario.events or news.scenario.times)
            tables = trial.reported.tables
            seems = has_news or any(own.times.columns or "good" in own.table for own in tables)
        except InputError:
            seems = meaning(self.path.stem, SHEETS) == "bookings"
        kind = self.choices.get("kind", _KINDS[seems])
        self.questions.append(Question("kind", "This file has", _KINDS, kind))
        return kind

    def _booked(self, old: Day, content: Content) -> Day:
        """By default it is now the last time in the file, unless the board's clock is further."""
        self.is_of_bookings = True
        form = Form(old)
        reported = self.context.reported
        knowledge = old.reckoning.knowledge
        jobs = list(knowledge.jobs.values())
        shop = changed(old.diary.shop, jobs=jobs, crew=knowledge.shop.crew)
        extent = self.choices.get("extent", _EXTENTS[0])
        now = Question("now", "It is now", None, self.choices.get("now", ""))
        self.questions += [now, Question("extent", "It books", _EXTENTS, extent)]
        reported.file = self.path
        reported.now = max(0, form.now("at", now.value)) if now.value else None
        reported.earliest = old.now
        reported.learns = old.diary.source.learns
        reported.exported = list(old.diary.source.exported)
        self.context.work_centres.update(map(folded, old.diary.source.centres))
        brought_up_to_date(shop, news_in(content, self.path, self.context), self.context)
        assert reported.standing
        now.value = form.of_moment(reported.standing.now)
        return with_bookings(old, self.name, reported, reported.standing.now, extent == _EXTENTS[0])


def _sheets_in(content: Content, path: Path) -> list[Sheet]:
    if is_json(content):
        raise InputError("JSON can stand beside other files only under a recipe")
    return csv_sheets(content, path) if isinstance(content, str) else content
