"""How long operations really take."""

from collections.abc import Mapping
from typing import TypeVar

from ..errors import InputError
from ..record import Record
from ..values import Number, check_amount, check_count, check_time, to_ticks

MachineKey = TypeVar("MachineKey")
MOST_FACTOR = 100


class TrueTime(Record, frozen=True, omit_defaults=True):
    """How long an operation really takes, on whichever machine it runs.

    Give either a `factor` on its stated time, or the `time` itself. Operations count from 1.
    Nothing on the floor knows a true time until the operation is about to start.
    """

    job: str
    operation: int
    factor: Number | None = None
    time: Number | None = None

    def _check(self) -> None:
        check_count(self.operation, "operation")
        if (self.factor is None) == (self.time is None):
            raise InputError("a true time needs either a 'factor' or a 'time'")
        check_amount(self.factor or 0, "factor", limit=MOST_FACTOR)
        check_time(self.time or 0, "time")

    def applied(self, stated: Mapping[MachineKey, int]) -> dict[MachineKey, int]:
        """The ticks that the operation takes on each machine, given those that were `stated`."""
        if self.factor is None:
            return dict.fromkeys(stated, to_ticks(self.time or 0))
        return {machine: round(ticks * self.factor) for machine, ticks in stated.items()}
