"""A search that runs in a thread of its own, as the page sees it."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..planner.pins import first_state
from ..sim import Plan
from ..sim.days.simulation import schedule_of
from ..sim.model.projection import project
from . import views
from .day import Day
from .figures import best_told

_GLIMPSE_SHARE = 0.15
"""Drawing the plans of a running search may take this share of its time."""


@dataclass
class Watch:
    """The best that a search on a `day` has reported. Any change ends one that `is_optional`."""

    day: Day
    is_optional: bool
    stop: threading.Event = field(default_factory=threading.Event)
    share: float = 0
    best: Mapping[str, float] = field(default_factory=dict)
    sketch: Callable[[], Plan] | None = None
    next_glimpse: float = 0
    _has_improved: bool = False

    def report(self, share: float, values: Mapping[str, float]) -> None:
        """Take in the search's progress."""
        self.share = share
        self._has_improved = not self.best or [*values.values()] < [*self.best.values()]
        self.best = values if self._has_improved else self.best

    def show(self, sketch: Callable[[], Plan]) -> None:
        """Take in the way to the plan that was last reported."""
        self.sketch = sketch if self._has_improved else self.sketch

    def progress(self) -> dict[str, Any]:
        """How far the search is, and its best plan if the page has not seen that."""
        best = self.best
        values = {"best": best_told(best, self.day.shop), "lead": next(iter(best.values()), None)}
        return values | {"share": self.share, "plan": self._glimpse()}

    def _glimpse(self) -> dict[str, Any] | None:
        began = time.monotonic()
        if not (sketch := self.sketch) or began < self.next_glimpse:
            return None
        self.sketch = None
        plan = schedule_of(project(first_state(self.day.shop), sketch()))
        view = views.plan_view(self.day.with_plan("", plan))
        self.next_glimpse = began + (time.monotonic() - began) / _GLIMPSE_SHARE
        return {**view, "warnings": []}  # The pins get their places at the end.
