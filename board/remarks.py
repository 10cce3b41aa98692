"""What the library says while it works, in words for the page."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..records import limits
from ..records.errors import log
from ..records.options import option, respelled

OPTION_NAMES = {
    "at": "When",
    "column": "the column's role",
    "dates": "Order in dates",
    "decimal": "Decimal mark",
    "encoding": "Code page",
    "format": "Layout",
    "instance": "Instance",
    "now": "It is now",
    "numbering": "First machine's number",
    "start_time": "Start of the plan",
    "time_unit": "Unit of time",
    "times": "Times are",
    "vehicles": "Vehicles",
    "zero": "A time of 0 is",
}
"""The page's label for each option that a message may name."""
_PLACE_IN_DATA = re.compile(r"^[a-z_]+(\[\d+\]|\.\w+)*\[\d+\][^ :]*: ")
"""A place such as `events[0].jobs[0].id` is in no file that the planner has seen."""
_WAY_OUT = re.compile(f" {option('no_learn')} [^.]*\\.")


def printable(name: str) -> str:
    """A file's name without what no page or file can hold, such as a lone surrogate."""
    return "".join(filter(str.isprintable, name))[-limits.NAME_LENGTH :] or "File"


def worded(message: str) -> str:
    """A message with the page's controls in place of the library's keywords."""

    def spell(name: str, value: str) -> str:
        if name == "column":
            role = value.rpartition("=")[2]
            return "it a role" if role in ("ROLE", "") else f"the role “{role}”"
        label = OPTION_NAMES.get(name, name.replace("_", " "))
        return f"“{label}” as {value}" if value else f"“{label}”"

    text = respelled(_PLACE_IN_DATA.sub("", _WAY_OUT.sub("", message)), spell)
    names_a_file = re.match(r"[^:]*\.\w+:", text)
    return text if names_a_file else text[:1].upper() + text[1:]


class _Listener(logging.Handler):
    def __init__(self, level: int) -> None:
        super().__init__(level)
        self.thread = threading.get_ident()
        self.heard: list[logging.LogRecord] = []

    def emit(self, record: logging.LogRecord) -> None:
        """Keep a remark if it is about this thread's work."""
        if record.thread == self.thread:
            self.heard.append(record)


@contextmanager
def listening(level: int = logging.WARNING) -> Iterator[list[logging.LogRecord]]:
    """Collect what the library logs in this thread."""
    listener = _Listener(level)
    log.addHandler(listener)
    try:
        yield listener.heard
    finally:
        log.removeHandler(listener)


def texts_of(records: list[logging.LogRecord]) -> list[str]:
    """Each different remark once."""
    return list(dict.fromkeys(worded(record.getMessage().strip()) for record in records))
