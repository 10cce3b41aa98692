"""Run benchmarks on the public instances in DATA, and print their tables as Markdown."""

import argparse
from pathlib import Path

from . import (
    ablation,
    board,
    disruptions,
    dues,
    energy,
    fronts,
    growth,
    learning,
    lots,
    makespans,
    paper,
    reading,
    realised,
    speed,
    spreads,
    versions,
)
from .common import Bench

PARTS = {
    **{name: makespans.table_for(name) for name in makespans.SETS},
    "industrial": makespans.industrial,
    "tardiness": dues.job_shops,
    "plants": dues.plants,
    "large_plant": dues.large_plant,
    "realised": realised.realised,
    "workshop": realised.workshop,
    "spreads": spreads.wide,
    "learning": spreads.learning,
    "mornings": spreads.mornings,
    "large_workshop": dues.large_workshop,
    "reviews": realised.reviews,
    "promises": realised.promises,
    "calm": dues.calm,
    "textbook": lots.textbook,
    "lots": lots.automatic,
    "ovens": lots.ovens,
    "furnaces": lots.furnaces,
    "proved": fronts.proved,
    "tariffs": energy.proved_tariffs,
    "night": energy.day_and_night,
    "pymoo": fronts.against_pymoo,
    "fronts": fronts.against_peers,
    "ablation": ablation.ablation,
    "cold": speed.cold_start,
    "large": speed.large_shop,
    "evaluator": speed.evaluator,
    "week": speed.week_evaluator,
    "versions": versions.against_baseline,
    "workers": speed.workers,
    "scaling": speed.scaling,
    "limits": growth.time_limits,
    "growth": growth.growth,
    "workbooks": reading.workbooks,
    "bookings": reading.bookings,
    "recipes": reading.recipes,
    "environment": learning.environment,
    "stress": speed.stress_time,
    "outputs": speed.outputs,
    "board": board.board,
    "rescheduling": disruptions.rescheduling,
    "robust": disruptions.robust,
    "exact": makespans.exact,
    "paper": paper.study,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with best_known.csv and its instances")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("ambro-out/benchmarks"),
        help="results are kept here, and not measured again",
    )
    parser.add_argument(
        "--baseline", type=Path, help="where `pip install --no-deps --target` put another version"
    )
    arguments = parser.parse_intermixed_args()
    if strangers := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown parts: {', '.join(strangers)}")
    bench = Bench(arguments.data, arguments.out, range(arguments.seeds), arguments.baseline)
    for name in arguments.parts or PARTS:
        print(f"\n## {name}\n", flush=True)
        PARTS[name](bench)


if __name__ == "__main__":
    main()
