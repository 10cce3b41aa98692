"""`gantt`, `check`, `convert` and `generate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from .. import scenarios, sim
from ..scenarios import write
from ..scenarios.errors import in_file
from ..scenarios.formats.reading import NoTravelError, read_result
from .inputs import executed, given_shop
from .options import Reading, ScheduleFile, ShopFile, ShopFlag
from .outputs import reserve

_MOST_FAULTS = 50


def gantt(
    schedule_file: ScheduleFile,
    *,
    out: Annotated[Path, Option(help="The picture: .png, .svg or .pdf.")] = Path("gantt.png"),
    shop: ShopFlag = None,
    reading: Reading,
) -> None:
    """Draw a schedule's Gantt chart. A plan without times is simulated first."""
    from ..plots import plot_gantt
    from ..plots.style import picture_format

    picture_format(out)
    given = given_shop(shop, reading)
    schedule = reading.schedule(schedule_file, given)
    if not schedule.is_timed:
        schedule = executed(schedule_file, given, reading)
    reserve([out], [schedule_file, shop, reading.layout])
    with in_file(schedule_file):
        plot_gantt(schedule, out)
    print(f"Wrote {out}")


def check(
    schedule_file: Annotated[
        Path, Argument(metavar="SCHEDULE", help="A schedule or front, as JSON.")
    ],
) -> None:
    """Check a timed schedule, or each of a front, against the shop's rules."""
    schedules = read_result(schedule_file)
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
    reserve([out], [shop_file, reading.layout])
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
    seed: int = 0,
    out: Annotated[Path, Option(help="The folder for shop.json and scenario.json.")] = Path(
        "ambro-out/generate"
    ),
    reading: Reading,
) -> None:
    """Make a shop with a layout, a fleet and powers, and a breakdown and a rush order for it."""
    if classic is None:
        shop = scenarios.generate_shop(
            jobs, machines, operations, vehicles=reading.vehicles, seed=seed, week=week
        )
    elif week:
        raise scenarios.InputError("this makes a new shop, so name no file", "--week")
    else:
        shop = scenarios.extend_shop(
            bare_shop(classic, reading), vehicles=reading.vehicles, seed=seed
        )
    reserve([out / "shop.json", out / "scenario.json"], [classic, reading.layout])
    write(shop, out / "shop.json")
    write(scenarios.generate_scenario(shop, seed=seed), out / "scenario.json")
    print(f"Wrote shop.json and scenario.json in {out}")


def bare_shop(path: Path, reading: Reading) -> scenarios.Shop:
    """A shop that is about to be extended, and so may have a fleet's size without any roads."""
    try:
        return reading.shop(path)
    except NoTravelError:
        return replace(reading, vehicles=None).shop(path)
