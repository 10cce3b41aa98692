"""Schedules and policies as the commands take them."""

from pathlib import Path
from typing import Any

from ..scenarios import InputError, Schedule, Shop
from ..scenarios.errors import in_file, unknown
from ..scenarios.formats.tables.columns import Column
from ..scenarios.formats.tables.flags import time_in
from ..sim import right_shift, simulate
from ..sim.floor.disruptions import Policy
from ..sim.floor.simulation import mended
from .options import Reading

POLICIES = ("right-shift", "reschedule")


def given_shop(path: Path | None, reading: Reading) -> Shop | None:
    if path is None and (reading.vehicles is not None or reading.layout):
        raise InputError("these apply to the shop that --shop names", "--vehicles, --layout")
    return reading.shop(path) if path else None


def typed_and_executed(
    path: Path, shop: Shop | None, reading: Reading
) -> tuple[Schedule, Schedule]:
    """The schedule in a file, and how it runs if nothing more happens."""
    typed = reading.schedule(path, shop)
    with in_file(path):
        # A plan that comes apart from its shop is an edited one, whose trips may no longer fit.
        return typed, mended(typed) if shop else simulate(typed)


def executed(path: Path, shop: Shop | None, reading: Reading) -> Schedule:
    return typed_and_executed(path, shop, reading)[1]


def policy_named(name: str, rush: str, freeze: str | None, shop: Shop, **options: Any) -> Policy:
    if name not in POLICIES:
        raise InputError(unknown("policy", name, POLICIES), "--policy")
    if rush not in ("priority", "exclusive"):
        raise InputError(unknown("rush rule", rush, ("priority", "exclusive")), "--rush")
    if name == "right-shift":
        if freeze is not None:
            raise InputError("right-shift keeps everything; add --policy reschedule", "--freeze")
        return right_shift
    from ..optimizer import Rescheduler

    frozen = None if freeze is None else time_in(freeze, Column.time, shop, "--freeze")
    return Rescheduler(rush=rush, freeze=frozen, **options)
