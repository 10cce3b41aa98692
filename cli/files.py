"""`gantt`, `check`, `convert` and `generate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from .. import scenarios, sim
from ..formats.hints import Hints
from ..formats.reading import NoTravelError, read_result
from ..formats.tables.columns import Column
from ..formats.tables.flags import time_in
from ..records.errors import in_file
from ..scenarios import write
from .inputs import executed, given_shop
from .options import Reading, ScheduleFile, ShopFile, ShopFlag
from .outputs import reserve

_MOST_FAULTS = 50


def gantt(
    schedule_file: ScheduleFile,
    *,
    out: Annotated[Path, Option(help="The picture: .png, .svg or .pdf.")] = Path("gantt.png"),
    lanes: Annotated[str, Option(help="By machine or by order.")] = "machine",
    colours: Annotated[
        str | None, Option("--colours", "--colors", help="By job, product or lateness.")
    ] = None,
    order: Annotated[str | None, Option(help="Pick out this order.")] = None,
    since: Annotated[str | None, Option("--from", help="A time, a clock time or a date.")] = None,
    until: Annotated[
        str | None, Option("--to", help="The same; a date alone ends that day.")
    ] = None,
    shop: ShopFlag = None,
    reading: Reading,
) -> None:
    """Draw a schedule's Gantt chart. A plan without times is simulated first."""
    from ..plots import plot_gantt
    from ..plots.style import picture_format

    picture_format(out)
    given = given_shop(shop, reading)
    schedule = reading.schedule(schedule_file, given)
    if given or not schedule.is_timed:
        schedule = executed(schedule_file, given, reading)
    first = None if since is None else time_in(since, Column.moment, schedule.shop, "--from")
    last = None if until is None else time_in(until, Column.end, schedule.shop, "--to", first or 0)
    reserve([out], [schedule_file, shop, *reading.files])
    with in_file(schedule_file):
        plot_gantt(
            schedule, out, lanes=lanes, colours=colours, order=order, since=first, until=last
        )
    print(f"Wrote {out}")


def check(
    schedule_file: Annotated[
        Path, Argument(metavar="SCHEDULE", help="A schedule or front; a table with --shop.")
    ],
    *,
    shop: ShopFlag = None,
    reading: Reading,
) -> None:
    """Check a timed schedule, or each of a front, against the shop's rules."""
    given = given_shop(shop, reading)
    schedules = read_result(schedule_file, given, Hints(**reading.hints()))
    if given and not schedules[0].is_timed:
        print("Some rows have no times or places, so only the choices and orders are checked.")
        schedules = [executed(schedule_file, given, reading)]
    faults = [
        f"solution {number}: {fault}" if len(schedules) > 1 else fault
        for number, schedule in enumerate(schedules, 1)
        for fault in sim.check(schedule)
    ]
    for fault in faults[:_MOST_FAULTS]:
        print(fault)
    print(f"{schedule_file}: {len(faults)} violations" if faults else f"{schedule_file} is valid")
    if faults:
        raise Exit(1)


def convert(
    shop_file: ShopFile,
    out: Annotated[Path, Argument(help="The new file: .json, .xlsx or .fjs.")],
    *,
    reading: Reading,
) -> None:
    """Save a shop in another form."""
    shop = reading.shop(shop_file)
    reserve([out], [shop_file, *reading.files])
    write(shop, out)
    print(f"Wrote {out}")


def generate(
    classic: Annotated[
        Path | None, Argument(metavar="[SHOP]", help="A classic instance to extend.")
    ] = None,
    *,
    jobs: Annotated[int, Option(help="Jobs in a new shop.")] = 10,
    machines: Annotated[int, Option(help="Machines in a new shop.")] = 6,
    operations: Annotated[int, Option(help="Operations for each job of a new shop.")] = 5,
    week: Annotated[
        bool, Option("--week", help="Give a new shop products, due dates, shifts and setups.")
    ] = False,
    crew: Annotated[
        int, Option(help="Give a new shop so many people, and tools, waits and assemblies.")
    ] = 0,
    seed: int = 0,
    out: Annotated[Path, Option(help="The folder for shop.json and scenario.json.")] = Path(
        "ambro-out/generate"
    ),
    reading: Reading,
) -> None:
    """Make a shop with a layout, a fleet and powers, and a breakdown and a rush order for it."""
    if classic is None:
        shop = scenarios.generate_shop(
            jobs, machines, operations, vehicles=reading.fleet, seed=seed, week=week, crew=crew
        )
    elif week or crew:
        flag = "--week" if week else "--crew"
        raise scenarios.InputError("this makes a new shop, so name no file", flag)
    else:
        shop = scenarios.extend_shop(bare_shop(classic, reading), vehicles=reading.fleet, seed=seed)
    reserve([out / "shop.json", out / "scenario.json"], [classic, *reading.files])
    write(shop, out / "shop.json")
    write(scenarios.generate_scenario(shop, seed=seed), out / "scenario.json")
    print(f"Wrote shop.json and scenario.json in {out}")


def bare_shop(path: Path, reading: Reading) -> scenarios.Shop:
    """A shop that is about to be extended, and so may have a fleet's size without any roads."""
    try:
        return reading.shop(path)
    except NoTravelError:
        without_fleet = replace(reading, vehicles=None)
        without_fleet.morning.out = reading.morning.out
        return without_fleet.shop(path)
