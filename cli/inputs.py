"""Schedules and policies as the commands take them."""

from pathlib import Path
from typing import Any

from msgspec.structs import replace

from ..formats.tables.columns import Column
from ..formats.tables.flags import time_in
from ..planner import retime
from ..planner.chances import variation_for
from ..records.errors import in_file, log, unknown
from ..records.plans.purpose import FloorKind, check_floor, usual_interruption, usual_variation
from ..records.plant.shop import with_spread
from ..records.values import check_spread, check_variation, tidy
from ..scenarios import InputError, Scenario, Schedule, Shop
from ..sim import simulate, with_outlook
from ..sim.building.repair import right_shift
from ..sim.days.history import last_event, variation_of
from ..sim.model.disruptions import Policy
from .options import Reading

POLICIES = ("right-shift", "reschedule")


def given_shop(path: Path | None, reading: Reading) -> Shop | None:
    """The shop that --shop names, if it is given."""
    if path is None and (reading.vehicles is not None or reading.layout):
        raise InputError("these apply to the shop that --shop names", "--vehicles, --layout")
    if path is None and (reading.bookings or reading.now is not None):
        advice = "for a new plan, give them to `ambro solve SHOP` with --start SCHEDULE"
        raise InputError(
            f"these apply to the shop that --shop names; {advice}", "--bookings, --now"
        )
    return reading.shop(path) if path else None


def executed(path: Path, shop: Shop | None, reading: Reading) -> Schedule:
    """The schedule in a file, as it runs if nothing more happens."""
    return running(reading.schedule(path, shop), path, is_edited=shop is not None)


def running(typed: Schedule, path: Path, is_edited: bool) -> Schedule:
    """A plan that comes apart from its shop is an edited one, whose trips may no longer fit."""
    with in_file(path):
        return retime(typed) if is_edited else simulate(typed)


def with_times(shop: Shop, variation: float | None, spread: float | None) -> Shop:
    """The shop with the flags' variation or spread, so that later commands keep to it."""
    if spread is not None:
        if variation is not None:
            raise InputError("say how times vary with only one of these", "--spread, --variation")
        check_spread(spread, "--spread")
        return with_spread(shop, tidy(spread))
    if variation is None:
        return shop
    check_variation(variation, "--variation")
    shop = with_spread(shop, None)
    return replace(shop, variation=tidy(variation)) if variation or usual_variation(shop) else shop


def assumed_variation(shop: Shop) -> float | None:
    """The variation that the commands plan for, or None if the shop has spreads.

    They say so if nobody has stated it.
    """
    if shop.has_spreads:
        return None
    if (variation := usual_variation(shop)) and shop.variation is None:
        log.info(f"Times are taken to vary by {variation:.0%}; --variation 0 takes them as stated.")
    return variation


def told_variation(schedule: Schedule) -> float | None:
    """The variation that a schedule counts on. The commands say so if nobody has stated it."""
    is_assumed = variation_for(schedule) != variation_of(schedule)
    return assumed_variation(schedule.shop) if is_assumed else variation_of(schedule)


def floor_named(floor: str | None, policy: str | None) -> FloorKind | None:
    """Right-shift that is asked for by name is the strict kind, unless a floor is named too."""
    if floor is None:
        return "strict" if policy == "right-shift" else None
    return check_floor(floor, "--floor")


def period_of(every: str | None, shop: Shop) -> float | None:
    """The time between reviews that --every gives, in the shop's unit."""
    return None if every is None else time_in(every, Column.time, shop, "--every")


def moment_of(at: str, schedule: Schedule) -> float:
    """A bare clock time is the first one from the schedule's last event on."""
    return time_in(at, Column.moment, schedule.shop, "--at", last_event(schedule))


def policy_named(name: str, rush: str, freeze: str | None, shop: Shop, **options: Any) -> Policy:
    """The policy that --policy names, with the options of its search."""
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


def realised(
    planned: Schedule, events: Scenario | None, policy: Policy, every: float | None
) -> Schedule:
    """The plan run through its events and reviews, or the very plan if there are none."""
    if events is None and every is None:
        return planned
    if events is None and not planned.has_past:
        events = Scenario(interrupted=usual_interruption(planned.shop))
    if planned.floor == "strict" and planned.shop.is_dated:
        log.info("Everyone keeps strictly to their list; --floor adaptive lets them fill a wait.")
    return simulate(planned, events, policy, every=every)


def with_chances(schedule: Schedule, variation: float | None, seed: int) -> Schedule:
    """The schedule with an outlook for what is left of it, if times vary."""
    if variation == 0:
        return replace(schedule, outlook=None, variation=0)
    outlook = schedule.outlook
    if outlook and (None if outlook.spread else outlook.variation) == variation:
        return schedule
    return with_outlook(schedule, variation, seed)
