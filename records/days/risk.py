"""What may go wrong in a shop, as probability distributions."""

from collections.abc import Sequence

from msgspec.structs import replace

from .. import limits
from ..errors import InputError, quoted, unknown
from ..plant.shop import Shop
from ..record import Record
from ..values import DECIMALS, Number, check_amount, check_count
from .scenario import Interruption
from .true_times import MOST_FACTOR


class Failure(Record, frozen=True, omit_defaults=True):
    """Mean working time between failures and mean repair time, of one machine or of all."""

    mtbf: Number
    mttr: Number
    machine: str | None = None

    def _check(self) -> None:
        check_amount(self.mtbf, "mtbf")
        check_amount(self.mttr, "mttr")
        if self.mtbf == 0:
            raise InputError("must be above 0", "mtbf")


class Processing(Record, frozen=True):
    """The range of a triangular factor, with mode 1, on each operation's time."""

    low: Number = 1
    high: Number = 1

    def _check(self) -> None:
        check_amount(self.low, "low")
        check_amount(self.high, "high", limit=MOST_FACTOR)
        if not self.low <= 1 <= self.high:
            raise InputError("needs low <= 1 <= high")

    @classmethod
    def within(cls, variation: float) -> "Processing":
        """The factors from 1 − `variation` to 1 + `variation`."""
        return cls(round(1 - variation, DECIMALS), round(1 + variation, DECIMALS))

    @property
    def variation(self) -> float:
        """The farthest that a factor lies from 1, but at most 1."""
        return round(min(1, max(1 - self.low, self.high - 1)), DECIMALS)


class RushOrders(Record, frozen=True):
    """Rush orders of `jobs` random known parts, `mean_interval` apart on average, up to `until`."""

    mean_interval: Number
    until: Number
    jobs: int = 1

    def _check(self) -> None:
        check_amount(self.mean_interval, "mean_interval")
        check_amount(self.until, "until")
        check_count(self.jobs, "jobs")
        if self.mean_interval == 0 or self.jobs < 1:
            raise InputError("mean_interval and jobs must be above 0")
        expected = self.jobs * self.until / self.mean_interval
        limits.at_most(round(min(expected, 1e18)), limits.EVENTS // 10, "expected rush jobs")


class Risk(Record, frozen=True, omit_defaults=True):
    """What may go wrong, for `stress` and for `solve(risk=...)`. Times are in the shop's unit."""

    failures: Sequence[Failure] = ()
    processing: Processing | None = None
    rush_orders: RushOrders | None = None
    interrupted: Interruption = "resume"

    def _check(self) -> None:
        named = [failure.machine for failure in self.failures]
        for index, machine in enumerate(named):
            if machine in named[:index]:
                who = "every machine" if machine is None else quoted(machine)
                raise InputError(f"a second entry for {who}", f"failures[{index}]")

    def with_variation_of(self, shop: Shop) -> "Risk":
        """This risk with the shop's own `variation`, if nothing else says how times vary."""
        if self.processing or shop.has_spreads or not shop.variation:
            return self
        return replace(self, processing=Processing.within(shop.variation))

    def failures_in(self, shop: Shop) -> dict[str, Failure]:
        """Each unreliable machine's failures. An entry that names it overrides the general one."""
        entries = {failure.machine: failure for failure in self.failures}
        for index, failure in enumerate(self.failures):
            if failure.machine is not None and failure.machine not in shop.machine_ids:
                cause = unknown("machine", failure.machine, shop.machine_ids)
                raise InputError(cause, f"failures[{index}].machine")
        found = {name: entries.get(name, entries.get(None)) for name in shop.machine_ids}
        return {name: failure for name, failure in found.items() if failure}
