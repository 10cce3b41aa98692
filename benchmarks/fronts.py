"""The default search's fronts against proved ones, against INSGA-II and against pymoo."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import fmean
from typing import Any

import numpy as np

from ambro.optimizer import make_toolbox, solve
from ambro.optimizer.studies.indicators import coverage, qualities
from ambro.scenarios import Shop, extend_shop

from .common import Bench, print_table

_PROVED = {"k1": [[11, 32]], "k2": [[11, 61], [12, 60]], "k3": [[7, 42], [8, 41]]}
_SECONDS = 10


def _points(shop: Shop, **options: Any) -> list[list[float]]:
    front = solve(shop, **options)
    return [[s.objectives[name] for name in front.optimised] for s in front.solutions]


def kacem(bench: Bench) -> None:
    for name, shop, _ in bench.instances("kacem"):
        if name in _PROVED:
            options = {"objectives": ["makespan", "energy"], "time_limit": 2}
            found = [_points(shop, seed=seed, **options) == _PROVED[name] for seed in bench.seeds]
            print(f"{name}: the proved front in {sum(found)} of {len(found)} runs")


def against_peers(bench: Bench) -> None:
    def measure(shop: Shop, seed: int) -> list[float]:
        ours = np.array(_points(shop, time_limit=_SECONDS, seed=seed))
        alone = _points(shop, objectives=["makespan"], time_limit=_SECONDS, seed=seed)[0][0]
        # Each peer uses one core, so the two run side by side.
        paper = pool.submit(_points, shop, algorithm="insga2", time_limit=_SECONDS, seed=seed)
        fronts = [ours, _pymoo(shop, seed), np.array(paper.result())]
        volumes = [quality.hypervolume for quality in qualities(fronts)]
        return [coverage(ours, fronts[2]), *volumes[:2], ours[:, 0].min() / alone - 1]

    rows, means = [], []
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for name, shop, _ in bench.instances("brandimarte"):
            runs = [
                bench.once(f"front-{name}-{s}", measure, extend_shop(shop), s) for s in bench.seeds
            ]
            covered, ours, theirs, loss = map(fmean, zip(*runs, strict=True))
            means.append((covered, loss))
            rows.append([name, f"{covered:.0%}", f"{ours:.3f}", f"{theirs:.3f}", f"{loss:.1%}"])
    covered, loss = np.mean(means, axis=0)
    rows.append(["mean", f"{covered:.0%}", "", "", f"{loss:.1%}"])
    print_table(["shop", "insga2 covered", "hypervolume", "pymoo's", "makespan lost"], rows)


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
