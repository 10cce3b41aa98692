"""Filling the front: short searches from the archive, on weighted sums in random directions."""

import numpy as np

from ...sim.objectives import ENERGY, MAKESPAN
from ..chromosome import Chromosome
from ..jit import new_seed
from ..toolbox import Toolbox
from .assignments import AssignmentSearch
from .local_search import tabu_applies
from .scales import Scales
from .tasks import Result, Task, annealing_task, tabu_task
from .tuning import ASSIGNMENTS, FRONT


class FrontFiller:
    """Plans the tasks for the front's part of a generation. A `slot` is one child's work."""

    def __init__(self, toolbox: Toolbox, scales: Scales, slot: int) -> None:
        self.toolbox, self.scales, self.slot = toolbox, scales, slot
        problem = toolbox.problem
        self.uses_tabu, self.assignments = tabu_applies(problem), None
        has_both = "energy" in problem.objectives and "workload" in problem.objectives
        if has_both and scales.is_flexible and self.uses_tabu:
            self.assignments = AssignmentSearch(problem, scales.move_sizes[ENERGY])

    def tasks(self, archive: list[Chromosome], slots: int, is_fleet_bound: bool) -> list[Task]:
        tasks: list[Task] = []
        if self.assignments and slots:
            share = max(1, slots // ASSIGNMENTS.slots_per_share)
            tasks = self._assignment_tasks(self.assignments, archive, share, is_fleet_bound)
            slots = max(1, slots - sum(task.work for task in tasks) // self.slot)
        return tasks + [task for _ in range(slots) for task in self._walks(archive, is_fleet_bound)]

    def _assignment_tasks(
        self, search: AssignmentSearch, archive: list[Chromosome], slots: int, is_fleet_bound: bool
    ) -> list[Task]:
        """Search machine choices further, and find orders for some of those found so far."""
        toolbox, work = self.toolbox, slots * self.slot
        seed, unchanged = new_seed(toolbox.rng), archive[0].clone()

        def search_on() -> Result:
            search.search(work, seed)
            return unchanged, 0.0

        by_size = min(self.slot, ASSIGNMENTS.ordering_per_step * toolbox.problem.size)
        short = max(self.slot // ASSIGNMENTS.orderings_per_slot, by_size)
        count = ASSIGNMENTS.proposal_halves[is_fleet_bound] * work // short // 2
        proposed = search.proposals(archive, count + 1, toolbox.rng)
        return [Task(work, search_on), *(tabu_task(toolbox, c, None, short) for c in proposed)]

    def _walks(self, archive: list[Chromosome], is_fleet_bound: bool) -> list[Task]:
        """One slot's worth of walks, each from the archive's best plan in its direction."""
        toolbox, rng, tasks = self.toolbox, self.toolbox.rng, []
        scores = np.array([chromosome.score for chromosome in archive])
        count = rng.choice(FRONT.walks_per_slot)
        for _ in range(count):
            weights, work = self.scales.random_weights(rng, archive), self.slot // count
            start = archive[int((scores @ weights).argmin())]
            suits_tabu = weights[MAKESPAN] > FRONT.tabu_from_weight and not is_fleet_bound
            if self.uses_tabu and suits_tabu and rng.random() < FRONT.tabu_share:
                tasks.append(tabu_task(toolbox, start, weights, work))
            else:
                first = FRONT.coolest_start * FRONT.start_ratio ** rng.random()
                temperatures = first, first / FRONT.cooling_ratio
                aim = self.scales.annealing(weights, temperatures, is_fleet_bound)
                tasks.append(annealing_task(toolbox, start, aim, work))
        return tasks
