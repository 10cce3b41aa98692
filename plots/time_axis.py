"""The time axis of a chart: plain numbers, or ticks on hours, shifts and days."""

from datetime import datetime, timedelta

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ..records.plant.clock import Clock, clock_of, day_name
from ..scenarios import Shop

_MINUTE = 60
_HOUR = 3600
_DAY = 86_400
STEPS = (
    *(1, 5, 15),
    *(n * _MINUTE for n in (1, 5, 15, 30)),
    *(n * _HOUR for n in (1, 2, 4, 8)),
    *(n * _DAY for n in (1, 2, 7, 14, 28, 91, 364, 3640, 364_000)),
)
SHIFT = 8 * _HOUR
_TICKS_PER_INCH = 1.25


def draw_time_axis(ax: Axes, shop: Shop, inches: float) -> None:
    """Label the times that `ax` shows now, over so many `inches`."""
    if not (clock := clock_of(shop)):
        ax.set_xlabel(f"time ({shop.time_unit})" if shop.time_unit else "time")
        return
    first, last = map(clock.at, ax.get_xlim())
    most = max(4, _TICKS_PER_INCH * inches)
    step = next(s for s in STEPS if (last - first).total_seconds() <= most * s)
    ticks = _ticks(anchor(shop, clock, step), first, last, step)
    openers = {min(t for t in ticks if t.date() == day) for day in {t.date() for t in ticks}}

    def name(time: float, _: int) -> str:
        moment = clock.at(time)
        if step >= _DAY:
            return day_name(moment)
        hour = f"{moment:%H:%M:%S}" if step < _MINUTE else f"{moment:%H:%M}"
        return f"{hour}\n{day_name(moment)}" if moment in openers else hour

    ax.set_xticks([clock.time_of(tick) for tick in ticks])
    if step == _DAY:
        shifts = _ticks(anchor(shop, clock, SHIFT), first, last, SHIFT)
        ax.set_xticks([clock.time_of(tick) for tick in shifts], minor=True)
    ax.xaxis.set_major_formatter(FuncFormatter(name))
    ax.set_xlabel(f"clock time from {first:%Y-%m-%d %H:%M}")


def anchor(shop: Shop, clock: Clock, step: int) -> datetime:
    """A moment with a tick: the first change of shift if ticks are hours apart, else a Monday."""
    opening = [start for c in (shop.calendars or {}).values() for start, _ in c.open or ()]
    if opening and _HOUR < step < _DAY:
        return clock.at(min(opening)).replace(minute=0, second=0, microsecond=0)
    return datetime.min


def _ticks(origin: datetime, first: datetime, last: datetime, step: int) -> list[datetime]:
    stride = timedelta(seconds=step)
    turns = range(-((origin - first) // stride), (last - origin) // stride + 1)
    return [origin + turn * stride for turn in turns]
