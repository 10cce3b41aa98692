"""What a command keeps of the bookings beyond the shop that they give."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..facts.standing import Standing
from ..formats.files import write_bytes
from ..formats.morning import misfit_rows
from ..formats.tables.output import csv_bytes
from ..formats.tables.shop.reported import Reported
from ..records.errors import log
from ..records.plant.jobs import Route
from .outputs import reserve

_LEFT_OUT = "bookings_left_out.csv"
_OUTPUT_FILES = (".json", ".xlsx", ".fjs", ".png", ".svg", ".pdf")


@dataclass
class Morning:
    """The `standing` of the shop that was last read with bookings. Results go to `out`."""

    out: Path | None = None
    standing: Standing | None = None
    for_lot: Mapping[str, Route] | None = None
    """What part of its jobs' times is for the lot, where only the tables show that."""

    @property
    def folder(self) -> Path | None:
        """The folder of the results."""
        return (
            self.out.parent if self.out and self.out.suffix.lower() in _OUTPUT_FILES else self.out
        )

    def take(self, reported: Reported, inputs: Iterable[Path | None]) -> None:
        """Keep what was reported, and save the rows that were left out beside the results."""
        self.standing = reported.standing if reported.tables else None
        self.for_lot = reported.for_lot
        if not (self.folder and self.standing):
            return
        target = self.folder / _LEFT_OUT
        if reported.misfits or target.exists():  # Yesterday's list would pass for today's.
            reserve([target], [path for path in inputs if path and not path.is_dir()])
            write_bytes(target, csv_bytes(misfit_rows(reported.misfits)))
        if reported.misfits:
            log.warning("  all of them are in %s", target)
