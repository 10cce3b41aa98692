"""What each part of the default search gains: it is switched off, and the search is run again.

A *trial* is a few shops of one kind, with a measure of loss in which less is better. A part is
judged on the trial that it is meant for. Its gain is the rise in the mean loss without it, and the
noise is the standard error of that rise over the seeds.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from statistics import fmean, variance
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from ambro.optimizer import solve
from ambro.optimizer.memetic import breeding, front, leads, search, tuning
from ambro.optimizer.memetic.scales import Scales
from ambro.optimizer.memetic.tasks import Result
from ambro.optimizer.studies.indicators import coverage
from ambro.optimizer.uncertainty.planning import SampleSearch
from ambro.scenarios import Member, Shop, changed, extend_shop

from .common import Bench, print_table
from .fronts import front_points

_SECONDS = 4
_HARD_SHOP_SECONDS = 10


class Case(NamedTuple):
    """A shop, the objectives to search for, and the loss of the points that a search returns."""

    name: str
    shop: Shop
    objectives: list[str]
    loss: Callable[[np.ndarray], float]
    seconds: float = _SECONDS
    variation: float = 0


def _gap(best: float, points: np.ndarray, column: int = 0) -> float:
    return float(points[:, column].min() / best - 1)


def _uncovered(wanted: list[list[float]], points: np.ndarray) -> float:
    return 1 - coverage(points, np.array(wanted))


def _gap_cases(names: set[str], objectives: list[str], bench: Bench) -> Iterator[Case]:
    sets = "tardiness", "plants", "ovens", "industrial", "operators", "classic"
    shops = [*bench.instances("brandimarte", "behnke", "mkt"), *bench.targets(*sets)]
    for name, shop, best in shops:
        if name in names:
            yield Case(name, shop, objectives, partial(_gap, best))


def _tool_cases(bench: Bench) -> Iterator[Case]:
    """Every third operation takes one of four kinds of tool, of which there are two each.

    The gap is to the best makespan without tools.
    """
    kinds = ["jig", "gauge", "die", "clamp"]
    crew = [Member(f"{kind} {copy}", [kind]) for kind in kinds for copy in (1, 2)]
    for case in _gap_cases({"mk06", "mk10", "mk15"}, ["makespan"], bench):
        tools = cycle(needs for kind in kinds for needs in ([kind], [], []))
        jobs = [changed(job, needs=[next(tools) for _ in job.operations]) for job in case.shop.jobs]
        yield case._replace(shop=changed(case.shop, jobs=jobs, crew=crew))


def _hard_cases(names: set[str], bench: Bench) -> Iterator[Case]:
    """Some parts show their worth only in a longer search, such as one that can converge."""
    for case in _gap_cases(names, ["makespan"], bench):
        yield case._replace(seconds=_HARD_SHOP_SECONDS)


def _proved_cases(folder: str, bench: Bench) -> Iterator[Case]:
    """The two shops of a folder with the most proved points."""
    fronts = sorted(bench.proved_fronts(folder), key=lambda proved: -len(proved[3]))
    for name, shop, objectives, points in fronts[:2]:
        yield Case(name, shop, objectives, partial(_uncovered, points))


def _large_front_cases(bench: Bench) -> Iterator[Case]:
    """The points to cover are those that NSGA-II finds in the same time."""
    for name, plain, _ in bench.instances("brandimarte"):
        if name in ("mk05", "mk08"):
            shop = extend_shop(plain)
            peer = partial(front_points, shop, algorithm="nsga2", time_limit=_SECONDS)
            points = bench.once(f"ablation-{name}-nsga2", peer)
            objectives = ["makespan", "energy", "workload"]
            yield Case(name, shop, objectives, partial(_uncovered, points))


_PLANTS = {"round_the_clock_300", "shifts_300"}


def _plant_front_cases(bench: Bench) -> Iterator[Case]:
    """Due dates lead. The loss is the front's least energy, against a first population's."""
    for name, shop, _ in bench.targets("plants"):
        if name in _PLANTS:
            objectives = ["tardiness", "energy"]
            first = solve(shop, objectives=objectives, generations=0).pick("energy")
            yield Case(name, shop, objectives, partial(_gap, first.objectives["energy"], column=1))


def _varying_cases(bench: Bench) -> Iterator[Case]:
    """The loss is the gap of the mean tardiness when times vary, to the listed one without that."""
    for name, shop, best in bench.targets("plants"):
        if name in _PLANTS:
            yield Case(name, shop, ["tardiness"], partial(_gap, best), variation=0.2)


TRIALS: dict[str, Callable[[Bench], Iterator[Case]]] = {
    "machines": partial(_gap_cases, {"mk06", "mk10", "mk15"}, ["makespan"]),
    "hard shops": partial(_hard_cases, {"mk10", "mk15", "behnke60", "ta21", "dpp13a"}),
    "classic shops": partial(
        _hard_cases, {"ta31", "ta41", "dmu16", "dmu41", "swv06", "yn1", "dpp07a"}
    ),
    "vehicles for longer": partial(_hard_cases, {"MKT06", "MKT09", "MKT10"}),
    "vehicles": partial(_gap_cases, {"MKT06", "MKT09", "MKT10"}, ["makespan"]),
    "large job shops": partial(_gap_cases, {"dmu71", "tai_100_100_1"}, ["makespan"]),
    "operators": partial(_gap_cases, {"ft10-6", "abz5-6", "la21-7", "la36-9"}, ["makespan"]),
    "tools": _tool_cases,
    "due dates": partial(
        _gap_cases, {"abz5", "ft10", "la16", "la17", "orb01", "orb03"}, ["tardiness"]
    ),
    "plants": partial(_gap_cases, _PLANTS, ["tardiness"]),
    "varying plants": _varying_cases,
    "ovens": partial(_gap_cases, {"random03", "random10", "random13", "industry06"}, ["tardiness"]),
    "plant fronts": _plant_front_cases,
    "small fronts": partial(_proved_cases, "fronts"),
    "large fronts": _large_front_cases,
    "tariffs": partial(_proved_cases, "tariffs"),
}


def _never(*_: object) -> bool:
    return False


def _no_tasks(*_: object) -> list[object]:
    return []


def _all_to_the_rival(lead: leads.Lead, *_: object) -> None:
    lead.annealing_share = 0


def _walks_that_never_wait(scales: Scales, problem: Any, build: Any = Scales.__init__) -> None:
    build(scales, problem)
    scales.walks_wait = False


def _unchanged(_: object, start: Any, *__: object) -> Result:
    return Result(start)


class Part(NamedTuple):
    """A part is switched off by giving the `attribute` of its `owner` another `value`."""

    name: str
    trial: str
    owner: object
    attribute: str
    value: object


PARTS = (
    Part("Tabu search", "machines", search, "tabu_applies", _never),
    Part("Tabu search on posts", "tools", breeding, "tabu", _unchanged),
    Part("Annealing in passes", "large job shops", leads, "passes_apply", _never),
    Part("Packing", "operators", search, "packing_applies", _never),
    Part("Breeding for due dates", "due dates", tuning, "BRED_STEPS", 0),
    Part("Distance by lateness", "due dates", breeding.BredDueLead, "spacing", leads.Lead.spacing),
    Part("Distance between survivors", "classic shops", tuning, "DISTANCE", 0),
    Part("Distance between survivors", "hard shops", tuning, "DISTANCE", 0),
    Part("Annealing on plans", "vehicles", leads.Lead, "_share_out", _all_to_the_rival),
    Part("Mean finishing time as a guide", "vehicles for longer", tuning, "FLOW_WEIGHT", 0.0),
    Part("Dropping hopeless moves early", "vehicles", tuning, "FLEET_PATIENCE", 1e6),
    Part("Moves on critical paths", "due dates", tuning, "CRITICAL_SHARE", 0.0),
    Part("Annealing on priorities", "plants", search, "DispatchLead", leads.Lead),
    Part("Tuning the dispatching rule", "plants", tuning, "RULE_SHARE", 0.0),
    Part("Walks on sample averages", "varying plants", SampleSearch, "_walks_priorities", _never),
    Part(
        "Priorities for the front", "plant fronts", front.FrontFiller, "_dispatch_tasks", _no_tasks
    ),
    Part("Moves on batches", "ovens", tuning, "BATCHING_SHARE", 0.0),
    Part("Colder cycles with batches", "ovens", tuning, "BATCH_COOLING", tuning.COOLING),
    Part("Screening", "small fronts", front, "screening_applies", _never),
    Part("The sweep", "large fronts", front, "sweep_applies", _never),
    Part("Waiting moves", "tariffs", Scales, "__init__", _walks_that_never_wait),
)


def _losses(bench: Bench, label: str, cases: list[Case]) -> list[float]:
    """For each seed, the mean loss over the cases."""

    def loss(case: Case, seed: int) -> float:
        found = solve(
            case.shop,
            objectives=case.objectives,
            time_limit=case.seconds,
            seed=seed,
            variation=case.variation,
            floor="adaptive" if case.variation else "strict",
        )
        values = found.expected or [solution.objectives for solution in found.solutions]
        return case.loss(np.array([[row[name] for name in case.objectives] for row in values]))

    return [
        fmean(bench.once(f"ablation-{label}-{c.name}-{seed}", loss, c, seed) for c in cases)
        for seed in bench.seeds
    ]


def _row(bench: Bench, part: Part) -> list[str]:
    cases = list(TRIALS[part.trial](bench))
    whole = _losses(bench, part.trial, cases)
    with patch.object(part.owner, part.attribute, part.value):
        without = _losses(bench, part.name, cases)
    noise = math.sqrt((variance(whole) + variance(without)) / len(bench.seeds))
    shares = fmean(whole), fmean(without), fmean(without) - fmean(whole), noise
    return [part.name, part.trial, *(f"{100 * share:.2f}" for share in shares)]


def ablation(bench: Bench) -> None:
    """Print a row for each part, in per cent. The noise needs at least two seeds."""
    header = ["part", "trial", "loss with it", "without it", "gain", "noise"]
    print_table(header, (_row(bench, part) for part in PARTS))
