"""How the machines, the crew and the fleet spend their open time."""

from collections import defaultdict
from typing import NamedTuple

from ..records.days.scenario import outages
from ..records.plans.schedule import Schedule, Setup, Work, rows_in
from ..records.plant.calendars import all_open, any_open
from ..records.plant.catalogue import hours_in
from ..records.plant.crew import Crew
from ..records.record import remembered
from ..records.values import to_ticks
from .display import counted, some
from .usage import attendance_of, duties_of, machine_use, ticks

_MOST_SKILLS = 3


class Load(NamedTuple):
    """The shares of its open time that a resource spends `working`, `setting_up` and `broken`.

    They are counted up to the plan's end. For a fleet, `setting_up` is driving empty.
    """

    name: str
    working: float
    setting_up: float
    broken: float

    @property
    def idle(self) -> float:
        """The share of the open time that is left."""
        return max(0.0, 1 - self.working - self.setting_up - self.broken)


@remembered
def loads(schedule: Schedule) -> list[Load]:
    """The load of each machine in a timed schedule, then of each skill, and then of the fleet.

    Work that runs on after closing counts as open time. The fleet is taken to be open as long as
    the machine that is open longest. A skill's load is that of the posts that have it, whatever
    they do, while they are there and some machine is open. A post that tends two machines is fully
    loaded only with two.
    """
    shop = schedule.shop
    hours = hours_in(schedule.shop)
    found = []
    end = max((ticks(row)[1] for row in rows_in(schedule) if row.job), default=0)

    def repairs(name: str, of_vehicle: bool) -> list[tuple[int, int]]:
        spans = outages(schedule.scenario, name, of_vehicle)
        return [(min(end, to_ticks(a)), min(end, to_ticks(b))) for a, b in spans]

    def load(name: str, opened: int, *parts: int) -> Load:
        return Load(name, *(part / max(1, opened, sum(parts)) for part in parts))

    longest = 0
    for name, use in machine_use(schedule).items():
        busy = to_ticks(use.busy)
        opened = hours[name].open_between(0, end)
        opened += busy - sum(hours[name].open_between(*ticks(row)) for row in use.rows)
        broken = sum(hours[name].open_between(*span) for span in repairs(name, False))
        found.append(load(name, opened, busy, to_ticks(use.setup), broken))
        longest = max(longest, opened)
    found += [load(name, *times) for name, times in _skills(schedule, end).items()]
    if vehicles := shop.vehicle_ids:
        driven = [0, 0]
        for trip in schedule.trips:
            driven[trip.job is None] += min(end, ticks(trip)[1]) - min(end, ticks(trip)[0])
        broken = sum(b - a for name in vehicles for a, b in repairs(name, True))
        found.append(load(f"fleet of {len(vehicles)}", longest * len(vehicles), *driven, broken))
    return found


def _skills(schedule: Schedule, end: int) -> dict[str, tuple[int, int, int, int]]:
    """The ticks that each group's posts are there, work, set up, and are broken, which is 0."""
    attendance = attendance_of(schedule)
    crew = attendance.crew
    times = {}
    for post in crew.posts:
        there = all_open([crew.present(post), any_open(attendance.hours.values())])
        spent = {Work: 0, Setup: 0}
        for row in duties_of(schedule)[post]:
            spent[type(row)] += attendance.staffed(row).open_between(*ticks(row))
        opened = there.open_between(0, end) if there.shifts else 0
        times[post] = crew.tends(post) * opened, *spent.values()
    found = {}
    for name, (skill, *_) in skill_groups(crew).items():
        own = map(times.__getitem__, crew.able[skill])
        opened, working, setting_up = map(sum, zip(*own, strict=True))
        found[name] = opened, working, setting_up, 0
    return found


def skill_groups(crew: Crew) -> dict[str, list[str]]:
    """The skills that the very same posts have, under the name of their load."""
    groups = defaultdict(list)
    for skill, posts in crew.able.items():
        groups[frozenset(posts)].append(skill)
    return {
        f"{some(skills, _MOST_SKILLS)} ({counted(len(posts), 'post')})": skills
        for posts, skills in groups.items()
    }
