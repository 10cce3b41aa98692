"""`study compare` and `study taguchi`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..formats.hints import Hints
from ..formats.tables.best_known import read_best_known
from ..records.plans.objectives import TABLE
from ..scenarios import InputError, Shop, extend_shop
from ..sim.risk.executors import open_executor
from .console import progress_bar
from .files import bare_shop
from .options import OUT, Cluster, Out, Reading, ShopFile, listed
from .outputs import reserve

Extend = Annotated[
    bool, Option(help="Give classic shops a layout, fleet and powers, as generate does.")
]
ObjectivesFlag = Annotated[str, Option(help="The objectives to optimise.")]
Workers = Annotated[int | None, Option(help="Local processes; one for each core by default.")]
PopulationFlag = Annotated[int | None, Option(help="16 for memetic, else 100.")]


def compare(
    shop_files: Annotated[list[Path], Argument(metavar="SHOP...")],
    *,
    algorithms: Annotated[
        str, Option(help="The first is tested against the others.")
    ] = "insga2,nsga2-ls,nsga2,nsga,spea2",
    seeds: Annotated[int, Option(help="Runs of each algorithm on each shop.")] = 20,
    disturbed: Annotated[bool, Option(help="Add a generated breakdown and rush order.")] = False,
    extend: Extend = False,
    objectives: ObjectivesFlag = "makespan,energy,workload",
    generations: Annotated[
        int | None, Option(help="For each search; the paper's by default.")
    ] = None,
    time_limit: Annotated[float | None, Option(help="Seconds for each search.")] = None,
    evaluations: Annotated[int | None, Option(help="Plans that each search may try.")] = None,
    best_known: Annotated[
        Path | None, Option(help="A CSV file with the columns instance and best, for the gaps.")
    ] = None,
    population: PopulationFlag = None,
    seed: Annotated[int, Option(help="The first seed.")] = 0,
    workers: Workers = None,
    cluster: Cluster = None,
    out: Out = OUT / "compare",
    reading: Reading,
) -> None:
    """Compare algorithms by IGD, C-metric and hypervolume. Run it again to resume."""
    stems = [path.stem for path in shop_files]
    names = stems if len(set(stems)) == len(stems) else [path.as_posix() for path in shop_files]
    shops = {
        name: _shop(path, reading, extend) for name, path in zip(names, shop_files, strict=True)
    }
    for name in listed(objectives):
        if name in TABLE and TABLE[name].needs_plan:
            raise InputError(f"a study cannot compare {name}", "--objectives")
    files = (
        "tables.md",
        "values.csv",
        "igd.csv",
        "normalised_igd.csv",
        "hypervolume.csv",
        "c_metric.csv",
        "tests.csv",
        "effect_sizes.csv",
    )
    reserve((out / name for name in files), [*shop_files, best_known, *reading.files])
    known = read_best_known(best_known, shops, Hints(**reading.hints())) if best_known else None

    from ..optimizer import studies
    from ..plots.fronts import plot_fronts

    with open_executor(workers, cluster) as executor, progress_bar("Running") as update:
        result = studies.compare(
            shops,
            out,
            algorithms=listed(algorithms),
            seeds=seeds,
            disturbed=disturbed,
            executor=executor,
            progress=lambda share: update(share, ""),
            objectives=listed(objectives),
            generations=generations,
            time_limit=time_limit,
            evaluations=evaluations,
            best_known=known,
            population=population,
            seed=seed,
        )
    for number, (name, fronts) in enumerate(result.fronts.items(), 1):
        points = {
            algorithm: [
                dict(zip(listed(objectives), point, strict=True)) for point in front.tolist()
            ]
            for algorithm, front in fronts.items()
        }
        file = f"fronts-{number:02}-{re.sub(r'[^A-Za-z0-9_-]', '_', name)[-40:]}.png"
        plot_fronts(points, shops[name], f"{name}: fronts pooled over {seeds} seeds", out / file)
    print(result.tables.get("values", result.tables["normalised_igd"]).markdown())
    print(f"All tables and plots are in {out}: open tables.md.")


def taguchi(
    shop_file: ShopFile,
    *,
    repeats: Annotated[int, Option(help="Runs of each of the 25 trials.")] = 10,
    scale: Annotated[float, Option(help="A factor on the generations, for a quick look.")] = 1.0,
    extend: Extend = False,
    objectives: ObjectivesFlag = "makespan,energy,workload",
    population: PopulationFlag = None,
    seed: Annotated[int, Option(help="The first seed.")] = 0,
    workers: Workers = None,
    cluster: Cluster = None,
    out: Out = OUT / "taguchi",
    reading: Reading,
) -> None:
    """Tune INSGA-II's six parameters by the paper's L25 design. Run it again to resume."""
    shop = _shop(shop_file, reading, extend)
    files = ("tables.md", "trials.csv", "effects.csv", "main_effects.png")
    reserve((out / name for name in files), [shop_file, *reading.files])

    from ..optimizer import studies
    from ..plots.effects import plot_main_effects

    with open_executor(workers, cluster) as executor, progress_bar("Running") as update:
        effects = studies.taguchi(
            shop,
            out,
            repeats=repeats,
            scale=scale,
            executor=executor,
            progress=lambda share: update(share, ""),
            objectives=listed(objectives),
            population=population,
            seed=seed,
        )
    plot_main_effects(effects.means, out / "main_effects.png")
    print(effects.tables["effects"].markdown())
    print(f"All tables and the plot are in {out}: open main_effects.png.")


def _shop(path: Path, reading: Reading, extend: bool) -> Shop:
    return (
        extend_shop(bare_shop(path, reading), vehicles=reading.fleet)
        if extend
        else reading.shop(path)
    )
