"""Each fact in a planner's words, and as the fields of the form that corrects it."""

from typing import Any

from ..planner.diary.facts import (
    Bookings,
    Correction,
    Extra,
    Fact,
    Fleet,
    Outage,
    Overtime,
    Quantity,
    Report,
    Split,
    Took,
    Without,
)
from ..planner.diary.happenings import subject_of
from ..planner.pins import step_told
from ..records.days.bookings import Booking
from ..records.plant.jobs import Job, label_of
from ..reports.display import counted, described, lasting, number, some
from ..scenarios import Cancel, Change, Order, Repair, RushOrder
from .day import Day
from .typed import Form

_STATES = {
    "waiting": "has not begun",
    "running": "is under way",
    "stopped": "is interrupted",
    "finished": "is finished",
}
_OUTAGES = {"machine": "breakdown", "vehicle": "vehicle", "member": "absence"}


def told(fact: Fact, day: Day) -> str:
    """A fact in one line, which begins with its time if it has one."""
    time = getattr(fact, "time", None)
    return _what(fact, day) if time is None else f"{day.when(time)}: {_what(fact, day)}"


def _what(fact: Fact, day: Day) -> str:
    shop = day.diary.shop
    match fact:
        case Order(jobs=[*_, job]):
            what = f", {number(job.quantity or 1)} × {job.product}" if job.product else ""
            due = "" if job.due is None else f", due {day.when(job.due, is_due=True)}"
            return f"{'rush' if isinstance(fact, RushOrder) else 'new'} order {job.id}{what}{due}"
        case Change(due=due_time, weight=None, release=None) if due_time is not None:
            return f"{fact.job} is now due {day.when(due_time, is_due=True)}"
        case Change(due=None, weight=None, release=release) if release is not None:
            return f"{fact.job} is on hold until {day.when(release)}"
        case Report():
            where = f" on {fact.machine}" if fact.machine else ""
            since = "" if fact.start is None else f", begun {day.when(fact.start)}"
            pieces = "" if fact.pieces is None else f", with {number(fact.pieces)} done"
            return f"{_step(fact, day)} {_STATES[fact.state]}{where}{since}{pieces}"
        case Took(length=length):
            long = f"{fact.factor} times as long" if length is None else lasting(length, shop)
            return f"{_step(fact, day)} takes {long}"
        case Quantity():
            return f"{fact.job} is for {number(fact.quantity)} pieces"
        case Split():
            return f"{fact.job} in {fact.lots} lots"
        case Overtime():
            where = f" on {some(fact.machines, 3)}" if fact.machines else ""
            return f"Overtime from {day.when(fact.start)} to {day.when(fact.end)}{where}"
        case Fleet():
            return f"With {counted(fact.vehicles, 'vehicle')}"
        case Extra():
            return f"{counted(fact.count, 'more post')} for {fact.skill}"
        case Without():
            return f"Without {fact.member}"
        case Bookings():
            extent = "all work so far" if fact.is_complete else "some of the work"
            return f"{counted(len(fact.rows), 'booking')} from {fact.name}, with {extent}"
        case Correction(new=None):
            return f"This booking does not count: {booking_told(fact.old, day)}"
        case Correction(new=Booking() as new):
            return f"Corrected booking: {booking_told(new, day)}"
    assert isinstance(fact, Outage | Repair | Cancel | Change)
    return described(fact, shop)


def _operation(fact: Report | Took, day: Day) -> int:
    job = _job(fact.job, day)
    return len(job.operations) - fact.later if job else 0


def _job(name: str | None, day: Day) -> Job | None:
    """The job of that name, or the last lot of the order."""
    knowledge = day.reckoning.knowledge
    return knowledge.lots_of(str(name))[-1] if knowledge.knows(name) else None


def _step(fact: Report | Took, day: Day) -> str:
    if not (job := _job(fact.job, day)) or (operation := _operation(fact, day)) < 1:
        return f"A step of {fact.job}"
    return fact.job + step_told(job, operation).removeprefix(job.id)


def booking_told(row: Booking, day: Day) -> str:
    """A file's row in one line."""
    job = _job(row.job, day)
    label = label_of(job, row.operation) if job and isinstance(row.operation, int) else None
    times = [day.when(time) for time in (row.start, row.end) if time is not None]
    parts = (
        {"run": None, "setup": "setup", "down": "downtime"}[row.kind],
        row.job,
        label or row.operation,
        row.machine,
        "since " * (row.end is None and bool(times)) + " to ".join(times),
        row.good and f"{number(row.good)} good",
        row.scrap and f"{number(row.scrap)} scrapped",
        row.finished and "finished",
    )
    return ", ".join(str(part) for part in parts if part)


def booking_fields(row: Booking, place: int, form: Form) -> dict[str, Any]:
    """The fields that correct the row at some place of the files, and that give this `row`."""
    return {
        "kind": "booking",
        "booking": place,
        "machine": row.machine or "",
        "since": form.of_moment(row.start),
        "until": form.of_moment(row.end),
        "pieces": row.good,
        "state": "finished" if row.finished else "stopped",
    }


def fields_of(fact: Fact, form: Form) -> dict[str, Any] | None:
    """The fields that give a fact, or None if it can only be removed."""
    day = form.day
    time = getattr(fact, "time", day.now)
    fields: dict[str, Any] = {"at": form.of_moment(time), "is_announced": time > day.now}
    fields["subject"] = getattr(fact, "job", "")
    match fact:
        case Repair():
            return fields | {"kind": "repair", "subject": subject_of(fact)[1]}
        case Order(jobs=[*_, job]):
            kind = "rush" if isinstance(fact, RushOrder) else "order"
            what = {"like": job.id, "pieces": job.quantity}
            what = what if job.operations else {"product": job.product, "quantity": job.quantity}
            return fields | what | {"kind": kind, "subject": job.id, "due": form.of_moment(job.due)}
        case Cancel():
            return fields | {"kind": "cancel"}
        case Change() if len(fact.terms) == 1:
            kind = {"release": "hold"}.get(key := next(iter(fact.terms)), key)
            times = {"due": form.of_moment(fact.due), "until": form.of_moment(fact.release)}
            return fields | times | {"kind": kind, "weight": fact.weight}
        case Quantity():
            return fields | {"kind": "quantity", "quantity": fact.quantity}
        case Report():
            fields |= {"kind": "step", "operation": _operation(fact, day), "state": fact.state}
            said = {"machine": fact.machine, "since": form.of_moment(fact.start)}
            return fields | said | {"pieces": fact.pieces}
        case Took(length=length) if length is not None:
            step = {"operation": _operation(fact, day), "duration": form.of_length(length)}
            return fields | step | {"kind": "true time"}
        case Overtime() if len(fact.machines) <= 1:
            span = {"since": form.of_moment(fact.start), "until": form.of_moment(fact.end)}
            return fields | span | {"kind": "overtime", "subject": "".join(fact.machines)}
    if isinstance(fact, Outage):
        resource, name = subject_of(fact)
        length_text = form.of_length(fact.duration)
        return fields | {"kind": _OUTAGES[resource], "subject": name, "duration": length_text}
    return None
