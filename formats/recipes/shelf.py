"""The files that a recipe may read. Each is opened only once the recipe names it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

from ...records import limits
from ...records.errors import InputError, in_file, quoted, unknown
from ..encodings import decode
from ..files import check_size, read_bytes
from ..tables.json_lists import is_json, json_sheets
from ..tables.names import folded, natural
from ..tables.sheets import Sheet, csv_sheets, filled
from ..tables.workbooks import is_workbook, workbook_sheets
from .sandbox import parquet_rows
from .values import as_cell

_OF_ONE_TABLE = (".csv", ".tsv", ".txt", ".parquet")
_OF_SHEETS = (".xlsx", ".xlsm", ".xls", ".ods", ".json")


class Shelf:
    """The files in a folder, or one file, or the `dropped` files with their bytes.

    A single file stands in for the one that a recipe names, since exports change their names.
    For a draft it is enough to `glance` at the beginning of a long CSV file.
    """

    def __init__(
        self, place: Path, dropped: Mapping[Path, bytes] | None = None, glance: bool = False
    ) -> None:
        self._glance = glance
        self.place = place
        self._dropped = dropped
        self._is_folder = dropped is None and place.is_dir()
        self._stands_for: str | None = None
        self._sheets: dict[tuple[Path, str | None], list[Sheet]] = {}

    @property
    def opened(self) -> list[Path]:
        """The files that have been read."""
        return [path for path, _ in self._sheets]

    @property
    def files(self) -> list[Path]:
        """All files that may hold tables."""
        found = self._listed(Path())
        if not self._is_folder:
            return found
        return [path for path in found if path.suffix.lower() in (*_OF_ONE_TABLE, *_OF_SHEETS)]

    def sheets_in(self, path: Path, encoding: str | None) -> list[Sheet]:
        """The sheets of one file."""
        if (path, encoding) not in self._sheets:
            with in_file(path):
                if self._dropped is None:
                    data = read_bytes(path, limits.EXPORT_BYTES)
                else:
                    check_size(data := self._dropped[path], limits.EXPORT_BYTES)
                self._sheets[path, encoding] = _sheets_of(data, path, encoding, self._glance)
        return self._sheets[path, encoding]

    def source_of(self, sheet: Sheet, encoding: str | None) -> str:
        """How a recipe's `from` names a sheet."""
        path = Path(sheet.file)
        has_others = len(self.sheets_in(path, encoding)) > 1
        return f"{path.name}#{sheet.name}" if has_others else path.name

    def sheets(self, source: str, encoding: str | None) -> list[Sheet]:
        """The sheets that a recipe's `from` names: one from each file that fits."""
        name, mark, sheet = source.rpartition("#")
        if not mark or self._matching(source):
            name, sheet = source, ""
        if not (paths := self._matching(name) or self._stand_in(name)):
            where = (
                "was dropped with the recipe"
                if self._dropped
                else f"is in {self.place.absolute().name}"
            )
            cause = unknown("file", name, (path.name for path in self.files))
            raise InputError(
                cause.replace(quoted(name), f"{quoted(name)}: none like it {where}", 1)
            )
        limits.at_most(len(paths), limits.EXPORT_FILES, "files")
        return [self._sheet_in(path, sheet, encoding) for path in paths]

    def table(self, name: str, encoding: str | None) -> Sheet:
        """The file with a stem, or else the sheet with a name, as SQL calls it."""
        found = []
        for path in self.files:
            if folded(path.stem) == folded(name):
                found += own if len(own := self.sheets_in(path, encoding)) == 1 else []
        found = found or [s for s in self._inner_sheets(encoding) if folded(s.name) == folded(name)]
        if found[1:]:
            files = " and ".join(Path(sheet.file).name for sheet in found)
            raise InputError(f"the table {quoted(name)} may be that of {files}")
        if found:
            self._stands_for = self._stands_for or folded(Path(found[0].file).name)
            return found[0]
        for path in self._stand_in(name):
            if len(own := self.sheets_in(path, encoding)) == 1:
                return own[0]
        known = [path.stem for path in self.files if path.suffix.lower() in _OF_ONE_TABLE]
        known += [sheet.name for sheet in self._inner_sheets(encoding)]
        raise InputError(unknown("table", name, known))

    def _inner_sheets(self, encoding: str | None) -> Iterator[Sheet]:
        for path in self.files:
            if path.suffix.lower() in _OF_SHEETS:
                with suppress(InputError):  # The recipe has not named this file.
                    yield from self.sheets_in(path, encoding)

    def _listed(self, folder: Path) -> list[Path]:
        if not self._is_folder:
            paths = [self.place] if self._dropped is None else list(self._dropped)
            return paths if folder == Path() else []
        paths = [path for path in (self.place / folder).glob("*") if path.is_file()]
        # Excel keeps a file ~$book.xlsx beside each workbook that is open.
        visible = (path for path in paths if not path.name.startswith((".", "~$")))
        return sorted(visible, key=lambda path: natural(path.name))

    def _matching(self, name: str) -> list[Path]:
        """The file of a name, or else those that fit it as a pattern, whatever their case."""
        wanted = Path(name.replace("\\", "/"))
        paths = self._listed(wanted.parent)
        pattern = re.sub(r"\[", "[[]", folded(wanted.name))
        found = [path for path in paths if path.name == wanted.name]
        found = found or [path for path in paths if fnmatchcase(folded(path.name), pattern)]
        self._stands_for = self._stands_for or (folded(name) if found else None)
        return found

    def _stand_in(self, name: str) -> list[Path]:
        if self._is_folder or self._dropped is not None:
            return []
        self._stands_for = self._stands_for or folded(name)
        return [self.place] if self._stands_for == folded(name) else []

    def _sheet_in(self, path: Path, name: str, encoding: str | None) -> Sheet:
        sheets = self.sheets_in(path, encoding)
        found = [sheet for sheet in sheets if not name or folded(sheet.name) == folded(name)]
        if len(found) == 1:
            return found[0]
        names = [sheet.name for sheet in sheets]
        if not sheets:
            raise InputError("this file has no rows", file=str(path))
        if name:
            raise InputError(unknown("sheet", name, names), file=str(path))
        example = quoted(f"{path.name}#{names[0]}")
        raise InputError(f"this file has several sheets; name one, as in {example}", file=str(path))


def _is_parquet(data: bytes) -> bool:
    """Whether a file begins and ends as Parquet does."""
    return data.startswith(b"PAR1") and data.endswith(b"PAR1")


def _sheets_of(data: bytes, path: Path, encoding: str | None, glance: bool) -> list[Sheet]:
    if is_workbook(data):
        return workbook_sheets(data, path)
    if _is_parquet(data):
        headers, rows = parquet_rows(data)
        cells = ([as_cell(value) for value in row] for row in rows)
        return [Sheet(path.stem, str(path), filled(enumerate([headers, *cells], 1)))]
    text = decode(data, encoding)
    if is_json(text):
        return json_sheets(text, path)
    if glance and len(text) > limits.MEGABYTE:
        with suppress(InputError):  # The cut may fall into a quoted cell.
            return csv_sheets(text[: text.rfind("\n", 0, limits.MEGABYTE)], path)
    return csv_sheets(text, path)
