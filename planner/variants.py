"""The same shop with other people, vehicles or hours, to see what that is worth."""

from itertools import chain

from msgspec.structs import replace

from ..records import limits
from ..records.errors import InputError, quoted, unknown
from ..records.options import option
from ..records.plant.calendars import Calendar, Spans, any_open, opening_hours
from ..records.plant.crew import Crew, Member, post_of, skills_of
from ..records.plant.shop import Shop
from ..records.values import Number, from_ticks, to_ticks


def without(shop: Shop, member: str) -> Shop:
    """The shop without one person or tool. Raises `InputError` if some step then has nobody."""
    names = [known.id for known in shop.crew]
    if member not in names:
        raise InputError(unknown("member", member, names), option("without"))
    try:
        return replace(shop, crew=[known for known in shop.crew if known.id != member])
    except InputError as error:
        cause = f"the shop cannot work without {quoted(member)}: {error.cause}"
        raise InputError(cause, option("without")) from None


def with_extra(shop: Shop, skill: str, count: int) -> Shop:
    """The shop with `count` more posts that have only this skill.

    They offer it in the regular hours of the first post that does, with a member for each shift.
    """
    able = Crew(shop.crew, shop.calendars).able
    if skill not in able:
        raise InputError(unknown("skill", skill, able), option("extra"))
    if not 0 < count <= limits.MEMBERS:
        raise InputError(f"{count} is not between 1 and {limits.MEMBERS:,}", option("extra"))
    shifts = dict.fromkeys(member.calendar for member in next(iter(able[skill].values())))
    stem = f"Extra {skill}"
    while any(name.startswith(stem) for m in shop.crew for name in (m.id, post_of(m))):
        stem = f"+{stem}"
    extra = []
    for post in (f"{stem} {number + 1}" for number in range(count)):
        if len(shifts) == 1:
            extra.append(Member(post, [skill], next(iter(shifts))))
        else:
            extra += [Member(f"{post} ({s or 'always'})", [skill], s, post=post) for s in shifts]
    return replace(shop, crew=[*shop.crew, *extra])


def with_vehicles(shop: Shop, count: int) -> Shop:
    """The shop with a fleet of another size."""
    if not shop.transport:
        raise InputError("this shop has no travel times")
    return replace(shop, transport=replace(shop.transport, vehicles=count))


def with_overtime(shop: Shop, start: Number, end: Number, *machines: str) -> Shop:
    """The shop with some `machines` open from `start` to `end`, or without any all of them.

    Each post that they need is filled then, by its first member.
    """
    for machine in set(machines).difference(shop.machine_ids):
        raise InputError(unknown("machine", machine, shop.machine_ids), option("overtime"))
    if end <= max(0, start):
        raise InputError("the overtime must end after it begins, and after the plan's start")
    span = max(0, start), end
    calendars = dict(shop.calendars or {})

    def with_extra_hours(name: str, owner: str, spans: Spans) -> str:
        own = name if name.endswith(f" ({owner})") else f"{name} ({owner})"[: limits.NAME_LENGTH]
        calendars[own] = replace(calendars[name], extra=[*calendars[name].extra, *spans])
        return own

    chosen = [m for m in shop.machines if (m.id in machines or not machines) and m.calendar]
    if not chosen:
        raise InputError("there are no closed hours to work in")
    changed = {
        m.id: replace(m, calendar=with_extra_hours(str(m.calendar), m.id, [span])) for m in chosen
    }
    skills = {skill for m in chosen for skill in (*m.needs, *m.setup_needs)}
    filling = {}
    for first, *others in Crew(shop.crew, shop.calendars).posts.values():
        is_needed = not machines or not skills.isdisjoint(skills_of(first))
        if first.calendar and is_needed:
            spans = _gaps(span, [calendars[str(other.calendar)] for other in others])
            filling[first.id] = replace(
                first, calendar=with_extra_hours(first.calendar, first.id, spans)
            )
    return replace(
        shop,
        machines=[changed.get(m.id, m) for m in shop.machines],
        crew=[filling.get(member.id, member) for member in shop.crew],
        calendars=calendars,
    )


def _gaps(span: tuple[Number, Number], calendars: list[Calendar]) -> Spans:
    """The parts of a span in which none of some calendars is open."""
    start, end = map(to_ticks, span)
    taken = any_open(map(opening_hours, calendars)).within(start, end) if calendars else ()
    edges = [start, *chain(*taken), end]
    gaps = zip(edges[::2], edges[1::2], strict=True)
    return [(from_ticks(a), from_ticks(b)) for a, b in gaps if a < b]
