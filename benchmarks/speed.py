"""Speed and memory."""

import cProfile
import os
import pstats
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from msgspec.structs import replace

from ambro.optimizer import Monitor, make_toolbox, solve
from ambro.optimizer.evolution.loop import search
from ambro.optimizer.evolution.settings import Settings
from ambro.optimizer.problem.encoding import Problem
from ambro.plots import write_report
from ambro.scenarios import (
    Breakdown,
    Failure,
    Job,
    Machine,
    Processing,
    Risk,
    Scenario,
    Shop,
    generate_shop,
    read_schedule,
    write,
)
from ambro.sim import Snapshot, check, simulate, stress
from ambro.sim.building.draft import earliest_completion
from ambro.sim.model.projection import project
from ambro.sim.risk.executors import open_executor

from .common import Bench, command_cost, seconds

_LARGE = {"jobs": 150, "machines": 50, "operations": 20, "vehicles": 20}


def evaluator(bench: Bench) -> None:
    toolbox = make_toolbox(bench.mkt10())
    problem = toolbox.problem
    population = toolbox.population(100)

    simpy = seconds(lambda: list(map(problem.simulate, population)), 3)
    compiled = seconds(lambda: list(map(problem.evaluate, population)), 30)
    print(f"SimPy: {10 * simpy:.1f} ms for a chromosome")
    print(f"toolbox.evaluate: {1e4 * compiled:.1f} us, {simpy / compiled:.0f} times as fast")
    paper = seconds(lambda: search(problem, Settings(algorithm="insga2")), 3)
    print(f"INSGA-II, 200 generations of 100: {paper:.2f} s")


def week_evaluator(_: Bench) -> None:
    """A generated week against the same jobs without its rules."""
    week = generate_shop(60, 12, 6, week=True)
    bare = Shop(
        [Machine(machine.id, machine.power, machine.idle_power) for machine in week.machines],
        [Job(job.id, job.operations, job.release, job.due) for job in week.jobs],
        replace(week.transport, handling=0),
    )
    timings = []
    for toolbox in map(make_toolbox, (bare, week)):
        evaluate_all = partial(_evaluate_all, toolbox.problem, toolbox.population(100))
        timings.append(1e4 * seconds(evaluate_all, 30))
    plain, full = timings
    print(f"One evaluation: {full:.1f} us against {plain:.1f} us, {full / plain:.2f} times as long")


def _evaluate_all(problem: Problem, population: list) -> None:
    for chromosome in population:
        problem.evaluate(chromosome)


def cold_start(bench: Bench) -> None:
    """`solve` with no compiled code in the cache, then again, and then on another kind of shop."""
    shops = {"plain": generate_shop(vehicles=0), "week": generate_shop(week=True)}
    for name, shop in shops.items():
        write(shop, bench.out / "cold" / f"{name}.json")
    with TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):

        def run(name: str) -> tuple[float, int]:
            path = bench.out / "cold" / f"{name}.json"
            took, _ = command_cost("solve", path, "--time-limit=1", "--out", path.with_suffix(""))
            return took, len(list(Path(cache).rglob("*.nbc")))

        (cold, kernels), (warm, _), (_, later) = map(run, ("plain", "plain", "week"))
    print(f"Cold {cold:.1f} s, warm {warm:.1f} s: {cold - warm:.1f} s more for {kernels} kernels")
    print(f"A shop with AGVs, shifts, setups and due dates then compiles {later - kernels} more")


def workers(bench: Bench) -> None:
    """Beside each ratio stands the machine's own: two separate one-worker searches at once."""
    shops = {name: shop for name, shop, _ in bench.instances("mkt", "brandimarte")}
    for name, objectives in (("MKT10", 1), ("mk10", 1), ("MKT10", 3)):
        problem = Problem(Snapshot.of(shops[name]), ["makespan", "energy", "workload"][:objectives])
        search(problem, Settings(generations=0))
        runs = [partial(search, problem, Settings(generations=4, workers=n)) for n in (1, 2)]
        runs.append(partial(_twice_at_once, runs[0]))
        one, two, both = map(
            min, zip(*([seconds(run) for run in runs] for _ in range(3)), strict=True)
        )
        print(f"{name}, {objectives} objectives: {one / two:.2f}, machine {2 * one / both:.2f}")


