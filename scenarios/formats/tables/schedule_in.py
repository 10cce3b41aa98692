"""A plan from a table: Ambro's own, edited, or a planner's list of operations and machines."""

from datetime import datetime
from functools import partial
from typing import Any

from ...errors import InputError, log, quoted
from ...scenario import all_jobs
from ...schedule import Schedule, Trip, Work
from ...shop import Shop
from .cells import as_flag
from .columns import Column
from .context import Context
from .dates import is_date
from .names import Names
from .sheets import Sheet
from .shop.roles import RESOURCES, required
from .shop.steps import step_number, step_of
from .table import Row, Table
from .words import SHEETS, meaning

_WANTED = ("job", "product"), ("operation", "label"), RESOURCES


def schedule_from(sheets: list[Sheet], context: Context, shop: Shop) -> Schedule:
    named = [sheet for sheet in sheets if meaning(sheet.name, SHEETS) == "schedule"] or sheets
    if len(named) == 1:
        tables = [required(named[0], context, "plan", *_WANTED)]
    elif len(tables := [t for sheet in named if (t := Table.find(sheet, context, *_WANTED))]) != 1:
        raise InputError("expected one table with the columns job, operation and machine")
    if len(sheets) > 1:
        log.info("Only the sheet %s is read.", quoted(tables[0].sheet.name))
    return _Rows(tables[0], shop).schedule()


class _Rows:
    def __init__(self, table: Table, shop: Shop) -> None:
        table.alias("job", "product")
        table.alias("machine", "work_centre")
        table.alias("operation", "label")
        table.use(
            *("type", "job", "operation", "machine", "vehicle"),
            *("from", "to", "start", "end", "interrupted", "label"),
        )
        table.context.unit, table.context.clock_from = shop.time_unit or "s", None
        self.table, self.shop = table, shop
        self.routes = {job.id: job.operations for job in shop.jobs}
        self.labels = {name: job.labels for name, job in all_jobs(shop, None).items()}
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
        jobs = [row.need("job", self.jobs.find) for row in whole]
        labelled = {job for job, row in zip(jobs, whole, strict=True) if not self._counts(row, job)}
        for job, row in zip(jobs, whole, strict=True):
            labels, count = self.labels[job], len(self.routes[job])
            find = partial(step_number, labels=labels, count=count, by_label=job in labelled)
            step = row.get("operation", find)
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

    def _counts(self, row: Row, job: str) -> bool:
        """Whether a row's operation can be a place in the route. If one cannot, all are labels."""
        step = row.get("operation", step_of)
        return not step or (not step.prefix and step.number in range(1, len(self.routes[job]) + 1))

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
        start = row.needed("start", self._moment)
        return start, row.value("end", self._moment) or start

    def _moment(self, column: Column, value: Any) -> float:
        """A number that puts rows in order, from a time or from a date and time."""
        self.kinds_of_time.add(is_date(value))
        if len(self.kinds_of_time) > 1:
            raise InputError("dates and plain times are mixed")
        if not is_date(value):
            return column.exact_time(value)
        return (column.date(value).moment - datetime.min).total_seconds()
