"""A shop from its tables: operations, and optionally machines, jobs, travel and settings."""

from collections.abc import Callable
from typing import Any

from ....errors import InputError, log, quoted, unknown
from ....jobs import Job
from ....shop import Machine, Shop
from ...hints import Hints
from .. import headers
from ..cells import Names, as_flag, as_text, folded, natural
from ..headers import meaning
from ..sheets import Sheet
from ..table import Table
from .routes import TERMS, Operations, find_operations
from .travel import (
    Points,
    Roads,
    find_matrix,
    read_matrix,
    read_points,
    roads_between,
    transport_on,
)


def _find_settings(sheet: Sheet, hints: Hints) -> Table | None:
    if any(len(row) > 1 and meaning(row[0], headers.SETTINGS) for _, row in sheet.rows):
        # Settings need no header, so an empty one is put above them.
        rows = [(sheet.rows[0][0], []), *sheet.rows]
        return Table(Sheet(sheet.name, sheet.file, rows, sheet.delimiter), 0, hints)
    return None


_FINDERS: dict[str, Callable[[Sheet, Hints], Table | None]] = {
    "travel": lambda sheet, hints: (
        find_matrix(sheet, hints)
        or Table.find(sheet, hints, ["x"], ["y"], ["location", "id", "machine"])
    ),
    "operations": find_operations,
    "machines": lambda sheet, hints: Table.find(sheet, hints, ["machine", "id"]),
    "jobs": lambda sheet, hints: Table.find(sheet, hints, ["job", "id"]),
    "settings": _find_settings,
}
_EXPECTED = {
    "operations": "a header with job, operation, and machine and time or a column for each machine",
    "travel": "a matrix with the same labels across and down, or a header with location, x and y",
    "machines": "a header with machine",
    "jobs": "a header with job",
    "settings": "rows of a name and a value",
}


def shop_from(sheets: list[Sheet], hints: Hints, vehicles: int | None) -> tuple[Shop, list[str]]:
    """The shop, and remarks on what was assumed."""
    tables = _by_role(sheets, hints)
    settings = _settings(tables["settings"]) if "settings" in tables else {}
    if vehicles is not None:
        settings["vehicles"] = vehicles
    unit: Any = hints.time_unit or settings.get("time_unit")
    for role in sorted(tables.keys() & {"operations", "jobs"}):
        unit = tables[role].time_unit(unit)
    for table in tables.values():
        table.numbers.time_unit = unit
    exact = "format" in settings
    machine_names, job_names = Names("machine", exact), Names("job", exact)
    machines = _declared(tables.get("machines"), machine_names, "power", "idle_power", "x", "y")
    jobs = _declared(tables.get("jobs"), job_names, *TERMS)
    operations = Operations(tables["operations"], job_names, machine_names, hints.zero)
    remarks = ["long table" if operations.is_long else "wide table", *operations.remarks]
    names = list(machine_names.known)
    if operations.is_long and not machines:
        names.sort(key=natural)
    transport = None
    if vehicles != 0 and (roads := _roads(tables, machine_names, settings, remarks)):
        transport = transport_on(roads, machine_names, settings, remarks)
    elif vehicles is None and settings.get("vehicles"):
        log.warning("the settings name vehicles, but the tables have no travel times")
    built = [
        Machine(n, **{k: v for k, v in machines.get(n, {}).items() if "power" in k}) for n in names
    ]
    built_jobs = _jobs(operations, jobs, names, tables.get("jobs"))
    return Shop(built, built_jobs, transport, settings.get("name", ""), unit), remarks


def _by_role(sheets: list[Sheet], hints: Hints) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for sheet in sorted(sheets, key=lambda sheet: not meaning(sheet.name, headers.SHEETS)):
        role = "operations" if len(sheets) == 1 else meaning(sheet.name, headers.SHEETS)
        role = role or _role_by_content(sheet, hints)
        if role not in _FINDERS:
            log.warning("%s: the table %s is not used", sheet.file, quoted(sheet.name))
            continue
        if role in tables:
            raise sheet.error(
                f"this table and {quoted(tables[role].sheet.name)} both hold the {role}"
            )
        if not (table := _FINDERS[role](sheet, hints)):
            raise sheet.error(f"expected the {role}: {_EXPECTED[role]}")
        tables[role] = table
    if "operations" not in tables:
        raise InputError(f"there is no table of operations: {_EXPECTED['operations']}")
    return tables


