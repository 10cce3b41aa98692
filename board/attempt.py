"""One reading of dropped files: as they are, by a recipe, or by the mapping screen."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from ..formats.hints import Hints
from ..formats.recipes.applying import Export
from ..formats.recipes.recipe import Tree, is_recipe, parse_toml, recipe_from
from ..formats.recipes.shelf import Shelf
from ..formats.recipes.sketches import Sketch, Sketcher, tree_of, wants_recipe, with_choices
from ..formats.tables.json_lists import is_json
from ..formats.tables.shop.reported import ShopContext
from ..formats.tables.shop.roles import likely_kind
from ..formats.tables.table import Table
from ..records import limits
from ..records.errors import in_file, quoted
from ..records.options import option
from ..scenarios import InputError
from .day import Day
from .dropped import RECIPE, Dropped, Question
from .mapping import Mapping, carry_over, overlaid, recalled
from .memory import Memory
from .remarks import OPTION_NAMES, listening
from .uploads import Intake, by_name, content, own_recipe

ASKED = tuple(name for name in OPTION_NAMES if name not in ("at", "column", "now"))
"""The readers' options that the page can ask for."""


class Attempt:
    """One reading of the files under some `choices`.

    Ambro's own files are read as they are. A stranger's tables are always read by a recipe, so
    that the one which the planner can download gives the same shop.
    """

    def __init__(
        self, request: Intake, old: Day | None, memory: Memory, choices: dict[str, str]
    ) -> None:
        self._request = request
        self._old = old
        self._memory = memory
        self.choices = choices
        self.roles = {key: role for key, role in (memory.roles | request.roles).items() if role}
        self.context = ShopContext(Hints())
        self.guessed: list[Table] = []
        self.dropped: Dropped | None = None
        self.kind_question: list[Question] = []
        self.mapping: Mapping | None = None
        self.recipe = ""
        self.recipe_headers: list[list[str]] = []
        self.day: Day | None = None
        self.problems: InputError | None = None
        self.is_known = False
        """Whether the board has seen the layout of all the tables."""
        self.has_old_start = False
        with listening(logging.INFO) as self.heard:
            try:
                self._read()
            except InputError as error:
                self.day, self.problems = None, error

    def _read(self) -> None:
        self._files = by_name(self._request.files)
        recipes = {path: self._files.pop(path) for path in list(self._files) if is_recipe(path)}
        self._shelf = Shelf(Path(), self._files)
        if recipes:
            self._by_own_recipe(own_recipe(recipes, self._files))
        elif not self._by_last_recipe():
            self._by_mapping()

    def _begin(self, hints: Hints) -> Dropped:
        """Forget what an earlier way of reading has said."""
        # The shelf decodes each file only once, so a warning of its code page would not come again.
        self.heard[:] = [record for record in self.heard if record.module == "encodings"]
        self.context = ShopContext(hints)
        self.dropped = Dropped(list(self._files), self._old, self.context, self.choices)
        return self.dropped

    def _hints(self) -> Hints:
        given: dict[str, Any] = {key: self.choices[key] for key in ASKED if key in self.choices}
        given.pop("vehicles", None)
        given["numbering"] = self._whole("numbering")
        return Hints(**given)

    def _whole(self, key: str) -> int | None:
        if (text := self.choices.get(key)) is None:
            return None
        if not text.isdecimal() or len(text) > len(str(limits.VALUE)):
            raise InputError(f"{quoted(text)} is no whole number", option(key))
        return int(text)

    def _by_own_recipe(self, text: str) -> None:
        tree = parse_toml(text)
        export = self._cook(tree)
        self.recipe_headers = sorted(map(list, export.layout))
        if with_choices(tree, self.choices) == with_choices(tree, {}):
            self.recipe = text  # It keeps its comments.

    def _by_last_recipe(self) -> bool:
        """Read by the recipe that was last dropped, if these are the tables which it was for."""
        memory, request = self._memory, self._request
        if not (memory.recipe_headers and request.files) or request.choices.get("afresh"):
            return False
        recipe = recipe_from(parse_toml(memory.recipe), RECIPE)
        trial = Export(recipe, self._shelf)
        with suppress(InputError):  # Other tables than its own make it fail.
            trial.sheets(self._hints())
        if sorted(map(list, trial.layout)) != memory.recipe_headers:
            return False
        self.is_known = True
        self.has_old_start = "start" in map(str.lower, recipe.settings)
        self._by_own_recipe(memory.recipe)
        return True

    def _by_mapping(self) -> None:
        hints = self._hints()
        known: list[Sketch] = []
        is_ambros = any(b'"ambro-' in data for data in self._files.values())
        is_steered = self._request.roles or "kind" in self.choices
        if self._memory.layouts and self._request.files and not (is_ambros or is_steered):
            with suppress(InputError):  # Reading them as they are will say so again.
                known, self.is_known = recalled(self._shelf, self._memory, hints)
        sketcher = Sketcher(self._shelf, ShopContext(hints), [])
        if not self.is_known:
            if (guessed := self._guess(hints)) is None:
                return
            known = overlaid(guessed, known)
        sketches = overlaid(known, self._request.tables)
        self.mapping = Mapping(self._shelf, hints, sketches, sketcher)
        undecided = self.mapping.undecided()
        try:
            self._cook(tree_of(sketches))
        except InputError as error:
            raise InputError(
                error.cause, error.place, error.file, [*error.others, *undecided]
            ) from None
        for first in undecided[:1]:
            raise InputError(first.cause, first.place, first.file, undecided[1:])

    def _guess(self, hints: Hints) -> list[Sketch] | None:
        """Sketches for a stranger's tables. Any other files have been read, if this returns."""
        dropped = self._begin(hints)
        context = self.context
        refusal = None
        try:
            for header, role in self.roles.items():
                context.tell(header, role)
            contents = {path: content(path, data, hints) for path, data in self._files.items()}
            self.day = dropped.as_they_are(contents, self._whole("vehicles"))
        except InputError as error:
            refusal = error
        self.guessed = Table.all_in(context)
        is_beyond_guessing = bool(refusal and wants_recipe(refusal))
        is_own = context.is_exact or is_json(dropped.content) or not self._request.files
        is_strangers = is_beyond_guessing or (context.sheets and not (is_own or dropped.is_plan))
        sketcher = Sketcher(self._shelf, context, refusal.lines if refusal else [])
        sheets = sketcher.sheets() if is_strangers else []
        if not sheets or (dropped.is_of_bookings and sheets[1:] and not refusal):
            if refusal:
                raise refusal
            return None
        if not self._request.tables:
            self.kind_question = [own for own in dropped.questions if own.key == "kind"]
        alone = "bookings" if dropped.is_of_bookings else "operations"
        if refusal and (likely := likely_kind(sheets[0], context)) and likely != "bookings":
            alone = likely
        return [carry_over(s, self._shelf, self._memory, hints) for s in sketcher.sketches(alone)]

    def _cook(self, tree: Tree) -> Export:
        """Read by a recipe, into which the choices go."""
        dropped = self._begin(Hints())
        tree = with_choices(tree, self.choices | {"vehicles": self._whole("vehicles")})
        self.recipe = tomli_w.dumps(tree)
        with in_file(RECIPE):
            export = Export(recipe_from(tree, RECIPE), self._shelf)
        self.day = dropped.by_recipe(export)
        return export
