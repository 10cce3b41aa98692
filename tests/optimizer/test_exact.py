import subprocess
import sys
import threading
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from ambro.optimizer import Monitor, exact, solve
from ambro.optimizer.exact import solve_exact
from ambro.optimizer.problem.bounds import lower_bound, makespan_bound
from ambro.optimizer.problem.encoding import Problem
from ambro.records.plant.crew import Member
from ambro.records.plant.equipment import Machine
from ambro.records.plant.jobs import Job
from ambro.records.plant.shop import Shop
from ambro.scenarios import InputError, changed, example_shop, generate_shop
from ambro.sim import Snapshot, simulate
from ambro.sim.building.repair import right_shift
from support import (
    assemblies,
    assert_valid,
    crewed,
    days,
    fewer_examples,
    line_shop,
    needs_shared,
    public_instances,
    shops,
    weeks,
)

pytest.importorskip("ortools")
TRADE_OFF = line_shop([{"M1": 4, "M2": 5}], [{"M1": 4, "M2": 5}], vehicles=0)


def enumerated(problem):
    """The least value over every order, machine and vehicle."""
    orders = set(permutations(problem.split(problem.job_of).tolist()))
    choices = list(product(*map(range, problem.option_counts)))
    vehicles = list(product(range(max(1, problem.fleet)), repeat=problem.size))
    layers = product(
        *([np.array(genes) for genes in layer] for layer in (orders, choices, vehicles))
    )
    return min(problem.evaluate(problem.chromosome(*genes))[0] for genes in layers)


TINY = {"most_jobs": 2, "most_operations": 2, "side_powers": st.just(0)}
PAPERS = ["makespan", "makespan", "energy", "workload"]


@given(days(shops(**TINY), most_events=1), st.sampled_from(PAPERS), st.booleans())
def test_both_models_agree_with_enumeration(day, objective, from_start):
    assert_models_agree(["cp", "milp"], day, objective, from_start)


@fewer_examples
@given(
    days(weeks(**TINY), most_events=1),
    st.sampled_from(["tardiness", "tardiness", *PAPERS]),
    st.booleans(),
)
def test_the_cp_model_agrees_with_enumeration_on_weeks(day, objective, from_start):
    assert_models_agree(["cp"], day, objective, from_start)


@given(days(assemblies(shops(**TINY)), most_events=1), st.sampled_from(PAPERS), st.booleans())
def test_both_models_agree_with_enumeration_on_assemblies(day, objective, from_start):
    assert_models_agree(["cp", "milp"], day, objective, from_start)


@fewer_examples
@given(
    crewed(assemblies(weeks(**TINY)) | shops(**TINY)), st.sampled_from(["makespan", "tardiness"])
)
def test_the_cp_model_proves_plans_with_a_crew_that_no_search_beats(shop, objective):
    shop = changed(shop, crew=[changed(member, tends=1) for member in shop.crew])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "search", lambda *_, **__: [])
        proved = solve_exact(shop, objective, workers=1)
    assert_valid(proved.schedule)
    assert (proved.status, proved.value) == ("optimal", pytest.approx(proved.lower_bound))
    found = solve(shop, objectives=[objective], generations=2, population=4).pick().objectives
    assert lower_bound(shop) <= proved.schedule.objectives["makespan"]
    assert proved.value <= found[objective]


def test_the_milp_model_refuses_a_crew_by_name():
    shop = Shop([Machine("M", needs=["Ann"])], [Job("J", [{"M": 1}])], crew=[Member("Ann")])
    with pytest.raises(InputError, match="the milp model does not know 'needs'"):
        solve_exact(shop, model="milp")


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_proved_optimum_of_a_small_week(objective, seed):
    shop = generate_shop(4, 3, 2, vehicles=1, seed=seed, week=True)
    proved = solve_exact(shop, objective, workers=1)
    found = solve(shop, objectives=[objective], generations=30).pick()
    assert (proved.status, proved.value) == ("optimal", found.objectives[objective])
    assert_valid(proved.schedule)


