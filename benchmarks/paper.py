"""The paper's comparison, under the reading of its text that does best on other shops."""

from itertools import compress, product

import numpy as np

from ambro.optimizer.genetic.readings import READINGS
from ambro.optimizer.studies import compare
from ambro.optimizer.studies.comparison import PAPER_ALGORITHMS, ComparisonStudy
from ambro.optimizer.studies.statistics import Effect, ratio_effect
from ambro.scenarios import Shop, extend_shop
from ambro.sim.risk.executors import open_executor

from .common import Bench, print_table

_SEEDS_TO_PICK = 3


def study(bench: Bench) -> None:
    """Try all readings on every third shop, and test the best on the others."""
    shops = {name: extend_shop(shop) for name, shop, _ in bench.instances("brandimarte")}
    for_picking = {name: shops.pop(name) for name in list(shops)[::3]}
    best = _best_readings(bench, for_picking)
    # The others get the same mutation and block search, so that only the claims differ.
    rivals = [_name(base, best) for base in PAPER_ALGORITHMS[1:]]
    names = list(dict.fromkeys([_name("insga2", best), *rivals, "insga2"]))
    tested = _compare(bench, "test", shops, names, len(bench.seeds))
    for table in tested.tables.values():
        print(table.markdown())
    block_search = _compare(bench, "test", shops, rivals[:2], len(bench.seeds))
    for key in ("igd", "effect_sizes"):
        print(block_search.tables[key].markdown())


def _best_readings(bench: Bench, shops: dict[str, Shop]) -> list[str]:
    """By the paper's own measure, raw IGD, as a geometric mean over the shops."""
    readings = READINGS["insga2"]
    choices = np.array(list(product((False, True), repeat=len(readings))))
    names = [_name("insga2", list(compress(readings, chosen))) for chosen in choices]
    tables = _compare(bench, "pick", shops, names, _SEEDS_TO_PICK).tables
    logs = {
        key: np.log([row[1:] for row in tables[key].rows[1:-1]])
        for key in ("igd", "normalised_igd", "hypervolume")
    }

    def effects(chosen: np.ndarray) -> list[str]:
        sides = [(v[:, chosen].mean(axis=1), v[:, ~chosen].mean(axis=1)) for v in logs.values()]
        return [_told(ratio_effect(*np.exp(pair))) for pair in sides]

    print_table(["reading", *logs], ([r, *effects(choices[:, k])] for k, r in enumerate(readings)))
    ranked = np.argsort(logs["igd"].mean(axis=0))
    relative = [np.exp((values - values[:, :1]).mean(axis=0)) for values in logs.values()]
    print_table(
        ["variant", *logs], ([names[k], *(f"{r[k]:.2f}" for r in relative)] for k in ranked)
    )
    return list(compress(readings, choices[ranked[0]]))


def _compare(
    bench: Bench, folder: str, shops: dict[str, Shop], names: list[str], seeds: int
) -> ComparisonStudy:
    with open_executor() as executor:
        out = bench.out / f"paper-{folder}"
        return compare(shops, out, algorithms=names, seeds=seeds, disturbed=True, executor=executor)


def _name(base: str, readings: list[str]) -> str:
    return "+".join([base, *(reading for reading in readings if reading in READINGS[base])])


def _told(effect: Effect) -> str:
    return f"{effect.size:.2f} ({effect.low:.2f} to {effect.high:.2f})"
