"""A schedule from a table: Ambro's own, edited, or a planner's list of operations and machines."""

from collections import Counter
from datetime import datetime
from enum import Enum, auto
from functools import partial
from typing import Any

from msgspec.structs import replace

from ....records.days.scenario import Scenario, all_jobs
from ....records.errors import InputError, log, quoted
from ....records.options import option
from ....records.plans.schedule import Priority, Schedule, Setup, Trip, Work
from ....records.plant.clock import Clock, parse_start
from ....records.plant.crew import post_of
from ....records.plant.shop import Shop
from ....records.values import Number, tidy
from ....reports.display import some
from ...hints import Hints
from ...typed_times import as_plan
from ..cells import as_flag, as_text
from ..columns import Column
from ..context import Context
from ..dates import is_date
from ..finding import required
from ..names import Names, folded, listed_in
from ..sheets import Sheet
from ..shop.roles import RESOURCES
from ..steps import step_number, step_of
from ..table import Row, Table
from ..words import SHEETS, meaning
from .layouts import MARK, PRIORITY_COLUMNS
from .scenario_in import scenario_from

_WANTED = ("job", "product"), ("operation", "label"), RESOURCES
_MARKS = ("kept", "out_of_turn")
_Times = tuple[Number | None, Number | None]


class Reach(Enum):
    """How much of a table is read."""

    PLAN = auto()
    """Only the operations, the trips and the setups' crews are read. All else follows from them."""
    WHOLE = auto()
    """Every row as it stands, to be checked or to be the past of a day."""
    OUTDATED = auto()
    """A plan that may name jobs, operations and machines that the shop no longer has."""


def schedule_from(sheets: list[Sheet], context: Context, shop: Shop, reach: Reach) -> Schedule:
    """Read a schedule from tables. Its typed times are kept if they fit the shop's clock."""
    summary = own_summary(sheets)
    named = [s for s in sheets if meaning(s.name, SHEETS) == "schedule"][: 1 if summary else None]
    named = named or sheets
    if len(named) == 1:
        tables = [required(named[0], context, "plan", *_WANTED)]
    elif len(tables := [t for sheet in named if (t := Table.find(sheet, context, *_WANTED))]) != 1:
        raise InputError("expected one table with the columns job, operation and machine")
    start = shop.start or summary.get("start") or context.hints.start_time
    context.start = parse_start(start) if isinstance(start, str) else start
    context.unit = shop.time_unit or "s"
    context.clock_from = None
    scenario = None
    events = [sheet for sheet in sheets if summary and sheet.name in ("Events", "True times")]
    if events and reach is not Reach.OUTDATED:
        exact = Context(Hints(), context.unit, context.start, is_exact=True)
        scenario = scenario_from(events, exact, shop)
        reach = Reach.WHOLE
    if len(sheets) > 1:
        read = " and ".join(quoted(s.name) for s in (tables[0].sheet, *events * bool(scenario)))
        log.info("Of the sheets, only %s can change the plan.", read)
    return replace(
        _Rows(tables[0], shop, scenario, reach).schedule(),
        optimised=str(summary.get("optimised", "")).replace(",", " ").split(),
        pick=summary.get("pick"),
        hold=summary.get("hold", 0) if scenario else 0,
        floor=summary.get("floor", "strict"),
    )


def own_summary(sheets: list[Sheet]) -> dict[Any, Any]:
    """The settings in a schedule's workbook that Ambro wrote. Any other has none."""
    rows = [cells for sheet in sheets if sheet.name == "Summary" for _, cells in sheet.rows]
    summary = {cells[0]: cells[1] for cells in rows if len(cells) == 2}
    texts: dict[str, Any] = {
        key: as_text(summary[key]) for key in ("start", "pick", "floor") if key in summary
    }
    hold = summary.get("hold")
    texts |= {"hold": tidy(hold) if isinstance(hold, int | float) else 0}
    return summary | texts if summary.get(MARK[0]) == MARK[1] else {}


