"""Orders in lots, and machines that run batches."""

from statistics import fmean

from ambro.optimizer import solve, solve_in_lots
from ambro.reports.usage import runs_of
from ambro.scenarios import Job, Machine, Schedule, Shop, changed, in_lots
from ambro.sim import check

from .common import Bench, print_table

_LINE = {"Saw": 3, "Lathe": 7, "Mill": 5, "Grinder": 4, "Washer": 1}
_PIECES = 120
_ROOM = 3


def textbook(_: Bench) -> None:
    """One order on a line, in equal lots."""
    route = [{machine: _PIECES * time} for machine, time in _LINE.items()]
    shop = Shop(list(map(Machine, _LINE)), [Job("Order", route, quantity=_PIECES)])
    rows = []
    for count in (1, 2, 3, 4, 6, 12, 40):
        plan = solve(in_lots(shop, count), objectives="makespan", time_limit=1).pick()
        wanted = _PIECES // count * (sum(_LINE.values()) + (count - 1) * max(_LINE.values()))
        rows.append([count, wanted, plan.objectives["makespan"]])
    print_table(["lots", "textbook", "found"], rows)


def _checked(plan: Schedule) -> Schedule:
    assert not check(plan)
    return plan


def automatic(bench: Bench) -> None:
    """`solve` against `solve --lots auto`, both with `--variation 0` and no other flag."""

    def measure(shop: Shop, seed: int) -> list[float]:
        options = {"objectives": "auto", "variation": 0, "seed": seed}
        whole, split = (
            _checked(search(shop, **options).pick("tardiness")) for search in (solve, solve_in_lots)
        )
        orders = {job.order for job in split.shop.jobs if job.order}
        return [whole.objectives["tardiness"], split.objectives["tardiness"], len(orders)]

    rows = []
    for name, shop, _ in bench.targets("plants"):
        runs = [bench.once(f"lots-{name}-{seed}", measure, shop, seed) for seed in bench.seeds]
        whole, split, orders = map(fmean, zip(*runs, strict=True))
        worst = max(run[1] / run[0] for run in runs)
        changes = f"{split / whole - 1:+.0%}", f"{worst - 1:+.0%}"
        rows.append([name, f"{whole:,.0f}", f"{split:,.0f}", *changes, f"{orders:.1f}"])
    print_table(["plant", "whole", "auto", "change", "in the worst run", "orders split"], rows)


def ovens(bench: Bench) -> None:
    def measure(shop: Shop, seed: int) -> float:
        front = solve(shop, objectives="tardiness", time_limit=30, seed=seed)
        return _checked(front.pick()).objectives["tardiness"]

    rows = []
    gaps = []
    for name, shop, best in bench.targets("ovens"):
        found = [bench.once(f"ovens-{name}-{seed}", measure, shop, seed) for seed in bench.seeds]
        gaps.append(fmean(found) / best - 1)
        rows.append([name, f"{best:,.0f}", found, f"{gaps[-1]:+.2%}"])
    rows.append(["mean", "", "", f"{fmean(gaps):+.2%}"])
    print_table(["instance", "published", "found", "gap"], rows)


def furnaces(bench: Bench) -> None:
    """The plant of 60 orders with shifts, as it is and with room for three in each furnace."""

    def measure(shop: Shop, seed: int) -> list[float]:
        front = solve(shop, objectives="auto", variation=0, seed=seed)
        timely, thrifty = (_checked(front.pick(by)) for by in ("tardiness", "energy"))
        values = []
        for plan in (timely, thrifty):
            runs = [run for run in runs_of(plan) if run[0].machine.startswith("Furnace")]
            values += [plan.objectives["tardiness"], plan.objectives["energy"] / 60, len(runs)]
        return values

    plant = next(shop for name, shop, _ in bench.targets("plants") if name == "shifts_60")
    machines = [
        changed(machine, capacity=_ROOM) if machine.id.startswith("Furnace") else machine
        for machine in plant.machines
    ]
    rows = []
    for room, shop in ((1, plant), (_ROOM, changed(plant, machines=machines))):
        runs = [bench.once(f"furnaces-{room}-{seed}", measure, shop, seed) for seed in bench.seeds]
        rows.append([room, *(f"{fmean(column):,.0f}" for column in zip(*runs, strict=True))])
    columns = ["tardiness", "kWh", "furnace runs"]
    print_table(["room", *columns, *(f"least energy: {name}" for name in columns)], rows)
