"""The variants of a shop that one `solve` compares: other fleets, crews or hours."""

import re
from typing import Literal, NamedTuple

from msgspec.structs import replace

from ..formats.tables.columns import Column
from ..formats.tables.flags import time_in
from ..planner.variants import with_extra, with_overtime, without
from ..records.days.events import Absence
from ..records.days.scenario import Scenario
from ..records.errors import InputError, at, quoted
from ..records.plans.schedule import Schedule
from ..records.plant.shop import Shop
from ..reports.bottleneck import bottleneck
from ..reports.display import lasting
from ..reports.listings import Listing, filled, objectives_listing
from ..reports.load import loads
from .options import listed

_LONGEST_FOLDER = 60


class Variant(NamedTuple):
    """A `shop` with the `title` of its row in the comparison, and the `folder` for its results."""

    title: str
    folder: str
    shop: Shop


class Variants(NamedTuple):
    """Shops that differ in one `kind` of resource, in the order in which they are planned."""

    kind: Literal["fleet", "crew", "variant"]
    shops: list[Variant]

    @property
    def table(self) -> str:
        """The name of the file that compares them."""
        return f"{self.kind}s.csv"


def variants_of(
    shop: Shop, fleets: list[int], absent: list[str], extra: list[str], overtime: list[str]
) -> Variants:
    """The variants that the flags ask for. Without any, there is only the shop as it is."""
    if len(fleets) > 1 and (absent or extra or overtime):
        raise InputError("compare either fleets, or crews and overtime, in one run", "--vehicles")
    if len(fleets) > 1 and (roads := shop.transport):
        sized = {
            n: replace(shop, transport=replace(roads, vehicles=n) if n else None) for n in fleets
        }
        return Variants(
            "fleet", [Variant(str(n), f"vehicles-{n}", one) for n, one in sized.items()]
        )
    crews = {"as it is": shop} | {f"without {name}": without(shop, name) for name in absent}
    for flag in extra:
        skill, mark, counts = flag.rpartition("=")
        if not mark or not all(count.isdecimal() for count in listed(counts)):
            raise InputError(f"{quoted(flag)} is not like SKILL=1", "--extra")
        for count in map(int, listed(counts)):
            crews[f"extra {skill.strip()} {count}"] = with_extra(shop, skill.strip(), count)
    crews |= {f"overtime {flag}": _with_overtime(shop, flag) for flag in overtime}
    found: dict[str, Variant] = {}
    for title, variant in crews.items():
        folder = re.sub(r"\W+", "-", title)[:_LONGEST_FOLDER].rstrip("-")
        while folder.casefold() in found:
            folder += "_"
        found[folder.casefold()] = Variant(title, folder, variant)
    return Variants("crew" if absent or extra else "variant", list(found.values()))


def _with_overtime(shop: Shop, flag: str) -> Shop:
    machines, _, span = flag.rpartition("=")
    since, mark, until = span.partition("..")
    if not mark:
        raise InputError(f"{quoted(flag)} is not like 22:00..02:00 or Saw=FROM..TO", "--overtime")
    start = time_in(since, Column.moment, shop, "--overtime")
    end = time_in(until, Column.end, shop, "--overtime", start)
    with at("--overtime"):
        return with_overtime(shop, start, end, *(listed(machines) if machines else ()))


def events_for(shop: Shop, events: Scenario | None) -> Scenario | None:
    """A scenario without the absences of members whom a variant does not have."""
    members = {member.id for member in shop.crew}
    if events is None:
        return None
    return replace(
        events,
        events=[e for e in events.events if not isinstance(e, Absence) or e.member in members],
    )


def comparison(variants: Variants, outcomes: list[Schedule]) -> Listing:
    """The objectives and the bottleneck of each variant that has been planned."""
    values = {
        v.title: outcome.objectives for v, outcome in zip(variants.shops, outcomes, strict=False)
    }
    is_of_fleets = variants.kind == "fleet"
    headline = (
        "Each search had the same time and samples, and each plan was tried in the first shop."
    )
    if is_of_fleets:
        headline = "Each fleet's search began from the smaller one's plan."
    _, header, cells, _ = objectives_listing(headline, values, outcomes[0].shop)
    rows = []
    for row, outcome in zip(cells, outcomes, strict=True):
        found = loads(outcome)
        busy = f"{found[-1].working + found[-1].setting_up:.0%}" if outcome.shop.transport else None
        outlook = outcome.outlook
        expected = lasting(outlook.tardiness.mean, outcome.shop) if outlook else None
        rows.append([*row, busy if is_of_fleets else None, bottleneck(outcome).name, expected])
    first = "vehicles" if is_of_fleets else variants.kind
    header = [first, *header[1:], "fleet busy", "bottleneck", "expected tardiness"]
    return Listing(headline, *filled(header, rows))
