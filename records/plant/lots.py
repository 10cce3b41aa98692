"""Splitting orders into lots, so that a step can begin before the one before it has ended.

Say that 10 shafts take 5 minutes to set going and 2 a piece on a lathe, and 60 in an oven. In three
lots of 4, 3 and 3 they take 13, 6 and 6 minutes on the lathe, and each takes 60 in the oven.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce

from msgspec.structs import replace

from .. import limits
from ..errors import InputError, quoted, under
from ..values import DECIMALS, Number, check_count, exact_sum, from_ticks, tidy, to_ticks
from .batches import ovens_among
from .equipment import Machine
from .jobs import Job, Product, Route, lot_route
from .orders import order_of, whole_orders

Timing = Callable[[Number], Route]
"""The times of a job's operations for a lot of so many pieces."""


def lot_name(order: str, number: int) -> str:
    """The id of an order's lot, counted from 1."""
    return f"{order} #{number}"


def check_lots(count: int, place: str = "") -> None:
    """Refuse a value that cannot be a number of lots."""
    check_count(count, place)
    if count < 1:
        raise InputError("an order needs at least one lot", place)


def can_split(job: Job) -> bool:
    """Whether a job is a whole order that has work left, and is not on a machine."""
    return not (job.order or job.done or job.running)


class Splitter:
    """Splits the `jobs` of a shop. A table may know more than their records show.

    That is either their `timings`, or what part of each of their times is `for_lot`.
    """

    def __init__(
        self,
        jobs: Sequence[Job],
        machines: Sequence[Machine],
        products: Sequence[Product],
        timings: Mapping[str, Timing] | None = None,
        for_lot: Mapping[str, Route] | None = None,
    ) -> None:
        self.jobs = jobs
        self.for_lot = for_lot or {}
        self.timings = timings or {}
        self.products = {product.id: product for product in products}
        self.ovens = ovens_among(machines)
        self.has_quantities = any(job.quantity != 1 for job in jobs)
        self.has_sizes = any(job.size != 1 for job in jobs)

    def most_lots(self, job: Job) -> float:
        """Into how many lots a job can be split. Without whole pieces there is no limit."""
        if not can_split(job):
            return 1
        has_quantity = self.has_quantities or job.product in self.products
        return job.quantity if has_quantity and job.quantity % 1 == 0 else limits.OPERATIONS

    def check(self, job: Job, count: int) -> None:
        """Refuse more lots than a job has pieces."""
        limits.at_most(count, limits.OPERATIONS, "lots")
        if can_split(job) and count > self.most_lots(job):
            pieces = f"{job.quantity} piece" + "s" * (job.quantity != 1)
            raise InputError(f"{quoted(job.id)} has {pieces}, which is too few for {count} lots")

    def split(self, counts: Mapping[str, int]) -> list[Job]:
        """The jobs, with each of the orders in `counts` in so many lots. Raises `InputError`."""
        counts = {j.id: counts[j.id] for j in self.jobs if counts.get(j.id, 1) > 1 and can_split(j)}
        size = sum(counts.get(job.id, 1) * len(self._route(job)) for job in self.jobs)
        limits.at_most(size if counts else 0, limits.OPERATIONS, "operations in all lots")
        names = {job: [lot_name(job, n + 1) for n in range(count)] for job, count in counts.items()}
        found = []
        for index, job in enumerate(self.jobs):
            if any(part in names for part in job.after):
                job = replace(job, after=[n for part in job.after for n in names.get(part, [part])])
            with under(f"jobs[{index}]"):
                found += self._lots(job, names[job.id]) if job.id in names else [job]
        return found

    def _lots(self, job: Job, names: Sequence[str]) -> list[Job]:
        timing = self.timings.get(job.id) or self._timing(job)
        once, whole = timing(0), timing(job.quantity)
        product = self.products.get(job.product or "")
        lots: list[Job] = []
        for name, pieces in zip(names, self._pieces(job, len(names)), strict=True):
            route = timing(pieces)
            if lots:
                route = list(map(_without_time_for_lot, route, once, whole))
            lot = replace(
                job,
                id=name,
                order=job.id,
                operations=route,
                quantity=tidy(round(pieces, DECIMALS)),
                size=self._size(job, pieces),
                # A job without a family is one of its own, and its lots need no setup between them.
                family=job.family or (None if product else job.id),
                prepared=None if lots else job.prepared,
            )
            lots.append(lot)
        return lots

    def _pieces(self, job: Job, count: int) -> list[Number]:
        """Whole pieces, as equal as can be and the larger lots first, or else equal shares."""
        self.check(job, count)
        if self.most_lots(job) != job.quantity:
            return [job.quantity / count] * count
        each, more = divmod(int(job.quantity), count)
        return [each + (index < more) for index in range(count)]

    def _size(self, job: Job, pieces: Number) -> Number:
        """Where no job has a size, capacities count jobs, and a lot is one."""
        product = self.products.get(job.product or "")
        if product and product.size and not job.operations and job.size == 1:
            return tidy(round(product.size * pieces, DECIMALS))
        return tidy(round(job.size * pieces / job.quantity, DECIMALS)) if self.has_sizes else 1

    def _route(self, job: Job) -> Route:
        product = self.products.get(job.product or "")
        return job.operations or (lot_route(product, job.quantity) if product else ())

    def _timing(self, job: Job) -> Timing:
        """By a job's product, or else in proportion to the times that it has."""
        product = self.products.get(job.product or "")
        route = list(self._route(job))
        if product and route == lot_route(product, job.quantity):
            return partial(lot_route, product)
        once = [{m: t for m, t in options.items() if m in self.ovens} for options in route]
        if stated := self.for_lot.get(job.id):
            for own, options, fixed in zip(once[::-1], route[::-1], stated[::-1], strict=False):
                own |= {m: min(time, fixed.get(m, 0)) for m, time in options.items()}
        elif product and len(route) <= len(product.operations):
            # A part-made job has the last steps of its product, perhaps with other times.
            steps = (lot_route(product, pieces)[-len(route) :] for pieces in (0, job.quantity))
            for own, options, empty, full in zip(once, route, *steps, strict=True):
                own |= {m: t * empty[m] / full[m] for m, t in options.items() if full.get(m)}
        return partial(_in_proportion, route, once, job.quantity)


