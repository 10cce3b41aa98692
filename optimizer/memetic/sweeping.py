"""The trade-off between energy and workload, by the ε-constraint method on machine choices alone.

That side of the front is nearly straight, so weighted sums find only its ends. The sweep finds
choices all along it, and a short tabu search then puts the best of them in order.
"""

from dataclasses import replace
from random import Random

import numpy as np

from ...sim.compiled.chance import Effort
from ...sim.rules import objectives
from ...sim.rules.objectives import COUNT, ENERGY, MAKESPAN, WORKLOAD
from ...sim.tables.arrays import Floats, Ints, blank_row, ints
from ..evolution.pareto import pareto_ranks
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from . import tuning
from .kernels.annealing import Cooling
from .kernels.goal import Goal
from .kernels.routing import MOVE_WORK, RoutingCosts
from .kernels.sweep import Bands, Sweep, sweep
from .kernels.trial import Trial
from .local_search import tabu_applies
from .scales import Scales
from .tasks import Result, drawn_from

_BAND_STEPS = 500_000
_BAND_RANGE = (20, 1600)
"""Each band stores a mode for every step, so large shops get fewer bands."""
_ROUNDING = 1e-3  # In ticks. This is more than the order of a sum can change.


def sweep_applies(problem: Problem) -> bool:
    """Whether energy trades against workload."""
    has_both = {"energy", "workload"} <= set(problem.objectives)
    is_flexible = problem.option_counts.max() > 1
    return bool(has_both and is_flexible and tabu_applies(problem) and not problem.has_crew)


class Sweeper:
    """Keeps the machine choices of least energy for each band of workload."""

    def __init__(self, problem: Problem, scales: Scales) -> None:
        self.problem = problem
        self.scales = scales
        self.counts_peak = MAKESPAN in problem.columns
        energies = np.split(problem.mode_energy, problem.first_mode[1:])
        thriftiest = problem.first_mode + ints(int(own.argmin()) for own in energies)
        count = int(np.clip(_BAND_STEPS // problem.size, *_BAND_RANGE))
        prices = np.append(0, np.geomspace(*tuning.PEAK_PRICES) if self.counts_peak else ())
        # No choices are thriftier than these, so a higher workload than theirs gains nothing.
        width = max(1.0, self._points(thriftiest[None])[0, 1]) / (count - 1)
        modes = np.tile(thriftiest, (count * len(prices), 1))
        self.bands = Bands(
            width, scales.power * prices, np.full((count, len(prices)), np.inf), modes
        )

    def search(self, plan: Chromosome, effort: Effort) -> Result:
        """Several walks, each for a random workload, from the best choices found near it.

        The result is only a copy of `plan`, since what the walks find stays in the bands.
        """
        rng = Random(int(effort.rng[0]))
        count, layers = self.bands.costs.shape
        work = min(effort.work, tuning.CHOICE_MOVES_PER_STEP * MOVE_WORK * self.problem.size)
        for _ in range(min(count, effort.work // work)):
            known = np.flatnonzero(np.isfinite(self.bands.costs[:, 0]))
            # Both ends of the range are steep, and need more walks than its middle.
            lowest = known[0] * rng.random() if len(known) else 0
            band = lowest + rng.betavariate(1 / 2, 1 / 2) * (count - lowest)
            nearest = known[np.abs(known - band).argmin()] if len(known) else 0
            layer = rng.randrange(layers)
            weights, caps, slopes = np.zeros((3, COUNT))
            weights[[ENERGY, MAKESPAN]] = 1, self.bands.peak_prices[layer]
            caps[WORKLOAD] = band * self.bands.width
            slopes[WORKLOAD] = self.scales.power * drawn_from(tuning.LEAST_SLOPE, rng)
            choice = self.bands.modes[nearest * layers + layer] - self.problem.first_mode
            start = self.problem.timed(self.problem.chromosome(plan.order, choice, plan.vehicle))
            trial = Trial.of(self.problem.backlog, start, Goal.of(weights, caps, slopes))
            warmth = drawn_from(tuning.LEAST_FINE_TEMPERATURE, rng) * self.scales.move_sizes[ENERGY]
            state = Sweep(trial, self.bands, blank_row(RoutingCosts))
            sweep(state, Cooling.starting_at(warmth), replace(effort, work=work))
        return Result(plan.clone())

    def proposals(self, archive: list[Chromosome], count: int, rng: Random) -> list[Chromosome]:
        """Choices that no archived plan matches, each with the order of the most similar plan."""
        modes = self.bands.modes[np.isfinite(self.bands.costs).ravel()]
        points, firsts = np.unique(self._points(modes), axis=0, return_index=True)
        archived = self.problem.first_mode + np.array([plan.choice for plan in archive])
        ranks = pareto_ranks(np.vstack([points, self._points(archived) - _ROUNDING]))
        unmatched = firsts[ranks[: len(points)] == 0].tolist()
        proposed = []
        for row in modes[rng.sample(unmatched, min(count, len(unmatched)))]:
            similar = archive[(archived != row).sum(axis=1).argmin()]
            choice = row - self.problem.first_mode
            proposed.append(self.problem.chromosome(similar.order, choice, similar.vehicle))
        return proposed

    def _points(self, modes: Ints) -> Floats:
        """For each row of modes the energy of its work, its workload, and its highest load."""
        backlog = self.problem.backlog
        count = len(backlog.machines)
        # A delivery takes no time, so it may count for any machine.
        cells = backlog.modes["machine"].clip(0)[modes] + count * np.arange(len(modes))[:, None]
        added = np.bincount(cells.ravel(), backlog.modes["time"][modes].ravel(), count * len(modes))
        loads = (added.reshape(-1, count) + backlog.machines["busy"]).T
        # The formulas take a row of loads for each machine, and so judge all choices at once.
        machines = self.problem.state.site.shop.machines
        energy = objectives.processing_energy(machines, loads)
        peaks = loads.max(axis=0) * self.counts_peak
        return np.column_stack([energy, objectives.imbalance(machines, loads), peaks])