def _role_by_content(sheet: Sheet, hints: Hints) -> str | None:
    if Table.find(sheet, hints, ["job"], ["operation"]):
        return "operations"
    if Table.find(sheet, hints, ["machine", "id"], ["power", "idle_power"]):
        return "machines"
    if Table.find(sheet, hints, ["job", "id"], TERMS):
        return "jobs"
    return next(
        (r for r in ("travel", "operations", "settings") if _FINDERS[r](sheet, hints)), None
    )


def _settings(table: Table) -> dict[str, Any]:
    def unit(value: Any) -> str:
        if (word := folded(as_text(value))) not in headers.UNITS:
            raise InputError(unknown("time unit", word, ("s", "min", "h")))
        return headers.UNITS[word]

    amount = table.numbers.amount
    readers: dict[str, Callable[[Any], Any]] = {"time_unit": unit, "deliver": as_flag}
    readers |= {"vehicles": table.numbers.whole, "version": table.numbers.whole}
    readers |= {"speed": amount, "loaded_power": amount, "empty_power": amount}
    settings: dict[str, Any] = {}
    for index, row in enumerate(r for r in table.rows() if r.raw(1) is not None):
        key = meaning(row.raw(0), headers.SETTINGS)
        if index == 0 and folded(str(row.raw(1))) in ("value", "values", "wert", "值"):
            continue
        if key is None:
            known = dict.fromkeys(headers.SETTINGS.values())
            raise row.error(unknown("setting", str(row.raw(0)), known), 0)
        if key in settings:
            raise row.error(f"the setting {quoted(key)} is repeated", 0)
        if len(row.cells) > 2 and table.sheet.delimiter == "," and str(row.raw(2)).isdigit():
            raise row.error("a second value; is there an unquoted comma?", 2)
        settings[key] = row.need(1, readers.get(key, as_text))
        if key == "version" and settings[key] != 1:
            raise row.error("this Ambro reads version 1; is there a newer one?", 1)
    return settings


def _declared(table: Table | None, names: Names, *keys: str) -> dict[str, dict[str, Any]]:
    """The machines or jobs that a table lists, with their values. No others exist after that."""
    if not table:
        return {}
    table.alias(names.kind, "id")
    table.use(names.kind, *keys)
    numbers = table.numbers
    special = {
        "release": numbers.time,
        "due": numbers.time,
        "x": numbers.signed,
        "y": numbers.signed,
    }
    readers = {key: special.get(key, numbers.amount) for key in keys}
    found = {row.need(names.kind, names.declare): row.given(**readers) for row in table.rows()}
    names.is_closed = bool(found)
    return found


def _jobs(
    operations: Operations,
    declared: dict[str, dict[str, Any]],
    machines: list[str],
    table: Table | None,
) -> list[Job]:
    if table and declared:
        for row, name in zip(table.rows(), declared, strict=True):
            if name not in operations.routes:
                raise row.error(f"job {quoted(name)} has no operations", "job")
            for key, value in operations.terms[name].items():
                if declared[name].setdefault(key, value) != value:
                    raise row.error(f"the operations give this job another {key}", key)
    turn, jobs = {name: index for index, name in enumerate(machines)}, []
    for name in declared or sorted(operations.routes, key=natural):
        steps = [options for _, options in sorted(operations.routes[name].items())]
        route = [
            {m: options[m] for m in sorted(options, key=turn.__getitem__)} for options in steps
        ]
        jobs.append(Job(name, route, **declared.get(name, operations.terms[name])))
    return jobs


def _roads(
    tables: dict[str, Table], machines: Names, settings: dict[str, Any], remarks: list[str]
) -> Roads | None:
    travel, points = tables.get("travel"), Points()
    if travel and find_matrix(travel.sheet, Hints()):
        return read_matrix(travel, machines)
    if (listed := tables.get("machines")) and {"x", "y"} <= listed.columns.keys():
        points |= read_points(listed, machines, "machine")
    if travel:
        travel.alias("location", "id", "machine")
        travel.use("location", "x", "y")
        points |= read_points(travel, machines, "location")
        for machine in machines.known:
            if machine not in points:
                raise travel.header.error(f"machine {quoted(machine)} has no coordinates")
    return roads_between(points, settings, remarks) if points else None
