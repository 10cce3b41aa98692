"""`solve`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from msgspec.structs import replace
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
from ..records.plans.outlook import SAFE_CHANCE
from ..records.plans.pins import pins_of
from ..records.plans.purpose import AUTO, BALANCED, Purpose, purpose_for
from ..records.plans.schedule import Front, purpose_of
from ..records.plant.features import rules_in
from ..records.plant.orders import lots_by_order
from ..reports.display import counted, lasting, saving
from ..reports.listings import front_listing
from ..reports.status import orders
from ..scenarios import InputError, Schedule, Shop, read_risk, write
from ..sim.days.plans import first_steps_of
from .console import watching
from .inputs import (
    assumed_variation,
    floor_named,
    period_of,
    policy_named,
    realised,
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
from .variants import comparison, events_for, variants_of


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

    from .. import optimizer

    with helper_for(shop) as helper:
        searched: list[tuple[Front, str]] = []
        aim = dict[str, Any](objectives=purpose.optimised)
        for shop in shops:
            with watching("Searching", shop) as (report, stop):
                options["monitor"] = optimizer.Monitor(report, stop)
                if chooses_lots and not searched:
                    for_lot = reading.morning.for_lot
                    front = optimizer.solve_in_lots(shop, for_lot=for_lot, **given, **options | aim)
                    screen.say(_lots_told(shop, front.shop))
                else:  # A variant has the lots that were chosen for the first shop.
                    in_lots = replace(shop, jobs=searched[0][0].shop.jobs) if searched else shop
                    front = optimizer.solve(in_lots, **given, **options | aim)
            by = purpose.pick if purpose.pick in front.solutions[0].objectives else BALANCED
            searched.append((front, CALM if given["calm"] and "moves" in front.optimised else by))
            if variants.kind == "fleet":
                given["also_from"] = [front.pick(searched[-1][1])]
            if stop.is_set():
                break
        plans = [front.pick(by) for front, by in searched]
        if plans[1:] and not (keep or risk or against):
            plans = evened(plans, search.seed)
        outcomes: list[Schedule] = []
        for (front, by), planned, folder in zip(searched, plans, folders, strict=False):
            outcome = planned
            if has_day:
                with watching("Simulating", planned.shop) as (report, halt):
                    options["monitor"] = optimizer.Monitor(report, stop if stop.is_set() else halt)
                    policy_now = make_policy(**options)
                    outcome = realised(
                        planned, events_for(planned.shop, events), policy_now, period
                    )
                outcome = with_chances(outcome, variation, search.seed)
                write(planned, folder / "planned.json")
            told = briefing(standing, outcome, given["start"]) if standing else None
            own = front if planned == front.pick(by) else None
            picked = own.best_index(by) if own else None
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
    screen.say(_floor_told(planned) if floor is None and shop.has_spreads else "")
    screen.say(_drift_told(planned, out) if by == CALM else "")
    screen.add(front_listing(front, front.best_index(by)))
    screen.add_use(outcome)
    screen.say(_gap(front, optimizer.lower_bound(front.shop)))
    screen.say(_saving(planned, is_for_risk=bool(risk or against)))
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


def _lots_told(whole: Shop, split: Shop) -> str:
    before = lots_by_order(whole.jobs)
    after = lots_by_order(split.jobs).items()
    counts = [f"{name} in {len(lots)}" for name, lots in after if len(lots) > len(before[name])]
    return (
        f"Split into lots: {', '.join(counts)}."
        if counts
        else "No split that was tried paid, so all orders stay whole."
    )


def _floor_told(planned: Schedule) -> str:
    if planned.floor != "pooled":
        return ""
    return "With these spreads it pays to pool machines: a free one takes the most urgent job."


def _drift_told(planned: Schedule, out: Path) -> str:
    """Old rows drift away from what a pooled floor does, morning by morning."""
    drifted = [s for s in orders(planned) if s.late and (s.chance or 0) >= SAFE_CHANCE]
    if not drifted:
        return ""
    return (
        f"The chart keeps the old sequence, and so shows {counted(len(drifted), 'safe order')} "
        f"as late. For a fresh one: ambro pick {out / 'front.json'} --pick {planned.pick}"
    )


def _gap(front: Front, bound: float) -> str:
    shortest = min(solution.objectives["makespan"] for solution in front.solutions)
    gap = f"a gap of {shortest / bound - 1:.1%}" if bound else "no gap that can be measured"
    least = lasting(bound, front.shop)
    found = lasting(shortest, front.shop)
    return f"Makespan lower bound {least}: the shortest plan, at {found}, leaves {gap}."


def _saving(planned: Schedule, is_for_risk: bool) -> str:
    """Against the same orders with everything as early as it can be."""
    shop = planned.shop
    waits = sum(row.not_before is not None for row in planned.operations)
    if not any(TABLE[name].rewards_waiting(rules_in(shop)) for name in planned.optimised):
        return ""
    if not waits and planned.floor == "pooled":
        return ""
    if not waits:
        why = ", since a plan for risks keeps its slack" if is_for_risk else ""
        return f"No operation is held back to save energy{why}."
    rows = [replace(row, not_before=None) for row in planned.operations]
    before = sim.simulate(replace(planned, operations=rows)).objectives
    after = planned.objectives
    times = [name for name in ("makespan", "tardiness") if name in before]
    lost = {name: after[name] - before[name] for name in times if after[name] > before[name]}
    added = " and ".join(f"{lasting(time, shop)} in {name}" for name, time in lost.items())
    price = f". It adds {added}" if lost else f", at no cost in {' or '.join(times)}"
    return f"Holding {counted(waits, 'operation')} back {saving(before, after, shop)}{price}."
