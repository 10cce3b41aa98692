"""A shop with the times that its bookings lead one to expect."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from ...records import limits
from ...records.days.bookings import Booking
from ...records.plant.calendars import FOREVER
from ...records.plant.catalogue import Catalogue
from ...records.plant.jobs import Job, Product, label_of
from ...records.plant.shop import Shop
from ...records.values import Number, from_ticks, tidy, to_ticks
from ..orders import OrderBook
from .fitting import Correction, Fit
from .observing import Observation, observations, product_of, step_of

LEAST_OPERATIONS = 30
"""So many finished operations are needed to learn from."""
_SPREAD_DECIMALS = 2
_PIECE_DECIMALS = 6


class Learned(NamedTuple):
    """The corrected `shop`, and the finished operations that were `seen`.

    With too few of those it is the very shop, and nothing `is_learned`.
    """

    shop: Shop
    seen: Sequence[Observation]
    changed: Sequence[Observation] = ()
    """Those of them whose standards were corrected."""
    is_learned: bool = False


def learned(shop: Shop, orders: OrderBook, bookings: Sequence[Booking], now: int) -> Learned:
    """Give each operation its mean time, and each machine its spread, by what is known `now`."""
    seen = observations(shop, orders, bookings, now)
    finished = [one for one in seen if one.is_finished]
    if len(finished) < LEAST_OPERATIONS:
        return Learned(shop, finished)
    fit = Fit(seen)
    corrector = _Corrector(shop, fit)
    products = [corrector.product(product) for product in shop.products]
    jobs = [corrector.job(job, orders.jobs[job.id]) for job in shop.jobs]
    machines = []
    for machine in shop.machines:
        spread = min(fit.spread_on(machine.id), limits.SPREAD)
        machines.append(replace(machine, spread=tidy(round(spread, _SPREAD_DECIMALS))))
    counted = zip(seen, fit.counts.tolist(), strict=True)
    finished = [one for one, counts in counted if counts and one.is_finished]
    changed = [one for one in finished if fit.correction(*one[:3]) != Correction()]
    corrected = replace(shop, machines=machines, jobs=jobs, products=products)
    return Learned(corrected, finished, changed, is_learned=True)


class _Corrector:
    def __init__(self, shop: Shop, fit: Fit) -> None:
        self.fit = fit
        self.longest_fit = Catalogue(shop).longest_fit

    def job(self, job: Job, resolved: Job) -> Job:
        """A job with corrected times. As `resolved` it has its labels and its eligible machines."""
        route = []
        for number, options in enumerate(job.operations):
            step = step_of(label_of(resolved, number + 1), resolved.operations[number])
            corrections = (self.fit.correction(step, product_of(job), name) for name in options)
            route.append(dict(map(self._time, options.items(), corrections)))
        return replace(job, operations=route) if route else job

    def _time(self, stated: tuple[str, Number], correction: Correction) -> tuple[str, Number]:
        """Work that fitted into a shift still does, so that its machine stays eligible."""
        machine, time = stated
        ticks = to_ticks(min(correction.lot + correction.factor * time, limits.VALUE))
        longest = self.longest_fit.get(machine, FOREVER)
        if not time or to_ticks(time) > longest:
            return stated
        return machine, from_ticks(min(ticks, longest))

    def product(self, product: Product) -> Product:
        """A product with corrected times for the piece and for the lot, for later orders."""
        pieces = []
        lots = []
        for number, options in enumerate(product.operations):
            step = step_of(product.labels[number] if product.labels else None, options)
            stated_lots = product.per_lot[number] if product.per_lot else {}
            piece = {}
            lot = {}
            for machine, time in options.items():
                added, factor = self.fit.correction(step, product.id, machine)
                piece[machine] = (
                    tidy(round(factor * time, _PIECE_DECIMALS)) if factor != 1 else time
                )
                if for_lot := from_ticks(to_ticks(added + factor * stated_lots.get(machine, 0))):
                    lot[machine] = for_lot
            pieces.append(piece)
            lots.append(lot)
        return replace(product, operations=pieces, per_lot=lots if any(lots) else product.per_lot)
