"""The runs of a study. Each is saved as it ends, so that a study resumes where it was stopped."""

import hashlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...scenarios import InputError, Scenario, Shop
from ...scenarios.errors import in_file, log
from ...scenarios.formats.documents import parse_json, to_json, to_tree
from ...scenarios.formats.files import decode, read_bytes, write_bytes
from ...scenarios.objectives import choose
from ...sim import Snapshot, simulate
from ...sim.floor.model import project
from ...sim.floor.simulation import schedule_of
from ...sim.risk.executors import warn_if_unstaffed
from ..algorithms import Algorithm
from ..chromosome import Chromosome
from ..evolution import search
from ..jit import Floats
from ..problem.encoding import Problem
from ..rescheduling.policy import Rescheduler
from ..settings import Settings
from ..warm_up import compile_kernels

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Run:
    """One search, which under a `scenario` goes on with `later` at each event."""

    label: str
    shop: Shop
    scenario: Scenario | None
    first: Settings
    later: Settings

    def describe(self) -> dict[str, Any]:
        """All that decides the result."""
        described = {
            "shop": _digest(to_json(to_tree(self.shop))),
            "scenario": self.scenario and _digest(to_json(to_tree(self.scenario))),
        }
        for prefix, settings in (("", self.first), ("rescheduling ", self.later)):
            values = vars(settings) | {"algorithm": _identity(settings.algorithm)}
            described |= {prefix + key: str(value) for key, value in values.items()}
        return described

    def front(self) -> list[list[float]]:
        """The objectives of the last search's front: for the whole day, if there were events."""
        problem = Problem(Snapshot.of(self.shop), self.first.objectives)
        found = search(problem, self.first)
        if self.scenario:
            best = found[choose([c.score._asdict() for c in found], problem.objectives, "balanced")]
            policy = _Observed(rush="exclusive", **vars(self.later))
            simulate(
                schedule_of(project(problem.state, problem.decode(best))), self.scenario, policy
            )
            found = list(policy.last_front) or found
        return [list(chromosome.fitness.values) for chromosome in found]


class _Observed(Rescheduler):
    last_front: Sequence[Chromosome] = ()

    def _front(
        self, problem: Problem, settings: Settings, starts: list[Chromosome]
    ) -> list[Chromosome]:
        front = self.last_front = super()._front(problem, settings, starts)
        return front


def fronts_of(
    runs: Sequence[Run], folder: Path, executor: Executor | None, progress: Progress | None
) -> dict[str, Floats]:
    """Each run's front by its label. Only this process touches `folder`."""
    fronts = {run.label: saved for run in runs if (saved := _saved(run, folder)) is not None}
    waiting = [run for run in runs if run.label not in fronts]
    if fronts:
        log.info("Resuming: %d of %d runs are already in %s", len(fronts), len(runs), folder)
    kinds = {(run.first.is_memetic, id(run.shop)): run for run in waiting}
    for run in kinds.values():  # Once here, and not in each local worker.
        has_week = Snapshot.of(run.shop).site.week is not None
        compile_kernels(local_search=run.first.is_memetic, has_week=has_week)
    if executor:
        warn_if_unstaffed(executor)
        futures = {executor.submit(Run.front, run): run for run in waiting}
        finished = ((futures[future], future.result()) for future in as_completed(futures))
    else:
        finished = ((run, run.front()) for run in waiting)
    for run, front in finished:
        record = {"format": "ambro-run", "version": 1, "run": run.label, "settings": run.describe()}
        write_bytes(_path(run, folder), to_json(record | {"front": front}))
        fronts[run.label] = front
        if progress:
            progress(len(fronts) / len(runs))
    return {run.label: np.array(fronts[run.label], float) for run in runs}


def _saved(run: Run, folder: Path) -> Any:
    if not (path := _path(run, folder)).exists():
        return None
    with in_file(path):
        record = parse_json(decode(read_bytes(path)))
        if not isinstance(record, dict) or not isinstance(record.get("settings"), Mapping):
            raise InputError("this is no run of a study; delete it to have it run again")
        for key, value in run.describe().items():
            if (before := record["settings"].get(key)) != value:
                cause = (
                    f"the settings changed: {key} was {before} and is {value}; use another folder"
                )
                raise InputError(cause, run.label)
        return record.get("front")


def _path(run: Run, folder: Path) -> Path:
    return folder / "runs" / f"{_digest(run.label.encode())}.json"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _identity(algorithm: str | Algorithm) -> str:
    """A name, and for a user's function a digest of its source, so that an edit is noticed."""
    if isinstance(algorithm, str):
        return algorithm
    name = getattr(algorithm, "__qualname__", type(algorithm).__qualname__)
    with suppress(OSError, TypeError):
        name += " " + _digest(inspect.getsource(algorithm).encode())
    return name
