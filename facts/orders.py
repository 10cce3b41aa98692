"""The orders of a shop after the events that are known: new, changed and cancelled ones."""

from collections import ChainMap
from collections.abc import Mapping, Sequence

from ..records.days.events import Cancel, Event, Order, RushOrder, in_striking_order
from ..records.days.lots import for_each_lot
from ..records.days.scenario import Scenario, all_jobs, holds
from ..records.days.true_times import TrueTime
from ..records.plant.jobs import Job
from ..records.plant.orders import lots_by_order, whole_orders
from ..records.plant.shop import Shop
from ..records.values import to_ticks


class OrderBook:
    """All `jobs` that a shop has had by the tick `now`, each with its latest due date and weight.

    The `scenario` has the events up to then, and the true times. Raises `InputError` if one of
    them does not fit the shop.
    """

    def __init__(
        self, shop: Shop, events: Sequence[Event], times: Sequence[TrueTime], now: int
    ) -> None:
        told = for_each_lot(Scenario(events, times=times), shop)
        events, times = told.events, told.times
        known = in_striking_order(event for event in events if to_ticks(event.time) <= now)
        orders = _in_order_of_need([e for e in known if isinstance(e, Order)], shop)
        others = [event for event in known if not isinstance(event, Order)]
        ids = {job.id for job in shop.jobs} | {job.id for order in orders for job in order.jobs}
        later = {job.id for e in events if isinstance(e, Order) for job in e.jobs} - ids
        self.scenario = Scenario([*orders, *others], times=[t for t in times if t.job not in later])
        self.jobs = all_jobs(shop, self.scenario)
        self.lots = lots_by_order(job for job in self.jobs.values() if job.order)
        self._wholes = {name: job for name, job in whole_orders(self.jobs).items() if job.order}
        self.cancelled = {event.job for event in others if isinstance(event, Cancel)}
        self.rush = {job.id for e in orders if isinstance(e, RushOrder) for job in e.jobs}
        self.held_until = {
            job: to_ticks(spans[-1][1]) for job, spans in holds(self.scenario).items()
        }
        self._true_times = {(true.job, true.operation - 1): true for true in times}

    @property
    def named(self) -> Mapping[str, Job]:
        """What a booking can name: each job, and each order of `lots` as a whole."""
        return ChainMap(self.jobs, self._wholes) if self._wholes else self.jobs

    def times_of(self, job: str, operation: int) -> dict[str, int]:
        """The ticks that a whole operation, counted from 0, takes on each of its machines."""
        options = self.jobs[job].operations[operation]
        stated = {machine: to_ticks(time) for machine, time in options.items()}
        true = self._true_times.get((job, operation))
        return true.applied(stated) if true else stated


def _in_order_of_need(orders: list[Order], shop: Shop) -> list[Order]:
    """Orders by time and then by name, but none before one whose jobs it copies or waits for."""
    waiting = sorted(orders, key=lambda order: (to_ticks(order.time), order.jobs[0].id))
    known: set[str | None] = {None, *(job.id for job in shop.jobs)}

    def is_ready(order: Order) -> bool:
        named = {name for job in order.jobs for name in (job.like, *job.after)}
        return named - {job.id for job in order.jobs} <= known

    placed = []
    while waiting:
        order = next(filter(is_ready, waiting), waiting[0])
        waiting.remove(order)
        placed.append(order)
        known.update(job.id for job in order.jobs)
    return placed
