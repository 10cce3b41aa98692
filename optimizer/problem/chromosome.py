"""The paper's three-layer chromosome, as a DEAP individual."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

from deap import base

from ...sim.rules.objectives import Score
from ...sim.tables.arrays import Ints


class Fitness(base.Fitness):  # type: ignore[misc]
    """Minimises `count` objectives. Unlike a class from `creator`, it pickles on any system."""

    weights: tuple[float, ...] = (-1.0,)

    def __init__(self, count: int) -> None:
        self.weights = (-1.0,) * count

    def __deepcopy__(self, _: Any = None) -> "Fitness":
        twin = Fitness(len(self.weights))
        twin.wvalues = self.wvalues
        return twin


class Chromosome:
    """`order`, `choice` and `vehicle` are the paper's OS, MS and AS.

    `order` names a job once for each of its steps. Local search may name it twice, first for the
    trip and then for the work, which can express every plan. `choice[s]` counts among the eligible
    machines of step s, and `vehicle[s]` carries the job there; steps are numbered job by job.
    `not_before[s]` is the tick until which the step waits, in a plan that has been timed.

    In a shop with a crew, `teams[s]` holds the preferred teams for the setup and for the work
    of step s. Where one is 0 or does not suit, the team that ends first is taken. A given plan
    may also have the gene −1 − s in its order, which says when the setup of step s takes its turn.

    In a shop with batches, `joining[s]` says how step s gets into one. With 0 it joins the batch
    before it if that loses nothing, with 1 that batch also waits for it, and with 2 it stays apart.
    """

    not_before: Ints | None = None
    teams: Ints | None = None
    joining: Ints | None = None

    def __init__(self, order: Ints, choice: Ints, vehicle: Ints, fitness: Fitness) -> None:
        self.order = order
        self.choice = choice
        self.vehicle = vehicle
        self.fitness = fitness
        self.score = Score()
        self.overshoot = 0.0

    @property
    def layers(self) -> tuple[Ints, Ints, Ints]:
        """The order, the machine choices and the vehicles."""
        return self.order, self.choice, self.vehicle

    def clone(self) -> "Chromosome":
        """An independent copy, with the same score and fitness."""
        layers = self.order.copy(), self.choice.copy(), self.vehicle.copy()
        twin = Chromosome(*layers, self.fitness.__deepcopy__())
        twin.score = self.score
        twin.overshoot = self.overshoot
        for name in vars(self).keys() - vars(twin):  # What others noted, such as DEAP's `History`.
            setattr(twin, name, deepcopy(getattr(self, name)))
        return twin

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Chromosome) and self.genes() == other.genes()

    def genes(self) -> bytes:
        """All layers as bytes, which are equal only for equal chromosomes."""
        layers = (*self.layers, self.not_before, self.teams, self.joining)
        return b"|".join([b"" if layer is None else layer.tobytes() for layer in layers])


Evaluator = Callable[[Chromosome], tuple[float, ...]]
