"""Random shops and scenarios, small builders, and access to the public data."""

import csv
import json
import os
import runpy
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.cli import main
from ambro.formats.documents import to_json, to_tree
from ambro.records.plans.schedule import rows_in
from ambro.records.plant.crew import post_of
from ambro.scenarios import (
    Absence,
    Breakdown,
    Calendar,
    Cancel,
    Change,
    InputError,
    Job,
    Machine,
    Member,
    NewJob,
    Order,
    Product,
    Repair,
    Review,
    RushOrder,
    Scenario,
    Schedule,
    Shop,
    Tariff,
    Transport,
    Trip,
    TrueTime,
    Vehicle,
    VehicleBreakdown,
    Work,
    read_shop,
)
from ambro.sim import Snapshot, check, simulate
from ambro.sim.building.draft import Draft, earliest_completion
from ambro.sim.days.simulation import schedule_of
from ambro.sim.model.projection import project
from ambro.sim.state.batches import may_join

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("AMBRO_SHARED", ROOT.parent / "shared"))
DATA = SHARED / "data"
SAMPLES = ROOT / "tests" / "samples" / "v1"
OUTSIDE_CHECKER = SHARED / "tools" / "verify.py"
needs_shared = pytest.mark.skipif(not DATA.is_dir(), reason="the public data is not here")

TIMES = st.sampled_from([0, 1, 1, 2, 3, 5, 8, 0.5, 2.125])
POWERS = st.sampled_from([0, 1, 0.1, 3.7])
EVENTS = [Breakdown, RushOrder, Order, Cancel, VehicleBreakdown, Repair, Repair, Change, Review]


