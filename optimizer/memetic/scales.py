"""Weights that point a local search along the front, and the temperatures that suit them."""

from collections.abc import Sequence
from random import Random

import numpy as np

from ..chromosome import Chromosome
from ..jit import Floats
from ..problem.encoding import Problem
from .kernels.annealing import Annealing


class Compass:
    """Knows how much one move typically changes each objective of a problem, in ticks."""

    def __init__(self, problem: Problem) -> None:
        a = problem.arrays
        self.problem = problem
        time = max(1.0, float(np.minimum.reduceat(a.options["time"], problem.first_option).mean()))
        self.time = time
        self.drive = float(a.travel[a.travel > 0].mean()) if a.travel.any() else time
        power = float(a.machines["power"][:-1].mean() + a.machines["idle_power"].mean())
        power += (a.fleet.loaded_power + a.fleet.empty_power) * self.drive / time
        weight = float(a.jobs["weight"].mean())
        self.move_sizes = time * np.array([1, power or 1, 2, 2 * weight or 1, 4])
        self.reassign = 0.3 if (problem.option_counts > 1).any() else 0.0

    def towards(self, column: int) -> Floats:
        weights = np.zeros(len(self.move_sizes))
        weights[column] = self.time / self.move_sizes[column]
        return weights

    def random_weights(self, rng: Random, front: Sequence[Chromosome]) -> Floats:
        """Weights in proportion to the front's extent. Its edges get more than an even share."""
        columns = self.problem.columns
        extent = 1000 * np.ptp([chromosome.score for chromosome in front], axis=0)
        weights = np.zeros(len(self.move_sizes))
        weights[columns] = [rng.gammavariate(0.6, 1) + 0.002 for _ in columns]
        weights /= np.maximum(extent, self.move_sizes)
        result: Floats = weights * self.time / (weights @ self.move_sizes)
        return result

    def heat(self, weights: Floats, hottest: float, coolest: float, for_fleet: bool) -> Annealing:
        """Temperatures as shares of a mean drive if the fleet is the bottleneck, else of a step."""
        unit = self.drive if for_fleet else self.time
        return Annealing(
            weights,
            first_temperature=hottest * unit,
            last_temperature=coolest * unit,
            flow_weight=0.5,
            patience=0.6 * unit if for_fleet else 2 * max(self.time, self.drive),
            reassign_share=self.reassign,
            redispatches=True,
        )
