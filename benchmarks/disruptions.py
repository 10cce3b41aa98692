"""What planning again gains over right-shift, and what planning for a risk gains."""

from statistics import fmean

import numpy as np

from ambro.optimizer import Rescheduler, solve
from ambro.reports.usage import completions, machine_use
from ambro.scenarios import Failure, Risk, Shop, generate_scenario, generate_shop
from ambro.sim import simulate, stress
from ambro.sim.building.repair import right_shift
from ambro.sim.risk.executors import open_executor

from .common import Bench, print_table


def rescheduling(bench: Bench) -> None:
    def measure(shop: Shop, seed: int) -> list[float]:
        options = {"objectives": ["makespan"], "time_limit": 2}
        planned = solve(shop, **options).pick()
        scenario = generate_scenario(shop, seed=seed)
        policies = [
            right_shift,
            *(Rescheduler(rush=r, **options) for r in ("priority", "exclusive")),
        ]
        outcomes = [simulate(planned, scenario, policy) for policy in policies]
        rush = [max(completions(o)[job.id] for job in scenario.events[1].jobs) for o in outcomes]
        return [outcome.objectives["makespan"] for outcome in outcomes] + rush[1:]

    shops = enumerate(bench.instances("mkt"))
    rows = [
        [name, *bench.once(f"again-{name}", measure, shop, seed)] for seed, (name, shop, _) in shops
    ]
    header = ["shop", "right-shift", "priority", "exclusive", "rush end, priority", "exclusive"]
    print_table(header, rows)
    print(f"Gain over right-shift: {fmean(1 - row[2] / row[1] for row in rows):.1%}")
    print(
        f"Makespan, priority against exclusive: {fmean(row[2] / row[3] - 1 for row in rows):+.1%}"
    )
    late = [row[4] / row[5] - 1 for row in rows]
    print(f"Rush end, priority against exclusive: {fmean(late):+.2%}, at worst {max(late):+.2%}")


def robust(bench: Bench) -> None:
    """The plain plan's busiest machine fails every 60 of work, for 20."""

    def measure(seed: int) -> list[float]:
        shop = generate_shop(12, 6, 5, seed=seed)
        options = {"objectives": ["makespan"], "time_limit": 5}
        plain = solve(shop, **options).pick()
        use = machine_use(plain)
        risk = Risk([Failure(60, 20, max(use, key=lambda machine: use[machine].busy))])
        figures = []
        for plan in (plain, solve(shop, risk=risk, **options).pick()):
            ends = stress(plan, risk, runs=1000, seed=99, executor=executor).samples["makespan"]
            figures += [round(ends.mean(), 1), round(np.percentile(ends, 90), 1)]
        return figures

    with open_executor() as executor:
        rows = [[seed, *bench.once(f"robust-{seed}", measure, seed)] for seed in range(5)]
    print_table(["shop's seed", "plain mean", "plain p90", "risk mean", "risk p90"], rows)
    for name, column in (("mean", 1), ("p90", 2)):
        print(f"Gain in the {name}: {fmean(1 - row[column + 2] / row[column] for row in rows):.1%}")
