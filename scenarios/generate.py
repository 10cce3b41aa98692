"""Seeded shops, and the extension of classic instances that the paper's section 4.1 describes."""

import math
import random
from statistics import fmean

from msgspec.structs import replace

from ..records import limits
from ..records.days.events import Absence, Breakdown, Event, RushOrder
from ..records.days.scenario import Scenario
from ..records.errors import InputError
from ..records.options import option
from ..records.plant.calendars import Calendar
from ..records.plant.equipment import BREAKS, Machine, Transport
from ..records.plant.jobs import Job, NewJob, Product
from ..records.plant.setups import ANY
from ..records.plant.shop import Shop
from ..records.values import check_amount, plain, tidy
from .generate_crew import with_crew

_DAY = 24 * 60
_TWO_SHIFTS = 16 * 60


def generate_shop(
    jobs: int = 10,
    machines: int = 6,
    operations: int = 5,
    *,
    vehicles: int | None = None,
    seed: int = 0,
    week: bool = False,
    crew: int = 0,
) -> Shop:
    """A shop with `operations` to a job, each taking 1 to 20 on up to five machines.

    With `week` these are minutes for one piece, and the jobs are orders for a few products, with
    due dates, shifts, maintenance, setups and handling. With a `crew` of so many people, the
    machines need operators and setters, and there are tools, waits and assemblies.
    """
    if min(jobs, machines, operations) < 1:
        raise InputError("a shop needs at least one job, machine and operation")
    check_amount(crew, option("crew"))
    limits.at_most(jobs * operations, limits.OPERATIONS, "operations")
    limits.at_most(machines, limits.MACHINES, "machines")
    rng = random.Random(plain(seed))

    def options() -> dict[str, int]:
        eligible = rng.sample(range(machines), rng.randint(1, min(machines, 5)))
        return {f"M{machine + 1}": rng.randint(1, 20) for machine in sorted(eligible)}

    shop = Shop(
        [Machine(f"M{number + 1}") for number in range(machines)],
        [Job(f"J{number + 1}", [options() for _ in range(operations)]) for number in range(jobs)],
        name=f"generated {jobs} x {machines}, seed {seed}",
    )
    shop = extend_shop(shop, vehicles=vehicles, seed=seed)
    shop = _as_week(shop, rng) if week else shop
    return with_crew(shop, crew, rng) if crew else shop


def _as_week(shop: Shop, rng: random.Random) -> Shop:
    """Two shifts from Monday to Friday, beginning with Monday's first."""
    shifts = Calendar(7 * _DAY, [(day * _DAY, day * _DAY + _TWO_SHIFTS) for day in range(5)])
    models = enumerate(shop.jobs[: 1 + len(shop.jobs) // 3], 1)
    products = [Product(f"P{number}", job.operations) for number, job in models]
    jobs = [
        Job(job.id, product=rng.choice(products).id, quantity=rng.randint(5, 30))
        for job in shop.jobs
    ]
    machines = []
    for number, machine in enumerate(shop.machines):
        begins = rng.randrange(0, 5 * _DAY, 60)
        upkeep = [(begins, begins + 120)] if number % 2 else []
        breaks = BREAKS[number % len(BREAKS)]
        machines.append(replace(machine, calendar="two shifts", maintenance=upkeep, breaks=breaks))
    changes = {product.id: rng.randrange(10, 61, 5) for product in products}
    shop = replace(
        shop,
        machines=machines,
        jobs=jobs,
        transport=shop.transport and replace(shop.transport, handling=2),
        time_unit="min",
        start="2030-01-07 06:00",
        calendars={"two shifts": shifts},
        products=products,
        setups={ANY: {ANY: changes}},
    )
    days = math.ceil(2 * _rough_makespan(shop) / _TWO_SHIFTS)
    dues = [rng.randrange(days) * _DAY + _TWO_SHIFTS for _ in jobs]
    return replace(shop, jobs=[replace(j, due=due) for j, due in zip(shop.jobs, dues, strict=True)])


def extend_shop(shop: Shop, *, vehicles: int | None = None, seed: int = 0) -> Shop:
    """Give a classic shop powers, and a layout with a fleet if it has none.

    The fleet defaults to one vehicle for every two machines; 0 leaves the shop without transport.
    """
    rng = random.Random(plain(seed))
    machines = [
        replace(machine, power=tidy(rng.randint(20, 100) / 10))
        if (machine.power, machine.idle_power) == (1, 0)
        else machine
        for machine in shop.machines
    ]
    if vehicles is None:
        vehicles = max(1, len(machines) // 2)
    transport = shop.transport or (_grid_layout(shop, vehicles, rng) if vehicles else None)
    return replace(shop, machines=machines, transport=transport)


def generate_scenario(shop: Shop, *, seed: int = 0) -> Scenario:
    """One breakdown of 20 to 100, and a rush order that repeats 20 to 40% of the jobs.

    In a shop with a crew, one member is also away for 20 to 100.
    """
    rng = random.Random(plain(seed))
    horizon = max(2, round(_rough_makespan(shop)))
    used = {machine for job in shop.jobs for options in job.operations for machine in options}
    broken = rng.choice([machine for machine in shop.machine_ids if machine in used])
    breakdown = Breakdown(rng.randint(1, horizon), broken, rng.randint(20, 100))
    fewest = math.ceil(len(shop.jobs) / 5)
    copied = rng.sample(shop.jobs, rng.randint(fewest, max(fewest, len(shop.jobs) * 2 // 5)))
    prefix = "R"
    while any(job.id.startswith(prefix) for job in shop.jobs):
        prefix += "R"
    new = [NewJob(f"{prefix}{number}", like=job.id) for number, job in enumerate(copied, 1)]
    events: list[Event] = [breakdown, RushOrder(rng.randint(1, horizon), new)]
    if shop.crew:
        events.append(
            Absence(rng.randint(1, horizon), rng.choice(shop.crew).id, rng.randint(20, 100))
        )
    return Scenario(events, "resume")


def _rough_makespan(shop: Shop) -> float:
    """A time at which any plan is still under way."""
    lengths = [sum(min(options.values()) for options in job.operations) for job in shop.jobs]
    return max(max(lengths), sum(lengths) / len(shop.machines))


def _grid_layout(shop: Shop, vehicles: int, rng: random.Random) -> Transport:
    """Machines in random cells of a grid, with a warehouse at each end of the hall."""
    side = math.ceil(math.sqrt(len(shop.machines)))
    cells = rng.sample([(x, y) for x in range(side) for y in range(side)], len(shop.machines))
    points = [(-1, side // 2), *cells, (side, side // 2)]
    # Crossing half the hall takes about a third of a mean operation.
    mean_time = fmean(fmean(options.values()) for job in shop.jobs for options in job.operations)
    pace = mean_time / 3 / (side / 2 + 1)
    times = [
        [math.ceil(pace * (abs(ax - bx) + abs(ay - by))) for bx, by in points] for ax, ay in points
    ]
    source, sink = (name + "_" * (name in shop.machine_ids) for name in ("RAW", "FIN"))
    return Transport(vehicles, [source, *shop.machine_ids, sink], source, sink, times)
