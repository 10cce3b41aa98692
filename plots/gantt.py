"""Gantt charts with a lane for each machine, post and AGV, or for each order."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ..formats.files import FilePath
from ..records.days.scenario import all_jobs
from ..records.errors import unknown
from ..records.options import option
from ..records.plans.dating import with_start
from ..records.plant.features import states_power
from ..reports.listings import outcome_told
from ..reports.parts import branches
from ..reports.usage import orders_in
from ..scenarios import InputError, Schedule
from .bars import Bar, bars_of, horizon, lane_names
from .colours import Colouring, colouring, usual_scheme
from .lanes import Lanes, lanes_of, shares_driven
from .looks import BARS, JOIN, MARKS, SHARES, add_legend
from .power import draw_power
from .style import FAINT, Chart, plain_text, save_figure, shortened, text_width
from .time_axis import draw_time_axis

_WIDTHS = (13.0, 20.0)
_INCHES_PER_BAR = 0.2
_POWER_INCHES = 1.4
_LABEL_SIZE = 7.0
_TITLE_SIZES = (7.0, 11.0)
_TITLE_MARGIN = 60
_SLIVER = 3
_SHARE_WIDTH = 7
"""These widths are in points. A trip is drawn at least as wide as a sliver. A lane that has no
room for its trips shows how busy the vehicle is in each stretch of the second width."""
_MOST_JOINS = 30
_LAG_OFFSET = 0.46  # A lag runs along the lower edge of a lane, where it hides no work.
_FOLLOWED = "#f2a900"
_FADED = "#eef0f2"
_LABELLED = ("work", "interrupted", "loaded", "batch")
_DRIVING = ("loaded", "empty", "waiting")


def plot_gantt(
    schedule: Schedule,
    path: FilePath | None = None,
    *,
    ax: Axes | None = None,
    start_time: datetime | None = None,
    lanes: str = "machine",
    colours: str | None = None,
    order: str | None = None,
    since: float | None = None,
    until: float | None = None,
) -> Axes:
    """Draw `schedule` on `ax` or on a new figure, and save it to `path` (png, svg, pdf).

    `lanes` are by "machine" or "order". `colours` are by "job", "product" or "lateness", unless one
    `order` is picked out with its parts. `since` and `until` bound the time that is shown. A new
    figure with machines' lanes shows the power beneath them, if the shop states any.
    """
    with plain_text(_names(schedule)):
        schedule = with_start(schedule, start_time)
        laid_out = lanes_of(schedule, lanes, since, until)
        paint = colouring(schedule, colours or usual_scheme(schedule))
        if order is not None:
            jobs = all_jobs(schedule.shop, schedule.scenario)
            if order not in (known := {**orders_in(schedule), **jobs}):
                raise InputError(unknown("order", order, known), option("order"))
            wanted = {order, *(b.job.id for b in branches(schedule) if b.order == order)}
            followed = [job.id for job in jobs.values() if wanted & {job.id, job.order}]
            fills = dict.fromkeys(paint.of_job, _FADED) | dict.fromkeys(followed, _FOLLOWED)
            paint = Colouring(fills, {order: _FOLLOWED})
        strip = _POWER_INCHES * (lanes == "machine" and states_power(schedule.shop))
        figure = None if ax else _figure([laid_out], strip)
        ax = figure.only_axes(strip) if figure else ax
        assert ax is not None
        drawn = _draw(ax, schedule, laid_out, paint)
        _title(ax, schedule.shop.name, schedule)
        if figure and strip:
            figure.axes[1].set_xlabel(ax.get_xlabel())
            ax.set_xlabel("")
            draw_power(figure.axes[1], schedule)
            drawn |= {"restart"} if "off" in drawn else set()
        if figure:
            add_legend(figure, drawn, paint.legend)
        if path is not None and isinstance(root := ax.get_figure(root=True), Figure):
            save_figure(root, path)
    return ax


def plot_comparison(
    planned: Schedule,
    outcome: Schedule,
    path: FilePath | None = None,
    *,
    start_time: datetime | None = None,
    titles: tuple[str, str] = ("Plan", "Outcome"),
) -> Figure:
    """The plan above what happened, on one time axis if they start together."""
    with plain_text([*_names(planned), *_names(outcome), *titles]):
        both = with_start(planned, start_time), with_start(outcome, start_time)
        end = 1.01 * horizon(bars_of(planned) + bars_of(outcome))
        scheme = usual_scheme(outcome)
        laid_out = [lanes_of(schedule, "machine", 0, end) for schedule in both]
        figure = _figure(laid_out)
        drawn = set[object]()
        legend = dict[str, str]()
        panels = figure.subplots(2, sharex=both[0].shop.start == both[1].shop.start)
        paints = [colouring(schedule, scheme) for schedule in both]
        if scheme == "job":
            paints[0] = _like(paints[0], paints[1])
        for ax, schedule, lanes, paint, title in zip(
            panels, both, laid_out, paints, titles, strict=True
        ):
            drawn |= _draw(ax, schedule, lanes, paint)
            legend |= paint.legend
            _title(ax, title, schedule)
        panels[0].set_xlabel("")
        add_legend(figure, drawn, legend)
        if path is not None:
            save_figure(figure, path)
    return figure


def _like(paint: Colouring, other: Colouring) -> Colouring:
    """The colours of one panel for the other, in which a job that the first lacks is pale."""
    return Colouring({job: other.of_job.get(job, _FADED) for job in paint.of_job}, {})


def _names(schedule: Schedule) -> list[str]:
    products = (product.id for product in schedule.shop.products)
    jobs = all_jobs(schedule.shop, schedule.scenario)
    return [schedule.shop.name, *lane_names(schedule), *jobs, *products]


def _figure(panels: list[Lanes], strip: float = 0) -> Chart:
    """A figure for the lanes, which is wider if they are crowded, so that more labels fit."""
    count = max(len(panel.names) for panel in panels)
    crowd = np.bincount(
        [b.lane for panel in panels for b in panel.bars if b.kind == "work"], minlength=1
    )
    width = float(np.clip(_INCHES_PER_BAR * crowd.max() / len(panels), *_WIDTHS))
    height = min(0.36 * count, 8 + 0.1 * count, 60) + 0.9
    return Chart(width, height * len(panels) + 0.9 + strip)


def _draw(ax: Axes, schedule: Schedule, lanes: Lanes, paint: Colouring) -> set[object]:
    """Draw a schedule, and return the kinds of bars and marks that the legend must explain."""
    names = [shortened(name, 40) for name in lanes.names]
    (since, until) = lanes.window
    width, height = _room(ax, max((text_width(name, 9) for name in names), default=0))
    per_time = width / (until - since)
    per_lane = height / (len(names) + 0.4)
    legs = [bar.end - bar.start for bar in lanes.bars if bar.kind == "loaded"]
    drawn: set[object] = set()
    is_crowded = len(legs) * _SHARE_WIDTH > width * lanes.vehicles
    if legs and np.mean(legs) * per_time < _SLIVER and is_crowded:
        drawn |= _draw_shares(ax, lanes, round(width / _SHARE_WIDTH))
        lanes = replace(lanes, bars=[bar for bar in lanes.bars if bar.kind not in _DRIVING])
    drawn |= _draw_bars(ax, [_visible(bar, _SLIVER / per_time) for bar in lanes.bars], paint)
    if passes := [(bar.start, bar.lane - 0.42) for bar in lanes.bars if bar.kind == "passing"]:
        _, colour, marker = MARKS["passing"]
        ax.plot(*zip(*passes, strict=True), marker, color=colour, mec="white", mew=0.4, ms=9)
    ax.set(xlim=lanes.window, ylim=(len(names) - 0.4, -0.8), axisbelow=True)
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.tick_params(axis="y", length=0, labelsize=9 if len(names) < 50 else 7)
    ax.grid(axis="x", color="#e8eaed")
    ax.spines[["top", "right"]].set_visible(False)
    for below in {lanes.vehicles, lanes.vehicles + lanes.posts} - {0}:
        ax.axhline(len(names) - below - 0.5, color=FAINT, linewidth=0.6)
    drawn |= _draw_joins(ax, lanes, paint)
    for event in schedule.scenario.events if schedule.scenario else ():
        if type(event) in MARKS and since <= event.time <= until:
            _, colour, marker = MARKS[type(event)]
            ax.axvline(event.time, color=colour, linestyle="--", linewidth=1)
            ax.plot(event.time, -0.66, marker, color=colour, clip_on=False)
            drawn.add(type(event))
    if lanes.dues:
        ax.plot(*zip(*lanes.dues, strict=True), MARKS["due"][2], color=MARKS["due"][1], ms=3.5)
        drawn.add("due")
    draw_time_axis(ax, schedule.shop, width / 72)
    _label_bars(ax, lanes, per_time, per_lane)
    return drawn


def _draw_joins(ax: Axes, lanes: Lanes, paint: Colouring) -> set[str]:
    """Mark where each assembly starts, with a line from each part if there is room for them."""
    shown = [join for join in lanes.joins if paint.of_job.get(join.assembly.job or "") != _FADED]
    lines = [[(part.end, part.lane), (whole.start, whole.lane)] for part, whole in shown]
    if not lines:
        return set()
    if len(lines) <= _MOST_JOINS or lanes.dues:
        ax.add_collection(LineCollection(lines, colors=JOIN, linewidths=0.6, alpha=0.7), False)
    ax.plot(*zip(*(line[1] for line in lines), strict=True), MARKS["join"][2], color=JOIN, ms=3.5)
    return {"join"}


def _visible(bar: Bar, least: float) -> Bar:
    """A bar as it is drawn. A loaded trip that would be too short to see is made longer."""
    return bar._replace(end=max(bar.end, bar.start + least)) if bar.kind == "loaded" else bar


def _room(ax: Axes, margin: float) -> tuple[float, float]:
    """The points that the axes will have across and up, once the layout has made room for text."""
    figure = ax.get_figure(root=True)
    assert isinstance(figure, Figure)
    width, height = (float(inches) * 72 for inches in figure.get_size_inches())
    if len({other.get_position().x0 for other in figure.axes}) == 1 and figure.get_layout_engine():
        share = ax.get_position().height / sum(other.get_position().height for other in figure.axes)
        return width - margin - 30, (height - 65) * share - 65
    return ax.get_position().width * width, ax.get_position().height * height


def _draw_bars(ax: Axes, bars: list[Bar], paint: Colouring) -> set[str]:
    by_kind = defaultdict(list)
    for bar in bars:
        by_kind[bar.kind].append(bar)
    for kind, (_, height, style) in BARS.items():
        chosen = by_kind.get(kind, [])
        half = np.array([height / 2 / bar.slots for bar in chosen])
        start, end = np.reshape([bar[2:4] for bar in chosen], (-1, 2)).T
        lane = np.array(list(map(_middle, chosen)))
        corners = [
            (start, lane - half),
            (start, lane + half),
            (end, lane + half),
            (end, lane - half),
        ]
        boxes: Any = np.transpose(corners, (2, 0, 1))
        fill = [paint.of_job.get(bar.job or "", FAINT) for bar in chosen]
        # A batch has one outline, and its stripes have none.
        widths = [0 if bar.names else 0.5 if len(bars) < 1500 else 0.25 for bar in chosen]
        usual: dict[str, Any] = {"facecolor": fill, "linewidth": widths}
        ax.add_collection(PolyCollection(boxes, **usual | style), autolim=False)
    return set(by_kind)


def _middle(bar: Bar) -> float:
    """The height at which a bar's middle lies, in lanes."""
    offset = _LAG_OFFSET if bar.kind == "lag" else 0
    return bar.lane + (offset + BARS["work"].height * (bar.slot + 0.5 - bar.slots / 2)) / bar.slots


