"""Assemblies: the jobs that an order's parts become, and the checks on who waits for whom."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from msgspec.structs import replace

from .. import limits
from ..errors import InputError, at, quoted, unknown
from ..values import DECIMALS, tidy
from .jobs import Job, NewJob, Product

AnyJob = TypeVar("AnyJob", Job, NewJob)
_MOST_IN_CIRCLE = 8

CANCELLED_PARTS = "cancelled with their assemblies, since nothing else needs them: %s"


def parts_first(parts: Mapping[str, Iterable[str]]) -> list[str]:
    """The names, each after all its `parts`. Raises `InputError` if they form a circle."""
    try:
        return list(TopologicalSorter(parts).static_order())
    except CycleError as error:
        circle = [quoted(name) for name in reversed(error.args[1])]
        if len(circle) > _MOST_IN_CIRCLE:
            circle[_MOST_IN_CIRCLE - 1 : -1] = ["..."]
        raise InputError("the parts form a circle: " + " needs ".join(circle)) from None


def check_parts(jobs: Sequence[Job | NewJob], earlier: Collection[str] = ()) -> None:
    """Refuse a part that is neither among these jobs nor an `earlier` one, and a circle."""
    if not any(job.after for job in jobs):
        return
    limits.at_most(sum(len(job.after) for job in jobs), limits.LINKS, "parts", "jobs")
    known = {*earlier, *(job.id for job in jobs)}
    for index, job in enumerate(jobs):
        for position, part in enumerate(job.after):
            if part not in known:
                raise InputError(unknown("part", part, known), f"jobs[{index}].after[{position}]")
    with at("jobs"):
        parts_first({job.id: job.after for job in jobs})


def unneeded_parts(
    after: Mapping[str, Sequence[str]], cancelled: Collection[str], wanted: Collection[str]
) -> list[str]:
    """The parts, at every level, that go only into `cancelled` jobs. `after` has each job's parts.

    Those that are `wanted` for their own sake are not among them.
    """
    gone = set(cancelled)
    assemblies: dict[str, list[str]] = {}
    for job, parts in after.items() if gone else ():
        for part in parts:
            assemblies.setdefault(part, []).append(job)
    for job in reversed(parts_first(after)) if assemblies else ():
        if job in assemblies and job not in wanted and gone.issuperset(assemblies[job]):
            gone.add(job)
    return [job for job in after if job in gone and job not in cancelled]


class Bill:
    """The bills of materials of some products. Raises `InputError` if they cannot be made."""

    def __init__(self, products: Sequence[Product]) -> None:
        self.products = {product.id: product for product in products}
        for index, product in enumerate(products):
            for part in product.parts or ():
                if part not in self.products:
                    cause = unknown("part", part, self.products)
                    raise InputError(cause, f"products[{index}].parts")
        with at("products"):
            order = parts_first({product.id: product.parts or () for product in products})
        self._operations: dict[str, int] = {}
        """The operations of a product with all its parts, counted no further than needed."""
        for name in order:
            product = self.products[name]
            count = len(product.operations) + sum(self._operations[p] for p in product.parts or ())
            self._operations[name] = min(count, limits.HORIZON)

    def exploded(self, orders: Sequence[AnyJob]) -> list[AnyJob]:
        """The orders, each after a job for each of its parts at every level.

        An order that names its parts itself gets no others. The size is checked beforehand.
        """
        self.check_size(orders)
        return [job for order in orders for job in self._with_parts(order)]

    def check_size(self, orders: Sequence[Job | NewJob]) -> None:
        """Refuse orders whose parts would take a shop past its limit, without making any."""
        sizes = [self._operations[str(order.product)] for order in orders if self._has_bill(order)]
        what = "operations in the orders with all their parts"
        limits.at_most(sum(sizes), limits.OPERATIONS, what)

    def _has_bill(self, order: Job | NewJob) -> bool:
        product = self.products.get(order.product or "")
        return bool(product and product.parts and not order.after)

    def _with_parts(self, order: AnyJob) -> list[AnyJob]:
        if not self._has_bill(order):
            return [order]
        parts = [
            type(order)(
                f"{order.id}/{name}",
                product=name,
                quantity=tidy(round((order.quantity or 1) * each, DECIMALS)),
                release=order.release,
            )
            for name, each in (self.products[str(order.product)].parts or {}).items()
        ]
        jobs: list[AnyJob] = []
        for part in parts:
            jobs += self._with_parts(part)
        jobs.append(replace(order, after=[part.id for part in parts]))
        return jobs
