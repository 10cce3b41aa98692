"""The front's edge between energy and workload.

It is nearly straight, so weighted sums find only its ends. Machine choices alone decide it, and
are far quicker to judge than whole plans, so it gets a search of its own.
"""

from collections.abc import Sequence
from random import Random

import numpy as np

from ..chromosome import Chromosome
from ..jit import Effort, Floats, Ints, new_seed, unshared
from ..pareto import pareto_ranks
from ..problem.encoding import Problem
from .kernels.sweep import Assignment, Bands, Target, sweep

_PEAK_COSTS = (0.0, 0.1, 0.3, 0.8, 2.5, 10.0)  # In mean powers.


class Edge:
    def __init__(self, problem: Problem, energy_of_a_move: float) -> None:
        a = problem.arrays
        self.problem, self.energy_of_a_move = problem, energy_of_a_move
        cost = a.machines["power"][a.options["machine"]] * a.options["time"]
        thriftiest = np.array([c.argmin() for c in np.split(cost, problem.first_option[1:])])
        widest = max(1.0, 1.1 * float(self._points(thriftiest[None])[0, 1]))
        peak_costs = np.array(_PEAK_COSTS if 0 in problem.columns else [0.0])
        shape = (int(np.clip(500_000 // problem.size, 20, 1600)), len(peak_costs))
        self.bands = Bands(
            width=widest / shape[0],
            peak_costs=peak_costs * a.machines["power"].mean(),
            costs=np.full(shape, np.inf),
            points=np.zeros((*shape, 3)),
            choices=np.tile(thriftiest, (*shape, 1)),
        )

    def search(self, work: int, seed: int) -> None:
        """Several walks, each for a random workload, from the best choices found near it."""
        rng, a, bands = Random(seed), self.problem.arrays, self.bands
        moves = work // (8 + len(a.machines) // 3)
        walks = int(np.clip(moves // (60 * self.problem.size), 1, 32))
        for _ in range(walks):
            known = np.flatnonzero(np.isfinite(bands.costs[:, 0]))
            lowest, layer = 0.9 * known[0] if len(known) else 0, rng.randrange(len(bands.costs[0]))
            # Both ends are steep and need more effort than the middle.
            band = lowest + rng.betavariate(0.4, 0.6) * (len(bands.costs) - lowest)
            band = band if rng.random() < 0.95 else 0
            nearest = known[np.abs(known - band).argmin()] if len(known) else 0
            choice, peak_cost = bands.choices[nearest, layer].copy(), bands.peak_costs[layer]
            slope = a.machines["power"].max() * 0.3 * 10 ** rng.random() + 1e-9
            temperature = 0.03 * 10 ** rng.random() * self.energy_of_a_move
            current = Assignment(choice, unshared(*self._loads(choice[None])[0].tolist()))
            target = Target(band * bands.width, slope, peak_cost, temperature)
            sweep(a, bands, current, target, Effort.of(1 + moves // walks, new_seed(rng)))

    def proposals(self, archive: Sequence[Chromosome], count: int, rng: Random) -> list[Chromosome]:
        """Choices that no archived plan matches, each with the order of the most similar plan."""
        filled = np.flatnonzero(np.isfinite(self.bands.costs))
        if not len(filled):
            return []
        columns = 3 if 0 in self.problem.columns else 2
        points = self.bands.points.reshape(-1, 3)[filled, :columns]
        points, first = np.unique(points, axis=0, return_index=True)
        archived = np.array([chromosome.choice for chromosome in archive])
        known = self._points(archived)[:, :columns] - 1e-3
        is_open = pareto_ranks(np.vstack([points, known]))[: len(points)] == 0
        cells = filled[first[is_open]].tolist()
        choices, proposed = self.bands.choices.reshape(-1, self.problem.size), []
        for choice in choices[rng.sample(cells, min(count, len(cells)))]:
            similar = archive[int((archived != choice).sum(axis=1).argmin())]
            proposed.append(self.problem.chromosome(similar.order, choice, similar.vehicle))
        return proposed

    def _loads(self, choices: Ints) -> Ints:
        a = self.problem.arrays
        loads: Ints = np.tile(a.machines["busy"], (len(choices), 1))
        options = self.problem.first_option + choices
        cells = a.options["machine"][options] + len(a.machines) * np.arange(len(choices))[:, None]
        added = np.bincount(cells.ravel(), a.options["time"][options].ravel(), loads.size)
        loads += added.reshape(loads.shape).astype(np.int64)
        return loads

    def _points(self, choices: Ints) -> Floats:
        """The processing energy, the workload and the highest load of each row of choices."""
        loads, power = self._loads(choices)[:, :-1], self.problem.arrays.machines["power"][:-1]
        workload = np.abs(loads - loads.mean(axis=1, keepdims=True)).sum(axis=1)
        return np.column_stack([(loads * power).sum(axis=1), workload, loads.max(axis=1)])
