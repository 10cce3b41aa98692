"""Times as wide as real ones: plans against late binding, and a real shop's mornings."""

import csv
import math
from collections import defaultdict
from datetime import datetime
from pathlib import Path
from random import Random
from statistics import NormalDist, fmean

from ambro.optimizer import solve
from ambro.records.plant.shop import with_spread
from ambro.reports.orders import outcomes
from ambro.scenarios import Scenario, Schedule, Shop, TrueTime, read_schedule, read_shop
from ambro.sim import check, dispatch, simulate

from .common import Bench, command_cost, print_table

SPREADS = (0.25, 0.5, 0.8)
PLANTS = {
    "60 orders": ("../example/plant.json", 100),
    "300 orders": ("plants/shifts_300.json", 40),
    "The workshop": ("../example/workshop.json", 40),
}
"""Each plant's file, and for how many weeks it is run."""
LEARNED_BY = ("2012-01-30", "2012-02-06", "2012-02-13")
MORNINGS = tuple(f"2012-02-{day:02} 07:00" for day in (5, 6, 7, 8, 9, 12, 13))
_WHOLE_LOT = 0.9
_SHORTEST = 10
"""A lot that was booked in no more minutes than these was only signed off, and shows no time."""


def _weeks(shop: Shop, spread: float, count: int) -> list[Scenario]:
    """A Latin hypercube, since a few very long times decide the mean."""
    draw = Random("weeks")
    weeks: list[list[TrueTime]] = [[] for _ in range(count)]
    for job in shop.jobs:
        for operation in range(1, len(job.operations) + 1):
            for times, stratum in zip(weeks, draw.sample(range(count), count), strict=True):
                normal = NormalDist().inv_cdf((stratum + draw.random()) / count)
                times.append(TrueTime(job.id, operation, math.exp(spread * (normal - spread / 2))))
    return [Scenario(times=times) for times in weeks]


def _tardiness(days: list[Schedule]) -> float:
    assert not check(days[0])
    return fmean(day.objectives["tardiness"] for day in days)


def _by_plan(shop: Shop, weeks: list[Scenario], seed: int) -> list[float]:
    """The realised tardiness, the outlook's, the share of safe dates kept, and if it is pooled."""
    planned = solve(shop, objectives="auto", seed=seed).pick("auto")
    assert planned.outlook
    days = [simulate(planned, week) for week in weeks]
    chances = planned.outlook.jobs
    kept = fmean(o.finish <= chances[o.job.id].p90 for day in days for o in outcomes(day))
    return [_tardiness(days), planned.outlook.tardiness.mean, kept, planned.floor == "pooled"]


def _by_rule(shop: Shop, weeks: list[Scenario]) -> float:
    return _tardiness([dispatch(shop, week, "late-binding") for week in weeks])


def wide(bench: Bench) -> None:
    """The default plan and late binding, in the same weeks, which no search has seen."""
    rows = []
    for name, (file, count) in PLANTS.items():
        for spread in SPREADS:
            shop = with_spread(read_shop(bench.data / file), spread)
            weeks = _weeks(shop, spread, count)
            key = f"wide-{name}-{spread}"
            runs = [bench.once(f"{key}-{s}", _by_plan, shop, weeks, s) for s in bench.seeds]
            rule = bench.once(f"{key}-rule", _by_rule, shop, weeks)
            realised, outlook, kept, pooled = map(fmean, zip(*runs, strict=True))
            figures = f"{rule:,.0f}", f"{realised:,.0f}", f"{realised / rule:.0%}"
            trust = f"{outlook / realised - 1:+.0%}", f"{kept:.0%}", f"{pooled:.0%}"
            rows.append([name, spread, *figures, *trust])
    header = ["plant", "spread", "late binding", "plan", "share", "outlook", "safe dates kept"]
    print_table([*header, "pooled"], rows)


def _later_times(folder: Path, since: str) -> dict[tuple[str, str], tuple[str, float]]:
    """The machine and the minutes of each whole lot that began `since` a day, by order and step."""
    runs = defaultdict(list)
    with (folder / "bookings.csv").open(encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            runs[row["Order"], row["Operation"]] += [row] * (row["Kind"] == "run")
    found = {}
    for step, rows in runs.items():
        spans = ([datetime.fromisoformat(row[key]) for key in ("Start", "End")] for row in rows)
        minutes = sum((end - start).total_seconds() for start, end in spans) / 60
        pieces = sum(float(row["Good"]) + float(row["Scrap"]) for row in rows)
        is_later = minutes > _SHORTEST and min(row["Start"] for row in rows) >= since
        if is_later and pieces >= _WHOLE_LOT * float(rows[0]["Order quantity"]):
            found[step] = rows[0]["Machine"], minutes
    return found


def learning(bench: Bench) -> None:
    """A real shop's later times against its stated ones, and against those learned before."""
    folder = bench.data / "machine_shop"
    edge = NormalDist().inv_cdf(0.9)
    rows = []
    for day in LEARNED_BY:
        true = _later_times(folder, day)
        row: list[object] = [day]
        for learn in (False, True):
            shop = read_shop(
                folder / "shop", bookings=folder / "bookings.csv", now=day, learn=learn
            )
            spreads = {machine.id: machine.spread for machine in shop.machines}
            errors = []
            for job in shop.jobs:
                for label, options in zip(job.labels, job.operations, strict=True):
                    if (job.id, label) in true:
                        machine, minutes = true[job.id, label]
                        machine = machine if machine in options else next(iter(options))
                        errors.append((math.log(minutes / options[machine]), spreads[machine]))
            row.append(f"{math.sqrt(fmean(error**2 for error, _ in errors)):.2f}")
        inside = fmean(abs(error / spread + spread / 2) <= edge for error, spread in errors)
        rows.append([*row, f"{inside:.0%}", len(errors)])
    print_table(["learned by", "stated", "learned", "inside the 80% range", "operations"], rows)


def mornings(bench: Bench) -> None:
    """The real shop, planned each morning from the day before, against a plan from scratch."""
    folder = bench.data / "machine_shop"
    bookings = folder / "bookings.csv"

    def measure(now: str, old: Path | None, out: Path) -> list[float]:
        flags = ["--bookings", bookings, "--now", now, *(["--start", old] if old else [])]
        took, _ = command_cost("solve", folder / "shop", *flags, "--out", out)
        calm = read_schedule(out / "schedule.json")
        fresh = solve(calm.shop, objectives="auto").pick("auto")
        assert calm.outlook
        assert fresh.outlook
        moved = calm.objectives.get("moves", 0) / len(calm.operations)
        return [moved, calm.outlook.tardiness.mean / fresh.outlook.tardiness.mean - 1, took]

    rows = []
    old = None
    for now in MORNINGS:
        out = bench.out / "mornings" / now[:10]
        moved, loss, took = bench.once(f"morning-{now[:10]}", measure, now, old, out)
        rows += [[now, f"{moved:.0%}", f"{loss:+.1%}", f"{took:.0f} s"]] * bool(old)
        old = out / "schedule.json"
    print_table(["morning", "steps moved", "expected tardiness against scratch", "command"], rows)
