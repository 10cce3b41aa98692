"""The one desk that all of a board's tabs share: the day in force, a running search, an offer."""

import threading
import traceback
from typing import Any

from ..optimizer import Monitor
from ..scenarios import InputError
from . import downloads, intake, views
from .day import Day, Outcome, Proposal, Search
from .moving import MoveAction
from .offers import CARRY_ON, with_offer
from .remarks import listening, texts_of, worded
from .requests import Action
from .store import StaleError, Store
from .uploads import Intake
from .watching import Watch


class Desk:
    """Carries out requests one at a time. Whatever is refused leaves the day as it was."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._lock = threading.RLock()
        self._searching = threading.Lock()
        self._watch: Watch | None = None
        self._offer: Proposal | None = None
        self._offers_made = 0
        self._rehearsed: tuple[Action, Outcome] | None = None
        self._said: set[str] = set()
        self._news: dict[str, Any] = {}
        """What the last request did: its changes, its remarks, or why it was refused."""

    def state(self) -> dict[str, Any]:
        """All that the page shows."""
        with self._lock:
            store = self.store
            day = store.day
            offer = self._offer and views.offer_view(self._offer, self.day)
            return {
                "revision": store.revision,
                "title": day and day.title,
                "undo": store.title_at(0) if store.title_at(-1) else None,
                "redo": store.title_at(1),
                "shop": day and views.shop_view(day),
                "facts": day and views.facts_view(day),
                "plan": day and day.plan and views.plan_view(day),
                "offer": offer and offer | {"number": self._offers_made},
                "isSearching": self._watch is not None,
                "isWaiting": bool(self._watch and not self._watch.is_optional),
                "news": self._news,
                "warnings": store.warnings,
                "recipeFiles": downloads.recipe_files(store.index.recipe),
            }

    def progress(self) -> dict[str, Any]:
        """Enough for a page to know whether it is up to date, and how a search is going."""
        watch = self._watch
        found = {"revision": self.store.revision, "isSearching": watch is not None}
        return found | (watch.progress() if watch else {})

    def act(self, action: Action) -> dict[str, Any]:
        """Carry out an action. A search goes on after this has returned."""
        with self._lock:
            self._check(action.revision)
            with listening() as heard:
                outcome = self._outcome_of(action)
            self._settle(outcome, texts_of(heard))
            return self.state()

    def landing(self, move: MoveAction) -> dict[str, Any]:
        """Where a step that is being dragged would land, and what holds it."""
        start, hindrance = move.prospect(self.day)
        return {"start": start, "hindrance": hindrance}

    def rehearse(self, move: MoveAction) -> dict[str, Any]:
        """What a move would do to the orders. If it is then asked for, it is ready at once."""
        with self._lock:
            self._check(move.revision)
            outcome = self._outcome_of(move)
            self._rehearsed = move, outcome
            if not isinstance(outcome, Day):
                return {"effect": ""}
            warnings = views.plan_view(outcome)["warnings"]
            changes = views.changes_view(self.day.planned, outcome) or {}
            return {"effect": "\n".join([changes.get("headline", ""), *warnings])}

    def stop(self) -> None:
        """End a running search with its best plan so far."""
        if watch := self._watch:
            watch.stop.set()

    def close(self) -> None:
        """End a running search, and drop its result."""
        self.stop()
        self._watch = None

    def step(self, revision: int, offset: int) -> dict[str, Any]:
        """Undo or redo."""
        with self._lock:
            self._check(revision)
            before = self.store.day
            title = self.store.title_at(max(0, offset))
            self.store.step(offset)
            self._tell(f"{'Redone' if offset > 0 else 'Undone'}: {title}", before, [])
            return self.state()

    def read(self, request: Intake) -> intake.IntakeResult:
        """What would be understood of some files."""
        return intake.read(request, self.store.day, self.store.index)

    def open(self, revision: int, request: Intake, seconds: float = 0) -> dict[str, Any]:
        """Put what some files hold in force, and remember the choices for them.

        If that carries the plan on, an offer is searched for so many `seconds`.
        """
        with self._lock:
            reading = self.read(request)
            if not (day := reading.day):
                raise reading.problems or InputError("nothing could be read")
            self._check(revision)
            self._said.clear()
            self._settle(with_offer(day, seconds * reading.is_news), [], **reading.notes)
            return self.state()

    def choice(self, number: object, name: str) -> Day:
        """One of the days of the offer with this `number`."""
        offer = self._offer
        if not offer or str(number) != str(self._offers_made) or name not in offer.choices:
            raise StaleError("this choice is no longer open")
        return offer.choices[name]

    def take(self, revision: int, number: int, name: str | None) -> dict[str, Any]:
        """Put one of the offered days in force, or without a `name` none of them."""
        with self._lock:
            self._check(revision)
            chosen = name is not None and self.choice(number, name)
            if chosen and name != CARRY_ON:
                self._settle(chosen, [])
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
        if self._watch and not self._watch.is_optional:
            raise StaleError("a search is running; stop it, or wait for it")

    def _outcome_of(self, action: Action) -> Outcome:
        if self._rehearsed and self._rehearsed[0] == action:
            return self._rehearsed[1]
        return action.carry_out(self.day)

    def _settle(self, outcome: Outcome, remarks: list[str], **notes: object) -> None:
        # Each change works the facts out again, and would repeat what was said of earlier ones.
        remarks = [remark for remark in remarks if remark not in self._said]
        self._said.update(remarks)
        if isinstance(outcome, str):
            self._news = {"title": "No change", "remarks": [outcome]}
        elif isinstance(outcome, Proposal):
            self.close()
            self._offer = outcome
            self._offers_made += 1
            self._news = self._news | {"remarks": [*self._news.get("remarks", ()), *remarks]}
        elif isinstance(outcome, Search):
            self._begin(outcome, remarks, notes)
        else:
            self._put_in_force(outcome, remarks, notes)

    def _put_in_force(self, day: Day, remarks: list[str], notes: dict[str, object]) -> None:
        before = self.store.day
        self.store.accept(day, **notes)
        self.store.warnings = []
        self._tell(day.title, before, [*filter(None, [day.remark]), *remarks])

    def _tell(self, title: str, before: Day | None, remarks: list[str]) -> None:
        self.close()
        old = before and before.plan
        day = self.store.day
        changes = views.changes_view(old, day) if old and day and day.plan else None
        self._offer = self._rehearsed = None
        self._news = {"title": title, "changes": changes, "remarks": remarks}

    def _begin(self, search: Search, remarks: list[str], notes: dict[str, object]) -> None:
        if search.saved:
            self._put_in_force(search.saved, remarks, notes)
        else:
            self.close()
            self._offer = None
            self._news = {}
        self._watch = Watch(self.day, is_optional=bool(search.saved))
        threading.Thread(target=self._search, args=(search, self._watch), daemon=True).start()

    def _search(self, search: Search, watch: Watch) -> None:
        problems = []
        try:
            with self._searching, listening() as heard:  # An abandoned search may still be ending.
                if watch is not self._watch:
                    return
                outcome = search.run(Monitor(watch.report, watch.stop, watch.show))
            with self._lock:
                if watch is self._watch:
                    self._settle(outcome, texts_of(heard))
        except InputError as error:
            problems = list(map(worded, error.lines))
        except Exception as error:  # The page must not wait for ever.
            traceback.print_exc()
            problems = [f"Ambro has failed, and the plan is as it was: {error!r}"]
        with self._lock:
            if watch is self._watch:
                self._news = self._news | {"problems": problems}
                self._watch = None
