"""This version's speed against another's, side by side.

Each version runs this file in a process of its own, through the public API alone, and the two take
turns. Searches count their work, so both do the same amount in a given number of generations.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .common import Bench

# A virtual machine's speed drifts by a tenth within a minute, so turns are short and many.
_TURNS = 15
_FIRST_TURNS = 3
_PAPER = ["makespan", "energy", "workload"]
_SEARCHES = [
    ("memetic", "mk10", _PAPER[:1], 3),
    ("memetic", "MKT10", _PAPER[:1], 2),
    ("memetic", "mk10", _PAPER, 3),
    ("memetic", "MKT10", _PAPER, 2),
    ("memetic", "cell", _PAPER, 4),
    ("memetic", "week", ["tardiness", "makespan", "energy"], 1),
    ("insga2", "MKT10", _PAPER, 100),
]


def against_baseline(bench: "Bench") -> None:
    from ambro.scenarios import example_shop, generate_shop, write

    from .common import print_table

    if bench.baseline is None:
        print("Skipped: --baseline names the folder of another version.")
        return
    shops = {name: shop for name, shop, _ in bench.instances("mkt", "brandimarte")}
    shops |= {"cell": example_shop(), "week": generate_shop(40, 10, 6, week=True)}
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        for name, shop in shops.items():
            write(shop, Path(folder, f"{name}.json"))
        first_turns = []
        for _ in range(_FIRST_TURNS):
            stack.close()
            versions = [stack.enter_context(_version(folder, at)) for at in (bench.baseline, None)]
            first_turns.append([_ask(version, 0) for version in versions])
        rows = [_row("the first search, with its compilation", first_turns)]
        for search, (algorithm, name, objectives, _) in enumerate(_SEARCHES):
            turns = [[_ask(version, search) for version in versions] for _ in range(_TURNS)]
            rows.append(_row(f"{algorithm} on {name}: {', '.join(objectives)}", turns))
    print_table(["seconds for", "baseline", "this version", "speed"], rows)


def _row(label: str, turns: list[list[float]]) -> list[str]:
    seconds = (f"{median(times):.2f}" for times in zip(*turns, strict=True))
    return [label, *seconds, f"{median(old / new for old, new in turns):.0%}"]


def _version(folder: str, installed_in: Path | None) -> "subprocess.Popen[bytes]":
    variables = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
    if installed_in:
        variables["PYTHONPATH"] = str(installed_in)
    command = [sys.executable, "-P", __file__, folder]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, bufsize=0, stdin=pipe, stdout=pipe, env=os.environ | variables)


def _ask(version: "subprocess.Popen[bytes]", search: int) -> float:
    assert version.stdin and version.stdout
    version.stdin.write(b"%d\n" % search)
    return float(version.stdout.readline())


def _seconds(folder: Path, search: int) -> float:
    """Up to the last report, which leaves out the timing step and SimPy's runs of the front."""
    from ambro.optimizer import Monitor, solve
    from ambro.scenarios import InputError, read_shop

    algorithm, name, objectives, generations = _SEARCHES[search]
    try:
        shop = read_shop(folder / f"{name}.json")
    except InputError:  # The first release knows no weeks.
        return float("nan")
    reports = list[float]()
    began = time.perf_counter()
    monitor = Monitor(lambda *_: reports.append(time.perf_counter()))
    options = {"algorithm": algorithm, "objectives": objectives, "generations": generations}
    solve(shop, workers=1, monitor=monitor, **options)
    return reports[-1] - began


if __name__ == "__main__":
    for line in sys.stdin:
        print(_seconds(Path(sys.argv[1]), int(line)), flush=True)
