"""Travel times from a matrix or from rows, or from distances or coordinates and a speed."""

import math
from functools import partial
from typing import Any

from ....records import limits
from ....records.errors import InputError, quoted
from ....records.options import option
from ....records.plant.equipment import Transport
from ....records.values import Number, check_amount
from ..columns import Column
from ..context import Context
from ..finding import required
from ..headings import Heading
from ..names import Names, folded
from ..sheets import Sheet
from ..table import Row, Table
from .changeovers import pairs_table
from .machines import Machines
from .roles import find_matrix

Roads = tuple[list[str], list[list[Number]]]
FleetKeys = dict[str, Any]
FLEET_KEYS = ("vehicles", "deliver", "loaded_power", "empty_power", "handling", "fleet")
"""The keys of a `Transport` that say nothing of its roads."""
_WORDS = {"source": ("raw", "source", "in", "start"), "sink": ("fin", "sink", "out", "end")}


def read_roads(
    sheet: Sheet | None,
    machines: Machines,
    fleet: FleetKeys,
    context: Context,
    is_distances: bool = False,
) -> Roads | None:
    """The locations and the travel times between them, or None if the shop has none."""
    if sheet and (table := find_matrix(sheet, context)):
        return read_matrix(table, machines.names, fleet, is_distances)
    if sheet and (table := pairs_table(sheet, context)):
        return _pairs(table, machines.names)
    points = {}
    table = machines.table
    if table and "x" in table and "y" in table:
        points = {name: _point(row) for name, row in machines.rows.items()}
    if sheet:
        what = "travel times as a matrix with the same labels across and down, or places"
        table = required(sheet, context, what, ("location", "id", "machine"), ("x",), ("y",))
        table.alias("location", "id", "machine")
        table.use("location", "x", "y")
        places = Names("location", context.is_exact)
        declare = partial(_declare, places, machines.names, table["location"].cells)
        points |= {row.need("location", declare): _point(row) for row in table.rows()}
        for machine in machines.names.known:
            if machine not in points:
                raise table.header.error(f"machine {quoted(machine)} has no coordinates")
    return _between(points, fleet, table["x"]) if points and table else None


def _point(row: Row) -> tuple[float, float]:
    x, y = (row.needed(key, _length) for key in "xy")
    return x, y


def _length(column: Column, value: Any) -> Number:
    return column.scaled(value, "length")


def read_matrix(
    table: Table, machines: Names, fleet: FleetKeys, is_distances: bool = False
) -> Roads:
    """Read a matrix of travel times, or of distances that the fleet's speed turns into times."""
    limits.at_most(len(table.header.cells) - 1, limits.MACHINES + 2, "locations")
    places = Names("location", machines.exact, is_closed=True)
    unit = table[0].heading.unit
    declare = partial(_declare, places, machines, table.header.cells[1:])
    for column in table.columns[1 : len(table.header.cells)]:
        table.header.need(column.index, declare)
        column.heading = Heading("time", unit)
    is_distances = unit.kind == "length" if unit else is_distances and "speed" in fleet
    speed = _speed(fleet, table[1]) if is_distances else 0

    def time(column: Column, value: Any) -> Number:
        if not is_distances:
            return column.time(value)
        check_amount(length := _length(column, value))
        return column.rounded(min(length / speed, 2 * limits.VALUE))

    names = list(places.known)
    times = {}
    for row in table.rows():
        origin = row.need(0, places.find)
        if origin in times:
            raise row.error(f"location {quoted(origin)} is repeated", 0)
        if len(row.cells) > len(names) + 1:
            raise row.error("this time has no location above it", len(row.cells) - 1)
        times[origin] = [
            0 if to == origin and row.raw(i) in (None, "-") else row.needed(i, time)
            for i, to in enumerate(names, 1)
        ]
    for name in [*names, *machines.known]:
        if name not in times:
            raise table.header.error(f"the travel matrix has no row for {quoted(name)}")
    return names, [times[name] for name in names]


def _pairs(table: Table, machines: Names) -> Roads:
    """Read travel times from rows of from and to. A drive listed one way takes as long back."""
    table.use("from", "to", "duration")
    places = Names.of("location", machines.known)
    times = dict[tuple[str, str], Number]()
    places.is_closed = False
    for row in table.rows():
        road = row.need("from", places.find), row.need("to", places.find)
        if road in times:
            raise row.error("this drive is repeated")
        times[road] = row.needed("duration", Column.time)
        limits.at_most(len(places.known), limits.MACHINES + 2, "locations")
    times = {(a, a): 0 for a in places.known} | {(b, a): t for (a, b), t in times.items()} | times
    for a, b in ((a, b) for a in places.known for b in places.known if (a, b) not in times):
        raise table.header.error(f"there is no time from {quoted(a)} to {quoted(b)}")
    return list(places.known), [[times[a, b] for b in places.known] for a in places.known]


def _declare(places: Names, machines: Names, labels: list[Any], label: Any) -> str:
    """Add a location. A label stands for the machine that it resembles, unless that has its own."""
    machine = machines.get(label)
    return places.declare(label if machine is None or machine in labels else machine)


def _speed(fleet: FleetKeys, lengths: Column) -> float:
    """The speed in lengths per unit of time. Without a unit of its own it uses the tables'."""
    speed, unit = fleet.get("speed", (0, None))
    if speed <= 0:
        raise InputError("coordinates and distances need a 'speed' above 0 in the settings")
    own = lengths.heading.unit
    if not unit:
        return float(speed * (own.size if own else 1))
    if not own:
        lengths.context.note("lengths taken as metres")
    return float(speed * unit.size * lengths.context.seconds(f"a speed in {unit.name}"))


def _between(points: dict[str, tuple[float, float]], fleet: FleetKeys, lengths: Column) -> Roads:
    limits.at_most(len(points), limits.MACHINES + 2, "locations")
    speed = _speed(fleet, lengths)
    is_straight = fleet.get("distance") != "manhattan"
    if "distance" not in fleet:
        lengths.context.note("straight-line distances assumed")

    def time(a: tuple[float, float], b: tuple[float, float]) -> Number:
        far = math.dist(a, b) if is_straight else abs(a[0] - b[0]) + abs(a[1] - b[1])
        return lengths.rounded(min(far / speed, 2 * limits.VALUE))

    return list(points), [[time(a, b) for b in points.values()] for a in points.values()]


def transport_on(roads: Roads, machines: Names, settings: FleetKeys, context: Context) -> Transport:
    """The fleet that the settings describe, on these roads."""
    locations, times = roads
    if "vehicles" not in settings:
        raise InputError(
            "there are travel times but no fleet size; give it with " + option("vehicles", "N")
        )
    places = Names.of("location", locations)
    stores = [name for name in locations if name not in machines.known]
    ends = {}
    for role, words in _WORDS.items():
        fitting = [name for name in stores if folded(name).startswith(words)]
        if role in settings:
            ends[role] = places.find(settings[role])
        elif len(stores) == 1 or len(fitting) == 1:
            ends[role] = (fitting or stores)[0]
            context.note(f"{ends[role]} taken as the {role}")
        elif role == "sink":
            ends[role] = ends["source"]
            context.note(f"{ends[role]} taken as the sink")
        else:
            raise InputError("the settings must name the 'source', where jobs and vehicles start")
    fleet = {key: settings[key] for key in FLEET_KEYS if key in settings}
    return Transport(
        locations=locations, times=times, source=ends["source"], sink=ends["sink"], **fleet
    )
