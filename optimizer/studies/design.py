"""The paper's Taguchi study (section 4.2): six parameters at five levels, in 25 trials."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...formats.files import FilePath
from ...scenarios import InputError, Shop, generate_scenario
from ..evolution.settings import Settings
from .indicators import qualities
from .runs import ProgressReport, Run, results_of
from .tables import StudyTable, save_tables

_GENERATIONS = (200, 300, 400, 500, 600)
_CROSSOVER = (0.4, 0.5, 0.6, 0.7, 0.8)
_MUTATION = (0.01, 0.05, 0.1, 0.15, 0.2)
FACTORS: dict[str, Sequence[float]] = {
    f"{name}{stage}": levels
    for stage in (1, 2)
    for name, levels in (("MaxIt", _GENERATIONS), ("PC", _CROSSOVER), ("PM", _MUTATION))
}
L25 = [[a, *((b + k * a) % 5 for k in range(5))] for a in range(5) for b in range(5)]
"""An orthogonal array, with levels from 0: any two columns show each pair of levels once."""


@dataclass(frozen=True)
class Effects:
    """For each factor the mean IGD at each of its values, the best values, and the tables."""

    means: dict[str, dict[float, float]]
    best: dict[str, float]
    tables: dict[str, StudyTable]


def taguchi(
    shop: Shop,
    out: FilePath,
    *,
    repeats: int = 10,
    scale: float = 1.0,
    executor: Executor | None = None,
    progress: ProgressReport | None = None,
    **options: Any,
) -> Effects:
    """Tune INSGA-II on `shop` under a generated breakdown and rush order, saving all in `out`.

    Factors ending in 1 are for the first plan and those in 2 for rescheduling. `scale` multiplies
    the generations, for a quicker look. `options` are `objectives`, `population` and `seed`.
    """
    if repeats < 1 or not 0 < scale <= 100:
        raise InputError("a study needs at least one repeat, and a scale above 0 and up to 100")
    scenario = generate_scenario(shop)
    first_seed = options.pop("seed", 0)
    runs = []
    for number, trial in enumerate(L25, 1):
        for seed in range(first_seed, first_seed + repeats):
            first, later = (
                Settings(
                    algorithm="insga2",
                    generations=max(1, round(scale * _GENERATIONS[generations])),
                    crossover=_CROSSOVER[crossover],
                    mutation=_MUTATION[mutation],
                    seed=seed,
                    workers=1,
                    **options,
                )
                for generations, crossover, mutation in (trial[:3], trial[3:])
            )
            runs.append(Run(f"trial {number}, seed {seed}", shop, scenario, first, later))
    fronts, remark = results_of(runs, Path(out), executor, progress)
    igd = (
        np.array([quality.igd for quality in qualities(fronts)]).reshape(len(L25), -1).mean(axis=1)
    )
    effects = main_effects(L25, igd.tolist())
    save_tables(effects.tables, Path(out), remark)
    return effects


def main_effects(trials: Sequence[Sequence[int]], igd: Sequence[float]) -> Effects:
    """Analyse the `igd` of `trials`, which give each factor's level from 0."""
    levels = np.array(trials)
    response = np.array(igd)
    means = {
        factor: {
            v: float(response[levels[:, column] == level].mean()) for level, v in enumerate(values)
        }
        for column, (factor, values) in enumerate(FACTORS.items())
    }
    best = {factor: min(found, key=found.__getitem__) for factor, found in means.items()}
    runs: list[list[Any]] = [
        [*row, value] for row, value in zip((levels + 1).tolist(), igd, strict=True)
    ]
    rows: list[list[Any]] = [
        [factor, *found.values(), best[factor]] for factor, found in means.items()
    ]
    header = ["factor", *(f"level {level}" for level in range(1, 6)), "best value"]
    tables = {
        "trials": StudyTable("Levels and mean IGD of each trial", [[*FACTORS, "igd"], *runs]),
        "effects": StudyTable("Mean IGD at each level", [header, *rows]),
    }
    return Effects(means, best, tables)