def assert_models_agree(models, day, objective, from_start):
    snapshots = [Snapshot.of(day[0].shop)]
    simulate(*day, lambda snapshot: snapshots.append(snapshot) or right_shift(snapshot))
    snapshot = snapshots[0 if from_start else 1]
    problem = Problem(snapshot, [objective])
    assume(0 < problem.size <= (3 if problem.fleet > 1 else 4))
    best = enumerated(problem)
    assert objective != "makespan" or makespan_bound(snapshot) <= best * 1000
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "search", lambda *_, **__: [])  # The models must manage alone.
        for model in models:
            result = solve_exact(snapshot, objective, model=model, workers=1)
            assert (result.status, result.value) == ("optimal", best)
            assert result.lower_bound == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("model", ["cp", "milp"])
def test_a_cap_trades_one_objective_for_another(model):
    assert solve_exact(TRADE_OFF, "energy", model=model).value == 8
    assert solve_exact(TRADE_OFF, "energy", model=model, caps={"makespan": 7}).value == 9
    with pytest.raises(InputError, match="no plan meets the caps"):
        solve_exact(TRADE_OFF, "energy", model=model, caps={"makespan": 4})


def test_an_exported_model_has_the_same_optimum_to_the_last_digit(tmp_path):
    from ortools.linear_solver.python import model_builder

    routes = [{"M1": 12345.678}, {"M2": 2345.671}], [{"M1": 3456.789}, {"M2": 23456.781}]
    for name in ("shop.mps", "shop.lp"):
        solve_exact(line_shop(*routes, vehicles=0), model="milp", export=tmp_path / name)
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    assert model.import_from_mps_string((tmp_path / "shop.mps").read_text("utf-8"))
    solver.solve(model)
    assert solver.objective_value == pytest.approx(29259.241, abs=1e-6)
    assert "-23456781 x_3_1" in (tmp_path / "shop.lp").read_text("utf-8")


@pytest.mark.parametrize("model", ["cp", "milp"])
def test_ctrl_c_stays_pythons_after_a_solve(model):
    program = f"""
import signal
from ambro.optimizer.exact import solve_exact
from ambro.scenarios import generate_shop
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits "ignore".
solve_exact(generate_shop(2, 2, 2), model="{model}")
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print("caught")
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "caught\n"


@pytest.mark.parametrize("model", ["cp", "milp"])
def test_a_monitor_stops_the_solver(model, monkeypatch):
    monitor, search = Monitor(), exact.search

    def search_then_stop_soon(problem, settings, **_):
        found = search(problem, replace(settings, generations=0))
        threading.Timer(1, monitor.stop.set).start()
        return found

    monkeypatch.setattr(exact, "search", search_then_stop_soon)
    result = solve_exact(generate_shop(10, 5, 4), model=model, time_limit=10**6, monitor=monitor)
    assert result.status == "feasible"
    assert_valid(result.schedule)


def test_what_cannot_be_modelled_is_refused():
    with pytest.raises(InputError, match="idle_power"):
        solve_exact(example_shop(), "energy")
    with pytest.raises(
        InputError, match="not know 'calendar', 'handling', 'maintenance', 'setups'"
    ):
        solve_exact(generate_shop(2, 2, 2, week=True), model="milp")
    with pytest.raises(InputError, match="past the limit"):
        solve_exact(generate_shop(150, 20, 20))


def test_without_the_extra_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setattr(exact, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pip install .*\[exact\]"):
        solve_exact(TRADE_OFF)


@needs_shared
def test_the_milp_proves_the_sfjst_optima():
    for _, shop, best in public_instances("sfjst"):
        result = solve_exact(shop, model="milp", time_limit=120)
        assert (result.status, result.value) == ("optimal", best)
        assert_valid(result.schedule)
