"""How long the command takes to read large tables, or to refuse them."""

import subprocess
import sys
import time
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from random import Random

import psutil

from ambro.formats.tables.output import csv_bytes, workbook_bytes
from ambro.records import limits
from ambro.scenarios import Job, Machine, Shop, write

from .common import Bench, command_cost, print_table, seconds

_START = datetime(2030, 1, 7, 6)
_ORDERS, _STEPS, _MACHINES = 3_000, 8, 60


def workbooks(bench: Bench) -> None:
    bench.out.mkdir(parents=True, exist_ok=True)
    for count in (20_000, limits.OPERATIONS + 10, limits.TABLE_ROWS + 10):
        rows = [(f"J{n // 10}", 10 + n % 10 * 10, f"M{n % 47}", n % 997 / 10) for n in range(count)]
        path = bench.out / "large.xlsx"
        path.write_bytes(
            workbook_bytes([("Operations", [("job", "op", "machine", "time"), *rows])])
        )
        command = [sys.executable, "-m", "ambro.cli", "convert", path, path.with_suffix(".json")]
        run = partial(subprocess.run, command, capture_output=True)
        print(f"{count:,} rows: exit status {run().returncode} after {seconds(run, 3):.1f} s")


def bookings(bench: Bench) -> None:
    """The whole `convert` of 24,000 operations with their bookings, against that without any."""
    bench.out.mkdir(parents=True, exist_ok=True)
    write(_large_shop(), shop := bench.out / "booked.json")

    def convert(*flags: object) -> tuple[float, float]:
        """The quickest of three runs."""
        target = bench.out / "standing.json"
        return min(command_cost("convert", shop, target, *flags) for _ in range(3))

    rows = [("none", "", *convert())]
    # The peak is that of all commands so far, so the smaller tables come first.
    for count, name, dates in (
        (100_000, "bookings.csv", "%Y-%m-%d %H:%M:%S"),
        (100_000, "bookings.csv", "%d.%m.%Y %H:%M:%S"),
        (150_000, "bookings.csv", "%Y-%m-%d %H:%M:%S"),
        (100_000, "bookings.xlsx", None),
    ):
        table = _bookings(count, dates)
        path = bench.out / name
        path.write_bytes(csv_bytes(table) if dates else workbook_bytes([("Bookings", table)]))
        form = f"CSV, {_START.strftime(dates)}" if dates else "workbook"
        rows.append((f"{count:,}", form, *convert("--bookings", path)))
    header = ("Bookings", "Form", "Seconds", "Of those, for the bookings", "Peak MB")
    print_table(
        header,
        (
            (count, form, f"{took:.1f}", f"{took - rows[0][2]:.1f}", f"{peak:.0f}")
            for count, form, took, peak in rows
        ),
    )


_RECIPES = {
    "Columns, `fill` and `where`": """
        [Operations]
        fill = ["Order"]
        where = "Status = 'open'"
        [Operations.columns]
        job = "Order"
        operation = "Seq"
        machine = "Cell"
        "time (min)" = "epoch(Finish - Start) / 60"
        """,
    "One query": """
        [Operations]
        query = '''
        select Ticket // 8 as job, Seq as operation, Cell as machine,
        epoch(Finish - Start) / 60 as "time (min)" from operations where Status = 'open' '''
        """,
}


def recipes(bench: Bench) -> None:
    """The whole `convert` of an export of 200,000 rows, of which a fifth are open steps."""
    bench.out.mkdir(parents=True, exist_ok=True)
    (bench.out / "operations.csv").write_bytes(csv_bytes(_export(200_000)))
    recipe, shop = bench.out / "recipe.toml", bench.out / "shop.json"
    rows = []
    for name, text in _RECIPES.items():
        recipe.write_text(text, "utf-8")
        took, peak = min(_cost_with_children("convert", recipe, shop) for _ in range(3))
        rows.append((name, f"{took:.1f}", f"{peak:.0f}"))
    print_table(("Recipe", "Seconds", "Peak MB"), rows)


def _cost_with_children(*arguments: object) -> tuple[float, float]:
    """A command's seconds, and the most MB that it has together with the process for its SQL."""
    command = [sys.executable, "-m", "ambro.cli", *map(str, arguments)]
    began = time.perf_counter()
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            family = process, *process.children(recursive=True)
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.02)
    assert process.returncode == 0
    return time.perf_counter() - began, peak / 2**20


def _export(count: int) -> list[tuple[object, ...]]:
    """Each order's number stands only in its first row, and nearly all times differ."""
    rng = Random(0)
    rows: list[tuple[object, ...]] = [
        ("Ticket", "Order", "Seq", "Cell", "Start", "Finish", "Status", "Person", "Pieces", "Note")
    ]
    for number in range(count):
        order, step = divmod(number, _STEPS)
        start = _START + timedelta(seconds=rng.randrange(365 * 86_400))
        finish = start + timedelta(minutes=rng.randint(5, 600))
        rows.append(
            (
                number,
                None if step else f"{order:07}",
                10 * (step + 1),
                f"M{rng.randrange(_MACHINES)}",
                *(f"{moment:%d.%m.%Y %H:%M:%S}" for moment in (start, finish)),
                "closed" if order % 5 else "open",
                f"ID{rng.randrange(200)}",
                rng.randrange(100),
                f"Drawing {rng.randrange(10_000)}",
            )
        )
    return rows


def _large_shop() -> Shop:
    rng = Random(0)
    names = [f"M{number}" for number in range(_MACHINES)]
    jobs = [
        Job(
            f"WO-{number}",
            [dict.fromkeys(rng.sample(names, 2), rng.randint(20, 600)) for _ in range(_STEPS)],
            quantity=500,
            labels=[str(10 * (step + 1)) for step in range(_STEPS)],
        )
        for number in range(_ORDERS)
    ]
    return Shop(list(map(Machine, names)), jobs, time_unit="min", start=_START.isoformat(" "))


def _bookings(count: int, dates: str | None) -> list[tuple[object, ...]]:
    """Three months of rows. One in twenty is of a closed order, and one in a thousand is open."""
    rng = Random(0)
    rows: list[tuple[object, ...]] = [
        ("Order", "Operation", "Machine", "Operator", "Kind", "Start", "End", "Good", "Scrap")
    ]
    for number in range(count):
        start = _START + timedelta(seconds=rng.randrange(90 * 86_400))
        end = None if number % 1000 == 0 else start + timedelta(seconds=rng.randrange(30_000))
        rows.append(
            (
                f"WO-{rng.randrange(round(1.05 * _ORDERS))}",
                10 * rng.randint(1, _STEPS - 2),
                f"M{rng.randrange(_MACHINES)}",
                f"ID{rng.randrange(200)}",
                rng.choice(["run", "run", "run", "setup"]),
                *(
                    moment.strftime(dates) if moment and dates else moment
                    for moment in (start, end)
                ),
                rng.randrange(100),
                rng.randrange(2),
            )
        )
    return rows
