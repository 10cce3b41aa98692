"""The planner's tables, in the same words for the terminal, the report and the workbook."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from statistics import fmean
from typing import NamedTuple

from ..records.days.scenario import all_jobs
from ..records.plans.objectives import Objectives
from ..records.plans.outlook import HIGHEST_CHANCE
from ..records.plans.schedule import Front, Impact, Schedule, Work, in_order
from ..records.plant.clock import clock_of
from ..records.plant.features import states_power
from ..records.plant.jobs import Job, label_of
from ..records.plant.orders import order_of
from ..records.plant.shop import Shop
from ..records.values import DECIMALS, Number, from_ticks, tidy, to_ticks
from .bottleneck import bottleneck
from .centres import Centres
from .changes import OrderChange, changed_orders, machine_changes, retimed
from .display import (
    counted,
    described,
    in_display_units,
    label,
    lasting,
    power_told,
    some,
    spoken,
    summary,
    when,
    worth_saying,
)
from .energy import PARTS, cost_split, energy_split, power_of, restarts
from .load import loads
from .orders import outcomes
from .parts import branches, mere_parts
from .status import OrderStatus, orders
from .usage import attendance_of, runs_of

_INDENT = "\N{NO-BREAK SPACE}" * 4
_DEEPEST = 12
ORDER_COLUMNS = (
    *("order", "product", "quantity", "due", "finish", "late by", "chance", "safe date"),
    "where it lost its time",
)
FEW_RUNS = 50
"""With fewer samples than this, a chance can be off by more than a tenth."""
NARROW_TIMES = "Real times often vary far more: bookings or a spread give truer chances."


class Figure(NamedTuple):
    """A cell as `text`, and for a spreadsheet as a `value` in a number format."""

    text: str
    value: object
    form: str

    def __str__(self) -> str:
        return self.text


Cell = str | Number | Figure | None


class Listing(NamedTuple):
    """A table under a sentence that sums it up. Its first rows may be `urgent`."""

    headline: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    urgent: int = 0


def moment(time: Number | None, shop: Shop) -> Cell:
    """A time as a cell: a date if the shop has a clock, and otherwise a number."""
    clock = clock_of(shop)
    form = "ddd d mmm hh:mm"
    return Figure(when(time, shop), clock.at(time), form) if clock and time is not None else time


def due_cell(due: Number | None, shop: Shop) -> Cell:
    """A due date as a cell. One at midnight is shown as the day before, which it ends."""
    if due is None or not (clock := clock_of(shop)) or clock.at(due).time() != datetime.min.time():
        return moment(due, shop)
    day = clock.at(due).date() - timedelta(days=1)
    return Figure(when(due, shop, is_due=True), day, "ddd d mmm")


def product_and_quantity(job: Job) -> tuple[Cell, Cell]:
    """The cells for what a job makes. A job that says nothing of that has empty ones."""
    return job.product, job.quantity if job.product or job.quantity != 1 else None


def filled(
    header: Sequence[str], rows: Sequence[Sequence[Cell]]
) -> tuple[list[str], list[list[Cell]]]:
    """A table without its empty columns."""
    kept = [
        i for i in range(len(header)) if not rows or any(row[i] not in (None, "") for row in rows)
    ]
    return [header[i] for i in kept], [[row[i] for i in kept] for row in rows]


def lateness_told(schedule: Schedule) -> str:
    """The lateness in words, as in "3 orders late, 2 d 4 h in all", or "" without due dates."""
    found = [o for o in outcomes(schedule) if o.job.due is not None and o.finish is not None]
    late = [outcome.late for outcome in found if outcome.late]
    if not late:
        return "No order late" if found else ""
    return f"{counted(len(late), 'order')} late, {lasting(sum(late), schedule.shop)} in all"


def outcome_told(schedule: Schedule) -> str:
    """The late orders, and then the objectives."""
    parts = lateness_told(schedule), summary(schedule.objectives, schedule.shop)
    return "; ".join(filter(None, parts))


def orders_listing(schedule: Schedule, most_causes: int = 3) -> Listing:
    """The late orders first, then the endangered ones, each with its chance and its safe date."""
    shop = schedule.shop

    def cells(status: OrderStatus) -> list[Cell]:
        job = status.job
        causes = list(status.causes.items())[:most_causes]
        why = [f"{lasting(time, shop)} {cause}" for cause, time in causes]
        if status.late and (job.due or 0) < 0:
            why.insert(0, "overdue at the start")
        return [
            job.id,
            *product_and_quantity(job),
            due_cell(job.due, shop),
            "cancelled" if status.finish is None else moment(status.finish, shop),
            lasting(status.late, shop) if status.late else None,
            None if status.chance is None else percent(min(status.chance, HIGHEST_CHANCE)),
            moment(status.safe_finish, shop),
            ", ".join(why),
        ]

    parts = mere_parts(schedule)
    found = [status for status in orders(schedule) if status.job.id not in parts]
    table = filled(ORDER_COLUMNS, list(map(cells, found)))
    endangered = sum(status.is_endangered for status in found)
    urgent = endangered + sum(status.late > 0 for status in found)
    return Listing(_orders_headline(schedule, endangered), *table, urgent)


def _orders_headline(schedule: Schedule, endangered: int) -> str:
    dated = sum(o.job.due is not None and o.finish is not None for o in outcomes(schedule))
    if not dated:
        return "No order has a due date."
    headline = f"{lateness_told(schedule)}, of {counted(dated, 'order')}."
    if outlook := schedule.outlook:
        headline += f" {endangered or 'None'} endangered. With {times_told(schedule)},"
        headline += f" expect {outlook.late_jobs.mean:.1f} late."
        if outlook.runs < FEW_RUNS:
            headline += f" That rests on only {outlook.runs} samples; give the search more time."
        if not outlook.spread:
            headline += f" {NARROW_TIMES}"
    return headline


def times_told(schedule: Schedule) -> str:
    """What the chances in a schedule's outlook rest on."""
    shop = schedule.shop
    if not (schedule.outlook and schedule.outlook.spread):
        return f"times varying by {schedule.outlook.variation if schedule.outlook else 0:.0%}"
    own = (shop.spread if machine.spread is None else machine.spread for machine in shop.machines)
    least, *others = sorted({spread for spread in own if spread is not None} or {0})
    return f"spreads of {least:g} to {others[-1]:g}" if others else f"a spread of {least:g}"


