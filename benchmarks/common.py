"""The public instances, a store of finished measurements, and Markdown output."""

import csv
import json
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


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
