"""The action that finds a date for a new order."""

from ..optimizer import Quote, quote
from ..planner.chances import variation_for
from ..planner.pins import going_on
from ..records.values import exact_sum
from ..reports.display import chance_told, counted, some
from ..scenarios import Order, changed
from .day import Day, Proposal
from .entering import new_job
from .requests import Fields
from .typed import Form, about, refusal


class QuoteAction(Fields, frozen=True, kw_only=True, tag="quote"):
    """When can a new order be delivered, or can it be `by` a date? The offer is to accept it."""

    name: str
    by: str = ""

    def carry_out(self, day: Day) -> Proposal:
        form = Form(day, self.asks)
        job = new_job(day, self.name, self, "name")
        at = max(day.now, form.now("at", self.at) if self.at else 0)
        by = form.moment("by", self.by, is_end=True) if self.by else None
        if by is not None and by < at:
            raise refusal("by", f"this is before the order arrives, at {day.when(at)}")
        with about("at"):
            then = day.revised("", now=at) if at > day.now else day
        plan = then.planned
        with about("like" if self.like else "product"):
            wanted = None if by is None else exact_sum(by, -at)
            answer = quote(plan, job, variation=variation_for(plan), by=wanted)
        order = answer.schedule.scenario and answer.schedule.scenario.events[-1]
        assert isinstance(order, Order)
        *parts, job = order.jobs
        due = exact_sum(job.due or 0, at)
        accepted = then.revised("", [changed(order, time=at, jobs=[*parts, changed(job, due=due)])])
        plan = going_on(accepted.shop, [answer.schedule], accepted.present_pins)
        date = day.when(due, is_due=True)
        title = f"Promise {job.id} for {date}"
        if answer.by:
            title = f"{job.id} by {date}: the chance is {chance_told(answer.by.chance)}"
        choice = accepted.with_plan(f"Accept {job.id} for {date}", plan)
        return Proposal(title, {"With the order": choice}, _quote_told(answer, then))


def _quote_told(answer: Quote, day: Day) -> str:
    promise, earliest, rushed = (
        day.when(time + day.now) for time in (answer.promise, answer.earliest, answer.rush_finish)
    )
    if by := answer.by:
        remark = f"It makes {some(by.delays, 4) if by.delays else 'no order'} late or later."
        later = f" If it is not to go before any other work, promise it for {promise}."
        return remark + later * (answer.promise > by.date)
    remark = f"It ends at {earliest} in the plan, and makes no order late or later."
    if answer.promise > answer.earliest:
        remark += f" It is done by {promise} nine times in ten."
    if answer.rush_finish < answer.earliest:
        harmed = counted(len(answer.rush_delays), "order")
        remark += f" As a rush order it would end at {rushed}, and make {harmed} late or later."
    return remark