def parts_listing(schedule: Schedule) -> Listing:
    """Each assembly with the tree of its parts, and which of them it waits for."""
    shop = schedule.shop
    finished = {outcome.job.id: outcome for outcome in outcomes(schedule)}
    jobs = all_jobs(shop, schedule.scenario)
    starts = {order_of(jobs[row.job]): row.start for row in in_order(schedule.operations)[::-1]}
    rows: list[list[Cell]] = []
    for order, job, depth, is_last in branches(schedule):
        _, finish, late = finished[job.id]
        notes = [f"late by {lasting(late, shop)}"] * bool(late) + ["finished last"] * is_last
        rows.append(
            [
                order,
                _INDENT * min(depth - 1, _DEEPEST) + f"└ {job.id}" if depth else job.id,
                *product_and_quantity(job),
                moment(starts.get(job.id), shop),
                "cancelled" if finish is None else moment(finish, shop),
                ", ".join(notes),
            ]
        )
    headline = f"Orders that are assembled from parts: {len({row[0] for row in rows})}."
    header = ("order", "part", "product", "quantity", "start", "finish", "note")
    return Listing(headline, *filled(header, rows))


def percent(share: float) -> Figure:
    """A share as a cell."""
    return Figure(f"{share:.0%}", round(share, 4), "0%")


