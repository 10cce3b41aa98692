"""Bytes in and out: size limits and atomic writes."""

import os
import secrets
import time
from contextlib import suppress
from pathlib import Path

from ..records import limits
from ..records.errors import InputError

FilePath = str | os.PathLike[str]
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4)  # In seconds.


def read_bytes(path: FilePath, limit: int = limits.SHOP_BYTES) -> bytes:
    """A file's content. Raises `InputError` if it cannot be read, or is past the `limit`."""
    try:
        if Path(path).is_dir():
            raise InputError("this is a folder, and a file is needed")
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    check_size(data, limit)
    return data


def check_size(data: bytes, limit: int) -> None:
    """Refuse a file's content if it is empty, or past the `limit`."""
    if len(data) > limit:
        raise InputError(f"the file is past the limit of {limit // limits.MEGABYTE} MB")
    if not data.strip():
        raise InputError("the file is empty")


def write_bytes(path: FilePath, data: bytes) -> None:
    """Write a file so that it is at every moment either the old one or the new one, whole."""
    target = Path(path)
    draft = _draft_in(target.parent)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            _put_in_place(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(target, error) from None


def _put_in_place(draft: Path, target: Path) -> None:
    """Windows refuses this for the moment in which a virus scanner or an indexer has a file."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    draft.replace(target)


def check_writable(target: Path) -> None:
    """Raise now what `write_bytes` would raise later, and leave any old file as it is."""
    try:
        if target.exists():
            target.open("ab").close()  # Windows refuses this while Excel has the file open.
        target.parent.mkdir(parents=True, exist_ok=True)
        try_folder(target.parent)
    except OSError as error:
        raise _unwritable(target, error) from None


def try_folder(folder: Path) -> None:
    """Raise `OSError` unless a file can be made in a folder.

    Where Windows forbids that, `tempfile` tries two billion names (CPython issue 66305).
    """
    draft = _draft_in(folder)
    os.close(os.open(draft, os.O_CREAT | os.O_EXCL | os.O_WRONLY))
    draft.unlink()


def _draft_in(folder: Path) -> Path:
    return folder / f".ambro-{secrets.token_hex(6)}.tmp"


def _unwritable(target: Path, error: OSError) -> InputError:
    may_be_open = isinstance(error, PermissionError) and target.exists()
    hint = "; if it is open in another program, such as Excel, close it" * may_be_open
    return InputError(f"cannot be written: {error.strerror}{hint}", file=str(target))
