"""The rules for people and tools: when a team can do a setup or an operation, and which is best.

Like `timing.py`, these serve SimPy as Python and the searches compiled. A step is *staffed* while
its machine is open and every post of its team offers its skill. If a lathe is open from 6 to 22
and its turner is there from 14 to 24, then it is staffed from 14 to 22. Such spans are found as
they are needed, since a table for every machine and team would be too large.
"""

from typing import NamedTuple, Protocol

from ...records.limits import NEEDS
from ..tables.arrays import Rows
from ..tables.teams import BITS, NOBODY, entry, length, packed
from ..tables.week import Offer, Week
from . import metering, timing
from .timing import FIT, NEVER, NONE, PAUSE, RUN


class HasFree(Protocol):
    """A row of the table of resources."""

    @property
    def free(self) -> int: ...


class Request(NamedTuple):
    """A setup or an operation that could start once it is `ready`, if it had its people."""

    machine: int
    needs: int
    ready: int
    time: int
    breaks: int
    is_setup: bool


class Assignment(NamedTuple):
    """When a team serves a request. Both times are NEVER if it cannot."""

    team: int
    start: int
    end: int


def work_request(week: Week, machine: int, needs: int, ready: int, time: int) -> Request:
    """The request of an operation, which does at closing what its machine's work does."""
    return Request(machine, needs, ready, time, week.hours[machine].breaks, False)


def setup_request(machine: int, needs: int, ready: int, time: int) -> Request:
    """The request of a setup, which always pauses."""
    return Request(machine, needs, ready, time, PAUSE, True)


def free_for(week: Week, request: Request, offer: Offer, resources: Rows[HasFree]) -> int:
    """When a post is free for a request. However much it tends, it makes one setup at a time."""
    free = resources[offer.resource].free
    if request.is_setup and week.has_tending and offer.first_place:
        return max(free, resources[offer.first_place - 1].free)
    return free


def spare_places(offer: Offer, resources: Rows[HasFree], time: int) -> int:
    """How many places of a post that tends several machines are free from a time on."""
    count = 0
    for place in range(offer.first_place, offer.end_place):
        count += resources[place].free <= time
    return count


def staffed_from(week: Week, machine: int, team: int, time: int) -> tuple[int, int]:
    """The first staffed instant from `time` on, and when that span ends. NEVER if there is none."""
    if not week.has_hours:
        return time, NEVER
    limit = max(time, week.regular_from) + week.cycle
    while time <= limit:
        time, closing = timing.open_from(week, machine, time)
        for index in range(length(team)):
            hours = week.offers[entry(team, index)].hours
            if hours:
                time, leaves = timing.open_from(week, hours, time)
                closing = min(closing, leaves)
        if time < closing:
            return time, closing
    return NEVER, NEVER


def assignment_from(week: Week, request: Request, team: int, ready: int) -> Assignment:
    """When a team that is free from `ready` on would serve a request."""
    if not week.has_hours:
        return Assignment(team, ready, ready + request.time)
    return (
        _assignment_in_shifts(week, request, team, ready)
        if team
        else _unattended(week, request, ready)
    )


def _unattended(week: Week, request: Request, ready: int) -> Assignment:
    """Without a team, the machine's open time gives the assignment at once, however long it is."""
    machine, _, _, time, breaks, _ = request
    if breaks == PAUSE and time:
        opened = timing.open_time(week, machine, ready)
        start = timing.open_span(week, machine, opened)[0]
        return Assignment(NOBODY, start, timing.clock_after(week, machine, opened + time))
    start, end, _, _ = timing.work_span(week, machine, ready, 0, time)
    return Assignment(NOBODY, start, end)


def _assignment_in_shifts(week: Week, request: Request, team: int, ready: int) -> Assignment:
    machine, _, _, time, breaks, _ = request
    start, closing = staffed_from(week, machine, team, ready)
    if breaks == FIT and start + time > closing and not _has_room(week, machine, team, time):
        breaks = PAUSE
    while breaks != PAUSE and start < NEVER and start + time > closing:
        upkeep = week.hours[machine].upkeep
        if breaks == RUN and start + time <= timing.open_from(week, upkeep, start)[1]:
            return Assignment(team, start, start + time)
        start, closing = staffed_from(week, machine, team, closing)
    resumes = start
    while resumes < NEVER and resumes + time > closing:
        time -= closing - resumes
        resumes, closing = staffed_from(week, machine, team, closing)
    return (
        Assignment(team, start, resumes + time)
        if resumes < NEVER
        else Assignment(team, NEVER, NEVER)
    )


def _has_room(week: Week, machine: int, team: int, time: int) -> bool:
    """Whether some staffed span that repeats is long enough for work that must fit."""
    start = closing = week.regular_from
    while start <= week.regular_from + week.cycle:
        start, closing = staffed_from(week, machine, team, closing)
        if start + time <= closing:
            return True
    return False


