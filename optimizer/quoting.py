"""The answer to "when can you deliver?"."""

from collections.abc import Mapping
from dataclasses import dataclass
from dataclasses import replace as replace_fields
from itertools import chain
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ..facts.entries import are_places
from ..records.days.lots import for_each_lot
from ..records.days.scenario import jobs_as_ordered
from ..records.errors import InputError, log, quoted
from ..records.errors import at as placed_at
from ..records.options import option
from ..records.plans.outlook import SAFE_CHANCE
from ..records.plans.purpose import usual_interruption
from ..records.plant.orders import order_of
from ..records.plant.parts import Bill
from ..records.values import Number, check_time, check_variation, from_ticks, tidy, to_ticks
from ..reports.display import when
from ..scenarios import NewJob, Order, RushOrder, Scenario, Schedule, Shop
from ..sim import Plan, Snapshot, simulate
from ..sim.building.repair import right_shift
from ..sim.days.history import (
    after_its_past,
    joined,
    last_event,
    state_at,
    true_times_in,
    variation_of,
)
from ..sim.days.plans import plan_of, steps_out_of_turn
from ..sim.days.rolling import checked_moment
from ..sim.days.simulation import schedule_of
from ..sim.model.disruptions import book_event
from ..sim.model.floor import Floor
from ..sim.model.projection import forecast
from ..sim.risk.outlook import OUTLOOK_RUNS, with_outlook
from ..sim.risk.replications import Replications, safe_end
from ..sim.state.plan import Urgency
from ..sim.state.variability import Variability
from ..sim.tables.arrays import Ints, ints
from .evolution.warm_up import compile_kernels
from .problem.encoding import Problem
from .problem.insertion import inserted

_BOLDNESS = ((0, 0.5), (1 / 16, 0.75), (1 / 4, 0.9), (1, 1))
"""The attempts to meet a date. Each may delay others by a share of what a rush order would, or of
the time until the date. On the pooled floor, it also goes before a share of the other work."""


class ByDate(NamedTuple):
    """The `chance` that a new order is finished by a `date`, and the `delays` of others for it."""

    date: Number
    chance: Number
    delays: Mapping[str, Number]


@dataclass(frozen=True)
class Quote:
    """When the new order `job` can be finished. Times are in the shop's unit.

    `schedule` has the order in the plan. There it ends at `earliest`, and no other order ends later
    than both its due date and its present finish. It meets its `promise` in nine cases of ten,
    and that is its due date. As a rush order it would end at `rush_finish`, and make each of the
    orders in `rush_delays` so much later than its due date, or than it is late already.

    If a date was asked for, `by` has that `date`, the `chance` to meet it in the best plan that was
    found, and that plan's `delays`. The `schedule` is then that plan, and the order is due then.
    """

    job: str
    earliest: Number
    promise: Number
    rush_finish: Number
    rush_delays: Mapping[str, Number]
    schedule: Schedule
    by: ByDate | None = None


