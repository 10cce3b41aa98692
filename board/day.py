"""What the board shows: the day in force, and the choices that it offers beside it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..optimizer import Monitor
from ..planner.diary.book import Diary
from ..planner.diary.facts import Fact
from ..planner.diary.keeping import Reckoning, diary_of, revised
from ..planner.diary.rebasing import rebased
from ..planner.pins import carried_on
from ..records.days.scenario import all_jobs
from ..records.plans.pins import Pin, pins_of
from ..records.plant.clock import clock_of, offset_between
from ..records.plant.jobs import Job
from ..records.values import Number
from ..reports.changes import changes_between
from ..reports.display import counted, when
from ..scenarios import Front, InputError, Schedule, Shop

_NIGHT_SECONDS = 4 * 3600
"""After a shorter time it is still the same morning, which is compared with the same plan."""


@dataclass(frozen=True, eq=False)
class Day:
    """One state of the board, and the `title` of the change that led to it.

    The `plan` is for the shop as it stands, whose time 0 is now. The `pins`, and all times that the
    page sees, are on the clock of the diary. The morning compares the plan with `yesterday`'s.
    """

    title: str
    reckoning: Reckoning
    plan: Schedule | None = None
    pins: tuple[Pin, ...] = ()
    front: Front | None = None
    yesterday: Schedule | None = None
    remark: str = ""
    """What is to be said once, with the title."""

    @classmethod
    def of(cls, title: str, plan: Schedule, front: Front | None = None) -> "Day":
        """The day of a timed schedule, with its events as the facts."""
        pins = tuple(pins_of(plan, plan.shop, as_shown=True))
        day = cls(title, diary_of(plan), plan, pins, front)
        return day.carried_on(day.reckoning, [plan]) if plan.has_past else day

    @property
    def diary(self) -> Diary:
        """The shop as it was opened, the facts and the time now."""
        return self.reckoning.diary

    @property
    def now(self) -> Number:
        """The plan's time 0 on the diary's clock."""
        return self.diary.now

    @property
    def shop(self) -> Shop:
        """The shop as it stands."""
        return self.plan.shop if self.plan else self.reckoning.standing.shop

    @property
    def jobs(self) -> dict[str, Job]:
        """All orders that the shop has had, with their whole routes."""
        return self.reckoning.knowledge.orders.jobs

    @property
    def planned(self) -> Schedule:
        """The plan, for an action that cannot do without one."""
        if self.plan is None:
            raise InputError("there is no plan yet; press Plan first")
        return self.plan

    @property
    def present_pins(self) -> list[Pin]:
        """The pins on the plan's clock."""
        return [pin.seen_from(self.now) for pin in self.pins]

    def steps_done(self) -> dict[str, int]:
        """For each job that is left, by how much the plan's steps count lower than the page's."""
        left = all_jobs(self.shop, None).values()
        return {job.id: len(self.jobs[job.id].operations) - len(job.operations) for job in left}

    def when(self, time: Number, is_due: bool = False) -> str:
        """A time on the diary's clock, in words."""
        return when(time, self.diary.shop, is_due)

    def with_plan(self, title: str, plan: Schedule, remark: str = "") -> "Day":
        """The day with another plan for the shop as it stands."""
        return replace(self, title=title, plan=plan, remark=remark)

    def revised(
        self,
        title: str,
        added: Sequence[Fact] = (),
        removed: Iterable[int] = (),
        now: Number | None = None,
    ) -> "Day":
        """The day with other facts, or at another time. Its plan goes on with no search."""
        reckoning = revised(self.reckoning, self.plan, added, removed, now)
        return replace(self, title=title).carried_on(reckoning)

    def rebased(self, title: str, diary: Diary) -> "Day":
        """The day with a newer export of its shop. Its facts, its pins and its plan go on."""
        offset = offset_between(self.diary.shop, diary.shop)
        reckoning = rebased(self.reckoning, self.plan, diary)
        pins = (pin.seen_from(offset) for pin in self.pins if pin.job in reckoning.knowledge.jobs)
        return replace(self, title=title, pins=tuple(pins)).carried_on(reckoning)

    def carried_on(self, reckoning: Reckoning, plans: Sequence[Schedule] = ()) -> "Day":
        """The day by another reckoning, in which its own plan goes on, or some other `plans`."""
        day = replace(self, reckoning=reckoning, plan=None, front=None, remark="")
        if not (plans := plans or [*self.diary.followed, *filter(None, [self.plan])]):
            return day
        plan = carried_on(day.shop, plans, day.present_pins)
        clock = clock_of(plan.shop)
        passed = offset_between(self.shop, plan.shop) * (clock.seconds if clock else _NIGHT_SECONDS)
        is_next_day = passed >= _NIGHT_SECONDS or (passed > 0 and not self.yesterday)
        day = replace(day, plan=plan, yesterday=self.plan if is_next_day else self.yesterday)
        count = changes_between(self.plan, plan) if self.plan and plan.floor != "strict" else 0
        remark = f"The floor adapts, with {counted(count, 'change')} of machine or turn."
        return replace(day, remark=remark) if count else day


@dataclass(frozen=True)
class Proposal:
    """Days from which the planner may take one, each under its name.

    Their effects count from the choice that is named as the `baseline`, or else from the plan in
    force. One that `is_void` has nothing that is worth taking.
    """

    title: str
    choices: dict[str, Day]
    remark: str = ""
    baseline: str | None = None
    is_void: bool = False


class Search(NamedTuple):
    """Work that is to `run` while the page shows its progress.

    If a day is to be `saved` first, the search only makes an offer, and the next change ends it.
    """

    run: Callable[[Monitor], Day | Proposal]
    saved: Day | None = None


Outcome = Day | Proposal | Search | str
"""What an action leads to. A text says why nothing has changed."""
