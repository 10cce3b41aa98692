"""A recipe's file."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import msgspec

from ...records.errors import InputError, at, in_file, quoted, unknown
from ..encodings import decode
from ..files import FilePath, read_bytes
from ..hints import Hints
from ..tables.headings import heading_of
from ..tables.shop.roles import kind_by_name
from ..tables.words import SETTINGS
from .roles import check_roles, kind_of

FORMAT = "ambro-recipe"
VERSION = 1
_FILE_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)\w([\w -]{0,60}\w)?", re.IGNORECASE)
_OWN_FILES = ("schedule", "front", "progress", "retimed", "bookings_left_out")
Tree = dict[str, Any]
T = TypeVar("T", bound=msgspec.Struct)


class Style(msgspec.Struct, frozen=True, kw_only=True):
    """How files write their text, numbers and dates."""

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    dates: Literal["day-first", "month-first"] | None = None


class Head(Style, frozen=True, kw_only=True):
    """The keys at the top of a recipe."""

    format: Literal["ambro-recipe"] = "ambro-recipe"
    version: int = VERSION
    database: str | None = None
    timeout: Annotated[float, msgspec.Meta(gt=0, le=3600)] | None = None
    zero: Literal["time", "ineligible"] | None = None
    layout: Literal["flow"] | None = None


class Part(Style, frozen=True, kw_only=True):
    """One table of a recipe, which gives one sheet."""

    source: str | list[str] = msgspec.field(name="from", default="")
    header: Annotated[int, msgspec.Meta(ge=0)] = 1
    fill: str | list[str] = []
    where: str = ""
    columns: dict[str, str] = {}
    query: str = ""


class _Return(msgspec.Struct):
    query: str


@dataclass(frozen=True)
class Recipe:
    """A recipe's `parts` by their names, its plain `settings`, and its queries that go back."""

    file: str
    head: Head
    parts: dict[str, Part] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    returns: dict[str, str] = field(default_factory=dict)

    def of_kind(self, kind: str) -> dict[str, Part]:
        """The parts that give one kind of sheet."""
        return {name: part for name, part in self.parts.items() if kind_of(name) == kind}

    def under(self, hints: Hints) -> Hints:
        """The hints, with what the recipe says where they are silent."""
        head = self.head
        own = {name: getattr(head, name) for name in (*Style.__struct_fields__, "zero")}
        own["format"] = head.layout
        return replace(hints, **{name: getattr(hints, name) or own[name] for name in own})


def is_recipe(path: FilePath) -> bool:
    """Whether a file is named as a recipe."""
    return Path(path).suffix.lower() == ".toml"


def read_recipe(path: FilePath) -> Recipe:
    """Read a recipe's file."""
    with in_file(path):
        return recipe_from(parse_toml(decode(read_bytes(path))), str(path))


def parse_toml(text: str) -> Tree:
    """The tables of a TOML text."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).removesuffix(")").rpartition(" (at ")
        if "\\" in cause or "hex" in cause:
            cause += "; write a path with / or between single quotes"
        raise InputError(f"invalid TOML: {cause}", place) from None
    except RecursionError:
        raise InputError("invalid TOML: it is nested too deeply") from None


def recipe_from(tree: Tree, file: str) -> Recipe:
    """Check a parsed recipe."""
    tables = {name: value for name, value in tree.items() if isinstance(value, dict)}
    for name in (name for name in tree if name not in tables and kind_by_name(name)):
        if name not in Head.__struct_fields__:
            raise InputError(f"expected a table, which begins with the line [{name}]", name)
    if isinstance(version := tree.get("version"), int) and version != VERSION:
        raise InputError(f"this Ambro reads version {VERSION}; is there a newer one?", "version")
    recipe = Recipe(file, _checked({key: tree[key] for key in tree if key not in tables}, Head))
    for name, table in tables.items():
        if name == "out":
            recipe.returns.update({own: _return(own, table[own]) for own in table})
            continue
        with at(f"[{name}]"):
            if (kind := kind_of(name)) == "settings":
                table = _take_settings(table, recipe)
            if table or kind != "settings":
                recipe.parts[name] = _part(table, kind)
    return recipe


def _checked(table: Mapping[str, Any], kind: type[T]) -> T:
    keys = kind.__struct_encode_fields__
    for key in table.keys() - keys:
        raise InputError(unknown("key", key, keys))
    try:
        return msgspec.convert(table, kind)
    except msgspec.ValidationError as error:
        cause, _, key = str(error).replace("`", "").partition(" - at $.")
        cause = cause.replace("Expected str", "expected text in quotes").replace(" | null", "")
        raise InputError(f"{key}: {cause}" if key else cause) from None


def _part(table: Tree, kind: str) -> Part:
    columns = table.get("columns")
    for role, value in columns.items() if isinstance(columns, dict) else ():
        if not isinstance(value, str):
            raise InputError(f"the {role} needs a header or an expression in quotes, even a number")
    part = _checked(table, Part)
    for key in ("from", "fill", "where", "columns") if part.query else ():
        if key in table:
            raise InputError(f"a query stands in place of {quoted(key)}; give only one of them")
    if "columns" in table and not part.columns:
        raise InputError("no column has a role; give each a line such as job = 'Order no.'")
    check_roles(part.columns, kind)
    return part


def _take_settings(table: Tree, recipe: Recipe) -> Tree:
    """Keep the plain values. What is left says which of the plant's sheets has further ones."""
    of_part = ("from", *Style.__struct_fields__) if "from" in table else ()
    for name, value in table.items():
        if name in of_part:
            continue
        if heading_of(name, SETTINGS).role in (None, "value", "format", "version"):
            known = (setting.replace("_", " ") for setting in SETTINGS.values())
            raise InputError(unknown("setting", name, known))
        if not isinstance(value, str | int | float | date):
            raise InputError(f"the setting {quoted(name)} must be a text, a number or a date")
        recipe.settings[name] = value
    return {name: table[name] for name in of_part if name in table}


def _return(name: str, table: Any) -> str:
    with at(f"[out.{name}]"):
        if not isinstance(table, dict):
            raise InputError("expected a table such as [out.starts], with a query")
        if name.casefold() in _OWN_FILES:
            raise InputError(f"Ambro writes a file {name}.csv itself; choose another name")
        if not _FILE_NAME.fullmatch(name):
            raise InputError("this cannot name a file; use letters, digits, _ and -")
        return _checked(table, _Return).query