def quote(
    schedule: Schedule,
    job: NewJob,
    *,
    at: float | None = None,
    variation: float | None = None,
    seed: int = 0,
    by: float | None = None,
) -> Quote:
    """Fit a `job` that arrives `at` some time into a schedule, without reordering other work.

    The parts of its product are ordered with it. By default it arrives at the schedule's last
    event, or at 0, and times vary by the shop's spreads or by the `variation` that the schedule was
    made for. To be finished `by` some time, it may delay other orders, but only as far as it must.
    Raises `InputError` if the shop cannot make the job, or if `at` is before the last event.
    """
    at = last_event(schedule) if at is None else at
    now = checked_moment(schedule, at)
    check_variation(variation or 0, option("variation"))
    if by is not None:
        check_time(by, option("by"))
        if by < at:
            cause = f"{when(by, schedule.shop)} is before the order arrives"
            raise InputError(f"{cause}, at {when(at, schedule.shop)}", option("by"))
    times = Variability.of(schedule.shop, variation, variation_of(schedule))
    day = schedule if schedule.is_timed and schedule.objectives else simulate(schedule)
    with placed_at("the new order"):
        order = Scenario([Order(at, Bill(day.shop.products).exploded([job]))])
        [arrival] = for_each_lot(order, day.shop, day.scenario).events
    assert isinstance(arrival, Order)
    enquiry = _Enquiry(day, now, list(arrival.jobs), times, seed)
    _warn_of_a_part_made_model(job, day.shop)
    taken = harmless = enquiry.fitted(0)
    rushed = enquiry.rushed()
    due = promise = from_ticks(max(harmless.finish, safe_end(enquiry.finishes(harmless))))
    answer = None
    if by is not None:
        chance, taken = enquiry.best_for(to_ticks(due := by), harmless, rushed)
        answer = ByDate(by, tidy(round(chance, 3)), taken.delays)
    accepted = enquiry.accepted(taken, due)
    return Quote(
        job.id,
        from_ticks(harmless.finish),
        promise,
        from_ticks(min(rushed.finish, harmless.finish)),
        rushed.delays if rushed.finish < harmless.finish else {},
        with_outlook(accepted, None if times.spreads else times.processing.variation, seed),
        answer,
    )


class _Way(NamedTuple):
    """A `plan` with the new order, that order's `finish` in it, and the `delays` of others."""

    kind: type[Order]
    plan: Plan
    finish: int
    delays: dict[str, Number]


class _Enquiry:
    """The ways to fit some new `jobs` into a day. The last of them are the order's lots."""

    def __init__(
        self, day: Schedule, now: int, jobs: list[NewJob], times: Variability, seed: int
    ) -> None:
        self.day = day
        self.jobs = jobs
        self.lots = sum(order_of(job) == order_of(jobs[-1]) for job in jobs)
        self.times = times
        self.seed = seed
        state = self.state = _with_true_times(state_at(day, now), day)
        state.plan = plan_of(day, state)
        compile_kernels()
        self.present = _ends_of_orders(state)
        self.limits = np.maximum(self.present, ints(job.due or 0 for job in state.jobs))
        self.arrived = {
            kind: _arrived(state, day, kind(from_ticks(now), jobs)) for kind in (Order, RushOrder)
        }

    def fitted(self, allowance: int, standing: float = 0) -> _Way:
        """The order as early as it can be, if others may be made late or later by an `allowance`.

        On the pooled floor it then has more points than the share `standing` of all operations.
        """
        state = self.arrived[Order]
        is_rush = [job.rush for job in self.state.jobs]
        caps = np.where(is_rush, self.present, self.limits + allowance)
        last = right_shift(state)
        plan = self.state.plan.with_lists_of(inserted(Problem(state, hold=last.hold), last, caps))
        if state.is_pooled and standing:
            old = [urgency.points for urgency in plan.priorities.values()]
            urgency = Urgency(int(np.quantile(old or [0], standing)), state.now)
            new = (step for step in plan.assignment() if step[0] >= len(is_rush))
            priorities = {**plan.priorities, **dict.fromkeys(new, urgency)}
            plan = replace_fields(plan, priorities=priorities)
        return self._way(Order, plan)

    def rushed(self) -> _Way:
        """The order ahead of everything. The floor leaves its plan for that."""
        state = self.arrived[RushOrder]
        plan = right_shift(state)
        if state.is_adaptive:
            plan = forecast(replace_fields(state, is_off_plan=True), plan).plan_as_run()
        return self._way(RushOrder, plan)

    def _way(self, kind: type[Order], plan: Plan) -> _Way:
        ends = _ends(self.arrived[kind], plan).tolist()
        finish = max(ends[-self.lots :])
        delays: dict[str, Number] = {}
        for job, end, limit in zip(self.state.jobs, ends, self.limits.tolist(), strict=False):
            if job.due is not None and end > limit and not job.cancelled:
                order = job.order or job.id
                delays[order] = max(delays.get(order, 0), from_ticks(end - limit))
        return _Way(kind, plan, finish, dict(sorted(delays.items(), key=lambda item: -item[1])))

    def finishes(self, way: _Way) -> Ints:
        """When the order is finished in each of many samples."""
        if not self.times:
            return ints([way.finish])
        terms = self.times, OUTLOOK_RUNS, f"promise {self.seed}"
        replications = Replications(
            self.arrived[way.kind], *terms, hold=way.plan.hold, known=self.day.scenario
        )
        return ints(replications.outcomes(way.plan).ends[:, -self.lots :].max(axis=1))

    def best_for(self, date: int, harmless: _Way, rushed: _Way) -> tuple[float, _Way]:
        """The gentlest way in which a `date` is safe, or else the likeliest, with its chance."""
        longest = max(to_ticks(max(rushed.delays.values(), default=0)), date - self.state.now)
        bolder = (self.fitted(int(share * longest), standing) for share, standing in _BOLDNESS)
        best = -1.0, harmless
        for way in chain([harmless], bolder, [rushed]):
            chance = float(np.mean(self.finishes(way) <= date))
            best = max(best, (chance, way), key=lambda pair: pair[0])
            if chance >= SAFE_CHANCE:
                break
        return best

    def accepted(self, way: _Way, due: Number) -> Schedule:
        """The day with the order in it, as SimPy runs the new plan."""
        day = self.day
        lots = [replace(lot, due=due) for lot in self.jobs[-self.lots :]]
        order = way.kind(from_ticks(self.state.now), [*self.jobs[: -self.lots], *lots])
        rule = None if day.has_past else usual_interruption(day.shop)
        run = Floor(_arrived(self.state, day, order), way.plan)
        run.out_of_turn = steps_out_of_turn(day, self.state)
        rows = after_its_past(day, run.run(), self.state.now)
        accepted = schedule_of(run, rows, joined(day, Scenario([order], rule)))
        return replace(accepted, impacts=day.impacts)


