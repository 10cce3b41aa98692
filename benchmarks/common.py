"""The public instances, a store of finished measurements, and Markdown output."""

import csv
import json
import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ambro.scenarios import Shop, read_shop


@dataclass(frozen=True)
class Bench:
    data: Path
    out: Path
    seeds: range
    baseline: Path | None = None

    def instances(self, *sets: str) -> Iterator[tuple[str, Shop, float]]:
        """Each instance's name, shop and best known makespan."""
        with (self.data / "best_known.csv").open(encoding="utf-8") as file:
            rows = [row for row in csv.DictReader(file) if row["set"] in sets]
        for row in rows:
            layout = self.data / row["layout"] if row["layout"] else None
            shop = read_shop(self.data / row["file"], vehicles=int(row["vehicles"]), layout=layout)
            yield row["instance"], shop, float(row["best"])

    def targets(self, *sets: str) -> Iterator[tuple[str, Shop, float]]:
        """The same from the list of targets, whose values may be of another objective."""
        with (self.data / "targets.csv").open(encoding="utf-8") as file:
            rows = [row for row in csv.DictReader(file) if row["set"] in sets]
        for row in rows:
            yield row["instance"], read_shop(self.data / row["file"]), float(row["best"])

    def proved_fronts(
        self, folder: str
    ) -> Iterator[tuple[str, Shop, list[str], list[list[float]]]]:
        """Each shop's name, the shop, its two objectives and all the points of their front."""
        for file, front in json.loads((self.data / "proved_fronts.json").read_bytes()).items():
            if file.startswith(folder):
                shop = read_shop(self.data / file)
                yield Path(file).stem, shop, front["objectives"], front["points"]

    def mkt10(self) -> Shop:
        return next(shop for name, shop, _ in self.instances("mkt") if name == "MKT10")

    def once(self, key: str, measure: Callable[..., Any], *arguments: Any) -> Any:
        """The stored result for `key`, measured first if there is none."""
        path = self.out / f"{key}.json"
        if not path.exists():
            self.out.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(measure(*arguments)), "utf-8")
        return json.loads(path.read_text("utf-8"))


def seconds(action: Callable[[], object], repeats: int = 1) -> float:
    """The shortest of `repeats` timings."""
    timings = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        timings.append(time.perf_counter() - began)
    return min(timings)


def command_cost(*arguments: object) -> tuple[float, float]:
    """The seconds that `ambro` takes, and the most MB that any command has, where that is known."""
    command = [sys.executable, "-m", "ambro.cli", *map(str, arguments)]
    took = seconds(lambda: subprocess.run(command, check=True, capture_output=True))
    if sys.platform == "win32":
        return took, math.nan
    import resource

    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return took, peak / (2**20 if sys.platform == "darwin" else 2**10)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
