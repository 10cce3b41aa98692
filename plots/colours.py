"""The colour of each job's bars: its own, its product's, or that of its lateness."""

import colorsys
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..records.days.scenario import all_jobs
from ..records.errors import unknown
from ..records.options import option
from ..records.plant.orders import order_of
from ..reports.orders import outcomes
from ..reports.parts import orders_of_parts
from ..reports.usage import orders_in
from ..scenarios import InputError, Schedule

SCHEMES = ("job", "product", "lateness")
LATENESS = {"late": "#f08a7e", "on time": "#a9c9ea", "no due date": "#d3d7dc"}
_MOST_TOLD_APART = 30
_PALETTE_SIZE = 400
_LUMA = np.array([0.3, 0.59, 0.11])
_DARKEST = 0.6
"""Labels are black, and need a light ground."""
_OPPONENTS = np.array([[0.45, 0.89, 0.17], [1.0, -1.0, 0.0], [0.3, 0.3, -0.6]])
"""Lightness, red against green and yellow against blue, weighted roughly as the eye does."""


class Colouring(NamedTuple):
    """Each job's colour, and the colour of each entry of the legend."""

    of_job: dict[str, str]
    legend: dict[str, str]


def usual_scheme(schedule: Schedule) -> str:
    """The default colours. A plant's orders are too many to tell apart, so lateness is shown."""
    jobs = schedule.shop.jobs
    has_dues = any(job.due is not None for job in jobs)
    return "lateness" if has_dues and len(set(map(order_of, jobs))) > _MOST_TOLD_APART else "job"


def colouring(schedule: Schedule, scheme: str) -> Colouring:
    """The colours of a scheme. An order keeps its colour in every chart, and its lots share it."""
    if scheme not in SCHEMES:
        raise InputError(unknown("colour scheme", scheme, SCHEMES), option("colours"))
    jobs = all_jobs(schedule.shop, schedule.scenario).values()
    if scheme == "lateness":
        groups = {
            job.id: "late" if late else "no due date" if job.due is None else "on time"
            for job, _, late in outcomes(schedule)
        }
        for part, order in orders_of_parts(schedule).items():
            groups[part] = groups[order] if groups[part] == "no due date" else groups[part]
        legend = {name: colour for name, colour in LATENESS.items() if name in groups.values()}
    else:
        orders = orders_in(schedule).values()
        groups = {o.id: o.id if scheme == "job" else o.product or "no product" for o in orders}
        names = enumerate(dict.fromkeys(groups.values()))
        legend = {name: _palette()[index % _PALETTE_SIZE] for index, name in names}
    return Colouring({job.id: legend[groups[order_of(job)]] for job in jobs}, legend)


@cache
def _palette() -> list[str]:
    """Light colours, each as far as can be from all before it."""
    tones = product(
        np.arange(0.58, 1.58, 1 / 60) % 1, (0.7, 0.62, 0.78, 0.86), (0.65, 0.25, 0.45, 0.8)
    )
    colours = np.array([colorsys.hls_to_rgb(*tone) for tone in tones])
    colours = colours[colours @ _LUMA > _DARKEST]
    places = colours @ _OPPONENTS.T
    nearest = np.full(len(colours), np.inf)
    chosen = []
    for _ in range(_PALETTE_SIZE):
        chosen.append(index := int(nearest.argmax()))
        nearest = np.minimum(nearest, np.linalg.norm(places - places[index], axis=1))
    return ["#" + "".join(f"{round(255 * part):02x}" for part in colours[i]) for i in chosen]
