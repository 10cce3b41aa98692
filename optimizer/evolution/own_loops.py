"""The toolbox for a DEAP loop of the user's own, and what such loops expect of it."""

from dataclasses import dataclass, replace
from random import Random
from typing import Any

from ...records.errors import log
from ...scenarios import InputError, Shop
from ...sim import Snapshot
from ..genetic.selection import Population
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from .budget import Budget
from .settings import Settings
from .toolbox import Toolbox


def make_toolbox(shop: Shop | Snapshot, *, budget: Budget | None = None, **options: Any) -> Toolbox:
    """A `deap.base.Toolbox` for `shop`, by default with the paper's INSGA-II.

    In a policy, pass the `Snapshot`. Individuals then hold only the work that is left, which may be
    none, and their objectives are those of the whole day.

    `options` are `objectives`, `algorithm`, `evaluator` and `seed`, as for `solve`. A `budget`
    gives the objectives and the seed, and counts the evaluations. Raises `InputError` for an
    unknown or invalid option, and for a `Shop` with no step left to plan.
    """
    defaults = {"objectives": budget.objectives, "seed": budget.seed} if budget else {}
    state = shop if isinstance(shop, Snapshot) else Snapshot.of(shop)
    settings = Settings(**{"algorithm": "insga2", **defaults, **options})
    settings = settings.for_shop(state.rules, state.plan.purpose)
    hold = state.plan.hold if state.plan.hold > state.now else 0
    problem = Problem(state, settings.objectives, hold=hold)
    if not problem.size:
        if state is not shop:
            raise InputError(
                "all the shop's work is running or done, so there is nothing to search"
            )
        settings = replace(settings, algorithm=_without_genes)
    toolbox = settings.toolbox(problem, budget)
    _OwnLoop(toolbox, settings).attend()
    return toolbox


def _without_genes(toolbox: Toolbox) -> None:
    """An event may strike when all work has begun. A policy's search must run even then."""
    problem = toolbox.problem
    toolbox.register("individual", problem.encode, problem.state.plan_of(()))
    toolbox.register("mate", lambda *parents: parents)
    toolbox.register("mutate", lambda chromosome: (chromosome,))
    toolbox.register("improve", list)


@dataclass(eq=False)
class _Lineage:
    """A toolbox's random numbers. Its individuals carry them, and so a checkpoint holds them."""

    seed: int
    rng: Random

    def __deepcopy__(self, _: Any) -> "_Lineage":
        return self


class _OwnLoop:
    """Stands between a toolbox's operators and a loop that Ambro does not run."""

    def __init__(self, toolbox: Toolbox, settings: Settings) -> None:
        self.problem = toolbox.problem
        self.lineage = _Lineage(settings.seed, toolbox.rng)
        self.toolbox = toolbox
        self.is_memetic = settings.is_memetic
        names = ("clone", "mate", "mutate", "parents", "select", "improve")
        self.operators = {name: getattr(toolbox, name) for name in names}
        self.has_begun = self.has_chosen_parents = False

    def attend(self) -> None:
        """Put this object's methods in the place of the toolbox's operators."""
        for name in self.operators:
            self.toolbox.register(name, getattr(self, name))

    def clone(self, individual: Chromosome) -> Any:
        """Clone an individual, and mark the copy as offspring."""
        twin = self.operators["clone"](*self._met([individual]))
        twin.is_newborn = True
        return twin

    def mate(self, first: Chromosome, second: Chromosome) -> Any:
        """Cross two individuals, which may come from a checkpoint."""
        return self.operators["mate"](*self._met([first, second]))

    def mutate(self, chromosome: Chromosome) -> Any:
        """Mutate an individual, which may come from a checkpoint."""
        return self.operators["mutate"](*self._met([chromosome]))

    def improve(self, offspring: Population) -> Any:
        """Run the local search, on offspring that are scored first if need be."""
        return self.operators["improve"](self._scored(offspring))

    def parents(self, population: Population, k: int) -> Any:
        """Choose parents, and note that the user's loop does so itself."""
        self.has_chosen_parents = True
        return self.operators["parents"](self._met(population), k)

    def select(self, population: Population, k: int, **options: Any) -> Any:
        """Select the survivors, or the parents if `eaSimple` asks for a whole new generation."""
        newborn = [vars(individual).pop("is_newborn", False) for individual in population]
        breeds = k == len(population) and all(newborn) and not self.has_chosen_parents
        chosen = self.operators["select"](self._scored(population), k, **options)
        self.has_chosen_parents = False
        return self.operators["parents"](chosen, k) if breeds else chosen

    def _scored(self, population: Population) -> Population:
        """Score again what a pool of processes has evaluated, since it returns only the fitness."""
        for individual in population if self.is_memetic else ():
            self.problem.evaluate(individual)
        return self._met(population)

    def _met(self, individuals: Population) -> Population:
        for individual in individuals:
            carried = vars(individual).get("lineage")
            if not self.has_begun and carried and carried.seed == self.lineage.seed:
                self._resume(carried)
            vars(individual)["lineage"] = self.lineage
            self.has_begun = True
        return individuals

    def _resume(self, carried: _Lineage) -> None:
        self.lineage.rng.setstate(carried.rng.getstate())
        carried.rng = self.lineage.rng
        if self.is_memetic:
            log.warning(
                "this run will differ from an unbroken one: memetic keeps its archive and its "
                "annealing chains in the toolbox, so pickle the toolbox with the population"
            )
