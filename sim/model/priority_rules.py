"""The textbook rules by which a shop without a plan chooses among waiting steps."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

from ...records.errors import unknown
from ...records.options import option
from ...records.record import remembered
from ...records.values import TICKS
from ...scenarios import InputError, Shop
from ..rules.timing import NEVER
from ..state.snapshot import Snapshot

_LOOK_AHEAD = 2
"""ATC's usual scale for slack, in mean times of the waiting operations."""
_LEAD_FACTOR = 2
"""ATC expects a job's later operations to take so many times their work, queues included."""


class Balance(NamedTuple):
    """The weights in the rule `late_binding`. They suit a plant whose times vary widely."""

    slack_scale: float = 13
    """A slack of so many mean operations costs as much as a weight that is e times as small."""
    lead_factor: float = 3
    """A job is expected to take so many times the work that is left of it, queues included."""
    own_time: float = 0.3
    work_left: float = 0.7
    least_time: float = 0.01
    """This share of a mean operation is added to a time, so that its logarithm is never endless."""


BALANCE = Balance()


class _Figures(NamedTuple):
    job: int
    operation: int
    since: int
    time: int
    setup: int
    work_left: int
    due: int | None
    weight: float


class Waiting(_Figures):
    """A step that waits for a machine or a vehicle. Numbers count from 0, and times are ticks.

    It is the `operation` of a `job`, which has waited `since` then. The operation takes `time`,
    after the machine's `setup`, and `work_left` adds the least times and the lags of the job's
    later operations. A part has the `due` date and the `weight` of its assembly, whose work counts
    as left too.

    The `machine` asks for the step, unless there is a `vehicle`. Then that asks, and the machine is
    where the trip leads, or None for a delivery. The `delay` is the time that would pass first: the
    vehicle's empty drive, the job's ride, or the queue at a machine to which the job is routed.
    """

    # Programs unpack the eight figures, so these stay outside the tuple, as in `os.stat_result`.
    machine: int | None = None
    vehicle: int | None = None
    delay: int = 0
    _elsewhere: tuple["Waiting", ...] = ()

    @property
    def options(self) -> tuple["Waiting", ...]:
        """This one, and the same step with each other machine or vehicle that could take it now."""
        return self, *self._elsewhere

    def __repr__(self) -> str:
        asker = f"machine={self.machine}, vehicle={self.vehicle}, delay={self.delay}"
        return f"{super().__repr__()[:-1]}, {asker})"


def first_of(options: Sequence[Waiting]) -> Waiting:
    """The first of one step's options, which then offers the others too."""
    if len(options) > 1:
        options[0]._elsewhere = tuple(options[1:])
    return options[0]


Rule = Callable[[Snapshot, Sequence[Waiting]], Waiting]


def earliest_due_date(_: Snapshot, waiting: Sequence[Waiting]) -> Waiting:
    """Take the step whose job is due first."""
    return min(waiting, key=_due)


def first_in_first_out(_: Snapshot, waiting: Sequence[Waiting]) -> Waiting:
    """Take the step that has waited longest."""
    return min(waiting, key=lambda step: step.since)


def shortest_processing_time(_: Snapshot, waiting: Sequence[Waiting]) -> Waiting:
    """Take the quickest step."""
    return min(waiting, key=lambda step: step.time)


def critical_ratio(state: Snapshot, waiting: Sequence[Waiting]) -> Waiting:
    """The least time until the due date, for each tick of work that is left."""
    return min(waiting, key=lambda step: (_due(step) - state.now) / max(1, step.work_left))


def apparent_tardiness_cost(state: Snapshot, waiting: Sequence[Waiting]) -> Waiting:
    """The most weight for each tick of work, discounted by slack (Vepsalainen and Morton 1987)."""
    scale = _LOOK_AHEAD * max(1, fmean(step.time for step in waiting))

    def log_index(step: Waiting) -> float:
        needed = step.time + _LEAD_FACTOR * (step.work_left - step.time)
        slack = max(0, _due(step) - state.now - needed)
        worth = math.log(step.weight / max(1, step.time)) if step.weight else -math.inf
        return worth - slack / scale

    return max(waiting, key=log_index)


def late_binding(state: Snapshot, waiting: Sequence[Waiting]) -> Waiting:
    """The least sum of the scaled slack and the logarithms of times, less that of the weight."""
    unit = mean_operation(state.site.shop)
    least = BALANCE.least_time * unit
    last_due = max((step.due for step in waiting if step.due is not None), default=0)

    def index(step: Waiting) -> tuple[bool, float]:
        due = last_due if step.due is None else step.due
        slack = max(0, due - state.now - BALANCE.lead_factor * step.work_left)
        value = slack / (BALANCE.slack_scale * unit)
        value += BALANCE.own_time * math.log(least + step.time + step.setup)
        value += BALANCE.work_left * math.log(least + step.work_left)
        return step.due is None, value - math.log(step.weight) if step.weight else math.inf

    return min(waiting, key=index)


@remembered
def mean_operation(shop: Shop) -> float:
    """The ticks that a shop's mean operation takes on its quickest machine, but at least one."""
    times = [min(options.values()) for job in shop.jobs for options in job.operations]
    return max(1, TICKS * fmean(times or [0]))


RULES: dict[str, Rule] = {
    "edd": earliest_due_date,
    "fifo": first_in_first_out,
    "spt": shortest_processing_time,
    "cr": critical_ratio,
    "atc": apparent_tardiness_cost,
    "late-binding": late_binding,
}


def rule_named(name: str | Rule) -> Rule:
    """The rule of this name. A function is a rule already."""
    if not isinstance(name, str):
        return name
    if name not in RULES:
        raise InputError(unknown("rule", name, RULES), option("rule"))
    return RULES[name]


def _due(step: Waiting) -> int:
    return NEVER if step.due is None else step.due
