"""The situations of the paper's section 2.1, with times worked out on paper.

In `line_shop` the drives are RAW-M1 2, RAW-M2 4, M1-M2 2, M1-FIN 4, M2-FIN 2 and RAW-FIN 6.
"""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.optimizer import Rescheduler
from ambro.reports.usage import completions
from ambro.scenarios import (
    Breakdown,
    Cancel,
    Job,
    Machine,
    NewJob,
    Order,
    RushOrder,
    Scenario,
    Shop,
)
from ambro.sim import simulate
from ambro.sim.building.repair import right_shift
from ambro.sim.model.projection import project
from ambro.sim.state.scoring import moves
from support import assert_valid, days, fewer_examples, legs, line_shop, plan, works

RULES = st.sampled_from(["priority", "exclusive"])
ALGORITHMS = st.sampled_from(["memetic", "insga2"])
FLEXIBLE = plan(line_shop([{"M1": 6, "M2": 8}]), "J1.1@M1")
THROUGH = plan(line_shop([{"M1": 6}, {"M2": 3}]), "J1.1@M1 J1.2@M2")
CLASSIC = plan(line_shop([{"M1": 10}], [{"M2": 10}], vehicles=0), "J1.1@M1 J2.1@M2")


def replanned(planned, *events, rush="exclusive", **options):
    options = {"objectives": ["makespan"], "generations": 5} | options
    outcome = simulate(planned, Scenario(events), Rescheduler(rush=rush, **options))
    assert_valid(outcome)
    return outcome


def rush(time, *route):
    return RushOrder(time, [NewJob("R", route)])


def test_a_the_vehicle_waits_at_the_pick_up():
    shop = line_shop([{"M1": 9}, {"M2": 1}], [{"M2": 1}])
    outcome = simulate(plan(shop, "J1.1@M1 J2.1@M2 J1.2@M2", "J1.1@AGV1 J2.1@AGV1 J1.2@AGV1"))
    assert legs(outcome)[3:5] == [(None, "M2", "M1", 8, 10), ("J1", "M1", "M2", 11, 13)]


def test_b_the_vehicle_stays_with_its_job():
    assert legs(simulate(THROUGH))[:2] == [("J1", "RAW", "M1", 0, 2), ("J1", "M1", "M2", 8, 10)]


def test_c_a_trip_to_the_broken_machine_is_cancelled():
    planned = plan(line_shop([{"M1": 6}, {"M2": 3, "M1": 9}]), "J1.1@M1 J1.2@M2")
    outcome = replanned(planned, Breakdown(4, "M2", 50))
    assert legs(outcome) == [("J1", "RAW", "M1", 0, 2), (None, "M1", "FIN", 4, 8)]
    assert works(outcome)[1] == ("J1.2", "M1", 8, 17)


def test_d_a_job_on_its_way_is_unloaded_and_then_carried_on():
    outcome = replanned(FLEXIBLE, Breakdown(1, "M1", 50))
    assert legs(outcome)[:2] == [("J1", "RAW", "M1", 0, 2), ("J1", "M1", "M2", 2, 4)]
    assert works(outcome) == [("J1.1", "M2", 4, 12)]


def test_e_an_interrupted_job_is_fetched_and_starts_afresh():
    outcome = replanned(FLEXIBLE, Breakdown(5, "M1", 50))
    assert legs(outcome)[2:4] == [(None, "FIN", "M1", 6, 10), ("J1", "M1", "M2", 10, 12)]
    assert works(outcome) == [("J1.1", "M1", 2, 5), ("J1.1", "M2", 12, 20)]
    assert outcome.impacts[0].machine_changes == 1
    assert outcome.impacts[0].stopped == ("J1 operation 1 on M1",)


def test_f_the_job_stays_and_the_vehicle_leaves_for_its_next_task():
    shop = line_shop([{"M1": 6}], [{"M2": 6}])
    outcome = replanned(plan(shop, "J1.1@M1 J2.1@M2", "J1.1@AGV1 J2.1@AGV1"), Breakdown(1, "M1", 5))
    assert legs(outcome)[1:3] == [(None, "M1", "RAW", 2, 4), ("J2", "RAW", "M2", 4, 8)]
    assert works(outcome)[0] == ("J1.1", "M1", 6, 12)


@pytest.mark.parametrize(("time", "leaves"), [(1, 11), (5, 12)], ids=["g", "h"])
def test_g_h_the_vehicle_waits_for_the_repair_and_the_work(time, leaves):
    assert legs(replanned(THROUGH, Breakdown(time, "M1", 4)))[1] == (
        "J1",
        "M1",
        "M2",
        leaves,
        leaves + 2,
    )


def test_i_a_rush_order_cancels_the_waiting_vehicles_task():
    outcome = replanned(THROUGH, rush(4, {"M2": 1}))
    assert legs(outcome)[1:3] == [(None, "M1", "RAW", 4, 6), ("R", "RAW", "M2", 6, 10)]
    assert works(outcome) == [
        ("J1.1", "M1", 2, 4),
        ("R.1", "M2", 10, 11),
        ("J1.1", "M1", 11, 15),
        ("J1.2", "M2", 17, 20),
    ]


