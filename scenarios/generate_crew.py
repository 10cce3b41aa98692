"""People, tools, waits and assemblies for a generated shop."""

import math
import random
from typing import Any

from msgspec.structs import replace

from ..records import limits
from ..records.plant.calendars import Calendar
from ..records.plant.crew import Member
from ..records.plant.jobs import Job, Product
from ..records.plant.shop import Shop

_MACHINES_PER_CENTRE = 5
_POSTS_PER_SETTER = 5
_JOBS_PER_ASSEMBLY = 12
_GAUGES = 2
_GAUGE = "gauge"
_SETTING = "set up"
_RARE = 0.1
"""This share of the steps takes a gauge, and as many are followed by a wait."""


def with_crew(shop: Shop, people: int, rng: random.Random) -> Shop:
    """A shop whose machines need so many people between them, and some of whose jobs are parts.

    The people run the machines of one or two centres, and a few also set up. In a shop with shifts
    each post has one of them on the early half of the day and one on the late half.
    """
    limits.at_most(people + _GAUGES, limits.MEMBERS, "members")
    halves = _halves(shop) if people > 1 else {}
    shifts: list[str | None] = [*halves] or [None]
    posts = math.ceil(people / len(shifts))
    centres = min(posts, math.ceil(len(shop.machines) / _MACHINES_PER_CENTRE))
    crew: list[Member] = []
    for post in range(posts):
        own = sorted({post % centres, rng.randrange(centres)})
        skills = [f"run centre {centre + 1}" for centre in own]
        skills += [_SETTING] * (bool(shop.setups) and post % _POSTS_PER_SETTER == 0)
        for shift in shifts[: people - len(crew)]:
            name = f"Operator {len(crew) + 1}"
            crew.append(Member(name, skills, shift, post=shift and f"Post {post + 1}"))
    crew += [Member(f"Gauge {number + 1}", [_GAUGE]) for number in range(_GAUGES)]
    machines = [
        replace(
            machine,
            needs=[f"run centre {number % centres + 1}"],
            setup_needs=[_SETTING] * bool(shop.setups),
        )
        for number, machine in enumerate(shop.machines)
    ]
    typical = max(max(options.values()) for options in shop.jobs[0].operations)

    def further(owner: Job | Product) -> dict[str, Any]:
        needs = [[_GAUGE] * (rng.random() < _RARE) for _ in owner.operations]
        return {"needs": needs, "lags": [typical * (rng.random() < _RARE) for _ in needs]}

    products = [replace(product, **further(product)) for product in shop.products]
    jobs = [job if job.product else replace(job, **further(job)) for job in shop.jobs]
    for last in range(min(_JOBS_PER_ASSEMBLY, len(jobs)) - 1, len(jobs), _JOBS_PER_ASSEMBLY):
        parts = slice(max(0, last - 2), last)
        jobs[parts] = [replace(part, due=None) for part in jobs[parts]]
        jobs[last] = replace(jobs[last], after=[part.id for part in jobs[parts]])
    calendars = {**(shop.calendars or {}), **halves}
    return replace(
        shop, machines=machines, jobs=jobs, products=products, calendars=calendars, crew=crew
    )


def _halves(shop: Shop) -> dict[str, Calendar]:
    """The early and the late half of each of a shop's shifts, if it has any."""
    for calendar in (shop.calendars or {}).values():
        spans = [(start, (start + end) // 2, end) for start, end in calendar.open or ()]
        return {
            "early": Calendar(calendar.period, [span[:2] for span in spans]),
            "late": Calendar(calendar.period, [span[1:] for span in spans]),
        }
    return {}
