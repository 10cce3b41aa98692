"""What the library says while it works, in words for the page."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..records.errors import log
from ..records.options import respelled

OPTION_NAMES = {
    "at": "When",
    "column": "the column's role",
    "dates": "Order in dates",
    "decimal": "Decimal mark",
    "encoding": "Code page",
    "format": "Layout",
    "instance": "Instance",
    "numbering": "First machine's number",
    "start_time": "Start of the plan",
    "time_unit": "Unit of time",
    "times": "Times are",
    "vehicles": "Vehicles",
    "zero": "A time of 0 is",
}
"""The page's label for each option that a message may name."""


def worded(message: str) -> str:
    """A message with the page's controls in place of the library's keywords."""

    def spell(name: str, value: str) -> str:
        if name == "column":
            role = value.rpartition("=")[2]
            return "it a role" if role in ("ROLE", "") else f"the role “{role}”"
        label = OPTION_NAMES.get(name, name.replace("_", " "))
        return f"“{label}” as {value}" if value else f"“{label}”"

    text = respelled(message, spell)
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
