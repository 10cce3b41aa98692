"""The one way from a shop, the facts and a time to the shop as it stands at that time.

Facts are first matched to the shop's operations (`entries.py`). They give each job's progress
(`progress.py`), and say what is running (`running.py`). The jobs are then cut down to what is left
(`jobs.py`), and the machines, people and vehicles are brought up to date (`equipment.py`).
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from ..records import limits
from ..records.days.bookings import FINISHED_AT, Booking, check_finished_at
from ..records.days.events import Event
from ..records.days.scenario import Interruption, Scenario
from ..records.days.true_times import TrueTime
from ..records.errors import InputError, log
from ..records.options import option
from ..records.plans.schedule import AnyRow, Setup, Trip, Work, span
from ..records.plant.orders import order_of
from ..records.plant.parts import CANCELLED_PARTS, unneeded_parts
from ..records.plant.shop import Shop
from ..records.values import Number, check_moment, from_ticks, to_ticks
from ..reports.display import counted, some, when
from .entries import Ledger, LeftOut
from .equipment import Equipment
from .jobs import Remainders
from .learning.correcting import Learned, learned
from .orders import OrderBook
from .progress import Exported, Progress, Terms
from .running import running_work
from .shifting import moved_on

Fact = Booking | Event | TrueTime | AnyRow
Kind = TypeVar("Kind")


class AllDoneError(InputError):
    """A shop has no work left at the time for which it was asked."""


class Standing(NamedTuple):
    """The `shop` as it stands, and what the facts say beyond that.

    `progress` has every job that is not cancelled, on the clock of the first shop. On that clock
    it is `now`.
    """

    shop: Shop
    now: Number
    progress: Mapping[str, Progress]
    booked: int
    """How many bookings have begun by now, with those that are `left_out`."""
    left_out: Sequence[LeftOut]
    learned: Learned | None = None
    """What the bookings say of times, unless there are none or that was not asked for."""


def shop_at(
    shop: Shop,
    facts: Iterable[Fact],
    now: float | None = None,
    *,
    finished_at: float = FINISHED_AT,
    interrupted: Interruption = "resume",
    learn: bool = True,
) -> Shop:
    """The shop as it stands at the time `now`, with that as its time 0.

    `facts` are bookings, events and true times, in any order. The timed rows of a schedule are
    facts too, and exact ones: `interrupted` says what is left of work that they show cut short.
    Only what is known by `now` counts, which by default is the last time in the facts. An operation
    is finished once the share `finished_at` of its pieces is booked.

    If the bookings hold at least 30 finished operations, each time becomes the mean that they lead
    one to expect, and each machine gets its `spread`. To keep the stated times, do not `learn`.

    Finished and cancelled jobs are gone, and the others have the work that is left of them. Dates,
    calendars and prices keep their wall-clock times. Bookings that do not fit the shop are left
    out with a warning. Raises `InputError` if none fits, if an event does not, or if no work is
    left.
    """
    standing = standing_at(shop, facts, now, Terms(finished_at, interrupted, learns=learn))
    if standing.left_out:
        log.warning("%s", left_out_told(standing.left_out))
    return standing.shop


def standing_at(
    shop: Shop, facts: Iterable[Fact | Exported], now: float | None, terms: Terms
) -> Standing:
    """The same as `shop_at`, with each job's progress and the bookings that were left out."""
    facts = list(facts)
    _check(facts, terms)
    bookings = _among(facts, Booking)
    limits.at_most(len(bookings), limits.BOOKINGS, "bookings")
    others = [fact for fact in facts if not isinstance(fact, Booking)]
    now = last_time_in(facts) if now is None else now
    check_moment(abs(now), option("now"))
    tick = to_ticks(now)
    events: list[Event] = [fact for fact in others if isinstance(fact, Event)]
    orders = OrderBook(shop, events, _among(others, TrueTime), tick)
    lesson = learned(shop, orders, bookings, tick) if terms.learns and bookings else None
    if lesson and lesson.is_learned:
        shop = lesson.shop
        orders = OrderBook(shop, events, _among(others, TrueTime), tick)
    ledger = Ledger(shop, orders, tick)
    trips = [trip for trip in _among(others, Trip) if to_ticks(span(trip)[0]) < tick]
    rows = [fact for fact in others if isinstance(fact, Work | Setup)]
    ledger.enter_rows(rows, trips, terms.interrupted)
    ledger.enter_bookings(bookings)
    progress = _progress(ledger, trips, _among(others, Exported), terms)
    remainders = Remainders(shop, ledger)
    for part in {*_unneeded(progress, remainders), *_used_up(progress, terms)}:
        del progress[part]
    left = {name: own for name, own in progress.items() if remainders.is_left(own)}
    if not left:
        raise AllDoneError(f"all work is done by {when(now, shop)}", option("now"))
    running = running_work(shop, ledger, left)
    _warn_of_idle_steps(left, running)
    equipment = Equipment(shop, ledger, left, running)
    jobs = [
        remainders.rest_of(own, running.get(name), equipment.prepared.get(name), left)
        for name, own in left.items()
    ]
    for machine, since in sorted(ledger.down_since.items()):
        text = "%s is booked as down since %s, and is planned as free; say for how long as an event"
        log.warning(text, machine, when(from_ticks(since), shop))
    today = replace(
        shop,
        **moved_on(shop, tick),
        jobs=jobs,
        machines=equipment.machines(jobs),
        setups=equipment.setups,
        crew=equipment.crew(),
        transport=equipment.transport(trips),
    )
    return Standing(today, from_ticks(tick), progress, ledger.booked, ledger.left_out, lesson)


