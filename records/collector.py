"""Keeping Python's garbage collector from wasting time."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the collector, which would spend seconds on the objects of a compiler or a workbook."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def skip_collection_at_exit() -> None:
    """Spare the process a last collection, which takes a second once Numba is loaded.

    All files are closed by then, so nothing depends on it.
    """
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
