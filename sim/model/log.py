"""What the floor writes down as it works. All times are ticks."""

from typing import NamedTuple

from ..state.plan import Duty, Step
from ..tables.teams import NOBODY


class Stretch(NamedTuple):
    """An unbroken stretch of work or of a setup on a machine."""

    step: Step
    machine: int
    start: int
    end: int
    interrupted: bool = False
    not_before: int | None = None
    kept: bool = False
    out_of_turn: bool = False
    team: int = NOBODY
    leader: Step | None = None
    """The first operation of its batch, if it is in one."""

    @property
    def follows(self) -> bool:
        """Whether it is in a batch that another operation leads."""
        return self.leader not in (None, self.step)


class Leg(NamedTuple):
    """One drive of a vehicle, in ticks. It is an empty one if it serves no `step`."""

    vehicle: int
    step: Step | None
    origin: int
    destination: int
    start: int
    end: int


def duties_as_served(works: list[Stretch], setups: list[Stretch]) -> list[tuple[Duty, int]]:
    """The duties of a run with their teams, in order of time.

    An operation's setup is the last one before it on its machine. Off plan, that may have been
    made for another job, and a machine may have been set up in vain.
    """
    rows = [(row, True) for row in setups] + [(row, False) for row in works if not row.follows]
    rows.sort(key=lambda served: (served[0].start, served[0].end))
    follows: dict[int, Step] = {}
    duties = []
    for row, is_setup in reversed(rows):
        if not is_setup:
            follows[row.machine] = row.step
            duties.append((Duty(row.step), row.team))
        elif row.machine in follows:
            duties.append((Duty(follows.pop(row.machine), is_setup=True), row.team))
    return duties[::-1]
