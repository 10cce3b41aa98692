"""The one error that bad input raises, and the log that says what was read or assumed."""

import difflib
import logging
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike

from .options import options_in

_LONGEST_QUOTE = 60
_MOST_LISTED = 12
log = logging.getLogger("ambro")


class InputError(ValueError):
    """Input that Ambro cannot use. The message names the `file`, the `place` and the `cause`.

    If more was found wrong in the same run, the `others` follow, each on a line of its own.
    """

    def __init__(
        self, cause: str, place: str = "", file: str = "", others: Sequence["InputError"] = ()
    ) -> None:
        super().__init__(cause, place, file, others)
        self.others = tuple(others)
        self.cause = cause
        self.place = place
        self.file = file

    @property
    def options(self) -> list[tuple[str, str]]:
        """The keyword arguments that the message names, each with an advised value or ""."""
        return options_in(" ".join(self.lines))

    @property
    def lines(self) -> list[str]:
        """One sentence for each problem."""
        parts = (
            (error.file or self.file, error.place, error.cause) for error in (self, *self.others)
        )
        return [": ".join(filter(None, line)) for line in parts]

    def __str__(self) -> str:
        return "\n".join(self.lines)


@contextmanager
def quietly() -> Iterator[None]:
    """Drop what this thread logs, for work that only repeats what has been said."""
    own = threading.get_ident()

    def is_of_another(record: logging.LogRecord) -> bool:
        return record.thread != own

    log.addFilter(is_of_another)
    try:
        yield
    finally:
        log.removeFilter(is_of_another)


@contextmanager
def in_file(path: str | PathLike[str]) -> Iterator[None]:
    """Name `path` in any input error that does not name a file yet."""
    try:
        yield
    except InputError as error:
        file = error.file or str(path)
        raise type(error)(error.cause, error.place, file, error.others) from None


@contextmanager
def at(place: str, keeps_files: bool = False) -> Iterator[None]:
    """Report any input error as found at `place`, or only one that names no file of its own."""
    try:
        yield
    except InputError as error:
        if keeps_files and error.file:
            raise
        raise InputError(error.cause, place, error.file) from None


@contextmanager
def under(place: str) -> Iterator[None]:
    """Report any input error's own place as a part of `place`."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, f"{place}.{error.place}".rstrip("."), error.file) from None


def missing_extra(extra: str) -> InputError:
    """The error that says how to install an optional dependency."""
    return InputError(
        f'this needs the extra "{extra}"; in Ambro\'s folder, run: pip install ".[{extra}]"'
        f' (which installs "ambro[{extra}]")'
    )


def quoted(text: object) -> str:
    """A user's value, short enough for a message."""
    shown = str(text)
    return repr(
        shown if len(shown) <= _LONGEST_QUOTE else shown[: _LONGEST_QUOTE - len("...")] + "..."
    )


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is unknown, and suggest the nearest known one."""
    choices = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(name[:100].casefold(), choices, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {kind} {quoted(name)}; did you mean {quoted(choices[nearest[0]])}?"
    listed = f"; known: {', '.join(choices.values())}" if 0 < len(choices) <= _MOST_LISTED else ""
    return f"unknown {kind} {quoted(name)}{listed}"
