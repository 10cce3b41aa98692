"""Posts, lags and parts on the floor, in worked examples."""

from dataclasses import replace as replace_fields

import pytest
from msgspec.structs import replace

from ambro.records.values import to_ticks
from ambro.scenarios import (
    Absence,
    Breakdown,
    Calendar,
    Cancel,
    InputError,
    Job,
    Machine,
    Member,
    NewJob,
    Product,
    RushOrder,
    Scenario,
    Schedule,
    Setup,
    Shop,
    Transport,
    Trip,
    VehicleBreakdown,
    Work,
    read_schedule,
)
from ambro.scenarios.generate import generate_shop
from ambro.sim import DeadlockError, Snapshot, check, dispatch, roll, simulate
from ambro.sim.days.plans import plan_of
from ambro.sim.model.floor import Floor
from ambro.sim.model.log import Stretch, duties_as_served
from ambro.sim.state.plan import Duty
from support import SHARED, assert_valid, line_shop, needs_shared, plan, quick_plan, works

SHIFTS = {"early": Calendar(24, [(0, 8)]), "late": Calendar(24, [(8, 16)])}
EARLY = Member("Early", ["run"], "early", post="Turner")
LATE = Member("Late", ["run"], "late", post="Turner")


def lathes(*times, crew=(EARLY, LATE), breaks="pause", **keys):
    """A lathe and a job for each of the times."""
    machines = [Machine(f"M{n}", needs=["run"], breaks=breaks) for n in range(1, len(times) + 1)]
    jobs = [Job(f"J{n}", [{f"M{n}": time}]) for n, time in enumerate(times, 1)]
    return Shop(machines, jobs, calendars=SHIFTS, crew=crew, **keys)


def staffing(schedule):
    assert_valid(schedule)
    return [(row.job, row.start, row.end, *row.crew) for row in schedule.operations]


@pytest.mark.parametrize(
    ("crew", "breaks", "times"),
    [
        ([EARLY, LATE], "pause", (6, 12)),
        ([EARLY], "pause", (6, 28)),
        ([EARLY], "run", (6, 12)),
        ([EARLY], "fit", (24, 30)),
        ([EARLY, replace(LATE, away=[(8, 10)])], "pause", (6, 14)),
    ],
)
def test_work_goes_on_only_while_its_post_offers_the_skill(crew, breaks, times):
    shop = lathes(6, 6, crew=crew, breaks=breaks)
    assert staffing(simulate(plan(shop, "J1.1@M1 J2.1@M2")))[1] == ("J2", *times, "Turner")


def test_work_that_must_fit_pauses_if_its_people_never_stay_long_enough():
    outcome = simulate(plan(lathes(10, crew=[EARLY], breaks="fit"), "J1.1@M1"))
    assert staffing(outcome) == [("J1", 0, 26, "Turner")]
    assert outcome.objectives["energy"] == 10


def test_without_named_posts_the_plainest_of_the_quickest_serves():
    crew = [Member("Setter", ["run", "set"]), Member("Helper", ["run"]), LATE]
    outcome = simulate(plan(lathes(1, 9, 9, crew=crew), "J1.1@M1 J2.1@M2 J3.1@M3"))
    assert staffing(outcome) == [
        ("J1", 0, 1, "Helper"),
        ("J2", 0, 9, "Setter"),
        ("J3", 1, 10, "Helper"),
    ]


def test_the_rows_of_setups_say_in_what_order_a_setter_works():
    shop = lathes(1, 1, crew=[Member("run"), Member("set")], setups={"*": {"*": {"*": 2}}})
    shop = replace(shop, machines=[replace(m, setup_needs=["set"]) for m in shop.machines])
    rows = [Work("J1", 1, "M1", 8, crew=["run"]), Work("J2", 1, "M2", 9, crew=["run"])]
    setups = [Setup("J2", 1, "M2", 0, crew=["set"]), Setup("J1", 1, "M1", 1, crew=["set"])]
    outcome = simulate(Schedule(shop, rows, setups=setups))
    assert [(row.job, row.start) for row in outcome.setups] == [("J2", 0), ("J1", 2)]
    assert staffing(outcome) == [("J1", 4, 5, "run"), ("J2", 5, 6, "run")]


