"""Code that handles only some shops falls back or refuses when it meets a rule it does not know."""

import pytest
from msgspec.structs import replace

from ambro.formats import numbered
from ambro.formats.tables.shop import writing
from ambro.optimizer import lower_bound, quote, solve
from ambro.optimizer.exact import solve_exact
from ambro.optimizer.memetic import local_search
from ambro.records.plant import features
from ambro.scenarios import (
    Failure,
    InputError,
    NewJob,
    Processing,
    Risk,
    Tariff,
    generate_shop,
    write,
)
from ambro.sim import stress, with_outlook
from ambro.sim.compiled import twin
from support import assert_valid, quick_plan

SHOP = generate_shop(4, 3, 3)


@pytest.fixture(autouse=True)
def name_is_a_new_rule(monkeypatch):
    monkeypatch.setattr(features, "_DESCRIPTIVE", set())


def test_the_search_does_without_tabu_search_and_the_twin(monkeypatch):
    monkeypatch.delattr(local_search, "tabu_search")
    monkeypatch.delattr(twin, "replicate")
    assert_valid(solve(SHOP, generations=1, risk=Risk([Failure(50, 5)])).pick())


def test_simpy_gives_the_outlook_and_the_stress_that_the_twin_would(monkeypatch):
    planned = replace(quick_plan(generate_shop(4, 3, 3, week=True)), floor="adaptive")
    risk = Risk([Failure(300, 40)], Processing(0.5, 2))

    def figures():
        return with_outlook(planned, 0.4).outlook, stress(planned, risk, runs=5).on_time

    with monkeypatch.context() as patch:
        patch.delattr(twin, "replicate")
        in_simpy = figures()
    monkeypatch.undo()
    assert figures() == in_simpy


def test_a_quote_does_without_the_twin(monkeypatch):
    monkeypatch.delattr(twin, "replicate")
    assert_valid(quote(quick_plan(SHOP), NewJob("New", like="J1"), variation=0.2).schedule)


@pytest.mark.parametrize("key", ["calendars.open", "tariff.period"])
def test_a_new_key_inside_a_calendar_or_a_tariff_is_a_rule(monkeypatch, key):
    shop = replace(generate_shop(4, 3, 3, week=True), tariff=Tariff([(0, 1)], 24))
    assert key not in features.rules_in(shop)
    monkeypatch.setattr(features, "_DETAILS", features._DETAILS - {key})
    assert key in features.rules_in(shop)


def test_the_lower_bound_claims_nothing():
    assert lower_bound(SHOP) == 0


@pytest.mark.parametrize("model", ["cp", "milp"])
def test_the_exact_models_refuse_it_by_name(model):
    pytest.importorskip("ortools")
    with pytest.raises(InputError, match=f"the {model} model does not know 'name'"):
        solve_exact(SHOP, model=model)


def test_exports_name_what_they_cannot_hold(tmp_path, caplog, monkeypatch):
    for module in (numbered, writing):
        monkeypatch.setattr(module, "_KNOWN_KEYS", module._KNOWN_KEYS - {"name"})
    write(SHOP, tmp_path / "shop.fjs")
    assert "'name'" in caplog.text
    with pytest.raises(InputError, match="cannot hold the shop's 'name'"):
        write(SHOP, tmp_path / "shop.xlsx")
