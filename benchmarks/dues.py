"""Weighted tardiness: job shops against the best known, plants, and calm rescheduling."""

from statistics import fmean
from typing import Any

from ambro.optimizer import Rescheduler, solve
from ambro.reports.usage import machine_use
from ambro.scenarios import Breakdown, Scenario, Shop, generate_shop, read_schedule, write
from ambro.sim import Plan, Snapshot, check, dispatch, simulate
from ambro.sim.building.repair import right_shift
from ambro.sim.model.projection import project
from ambro.sim.state.scoring import moves

from .common import Bench, command_cost, print_table
from .peer import pyjobshop


def _tardiness(shop: Shop, objectives: str, limit: float, seed: int) -> float:
    options = {"objectives": objectives, "variation": 0, "time_limit": limit, "seed": seed}
    schedule = solve(shop, **options).pick("tardiness")
    assert not check(schedule)
    return schedule.objectives["tardiness"]


def job_shops(bench: Bench) -> None:
    rows = []
    gaps = []
    for name, shop, best in bench.targets("tardiness"):
        found = [
            bench.once(f"due-{name}-{s}", _tardiness, shop, "tardiness", 5, s) for s in bench.seeds
        ]
        peer = [
            bench.once(f"due-{name}-{s}-peer", pyjobshop, shop, "tardiness", 5, s)
            for s in bench.seeds
        ]
        gaps.append((fmean(found) / best - 1, fmean(peer) / best - 1))
        rows.append([name, f"{best:g}", found, *(f"{gap:.2%}" for gap in gaps[-1])])
    rows.append(["mean", "", "", *(f"{fmean(column):.2%}" for column in zip(*gaps, strict=True))])
    print_table(["instance", "best known", "found", "mean gap", "PyJobShop"], rows)


def plants(bench: Bench) -> None:
    def mean(name: str, shop: Shop, aim: str) -> str:
        runs = (bench.once(f"{name}-{aim}-{s}", _tardiness, shop, aim, 10, s) for s in bench.seeds)
        return f"{fmean(runs):,.0f}"

    print_table(
        ["plant", "listed", "tardiness alone", "no flags"],
        (
            [name, f"{best:,.0f}", mean(name, shop, "tardiness"), mean(name, shop, "auto")]
            for name, shop, best in bench.targets("plants")
        ),
    )


def large_plant(bench: Bench) -> None:
    def measure(shop: Shop, seed: int) -> list[float]:
        write(shop, out / "shop.json")
        solve(generate_shop(week=True), objectives="tardiness", generations=0)  # Compiles.
        flags = ["--objectives", "tardiness", "--variation", 0, "--time-limit", 30]
        flags += ["--seed", seed, "--out", out]
        cost = command_cost("solve", out / "shop.json", *flags)
        return [read_schedule(out / "schedule.json").objectives["tardiness"], *cost]

    out = bench.out / "large plant"
    for name, shop, best in bench.targets("large"):
        runs = [bench.once(f"{name}-{seed}", measure, shop, seed) for seed in bench.seeds]
        values, times, sizes = zip(*runs, strict=True)
        print(f"{name}: {fmean(values):,.0f} against {best:,.0f} listed")
        print(f"The command takes at most {max(times):.0f} s and {max(sizes):.0f} MB")


def large_workshop(bench: Bench) -> None:
    """The whole command with its usual flags, on 300 orders with 40 people."""
    out = bench.out / "large workshop"
    shop = generate_shop(300, 30, 7, week=True, crew=40)
    write(shop, out / "shop.json")
    solve(generate_shop(week=True), objectives="tardiness", generations=0)  # Compiles.
    took, size = command_cost("solve", out / "shop.json", "--out", out)
    planned = read_schedule(out / "schedule.json")
    assert not check(planned)
    by_rule = dispatch(shop, rule="atc").objectives["tardiness"]
    print(f"Tardiness {planned.objectives['tardiness']:,.0f}, against {by_rule:,.0f} by atc")
    print(f"The command takes {took:.0f} s and {size:.0f} MB")


def calm(bench: Bench) -> None:
    """A plan's busiest machine fails a fifth of the way through, briefly or for a shift."""

    def measure(shop: Shop) -> list[list[Any]]:
        planned = solve(shop, objectives="auto", floor="strict", variation=0, time_limit=5).pick(
            "auto"
        )
        use = machine_use(planned)
        rows = []
        machine = max(use, key=lambda name: use[name].busy)
        starts = [row.start for row in planned.operations if row.machine == machine]

        def compared(snapshot: Snapshot) -> Plan:
            shifted = project(snapshot, right_shift(snapshot))
            rows[-1].append(f"{shifted.score().tardiness:,.0f}")
            for objectives in ("auto", "tardiness"):
                new = Rescheduler(objectives=objectives, time_limit=5)(snapshot)
                floor = project(snapshot, new)
                moved = moves(shifted.starts(), floor.starts()) / len(floor.starts())
                rows[-1].append(f"{floor.score().tardiness:,.0f}; {moved:.0%}")
            return new

        for duration in (5, 480):
            rows.append([duration])
            event = Breakdown(starts[len(starts) // 5] + 1, machine, duration)
            simulate(planned, Scenario([event]), compared)
        return rows

    print_table(
        ["plant", "minutes", "right-shift", "no flags; moved", "--objectives tardiness; moved"],
        (
            [name, *row]
            for name, shop, _ in bench.targets("plants")
            if name.startswith("shifts")
            for row in bench.once(f"calm-{name}", measure, shop)
        ),
    )
