"""What each machine, person and vehicle does, as lists to print and hand out."""

from collections import defaultdict
from collections.abc import Iterator

from msgspec.structs import replace

from ....records.days.scenario import all_jobs
from ....records.plans.schedule import AnyRow, Schedule, Setup, Work, in_order, span
from ....records.plant.calendars import all_open
from ....records.plant.clock import clock_of, day_name
from ....records.plant.crew import Member, post_of, skills_of
from ....records.plant.jobs import Job, label_of, lag_of
from ....records.plant.shop import Shop
from ....records.values import from_ticks, to_ticks
from ....reports.display import lasting, when
from ....reports.energy import switch_offs
from ....reports.listings import Cell, Figure, filled, product_and_quantity
from ....reports.usage import attendance_of, batches_of, duties_of, ticks
from ..output import Note, SheetRows
from .centre_lists import centre_lists

_WHEN_AND_WHAT = ("date", "start", "end", "order", "product", "quantity")
_OF_MACHINES = (
    *_WHEN_AND_WHAT,
    "operation",
    "label",
    "batch",
    "setup",
    "setup from",
    "crew",
    "note",
)
_OF_MEMBERS = (*_WHEN_AND_WHAT, "task", "machine", "operation", "label", "with", "note")
_MACHINE_RULE = (
    "Work down this list. Once the day has left the plan, and your next job is not here:",
    "take the first job on the list that is here or on its way, if with its setups it delays the",
    "awaited job by at most half the wait, or not at all while a rush order is in the shop.",
    "Never pass a job that is kept, call no setter out of turn, and keep to every 'not before'.",
)
_BATCH_RULE = (
    "Once the day has left the plan, a batch waits at most half its own time for a job that is on",
    "its way. Fill any free room with like jobs that are here, if that makes the run no longer.",
)
_MEMBER_RULE = (
    "Work down this list. Once the day has left the plan, go to the first task on it whose job is",
    "at hand or next to come. Until that is due, help any machine that asks for a skill of yours,",
    "if you delay your own task by at most half the wait, or not at all if that is a rush order.",
)
_VEHICLE_RULE = (
    "Work down this list. Once the day has left the plan, and your next job is not ready:",
    "carry another ready job if you are back in time, and no other AGV is there sooner for it.",
    "Take rush orders first, then your own list, then the nearest job.",
)
_POOLED_MEMBER_RULE = (
    "This list is a forecast. Once the day has left the plan, go to whichever machine has taken a",
    "job that needs you. If none has, go where the work centres' lists have the most urgent job.",
)
_POOLED_VEHICLE_RULE = (
    "This list is a forecast. Once the day has left the plan, carry rush orders first, then jobs",
    "that a machine has taken, then any other whose next place is known; of these, the nearest.",
)
_RULES = {
    "strict": ((), (), ()),
    "adaptive": (_MACHINE_RULE, _MEMBER_RULE, _VEHICLE_RULE),
    "pooled": ((), _POOLED_MEMBER_RULE, _POOLED_VEHICLE_RULE),
}
"""How the lists of machines, members and vehicles are followed. The strict floor needs no rule."""
Notes = dict[tuple[str, int], str]
"""Remarks for a work list, by whether they belong to a "start" or an "end", and its tick."""


def work_lists(schedule: Schedule) -> Iterator[tuple[str, SheetRows]]:
    """The name and the printable list of work of each machine, member and vehicle.

    On the pooled floor the machines of a work centre share one list.
    """
    shop = schedule.shop
    rules = ([[Note(line)] for line in rule] for rule in _RULES[schedule.floor])
    of_machines, of_members, of_vehicles = rules
    jobs = all_jobs(schedule.shop, schedule.scenario)
    switching = _switching(schedule) if schedule.is_timed else {}
    lanes: dict[str, list[Work | Setup]] = defaultdict(list)
    rows: list[Work | Setup] = [*schedule.setups, *schedule.operations]
    for row in in_order(rows):
        lanes[row.machine].append(row)
    if schedule.floor == "pooled":
        yield from centre_lists(schedule)
    for machine in () if schedule.floor == "pooled" else shop.machine_ids:
        listed = _machine_rows(lanes[machine], schedule, switching.get(machine, {}))
        header, cells = filled(_OF_MACHINES, list(listed))
        is_oven = (
            schedule.floor == "adaptive" and attendance_of(schedule).machines[machine].capacity
        )
        yield machine, [header, *cells, *of_machines, *([Note(n)] for n in _BATCH_RULE if is_oven)]
    for member in shop.crew if schedule.is_timed else ():
        header, cells = filled(_OF_MEMBERS, list(_member_rows(member, schedule)))
        yield member.id, [header, *cells, *of_members]
    loads: dict[str, list[list[Cell]]] = defaultdict(list)
    for trip in in_order([trip for trip in schedule.trips if trip.job]):
        loads[trip.vehicle].append(
            [*_when_and_what(trip, jobs, shop), trip.origin, trip.destination]
        )
    for vehicle in shop.vehicle_ids:
        header, cells = filled((*_WHEN_AND_WHAT, "from", "to"), loads[vehicle])
        yield vehicle, [header, *cells, *of_vehicles]


