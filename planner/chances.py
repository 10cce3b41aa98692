"""The chances of a plan's orders, and the variation on which they rest."""

from ..records.plans.purpose import usual_variation
from ..records.record import remembered
from ..scenarios import Schedule
from ..sim import with_outlook
from ..sim.days.history import variation_of


@remembered
def with_chances(plan: Schedule) -> Schedule:
    """A plan with its outlook. That takes longer than a move may, so it is worked out apart."""
    variation = variation_for(plan)
    return plan if plan.outlook or variation == 0 else with_outlook(plan, variation)


def variation_for(plan: Schedule) -> float | None:
    """How much a plan's times are taken to vary, or None if its shop's spreads say that.

    For a strict plan nothing is assumed.
    """
    if plan.shop.has_spreads:
        return None
    assumed = 0 if plan.floor == "strict" else usual_variation(plan.shop)
    return variation_of(plan) or assumed
