"""The main-effects plot of a Taguchi study."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from ..formats.files import FilePath
from .style import ALARM, BLUE, Chart, plain_text, save_figure


def plot_main_effects(effects: Mapping[str, Mapping[float, float]], path: FilePath) -> Figure:
    """A panel for each factor, with the mean IGD at each of its levels and the best one marked."""
    with plain_text(effects):
        figure = Chart(13, 3.2)
        panels = figure.subplots(1, len(effects), sharey=True, squeeze=False)[0]
        for ax, (factor, means) in zip(panels, effects.items(), strict=True):
            values = list(means.values())
            ax.plot(values, "o-", color=BLUE)
            ax.plot(values.index(min(values)), min(values), "*", color=ALARM, markersize=14)
            ax.set_xticks(range(len(means)), [f"{level:g}" for level in means])
            ax.set_xlabel(factor)
            ax.spines[["top", "right"]].set_visible(False)
        panels[0].set_ylabel("mean IGD")
        figure.suptitle("Main effects: lower is better, and the star marks the best level")
        save_figure(figure, path)
    return figure
