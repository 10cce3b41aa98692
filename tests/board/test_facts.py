"""Whatever a planner does, in any order, each fact that stands holds in the plan that is shown."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from ambro.board.actions import ForgetAction, ReportAction, RollAction, VariantAction
from ambro.board.day import Day
from ambro.board.moving import MoveAction, PinAction
from ambro.board.quoting import QuoteAction
from ambro.board.store import Store
from ambro.board.telling import fields_of
from ambro.board.typed import Form
from ambro.board.views import facts_view, morning_view, plan_view
from ambro.planner.diary.book import Diary
from ambro.planner.diary.facts import Bookings, Quantity, Report, Split
from ambro.planner.diary.keeping import replayed
from ambro.scenarios import (
    Absence,
    Booking,
    Breakdown,
    Calendar,
    Cancel,
    Change,
    InputError,
    Job,
    Machine,
    Member,
    Order,
    Product,
    Shop,
    Transport,
    VehicleBreakdown,
    changed,
    in_lots,
    shop_at,
)
from ambro.sim import simulate
from support import assert_valid, plan, quick_plan, works

PLACES = ["Store", "Saw", "Lathe 1", "Lathe 2", "Bench"]
LATHES = {"Lathe 1": 0.3, "Lathe 2": 0.4}
PLANT = Shop(
    [
        Machine("Saw", calendar="day"),
        *(Machine(name, calendar="day", needs=["turn"], setup_needs=["set"]) for name in LATHES),
        Machine("Bench"),
    ],
    [
        *(Job(f"P{n}", product="Pin", quantity=10 + n, due=20 * n) for n in range(1, 7)),
        Job("H/Pin", product="Pin", quantity=20),
        Job("H", product="Hinge", quantity=10, after=["H/Pin"], due=90),
    ],
    Transport(2, PLACES, "Store", "Store", [[(a != b) / 4 for a in PLACES] for b in PLACES], True),
    products=[
        Product("Pin", [{"Saw": 0.2}, LATHES, {"Bench": 0.1}], lags=[0, 1, 0]),
        Product("Hinge", [{"Bench": 0.5}], parts={"Pin": 2}),
    ],
    setups={name: {"*": {"*": 0.5}} for name in LATHES},
    crew=[Member("Ann", ["turn", "set"], "day"), Member("Bo", ["turn"], "day")],
    calendars={"day": Calendar(24, [(0, 8)])},
    time_unit="h",
    start="2030-01-07 06:00",
)
FIRST = Day.of("Plan", changed(quick_plan(PLANT), floor="adaptive"))
SHIFTS = st.sampled_from([-30, -5, -1, 0, 0.5, 2, 3.25])
LENGTHS = st.sampled_from(["1", "5", "30"])


def after(day, kind, /, **fields):
    """The day after an action. Times are in hours from the shop's start."""
    texts = {key: str(fields[key]) for key in ("at", "since", "until", "due") if key in fields}
    outcome = kind(revision=0, **fields | texts).carry_out(day)
    return day if isinstance(outcome, str) else outcome


def told(day, kind, **fields):
    return after(day, ReportAction, seconds=0, kind=kind, **fields)


