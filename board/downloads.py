"""The files that the board hands out. The commands read them again."""

import threading
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

from ..formats.recipes.recipe import Recipe, parse_toml, recipe_from
from ..formats.recipes.returns import returned
from ..formats.tables.days.layouts import schedule_workbook
from ..formats.tables.days.work_lists import work_lists
from ..formats.tables.output import workbook_bytes
from ..formats.tables.shop.writing import shop_sheets
from ..planner.chances import with_chances
from ..plots import plot_gantt, write_report
from ..scenarios import InputError, write
from .day import Day
from .dropped import RECIPE, SHOP_SHEETS

_WRITERS: dict[str, Callable[[Day, Path], object]] = {
    "schedule.xlsx": lambda day, path: path.write_bytes(_workbook(day)),
    "work-lists.xlsx": lambda day, path: path.write_bytes(workbook_bytes(work_lists(day.planned))),
    "gantt.png": lambda day, path: plot_gantt(day.planned, path),
    "schedule.json": lambda day, path: write(with_chances(day.planned), path),
    "report.html": lambda day, path: write_report(path, with_chances(day.planned)),
    "shop.xlsx": lambda day, path: write(day.shop, path),
}
NAMES = tuple(_WRITERS)
_one_at_a_time = threading.Lock()  # Matplotlib's settings are global.


def _workbook(day: Day) -> bytes:
    """The plan with its shop behind it, so that a board can open it with nothing else."""
    shop = [(SHOP_SHEETS + name, rows) for name, rows in shop_sheets(day.shop)]
    return schedule_workbook(with_chances(day.planned), shop)


def recipe_files(recipe: str) -> list[str]:
    """The names of a recipe's own file and of those that it sends back, if there is a recipe."""
    return [RECIPE, *(f"{name}.csv" for name in _parsed(recipe).returns)] if recipe else []


def recipe_file(name: str, recipe: str, day: Day) -> bytes:
    """The bytes of one of those files."""
    if name not in recipe_files(recipe):
        raise InputError("the shop's recipe has no such file")
    if name == RECIPE:
        return recipe.encode()
    return returned(_parsed(recipe), with_chances(day.planned))[name]


@lru_cache(maxsize=1)  # Every state that the page gets lists these files.
def _parsed(recipe: str) -> Recipe:
    return recipe_from(parse_toml(recipe), RECIPE)


def content(name: str, day: Day) -> bytes:
    """The bytes of the file with one of the `NAMES`."""
    with _one_at_a_time, TemporaryDirectory() as folder:
        _WRITERS[name](day, path := Path(folder, name))
        return path.read_bytes()
