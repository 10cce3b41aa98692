"""Weighted sums of the objectives, and temperatures that suit them.

Weights are scaled so that one typical move changes the sum by about one mean operation, whatever
the objectives' units. One range of temperatures then serves all shops.
"""

from collections.abc import Sequence
from random import Random

import numpy as np

from ...scenarios.objectives import OBJECTIVES, TABLE, Unit
from ...scenarios.values import TICKS
from ...sim.compiled.jit import Floats
from ...sim.objectives import COST, ENERGY, LATE_JOBS, MOVES, TARDINESS
from ..chromosome import Chromosome
from ..problem.encoding import Problem
from .kernels.annealing import Annealing
from .kernels.goal import Goal
from .kernels.moves import Mix
from .tuning import ANNEALING, FRONT, TIMING


class Scales:
    """A problem's mean operation and drive, and how much one move changes each objective."""

    def __init__(self, problem: Problem) -> None:
        arrays, machines = problem.arrays, problem.arrays.machines
        self.problem = problem
        self.time = max(1.0, float(problem.least_times.mean()))
        drives = arrays.travel[arrays.travel > 0]
        self.drive = float(drives.mean()) if len(drives) else self.time
        power = float(machines["power"][:-1].mean() + machines["idle_power"].mean())
        self.power = power or 1.0
        power += (arrays.fleet.loaded_power + arrays.fleet.empty_power) * self.drive / self.time
        per_tick = {
            Unit.TIME: 1.0,
            Unit.WEIGHTED_TIME: float(arrays.jobs["weight"].mean()),
            Unit.ENERGY: power,
            Unit.MONEY: power * problem.typical_price,
            Unit.COUNT: TICKS / self.time,
        }
        factors = dict(FRONT.move_sizes)
        sizes = [factors.get(name, 1) * per_tick[row.unit] or 1 for name, row in TABLE.items()]
        self.move_sizes: Floats = self.time * np.array(sizes)
        self.is_flexible = bool((problem.option_counts > 1).any())
        round_trip = 2 * self.drive + arrays.fleet.handling
        self.has_busy_fleet = 0 < problem.fleet * self.time < round_trip * (len(machines) - 1)
        """Whether a vehicle has more to do than a machine, by a rough count."""
        self.walks_wait = "cost" in problem.waits_for or (
            bool(problem.waits_for) and "restart_energy" in problem.rules
        )
        """Prices and restarts change which order is best. Idling alone is left to the end."""

    def weights_for(self, objective: int) -> Floats:
        """The weights of one objective alone."""
        weights = np.zeros(len(self.move_sizes))
        weights[objective] = self.time / self.move_sizes[objective]
        return weights

    def random_weights(self, rng: Random, front: Sequence[Chromosome]) -> Floats:
        """Weights for a random direction, with each objective scaled to the front's extent."""
        columns, weights = self.problem.columns, np.zeros(len(self.move_sizes))
        extent = TICKS * np.ptp([chromosome.score for chromosome in front], axis=0)
        weights[columns] = [
            rng.gammavariate(FRONT.weight_shape, 1) + FRONT.least_weight for _ in columns
        ]
        weights /= np.maximum(extent, self.move_sizes)
        scaled: Floats = weights * self.time / (weights @ self.move_sizes)
        return scaled

    def annealing(
        self, goal: Goal, temperatures: tuple[float, float], for_fleet: bool
    ) -> Annealing:
        """Temperatures are shares of a mean drive `for_fleet`, and else of a mean operation."""
        unit = self.drive if for_fleet else self.time
        patience = ANNEALING.machine_patience * max(self.time, self.drive)
        pull = (goal.weights + goal.slopes) * self.move_sizes
        to_dues = float(pull[[TARDINESS, LATE_JOBS]].sum() / pull.sum())
        return Annealing(
            goal,
            first_temperature=temperatures[0] * unit,
            last_temperature=temperatures[1] * unit,
            flow_weight=ANNEALING.flow_weight,
            patience=ANNEALING.fleet_patience * unit if for_fleet else patience,
            mix=Mix(
                ANNEALING.reassign_share if self.is_flexible else 0.0,
                ANNEALING.critical_share * to_dues,
                round(ANNEALING.reach + (ANNEALING.due_reach - ANNEALING.reach) * to_dues),
                TIMING.waiting_share if self.walks_wait and pull[[ENERGY, COST]].any() else 0.0,
            ),
            redispatches=True,
        )

    def goal(self, weights: Floats) -> Goal:
        """A weighted sum, with the guides of its objectives."""
        guided = weights.copy()
        for name, guide, share in FRONT.guides:
            led, leads = OBJECTIVES.index(name), OBJECTIVES.index(guide)
            guided[leads] += share * weights[led] * self.move_sizes[led] / self.move_sizes[leads]
        return Goal.of(guided)

    def worth_moving(self, rng: Random, calmest: Floats) -> Goal:
        """Shares gained on the `calmest` point, less a price for the share of steps that move.

        A move costs one mean operation, so a walk can be just warm enough to try some.
        """
        columns = [column for column in self.problem.columns if column != MOVES]
        weights, (low, high) = np.zeros(len(calmest)), FRONT.move_prices
        weights[columns] = [rng.gammavariate(FRONT.weight_shape, 1) for _ in columns]
        weights[next((column for column in columns if calmest[column]), columns[0])] = 1
        weights /= np.maximum(calmest, self.move_sizes)
        weights[MOVES] = low * (high / low) ** rng.random() / (TICKS * self.problem.size)
        return self.goal(weights * self.time / (TICKS * weights[MOVES]))

    def capped(
        self, rng: Random, points: Floats, steepness: tuple[float, float] = FRONT.cap_slopes
    ) -> Goal:
        """The best in one objective, with the others capped at some point or in a gap beside it."""
        columns, unit = self.problem.columns, self.time / self.move_sizes
        extent = np.maximum(np.ptp(points, axis=0), self.move_sizes)
        spacing = extent / len(points) ** (1 / (len(columns) - 1))
        point = points[rng.randrange(len(points))]
        free, (low, high) = rng.choice(columns), steepness
        weights, caps, slopes = np.zeros(len(unit)), point.copy(), np.zeros(len(unit))
        weights[columns], weights[free] = FRONT.least_weight * unit[columns], unit[free]
        for column in (column for column in columns if column != free):
            slopes[column] = unit[column] * low * (high / low) ** rng.random()
            caps[column] += spacing[column] * rng.choice((0, rng.uniform(-1, 1)))
        return Goal.of(weights, caps, slopes)
