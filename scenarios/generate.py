"""Seeded shops, and the extension of classic instances that the paper's section 4.1 describes."""

import math
import random
from statistics import fmean

from msgspec.structs import replace

from . import limits
from .errors import InputError
from .jobs import Job
from .scenario import Breakdown, NewJob, RushOrder, Scenario
from .shop import Machine, Shop, Transport
from .values import plain, tidy


def generate_shop(
    jobs: int = 10,
    machines: int = 6,
    operations: int = 5,
    *,
    vehicles: int | None = None,
    seed: int = 0,
) -> Shop:
    """A shop with `operations` to a job, each taking 1 to 20 on up to five machines."""
    if min(jobs, machines, operations) < 1:
        raise InputError("a shop needs at least one job, machine and operation")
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
    return extend_shop(shop, vehicles=vehicles, seed=seed)


def extend_shop(shop: Shop, *, vehicles: int | None = None, seed: int = 0) -> Shop:
    """Give a classic shop powers, and a layout with a fleet if it has none.

    The fleet defaults to one vehicle for every two machines; 0 leaves the shop without transport.
    """
    rng = random.Random(plain(seed))
    machines = [
        Machine(machine.id, tidy(rng.randint(20, 100) / 10))
        if machine == Machine(machine.id)
        else machine
        for machine in shop.machines
    ]
    if vehicles is None:
        vehicles = max(1, len(machines) // 2)
    transport = shop.transport or (_grid_layout(shop, vehicles, rng) if vehicles else None)
    return replace(shop, machines=machines, transport=transport)


def generate_scenario(shop: Shop, *, seed: int = 0) -> Scenario:
    """One breakdown of 20 to 100, and a rush order that repeats 20 to 40% of the jobs."""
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
    return Scenario([breakdown, RushOrder(rng.randint(1, horizon), new)], "resume")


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
