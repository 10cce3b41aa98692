"""Fronts, as one scatter plot for each pair of objectives."""

from collections.abc import Mapping, Sequence
from itertools import combinations, cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..formats.files import FilePath
from ..records.plans.objectives import Objectives
from ..reports.display import in_display_units, label
from ..scenarios import Front, Shop
from .style import ALARM, BLUE, Chart, plain_text, save_figure, shortened


def plot_pareto(front: Front, path: FilePath | None = None, *, picked: int | None = None) -> Figure:
    """The front, with the solution of index `picked` marked: by default the balanced one."""
    points = front.expected or [solution.objectives for solution in front.solutions]
    picked = front.best_index() if picked is None else picked
    names = list(dict.fromkeys([*front.optimised, *points[0]]))[: max(2, len(front.optimised))]
    with plain_text([front.shop.name]):
        figure, panels = _panels(names, front.shop)
        for ax, pair in panels:
            look = {"color": BLUE, "alpha": 0.7, "linewidths": 0}
            ax.scatter(*_columns(points, pair, front.shop), s=24, label="solutions", **look)  # type: ignore[arg-type]
            x, y = _columns([points[picked]], pair, front.shop)
            ax.scatter(x, y, s=200, marker="*", color=ALARM, edgecolors="white", label="picked")
        what = "mean values in fresh replications" if front.expected else "non-dominated plans"
        return _finish(
            figure, f"{shortened(front.shop.name, 50) or 'Front'}: {what} ({len(points)})", path
        )


def plot_fronts(
    fronts: Mapping[str, Sequence[Objectives]], shop: Shop, title: str, path: FilePath
) -> Figure:
    """Several algorithms' fronts for one shop."""
    names = list(next(iter(fronts.values()))[0])
    with plain_text([title, *fronts]):
        figure, panels = _panels(names, shop)
        for ax, pair in panels:
            for (name, points), marker in zip(fronts.items(), cycle("o^sDvP"), strict=False):
                x, y = _columns(points, pair, shop)
                ax.scatter(x, y, s=20, marker=marker, alpha=0.7, linewidths=0, label=name)
        return _finish(figure, shortened(title, 60), path)


def _panels(names: list[str], shop: Shop) -> tuple[Figure, list[tuple[Axes, tuple[str, str]]]]:
    pairs = list(combinations(names, 2)) or [(names[0], names[0])]
    columns = min(3, len(pairs))
    rows = -(-len(pairs) // columns)
    figure = Chart(max(5.5, 4.2 * columns), 3.7 * rows + 0.6)
    panels = []
    for number, pair in enumerate(pairs, 1):
        ax = figure.add_subplot(rows, columns, number)
        ax.set(xlabel=label(pair[0], shop), ylabel=label(pair[1], shop), axisbelow=True)
        ax.locator_params(nbins=5)
        ax.grid(color="#e8eaed")
        ax.spines[["top", "right"]].set_visible(False)
        panels.append((ax, pair))
    return figure, panels


def _columns(
    points: Sequence[Objectives], pair: tuple[str, str], shop: Shop
) -> tuple[list[float], list[float]]:
    x, y = ([in_display_units(name, point[name], shop) for point in points] for name in pair)
    return x, y


def _finish(figure: Figure, title: str, path: FilePath | None) -> Figure:
    handles, names = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=6, frameon=False)
    figure.suptitle(title, fontsize=11)
    if path is not None:
        save_figure(figure, path)
    return figure
