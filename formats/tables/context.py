"""What holds for all the tables of one file, and the account of what was made of them."""

import re
from dataclasses import dataclass, field, replace
from datetime import datetime

from ...records.errors import InputError, log, quoted, unknown
from ...records.options import option
from ...records.plant.clock import Clock
from ...records.values import SECONDS
from ..hints import Hints
from .headings import TIMES, Heading, heading_of, unit_words_in, with_unit
from .names import folded
from .problems import Problems
from .sheets import Sheet
from .words import BOOKING_COLUMNS, COLUMNS

HEADER_DEPTH = 20
"""A header is sought in so many rows."""
_TOLD_ONLY = {
    "ignore": "ignore",
    "machine-time": "machine_time",
    "job-and-step": "job_and_step",
    "rank": "rank",
    "finished": "finished",
    "good": "good",
    "batch-size": "batch_size",
    "resource-kind": "resource_kind",
}
"""The roles that no header has of itself, or that its words would give another."""
ROLE_NAMES = [role.replace("_", " ") for role in dict.fromkeys([*COLUMNS.values(), *_TOLD_ONLY])]


def named_role(role: str) -> Heading:
    """What a user means by a role such as "time (min)". Its `role` is None if it is unknown."""
    special = _TOLD_ONLY.get(re.sub("[ _]", "-", folded(role)))
    return Heading(special) if special else heading_of(role)


def _with_own_unit(told: Heading, own: Heading, header: str) -> Heading:
    """A role that the user gave, with what the column's header says of its unit."""
    is_finer = told.role == "time" and own.role in ("piece_time", "lot_time")
    if told.role in TIMES and not told.unit and (own.pieces or own.is_rate):
        return own._replace(role="piece_time", is_told=True)
    if told.role == "time" and not told.unit and not is_finer:
        return with_unit(told, *unit_words_in(header))._replace(strange_unit="", is_told=True)
    return told._replace(role=own.role if is_finer else told.role, unit=told.unit or own.unit)


@dataclass
class Context:
    """What is known while a file's tables are read, and what was assumed on the way."""

    hints: Hints
    unit: str | None = None
    start: datetime | None = None
    clock_from: float | None = None
    """If this is set, a bare 09:30 is the first half past nine after it. Otherwise it is a
    duration."""
    is_exact: bool = False
    """Whether Ambro wrote the file, so that names stand as they are."""
    notes: dict[str, None] = field(default_factory=dict)
    told: dict[str, Heading] = field(default_factory=dict)
    """The roles that the user has given, by header."""
    problems: Problems = field(default_factory=Problems)
    sheets: list[Sheet] = field(default_factory=list)
    """All that were given."""
    tables: dict[tuple[str, str], object] = field(default_factory=dict)
    """What has been made of each sheet, by its file and its name. See `Table.all_in`."""
    work_centres: set[str] = field(default_factory=set)
    """Their folded names, which the shop itself does not keep."""
    _is_of_bookings: bool = False
    _unmet: dict[str, str] = field(default_factory=dict)
    _warned: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        for flag in self.hints.column if not self._is_of_bookings else ():
            header, mark, role = flag.rpartition("=")
            try:
                if not mark:
                    raise InputError(f"{quoted(flag)} is not like HEADER=ROLE")
                self.tell(header, role)
            except InputError as error:
                raise InputError(error.cause, option("column")) from None
            self._unmet[folded(header)] = header

    def for_bookings(self) -> "Context":
        """The same account for a table of bookings, whose headers have words of their own."""
        return replace(self, is_exact=False, problems=Problems(), _is_of_bookings=True)

    def tell(self, header: str, role: str) -> None:
        """Give a header a role.

        The first one given holds, so an option wins over the sheet Columns.
        """
        if not (heading := named_role(role)).role:
            raise InputError(unknown("role", role, ROLE_NAMES))
        self.told.setdefault(folded(header), heading._replace(is_told=True))

    def heading(self, text: str, index: int, sheet: Sheet | None = None) -> Heading:
        """What the user has said of a column, or else what its header says.

        A user names it by its header or as #1, and may put its table before that: "Orders:Qty".
        """
        own = self._own_heading(text)
        if sheet and sheet.is_stated:
            told = named_role(text)
            told = (told if told.role in _TOLD_ONLY.values() else own)._replace(is_told=True)
            title = sheet.titles.get(index, text)
            if told.unit or told.strange_unit:
                return told
            return _with_own_unit(told, self._own_heading(title), title)
        names = [folded(text), f"#{index + 1}"] if self.told else []
        for name in [folded(f"{sheet.name}:{name}") for name in names if sheet] + names:
            if (said := self.told.get(name)) and (said.role != "good" or self._is_of_bookings):
                self._unmet.pop(name, None)
                return _with_own_unit(said, own, text)
        return own

    def _own_heading(self, text: str) -> Heading:
        if self._is_of_bookings and (booked := heading_of(text, BOOKING_COLUMNS)).role:
            return booked
        return heading_of(text)

    def is_in_several(self, header: str) -> bool:
        """Whether more than one table has a header, so that a role for it should name the table."""
        heads = (sheet.rows[:HEADER_DEPTH] for sheet in self.sheets)
        return sum(any(header in cells for _, cells in head) for head in heads) > 1

    def check_told(self) -> None:
        """Refuse a role that the user gave to a header which no table has."""
        for header in self._unmet.values():
            raise InputError(f"no column has the header {quoted(header)}", option("column"))

    def note(self, text: str) -> None:
        """Record an assumption for the summary of what was read."""
        self.notes[text] = None

    def warn(self, file: str, text: str) -> None:
        """Log a warning, once for each text."""
        if text not in self._warned:
            self._warned.add(text)
            log.warning("%s: %s", file, text)

    def seconds(self, what: object) -> int:
        """The seconds in the shop's unit of time, which `what` cannot do without."""
        if self.unit is None:
            raise InputError(f"{what} needs a time unit; give {option('time_unit', 's')}, min or h")
        return SECONDS[self.unit]

    def clock(self, what: object) -> Clock:
        """The shop's clock. Raises `InputError` if it has none, and says that `what` needs it."""
        if self.start is None:
            raise InputError(
                f"{what} needs the plan's start; give {option('start_time')}, or the setting Start"
            )
        return Clock(self.start, self.seconds(what))
