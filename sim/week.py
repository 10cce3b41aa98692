"""A shop's calendars, setups and prices as the tables in which the rules look them up."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..scenarios import Machine, Shop
from ..scenarios.calendars import Hours, opening_hours
from ..scenarios.catalogue import hours_in
from ..scenarios.features import METERING, Rules
from ..scenarios.setups import ANY, Changeovers, named_families, tables_of
from ..scenarios.shop import BREAKS
from ..scenarios.tariff import prices_of
from ..scenarios.values import TICKS, to_ticks
from .rules import NONE, Table

_BUCKETS_PER_SPAN = 32  # So that few buckets hold a closing, and most lookups need no search.
_MOST_SPARE_BUCKETS = 2**14


class HoursRow(NamedTuple):
    period: int
    open_per_period: int
    longest_shift: int
    breaks: int
    upkeep: int
    """For a machine that runs on at closing: the row of hours that only its maintenance breaks."""


class Axis(NamedTuple):
    """How to find a span by the clock, or by open time. Times from `last_end` on are folded back.

    A time's high bits choose a bucket, which names the first span that can be the one.
    """

    last_end: int
    period: int
    bucket_bits: int
    first_bucket: int
    last_bucket: int


class Tooling(NamedTuple):
    """What a machine is set for. Its `row` and another's `column` add up to a setup's cell."""

    operation: Hashable
    family: Hashable
    row: int
    column: int
    repeat: int
    """The setup from this family to itself."""


class Meter(NamedTuple):
    """What a machine draws. One that is never switched off needs endless `restart_energy`."""

    restart_time: int
    restart_energy: float
    power: float
    idle_power: float


class Band(NamedTuple):
    """A stretch of one price. The last ends the period, and is endless if there is none."""

    start: int
    length: int
    price: float
    before: float
    """The price summed from 0 to its start."""


class Week(NamedTuple):
    hours: Table
    """A `HoursRow` for each machine, and then those of their upkeep."""
    axes: Table
    """Two for each row of hours: the clock's, and open time's."""
    closings: Table
    """The end of every open span. Each calendar's spans follow a 0."""
    open_times: Table
    """The open time up to each of those ends."""
    buckets: Table
    setup_times: Table
    meters: Table
    """For each machine. This and the `bands` are None in a shop without prices and restarts."""
    bands: Table
    toolings: Table = ()
    """For compiled code, which names a tooling by its row here."""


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

    def tooling(self, family: str | None, operation: Hashable) -> Tooling:
        name = family or ANY
        row = self.first_cell + self.olds.get(name, 0) * len(self.news)
        return Tooling(operation, family, row, self.news.get(name, 0), self.repeats.get(name, 0))

    def least_towards(self, family: str) -> int:
        """The shortest setup from any other family."""
        times = self.times[:, self.news.get(family, 0)]
        return int((np.delete(times, self.olds[family]) if family in self.olds else times).min())

    def _enter(self, table: Changeovers) -> None:
        """The more exact an entry, the later it is written."""
        cells = [(old, new, time) for old, row in table.items() for new, time in row.items()]
        for old, new, time in sorted(cells, key=lambda cell: (cell[1] != ANY, cell[0] != ANY)):
            rows = slice(None) if old == ANY else self.olds[old]
            self.times[rows, slice(None) if new == ANY else self.news[new]] = to_ticks(time)
            if old == new:
                self.repeats[old] = to_ticks(time)


def changeovers_of(shop: Shop) -> list[Changeover]:
    """One for each machine. Those without a table of their own share theirs."""
    built: dict[str, Changeover] = {}
    names = [name if name in (shop.setups or ()) else ANY for name in shop.machine_ids]
    cells = 0
    for name in dict.fromkeys(names):
        built[name] = Changeover(shop, name, cells)
        cells += built[name].times.size
    return [built[name] for name in names]


def week_of(shop: Shop, changeovers: list[Changeover], rules: Rules) -> Week:
    matrices = [changeover.times.ravel() for changeover in dict.fromkeys(changeovers)]
    week = Week([], [], [], [], [], np.concatenate(matrices), None, None)
    if not rules.isdisjoint(METERING):
        week = week._replace(meters=list(map(_meter, shop.machines)), bands=_bands(shop))
    axes: dict[Hours, list[Axis]] = {}
    upkeeps: list[Hours] = []

    def add(hours: Hours, breaks: str, upkeep: int) -> None:
        if hours not in axes:
            axes[hours] = _add_spans(week, hours)
        week.axes.extend(axes[hours])
        shifts = hours.period, hours.open_per_period, hours.longest_shift
        week.hours.append(HoursRow(*shifts, BREAKS.index(breaks), upkeep))

    for machine, hours in zip(shop.machines, hours_in(shop).values(), strict=True):
        runs_on = machine.breaks == "run"
        add(hours, machine.breaks, len(shop.machines) + len(upkeeps) if runs_on else NONE)
        upkeeps += [opening_hours(None, machine.maintenance)] * runs_on
    for hours in upkeeps:
        add(hours, "pause", NONE)
    return week


def _meter(machine: Machine) -> Meter:
    restart = math.inf if machine.restart_energy is None else machine.restart_energy * TICKS
    powers = map(float, (restart, machine.power, machine.idle_power))
    return Meter(to_ticks(machine.restart_time), *powers)


def _bands(shop: Shop) -> list[Band]:
    if not shop.tariff:
        return []
    table = prices_of(shop.tariff)
    columns = zip(table.starts, table.ends, table.prices, table.sums, strict=False)
    return [Band(start, end - start, price, before) for start, end, price, before in columns]


def _add_spans(week: Week, hours: Hours) -> list[Axis]:
    first, closings = len(week.closings) + 1, [end for _, end in hours.spans]
    week.closings.extend([0, *closings])
    week.open_times.extend([0, *hours.open_by_end])
    return [
        _add_axis(week.buckets, closings, hours.period, first),
        _add_axis(week.buckets, hours.open_by_end, hours.open_per_period, first),
    ]


def _add_axis(buckets: list[int], ends: list[int], period: int, first_span: int) -> Axis:
    # The last span takes all later times, and may have no end.
    covered = ends[-2] if len(ends) > 1 else 0
    most = len(ends) + min(_BUCKETS_PER_SPAN * len(ends), _MOST_SPARE_BUCKETS)
    bits = (covered // most).bit_length()
    count = (covered >> bits) + 2
    spans = np.searchsorted(ends[:-1], np.arange(count + 1) << bits, side="right")
    axis = Axis(ends[-1], period, bits, len(buckets), len(buckets) + count - 1)
    buckets += (first_span + spans).tolist()
    return axis
