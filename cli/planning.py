"""`simulate`, `pick` and `compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .. import sim
from ..scenarios import InputError, read_front
from ..scenarios.clock import with_start
from ..scenarios.errors import in_file
from ..scenarios.purpose import AUTO
from ..scenarios.review import listings
from .console import MOST_ROWS, print_listing, print_outcome, print_review, watching
from .inputs import executed, given_shop, policy_named, running
from .options import (
    OUT,
    Freeze,
    Out,
    Pick,
    Policy,
    Reading,
    Rush,
    ScenarioFlag,
    ScheduleFile,
    Search,
    ShopFlag,
    StartTime,
)
from .outputs import SCHEDULE_FILES, reserve, save_listing, save_results, saving


def simulate(
    schedule_file: ScheduleFile,
    *,
    scenario: ScenarioFlag = None,
    policy: Policy = "right-shift",
    rush: Rush = "priority",
    freeze: Freeze = None,
    pick: Pick = None,
    shop: ShopFlag = None,
    out: Out = OUT / "simulate",
    search: Search,
    reading: Reading,
) -> None:
    """Execute a schedule event by event, through a scenario if one is given."""
    given = given_shop(shop, reading)
    typed = reading.schedule(schedule_file, given)
    with saving(out, typed.shop) as results:
        planned = running(typed, schedule_file, is_edited=given is not None)
        outcome, retimed = planned, listings.retimed_listing(typed, planned)
        options = search.options() | {"pick": pick}
        events = reading.scenario(scenario, planned) if scenario else None
        answer = policy_named(policy, rush, freeze, planned.shop, **options)
        names = [
            *SCHEDULE_FILES,
            *["comparison.png"] * bool(events),
            *["retimed.csv"] * bool(retimed.rows),
        ]
        reserve((out / name for name in names), [schedule_file, scenario, shop, reading.layout])
        if events and answer is sim.right_shift:
            outcome = sim.simulate(planned, events)
        elif events:
            from ..optimizer import Monitor

            with watching("Rescheduling", planned.shop) as (report, stop):
                options["monitor"] = Monitor(report, stop)
                answer = policy_named(policy, rush, freeze, planned.shop, **options)
                outcome = sim.simulate(planned, events, answer)
        print_review(outcome)
        if retimed.rows:
            save_listing(retimed, out / "retimed.csv")
            print_listing(retimed, MOST_ROWS, "retimed.csv")
        print_outcome(outcome, planned)
        results.save(outcome, before=planned)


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
    print_review(schedule)
    print_listing(listings.front_listing(front, picked))
    save_results(out, schedule)


def compare(
    first: Annotated[Path, Argument(metavar="BEFORE", help="JSON, or a table with --shop.")],
    second: Annotated[Path, Argument(metavar="AFTER", help="The same; it may be another day's.")],
    *,
    shop: ShopFlag = None,
    out: Out = OUT / "compare",
    reading: Reading,
) -> None:
    """Show which orders and machines differ between two schedules."""
    given = given_shop(shop, reading)
    before, after = (executed(path, given, reading) for path in (first, second))
    if before.shop.time_unit != after.shop.time_unit:
        raise InputError(f"its unit of time differs from that of {first}", file=str(second))
    reserve([out / "comparison.png", out / "report.html"], [first, second, shop, reading.layout])
    print_listing(listings.moved_orders_listing(before, after), MOST_ROWS, "report.html")
    print_listing(listings.changed_machines_listing(before, after, 2), 2 * MOST_ROWS, "report.html")
    values = {"before": before.objectives, "after": after.objectives}
    print_listing(listings.objectives_listing("", values, after.shop))

    from ..plots import plot_comparison, write_report

    plot_comparison(before, after, out / "comparison.png", titles=(str(first), str(second)))
    write_report(out / "report.html", after, before=before)
    print(f"Results are in {out}: open report.html, or comparison.png.")
