"""The day that follows when a shop, a plan or a file of bookings is opened."""

from dataclasses import replace

from ..facts.standing import last_time_in
from ..formats.tables.shop.reported import Reported
from ..planner.diary.book import Diary, Source
from ..planner.diary.facts import Bookings, Entry, Fact
from ..planner.diary.keeping import facts_in, reckoned
from ..planner.diary.rebasing import is_same_plant
from ..records.plans.pins import pins_of
from ..records.values import Number
from ..reports.display import counted
from ..scenarios import Front, Schedule, Shop
from ..sim import simulate
from .day import Day
from .telling import told


def with_shop(old: Day | None, title: str, reported: Reported, name: str) -> Day:
    """A shop that was read whole. Any bookings that came with it are from the file `name`."""
    assert reported.whole
    shop = reported.whole
    now = max(0, reported.standing.now) if reported.standing else 0
    facts = _facts(reported, shop, name, now, is_complete=True)
    terms = reported.centres, reported.finished_at, reported.learns
    source = Source(reported.exported, sorted(reported.implied), *terms, None, reported.for_lot)
    entries = tuple(Entry(number, fact, now) for number, fact in enumerate(facts, 1))
    diary = Diary(shop, source, entries, now)
    if old and is_same_plant(old.diary.shop, shop):
        return _told_what_stays(old, old.rebased(title, diary))
    return _told_what_stays(old, Day(title, reckoned(diary)))


def with_plan(old: Day | None, title: str, result: Schedule | Front) -> Day:
    """A saved schedule or front, as SimPy runs it. The facts of the same plant stay."""
    front = result if isinstance(result, Front) else None
    plan = simulate(result.pick("auto") if isinstance(result, Front) else result)
    if old and plan.shop == old.shop and not plan.has_past:
        pins = tuple(pins_of(plan, old.diary.shop))
        return replace(old.with_plan(title, plan), pins=pins, front=front)
    opened = Day.of(title, plan, front)
    if not (old and old.diary.entries and is_same_plant(old.diary.shop, plan.shop)):
        return _told_what_stays(old, opened)
    day = replace(old.rebased(title, opened.diary), pins=opened.pins)
    return _told_what_stays(old, day.carried_on(day.reckoning, [plan]))


def with_bookings(old: Day, name: str, reported: Reported, now: Number, is_complete: bool) -> Day:
    """The day with a file of bookings, and with any events that it has."""
    assert reported.whole
    facts = _facts(reported, reported.whole, name, now, is_complete)
    day = old.revised("", facts, now=now)
    return replace(day, title=told(facts[-1], day) if facts else f"Open {name}")


def _facts(reported: Reported, shop: Shop, name: str, now: Number, is_complete: bool) -> list[Fact]:
    facts = facts_in(reported.scenario, shop)
    if rows := reported.bookings:
        facts.append(Bookings(max(now, last_time_in(rows)), name, rows, is_complete))
    return facts


def _told_what_stays(old: Day | None, new: Day) -> Day:
    if not (old and (old.diary.entries or old.pins)):
        return new
    if not is_same_plant(old.diary.shop, new.diary.shop):
        return replace(new, remark="This is another plant, so the facts and pins stay with Undo.")
    facts = counted(len(new.diary.entries), "fact")
    return replace(new, remark=f"{facts} and {counted(len(new.pins), 'pin')} still hold.")
