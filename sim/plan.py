"""A plan is choices and orders: which machine and vehicle serve each step, and in what turn."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from ..records.plans.purpose import Purpose

Step = tuple[int, int]
"""A job's number and an operation's, both from 0. One past the last operation is the delivery."""


@dataclass(frozen=True)
class Plan:
    """Each machine's operations and each vehicle's trips, in order.

    A trip is named by the step that it feeds. A plan that lists an operation which is already
    running suspends it. Jobs that are no rush jobs stand still until the tick `hold`. A
    search notes its `purpose`, which holds until another plan has one. Operations in `not_before`
    wait for that tick. The adaptive floor never changes the turn of those that are `kept`.
    """

    machines: tuple[tuple[Step, ...], ...] = ()
    vehicles: tuple[tuple[Step, ...], ...] = ()
    hold: int = 0
    purpose: Purpose | None = field(default=None, compare=False)
    not_before: Mapping[Step, int] = field(default_factory=dict, hash=False)
    kept: frozenset[Step] = field(default=frozenset(), compare=False)

    def assignment(self) -> dict[Step, int]:
        """The machine of each operation."""
        return {step: machine for machine, steps in enumerate(self.machines) for step in steps}

    def only(self, keep: Callable[[Step], bool]) -> "Plan":
        """This plan without the steps for which `keep` is false."""
        machines = tuple(tuple(filter(keep, steps)) for steps in self.machines)
        vehicles = tuple(tuple(filter(keep, steps)) for steps in self.vehicles)
        waits = {s: self.not_before[s] for steps in machines for s in steps if s in self.not_before}
        return replace(self, machines=machines, vehicles=vehicles, not_before=waits)

    def then(self, later: "Plan") -> "Plan":
        """This plan, followed on every machine and vehicle by `later`."""
        machines = tuple(a + b for a, b in zip(self.machines, later.machines, strict=True))
        vehicles = tuple(a + b for a, b in zip(self.vehicles, later.vehicles, strict=True))
        hold = max(self.hold, later.hold)
        purpose = later.purpose or self.purpose
        waits = {**self.not_before, **later.not_before}
        return Plan(machines, vehicles, hold, purpose, waits, self.kept | later.kept)