@pytest.mark.parametrize(
    ("absence", "rows"),
    [
        (Absence(2, "Early", 3), [(0, 2), (5, 13)]),
        (Absence(2, "Late", 7), [(0, 2), (2, 11)]),
        (Absence(2, "Late", 3), [(0, 10)]),
    ],
)
def test_an_absence_interrupts_only_the_work_that_counts_on_the_member(absence, rows):
    outcome = simulate(plan(lathes(10), "J1.1@M1"), Scenario([absence]))
    assert [row[1:3] for row in staffing(outcome)] == rows


@pytest.mark.parametrize(("floor", "last"), [("strict", (51, 54, "A")), ("adaptive", (2, 5, "B"))])
def test_on_the_adaptive_floor_a_colleague_stands_in(floor, last):
    shop = lathes(4, 2, crew=[Member("A", ["run"]), Member("B", ["run"])])
    outcome = simulate(plan(shop, "J1.1@M1 J2.1@M2"), Scenario([Absence(1, "A", 50)]), floor=floor)
    assert staffing(outcome)[-1] == ("J1", *last)


@pytest.mark.parametrize(("time", "start"), [(12, 1), (20, 13)])
def test_a_post_helps_out_only_if_that_fits_the_wait_for_its_own_task(time, start):
    shop = lathes(2, time, crew=[Member("run")])
    rows = [Work("J1", 1, "M1", crew=["run"], not_before=11), Work("J2", 1, "M2", crew=["run"])]
    outcome = simulate(Schedule(shop, rows, floor="adaptive"), Scenario([Breakdown(1, "M1", 1)]))
    assert ("J2", start, start + time, "run") in staffing(outcome)


def test_without_a_plan_the_rule_chooses_among_machines_that_want_one_person():
    shop = lathes(2, 2, crew=[Member("run")])
    shop = replace(shop, jobs=[replace(job, due=9 - n) for n, job in enumerate(shop.jobs)])
    assert staffing(dispatch(shop, rule="edd")) == [("J2", 0, 2, "run"), ("J1", 2, 4, "run")]


def hinge(**keys):
    jobs = [Job("Pin", [{"M1": 3}], lags=[4]), Job("Hinge", [{"M2": 1}], after=["Pin"], lags=[2])]
    return replace(line_shop([{"M1": 1}], **keys), jobs=jobs)


@pytest.mark.parametrize(
    ("fleet", "start", "makespan"), [({"vehicles": 0}, 7, 10), ({"deliver": True}, 23, 28)]
)
def test_an_assembly_waits_for_its_part_with_its_lag_and_delivery(fleet, start, makespan):
    outcome = simulate(plan(hinge(**fleet), "Pin.1@M1 Hinge.1@M2"))
    assert (staffing(outcome)[1][1], outcome.objectives["makespan"]) == (start, makespan)


def test_a_cancelled_part_counts_as_finished():
    outcome = simulate(plan(hinge(vehicles=0), "Pin.1@M1 Hinge.1@M2"), Scenario([Cancel(5, "Pin")]))
    assert staffing(outcome)[1] == ("Hinge", 5, 6)


def test_the_parts_of_a_rush_job_go_ahead_with_it():
    planned = plan(line_shop(*[[{"M1": 5}]] * 3, vehicles=0), "J1.1@M1 J2.1@M1 J3.1@M1")
    rush = RushOrder(1, [NewJob("R", [{"M2": 1}], after=["J3"])])
    assert [row[:2] for row in staffing(simulate(planned, Scenario([rush])))] == [
        ("J1", 0),
        ("J3", 5),
        ("R", 10),
        ("J2", 10),
    ]


