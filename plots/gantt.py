"""Gantt charts with a lane for each machine and each AGV."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..scenarios import Cancel, Order, RushOrder, Schedule
from ..scenarios.clock import with_start
from ..scenarios.display import summary
from ..scenarios.formats.files import FilePath
from .bars import Bar, bars_of, closings, horizon, lane_names
from .style import (
    ALARM,
    FAINT,
    INK,
    Chart,
    job_colours,
    plain_text,
    save_figure,
    shortened,
    text_width,
)
from .time_axis import draw_time_axis

_WIDTH, _LABEL_SIZE, _MOST_JOBS_IN_LEGEND = 13.0, 7.0, 40
# Each kind's name in the legend, its height in lanes, and its look.
_KINDS: dict[str, tuple[str, float, dict[str, Any]]] = {
    "closed": ("closed", 1.0, {"facecolor": "#e6e8eb", "linewidth": 0}),
    "maintenance": (
        "maintenance",
        0.9,
        {"facecolor": "#fff4d6", "edgecolor": "#a87400", "hatch": "xxx"},
    ),
    "repair": ("repair", 0.9, {"facecolor": "#fdecea", "edgecolor": ALARM, "hatch": "////"}),
    "paused": ("paused", 0.14, {"linewidth": 0}),
    "setup": ("setup", 0.44, {"facecolor": "#4a5058", "linewidth": 0}),
    "work": ("operation", 0.72, {"edgecolor": INK}),
    "interrupted": ("interrupted", 0.72, {"edgecolor": ALARM, "linewidth": 1.6, "hatch": ".."}),
    "waiting": ("AGV waiting", 0.05, {"facecolor": INK, "linewidth": 0}),
    "empty": ("AGV empty", 0.26, {"facecolor": "#dfe2e6", "edgecolor": "#6b727a"}),
    "loaded": ("AGV loaded", 0.56, {"edgecolor": INK}),
}
_SWATCH: dict[str, Any] = {"facecolor": "#a9c4e8", "linewidth": 0.5}
_MARKS = {
    RushOrder: ("rush order", ALARM, "v"),
    Order: ("order", INK, "v"),
    Cancel: ("cancellation", FAINT, "X"),
}


def plot_gantt(
    schedule: Schedule,
    path: FilePath | None = None,
    *,
    ax: Axes | None = None,
    start_time: datetime | None = None,
) -> Axes:
    """Draw `schedule` on `ax` or on a new figure, and save it to `path` (png, svg, pdf)."""
    with plain_text(_names(schedule)):
        schedule = with_start(schedule, start_time)
        bars = bars_of(schedule)
        end = horizon(bars)
        bars += closings(schedule.shop, end)
        if ax is None:
            figure = _figure([schedule])
            ax = figure.only_axes()
            _legend(figure, schedule, bars)
        _draw(ax, schedule, bars, end)
        _title(ax, schedule.shop.name, schedule)
        if path is not None and isinstance(root := ax.get_figure(root=True), Figure):
            save_figure(root, path)
    return ax


def plot_comparison(
    planned: Schedule,
    outcome: Schedule,
    path: FilePath | None = None,
    *,
    start_time: datetime | None = None,
) -> Figure:
    """The plan above what happened, on one time axis."""
    with plain_text(_names(outcome)):
        planned, outcome = with_start(planned, start_time), with_start(outcome, start_time)
        figure, before, after = _figure([planned, outcome]), bars_of(planned), bars_of(outcome)
        above, below = figure.subplots(2, sharex=True)
        end = horizon(before + after)
        closed = closings(outcome.shop, end)
        _draw(above, planned, before + closed, end)
        _draw(below, outcome, after + closed, end)
        _title(above, "Plan", planned)
        _title(below, "Outcome", outcome)
        above.set_xlabel("")
        _legend(figure, outcome, before + after + closed)
        if path is not None:
            save_figure(figure, path)
    return figure


def _names(schedule: Schedule) -> list[str]:
    return [schedule.shop.name, *lane_names(schedule), *job_colours(schedule)]


def _figure(schedules: Sequence[Schedule]) -> Chart:
    lanes = len(lane_names(schedules[0]))
    height = min(0.34 * lanes, 8 + 0.1 * lanes, 60) + 0.9
    return Chart(_WIDTH, height * len(schedules) + 0.9)


def _draw(ax: Axes, schedule: Schedule, bars: list[Bar], end: float) -> None:
    colours, lanes = job_colours(schedule), lane_names(schedule)
    for kind, (_, height, look) in _KINDS.items():
        chosen, half = [bar for bar in bars if bar.kind == kind], height / 2
        boxes = [
            [(a, lane - half), (a, lane + half), (b, lane + half), (b, lane - half)]
            for _, lane, a, b, *_ in chosen
        ]
        fill = [colours.get(bar.job or "", FAINT) for bar in chosen]
        defaults: dict[str, Any] = {
            "facecolor": fill,
            "linewidth": 0.5 if len(bars) < 1500 else 0.15,
        }
        if kind in ("loaded", "empty") and chosen and _are_slivers(chosen, end):
            look = look | {"edgecolor": "face" if kind == "loaded" else FAINT}
        elif kind == "waiting" and _are_slivers([b for b in bars if b.kind == "loaded"], end):
            look = look | {"facecolor": "#d5d9de"}
        ax.add_collection(PolyCollection(boxes, **defaults | look), autolim=False)
    ax.set(xlim=(0, end * 1.01), ylim=(len(lanes) - 0.4, -0.8), axisbelow=True)
    ax.set_yticks(range(len(lanes)), [shortened(name) for name in lanes], parse_math=False)
    ax.tick_params(axis="y", length=0, labelsize=9 if len(lanes) < 50 else 7)
    ax.grid(axis="x", color="#e8eaed")
    ax.spines[["top", "right"]].set_visible(False)
    if schedule.shop.transport:
        ax.axhline(len(schedule.shop.machines) - 0.5, color=FAINT, linewidth=0.6)
    for event in schedule.scenario.events if schedule.scenario else ():
        if type(event) in _MARKS and event.time <= end:
            _, colour, marker = _MARKS[type(event)]
            ax.axvline(event.time, color=colour, linestyle="--", linewidth=1)
            ax.plot(event.time, -0.66, marker, color=colour, clip_on=False)
    draw_time_axis(ax, schedule.shop)
    _label_bars(ax, bars, end, max(text_width(shortened(name), 9) for name in lanes))


def _are_slivers(bars: list[Bar], end: float) -> bool:
    """Whether outlines would hide the bars' colours, as with short drives in a long week."""
    return sum(bar.end - bar.start for bar in bars) / end * _WIDTH * 72 < 3 * len(bars)