def in_one(lots: Sequence[Job], machines: Sequence[Machine], products: Sequence[Product]) -> Job:
    """The order that some lots are, as one job with the route of the lot that has most left."""
    whole = whole_orders({lot.id: replace(lot, after=()) for lot in lots})[order_of(lots[0])]
    ovens = ovens_among(machines)
    route: list[Mapping[str, Number]] = []
    for later, options in zip(range(-len(whole.operations), 0), whole.operations, strict=True):
        steps = [lot.operations[later] for lot in lots if len(lot.operations) >= -later]
        times = {m: [step.get(m, time) for step in steps] for m, time in options.items()}
        route.append(
            {m: max(own) if m in ovens else reduce(exact_sum, own) for m, own in times.items()}
        )
    for product in products:
        if product.id == whole.product and len(product.operations) == len(route):
            route = list(lot_route(product, whole.quantity))
    size = (
        1 if all(lot.size == 1 for lot in lots) else reduce(exact_sum, (lot.size for lot in lots))
    )
    return replace(whole, order=None, operations=route, size=size)


def _in_proportion(route: Route, once: Route, quantity: Number, pieces: Number) -> Route:
    def time(whole: Number, fixed: Number) -> Number:
        return from_ticks(to_ticks(fixed + (whole - fixed) * pieces / quantity))

    return [
        {machine: time(whole, fixed.get(machine, 0)) for machine, whole in options.items()}
        for options, fixed in zip(route, once, strict=True)
    ]


def _without_time_for_lot(
    own: Mapping[str, Number], once: Mapping[str, Number], whole: Mapping[str, Number]
) -> dict[str, Number]:
    """Only the first lot takes the time for the lot, unless a step has no other time."""
    return {
        machine: time if once[machine] == whole[machine] else exact_sum(time, -once[machine])
        for machine, time in own.items()
    }