def served_by(week: Week, request: Request, resources: Rows[HasFree], team: int) -> Assignment:
    """When a team would serve a request, once all its posts are free."""
    ready = request.ready
    for index in range(length(team)):
        ready = max(ready, free_for(week, request, week.offers[entry(team, index)], resources))
    return assignment_from(week, request, team, ready)


def suits(week: Week, machine: int, needs: int, team: int) -> bool:
    """Whether a team has a post of its own for each need, and is ever there with the machine."""
    for index in range(NEEDS):
        skill = entry(needs, index)
        offer = entry(team, index)
        if not week.first_offers[skill] <= offer < week.first_offers[skill + 1]:
            return False
        if offer and _is_taken(week, week.offers[offer].resource, team >> BITS * (index + 1)):
            return False
    return staffed_from(week, machine, team, week.regular_from)[0] < NEVER


def _is_taken(week: Week, post: int, team: int) -> bool:
    is_taken = False
    for index in range(length(team)):
        is_taken |= week.offers[entry(team, index)].resource == post
    return is_taken


def share_a_post(week: Week, team: int, other: int) -> bool:
    """Whether a post belongs to both teams."""
    is_shared = False
    for index in range(length(team)):
        is_shared |= _is_taken(week, week.offers[entry(team, index)].resource, other)
    return is_shared


def soonest(week: Week, needs: int, resources: Rows[HasFree], ready: int) -> int:
    """A quick bound on when some team can start: by then each skill is free and there, at least."""
    latest = ready
    for index in range(length(needs)):
        skill = entry(needs, index)
        first = NEVER
        for number in range(week.first_offers[skill], week.first_offers[skill + 1]):
            offer = week.offers[number]
            free = max(ready, resources[offer.resource].free)
            if offer.hours and free < first:
                free = timing.open_from(week, offer.hours, free)[0]
            first = min(first, free)
        latest = max(latest, first)
    return latest


def staff(week: Week, request: Request, resources: Rows[HasFree], preferred: int) -> Assignment:
    """The assignment of the preferred team if that suits, and otherwise of the best one."""
    if preferred and suits(week, request.machine, request.needs, preferred):
        return served_by(week, request, resources, preferred)
    return best_team(week, request, resources)


def stand_in(week: Week, request: Request, resources: Rows[HasFree], planned: int) -> Assignment:
    """The assignment of the `planned` team, unless another one would end sooner."""
    best = best_team(week, request, resources)
    if planned and planned != best.team:
        own = served_by(week, request, resources, planned)
        if own.end <= best.end:
            return own
    return best


def best_team(week: Week, request: Request, resources: Rows[HasFree]) -> Assignment:
    """The assignment of the team with which a request ends first.

    Of teams that end together, the one with the fewest skills is taken, which keeps a setter free
    for setups. After that it is the one that has idled least, which leaves the others' time to
    other work.
    """
    if not request.needs:
        return assignment_from(week, request, NOBODY, request.ready)
    if length(request.needs) == 1 and not week.has_hours:
        return _first_free(week, request, resources)
    if length(request.needs) == 1:
        return _completed(week, request, resources, NOBODY)[0]
    return _best_of_several(week, request, resources)


def _first_free(week: Week, request: Request, resources: Rows[HasFree]) -> Assignment:
    """The same for one need where nothing ever closes. Most searches spend their time here."""
    best = NOBODY
    start = idled = versatility = NEVER
    for number in range(week.first_offers[request.needs], week.first_offers[request.needs + 1]):
        offer = week.offers[number]
        free = free_for(week, request, offer, resources)
        since = max(request.ready, free)
        idles = since - free
        # These operators evaluate both sides, so that there is no branch to mispredict.
        is_plainer = (offer.versatility < versatility) | (
            (offer.versatility == versatility) & (idles < idled)
        )
        wins = (since < start) | ((since == start) & is_plainer)
        best = number if wins else best
        idled = idles if wins else idled
        versatility = offer.versatility if wins else versatility
        start = min(start, since)
    return Assignment(best, start, start + request.time)


def _best_of_several(week: Week, request: Request, resources: Rows[HasFree]) -> Assignment:
    best = Assignment(NOBODY, NEVER, NEVER)
    best_rank = NEVER, NEVER, NEVER
    firsts = week.first_offers
    for third in range(firsts[entry(request.needs, 2)], firsts[entry(request.needs, 2) + 1]):
        for second in range(firsts[entry(request.needs, 1)], firsts[entry(request.needs, 1) + 1]):
            if not _is_taken(week, week.offers[second].resource, third):
                assignment, rank = _completed(week, request, resources, packed(second, third, 0))
                if rank < best_rank:
                    best = assignment
                    best_rank = rank
    return best


