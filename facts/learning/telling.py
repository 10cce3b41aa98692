"""What was learned, as a planner reads it: by work centre, and standard by standard."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from statistics import fmean

from ...records.options import option
from ...reports.centres import pools
from ...reports.display import counted, lasting
from ...reports.listings import Cell, Figure, Listing, filled
from .correcting import LEAST_OPERATIONS, Learned
from .observing import Observation

_TOLD = 3
_LISTED = 20
_FEWEST = 3
"""A standard is named only on the word of so many operations."""


def lesson_told(lesson: Learned) -> str:
    """One sentence on what was changed most, or on why nothing was."""
    count = counted(len(lesson.seen), "finished operation")
    if not lesson.is_learned:
        return (
            f"Times stay as stated: the bookings give the length of {count}, "
            f"and learning takes {LEAST_OPERATIONS}."
        )
    spreads = [machine.spread or 0 for machine in lesson.shop.machines]
    worst = _furthest_off(lesson.changed, lambda one: one.step)[:_TOLD]
    changes = ", ".join(f"{_named(own[0], lesson)} {_ratio(own):.2g} times" for own in worst)
    verdict = f"Furthest from their stated times: {changes}" if worst else "The stated times hold"
    least, most = f"{min(spreads):.2f}", f"{max(spreads):.2f}"
    widths = f"the spread is {most}" if least == most else f"spreads are {least} to {most}"
    way_out = f"{option('no_learn')} keeps the shop as it is"
    return f"Learned from {count}: {widths}. {verdict}. {way_out}."


def centres_listing(lesson: Learned) -> Listing:
    """Stated against true times for each work centre."""
    rows: list[list[Cell]] = []
    spreads = {machine.id: machine.spread or 0 for machine in lesson.shop.machines}
    for name, machines in pools(lesson.shop).items():
        if own := [one for one in lesson.seen if one.machine in machines]:
            spread = round(fmean(spreads[one.machine] for one in own), 2)
            rows.append([name, *_figures(own, lesson), spread])
    headline = f"Stated against true times, in {counted(len(lesson.seen), 'finished operation')}."
    return Listing(headline, ("work centre", *_FIGURES, "spread"), rows)


def standards_listing(lesson: Learned) -> Listing:
    """The corrected standards that were furthest off."""
    worst = _furthest_off(lesson.changed, lambda one: (one.step, one.product))[:_LISTED]
    worst = worst or _furthest_off(lesson.changed, lambda one: one.step)[:_LISTED]
    rows: list[list[Cell]] = []
    for own in worst:
        products = {one.product for one in own}
        product = own[0].product if len(products) == 1 else None
        rows.append([product, _named(own[0], lesson), *_figures(own, lesson)])
    headline = "The standards that are furthest off." if rows else "No standard is clearly off."
    return Listing(headline, *filled(("product", "step", *_FIGURES), rows))


_FIGURES = ("operations", "mean stated", "mean true", "true over stated")


def _figures(seen: Sequence[Observation], lesson: Learned) -> list[Cell]:
    means = fmean(one.stated for one in seen), fmean(one.took for one in seen)
    ratio = Figure(f"{_ratio(seen):.2f}", round(_ratio(seen), 2), "0.00")
    return [len(seen), *(lasting(round(mean, 1), lesson.shop) for mean in means), ratio]


def _ratio(seen: Sequence[Observation]) -> float:
    return sum(one.took for one in seen) / sum(one.stated for one in seen)


def _furthest_off(
    seen: Sequence[Observation], key: Callable[[Observation], Hashable]
) -> list[list[Observation]]:
    groups = defaultdict(list)
    for one in seen:
        groups[key(one)].append(one)
    known = (own for own in groups.values() if len(own) >= _FEWEST)
    return sorted(known, key=lambda own: -abs(math.log(_ratio(own))))


def _named(one: Observation, lesson: Learned) -> str:
    """A step by its label, or else by its work centre."""
    centres = pools(lesson.shop).items()
    return one.step[0] or next(name for name, own in centres if one.machine in own)
