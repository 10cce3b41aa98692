"""Ovens that take several jobs in one run, and people who tend several machines."""

import pytest

from ambro.formats.documents import to_tree
from ambro.optimizer import quote, solve
from ambro.optimizer.exact import solve_exact
from ambro.plots.bars import bars_of
from ambro.reports.listings import batches_listing
from ambro.scenarios import (
    Breakdown,
    Cancel,
    InputError,
    Job,
    Machine,
    Member,
    NewJob,
    Scenario,
    Schedule,
    Shop,
    TrueTime,
    Work,
    changed,
    read_schedule,
    shop_at,
    write,
)
from ambro.sim import check, dispatch, simulate
from support import SHARED, assert_valid, needs_shared, plan, works

OVEN = Machine("Oven", power=10, capacity=3)
SHOP = Shop(
    [Machine("Saw"), OVEN],
    [
        Job("A", [{"Oven": 8}], family="steel"),
        Job("B", [{"Saw": 2}, {"Oven": 6}], family="steel", size=2),
    ],
    setups={"Oven": {"*": {"*": 1}}},
)
ROWS = [Work("B", 1, "Saw"), Work("A", 1, "Oven", batch=1), Work("B", 2, "Oven", batch=1)]
TOGETHER = Schedule(SHOP, ROWS)


def in_oven(schedule):
    assert_valid(schedule)
    return sorted((name, start, end) for name, at, start, end in works(schedule) if at == "Oven")


def test_a_batch_waits_for_all_takes_the_longest_time_and_counts_once():
    day = simulate(TOGETHER)
    assert in_oven(day) == [("A.1", 2, 10), ("B.2", 2, 10)]
    assert (len(day.setups), day.objectives["energy"]) == (1, 2 + 10 * 8)
    assert batches_listing(day).rows[0][3:5] == ["A, B", "3 of 3"]
    assert [bar.names for bar in bars_of(day) if bar.kind == "batch"] == [("A", "B")]


def test_rows_without_a_number_run_alone():
    apart = simulate(plan(SHOP, "B.1@Saw A.1@Oven B.2@Oven"))
    assert in_oven(apart) == [("A.1", 1, 9), ("B.2", 9, 15)]
    assert "batch" not in to_tree(apart)["operations"][0]
    assert "50% full" in batches_listing(apart).headline


@pytest.mark.parametrize(
    ("terms", "cause"), [({"family": "brass"}, "famil"), ({"size": 2.5}, "add up to 3.5")]
)
def test_a_batch_that_cannot_be_is_refused_and_the_checker_finds_it(terms, cause):
    shop = changed(SHOP, jobs=[SHOP.jobs[0], changed(SHOP.jobs[1], **terms)])
    with pytest.raises(InputError, match=cause):
        simulate(Schedule(shop, ROWS))
    assert check(changed(simulate(TOGETHER), shop=shop))


def test_a_job_too_large_for_one_oven_takes_another_or_is_refused():
    job = Job("Big", [{"Oven": 1, "Kiln": 9}], size=4)
    shop = Shop([OVEN, Machine("Kiln", capacity=4)], [job])
    assert works(dispatch(shop, rule="edd")) == [("Big.1", "Kiln", 0, 9)]
    with pytest.raises(InputError, match=r"Big.*lots"):
        changed(shop, jobs=[changed(job, size=5)])


@pytest.mark.parametrize("floor", ["strict", "adaptive", "pooled"])
@pytest.mark.parametrize(("rule", "end"), [("resume", 13), ("share", 13), ("restart", 17)])
def test_a_breakdown_stops_the_whole_batch(floor, rule, end):
    shop = changed(SHOP, setups=None)
    scenario = Scenario([Breakdown(6, "Oven", 3)], rule)
    day = simulate(Schedule(shop, ROWS, floor=floor), scenario)
    if floor == "pooled":  # It may have begun without B.
        assert {row.job for row in day.operations if row.interrupted} >= {"A"}
        assert_valid(day)
    else:
        assert in_oven(day) == [("A.1", 2, 6), ("A.1", 9, end), ("B.2", 2, 6), ("B.2", 9, end)]


