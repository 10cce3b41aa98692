"""Power over time, with the price behind it."""

from itertools import islice

from matplotlib.axes import Axes

from ..records.plant.tariff import prices_of
from ..records.values import from_ticks, to_ticks
from ..reports.display import has_kwh, power_told
from ..reports.energy import power_of, restarts
from ..scenarios import Schedule, Shop
from .style import ALARM, BLUE, INK

_MOST_BANDS = 5000
_PRICE_FILL = "#fde3b8"
_PRICE_INK = "#a86500"


def price_steps(shop: Shop, until: float) -> tuple[list[float], list[float]]:
    """Each price's start, and the price. Empty if they are too many to be told apart."""
    found = prices_of(shop.tariff).bands(to_ticks(until) + 1) if shop.tariff else ()
    bands = list(islice(found, _MOST_BANDS + 1))
    bands = bands if len(bands) <= _MOST_BANDS else []
    return [from_ticks(start) for start, _, _ in bands], [price for _, _, price in bands]


def power_label(shop: Shop) -> str:
    """The label of the axis for power."""
    return "power (kW)" if has_kwh(shop) else "power"


def price_label(shop: Shop) -> str:
    """The label of the axis for the price of energy."""
    return "price per kWh" if has_kwh(shop) else "price"


def draw_power(ax: Axes, schedule: Schedule) -> None:
    """Draw the power over the times that `ax` shows. A restart takes no time, and is a mark."""
    shop = schedule.shop
    (since, until) = ax.get_xlim()
    power = power_of(schedule)
    edges = [*power.times, max(until, power.times[-1])]
    ax.stairs(power.levels, edges, fill=True, color=BLUE, alpha=0.8, linewidth=0)
    time, peak = power.peak
    ax.set(xlim=(since, until), ylim=(0, 1.3 * peak or 1))
    ax.set_ylabel(power_label(shop), size=9)
    ax.spines[["top", "right"]].set_visible(False)
    if since <= time <= until:
        is_late = time > (since + until) / 2
        ax.plot(time, peak, "o", color=ALARM, ms=4, clip_on=False)
        text = f" peak {power_told(peak, shop)} "
        side = "right" if is_late else "left"
        ax.text(time, peak, text, ha=side, va="bottom", color=ALARM, size=8, in_layout=False)
    times = [from_ticks(tick) for tick, _ in restarts(schedule)]
    ax.plot(times, [0.06 * ax.get_ylim()[1]] * len(times), "^", color=INK, ms=4)
    starts, prices = price_steps(shop, until)
    if prices:
        behind = ax.twinx()
        behind.stairs(prices, [*starts, until], fill=True, color=_PRICE_FILL, linewidth=0)
        behind.stairs(prices, [*starts, until], baseline=None, color=_PRICE_INK, linewidth=0.7)
        behind.set(xlim=(since, until), ylim=(0, 1.03 * max(prices) or 1))
        behind.set_ylabel(price_label(shop), size=9, color=_PRICE_INK)
        behind.tick_params(axis="y", colors=_PRICE_INK)
        behind.spines[["top", "left"]].set_visible(False)
        ax.set_zorder(behind.get_zorder() + 1)
        ax.patch.set_visible(False)
