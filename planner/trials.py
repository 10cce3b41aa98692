"""What a change to the shop is worth, apart from what one more search would gain anyway."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..records.plans.pins import pins_of
from ..scenarios import Schedule, Shop
from ..sim import with_outlook
from .chances import variation_for
from .pins import going_on
from .replanning import best_of, plan_for


class Trial(NamedTuple):
    """A plan for a `variant` of a shop, and as its `control` one for the shop as it is."""

    control: Schedule
    variant: Schedule


def what_if(schedule: Schedule, shop: Shop, **options: Any) -> Trial:
    """Plan a changed `shop` and the schedule's own, both from the schedule and around its pins.

    Both searches have the same `options`, which are those of `solve`, and the same samples. Each
    shop then takes the other's plan if that is better, so a change without effect gains nothing.
    """
    from ..optimizer.evolution.budget import portion

    monitor = options.pop("monitor", None)
    plans = [
        plan_for(own, schedule, **options, monitor=portion(monitor, half / 2, 1 / 2))[0]
        for half, own in enumerate((schedule.shop, shop))
    ]
    return Trial(*evened(plans, options.get("seed", 0)))


def evened(plans: Sequence[Schedule], seed: int = 0) -> list[Schedule]:
    """A control and its variants, without the luck of their searches. `seed` gave their samples."""

    def better(own: Schedule, others: Sequence[Schedule]) -> Schedule:
        pins = pins_of(own, own.shop)
        carried = (going_on(own.shop, [other], pins) for other in others)
        rivals = (with_outlook(plan, variation_for(own), seed) for plan in carried)
        return best_of([own, *rivals], own)

    control = better(plans[0], plans[1:])
    return [control, *(better(variant, [control]) for variant in plans[1:])]
