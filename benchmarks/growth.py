"""How the time of the commands grows with a plant that has shifts, people and AGVs."""

from functools import partial

from ambro.optimizer import quote, solve
from ambro.scenarios import Breakdown, NewJob, RushOrder, Scenario, Shop, generate_shop, write
from ambro.sim import dispatch, simulate

from .common import Bench, command_cost, print_table, seconds

_DAY = Scenario([Breakdown(300, "M1", 240), RushOrder(600, [NewJob("R", like="J1")])])


def _plant(orders: int) -> Shop:
    """The machines and people stay the same, so the queues grow with the orders."""
    return generate_shop(orders, 20, 6, week=True, crew=40, vehicles=4)


def time_limits(bench: Bench) -> None:
    solve(generate_shop(), generations=0)  # Compiles.
    rows = []
    for orders, limit, flags in (
        (600, 5, []),
        (600, 5, ["--variation=0"]),
        (600, 5, ["--spread=0.5"]),
        (600, 30, []),
        (3000, 1, []),
    ):
        out = bench.out / f"limit {orders}"
        write(_plant(orders), file := bench.out / f"limit {orders}.json")
        took, size = command_cost("solve", file, f"--time-limit={limit}", *flags, "--out", out)
        rows.append([orders, limit, " ".join(flags), f"{took:.1f}", f"{size:.0f}"])
    print_table(["orders", "limit", "flags", "seconds", "peak MB"], rows)


def growth(bench: Bench) -> None:
    """Each function alone, and each whole command with its start and its files."""
    small, large = (_timings(bench, orders) for orders in (60, 600))
    print_table(
        ["what", "60 orders", "600 orders", "ratio"],
        (
            [name, f"{small[name]:.2f}", f"{large[name]:.2f}", f"{large[name] / small[name]:.1f}"]
            for name in small
        ),
    )


def _timings(bench: Bench, orders: int) -> dict[str, float]:
    shop = _plant(orders)
    plan = solve(shop, objectives="auto", generations=1).pick("auto")
    out = bench.out / f"growth {orders}"
    for name, record in {"shop": shop, "plan": plan, "day": _DAY}.items():
        write(record, out / f"{name}.json")
    command = partial(command_cost, "simulate", "--out", out / "out")
    return {
        "dispatch": seconds(partial(dispatch, shop), 3),
        "simulate": seconds(partial(simulate, plan, _DAY)),
        "quote": seconds(partial(quote, plan, NewJob("Q", like="J1"))),
        "ambro simulate --rule edd": command(out / "shop.json", "--rule=edd")[0],
        "ambro simulate --scenario": command(out / "plan.json", "--scenario", out / "day.json")[0],
        "ambro quote": command_cost("quote", out / "plan.json", "--like=J1", "--out", out / "out")[
            0
        ],
    }
