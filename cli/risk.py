"""`stress`."""

from pathlib import Path
from typing import Annotated, Any

from msgspec.structs import replace
from typer import Argument, Option

from .. import sim
from ..formats.documents import to_json
from ..formats.files import write_bytes
from ..records.days.scenario import all_jobs
from ..records.errors import in_file
from ..reports.display import chance_told, lasting, some, spoken, worth_saying
from ..reports.listings import Cell, Listing
from ..scenarios import Cancel, InputError, Processing, Risk, Schedule, Shop, read_risk, write
from ..sim.days.history import variation_of
from ..sim.risk.executors import open_executor
from ..sim.risk.stressing import Stress
from .console import progress_bar
from .inputs import (
    assumed_variation,
    executed,
    floor_named,
    given_shop,
    policy_named,
    with_times,
)
from .options import (
    OUT,
    Cluster,
    FloorFlag,
    Freeze,
    Out,
    Pick,
    PolicyFlag,
    Reading,
    RuleFlag,
    Rush,
    Search,
    ShopFlag,
    Spread,
    Variation,
    Verbose,
)
from .outputs import reserve, whereabouts
from .screen import Screen

_FILES = ("risk.json", "risk.png", "worst.json", "worst.png", "report.html")
_RESCHEDULING_GENERATIONS = 2


def stress(
    schedule_files: Annotated[
        list[Path], Argument(metavar="SCHEDULE...", help="Plans for one shop, or days under way.")
    ],
    *,
    risk: Annotated[
        Path | None, Option(help="What may go wrong, as JSON. Without it, only the times vary.")
    ] = None,
    variation: Variation = None,
    spread: Spread = None,
    floor: FloorFlag = None,
    rule: RuleFlag = None,
    runs: Annotated[int, Option(help="How many replications.")] = 1000,
    policy: PolicyFlag = None,
    rush: Rush = "priority",
    freeze: Freeze = None,
    pick: Pick = None,
    cluster: Cluster = None,
    shop: ShopFlag = None,
    out: Out = OUT / "stress",
    verbose: Verbose = False,
    search: Search,
    reading: Reading,
) -> None:
    """Run plans through many replications, all on the same random samples."""
    screen = Screen(verbose)
    given = given_shop(shop, reading)
    if rule is None:
        plans = {path: executed(path, given, reading) for path in schedule_files}
    elif policy is not None:
        raise InputError("this needs a plan, and --rule runs a shop without one", "--policy")
    else:
        plans = {path: Schedule(reading.shop(path), ()) for path in schedule_files}
    first = plans[schedule_files[0]].shop
    for path, plan in plans.items():
        if (plan.shop.jobs, plan.shop.machine_ids) != (first.jobs, first.machine_ids):
            raise InputError(
                f"its jobs or machines differ from {schedule_files[0]}", file=str(path)
            )
        if unlike := sorted(_open_jobs(plan) ^ _open_jobs(plans[schedule_files[0]])):
            cause = f"it and {schedule_files[0]} differ in the jobs {some(unlike)}"
            raise InputError(f"{cause}; run both through the same events first", file=str(path))
    if (variation, spread) != (None, None):
        for path, plan in plans.items():
            plans[path] = replace(plan, shop=with_times(plan.shop, variation, spread))
    hazards = _hazards(risk, variation, plans[schedule_files[0]])
    first = plans[schedule_files[0]].shop
    named_floor = floor_named(floor, policy)
    policy = policy or "right-shift"
    options = search.options() | {"workers": 1}
    if (search.time_limit, search.generations, search.evaluations) == (None, None, None):
        options["generations"] = _RESCHEDULING_GENERATIONS  # Thousands of searches must be short.
    answer = policy_named(policy, rush, freeze, first, pick=pick, **options)
    reserve((out / name for name in _FILES), [*schedule_files, risk, shop, *reading.files])
    results = {}
    with open_executor(search.workers, cluster) as executor, progress_bar("Simulating") as update:
        for path, plan in plans.items():
            with in_file(path):
                results[str(path)] = sim.stress(
                    _varying_like(first, plan),
                    hazards,
                    runs=runs,
                    seed=search.seed,
                    policy=answer,
                    floor=named_floor,
                    rule=rule,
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
        _tell(screen, name, result, figures[name])

    from ..plots import plot_gantt, plot_risk, write_report

    plot_risk(results, out / "risk.png")
    plot_gantt(worst, out / "worst.png")
    write_report(out / "report.html", worst, stresses=results)
    screen.say(whereabouts(out, "risk.png"))
    screen.show()


def _open_jobs(schedule: Schedule) -> set[str]:
    """The jobs that a schedule has to finish, with those that its events have brought."""
    events = schedule.scenario.events if schedule.scenario else ()
    cancelled = {event.job for event in events if isinstance(event, Cancel)}
    return all_jobs(schedule.shop, schedule.scenario).keys() - cancelled


def _varying_like(first: Shop, plan: Schedule) -> Schedule:
    """A plan with the spreads of the `first` shop, so that all plans meet the same samples."""
    pairs = zip(plan.shop.machines, first.machines, strict=True)
    machines = [replace(own, spread=other.spread) for own, other in pairs]
    variation = first.variation if first.has_spreads else None
    shop = replace(plan.shop, machines=machines, spread=first.spread, variation=variation)
    return replace(plan, shop=shop)


def _hazards(path: Path | None, variation: float | None, plan: Schedule) -> Risk:
    """The risk in a file. Unless that says how times vary, the flag or the shop does."""
    risk = read_risk(path) if path else Risk()
    with in_file(path or ""):
        risk.failures_in(plan.shop)
    shop = plan.shop
    if shop.has_spreads:
        return risk
    if variation is None and path is None:
        variation = variation_of(plan) or assumed_variation(shop)
        if not variation:
            raise InputError("say what may go wrong, with this, --variation or --spread", "--risk")
    variation = shop.variation if variation is None else variation
    if risk.processing or not variation:
        return risk
    return replace(risk, processing=Processing.within(variation))


def _tell(screen: Screen, name: str, result: Stress, figures: dict[str, Any]) -> None:
    shop = result.planned.shop
    rows = list[list[Cell]]()
    for key in worth_saying(result.planned.objectives, shop):
        values = [
            spoken(key, figures[key][k], shop) for k in ("planned", "mean", "p50", "p90", "p99")
        ]
        interval = " to ".join(spoken(key, end, shop) for end in figures[key]["ci95"])
        rows.append([key, *values[:2], interval, *values[2:]])
    headline = f"{name}: the mean makespan is {lasting(figures['makespan']['mean'], shop)}."
    if late := figures.get("late_jobs"):
        least = sorted(result.on_time.items(), key=lambda item: item[1])[:3]
        chances = ", ".join(f"{job} {chance_told(chance)}" for job, chance in least)
        headline = f"{name}: expect {late['mean']:.1f} orders late. Least often on time: {chances}"
    header = ["", "planned", "mean", "95% interval", "p50", "p90", "p99"]
    screen.add(Listing(headline, header, rows))
    if difference := figures["makespan"].get("difference"):
        mean, low, high = (lasting(t, shop) for t in (difference["mean"], *difference["ci95"]))
        sign = "+" * (difference["mean"] > 0)
        screen.say(f"Makespan against the first plan: {sign}{mean} ({low} to {high})")
    if costliest := list(result.failure_cost.items())[:3]:
        costs = ", ".join(f"{machine} {lasting(cost, shop)}" for machine, cost in costliest)
        screen.say(f"Makespan added by failures: {costs}")
