"""What a planner can ask for. Each action turns the day in force into a new one, or into an offer.

Times arrive as the planner typed them, such as "4 h" or "2030-01-07T09:30", and are read as a
table's cells are.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from ..formats.tables.columns import Column
from ..formats.tables.flags import time_in
from ..optimizer import Monitor, quote
from ..planner import carry_on, pin, replan, roll_forward, unpin
from ..planner.chances import variation_for
from ..planner.landing import Drop, dropped
from ..planner.replanning import plan_for, trade_offs
from ..planner.variants import with_extra, with_overtime, with_vehicles, without
from ..records.days.events import Event
from ..records.plans.pins import pins_of
from ..records.plant.parts import Bill
from ..records.values import Number, tidy
from ..reports.display import counted, described, lasting, when
from ..scenarios import (
    Absence,
    Breakdown,
    Cancel,
    Change,
    InputError,
    NewJob,
    RushOrder,
    Scenario,
    Schedule,
    Shop,
    TrueTime,
    VehicleBreakdown,
    changed,
)
from ..sim.days.history import last_event
from .day import Day, Proposal

Seconds = Annotated[float, Meta(gt=0, le=3600)]
_MOST_POINTS = 12
"""So many plans of a front are offered."""


class Action(msgspec.Struct, frozen=True, tag_field="action", forbid_unknown_fields=True):
    """A request that was made while the page showed this `revision`."""

    revision: int

    def carry_out(self, day: Day, monitor: Monitor) -> Day | Proposal:
        """The day that follows, or the choices for it. Raises `InputError` to refuse."""
        raise NotImplementedError


class SearchAction(Action, frozen=True):
    """An action that searches for so many `seconds`, while the page shows its progress."""

    seconds: Seconds


class PlanAction(SearchAction, frozen=True, tag="plan"):
    """Plan the shop, or plan again around the pins. The past stays as it was."""

    def carry_out(self, day: Day, monitor: Monitor) -> Day:
        if day.plan and day.plan.has_past:
            return day.with_plan("Plan again", _replanned(day.plan, None, self.seconds, monitor))
        title = "Plan again" if day.plan else "Plan"
        return _solved(title, day.shop, day.plan or day.earlier, self.seconds, monitor)


class MoveAction(Action, frozen=True, tag="move"):
    """Put a step on a `machine`, at the time or in the turn of `start`."""

    job: str
    operation: int
    machine: str
    start: float | str

    def carry_out(self, day: Day, monitor: Monitor) -> Day:
        plan = day.planned
        start = _moment(self.start, plan, "Start") if isinstance(self.start, str) else self.start
        step = self.job, self.operation
        moved = dropped(plan, Drop(*step, self.machine, start), pins_of(plan, plan.shop))
        row = [row for row in moved.operations if (row.job, row.operation) == step][-1]
        where = f"{row.machine} at {when(row.start or 0, plan.shop)}"
        return day.with_plan(f"Move {self.job} step {self.operation} to {where}", moved)


class PinAction(Action, frozen=True, tag="pin"):
    """Pin a step, or with `is_pinned` false let it go."""

    job: str
    operation: int
    is_pinned: bool

    def carry_out(self, day: Day, monitor: Monitor) -> Day:
        edit, verb = (pin, "Pin") if self.is_pinned else (unpin, "Unpin")
        edited = edit(day.planned, self.job, self.operation)
        return day.with_plan(f"{verb} {self.job} step {self.operation}", edited)


class ReportAction(SearchAction, frozen=True, tag="report"):
    """Something has happened `at` a time. The offer is to carry on, or to plan again."""

    kind: Literal["breakdown", "vehicle", "absence", "rush", "due", "cancel", "true time"]
    at: str = ""
    subject: str = ""
    """The machine, vehicle, person or order that it is about. For a rush order, its new name."""
    duration: str = ""
    due: str = ""
    operation: int = 0
    product: str = ""
    like: str = ""
    quantity: float = 1

    def carry_out(self, day: Day, monitor: Monitor) -> Proposal:
        plan = day.planned
        if self.kind == "true time":
            time = _length(self.duration, plan, "True time")
            news = Scenario(times=[TrueTime(self.subject, self.operation, time=time)])
            title = f"{self.subject} step {self.operation} takes {lasting(time, plan.shop)}"
        else:
            news = Scenario([event := self._event(plan)])
            title = f"{when(event.time, plan.shop)}: {described(event, plan.shop)}"
        choices = {
            "Carry on": carry_on(plan, news),
            "Plan again": _replanned(plan, news, self.seconds, monitor),
        }
        days = {
            name: day.with_plan(f"{title}; {name.lower()}", new) for name, new in choices.items()
        }
        return Proposal(title, days, "A new plan moves only as much work as its gain is worth.")

    def _event(self, plan: Schedule) -> Event:
        at = _now(self.at, plan)
        due = _typed(self.due, Column.end, plan, "Due") if self.due or self.kind == "due" else None
        match self.kind:
            case "rush":
                job = _new_job(self.subject, self.product, self.like, self.quantity)
                return RushOrder(at, Bill(plan.shop.products).exploded([changed(job, due=due)]))
            case "due":
                return Change(at, self.subject, due=due)
            case "cancel":
                return Cancel(at, self.subject)
        outage = at, self.subject, _length(self.duration, plan, "How long")
        if self.kind == "absence":
            return Absence(*outage)
        return Breakdown(*outage) if self.kind == "breakdown" else VehicleBreakdown(*outage)


class QuoteAction(Action, frozen=True, tag="quote"):
    """When can a new order be delivered? The offer is the plan with it."""

    name: str
    at: str
    product: str = ""
    like: str = ""
    quantity: float = 1

    def carry_out(self, day: Day, monitor: Monitor) -> Proposal:
        plan = day.planned
        job = _new_job(self.name, self.product, self.like, self.quantity)
        answer = quote(plan, job, at=_now(self.at, plan), variation=variation_for(plan))
        promise, earliest, rushed = (
            when(time, plan.shop) for time in (answer.promise, answer.earliest, answer.rush_finish)
        )
        remark = f"It ends at {earliest} in the plan, and makes no order late or later."
        if answer.promise > answer.earliest:
            remark += " The promise holds nine times in ten."
        if answer.rush_finish < answer.earliest:
            harmed = counted(len(answer.rush_delays), "order")
            remark += f" As a rush order it would end at {rushed}, and make {harmed} late or later."
        accepted = day.with_plan(f"Accept {job.id} for {promise}", answer.schedule)
        return Proposal(f"Promise {job.id} for {promise}", {"With the order": accepted}, remark)


class VariantAction(SearchAction, frozen=True, tag="variant"):
    """Plan a changed shop, and offer that beside the plan in force."""

    kind: Literal["overtime", "vehicles", "extra", "without"]
    subject: str = ""
    """The machine that works overtime, or none for all; the skill; or the person."""
    count: int = 1
    since: str = ""
    until: str = ""

    def carry_out(self, day: Day, monitor: Monitor) -> Proposal:
        plan = day.planned
        remark = "Its search began from the plan in force, so a small gain may be the search's own."
        if now := last_event(plan):
            plan = roll_forward(plan, now)
            remark += (
                f" It starts at {when(now, day.shop)}, without the orders that are done by then."
            )
        title, shop = self._changed(plan, now)
        variant = _solved(title, shop, plan, self.seconds, replace(monitor, show=None))
        return Proposal(title, {"Variant": variant}, remark)

    def _changed(self, plan: Schedule, elapsed: Number) -> tuple[str, Shop]:
        shop = plan.shop
        match self.kind:
            case "extra":
                title = f"{counted(self.count, 'more post')} for {self.subject}"
                return title, with_extra(shop, self.subject, self.count)
            case "without":
                return f"Without {self.subject}", without(shop, self.subject)
            case "vehicles":
                return f"With {counted(self.count, 'vehicle')}", with_vehicles(shop, self.count)
        # Dates follow the rolled shop's clock by themselves, and plain times do not.
        shift = 0 if shop.start else elapsed
        since = _moment(self.since, plan, "From") - shift
        until = _moment(self.until, plan, "To") - shift
        title = f"Overtime from {when(since, shop)} to {when(until, shop)}"
        title += f" on {self.subject}" * bool(self.subject)
        return title, with_overtime(shop, since, until, *filter(None, [self.subject]))


class TradeoffsAction(Action, frozen=True, tag="front"):
    """Offer the other plans that the last search found."""

    def carry_out(self, day: Day, monitor: Monitor) -> Proposal:
        if not (front := day.front):
            raise InputError("these come with a new plan, and last until something happens to it")
        days = {}
        for index, (best, plan) in trade_offs(front, day.planned, _MOST_POINTS).items():
            name = f"Plan {index + 1}" + f", least {best}" * bool(best)
            days[name] = day.with_plan(f"Take {name.lower()}", plan)
        remark = "These are from the last search, and have none of your changes since."
        return Proposal("Other trade-offs", days, remark)


class RollAction(Action, frozen=True, tag="roll"):
    """Make the shop as it stands `at` a time the new shop, with what is left of the plan."""

    at: str

    def carry_out(self, day: Day, monitor: Monitor) -> Day:
        at = _now(self.at, day.planned)
        rolled = roll_forward(day.planned, at)
        return Day(f"Roll to {when(at, day.shop)}", rolled.shop, rolled)


AnyAction = (
    PlanAction
    | MoveAction
    | PinAction
    | ReportAction
    | QuoteAction
    | VariantAction
    | TradeoffsAction
    | RollAction
)


def _solved(title: str, shop: Shop, old: Schedule | None, seconds: float, monitor: Monitor) -> Day:
    return Day(title, shop, *plan_for(shop, old, time_limit=seconds, monitor=monitor))


def _replanned(plan: Schedule, news: Scenario | None, seconds: float, monitor: Monitor) -> Schedule:
    monitor = replace(monitor, show=None)  # A plan for the rest of a day is no whole picture.
    return replan(plan, news, time_limit=seconds, monitor=monitor)


def _new_job(name: str, product: str, like: str, quantity: float) -> NewJob:
    if not name.strip():
        raise InputError("the new order needs a name")
    if like:
        return NewJob(name.strip(), like=like)
    return NewJob(name.strip(), product=product, quantity=tidy(quantity))


def _now(text: str, plan: Schedule) -> Number:
    """The moment of a new event, which cannot lie before the last one."""
    at = _moment(text, plan, "When")
    last = last_event(plan)
    if at < last:
        what = "the last event" if last else "the plan's start"
        cause = f"{when(at, plan.shop)} is before {what}, at {when(last, plan.shop)}"
        raise InputError(cause + "; undo that, and enter them in their order" * bool(last), "When")
    return at


def _moment(text: str, plan: Schedule, field: str) -> Number:
    return _typed(text, Column.moment, plan, field)


def _length(text: str, plan: Schedule, field: str) -> Number:
    return _typed(text, Column.time, plan, field)


def _typed(text: str, read: Callable[[Column, Any], Number], plan: Schedule, field: str) -> Number:
    if not text.strip():
        raise InputError("this is missing", field)
    return time_in(text, read, plan.shop, field, last_event(plan))
