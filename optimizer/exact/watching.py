"""Run a solver so that it can be stopped, while Ctrl-C stays Python's."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from ..evolution.budget import POLL_SECONDS, Budget

Result = TypeVar("Result")


def watched(solve: Callable[[], Result], interrupt: Callable[[], object], budget: Budget) -> Result:
    """Call `solve` in a thread, and `interrupt` it on an exception or when `budget` says stop."""
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solve)
        try:
            while wait([solving], POLL_SECONDS).not_done and not budget.is_stopped:
                pass
        finally:
            # A solver that is only just starting forgets an interrupt, so it is repeated.
            while not solving.done():
                interrupt()
                wait([solving], POLL_SECONDS)
        return solving.result()
