"""How to search, and when to stop."""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..scenarios import InputError
from ..scenarios.errors import unknown
from ..scenarios.objectives import PAPER_OBJECTIVES, check_objectives
from .jit import unshared

Algorithm = Callable[[Any], None]
"""A function that changes the paper's toolbox, by registering other operators on it."""

ALGORITHM_NAMES = ("memetic", "insga2", "nsga2-ls", "nsga2", "nsga", "spea2")
EVALUATORS = ("compiled", "simpy")
DEFAULT_SECONDS = 10.0


@dataclass(frozen=True)
class Settings:
    """What a search optimises and how. Each `None` stands for the algorithm's own default."""

    objectives: Sequence[str] = PAPER_OBJECTIVES
    algorithm: str | Algorithm = "memetic"
    evaluator: str = "compiled"
    time_limit: float | None = None
    generations: int | None = None
    population: int | None = None
    crossover: float | None = None
    mutation: float | None = None
    seed: int = 0
    workers: int | None = None

    def __post_init__(self) -> None:
        names = [self.objectives] if isinstance(self.objectives, str) else self.objectives
        object.__setattr__(self, "objectives", tuple(names))
        check_objectives(self.objectives, "--objectives")
        if isinstance(self.algorithm, str) and self.algorithm not in ALGORITHM_NAMES:
            raise InputError(unknown("algorithm", self.algorithm, ALGORITHM_NAMES), "--algorithm")
        if self.evaluator not in EVALUATORS:
            raise InputError(unknown("evaluator", self.evaluator, EVALUATORS), "--evaluator")
        for name, low, high in (
            ("time_limit", 0, 10**7),
            ("generations", 0, 10**9),
            ("population", 2, 10**4),
            ("crossover", 0, 1),
            ("mutation", 0, 1),
            ("seed", 0, 2**63 - 1),
            ("workers", 1, 1024),
        ):
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{value} is not between {low} and {high:,}", flag)


@dataclass(frozen=True)
class Monitor:
    """Lets a caller watch searches, and end them early with their best plans so far.

    After each generation `report` gets the share of the budget spent and the best values.
    """

    report: Callable[[float, Mapping[str, float]], None] | None = None
    stop: threading.Event = field(default_factory=threading.Event)


class Budget:
    """Seconds, generations or both. Kernels poll `halt`, so that they end in mid-generation."""

    def __init__(
        self,
        seconds: float | None = None,
        generations: int | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.seconds, self.generations = seconds, generations
        self.stop = stop or threading.Event()
        self.generation = 0
        self.halt = unshared(0)
        self._began = time.perf_counter()

    @property
    def seconds_left(self) -> float:
        spent = time.perf_counter() - self._began
        return math.inf if self.seconds is None else self.seconds - spent

    @property
    def progress(self) -> float:
        shares = [0.0]
        if self.seconds is not None:
            shares.append(1 - self.seconds_left / self.seconds if self.seconds else 1)
        if self.generations is not None:
            shares.append(self.generation / self.generations if self.generations else 1)
        return min(1.0, max(shares))

    def is_cut_off(self) -> bool:
        if self.seconds_left <= 0 or self.stop.is_set():
            self.halt[0] = 1
        return bool(self.halt[0])

    def is_over(self) -> bool:
        return self.is_cut_off() or self.progress >= 1
