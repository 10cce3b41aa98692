"""Filling the front: short searches from the archive, in random directions or into its gaps."""

import numpy as np

from ...scenarios.values import TICKS
from ...sim.compiled.jit import Floats, new_seed
from ...sim.objectives import ENERGY, MAKESPAN, MOVES
from ..chromosome import Chromosome
from ..toolbox import Toolbox
from .assignments import AssignmentSearch
from .leads import DispatchLead, Lead
from .local_search import tabu_applies
from .priorities import Dispatched, Ranked
from .scales import Scales
from .screening import Screening, screening_applies
from .tasks import Result, Task, annealing_task, effort_of, tabu_task
from .timing import Leeway, Timer
from .tuning import ASSIGNMENTS, FRONT, PRIORITIES, SCREENING, TIMING, WAITING_FRONT


class FrontFiller:
    """Plans the tasks for the front's part of a generation. A `slot` is one child's work."""

    def __init__(self, toolbox: Toolbox, scales: Scales, slot: int, lead: Lead) -> None:
        self.toolbox, self.scales, self.lead = toolbox, scales, lead
        self.slot = max(slot, min(FRONT.slot_per_step * toolbox.problem.size, FRONT.enough_slot))
        problem = toolbox.problem
        self.uses_tabu, self.assignments = tabu_applies(problem), None
        self.screening = Screening(problem, scales) if screening_applies(problem) else None
        self.timer, self.walking = None, FRONT
        if scales.walks_wait:
            self.timer, self.walking = Timer(problem), WAITING_FRONT
            self.slot //= TIMING.slot_divisor
        has_both = "energy" in problem.objectives and "workload" in problem.objectives
        if has_both and scales.is_flexible and self.uses_tabu:
            self.assignments = AssignmentSearch(problem, scales.move_sizes[ENERGY])

    def tasks(self, archive: list[Chromosome], slots: int) -> list[Task]:
        tasks: list[Task] = []
        points = TICKS * np.array([plan.score for plan in archive])
        if MOVES in self.toolbox.problem.columns:
            return [self._calm_walk(archive, points) for _ in range(slots)]
        if self.timer and slots:
            largeness = min(1, self.toolbox.problem.size / TIMING.large_from)
            work = slots * self.slot * TIMING.front_share * largeness
            tasks, slots = (
                self._timing_tasks(self.timer, archive, work),
                slots - int(work / self.slot),
            )
        if isinstance(lead := self.lead, DispatchLead) and lead.walkers:
            share = round(slots * FRONT.dispatch_share * (1 - lead.annealing_share))
            tasks += [self._dispatch_task(lead, archive) for _ in range(share)]
            slots -= share
        if self.assignments and slots:
            share = max(1, slots // ASSIGNMENTS.slots_per_share)
            more = self._assignment_tasks(self.assignments, archive, share)
            tasks, slots = tasks + more, max(1, slots - sum(t.work for t in more) // self.slot)
        if self.screening and (share := round(slots * SCREENING.share)):
            tasks.append(self._screening_task(self.screening, archive, share * self.slot))
            slots -= share
        return tasks + [task for _ in range(slots) for task in self._walks(archive, points)]

    def _timing_tasks(self, timer: Timer, archive: list[Chromosome], work: float) -> list[Task]:
        """Each times the archive's best plan in a random direction, with some leeway or none."""
        rng, problem = self.toolbox.rng, self.toolbox.problem
        each = int(min(work, TIMING.work_per_step * problem.size))
        points = np.array([plan.score for plan in archive])
        length = max(self.scales.time, TICKS * points[:, MAKESPAN].min() - problem.state.now)

        def some_time() -> int:
            time = self.scales.time * (length / self.scales.time) ** rng.random()
            return int(rng.choice((0, time)) // timer.grain * timer.grain)

        def task() -> Task:
            plan = archive[int((points @ self.scales.random_weights(rng, archive)).argmin())]
            leeway, effort = Leeway(some_time(), some_time()), effort_of(self.toolbox, each)
            return Task(each, lambda: Result(timer.timed(plan, effort, leeway)))

        return [task() for _ in range(round(work / each))]

    def _calm_walk(self, archive: list[Chromosome], points: Floats) -> Task:
        goal = self.scales.worth_moving(self.toolbox.rng, points[points[:, MOVES].argmin()])
        aim = self.scales.annealing(goal, FRONT.move_temperatures, for_fleet=False)
        aim = aim._replace(flow_weight=0.0, redispatches=False)
        start = archive[int(goal.costs(points).argmin())]
        return annealing_task(self.toolbox, start, aim, self.slot, points)

    def _dispatch_task(self, lead: DispatchLead, archive: list[Chromosome]) -> Task:
        """A walk on the rule in a random direction, from the best priorities known in it."""
        goal = self.scales.goal(self.scales.random_weights(self.toolbox.rng, archive))
        dispatched = [plan for plan in archive if isinstance(plan, Dispatched)]
        nearest = min(dispatched, key=lambda plan: goal.weights @ plan.score, default=None)
        walker = Ranked((nearest or lead.walkers[0]).priorities)
        aim = (
            goal,
            PRIORITIES.polish_temperatures,
            FRONT.rule_share,
            effort_of(self.toolbox, self.slot),
        )
        return Task(self.slot, lambda: Result(lead.dispatcher.walk(walker, *aim)))

    def _assignment_tasks(
        self, search: AssignmentSearch, archive: list[Chromosome], slots: int
    ) -> list[Task]:
        """Search machine choices further, and find orders for some of those found so far."""
        toolbox, work = self.toolbox, slots * self.slot
        seed, unchanged = new_seed(toolbox.rng), archive[0].clone()

        def search_on() -> Result:
            search.search(work, seed)
            return Result(unchanged)

        by_size = min(self.slot, ASSIGNMENTS.ordering_per_step * toolbox.problem.size)
        short = max(self.slot // ASSIGNMENTS.orderings_per_slot, by_size)
        count = ASSIGNMENTS.proposal_halves[self.lead.is_fleet_bound] * work // short // 2
        proposed = search.proposals(archive, count + 1, toolbox.rng)
        return [Task(work, search_on), *(tabu_task(toolbox, c, None, short) for c in proposed)]

    def _screening_task(self, screening: Screening, archive: list[Chromosome], work: int) -> Task:
        effort, front = effort_of(self.toolbox, work), [plan.clone() for plan in archive]
        return Task(work, lambda: Result(front[0], passed=screening.search(front, effort)))

    def _walks(self, archive: list[Chromosome], points: Floats) -> list[Task]:
        """One slot's worth of walks, each from the archive's best plan for its goal."""
        toolbox, rng, tasks = self.toolbox, self.toolbox.rng, []
        count, is_fleet_bound = rng.choice(FRONT.walks_per_slot), self.lead.is_fleet_bound
        for _ in range(count):
            if rng.random() < self.walking.capped_share:
                goal = self.scales.capped(rng, points, self.walking.cap_slopes)
            else:
                goal = self.scales.goal(self.scales.random_weights(rng, archive))
            start, work = archive[int(goal.costs(points).argmin())], self.slot // count
            suits_tabu = goal.weights[MAKESPAN] > FRONT.tabu_from_weight and not goal.slopes.any()
            if (
                self.uses_tabu
                and suits_tabu
                and not is_fleet_bound
                and rng.random() < FRONT.tabu_share
            ):
                tasks.append(tabu_task(toolbox, start, goal.weights, work))
                continue
            first = self.walking.coolest_start * self.walking.start_ratio ** rng.random()
            aim = self.scales.annealing(goal, (first, first / FRONT.cooling_ratio), is_fleet_bound)
            if toolbox.problem.fleet and rng.random() < FRONT.split_share:
                aim = aim._replace(redispatches=False)
            tasks.append(annealing_task(toolbox, start, aim, work, points))
        return tasks
