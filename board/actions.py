"""What a planner can ask for. Each action checks all its input before any search begins."""

from dataclasses import replace
from functools import partial
from typing import Literal

from ..planner.diary.facts import Correction, Entry, Extra, Fact, Fleet, Split, Without
from ..planner.pins import going_on
from ..planner.replanning import trade_offs
from ..records.plans.pins import pins_of
from ..scenarios import InputError
from .day import Day, Outcome, Proposal, Search
from .entering import Entering, booking_at
from .figures import NAMES
from .moving import MoveAction, PinAction
from .offers import planned_again, variant_offer, with_offer
from .quoting import QuoteAction
from .requests import Action, Fields, OfferSeconds, Seconds
from .telling import told
from .typed import Form, about, refusal

_MOST_POINTS = 12
"""So many plans of a front are offered."""


class PlanAction(Action, frozen=True, kw_only=True, tag="plan"):
    """Plan the shop as it stands, around the pins."""

    seconds: Seconds

    def carry_out(self, day: Day) -> Search:
        return Search(partial(planned_again, day, self.seconds))


def _entry(day: Day, number: int) -> Entry:
    for entry in day.diary.entries:
        if entry.number == number:
            return entry
    raise InputError("this fact is no longer there")


class ReportAction(Fields, frozen=True, kw_only=True, tag="report"):
    """Save a fact, perhaps as one that `replaces` an entry, and then search for an offer."""

    seconds: OfferSeconds
    kind: Literal[
        "breakdown", "vehicle", "absence", "repair", "order", "rush", "due", "weight", "hold",
        "quantity", "cancel", "step", "true time", "overtime", "booking",
    ]  # fmt: skip
    replaces: int | None = None

    def carry_out(self, day: Day) -> Outcome:
        old = [] if self.replaces is None else [_entry(day, self.replaces)]
        entering = Entering(Form(day, self.asks), self, old[0].fact if old else None)
        fact = entering.fact(self.kind)
        with about("at" if self.kind == "repair" else "subject"):
            new = day.revised("", [fact], [entry.number for entry in old], entering.now)
        return with_offer(replace(new, title=told(fact, new)), self.seconds)


class ForgetAction(Action, frozen=True, kw_only=True, tag="forget"):
    """Remove the entry with a `number`, or else the `booking` at some place of the files."""

    seconds: OfferSeconds = 0
    number: int | None = None
    booking: int = -1

    def carry_out(self, day: Day) -> Outcome:
        if self.number is None:
            fact = Correction(booking_at(day, self.booking))
            return with_offer(day.revised(told(fact, day), [fact]), self.seconds)
        title = f"Remove “{told(_entry(day, self.number).fact, day)}”"
        return with_offer(day.revised(title, removed=[self.number]), self.seconds)


class RollAction(Action, frozen=True, kw_only=True, tag="roll"):
    """It is another time now. The plan was followed until then, unless facts say otherwise."""

    at: str
    seconds: OfferSeconds = 0

    def carry_out(self, day: Day) -> Outcome:
        form = Form(day, self.asks)
        if (at := form.now("at", self.at)) < 0:
            raise refusal("at", f"this is before the shop's start, at {day.when(0)}")
        if at == day.now:
            return f"It is {day.when(at)} already."
        if at < day.now:
            form.doubt("at", f"it is {day.when(day.now)} on the board; set its clock back?")
        with about("at"):
            return with_offer(day.revised(f"It is {day.when(at)}", now=at), self.seconds)


class VariantAction(Fields, frozen=True, kw_only=True, tag="variant"):
    """Plan the shop as it stands with a change and without it. The change is then a fact.

    The `subject` is the machine or work centre that works overtime, the skill, the person, or the
    order that is split into lots.
    """

    seconds: Seconds
    kind: Literal["overtime", "vehicles", "extra", "without", "split"]
    count: int = 1

    def carry_out(self, day: Day) -> Search:
        fact: Fact
        if self.kind == "overtime":
            fact = Entering(Form(day, self.asks), self).fact("overtime")
            if getattr(fact, "end", 0) <= day.now:
                raise refusal("until", f"this is over, since it is {day.when(day.now)}")
        elif self.kind == "vehicles":
            fact = Fleet(self.count)
        elif self.kind == "split":
            fact = Split(self.subject, self.count)
        else:
            fact = (
                Extra(self.subject, self.count) if self.kind == "extra" else Without(self.subject)
            )
        with about("count" if self.kind in ("vehicles", "extra", "split") else "subject"):
            variant = day.with_plan("", day.planned).revised(told(fact, day), [fact])
        return Search(partial(variant_offer, day, variant, self.seconds))


class TradeoffsAction(Action, frozen=True, kw_only=True, tag="front"):
    """Offer the other plans that the last search found."""

    def carry_out(self, day: Day) -> Proposal:
        if not (front := day.front):
            raise InputError("these come with a new plan, and last until something happens to it")
        days = {}
        names = NAMES | {"makespan": "length"}
        for index, (best, plan) in trade_offs(front, day.planned, _MOST_POINTS).items():
            name = f"Plan {index + 1}" + (f", least {names[best].lower()}" if best else "")
            if set(pins_of(plan, plan.shop)) != set(pins_of(day.planned, plan.shop)):
                plan = going_on(day.shop, [plan], day.present_pins)
            days[name] = day.with_plan(f"Take {name.lower()}", plan)
        remark = "These are from the last search, and have none of your moves since."
        return Proposal("Other trade-offs", days, remark)


AnyAction = (
    PlanAction
    | MoveAction
    | PinAction
    | ReportAction
    | ForgetAction
    | RollAction
    | QuoteAction
    | VariantAction
    | TradeoffsAction
)