def test_tomorrows_shop_keeps_a_lag_its_assembly_and_the_rest_of_an_absence():
    shop = replace(hinge(vehicles=0), crew=[Member("Ann")])
    day = simulate(plan(shop, "Pin.1@M1 Hinge.1@M2"), Scenario([Absence(1, "Ann", 9)]))
    rolled = roll(day, 5)
    assert [(job.id, job.release, job.after) for job in rolled.jobs] == [
        ("Pin", 2, ()),
        ("Hinge", 0, ("Pin",)),
    ]
    assert rolled.crew[0].away == ((0, 5),)
    assert quick_plan(rolled).objectives["makespan"] == day.objectives["makespan"] - 5


def test_the_checker_knows_posts_lags_and_parts():
    def faults(schedule, index, **keys):
        rows = list(schedule.operations)
        rows[index] = replace(rows[index], **keys)
        return " ".join(check(replace(schedule, operations=rows)))

    turned = simulate(plan(lathes(2, 2), "J1.1@M1 J2.1@M2"))
    assert "Turner does two things at once" in faults(turned, 1, start=1, end=3)
    assert "or its crew is away" in faults(turned, 1, start=17, end=19)
    assert "a post of its own for each of 'run'" in faults(turned, 1, crew=[])
    assembled = simulate(plan(hinge(vehicles=0), "Pin.1@M1 Hinge.1@M2"))
    assert "before its part Pin is finished" in faults(assembled, 1, start=6, end=7)


def test_a_plan_whose_posts_wait_on_each_other_is_refused_by_their_names():
    shop = replace(lathes(1, 1), jobs=[Job("J1", [{"M1": 1}, {"M2": 1}])])
    rows = [Work("J1", 2, "M2", crew=["Turner"]), Work("J1", 1, "M1", crew=["Turner"])]
    with pytest.raises(DeadlockError, match="M1 with Turner running J1 operation 1 waits for"):
        simulate(Schedule(shop, rows))
    with pytest.raises(InputError, match=r"operations\[0\].crew: .* unknown post 'Tuner'"):
        simulate(Schedule(shop, [replace(rows[0], crew=["Tuner"]), rows[1]]))


ONE = [{"M1": 1}]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"jobs": [Job("A", ONE, after=["B"]), Job("B", ONE, after=["A"])]},
            "circle: 'A' needs 'B'",
        ),
        ({"jobs": [Job("A", ONE, after=["Z"])]}, r"jobs\[0\].after\[0\]: unknown part 'Z'"),
        ({"products": [Product("P", ONE, parts={"P": 1})]}, "products: the parts form a circle"),
        ({"jobs": [Job("A", ONE, needs=[["weld"]])]}, r"needs\[0\]\[0\]: .*unknown skill 'weld'"),
        ({"jobs": [Job("A", ONE, needs=[["run"]])]}, "each at a post of its own, is ever there"),
        ({"jobs": [Job("A", ONE, needs=[["run"] * 3])]}, "4 skills for operation 1 of job 'A'"),
        ({"jobs": [Job("A", ONE, lags=[1, 2])]}, "2 entries for 1 operations"),
        (
            {"machines": [Machine("M1", calendar="late", needs=["run"])], "crew": [EARLY]},
            r"jobs\[0\].operations\[0\]: .* is ever there while the machine is open",
        ),
    ],
)
def test_a_shop_that_cannot_work_is_refused_with_the_place(keys, message):
    with pytest.raises(InputError, match=message):
        replace(lathes(1), **keys)


@needs_shared
def test_the_workshops_plan_by_due_date_gives_its_own_times_back():
    given = read_schedule(SHARED / "example" / "workshop_by_due_date.json")
    outcome = simulate(given)
    for key in ("operations", "setups", "trips"):
        assert set(getattr(outcome, key)) == set(getattr(given, key))
    assert outcome.objectives == pytest.approx(given.objectives)


