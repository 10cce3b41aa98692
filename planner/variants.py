"""The same shop with somebody less or somebody more, to see what that is worth."""

from msgspec.structs import replace

from ..records import limits
from ..records.errors import InputError, quoted, unknown
from ..records.options import option
from ..records.plant.crew import Crew, Member, post_of
from ..records.plant.shop import Shop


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
