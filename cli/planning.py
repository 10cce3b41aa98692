"""`solve`, `simulate` and `pick`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .. import sim
from ..scenarios import Front, InputError, Schedule, read_front, read_risk, write
from ..scenarios.clock import with_start
from ..scenarios.errors import in_file, unknown
from ..scenarios.features import Rules, rules_in
from ..scenarios.objectives import TABLE, stated_under
from ..scenarios.purpose import AUTO, BALANCED, Purpose, purpose_for
from ..scenarios.schedule import purpose_of
from .console import print_objectives, print_outcome, watching
from .inputs import executed, given_shop, policy_named
from .options import (
    OUT,
    Out,
    Pick,
    Policy,
    Reading,
    Rush,
    ScenarioFlag,
    ScheduleFile,
    Search,
    ShopFile,
    ShopFlag,
    StartTime,
)
from .outputs import FRONT_FILES, SCHEDULE_FILES, reserve, save_results


def solve(
    shop_file: ShopFile,
    *,
    scenario: ScenarioFlag = None,
    policy: Policy = "reschedule",
    rush: Rush = "priority",
    pick: Pick = None,
    start: Annotated[Path | None, Option(help="A schedule to improve on.")] = None,
    risk: Annotated[
        Path | None, Option(help="Plan for the mean over futures from this file.")
    ] = None,
    against: Annotated[
        list[Path] | None, Option(help="Plan for this scenario; repeatable.")
    ] = None,
    out: Out = OUT / "solve",
    search: Search,
    reading: Reading,
) -> None:
    """Evolve schedules for a shop, and pick one."""
    shop = reading.shop(shop_file)
    blank, options = Schedule(shop, ()), search.options()
    events = reading.scenario(scenario, blank) if scenario else None
    rivals = [reading.scenario(path, blank) for path in against or ()]
    hazards = read_risk(risk) if risk else None
    if risk and hazards:
        with in_file(risk):
            hazards.failures_in(shop)
    first = executed(start, shop, reading) if start else None
    rules = rules_in(shop)
    purpose = purpose_for(options["objectives"], pick, rules, purpose_of(first))
    _check_pick(purpose, rules, has_plan=bool(events or first))
    policy_named(policy, rush, pick=pick, **options)
    names = [*SCHEDULE_FILES, *FRONT_FILES, *["planned.json", "comparison.png"] * bool(events)]
    reserve(
        (out / name for name in names),
        [shop_file, scenario, start, risk, reading.layout, *(against or ())],
    )

    from .. import optimizer

    with watching("Searching", shop) as (report, stop):
        monitor = optimizer.Monitor(report, stop)
        aimed: dict[str, Any] = options | {"objectives": purpose.optimised, "monitor": monitor}
        front = optimizer.solve(shop, start=first, risk=hazards, against=rivals, **aimed)
        by = purpose.pick if purpose.pick in front.solutions[0].objectives else BALANCED
        picked, planned = front.best_index(by), front.pick(by)
        outcome = planned
        if events:
            write(planned, out / "planned.json")
            outcome = sim.simulate(
                planned, events, policy_named(policy, rush, pick=pick, monitor=monitor, **options)
            )
    _print_front(front, picked)
    bound, shortest = (
        optimizer.lower_bound(shop),
        min(s.objectives["makespan"] for s in front.solutions),
    )
    gap = f"a gap of {shortest / bound - 1:.1%}" if bound else "no gap that can be measured"
    print(f"Makespan lower bound {bound}: the shortest plan, at {shortest}, leaves {gap}.\n")
    _finish(out, planned, outcome, front=front, picked=picked)


def simulate(
    schedule_file: ScheduleFile,
    *,
    scenario: ScenarioFlag = None,
    policy: Policy = "right-shift",
    rush: Rush = "priority",
    pick: Pick = None,
    shop: ShopFlag = None,
    out: Out = OUT / "simulate",
    search: Search,
    reading: Reading,
) -> None:
    """Execute a schedule event by event, through a scenario if one is given."""
    planned = outcome = executed(schedule_file, given_shop(shop, reading), reading)
    options = search.options() | {"pick": pick}
    events = reading.scenario(scenario, planned) if scenario else None
    answer = policy_named(policy, rush, **options)
    names = [*SCHEDULE_FILES, *["comparison.png"] * bool(events)]
    reserve((out / name for name in names), [schedule_file, scenario, shop, reading.layout])
    if events and answer is sim.right_shift:
        outcome = sim.simulate(planned, events)
    elif events:
        from ..optimizer import Monitor

        with watching("Rescheduling", planned.shop) as (report, stop):
            answer = policy_named(policy, rush, monitor=Monitor(report, stop), **options)
            outcome = sim.simulate(planned, events, answer)
    _finish(out, planned, outcome)


def pick(
    front_file: Annotated[Path, Argument(metavar="FRONT", help="A front.json from solve.")],
    *,
    pick: Pick = None,
    number: Annotated[int | None, Option(help="The solution's number in front.csv.")] = None,
    start_time: StartTime = None,
    out: Out = OUT / "pick",
) -> None:
    """Take another solution from a saved front."""
    front = with_start(read_front(front_file), start_time)
    reserve((out / name for name in SCHEDULE_FILES), [front_file])
    with in_file(front_file):
        if number is not None and not 1 <= number <= len(front.solutions):
            raise InputError(f"the front has solutions 1 to {len(front.solutions)}", "--number")
        picked = front.best_index(pick or AUTO) if number is None else number - 1
        schedule = sim.simulate(front.schedule(picked) if number else front.pick(pick or AUTO))
    _print_front(front, picked)
    save_results(out, schedule)


def _check_pick(purpose: Purpose, rules: Rules, has_plan: bool) -> None:
    """Before the search, which may be long."""
    offered = [name for name in purpose.optimised if name in TABLE and not TABLE[name].needs_plan]
    measured_from_plans = [name for name, row in TABLE.items() if row.needs_plan and has_plan]
    pickable = [BALANCED, *stated_under(rules), *offered, *measured_from_plans]
    if purpose.pick not in pickable:
        raise InputError(unknown("objective to pick by", purpose.pick, pickable), "--pick")


def _print_front(front: Front, picked: int) -> None:
    chosen = {f"best {name}": front.best_index(name) for name in front.optimised}
    chosen = (chosen if len(front.solutions) > 1 else {}) | {"picked": picked}
    rows = {f"{title} (no. {i + 1})": front.solutions[i].objectives for title, i in chosen.items()}
    if front.expected:
        rows["picked, mean in the futures"] = front.expected[picked]
    print_objectives(rows, front.shop, f"front of {len(front.solutions)}")


def _finish(
    out: Path,
    planned: Schedule,
    outcome: Schedule,
    *,
    front: Front | None = None,
    picked: int | None = None,
) -> None:
    print_outcome(outcome, len(planned.impacts))
    save_results(out, outcome, front, picked)
    if outcome is not planned:
        from ..plots import plot_comparison

        plot_comparison(planned, outcome, out / "comparison.png")
