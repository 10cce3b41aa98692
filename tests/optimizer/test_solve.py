import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambro.optimizer import Monitor, lower_bound, solve
from ambro.optimizer.evolution.algorithms import ALGORITHMS
from ambro.records.plans.objectives import OBJECTIVES
from ambro.scenarios import (
    Breakdown,
    Failure,
    InputError,
    Risk,
    RushOrders,
    Scenario,
    generate_shop,
    read_schedule,
    read_shop,
)
from ambro.sim import simulate
from support import (
    DATA,
    ROOT,
    any_shops,
    assert_valid,
    fewer_examples,
    line_shop,
    needs_shared,
    public_instances,
    quick_plan,
)

SHOP = generate_shop(5, 3, 3, vehicles=2)
TWO_WAYS = line_shop([{"M1": 20, "M2": 22}], vehicles=0)


def points(front):
    return [tuple(s.objectives[name] for name in front.optimised) for s in front.solutions]


@fewer_examples
@given(
    any_shops(),
    st.sampled_from(["memetic", *ALGORITHMS]),
    st.lists(
        st.sampled_from([name for name in OBJECTIVES if name != "stability"]),
        min_size=1,
        unique=True,
    ),
)
def test_a_front_is_valid_and_non_dominated(shop, algorithm, objectives):
    objectives = [name for name in objectives if name != "cost" or shop.tariff] or ["energy"]
    front = solve(shop, algorithm=algorithm, objectives=objectives, generations=3, population=6)
    found = points(front)
    for index, point in enumerate(found):
        assert_valid(front.schedule(index))
        assert front.solutions[index].objectives["makespan"] >= lower_bound(shop)
        assert sum(all(map(lambda a, b: a <= b, other, point)) for other in found) == 1


@pytest.mark.parametrize("algorithm", ["insga2", "memetic"])
def test_a_seed_gives_one_front_for_any_evaluator_and_workers(algorithm):
    options = {"algorithm": algorithm, "generations": 6, "population": 10, "seed": 3}
    front = solve(SHOP, workers=1, **options)
    assert solve(SHOP, workers=3, **options) == front
    assert solve(SHOP, evaluator="simpy", **options) == front
    assert solve(SHOP, **options | {"seed": 4}) != front


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_front_is_no_worse_than_its_start(algorithm):
    start = solve(SHOP, objectives=["makespan"], generations=5).pick()
    front = solve(SHOP, start=start, algorithm=algorithm, generations=1, population=4)
    assert front.pick("makespan").objectives["makespan"] <= start.objectives["makespan"]


def test_stability_is_measured_from_the_start():
    start = quick_plan(SHOP)
    front = solve(SHOP, start=start, objectives=["makespan", "stability"], generations=3)
    assert min(points(front), key=lambda point: point[1]) == (start.objectives["makespan"], 0)


def test_the_search_stops_at_the_lower_bound():
    reports = []
    solve(
        TWO_WAYS,
        objectives=["makespan"],
        generations=99,
        monitor=Monitor(lambda *r: reports.append(r)),
    )
    assert len(reports) <= 1


def test_a_stopped_search_returns_its_best_so_far():
    monitor = Monitor(lambda *_: monitor.stop.set())
    assert_valid(solve(SHOP, generations=10**6, monitor=monitor).pick())


@pytest.mark.parametrize(
    "future",
    [
        {"risk": Risk([Failure(10, 10, "M1")])},
        {"risk": Risk([Failure(10, 10, "M1")], rush_orders=RushOrders(500, 10))},
        {"against": [Scenario([Breakdown(5, "M1", 30)])]},
    ],
)
def test_a_plan_that_holds_avoids_the_unreliable_machine(future):
    front = solve(TWO_WAYS, objectives=["makespan"], generations=2, **future)
    assert front.pick().operations[0].machine == "M2"
    assert front.expected[0]["makespan"] == pytest.approx(22, abs=1)


@pytest.mark.parametrize(
    "options",
    [
        {"objectives": ["makespam"]},
        {"algorithm": "nsga3"},
        {"time_limit": float("nan")},
        {"population": 1},
    ],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(SHOP, **options)


@needs_shared
def test_no_lower_bound_exceeds_a_best_known_makespan():
    assert [name for name, shop, best in public_instances() if lower_bound(shop) > best] == []


@needs_shared
def test_the_proved_kacem_fronts_are_found():
    proved = {"k1": [(11, 32)], "k2": [(11, 61), (12, 60)], "k3": [(7, 42), (8, 41)]}
    for name, shop, _ in list(public_instances("kacem"))[:3]:
        assert points(solve(shop, objectives=["makespan", "energy"], generations=6)) == proved[name]


@needs_shared
def test_the_record_schedules_replay_below_the_published_records():
    known = {name: (shop, best) for name, shop, best in public_instances()}
    known["tai_100_100_1"] = read_shop(DATA / "industrial" / "tai_100_100_1.txt"), 76_926
    records = list((ROOT / "benchmarks" / "records").glob("*.json"))
    assert records
    for path in records:
        shop, best = known[path.stem]
        outcome = simulate(read_schedule(path, shop))
        assert_valid(outcome)
        stated = json.loads(path.read_bytes())["objectives"]["makespan"]
        assert outcome.objectives["makespan"] == stated < best
