"""`exact`."""

from pathlib import Path
from typing import Annotated

from msgspec.structs import replace
from typer import Option

from ..records.errors import in_file
from ..records.plans.purpose import usual_floor
from ..reports.display import shown, unit_of
from ..scenarios import Schedule, Shop, write
from ..sim import Snapshot, simulate
from .console import terminal, watching
from .options import OUT, Out, Reading, ScenarioFlag, ShopFile, Verbose
from .outputs import SCHEDULE_FILES, reserve, save_results, whereabouts
from .screen import Screen

Cap = Annotated[float | None, Option(help="A cap, in the units of schedule.json.")]


def exact(
    shop_file: ShopFile,
    *,
    model: Annotated[str, Option(help="cp, or the paper's milp.")] = "cp",
    objective: Annotated[
        str, Option(help="makespan, energy, workload, or for cp tardiness.")
    ] = "makespan",
    max_makespan: Cap = None,
    max_energy: Cap = None,
    max_workload: Cap = None,
    max_tardiness: Cap = None,
    scenario: ScenarioFlag = None,
    export: Annotated[Path | None, Option(help="Also save the milp as .lp or .mps.")] = None,
    time_limit: Annotated[float, Option(help="Seconds for each solve.")] = 60,
    seed: int = 0,
    workers: Annotated[int | None, Option(help="Cores to use; all by default.")] = None,
    out: Out = OUT / "exact",
    verbose: Verbose = False,
    reading: Reading,
) -> None:
    """Solve a shop with an exact model, and again at each event of a scenario."""
    screen = Screen(verbose)
    shop = reading.shop(shop_file)
    events = reading.scenario(scenario, Schedule(shop, ())) if scenario else None
    names = [*SCHEDULE_FILES, *["planned.json"] * bool(events), *reading.returned_files(shop)]
    targets = [out / name for name in names]
    reserve(targets + ([export] if export else []), [shop_file, scenario, *reading.files])
    limits = {
        "makespan": max_makespan,
        "energy": max_energy,
        "workload": max_workload,
        "tardiness": max_tardiness,
    }
    caps = {name: most for name, most in limits.items() if most is not None}

    from ..optimizer import Monitor
    from ..optimizer.exact import ExactResult, solve_exact

    def solved(work: Shop | Snapshot) -> ExactResult:
        result = solve_exact(
            work,
            objective,
            model=model,
            caps=caps,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            export=export if work is shop else None,
            monitor=Monitor(report, stop),
        )
        value, bound = (shown(objective, v, shop) for v in (result.value, result.lower_bound))
        unit = unit_of(objective, shop)
        status = f"Status {result.status}: {objective} {value}, lower bound {bound} {unit}"
        terminal.say(status.rstrip())
        return result

    with watching("Solving", shop) as (report, stop), in_file(shop_file):
        schedule = solved(shop).schedule
        assert schedule is not None
        schedule = replace(schedule, floor=usual_floor(shop))
        if events:
            write(schedule, out / "planned.json")
            schedule = simulate(schedule, events, lambda snapshot: solved(snapshot).plan)
    save_results(out, schedule)
    reading.send_back(schedule, out)
    screen.add_orders(schedule)
    screen.add_events(schedule)
    screen.add_use(schedule)
    screen.say(whereabouts(out))
    screen.show(schedule)
