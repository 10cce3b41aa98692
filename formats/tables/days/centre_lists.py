"""The work lists of the pooled floor: one for each work centre, with the most urgent work first."""

from collections import defaultdict
from collections.abc import Iterator

from ....records.days.scenario import all_jobs
from ....records.plans.schedule import Priority, Schedule, Work, span
from ....records.plant.jobs import label_of
from ....records.values import SECONDS, tidy
from ....reports.centres import pools
from ....reports.display import when
from ....reports.listings import Cell, due_cell, filled, moment, product_and_quantity
from ....reports.usage import attendance_of
from ..output import Note, SheetRows

_HEADER = (
    *("points", "urgent from", "setup points", "order", "product", "quantity", "operation"),
    *("label", "due", "planned start", "planned on", "note"),
)
_RULE = (
    "Keep to the planned starts and machines until a step is early or late. From then on, a free",
    "machine takes the job with the most points that is ready and has its people. A job loses one",
    "point for each {unit} until it is urgent, and its setup points for each {unit} of setup.",
    "Rush orders go first. Keep a setup while a better job that needs it waits for its people.",
    "Kept jobs keep their machines and turns, a job that was carried to a machine stays with it,",
    "and every 'not before' holds.",
)
_BATCH_RULE = "Fill each batch with the like jobs that are ready, those with the most points first."


def centre_lists(schedule: Schedule) -> Iterator[tuple[str, SheetRows]]:
    """The name and the printable list of each work centre. Points count in hours, if they can."""
    shop = schedule.shop
    centre_of = {machine: name for name, own in pools(shop).items() for machine in own}
    rows: dict[str, list[Work]] = defaultdict(list)
    for row in sorted(schedule.operations, key=_urgency):
        rows[centre_of[row.machine]] += [row] * (not row.interrupted)
    unit = "hour" if shop.time_unit else "unit of time"
    rule = [[Note(line.format(unit=unit))] for line in _RULE]
    for name in pools(shop):
        header, cells = filled(_HEADER, [_cells(row, schedule) for row in rows[name]])
        is_oven = any(attendance_of(schedule).machines[m].capacity for m in pools(shop)[name])
        yield name, [header, *cells, *rule, *[[Note(_BATCH_RULE)]] * is_oven]


def _priority_of(row: Work) -> Priority:
    return row.priority or Priority(urgent_from=span(row)[0])


def _urgency(row: Work) -> tuple[float, float]:
    return -_priority_of(row).points, _priority_of(row).urgent_from


def _cells(row: Work, schedule: Schedule) -> list[Cell]:
    shop = schedule.shop
    job = all_jobs(shop, schedule.scenario)[row.job]
    priority = _priority_of(row)
    hours = SECONDS[shop.time_unit or "h"] / SECONDS["h"]
    notes = ["rush"] * job.rush + ["running"] * (job.running and row.operation == 1)
    notes += ["kept"] * row.kept
    notes += [f"not before {when(row.not_before, shop)}"] if row.not_before else []
    return [
        tidy(round(priority.points * hours, 1)),
        moment(priority.urgent_from, shop) if priority.urgent_from else None,
        priority.setup_points if shop.setups else None,
        row.job,
        *product_and_quantity(job),
        row.operation,
        label_of(job, row.operation),
        due_cell(job.due, shop),
        moment(row.start, shop),
        row.machine,
        ", ".join(notes),
    ]
