"""Compile or load the kernels before any clock starts, and say so when it takes a while."""

from functools import cache
from random import Random
from typing import Any

from numba.core import event

from ..scenarios import generate_shop
from ..scenarios.errors import log
from ..sim import Snapshot
from .directions import Compass
from .local_search import annealed, tabu
from .operators import block_search, random_chromosome
from .problem import Problem
from .settings import Budget


class _Announcer(event.Listener):  # type: ignore[misc]
    """Numba calls this when it compiles, and not when it finds the code in its cache."""

    has_spoken = False

    def on_start(self, _: Any) -> None:
        if not _Announcer.has_spoken:
            _Announcer.has_spoken = True
            log.info("Compiling the search for this computer. This happens once, for some 20 s.")

    def on_end(self, _: Any) -> None:
        pass


@cache
def compile_kernels(*, local_search: bool) -> None:
    problem, rng = Problem(Snapshot.of(generate_shop(2, 2, 2))), Random(0)
    with event.install_listener("numba:compile", _Announcer()):
        sample = random_chromosome(problem, rng)
        sample.fitness.values = problem.evaluate(sample)
        if local_search:
            compass, halt = Compass(problem), Budget().halt
            tabu(problem, sample, compass.towards(0), 1, 0, halt)
            annealed(problem, sample, compass.towards(0), compass.heat(1, 1, True), 1, 0, halt)
        else:
            block_search(problem, rng, problem.evaluate, [sample])
