"""One day as files. Days share the files of what they have in common."""

import secrets
from collections.abc import Callable, Container
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeVar

import msgspec

from ..formats.documents import to_tree
from ..formats.files import read_bytes, write_bytes
from ..formats.reading import read_document
from ..planner.diary.book import Assumed, Diary, Source
from ..planner.diary.facts import Bookings, Entry
from ..planner.diary.keeping import reckoned
from ..records import limits
from ..records.errors import in_file
from ..records.plans.pins import Pin, pins_of
from ..records.values import Number
from ..scenarios import Front, InputError, Schedule, Shop, read_front, read_schedule
from .day import Day

Content = TypeVar("Content")


class Saved(msgspec.Struct, frozen=True, omit_defaults=True):
    """A day, with the names of its files.

    One of version 1 has no `diary`. Its events are in its plan, and its shop too if it has a plan.
    Without one it may have an `earlier` plan, from which the next search was to start.
    """

    title: str
    shop: str | None = None
    plan: str | None = None
    front: str | None = None
    earlier: str | None = None
    diary: str | None = None
    bookings: tuple[str, ...] = ()
    followed: tuple[str, ...] = ()
    yesterday: str | None = None
    pins: tuple[Pin, ...] = ()

    @property
    def files(self) -> set[str]:
        """The names of all its files."""
        single = self.shop, self.plan, self.front, self.earlier, self.diary, self.yesterday
        return {*filter(None, single), *self.bookings, *self.followed}


class _Notes(msgspec.Struct, frozen=True):
    """A diary without its shop, its plans and its bookings, which are large and seldom change."""

    format: Literal["ambro-diary"]
    version: Literal[1]
    now: Number
    source: Source
    entries: tuple[Entry, ...]
    assumed: tuple[Assumed, ...]


class History:
    """The folder with the days' files. It remembers what those of the last day hold."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._known: dict[str, Any] = {}

    def path(self, name: str) -> Path:
        """Where a file lies. No name leads out of the folder."""
        return self._folder / Path(name).name

    def save(self, day: Day, revision: int, existing: Container[str]) -> Saved:
        """Write those of a day's files that are not among the `existing` ones."""
        names = {id(content): name for name, content in self._known.items() if name in existing}
        known = {}

        def named(content: object, kind: str, encoded: Callable[[Any], object] = to_tree) -> str:
            if not (name := names.get(id(content))):
                name = names[id(content)] = f"{revision:04}-{kind}-{secrets.token_hex(3)}.json"
                write_bytes(self.path(name), msgspec.json.encode(encoded(content)))
            known[name] = content
            return name

        diary = day.diary
        files = [entry for entry in diary.entries if isinstance(entry.fact, Bookings)]
        saved = Saved(
            day.title,
            shop=named(diary.shop, "shop"),
            plan=named(day.plan, "schedule") if day.plan else None,
            front=named(day.front, "front") if day.front else None,
            diary=named(diary, "diary", _notes_of),
            bookings=tuple(named(entry, "bookings", lambda entry: entry) for entry in files),
            followed=tuple(named(plan, "schedule") for plan in diary.followed),
            yesterday=named(day.yesterday, "schedule") if day.yesterday else None,
            pins=day.pins,
        )
        self._known = known
        return saved

    def load(self, saved: Saved) -> Day:
        """Read a day. Raises `InputError`, which names the file, if one is damaged."""
        known = {}

        def content(name: str, read: Callable[[Path], Content]) -> Content:
            found: Content = self._known[name] if name in self._known else read(self.path(name))
            known[name] = found
            return found

        def diary_in(path: Path) -> Diary:
            notes = _decoded(path, _Notes)
            entries = tuple(sorted((*notes.entries, *files), key=lambda entry: entry.number))
            return Diary(shop, notes.source, entries, notes.now, followed, notes.assumed)

        plan = content(saved.plan, read_schedule) if saved.plan else None
        front = content(saved.front, read_front) if saved.front else None
        shop = content(str(saved.shop), _shop_in) if saved.shop or not plan else plan.shop
        if saved.diary:
            files = [content(name, lambda path: _decoded(path, Entry)) for name in saved.bookings]
            followed = tuple(content(name, read_schedule) for name in saved.followed)
            yesterday = content(saved.yesterday, read_schedule) if saved.yesterday else None
            reckoning = reckoned(content(saved.diary, diary_in))
            day = Day(saved.title, reckoning, plan, saved.pins, front, yesterday)
        else:
            earlier = content(saved.earlier, read_schedule) if saved.earlier else None
            day = _migrated(saved.title, shop, plan, front, earlier)
        self._known = known
        return day


def _shop_in(path: Path) -> Shop:
    return read_document(path, Shop)


def _notes_of(diary: Diary) -> _Notes:
    entries = tuple(entry for entry in diary.entries if not isinstance(entry.fact, Bookings))
    return _Notes("ambro-diary", 1, diary.now, diary.source, entries, diary.assumed)


def _decoded(path: Path, kind: type[Content]) -> Content:
    with in_file(path):
        try:
            return msgspec.json.decode(read_bytes(path, 4 * limits.RESULT_BYTES), type=kind)
        except (msgspec.DecodeError, UnicodeError) as error:
            raise InputError(str(error)) from None


def _migrated(
    title: str, shop: Shop, plan: Schedule | None, front: Front | None, earlier: Schedule | None
) -> Day:
    """A day of version 1. Its plan's events become facts, and its kept steps pins."""
    if plan:
        return Day.of(title, plan, front)
    day = Day(title, reckoned(Diary(shop)))
    if not earlier or earlier.shop.time_unit != shop.time_unit:
        return day
    return replace(day, pins=tuple(pins_of(earlier, shop))).carried_on(day.reckoning, [earlier])
