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


def executed(path: Path, shop: Shop | None, reading: Reading) -> Schedule:
    """The schedule in a file, as it runs if nothing more happens."""
    return running(reading.schedule(path, shop), path, is_edited=shop is not None)


def running(typed: Schedule, path: Path, is_edited: bool) -> Schedule:
    """A plan that comes apart from its shop is an edited one, whose trips may no longer fit."""
    with in_file(path):
        return mended(typed) if is_edited else simulate(typed)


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
