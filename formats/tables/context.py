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
from .words import BOOKING_COLUMNS, COLUMNS

_TOLD_ONLY = {
    "ignore": "ignore",
    "machine-time": "machine_time",
    "job-and-step": "job_and_step",
    "rank": "rank",
    "finished": "finished",
    "good": "good",
    "batch-size": "batch_size",
}
"""The roles that no header has of itself, or that its words would give another."""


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
        if special := _TOLD_ONLY.get(re.sub("[ _]", "-", folded(role))):
            self.told.setdefault(folded(header), Heading(special))
        elif (heading := heading_of(role)).role:
            self.told.setdefault(folded(header), heading)
        else:
            raise InputError(unknown("role", role, [*dict.fromkeys(COLUMNS.values()), *_TOLD_ONLY]))

    def heading(self, text: str, index: int) -> Heading:
        """What the user has said of a column, by its header or as #1, or else what it says."""
        own = heading_of(text)
        if self._is_of_bookings and (booked := heading_of(text, BOOKING_COLUMNS)).role:
            own = booked
        for name in (folded(text), f"#{index + 1}") if self.told else ():
            if (told := self.told.get(name)) and (told.role != "good" or self._is_of_bookings):
                self._unmet.pop(name, None)
                is_finer = told.role == "time" and own.role in ("piece_time", "lot_time")
                if told.role in TIMES and not told.unit and (own.pieces or own.is_rate):
                    return own._replace(role="piece_time")
                if told.role == "time" and not told.unit and not is_finer:
                    return with_unit(told, *unit_words_in(text))._replace(strange_unit="")
                return told._replace(
                    role=own.role if is_finer else told.role, unit=told.unit or own.unit
                )
        return own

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
