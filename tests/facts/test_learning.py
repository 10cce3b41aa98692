"""Times and spreads from made-up bookings, whose true means are known."""

import logging
import math
from random import Random

import pytest
from msgspec.structs import replace

from ambro.scenarios import Booking, Calendar, Job, Machine, Product, Shop, read_shop, shop_at
from support import DATA, needs_shared

PIECE_TIMES = {"Pin": (2, 3), "Cog": (4, 1), "Hub": (1, 2)}
SHOP = Shop(
    [Machine(name) for name in ("Lathe 1", "Lathe 2", "Mill", "Press")],
    [
        *(Job(f"{name} {n}", product=name, quantity=n) for name in PIECE_TIMES for n in (10, 100)),
        Job("Other", [{"Press": 7}]),
    ],
    products=[
        Product(name, [{"Lathe 1": turn, "Lathe 2": turn}, {"Mill": mill}], labels=["Turn", "Cut"])
        for name, (turn, mill) in PIECE_TIMES.items()
    ],
    time_unit="min",
)


def history(mean, spreads=None, orders=90, products=("Pin", "Cog", "Hub")):
    """Closed orders, whose times have the mean that `mean(product, machine, stated)` gives."""
    draw = Random(1)
    rows = []
    for number in range(orders):
        product, pieces = products[number % len(products)], draw.randint(5, 120)
        machines = draw.choice(["Lathe 1", "Lathe 2"]), "Mill"
        steps = zip(("Turn", "Cut"), machines, PIECE_TIMES[product], strict=True)
        for label, machine, piece in steps:
            spread = (spreads or {}).get(machine, 0.1)
            luck = draw.lognormvariate(-(spread**2) / 2, spread)
            took = round(luck * mean(product, machine, piece * pieces), 2)
            whole = {"product": product, "quantity": pieces}
            rows.append(Booking(f"Old {number}", label, machine, -took, 0, pieces, **whole))
    return [*rows, Booking("Other", 1, "Press", 0, 0, good=0)]


def times(shop):
    return {(j.id, m): time for j in shop.jobs for own in j.operations for m, time in own.items()}


def as_stated(product, machine, stated):
    return stated


@pytest.mark.parametrize(
    "mean",
    [
        lambda product, machine, stated: 1.3 * stated,
        lambda product, machine, stated: stated * (20 if machine == "Mill" else 1),
        lambda product, machine, stated: stated * (1.5 if machine == "Lathe 2" else 1),
        lambda product, machine, stated: (
            stated * (2 if (product, machine) == ("Cog", "Mill") else 1)
        ),
        lambda product, machine, stated: 60 + stated / 2 if machine == "Mill" else stated,
    ],
    ids=["all", "a step", "a machine", "a product's step", "a part for the lot"],
)
def test_learning_finds_known_means(mean):
    learned = shop_at(SHOP, history(mean), 0)
    for (job, machine), stated in times(SHOP).items():
        expected = stated if job == "Other" else mean(job[:3], machine, stated)
        assert times(learned)[job, machine] == pytest.approx(expected, rel=0.08)
    reordered = replace(learned, jobs=[Job("Cog 100", product="Cog", quantity=100)])
    assert times(reordered)["Cog 100", "Mill"] == pytest.approx(mean("Cog", "Mill", 100), rel=0.08)


def test_right_standards_stay_and_each_machine_gets_its_spread():
    learned = shop_at(SHOP, history(as_stated, {"Lathe 1": 0.2, "Lathe 2": 0.2, "Mill": 0.6}), 0)
    assert times(learned) == times(SHOP)
    assert [m.spread for m in learned.machines[:3]] == pytest.approx([0.2, 0.2, 0.6], rel=0.3)


def test_a_product_without_history_borrows_from_the_others():
    rows = history(lambda product, machine, stated: 2 * stated, products=("Pin", "Cog"))
    assert times(shop_at(SHOP, rows, 0))["Hub 100", "Mill"] == pytest.approx(400, rel=0.05)


def test_work_under_way_does_not_make_times_look_short():
    """All lots began at the same time, and only the quicker ones have ended by now."""
    draw = Random(2)
    shop = Shop([Machine("M")], [Job(f"J{n}", [{"M": 100}]) for n in range(300)])
    ends = (round(200 * draw.lognormvariate(-0.125, 0.5), 2) for _ in range(299))
    rows = [Booking(f"J{number}", 1, "M", 0, end) for number, end in enumerate(ends)]
    assert times(shop_at(shop, rows, 180))["J299", "M"] == pytest.approx(200, rel=0.1)


def test_closed_shifts_within_a_booking_and_slips_of_a_minute_do_not_count():
    days = {"days": Calendar(24, [(8, 16)])}
    jobs = [Job(f"J{n}", [{"M": 4}]) for n in range(41)]
    shop = Shop([Machine("M", calendar="days")], jobs, calendars=days)
    rows = [Booking(f"J{n}", 1, "M", 24 * (n - 20) + 14, 24 * (n - 19) + 10) for n in range(37)]
    rows += [Booking(f"J{n}", 1, "M", 9, 9.02) for n in (37, 38, 39)]
    learned = shop_at(shop, rows)
    assert (times(learned), learned.machines[0].spread) == ({("J40", "M"): 4}, 0.01)


def test_nothing_is_learned_from_few_operations_or_if_that_is_not_wanted():
    def slow(product, machine, stated):
        return 2 * stated

    for today in (
        shop_at(SHOP, history(slow, orders=14), 0),
        shop_at(SHOP, history(slow), 0, learn=False),
    ):
        assert (times(today), today.has_spreads) == (times(SHOP), False)


@needs_shared
def test_a_real_shops_times_are_wide_and_have_a_part_for_the_lot(caplog):
    folder = DATA / "machine_shop"
    with caplog.at_level(logging.INFO, "ambro"):
        shop = read_shop(folder / "shop", bookings=folder / "bookings.csv", now="2012-02-06")
    assert "Learned from 3" in caplog.text
    assert 0.6 < sorted(machine.spread for machine in shop.machines)[10] < 0.9
    marking = sorted(
        (job.quantity, job.operations[job.labels.index("Laser Marking")]["Machine 7"])
        for job in shop.jobs
        if "Laser Marking" in job.labels[1:]
    )
    (few, short), (many, long) = marking[0], marking[-1]
    assert math.log(long / short) < 0.6 * math.log(many / few)