def _switching(schedule: Schedule) -> dict[str, Notes]:
    shop = schedule.shop
    notes = defaultdict[str, Notes](dict)
    for machine in shop.machines:
        for gap in switch_offs(schedule)[machine.id]:
            on = when(from_ticks(gap.end - to_ticks(machine.restart_time)), shop)
            notes[machine.id]["start", gap.end] = f"switch on {on}"
            notes[machine.id]["end", gap.start] = f"switch off {when(from_ticks(gap.start), shop)}"
    return notes


def _machine_rows(
    lane: list[Work | Setup], schedule: Schedule, switching: Notes
) -> Iterator[list[Cell]]:
    """A machine's list. A setup shares the row of its operation if that follows directly."""
    shop = schedule.shop
    attendance = attendance_of(schedule)
    jobs = attendance.jobs
    setup: list[Cell] = [None, None]
    setters: list[str] = []
    batches = batches_of(schedule)
    for row, after in zip(lane, [*lane[1:], None], strict=False):
        notes = ["interrupted"] * row.interrupted
        if isinstance(row, Setup):
            length = from_ticks(attendance.worked(row))
            setup = [lasting(length, shop), _clock_time(span(row)[0], shop, "ddd hh:mm")]
            setters = [f"set up by {', '.join(row.crew)}"] * bool(row.crew)
            run = batches.get(after, []) if isinstance(after, Work) else []
            if (row.job, row.operation) in ((own.job, own.operation) for own in run):
                continue
            notes.append("setup only")
        else:
            edges = zip(("start", "end"), ticks(row), strict=True)
            notes += [f"not before {when(row.not_before, shop)}"] if row.not_before else []
            lag = lag_of(jobs[row.job], row.operation) if row.job in jobs else 0
            notes += [f"then waits {lasting(lag, shop)}"] * bool(lag and not row.interrupted)
            notes += _company(row, schedule)
            notes += ["kept"] * row.kept + ["out of turn"] * row.out_of_turn
            notes += [switching[edge] for edge in edges if edge in switching]
        label = label_of(jobs[row.job], row.operation) if row.job in jobs else None
        crew = "; ".join([*(row.crew if isinstance(row, Work) else ()), *setters])
        yield [
            *_when_and_what(row, jobs, shop),
            row.operation,
            label,
            row.batch if isinstance(row, Work) else None,
            *setup,
            crew,
            ", ".join(notes),
        ]
        setup = [None, None]
        setters = []


def _member_rows(member: Member, schedule: Schedule) -> Iterator[list[Cell]]:
    """A person's or a tool's list: the duties of its post, as far as it is there for them."""
    attendance = attendance_of(schedule)
    post = post_of(member)
    for row in duties_of(schedule)[post]:
        if attendance.fault_in(row) or attendance.skills(row)[
            row.crew.index(post)
        ] not in skills_of(member):
            continue
        start, end = ticks(row)
        hours = all_open([attendance.staffed(row), attendance.crew.hours[member.id]])
        spans = list(hours.within(start, max(end, start + 1))) if hours.shifts else []
        if not spans:
            continue
        first = spans[0][0]
        last = min(end, spans[-1][1])
        notes = ["take over"] * (first > start) + ["interrupted"] * row.interrupted
        notes += _company(row, schedule) if isinstance(row, Work) else []
        notes += ["not finished by then"] * (last < end)
        own = replace(row, start=from_ticks(first), end=from_ticks(last))
        yield [
            *_when_and_what(own, attendance.jobs, schedule.shop),
            "set up" if isinstance(row, Setup) else "run",
            row.machine,
            row.operation,
            label_of(attendance.jobs[row.job], row.operation),
            ", ".join(other for other in row.crew if other != post),
            ", ".join(notes),
        ]


def _company(row: Work, schedule: Schedule) -> list[str]:
    mates = [other.job for other in batches_of(schedule)[row] if other is not row]
    return [f"together with {', '.join(mates)}"] if mates else []


def _when_and_what(row: AnyRow, jobs: dict[str, Job], shop: Shop) -> list[Cell]:
    (start, end) = span(row)
    clock = clock_of(shop)
    job = jobs.get(row.job or "")
    day = clock and Figure(day_name(clock.at(start)), clock.at(start).date(), "ddd d mmm")
    is_overnight = clock and clock.at(start).date() != clock.at(end).date()
    return [
        day,
        _clock_time(start, shop, "hh:mm"),
        _clock_time(end, shop, "ddd hh:mm" if is_overnight else "hh:mm"),
        row.job,
        *(product_and_quantity(job) if job else (None, None)),
    ]


def _clock_time(time: float, shop: Shop, form: str) -> Cell:
    return Figure(form, clock.at(time), form) if (clock := clock_of(shop)) else time
