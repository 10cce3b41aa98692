"""Keeping a diary: entering, correcting and removing facts, and letting time pass."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...facts.standing import AllDoneError, Standing
from ...records.days.events import Repair, Review
from ...records.days.scenario import Scenario, all_jobs
from ...records.errors import InputError
from ...records.plans.schedule import Schedule, rows_in, span
from ...records.plant.shop import Shop
from ...records.record import remembered
from ...records.values import Number, from_ticks, to_ticks
from ...sim.days.history import last_event
from .assuming import assumed_rows
from .book import Assumed, Diary, Source, start_of
from .booked import identity_of
from .facts import (
    Amendment,
    Bookings,
    Entry,
    Fact,
    Happening,
    Overtime,
    Quantity,
    Report,
    Split,
    Took,
)
from .knowledge import Knowledge

_MOST_FOLLOWED = 20
"""A late fact changes what is assumed as far back as so many plans reach."""


class Reckoning(NamedTuple):
    """A `diary`, what it says, and the shop as it stands by that."""

    diary: Diary
    knowledge: Knowledge
    standing: Standing


@remembered
def reckoned(diary: Diary) -> Reckoning:
    """What follows from a diary. Raises `AllDoneError` if no work is left."""
    knowledge = Knowledge(diary)
    return Reckoning(diary, knowledge, knowledge.standing(diary.now, diary.assumed))


def replayed(diary: Diary, since: Number) -> Reckoning:
    """A diary whose assumed rows are brought up to date from the time `since` on."""
    knowledge = Knowledge(diary)
    diary = knowledge.diary = replace(diary, assumed=assumed_rows(knowledge, since))
    return Reckoning(diary, knowledge, knowledge.standing(diary.now, diary.assumed))


def revised(
    old: Reckoning,
    in_force: Schedule | None,
    added: Sequence[Fact] = (),
    removed: Iterable[int] = (),
    now: Number | None = None,
) -> Reckoning:
    """The diary with facts `added`, with the entries of some numbers `removed`, and at a new time.

    The plan `in_force` was followed until then. Raises `InputError` if a new fact does not fit the
    shop, or if no work is left.
    """
    diary = old.diary
    now = diary.now if now is None else from_ticks(to_ticks(now))
    dropped = {*removed, *_superseded(diary.entries, added)}
    entries = [entry for entry in diary.entries if entry.number not in dropped]
    first = 1 + max((entry.number for entry in diary.entries), default=0)
    there = {id(fact) for fact in added if any(entry.fact == fact for entry in entries)}
    new = [Entry(n, fact, now) for n, fact in enumerate(added, first) if id(fact) not in there]
    plans = [*diary.followed, *([in_force] if in_force else [])]
    followed = [plan for plan in plans if start_of(plan, diary) < now]
    times = [_first_effect(entry, old) for entry in new]
    times += [_first_effect(e, old, is_removed=True) for e in diary.entries if e.number in dropped]
    changes = replace(
        diary, entries=(*entries, *new), now=now, followed=tuple(followed[-_MOST_FOLLOWED:])
    )
    result = replayed(changes, min([diary.now, now, *times]))
    for entry in new:
        if cause := result.knowledge.void.get(entry.number):
            raise InputError(cause)
    return result


def _superseded(entries: Sequence[Entry], added: Sequence[Fact]) -> Iterator[int]:
    """A step has one report and one true time. Of the files that a new one holds, the last stays.

    So a wrong file can be removed again.
    """
    for fact in added:
        alike = [entry for entry in entries if type(entry.fact) is type(fact)]
        if isinstance(fact, Report | Took):
            for entry in alike:
                assert isinstance(entry.fact, Report | Took)
                if (entry.fact.job, entry.fact.later) == (fact.job, fact.later):
                    yield entry.number
        elif isinstance(fact, Bookings):
            again = set(map(identity_of, fact.rows))
            for entry in alike[:-1]:
                assert isinstance(entry.fact, Bookings)
                if again.issuperset(map(identity_of, entry.fact.rows)):
                    yield entry.number


def _first_effect(entry: Entry, old: Reckoning, is_removed: bool = False) -> Number:
    """A time before which an entry changes nothing that is assumed."""
    fact = entry.fact
    if isinstance(fact, Happening) and not isinstance(fact, Repair):
        return min(fact.time, entry.known)
    if isinstance(fact, Report | Took) and not is_removed and fact.job in old.knowledge.jobs:
        step = fact.job, len(old.knowledge.jobs[fact.job].operations) - fact.later
        works = (one.work for one in old.diary.assumed if one.work)
        starts = [span(row)[0] for row in works if (row.job, row.operation) == step]
        if isinstance(fact, Report):
            starts.append(fact.time if fact.start is None else fact.start)
        return min(starts, default=entry.known)
    if isinstance(fact, Overtime):
        return fact.start
    if isinstance(fact, Split) and not is_removed:
        return entry.known
    return entry.known if isinstance(fact, Amendment | Quantity) else 0


def facts_in(scenario: Scenario, shop: Shop) -> list[Fact]:
    """A scenario's events and true times as a diary's facts."""
    jobs = all_jobs(shop, scenario)
    facts: list[Fact] = [event for event in scenario.events if not isinstance(event, Review)]
    for true in scenario.times:
        later = len(jobs[true.job].operations) - true.operation
        facts.append(Took(true.job, later, true.time, true.factor))
    return facts


def diary_of(schedule: Schedule) -> Reckoning:
    """The diary of a timed schedule. Its events are the facts, and its last one is now."""
    scenario = schedule.scenario or Scenario()
    facts = facts_in(scenario, schedule.shop)
    entries = tuple(Entry(n, fact, getattr(fact, "time", 0)) for n, fact in enumerate(facts, 1))
    diary = Diary(schedule.shop, Source(interrupted=scenario.interrupted), entries)
    if not (now := last_event(schedule)):
        return reckoned(diary)
    rows = tuple(Assumed.of(row) for row in rows_in(schedule) if span(row)[0] < now)
    try:
        return reckoned(replace(diary, now=now, followed=(schedule,), assumed=rows))
    except AllDoneError:  # Its events are then still to come.
        return reckoned(diary)
