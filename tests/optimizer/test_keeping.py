"""Starting from another day's plan, and keeping or freezing the near future."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.optimizer import Rescheduler, make_toolbox, quote, solve
from ambro.planner import pin, pinned
from ambro.scenarios import (
    Breakdown,
    Cancel,
    Failure,
    InputError,
    Job,
    NewJob,
    Review,
    Risk,
    RushOrder,
    Scenario,
    Schedule,
)
from ambro.sim import dispatch, simulate
from ambro.sim.building.repair import right_shift
from ambro.sim.days.carrying import carried_over
from ambro.sim.days.history import last_event
from ambro.sim.model.projection import project
from support import (
    any_shops,
    assemblies,
    assert_valid,
    days,
    fewer_examples,
    line_shop,
    plan,
    quick_plan,
    waiting_rows,
    works,
)

QUICK = {"generations": 1, "population": 4}
EITHER = {"M1": 2, "M2": 2}


def test_yesterdays_plan_keeps_what_todays_orders_allow(caplog):
    caplog.set_level("INFO")
    old = plan(
        line_shop([EITHER], [EITHER] * 3, [EITHER]), "J3.1@M2 J2.1@M1 J1.1@M1 J2.2@M2 J2.3@M1"
    )
    today = replace(
        old.shop, jobs=[Job("J2", [EITHER] * 2), Job("J3", [{"M1": 1}]), Job("N", [EITHER])]
    )
    kept = carried_over(simulate(old), today)
    assert [row[:2] for row in works(kept)] == [("J3.1", "M1"), ("J2.1", "M2"), ("J2.2", "M1")]
    assert "keeps 3 of 4 operations; new: N; gone: J1; part-made: J2" in caplog.text
    calmest = solve(today, start=simulate(old), objectives=["moves"], **QUICK).pick()
    assert_valid(calmest)
    assert calmest.objectives["moves"] == 0
    assert_valid(solve(replace(today, jobs=today.jobs[2:]), start=old, **QUICK).pick())
    assert "none of the shop's jobs" in caplog.text


def test_yesterdays_waits_are_told_on_todays_clock():
    shop = replace(line_shop([EITHER], [EITHER]), time_unit="h", start="2030-01-07 06:00")
    first, second = plan(shop, "J1.1@M1 J2.1@M1").operations
    old = Schedule(shop, [replace(first, not_before=20), replace(second, not_before=30)])
    kept = carried_over(old, replace(shop, start="2030-01-08 06:00"))
    assert [row.not_before for row in kept.operations] == [None, 6]


@fewer_examples
@given(days(), st.data())
def test_any_old_plan_is_a_valid_start(day, data):
    """The new shop has the same names and anything else, or the same work and other links."""
    same = replace(
        day[0].shop, jobs=[Job(job.id, job.operations) for job in day[0].shop.jobs if not job.done]
    )
    shop = data.draw(any_shops() | assemblies(st.just(same)))
    assert_valid(solve(shop, start=simulate(*day), **QUICK).pick())


def test_an_order_that_has_gained_a_part_goes_after_it():
    old = plan(
        line_shop([{"M1": 1}], [{"M1": 2}], [{"M1": 3}], vehicles=0), "J1.1@M1 J2.1@M1 J3.1@M1"
    )
    first, *others = old.shop.jobs
    today = replace(old.shop, jobs=[replace(first, after=["J2"]), *others])
    calmest = solve(today, start=simulate(old), objectives=["moves"], **QUICK).pick()
    assert [row.job for row in calmest.operations] == ["J2", "J1", "J3"]


@fewer_examples
@given(days(most_events=3), st.data())
def test_any_step_can_be_pinned_and_the_rest_planned_again(day, data):
    today = simulate(*day)
    now = last_event(today)
    if rows := [row for row in waiting_rows(today) if row.start > now]:
        row = data.draw(st.sampled_from(rows))
        today = pin(today, row.job, row.operation)
        policy = Rescheduler(keep=pinned(today), objectives="auto", **QUICK)
        outcome = simulate(
            today, Scenario([Review(now + data.draw(st.sampled_from([0, 0.25])))]), policy
        )
        assert_valid(outcome)
        same = [r for r in outcome.operations if (r.job, r.operation) == (row.job, row.operation)]
        assert same[-1].machine == row.machine


def test_running_work_comes_first_and_rush_jobs_next():
    shop = line_shop([{"M1": 9}], [{"M1": 1}], [{"M1": 5}], vehicles=0)
    running, urgent, rush = shop.jobs
    jobs = [replace(running, running=True), replace(urgent, due=1), replace(rush, rush=True)]
    for variation in (0, 0.2):
        front = solve(replace(shop, jobs=jobs), objectives="auto", variation=variation, **QUICK)
        assert [row.job for row in front.pick("auto").operations] == ["J1", "J3", "J2"]


@fewer_examples
@given(any_shops(), st.integers(0, 6))
def test_kept_operations_come_first_on_their_machines(shop, count):
    first = quick_plan(shop).operations[:count]
    front = solve(shop, keep=Schedule(shop, first), start=quick_plan(shop), **QUICK)
    for index in range(len(front.solutions)):
        assert_valid(schedule := front.schedule(index))
        for machine in shop.machine_ids:
            kept, found = (
                [(r.job, r.operation) for r in rows if r.machine == machine]
                for rows in (first, schedule.operations)
            )
            assert found[: len(kept)] == kept


def test_a_late_kept_trip_holds_no_vehicle_up():
    shop = line_shop([{"M1": 100}, {"M1": 1}], [{"M2": 1}], deliver=True)
    shop = replace(shop, jobs=[replace(shop.jobs[0], release=50), shop.jobs[1]])
    held = replace(plan(shop, "J1.1@M1").operations[0], not_before=60)
    found = solve(shop, keep=Schedule(shop, [held]), objectives=["makespan"], **QUICK).pick()
    assert works(found)[:2] == [("J2.1", "M2", 4, 5), ("J1.1", "M1", 60, 160)]


def test_kept_operations_must_be_the_first_of_their_jobs():
    shop = line_shop([EITHER] * 2)
    with pytest.raises(InputError, match="operation 2 of job 'J1' is listed"):
        solve(shop, keep=plan(shop, "J1.2@M1"))


@pytest.mark.parametrize(("freeze", "machines"), [(None, "M2 M2"), (9, "M1 M2"), (12, "M1 M1")])
def test_what_would_start_within_the_freeze_stays(freeze, machines):
    planned = plan(line_shop([EITHER], [EITHER], vehicles=0), "J1.1@M1 J2.1@M1")
    policy = Rescheduler(freeze=freeze, objectives=["makespan"], generations=3)
    outcome = simulate(planned, Scenario([Breakdown(0, "M1", 9)]), policy)
    assert (
        " ".join(row.machine for row in sorted(outcome.operations, key=lambda r: r.job)) == machines
    )


def test_a_rush_order_suspends_no_work_under_a_freeze_and_exclusive_is_refused():
    planned = plan(line_shop([{"M1": 9}], vehicles=0), "J1.1@M1")
    rush = Scenario([RushOrder(1, [NewJob("R", [{"M1": 1}])])])
    assert works(simulate(planned, rush, Rescheduler(freeze=1, **QUICK)))[1] == ("R.1", "M1", 9, 10)
    with pytest.raises(InputError, match=r"freeze.: .rush=exclusive"):
        Rescheduler(freeze=1, rush="exclusive")


@fewer_examples
@given(days(most_events=3), st.sampled_from([0, 2, 10]), st.sampled_from(["auto", "makespan"]))
def test_frozen_days_are_valid_and_keep_their_near_future(day, freeze, objectives):
    policy = Rescheduler(freeze=freeze, objectives=objectives, **QUICK)

    def judged(snapshot):
        new, shifted = policy(snapshot), right_shift(snapshot)
        starts = project(snapshot, shifted).starts()
        soon = shifted.only(
            lambda s: s in starts and starts[s].start <= snapshot.now + 1000 * freeze
        )
        assert [a[: len(b)] for a, b in zip(new.machines, soon.machines, strict=True)] == [
            *soon.machines
        ]
        return new

    assert_valid(simulate(*day, judged))


def test_a_wait_that_costs_nothing_survives_rescheduling():
    planned = plan(line_shop([{"M1": 1}], [{"M2": 20}], vehicles=0), "J1.1@M1 J2.1@M2")
    rows = [replace(planned.operations[0], not_before=9), planned.operations[1]]
    policy = Rescheduler(objectives="auto", **QUICK)
    outcome = simulate(replace(planned, operations=rows), Scenario([Breakdown(1, "M1", 1)]), policy)
    assert ("J1.1", "M1", 9, 10) in works(outcome)


@pytest.mark.parametrize(
    "options",
    [{}, {"algorithm": "insga2"}, {"variation": 0.2}, {"risk": Risk([Failure(9, 1)])}],
    ids=str,
)
def test_a_shop_with_nothing_left_to_plan(options):
    shop = line_shop([{"M1": 4}], vehicles=0)
    jobs = [replace(shop.jobs[0], running=True, due=1), Job("Away", done=True, release=9)]
    shop = replace(shop, jobs=jobs)
    for objectives in ("auto", ["makespan", "energy"]):
        result = solve(shop, objectives=objectives, **QUICK | options).pick()
        assert (works(result), result.objectives["makespan"]) == ([("J1.1", "M1", 0, 4)], 9)
    with pytest.raises(InputError, match="nothing to search"):
        make_toolbox(shop)


def test_a_quote_like_a_job_that_is_under_way_says_so(caplog):
    shop = line_shop([{"M1": 4}], vehicles=0)
    shop = replace(shop, jobs=[replace(shop.jobs[0], running=True), Job("Away", done=True)])
    assert quote(quick_plan(shop), NewJob("Q", like="J1")).earliest == 8
    assert "'J1' is part-made" in caplog.text
    with pytest.raises(InputError, match="'Away' is done"):
        quote(quick_plan(shop), NewJob("Q", like="Away"))


def test_a_cancelled_assembly_takes_its_own_parts_out_of_the_plan(caplog):
    shop = line_shop(*[[{"M1": 4}]] * 4, vehicles=0)
    own, shared, first, second = shop.jobs
    wholes = [replace(first, after=["J1", "J2"]), replace(second, after=["J2"])]
    planned = quick_plan(replace(shop, jobs=[own, shared, *wholes]))
    for day in (
        simulate(planned, Scenario([Cancel(0, "J3")])),
        dispatch(planned.shop, Scenario([Cancel(0, "J3")])),
    ):
        assert_valid(day)
        assert works(day) == [("J2.1", "M1", 0, 4), ("J4.1", "M1", 4, 8)]
        assert simulate(day).operations == day.operations
    assert "nothing else needs them: J1" in caplog.text
