"""The front's edge between energy and workload.

It is nearly straight, so weighted sums find only its ends. Machine choices alone decide it, and
are far quicker to judge than whole plans, so it gets a search of its own.
"""

from collections.abc import Sequence
from random import Random

import numpy as np

from .chromosome import Chromosome
from .kernels.common import Floats, Ints, hot
from .kernels.sweep import sweep
from .problem import Problem
from .selection import pareto_ranks

_BANDS = 400
_PEAK_COSTS = (0.0, 0.15, 0.6, 2.5)  # In mean powers. Each has bands of its own.


class Edge:
    def __init__(self, problem: Problem, energy_of_a_move: float) -> None:
        a = problem.arrays
        self.problem, self.energy_of_a_move = problem, energy_of_a_move
        cost = a.machines["power"][a.options["machine"]] * a.options["time"]
        thriftiest = np.array([c.argmin() for c in np.split(cost, problem.first_option[1:])])
        self.widest = max(1.0, float(self._points(thriftiest[None])[0, 1]))
        shape = (len(_PEAK_COSTS) if 0 in problem.columns else 1, _BANDS)
        self.energy, self.choices = np.full(shape, np.inf), np.tile(thriftiest, (*shape, 1))

    def search(self, work: int, seed: int) -> None:
        """Several walks, each for a random workload, from the best choices found near it."""
        rng, a = Random(seed), self.problem.arrays
        moves = work // (12 + len(a.machines))
        walks = int(np.clip(moves // (60 * self.problem.size), 1, 32))
        for _ in range(walks):
            layer = rng.randrange(len(self.energy))
            energy, choices = self.energy[layer], self.choices[layer]
            peak_cost = _PEAK_COSTS[layer] * float(a.machines["power"].mean())
            known = np.flatnonzero(np.isfinite(energy))
            lowest = known[0] if len(known) else 0
            band = rng.uniform(0.9 * lowest, _BANDS) if rng.random() < 0.9 else 0
            choice = choices[known[np.abs(known - band).argmin()] if len(known) else 0].copy()
            slope = a.machines["power"].max() * 0.3 * 10 ** rng.random() + 1e-9
            temperature, width = (
                0.03 * 10 ** rng.random() * self.energy_of_a_move,
                self.widest / _BANDS,
            )
            load, state = hot(*self._loads(choice[None])[0].tolist()), hot(rng.getrandbits(63))
            sweep(
                a,
                choice,
                load,
                band * width,
                slope,
                peak_cost,
                temperature,
                1 + moves // walks,
                state,
                width,
                energy,
                choices,
            )

    def proposals(self, archive: Sequence[Chromosome], count: int, rng: Random) -> list[Chromosome]:
        """Choices that no archived plan matches, each with the order of the most similar plan."""
        choices = self.choices[np.isfinite(self.energy)]
        if not len(choices):
            return []
        points, archived = self._points(choices), np.array([c.choice for c in archive])
        known = self._points(archived)
        if len(self.energy) == 1:
            points, known = points[:, :2], known[:, :2]
        matched = (known[:, None] <= points + 1e-6).all(axis=2).any(axis=0)
        open_bands = np.flatnonzero((pareto_ranks(points) == 0) & ~matched).tolist()
        proposed = []
        for choice in choices[rng.sample(open_bands, min(count, len(open_bands)))]:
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
