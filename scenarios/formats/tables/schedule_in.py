"""A plan from a table: Ambro's own, edited, or a planner's list of operations and machines."""

from datetime import datetime
from typing import Any

from ...errors import InputError, log, quoted
from ...schedule import Schedule, Trip, Work
from ...shop import Shop
from ..hints import Hints
from . import headers
from .cells import Names, as_flag, looks_numeric
from .sheets import Sheet
from .shop.routes import step_number
from .table import Row, Table


def schedule_from(sheets: list[Sheet], hints: Hints, shop: Shop) -> Schedule:
    named = [s for s in sheets if headers.meaning(s.name, headers.SHEETS) == "schedule"]
    found = (Table.find(s, hints, ["job"], ["operation"], ["machine"]) for s in named or sheets)
    if len(tables := [table for table in found if table]) != 1:
        raise InputError("expected one table with the columns job, operation and machine")
    if len(sheets) > 1:
        log.info("Only the sheet %s is read.", quoted(tables[0].sheet.name))
    return _Rows(tables[0], shop).schedule()


class _Rows:
    def __init__(self, table: Table, shop: Shop) -> None:
        table.use(
            *("type", "job", "operation", "machine", "vehicle"),
            *("from", "to", "start", "end", "interrupted", "label"),
        )
        table.numbers.time_unit = shop.time_unit or "s"
        self.table, self.shop = table, shop
        self.routes = {job.id: job.operations for job in shop.jobs}
        self.jobs = Names.of("job", self.routes)
        self.machines = Names.of("machine", shop.machine_ids)
        self.vehicles = Names.of("vehicle", shop.vehicle_ids)
        self.kinds_of_time: set[bool] = set()

    def schedule(self) -> Schedule:
        rows = [row for row in self.table.rows() if not self._follows_from_others(row)]
        whole = [row for row in rows if not row.get("interrupted", as_flag)]
        if len(whole) < len(rows):
            log.warning("%d interrupted stretches are left out of the plan", len(rows) - len(whole))
        works: dict[tuple[str, int], Work] = {}
        trips: dict[tuple[str, int | None], Trip] = {}
        if any(row.raw("start") is not None for row in whole):
            whole.sort(key=self._span)
        for row in whole:
            job = row.need("job", self.jobs.find)
            step = row.get("operation", lambda value: step_number(value, self.table))
            if step is not None and not 1 <= step <= len(self.routes[job]):
                raise row.error(f"job {quoted(job)} has no operation {step}", "operation")
            if vehicle := row.get("vehicle", self.vehicles.find):
                if trips.pop((job, step), None):
                    log.warning(
                        "%s: %s: replaces an earlier trip",
                        self.table.sheet.file,
                        self.table.sheet.place(row.number),
                    )
                trips[job, step] = Trip(vehicle, job, step)
            if row.raw("machine") is not None or not vehicle:
                work = self._work(row, job, step)
                if works.setdefault((job, work.operation), work) is not work:
                    raise row.error(f"operation {step} of job {quoted(job)} is repeated")
        return Schedule(self.shop, list(works.values()), list(trips.values()))

    def _follows_from_others(self, row: Row) -> bool:
        """Setups and empty legs."""
        if str(row.raw("type")).casefold() == "setup":
            return True
        is_blank = all(row.raw(key) is None for key in ("job", "operation", "machine"))
        return is_blank and row.raw("vehicle") is not None

    def _work(self, row: Row, job: str, step: int | None) -> Work:
        machine = row.need("machine", self.machines.find)
        if step is None:
            raise row.error("the operation is missing", "operation")
        if machine not in self.routes[job][step - 1]:
            cause = f"machine {quoted(machine)} cannot do operation {step} of job {quoted(job)}"
            raise row.error(cause, "machine")
        return Work(job, step, machine)

    def _span(self, row: Row) -> tuple[float, float]:
        start = row.need("start", self._moment)
        return start, row.get("end", self._moment) or start

    def _moment(self, value: Any) -> float:
        """A number that puts rows in order, from a time or from a date and time."""
        is_date = not looks_numeric(value)
        self.kinds_of_time.add(is_date)
        if len(self.kinds_of_time) > 1:
            raise InputError("dates and plain times are mixed")
        if not is_date:
            return self.table.numbers.time(value)
        try:
            moment = value if isinstance(value, datetime) else datetime.fromisoformat(str(value))
        except ValueError:
            raise InputError(
                f"{quoted(value)} is no time, and no date like 2030-01-31 08:00"
            ) from None
        return (moment.replace(tzinfo=None) - datetime.min).total_seconds()
