"""What timing saves: against proved fronts under tariffs, and in plants."""

from functools import partial
from statistics import fmean

from msgspec.structs import replace

from ambro.optimizer import solve
from ambro.optimizer.evolution.settings import Settings
from ambro.optimizer.problem.encoding import Problem
from ambro.optimizer.timing.finishing import timed_front
from ambro.records.plant.clock import clock_of
from ambro.records.values import SECONDS
from ambro.scenarios import Front, Schedule, Shop, Tariff, read_shop
from ambro.sim import Snapshot, simulate
from ambro.sim.days.plans import plan_of

from .common import Bench, print_table
from .fronts import front_points

_SECONDS = 10
_DAY_PRICE = 0.30
_NIGHT_PRICE = 0.15
_DAY = (8, 20)


def proved_tariffs(bench: Bench) -> None:
    rows = []
    gaps = list[float]()
    hits = list[bool]()
    for file, shop, objectives, points in bench.proved_fronts("tariffs"):
        run = partial(front_points, shop, objectives=objectives, time_limit=5)
        fronts = [bench.once(f"tariff-{file}-{s}", partial(run, seed=s)) for s in bench.seeds]
        own = [
            min((c for m, c in front if m <= makespan), default=float("inf")) / cost - 1
            for front in fronts
            for makespan, cost in points
        ]
        found = [sum(point in front for point in points) for front in fronts]
        gaps = gaps + own
        hits = hits + [p in front for front in fronts for p in points]
        rows.append([file, len(points), found, f"{fmean(own):.2%}"])
    print_table(["shop", "proved points", "found", "cost above"], rows)
    print(f"Of all points {fmean(hits):.1%} are found, and the cost is {fmean(gaps):.2%} above.")


def day_and_night(bench: Bench) -> None:
    """For `plant.json` in the folder `example` beside the data."""
    shop = read_shop(bench.data.parent / "example" / "plant.json")
    runs = [bench.once(f"night-{seed}", _savings, shop, seed) for seed in bench.seeds]
    print_table(
        ["seed", *runs[0]], ([s, *(f"{v:.1%}" for v in r.values())] for s, r in enumerate(runs))
    )


def _savings(blind_shop: Shop, seed: int) -> dict[str, float]:
    shop = replace(blind_shop, tariff=_two_prices(blind_shop))
    blind, priced = (
        solve(one, objectives="auto", variation=0, time_limit=_SECONDS, seed=seed)
        for one in (blind_shop, shop)
    )
    tardiness = max(front.pick("tardiness").objectives["tardiness"] for front in (blind, priced))
    ignoring = simulate(replace(_best(blind, "energy", tardiness), shop=shop))
    prompt = [replace(row, not_before=None) for row in ignoring.operations]
    before = ignoring.objectives
    best = _best(priced, "cost", tardiness).objectives
    untimed = simulate(replace(ignoring, operations=prompt)).objectives
    return {
        "energy saved by timing, without prices": 1 - before["energy"] / untimed["energy"],
        "cost saved by timing that plan": 1 - _cost_when_timed(ignoring) / before["cost"],
        "cost saved by a search with prices": 1 - best["cost"] / before["cost"],
        "its makespan is longer by": best["makespan"] / before["makespan"] - 1,
    }


def _two_prices(shop: Shop) -> Tariff:
    clock = clock_of(shop)
    assert clock and _DAY[0] > clock.start.hour and not clock.start.minute
    hour = SECONDS["h"] // clock.seconds
    morning, evening = (hour * (time - clock.start.hour) for time in _DAY)
    return Tariff([(0, _NIGHT_PRICE), (morning, _DAY_PRICE), (evening, _NIGHT_PRICE)], 24 * hour)


def _best(front: Front, name: str, tardiness: float) -> Schedule:
    values = [solution.objectives for solution in front.solutions]
    within = [index for index, own in enumerate(values) if own["tardiness"] <= tardiness]
    return front.schedule(min(within, key=lambda index: values[index][name]))


def _cost_when_timed(schedule: Schedule) -> float:
    state = Snapshot.of(schedule.shop)
    problem = Problem(state, ["cost"])
    plan = problem.evaluated(problem.encode(plan_of(schedule, state)))
    return timed_front(problem, [plan], Settings())[0].score.cost
