"""Prices and restarts."""

import json

import pytest
from hypothesis import given
from msgspec.structs import replace

from ambro.reports.energy import cost_split, energy_split
from ambro.scenarios import (
    Breakdown,
    Calendar,
    InputError,
    Job,
    Machine,
    Scenario,
    Shop,
    Tariff,
    read_schedule,
    read_shop,
    write,
)
from ambro.sim import check, simulate
from support import SHARED, assert_valid, days, line_shop, metered, needs_shared, plan, works

DAY_AND_NIGHT = Tariff([(0, 1), (6, 3)], period=10)


def with_gap(machine, second_start, *events, **keys):
    """A machine works from 0 to 2, and for 2 more from `second_start` on."""
    shop = Shop([machine], [Job(name, [{"M": 2}]) for name in "AB"], **keys)
    planned = plan(shop, "A.1@M B.1@M")
    rows = [planned.operations[0], replace(planned.operations[1], not_before=second_start)]
    assert_valid(outcome := simulate(replace(planned, operations=rows), Scenario(events)))
    return outcome


def test_each_part_is_priced_at_its_moment():
    outcome = with_gap(Machine("M", 10, 1), 9, tariff=DAY_AND_NIGHT)
    assert cost_split(outcome) == {
        "work": 20 + 30 + 10,
        "idling": 4 + 9,
        "restarts": 0,
        "driving": 0,
    }
    assert (outcome.objectives["energy"], outcome.objectives["cost"]) == (47, 73)
    assert "cost is stated as 1" in check(replace(outcome, objectives={"cost": 1}))[0]


@pytest.mark.parametrize(
    ("energy", "time", "idling", "restarts"),
    [(6, 0, 0, 6), (7, 0, 7, 0), (6, 7, 0, 6), (6, 7.001, 7, 0), (0, 0, 0, 0), (None, 0, 7, 0)],
)
def test_a_machine_is_switched_off_if_the_gap_is_long_and_it_pays(energy, time, idling, restarts):
    machine = Machine("M", 0, 1, restart_energy=energy, restart_time=time)
    outcome = with_gap(machine, 9, tariff=DAY_AND_NIGHT)
    split = energy_split(outcome)
    assert (split["idling"], split["restarts"]) == (idling, restarts)
    assert outcome.objectives["cost"] == (13 if idling else 3 * restarts)


@pytest.mark.parametrize(("restart", "energy", "cost"), [(5, 4, 1 + 1 + 3 + 3), (3, 3, 9)])
def test_closings_and_repairs_lengthen_a_gap_but_draw_nothing(restart, energy, cost):
    machine = Machine("M", 0, 1, "c", restart_energy=restart, restart_time=7)
    keys = {"calendars": {"c": Calendar(closed=[(3, 5)])}, "tariff": DAY_AND_NIGHT}
    outcome = with_gap(machine, 9, Breakdown(7, "M", 1), **keys)
    assert (outcome.objectives["energy"], outcome.objectives["cost"]) == (energy, cost)


def test_every_leg_is_priced_and_the_last_price_holds():
    shop = line_shop([{"M1": 3}])
    fleet = replace(shop.transport, loaded_power=10, empty_power=100)
    shop = replace(shop, transport=fleet, tariff=Tariff([(0, 1), (1, 2), (4, 5)]))
    outcome = simulate(plan(shop, "J1.1@M1", "J1.1@AGV1"))
    assert cost_split(outcome)["driving"] == 10 * (1 + 2) + 100 * (2 + 2 + 5 + 5)
    assert outcome.objectives["cost"] == 1430 + 2 + 2 + 5


@given(days(metered()))
def test_disrupted_days_under_prices_are_valid_and_simulate_to_themselves(day):
    assert_valid(outcome := simulate(*day))
    assert simulate(outcome).objectives == outcome.objectives


@needs_shared
def test_the_published_example_is_reproduced():
    saved = read_schedule(SHARED / "example" / "tariff_plan.json")
    outcome = simulate(saved)
    assert (works(outcome), outcome.objectives) == (works(saved), saved.objectives)


def test_the_keys_are_written_only_where_they_are_used(tmp_path):
    shop = with_gap(Machine("M", restart_energy=0), 0, tariff=Tariff([(0, 0.25)])).shop
    write(shop, tmp_path / "shop.json")
    tree = json.loads((tmp_path / "shop.json").read_bytes())
    assert tree["tariff"] == {"prices": [[0, 0.25]]}
    assert tree["machines"] == [{"id": "M", "power": 1, "idle_power": 0, "restart_energy": 0}]
    assert read_shop(tmp_path / "shop.json") == shop


@pytest.mark.parametrize(
    ("prices", "period", "fault"),
    [
        ([], None, "has no prices"),
        ([(1, 2)], None, "must be at 0"),
        ([(0, 1), (5, 1), (5, 2)], None, r"prices\[2\].*must come after 5"),
        ([(0, 1), (24, 1)], 24, "outside the period"),
        ([(0, 1)], 0, "outside the period"),
        ([(0, -1)], None, "negative"),
        ([(0, 1, 2)], None, "a pair"),
    ],
)
def test_a_bad_tariff_is_refused(prices, period, fault):
    with pytest.raises(InputError, match=fault):
        Tariff(prices, period)


def test_countless_shifts_are_not_priced():
    keys = {"calendars": {"c": Calendar(0.002, [(0, 0.001)])}, "tariff": DAY_AND_NIGHT}
    with pytest.raises(InputError, match="shifts to be priced"):
        Shop([Machine("M", calendar="c")], [Job("A", [{"M": 10**5}])], **keys)
