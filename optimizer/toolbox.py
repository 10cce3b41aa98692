"""The paper's INSGA-II as a DEAP toolbox, and the algorithms that differ from it."""

from random import Random
from typing import Any

from deap import base, tools

from ..scenarios import Schedule, Shop
from ..sim import Snapshot
from ..sim.floor.model import project
from ..sim.floor.simulation import schedule_of
from .chromosome import Chromosome
from .genetic import operators, selection
from .memetic.search import memetic
from .pareto import non_dominated
from .problem.encoding import Problem
from .settings import Algorithm, Budget, Settings


def insga2(toolbox: Any) -> None:
    """The toolbox as it comes."""


def nsga2_ls(toolbox: Any) -> None:
    toolbox.register("select", selection.select_elitist, crowding=selection.cuboid_distance)


def nsga2(toolbox: Any) -> None:
    nsga2_ls(toolbox)
    toolbox.register("improve", list)


def nsga(toolbox: Any) -> None:
    toolbox.register("select", selection.select_offspring)
    toolbox.register("parents", selection.shared_roulette, toolbox.rng)
    toolbox.register("improve", list)


def spea2(toolbox: Any) -> None:
    toolbox.register("select", selection.select_spea2)
    toolbox.register("improve", list)


ALGORITHMS: dict[str, Algorithm] = {
    "memetic": memetic,
    "insga2": insga2,
    "nsga2-ls": nsga2_ls,
    "nsga2": nsga2,
    "nsga": nsga,
    "spea2": spea2,
}


def make_toolbox(shop: Shop, **options: Any) -> Any:
    """A `deap.base.Toolbox` for `shop`, by default with the paper's INSGA-II.

    `options` are `objectives`, `algorithm`, `evaluator` and `seed`, as for `solve`. The toolbox
    has `individual`, `population`, `clone`, `evaluate`, `parents`, `mate`, `mutate`, `improve`,
    `select`, `front`, and `schedule`, which runs an individual in SimPy.
    """
    options.setdefault("algorithm", "insga2")
    settings = Settings(**options)
    return toolbox_for(Problem(Snapshot.of(shop), settings.objectives), settings)


def toolbox_for(problem: Problem, settings: Settings) -> Any:
    toolbox, rng = base.Toolbox(), Random(settings.seed)
    toolbox.problem, toolbox.rng, toolbox.budget, toolbox.lanes = problem, rng, Budget(), 2

    def evaluate(chromosome: Chromosome) -> tuple[float, ...]:
        # Looked up on each call, so that operators follow an `evaluate` registered later.
        return tuple(toolbox.evaluate(chromosome))

    def schedule(chromosome: Chromosome) -> Schedule:
        return schedule_of(project(problem.state, problem.decode(chromosome)))

    def adopt(start: Chromosome) -> Chromosome:
        """A given plan as the paper's chromosome, which has no genes of its own for trips."""
        return problem.chromosome(
            problem.coupled(start.order), start.choice.copy(), start.vehicle.copy()
        )

    toolbox.register("adopt", adopt)
    toolbox.register("individual", operators.random_chromosome, problem, rng)
    toolbox.register("population", tools.initRepeat, list, lambda: toolbox.individual())
    toolbox.register("clone", Chromosome.clone)
    is_compiled = settings.evaluator == "compiled"
    toolbox.register("evaluate", problem.evaluate if is_compiled else problem.simulate)
    toolbox.register("parents", selection.tournament, rng)
    toolbox.register("mate", operators.pox, problem, rng)
    toolbox.register("mutate", operators.mutate, problem, rng, evaluate)
    toolbox.register("improve", operators.block_search, problem, rng, evaluate)
    toolbox.register("select", selection.select_elitist)
    toolbox.register("front", non_dominated)
    toolbox.register("is_optimal", lambda: False)
    toolbox.register("schedule", schedule)
    algorithm = settings.algorithm
    (ALGORITHMS[algorithm] if isinstance(algorithm, str) else algorithm)(toolbox)
    return toolbox