def fewer_examples(test):
    """For a property that searches or writes a workbook in each example, and so is slow."""
    return settings(max_examples=settings().max_examples // 2)(test)


@st.composite
def spans(draw, until=40, least=0):
    edges = st.lists(st.integers(0, until), min_size=2, max_size=2, unique=True)
    return [tuple(sorted(pair)) for pair in draw(st.lists(edges, min_size=least, max_size=3))]


@st.composite
def calendars(draw):
    period = draw(st.sampled_from([12, 5, None, 24]))
    return Calendar(period, period and draw(spans(period, least=1)), draw(spans()), draw(spans()))


def is_open(calendar, maintenance, time):
    def holds(spans, time):
        return any(start <= time < end for start, end in spans)

    is_shift = not calendar.period or holds(calendar.open, time % calendar.period)
    is_usual = is_shift and not holds(calendar.closed, time)
    return (is_usual or holds(calendar.extra, time)) and not holds(maintenance, time)


@st.composite
def routes(draw, machines, most=3):
    options = st.dictionaries(st.sampled_from(machines), TIMES, min_size=1, max_size=3)
    return draw(st.lists(options, min_size=1, max_size=most))


@st.composite
def shops(draw, most_jobs=4, most_operations=3, side_powers=POWERS):
    names = [f"M{i + 1}" for i in range(draw(st.integers(1, 4)))]
    machines = [Machine(name, draw(POWERS), draw(side_powers)) for name in names]
    jobs = [
        Job(
            f"J{i + 1}",
            draw(routes(names, most_operations)),
            draw(st.just(0) | TIMES),
            draw(st.none() | TIMES),
            draw(POWERS),
        )
        for i in range(draw(st.integers(1, most_jobs)))
    ]
    transport = None
    if vehicles := draw(st.sampled_from([1, 2, 0, 3])):
        places = ["RAW", *names, "FIN"]
        times = [[draw(TIMES) for _ in places] for _ in places]
        source, sink = draw(st.sampled_from([("RAW", "FIN"), ("RAW", "RAW"), ("M1", names[-1])]))
        powers = draw(POWERS), draw(side_powers)
        transport = Transport(vehicles, places, source, sink, times, draw(st.booleans()), *powers)
    return Shop(machines, jobs, transport)


@st.composite
def weeks(draw, **sizes):
    """A shop with calendars, setups, products, handling and part-made jobs, or some of them."""
    shop = draw(shops(**sizes))
    names, family = shop.machine_ids, st.sampled_from(["a", "b", "J1", "P"])
    hours = {name: draw(calendars()) for name in ("early", "late")}
    machines = [
        replace(
            machine,
            calendar=draw(st.sampled_from([*hours, None])),
            maintenance=draw(st.just(()) | spans()),
            breaks=draw(st.sampled_from(["pause", "fit", "run"])),
            set_for=draw(st.none() | family),
        )
        for machine in shop.machines
    ]
    product = Product("P", draw(routes(names, 2)), family=draw(st.none() | family))
    places = st.none() | st.sampled_from(shop.transport.locations if shop.transport else names)
    jobs = []
    for job in shop.jobs:
        each = st.lists(family, min_size=len(job.operations), max_size=len(job.operations))
        if draw(st.integers(0, 4)) == 4:
            job = replace(job, operations=(), product="P", quantity=draw(st.integers(1, 2)))
        else:
            job = replace(job, family=draw(st.none() | family | each))
        jobs.append(replace(job, at=draw(places)))
    anyone = st.just("*") | family
    table = st.dictionaries(anyone, st.dictionaries(anyone, TIMES, min_size=1), min_size=1)
    setups = draw(st.dictionaries(st.sampled_from(["*", *names]), table))
    if draw(st.integers(0, 3)) < 2:
        setups.setdefault("*", {}).setdefault("*", {})["*"] = draw(st.sampled_from([2, 0.5, 5]))
    transport = shop.transport and replace(shop.transport, handling=draw(TIMES))
    week = {"calendars": hours, "products": [product], "setups": setups}
    try:
        return Shop(machines, jobs, transport, **week)
    except InputError:  # An operation fits no shift.
        machines = [replace(m, breaks=m.breaks.replace("fit", "pause")) for m in machines]
        return Shop(machines, jobs, transport, **week)


@st.composite
def tariffs(draw):
    period = draw(st.sampled_from([7, None, 24, 1.5]))
    times = draw(st.lists(st.sampled_from([0.5, 1, 3, 6.125, 10, 20]), max_size=3, unique=True))
    times = [0, *sorted(time for time in times if time < (period or 99))]
    prices = st.sampled_from([0.3, 0.1, 0, 2, 0.2137])
    return Tariff([(time, draw(prices)) for time in times], period)


@st.composite
def metered(draw, **sizes):
    """A shop with a tariff, restarts or both."""
    shop = draw(weeks(**sizes) | shops(**sizes))
    machines = [
        replace(machine, restart_energy=draw(TIMES | st.none()), restart_time=draw(TIMES))
        for machine in shop.machines
    ]
    return replace(shop, machines=machines, tariff=draw(tariffs() | tariffs() | st.none()))


@st.composite
def assemblies(draw, shop_strategy):
    """A shop in which some operations have lags, and some jobs wait for others."""
    shop, jobs = draw(shop_strategy), {}
    for job in draw(st.permutations(shop.jobs)):
        lags = [draw(st.sampled_from([0, 0, 1.5, 7])) for _ in job.operations]
        can_wait = not (job.running or job.done)
        parts = [part for part in jobs if can_wait and draw(st.integers(0, 2)) == 1]
        jobs[job.id] = replace(job, lags=lags, after=parts)
    return replace(shop, jobs=[jobs[job.id] for job in shop.jobs])


@st.composite
def crewed(draw, shop_strategy):
    """A shop with operators, setters and tools, some of whom share posts or work in shifts."""
    shop = draw(shop_strategy)
    shifts = st.sampled_from([None, *(shop.calendars or ())])
    crew = [
        Member(
            f"P{number}",
            draw(st.lists(st.sampled_from(["run", "set", "tool"]), min_size=1, unique=True)),
            draw(shifts),
            draw(st.just(()) | spans()) if shop.calendars else (),
            draw(st.sampled_from([None, None, "A", "B"])),
        )
        for number in range(draw(st.integers(1, 4)))
    ]
    tends = {post_of(member): draw(st.sampled_from([1, 2, 1, 3])) for member in crew}
    crew = [replace(member, tends=tends[post_of(member)]) for member in crew]
    skill = st.sampled_from(sorted({skill for member in crew for skill in member.skills}))

    def needs(*counts):
        return [draw(skill) for _ in range(draw(st.sampled_from(counts)))]

    machines = [
        replace(m, needs=needs(1, 1, 0), setup_needs=needs(1, 1, 0, 2)) for m in shop.machines
    ]
    jobs = [replace(j, needs=[needs(0, 0, 1, 2) for _ in j.operations]) for j in shop.jobs]
    # Where a step finds no team, members who are always there join until it does.
    for number in range(4):
        try:
            return replace(shop, machines=machines, jobs=jobs, crew=crew)
        except InputError:
            crew.append(Member(f"Spare {number}", ["run", "set", "tool"]))
    raise AssertionError("three members with all skills can serve any step")


@st.composite
def under_way(draw, shop_strategy):
    """A shop in which some jobs are running, prepared, done or rush, and vehicles are out.

    J1 is neither running nor done, so that there is always a step to plan and a job to copy.
    """
    shop = draw(shop_strategy)
    shop = replace(shop, jobs=draw(st.permutations(shop.jobs)))
    for index, job in enumerate(shop.jobs):
        machine = draw(st.sampled_from(sorted(job.operations[0])))
        route = [{machine: job.operations[0][machine]}, *job.operations[1:]]
        lists = {"operations": (), "lags": (), "needs": (), "family": None, "product": None}
        keys = [
            {"running": True, "operations": route, "after": (), "release": 0},
            {"done": True, "after": (), **lists},
            {},
            {"prepared": machine},
            {"rush": True},
        ][2 * (job.id == "J1") :]
        jobs = list(shop.jobs)
        jobs[index] = replace(job, **draw(st.sampled_from(keys)))
        with suppress(InputError):  # Its machine is taken, or cannot do it.
            shop = replace(shop, jobs=jobs)
    if not (transport := shop.transport):
        return shop
    vehicle = st.builds(Vehicle, st.sampled_from([None, *transport.locations]), TIMES)
    return replace(shop, transport=replace(transport, fleet=draw(st.lists(vehicle, max_size=2))))


@st.composite
def with_ovens(draw, shop_strategy):
    """A shop in which some machines run batches, and most jobs could share one."""
    shop = draw(shop_strategy)
    capacities = st.sampled_from([2, 3, None, 2.5])
    machines = [replace(machine, capacity=draw(capacities)) for machine in shop.machines]
    jobs = []
    for job in shop.jobs:
        job = replace(job, size=draw(st.sampled_from([1, 1, 0.5, 1.5])))
        alike = replace(job, family="a", needs=[()] * len(job.needs))
        jobs.append(alike if draw(st.integers(0, 3)) < 3 else job)
    return replace(shop, machines=machines, jobs=jobs)


@st.composite
def with_lots(draw, shop_strategy):
    """A shop in which some jobs are the lots of one order."""
    shop = draw(shop_strategy)
    terms = {"order": "Order", "due": shop.jobs[0].due, "weight": shop.jobs[0].weight}
    jobs = [replace(job, **terms) if draw(st.integers(0, 2)) < 2 else job for job in shop.jobs]
    return replace(shop, jobs=jobs)


def plain_shops(**sizes):
    """Shops without people and parts."""
    return weeks(**sizes) | shops(**sizes) | metered(**sizes)


def workshops(**sizes):
    """Shops with a crew, and often with all the other rules."""
    return crewed(assemblies(plain_shops(**sizes)) | weeks(**sizes))


def any_shops(**sizes):
    kinds = [plain_shops(**sizes), workshops(**sizes), assemblies(plain_shops(**sizes))]
    # Hypothesis would flatten a plain choice, and draw a crew only once in five times.
    single = st.sampled_from([0, 1, 1, 0, 2]).flatmap(kinds.__getitem__)
    whole = st.sampled_from([0, 1]).flatmap([single, with_ovens(single)].__getitem__)
    fresh = st.sampled_from([0, 1, 0]).flatmap([whole, with_lots(whole)].__getitem__)
    return st.sampled_from([0, 0, 1]).flatmap([fresh, under_way(fresh)].__getitem__)


def linked_snapshots(shop_strategy=None):
    return assemblies(any_shops() if shop_strategy is None else shop_strategy).map(Snapshot.of)


@st.composite
def days(draw, shop_strategy=None, most_events=5):
    """A plan and a scenario whose events often fall on an edge of a row, or in its middle."""
    plan = quick_plan(draw(any_shops() if shop_strategy is None else shop_strategy))
    if waits := draw(st.lists(st.none() | st.integers(0, 30), max_size=3)):
        rows = [replace(r, not_before=t) for r, t in zip(plan.operations, waits, strict=False)]
        plan = simulate(replace(plan, operations=[*rows, *plan.operations[len(waits) :]]))
    shop, events = plan.shop, []
    edges = [t for r in rows_in(plan) for t in (r.start, r.end, round((r.start + r.end) / 2, 3))]
    moments = st.sampled_from([*edges, 0, 500]) | st.integers(0, 40).map(lambda half: half / 2)
    known = [job.id for job in shop.jobs]
    done = {job.id for job in shop.jobs if job.done}
    lots = [job.id for job in shop.jobs if job.order]
    for time in sorted(draw(st.lists(moments, min_size=1, max_size=most_events))):
        kind = draw(st.sampled_from(EVENTS + [Absence] * 3 * bool(shop.crew)))
        outages = [e for e in events if isinstance(e, Breakdown | VehicleBreakdown)]
        outages = [e for e in outages if e.time < time <= e.time + e.duration]
        if kind is Repair and outages and not any(isinstance(e, Repair) for e in events):
            broken = {key: getattr(outages[0], key, None) for key in ("machine", "vehicle")}
            events.append(Repair(time, **broken))
        elif kind is Change:
            keys = st.sampled_from(["release", "due", "weight"])
            terms = draw(st.dictionaries(keys, st.integers(0, 30), min_size=1))
            name = draw(st.sampled_from(known))
            events.append(Change(time, "Order" if name in lots else name, **terms))
        elif kind is Absence:
            events.append(Absence(time, draw(st.sampled_from(shop.crew)).id, draw(TIMES)))
        elif kind is Review:
            events.append(Review(time))
        elif kind is Cancel:
            events.append(Cancel(time, draw(st.sampled_from(known))))
        elif kind in (RushOrder, Order):
            models = [name for name in known if name not in done]
            copy = NewJob(f"N{len(known)}", like=draw(st.sampled_from(models)), release=draw(TIMES))
            route = draw(routes(shop.machine_ids, 2))
            if any(machine.breaks == "fit" for machine in shop.machines):
                route = [{m: min(t, 1) for m, t in options.items()} for options in route]
            own = NewJob(f"N{len(known) + 1}", route, due=draw(TIMES))
            if any(job.lags for job in shop.jobs):
                own = replace(
                    own,
                    after=draw(
                        st.lists(st.sampled_from([copy.id, *known]), max_size=2, unique=True)
                    ),
                )
            if shop.crew:  # Another route might have a machine that never finds its people.
                own = replace(own, operations=None, like=models[0])
            events.append(kind(time, [copy, own][: draw(st.integers(1, 2))]))
            known += [job.id for job in events[-1].jobs]
        elif kind is VehicleBreakdown and shop.transport:
            events.append(kind(time, draw(st.sampled_from(shop.vehicle_ids)), draw(TIMES)))
        else:
            events.append(Breakdown(time, draw(st.sampled_from(shop.machine_ids)), draw(TIMES)))
    return plan, Scenario(events, draw(st.sampled_from(["resume", "restart", "share"])))


@st.composite
def true_times(draw, shop):
    """For some of a shop's operations."""
    times = []
    for job in shop.jobs:
        for number in range(1, len(job.operations) + 1):
            how = draw(st.sampled_from(["factor", None, "time"]))
            value = draw(TIMES if how == "time" else st.sampled_from([0.8, 1.2, 3, 0, 1, 0.333]))
            times += [TrueTime(job.id, number, **{how: value})] if how else []
    return times


@st.composite
def realised_days(draw, shop_strategy=None, most_events=5):
    """A plan for any floor, and a scenario that also has true times."""
    plan, scenario = draw(days(shop_strategy, most_events))
    events = scenario.events[: draw(st.integers(0, most_events))]
    floor = draw(st.sampled_from(["adaptive", "pooled", "strict"]))
    times = draw(true_times(plan.shop))
    return replace(plan, floor=floor), replace(scenario, events=events, times=times)


@st.composite
def shuffled_plans(draw, shop_strategy):
    """A plan with random orders, which leaves many gaps for an adaptive floor to fill."""
    shop = draw(shop_strategy)
    draft, rng = Draft(Snapshot.of(shop)), draw(st.randoms(use_true_random=False))
    state = draft.state
    while waiting := sorted({job for job, _ in state.steps() if draft.is_free(job)}):
        job = state.jobs[number := rng.choice(waiting)]
        is_delivery = job.done == len(job.route)
        place = state.site.sink if is_delivery else rng.choice(list(job.route[job.done]))
        batch = [draft.next_step(number)]
        for step in map(draft.next_step, waiting if not is_delivery else ()):
            is_eligible = any(
                place in options for options in state.jobs[step[0]].route[step[1] :][:1]
            )
            if is_eligible and may_join(state, place, batch, step) and rng.random() < 0.8:
                batch.append(step)
        for member, _ in batch:
            if state.needs_trip(state.jobs[member], place):
                draft.carry(member, place, rng.randrange(len(state.vehicles)))
        if not is_delivery:
            draft.operate(number, place, mates=[mate for mate, _ in batch[1:]])
    return replace(schedule_of(project(Snapshot.of(shop), draft.plan())), floor="adaptive")


def quick_plan(shop):
    state = Snapshot.of(shop)
    return schedule_of(project(state, earliest_completion(state)))


def line_shop(*job_routes, vehicles=1, deliver=False):
    """RAW, M1, M2 and FIN in a line, 2 apart, with jobs J1, J2, ... on these routes."""
    times = [[2 * abs(a - b) for b in range(4)] for a in range(4)]
    places = ["RAW", "M1", "M2", "FIN"]
    fleet = Transport(vehicles, places, "RAW", "FIN", times, deliver) if vehicles else None
    jobs = [Job(f"J{number}", route) for number, route in enumerate(job_routes, 1)]
    return Shop([Machine("M1"), Machine("M2")], jobs, fleet)


def plan(shop, operations, trips=""):
    """A plan from text such as "J1.1@M1 J2.1@M1" and "J1.1@AGV1"."""

    def steps(text):
        for word in text.split():
            job, rest = word.split(".")
            number, lane = rest.split("@")
            yield job, int(number), lane

    works = [Work(*step) for step in steps(operations)]
    return Schedule(shop, works, [Trip(lane, job, number) for job, number, lane in steps(trips)])


def waiting_rows(schedule):
    """The operations that are not running at time 0."""
    running = {(job.id, 1) for job in schedule.shop.jobs if job.running}
    return [row for row in schedule.operations if (row.job, row.operation) not in running]


def works(schedule):
    return [(f"{r.job}.{r.operation}", r.machine, r.start, r.end) for r in schedule.operations]


def legs(schedule):
    return [(r.job, r.origin, r.destination, r.start, r.end) for r in schedule.trips]


@cache
def _outside_checker():
    return runpy.run_path(str(OUTSIDE_CHECKER))["violations"]


def assert_valid(schedule):
    """By Ambro's checker, and by an independent one where that is at hand."""
    assert check(schedule) == []
    if OUTSIDE_CHECKER.exists():
        tree = json.loads(to_json(to_tree(schedule)))
        assert _outside_checker()(tree["shop"], tree.get("scenario"), tree) == []


def public_instances(*sets):
    """Name, shop and best known makespan."""
    with (DATA / "best_known.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if not sets or row["set"] in sets:
                layout = DATA / row["layout"] if row["layout"] else None
                shop = read_shop(DATA / row["file"], vehicles=int(row["vehicles"]), layout=layout)
                yield row["instance"], shop, float(row["best"])


def run(*arguments):
    """The command's exit status."""
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return ended.value.code


def routes_of(shop):
    return {job.id: list(job.operations) for job in shop.jobs}
