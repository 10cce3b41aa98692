"""The facts that change a shop itself: its hours, its people, its fleet and its quantities."""

from collections.abc import Sequence
from typing import TypeVar

from msgspec.structs import replace

from ...records.errors import InputError
from ...records.plant.crew import post_of
from ...records.plant.jobs import Job, NewJob, Product, lot_route
from ...records.plant.shop import Shop
from ...records.values import DECIMALS, Number, from_ticks, tidy, to_ticks
from ..variants import with_extra, with_overtime, with_vehicles, without
from .facts import Amendment, Extra, Fleet, Overtime

AnyJob = TypeVar("AnyJob", Job, NewJob)


def amended(shop: Shop, fact: Amendment, first: Shop) -> Shop:
    """A shop with one more change. The `first` one may have been saved with that change in it."""
    if isinstance(fact, Overtime):
        return with_overtime(shop, fact.start, fact.end, *fact.machines)
    if isinstance(fact, Fleet):
        return with_vehicles(shop, fact.vehicles)
    if not isinstance(fact, Extra):
        return without(shop, fact.member)
    if f"Extra {fact.skill} {fact.count}" in map(post_of, first.crew):
        raise InputError("the shop has these posts itself now")
    return with_extra(shop, fact.skill, fact.count)


def with_quantity(
    jobs: Sequence[AnyJob], name: str, quantity: Number, products: Sequence[Product]
) -> list[AnyJob]:
    """Some jobs, of which one is for another quantity, with the parts that only it needs."""
    found = {job.id: job for job in jobs}
    if name not in found:
        return list(jobs)
    ratio = quantity / (found[name].quantity or 1)
    scaled = [name]
    for job in scaled:
        others = {part for other in jobs if other.id != job for part in other.after}
        scaled += [part for part in found[job].after if part in found and part not in others]
    return [scaled_by(job, ratio, products) if job.id in scaled else job for job in jobs]


def scaled_by(job: AnyJob, ratio: float, products: Sequence[Product]) -> AnyJob:
    """A job for `ratio` times its pieces. Only a product knows what part of a time is per lot."""
    quantity = tidy(round((job.quantity or 1) * ratio, DECIMALS))
    if job.size not in (None, 1):
        job = replace(job, size=tidy(round((job.size or 1) * ratio, DECIMALS)))
    if not (stated := list(job.operations or ())):
        return replace(job, quantity=quantity)
    for product in products:
        if product.id == job.product and stated == lot_route(product, job.quantity or 1):
            return replace(job, quantity=quantity, operations=lot_route(product, quantity))
    route = [{m: from_ticks(to_ticks(t * ratio)) for m, t in op.items()} for op in stated]
    return replace(job, quantity=quantity, operations=route)
