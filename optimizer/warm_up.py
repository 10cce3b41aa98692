"""Compile or load the kernels before any clock starts, and say so when it takes a while."""

import subprocess
import sys
from contextlib import suppress
from functools import cache
from random import Random
from typing import Any, Literal

from msgspec.structs import replace
from numba.core import event

from ..scenarios import Processing, Tariff, generate_shop
from ..scenarios.collector import collector_paused
from ..scenarios.errors import log
from ..sim import Snapshot
from ..sim.compiled.jit import Effort, uncached
from ..sim.dispatching import earliest_completion
from ..sim.risk.executors import core_count
from ..sim.risk.trials import Trials
from ..sim.rules import metered
from .chromosome import Chromosome
from .genetic.operators import block_search, random_chromosome
from .memetic.assignments import AssignmentSearch
from .memetic.leads import is_led_by_dues
from .memetic.local_search import annealed, tabu
from .memetic.priorities import Dispatcher, Ranked
from .memetic.scales import Scales
from .memetic.screening import Screening, screening_applies
from .memetic.seeding import list_scheduled
from .memetic.timing import Timer
from .problem.encoding import Problem

Kind = Literal["plain", "week", "metered"]
"""Each kind of shop has kernels of its own, so that none pays for rules that it lacks."""


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    """Numba calls this when it compiles, and not when it finds the code in its cache.

    A process compiles one kernel at a time, so a second one fills the cache with half of them.
    """

    def __init__(self, wants_help: bool, kind: Kind) -> None:
        self.wants_help, self.kind, self.has_begun = wants_help, kind, False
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
            program = f"from {__name__} import _compile_other_half as run; run({self.kind!r})"
            command = [sys.executable, "-P", "-c", program]
            with suppress(OSError):
                self.helper = subprocess.Popen(command, stderr=subprocess.DEVNULL)

    def on_end(self, _: Any) -> None:
        pass


def kind_of(state: Snapshot) -> Kind:
    return "metered" if metered(state.site.week) else "week" if state.site.week else "plain"


def compile_for(problem: Problem, *, local_search: bool) -> None:
    """Compile all that a search of `problem` needs, and no more."""
    kind = kind_of(problem.state)
    compile_kernels(local_search=local_search, kind=kind)
    if local_search and is_led_by_dues(problem):
        _compile_dispatching(kind)
    if local_search and problem.waits_for:
        _compile_timing(kind)
    if local_search and screening_applies(problem):
        _compile_screening()


@cache
@collector_paused()
def compile_kernels(*, local_search: bool, kind: Kind) -> None:
    (problem, sample), listener = _sample(kind), _FirstCompilation(local_search, kind)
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
        _compile_other_half(kind)


@collector_paused()
def _compile_other_half(kind: Kind) -> None:
    problem, sample = _sample(kind)
    problem.evaluate(sample)
    scales = Scales(problem)
    aim = scales.annealing(scales.goal(scales.weights_for(0)), (1.0, 1.0), for_fleet=True)
    annealed(problem, sample, aim, Effort.of(1))


@cache
@collector_paused()
def _compile_dispatching(kind: Kind) -> None:
    (problem, _), listener = _sample(kind), _FirstCompilation(False, kind)
    scales = Scales(problem)
    dispatcher, goal = Dispatcher(problem, scales), scales.goal(scales.weights_for(0))
    with event.install_listener("numba:compile", listener):
        dispatcher.walk(Ranked(dispatcher.first), goal, (1.0, 1.0), 0.0, Effort.of(0))


@cache
@collector_paused()
def _compile_timing(kind: Kind) -> None:
    problem, sample = _sample(kind)
    with event.install_listener("numba:compile", _FirstCompilation(False, kind)):
        Timer(problem).timed(sample, Effort.of(0))


def compile_twin(state: Snapshot) -> None:
    _compile_twin(kind_of(state))


@cache
@collector_paused()
def _compile_twin(kind: Kind) -> None:
    state = _sample(kind)[0].state
    with event.install_listener("numba:compile", _FirstCompilation(False, kind)):
        Trials(state, Processing(), 1, "").outcomes(earliest_completion(state))


@cache
@collector_paused()
def _compile_screening() -> None:
    problem, sample = _sample("plain")
    sample.fitness.values = problem.evaluate(sample)
    with event.install_listener("numba:compile", _FirstCompilation(False, "plain")):
        Screening(problem, Scales(problem)).search([sample], Effort.of(0))


def _sample(kind: Kind) -> tuple[Problem, Chromosome]:
    shop = generate_shop(2, 2, 2, week=kind != "plain")
    shop = replace(shop, tariff=Tariff([(0, 1)]) if kind == "metered" else None)
    problem = Problem(Snapshot.of(shop))
    return problem, random_chromosome(problem, Random(0))
