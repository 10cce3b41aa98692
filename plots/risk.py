"""What a stress test found: the spread of each objective, and where the risk lies."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..formats.files import FilePath
from ..reports.display import in_display_units, label
from ..scenarios import Shop
from ..sim.risk.stressing import Stress
from .style import INK, Chart, plain_text, save_figure, shortened

_MOST_BARS = 12


def plot_risk(results: Mapping[str, Stress], path: FilePath | None = None) -> Figure:
    """For each named plan, the share of replications in which an objective stays below x."""
    first = next(iter(results.values()))
    shop = first.planned.shop
    late = [
        {job: 100 * (1 - chance) for job, chance in r.on_time.items()} for r in results.values()
    ]
    rankings = {
        f"mean {label('makespan', shop)} added by failures": [
            r.failure_cost for r in results.values()
        ],
        "chance of missing the due date (%)": late,
    }
    rankings = {title: values for title, values in rankings.items() if values[0]}
    with plain_text([shop.name, *results, *first.on_time, *first.failure_cost]):
        figure = Chart(13, 4 + 3.2 * bool(rankings))
        grid = figure.add_gridspec(1 + bool(rankings), 1)
        curves = grid[0].subgridspec(1, len(first.samples))
        for index, name in enumerate(first.samples):
            _curves(figure.add_subplot(curves[index]), name, list(results.values()), shop)
        figure.axes[0].set_ylabel("replications at or below (%)")
        if rankings:
            bars = grid[1].subgridspec(1, len(rankings))
            for index, (title, values) in enumerate(rankings.items()):
                _ranking(figure.add_subplot(bars[index]), title, values)
        lines = figure.axes[0].get_lines()
        names = [shortened(name, 50) for name in results] + ["as planned", "90% of replications"]
        handles = [*lines[0 : 2 * len(results) : 2], lines[1], lines[-1]]
        legend = figure.legend(
            handles, ["-"] * len(names), loc="outside lower center", ncols=4, frameon=False
        )
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(name)
        runs = len(first.samples["makespan"])
        figure.suptitle(f"{shortened(shop.name, 50) or 'Shop'}: {runs:,} replications", fontsize=11)
        if path is not None:
            save_figure(figure, path)
    return figure


def _curves(ax: Axes, name: str, results: list[Stress], shop: Shop) -> None:
    for index, result in enumerate(results):
        values = np.sort(result.samples[name]) * in_display_units(name, 1, shop)
        shares = np.linspace(0, 100, len(values) + 1)
        ax.step([values[0], *values], shares, where="post", color=f"C{index}")
        planned = in_display_units(name, result.planned.objectives[name], shop)
        ax.axvline(planned, color=f"C{index}", linestyle="--", linewidth=1)
    ax.axhline(90, color=INK, linestyle=":", linewidth=0.8)
    ax.set(xlabel=label(name, shop), ylim=(0, 101))
    ax.locator_params(axis="x", nbins=3)
    ax.spines[["top", "right"]].set_visible(False)


def _ranking(ax: Axes, title: str, plans: list[dict[str, float]]) -> None:
    names = sorted(plans[0], key=lambda name: -max(plan[name] for plan in plans))[:_MOST_BARS]
    height = 0.8 / len(plans)
    for index, plan in enumerate(plans):
        rows = np.arange(len(names)) - 0.4 + height * (index + 0.5)
        ax.barh(rows, [plan[name] for name in names], height, color=f"C{index}")
    ax.set_yticks(range(len(names)), [shortened(name) for name in names], parse_math=False)
    ax.set(xlabel=title, xlim=(0, None), ylim=(max(len(names), 4) - 0.5, -0.5))
    ax.spines[["top", "right"]].set_visible(False)
