"""A researcher's own search: as a policy, in a study, and under a budget of evaluations."""

import csv
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from hypothesis import given
from msgspec.structs import replace

from ambro.optimizer import Budget, Monitor, make_toolbox, solve
from ambro.optimizer.evolution.algorithms import named
from ambro.optimizer.studies import compare
from ambro.scenarios import (
    Breakdown,
    InputError,
    Job,
    Machine,
    Scenario,
    Shop,
    generate_shop,
    write,
)
from ambro.sim import Snapshot, dispatch, right_shift, simulate
from support import assert_valid, days, fewer_examples, line_shop, plan, quick_plan, run

SHOP = generate_shop(5, 3, 3)
ONE = {"objectives": "makespan", "seeds": 2, "evaluations": 60}


def climb(toolbox, best, is_over):
    best.fitness.values = toolbox.evaluate(best)
    while not is_over():
        (trial,) = toolbox.mutate(toolbox.clone(best))
        trial.fitness.values = toolbox.evaluate(trial)
        best = max(trial, best, key=lambda individual: individual.fitness)
    return best


def climber(shop, budget):
    toolbox = make_toolbox(shop, budget=budget)
    return climb(toolbox, toolbox.individual(), budget.is_over)


def climbing_policy(snapshot):
    budget = Budget(evaluations=40, objectives=["makespan"])
    toolbox = make_toolbox(snapshot, budget=budget)
    return toolbox.decode(climb(toolbox, toolbox.encode(right_shift(snapshot)), budget.is_over))


def by_rule(shop, budget, rule="spt"):
    return dispatch(shop, rule=rule)


def test_a_search_of_ones_own_answers_a_breakdown():
    planned = plan(line_shop([{"M1": 5, "M2": 6}], vehicles=0), "J1.1@M1")
    day = Scenario([Breakdown(1, "M1", 50)])
    assert simulate(planned, day).objectives["makespan"] == 55
    assert simulate(planned, day, climbing_policy).objectives["makespan"] == 7


def test_it_also_runs_when_nothing_is_left_to_plan():
    planned = plan(line_shop([{"M1": 5}], vehicles=0), "J1.1@M1")
    day = Scenario([Breakdown(1, "M2", 50)])
    assert simulate(planned, day, climbing_policy).objectives["makespan"] == 5


@fewer_examples
@given(days())
def test_any_day_under_it_is_valid(day):
    assert_valid(simulate(*day, climbing_policy))


def test_the_evaluator_of_a_snapshot_foretells_the_whole_day():
    foretold = []

    def policy(snapshot):
        toolbox = make_toolbox(snapshot)
        foretold.append(toolbox.evaluate(individual := toolbox.individual()))
        with pytest.raises(InputError, match=r"return toolbox\.decode"):
            toolbox.schedule(individual)
        return toolbox.decode(individual)

    day = simulate(quick_plan(SHOP), Scenario([Breakdown(20, "M1", 9)]), policy)
    assert foretold == [pytest.approx(tuple(day.objectives.values()), abs=1e-3)]


def test_a_plan_that_lacks_work_is_not_encoded():
    with pytest.raises(ValueError, match="each remaining operation"):
        make_toolbox(SHOP).encode(Snapshot.of(SHOP).plan)


def test_a_study_tables_what_a_search_returns_and_its_gaps(tmp_path):
    shops = {"a": SHOP, "b": Shop([Machine("M")], [Job("J", [{"M": 1100.5}])])}
    front = solve(SHOP, objectives="makespan", generations=1)
    algorithms = {
        "rule": by_rule,
        "front": lambda shop, _: front if shop is SHOP else [quick_plan(shop)],
    }
    study = compare(shops, tmp_path, algorithms=algorithms, best_known={"a": 50, "b": 1000}, **ONE)
    ruled = dispatch(SHOP, rule="spt").objectives["makespan"]
    assert study.fronts["a"]["front"].tolist() == [[front.pick().objectives["makespan"]]]
    rows = study.tables["values"].rows
    assert rows[1] == pytest.approx(["a", "rule", ruled, ruled, 0, 50, *[2 * ruled - 100] * 2])
    assert rows[5][:2] == ["mean", "rule"]
    assert rows[5][-1] == pytest.approx((2 * ruled - 100 + 10.05) / 2)
    page = (tmp_path / "tables.md").read_text("utf-8")
    assert "| b | rule | 1100.5 | 1100.5 | 0 | 1000 | 10.05 | 10.05 |" in page


@pytest.mark.parametrize("disturbed", [False, True])
def test_each_run_gets_its_seed_and_repeats(tmp_path, disturbed):
    options = {"algorithms": {"mine": climber, "ours": "insga2"}, "disturbed": disturbed, **ONE}
    here = compare({"a": SHOP}, tmp_path / "here", **options)
    with ThreadPoolExecutor(2) as executor:
        there = compare({"a": SHOP}, tmp_path / "there", executor=executor, **options)
    assert here.tables["values"] == there.tables["values"]
    assert here.tables["values"].rows[1][4] > 0


