"""What files and options say of how a shop stands, gathered while the shop is read."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from ....facts.progress import Exported
from ....facts.standing import Standing
from ....records.days.bookings import FINISHED_AT, Booking
from ....records.days.scenario import Scenario
from ....records.plant.jobs import Route
from ....records.plant.shop import Shop
from ...files import FilePath
from ..context import Context
from ..sheets import Sheet
from ..table import Row
from .bookings import BookingsTable


class Misfit(NamedTuple):
    """A `row` whose `booking` was left out, and the `cause`."""

    row: Row
    booking: Booking
    cause: str


@dataclass
class Reported:
    """The `file` of bookings and the time `now` that the caller gives, and what reading adds."""

    file: FilePath | None = None
    now: float | str | datetime | None = None
    learns: bool = True
    earliest: float | None = None
    """Unless `now` is given, it is no sooner than this."""
    keeps_whole: bool = False
    """Whether bookings may come later, so that what is done must be noted and not taken out."""
    finished_at: float = FINISHED_AT
    tables: list[BookingsTable] = field(default_factory=list)
    exported: list[Exported] = field(default_factory=list)
    """What the lists of orders and operations say is done or running."""
    implied: set[str] = field(default_factory=set)
    """The jobs that came from a bill of materials, and from no row."""
    centres: dict[str, list[str]] = field(default_factory=dict)
    """The machines of each work centre, which the shop itself does not keep."""
    for_lot: dict[str, Route] = field(default_factory=dict)
    """For the jobs with routes of their own, the part of each time that is for the whole lot."""
    whole: Shop | None = None
    """The shop as it was read, before it was brought up to date."""
    bookings: list[Booking] = field(default_factory=list)
    scenario: Scenario = field(default_factory=Scenario)
    standing: Standing | None = None
    """The result, once the shop has been brought up to date."""
    misfits: list[Misfit] = field(default_factory=list)


@dataclass
class ShopContext(Context):
    """The context of a shop's tables, which also gathers what is `reported` of the shop."""

    reported: Reported = field(default_factory=Reported)
    kinds: dict[str, list[Sheet]] = field(default_factory=lambda: defaultdict(list))
    """The sheets by what they hold."""
    is_by_recipe: bool = False