def test_j_a_vehicle_finishes_its_leg_and_turns_to_the_rush_order():
    outcome = replanned(THROUGH, rush(1, {"M2": 1}))
    assert legs(outcome)[:3] == [
        ("J1", "RAW", "M1", 0, 2),
        (None, "M1", "RAW", 2, 4),
        ("R", "RAW", "M2", 4, 8),
    ]


def test_a_rush_order_between_operations_interrupts_nothing():
    outcome = replanned(THROUGH, rush(9, {"M1": 1}))
    assert works(outcome) == [("J1.1", "M1", 2, 8), ("R.1", "M1", 16, 17), ("J1.2", "M2", 17, 20)]


def test_after_all_work_a_breakdown_does_nothing_and_a_rush_order_runs_alone():
    assert works(replanned(CLASSIC, Breakdown(30, "M1", 5))) == works(simulate(CLASSIC))
    assert works(replanned(CLASSIC, rush(30, {"M1": 2})))[2:] == [("R.1", "M1", 30, 32)]


@pytest.mark.parametrize(
    ("breaks", "rush_rows"),
    [
        (3, [("R.1", "M2", 4, 9)]),
        (4, [("R.1", "M2", 4, 9)]),
        (5, [("R.1", "M1", 4, 5), ("R.1", "M2", 5, 10)]),
    ],
    ids=["before", "at once", "during"],
)
def test_a_rush_order_avoids_the_broken_machine(breaks, rush_rows):
    outcome = replanned(CLASSIC, rush(4, {"M1": 3, "M2": 5}), Breakdown(breaks, "M1", 20))
    assert [row for row in works(outcome) if row[0] == "R.1"] == rush_rows


def test_priority_suspends_only_what_is_in_the_way():
    outcome = replanned(CLASSIC, rush(4, {"M1": 3}), rush="priority")
    assert works(outcome) == [
        ("J1.1", "M1", 0, 4),
        ("J2.1", "M2", 0, 10),
        ("R.1", "M1", 4, 7),
        ("J1.1", "M1", 7, 13),
    ]


def test_of_equal_plans_the_one_that_changes_nothing_wins():
    shop = line_shop(*[[{"M1": 2, "M2": 2}]] * 6, vehicles=0)
    planned = plan(shop, "J6.1@M1 J2.1@M1 J4.1@M1 J5.1@M2 J1.1@M2 J3.1@M2")
    impact = replanned(planned, Breakdown(0, "M1", 0)).impacts[0]
    assert (impact.machine_changes, impact.start_shift) == (0, 0)


@fewer_examples
@given(days(), RULES, ALGORITHMS)
def test_a_later_event_changes_nothing_before_its_time(day, rule, algorithm):
    planned, scenario = day
    policy = Rescheduler(rush=rule, algorithm=algorithm, generations=1, population=4, workers=1)
    whole = simulate(planned, scenario, policy)
    assert_valid(whole)
    assert whole.objectives.items() <= whole.impacts[-1].after.items()
    last = scenario.events[-1]
    morning = simulate(planned, replace(scenario, events=scenario.events[:-1]), policy)
    continued = simulate(morning, Scenario([last]), policy)
    assert_valid(continued)

    def past(schedule):
        begun = sorted(row[:3] for row in works(schedule) if row[2] < last.time)
        return begun, sorted((leg for leg in legs(schedule) if leg[3] < last.time), key=str)

    assert past(whole) == past(morning) == past(continued)


@fewer_examples
@given(days(), ALGORITHMS, st.sampled_from(["balanced", "makespan", "energy", "stability"]))
def test_the_new_plan_is_never_worse_than_right_shift(day, algorithm, pick):
    # Rush jobs go first whatever that costs, so there must be none.
    assume(not any(job.rush for job in day[0].shop.jobs))
    events = [Order(e.time, e.jobs) if isinstance(e, RushOrder) else e for e in day[1].events]
    policy = Rescheduler(pick=pick, algorithm=algorithm, generations=1, population=4, workers=1)
    for impact in simulate(day[0], Scenario(events), policy).impacts:
        names = ["makespan", "energy", "workload"] if pick == "balanced" else [pick]
        gains = [impact.right_shift[name] - impact.after[name] for name in names]
        assert max(gains) > 0 or min(gains) == 0


@fewer_examples
@given(days(most_events=1), st.integers(0, 12))
def test_priority_finishes_a_rush_order_as_early_as_exclusive(day, time):
    order = RushOrder(time, [NewJob(f"R{i}", like="J1") for i in range(2)])
    # Jobs that the shop itself marks as rush have the same priority.
    rushed = {"R0", "R1", *(job.id for job in day[0].shop.jobs if job.rush)}
    finishes = [
        max(row.end for row in (*outcome.operations, *outcome.trips) if row.job in rushed)
        for outcome in (
            replanned(day[0], order, rush=rule, generations=2) for rule in ("priority", "exclusive")
        )
    ]
    assert finishes[0] <= finishes[1]


