"""Compile or load all kernels before any clock starts, and say so when that takes a while.

Each kernel serves every shop, so the first search compiles all that any later one needs.
"""

import subprocess
import sys
import threading
import time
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
from ..memetic.kernels.justifying import anneal_packing
from ..memetic.kernels.passes import anneal_in_passes
from ..memetic.kernels.prioritising import prioritise
from ..memetic.kernels.routing import anneal_routing
from ..memetic.kernels.sweep import sweep
from ..memetic.kernels.tabu import tabu_search
from ..memetic.kernels.walk import anneal_plan
from ..problem.evaluator import evaluate
from ..timing.start_times import retime
from .budget import POLL_SECONDS

KERNELS: tuple[Kernel[..., Any], ...] = (
    *(evaluate, anneal_plan, prioritise),
    *(anneal_packing, anneal_routing, sweep, move_in_block, anneal_in_passes),
    *(retime, tabu_search, replicate),
)
"""A process compiles one kernel at a time, so two begin at either end. The quick kernels stand in
the middle, where both may come to compile the same one."""

compiling = threading.Event()
"""This is set during the first compilation, when a search has no plan to save yet."""


class _NotCached(Exception):
    """A kernel would have to be compiled."""


class _CacheOnly(event.Listener):  # type: ignore[misc]
    """Numba calls this when it compiles, and not when it finds the code in its cache."""

    def __init__(self) -> None:
        self.thread = threading.current_thread()

    def on_start(self, _: Any) -> None:
        """Break the compilation off, unless it is another thread's."""
        if threading.current_thread() is self.thread:
            raise _NotCached

    def on_end(self, _: Any) -> None:
        """Nothing needs doing after a compilation."""


@cache
def compile_kernels() -> None:
    """Make every kernel ready to run."""
    with suppress(_NotCached), event.install_listener("numba:compile", _CacheOnly()):
        return load(KERNELS)
    compiling.set()
    try:
        if evaluate.has_cache:
            log.info("Compiling the search for this computer. This is needed only once.")
            _fill_cache()
        else:
            log.warning(
                "No folder can keep the compiled search, so each run compiles it again. "
                "Set NUMBA_CACHE_DIR to a folder that can be written."
            )
        load(KERNELS)
    finally:
        compiling.clear()


def _fill_cache() -> None:
    """Compile in other processes. The compiler hears no Ctrl-C, but a process that waits does."""
    if getattr(sys, "frozen", False):
        return
    processes = []
    try:
        for direction in (1, -1)[: core_count()]:
            program = f"import {__name__} as this; this.load(this.KERNELS[::{direction}])"
            with suppress(OSError):
                command = [sys.executable, "-P", "-c", program]
                processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        # On Windows, Ctrl-C ends a sleep but not a wait for a process.
        while processes and all(process.poll() is None for process in processes):
            time.sleep(POLL_SECONDS)
    finally:
        for process in processes:
            process.kill()
            process.wait()


@collector_paused()
def load(kernels: Iterable[Kernel[..., Any]]) -> None:
    """Fetch kernels from the cache, or else compile them."""
    for kernel in kernels:
        _ = kernel.compiled
