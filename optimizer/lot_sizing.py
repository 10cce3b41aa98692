"""Which orders to split into lots, and into how many.

Splitting every order does harm, since each lot may need a setup or an oven's run of its own. What
a split is worth only shows once the plan has been rearranged around it, so each is tried by a short
search. The orders that cost most are tried first, in two lots. If that pays, they get twice as
many.
"""

from collections.abc import Mapping
from dataclasses import fields
from itertools import accumulate
from typing import Any

from ..records.errors import quietly
from ..records.plans.pins import pins_of
from ..records.plant.jobs import Route
from ..records.plant.lots import Splitter
from ..records.plant.orders import lots_by_order
from ..reports.orders import outcomes
from ..reports.parts import orders_of_parts
from ..scenarios import Front, InputError, Schedule, Shop, in_lots
from .evolution.budget import Monitor, portion
from .evolution.settings import Settings
from .solving import solve

_TRIALS = 6
_RETRIES = 2
_LEAST_GAIN = 0.01
"""A smaller share is within the luck of a search, and not worth the trouble of lots."""
_Counts = dict[str, int]


def solve_in_lots(
    shop: Shop, *, for_lot: Mapping[str, Route] | None = None, **options: Any
) -> Front:
    """Like `solve`, but split the orders for which that pays. The front's shop has the lots.

    The whole orders are planned first, and that front is returned unless lots beat it in the first
    objective. The trials of splits and the last search each take the same budget again. Orders with
    kept or pinned operations stay whole. `for_lot` is as for `in_lots`.
    """
    monitor = options.pop("monitor", None) or Monitor()
    whole = solve(shop, monitor=portion(monitor, 0, 1 / 3), **options)
    lead = whole.optimised[0]
    with quietly():
        trials = _Trials(shop, for_lot, lead, options, portion(monitor, 1 / 3, 1 / 3))
        trials.run(whole.pick(lead))
        if not trials.counts or trials.is_stopped:
            return whole
        options["also_from"] = [*options.get("also_from", ()), trials.best]
        split = in_lots(shop, trials.counts, for_lot=for_lot)
        front = solve(split, monitor=portion(monitor, 2 / 3, 1 / 3), **options)
    return front if _pays(_least(front, lead), _least(whole, lead)) else whole


def _least(front: Front, objective: str) -> float:
    values = front.expected or [solution.objectives for solution in front.solutions]
    return min(own[objective] for own in values)


def _pays(new: float, old: float) -> bool:
    return new < (1 - _LEAST_GAIN) * old


class _Trials:
    """Short searches on the stated times. The `best` plan so far has lots by the `counts`."""

    best: Schedule

    def __init__(
        self,
        shop: Shop,
        for_lot: Mapping[str, Route] | None,
        lead: str,
        options: Mapping[str, Any],
        monitor: Monitor,
    ) -> None:
        self.shop = shop
        self.for_lot = for_lot
        self.lead = lead
        self.monitor = monitor
        self.start: Schedule | None = options.get("start")
        self.counts: _Counts = {}
        self.left = _TRIALS
        names = [field.name for field in fields(Settings)]
        settings = Settings(**{name: options[name] for name in names if name in options})
        settings = settings.with_defaults().sharing(1 / _TRIALS)
        self.options: dict[str, Any] = {name: getattr(settings, name) for name in names} | {
            "objectives": [lead],
            "generations": settings.generations and -(-settings.generations // _TRIALS),
            "keep": (keep := options.get("keep")),
            "pins": (pins := options.get("pins")),
        }
        held = {row.job for row in keep.operations} if keep else set()
        held |= {pin.job for pin in pins_of(pins, shop)} if pins else set()
        splitter = Splitter(shop.jobs, shop.machines, shop.products)
        self.most = {job.id: splitter.most_lots(job) for job in shop.jobs if job.id not in held}

    @property
    def is_stopped(self) -> bool:
        """Whether the caller has asked for the best plan so far."""
        return bool(self.monitor.stop and self.monitor.stop.is_set())

    def run(self, whole: Schedule) -> None:
        """Try splits until the trials are spent. The first is a control, which splits nothing."""
        self.best = self._searched(self.shop, whole)
        self._tried(self._as_in_the_start())
        untried = {job for job, most in self.most.items() if most > 1}
        untried -= self.counts.keys()
        while self.left and (group := _costliest(self._costs(self.best), untried)):
            while not (has_paid := self._tried(dict.fromkeys(group, 2))) and group[1:]:
                group = group[: len(group) // 2]
            untried -= set(group)
            while has_paid:
                costly = self._costs(self.best).keys() & set(group)
                has_paid = self._tried({job: 2 * self.counts[job] for job in costly})

    def _as_in_the_start(self) -> _Counts:
        """Yesterday's lots are tried first, since keeping them changes least."""
        orders = lots_by_order(self.start.shop.jobs) if self.start else {}
        return {order: len(lots) for order, lots in orders.items() if order in self.most}

    def _costs(self, plan: Schedule) -> dict[str, float]:
        """What each order, or the order of which it is a part, adds to the first objective."""
        is_of_dues = self.lead in ("tardiness", "late_jobs")
        costs = {
            own.job.id: own.late * own.job.weight if is_of_dues else own.finish or 0
            for own in outcomes(plan)
        }
        costs |= {part: costs[order] for part, order in orders_of_parts(plan).items()}
        return {job: cost for job, cost in costs.items() if cost}

    def _tried(self, wanted: _Counts) -> bool:
        """Keep some more splits if they pay, and say whether they do."""
        possible = {job: int(min(count, self.most[job])) for job, count in wanted.items()}
        counts = self.counts | {job: count for job, count in possible.items() if count > 1}
        if self.is_stopped:
            self.left = 0
        if counts == self.counts or not self.left:
            return False
        try:
            shop = in_lots(self.shop, counts, for_lot=self.for_lot)
        except InputError:  # The lots would pass a limit, or take a name that a job has.
            return False
        plan = self._searched(shop, self.best)
        both = map(self._costs, (self.best, plan))
        old, new = (sum(costs.get(job, 0) for job in wanted) for costs in both)
        # If the split orders gain and others lose, the search may only have been too short.
        for _ in range(min(self.left, _RETRIES) * _pays(new, old)):
            plan = plan if self._beats_best(plan) else self._searched(shop, plan)
        if has_paid := self._beats_best(plan):
            self.best, self.counts = plan, counts
        return has_paid

    def _beats_best(self, plan: Schedule) -> bool:
        return _pays(plan.objectives[self.lead], self.best.objectives[self.lead])

    def _searched(self, shop: Shop, start: Schedule) -> Schedule:
        monitor = portion(self.monitor, 1 - self.left / _TRIALS, 1 / _TRIALS)
        self.left -= 1
        options = self.options | {"seed": self.options["seed"] ^ self.left}
        front = solve(shop, also_from=[start], variation=0, monitor=monitor, **options)
        return front.pick(self.lead)


def _costliest(costs: Mapping[str, float], among: set[str]) -> list[str]:
    """The fewest of some orders that have half of their costs."""
    ranked = sorted((job for job in costs if job in among), key=lambda job: -costs[job])
    totals = list(accumulate(costs[job] for job in ranked))
    return ranked[: 1 + sum(total < totals[-1] / 2 for total in totals)]
