"""How each kind of bar and event looks in a picture, and the legend that says so."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..scenarios import Cancel, Change, Order, RushOrder
from .style import ALARM, BLUE, FAINT, INK, shortened, text_width

_MOST_COLOURS_IN_LEGEND = 40
_SWATCH = "#a9c4e8"
LAG = "#d9822b"
JOIN = "#5b3a8c"


class Look(NamedTuple):
    """A name for the legend, and a `height` in lanes. Without a face colour it takes its job's."""

    name: str
    height: float
    style: dict[str, Any]


BARS = {
    "closed": Look("closed", 1.0, {"facecolor": "#e6e8eb", "linewidth": 0, "antialiased": False}),
    "maintenance": Look(
        "maintenance", 0.9, {"facecolor": "#fff4d6", "edgecolor": "#a87400", "hatch": "xxx"}
    ),
    "repair": Look("repair", 0.9, {"facecolor": "#fdecea", "edgecolor": ALARM, "hatch": "////"}),
    "absence": Look(
        "absent", 0.9, {"facecolor": "#f3ebfa", "edgecolor": "#7b4fa3", "hatch": "\\\\\\"}
    ),
    "lag": Look("wait or outside work", 0.1, {"facecolor": LAG, "linewidth": 0}),
    "off": Look("switched off", 0.12, {"facecolor": "#2f855a", "linewidth": 0}),
    "paused": Look("paused", 0.14, {"linewidth": 0}),
    "setup": Look("setup", 0.3, {"facecolor": "#6b727a", "linewidth": 0}),
    "work": Look("operation", 0.8, {"edgecolor": INK}),
    "interrupted": Look("interrupted", 0.8, {"edgecolor": ALARM, "linewidth": 1.8}),
    "batch": Look("batch", 0.8, {"facecolor": "none", "edgecolor": INK, "linewidth": 1.3}),
    "waiting": Look("AGV waiting", 0.05, {"facecolor": INK, "linewidth": 0}),
    "empty": Look("AGV empty", 0.26, {"facecolor": "#dfe2e6", "edgecolor": "#6b727a"}),
    "loaded": Look("AGV loaded", 0.56, {"edgecolor": INK}),
}
SHARES = {
    "empty share": Look(
        "AGV's share of time: empty", 0.86, {"facecolor": "#b9c0c8", "linewidth": 0}
    ),
    "loaded share": Look("and loaded", 0.86, {"facecolor": BLUE, "linewidth": 0}),
}
MARKS: dict[object, tuple[str, str, str]] = {
    RushOrder: ("rush order", ALARM, "v"),
    Order: ("order", INK, "v"),
    Cancel: ("cancellation", FAINT, "X"),
    Change: ("changed order", FAINT, "s"),
    "passing": ("taken out of turn", INK, "*"),
    "join": ("parts come together", JOIN, "o"),
    "restart": ("restart", INK, "^"),
    "due": ("due", INK, "D"),
}


def add_legend(figure: Figure, drawn: Collection[object], colours: Mapping[str, str]) -> None:
    """Add a legend for the kinds of bars and marks that were `drawn`."""
    entries: list[tuple[Artist, str]] = []
    for kind, (name, height, style) in (BARS | SHARES).items():
        if kind in drawn and kind in ("waiting", "loaded", "paused", "off", "lag"):
            colour = style.get("facecolor", _SWATCH)
            width = 1 + 8 * height
            entries.append((Line2D([], [], color=colour, lw=width, solid_capstyle="butt"), name))
        elif kind in drawn:
            usual: dict[str, Any] = {"facecolor": _SWATCH, "linewidth": 0.5}
            entries.append((Patch(**usual | style), name))
    for mark, (name, colour, marker) in MARKS.items():
        if mark in drawn:
            entries.append((Line2D([], [], color=colour, marker=marker, ms=5, linestyle=""), name))
    if len(colours) <= _MOST_COLOURS_IN_LEGEND:
        for name, colour in colours.items():
            entries.append((Patch(facecolor=colour, edgecolor=INK, linewidth=0.5), shortened(name)))
    if not entries:
        return
    handles, names = zip(*entries, strict=True)
    widest = max(text_width(name, 8) for name in names) + 38
    columns = min(len(names), int(figure.get_figwidth() * 72 // widest))
    place: dict[str, Any] = {
        "loc": "outside lower center",
        "ncols": columns,
        "fontsize": 8,
        "frameon": False,
    }
    legend = figure.legend(handles, ["-"] * len(names), **place)
    # Set afterwards, because Matplotlib drops entries whose label starts with an underscore.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)
