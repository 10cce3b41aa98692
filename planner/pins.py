"""Plans that go on around a planner's pins. A pin holds its own step, and no other."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace as replace_fields

from msgspec.structs import replace

from ..records.days.scenario import all_jobs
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
from ..sim.days.simulation import schedule_of
from ..sim.model.projection import project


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


def pushed_pins(plan: Schedule, pins: Iterable[Pin]) -> Iterator[str]:
    """A sentence for each pin that a plan could not keep."""
    shop = plan.shop
    jobs = all_jobs(shop, plan.scenario)
    wanted = {(p.job, len(jobs[p.job].operations) - p.later): p for p in pins if p.job in jobs}
    for row in plan.operations:
        pin = wanted.get((row.job, row.operation))
        if not pin or (jobs[row.job].running and row.operation == 1):
            continue
        name = step_told(jobs[row.job], row.operation)
        start = row.start or 0
        if row.machine != pin.machine:
            yield f"The pin on {name} cannot hold, since {pin.machine} no longer does that step."
        elif to_ticks(start) > to_ticks(pin.start):
            delay = lasting(start - pin.start, shop)
            yield f"The pin on {name} is pushed by {delay}, to {when(start, shop)}."
