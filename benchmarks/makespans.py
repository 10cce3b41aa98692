"""Makespans against the best known ones, and against CP-SAT."""

import math
from collections.abc import Callable
from pathlib import Path
from statistics import fmean

from ambro.formats.documents import to_json
from ambro.optimizer import solve
from ambro.optimizer.exact import solve_exact
from ambro.scenarios import Schedule, Shop, read_schedule, write
from ambro.sim import check

from .common import Bench, command_cost, print_table
from .peer import pyjobshop

SMALL = ("bilge_ulusoy", "deroussi_norre", "sfjst", "mfjst")
SETS = {
    "small": (SMALL, 2),
    "brandimarte": (("brandimarte",), 10),
    "behnke": (("behnke",), 30),
    "chambers_barnes": (("chambers_barnes",), 30),
    "mkt": (("mkt",), 60),
    "setups": (("setups",), 10),
    "classic": (("classic",), 30),
    "assembly": (("assembly",), 5),
    "operators": (("operators",), 10),
    "tools": (("tools",), 5),
}
INDUSTRIAL = {"dmu71": 30, "tai_100_100_1": 60, "tai_1000_100_1": 60}
IN_TARGETS = ("setups", "classic", "assembly", "operators", "tools")
WITH_PEER = ("brandimarte", *IN_TARGETS)


def table_for(part: str) -> Callable[[Bench], None]:
    sets, limit = SETS[part]

    def table(bench: Bench) -> None:
        rows = []
        gaps = []
        peer_gaps = []
        hits = [0] * len(bench.seeds)
        for instance in (bench.targets if part in IN_TARGETS else bench.instances)(*sets):
            name, shop, best = instance
            found = [
                bench.once(f"{name}-{seed}", _makespan, bench, instance, limit, seed)
                for seed in bench.seeds
            ]
            gaps.append(fmean(found) / best - 1)
            hits = [count + (value <= best) for count, value in zip(hits, found, strict=True)]
            task = shop, "makespan", limit, 0
            peer = [bench.once(f"{name}-peer", pyjobshop, *task)] if part in WITH_PEER else []
            peer_gaps += [value / best - 1 for value in peer]
            if part != "small" or gaps[-1]:
                rows.append(
                    [name, f"{best:g}", ", ".join(map(str, found)), f"{gaps[-1]:.2%}", *peer]
                )
        header = [
            "instance",
            "best known",
            "found",
            "mean gap",
            *["PyJobShop"] * (part in WITH_PEER),
        ]
        print_table(header, rows)
        print(f"Mean gap {fmean(gaps):.2%}. Best known reached, by seed: {hits} of {len(gaps)}.")
        if peer_gaps:
            planned = [gap for gap in peer_gaps if math.isfinite(gap)]
            print(f"PyJobShop, with one seed, plans {len(planned)}; mean gap {fmean(planned):.2%}")

    return table


def _makespan(bench: Bench, instance: tuple[str, Shop, float], limit: float, seed: int) -> float:
    name, shop, best = instance
    schedule = solve(shop, objectives=["makespan"], time_limit=limit, seed=seed).pick()
    return _checked(bench, name, schedule, best)


def _checked(bench: Bench, name: str, schedule: Schedule, best: float) -> float:
    """A valid schedule's makespan. The schedule is saved if it is a record."""
    assert not check(schedule)
    if (makespan := schedule.objectives["makespan"]) < best:
        (bench.out / f"record-{name}-{makespan}.json").write_bytes(_choices_and_orders(schedule))
    return makespan


def _choices_and_orders(schedule: Schedule) -> bytes:
    works = [
        {"job": r.job, "operation": r.operation, "machine": r.machine} for r in schedule.operations
    ]
    trips = [
        {"vehicle": t.vehicle, "job": t.job, "operation": t.operation}
        for t in schedule.trips
        if t.job
    ]
    return to_json({"objectives": dict(schedule.objectives), "operations": works, "trips": trips})


def industrial(bench: Bench) -> None:
    """Large job shops, each by the whole command with one seed."""

    def by_command(file: Path, name: str, best: float) -> list[float]:
        out = bench.out / name
        flags = "--objectives=makespan", f"--time-limit={INDUSTRIAL[name]}", "--out", out
        took, size = command_cost("solve", file, *flags)
        schedule = read_schedule(out / "schedule.json")
        return [_checked(bench, name, schedule, best), took, size]

    rows = []
    for name, shop, best in bench.targets("industrial"):
        write(shop, file := bench.out / f"{name} shop.json")
        found, took, size = bench.once(f"industrial-{name}", by_command, file, name, best)
        peer = bench.once(f"{name}-peer", pyjobshop, shop, "makespan", INDUSTRIAL[name], 0)
        gaps = (f"{value:g} ({value / best - 1:+.2%})" for value in (found, peer))
        rows.append([name, f"{best:g}", *gaps, f"{took:.0f}", f"{size:.0f}"])
    print_table(["instance", "best known", "found", "PyJobShop", "seconds", "peak MB"], rows)


def exact(bench: Bench) -> None:
    def solved(shop: Shop, model: str) -> list[object]:
        result = solve_exact(shop, model=model, time_limit=10)
        return [result.value, result.lower_bound, result.status]

    print_table(
        ["instance", "model", "best known", "found", "lower bound", "status"],
        (
            [name, model, f"{best:g}", *bench.once(f"{name}-exact", solved, shop, model)]
            for group, model in (("sfjst", "milp"), ("deroussi_norre", "cp"))
            for name, shop, best in bench.instances(group)
        ),
    )
