"""Where a timed schedule's energy goes, and what each part costs."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, islice
from typing import NamedTuple

from ..records.plans.schedule import Schedule
from ..records.plant.calendars import Hours, opening_hours
from ..records.plant.catalogue import hours_in
from ..records.plant.equipment import Machine
from ..records.plant.tariff import prices_of
from ..records.record import remembered
from ..records.values import DECIMALS, TICKS, from_ticks
from .usage import Gap, attendance_of, machine_use, ticks

PARTS = WORK, IDLING, RESTARTS, DRIVING = "work", "idling", "restarts", "driving"
_TIE = 1e-6
_MOST_SPANS = 400


class Draw(NamedTuple):
    """A power that is drawn during the open `hours` between two ticks.

    A repair has a negative power, which cancels the idling that would be counted for it.
    """

    part: str
    start: int
    end: int
    power: float
    hours: Hours


def is_switched_off(machine: Machine, gap: Gap, hours: Hours) -> bool:
    """Whether a gap is long enough for a restart, and a restart takes less than idling."""
    if (
        machine.restart_energy is None
        or (gap.end - gap.start) / TICKS < machine.restart_time - _TIE
    ):
        return False
    return machine.restart_energy < machine.idle_power * gap.idle(hours) / TICKS - _TIE


@remembered
def switch_offs(schedule: Schedule) -> dict[str, list[Gap]]:
    """The gaps in which each machine is off."""
    if all(machine.restart_energy is None for machine in schedule.shop.machines):
        return {name: [] for name in schedule.shop.machine_ids}
    use = machine_use(schedule)
    hours = hours_in(schedule.shop)
    return {
        m.id: [gap for gap in use[m.id].gaps if is_switched_off(m, gap, hours[m.id])]
        for m in schedule.shop.machines
    }


def draws(schedule: Schedule) -> Iterator[Draw]:
    """Every use of power in a schedule, but for the restarts, which take no time."""
    use = machine_use(schedule)
    all_hours = hours_in(schedule.shop)
    always = opening_hours()
    for machine in schedule.shop.machines:
        hours = all_hours[machine.id]
        for row in use[machine.id].rows:
            yield Draw(WORK, *ticks(row), machine.power, attendance_of(schedule).working(row))
        for gap in use[machine.id].gaps if machine.idle_power else ():
            if not is_switched_off(machine, gap, hours):
                yield Draw(IDLING, gap.start, gap.end, machine.idle_power, hours)
                yield from (Draw(IDLING, *span, -machine.idle_power, hours) for span in gap.repairs)
    for trip in schedule.trips:
        if fleet := schedule.shop.transport:
            power = fleet.loaded_power if trip.job else fleet.empty_power
            yield Draw(DRIVING, *ticks(trip), power, always)


def restarts(schedule: Schedule) -> list[tuple[int, float]]:
    """The tick and the energy of each restart of a machine."""
    off = switch_offs(schedule)
    machines = schedule.shop.machines
    return [(gap.end, m.restart_energy or 0) for m in machines for gap in off[m.id]]


@remembered
def energy_split(schedule: Schedule) -> dict[str, float]:
    """A schedule's energy by what it is used for."""
    split = dict.fromkeys(PARTS, 0.0)
    for part, start, end, power, hours in draws(schedule):
        split[part] += power and power * hours.open_between(start, end) / TICKS
    return split | {RESTARTS: sum(energy for _, energy in restarts(schedule))}


@remembered
def cost_split(schedule: Schedule) -> dict[str, float]:
    """The cost of a schedule's energy by what it is used for. Without a tariff, all is 0."""
    split = dict.fromkeys(PARTS, 0.0)
    if not schedule.shop.tariff:
        return split
    prices = prices_of(schedule.shop.tariff)
    for part, start, end, power, hours in draws(schedule):
        split[part] += power * sum(prices.between(*s) for s in hours.within(start, end)) / TICKS
    return split | {RESTARTS: sum(energy * prices.at(time) for time, energy in restarts(schedule))}


class Power(NamedTuple):
    """The moments at which the power changes, and the power from each on."""

    times: list[float]
    levels: list[float]

    @property
    def peak(self) -> tuple[float, float]:
        """The first moment of the highest power, and that power."""
        return self.times[self.levels.index(max(self.levels))], max(self.levels)


@remembered
def power_of(schedule: Schedule) -> Power:
    """The shop's power over time. A draw that spans very many shifts is spread evenly."""
    changes = defaultdict[int, float](float, {0: 0})
    for _, start, end, power, hours in draws(schedule):
        spans = list(islice(hours.within(start, end), _MOST_SPANS + 1))
        level = power
        if len(spans) > _MOST_SPANS:
            spans = [(start, end)]
            level = power * hours.open_between(start, end) / (end - start)
        for low, high in spans if power else ():
            changes[low] += level
            changes[high] -= level
    times = sorted(changes)
    levels = accumulate(changes[time] for time in times)
    return Power(list(map(from_ticks, times)), [round(level, DECIMALS) for level in levels])
