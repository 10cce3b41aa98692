"""The actions on one step of the plan: moving it, and pinning it."""

from dataclasses import replace

from ..planner.landing import Drop, dropped, landing
from ..planner.pins import going_on, step_told
from ..records.errors import unknown
from ..records.plans.pins import Pin, pins_of
from ..records.plans.schedule import Work
from ..records.values import Number, check_moment, exact_sum, to_ticks
from ..scenarios import InputError, changed
from .day import Day
from .requests import Action
from .typed import Form, about


class _StepAction(Action, frozen=True, kw_only=True):
    """An action on a step, whose `operation` counts in the whole route of its `job`."""

    job: str
    operation: int

    def row_in(self, day: Day) -> Work:
        """The step's row in the plan, where it counts among those that are left."""
        if self.job not in day.jobs:
            raise InputError(unknown("order", self.job, day.jobs))
        step = self.job, self.operation - day.steps_done().get(self.job, 0)
        for row in day.planned.operations:
            if (row.job, row.operation) == step:
                return row
        raise InputError(f"{self.step_in(day)} is no longer in the plan")

    def step_in(self, day: Day) -> str:
        """The step in words."""
        return step_told(day.jobs[self.job], self.operation)

    def other_pins(self, day: Day) -> tuple[Pin, ...]:
        """The pins of all other steps."""
        later = len(day.jobs[self.job].operations) - self.operation
        return tuple(pin for pin in day.pins if (pin.job, pin.later) != (self.job, later))

    def with_pin_as_planned(self, day: Day) -> Day:
        """The day with the step's pin where its plan has the mark for one, and otherwise none."""
        alone = changed(day.planned, operations=[self.row_in(day)], trips=(), setups=())
        return replace(day, pins=(*self.other_pins(day), *pins_of(alone, day.diary.shop)))


class MoveAction(_StepAction, frozen=True, kw_only=True, tag="move"):
    """Put a step on a `machine` at a `start`, and perhaps give it to another `post`.

    Unless it `waits`, that time only gives it its turn.
    """

    machine: str
    start: float | str
    post: str | None = None
    waits: bool = True

    def drop_in(self, day: Day) -> Drop:
        """The move on the plan's clock."""
        start = self.start
        start = Form(day).now("start", start) if isinstance(start, str) else start
        with about("start"):
            check_moment(abs(start), "")
        start = exact_sum(start, -day.now)
        return Drop(self.job, self.row_in(day).operation, self.machine, start, self.post)

    def prospect(self, day: Day) -> tuple[Number, str]:
        """Where the step would land, and what holds it if that is later."""
        start, _, holds, company = landing(day.planned, self.drop_in(day))
        sentences = (f"{cause} {day.when(until + day.now)}." for cause, until in holds.items())
        return start + day.now, " ".join(filter(None, [*sentences, company]))

    def carry_out(self, day: Day) -> Day | str:
        old = self.row_in(day)
        drop = self.drop_in(day)
        start, hindrance = self.prospect(day) if self.waits else (None, "")
        stays = f"{self.step_in(day)} stays where it is. {hindrance}"
        is_there = start is not None and to_ticks(start) == to_ticks((old.start or 0) + day.now)
        if is_there and old.machine == self.machine and self.post in (None, *old.crew):
            return stays
        moved = day.with_plan("", dropped(day.planned, drop, day.present_pins, self.waits))
        row = self.row_in(moved)
        if (row.machine, row.start, row.crew) == (old.machine, old.start, old.crew):
            return stays
        lands = (row.start or 0) + day.now
        if start is not None and to_ticks(lands) > to_ticks(start):
            hindrance = f"Its setup, its AGV or its people are not ready until {day.when(lands)}."
        if day.planned.floor == "pooled" and not row.kept:
            hindrance += " Machines here take what is most urgent, so pin it if it must stay."
        who = f" with {self.post}" if self.post else ""
        title = f"Move {self.step_in(day)} to {row.machine}{who} at {day.when(lands)}"
        return replace(self.with_pin_as_planned(moved), title=title, remark=hindrance)


class PinAction(_StepAction, frozen=True, kw_only=True, tag="pin"):
    """Pin a step, or with `is_pinned` false let it go."""

    is_pinned: bool

    def carry_out(self, day: Day) -> Day | str:
        row = self.row_in(day)
        name = self.step_in(day)
        if row.operation == 1 and any(job.id == row.job and job.running for job in day.shop.jobs):
            raise InputError(f"{name} is running, and stays where it is anyway")
        if row.kept == self.is_pinned and (row.kept or self.other_pins(day) == day.pins):
            return f"{name} is {'pinned already' if row.kept else 'not pinned'}."
        marked = changed(row, kept=self.is_pinned, not_before=row.start if self.is_pinned else None)
        rows = [marked if other is row else other for other in day.planned.operations]
        day = self.with_pin_as_planned(day.with_plan("", changed(day.planned, operations=rows)))
        plan = going_on(day.shop, [day.planned], day.present_pins)
        return day.with_plan(f"{'Pin' if self.is_pinned else 'Unpin'} {name}", plan)
