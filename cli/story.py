"""`demo`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from ..formats.documents import to_json, to_tree
from ..formats.files import write_bytes
from ..formats.tables.days.true_times import true_time_rows
from ..formats.tables.output import csv_bytes, workbook_bytes
from ..scenarios import InputError, example_risk
from ..scenarios.example_bookings import plant_bookings
from ..scenarios.example_plant import plant_scenario, plant_sheets, plant_true_times
from .console import terminal
from .options import Out, Reading, Search, Verbose
from .outputs import PROGRESS_FILE, reserve
from .screen import Screen
from .solving import solve


def demo(
    *,
    out: Out = Path("ambro-demo"),
    time_limit: Annotated[float, Option(help="Seconds for each of the searches.")] = 2,
    verbose: Verbose = False,
) -> Screen:
    """Plan an example shop, run it through a bad day, and plan the next from its bookings."""
    inputs = {
        "shop.xlsx": workbook_bytes(plant_sheets()),
        "tomorrow.xlsx": workbook_bytes(plant_sheets(is_tomorrow=True)),
        "scenario.json": to_json(to_tree(plant_scenario())),
        "bookings.csv": csv_bytes(plant_bookings()),
        "true_times.csv": csv_bytes(true_time_rows(plant_true_times())),
        "risk.json": to_json(to_tree(example_risk())),
    }
    reserve((out / name for name in inputs), [])
    kept = [str(out / name) for name in inputs if (out / name).exists()]
    for name, content in inputs.items():
        if not (out / name).exists():
            write_bytes(out / name, content)
    terminal.say(
        "Ambro plans a gearbox plant's week, and again when a mill fails and at a rush order."
    )
    terminal.say(f"For a shop of your own, edit {out / 'shop.xlsx'} and give it to `ambro solve`.")
    if kept:
        terminal.say(f"Keeping {', '.join(kept)}, with any edits of yours.")
    terminal.shows_details = verbose or bool(kept)
    plan = partial(solve, out / "shop.xlsx", verbose=verbose, search=Search(time_limit=time_limit))
    screen = plan(scenario=out / "scenario.json", out=out, reading=Reading())
    booked = Reading(bookings=out / "bookings.csv")
    tuesday = out / "tuesday"
    try:
        with terminal.muted():
            morning = plan(start=out / "planned.json", out=tuesday, reading=booked)
    except InputError as error:  # The bookings need not fit a workbook that has been edited.
        screen.say(f"Tuesday is left out. {error}")
    else:
        screen.say(f"Tuesday's plan, from what was booked in {booked.bookings}, is in {tuesday}:")
        screen.say("  " + next(line for line in morning.headlines if PROGRESS_FILE in line))
    return screen
