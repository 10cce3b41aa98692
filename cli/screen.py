"""A command's result on one screen. What does not fit is in the report, or behind --verbose."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..records.plant.features import states_power
from ..reports import listings
from ..reports.display import counted, summary
from ..reports.listings import Listing
from ..scenarios import Schedule
from .console import terminal

_LINES = 30
ANY_ROWS = _LINES
"""Give this as the `most` rows of a table to show as many as there is room for."""
_HEADER_LINES = 2
_LEAST_ROWS = 3
"""So many rows are shown of a table that may be cut, if the screen is full without it."""
_LAST_IMPACTS = 2
_LONGEST_FIGURE = 18
_FILE_WIDTH = 200
"""Tables are this many characters wide if the output is not a terminal."""


@dataclass
class _Block:
    """A listing whose headline is always printed.

    Its table is printed whole or not at all,
    unless it may be cut to at `most` so many rows.
    """

    listing: Listing
    most: int
    rest: str
    """The file that has the rows which are left out."""
    rows: int = 0


class Screen:
    """Collects what a command has to say. Its tables get the spare lines, in their order."""

    def __init__(self, verbose: bool) -> None:
        self.verbose = terminal.verbose = verbose
        self._blocks: list[_Block] = []
        self.result: Schedule | None = None
        """The schedule that a command has made, if it leaves it to its caller to show this."""

    @property
    def headlines(self) -> list[str]:
        """The sentences that are to be printed."""
        return [block.listing.headline for block in self._blocks if block.listing.headline]

    def say(self, text: str) -> None:
        """Add a sentence."""
        self.add(Listing(text, (), ()))

    def add(self, listing: Listing, most: int = 0, rest: str = "report.html") -> None:
        """Add a table, which may be cut to `most` rows if the file `rest` has all of them."""
        self._blocks.append(_Block(listing, most, rest))

    def add_orders(self, schedule: Schedule) -> None:
        """The late and the endangered orders."""
        if "tardiness" in schedule.objectives:
            orders = listings.orders_listing(schedule, 3 if self.verbose else 2)
            urgent = orders._replace(rows=orders.rows[: orders.urgent])
            self.add(urgent if self.verbose else _without(urgent, "product", "quantity"), ANY_ROWS)

    def add_events(self, schedule: Schedule, before: Schedule | None = None) -> None:
        """What each event since `before` did, and how the orders have moved."""
        impacts = schedule.impacts[len(before.impacts) if before else 0 :]
        telling = [impact for impact in impacts if self.verbose or not impact.is_idle_review]
        shown = telling if self.verbose else telling[-_LAST_IMPACTS:]
        if hidden := len(impacts) - len(shown):
            self.say(f"Not shown here: {counted(hidden, 'moment')} with events or reviews.")
        for impact in shown:
            self.add(listings.impact_listing(schedule, impact))
        if passed := sum(row.out_of_turn for row in schedule.operations):
            self.say(
                f"The floor took {counted(passed, 'operation')} out of turn, starred in the chart."
            )
        if before and before is not schedule:
            self.say(listings.moved_orders_listing(before, schedule).headline)

    def add_use(self, schedule: Schedule) -> None:
        """How busy the machines are, and where the energy goes."""
        self.add(listings.load_listing(schedule))
        if states_power(schedule.shop) and self.verbose:
            self.add(listings.energy_listing(schedule))
        if any(machine.capacity for machine in schedule.shop.machines):
            batches = listings.batches_listing(schedule)
            self.add(batches if self.verbose else batches._replace(rows=[]))

    def show(self, schedule: Schedule | None = None) -> None:
        """Print everything, and last the objectives of `schedule`, for scripts."""
        room = _LINES - terminal.lines - len(self.headlines) - (schedule is not None)
        for block in self._blocks:
            room -= self._allot(block, room)
        for block in self._blocks:
            listing = block.listing
            if listing.headline:
                terminal.say(listing.headline)
            if block.rows:
                _print_table(listing.header, listing.rows[: block.rows], self.verbose)
            if 0 < block.rows < len(listing.rows):
                terminal.say(f"{len(listing.rows) - block.rows} more are in {block.rest}.")
        self._blocks = []
        if schedule is not None:
            terminal.say(f"Result: {summary(schedule.objectives, schedule.shop)}")

    def _allot(self, block: _Block, room: int) -> int:
        """Give a block its rows, and return the lines that they take."""
        count = len(block.listing.rows)
        if self.verbose or count <= min(block.most or count, room - _HEADER_LINES):
            block.rows = count
        elif block.most:
            fitting = room - _HEADER_LINES - 1
            block.rows = min(count, block.most, fitting if fitting > 0 else _LEAST_ROWS)
        return block.rows and block.rows + _HEADER_LINES + (block.rows < count)


def _without(listing: Listing, *columns: str) -> Listing:
    kept = [index for index, name in enumerate(listing.header) if name not in columns]
    rows = [[row[index] for index in kept] for row in listing.rows]
    header, rows = listings.filled([listing.header[index] for index in kept], rows)
    return listing._replace(header=header, rows=rows)


def _print_table(header: Sequence[str], rows: Iterable[Sequence[object]], wraps: bool) -> None:
    """Figures stand to the right, and sentences to the left. Unless it `wraps`, those are cut."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=not wraps)
    overflow: Literal["fold", "ellipsis"] = "fold" if wraps else "ellipsis"
    texts = [["" if cell is None else str(cell) for cell in row] for row in rows]
    for index, heading in enumerate(header):
        is_long = any(len(row[index]) > _LONGEST_FIGURE for row in texts)
        side: Literal["left", "right"] = "right" if index and not is_long else "left"
        table.add_column(
            Text(heading), justify=side, overflow="fold", no_wrap=not (wraps or is_long)
        )
    for row in texts:
        table.add_row(*(Text(cell, no_wrap=not wraps, overflow=overflow) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = _FILE_WIDTH
    console.print(table)
    terminal.lines += len(texts) + _HEADER_LINES
    if wraps:
        print()
