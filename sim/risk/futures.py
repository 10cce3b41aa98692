"""Random futures of a shop, and what a plan comes to in one of them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from random import Random

from msgspec.structs import replace as changed

from ...scenarios import (
    Failure,
    Job,
    Machine,
    NewJob,
    Order,
    Risk,
    RushOrder,
    Scenario,
    Schedule,
    Shop,
)
from ...scenarios.catalogue import Catalogue
from ...scenarios.scenario import all_jobs
from ...scenarios.schedule import span
from ...scenarios.values import from_ticks, to_ticks
from .. import rules
from ..dispatching import right_shift
from ..floor.disruptions import DisruptedFloor, Policy
from ..floor.history import after_its_past, last_event
from ..floor.simulation import schedule_of
from ..plan import Plan
from ..snapshot import Snapshot

Routes = Mapping[str, tuple[dict[int, int], ...]]


@dataclass(frozen=True)
class Future:
    """One draw from `risk`, the same whatever plan meets it.

    Each source of chance has its own stream, seeded by `key`, so that plans can be compared on
    common random numbers. A `day` that is under way keeps its past, and all that has begun.
    """

    shop: Shop
    risk: Risk
    key: str
    day: Schedule | None = None

    def run(self, start: Snapshot, plan: Plan, policy: Policy = right_shift) -> DisruptedFloor:
        """Execute `plan` from `start`, the snapshot at time 0 or at the day's last event."""
        state = start.copy()
        state.restarts = self.risk.interrupted == "restart"
        orders = [order for order in self._rush_orders(state) if to_ticks(order.time) >= state.now]
        nominal = {job.id: job.route for job in state.jobs}
        known, catalogue = all_jobs(self.shop, Scenario(orders)) if orders else {}, {}
        for new in (new for order in orders for new in order.jobs):
            nominal[new.id] = nominal[str(new.like)]
            catalogue[new.id] = self._actual(known[new.id])
        if self.risk.processing:
            self._vary_times(state)
        floor = DisruptedFloor(
            state, plan, catalogue, lambda seen: policy(_as_expected(seen, nominal))
        )
        floor.replans_outages = policy is not right_shift
        for name, failure in self.risk.failures_in(self.shop).items():
            floor.wear[state.site.place_number[name]] = self._wear(name, failure)
        for number, machine in enumerate(state.machines):
            if machine.job is not None:
                floor.operation_started(number, state.jobs[machine.job].ready)
        for order in orders:
            floor.expect(order)
        floor.run()
        return floor

    def schedule(self, floor: DisruptedFloor) -> Schedule:
        """A finished run as a schedule, whose shop has the times that operations really took."""
        places = floor.state.site.places
        routes = {
            job.id: [
                {places[m]: from_ticks(t) for m, t in options.items()} for options in job.route
            ]
            for job in floor.state.jobs
        }
        jobs = [changed(job, operations=routes[job.id]) for job in self.shop.jobs]
        shop = changed(self.shop, jobs=jobs, machines=self._pausing_where_outgrown(floor.state))
        families = {job.id: job.families for job in floor.state.jobs if shop.setups}

        past = self.day.scenario.events if self.day and self.day.scenario else ()
        known = all_jobs(self.shop, Scenario([*past, *floor.happened]))

        def as_made(job: Job) -> NewJob:
            terms = {key: getattr(job, key) for key in ("release", "due", "weight", "labels", "at")}
            return NewJob(job.id, routes[job.id], family=families.get(job.id), **terms)

        events = [
            changed(e, jobs=[as_made(known[job.id]) for job in e.jobs])
            if isinstance(e, Order)
            else e
            for e in (*past, *floor.happened)
        ]
        day = self.day or Schedule(shop, ())
        rows = after_its_past(day, floor, to_ticks(last_event(day)))
        return changed(
            schedule_of(floor, rows), shop=shop, scenario=Scenario(events, self.risk.interrupted)
        )

    def _vary_times(self, state: Snapshot) -> None:
        draw, rows = self._stream("processing"), self.day.operations if self.day else ()
        begun = {(row.job, row.operation) for row in rows if to_ticks(span(row)[0]) < state.now}
        for job in state.jobs:
            drawn = [self._scaled(options, draw) for options in job.route]
            pairs = enumerate(zip(job.route, drawn, strict=True), 1)
            job.route = tuple(old if (job.id, n) in begun else new for n, (old, new) in pairs)

    def _pausing_where_outgrown(self, state: Snapshot) -> list[Machine]:
        """A shop cannot state work that is too long for a `fit` machine, which paused for it."""
        longest = Catalogue(self.shop).longest_fit
        outgrown = {
            state.site.places[machine]
            for job in state.jobs
            for options in job.route
            for machine, time in options.items()
            if time > longest.get(state.site.places[machine], time)
        }
        return [changed(m, breaks="pause") if m.id in outgrown else m for m in self.shop.machines]

    def _stream(self, source: str) -> Random:
        return Random(f"{self.key} {source}")

    def _scaled(self, options: dict[int, int], draw: Random) -> dict[int, int]:
        spread = self.risk.processing
        factor = draw.triangular(spread.low, spread.high, 1) if spread else 1
        return {machine: round(time * factor) for machine, time in options.items()}

    def _actual(self, job: Job) -> Job:
        draw, route = self._stream(f"job {job.id}"), []
        for options in job.operations:
            times = self._scaled(dict(enumerate(map(to_ticks, options.values()))), draw)
            route.append(dict(zip(options, map(from_ticks, times.values()), strict=True)))
        return changed(job, operations=route)

    def _wear(self, machine: str, failure: Failure) -> Iterator[tuple[int, int]]:
        draw = self._stream(f"machine {machine}")
        while True:
            life, repair = failure.mtbf * draw.expovariate(1), failure.mttr * draw.expovariate(1)
            yield max(1, to_ticks(life)), to_ticks(repair)

    def _rush_orders(self, state: Snapshot) -> Iterator[RushOrder]:
        if not (rush := self.risk.rush_orders):
            return
        draw, time, count = self._stream("rush orders"), 0.0, 0
        prefix = "Rush "
        while any(job.id.startswith(prefix) for job in state.jobs):
            prefix = "+" + prefix
        while (time := time + rush.mean_interval * draw.expovariate(1)) <= rush.until:
            likes = enumerate(draw.choices(self.shop.jobs, k=rush.jobs), count + 1)
            jobs = [NewJob(f"{prefix}{number}", like=job.id) for number, job in likes]
            yield RushOrder(from_ticks(to_ticks(time)), jobs)
            count += rush.jobs


def _as_expected(snapshot: Snapshot, nominal: Routes) -> Snapshot:
    """The snapshot with the planned times, since a policy cannot know the real ones ahead."""
    jobs = []
    for job in snapshot.jobs:
        seen = replace(job, route=nominal[job.id])
        if job.route != seen.route and (job.kept or job.running_since is not None):
            planned = seen.route[job.done][job.place]
            seen.kept = math.floor(job.kept * planned / job.route[job.done][job.place])
            if job.running_since is not None:
                week, since = snapshot.site.week, job.running_since
                done = rules.busy_time(week, job.place, since, snapshot.now)
                busy = max(done + 1, planned - seen.kept)
                seen.ready = rules.busy_until(week, job.place, since, busy)
        jobs.append(seen)
    return replace(snapshot, jobs=jobs)
