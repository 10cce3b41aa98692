"""Compile or load all kernels before any clock starts, and say so when that takes a while.

Each kernel serves every shop, so the first search compiles all that any later one needs.
"""

import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core import event

from ...records.collector import collector_paused
from ...records.errors import log
from ...sim.compiled.event_loop import replicate
from ...sim.compiled.jit import Kernel
from ...sim.risk.executors import core_count
from ..genetic.blocks import move_in_block
from ..memetic.kernels.prioritising import prioritise
from ..memetic.kernels.routing import sift
from ..memetic.kernels.sweep import sweep
from ..memetic.kernels.tabu import tabu_search
from ..memetic.kernels.walk import anneal_plan
from ..problem.evaluator import evaluate
from ..timing.start_times import retime

Kernels = tuple[Kernel[..., Any], ...]
FIRST_HALF: Kernels = (evaluate, anneal_plan, sift, sweep, prioritise)
SECOND_HALF: Kernels = (replicate, tabu_search, retime, move_in_block)
"""A process compiles one kernel at a time, so a second process fills the cache with these."""


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    """Numba calls this when it compiles, and not when it finds the code in its cache."""

    def __init__(self) -> None:
        self.has_begun = False
        self.helper: subprocess.Popen[bytes] | None = None

    def on_start(self, _: Any) -> None:
        """Tell the user, and start the second process."""
        if self.has_begun:
            return
        self.has_begun = True
        if not evaluate.has_cache:
            log.warning(
                "No folder can keep the compiled search, so each run compiles it again. "
                "Set NUMBA_CACHE_DIR to a folder that can be written."
            )
            return
        log.info("Compiling the search for this computer. This is needed only once.")
        if core_count() > 1 and not getattr(sys, "frozen", False):
            program = f"import {__name__} as this; this.load(this.SECOND_HALF)"
            with suppress(OSError):
                command = [sys.executable, "-P", "-c", program]
                self.helper = subprocess.Popen(command, stderr=subprocess.DEVNULL)

    def on_end(self, _: Any) -> None:
        """Nothing needs doing after a compilation."""


@cache
def compile_kernels() -> None:
    """Make every kernel ready to run."""
    listener = _FirstCompilation()
    with event.install_listener("numba:compile", listener):
        load(FIRST_HALF)
        if listener.helper:
            listener.helper.wait()
        load(SECOND_HALF)


@collector_paused()
def load(kernels: Iterable[Kernel[..., Any]]) -> None:
    """Fetch kernels from the cache, or else compile them."""
    for kernel in kernels:
        _ = kernel.compiled