def test_a_budget_of_generations_becomes_one_of_evaluations(tmp_path):
    budgets = []

    def noting(shop, budget):
        budgets.append((budget.evaluations, budget.seed, budget.objectives))
        return climber(shop, budget)

    options = {"seeds": 1, "seed": 4, "generations": 2, "population": 5}
    compare({"a": SHOP}, tmp_path, algorithms={"mine": noting}, **options)
    assert budgets == [(15, 4, ("makespan", "energy", "workload"))]


def test_a_search_that_overspends_is_named_and_a_changed_one_is_not_resumed(tmp_path):
    def greedy(shop, budget):
        budget.spend(1000)
        return quick_plan(shop)

    compare(
        {"a": SHOP}, tmp_path, algorithms={"x": greedy, "y": partial(by_rule, rule="spt")}, **ONE
    )
    assert "2 of these 4 runs spent more" in (tmp_path / "tables.md").read_text("utf-8")
    with pytest.raises(InputError, match="the settings changed"):
        compare({"a": SHOP}, tmp_path, algorithms={"y": partial(by_rule, rule="edd")}, **ONE)


def too_early(shop, _):
    valid = quick_plan(shop)
    last = replace(valid.operations[-1], start=0, end=1)
    return replace(valid, operations=[*valid.operations[:-1], last])


@pytest.mark.parametrize(
    ("search", "message"),
    [
        (lambda toolbox: toolbox.schedule(toolbox.individual()), "this returned a Schedule"),
        (lambda toolbox: toolbox.population(n=2), "this returned a list"),
        (lambda shop, budget: None, "seed 0: a search must return a front"),
        (lambda shop, budget: 42, "but it gave 42"),
        (lambda shop, budget: [], "has returned no plan"),
        (lambda shop, budget: quick_plan(generate_shop(2, 2, 2)), "the shop that was given"),
        (too_early, "the schedule is not valid"),
    ],
)
def test_a_result_that_cannot_be_tabled_is_refused(tmp_path, search, message):
    with pytest.raises(InputError, match=message):
        compare({"a": SHOP}, tmp_path, algorithms={"mine": search}, **ONE)
    assert not list(tmp_path.rglob("*.*"))


def test_solve_drops_no_result_either():
    for algorithm in (lambda toolbox: toolbox.individual(), climber):
        with pytest.raises(InputError, match="a search of your own"):
            solve(SHOP, algorithm=algorithm, generations=1)


@pytest.mark.parametrize("algorithm", ["insga2", "nsga2", "nsga", "spea2"])
@pytest.mark.parametrize("evaluations", [1, 7, 333])
def test_the_papers_algorithms_make_exactly_their_evaluations(algorithm, evaluations):
    calls = []

    def counting(toolbox):
        named(algorithm)(toolbox)
        evaluate = toolbox.evaluate
        toolbox.register("evaluate", lambda individual: calls.append(1) or evaluate(individual))

    front = solve(SHOP, algorithm=counting, evaluations=evaluations, population=20, mutation=0.5)
    assert_valid(front.pick())
    assert len(calls) == evaluations


def test_a_search_that_varies_nothing_ends_too():
    assert solve(SHOP, algorithm="nsga2", evaluations=30, population=4, crossover=0, mutation=0)


@pytest.mark.parametrize("floor", [None, "adaptive", "pooled"])
def test_the_default_search_repeats_under_evaluations_for_any_workers(floor, monkeypatch):
    monkeypatch.setattr("ambro.optimizer.solving.OUTLOOK_RUNS", 4)
    shop = generate_shop(6, 3, 3, week=True)
    shop = replace(shop, jobs=[replace(job, due=0) for job in shop.jobs])
    shares = []
    monitor = Monitor(lambda share, _: shares.append(share))
    options = {"objectives": "tardiness", "floor": floor, "variation": floor and 0.2}
    fronts = [solve(shop, evaluations=900, workers=n, monitor=monitor, **options) for n in (1, 3)]
    assert fronts[0] == fronts[1]
    assert len(set(shares)) > 3
    assert shares[-1] == pytest.approx(1)


def test_the_command_tables_gaps_from_a_file(tmp_path, capsys, unrendered_charts):
    write(Shop([Machine("M")], [Job("J", [{"M": 11}])]), shop := tmp_path / "one.json")
    known = tmp_path / "known.csv"
    flags = "--objectives=makespan", "--evaluations=5", "--seeds=1", "--algorithms=insga2"
    command = "study", "compare", shop, *flags, "--workers=1", "--best-known", known, "--out"
    for text, message in {
        "instance,best\none,ten": "known.csv: line 2, column 2: 'ten' is not a number",
        "instance,best\none,9\none,10": "'one' already has another value",
        "instance,best\none,9,5": "more cells than the header",
        "name,best\none,10": "needs one column 'instance'",
        "instance,best\ntwo,10": "there is no value for",
    }.items():
        known.write_text(text, "utf-8")
        assert run(*command, tmp_path / "out") == 2
        assert message in " ".join(capsys.readouterr().err.split())
    known.write_text("Set;Instance;Best\nx;two;?\nx;one;10,0", "utf-8")
    assert run(*command, tmp_path / "out") == 0
    assert "| one | insga2 | 11 | 11 |  | 10 | 10 | 10 |" in capsys.readouterr().out
    with (tmp_path / "out" / "values.csv").open(encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["best known"] == "10"
