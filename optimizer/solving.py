"""From a shop to a front of schedules."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from msgspec.structs import replace as changed

from ..records.options import option
from ..records.plans.objectives import TABLE
from ..records.plans.pins import Pin, pins_of
from ..records.plans.purpose import AUTO, check_floor, usual_floor, usual_variation
from ..records.plans.schedule import Solution, purpose_of
from ..records.plant.shop import with_spread
from ..records.values import check_variation
from ..scenarios import Front, InputError, Risk, Scenario, Schedule, Shop
from ..sim import Plan, Snapshot
from ..sim.building.repair import completed
from ..sim.compiled.event_loop import Outcomes
from ..sim.days.carrying import still_holding
from ..sim.days.plans import first_steps_of
from ..sim.days.rows import rows_of
from ..sim.model.projection import project
from ..sim.risk.outlook import OUTLOOK_RUNS
from ..sim.risk.replications import Replications, mean_of
from ..sim.state.scoring import stated
from ..sim.state.variability import Variability
from .calm import calm_plans
from .evolution.budget import Budget, Monitor
from .evolution.settings import Settings
from .pinning import tie_to_machines, with_room_for
from .pooling import for_pooled_floor, on_best_floor
from .problem.encoding import Problem, warn_of_dropped_waits
from .problem.keeping import Kept
from .searching import SearchTask, best_in_means, for_stated_times, for_variation, search_task
from .timing.finishing import retimed, times_plans
from .uncertainty.fronts import front_in_means, sharing_a_front
from .uncertainty.planning import side_by_side
from .uncertainty.settling import as_the_floor_runs
from .uncertainty.sources import Uncertainty
from .uncertainty.tuning import TUNING, closing_seconds, closing_share
from .uncertainty.waiting import with_safe_waits


def solve(
    shop: Shop,
    *,
    start: Schedule | None = None,
    also_from: Sequence[Schedule] = (),
    keep: Schedule | None = None,
    risk: Risk | None = None,
    against: Sequence[Scenario] = (),
    monitor: Monitor | None = None,
    floor: str | None = None,
    variation: float | None = None,
    calm: bool | None = None,
    pins: Schedule | None = None,
    **options: Any,
) -> Front:
    """Evolve plans for `shop`, and return the non-dominated ones as SimPy executes them.

    `options` are `objectives` (makespan, energy and workload), `algorithm` ("memetic"), `evaluator`
    ("compiled"), `seed` (0), `workers` (all cores), and `time_limit` in seconds, `generations`,
    `evaluations`, `population`, `crossover` and `mutation`, which default to the algorithm's own.
    An invalid one raises `InputError`. The first objective leads the search, and
    `objectives="auto"` takes those that the command would. For `energy` and `cost`, "memetic" also
    sets `not_before`.

    Plans are made for the "strict", the "adaptive" or the "pooled" `floor`. With a `variation`, or
    by default with the shop's spreads or its own variation, they are judged by their means over
    replications with such times, and each has an `outlook`. The pooled floor then gets one plan,
    for the first objective. Under `objectives="auto"` the floor is "auto" too: for a shop with
    spreads that on which it does best, and else "adaptive" if it is dated, with a variation of 0.2.

    Jobs that are `rush` are first planned alone, and no plan lets them end later than that. The
    pooled floor just takes them first. Otherwise the front is no worse than `start`, from which
    `stability` and `moves` are then measured. It may be any other day's plan, with other orders. A
    `calm` front goes from no move to a plan from scratch, and `pick("calm")` takes a plan with few
    moves. That is the default under `objectives="auto"` for a dated shop with a `start`.

    The search starts from the plans `also_from` too, but measures nothing from them. The operations
    of `keep`, which are the first ones of their jobs, come first on their machines. The `kept`
    operations of the timed plan `pins` stay on their machines and at their times, as far as their
    jobs allow, and hold nothing else. With a `risk`, or scenarios to plan `against`, the objectives
    are their means under right-shift, and plans keep their slack.
    """
    asked = Settings(**options)
    if variation is not None:
        shop = with_spread(shop, None)
    state, settings, plans = _first_problem(shop, asked, start)
    plans += [completed(state, still_holding(other, state)) for other in also_from]
    floor = floor or (AUTO if asked.is_auto else "strict")
    chooses_floor = floor == AUTO and shop.has_spreads
    usual = "adaptive" if chooses_floor else usual_floor(shop)
    state = state.on_floor(usual if floor == AUTO else check_floor(floor, option("floor")))
    uncertainty = _uncertainty(state, asked, variation, risk, against)
    held = pins_of(pins, shop) if pins else []
    for name, is_given in (("keep", keep is not None), ("calm", calm), ("pins", held)):
        if is_given and (risk or against):
            cause = f"this cannot be combined with {option('risk')} or {option('against')}"
            raise InputError(cause, option(name))
    if calm and start is None:
        raise InputError(f"a plan can only stay close to a {option('start')}", option("calm"))
    if calm is None:
        calm = asked.is_auto and shop.is_dated and bool(start) and not (risk or against)
    if calm:
        settings = replace(settings, objectives=_without_moves(settings.objectives))
    if held and keep is not None:
        raise InputError(f"this cannot be combined with {option('keep')}", option("pins"))
    plans = [with_room_for(state, plan, held) for plan in plans] if held else plans
    tie_to_machines(state, held)
    kept = None if keep is None else Kept(state, first_steps_of(keep, state))
    task = search_task(state, settings, plans, kept, monitor)
    if not pins and (not times_plans(state, settings) or risk or against):
        warn_of_dropped_waits(sum(len(plan.not_before) for plan in task.starts), option("keep"))
    if uncertainty.times or not uncertainty.is_variation:
        task = task.stage(0, 1 - closing_share(task.problem, settings.with_defaults()))
    if not task.problem.size:
        calm = chooses_floor = False
    elif not uncertainty.is_variation:
        return _for_risk(task, state, uncertainty)
    times = uncertainty.times
    if not calm:
        state, plans = _from_scratch(task, state, times, chooses_floor)
        plans = _around(held, state, plans, task.settings, times)
        return _finished(state, plans, task.settings, times, waits=not risk)
    share = TUNING.calm_share
    state, plans = _from_scratch(task.stage(0, 1 - share), state, times, chooses_floor)
    lead = Problem(state, settings.objectives[:1])
    fresh = plans[0] if times else min(plans, key=lambda plan: lead.evaluate(lead.encode(plan)))
    plans = calm_plans(task.stage(1 - share, share), state, times, fresh)
    settings = replace(task.settings, objectives=(*settings.objectives, "moves"))
    plans = _around(held, state, plans, settings, times)
    return _finished(state, plans, settings, times, waits=True)


def _around(
    pins: Sequence[Pin], state: Snapshot, plans: list[Plan], settings: Settings, times: Variability
) -> list[Plan]:
    """The plans with room for the pins, as far as they are still a front."""
    if not pins:
        return plans
    problem = Problem(state, settings.objectives)
    plans = [with_room_for(state, plan, pins) for plan in plans]
    if not times:  # Under variation they are in the order of their worth already.
        plans.sort(key=lambda plan: problem.evaluate(problem.encode(plan)))
    return sharing_a_front(problem, plans, len(plans))


def _without_moves(objectives: Sequence[str]) -> list[str]:
    return [name for name in objectives if not TABLE[name].needs_plan] or ["makespan"]


def _from_scratch(
    task: SearchTask, state: Snapshot, times: Variability, chooses_floor: bool
) -> tuple[Snapshot, list[Plan]]:
    """The plans that the search finds, and the shop on the floor for which they are made."""
    if not times:
        return state, for_stated_times(task)
    if chooses_floor:
        floor, plans = on_best_floor(task, times)
        return state.on_floor(floor), plans
    is_pooled = state.is_pooled and task.problem.size
    return state, (for_pooled_floor if is_pooled else for_variation)(task, times)


def _finished(
    state: Snapshot, plans: list[Plan], settings: Settings, times: Variability, waits: bool
) -> Front:
    if not times:
        return _front_of(state, plans, settings.objectives)
    return _front_with_outlooks(state, plans, settings, times, waits and not state.is_pooled)


def _uncertainty(
    state: Snapshot,
    asked: Settings,
    variation: float | None,
    risk: Risk | None,
    against: Sequence[Scenario],
) -> Uncertainty:
    """What the plans must be ready for. A risk's `processing` wins over the variation."""
    shop = state.site.shop
    if risk and against:
        raise InputError(f"give either {option('risk')} or {option('against')}")
    check_variation(variation or 0, option("variation"))
    assumes = asked.is_auto and not (risk or against)
    times = Variability.of(
        shop, variation, usual_variation(shop) if assumes else shop.variation or 0
    )
    if risk and risk.processing:
        times = Variability(risk.processing)
    is_only_variation = risk and times and not (risk.failures or risk.rush_orders)
    return Uncertainty(times, None if is_only_variation and state.is_adaptive else risk, against)


