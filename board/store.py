"""The board's folder: every accepted day, for undo and for a restart.

`board.json` lists the days and their files in `history`. A day's files are written first, and that
list is then replaced in one step. So a crash at any moment leaves the old state or the new one.
"""

import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal, TypeVar

import msgspec
from msgspec.structs import replace

from ..formats.documents import to_tree
from ..formats.files import check_writable, read_bytes, write_bytes
from ..records.errors import in_file
from ..scenarios import (
    Front,
    InputError,
    Schedule,
    Shop,
    read_front,
    read_schedule,
    read_shop,
)
from .day import Day

Document = TypeVar("Document", Shop, Schedule, Front)
_MOST_DAYS = 200
"""So many changes can be undone."""


class StaleError(InputError):
    """A change was asked for on a state that is no longer the newest."""


class _Entry(msgspec.Struct, frozen=True, omit_defaults=True):
    """A day, with the names of its files. One with a plan has its shop in that."""

    title: str
    shop: str | None = None
    plan: str | None = None
    front: str | None = None
    earlier: str | None = None

    @property
    def files(self) -> set[str]:
        return set(filter(None, (self.shop, self.plan, self.front, self.earlier)))


class _Index(msgspec.Struct, frozen=True):
    format: Literal["ambro-board"] = "ambro-board"
    version: Literal[1] = 1
    revision: int = 0
    """This grows with every change, an undo included."""
    days: tuple[_Entry, ...] = ()
    position: int = -1
    source: str = ""
    """A digest of the file that the command last opened."""
    choices: dict[str, str] = {}
    roles: dict[str, str] = {}
    """What the planner has said of ambiguous files, and of their columns by header."""


class Store:
    """The days of one board. `day` is the one in force, or None before anything is opened."""

    def __init__(self, folder: Path, spared: Path | None = None) -> None:
        """The file `spared` is an input, which is never deleted even if it lies in the history."""
        self._path = folder / "board.json"
        self._history = folder / "history"
        self._spared = spared and spared.resolve()
        check_writable(self._path)
        self.index = self._saved_index()
        self.day = self._loaded(self.index)

    @property
    def revision(self) -> int:
        """The number by which a page knows whether it is up to date."""
        return self.index.revision

    def title_at(self, offset: int) -> str | None:
        """The title of the day so many steps after the one in force, if there is one."""
        position = self.index.position + offset
        return self.index.days[position].title if 0 <= position < len(self.index.days) else None

    def accept(self, day: Day, **notes: object) -> None:
        """Save a day and put it in force. What had been undone is dropped."""
        self._check_unchanged()
        old = self.index.days[self.index.position] if self.day else None
        has_same_front = old and self.day and day.front is self.day.front
        entry = _Entry(
            day.title,
            shop=None if day.plan else self._saved(day.shop, "shop"),
            plan=self._saved(day.plan, "schedule"),
            front=old.front if old and has_same_front else self._saved(day.front, "front"),
            earlier=self._saved(day.earlier, "schedule"),
        )
        days = (*self.index.days[: self.index.position + 1], entry)[-_MOST_DAYS:]
        self._commit(replace(self.index, days=days, position=len(days) - 1, **notes), day)

    def step(self, offset: int) -> None:
        """Undo with -1, and redo with 1."""
        if self.title_at(offset) is None:
            raise InputError(f"there is nothing to {'redo' if offset > 0 else 'undo'}")
        self._check_unchanged()
        index = replace(self.index, position=self.index.position + offset)
        self._commit(index, self._loaded(index))

    def _commit(self, index: _Index, day: Day | None) -> None:
        index = replace(index, revision=index.revision + 1)
        write_bytes(self._path, msgspec.json.format(msgspec.json.encode(index), indent=1))
        old, new = ({name for entry in i.days for name in entry.files} for i in (self.index, index))
        self.index = index
        self.day = day
        for path in map(self._file, old - new):
            if path.resolve() != self._spared:
                with suppress(OSError):  # It only takes up room.
                    path.unlink()

    def _check_unchanged(self) -> None:
        if self._saved_index().revision != self.revision:
            self.index = self._saved_index()
            self.day = self._loaded(self.index)
            raise StaleError("another board has changed the plan in this folder")

    def _saved(self, document: Shop | Schedule | Front | None, kind: str) -> str | None:
        if document is None:
            return None
        name = f"{self.revision + 1:04}-{kind}-{secrets.token_hex(3)}.json"
        write_bytes(self._history / name, msgspec.json.encode(to_tree(document)))  # Quickly.
        return name

    def _saved_index(self) -> _Index:
        if not self._path.exists():
            return _Index()
        with in_file(self._path):
            try:
                index = msgspec.json.decode(read_bytes(self._path), type=_Index)
            except msgspec.DecodeError as error:
                raise InputError(f"this is no board that this Ambro can open: {error}") from None
            if index.days and not 0 <= index.position < len(index.days):
                raise InputError("this is not one of the days", "position")
        return index

    def _loaded(self, index: _Index) -> Day | None:
        if not index.days:
            return None
        entry = index.days[index.position]
        plan = self._read(read_schedule, entry.plan)
        shop = plan.shop if plan else read_shop(self._file(str(entry.shop)))
        front = self._read(read_front, entry.front)
        return Day(entry.title, shop, plan, front, self._read(read_schedule, entry.earlier))

    def _read(self, reader: Callable[[Path], Document], name: str | None) -> Document | None:
        return reader(self._file(name)) if name else None

    def _file(self, name: str) -> Path:
        return self._history / Path(name).name
