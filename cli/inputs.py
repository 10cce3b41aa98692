"""Schedules and policies as the commands take them."""

from pathlib import Path
from typing import Any

from ..scenarios import InputError, Schedule, Shop
from ..scenarios.errors import in_file, unknown
from ..sim import right_shift, simulate
from ..sim.floor.disruptions import Policy
from ..sim.floor.simulation import mended
from .options import Reading

POLICIES = ("right-shift", "reschedule")


def given_shop(path: Path | None, reading: Reading) -> Shop | None:
    if path is None and (reading.vehicles is not None or reading.layout):
        raise InputError("these apply to the shop that --shop names", "--vehicles, --layout")
    return reading.shop(path) if path else None


def executed(path: Path, shop: Shop | None, reading: Reading) -> Schedule:
    """The schedule in a file, as it runs if nothing more happens."""
    schedule = reading.schedule(path, shop)
    with in_file(path):
        # A plan that comes apart from its shop is an edited one, whose trips may no longer fit.
        is_edited = shop is not None and not schedule.scenario
        return mended(schedule) if is_edited else simulate(schedule)


def policy_named(name: str, rush: str, **options: Any) -> Policy:
    if name not in POLICIES:
        raise InputError(unknown("policy", name, POLICIES), "--policy")
    if rush not in ("priority", "exclusive"):
        raise InputError(unknown("rush rule", rush, ("priority", "exclusive")), "--rush")
    if name == "right-shift":
        return right_shift
    from ..optimizer import Rescheduler

    return Rescheduler(rush=rush, **options)
