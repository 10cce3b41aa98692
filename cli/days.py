"""`roll` and `quote`."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from msgspec.structs import replace
from typer import Option

from .. import sim
from ..formats.documents import to_json
from ..formats.files import write_bytes
from ..formats.tables.columns import Column
from ..formats.tables.flags import time_in
from ..records.days.scenario import all_jobs
from ..records.errors import at as placed_at
from ..records.values import Number, tidy
from ..reports.display import chance_told, counted, lasting, when
from ..reports.listings import Listing, orders_listing
from ..scenarios import InputError, NewJob, Shop, write
from ..sim.days.history import last_event
from .console import terminal
from .inputs import executed, given_shop, moment_of, told_variation, with_times
from .options import OUT, At, Out, Reading, ScheduleFile, ShopFlag, Spread, Variation, Verbose
from .outputs import reserve
from .screen import Screen

if TYPE_CHECKING:
    from ..optimizer import Quote

_MOST_DELAYS = 5


def roll(
    schedule_file: ScheduleFile,
    *,
    at: Annotated[str, Option(metavar="TIME", help="The new time 0: a time, clock time or date.")],
    out: Annotated[Path, Option(help="The new shop: .json or .xlsx.")] = OUT / "roll" / "shop.xlsx",
    shop: ShopFlag = None,
    reading: Reading,
) -> None:
    """Write the shop as it stands at some time of a schedule, to plan the next day from."""
    if out.suffix.lower() not in (".json", ".xlsx"):
        raise InputError("the name must end in .json or .xlsx", file=str(out))
    day = executed(schedule_file, given_shop(shop, reading), reading)
    time = moment_of(at, day)
    rolled = sim.roll(day, time)
    reserve([out], [schedule_file, shop, *reading.files])
    write(rolled, out)
    gone = len(all_jobs(day.shop, day.scenario)) - len(rolled.jobs)
    terminal.say(
        f"At {when(time, day.shop)}, {counted(len(rolled.jobs), 'job')} with "
        f"{counted(rolled.operation_count, 'operation')} left, and {gone} finished or cancelled."
    )
    terminal.say(f"Wrote {out}. To plan it: ambro solve {out} --start {schedule_file}")


def quote(
    schedule_file: ScheduleFile,
    *,
    product: Annotated[str | None, Option(help="What is ordered.")] = None,
    quantity: Annotated[float | None, Option(help="How many pieces of it; 1 by default.")] = None,
    like: Annotated[str | None, Option(metavar="JOB", help="Or the order to copy.")] = None,
    name: Annotated[str | None, Option("--id", help="The new order's name.")] = None,
    at: At = None,
    by: Annotated[
        str | None, Option(metavar="TIME", help="Ask whether it can be finished by then.")
    ] = None,
    variation: Variation = None,
    spread: Spread = None,
    seed: int = 0,
    shop: ShopFlag = None,
    out: Out = OUT / "quote",
    verbose: Verbose = False,
    reading: Reading,
) -> None:
    """Say when a new order can be delivered, and put it into the plan."""
    screen = Screen(verbose)
    if (product is None) == (like is None):
        raise InputError("say what is ordered, with exactly one of these", "--product, --like")
    if quantity is not None and like is not None:
        raise InputError("a copy has the quantity of its original; use --product", "--quantity")
    day = executed(schedule_file, given_shop(shop, reading), reading)
    if (variation, spread) != (None, None):
        day = replace(day, shop=with_times(day.shop, variation, spread))
    known = all_jobs(day.shop, day.scenario)
    name = name or next(free for n in count(1) if (free := f"Quote {n}") not in known)
    with placed_at("the new order"):
        job = NewJob(name, like=like, product=product, quantity=quantity and tidy(quantity))
    time = None if at is None else moment_of(at, day)
    variation = told_variation(day) if variation is None else variation
    since = last_event(day) if time is None else time
    date = None if by is None else time_in(by, Column.end, day.shop, "--by", since)
    targets = out / "quote.json", out / "schedule.json"

    from .. import optimizer

    answer = optimizer.quote(day, job, at=time, variation=variation, seed=seed, by=date)
    reserve(targets, [schedule_file, shop, *reading.files])
    write_bytes(targets[0], to_json(_as_tree(answer)))
    write(answer.schedule, targets[1])
    _tell(screen, answer, variation)
    screen.say(f"With it: {orders_listing(answer.schedule, 0).headline}")
    screen.say(f"Wrote {targets[0]}. For the chart and the work lists: ambro simulate {targets[1]}")
    screen.show(answer.schedule)


def _as_tree(answer: "Quote") -> dict[str, Any]:
    by = answer.by and {"by": answer.by._asdict()}
    return {
        "format": "ambro-quote",
        "version": 1,
        "job": answer.job,
        "earliest": answer.earliest,
        "promise": answer.promise,
        "rush": {"finish": answer.rush_finish, "delays": dict(answer.rush_delays)},
        **(by or {}),
    }


def _tell(screen: Screen, answer: "Quote", variation: float | None) -> None:
    shop = answer.schedule.shop
    if by := answer.by:
        odds = f"with a chance of {chance_told(by.chance)}"
        verdict = odds if variation != 0 else "yes" if by.chance else "no"
        headline = f"{answer.job} by {when(by.date, shop, is_due=True)}: {verdict}."
        harm = counted(len(by.delays), "order") if by.delays else "no order"
        _add_delays(screen, f"{headline} That plan makes {harm} late or later.", by.delays, shop)
        safe = when(answer.promise, shop)
        screen.say(f"Without harm to any other order, promise it for {safe}.")
        return
    safety = ", which it meets in nine cases of ten" if variation != 0 else ""
    screen.say(f"Promise {answer.job} for {when(answer.promise, shop)}{safety}.")
    screen.say(
        f"In the plan it ends at {when(answer.earliest, shop)}, and makes no order late or later."
    )
    if answer.rush_finish == answer.earliest:
        screen.say("As a rush order it would end no sooner.")
        return
    headline = (
        f"As a rush order it would end at {when(answer.rush_finish, shop)}, "
        f"and make {counted(len(answer.rush_delays), 'order')} late or later."
    )
    _add_delays(screen, headline, answer.rush_delays, shop)


def _add_delays(screen: Screen, headline: str, delays: Mapping[str, Number], shop: Shop) -> None:
    rows = [[job, lasting(delay, shop)] for job, delay in delays.items()]
    screen.add(Listing(headline, ("order", "later by"), rows), _MOST_DELAYS, "quote.json")