def last_time_in(facts: Iterable[Fact | Exported]) -> Number:
    """The last time that any fact names, or 0."""
    times: list[Number | None] = []
    for fact in facts:
        if isinstance(fact, (Booking, AnyRow)):
            times += fact.start, fact.end
        elif isinstance(fact, Event):
            times.append(fact.time)
    return max((time for time in times if time is not None), default=0)


def left_out_told(left_out: Sequence[LeftOut]) -> str:
    """How many bookings were left out, and for which causes."""
    counts = Counter(misfit.cause for misfit in left_out)
    causes = "; ".join(f"{cause}: {count}" for cause, count in counts.most_common())
    return f"{counted(len(left_out), 'booking')} left out ({causes})"


def _check(facts: Sequence[object], terms: Terms) -> None:
    check_finished_at(terms.finished_at, option("finished_at"))
    Scenario(interrupted=terms.interrupted)
    for index, fact in enumerate(facts):
        if not isinstance(fact, (Fact, Exported)):
            raise InputError(f"a {type(fact).__name__} is no fact", f"facts[{index}]")
        if isinstance(fact, AnyRow) and (fact.start is None or fact.end is None):
            raise InputError("a schedule's row is a fact only with its times", f"facts[{index}]")


def _among(facts: Sequence[object], kind: type[Kind]) -> list[Kind]:
    return [fact for fact in facts if isinstance(fact, kind)]


def _progress(
    ledger: Ledger, trips: Sequence[Trip], exported: Sequence[Exported], terms: Terms
) -> dict[str, Progress]:
    trips_of = defaultdict(list)
    for trip in trips:
        trips_of[trip.job].append(trip)
    exported_of = defaultdict(list)
    for fact in exported:
        for own in fact.for_lots(ledger.orders.lots.get(fact.job, ())):
            exported_of[own.job].append(own)
    return {
        name: Progress(job, ledger, trips_of[name], exported_of[name], terms)
        for name, job in ledger.orders.jobs.items()
        if name not in ledger.orders.cancelled
    }


def _unneeded(progress: Mapping[str, Progress], remainders: Remainders) -> list[str]:
    """The parts that go with their cancelled assemblies."""
    orders = remainders.orders
    finished = {
        name
        for name, own in progress.items()
        if not own.has_work and not remainders.needs_delivery(own.place)
    }
    wanted = finished | {name for name, job in orders.jobs.items() if job.due is not None}
    after = {name: job.after for name, job in orders.jobs.items()}
    if parts := unneeded_parts(after, orders.cancelled, wanted):
        log.warning(CANCELLED_PARTS, some(parts))
    return parts


def _used_up(progress: Mapping[str, Progress], terms: Terms) -> list[str]:
    """The implied parts that nobody booked, but that have gone into their assemblies already."""
    assembled = {name for name, own in progress.items() if own.done and own.is_reported}
    booked = {
        name
        for name, own in progress.items()
        if order_of(own.job) not in terms.implied or own.entries
    }
    after = {name: [p for p in own.job.after if p in progress] for name, own in progress.items()}
    return unneeded_parts(after, assembled, booked)


def _warn_of_idle_steps(jobs: Mapping[str, Progress], running: Container[str]) -> None:
    """Name the jobs that a list of orders calls running, and that the plan cannot take so."""
    idle = [
        name
        for name, own in jobs.items()
        if name not in running
        and any(f.is_running and f.operation >= own.done for f in own.exported)
    ]
    if idle:
        cause = "an earlier step is unfinished or the machine is taken"
        log.warning("listed as running, but planned as waiting, since %s: %s", cause, some(idle))
