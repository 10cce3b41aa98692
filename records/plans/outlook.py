"""What a plan comes to when times vary, and the answer to "when can you deliver?"."""

from collections.abc import Mapping

from msgspec.structs import force_setattr

from .. import limits
from ..record import Record
from ..values import Number, ReadOnly, check_amount, check_moment, check_variation

SAFE_CHANCE = 0.9
"""A date is safe if it is met this often. An order whose due date is not safe is endangered."""
HIGHEST_CHANCE = 0.99
"""No higher chance is shown."""


class Spread(Record, frozen=True):
    """An objective's `mean` over many replications, and the value that nine in ten stay within."""

    mean: Number
    p90: Number

    def _check(self) -> None:
        check_amount(self.mean, "mean", limit=limits.OBJECTIVE)
        check_amount(self.p90, "p90", limit=limits.OBJECTIVE)


class Chance(Record, frozen=True):
    """How often a job is `on_time`, and when it is finished in half and in nine of ten cases."""

    on_time: Number
    p50: Number
    p90: Number

    def _check(self) -> None:
        check_amount(self.on_time, "on_time", limit=1)
        check_moment(self.p50, "p50")
        check_moment(self.p90, "p90")


class Outlook(Record, frozen=True, omit_defaults=True):
    """How a plan does on its floor in so many `runs`, with times that its search has not seen.

    `jobs` has the chance of each order that is not cancelled. One without a due date is always on
    time. If the shop's `spread` was used, `variation` is that of the machines without one.
    """

    variation: Number
    runs: int
    tardiness: Spread
    late_jobs: Spread
    jobs: Mapping[str, Chance]
    spread: bool = False

    def _check(self) -> None:
        check_variation(self.variation, "variation")
        check_amount(self.runs, "runs")
        force_setattr(self, "jobs", ReadOnly(self.jobs))
