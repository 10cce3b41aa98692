"""Orders in lots: how they are split, planned, booked and counted."""

import pytest

from ambro.facts.progress import Terms
from ambro.facts.standing import standing_at
from ambro.optimizer import quote, solve, solve_in_lots
from ambro.optimizer.exact import solve_exact
from ambro.planner.morning import briefing
from ambro.plots import plot_gantt, write_report
from ambro.reports.orders import outcomes
from ambro.scenarios import (
    Booking,
    Cancel,
    Change,
    InputError,
    Job,
    Machine,
    NewJob,
    Product,
    Scenario,
    Shop,
    changed,
    in_lots,
    read_schedule,
    shop_at,
    write,
)
from ambro.sim import simulate, with_outlook
from support import assert_valid, plan, quick_plan, run

LINE = Shop(
    [Machine(name) for name in "ABC"],
    [Job("P", [{"A": 24}, {"B": 60}, {"C": 36}], due=50, weight=2, quantity=12)],
)
HALVES = quick_plan(in_lots(LINE, 2))
QUICK = {"generations": 2, "population": 4}


@pytest.mark.parametrize("count", [1, 2, 3, 6])
def test_equal_lots_on_a_line_end_at_the_textbook_time(count):
    found = solve(in_lots(LINE, count), objectives=["tardiness"], **QUICK).pick()
    assert_valid(found)
    end = 120 / count + (count - 1) * 60 / count
    assert found.objectives["makespan"] == end
    assert (found.objectives["tardiness"], found.objectives["late_jobs"]) == (2 * (end - 50), 1)


def test_lots_hold_whole_pieces_and_only_an_ovens_time_is_taken_again():
    shaft = Product("Shaft", [{"A": 2}, {"B": 0}], per_lot=[{"A": 5}, {"B": 60}])
    jobs = [Job("S", product="Shaft", quantity=10), Job("Pump", [{"C": 1}], after=["S"])]
    *lots, pump = in_lots(changed(LINE, jobs=jobs, products=[shaft]), {"S": 3}).jobs
    assert [(lot.id, lot.order, lot.quantity, *lot.operations) for lot in lots] == [
        ("S #1", "S", 4, {"A": 13}, {"B": 60}),
        ("S #2", "S", 3, {"A": 6}, {"B": 60}),
        ("S #3", "S", 3, {"A": 6}, {"B": 60}),
    ]
    assert pump.after == ("S #1", "S #2", "S #3")


def test_a_job_without_a_quantity_has_equal_shares_and_no_setup_between_them():
    shop = Shop([Machine("A")], [Job("J", [{"A": 9}])], setups={"A": {"*": {"*": 1}}})
    day = quick_plan(in_lots(shop, 3))
    assert ([row.end for row in day.operations], len(day.setups)) == ([4, 7, 10], 1)


def test_lots_that_cannot_be_are_refused():
    with pytest.raises(InputError, match="'P' has 12 pieces, which is too few for 13 lots"):
        in_lots(LINE, 13)
    first, second = HALVES.shop.jobs
    with pytest.raises(InputError, match=r"jobs\[1\].due.*different due dates"):
        changed(LINE, jobs=[first, changed(second, due=9)])
    with pytest.raises(InputError, match="'P' is the id of a job"):
        changed(LINE, jobs=[first, *LINE.jobs])
    with pytest.raises(InputError, match="change the whole order"):
        simulate(HALVES, Scenario([Change(0, "P #1", due=9)]))


def test_an_event_on_an_order_is_recorded_for_each_lot():
    day = simulate(HALVES, Scenario([Change(1, "P", due=89), Cancel(200, "P")]))
    assert [event.job for event in day.scenario.events] == ["P #1", "P #2"] * 2
    assert_valid(simulate(HALVES, Scenario([Cancel(5, "P")])))


def test_lists_outlooks_and_charts_show_the_order(tmp_path):
    assert [(o.job.id, o.job.quantity, o.finish) for o in outcomes(HALVES)] == [("P", 12, 90)]
    assert list(with_outlook(HALVES, 0.2).outlook.jobs) == ["P"]
    chart = plot_gantt(HALVES, tmp_path / "orders.png", lanes="order", order="P")
    assert [label.get_text() for label in chart.get_yticklabels()] == ["P"]
    write_report(tmp_path / "report.html", HALVES)
    assert "1 order late" in (tmp_path / "report.html").read_text("utf-8")


def test_booked_pieces_fill_the_lots_in_turn():
    today = shop_at(HALVES.shop, [Booking("P", 1, "A", 0, 16, good=8)], 16)
    assert [(job.id, job.operations[0]) for job in today.jobs] == [
        ("P #1", {"B": 30}),
        ("P #2", {"A": 8}),
    ]


def test_the_morning_reviews_the_order_once():
    standing = standing_at(HALVES.shop, [Booking("P", 1, "A", 0, 24, good=8)], 24, Terms())
    [row] = briefing(standing, quick_plan(standing.shop), HALVES).progress.rows
    assert (row[0], row[2], row[3], row[4].value) == ("P", 1, 0, 20)


def test_an_order_like_one_in_lots_is_quoted_in_lots():
    answer = quote(HALVES, NewJob("Q", like="P"))
    assert_valid(answer.schedule)
    assert [(o.job.id, o.finish) for o in outcomes(answer.schedule)] == [("P", 90), ("Q", 150)]
    assert (answer.job, answer.earliest, list(answer.rush_delays)) == ("Q", 150, ["P"])


def test_the_cp_model_counts_an_order_once():
    assert solve_exact(HALVES.shop, "tardiness", workers=1).value == 2 * (90 - 50)


def test_only_the_orders_that_gain_are_split_and_kept_ones_are_not():
    relaxed = Job("R", [{"A": 4}, {"B": 4}], due=999, quantity=4)
    shop = changed(LINE, jobs=[*LINE.jobs, relaxed])
    front = solve_in_lots(shop, objectives=["tardiness"], **QUICK)
    assert_valid(found := front.pick())
    assert [job.order for job in front.shop.jobs] == ["P"] * 8 + [None]
    assert found.objectives["tardiness"] == 2 * (10 + 11 * 5 - 50)
    kept = solve_in_lots(shop, objectives=["tardiness"], keep=plan(shop, "P.1@A"), **QUICK)
    assert kept.shop == shop


def test_orders_stay_whole_where_lots_do_not_pay():
    oven = Product("Cast", [{"A": 0}], per_lot=[{"A": 60}])
    shop = Shop([Machine("A")], [Job("P", product="Cast", quantity=8, due=1)], products=[oven])
    assert solve_in_lots(shop, objectives=["tardiness"], **QUICK).shop == shop


def test_the_command_says_which_orders_it_split(tmp_path, capsys):
    write(LINE, shop := tmp_path / "shop.json")
    flags = "--out", tmp_path / "out", "--generations", 1, "--objectives", "tardiness"
    assert (
        run("solve", shop, "--lots", 13, *flags) == run("solve", shop, "--lots", "x", *flags) == 2
    )
    assert not (tmp_path / "out").exists()
    assert run("solve", shop, "--lots", "auto", *flags) == 0
    assert "Split into lots: P in 8." in capsys.readouterr().out
    assert len(read_schedule(tmp_path / "out" / "schedule.json").shop.jobs) == 8
    assert run("convert", shop, tmp_path / "new.json", "--lots", "auto") == 2
    assert "only solve can choose" in capsys.readouterr().err
