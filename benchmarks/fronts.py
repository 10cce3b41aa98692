"""The default search's fronts against proved ones, the paper's algorithms and pymoo."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import fmean
from typing import Any

import numpy as np

from ambro.optimizer import make_toolbox, solve
from ambro.optimizer.studies.indicators import coverage, qualities
from ambro.scenarios import Shop, extend_shop

from .common import Bench, print_table

_SECONDS = 10


def front_points(shop: Shop, **options: Any) -> list[list[float]]:
    front = solve(shop, **options)
    return [[s.objectives[name] for name in front.optimised] for s in front.solutions]


def proved(bench: Bench) -> None:
    rows = []
    shares = []
    for file, shop, objectives, points in bench.proved_fronts("fronts"):
        run = partial(front_points, shop, objectives=objectives, time_limit=5)
        fronts = [bench.once(f"proved-{file}-{s}", partial(run, seed=s)) for s in bench.seeds]
        found = [sum(point in front for point in points) for front in fronts]
        shares.append((fmean(found), len(points)))
        rows.append([file, len(points), found])
    print_table(["shop", "proved points", "found"], rows)
    found, counts = np.array(shares).T
    print(f"Of all points {found.sum() / counts.sum():.1%}; by shop {fmean(found / counts):.1%}")


def against_peers(bench: Bench) -> None:
    def measure(shop: Shop, seed: int) -> list[float]:
        ours = np.array(front_points(shop, time_limit=_SECONDS, seed=seed))
        # Each peer uses one core, so two run side by side.
        run = partial(front_points, shop, time_limit=_SECONDS, seed=seed)
        papers = [pool.submit(run, algorithm=name) for name in ("insga2", "nsga2")]
        fronts = [np.array(paper.result()) for paper in papers]
        return [coverage(ours, front) for front in fronts]

    rows = []
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for name, shop, _ in bench.instances("brandimarte"):
            runs = [
                bench.once(f"front-{name}-{s}", measure, extend_shop(shop), s) for s in bench.seeds
            ]
            rows.append([name, *(f"{share:.0%}" for share in np.mean(runs, axis=0))])
    print_table(["shop", "insga2 covered", "nsga2 covered"], rows)


def against_pymoo(bench: Bench) -> None:
    def measure(shop: Shop) -> list[float]:
        fronts = [np.array(front_points(shop, time_limit=_SECONDS)), _pymoo(shop, seed=0)]
        return [quality.hypervolume for quality in qualities(fronts)]

    shops = list(bench.instances("brandimarte"))[::3]
    volumes = {
        name: bench.once(f"pymoo-{name}", measure, extend_shop(shop)) for name, shop, _ in shops
    }
    rows = ([name, f"{ours:.2f}", f"{theirs:.2f}"] for name, (ours, theirs) in volumes.items())
    print_table(["shop", "hypervolume", "pymoo's"], rows)


def _pymoo(shop: Shop, seed: int) -> Any:
    """pymoo's NSGA-II with its default operators, on random keys and Ambro's compiled evaluator."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    problem = make_toolbox(shop).problem

    class Keys(Problem):
        def _evaluate(self, keys: Any, out: Any, *_: Any, **__: Any) -> None:
            order, choice, vehicle = np.split(keys, 3, axis=1)
            layers = (
                problem.job_of[order.argsort(axis=1)],
                (choice * problem.option_counts).astype(np.int64),
                (vehicle * problem.fleet).astype(np.int64),
            )
            rows = zip(*layers, strict=True)
            out["F"] = np.array([problem.evaluate(problem.chromosome(*genes)) for genes in rows])

    keys = Keys(n_var=3 * problem.size, n_obj=3, xl=0, xu=1 - 1e-9)
    return minimize(keys, NSGA2(pop_size=100), TimeBasedTermination(_SECONDS), seed=seed).F
