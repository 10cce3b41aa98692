"""`demo`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..scenarios import example_risk
from ..scenarios.example_plant import plant_scenario, plant_sheets
from ..scenarios.formats.documents import to_json, to_tree
from ..scenarios.formats.files import write_bytes
from ..scenarios.formats.tables.output import workbook_bytes
from .options import Out, Reading, Search
from .outputs import reserve
from .solving import solve


def demo(
    *,
    out: Out = Path("ambro-demo"),
    time_limit: Annotated[float, Option(help="Seconds for each of the searches.")] = 2,
) -> None:
    """Plan an example shop, run it through a bad day, and plan again."""
    inputs = {
        "shop.xlsx": workbook_bytes(plant_sheets()),
        "tomorrow.xlsx": workbook_bytes(plant_sheets(is_tomorrow=True)),
        "scenario.json": to_json(to_tree(plant_scenario())),
        "risk.json": to_json(to_tree(example_risk())),
    }
    reserve((out / name for name in inputs), [])
    for name, content in inputs.items():
        if (out / name).exists():
            print(f"Keeping {out / name} as it is, with any edits of yours.")
        else:
            write_bytes(out / name, content)
    print(
        "A gearbox plant has twelve orders, seven machines and two AGVs. Ambro plans its week.\n"
        "Then a mill fails, a rush order arrives, and each time Ambro plans again.\n",
        flush=True,
    )
    search = Search(time_limit=time_limit)
    solve(
        out / "shop.xlsx",
        scenario=out / "scenario.json",
        out=out,
        search=search,
        reading=Reading(),
    )
    print(f"\nTo plan a shop of your own, edit {out / 'shop.xlsx'} and give it to `ambro solve`.")
    print("The pictures:")
    for name in ("comparison.png", "gantt.png", "pareto.png", "report.html"):
        print(f"  {out / name}")
