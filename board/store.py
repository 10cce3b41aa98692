"""The board's folder: every accepted day, for undo and for a restart.

`board.json` lists the days and their files in `history`. A day's files are written first, and that
list is then replaced in one step. So a crash at any moment leaves the old state or the new one.
"""

import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

import msgspec
from filelock import FileLock, Timeout
from msgspec.structs import replace

from ..formats.files import check_writable, read_bytes, write_bytes
from ..records import limits
from ..records.errors import in_file
from ..scenarios import InputError
from .day import Day
from .history import History, Saved
from .memory import Memory

_VERSION = 2
_MOST_DAYS = 200
"""So many changes can be undone."""
_LOCK_SECONDS = 30
_OWN_FILE = re.compile(r"\d{4,}-([a-z]+)-[0-9a-f]{6}\.json|\.ambro-[0-9a-f]+\.tmp")


class StaleError(InputError):
    """A change was asked for on a state that is no longer the newest."""


class _Version(msgspec.Struct):
    version: int = 1


class _Index(Memory, frozen=True, kw_only=True):
    format: Literal["ambro-board"]
    version: Literal[1, 2] = 2
    revision: int = 0
    """This grows with every change, an undo included."""
    days: tuple[Saved, ...] = ()
    position: int = -1
    source: str = ""
    """A digest of the file that the command last opened."""

    @property
    def files(self) -> set[str]:
        return {Path(name).name for saved in self.days for name in saved.files}


class Store:
    """The days of one board. `day` is the one in force, or None before anything is opened.

    Its `warnings` tell of damaged files, for which it has gone back to what is intact.
    """

    def __init__(self, folder: Path, spared: Path | None = None) -> None:
        """The file `spared` is an input, which is never deleted even if it lies in the history."""
        self._folder = folder
        self._path = folder / "board.json"
        self._copy = folder / "history" / "board.json"
        self._history = History(folder / "history")
        self._spared = spared and spared.resolve()
        self._lock = FileLock(folder / "board.lock", timeout=_LOCK_SECONDS)
        self.warnings: list[str] = []
        check_writable(self._path)
        with self._locked():
            self.index = self._last_intact_index()
            index, self.day = self._intact(self.index, -1)
            if self.warnings:
                self._commit(index, self.day)
            else:
                self._delete(set(self._own_files()) - index.files)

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
        with self._locked():
            self._check_unchanged()
            saved = self._history.save(day, self.revision + 1, self.index.files)
            days = (*self.index.days[: self.index.position + 1], saved)[-_MOST_DAYS:]
            self._commit(replace(self.index, days=days, position=len(days) - 1, **notes), day)

    def step(self, offset: int) -> None:
        """Undo with -1, and redo with 1."""
        if self.title_at(offset) is None:
            raise InputError(f"there is nothing to {'redo' if offset > 0 else 'undo'}")
        with self._locked():
            self._check_unchanged()
            moved = replace(self.index, position=self.index.position + offset)
            self._commit(*self._intact(moved, offset))

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except Timeout:
            raise StaleError("another board is holding this folder; try again") from None

    def _commit(self, index: _Index, day: Day | None) -> None:
        index = replace(index, version=_VERSION, revision=index.revision + 1)
        data = msgspec.json.format(msgspec.json.encode(index), indent=1)
        write_bytes(self._path, data)
        unneeded = self.index.files - index.files
        self.index = index
        self.day = day
        with suppress(InputError):  # The change is saved, and must be shown as that.
            write_bytes(self._copy, data)
            self._delete(unneeded)

    def _delete(self, names: Iterable[str]) -> None:
        for path in map(self._history.path, names):
            if path.resolve() != self._spared:
                with suppress(OSError):  # It only takes up room.
                    path.unlink()

    def _own_files(self) -> list[str]:
        names = (path.name for path in self._copy.parent.glob("*"))
        return sorted(filter(_OWN_FILE.fullmatch, names))

    def _check_unchanged(self) -> None:
        try:
            index = self._index_in(self._path)
        except InputError:  # This board knows better than a damaged list.
            self._keep([self._path])
            return
        if index and index.revision != self.revision:
            self.index, self.day = self._intact(index, -1)
            raise StaleError("another board has changed the plan in this folder")

    def _index_in(self, path: Path) -> _Index | None:
        if not path.exists():
            return None
        with in_file(path):
            try:
                data = read_bytes(path, limits.RESULT_BYTES)
                if msgspec.json.decode(data, type=_Version).version > _VERSION:
                    raise StaleError("a newer Ambro has written this; use that, or another folder")
                index = msgspec.json.decode(data, type=_Index)
            except (msgspec.DecodeError, UnicodeError) as error:
                raise InputError(f"this is no list of a board's days: {error}") from None
            if index.days and not 0 <= index.position < len(index.days):
                raise InputError("this is not one of the days", "position")
        return index

    def _last_intact_index(self) -> _Index:
        """The list, or else its copy, or else one that has each plan and shop in the history."""
        try:
            if index := self._index_in(self._path):
                return index
            fault = "board.json is missing."
        except StaleError:
            raise
        except InputError:
            fault = f"board.json is damaged, and is kept in {self._keep([self._path])}."
        with suppress(InputError):
            if index := self._index_in(self._copy):
                self.warnings.append(f"{fault} The board has opened its copy.")
                return index
        days = []
        for name in self._own_files():
            if (kind := name.split("-")[1]) in ("shop", "schedule"):
                own = {"plan" if kind == "schedule" else "shop": name}
                days.append(msgspec.convert({"title": f"Recovered {kind}", **own}, Saved))
        if days or self._path.exists():
            self._keep(map(self._history.path, self._own_files()))
            self.warnings.append(f"{fault} The board has opened the last plan that it found.")
        return _Index(format="ambro-board", days=tuple(days), position=len(days) - 1)

    def _intact(self, index: _Index, direction: int) -> tuple[_Index, Day | None]:
        """The day at a list's position, or the next one that can be read. The others leave it."""
        days = list(index.days)
        position = index.position
        while days:
            position = max(0, min(position, len(days) - 1))
            try:
                day = self._history.load(days[position])
                return replace(index, days=tuple(days), position=position), day
            except InputError as error:
                lost = days.pop(position)
                folder = self._keep(map(self._history.path, lost.files))
                what = f"{Path(error.file).name} is damaged" if error.file else error.cause
                text = f"{what}, so “{lost.title}” is left out. Its files are kept in {folder}."
                self.warnings.append(text)
                position += min(0, direction)
        return replace(index, days=(), position=-1), None

    def _keep(self, paths: Iterable[Path]) -> Path:
        """Copy files to where the board never deletes them, and return that folder."""
        folder = self._folder / "damaged"
        for path in filter(Path.is_file, paths):
            target = folder / path.name
            while path == self._path and target.exists():
                target = target.with_stem(f"{target.stem}+")
            with suppress(OSError):
                folder.mkdir(exist_ok=True)
                shutil.copyfile(path, target)
        return folder
