"""What the twin knows. Everything else runs in SimPy. This module does not load Numba."""

from ...records.plant.features import (
    BATCHES,
    CALENDARS,
    CONSUMPTION,
    CREW,
    HANDLING,
    JOB_DATES,
    SETUPS,
    STANDING,
    TENDING,
    TRANSPORT,
    WAITS,
)
from ...scenarios import Risk
from ..state.snapshot import Snapshot

KNOWN_RULES = (
    (TRANSPORT | JOB_DATES | CONSUMPTION | CALENDARS | SETUPS | HANDLING | STANDING | WAITS | CREW)
    | TENDING
    | BATCHES
)


def twin_knows(state: Snapshot, risk: Risk | None = None) -> bool:
    """Whether the twin knows every rule of a shop, and all that can happen under a `risk`."""
    if not state.rules <= KNOWN_RULES or (risk and risk.rush_orders):
        return False
    if not (risk and risk.failures):
        return True
    # The twin starts from a settled snapshot, so work that is running cannot fail in it.
    is_running = state.resuming or any(machine.job is not None for machine in state.machines)
    # After an event, an adaptive floor gives new teams to the steps that have lost theirs.
    is_restaffed = state.posts and state.floor == "adaptive"
    # Its failures stop one operation, and not a batch.
    has_batches = state.site.week.has_batches
    return not (is_running or is_restaffed or has_batches or risk.interrupted == "restart")
