"""A shop's calendars, setups and prices as the tables in which the rules look them up."""

import math
from collections import Counter
from collections.abc import Hashable
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...records.plant.batches import room_in
from ...records.plant.calendars import Hours, common_period, opening_hours
from ...records.plant.catalogue import hours_in
from ...records.plant.equipment import BREAKS
from ...records.plant.features import BATCHES, CALENDARS, METERING, Rules
from ...records.plant.setups import ANY, Changeovers, named_families, tables_of
from ...records.plant.tariff import prices_of
from ...records.values import TICKS, to_ticks
from ...scenarios import Machine, Shop
from .arrays import Bundle, Ints, Rows
from .roster import Roster

_BUCKETS_PER_SPAN = 32  # So that few buckets hold a closing, and most lookups need no search.
_MOST_SPARE_BUCKETS = 2**14


class HoursRow(NamedTuple):
    """How a machine's opening hours repeat, and what its work does at closing."""

    period: int
    open_per_period: int
    longest_shift: int
    breaks: int
    upkeep: int
    """For a machine that runs on at closing: the row of hours that only its maintenance breaks."""


class Axis(NamedTuple):
    """An index that finds the open span at a time, by the clock or in open time.

    Times from `last_end` on are folded back by whole periods. A time's high bits then choose a
    bucket, which names the first span that can hold it.
    """

    last_end: int
    period: int
    bucket_bits: int
    first_bucket: int
    last_bucket: int


class Tooling(NamedTuple):
    """What a machine is set for.

    The setup from one tooling to another stands in the table at the first one's `row` plus the
    second one's `column`.
    """

    operation: Hashable
    family: Hashable
    row: int
    column: int
    same_family: int
    """The time of the setup from this family to itself."""
    batch: Hashable
    """The interrupted batch that the operation was in, or else the operation itself.

    A machine that is still set for that batch is ready for any of its operations.
    """


class Rating(NamedTuple):
    """What a machine draws. One that is never switched off needs endless `restart_energy`."""

    restart_time: int
    restart_energy: float
    power: float
    idle_power: float


class Band(NamedTuple):
    """A stretch of time with one price. The last band ends the period, or else never ends."""

    start: int
    length: int
    price: float
    before: float
    """The price, summed from time 0 to the band's start."""


class Offer(NamedTuple):
    """A post that offers a skill in a row of `hours`, or always if that is 0.

    The post is this row of the table of resources. Its `versatility` is its number of skills.
    """

    resource: int
    hours: int
    versatility: int
    first_place: int = 0
    end_place: int = 0
    """If it tends several machines, the rows of its places. The one before is for its setups."""


class Week(Bundle):
    """All the tables of a shop. Its flags let a shop skip the rules that it does not use."""

    has_hours: bool
    has_setups: bool
    is_metered: bool
    """Whether it matters when energy is used and in how many gaps, as with prices or restarts."""
    hours: Rows[HoursRow]
    """A row for each machine, and then the rows of their upkeep and of the offers."""
    axes: Rows[Axis]
    """Two rows for each row of hours: one by the clock, and one by open time."""
    closings: Rows[int]
    """The end of every open span. Each calendar's spans follow a 0."""
    open_times: Rows[int]
    """The open time up to each of those ends."""
    buckets: Rows[int]
    setup_times: Ints
    ratings: Rows[Rating]
    bands: Rows[Band]
    offers: Rows[Offer]
    """They stand skill by skill. Offer 0 is nobody's, and is the only one for skill 0."""
    first_offers: Rows[int]
    """Where each skill's offers begin, and then where the last ones end."""
    regular_from: int
    cycle: int
    """From the tick `regular_from` on, the hours of all machines and people repeat in this time."""
    has_overtime: bool
    has_tending: bool
    has_batches: bool
    rooms: Rows[int]
    """How much each machine holds in a batch. That is 0 for one that runs no batches."""


class Changeover:
    """One machine's setups, as a matrix of the families that its tables tell apart."""

    def __init__(self, shop: Shop, machine: str, first_cell: int) -> None:
        olds, news = named_families(shop.setups or {}, machine)
        self.olds = {name: row for row, name in enumerate(olds)}
        self.news = {name: column for column, name in enumerate(news)}
        self.first_cell = first_cell
        self.times = np.zeros((len(olds), len(news)), np.int64)
        self.repeats: dict[str, int] = {}
        for table in reversed(tables_of(shop.setups or {}, machine)):
            self._enter(table)

    def tooling(self, family: str | None, operation: Hashable, batch: Hashable = None) -> Tooling:
        """What the machine is set for while it does an `operation` of a family."""
        name = family or ANY
        row = self.first_cell + self.olds.get(name, 0) * len(self.news)
        cells = row, self.news.get(name, 0), self.repeats.get(name, 0)
        return Tooling(operation, family, *cells, batch or operation)

    def least_towards(self, family: str) -> int:
        """The shortest setup from any other family."""
        times = self.times[:, self.news.get(family, 0)]
        return int((np.delete(times, self.olds[family]) if family in self.olds else times).min())

    def _enter(self, table: Changeovers) -> None:
        """The more exact an entry is, the later it is written, so that it wins."""
        cells = [(old, new, time) for old, row in table.items() for new, time in row.items()]
        for old, new, time in sorted(cells, key=lambda cell: (cell[1] != ANY, cell[0] != ANY)):
            rows = slice(None) if old == ANY else self.olds[old]
            self.times[rows, slice(None) if new == ANY else self.news[new]] = to_ticks(time)
            if old == new:
                self.repeats[old] = to_ticks(time)