def test_a_setup_that_was_made_in_vain_off_plan_is_no_turn_on_the_setters_list():
    works = [Stretch((1, 0), 0, 4, 6), Stretch((0, 0), 0, 9, 12)]
    setups = [Stretch((0, 0), 0, 0, 2, team=1), Stretch((1, 0), 0, 2, 4, team=2)]
    assert duties_as_served(works, setups) == [
        (Duty((1, 0), is_setup=True), 2),
        (Duty((1, 0)), 0),
        (Duty((0, 0)), 0),
    ]


def test_a_week_that_has_left_its_plan_can_be_followed_as_it_ran():
    planned = quick_plan(generate_shop(20, 6, 4, week=True, crew=4, seed=2))
    state = replace_fields(Snapshot.of(planned.shop), is_adaptive=True, is_off_plan=True)
    state.break_machine(2, 0, to_ticks(600))
    realised = Floor(state.copy(), plan_of(planned, state)).run()
    assert realised.out_of_turn
    state.is_adaptive = False
    assert Floor(state, realised.plan_as_run()).run().starts().keys() == realised.starts().keys()


def test_a_machine_does_not_wait_for_a_stand_in_whose_own_task_waits_for_it():
    """The day worker is kept for J2, whose AGV waits to deliver J1 first."""
    crew = [Member("Nights", ["tool"], "nights"), Member("Days", ["tool"])]
    jobs = [Job("J1", [{"M1": 4}], needs=[["tool"]]), Job("J2", [{"M2": 1}], needs=[["tool"]])]
    fleet = Transport(1, ["M1", "M2"], "M1", "M2", [[0, 1], [20, 0]], deliver=True)
    nights = {"nights": Calendar(24, [(20, 21)])}
    shop = Shop([Machine("M1"), Machine("M2")], jobs, fleet, calendars=nights, crew=crew)
    rows = [Work("J1", 1, "M1", crew=["Nights"]), Work("J2", 1, "M2", crew=["Days"])]
    planned = Schedule(shop, rows, [Trip("AGV1", "J1"), Trip("AGV1", "J2", 1)], floor="adaptive")
    day = simulate(planned, Scenario([Breakdown(0, "M2", 1)]))
    assert_valid(day)
    assert (day.operations[0].job, day.operations[0].start) == ("J1", 20)


def test_a_post_helps_out_while_the_job_for_its_own_task_has_yet_to_be_carried():
    tool = {"needs": [["tool"]]}
    jobs = [Job("J1", [{"M2": 1}], **tool), Job("J2", [{"M1": 2}], release=20, **tool)]
    fleet = Transport(1, ["M1", "M2"], "M1", "M2", [[0, 10], [10, 0]])
    shop = Shop([Machine("M1"), Machine("M2")], jobs, fleet, crew=[Member("tool")])
    planned = replace(plan(shop, "J1.1@M2 J2.1@M1"), floor="adaptive")
    day = simulate(planned, Scenario([VehicleBreakdown(0, "AGV1", 100)]))
    assert [(row.job, row.start) for row in day.operations] == [("J2", 20), ("J1", 110)]


def test_a_setup_that_a_rush_order_has_overtaken_can_be_broken_off():
    machines = [Machine("M", needs=["Ann"], setup_needs=["Ann"])]
    shop = Shop(
        machines, [Job("J", [{"M": 1}])], setups={"M": {"*": {"*": 4}}}, crew=[Member("Ann")]
    )
    events = [RushOrder(1, [NewJob("R", [{"M": 2}])]), Breakdown(2, "M", 1)]
    day = simulate(plan(shop, "J.1@M"), Scenario(events))
    assert_valid(day)
    assert works(day) == [("R.1", "M", 7, 9), ("J.1", "M", 13, 14)]
