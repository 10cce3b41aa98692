"""The runs of a study. Each is saved as it ends, so that a study resumes where it was stopped."""

import hashlib
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ... import optimizer, sim
from ...formats.documents import parse_json, to_json, to_tree
from ...formats.encodings import decode
from ...formats.files import read_bytes, write_bytes
from ...records.errors import in_file, log, under
from ...scenarios import InputError, Scenario, Shop
from ...sim import Snapshot
from ...sim.risk.executors import warn_if_unstaffed
from ...sim.tables.arrays import Floats
from ..evolution.settings import Settings
from ..evolution.warm_up import compile_kernels
from ..problem.encoding import Problem
from .own_searches import OwnSearch, run_own_search
from .past import LastSearch, day_until_last_search

ProgressReport = Callable[[float], None]
_PAST_BY = "nsga2"
"""A shared day is planned by the textbook algorithm, so that it favours none of the paper's
ideas."""


@dataclass(frozen=True)
class Run:
    """One search of a study.

    Under a `scenario`, it plans again at each event with the `later` settings. If it `shares_past`,
    all runs on the shop start from the same day, and make only the search at its last event. An
    `own_search` makes that last search in place of the settings' algorithm.
    """

    label: str
    shop: Shop
    scenario: Scenario | None
    first: Settings
    later: Settings
    shares_past: bool = False
    own_search: OwnSearch | None = None

    def describe(self) -> dict[str, Any]:
        """All that decides the result, besides the code."""
        described = {
            "shop": _digest(to_json(to_tree(self.shop))),
            "scenario": self.scenario and _digest(to_json(to_tree(self.scenario))),
            "past": _PAST_BY if self.shares_past else None,
        }
        for prefix, settings in (("", self.first), ("rescheduling ", self.later)):
            values = vars(settings) | {"algorithm": _identity(settings.algorithm)}
            if self.own_search:
                values["algorithm"] = _identity_with_arguments(self.own_search)
            described |= {prefix + key: str(value) for key, value in values.items()}
        return described

    def last_search(self) -> LastSearch:
        """The search that a run is judged by: the first plan, or that at its last event."""
        if not self.scenario:
            return LastSearch(Problem(Snapshot.of(self.shop), self.first.objectives))
        stages = [self.first, self.later]
        # Never on the clock, so that a resumed study finds the same day.
        if self.shares_past or self.own_search:
            stages = [replace(s, algorithm=_PAST_BY, seed=0, time_limit=None) for s in stages]
        return day_until_last_search(self.shop, self.scenario, *stages)

    def outcome(self, left: LastSearch | None = None) -> dict[str, Any]:
        """What is saved of a run: above all its front, for the whole day if there were events."""
        left = left or self.last_search()
        if self.own_search:
            with under(self.label):
                front, is_over_budget = run_own_search(self.own_search, left, self.later)
            return {"front": front, "is_over_budget": is_over_budget}
        settings = self.later.with_defaults(replanning=True) if self.scenario else self.first
        return {"front": [list(c.fitness.values) for c in left.front(settings)]}


class Results(NamedTuple):
    """The front of each run of a study."""

    fronts: list[Floats]
    remark: str
    """What a reader of the tables must know, if anything."""


def results_of(
    runs: Sequence[Run], folder: Path, executor: Executor | None, progress: ProgressReport | None
) -> Results:
    """Each run's front. Only this process touches `folder`."""
    saved = {run.label: record for run in runs if (record := _saved(run, folder))}
    if saved:
        log.info("Resuming: %d of %d runs are already in %s", len(saved), len(runs), folder)
    remarks = []
    if stale := sum(record.get("code") != code_digest() for record in saved.values()):
        remarks.append(
            f"The code has changed since {stale} of these {len(runs)} runs were made, so they may "
            "not repeat, or compare with newer ones. Use another folder to run them all again."
        )
        log.warning(remarks[-1])
    for run, outcome in _finished([run for run in runs if run.label not in saved], executor):
        record = {"format": "ambro-run", "version": 1, "run": run.label, "settings": run.describe()}
        write_bytes(_path(run, folder), to_json(record | {"code": code_digest(), **outcome}))
        saved[run.label] = outcome
        if progress:
            progress(len(saved) / len(runs))
    if greedy := [run.label for run in runs if saved[run.label].get("is_over_budget")]:
        remarks.append(
            f"{len(greedy)} of these {len(runs)} runs spent more than their budget, and so had an "
            f"advantage. The first is {greedy[0]}."
        )
        log.warning("%s", remarks[-1])
    return Results([np.array(saved[run.label]["front"], float) for run in runs], " ".join(remarks))


def began_with_own_pasts(runs: Sequence[Run], folder: Path) -> bool:
    """Whether a study was begun without shared days. It must then be resumed without them."""
    paths = (_path(run, folder) for run in runs)
    return any(not _read(path)["settings"].get("past") for path in paths if path.exists())


@cache
def code_digest() -> str:
    """A digest of the simulator's and the optimiser's source, whatever their line ends."""
    folders = (Path(package.__path__[0]) for package in (sim, optimizer))
    files = [p for folder in folders for p in sorted(folder.rglob("*.py"), key=Path.as_posix)]
    return _digest(b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in files))


def _finished(runs: Sequence[Run], executor: Executor | None) -> Iterator[tuple[Run, Any]]:
    compile_kernels()  # Once here, and not in each local worker.
    if executor:
        warn_if_unstaffed(executor)
    sharing = {id(run.shop): run for run in runs if run.shares_past}
    days = (executor.map if executor else map)(Run.last_search, sharing.values())
    left = dict(zip(sharing, days, strict=True))
    if not executor:
        return ((run, run.outcome(left.get(id(run.shop)))) for run in runs)
    futures = {executor.submit(Run.outcome, run, left.get(id(run.shop))): run for run in runs}
    return ((futures[future], future.result()) for future in as_completed(futures))


def _saved(run: Run, folder: Path) -> dict[str, Any] | None:
    if not (path := _path(run, folder)).exists():
        return None
    record = _read(path)
    with in_file(path):
        for key, value in run.describe().items():
            # Older runs lack the settings that did not exist then, which were thus None.
            if str(before := record["settings"].get(key)) != str(value):
                cause = (
                    f"the settings changed: {key} was {before} and is {value}; use another folder"
                )
                raise InputError(cause, run.label)
    return record


def _read(path: Path) -> dict[str, Any]:
    with in_file(path):
        record = parse_json(decode(read_bytes(path)))
        is_run = isinstance(record, dict) and isinstance(record.get("settings"), Mapping)
        if not is_run or not record.get("front"):
            raise InputError("this is no run of a study; delete it to have it run again")
    return dict(record)


def _path(run: Run, folder: Path) -> Path:
    return folder / "runs" / f"{_digest(run.label.encode())}.json"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _identity(algorithm: str | Callable[..., object]) -> str:
    """A name, and for a user's function a digest of its source, so that an edit is noticed."""
    if isinstance(algorithm, str):
        return algorithm
    name = getattr(algorithm, "__qualname__", type(algorithm).__qualname__)
    with suppress(OSError, TypeError):
        name += " " + _digest(inspect.getsource(algorithm).encode())
    return name


def _identity_with_arguments(search: Callable[..., object]) -> str:
    """The same for a whole search, with the plain values that a `partial` has fixed."""
    if not isinstance(search, partial):
        return _identity(search)
    fixed = [*enumerate(search.args), *sorted(search.keywords.items())]
    plain = [pair for pair in fixed if isinstance(pair[1], str | int | float | None)]
    return f"{_identity(search.func)} {dict(plain)}"
