"""The one desk that all of a board's tabs share: the day in force, a running search, an offer."""

import threading
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..optimizer import Monitor
from ..reports.display import summary
from ..scenarios import InputError, Shop
from ..sim import Plan, Snapshot
from ..sim.days.simulation import schedule_of
from ..sim.model.projection import project
from . import intake, views
from .actions import Action, SearchAction
from .day import Day, Proposal
from .remarks import listening, texts_of, worded
from .store import StaleError, Store

_GLIMPSE_SHARE = 0.15
"""Drawing the plans of a running search may take this share of its time."""


@dataclass
class _Task:
    """A search in a thread of its own, and the best that it has reported."""

    shop: Shop
    stop: threading.Event = field(default_factory=threading.Event)
    share: float = 0
    best: Mapping[str, float] = field(default_factory=dict)
    sketch: Callable[[], Plan] | None = None
    next_glimpse: float = 0
    _has_improved: bool = False

    def report(self, share: float, values: Mapping[str, float]) -> None:
        self.share = share
        self._has_improved = not self.best or [*values.values()] < [*self.best.values()]
        self.best = values if self._has_improved else self.best

    def show(self, sketch: Callable[[], Plan]) -> None:
        self.sketch = sketch if self._has_improved else self.sketch

    def glimpse(self) -> dict[str, Any] | None:
        """The view of a better plan than the page has seen, as SimPy runs it, if one is due."""
        began = time.monotonic()
        if not (sketch := self.sketch) or began < self.next_glimpse:
            return None
        self.sketch = None
        plan = schedule_of(project(Snapshot.of(self.shop), sketch()))
        view = views.plan_view(plan)
        self.next_glimpse = began + (time.monotonic() - began) / _GLIMPSE_SHARE
        return view


class Desk:
    """Carries out requests one at a time. Whatever is refused leaves the day as it was."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._lock = threading.RLock()
        self._task: _Task | None = None
        self._offer: Proposal | None = None
        self._offers_made = 0
        self._news: dict[str, Any] = {}
        """What the last request did: its changes, its remarks, or why it was refused."""

    def state(self) -> dict[str, Any]:
        """All that the page shows."""
        with self._lock:
            store = self.store
            day = store.day
            return {
                "revision": store.revision,
                "title": day and day.title,
                "undo": store.title_at(0) if store.title_at(-1) else None,
                "redo": store.title_at(1),
                "shop": day and views.shop_view(day),
                "plan": day and day.plan and views.plan_view(day.plan),
                "offer": self._offer_view(),
                "isSearching": self._task is not None,
                "news": self._news,
            }

    def progress(self) -> dict[str, Any]:
        """Enough for a page to know whether it is up to date, and how a search is going."""
        found: dict[str, Any] = {"revision": self.store.revision, "isSearching": False}
        if task := self._task:
            found |= {"isSearching": True, "share": task.share, "plan": task.glimpse()}
            found |= {
                "best": summary(task.best, task.shop),
                "lead": next(iter(task.best.values()), None),
            }
        return found

    def act(self, action: Action) -> dict[str, Any]:
        """Carry out an action. A search goes on after this has returned."""
        with self._lock:
            self._check(action.revision)
            day = self.day
            if isinstance(action, SearchAction):
                self._task = _Task(day.shop)
                self._offer = None
                self._news = {}
                threading.Thread(target=self._search, args=(action, day), daemon=True).start()
            else:
                with listening() as heard:
                    result = action.carry_out(day, Monitor())
                self._settle(result, texts_of(heard))
            return self.state()

    def stop(self) -> None:
        """End a running search with its best plan so far."""
        if task := self._task:
            task.stop.set()

    def step(self, revision: int, offset: int) -> dict[str, Any]:
        """Undo or redo."""
        with self._lock:
            self._check(revision)
            before = self.store.day
            title = self.store.title_at(max(0, offset))
            self.store.step(offset)
            self._tell(f"{'Redone' if offset > 0 else 'Undone'}: {title}", before, [])
            return self.state()

    def read(self, request: intake.Intake) -> intake.IntakeResult:
        """What would be understood of some files."""
        index = self.store.index
        return intake.read(request, index.choices, index.roles)

    def open(self, revision: int, request: intake.Intake) -> dict[str, Any]:
        """Put the shop or the plan in some files in force, and remember the choices for them."""
        reading = self.read(request)
        if not reading.day:
            raise reading.problems or InputError("nothing could be read")
        with self._lock:
            self._check(revision)
            index = self.store.index
            roles = {header: role for header, role in (index.roles | request.roles).items() if role}
            choices = index.choices | reading.lasting_choices
            self.store.accept(self.following(reading.day), roles=roles, choices=choices)
            self._tell(reading.day.title, None, [])
            return self.state()

    def following(self, day: Day) -> Day:
        """A newly opened shop, with the plan in force to start from if it is the same plant."""
        old = self.store.day and (self.store.day.plan or self.store.day.earlier)
        if day.plan or not old or old.shop.machine_ids != day.shop.machine_ids:
            return day
        shares_jobs = {row.job for row in old.operations} & {job.id for job in day.shop.jobs}
        return replace(day, earlier=old) if shares_jobs else day

    def choice(self, number: int, name: str) -> Day:
        """One of the days of the offer with this `number`."""
        offer = self._offer
        if not offer or number != self._offers_made or name not in offer.choices:
            raise StaleError("this choice is no longer open")
        return offer.choices[name]

    def take(self, revision: int, number: int, name: str | None) -> dict[str, Any]:
        """Put one of the offered days in force, or without a `name` none of them."""
        with self._lock:
            self._check(revision)
            if name is not None:
                self._settle(self.choice(number, name), [])
            elif number == self._offers_made:
                self._offer = None
            return self.state()

    @property
    def day(self) -> Day:
        """The day in force, for a request that cannot do without one."""
        if not (day := self.store.day):
            raise InputError("open a shop first")
        return day

    def _check(self, revision: int) -> None:
        if revision != self.store.revision:
            raise StaleError("the plan has changed in another tab, so this was not done")
        if self._task:
            raise StaleError("a search is running; stop it, or wait for it")

    def _search(self, action: SearchAction, day: Day) -> None:
        task = self._task
        assert task
        try:
            with listening() as heard:
                result = action.carry_out(day, Monitor(task.report, task.stop, task.show))
            with self._lock:
                self._settle(result, texts_of(heard))
        except InputError as error:
            self._news = {"problems": list(map(worded, error.lines))}
        except Exception as error:  # The page must not wait for ever.
            traceback.print_exc()
            self._news = {"problems": [f"Ambro has failed, and the plan is as it was: {error!r}"]}
        finally:
            self._task = None

    def _settle(self, result: Day | Proposal, remarks: list[str]) -> None:
        if isinstance(result, Proposal):
            self._offer = result
            self._offers_made += 1
            self._news = {"remarks": remarks}
            return
        before = self.store.day
        self.store.accept(result)
        self._tell(result.title, before, remarks)

    def _tell(self, title: str, before: Day | None, remarks: list[str]) -> None:
        old = before and before.plan
        new = self.day.plan
        changes = views.changes_view(old, new) if old and new else None
        self._offer = None
        self._news = {"title": title, "changes": changes, "remarks": remarks}

    def _offer_view(self) -> dict[str, Any] | None:
        if not self._offer:
            return None
        return views.offer_view(self._offer, self.day.planned) | {"number": self._offers_made}
