"""The options with which a caller can settle what a file leaves ambiguous."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from ..records.errors import InputError, unknown
from ..records.options import option
from ..records.plant.lots import check_lots
from ..records.values import SECONDS, as_meant

SHOP_FORMATS = ("json", "nested", "xlsx", "csv", "classic", "orlib", "taillard", "cjs", "flow")
CHOICES = {
    "format": SHOP_FORMATS,
    "numbering": ("0", "1"),
    "decimal": (".", ","),
    "time_unit": tuple(SECONDS),
    "zero": ("time", "ineligible"),
    "times": ("per-piece", "per-lot"),
    "dates": ("day-first", "month-first"),
}


@dataclass(frozen=True)
class Hints:
    """What the user has said about a file. Each `None` leaves the reader to find out."""

    format: str | None = None
    instance: str | None = None
    numbering: int | None = None
    encoding: str | None = None
    decimal: str | None = None
    time_unit: str | None = None
    zero: str | None = None
    start_time: datetime | str | None = None
    column: Sequence[str] = ()
    times: str | None = None
    dates: str | None = None
    lots: int | None = None

    def __post_init__(self) -> None:
        flags = [self.column] if isinstance(self.column, str) else self.column or ()
        object.__setattr__(self, "column", tuple(flags))
        if self.lots is not None:
            check_lots(self.lots, option("lots"))
        for name, choices in CHOICES.items():
            object.__setattr__(self, name, value := as_meant(name, getattr(self, name)))
            if value is not None and str(value) not in choices:
                raise InputError(unknown("value", str(value), choices), option(name))