def changeovers_of(shop: Shop) -> list[Changeover]:
    """The setups of each machine. Machines without a table of their own share one object."""
    built: dict[str, Changeover] = {}
    names = [name if name in (shop.setups or ()) else ANY for name in shop.machine_ids]
    cells = 0
    for name in dict.fromkeys(names):
        built[name] = Changeover(shop, name, cells)
        cells += built[name].times.size
    return [built[name] for name in names]


def week_of(shop: Shop, changeovers: list[Changeover], rules: Rules, roster: Roster) -> Week:
    """The tables of a shop that uses these `rules`."""
    index = _HoursIndex()
    upkeeps: list[Hours] = []
    for machine, hours in zip(shop.machines, hours_in(shop).values(), strict=True):
        index.add(hours, machine.breaks, upkeep=len(shop.machines) + len(upkeeps))
        if machine.breaks == "run":
            upkeeps.append(opening_hours(None, machine.maintenance))
    for upkeep in upkeeps:
        index.add(upkeep, "pause", upkeep=0)
    offers = _offers(roster, index, len(shop.machines) + len(shop.vehicle_ids))
    distinct = [*hours_in(shop).values(), *roster.crew.hours.values()] if shop.crew else []
    matrices = [changeover.times.ravel() for changeover in dict.fromkeys(changeovers)]
    return Week(
        has_hours=not rules.isdisjoint(CALENDARS) or any(offer.hours for offer in offers),
        has_setups=bool(shop.setups),
        is_metered=not rules.isdisjoint(METERING),
        hours=index.hours,
        axes=index.axes,
        closings=index.closings,
        open_times=index.open_times,
        buckets=index.buckets,
        setup_times=np.concatenate(matrices),
        ratings=list(map(_rating, shop.machines)),
        bands=_bands(shop),
        offers=offers,
        first_offers=[0, *accumulate(map(len, roster.crew.able.values()), initial=1)],
        regular_from=max((hours.regular_from for hours in distinct), default=0),
        cycle=common_period(distinct),
        has_overtime=any(hours.calendar.extra for hours in distinct),
        has_tending=bool(roster.places),
        has_batches=not rules.isdisjoint(BATCHES),
        rooms=list(map(room_in, shop.machines)),
    )


def _offers(roster: Roster, index: "_HoursIndex", first_post: int) -> list[Offer]:
    """The table of offers. Their hours are added to the `index`."""
    rows: dict[Hours, int] = {opening_hours(): 0}
    versatility = Counter(post for _, post in roster.offers)
    offers = [Offer(0, 0, 0)]
    for skill, post in roster.offers:
        if (hours := roster.crew.offered(skill, post)) not in rows:
            rows[hours] = len(index.hours)
            index.add(hours, "pause", upkeep=0)
        offer = Offer(first_post + roster.post_number[post], rows[hours], versatility[post])
        if places := roster.places.get(post):
            first, end = first_post + places.start, first_post + places.stop
            offer = offer._replace(first_place=first, end_place=end)
        offers.append(offer)
    return offers


def _rating(machine: Machine) -> Rating:
    restart = math.inf if machine.restart_energy is None else machine.restart_energy * TICKS
    powers = map(float, (restart, machine.power, machine.idle_power))
    return Rating(to_ticks(machine.restart_time), *powers)


def _bands(shop: Shop) -> list[Band]:
    if not shop.tariff:
        return []
    table = prices_of(shop.tariff)
    columns = zip(table.starts, table.ends, table.prices, table.sums, strict=False)
    return [Band(start, end - start, price, before) for start, end, price, before in columns]


class _HoursIndex:
    """Gathers the tables of opening hours. Machines with the same hours share their spans."""

    def __init__(self) -> None:
        self.hours: list[HoursRow] = []
        self.axes: list[Axis] = []
        self.closings: list[int] = []
        self.open_times: list[int] = []
        self.buckets: list[int] = []
        self._known: dict[Hours, list[Axis]] = {}

    def add(self, hours: Hours, breaks: str, upkeep: int) -> None:
        """Append a row of hours and its two axes."""
        if hours not in self._known:
            self._known[hours] = self._add_spans(hours)
        self.axes += self._known[hours]
        shifts = hours.period, hours.open_per_period, hours.longest_shift
        self.hours.append(HoursRow(*shifts, BREAKS.index(breaks), upkeep))

    def _add_spans(self, hours: Hours) -> list[Axis]:
        first_span = len(self.closings) + 1
        closings = [end for _, end in hours.spans]
        self.closings += [0, *closings]
        self.open_times += [0, *hours.open_by_end]
        return [
            self._add_axis(closings, hours.period, first_span),
            self._add_axis(hours.open_by_end, hours.open_per_period, first_span),
        ]

    def _add_axis(self, ends: list[int], period: int, first_span: int) -> Axis:
        # The last span takes all later times, and may have no end.
        covered = ends[-2] if len(ends) > 1 else 0
        most = len(ends) + min(_BUCKETS_PER_SPAN * len(ends), _MOST_SPARE_BUCKETS)
        bits = (covered // most).bit_length()
        count = (covered >> bits) + 2
        spans = np.searchsorted(ends[:-1], np.arange(count + 1) << bits, side="right")
        first_bucket = len(self.buckets)
        self.buckets += (first_span + spans).tolist()
        return Axis(ends[-1], period, bits, first_bucket, first_bucket + count - 1)