def _draw_shares(ax: Axes, lanes: Lanes, stretches: int) -> set[str]:
    """Draw how busy each vehicle is, where single drives would be a smear."""
    edges = np.linspace(*lanes.window, stretches + 1)
    legs = defaultdict(list)
    for bar in lanes.bars:
        legs[bar.lane, bar.kind].append(bar)
    for lane in range(len(lanes.names) - lanes.vehicles, len(lanes.names)):
        loaded, empty = (shares_driven(legs[lane, kind], edges) for kind in ("loaded", "empty"))
        for (_, height, style), shares in zip(
            SHARES.values(), (loaded + empty, loaded), strict=True
        ):
            floor = lane + height / 2
            ax.stairs(floor - height * shares, edges, baseline=floor, fill=True, **style)
    return set(SHARES) if lanes.vehicles else set()


def _title(ax: Axes, title: str, schedule: Schedule) -> None:
    heading = ": ".join(filter(None, [shortened(title, 50), outcome_told(schedule)]))
    room = _room(ax, _TITLE_MARGIN)[0]
    size = np.clip(
        _TITLE_SIZES[1] * room / (text_width(heading, _TITLE_SIZES[1]) or 1), *_TITLE_SIZES
    )
    ax.set_title(heading, loc="left", fontsize=size)


def _label_bars(ax: Axes, lanes: Lanes, per_time: float, per_lane: float) -> None:
    """Give each bar the longest of its labels that fits, lying or else upright."""
    for bar in lanes.bars:
        up = BARS[bar.kind].height * per_lane / bar.slots if bar.kind in _LABELLED else 0
        is_stripe = bar.names and bar.kind != "batch"
        if not up or is_stripe or (bar.slots > 1 and up < _LABEL_SIZE):
            continue
        start = max(bar.start, lanes.window[0])
        end = min(bar.end, lanes.window[1])
        across = (end - start) * per_time
        ways = [(0, across - 2), *[(90, up)] * (across > _LABEL_SIZE + 1)]
        fitting = (
            (text, angle)
            for angle, room in ways
            for text in lanes.labels(bar)
            if text_width(text, _LABEL_SIZE) <= room
        )
        if label := next(fitting, None):
            place: dict[str, Any] = {
                "ha": "center",
                "va": "center_baseline",
                "rotation_mode": "anchor",
            }
            text = ax.text((start + end) / 2, _middle(bar), label[0], size=_LABEL_SIZE, **place)
            text.set(rotation=label[1], in_layout=False)