def test_a_batch_goes_on_without_a_cancelled_job():
    day = simulate(TOGETHER, Scenario([Cancel(6, "A")], "resume"))
    assert in_oven(day) == [("A.1", 2, 6), ("B.2", 2, 6), ("B.2", 6, 9)]


@pytest.mark.parametrize(
    ("floor", "sawing", "starts"),
    [("adaptive", 3, [3, 3]), ("adaptive", 20, [1, 20]), ("strict", 20, [20, 20])],
)
def test_an_adaptive_floor_waits_only_for_a_job_that_is_nearly_there(floor, sawing, starts):
    late = Scenario(times=[TrueTime("B", 1, time=sawing)])
    day = simulate(changed(TOGETHER, floor=floor), late)
    assert [start for _, start, _ in in_oven(day)] == starts


def test_a_batch_that_is_running_stays_one_on_the_next_day():
    today = shop_at(SHOP, [*(day := simulate(TOGETHER)).operations, *day.setups], 4)
    assert in_oven(dispatch(today, rule="edd")) == [("A.1", 0, 6), ("B.1", 0, 6)]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_batches_survive_a_file(tmp_path, suffix):
    write(day := simulate(TOGETHER), path := tmp_path / f"plan.{suffix}")
    assert in_oven(simulate(read_schedule(path, SHOP))) == in_oven(day)


def test_a_quoted_order_takes_the_room_that_is_left_in_a_run():
    day = simulate(
        Schedule(changed(SHOP, machines=[Machine("Saw"), changed(OVEN, capacity=4)]), ROWS)
    )
    answer = quote(day, NewJob("Q", like="A"))
    assert_valid(answer.schedule)
    assert answer.earliest == 10


@pytest.mark.parametrize("algorithm", ["memetic", "insga2", "nsga2"])
def test_the_searches_fill_the_oven(algorithm):
    shop = Shop([OVEN], [Job(f"J{n}", [{"Oven": 5}], family="steel") for n in range(6)])
    found = solve(shop, algorithm=algorithm, generations=2, population=6).pick("makespan")
    assert_valid(found)
    assert (found.objectives["makespan"], found.objectives["energy"]) == (10, 100)


@needs_shared
def test_the_example_plan_with_batches_is_reproduced():
    given = read_schedule(SHARED / "example" / "oven_plan.json")
    assert check(given) == []
    assert simulate(given).objectives == pytest.approx(given.objectives)


def tended(tends, **more):
    machines = [Machine(name, needs=["run"], setup_needs=["run"]) for name in "XYZ"]
    jobs = [Job(f"J{name}", [{name: 10}]) for name in "XYZ"]
    return Shop(machines, jobs, crew=[Member("Ann", ["run"], tends=tends)], **more)


@pytest.mark.parametrize(("tends", "starts"), [(1, [0, 10, 20]), (2, [0, 0, 10]), (3, [0, 0, 0])])
def test_a_person_tends_so_many_machines_at_once(tends, starts):
    day = dispatch(tended(tends), rule="edd")
    assert_valid(day)
    assert sorted(row.start for row in day.operations) == starts
    assert bool(check(changed(day, shop=tended(1)))) == (tends > 1)


def test_but_sets_up_only_one_at_a_time():
    shop = tended(3, setups={"*": {"*": {"*": 2}}})
    day = solve(shop, objectives=["makespan"], generations=1).pick()
    assert_valid(day)
    assert sorted(row.start for row in day.setups) == [0, 2, 4]
    assert day.objectives["makespan"] == 16


def test_the_members_of_a_post_must_agree():
    crew = [Member("Ann", ["run"], post="P", tends=2), Member("Bo", ["run"], post="P")]
    with pytest.raises(InputError, match=r"crew\[1\].*tends"):
        changed(tended(1), crew=crew)


@pytest.mark.parametrize("model", ["cp", "milp"])
@pytest.mark.parametrize(("shop", "key"), [(SHOP, "capacity"), (tended(2), "tends")])
def test_the_exact_models_refuse_these_rules_by_name(model, shop, key):
    with pytest.raises(InputError, match=key):
        solve_exact(shop, model=model)
