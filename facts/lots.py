"""What the floor reports of a whole order, shared out among its lots. Pieces fill them in turn.

Say that an order has lots of 40 and 40, and 50 good pieces are booked from 8:00 to 13:00. Then the
first lot was made from 8:00 to 12:00, and 10 pieces of the second after that.
"""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from typing import TYPE_CHECKING

from ..records.plant.jobs import Job
from ..records.values import DECIMALS, Number

if TYPE_CHECKING:
    from .entries import Entry


class Lots:
    """The lots of one order, with their `quantities`, and the pieces that they have got so far.

    Steps are counted from the end of the route, since one lot may be further on than another.
    """

    def __init__(
        self, lots: Sequence[Job], quantities: Sequence[Number], ovens: Container[str]
    ) -> None:
        self.lots = lots
        self.quantities = {lot.id: n for lot, n in zip(lots, quantities, strict=True)}
        self.length = max(len(lot.operations) for lot in lots)
        self.ovens = ovens
        self.pieces: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self.scrap: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))

    def shared_out(self, entry: "Entry") -> Iterator["Entry"]:
        """The lots' entries for one of the order. Those of the order must come in order of time."""
        step = entry.operation
        lots = [lot for lot in self.lots if len(lot.operations) >= self.length - step]
        has_run = not (entry.is_open or entry.is_setup or entry.counts_pieces)
        total = entry.good + entry.scrap
        counts = self._filled(lots, step, total)
        shares = {name: count / total for name, count in counts.items()}
        if has_run or entry.says_finished:
            rooms = {
                lot.id: max(0.0, self._room(lot, step)) + counts.get(lot.id, 0) for lot in lots
            }
            whole = sum(rooms.values())
            times = {name: room / whole if whole else 0.0 for name, room in rooms.items()}
            self._filled(lots, step, whole - sum(counts.values()))
        else:
            times = shares | {lot.id: shares.get(lot.id, 0) for lot in self._at_work(lots, entry)}
        yield from self._entries(entry, lots, shares, times)

    def _room(self, lot: Job, step: int) -> float:
        """How many more pieces a lot takes at a step. Those scrapped earlier never get there."""
        lost = sum(self.scrap[earlier][lot.id] for earlier in range(step))
        return self.quantities[lot.id] - lost - self.pieces[step][lot.id]

    def _filled(self, lots: Sequence[Job], step: int, count: float) -> dict[str, float]:
        """Give pieces to the first lots with room, or take them back from the last with any."""
        given = {}
        turns = lots if count > 0 else lots[::-1]
        for lot in turns:
            most = max(0, self._room(lot, step)) if count > 0 else -self.pieces[step][lot.id]
            if own := count if lot is turns[-1] else min(count, most, key=abs):
                given[lot.id] = own
                self.pieces[step][lot.id] += own
                count -= own
        return given

    def _at_work(self, lots: Sequence[Job], entry: "Entry") -> list[Job]:
        """The lots that an entry is about beyond its pieces: the next, or all in an oven."""
        step = entry.operation
        if (entry.good or entry.scrap) and not entry.is_open:
            return []
        first, *others = [lot for lot in lots if self._room(lot, step) > 0] or lots[-1:]
        if entry.machine not in self.ovens or entry.is_setup:
            return [first]
        return [first, *(lot for lot in others if not step or self._room(lot, step - 1) <= 0)]

    def _entries(
        self, entry: "Entry", lots: Sequence[Job], shares: dict[str, float], times: dict[str, float]
    ) -> Iterator["Entry"]:
        """An entry for each lot in `times`, with that share of the time and its share of pieces."""
        step = entry.operation
        length = 0 if entry.is_open or entry.machine in self.ovens else entry.end - entry.start
        passed = 0.0
        for lot in (lot for lot in lots if lot.id in times):
            share = shares.get(lot.id, 0)
            self.scrap[step][lot.id] += share * entry.scrap
            own = entry._replace(
                job=lot.id,
                operation=step - (self.length - len(lot.operations)),
                good=round(share * entry.good, DECIMALS),
                scrap=round(share * entry.scrap, DECIMALS),
            )
            if length and len(times) > 1:
                start = entry.start + round(passed * length)
                passed += times[lot.id]
                own = own._replace(start=start, end=entry.start + round(passed * length))
            elif entry.is_open and lot.id != list(times)[-1] and self._room(lot, step) <= 0:
                own = own._replace(end=entry.start, is_open=False)  # It was filled on the way.
            yield own
