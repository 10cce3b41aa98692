"""Events as a table that reads back the same."""

from typing import Any

from ....records.days.events import Change, Order
from ....records.days.scenario import Scenario, all_jobs
from ....records.plant.clock import Clock, clock_of
from ....records.plant.jobs import Job, NewJob, families_of, label_of
from ....records.plant.shop import Shop
from ..output import Entries, SheetRows, table, used
from ..shop.standing import LOT_OF
from ..shop.writing import as_moment, parts_cell, wait_and_tools

_OF_EVENTS = ("machine", "vehicle", "member", "duration", "job")
_OF_JOBS = (
    "like",
    "product",
    "quantity",
    "release",
    "due",
    "weight",
    "location",
    "family",
    "after",
    "size",
    LOT_OF,
)


def event_rows(shop: Shop, scenario: Scenario | None) -> SheetRows:
    """A scenario's events as a table, which is empty if there are none."""
    if not scenario or not scenario.events:
        return []
    clock = clock_of(shop)
    jobs = all_jobs(shop, scenario)
    entries = list[dict[str, Any]]()
    for event in scenario.events:
        head = {"type": event.__struct_config__.tag, "time": as_moment(event.time, clock)}
        if isinstance(event, Order):
            for new in event.jobs:
                rows = _job(new, jobs[new.id], clock)
                parts = {"after": parts_cell(jobs[new.id], shop.products)}
                entries += [head | parts | row for row in rows]
        elif isinstance(event, Change):
            entries.append(head | {"job": event.job} | _changed(event, clock))
        else:
            entries.append(head | {key: getattr(event, key, None) for key in _OF_EVENTS})
    entries[0]["interrupted"] = scenario.interrupted
    columns = used(
        entries, *_OF_EVENTS, *_OF_JOBS, "operation", "label", "wait after", "tool", "interrupted"
    )
    return table(entries, ["type", "time", *columns])


def _changed(change: Change, clock: Clock | None) -> dict[str, Any]:
    return {
        key: value if key == "weight" else as_moment(value, clock, is_end=key == "due")
        for key, value in change.terms.items()
    }


def _job(new: NewJob, job: Job, clock: Clock | None) -> Entries:
    """The rows for an ordered job: one if that says it all, or else one for each option."""
    terms = {
        "job": new.id,
        "product": job.product,
        "quantity": job.quantity if job.product else None,
        "release": as_moment(new.release, clock) if new.release else None,
        "due": None if new.due is None else as_moment(new.due, clock, is_end=True),
        "weight": new.weight,
        "location": new.at,
        "size": None if job.size == 1 else job.size,
        LOT_OF: new.order,
    }
    has_lists = new.labels or new.lags or new.needs
    if new.operations is None and not has_lists and isinstance(new.family, str | None):
        brief = {key: getattr(new, key) for key in ("like", "product", "quantity", "family")}
        return [terms | brief]
    return [
        terms
        | {"operation": number, "machine": machine, "duration": time}
        | {"family": families_of(job)[number - 1], "label": label_of(job, number)}
        | wait_and_tools(job, number - 1)
        for number, options in enumerate(job.operations, 1)
        for machine, time in options.items()
    ]