class _Rows:
    def __init__(self, table: Table, shop: Shop, scenario: Scenario | None, reach: Reach) -> None:
        for column in table.columns if any(m.capacity for m in shop.machines) else ():
            if folded(column.header) == "batch" and column.role != "ignore":
                table.recast(column, "batch")
        table.alias("job", "product")
        table.alias("machine", "work_centre")
        table.alias("operation", "label")
        table.use(
            *("type", "job", "operation", "machine", "vehicle"),
            *("from", "to", "start", "end", "interrupted", "label", "not_before", "crew", "batch"),
            *_MARKS,
            *PRIORITY_COLUMNS,
        )
        self.table = table
        self.shop = shop
        self.scenario = scenario
        self.reach = reach
        self.catalogue = all_jobs(shop, scenario)
        self.jobs = Names.of("job", self.catalogue)
        self.machines = Names.of("machine", shop.machine_ids)
        self.vehicles = Names.of("vehicle", shop.vehicle_ids)
        self.places = Names.of("location", shop.transport.locations if shop.transport else ())
        self.posts = Names.of("post", dict.fromkeys(map(post_of, shop.crew)))
        for names in (self.jobs, self.machines, self.vehicles, self.posts):
            names.is_closed = reach is not Reach.OUTDATED
        self.kinds_of_time: set[bool] = set()
        self.labelled: set[str] = set()
        self.counts: dict[str, int] = {}

    def schedule(self) -> Schedule:
        """Read all rows. Their times are kept only if they are those of a finished run."""
        rows = self._rows()
        times, are_true = self._times(rows)
        self._count_steps(rows)
        works: dict[object, Work] = {}
        trips: dict[object, Trip] = {}
        setups: list[Setup] = []
        unplaced: list[str] = []
        for row, span in sorted(
            zip(rows, times, strict=True), key=lambda r: [t or 0 for t in r[1]]
        ):
            job = (
                row.get("job", self.jobs.find)
                if _is_empty_leg(row)
                else row.need("job", self.jobs.find)
            )
            try:
                step = row.get("operation", partial(self._step, job=job))
            except InputError:
                if self.reach is Reach.OUTDATED:
                    unplaced.append(f"{job} {row.raw('operation')}")  # It may be done by now.
                    continue
                raise
            key = (job, step)
            vehicle = row.get("vehicle", self.vehicles.find)
            is_work = row.raw("machine") is not None or not vehicle
            if vehicle:
                if trips.pop(key, None):
                    where = self.table.sheet.place(row.number)
                    log.warning("%s: %s: replaces an earlier trip", self.table.sheet.file, where)
                trip = Trip(
                    vehicle, job, step, *self._road(row), span[0], None if is_work else span[1]
                )
                trips[row.number if self.reach is Reach.WHOLE else key] = trip
            crew = row.get("crew", self._crew) or ()
            if is_work and _is_setup(row):
                setups.append(Setup(*self._on_machine(row, job, step), *span, _is_cut(row), crew))
            elif is_work:
                waits = row.value("not_before", Column.release)
                kept, passed = (bool(row.get(mark, as_flag)) for mark in _MARKS)
                place = self._on_machine(row, job, step)
                work = Work(*place, *span, _is_cut(row), waits, kept, passed, crew, _priority(row))
                if (batch := row.value("batch", Column.whole)) is not None:
                    work = replace(work, batch=batch)
                if works.setdefault(row.number if work.interrupted else key, work) is not work:
                    raise row.error(f"operation {step} of job {quoted(job)} is repeated")
        if unplaced:
            text = "the shop has no such operations, so these are left out of the start"
            log.warning("%s: %s: %s", self.table.sheet.file, text, some(dict.fromkeys(unplaced)))
        typed = Schedule(
            self.shop, [*works.values()], [*trips.values()], {}, self.scenario, setups=setups
        )
        return typed if are_true else as_plan(typed)

    def _rows(self) -> list[Row]:
        if self.reach is Reach.WHOLE:
            return list(self.table.rows())
        rows = [row for row in self.table.rows() if not _is_empty_leg(row)]
        rows = [row for row in rows if not _is_setup(row) or row.raw("crew") is not None]
        whole = [row for row in rows if not _is_cut(row)]
        if len(whole) < len(rows) and self.reach is Reach.PLAN:
            log.warning("%d interrupted stretches are left out of the plan", len(rows) - len(whole))
        return whole

    def _count_steps(self, rows: list[Row]) -> None:
        """Decide for each job whether its cells count operations or give their labels.

        If one of them cannot be a position in the route, all are taken as labels.
        """
        named = [
            (row.get("job", self.jobs.find), row.get("operation", step_of), row) for row in rows
        ]
        listed = Counter(
            job for job, _, row in named if row.raw("machine") is not None and not _is_setup(row)
        )
        self.counts = {name: len(job.operations) for name, job in self.catalogue.items()}
        if self.reach is Reach.OUTDATED:
            self.counts |= {
                job: max(n, self.counts.get(job, 0)) for job, n in listed.items() if job
            }
        for job, step, _ in named:
            if (
                job
                and step
                and (step.prefix or step.number not in range(1, self.counts.get(job, 0) + 1))
            ):
                self.labelled.add(job)

    def _step(self, value: Any, job: str | None) -> int:
        labels = self.catalogue[job].labels if job in self.catalogue else ()
        return step_number(value, labels, self.counts.get(job or "", 0), job in self.labelled)

    def _crew(self, value: Any) -> list[str]:
        """The posts in a cell. A person's name stands for their post."""
        posts = {folded(member.id): post_of(member) for member in self.shop.crew}
        names = listed_in(value)
        return [self.posts.get(n) or self.posts.find(posts.get(folded(n), n)) for n in names]

    def _on_machine(self, row: Row, job: str | None, step: int | None) -> tuple[str, int, str]:
        machine = row.need("machine", self.machines.find)
        if job is None or step is None:
            raise row.error("the operation is missing", "operation")
        if (
            self.reach is not Reach.OUTDATED
            and machine not in self.catalogue[job].operations[step - 1]
        ):
            cause = f"machine {quoted(machine)} cannot do operation {step} of job {quoted(job)}"
            raise row.error(cause, "machine")
        return job, step, machine

    def _road(self, row: Row) -> tuple[str | None, str | None]:
        if self.reach is not Reach.WHOLE:
            return None, None
        return row.get("from", self.places.find), row.get("to", self.places.find)

    def _times(self, rows: list[Row]) -> tuple[list[_Times], bool]:
        """Each row's start and end, and whether they count from the shop's own time 0."""
        if all(row.raw("start") is None for row in rows):
            return [(None, None)] * len(rows), True
        typed = [
            (row.needed("start", self._moment), row.value("end", self._moment)) for row in rows
        ]
        earliest = min(time for pair in typed for time in pair if time is not None)
        if earliest < 0 and self.reach is Reach.WHOLE:
            raise InputError(
                "some rows lie before the shop's start, or it has none; see " + option("start_time")
            )
        zero = min(0, earliest)
        times: list[_Times] = [
            (tidy(round(a - zero, 3)), None if b is None else tidy(round(b - zero, 3)))
            for a, b in typed
        ]
        return times, zero == 0

    def _moment(self, column: Column, value: Any) -> float:
        """A cell as a time.

        In a shop without a start, dates only give an order, and are negative.
        """
        self.kinds_of_time.add(is_date(value))
        if len(self.kinds_of_time) > 1:
            raise InputError("dates and plain times are mixed")
        if not is_date(value):
            return column.exact_time(value)
        context = self.table.context
        return Clock(context.start or datetime.max, context.seconds(value)).time_of(
            column.date(value).moment
        )


def _priority(row: Row) -> Priority | None:
    readers = Column.time, Column.release, Column.amount
    cells = list(map(row.value, PRIORITY_COLUMNS, readers))
    is_given = any(cell is not None for cell in cells)
    return row.built(Priority, *(cell or 0 for cell in cells)) if is_given else None


def _is_setup(row: Row) -> bool:
    return str(row.raw("type")).casefold() == "setup"


def _is_empty_leg(row: Row) -> bool:
    is_blank = all(row.raw(key) is None for key in ("job", "operation", "machine"))
    return is_blank and row.raw("vehicle") is not None


def _is_cut(row: Row) -> bool:
    return bool(row.get("interrupted", as_flag))