class Planner(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.day = FIRST

    def attempt(self, kind, /, **fields):
        try:
            self.day = after(self.day, kind, **fields)
        except InputError as error:
            assert "[" not in str(error)

    def report(self, kind, shift, **fields):
        self.attempt(ReportAction, seconds=0, kind=kind, at=max(0, self.day.now + shift), **fields)

    def step(self, data):
        job = data.draw(st.sampled_from(list(self.day.jobs.values())))
        operation = data.draw(st.integers(1, len(job.operations)))
        machine = data.draw(st.sampled_from(sorted(job.operations[operation - 1])))
        return job.id, operation, machine

    @rule(shift=SHIFTS, length=LENGTHS, is_announced=st.booleans(), data=st.data())
    def outage(self, shift, length, is_announced, data):
        names = [("breakdown", name) for name in PLACES[1:]]
        kind, name = data.draw(st.sampled_from([*names, ("vehicle", "AGV1"), ("absence", "Ann")]))
        self.report(kind, shift, subject=name, duration=length, is_announced=is_announced)

    @rule(
        shift=SHIFTS,
        kind=st.sampled_from(["order", "rush"]),
        what=st.sampled_from(["Pin", "Hinge"]),
    )
    def order(self, shift, kind, what):
        self.report(kind, shift, subject=f"N{len(self.day.jobs)}", product=what, quantity=3, due=70)

    @rule(shift=SHIFTS, kind=st.sampled_from(["due", "cancel", "hold", "quantity"]), data=st.data())
    def change(self, shift, kind, data):
        later = self.day.now + 9
        self.report(kind, shift, subject=self.step(data)[0], due=later, until=later, quantity=7)

    @rule(state=st.sampled_from(["waiting", "running", "stopped", "finished"]), data=st.data())
    def progress(self, state, data):
        job, operation, machine = self.step(data)
        said = {"operation": operation, "machine": machine, "since": self.day.now - 0.5}
        pieces = data.draw(st.sampled_from([None, 1]))
        self.report("step", 0, subject=job, state=state, pieces=pieces, **said)

    @rule(shift=st.sampled_from([-3, 1, 6, 24]))
    def go_on(self, shift):
        self.attempt(RollAction, at=max(0, self.day.now + shift))

    @rule(shift=SHIFTS, pins=st.booleans(), data=st.data())
    def move(self, shift, pins, data):
        job, operation, machine = self.step(data)
        step = {"job": job, "operation": operation}
        self.attempt(MoveAction, machine=machine, start=self.day.now + 4 + shift, **step)
        self.attempt(PinAction, is_pinned=pins, **step)

    @precondition(lambda self: self.day.diary.entries)
    @rule(corrects=st.booleans(), data=st.data())
    def take_back(self, corrects, data):
        entry = data.draw(st.sampled_from(self.day.diary.entries))
        if corrects:
            fields = {
                k: v for k, v in fields_of(entry.fact, Form(self.day)).items() if v is not None
            }
            self.attempt(ReportAction, seconds=0, replaces=entry.number, **fields)
        else:
            self.attempt(ForgetAction, number=entry.number)

    @invariant()
    def every_fact_holds(self):
        day = self.day
        assert_valid(day.plan)
        assert len(facts_view(day)) == len(plan_view(day)["events"]) == len(day.diary.entries)
        void = day.reckoning.knowledge.void
        facts = [entry.fact for entry in day.diary.entries if entry.number not in void]
        for fact in facts:
            assert holds(fact, facts, day), fact
        done = day.steps_done()
        for pin in day.pins:
            for row in (row for row in day.plan.operations if row.job == pin.job):
                is_pinned = row.operation + done[row.job] + pin.later == len(
                    day.jobs[row.job].operations
                )
                if is_pinned and not (row.operation == 1 and job_in(day, row.job).running):
                    assert (row.kept, row.machine) == (True, pin.machine)
                    assert row.start + day.now >= pin.start - 1e-6

    def teardown(self):
        with TemporaryDirectory() as folder:
            Store(Path(folder)).accept(self.day)
            again = Store(Path(folder)).day
        assert (again.reckoning.standing.shop, again.plan) == (self.day.shop, self.day.plan)
        assert (again.diary.entries, again.pins) == (self.day.diary.entries, self.day.pins)


def job_in(day, name):
    return next((job for job in day.shop.jobs if job.id == name), None)


def holds(fact, facts, day):
    """Whether the plan obeys a fact, unless a later one on the same thing has taken its place."""
    plan, now = day.plan, day.now
    job = job_in(day, getattr(fact, "job", None))
    order = getattr(fact, "job", "").split(" #")[0]
    rivals = [f for f in facts if f is not fact and getattr(f, "job", "-").split(" #")[0] == order]
    if isinstance(fact, Breakdown | Absence):
        is_member = isinstance(fact, Absence)
        owners = plan.shop.crew if is_member else plan.shop.machines
        (owner,) = (o for o in owners if o.id == (fact.member if is_member else fact.machine))
        start, end = max(0, fact.time - now), fact.time + fact.duration - now
        spans = owner.away if is_member else owner.maintenance
        return end <= 0 or any(a <= start and end <= b + 1e-6 for a, b in spans)
    if isinstance(fact, VehicleBreakdown):
        free = fact.time + fact.duration - now if fact.time <= now else 0
        return all(t.start >= free - 1e-6 for t in plan.trips if t.vehicle == fact.vehicle)
    if isinstance(fact, Order):
        name = fact.jobs[-1].id
        is_told_of = any(getattr(other, "job", None) == name for other in facts)
        was_worked_on = any(one.row.job == name for one in day.diary.assumed)
        return bool(job_in(day, name)) or is_told_of or was_worked_on
    if isinstance(fact, Cancel):
        return job is None
    if isinstance(fact, Change) and job and not any(isinstance(f, Change) for f in rivals):
        waiting = [row for row in plan.operations if row.job == job.id][job.running :]
        is_held = all(row.start + now >= (fact.release or 0) for row in waiting)
        return is_held and (fact.due is None or job.due == pytest.approx(fact.due - now))
    if isinstance(fact, Quantity) and job:
        return job.quantity == fact.quantity or "/" in job.id
    if isinstance(fact, Report) and fact.time <= now:
        left = len(job.operations) if job else 0
        if fact.state == "finished":
            return left <= fact.later
        is_last_word = fact.time == now and not rivals and job
        return (
            not is_last_word
            or left == fact.later + 1
            or (fact.state == "waiting" and left > fact.later)
        )
    return True


class PlannerWithLots(Planner):
    """The bench takes batches, Ann tends two lathes, and orders are split on the way."""

    def __init__(self):
        super().__init__()
        machines = [*PLANT.machines[:-1], Machine("Bench", capacity=3)]
        crew = [changed(PLANT.crew[0], tends=2), PLANT.crew[1]]
        shop = in_lots(changed(PLANT, machines=machines, crew=crew), {"P1": 3, "H/Pin": 2})
        self.day = Day.of("Plan", changed(quick_plan(shop), floor="adaptive"))

    @rule(order=st.sampled_from(["P2", "P3", "H"]))
    def split(self, order):
        with suppress(InputError):
            self.day = self.day.revised("Split", [Split(order, 2)])


TestPlanner = Planner.TestCase
TestPlannerWithLots = PlannerWithLots.TestCase
TestPlanner.settings = TestPlannerWithLots.settings = settings(
    max_examples=settings().max_examples // 2, stateful_step_count=12
)

LINE = Shop(
    [Machine("A"), Machine("B")],
    [Job(f"J{n}", [{"A": 4}, {"B": 2}], quantity=8) for n in (1, 2)],
)
MONDAY = Day.of("Plan", simulate(plan(LINE, "J1.1@A J2.1@A J1.2@B J2.2@B")))


def left(day):
    return [
        (name, machine, start + day.now, end + day.now)
        for name, machine, start, end in works(day.plan)
    ]


def test_where_nothing_is_reported_the_plan_was_followed():
    day = after(MONDAY, RollAction, at=5)
    assert sorted(left(day)) == [("J1.1", "B", 5, 6), ("J2.1", "A", 5, 8), ("J2.2", "B", 8, 10)]
    kinds = {(bar.job, bar.operation, bar.kind) for bar in plan_view(day)["chart"]["bars"]}
    assert {("J1", 1, "assumed"), ("J1", 2, "assumed"), ("J1", 2, "work")} <= kinds


def test_a_late_breakdown_changes_the_assumed_past_and_removing_it_restores_that():
    evening = after(MONDAY, RollAction, at=7)
    late = told(evening, "breakdown", subject="A", at=1, duration="3")
    in_time = after(told(MONDAY, "breakdown", subject="A", at=1, duration="3"), RollAction, at=7)
    assert late.plan == in_time.plan
    assert late.plan.objectives["makespan"] + late.now == 13
    assert after(late, ForgetAction, number=1).plan == evening.plan


@pytest.mark.parametrize(("repaired", "end"), [(2, 11), (9, 18)])
def test_a_repair_may_come_sooner_or_later_than_was_said(repaired, end):
    day = told(MONDAY, "breakdown", subject="A", at=1, duration="3")
    day = told(day, "repair", subject="A", at=repaired)
    assert day.plan.objectives["makespan"] + day.now == end
    day = after(day, ForgetAction, number=1)
    assert "no breakdown comes before it" in facts_view(day)[0]["note"]


def test_a_report_replaces_what_was_assumed_and_the_plan_goes_on_from_it():
    step = {"subject": "J1", "operation": 1, "machine": "A", "since": 0}
    day = told(after(MONDAY, RollAction, at=7), "step", at=7, pieces=2, **step)
    assert left(day)[:2] == [("J1.1", "A", 7, 10), ("J1.2", "B", 10, 12)]
    assert left(after(day, RollAction, at=9))[0] == ("J1.1", "A", 9, 10)
    assert left(after(day, RollAction, at=11))[0] == ("J1.1", "B", 11, 12)


def test_a_true_time_can_be_told_after_its_step_was_assumed_to_be_over():
    day = told(
        after(MONDAY, RollAction, at=7), "true time", subject="J1", operation=1, duration="9"
    )
    assert left(day)[0] == ("J1.1", "A", 7, 9)


ROWS = Booking("J1", 1, "A", 0, 3, good=4), Booking("J2", 1, "A", 3)


def test_a_complete_file_leaves_nothing_to_assume_and_gives_the_commands_shop():
    day = after(MONDAY, RollAction, at=6).revised("", [Bookings(6, "a.csv", ROWS)])
    assert (day.shop, day.diary.assumed) == (shop_at(LINE, ROWS, 6), ())
    assert "Fell behind: 1 order" in morning_view(day)["tables"][0]["headline"]


def test_pieces_and_rows_that_are_told_twice_count_once():
    day = told(MONDAY, "step", subject="J1", operation=1, state="stopped", at=3, pieces=4)
    ended = ROWS[0], changed(ROWS[1], end=6, good=2)
    day = day.revised("", [Bookings(4, "a.csv", ROWS)], now=4)
    day = day.revised("", [Bookings(6, "b.csv", ended)], now=6)
    assert [job.operations[0]["A"] for job in day.shop.jobs] == [2, 3]


def test_the_assumed_past_is_the_same_when_it_is_worked_out_from_the_start():
    day = told(FIRST, "breakdown", subject="Saw", at=3, duration="2")
    day = told(after(day, RollAction, at=27), "absence", subject="Ann", at=5, duration="1")
    day = told(day, "rush", subject="R", product="Hinge", at=4)
    assert replayed(day.diary, 0).standing.shop == day.shop


def test_facts_pins_and_the_plan_survive_the_next_export():
    day = after(FIRST, MoveAction, job="P6", operation=2, machine="Lathe 2", start=74)
    day = after(day, PinAction, job="P6", operation=2, is_pinned=True)
    day = told(day, "breakdown", subject="Saw", at=1, duration="1")
    day = told(day, "absence", subject="Bo", at=2, duration="30")
    day = told(told(day, "cancel", subject="P4", at=2), "order", subject="N", product="Pin", at=3)
    jobs = [changed(job, due=99) for job in PLANT.jobs[1:]]
    export = changed(PLANT, jobs=jobs, start="2030-01-08 06:00")
    new = day.rebased("Open", Diary(export))
    assert [type(entry.fact) for entry in new.diary.entries] == [Absence, Cancel, Order]
    assert (new.shop.crew[1].away, job_in(new, "P4")) == (((0, 8),), None)
    kept = [(row.job, row.machine, row.start) for row in new.plan.operations if row.kept]
    assert kept == [("P6", "Lathe 2", 50)]


def test_a_quote_and_a_variant_start_from_the_shop_as_it_stands():
    day = told(FIRST, "vehicle", subject="AGV1", at=2, duration="40")
    day = told(day, "true time", subject="P6", operation=3, duration="9")
    accepted = after(day, QuoteAction, name="Q", like="P1", pieces=22).choices["With the order"]
    assert accepted.shop.jobs[:-1] == day.shop.jobs
    assert job_in(accepted, "Q").operations[0] == {"Saw": 4.4}
    search = after(accepted, VariantAction, seconds=1, kind="extra", subject="turn")
    variant = search.run.args[1]
    assert changed(variant.shop, crew=accepted.shop.crew) == accepted.shop
    assert accepted.shop.transport.fleet[0].free == 40


def test_neither_the_clock_nor_a_copied_order_changes_what_was_learned():
    step = {"product": "Pin", "quantity": 4, "labels": ["Turn"]}
    shop = Shop([Machine("A")], [Job(f"J{n}", [{"A": 4}], **step) for n in (1, 2)])
    closed = {"operation": "Turn", "machine": "A", "product": "Pin", "quantity": 4, "good": 4}
    rows = [Booking(f"C{n}", start=9 * n, end=9 * n + 7 + n % 3, **closed) for n in range(30)]
    rows.append(Booking("J1", 1, "A", 299))
    day = Day.of("", simulate(plan(shop, "J1.1@A J2.1@A")))
    day = day.revised("", [Bookings(300, "a.csv", rows)], now=300)
    times = job_in(day, "J2").operations
    assert times[0]["A"] == pytest.approx(8, abs=0.5)
    day = told(day, "order", subject="N", like="J2", pieces=40, at=300)
    assert after(day, RollAction, at=330).jobs["J2"].operations == times


def test_a_newly_learned_time_puts_no_order_behind():
    step = {"product": "Pin", "quantity": 4, "labels": ["Turn"]}
    jobs = [Job("J1", [{"A": 4}], **step), Job("J2", [{"A": 4}], release=400, **step)]
    closed = {"operation": "Turn", "machine": "A", "product": "Pin", "quantity": 4, "good": 4}
    rows = [Booking(f"C{n}", start=9 * n, end=9 * n + 8, **closed) for n in range(30)]
    rows.append(Booking("J1", 1, "A", 280, 288, good=4))
    day = Day.of("", simulate(plan(Shop([Machine("A")], jobs), "J1.1@A J2.1@A")))
    day = day.revised("", [Bookings(300, "a.csv", rows)], now=300)
    behind, moved = morning_view(day)["tables"]
    assert (behind["rows"], [row[0] for row in moved["rows"]]) == ([], ["J2"])
