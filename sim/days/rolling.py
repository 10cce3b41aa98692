"""Tomorrow's shop: what is left of a schedule at some time, with that time as its time 0."""

from msgspec.structs import replace

from ...facts.standing import shop_at
from ...records.options import option
from ...records.plans.schedule import rows_in
from ...records.values import check_moment, to_ticks
from ...reports.display import when
from ...scenarios import InputError, Scenario, Schedule, Shop
from .history import last_event, variation_of
from .simulation import simulate


def roll(schedule: Schedule, at: float) -> Shop:
    """The shop as it stands at the time `at` of a schedule, with that as its time 0.

    This is `shop_at`, with the schedule's own rows, events and true times as the facts. On the
    strict floor, the rest of the plan gives the same ends in the new shop as in the old one. The
    new shop states the variation that the schedule was made for. Raises `InputError` if `at` is
    before the schedule's last event, or if no work is left.
    """
    checked_moment(schedule, at)
    day = simulate(schedule)
    past = day.scenario or Scenario()
    facts = [*rows_in(day), *past.events, *past.times]
    shop = replace(day.shop, variation=variation_of(day) or day.shop.variation)
    try:
        return shop_at(shop, facts, at, interrupted=past.interrupted or "resume")
    except InputError as error:
        raise InputError(error.cause, option("at")) from None


def checked_moment(schedule: Schedule, at: float) -> int:
    """The tick of a time from which a schedule is to go on. Its past must be over by then."""
    check_moment(at, option("at"))
    if at < (last := last_event(schedule)):
        shop = schedule.shop
        cause = f"{when(at, shop)} is before the schedule's last event, at {when(last, shop)}"
        raise InputError(cause, option("at"))
    return to_ticks(at)
