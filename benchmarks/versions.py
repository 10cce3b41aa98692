"""This version's speed against another's, side by side.

Each measurement runs this file in a process of its own, through the public API alone. Searches
count their work, so both versions do the same amount in a given number of generations.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .common import Bench

_ROUNDS = 5
_COMPILING = "the first compilation"
_PAPER = ["makespan", "energy", "workload"]


def against_baseline(bench: "Bench") -> None:
    from ambro.scenarios import example_shop, generate_shop, write

    from .common import print_table

    if bench.baseline is None:
        print("Skipped: --baseline names the folder of another version.")
        return
    shops = {name: shop for name, shop, _ in bench.instances("mkt", "brandimarte")}
    week = generate_shop(40, 10, 6, week=True)
    with tempfile.TemporaryDirectory() as folder:
        for name, shop in (*shops.items(), ("cell", example_shop()), ("week", week)):
            write(shop, Path(folder, f"{name}.json"))
        runs: dict[bool, list[dict[str, float]]] = {True: [], False: []}
        for _ in range(_ROUNDS):
            for is_baseline, results in runs.items():
                variables = {"NUMBA_CACHE_DIR": str(Path(folder, f"cache {is_baseline}"))}
                if is_baseline:
                    variables["PYTHONPATH"] = str(bench.baseline)
                command = [sys.executable, "-P", __file__, folder]
                printed = subprocess.check_output(command, env=os.environ | variables)
                results.append(json.loads(printed))
    old, new = (
        {key: (max if key == _COMPILING else min)(r[key] for r in results) for key in results[0]}
        for results in runs.values()
    )
    print_table(
        ["seconds for", "baseline", "this version", "speed"],
        ([key, f"{old[key]:.3f}", f"{new[key]:.3f}", f"{old[key] / new[key]:.0%}"] for key in old),
    )


def _timings(folder: Path) -> dict[str, float]:
    from ambro.optimizer import Monitor, make_toolbox, solve
    from ambro.scenarios import InputError, read_shop

    shops = {}
    for path in folder.glob("*.json"):
        with suppress(InputError):  # The first release knows no weeks.
            shops[path.stem] = read_shop(path)
    began = time.perf_counter()
    solve(shops["mk01"], generations=0)
    timings = {_COMPILING: time.perf_counter() - began}
    for name in ("mk10", "MKT10"):
        toolbox = make_toolbox(shops[name])
        population, began = toolbox.population(100) * 300, time.perf_counter()
        for individual in population:
            toolbox.evaluate(individual)
        timings[f"30,000 evaluations of {name}"] = time.perf_counter() - began
    for name, objectives, generations in (
        ("mk10", _PAPER[:1], 5),
        ("MKT10", _PAPER[:1], 3),
        ("mk10", _PAPER, 5),
        ("MKT10", _PAPER, 3),
        ("cell", _PAPER, 20),
        *[("week", ["tardiness", "makespan", "energy"], 2)] * ("week" in shops),
    ):
        solve(shops[name], objectives=objectives, generations=0, population=2)
        # Timed up to the last report, which leaves out SimPy's runs of the front.
        reports, began = [], time.perf_counter()
        monitor = Monitor(lambda *_, reports=reports: reports.append(time.perf_counter()))
        solve(
            shops[name], objectives=objectives, generations=generations, workers=1, monitor=monitor
        )
        timings[f"{generations} generations of {name}, {', '.join(objectives)}"] = (
            reports[-1] - began
        )
    return timings


if __name__ == "__main__":
    print(json.dumps(_timings(Path(sys.argv[1]))))
