"""Plans that go on around a planner's pins. A pin holds its own step, and no other."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace as replace_fields

from msgspec.structs import replace

from ..records.days.scenario import all_jobs
from ..records.plans.calm import AS_GOOD
from ..records.plans.pins import Pin
from ..records.plans.schedule import Schedule, Work, purpose_of
from ..records.plant.clock import offset_between
from ..records.plant.jobs import Job, label_of
from ..records.plant.shop import Shop
from ..records.record import remembered
from ..records.values import to_ticks
from ..reports.display import lasting, when
from ..sim import Snapshot
from ..sim.building.fitting import fitted
from ..sim.building.wishes import Wishes, wishes_in
from ..sim.days.history import variation_of
from ..sim.days.plans import plan_of
from ..sim.days.rows import rows_of
from ..sim.days.simulation import schedule_of
from ..sim.model.projection import forecast, project


@remembered
def first_state(shop: Shop) -> Snapshot:
    """A shop at its time 0. Callers share it, and so work on copies."""
    return Snapshot.of(shop)


def going_on(shop: Shop, plans: Sequence[Schedule], pins: Iterable[Pin] = ()) -> Schedule:
    """The last of some timed `plans` as it goes on in a shop, with no search.

    The earlier ones place the steps that it lacks. New jobs come last, unless they are rush jobs.
    """
    state = first_state(shop)
    wishes = wishes_in(state, plans)
    wishes.pin(state, pins)
    return fulfilled(shop, wishes, plans[-1])


def carried_on(shop: Shop, plans: Sequence[Schedule], pins: Sequence[Pin] = ()) -> Schedule:
    """The same after facts. If they delay any work, an adaptive floor leaves the plan.

    The rows are then what that floor does, unless they are about as good as they are.
    """
    state = first_state(shop)
    wishes = wishes_in(state, plans)
    wishes.pin(state, pins)
    plan = fulfilled(shop, wishes, plans[-1])
    if plan.floor == "strict" or not _is_delayed(plan, wishes):
        return plan
    state = replace_fields(state.on_floor(plan.floor), is_off_plan=True)
    run = forecast(state, plan_of(plan, state))
    adapted = going_on(shop, [replace(plan, **rows_of(run))], pins)
    lateness, length = _lateness(adapted)
    return plan if _lateness(plan) <= (AS_GOOD * lateness, AS_GOOD * length) else adapted


def _is_delayed(plan: Schedule, wishes: Wishes) -> bool:
    numbers = {job.id: number for number, job in enumerate(plan.shop.jobs)}
    for row in plan.operations:
        wish = wishes.works.get((numbers[row.job], row.operation - 1))
        is_running = row.operation == 1 and plan.shop.jobs[numbers[row.job]].running
        if not is_running and (not wish or to_ticks(row.start or 0) > wish.start):
            return True
    return False


def _lateness(plan: Schedule) -> tuple[float, float]:
    return plan.objectives.get("tardiness", 0), plan.objectives["makespan"]


def fulfilled(shop: Shop, wishes: Wishes, model: Schedule) -> Schedule:
    """What SimPy makes of some wishes, on the floor and for the purpose of a `model` plan."""
    state = first_state(shop).on_floor(model.floor)
    state.variation = variation_of(model)
    hold = model.hold and max(0, to_ticks(model.hold - offset_between(model.shop, shop)))
    plan = replace_fields(fitted(state, wishes, int(hold)), purpose=purpose_of(model))
    return schedule_of(project(state, plan))


def with_pins_of(old: Schedule, new: Schedule) -> Schedule:
    """A later plan in which exactly those operations are marked as `kept` that were in `old`.

    A search marks all that it had to keep for the pins' sake, and another day's plan has no marks.
    """

    def key(row: Work, schedule: Schedule) -> tuple[str, int]:
        route = all_jobs(schedule.shop, schedule.scenario)[row.job].operations
        return row.job, len(route) - row.operation  # This stays when first operations are done.

    pins = {key(row, old) for row in old.operations if row.kept}
    marked = ((row, key(row, new) in pins) for row in new.operations)
    rows = [row if row.kept == kept else replace(row, kept=kept) for row, kept in marked]
    return replace(new, operations=rows)


def step_told(job: Job, operation: int) -> str:
    """A step as people name it, as in "A-7, Turn" or "A-7, step 2"."""
    return f"{job.id}, {label_of(job, operation) or f'step {operation}'}"


def pushed_pins(plan: Schedule, pins: Iterable[Pin], shop: Shop | None = None) -> Iterator[str]:
    """A sentence for each pin that a plan could not keep. They may be an earlier `shop`'s."""
    shop = shop or plan.shop
    offset = offset_between(shop, plan.shop)
    jobs = all_jobs(plan.shop, plan.scenario)
    wanted = {(p.job, len(jobs[p.job].operations) - p.later): p for p in pins if p.job in jobs}
    for row in plan.operations:
        pin = wanted.get((row.job, row.operation))
        if not pin or (jobs[row.job].running and row.operation == 1):
            continue
        name = step_told(jobs[row.job], row.operation)
        start = (row.start or 0) + offset
        if row.machine != pin.machine:
            yield f"The pin on {name} cannot hold, since {pin.machine} no longer does that step."
        elif to_ticks(start) > to_ticks(pin.start):
            delay = lasting(start - pin.start, shop)
            yield f"The pin on {name} is pushed by {delay}, to {when(start, shop)}."
