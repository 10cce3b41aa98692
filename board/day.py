"""What the board shows: the day in force, and the choices that it offers beside it."""

from dataclasses import dataclass, replace

from ..scenarios import Front, InputError, Schedule, Shop


@dataclass(frozen=True)
class Day:
    """One state of the board, and the `title` of the change that led to it.

    Until a `shop` has a `plan`, it may have an `earlier` one from which the search starts.
    """

    title: str
    shop: Shop
    plan: Schedule | None = None
    front: Front | None = None
    earlier: Schedule | None = None

    @property
    def planned(self) -> Schedule:
        """The plan, for an action that cannot do without one."""
        if self.plan is None:
            raise InputError("there is no plan yet; press Plan first")
        return self.plan

    def with_plan(self, title: str, plan: Schedule) -> "Day":
        """The day after a change. Its front stays until something happens to the shop."""
        is_same = plan.shop == self.shop and not plan.has_past
        return replace(
            self,
            title=title,
            shop=plan.shop,
            plan=plan,
            front=self.front if is_same else None,
            earlier=None,
        )


@dataclass(frozen=True)
class Proposal:
    """Days from which the planner may take one, each under its name."""

    title: str
    choices: dict[str, Day]
    remark: str = ""
