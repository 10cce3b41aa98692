"""Compile or load the kernels before any clock starts, and say so when it takes a while."""

import subprocess
import sys
from contextlib import suppress
from functools import cache
from random import Random
from typing import Any

from numba.core import event

from ..scenarios import generate_shop
from ..scenarios.collector import collector_paused
from ..scenarios.errors import log
from ..sim import Snapshot
from ..sim.risk.executors import core_count
from .chromosome import Chromosome
from .genetic.operators import block_search, random_chromosome
from .jit import Effort, uncached
from .memetic.assignments import AssignmentSearch
from .memetic.leads import is_led_by_dues
from .memetic.local_search import annealed, tabu
from .memetic.priorities import Dispatcher, Ranked
from .memetic.scales import Scales
from .memetic.screening import Screening, screening_applies
from .memetic.seeding import list_scheduled
from .memetic.timing import Timer
from .problem.encoding import Problem


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    """Numba calls this when it compiles, and not when it finds the code in its cache.

    A process compiles one kernel at a time, so a second one fills the cache with half of them.
    """

    def __init__(self, wants_help: bool, has_week: bool) -> None:
        self.wants_help, self.has_week, self.has_begun = wants_help, has_week, False
        self.helper: subprocess.Popen[bytes] | None = None

    def on_start(self, _: Any) -> None:
        if self.has_begun:
            return
        self.has_begun = True
        if uncached:
            log.warning(
                "No folder can keep the compiled search, so each run compiles it again. "
                "Set NUMBA_CACHE_DIR to a folder that can be written."
            )
            return
        log.info("Compiling the search for this computer. This is needed only once.")
        if self.wants_help and core_count() > 1 and not getattr(sys, "frozen", False):
            program = f"from {__name__} import _compile_other_half as run; run({self.has_week})"
            command = [sys.executable, "-P", "-c", program]
            with suppress(OSError):
                self.helper = subprocess.Popen(command, stderr=subprocess.DEVNULL)

    def on_end(self, _: Any) -> None:
        pass


def compile_for(problem: Problem, *, local_search: bool) -> None:
    """Compile all that a search of `problem` needs, and no more."""
    has_week = problem.arrays.week is not None
    compile_kernels(local_search=local_search, has_week=has_week)
    if local_search and is_led_by_dues(problem):
        _compile_dispatching(has_week)
    if local_search and problem.waits_for:
        _compile_timing(has_week)
    if local_search and screening_applies(problem):
        _compile_screening()


@cache
@collector_paused()
def compile_kernels(*, local_search: bool, has_week: bool = False) -> None:
    """Shops with calendars or setups have kernels of their own, so that others pay nothing."""
    (problem, sample), listener = _sample(has_week), _FirstCompilation(local_search, has_week)
    with event.install_listener("numba:compile", listener):
        if not local_search:
            sample.fitness.values = problem.evaluate(sample)
            block_search(problem, Random(0), problem.evaluate, [sample])
            return
        tabu(problem, sample, None, Effort.of(1))
        list_scheduled(problem, Random(0))
        AssignmentSearch(problem, 1.0).search(1, 0)
        if listener.helper:
            listener.helper.wait()
        listener.wants_help = False
        _compile_other_half(has_week)


@collector_paused()
def _compile_other_half(has_week: bool) -> None:
    problem, sample = _sample(has_week)
    problem.evaluate(sample)
    scales = Scales(problem)
    aim = scales.annealing(scales.goal(scales.weights_for(0)), (1.0, 1.0), for_fleet=True)
    annealed(problem, sample, aim, Effort.of(1))


@cache
@collector_paused()
def _compile_dispatching(has_week: bool) -> None:
    (problem, _), listener = _sample(has_week), _FirstCompilation(False, has_week)
    scales = Scales(problem)
    dispatcher, goal = Dispatcher(problem, scales), scales.goal(scales.weights_for(0))
    with event.install_listener("numba:compile", listener):
        dispatcher.walk(Ranked(dispatcher.first), goal, (1.0, 1.0), 0.0, Effort.of(0))


@cache
@collector_paused()
def _compile_timing(has_week: bool) -> None:
    problem, sample = _sample(has_week)
    with event.install_listener("numba:compile", _FirstCompilation(False, has_week)):
        Timer(problem).timed(sample, Effort.of(0))


@cache
@collector_paused()
def _compile_screening() -> None:
    problem, sample = _sample(has_week=False)
    sample.fitness.values = problem.evaluate(sample)
    with event.install_listener("numba:compile", _FirstCompilation(False, False)):
        Screening(problem, Scales(problem)).search([sample], Effort.of(0))


def _sample(has_week: bool) -> tuple[Problem, Chromosome]:
    problem = Problem(Snapshot.of(generate_shop(2, 2, 2, week=has_week)))
    return problem, random_chromosome(problem, Random(0))
