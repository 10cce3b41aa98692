"""Shops × algorithms × seeds, with the indicators and tests of the paper's tables 4 to 7."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from ...formats.files import FilePath
from ...records.options import option
from ...records.plans.purpose import purpose_for
from ...records.plant.features import rules_in
from ...scenarios import InputError, Shop, generate_scenario
from ...sim.tables.arrays import Floats
from ..evolution.algorithms import Algorithm, is_whole_search
from ..evolution.settings import Settings
from .gaps import check_best_known, gap_table
from .indicators import Quality, coverage, pooled, qualities
from .own_searches import OwnSearch
from .runs import ProgressReport, Run, began_with_own_pasts, results_of
from .statistics import difference_effect, holm, paired_test, ratio_effect
from .tables import StudyTable, save_tables

PAPER_ALGORITHMS = ("insga2", "nsga2-ls", "nsga2", "nsga", "spea2")
_TITLES = (
    "Mean IGD (lower is better)",
    "Mean normalised IGD (lower is better)",
    "Mean hypervolume (higher is better)",
)


@dataclass(frozen=True)
class ComparisonStudy:
    """The tables by name, and for each shop and algorithm the front pooled over the seeds."""

    tables: dict[str, StudyTable]
    fronts: dict[str, dict[str, Floats]]


def compare(
    shops: Mapping[str, Shop],
    out: FilePath,
    *,
    algorithms: Sequence[str] | Mapping[str, str | Algorithm | OwnSearch] = PAPER_ALGORITHMS,
    seeds: int = 20,
    disturbed: bool = False,
    executor: Executor | None = None,
    progress: ProgressReport | None = None,
    best_known: Mapping[str, float] | None = None,
    **options: Any,
) -> ComparisonStudy:
    """Run every algorithm on every shop, and save the runs and tables in the folder `out`.

    `algorithms` may map names to functions of one's own. Such a function either changes a toolbox,
    or takes a shop and a `Budget` and returns a front, a schedule, a plan, an individual or a list
    of those. Ambro checks and scores that itself. The first algorithm is tested against the others.

    With `disturbed`, each shop meets a generated breakdown and rush order, and all runs plan again
    at the last from the same past. A search of one's own then gets that `Snapshot` as its shop.

    With one objective, the table "values" has the best and the mean, and their gaps to the
    `best_known` values, by the shops' names. `options` are as for `solve`, and seeds count up from
    `seed`.
    """
    named: dict[str, Any]
    named = dict(algorithms) if isinstance(algorithms, Mapping) else {a: a for a in algorithms}
    if not all(isinstance(name, str) for name in named):
        raise InputError('give each function a name, as in {"mine": search}', option("algorithms"))
    if not shops or not named or seeds < 1:
        raise InputError("a study needs at least one shop, algorithm and seed")
    first_seed = options.pop("seed", 0)
    asked = Settings(**options)
    if best_known is not None:
        check_best_known(best_known, shops, asked.objectives)
    runs = []
    for shop_name, shop in shops.items():
        purpose_for(asked.objectives, None, rules_in(shop))
        scenario = generate_scenario(shop) if disturbed else None
        for name, algorithm in named.items():
            own = algorithm if is_whole_search(algorithm) else None
            ours = "insga2" if own else algorithm  # This only lends its default budget.
            for seed in range(first_seed, first_seed + seeds):
                settings = Settings(algorithm=ours, seed=seed, workers=1, **options)
                label = f"{shop_name!r}, {name}, seed {seed}"
                runs.append(Run(label, shop, scenario, settings, settings, own_search=own))
    if disturbed and not began_with_own_pasts(runs, Path(out)):
        runs = [replace(run, shares_past=True) for run in runs]
    results = results_of(runs, Path(out), executor, progress)
    found = iter(results.fronts)
    fronts = {shop: {name: [next(found) for _ in range(seeds)] for name in named} for shop in shops}
    tables = _tables(fronts, list(named))
    if len(asked.objectives) == 1:
        tables = {"values": gap_table(fronts, asked.objectives[0], best_known or {}), **tables}
    save_tables(tables, Path(out), results.remark)
    merged = {
        shop: {name: pooled(runs) for name, runs in by.items()} for shop, by in fronts.items()
    }
    return ComparisonStudy(tables, merged)


def _tables(fronts: dict[str, dict[str, list[Floats]]], names: list[str]) -> dict[str, StudyTable]:
    # Indexed by shop, algorithm, seed and indicator.
    scores = np.array(
        [qualities([f for runs in by.values() for f in runs]) for by in fronts.values()]
    )
    scores = scores.reshape(len(fronts), len(names), -1, len(Quality._fields))
    tables = {}
    for index, (key, title) in enumerate(zip(Quality._fields, _TITLES, strict=True)):
        means = scores[..., index].mean(axis=2)
        rows = [[shop, *row] for shop, row in zip(fronts, means.tolist(), strict=True)]
        tables[key] = StudyTable(
            title, [["shop", *names], *rows, ["mean", *means.mean(axis=0).tolist()]]
        )
    pairs = [pair for other in names[1:] for pair in permutations((names[0], other))]
    by_seed = np.array(
        [[list(map(coverage, by[a], by[b])) for a, b in pairs] for by in fronts.values()]
    ).reshape(len(fronts), len(pairs), scores.shape[2])
    covered = by_seed.mean(axis=2)
    rows = [[shop, *row] for shop, row in zip(fronts, covered.tolist(), strict=True)]
    rows.append(["mean", *covered.mean(axis=0).tolist()])
    header = ["shop", *(f"C({a}, {b})" for a, b in pairs)]
    tables["c_metric"] = StudyTable("Mean C-metric of runs with the same seed", [header, *rows])
    tables["tests"] = _tests(scores, names)
    tables["effect_sizes"] = _effect_sizes(scores, by_seed, names)
    return tables


def _paired(values: Floats) -> Floats:
    """Test the differences in pairs: by shop as in the paper, or by seed if there is one shop."""
    pairs: Floats = values.mean(axis=2) if len(values) > 1 else values[0].swapaxes(0, 1)
    return pairs


def _effect_sizes(scores: Floats, covered: Floats, names: list[str]) -> StudyTable:
    samples = _paired(scores)
    shares = _paired(covered)
    rows: list[list[Any]] = [["indicator", "pair", "effect", "95% from", "95% to", "Cohen's d"]]
    for index, indicator in enumerate(Quality._fields):
        for k, other in enumerate(names[1:], 1):
            effect = ratio_effect(samples[:, 0, index], samples[:, k, index])
            rows.append([indicator, f"{names[0]} / {other}", *effect])
    for k, other in enumerate(names[1:]):
        effect = difference_effect(shares[:, 2 * k], shares[:, 2 * k + 1])
        rows.append(["c_metric", f"{names[0]} − {other}", *effect])
    return StudyTable("Effect sizes: geometric mean ratios, and the C-metric's difference", rows)


def _tests(scores: Floats, names: list[str]) -> StudyTable:
    samples = _paired(scores)
    rows: list[list[Any]] = [
        ["indicator", "pair", "mean difference", "t", "p", "Wilcoxon p", "Wilcoxon p, Holm"]
    ]
    for index, indicator in enumerate(Quality._fields):
        tests = [
            paired_test(samples[:, 0, index], samples[:, k, index]) for k in range(1, len(names))
        ]
        corrected = holm([test.wilcoxon_p for test in tests])
        for other, test, p in zip(names[1:], tests, corrected, strict=True):
            rows.append([indicator, f"{names[0]} − {other}", *test, p])
    return StudyTable(
        f"Paired tests over {len(samples)} {'shops' if len(scores) > 1 else 'seeds'}", rows
    )
