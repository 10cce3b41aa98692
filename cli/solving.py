"""`solve`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from .. import sim
from ..formats.tables.days.schedule_in import Reach
from ..formats.typed_times import as_plan
from ..planner.morning import briefing
from ..planner.pins import pushed_pins
from ..planner.trials import evened
from ..records.errors import in_file, unknown
from ..records.plans.calm import CALM
from ..records.plans.objectives import TABLE, stated_under
from ..records.plans.pins import pins_of
from ..records.plans.purpose import AUTO, BALANCED, Purpose, purpose_for
from ..records.plans.schedule import purpose_of
from ..records.plant.features import rules_in
from ..reports.listings import front_listing
from ..scenarios import InputError, Schedule, Shop, read_risk, write
from ..sim.days.plans import first_steps_of
from .findings import drift_told, floor_told, gap_told, lots_told, saving_told
from .inputs import (
    assumed_variation,
    floor_named,
    period_of,
    policy_named,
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
    Rush,
    ScenarioFlag,
    Search,
    ShopFile,
    Spread,
    Variation,
    Verbose,
)
from .outputs import (
    FRONT_FILES,
    LISTS_FILE,
    PROGRESS_FILE,
    SCHEDULE_FILES,
    ResultFolder,
    helper_for,
    reserve,
    save_listing,
    whereabouts,
)
from .screen import ANY_ROWS, Screen
from .searches import Searches
from .variants import comparison, variants_of


def solve(
    shop_file: ShopFile,
    *,
    scenario: ScenarioFlag = None,
    policy: PolicyFlag = None,
    floor: FloorFlag = None,
    variation: Variation = None,
    spread: Spread = None,
    every: Every = None,
    rush: Rush = "priority",
    freeze: Freeze = None,
    pick: Pick = None,
    start: Annotated[Path | None, Option(help="A plan to improve on, even another day's.")] = None,
    keep: Annotated[Path | None, Option(help="Operations to do first, as they stand.")] = None,
    risk: Annotated[
        Path | None, Option(help="Plan for the mean over replications from this file.")
    ] = None,
    against: Annotated[
        list[Path] | None, Option(help="Plan for this scenario; repeatable.")
    ] = None,
    without: Annotated[
        list[str] | None,
        Option(metavar="MEMBER", help="Also plan without this person or tool; repeatable."),
    ] = None,
    extra: Annotated[
        list[str] | None,
        Option(metavar="SKILL=N", help="Also plan with N more posts for a skill; repeatable."),
    ] = None,
    overtime: Annotated[
        list[str] | None,
        Option(metavar="[MACHINES=]FROM..TO", help="Also plan with this overtime; repeatable."),
    ] = None,
    out: Out = OUT / "solve",
    verbose: Verbose = False,
    search: Search,
    reading: Reading,
) -> Screen:
    """Evolve schedules for a shop, and pick one. At an event it plans again, by default."""
    screen = Screen(verbose)
    chooses_lots = reading.lots == AUTO
    reading = reading.without_lots() if chooses_lots else reading
    whole = with_times(
        reading.shop(shop_file, max(reading.fleets, default=None)), variation, spread
    )
    variants = variants_of(whole, reading.fleets, without or [], extra or [], overtime or [])
    shops = [variant.shop for variant in variants.shops]
    shop = shops[0]
    events = reading.scenario(scenario, Schedule(shop, ())) if scenario else None
    period = period_of(every, shop)
    given: dict[str, Any] = {
        "floor": floor_named(floor, policy) or AUTO,
        "against": [reading.scenario(path, Schedule(shop, ())) for path in against or ()],
        **_plans_and_risk(whole, reading, start, keep, risk),
    }
    # Whoever gives a risk or scenarios has said what may go wrong, so nothing more is assumed.
    is_stated = (risk or against) and not shop.has_spreads
    variation = (shop.variation or 0) if is_stated else assumed_variation(shop)
    given["pins"] = None if keep or risk or against else given.get("pins")
    options: dict[str, Any] = search.options() | {"variation": variation}
    has_day = bool(events or every)
    is_morning = bool(start and shop.is_dated and search.objectives == AUTO)
    given["calm"] = pick == CALM or (is_morning and not (pick or risk or against))
    pick = None if pick == CALM else pick
    purpose = purpose_for(options["objectives"], pick, rules_in(shop), purpose_of(given["start"]))
    _check_pick(purpose, shop, has_plan=has_day or bool(start))
    if freeze is not None and not has_day:
        raise InputError("this needs a --scenario; for a first plan, see --keep", "--freeze")
    make_policy = partial(policy_named, policy or "reschedule", rush, freeze, shop, pick=pick)
    make_policy(**options)
    folders = [out / variant.folder for variant in variants.shops] if shops[1:] else [out]
    names = [*SCHEDULE_FILES, *FRONT_FILES, *["planned.json", "comparison.png"] * has_day]
    standing = reading.morning.standing
    names += [LISTS_FILE, PROGRESS_FILE] if standing else ()
    names += reading.returned_files(shop)
    targets = [folder / name for folder in folders for name in names]
    inputs = [shop_file, scenario, start, keep, risk, *reading.files, *(against or ())]
    reserve(targets + [out / variants.table] * bool(shops[1:]), inputs)

    searches = Searches(purpose, given, options)
    with helper_for(shop) as helper:
        results = searches.of_each(variants, reading, chooses_lots=chooses_lots)
        if chooses_lots:
            screen.say(lots_told(shop, results[0].front.shop))
        plans = [result.plan for result in results]
        if plans[1:] and not (keep or risk or against):
            plans = evened(plans, search.seed)
        outcomes: list[Schedule] = []
        for result, planned, folder in zip(results, plans, folders, strict=False):
            outcome = planned
            if has_day:
                day = searches.day_of(planned, events, period, make_policy)
                outcome = with_chances(day, variation, search.seed)
                write(planned, folder / "planned.json")
            told = briefing(standing, outcome, given["start"]) if standing else None
            own = result.front if planned == result.plan else None
            picked = own.best_index(result.pick) if own else None
            ResultFolder(folder, helper).save(outcome, own, picked, planned, told)
            reading.send_back(outcome, folder)
            outcomes.append(outcome)
    if shops[1:]:
        save_listing(compared := comparison(variants, outcomes), out / variants.table)
        screen.add(compared, ANY_ROWS, rest=variants.table)
        screen.say(f"Results are in {out}, with a folder for each {variants.kind}.")
        return screen
    screen.add_orders(outcome)
    screen.add_events(outcome, planned)
    if told:
        screen.say(f"{told.progress.headline} See {PROGRESS_FILE}." if told.progress else "")
        screen.say(f"Each machine's list for the next 24 hours is in {LISTS_FILE}.")
    for sentence in pushed_pins(planned, pins_of(given["pins"], shop) if given["pins"] else ()):
        screen.say(sentence)
    screen.say(floor_told(planned) if floor is None and shop.has_spreads else "")
    screen.say(drift_told(planned, out) if result.pick == CALM else "")
    screen.add(front_listing(result.front, result.front.best_index(result.pick)))
    screen.add_use(outcome)
    screen.say(gap_told(result.front))
    screen.say(saving_told(planned, is_for_risk=bool(risk or against)))
    screen.say(whereabouts(out, "comparison.png" if has_day else "gantt.png"))
    screen.result = outcome
    return screen


def _plans_and_risk(
    shop: Shop, reading: Reading, start: Path | None, keep: Path | None, risk: Path | None
) -> dict[str, Any]:
    """What must fit the shop is tried on it here, so that an error names its file."""
    found: dict[str, Any] = dict.fromkeys(("start", "keep", "risk"))
    if start:
        with in_file(start):
            old = reading.schedule(start, shop, Reach.OUTDATED)
            # The times of a plan that brings its own shop are yesterday's, and were not edited.
            is_as_saved = old.scenario or (old.shop is not shop and old.objectives)
            found["start"] = old if is_as_saved else as_plan(old)
            found["pins"] = old
    if keep:
        with in_file(keep):
            found["keep"] = as_plan(reading.schedule(keep, shop))
            first_steps_of(found["keep"], sim.Snapshot.of(shop))
    if risk:
        with in_file(risk):
            found["risk"] = read_risk(risk)
            found["risk"].failures_in(shop)
    return found


def _check_pick(purpose: Purpose, shop: Shop, has_plan: bool) -> None:
    """Before the search, which may be long."""
    offered = [name for name in purpose.optimised if name in TABLE and not TABLE[name].needs_plan]
    measured_from_plans = [name for name, row in TABLE.items() if row.needs_plan and has_plan]
    pickable = [BALANCED, *stated_under(rules_in(shop)), *offered, *measured_from_plans]
    if purpose.pick not in pickable:
        raise InputError(unknown("objective to pick by", purpose.pick, pickable), "--pick")
