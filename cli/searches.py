"""The searches of one `solve`: for each variant of the shop, and at the events of its day."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from msgspec.structs import replace

from ..records.plans.calm import CALM
from ..records.plans.purpose import BALANCED, Purpose
from ..scenarios import Front, Scenario, Schedule, Shop
from ..sim.model.disruptions import Policy
from .console import watching
from .inputs import realised
from .options import Reading
from .variants import Variants, events_for


class Found(NamedTuple):
    """A `front`, and the name by which its `plan` was picked."""

    front: Front
    pick: str
    plan: Schedule


class Searches:
    """Runs searches with a progress bar. After Ctrl-C, each ends as soon as it has a plan.

    Only the first plans get the keywords that are `given`, and all searches get the `options`.
    """

    def __init__(self, purpose: Purpose, given: dict[str, Any], options: dict[str, Any]) -> None:
        self.purpose = purpose
        self.options = options
        self._keywords: dict[str, Any] = given | options | {"objectives": purpose.optimised}
        self._stop = threading.Event()

    def of_each(self, variants: Variants, reading: Reading, *, chooses_lots: bool) -> list[Found]:
        """Plan the variants in turn. If the first one `chooses_lots`, the others keep those."""
        from ..optimizer import solve, solve_in_lots

        in_lots = partial(solve_in_lots, for_lot=reading.morning.for_lot)
        first, *others = (variant.shop for variant in variants.shops)
        results = [self._first_plan(first, in_lots if chooses_lots else solve)]
        for shop in others:
            if self._stop.is_set():
                break
            if variants.kind == "fleet":
                self._keywords["also_from"] = [results[-1].plan]
            results.append(self._first_plan(replace(shop, jobs=results[0].front.shop.jobs), solve))
        return results

    def _first_plan(self, shop: Shop, solver: Callable[..., Front]) -> Found:
        from ..optimizer import Monitor

        with watching("Searching", shop) as (report, self._stop):
            front = solver(shop, **self._keywords, monitor=Monitor(report, self._stop))
        pick = self.purpose.pick if self.purpose.pick in front.solutions[0].objectives else BALANCED
        if self._keywords["calm"] and "moves" in front.optimised:
            pick = CALM
        return Found(front, pick, front.pick(pick))

    def day_of(
        self,
        plan: Schedule,
        events: Scenario | None,
        period: float | None,
        make_policy: Callable[..., Policy],
    ) -> Schedule:
        """Simulate a plan under some events, and with a review after each `period`."""
        from ..optimizer import Monitor

        with watching("Simulating", plan.shop) as (report, stop):
            monitor = Monitor(report, self._stop if self._stop.is_set() else stop)
            policy = make_policy(**self.options, monitor=monitor)
            return realised(plan, events_for(plan.shop, events), policy, period)
