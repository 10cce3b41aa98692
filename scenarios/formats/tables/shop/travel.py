"""Travel times from a labelled matrix, or from coordinates and a speed."""

import math
from functools import partial
from typing import Any

from .... import limits
from ....errors import InputError, log, quoted, unknown
from ....shop import Transport
from ....values import Number, tidy
from ...hints import Hints
from ..cells import Names, as_text, folded
from ..sheets import Sheet
from ..table import HEADER_DEPTH, Table

Roads = tuple[list[str], list[list[Number]]]
Points = dict[str, tuple[float, float]]
_DISTANCES = ("euclidean", "manhattan")
_WORDS = {"source": ("raw", "source", "in", "start"), "sink": ("fin", "sink", "out", "end")}


def find_matrix(sheet: Sheet, hints: Hints) -> Table | None:
    """The table whose column labels are, for the most part, its row labels."""
    for index, (_, cells) in enumerate(sheet.rows[:HEADER_DEPTH]):
        across = {folded(str(cell)) for cell in cells[1:]}
        down = {folded(str(row[0])) for _, row in sheet.rows[index + 1 :]}
        if len(cells) > 1 and None not in cells[1:] and 2 * len(across & down) > len(across):
            return Table(sheet, index, hints)
    return None


def read_matrix(table: Table, machines: Names) -> Roads:
    limits.at_most(len(table.header.cells) - 1, limits.MACHINES + 2, "locations")
    places = Names("location", machines.exact, is_closed=True)
    declare = partial(_declare, places, machines, table.header.cells[1:])
    for column in range(1, len(table.header.cells)):
        table.header.need(column, declare)
    names, times = list(places.known), {}
    for row in table.rows():
        origin = row.need(0, places.find)
        if origin in times:
            raise row.error(f"location {quoted(origin)} is repeated", 0)
        if len(row.cells) > len(names) + 1:
            raise row.error("this time has no location above it", len(row.cells) - 1)
        times[origin] = [
            0 if to == origin and row.raw(i) in (None, "-") else row.need(i, table.numbers.time)
            for i, to in enumerate(names, 1)
        ]
    for name in [*names, *machines.known]:
        if name not in times:
            raise table.header.error(f"the travel matrix has no row for {quoted(name)}")
    return names, [times[name] for name in names]


def read_points(table: Table, machines: Names, key: str) -> Points:
    places, points = Names("location", machines.exact), {}
    declare = partial(_declare, places, machines, [row.raw(key) for row in table.rows()])
    for row in table.rows():
        name = row.need(key, declare)
        points[name] = row.need("x", table.numbers.signed), row.need("y", table.numbers.signed)
    return points


def _declare(places: Names, machines: Names, labels: list[Any], label: Any) -> str:
    """A label stands for the machine that it resembles, unless that has a label of its own."""
    machine = machines.get(label)
    return places.declare(label if machine is None or machine in labels else machine)


def roads_between(points: Points, settings: dict[str, Any], remarks: list[str]) -> Roads:
    limits.at_most(len(points), limits.MACHINES + 2, "locations")
    if not (speed := settings.get("speed")):
        raise InputError("coordinates need a 'speed' above 0 in the settings")
    metric = folded(as_text(settings.get("distance", "euclidean")))
    if metric not in _DISTANCES:
        raise InputError(unknown("distance", metric, _DISTANCES), "settings")
    if "distance" not in settings:
        remarks.append("straight-line distances assumed")

    def time(a: tuple[float, float], b: tuple[float, float]) -> float:
        far = math.dist(a, b) if metric == "euclidean" else abs(a[0] - b[0]) + abs(a[1] - b[1])
        return float(min(far / speed, 2 * limits.VALUE))

    exact = [[time(a, b) for b in points.values()] for a in points.values()]
    if any(abs(value - round(value, 3)) > 1e-9 for row in exact for value in row):
        log.warning("travel times from coordinates are rounded to three decimals")
    return list(points), [[tidy(round(value, 3)) for value in row] for row in exact]


def transport_on(
    roads: Roads, machines: Names, settings: dict[str, Any], remarks: list[str]
) -> Transport:
    locations, times = roads
    if "vehicles" not in settings:
        raise InputError("there are travel times but no fleet size; give it with --vehicles N")
    places = Names.of("location", locations)
    stores = [name for name in locations if name not in machines.known]
    ends = {}
    for role, words in _WORDS.items():
        fitting = [name for name in stores if folded(name).startswith(words)]
        if role in settings:
            ends[role] = places.find(settings[role])
        elif len(stores) == 1 or len(fitting) == 1:
            ends[role] = (fitting or stores)[0]
            remarks.append(f"{ends[role]} taken as the {role}")
        elif role == "sink":
            ends[role] = ends["source"]
            remarks.append(f"{ends[role]} taken as the sink")
        else:
            raise InputError("the settings must name the 'source', where jobs and vehicles start")
    keys = ("vehicles", "deliver", "loaded_power", "empty_power")
    fleet = {key: settings[key] for key in keys if key in settings}
    return Transport(
        locations=locations, times=times, source=ends["source"], sink=ends["sink"], **fleet
    )
