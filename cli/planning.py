"""`simulate`, `pick` and `compare`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from msgspec.structs import replace
from typer import Argument, Option

from .. import sim
from ..records.errors import in_file
from ..records.plans.dating import with_start
from ..records.plans.purpose import AUTO, usual_floor
from ..reports import listings
from ..reports.changes import check_comparable
from ..reports.listings import Listing
from ..scenarios import InputError, Schedule, read_front
from ..sim.days.history import on_floor
from .console import watching
from .inputs import (
    executed,
    floor_named,
    given_shop,
    period_of,
    policy_named,
    realised,
    running,
    told_variation,
    with_chances,
    with_times,
)
from .options import (
    OUT,
    Every,
    FloorFlag,
    Freeze,
    Out,
    Pick,
    PolicyFlag,
    Reading,
    RuleFlag,
    Rush,
    ScenarioFlag,
    Search,
    ShopFlag,
    Spread,
    StartTime,
    Variation,
    Verbose,
)
from .outputs import (
    SCHEDULE_FILES,
    ResultFolder,
    helper_for,
    reserve,
    save_listing,
    save_results,
    whereabouts,
)
from .screen import ANY_ROWS, Screen


def simulate(
    schedule_file: Annotated[
        Path, Argument(metavar="SCHEDULE", help="JSON, a table with --shop, or a shop with --rule.")
    ],
    *,
    scenario: ScenarioFlag = None,
    policy: PolicyFlag = None,
    floor: FloorFlag = None,
    every: Every = None,
    variation: Variation = None,
    spread: Spread = None,
    rule: RuleFlag = None,
    rush: Rush = "priority",
    freeze: Freeze = None,
    pick: Pick = None,
    shop: ShopFlag = None,
    out: Out = OUT / "simulate",
    verbose: Verbose = False,
    search: Search,
    reading: Reading,
) -> None:
    """Execute a schedule event by event, through a scenario if one is given."""
    screen = Screen(verbose)
    if rule is not None:
        of_plans = {"--policy": policy, "--every": every, "--freeze": freeze, "--shop": shop}
        for flag in (flag for flag, value in of_plans.items() if value is not None):
            raise InputError("this needs a plan, and --rule runs a shop without one", flag)
        plant = with_times(reading.shop(schedule_file), variation, spread)
        names = [*SCHEDULE_FILES, *reading.returned_files(plant)]
        reserve((out / name for name in names), [schedule_file, scenario, *reading.files])
        events = reading.scenario(scenario, Schedule(plant, ())) if scenario else None
        outcome = sim.dispatch(plant, events, rule, floor=floor_named(floor, None))
        if floor is None and outcome.floor == "strict":
            outcome = replace(outcome, floor=usual_floor(plant))
        save_results(out, outcome)
        reading.send_back(outcome, out)
        _tell(screen, outcome, out)
        return
    given = given_shop(shop, reading)
    typed = reading.schedule(schedule_file, given)
    if (named := floor_named(floor, policy)) not in (None, typed.floor):
        typed = on_floor(typed, named)
    if (variation, spread) != (None, None):
        typed = replace(typed, shop=with_times(typed.shop, variation, spread))
        typed = typed if spread is None else replace(typed, outlook=None)
    with helper_for(typed.shop) as helper:
        planned = running(typed, schedule_file, is_edited=given is not None)
        retimed = listings.retimed_listing(typed, planned)
        events = reading.scenario(scenario, planned) if scenario else None
        period = period_of(every, planned.shop)
        variation = told_variation(typed) if variation is None else variation
        options = search.options() | {"pick": pick, "variation": variation}
        make = partial(policy_named, policy or "right-shift", rush, freeze, planned.shop)
        answer = make(**options)
        names = [
            *SCHEDULE_FILES,
            *["comparison.png"] * bool(events or every),
            *["retimed.csv"] * bool(retimed.rows),
            *reading.returned_files(planned.shop),
        ]
        reserve((out / name for name in names), [schedule_file, scenario, shop, *reading.files])
        if answer is sim.right_shift or not (events or every):
            outcome = realised(planned, events, answer, period)
        else:
            from ..optimizer import Monitor

            with watching("Rescheduling", planned.shop) as (report, stop):
                outcome = realised(
                    planned, events, make(**options, monitor=Monitor(report, stop)), period
                )
        before = None if outcome is planned else planned
        outcome = with_chances(outcome, variation, search.seed)
        if retimed.rows:
            save_listing(retimed, out / "retimed.csv")
        ResultFolder(out, helper).save(outcome, before=before)
    reading.send_back(outcome, out)
    _tell(screen, outcome, out, before, retimed)


def _tell(
    screen: Screen,
    outcome: Schedule,
    out: Path,
    before: Schedule | None = None,
    retimed: Listing | None = None,
) -> None:
    screen.add_orders(outcome)
    if retimed and retimed.rows:
        screen.add(retimed, ANY_ROWS, rest="retimed.csv")
    screen.add_events(outcome, before or outcome)
    screen.add_use(outcome)
    screen.say(whereabouts(out))
    screen.show(outcome)


def pick(
    front_file: Annotated[Path, Argument(metavar="FRONT", help="A front.json from solve.")],
    *,
    pick: Pick = None,
    number: Annotated[int | None, Option(help="The solution's number in front.csv.")] = None,
    start_time: StartTime = None,
    out: Out = OUT / "pick",
    verbose: Verbose = False,
) -> None:
    """Take another solution from a saved front."""
    front = with_start(read_front(front_file), start_time)
    reserve((out / name for name in SCHEDULE_FILES), [front_file])
    with in_file(front_file):
        if number is not None and not 1 <= number <= len(front.solutions):
            raise InputError(f"the front has solutions 1 to {len(front.solutions)}", "--number")
        picked = front.best_index(pick or AUTO) if number is None else number - 1
        schedule = sim.simulate(front.schedule(picked) if number else front.pick(pick or AUTO))
    save_results(out, schedule)
    screen = Screen(verbose)
    screen.add_orders(schedule)
    screen.add(listings.front_listing(front, picked))
    screen.add_use(schedule)
    screen.say(whereabouts(out))
    screen.show(schedule)


def compare(
    first: Annotated[Path, Argument(metavar="BEFORE", help="JSON, or a table with --shop.")],
    second: Annotated[Path, Argument(metavar="AFTER", help="The same; it may be another day's.")],
    *,
    shop: ShopFlag = None,
    out: Out = OUT / "compare",
    verbose: Verbose = False,
    reading: Reading,
) -> None:
    """Show which orders and machines differ between two schedules."""
    given = given_shop(shop, reading)
    before, after = (executed(path, given, reading) for path in (first, second))
    with in_file(second):
        check_comparable(before, after)
    reserve([out / "comparison.png", out / "report.html"], [first, second, shop, *reading.files])
    screen = Screen(verbose)
    values = {"before": before.objectives, "after": after.objectives}
    late = [listings.lateness_told(schedule) for schedule in (before, after)]
    headline = f"Before: {late[0]}. After: {late[1]}." if all(late) else ""
    screen.add(listings.objectives_listing(headline, values, after.shop))
    screen.add(listings.moved_orders_listing(before, after), ANY_ROWS)
    screen.add(listings.changed_machines_listing(before, after, 2))

    from ..plots import plot_comparison, write_report

    plot_comparison(before, after, out / "comparison.png", titles=(str(first), str(second)))
    write_report(out / "report.html", after, before=before)
    screen.say(whereabouts(out, "comparison.png"))
    screen.show()
