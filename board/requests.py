"""What all of the page's requests for a change have in common."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from .day import Day, Outcome

Seconds = Annotated[float, Meta(gt=0, le=3600)]
OfferSeconds = Annotated[float, Meta(ge=0, le=3600)]
"""How long to search for an offer after a change. With 0 none is made."""


class Action(
    msgspec.Struct, frozen=True, kw_only=True, tag_field="action", forbid_unknown_fields=True
):
    """A request that was made while the page showed this `revision`.

    If it `asks`, doubtful input is refused with a question.
    """

    revision: int
    asks: bool = False

    def carry_out(self, day: Day) -> Outcome:
        """What follows from the action. Raises `InputError` to refuse it."""
        raise NotImplementedError


class Fields(Action, frozen=True, kw_only=True):
    """A request from a form, with all that any kind of fact may take, as it was typed."""

    at: str = ""
    is_announced: bool = False
    """Whether it is still to come. Otherwise a later time than now makes it that time now."""
    subject: str = ""
    """The machine, vehicle, person or order that it is about. For a new order, its name."""
    duration: str = ""
    due: str = ""
    since: str = ""
    until: str = ""
    operation: int = 0
    product: str = ""
    like: str = ""
    quantity: float = 1
    pieces: float | None = None
    """Of a step, how many are done. Of an order that is like another, how many it has."""
    weight: float = 1
    state: Literal["waiting", "running", "stopped", "finished"] = "running"
    machine: str = ""
    booking: int = -1
    """The place of a file's row that is to be corrected."""
