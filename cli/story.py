"""`demo`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..scenarios import example_risk, example_scenario, example_shop, write
from .options import Out, Reading, Search
from .outputs import reserve
from .planning import solve


def demo(
    *,
    out: Out = Path("ambro-demo"),
    time_limit: Annotated[float, Option(help="Seconds for each of the searches.")] = 2,
) -> None:
    """Plan an example shop, run it through a bad day, and plan again."""
    inputs = {
        "shop.xlsx": example_shop(),
        "scenario.json": example_scenario(),
        "risk.json": example_risk(),
    }
    reserve((out / name for name in inputs), [])
    for name, document in inputs.items():
        if (out / name).exists():
            print(f"Keeping {out / name} as it is, with any edits of yours.")
        else:
            write(document, out / name)  # type: ignore[arg-type]
    print(
        "A gearbox cell makes ten parts on seven machines, with three AGVs. Ambro plans the day.\n"
        "Then the fast mill fails, a rush order arrives, and each time Ambro plans again.\n",
        flush=True,
    )
    search = Search(objectives="makespan,energy", time_limit=time_limit)
    solve(
        out / "shop.xlsx",
        scenario=out / "scenario.json",
        pick="makespan",
        out=out,
        search=search,
        reading=Reading(),
    )
    print(f"\nTo plan a shop of your own, edit {out / 'shop.xlsx'} and give it to `ambro solve`.")
    print("The pictures:")
    for name in ("comparison.png", "gantt.png", "pareto.png", "report.html"):
        print(f"  {out / name}")
