"""Code that handles only some shops falls back or refuses when it meets a rule it does not know."""

import pytest

from ambro.formats import numbered
from ambro.formats.tables.shop import writing
from ambro.optimizer import lower_bound, solve
from ambro.optimizer.exact import solve_exact
from ambro.optimizer.memetic import local_search
from ambro.optimizer.robust.futures import CompiledFutures
from ambro.records.plant import features
from ambro.scenarios import Failure, InputError, Risk, generate_shop, write
from support import assert_valid

SHOP = generate_shop(4, 3, 3)


@pytest.fixture(autouse=True)
def name_is_a_new_rule(monkeypatch):
    monkeypatch.setattr(features, "_DESCRIPTIVE", set())


def test_the_search_does_without_tabu_search_and_compiled_futures(monkeypatch):
    monkeypatch.delattr(local_search, "tabu_search")
    monkeypatch.delattr(CompiledFutures, "__call__")
    assert_valid(solve(SHOP, generations=1, risk=Risk([Failure(50, 5)])).pick())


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