def load_listing(schedule: Schedule, centres: Centres | None = None) -> Listing:
    """How busy each machine, each skill and the fleet are, and which is the bottleneck."""
    found = loads(schedule)
    rows = list[list[Cell]]()
    worst = bottleneck(schedule, centres)
    for load in found:
        rare = [percent(value) if value else None for value in (load.setting_up, load.broken)]
        note = "bottleneck" if load.name in worst.loads else None
        rows.append([load.name, percent(load.working), *rare, percent(load.idle), note])
    headline = (
        f"The bottleneck is {worst.name}, which is busy for {worst.busy:.0%} of its open time."
    )
    if worst.waited:
        headline += f" Late orders wait {lasting(worst.waited, schedule.shop)} for it."
    setting_up = "setting up" + " or driving empty" * bool(schedule.trips)
    header = ("share of open time", "working", setting_up, "broken", "idle", "note")
    return Listing(headline, *filled(header, rows))


def energy_listing(schedule: Schedule) -> Listing:
    """What the energy and its cost are spent on, and when the power peaks."""
    shop = schedule.shop
    splits = {"energy": energy_split(schedule)}
    splits |= {"cost": cost_split(schedule)} if shop.tariff else {}

    def figure(name: str, value: float) -> Figure:
        shown = round(in_display_units(name, value, shop), DECIMALS)
        return Figure(spoken(name, value, shop), shown, "#,##0.00")

    parts = [part for part in PARTS if splits["energy"][part]]
    rows: list[list[Cell]] = [
        [part, *(figure(name, split[part]) for name, split in splits.items())] for part in parts
    ]
    rows.append(["in all", *(figure(name, sum(split.values())) for name, split in splits.items())])
    time, power = power_of(schedule).peak
    headline = f"The power peaks at {power_told(power, shop)}, first at {when(time, shop)}."
    if count := len(restarts(schedule)):
        headline += f" Times that a machine is switched off: {count}."
    return Listing(headline, ["used for", *(label(name, shop) for name in splits)], rows)


def batches_listing(schedule: Schedule) -> Listing:
    """Each run of the machines with a capacity: what it holds, and how full that makes it."""
    shop = schedule.shop
    attendance = attendance_of(schedule)
    rows: list[list[Cell]] = []
    wasted = 0.0
    shares = []
    for run in runs_of(schedule):
        first = run[0]
        machine = attendance.machines[first.machine]
        if machine.capacity is None:
            continue
        load = tidy(round(sum(attendance.jobs[row.job].size for row in run), DECIMALS))
        shares.append(share := min(1, load / machine.capacity))
        energy = machine.power * from_ticks(attendance.worked(first))
        wasted += (1 - share) * energy
        times = moment(first.start, shop), moment(first.end, shop)
        used = spoken("energy", energy, shop) if states_power(shop) else None
        holds = ", ".join(row.job for row in run)
        rows.append(
            [machine.id, *times, holds, f"{load} of {machine.capacity}", percent(share), used]
        )
    headline = f"Runs of machines that take batches: {len(rows)}"
    headline += f", {fmean(shares):.0%} full on average." if rows else "."
    if states_power(shop) and wasted:
        headline += f" The empty room in them accounts for {spoken('energy', wasted, shop)}."
    header = ("machine", "start", "end", "orders", "load", "full", "energy")
    return Listing(headline, *filled(header, rows))


def overview(schedule: Schedule, most_causes: int = 3) -> dict[str, Listing]:
    """What the report and the workbook say of any timed schedule."""
    found = {"orders": orders_listing(schedule, most_causes), "load": load_listing(schedule)}
    found |= {"parts": parts_listing(schedule)} if branches(schedule) else {}
    if any(machine.capacity for machine in schedule.shop.machines):
        found["batches"] = batches_listing(schedule)
    return found | ({"energy": energy_listing(schedule)} if states_power(schedule.shop) else {})


def objectives_listing(
    headline: str, rows: Mapping[str, Objectives], shop: Shop, optimised: Sequence[str] = ()
) -> Listing:
    """The objectives of several plans, one in each row."""
    names = worth_saying({name: 0 for values in rows.values() for name in values}, shop, optimised)
    cells = [
        [title, *(spoken(n, values[n], shop) if n in values else None for n in names)]
        for title, values in rows.items()
    ]
    return Listing(headline, ["", *names], cells)


