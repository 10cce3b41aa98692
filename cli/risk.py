"""`stress`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .. import sim
from ..scenarios import InputError, read_risk, write
from ..scenarios.display import lasting, spoken, worth_saying
from ..scenarios.errors import in_file
from ..scenarios.formats.documents import to_json
from ..scenarios.formats.files import write_bytes
from ..sim.risk.executors import open_executor
from ..sim.risk.stressing import Stress
from .console import print_table, progress_bar
from .inputs import executed, given_shop, policy_named
from .options import (
    OUT,
    Cluster,
    Freeze,
    Out,
    Pick,
    Policy,
    Reading,
    Rush,
    Search,
    ShopFlag,
)
from .outputs import reserve

_FILES = ("risk.json", "risk.png", "worst.json", "worst.png", "report.html")
_RESCHEDULING_GENERATIONS = 2


def stress(
    schedule_files: Annotated[
        list[Path], Argument(metavar="SCHEDULE...", help="Plans for one shop, or days under way.")
    ],
    *,
    risk: Annotated[Path, Option(help="What may go wrong, as JSON.")],
    runs: Annotated[int, Option(help="How many futures.")] = 1000,
    policy: Policy = "right-shift",
    rush: Rush = "priority",
    freeze: Freeze = None,
    pick: Pick = None,
    cluster: Cluster = None,
    shop: ShopFlag = None,
    out: Out = OUT / "stress",
    search: Search,
    reading: Reading,
) -> None:
    """Run plans through many random futures, all through the same ones."""
    given, hazards = given_shop(shop, reading), read_risk(risk)
    plans = {path: executed(path, given, reading) for path in schedule_files}
    first = plans[schedule_files[0]].shop
    for path, plan in plans.items():
        if (plan.shop.jobs, plan.shop.machine_ids) != (first.jobs, first.machine_ids):
            raise InputError(
                f"its jobs or machines differ from {schedule_files[0]}", file=str(path)
            )
    with in_file(risk):
        hazards.failures_in(first)
    options = search.options() | {"workers": 1}
    if search.time_limit is None and search.generations is None:
        options["generations"] = _RESCHEDULING_GENERATIONS  # Thousands of searches must be short.
    answer = policy_named(policy, rush, freeze, first, pick=pick, **options)
    reserve((out / name for name in _FILES), [*schedule_files, risk, shop, reading.layout])
    results = {}
    with open_executor(search.workers, cluster) as executor, progress_bar("Simulating") as update:
        for path, plan in plans.items():
            with in_file(path):
                results[str(path)] = sim.stress(
                    plan,
                    hazards,
                    runs=runs,
                    seed=search.seed,
                    policy=answer,
                    executor=executor,
                    progress=lambda share: update(share, ""),
                )
    baseline = next(iter(results.values()))
    figures = {name: r.summary(None if r is baseline else baseline) for name, r in results.items()}
    record = {
        "format": "ambro-stress",
        "version": 1,
        "runs": runs,
        "seed": search.seed,
        "policy": policy,
    }
    others = [{"file": name} | values for name, values in figures.items()]
    write_bytes(out / "risk.json", to_json(record | baseline.summary() | {"schedules": others}))
    worst = max(
        (result.worst for result in results.values()), key=lambda run: run.objectives["makespan"]
    )
    write(worst, out / "worst.json")
    for name, result in results.items():
        _print_figures(name, result, figures[name])

    from ..plots import plot_gantt, plot_risk, write_report

    plot_risk(results, out / "risk.png")
    plot_gantt(worst, out / "worst.png")
    write_report(out / "report.html", worst, stresses=results)
    print(f"Results are in {out}: open report.html, or risk.png.")


def _print_figures(name: str, result: Stress, figures: dict[str, Any]) -> None:
    shop, rows = result.planned.shop, []
    for key in worth_saying(result.planned.objectives, shop):
        values = [
            spoken(key, figures[key][k], shop) for k in ("planned", "mean", "p50", "p90", "p99")
        ]
        interval = " to ".join(spoken(key, end, shop) for end in figures[key]["ci95"])
        rows.append([key, *values[:2], interval, *values[2:]])
    print_table([name, "planned", "mean", "95% interval", "p50", "p90", "p99"], rows)
    if difference := figures["makespan"].get("difference"):
        mean, low, high = (lasting(t, shop) for t in (difference["mean"], *difference["ci95"]))
        sign = "+" * (difference["mean"] > 0)
        print(f"Makespan against the first plan: {sign}{mean} ({low} to {high})")
    if result.failure_cost:
        costliest = list(result.failure_cost.items())[:3]
        print(
            "Makespan added by failures: "
            + ", ".join(f"{m} {lasting(cost, shop)}" for m, cost in costliest)
        )
    if result.on_time:
        least = sorted(result.on_time.items(), key=lambda item: item[1])[:3]
        print("Least often on time: " + ", ".join(f"{job} {chance:.0%}" for job, chance in least))
    print()
