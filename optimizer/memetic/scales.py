"""Weighted sums of the objectives, and temperatures that suit them.

Weights are scaled so that one typical move changes the sum by about one mean operation, whatever
the objectives' units. One range of temperatures then serves all shops.
"""

from random import Random

import numpy as np

from ...records.plans.objectives import TABLE, Measure
from ...records.values import TICKS
from ...sim.rules.objectives import (
    COST,
    COUNT,
    ENERGY,
    LATE_JOBS,
    MAKESPAN,
    MOVES,
    STABILITY,
    TARDINESS,
    WORKLOAD,
)
from ...sim.tables.arrays import Floats
from ..problem.encoding import Problem
from . import tuning
from .kernels.annealing import Cooling
from .kernels.goal import Goal
from .kernels.moves import Mix
from .kernels.walk import Aim
from .tasks import drawn_from

_TIE_BREAK = 1e-4  # One cheap night is as good as the next, so of two the earlier is preferred.


class Scales:
    """A problem's mean operation (`time`), drive and power, and what a move does to objectives."""

    def __init__(self, problem: Problem) -> None:
        backlog = problem.backlog
        self.problem = problem
        self.time = max(1.0, float(problem.least_times.mean()))
        drives = backlog.travel[backlog.travel > 0]
        self.drive = float(drives.mean()) if len(drives) else self.time
        power = float(backlog.machines["power"].mean() + backlog.machines["idle_power"].mean())
        self.power = power or 1.0
        power += (backlog.fleet.loaded_power + backlog.fleet.empty_power) * self.drive / self.time
        per_tick = {
            Measure.TIME: 1.0,
            Measure.WEIGHTED_TIME: float(backlog.terms["weight"].mean()),
            Measure.ENERGY: power,
            Measure.MONEY: power * problem.typical_price,
            Measure.COUNT: TICKS / self.time,
        }
        self.move_sizes = self.time * np.array([per_tick[row.unit] or 1 for row in TABLE.values()])
        # A move changes the loads of two machines and the ends of two jobs, and several starts.
        self.move_sizes[[WORKLOAD, TARDINESS, STABILITY]] *= 2, 2, 4
        round_trip = 2 * self.drive + backlog.fleet.handling
        self.has_busy_fleet = 0 < problem.fleet * self.time < round_trip * len(backlog.machines)
        """Whether a vehicle has more to do than a machine, by a rough count."""
        has_restarts = bool(problem.waits_for) and "restart_energy" in problem.rules
        waiting_pays = "cost" in problem.waits_for or has_restarts
        self.walks_wait = waiting_pays and problem.size <= tuning.SMALL_SHOP
        """Whether annealing also chooses start times. Prices and restarts change which order is
        best. Mere idling does not, and is left to the last stage, as are all large shops."""

    def weights_for(self, objective: int) -> Floats:
        """The weights of one objective alone."""
        return np.where(np.arange(COUNT) == objective, self.time / self.move_sizes, 0)

    def random_weights(self, rng: Random, points: Floats) -> Floats:
        """Weights for a random direction, with each objective scaled to the extent of a front."""
        weights = self._any_direction(rng) / np.maximum(np.ptp(points, axis=0), self.move_sizes)
        scaled: Floats = weights * self.time / (weights @ self.move_sizes)
        return scaled

    def _any_direction(self, rng: Random) -> Floats:
        """Dirichlet weights with a shape of a half, which favours the edges of a front."""
        weights = np.zeros(COUNT)
        for column in self.problem.columns:
            weights[column] = rng.gammavariate(1 / 2, 1) + tuning.SIDE_WEIGHT
        return weights

    def aim(self, goal: Goal, cooling: Cooling, for_fleet: bool = False) -> Aim:
        """A walk's settings. Its temperatures count in mean operations, or drives `for_fleet`."""
        unit = self.drive if for_fleet else self.time
        patience = tuning.MACHINE_PATIENCE * max(self.time, self.drive)
        pull = (goal.weights + goal.slopes) * self.move_sizes
        to_dues = float(pull[[TARDINESS, LATE_JOBS]].sum() / pull.sum())
        has_crew = self.problem.has_crew
        mix = Mix(
            waiting=2 / 3 if self.walks_wait and pull[[ENERGY, COST]].any() else 0,
            batching=tuning.BATCHING_SHARE * self.problem.has_batches,
            restaff=tuning.MINOR_SHARE * has_crew,
            critical=tuning.CRITICAL_SHARE * (1 if has_crew else to_dues),
        )
        return Aim(
            goal=goal,
            cooling=Cooling(cooling.first * unit, cooling.last * unit),
            mix=mix,
            flow_weight=tuning.FLOW_WEIGHT,
            patience=tuning.FLEET_PATIENCE * unit if for_fleet else patience,
            redispatches=True,
        )

    def goal(self, weights: Floats) -> Goal:
        """A weighted sum. An objective with wide plateaus gets a little of another as a guide."""
        guided = weights * self.move_sizes
        guided[TARDINESS] += tuning.GUIDE_WEIGHT * guided[LATE_JOBS]
        guided[MAKESPAN] += _TIE_BREAK * guided[COST]
        return Goal.of(guided / self.move_sizes)

    def worth_moving(self, rng: Random, calmest: Floats) -> Goal:
        """The shares gained on the `calmest` point, less a price for the share of steps that move.

        Moving a step costs one mean operation, so a walk can be just warm enough to try some.
        Every other goal also has a cap on the moves.
        """
        columns = [column for column in self.problem.columns if column != MOVES]
        weights = self._any_direction(rng)
        weights[next((column for column in columns if calmest[column]), columns[0])] = 1
        weights /= np.maximum(calmest, self.move_sizes)
        price = drawn_from(drawn_from(tuning.LEAST_MOVE_PRICE, rng), rng)
        weights[MOVES] = price / (TICKS * self.problem.size)
        goal = self.goal(weights * self.time / (TICKS * weights[MOVES]))
        if rng.random() < 1 / 2:
            return goal
        # A price alone leaps from no move to many, wherever many together gain the most for each.
        caps, slopes = np.zeros((2, COUNT))
        caps[MOVES] = TICKS * self.problem.size ** rng.random()
        slopes[MOVES] = goal.weights @ calmest / TICKS
        return Goal.of(goal.weights, caps, slopes)

    def capped(self, rng: Random, points: Floats) -> Goal:
        """A goal that improves one objective, with caps on the others (the ε-constraint method).

        The caps lie at a random point of the front, or in a gap beside it.
        """
        columns = self.problem.columns
        unit = self.time / self.move_sizes
        extent = np.maximum(np.ptp(points, axis=0), self.move_sizes)
        spacing = extent / len(points) ** (1 / (len(columns) - 1))
        caps = points[rng.randrange(len(points))].copy()
        free = rng.choice(columns)
        weights, slopes = np.zeros((2, COUNT))
        # Waiting can save much by passing a cap only a little, so caps must then be steeper.
        least_slope = tuning.LEAST_SLOPE * (2 if self.walks_wait else 1)
        for column in columns:
            weights[column] = unit[column] * (1 if column == free else tuning.SIDE_WEIGHT)
            slopes[column] = unit[column] * (column != free) * drawn_from(least_slope, rng)
            caps[column] += spacing[column] * rng.choice((0, rng.uniform(-1, 1)))
        return Goal.of(weights, caps, slopes)