def impact_listing(schedule: Schedule, impact: Impact) -> Listing:
    """What the events of one moment did, with right-shift beside the new plan."""
    shop = schedule.shop
    events = schedule.scenario.events if schedule.scenario else ()
    what = [
        described(e, shop)
        for e in events
        if str(e) in impact.events and to_ticks(e.time) == to_ticks(impact.time)
    ]
    headline = (
        f"At {when(impact.time, shop)}: {'; '.join(what)}. "
        f"Stops {'; '.join(impact.stopped) or 'no running operation'}. "
        f"Operations that change machine: {impact.machine_changes}."
    )
    rows = {"before": impact.before, "right-shift": impact.right_shift}
    rows |= {"new plan": impact.after} if impact.after != impact.right_shift else {}
    return objectives_listing(headline, rows, shop, schedule.optimised)


def moved_orders_listing(before: Schedule, after: Schedule) -> Listing:
    """The orders that finish at another time in the second schedule."""

    def cells(change: OrderChange) -> list[Cell]:
        job, old, new, shift = change
        notes = {"new": not old, "gone": not new, "now late": change.became_late}
        notes["no longer late"] = change.was_saved
        return [
            job,
            moment(old.finish, before.shop) if old else None,
            moment(new.finish, after.shop) if new else None,
            "+" * (shift > 0) + lasting(shift, after.shop) if shift else None,
            lasting(new.late, after.shop) if new and new.late else None,
            ", ".join(note for note, holds in notes.items() if holds),
        ]

    changes = changed_orders(before, after)
    later = sum(c.shift > 0 for c in changes)
    earlier = sum(c.shift < 0 for c in changes)
    late = [change.job for change in changes if change.became_late]
    headline = f"Orders that finish later: {later}; earlier: {earlier}. "
    headline += f"Now late: {some(late)}." if late else "None has become late."
    headline = headline if changes else "No order's finish changes."
    header = ("order", "finish before", "finish after", "moved by", "late by", "note")
    return Listing(headline, *filled(header, list(map(cells, changes))), len(late))


def changed_machines_listing(before: Schedule, after: Schedule, most: int = 24) -> Listing:
    """The machines whose work differs. A cell names at most `most` operations."""

    def named(rows: list[Work], schedule: Schedule) -> str:
        jobs = all_jobs(schedule.shop, schedule.scenario) if rows else {}
        steps = (label_of(jobs[row.job], row.operation) or row.operation for row in rows)
        return some((f"{row.job} ({step})" for row, step in zip(rows, steps, strict=True)), most)

    rows: list[list[Cell]] = [
        [name, named(gained, after), named(lost, before), named(reordered, after), len(retimed)]
        for name, gained, lost, reordered, retimed in machine_changes(before, after)
    ]
    headline = f"Machines whose work changes: {len(rows)}."
    header = ("machine", "takes on", "gives up", "in another turn", "other starts")
    return Listing(headline, *filled(header, rows))


def retimed_listing(typed: Schedule, outcome: Schedule) -> Listing:
    """The operations that did not get the start that was typed for them."""
    shop = outcome.shop
    pairs = retimed(typed, outcome)
    rows: list[list[Cell]] = [
        [new.job, new.operation, new.machine, moment(old.start, shop), moment(new.start, shop)]
        for old, new in pairs
    ]
    headline = (
        f"Operations that start at another time than typed: {len(rows)}. "
        "A start only sets the order; not_before holds an operation back."
    )
    return Listing(headline, ("order", "operation", "machine", "typed", "starts"), rows)


def front_listing(front: Front, picked: int) -> Listing:
    """A front's best plan in each objective, and the one that was picked."""
    chosen = {f"best {name}": front.best_index(name) for name in front.optimised}
    chosen = (chosen if len(front.solutions) > 1 else {}) | {"picked": picked}
    rows = {f"{title} (no. {i + 1})": front.solutions[i].objectives for title, i in chosen.items()}
    if front.expected:
        rows["picked, mean in the replications"] = front.expected[picked]
    headline = f"Plans on the front: {len(front.solutions)}."
    return objectives_listing(headline, rows, front.shop, front.optimised)
