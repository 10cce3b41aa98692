"""The power that a schedule draws over time."""

from collections import defaultdict
from itertools import accumulate, pairwise

from ..scenarios import Schedule
from ..scenarios.catalogue import hours_in
from ..scenarios.review.usage import machine_use
from ..scenarios.scenario import outages
from ..scenarios.schedule import span
from .bars import Bar, open_spans


def power_steps(schedule: Schedule, bars: list[Bar]) -> tuple[list[float], list[float]]:
    """The moments at which the power changes, and the power from each on."""
    shop, changes = schedule.shop, defaultdict[float, float](float, {0: 0})

    def draw(start: float, end: float, power: float) -> None:
        if start < end and power:
            changes[start] += power
            changes[end] -= power

    for bar in bars:
        if bar.kind in ("work", "interrupted"):
            draw(bar.start, bar.end, shop.machines[bar.lane].power)
        elif bar.kind in ("loaded", "empty"):
            draw(bar.start, bar.end, getattr(shop.transport, f"{bar.kind}_power"))
    hours, use = hours_in(shop), machine_use(schedule)
    for machine in (machine for machine in shop.machines if machine.idle_power):
        repairs = outages(schedule.scenario, machine.id, of_vehicle=False)
        for before, after in pairwise(use[machine.id].rows):
            for start, end in open_spans(hours[machine.id], span(before)[1], span(after)[0]) or ():
                draw(start, end, machine.idle_power)
                for low, high in repairs:
                    draw(max(start, low), min(end, high), -machine.idle_power)
    times = sorted(changes)
    return times, [round(level, 6) for level in accumulate(changes[time] for time in times)]
