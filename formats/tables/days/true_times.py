"""A table of true times, with a row for each operation: its job, and its factor or its time."""

from functools import partial
from typing import Any

from ....records import limits
from ....records.days.scenario import Scenario, all_jobs
from ....records.days.true_times import TrueTime
from ....records.errors import InputError, quoted
from ....records.plant.shop import Shop
from ..columns import Column
from ..context import Context
from ..finding import required
from ..names import Names
from ..output import SheetRows, table, used
from ..sheets import Sheet
from ..steps import step_number, step_of
from ..table import Row, Table
from ..words import SHEETS, meaning

_WANTED = ("job",), ("operation", "label"), ("factor", "true_time", "time", "duration")


def true_times_table(sheet: Sheet, context: Context) -> Table | None:
    """The sheet as a table of true times, if its name or its columns say that it is one."""
    role = meaning(sheet.name, SHEETS)
    found = Table.find(sheet, context, *_WANTED)
    if role == "true_times" and not Table.find(sheet, context, ["type"]):
        return required(sheet, context, "true times", *_WANTED)
    if not found or "type" in found:
        return None
    # A routing also has jobs, operations and times, but names its machines.
    is_routing = "machine" in found or "work_centre" in found
    return found if "factor" in found or "true_time" in found or not is_routing else None


def read_true_times(found: Table, shop: Shop | None) -> list[TrueTime]:
    """Read how long operations really took, each as a time or as a factor."""
    found.alias("operation", "label")
    found.alias("true_time", "time", "duration")
    found.use("job", "operation", "label", "factor", "true_time")
    jobs = all_jobs(shop, None) if shop else {}
    names = Names.of("job", jobs)
    names.is_closed = False  # An order may bring more.

    def operation(value: Any, job: str) -> int:
        if job not in jobs:
            return step_number(value, (), limits.OPERATIONS)
        count = len(jobs[job].operations)
        step = step_of(value)
        is_place = not step.prefix and step.number in range(1, count + 1)
        by_label = not (is_place and found.context.is_exact)
        return step_number(value, jobs[job].labels, count, by_label)

    def true_time(row: Row) -> TrueTime:
        job = row.need("job", names.find)
        step = row.need("operation", partial(operation, job=job))
        values = row.value("factor", Column.amount), row.value("true_time", Column.time)
        try:
            return TrueTime(job, step, *values)
        except InputError as error:
            raise row.error(error.cause) from None

    times: dict[tuple[str, int], TrueTime] = {}
    for count, row in enumerate(found.rows(), 1):
        limits.at_most(count, limits.OPERATIONS, "rows of true times")
        true = true_time(row)
        if times.setdefault((true.job, true.operation), true) is not true:
            raise row.error(f"operation {true.operation} of job {quoted(true.job)} is repeated")
    return list(times.values())


def true_time_rows(scenario: Scenario | None) -> SheetRows:
    """A table that reads back the same."""
    if not scenario or not scenario.times:
        return []
    entries = [
        {"job": true.job, "operation": true.operation, "factor": true.factor, "time": true.time}
        for true in scenario.times
    ]
    return table(entries, ["job", "operation", *used(entries, "factor", "time")])
