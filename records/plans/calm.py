"""Which plan of a front is the calm one: that with few moves for most of the gain."""

from collections.abc import Sequence
from typing import NamedTuple

CALM = "calm"
CALM_SHARE = 0.1
"""A plan is calm if it gives at most this share of the operations another machine or turn."""
AS_GOOD = 1.05
"""A plan within this factor of the best one is good enough, however little it gains."""
_MOVE_PRICE = 0.1
"""Among calm plans, moving 10% more of the operations must gain 1%."""


class Offer(NamedTuple):
    """The share of operations that a plan has `moved`, and two values of its first objective.

    It is `expected` to reach one, and the other is that by which calm plans are `compared`.
    """

    moved: float
    expected: float
    compared: float


def calm_index(offers: Sequence[Offer], unit: float = 0) -> int:
    """The best of the calm offers, if that has most of the gain, or else the calmest that has.

    A value below one `unit` counts as that much when its share is taken, so that nobody
    reshuffles a shop to gain the last seconds of tardiness.
    """
    best = min(offer.expected for offer in offers)
    leeway = (AS_GOOD - 1) * max(best, unit)
    enough = max(best + leeway, (best + min(offers).expected) / 2)
    good = [offer for offer in offers if offer.expected <= enough]
    calm = [offer for offer in good if offer.moved <= CALM_SHARE] or [min(good)]
    least = max(unit, min(offer.compared for offer in calm))
    return offers.index(min(calm, key=lambda o: (o.compared + _MOVE_PRICE * least * o.moved, o)))