def _twice_at_once(action: Callable[[], object]) -> None:
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: action(), range(2)))


def large_shop(bench: Bench) -> None:
    shop = generate_shop(**_LARGE)
    out = bench.out / "large"
    write(shop, out / "shop.json")
    state = Snapshot.of(shop)
    rule = project(state, earliest_completion(state)).score().makespan
    problem = Problem(state)
    reports = []
    search(problem, Settings(generations=0))
    began = time.perf_counter()
    found = search(problem, Settings(time_limit=20), monitor=Monitor(lambda *r: reports.append(r)))
    print(
        f"The search ends after {time.perf_counter() - began:.1f} s and {len(reports)} generations"
    )
    best = min(chromosome.score.makespan for chromosome in found)
    print(
        f"Makespan {best:g} against {rule:g} by earliest completion: {1 - best / rule:.1%} better"
    )
    took, size = command_cost("solve", out / "shop.json", "--time-limit=20", "--out", out)
    print(f"The whole command: {took:.1f} s and {size:.0f} MB")


def scaling(bench: Bench) -> None:
    """The calls show how the work grows, without the garbage collector and the caches."""

    def replay(path: Path) -> None:
        check(simulate(read_schedule(path)))

    timings = []
    calls = []
    for jobs in (150, 1500):
        toolbox = make_toolbox(generate_shop(**_LARGE | {"jobs": jobs}))
        path = bench.out / "scaling" / f"{jobs}.json"
        write(toolbox.schedule(toolbox.individual()), path)
        del toolbox
        timings.append(seconds(partial(replay, path), 3))
        with cProfile.Profile() as profile:
            replay(path)
        calls.append(pstats.Stats(profile).total_calls)
    small, large = timings
    print(
        f"3,000 operations {small:.2f} s, 30,000 {large:.2f} s: {large / small:.1f} times as long"
    )
    print(f"{calls[1] / calls[0]:.1f} times as many function calls")


def stress_time(bench: Bench) -> None:
    plan = solve(bench.mkt10(), objectives=["makespan"], time_limit=1).pick()

    def run() -> None:
        with open_executor(2) as executor:
            stress(plan, Risk([Failure(80, 10)], Processing(0.9, 1.3)), executor=executor)

    print(f"1,000 replications of MKT10 on two processes: {seconds(run):.1f} s")


def outputs(bench: Bench) -> None:
    """The plant of 300 orders. Beside the command stands Python's import of Matplotlib."""
    from playwright.sync_api import sync_playwright

    shop = next(shop for name, shop, _ in bench.targets("plants") if name == "shifts_300")
    front = solve(shop, objectives="auto", variation=0)
    out = bench.out.resolve() / "outputs"
    write(front.pick("auto"), out / "plan.json")
    write(Scenario([Breakdown(210, shop.machine_ids[6], 360)]), out / "events.json")
    importing = [sys.executable, "-c", "import matplotlib.figure"]
    yardstick = seconds(lambda: subprocess.run(importing, check=True), 3)
    for flags in ((), ("--scenario", out / "events.json")):
        took = min(
            command_cost("simulate", out / "plan.json", *flags, "--out", out)[0] for _ in range(3)
        )
        what = "simulate" + " with a breakdown" * bool(flags)
        print(f"{what}: {took:.1f} s, or {took / yardstick:.1f} times that import")
    write_report(
        path := out / "report.html",
        front.pick("auto"),
        front=front,
        picked=front.best_index("auto"),
    )
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        took = seconds(lambda: (page.goto(path.as_uri()), page.wait_for_selector("[data-ready]")))
    size = path.stat().st_size / 2**20
    print(f"The report, of {size:.1f} MB with {len(front.solutions)} plans, opens in {took:.1f} s")
