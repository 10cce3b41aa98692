"""A plan is choices and orders: which machine, vehicle and posts serve a step, in what turn."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import NamedTuple

from ...records.plans.purpose import Purpose

Step = tuple[int, int]
"""A job's number and an operation's, both from 0. One past the last operation is the delivery."""


class Duty(NamedTuple):
    """An operation or its setup, as something that a post serves."""

    step: Step
    is_setup: bool = False


class Urgency(NamedTuple):
    """A `Priority` in ticks."""

    points: int = 0
    urgent_from: int = 0
    setup_points: float = 0.0


@dataclass(frozen=True)
class Plan:
    """Each machine's operations and each vehicle's trips, in order.

    A trip is named by the step that it feeds. A plan that lists an operation which is already
    running suspends it. Jobs that are no rush jobs stand still until the tick `hold`. A
    search notes its `purpose`, which holds until another plan has one. Operations in `not_before`
    wait for that tick. The adaptive floor never changes the turn of those that are `kept`.

    In a shop with a crew, `posts` lists each post's duties in order, and `teams` says which need
    each post serves. A plan may leave both out. Then each duty takes the posts with which it ends
    first. The `priorities` say what is most urgent on the pooled floor.
    """

    machines: tuple[tuple[Step, ...], ...] = ()
    vehicles: tuple[tuple[Step, ...], ...] = ()
    hold: int = 0
    purpose: Purpose | None = field(default=None, compare=False)
    not_before: Mapping[Step, int] = field(default_factory=dict, hash=False)
    kept: frozenset[Step] = field(default=frozenset(), compare=False)
    posts: tuple[tuple[Duty, ...], ...] = ()
    teams: Mapping[Duty, int] = field(default_factory=dict, hash=False)
    priorities: Mapping[Step, Urgency] = field(default_factory=dict, hash=False)

    def assignment(self) -> dict[Step, int]:
        """The machine of each operation."""
        return {step: machine for machine, steps in enumerate(self.machines) for step in steps}

    def only(self, keep: Callable[[Step], bool]) -> "Plan":
        """This plan without the steps for which `keep` is false."""
        machines = tuple(tuple(filter(keep, steps)) for steps in self.machines)
        vehicles = tuple(tuple(filter(keep, steps)) for steps in self.vehicles)
        waits = {s: self.not_before[s] for steps in machines for s in steps if s in self.not_before}
        teams = {duty: team for duty, team in self.teams.items() if keep(duty.step)}
        plan = replace(self, machines=machines, vehicles=vehicles, not_before=waits)
        return plan.with_teams(teams)

    def with_teams(self, teams: Mapping[Duty, int]) -> "Plan":
        """This plan with only some of its duties on the posts' lists."""
        posts = tuple(tuple(filter(teams.__contains__, duties)) for duties in self.posts)
        return replace(self, posts=posts, teams=teams)

    def with_lists_of(self, other: "Plan") -> "Plan":
        """All else of this plan, with the lists and teams of another."""
        lists = {key: getattr(other, key) for key in ("machines", "vehicles", "posts", "teams")}
        return replace(self, **lists)

    def then(self, later: "Plan") -> "Plan":
        """This plan, followed on every list by `later`."""
        machines = tuple(a + b for a, b in zip(self.machines, later.machines, strict=True))
        vehicles = tuple(a + b for a, b in zip(self.vehicles, later.vehicles, strict=True))
        hold = max(self.hold, later.hold)
        purpose = later.purpose or self.purpose
        waits = {**self.not_before, **later.not_before}
        posts = tuple(a + b for a, b in zip_longest(self.posts, later.posts, fillvalue=()))
        teams = {**self.teams, **later.teams}
        kept = self.kept | later.kept
        priorities = {**self.priorities, **later.priorities}
        return Plan(machines, vehicles, hold, purpose, waits, kept, posts, teams, priorities)
