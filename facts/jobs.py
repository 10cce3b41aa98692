"""What is left of each job, on a clock that starts now."""

from collections.abc import Container
from typing import Any

from msgspec.structs import replace

from ..records.plant.jobs import Job, lag_of
from ..records.plant.shop import Shop
from ..records.values import Number, from_ticks, to_ticks
from .entries import Ledger
from .progress import Progress
from .running import Running


class Remainders:
    """Cuts the jobs of a shop down to the work that its `ledger` leaves."""

    def __init__(self, shop: Shop, ledger: Ledger) -> None:
        self.transport = shop.transport
        self.ledger = ledger
        self.orders = ledger.orders
        self.now = ledger.now
        self.listed = {job.id: job for job in shop.jobs}

    def is_left(self, progress: Progress) -> bool:
        """Whether a job has work, a lag or its delivery before it."""
        if progress.has_work or progress.free_at > self.now:
            return True
        # Nobody books a delivery, so a job that is reported as finished is taken to be gone.
        return self.needs_delivery(progress.place) and not progress.is_reported

    def needs_delivery(self, place: str | None) -> bool:
        """Whether a job whose work ends at this place must still be carried to the sink."""
        fleet = self.transport
        return bool(fleet and fleet.deliver and (place or fleet.source) != fleet.sink)

    def rest_of(
        self,
        progress: Progress,
        running: Running | None,
        prepared: str | None,
        others: Container[str],
    ) -> Job:
        """A job as it stands. It waits only for those parts that are among the `others`."""
        job = progress.job
        route = self._route(progress, running)
        is_whole = not progress.done and route == list(job.operations)
        keys: dict[str, Any] = {} if is_whole else self._lists(progress) | {"operations": route}
        if running and (lags := self._lags_under_hold(progress, running)):
            keys["lags"] = lags
        # The shop's own record still takes from its product what it does not say itself.
        return replace(
            self.listed.get(job.id, job) if is_whole else job,
            **keys,
            release=self._release(progress, running),
            due=None if job.due is None else from_ticks(to_ticks(job.due) - self.now),
            weight=job.weight,
            quantity=self.ledger.quantity_of(job),
            at=self._place(running.machine if running else progress.place, progress),
            after=[] if progress.has_begun or running else [p for p in job.after if p in others],
            running=bool(running),
            crew=running.crew if running else (),
            prepared=prepared,
            done=not progress.has_work,
            rush=job.rush or job.id in self.orders.rush,
        )

    def _route(self, progress: Progress, running: Running | None) -> list[dict[str, Number]]:
        route = list(map(progress.times_left, range(progress.done, len(progress.shares))))
        if running:
            route[0] = {running.machine: running.time}
        return [{m: from_ticks(time) for m, time in options.items()} for options in route]

    def _lists(self, progress: Progress) -> dict[str, Any]:
        """The keys with an entry for each operation, without those of the finished ones."""
        job = progress.job
        lists = {"labels": job.labels, "lags": job.lags, "needs": job.needs}
        if progress.done and progress.is_reported and not job.labels:
            # The floor goes on calling the steps by their places in the whole route.
            lists["labels"] = [str(place + 1) for place in range(len(job.operations))]
        keys: dict[str, Any] = {key: values[progress.done :] for key, values in lists.items()}
        if job.family and not isinstance(job.family, str):
            keys["family"] = job.family[progress.done :] or None
        return keys

    def _release(self, progress: Progress, running: Running | None) -> Number:
        if running and progress.has_begun:
            return 0
        free = max(self.now, progress.free_at)
        if progress.has_work or self.needs_delivery(progress.place):
            free = max(free, self.orders.held_until.get(progress.job.id, free))
        return from_ticks(free - self.now)

    def _lags_under_hold(self, progress: Progress, running: Running) -> list[Number]:
        """A hold lets running work go on and stops what follows, as a longer lag after it does."""
        job = progress.job
        lags = [lag_of(job, place + 1) for place in range(progress.done, len(job.operations))]
        wait = self.orders.held_until.get(job.id, running.ends) - running.ends
        has_more = len(lags) > 1 or self.needs_delivery(running.machine)
        is_held = progress.has_begun and has_more and wait > to_ticks(lags[0])
        return [from_ticks(wait), *lags[1:]] if is_held else []

    def _place(self, place: str | None, progress: Progress) -> str | None:
        """Without vehicles a job's place does not matter, and the source need not be named."""
        if not self.transport:
            return progress.job.at
        return None if place == self.transport.source else place
