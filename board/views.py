"""Days, plans and offers as the page needs them. All their words and figures are made here."""

import re
from dataclasses import replace
from typing import Any

from ..facts.standing import left_out_told
from ..planner.chances import variation_for, with_chances
from ..planner.diary.booked import corrected
from ..planner.diary.facts import Bookings, Correction
from ..planner.morning import progress_of_orders
from ..planner.pins import pushed_pins
from ..records.plant.crew import skills_of
from ..records.plant.orders import order_of
from ..records.record import remembered
from ..records.values import Number
from ..reports import listings
from ..reports.centres import work_centres
from ..reports.changes import changed_orders, changes_between
from ..reports.daily import daily_listing
from ..reports.display import counted, number, some
from ..reports.listings import Cell, Listing
from ..scenarios import Schedule
from .charts import about_view, chart_view
from .day import Day, Proposal
from .figures import lead_name, texts_in
from .offers import CARRY_ON
from .telling import booking_fields, booking_told, fields_of, told
from .typed import Form

View = dict[str, Any]
_MOMENTS = ("due", "finish", "safe date", "finish after", "old finish", "new finish")
_RENAMED = {"steps booked": "steps done", "kept": "safe date kept"}
_MOST_BOOKINGS = 100


def shop_view(day: Day) -> View:
    """What the page's forms offer."""
    shop = day.shop
    fleet = f", with {counted(len(shop.vehicle_ids), 'vehicle')}" if shop.vehicle_ids else ""
    parts = {part for job in shop.jobs for part in job.after}
    orders = len({order_of(job) for job in shop.jobs if job.id not in parts})
    work = f"{counted(orders, 'order')} with {counted(shop.operation_count, 'step')}"
    centres = work_centres(day.diary.shop, day.diary.source.centres)
    return {
        "name": shop.name,
        "size": f"{work}, on {counted(len(shop.machines), 'machine')}{fleet}",
        "unit": shop.time_unit,
        "machines": shop.machine_ids,
        "centres": [name for name, machines in centres.items() if machines[1:]],
        "vehicles": shop.vehicle_ids,
        "members": [member.id for member in shop.crew],
        "skills": list(dict.fromkeys(skill for member in shop.crew for skill in skills_of(member))),
        "products": [product.id for product in shop.products],
        "hasShifts": any(machine.calendar for machine in shop.machines),
        "hasFront": bool(day.front and day.front.solutions[1:]),
        "hasMorning": bool(day.yesterday),
        "now": day.now,
        "clock": about_view(day.reckoning.knowledge)["about"]["clock"],
    }


def facts_view(day: Day) -> list[View]:
    """Every entry, the latest first, with the fields that correct it."""
    form = Form(day)
    knowledge = day.reckoning.knowledge
    found = []
    for entry in sorted(day.diary.entries, key=lambda e: getattr(e.fact, "time", e.known))[::-1]:
        fact = entry.fact
        note = "It is still to come." if getattr(fact, "time", 0) > day.now else ""
        if cause := knowledge.void.get(entry.number):
            note = f"This does not count, since {cause}."
        elif isinstance(fact, Bookings):
            left_out = knowledge.ledger.left_out if fact is knowledge.files[-1] else ()
            note = f"{left_out_told(left_out)}." if left_out else ""
        view = {"number": entry.number, "text": told(fact, day), "note": note}
        found.append(view | {"fields": fields_of(fact, form), "isFile": isinstance(fact, Bookings)})
    return found


def bookings_view(day: Day, sought: str) -> View:
    """The latest rows of the files that hold a text, as the planner has corrected them."""
    form = Form(day)
    corrections = [e.fact for e in day.diary.entries if isinstance(e.fact, Correction)]
    rows = enumerate(day.reckoning.knowledge.rows)
    begun = [(place, row) for place, row in rows if (row.start or 0) <= day.now]
    found: list[View] = []
    for place, old in sorted(begun, key=lambda pair: -(pair[1].start or 0)):
        for row in corrected([old], corrections):
            if sought.casefold() in (text := booking_told(row, day)).casefold():
                found.append({"text": text, "fields": booking_fields(row, place, form)})
        if len(found) > _MOST_BOOKINGS:
            break
    return {"rows": found[:_MOST_BOOKINGS], "hasMore": len(found) > _MOST_BOOKINGS}


@remembered
def plan_view(day: Day) -> View:
    """A day's chart and orders, and for each step the machines that can do it."""
    plan = day.planned
    done = day.steps_done()
    return {
        **about_view(day.reckoning.knowledge),
        **_outlook_view(day),
        "chart": chart_view(day),
        "pins": [(row.job, row.operation + done[row.job]) for row in plan.operations if row.kept],
        "running": [(job.id, 1 + done[job.id]) for job in plan.shop.jobs if job.running],
        "now": day.now,
        "events": [told(entry.fact, day) for entry in day.diary.entries],
        "warnings": list(pushed_pins(plan, day.pins, day.diary.shop)),
        "awaitsChances": not plan.outlook and variation_for(plan) != 0,
    }