def _for_risk(task: SearchTask, state: Snapshot, uncertainty: Uncertainty) -> Front:
    if state.is_pooled and uncertainty.times:
        plans = for_pooled_floor(task, uncertainty.times)
    else:
        found = islice(best_in_means(task, uncertainty), TUNING.most_plans)
        plans = [as_the_floor_runs(state, plan, uncertainty.times, task.settings) for plan in found]
    mean = uncertainty.for_report(task.problem, task.settings, OUTLOOK_RUNS)
    plans, expected = front_in_means(task.problem, plans, mean)
    if uncertainty.times and state.is_adaptive:
        front = _front_with_outlooks(state, plans, task.settings, uncertainty.times)
    else:
        front = _front_of(state, plans, task.settings.objectives)
    return changed(front, expected=expected)


def _front_with_outlooks(
    state: Snapshot, plans: list[Plan], settings: Settings, times: Variability, waits: bool = False
) -> Front:
    """The plans with their means and outlooks in replications that no search has seen.

    With `waits`, they first get those that are safe in those replications.
    """
    key = f"outlook {settings.seed}"
    seconds = closing_seconds(settings, len(plans))
    replications = Replications(state, times, OUTLOOK_RUNS, key, seconds=seconds)
    names = tuple(settings.objectives)

    def waiting(plan: Plan, before: Outcomes) -> tuple[Plan, Outcomes]:
        if budget.is_over():
            return plan, before
        timing = partial(retimed, settings=settings, fixed=plan.kept)
        return with_safe_waits(replications, plan, names, timing, before)

    outcomes = side_by_side(replications.outcomes, plans, settings)
    # Which waits are safe shows only in rare delays, so it takes many samples.
    if waits and times_plans(state, settings) and 2 * replications.runs >= OUTLOOK_RUNS:
        budget = Budget(closing_seconds(settings))
        timed = side_by_side(lambda n: waiting(plans[n], outcomes[n]), range(len(plans)), settings)
        plans = sharing_a_front(Problem(state, names), (plan for plan, _ in timed), len(plans))
        outcomes = [next(runs for own, runs in timed if own is plan) for plan in plans]
    front = _front_of(state, plans, names)
    solutions = [
        changed(solution, outlook=replications.outlook(plan, runs))
        for solution, plan, runs in zip(front.solutions, plans, outcomes, strict=True)
    ]
    expected = []
    for solution, runs in zip(solutions, outcomes, strict=True):
        # What a plan changes is plain on paper, whatever the floor then makes of it.
        changes = {name: solution.objectives[name] for name in names if TABLE[name].needs_plan}
        expected.append(stated(mean_of(runs), state, names) | changes)
    return changed(front, solutions=solutions, expected=expected)


def _first_problem(
    shop: Shop, settings: Settings, start: Schedule | None
) -> tuple[Snapshot, Settings, list[Plan]]:
    """The snapshot at time 0, the settings that apply to it, and the plans to start from."""
    state = Snapshot.of(shop)
    settings = settings.for_shop(state.rules, purpose_of(start))
    if start is None:
        return state, replace(settings, objectives=_without_moves(settings.objectives)), []
    old = still_holding(start, state)
    plan = completed(state, old)
    known = old.assignment()
    starts = project(state, plan).starts()
    state.promised = {step: promise for step, promise in starts.items() if step in known}
    return state, settings, [plan]


def _front_of(state: Snapshot, plans: Sequence[Plan], optimised: Sequence[str]) -> Front:
    solutions = []
    for plan in plans:
        floor = project(state, plan)
        solutions.append(Solution(stated(floor.score(), state, optimised), **rows_of(floor)))
    return Front(state.site.shop, solutions, optimised, floor=state.floor)