def _ends(state: Snapshot, plan: Plan) -> Ints:
    """When each job is finished, if every time is as stated."""
    strictly = Replications(state.on_floor("strict"), Variability(), 1, "", hold=plan.hold)
    return strictly.stated_ends(plan)


def _ends_of_orders(state: Snapshot) -> Ints:
    """For each job, when its order is finished. An early lot may wait for the last at no cost."""
    last: dict[str, int] = {}
    for job, end in zip(state.jobs, _ends(state, state.plan).tolist(), strict=True):
        last[job.order or job.id] = max(end, last.get(job.order or job.id, end))
    return ints(last[job.order or job.id] for job in state.jobs)


def _with_true_times(state: Snapshot, day: Schedule) -> Snapshot:
    """Put a schedule's true times into the shop, since its rows already rest on them."""
    known = true_times_in(day.scenario)
    for job in state.jobs if known else ():
        job.route = tuple(
            true.applied(options) if n > job.begun and (true := known.get((job.id, n))) else options
            for n, options in enumerate(job.route, 1)
        )
    return state


def _warn_of_a_part_made_model(job: NewJob, shop: Shop) -> None:
    """A shop as it stands has only what is left of a job, which may be far less than an order."""
    if model := job.like and next(
        (other for other in shop.jobs if job.like in (other.id, other.order)), None
    ):
        routes = (own.operations for own in shop.products if own.id == model.product)
        is_shorter = any(len(route) > len(model.operations) for route in routes)
        if is_shorter or model.running or are_places(model.labels):
            log.warning("%s is part-made, and only what is left of it is copied", quoted(model.id))


def _arrived(state: Snapshot, day: Schedule, order: Order) -> Snapshot:
    try:
        catalogue = jobs_as_ordered(day.shop, joined(day, Scenario([order])), day.scenario)
    except InputError as error:
        raise InputError(error.cause, "the new order") from None
    state = state.copy()
    book_event(state, order, catalogue)
    return state
