"""Random samples of a shop, and what a plan comes to in one of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from ...records.days.scenario import jobs_as_ordered
from ...records.values import from_ticks, to_ticks
from ...scenarios import (
    Failure,
    NewJob,
    Order,
    Processing,
    Risk,
    RushOrder,
    Scenario,
    Schedule,
    Shop,
    TrueTime,
)
from ..building.repair import right_shift
from ..days.history import after_its_past, last_event, true_times_in
from ..days.simulation import schedule_of
from ..model.disruptions import DisruptedFloor, Policy
from ..model.planless import planless_floor
from ..model.planless.floor import PlanlessFloor
from ..model.priority_rules import Rule
from ..state.plan import Plan, Step
from ..state.snapshot import Snapshot
from ..state.variability import Variability


@dataclass(frozen=True)
class Sample:
    """One draw from `risk`, the same whatever plan meets it.

    Each source of chance has its own stream, seeded by `key`, so that plans can be compared on
    common random numbers. A `day` that is under way keeps its past, all that has begun, and the
    true times that it has recorded.
    """

    shop: Shop
    risk: Risk
    key: str
    day: Schedule | None = None
    rule: Rule | None = None
    """If a priority rule is given, the shop works by it and ignores any plan."""
    routing: Rule | None = None

    def run(self, start: Snapshot, plan: Plan, policy: Policy = right_shift) -> DisruptedFloor:
        """Execute `plan` from `start`, the snapshot at time 0 or at the day's last event."""
        state = start.copy()
        state.interrupt_by(self.risk.interrupted)
        variability = self._variability(state)
        state.variation = variability.processing.variation
        state.has_spreads = bool(variability.spreads)
        news = self.added_to(Scenario(), state, plan)
        catalogue = jobs_as_ordered(self.shop, Scenario(news.events)) if news.events else {}
        floor: DisruptedFloor
        if self.rule:
            floor = planless_floor(state, catalogue)
        else:
            floor = DisruptedFloor(state, plan, catalogue, policy)
        recorded = true_times_in(self.day.scenario if self.day else None)
        floor.true_times = true_times_in(news) | recorded
        floor.wear = self.wear(state)
        for number, machine in enumerate(state.machines):
            if machine.job is not None:
                floor.operation_started(number, state.jobs[machine.job].ready)
        for order in news.events:
            floor.expect(order)
        if self.rule and isinstance(floor, PlanlessFloor):
            return floor.run_by(self.rule, self.routing)
        floor.run()
        return floor

    def added_to(self, given: Scenario, state: Snapshot, plan: Plan) -> Scenario:
        """A scenario with this sample's rush orders, and its times where none are `given`."""
        variability = self._variability(state)
        names = [job.id for job in state.jobs]
        names += (new.id for e in given.events if isinstance(e, Order) for new in e.jobs)
        orders = (order for order in self._rush_orders(names) if to_ticks(order.time) >= state.now)
        events = [*given.events, *orders]
        drawn = [
            TrueTime(state.jobs[job].id, operation + 1, factor)
            for (job, operation), factor in self.factors(state, plan).items()
        ]
        ordered = [new.id for event in events if isinstance(event, Order) for new in event.jobs]
        catalogue = jobs_as_ordered(self.shop, Scenario(events)) if ordered and variability else {}
        for name in ordered if variability else ():
            draw = self._stream(f"job {name}")
            for number, options in enumerate(catalogue[name].operations, 1):
                first = state.site.place_number[next(iter(options))]
                drawn.append(TrueTime(name, number, variability.factor(draw.random(), first)))
        times = {(true.job, true.operation): true for true in drawn} | true_times_in(given)
        return Scenario(events, given.interrupted or self.risk.interrupted, list(times.values()))

    def schedule(self, floor: DisruptedFloor) -> Schedule:
        """A finished run as a schedule, whose scenario has its events and true times."""
        day = self.day or Schedule(self.shop, ())
        events = [*(day.scenario.events if day.scenario else ()), *floor.happened]
        met = Scenario(events, self.risk.interrupted, list(floor.true_times.values()))
        return schedule_of(floor, after_its_past(day, floor, to_ticks(last_event(day))), met)

    def factors(self, state: Snapshot, plan: Plan) -> dict[Step, float]:
        """The factor on the time of each operation that has not begun, if times vary.

        A true time holds on any machine, so it has the spread of the machine that the plan names.
        """
        draw = self._stream("processing")
        variability = self._variability(state)
        assigned = plan.assignment() if variability.spreads else {}
        found = {}
        for number, job in enumerate(state.jobs if variability else ()):
            for operation, options in enumerate(job.route):
                share = draw.random()  # Always drawn, so that no other factor moves.
                if operation >= job.begun + state.is_resuming(number):
                    machine = assigned.get((number, operation), next(iter(options)))
                    found[number, operation] = variability.factor(share, machine)
        return found

    def _variability(self, state: Snapshot) -> Variability:
        """A risk's own `processing` wins over the shop's spreads."""
        if self.risk.processing or not state.has_spreads:
            return Variability(self.risk.processing or Processing())
        return state.variability

    def wear(self, state: Snapshot) -> dict[int, Iterator[tuple[int, int]]]:
        """For each unreliable machine, endless pairs of working time and time to repair."""
        failures = self.risk.failures_in(self.shop).items()
        return {state.site.place_number[name]: self._wear(name, mean) for name, mean in failures}

    def _stream(self, source: str) -> Random:
        return Random(f"{self.key} {source}")

    def _wear(self, machine: str, failure: Failure) -> Iterator[tuple[int, int]]:
        draw = self._stream(f"machine {machine}")
        while True:
            life = failure.mtbf * draw.expovariate(1)
            repair = failure.mttr * draw.expovariate(1)
            yield max(1, to_ticks(life)), to_ticks(repair)

    def _rush_orders(self, taken_names: list[str]) -> Iterator[RushOrder]:
        models = [job for job in self.shop.jobs if not job.done]
        if not (rush := self.risk.rush_orders) or not models:
            return
        draw = self._stream("rush orders")
        time = 0.0
        count = 0
        prefix = "Rush "
        while any(name.startswith(prefix) for name in taken_names):
            prefix = "+" + prefix
        while (time := time + rush.mean_interval * draw.expovariate(1)) <= rush.until:
            likes = enumerate(draw.choices(models, k=rush.jobs), count + 1)
            jobs = [NewJob(f"{prefix}{number}", like=job.id) for number, job in likes]
            yield RushOrder(from_ticks(to_ticks(time)), jobs)
            count += rush.jobs