def _completed(
    week: Week, request: Request, resources: Rows[HasFree], others: int
) -> tuple[Assignment, tuple[int, int, int]]:
    """The best assignment with these offers for all needs but the first, and how it ranks."""
    ready = request.ready
    versatility = sum_of_frees = 0
    for index in range(length(others)):
        offer = week.offers[entry(others, index)]
        ready = max(ready, free_for(week, request, offer, resources))
        versatility += offer.versatility
        sum_of_frees += resources[offer.resource].free
    best = Assignment(NOBODY, NEVER, NEVER)
    best_rank = NEVER, NEVER, NEVER
    best_hours = best_since = NONE
    skill = entry(request.needs, 0)
    for number in range(week.first_offers[skill], week.first_offers[skill + 1]):
        offer = week.offers[number]
        since = max(ready, free_for(week, request, offer, resources))
        is_too_late = since == NEVER or since + request.time > best.end
        if is_too_late or _is_taken(week, offer.resource, others):
            continue
        team = others << BITS | number
        # With the same hours as the best offer so far, the times need not be looked up again.
        if offer.hours == best_hours and since > best.start:
            continue
        if offer.hours == best_hours and since >= best_since:
            assignment = Assignment(team, best.start, best.end)
        else:
            assignment = assignment_from(week, request, team, since)
        rank = (
            assignment.end,
            versatility + offer.versatility,
            -sum_of_frees - resources[offer.resource].free,
        )
        if rank < best_rank and assignment.end < NEVER and _is_regular(week, request, team):
            best = assignment
            best_rank = rank
            best_hours = offer.hours
            best_since = since
    return best, best_rank


def _is_regular(week: Week, request: Request, team: int) -> bool:
    """A team that meets its machine only in overtime could never finish if it were delayed."""
    return not week.has_overtime or suits(week, request.machine, request.needs, team)


def left_to(week: Week, request: Request, free: int, claim: Assignment, is_rush: bool) -> int:
    """When a post that is `free` counts as free for a request, if a more urgent `claim` is due.

    It may serve the request first if that fills its wait. Otherwise the claim goes ahead.
    """
    begins = timing.open_time(week, request.machine, max(request.ready, free))
    gap = timing.open_time(week, request.machine, claim.start) - begins
    if timing.fills_gap(gap, request.time - gap, is_rush):
        return free
    return max(free, claim.end)


def awaited_until(week: Week, post: int, planned: int, free: int, left: int) -> int:
    """The time at which a post is `left` to a duty, or NEVER if the duty must not wait for that.

    On the lists of its `planned` team, a claim comes before the duty in the plan. Another post's
    claim may come later, and be waiting for this very duty.
    """
    return left if left == free or not planned or _is_taken(week, post, planned) else NEVER


def known_time(week: Week, machine: int, stated: int, true: int) -> int:
    """The time by which a team is chosen. Whether work fits a shift depends on its true time."""
    return true if week.hours[machine].breaks == FIT else stated


def staffed_time(week: Week, machine: int, team: int, start: int, end: int) -> int:
    """How many ticks from `start` to `end` are staffed."""
    if not team:
        return timing.open_time(week, machine, end) - timing.open_time(week, machine, start)
    total = 0
    while start < end:
        start, closing = staffed_from(week, machine, team, start)
        total += max(0, min(closing, end) - start)
        start = closing
    return total


def busy_time(week: Week, machine: int, team: int, start: int, end: int) -> int:
    """How long an operation has worked by `end`."""
    if week.hours[machine].breaks == RUN:
        return end - start
    return staffed_time(week, machine, team, start, end)


def busy_until(week: Week, machine: int, team: int, start: int, busy: int) -> int:
    """The time at which an operation has worked for `busy` ticks, which must be above 0."""
    if week.hours[machine].breaks == RUN:
        return start + busy
    return assignment_from(week, setup_request(machine, 0, start, busy), team, start).end


def work_cost(week: Week, machine: int, assignment: Assignment, busy: int) -> float:
    """What the energy of an operation costs, in readings. It draws none while it pauses."""
    team, start, end = assignment
    if not team or busy == end - start:
        price = metering.priced_open(week, machine, start, end, busy)
    else:
        price = 0.0
        while start < end:
            start, closing = staffed_from(week, machine, team, start)
            price += metering.priced(week, start, min(closing, end)) if start < end else 0.0
            start = closing
    return metering.reading(week.ratings[machine].power * price)


SUBROUTINES = (
    *(_assignment_in_shifts, _completed, _unattended, _has_room, suits, stand_in, _best_of_several),
    *(staffed_time, work_cost),
)
"""Compiled code calls these rules, and inlines all the others."""