def _title(ax: Axes, title: str, schedule: Schedule) -> None:
    heading = [shortened(title, 50), summary(schedule.objectives, schedule.shop)]
    ax.set_title(": ".join(filter(None, heading)), loc="left", fontsize=11)


def _label_bars(ax: Axes, bars: list[Bar], end: float, margin: float) -> None:
    """Give each bar the longest of its labels that fits."""
    figure = ax.get_figure(root=True)
    assert isinstance(figure, Figure)
    width = ax.get_position().width * figure.get_figwidth() * 72
    if len({other.get_position().x0 for other in figure.axes}) == 1 and figure.get_layout_engine():
        width = figure.get_figwidth() * 72 - margin - 30
    for bar in bars:
        if bar.job is None or bar.kind not in ("work", "interrupted", "loaded"):
            continue
        room = (bar.end - bar.start) / end * width - 2
        labels = [bar.job] if bar.kind == "loaded" else [f"{bar.job}·{bar.operation}", bar.job]
        if text := next((text for text in labels if text_width(text, _LABEL_SIZE) <= room), None):
            middle = (bar.start + bar.end) / 2
            label = ax.text(
                middle, bar.lane, text, size=_LABEL_SIZE, ha="center", va="center_baseline"
            )
            label.set_in_layout(False)


def _legend(figure: Figure, schedule: Schedule, bars: list[Bar]) -> None:
    kinds, colours = {bar.kind for bar in bars}, job_colours(schedule)
    entries: list[tuple[Artist, str]] = []
    for kind, (name, _, look) in _KINDS.items():
        if kind == "waiting" and kind in kinds:
            entries.append((Line2D([], [], color=INK, linewidth=1.2), name))
        elif kind in ("loaded", "paused") and kind in kinds:
            width = 5 if kind == "loaded" else 2.5
            entries.append(
                (Line2D([], [], color="#a9c4e8", linewidth=width, solid_capstyle="butt"), name)
            )
        elif kind in kinds:
            entries.append((Patch(**_SWATCH | look), name))
    events = {type(event) for event in (schedule.scenario.events if schedule.scenario else ())}
    for kind_of_event, (name, colour, marker) in _MARKS.items():
        if kind_of_event in events:
            entries.append((Line2D([], [], color=colour, marker=marker, linestyle="--"), name))
    if len(colours) <= _MOST_JOBS_IN_LEGEND:
        entries += [
            (Patch(facecolor=c, edgecolor=INK, linewidth=0.5), shortened(j))
            for j, c in colours.items()
        ]
    if entries:
        widest = max(text_width(name, 8) for _, name in entries) + 38
        columns = min(len(entries), int(_WIDTH * 72 // widest))
        handles, names = zip(*entries, strict=True)
        legend = figure.legend(
            handles,
            ["-"] * len(names),
            loc="outside lower center",
            ncols=columns,
            fontsize=8,
            frameon=False,
        )
        # Set afterwards, because Matplotlib drops entries whose label starts with an underscore.
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(name)