def _outlook_view(day: Day) -> View:
    """What changes once the chances are known. Late and endangered orders come first."""
    orders = listing_view(listings.orders_listing(day.planned), day.now)
    return {"orders": orders, "figures": texts_in(day), "lead": lead_name(day.planned)}


def with_its_chances(day: Day) -> Day:
    """A day whose plan has its outlook."""
    return replace(day, plan=with_chances(day.planned))


def chances_view(day: Day) -> View:
    """The orders and the figures, with the chances."""
    return _outlook_view(with_its_chances(day))


def load_view(day: Day) -> View:
    """The load of each work centre on each day, and of everything over the whole plan."""
    centres = day.diary.source.centres
    days, whole = daily_listing(day.planned, centres), listings.load_listing(day.planned, centres)
    return {"days": listing_view(days), "whole": listing_view(whole)}


def morning_view(day: Day) -> View:
    """The orders that have fallen behind the last plan, and those whose dates have moved."""
    if not day.yesterday:
        return {"headline": "Once time has passed, this shows how the plan fared.", "tables": []}
    old = with_chances(day.yesterday)
    progress = progress_of_orders(day.reckoning.standing, day.planned, old)
    rows = [dict(zip(progress.header, row, strict=True)) for row in progress.rows]

    def table(headline: str, lead: str, header: tuple[str, ...], signs: set[bool]) -> View:
        lengths = (
            (getattr(row[lead], "value", 0), row) for row in rows if row["note"] != "finished"
        )
        own = [pair for pair in lengths if pair[0] and (pair[0] > 0) in signs]
        own.sort(key=lambda pair: -abs(pair[0]))
        cells = [[row[name] for name in header] for _, row in own]
        header = tuple(_RENAMED.get(name, name) for name in header)
        listing = Listing(
            f"{headline}: {counted(len(own), 'order')}", *listings.filled(header, cells)
        )
        return listing_view(listing, day.now)

    behind = "order", "behind by", "steps planned", "steps booked"
    moved = "order", "moved by", "new finish", "due", "kept"
    finished = sum(row["note"] == "finished" for row in rows)
    return {
        "headline": f"{progress.headline} Finished: {finished}.",
        "tables": [
            table("Fell behind", "behind by", behind, {True}),
            table("Dates that moved", "moved by", moved, {True, False}),
        ],
    }


def listing_view(listing: Listing, now: Number = 0) -> View:
    """A table with text in every cell. Moments without a date count from the diary's start."""

    def text(name: str, cell: Cell) -> str:
        if name in _MOMENTS and isinstance(cell, int | float):
            return number(cell + now)
        if name == "where it lost its time":  # A shop as it stands has repairs as maintenance.
            return re.sub(r"(\d(?: [a-z]+)?) maintenance of ", r"\1 downtime of ", str(cell or ""))
        return "" if cell is None else str(cell)

    rows = [list(map(text, listing.header, row)) for row in listing.rows]
    return listing._replace(rows=rows)._asdict()


def changes_view(before: Schedule, day: Day) -> View | None:
    """The orders that have gained and lost."""
    if before.shop.time_unit != day.shop.time_unit:
        return None
    return listing_view(listings.moved_orders_listing(before, day.planned), day.now)


@remembered
def offer_view(offer: Proposal, in_force: Day) -> View:
    """The choices of an offer, with their figures beside those of the plan in force."""
    baseline = offer.choices[offer.baseline] if offer.baseline else in_force
    choices = [
        {
            "name": name,
            "figures": texts_in(with_its_chances(day)),
            "effect": "" if day is baseline else _effect(baseline.planned, day.planned),
            "isInForce": name == CARRY_ON,
        }
        for name, day in offer.choices.items()
    ]
    return {
        "title": offer.title,
        "remark": offer.remark,
        "inForce": texts_in(with_its_chances(in_force)),
        "choices": choices,
        "isVoid": offer.is_void,
    }


def _effect(before: Schedule, after: Schedule) -> str:
    changes = changed_orders(before, after)
    late = [change.job for change in changes if change.became_late]
    saved = [change.job for change in changes if change.was_saved]
    sentences = [f"{counted(changes_between(before, after), 'change')}."]
    sentences += [f"No longer late: {some(saved, 4)}."] * bool(saved)
    return " ".join(sentences + [f"Now late: {some(late, 4)}."] * bool(late))
