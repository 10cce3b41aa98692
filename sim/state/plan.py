"""A plan is choices and orders: which machine, vehicle and posts serve a step, in what turn."""

from collections.abc import Callable, Iterable, Mapping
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

    The operations of a batch follow each other on their machine's list. `batches` maps each but the
    first to that first one, the batch's *leader*. Only the leader has a setup and a team.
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
    batches: Mapping[Step, Step] = field(default_factory=dict, hash=False)

    def assignment(self) -> dict[Step, int]:
        """The machine of each operation."""
        return {step: machine for machine, steps in enumerate(self.machines) for step in steps}

    def mates(self) -> dict[Step, list[Step]]:
        """For the leader of each batch, the other operations in their order."""
        found: dict[Step, list[Step]] = {}
        for steps in self.machines if self.batches else ():
            for step in filter(self.batches.__contains__, steps):
                found.setdefault(self.batches[step], []).append(step)
        return found

    def kept_turns(self) -> set[Step]:
        """The operations that are `kept`, and those that share a batch with one."""
        leaders = {self.batches.get(step, step) for step in self.kept}
        return leaders | {step for step, leader in self.batches.items() if leader in leaders}

    def only(self, keep: Callable[[Step], bool]) -> "Plan":
        """This plan without the steps for which `keep` is false."""
        machines = tuple(tuple(filter(keep, steps)) for steps in self.machines)
        vehicles = tuple(tuple(filter(keep, steps)) for steps in self.vehicles)
        waits = {s: self.not_before[s] for steps in machines for s in steps if s in self.not_before}
        teams = {duty: team for duty, team in self.teams.items() if keep(duty.step)}
        batches = batches_of(filter(keep, (first, *rest)) for first, rest in self.mates().items())
        plan = replace(
            self, machines=machines, vehicles=vehicles, not_before=waits, batches=batches
        )
        return plan.with_teams(teams)

    def with_teams(self, teams: Mapping[Duty, int]) -> "Plan":
        """This plan with only some of its duties on the posts' lists."""
        posts = tuple(tuple(filter(teams.__contains__, duties)) for duties in self.posts)
        return replace(self, posts=posts, teams=teams)

    def with_lists_of(self, other: "Plan") -> "Plan":
        """All else of this plan, with the lists, teams and batches of another."""
        keys = "machines", "vehicles", "posts", "teams", "batches"
        return replace(self, **{key: getattr(other, key) for key in keys})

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
        plan = Plan(machines, vehicles, hold, purpose, waits, kept, posts, teams, priorities)
        return replace(plan, batches={**self.batches, **later.batches})


def batches_of(runs: Iterable[Iterable[Step]]) -> dict[Step, Step]:
    """The `batches` of a plan in which each of these groups of operations runs together."""
    return {step: run[0] for run in map(list, runs) for step in run[1:]}