def test_during_an_exclusive_rush_no_setup_begins_for_other_jobs():
    shop = line_shop([{"M1": 4}, {"M2": 1}], [{"M2": 3}], vehicles=0)
    planned = plan(replace(shop, setups={"M2": {"*": {"J1": 2}}}), "J1.1@M1 J2.1@M2 J1.2@M2")
    outcome = replanned(planned, rush(3, {"M1": 10}))
    assert [(row.job, row.start) for row in outcome.setups] == [("J1", 13)]


@pytest.mark.parametrize("later", [3, 9])
def test_the_hold_of_an_exclusive_rush_survives_a_later_event(later):
    """At 3 the rush job has an operation to begin, and at 9 it is on its last."""
    held = replanned(CLASSIC, rush(2, {"M1": 4}, {"M1": 6}))
    outcome = replanned(held, Order(later, [NewJob("N", [{"M2": 1}])]), rush="priority")
    assert min(row.start for row in outcome.operations if row.job != "R" and row.start > 0) == 12


def test_the_hold_grows_when_the_rush_job_is_delayed_and_ends_when_it_is_cancelled():
    held = replanned(CLASSIC, rush(2, {"M1": 10}))
    assert ("J2.1", "M2", 17, 25) in works(replanned(held, Breakdown(4, "M1", 5), rush="priority"))
    assert ("J2.1", "M2", 4, 12) in works(replanned(held, Cancel(4, "R")))


def queue_with_a_swap_worth(gain):
    """Ten jobs in a queue, late by 100 in all. Swapping the last two gains `gain` of that."""
    dues = [99] * 8 + [99, 0]
    jobs = [Job(f"J{n}", [{"M": gain if n == 8 else 1}], due=due) for n, due in enumerate(dues)]
    jobs[-1] = replace(jobs[-1], due=9 + gain - 100, release=8)
    planned = plan(Shop([Machine("M")], jobs), " ".join(f"J{n}.1@M" for n in range(10)))
    return replace(planned, optimised=["tardiness"], pick="tardiness")


@pytest.mark.parametrize(("gain", "tardiness"), [(9, 100), (10, 90)])
def test_two_operations_in_ten_move_only_for_a_gain_of_a_tenth(gain, tardiness, caplog):
    caplog.set_level("INFO")
    outcome = replanned(queue_with_a_swap_worth(gain), Breakdown(0, "M", 0), objectives="auto")
    assert outcome.objectives["tardiness"] == tardiness
    assert ("would gain 9% and move 2: add " in caplog.text) == (gain == 9)


def test_named_objectives_take_any_gain():
    outcome = replanned(queue_with_a_swap_worth(9), Breakdown(0, "M", 0), objectives=["tardiness"])
    assert outcome.objectives["tardiness"] == 91


def test_a_rescheduled_plan_keeps_what_it_was_made_for_unless_told_otherwise():
    planned, event = replace(CLASSIC, optimised=["energy"], pick="energy"), Breakdown(1, "M1", 1)
    for outcome in (
        simulate(planned, Scenario([event])),
        replanned(planned, event, objectives="auto"),
    ):
        assert (outcome.optimised, outcome.pick) == (("energy",), "energy")
    outcome = replanned(planned, event)
    assert (outcome.optimised, outcome.pick) == (("makespan",), "balanced")


def test_the_limit_on_moves_never_holds_a_rush_job_back():
    event = rush(1, {"M1": 1, "M2": 2}, {"M1": 1})
    outcomes = [
        replanned(CLASSIC, event, rush="priority", objectives=o) for o in ("auto", "makespan")
    ]
    assert [completions(outcome)["R"] for outcome in outcomes] == [3, 3]


@fewer_examples
@given(days(most_events=1), ALGORITHMS, st.sampled_from(["compiled", "simpy"]))
def test_calm_plans_pay_for_what_they_move(day, algorithm, evaluator):
    options = {"algorithm": algorithm, "evaluator": evaluator, "generations": 2, "population": 4}
    policy = Rescheduler(objectives="auto", **options)

    def judged(snapshot):
        new = policy(snapshot)
        if not any(job.rush for job in snapshot.jobs):
            before, after = project(snapshot, right_shift(snapshot)), project(snapshot, new)
            for name in new.purpose.optimised:
                if value := getattr(before.score(), name):
                    gain = max(0, 1 - getattr(after.score(), name) / value)
                    assert (
                        moves(before.starts(), after.starts())
                        <= 2 * gain * len(after.starts()) + 1e-9
                    )
                    break
        return new

    assert_valid(simulate(*day, judged))


def test_a_vehicle_stops_waiting_for_a_delayed_job_without_any_operation_moving():
    shop = line_shop([{"M1": 2}, {"M2": 1}], [{"M2": 30}])
    shop = replace(shop, jobs=[replace(job, due=999) for job in shop.jobs])
    planned = plan(shop, "J1.1@M1 J2.1@M2 J1.2@M2", "J1.1@AGV1 J1.2@AGV1 J2.1@AGV1")
    outcome = replanned(planned, Breakdown(1, "M1", 20), objectives="auto")
    assert ("J2.1", "M2", 8, 38) in works(outcome)
