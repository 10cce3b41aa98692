"""Files that a planner drops in. They are read in memory."""

from pathlib import Path, PureWindowsPath

import msgspec

from ..formats.encodings import decode
from ..formats.files import check_size
from ..formats.hints import Hints
from ..formats.reading import Content, content_of
from ..formats.recipes.recipe import parse_toml, recipe_from
from ..formats.recipes.sketches import Sketch
from ..formats.tables.output import workbook_bytes
from ..records import limits
from ..records.errors import in_file
from ..scenarios import InputError
from ..scenarios.example_plant import plant_sheets
from .remarks import printable


class Upload(msgspec.Struct, frozen=True):
    """A file's bytes. Its `name` tells a table's role, and is never used as a path."""

    name: str
    data: bytes


class Intake(msgspec.Struct, frozen=True):
    """Files, or none for the demo, with the planner's `choices`.

    `tables` are those that the planner has changed on the mapping screen. A program may instead
    give `roles` by header, which hold for the tables that it has not changed.
    """

    files: list[Upload] = []
    choices: dict[str, str] = {}
    roles: dict[str, str] = {}
    tables: list[Sketch] = []


def by_name(files: list[Upload]) -> dict[Path, bytes]:
    """The files by their bare names, or the demo plant if there are none."""
    limits.at_most(len(files), limits.SHEETS, "files")
    found = {Path(printable(PureWindowsPath(file.name).name)): file.data for file in files}
    if len(found) < len(files):
        raise InputError("two of the files have the same name")
    return found or {Path("Demo plant.xlsx"): workbook_bytes(plant_sheets())}


def own_recipe(recipes: dict[Path, bytes], files: dict[Path, bytes]) -> str:
    """The text of the recipe among the dropped files."""
    (path, data), *others = recipes.items()
    with in_file(path):
        if others:
            raise InputError("only one recipe can be used at a time")
        if recipe_from(parse_toml(text := decode(data)), str(path)).head.database is not None:
            raise InputError("a recipe with a database works only on the command line", "database")
        if not files:
            raise InputError("this is a recipe; add the files that it reads")
    return text


def content(path: Path, data: bytes, hints: Hints) -> Content:
    """A file's text or sheets."""
    with in_file(path):
        is_object = data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
        check_size(data, limits.RESULT_BYTES if is_object else limits.SHOP_BYTES)
        return content_of(data, path, hints.encoding)
