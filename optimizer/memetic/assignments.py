"""The trade-off between energy and workload, by the ε-constraint method on machine choices alone.

That side of the front is nearly straight, so weighted sums find only its ends. Machine choices
decide it, and are far quicker to judge than whole plans, so it gets a search of its own.
"""

from collections.abc import Sequence
from random import Random

import numpy as np

from ...sim import objectives
from ...sim.compiled.jit import Effort, Floats, Ints, new_seed, unshared
from ..chromosome import Chromosome
from ..pareto import pareto_ranks
from ..problem.encoding import Problem
from .kernels.sweep import Assignment, Bands, Target, sweep
from .tuning import ASSIGNMENTS as TUNING

_POINT = ("energy", "workload", "highest load")
_ROUNDING = 1e-3  # In ticks: more than the order of a sum can change.
_TINY = 1e-9


class AssignmentSearch:
    """Keeps the machine choices of least energy for each band of workload."""

    def __init__(self, problem: Problem, energy_of_a_move: float) -> None:
        self.problem, self.energy_of_a_move = problem, energy_of_a_move
        self.counts_peak = "makespan" in problem.objectives
        energies = np.split(problem.option_energy, problem.first_option[1:])
        thriftiest = np.array([options.argmin() for options in energies])
        widest = max(1.0, TUNING.widest * float(self._points(thriftiest[None])[0, 1]))
        peak_costs = np.array(TUNING.peak_costs if self.counts_peak else [0.0])
        count = int(np.clip(TUNING.band_cells // problem.size, *TUNING.band_range))
        shape = (count, len(peak_costs))
        self.bands = Bands(
            width=widest / count,
            peak_costs=peak_costs * problem.arrays.machines["power"].mean(),
            costs=np.full(shape, np.inf),
            points=np.zeros((*shape, len(_POINT))),
            choices=np.tile(thriftiest, (*shape, 1)),
        )

    def search(self, work: int, seed: int) -> None:
        """Several walks, each for a random workload, from the best choices found near it."""
        rng, arrays, bands = Random(seed), self.problem.unmetered, self.bands
        moves = work // (TUNING.move_work + len(arrays.machines) // TUNING.machines_per_work)
        per_walk = TUNING.moves_per_step * self.problem.size
        walks = int(np.clip(moves // per_walk, 1, TUNING.most_walks))
        for _ in range(walks):
            known = np.flatnonzero(np.isfinite(bands.costs[:, 0]))
            lowest = TUNING.undercut * known[0] if len(known) else 0
            layer = rng.randrange(len(bands.peak_costs))
            band = lowest + rng.betavariate(*TUNING.target_shape) * (len(bands.costs) - lowest)
            band = band if rng.random() < 1 - TUNING.even_load_share else 0
            nearest = known[np.abs(known - band).argmin()] if len(known) else 0
            choice = bands.choices[nearest, layer].copy()
            power = arrays.machines["power"].max()
            slope = power * TUNING.least_slope * TUNING.spread ** rng.random() + _TINY
            warmth = TUNING.least_temperature * TUNING.spread ** rng.random()
            target = Target(
                band * bands.width, slope, bands.peak_costs[layer], warmth * self.energy_of_a_move
            )
            current = Assignment(choice, unshared(*self._loads(choice[None])[0].tolist()))
            sweep(arrays, bands, current, target, Effort.of(1 + moves // walks, new_seed(rng)))

    def proposals(self, archive: Sequence[Chromosome], count: int, rng: Random) -> list[Chromosome]:
        """Choices that no archived plan matches, each with the order of the most similar plan."""
        filled = np.flatnonzero(np.isfinite(self.bands.costs))
        if not len(filled):
            return []
        columns = len(_POINT) - (not self.counts_peak)
        points = self.bands.points.reshape(-1, len(_POINT))[filled, :columns]
        points, first = np.unique(points, axis=0, return_index=True)
        archived = np.array([chromosome.choice for chromosome in archive])
        known = self._points(archived)[:, :columns] - _ROUNDING
        is_open = pareto_ranks(np.vstack([points, known]))[: len(points)] == 0
        cells = filled[first[is_open]].tolist()
        choices, proposed = self.bands.choices.reshape(-1, self.problem.size), []
        for choice in choices[rng.sample(cells, min(count, len(cells)))]:
            similar = archive[int((archived != choice).sum(axis=1).argmin())]
            proposed.append(self.problem.chromosome(similar.order, choice, similar.vehicle))
        return proposed

    def _loads(self, choices: Ints) -> Ints:
        """Each machine's load, for each row of choices."""
        machines, rows = self.problem.arrays.machines, np.arange(len(choices))[:, None]
        loads: Ints = np.tile(machines["busy"], (len(choices), 1))
        options, chosen = self.problem.arrays.options, self.problem.first_option + choices
        cells = options["machine"][chosen] + len(machines) * rows
        added = np.bincount(cells.ravel(), options["time"][chosen].ravel(), loads.size)
        loads += added.reshape(loads.shape).astype(np.int64)
        return loads

    def _points(self, choices: Ints) -> Floats:
        # The formulas take a row of loads for each machine, and so judge all choices at once.
        machines, loads = self.problem.state.site.shop.machines, self._loads(choices)[:, :-1].T
        energy = objectives.processing_energy(machines, loads)
        return np.column_stack([energy, objectives.imbalance(machines, loads), loads.max(axis=0)])
