"""What the floor writes down as it works. All times are ticks."""

from typing import NamedTuple

from ..plan import Step
from ..teams import NOBODY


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


class Leg(NamedTuple):
    """One drive of a vehicle, in ticks. It is an empty one if it serves no `step`."""

    vehicle: int
    step: Step | None
    origin: int
    destination: int
    start: int
    end: int
