"""The answer to "when can you deliver?"."""

from collections.abc import Mapping
from dataclasses import dataclass
from dataclasses import replace as replace_fields

import numpy as np
from msgspec.structs import replace

from ..facts.entries import are_places
from ..records.days.scenario import jobs_as_ordered
from ..records.errors import InputError, log, quoted
from ..records.errors import at as placed_at
from ..records.options import option
from ..records.plans.purpose import usual_interruption
from ..records.plant.parts import Bill
from ..records.values import Number, check_variation, from_ticks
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
from ..sim.days.rolling import checked_moment
from ..sim.days.rows import plan_of, steps_out_of_turn
from ..sim.days.simulation import schedule_of
from ..sim.model.disruptions import book_event
from ..sim.model.floor import Floor
from ..sim.risk.outlook import OUTLOOK_RUNS, with_outlook
from ..sim.risk.replications import Replications, safe_end
from ..sim.state.variability import Variability
from ..sim.tables.arrays import Ints
from .evolution.warm_up import compile_kernels
from .problem.encoding import Problem
from .problem.insertion import inserted


@dataclass(frozen=True)
class Quote:
    """When the new order `job` can be finished. Times are in the shop's unit.

    `schedule` has the order in the plan. There it ends at `earliest`, and no other order ends later
    than both its due date and its present finish. It meets its `promise` in nine cases of ten,
    and that is its due date. As a rush order it would end at `rush_finish`, and make each of the
    orders in `rush_delays` so much later than its due date, or than it is late already.
    """

    job: str
    earliest: Number
    promise: Number
    rush_finish: Number
    rush_delays: Mapping[str, Number]
    schedule: Schedule


def quote(
    schedule: Schedule,
    job: NewJob,
    *,
    at: float | None = None,
    variation: float | None = None,
    seed: int = 0,
) -> Quote:
    """Fit a `job` that arrives `at` some time into a schedule, without reordering other work.

    The parts of its product are ordered with it. By default it arrives at the schedule's last
    event, or at 0, and times vary by the `variation` that the schedule was made for. Raises
    `InputError` if the shop cannot make the job, or if `at` is before the last event.
    """
    at = last_event(schedule) if at is None else at
    now = checked_moment(schedule, at)
    check_variation(variation or 0, option("variation"))
    times = Variability.of(schedule.shop, variation, variation_of(schedule))
    day = schedule if schedule.is_timed and schedule.objectives else simulate(schedule)
    state = _with_true_times(state_at(day, now), day)
    state.plan = plan_of(day, state)
    compile_kernels()
    present = _ends(state, state.plan).tolist()
    limits = [max(end, other.due or 0) for other, end in zip(state.jobs, present, strict=True)]
    caps = np.where([other.rush for other in state.jobs], present, limits)
    with placed_at("the new order"):
        *parts, job = Bill(day.shop.products).exploded([job])
    orders = (kind(at, [*parts, job]) for kind in (Order, RushOrder))
    ordinary, rushed = (_arrived(state, day, order) for order in orders)
    _warn_of_a_part_made_model(job, day.shop)

    plan = right_shift(ordinary)
    fitted = inserted(Problem(ordinary, hold=plan.hold), plan, caps)
    plan = replace_fields(fitted, purpose=state.plan.purpose, kept=state.plan.kept)
    earliest = promise = int(_ends(ordinary, plan)[-1])
    if times:
        key = f"promise {seed}"
        replications = Replications(
            ordinary, times, OUTLOOK_RUNS, key, hold=plan.hold, known=day.scenario
        )
        promise = max(earliest, safe_end(replications.outcomes(plan).ends[:, -1]))

    *ends, finish = _ends(rushed, right_shift(rushed), is_off_plan=True).tolist()
    delays = {
        other.id: from_ticks(end - limit)
        for other, end, limit in zip(state.jobs, ends, limits, strict=False)
        if other.due is not None and end > limit and not other.cancelled and finish < earliest
    }
    accepted = _accepted(
        day, state, Order(at, [*parts, replace(job, due=from_ticks(promise))]), plan
    )
    return Quote(
        job.id,
        from_ticks(earliest),
        from_ticks(promise),
        from_ticks(min(finish, earliest)),
        dict(sorted(delays.items(), key=lambda item: -item[1])),
        with_outlook(accepted, None if times.spreads else times.processing.variation, seed),
    )


def _ends(state: Snapshot, plan: Plan, is_off_plan: bool = False) -> Ints:
    """When each job is finished, if every time is as stated."""
    replications = Replications(state, Variability(), 1, "", hold=plan.hold)
    ends: Ints = replications.outcomes(plan, is_off_plan).ends[0]
    return ends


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
    if model := next((other for other in shop.jobs if other.id == job.like), None):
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


def _accepted(day: Schedule, state: Snapshot, order: Order, plan: Plan) -> Schedule:
    """The day with the order in it, as SimPy runs the new plan."""
    rule = None if day.has_past else usual_interruption(day.shop)
    run = Floor(_arrived(state, day, order), plan)
    run.out_of_turn = steps_out_of_turn(day, state)
    rows = after_its_past(day, run.run(), state.now)
    accepted = schedule_of(run, rows, joined(day, Scenario([order], rule)))
    return replace(accepted, impacts=day.impacts)
