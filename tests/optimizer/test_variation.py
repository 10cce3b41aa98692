"""Plans made for varying times, their outlook, and quotes."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.optimizer import Rescheduler, quote, solve
from ambro.optimizer.uncertainty import planning
from ambro.optimizer.uncertainty.tuning import TUNING
from ambro.reports.orders import outcomes
from ambro.reports.usage import completions
from ambro.scenarios import (
    Breakdown,
    Calendar,
    Failure,
    InputError,
    Job,
    Machine,
    NewJob,
    Processing,
    Review,
    Risk,
    Scenario,
    Shop,
    Tariff,
    TrueTime,
    generate_shop,
)
from ambro.sim import Snapshot, simulate, stress, with_outlook
from ambro.sim.building.draft import earliest_completion
from ambro.sim.compiled.twin import Twin
from ambro.sim.risk.samples import Sample
from ambro.sim.state.duties import with_fitting_teams
from support import (
    any_shops,
    assert_valid,
    fewer_examples,
    line_shop,
    plan,
    quick_plan,
    realised_days,
    works,
)

DATED = {"time_unit": "h", "start": "2030-01-07 06:00"}
# On paper both lots just fit into the first shift of A. Any delay costs the second one a night.
CLIFF = Shop(
    [Machine("A", calendar="days"), Machine("B", calendar="days")],
    [Job("J1", [{"A": 4}], due=8), Job("J2", [{"A": 4, "B": 5}], due=8)],
    calendars={"days": Calendar(24, [(0, 8)])},
    **DATED,
)
WEEK = generate_shop(12, 4, 3, week=True)
QUICK = {"objectives": "auto", "generations": 3}


def test_a_plan_for_variation_keeps_away_from_the_end_of_a_shift():
    aim = {"objectives": ["tardiness", "energy"], "floor": "adaptive", "generations": 3}
    on_paper = solve(CLIFF, **aim).pick("tardiness")
    careful = solve(CLIFF, variation=0.2, **aim).pick("tardiness")
    assert [row.machine for row in on_paper.operations] == ["A", "A"]
    assert {row.machine for row in careful.operations} == {"A", "B"}
    assert on_paper.outlook is None
    assert careful.outlook.jobs["J2"].on_time == 1
    assert 0.4 < min(c.on_time for c in with_outlook(on_paper, 0.2).outlook.jobs.values()) < 0.6


def test_only_auto_assumes_a_floor_and_a_variation_and_only_for_a_dated_shop():
    def made(shop, **options):
        planned = solve(shop, generations=1, **options).pick()
        return planned.floor, planned.outlook and planned.outlook.variation

    assert made(CLIFF, objectives="auto") == ("adaptive", 0.2)
    assert made(replace(CLIFF, variation=0), objectives="auto") == ("adaptive", None)
    assert made(replace(CLIFF, start=None), objectives="auto") == ("strict", None)
    assert made(CLIFF) == ("strict", None)
    assert made(replace(CLIFF, variation=0.1)) == ("strict", 0.1)
    risk = Risk(processing=Processing(0.7, 1.3))
    assert made(CLIFF, objectives="auto", variation=0.1, risk=risk) == ("adaptive", 0.3)


def test_the_outlook_has_the_triangular_distribution():
    planned = quick_plan(Shop([Machine("A")], [Job("J", [{"A": 100}], due=110)]))
    chance = with_outlook(planned, 0.2).outlook.jobs["J"]
    assert chance.on_time == pytest.approx(0.875, abs=0.05)
    assert (chance.p50, chance.p90) == pytest.approx((100, 111.06), abs=2)


def test_the_outlook_agrees_with_other_samples_and_the_rows_are_those_of_the_stated_times():
    front = solve(WEEK, floor="adaptive", variation=0.3, **QUICK)
    planned = front.pick("auto")
    assert_valid(planned)
    assert simulate(planned) == planned
    realised = stress(planned, Risk(processing=Processing(0.7, 1.3)), runs=400, seed=7)
    tardiness = realised.samples["tardiness"]
    error = tardiness.std() * (1 / planned.outlook.runs + 1 / len(tardiness)) ** 0.5
    assert planned.outlook.tardiness.mean == pytest.approx(tardiness.mean(), abs=3 * error)
    for job, chance in realised.on_time.items():
        assert planned.outlook.jobs[job].on_time == pytest.approx(chance, abs=0.15)
    points = np.array([[s.objectives[name] for name in front.optimised] for s in front.solutions])
    assert (points[:, None] <= points).all(axis=2).sum() == len(points)


def test_a_seed_gives_one_plan_on_any_number_of_workers():
    fronts = [solve(WEEK, floor="adaptive", variation=0.2, workers=n, **QUICK) for n in (1, 3)]
    assert fronts[0] == fronts[1]


def kiln(due):
    """Energy is cheap from hour 4 on. The second operation must wait for the shift at 12."""
    return Shop(
        [Machine("Kiln", 30), Machine("Bench", calendar="late")],
        [Job("J", [{"Kiln": 4}, {"Bench": 1}], due=due)],
        calendars={"late": Calendar(24, [(12, 20)])},
        tariff=Tariff([(0, 0.3), (4, 0.1)], 24),
        **DATED,
    )


@pytest.mark.parametrize("variation", [0, 0.2])
def test_an_order_waits_for_cheap_energy_only_if_it_is_neither_late_nor_endangered(variation):
    def waits(due):
        planned = solve(kiln(due), variation=variation, **QUICK).pick("auto")
        return any(row.not_before for row in planned.operations)

    assert waits(40)
    assert not waits(5)
    assert waits(13) == (not variation)


def test_kept_work_is_marked_so_that_the_floor_keeps_its_order():
    keep = plan(CLIFF, "J2.1@A")
    for variation in (0, 0.2):
        planned = solve(CLIFF, keep=keep, variation=variation, **QUICK).pick("auto")
        assert [(row.job, row.machine, row.kept) for row in planned.operations] == [
            ("J2", "A", True),
            ("J1", "A", False),
        ]


def test_a_review_changes_no_plan_that_is_as_good_as_any():
    planned = solve(CLIFF, **QUICK).pick("auto")
    times = [TrueTime("J1", 1, 1.1)]
    reviewed = simulate(planned, Scenario(times=times), Rescheduler(**QUICK), every=1)
    assert works(reviewed) == works(simulate(planned, Scenario(times=times)))


def test_rescheduling_for_variation_leaves_a_broken_machine():
    planned = solve(CLIFF, **QUICK).pick("auto")
    day = simulate(planned, Scenario([Breakdown(1, "B", 99)], "share"), Rescheduler(**QUICK))
    assert day.operations[-1].machine == "A"
    assert_valid(day)


@fewer_examples
@given(
    realised_days(any_shops(most_jobs=3), most_events=2),
    st.sampled_from([{}, {"freeze": 1}, {"rush": "exclusive"}, {"objectives": "makespan"}]),
    st.sampled_from([0.2, 0]),
)
def test_any_realised_day_that_is_planned_again_is_valid(day, options, variation):
    options = {"objectives": "auto", "generations": 1, "population": 2, "workers": 1} | options
    assert_valid(simulate(*day, Rescheduler(variation=variation, **options)))


def queue(*dues):
    shop = line_shop(*[[{"M1": 10}]] * len(dues), vehicles=0)
    jobs = [replace(job, due=due) for job, due in zip(shop.jobs, dues, strict=True)]
    return simulate(plan(replace(shop, jobs=jobs), " ".join(f"{job.id}.1@M1" for job in jobs)))


def test_a_quote_takes_the_first_place_that_makes_no_order_late():
    answer = quote(queue(12, 25, 35), NewJob("Q", [{"M1": 5}]))
    assert (answer.earliest, answer.promise) == (15, 15)
    assert (answer.rush_finish, answer.rush_delays) == (5, {"J1": 3})
    assert [row.job for row in answer.schedule.operations] == ["J1", "Q", "J2", "J3"]
    assert answer.schedule.scenario.events[0].jobs[0].due == 15
    assert_valid(answer.schedule)


def test_a_quote_makes_a_late_order_no_later_and_waits_for_its_arrival():
    assert quote(queue(1, 1, 99), NewJob("Q", like="J1")).earliest == 30
    assert quote(queue(99, 99, 99), NewJob("Q", like="J1"), at=11).earliest == 30


def test_a_promise_is_kept_in_nine_cases_of_ten():
    planned = replace(quick_plan(WEEK), floor="adaptive")
    answer = quote(planned, NewJob("Q", like=WEEK.jobs[0].id), variation=0.2)
    realised = stress(answer.schedule, Risk(processing=Processing(0.8, 1.2)), runs=400)
    assert realised.on_time["Q"] >= 0.87
    assert answer.promise >= answer.earliest


def test_a_quote_for_the_past_or_an_unknown_product_is_refused():
    day = simulate(queue(9), Scenario([Review(5)]))
    with pytest.raises(InputError, match="before the schedule's last event"):
        quote(day, NewJob("Q", like="J1"), at=1)
    with pytest.raises(InputError, match="the new order: unknown product 'P'"):
        quote(day, NewJob("Q", product="P"))


@fewer_examples
@given(realised_days(most_events=2))
def test_a_quote_on_any_day_delays_no_order_past_its_limit(day):
    today = simulate(*day)
    answer = quote(today, NewJob("Q", like="J1"))
    assert_valid(answer.schedule)
    ends = completions(answer.schedule)
    assert ends["Q"] == answer.earliest
    if today.floor == "adaptive":
        return  # Its needless drives and setups can be short cuts, which no plan repeats.
    ends = {job.id: finish for job, finish, _ in outcomes(answer.schedule)}
    for job, finish, _ in outcomes(today):
        assert finish is None or ends[job.id] <= max(finish, job.due or 0)


def test_a_plan_as_the_floor_runs_it_has_a_team_for_each_setup():
    state = Snapshot.of(generate_shop(40, 6, 4, week=True, crew=8)).on_floor("adaptive")
    twin = Twin(state)
    run = twin.run_off_plan(twin.numbered(earliest_completion(state)), posts_adapt=True)
    assert with_fitting_teams(state, run.plan())[1]


def test_an_overloaded_shop_keeps_its_lists_if_those_of_the_floor_do_worse():
    shop = generate_shop(150, 20, 6, week=True, crew=40, vehicles=4)
    options = {"objectives": "tardiness", "generations": 0, "floor": "adaptive"}
    on_paper = with_outlook(solve(shop, variation=0, **options).pick(), variation=0.2)
    for_variation = solve(shop, variation=0.2, **options).pick()
    assert for_variation.outlook.tardiness.mean < 1.05 * on_paper.outlook.tardiness.mean


def test_without_time_for_the_last_stages_a_plan_still_gets_an_outlook(monkeypatch):
    monkeypatch.setattr(
        "ambro.optimizer.uncertainty.tuning.TUNING", TUNING._replace(least_closing=0)
    )
    front = solve(generate_shop(week=True), floor="adaptive", variation=0.2, time_limit=0)
    assert [solution.outlook.runs for solution in front.solutions] == [12]
    assert_valid(front.pick())


def test_a_risk_that_only_simpy_knows_gets_fewer_samples_when_time_is_short(monkeypatch):
    monkeypatch.setattr(
        "ambro.optimizer.uncertainty.tuning.TUNING", TUNING._replace(least_closing=0)
    )
    risk = Risk([Failure(mtbf=50, mttr=5)], interrupted="restart")
    with patch.object(Sample, "run", autospec=True, side_effect=Sample.run) as run:
        solve(generate_shop(3, 2, 2), objectives="makespan", risk=risk, time_limit=0)
    samples = {id(call.args[0]) for call in run.call_args_list}
    assert len(samples) == 2 * 12  # For the search, and for the report.


@pytest.mark.parametrize("interrupted", ["resume", "restart"])
def test_under_a_risk_the_walks_leave_room_for_repairs(interrupted):
    jobs = [Job(name, [{"Weak": 10, "Sound": 12}], due=12) for name in "AB"]
    shop = Shop([Machine("Weak"), Machine("Sound")], jobs)
    risk = Risk([Failure(5, 20, "Weak")], Processing(0.9, 1.1), interrupted=interrupted)
    with patch.object(planning, "walked_plans", wraps=planning.walked_plans) as walks:
        front = solve(shop, objectives="tardiness", risk=risk, floor="adaptive", generations=2)
    assert walks.call_args.args[0].state.jobs[0].route == ({0: 50_000, 1: 12_000},)
    assert {row.machine for row in front.pick().operations} == {"Sound"}
