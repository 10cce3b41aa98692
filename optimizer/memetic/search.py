"""A memetic algorithm (Moscato 1989): local search on the offspring, and an archive of the results.

A generation's work is counted in *slots*, one for each child. The first objective leads, and gets
all of them, or half if there are other objectives. Short searches from the archive then fill the
front.
"""

from collections.abc import Sequence

import numpy as np

from ...records.values import TICKS
from ...sim.compiled.chance import Effort
from ...sim.rules.objectives import MAKESPAN
from ..evolution.pareto import non_dominated
from ..evolution.toolbox import Toolbox
from ..problem.bounds import makespan_bound
from ..problem.chromosome import Chromosome
from . import tuning
from .breeding import BredDueLead, CrewLead
from .distances import kept_apart
from .front import FrontFiller
from .leads import DispatchLead, Lead, TabuLead, is_led_by_dues
from .local_search import packing_applies, passes_apply, tabu_applies
from .scales import Scales
from .tasks import run_all

_ARCHIVE_STEPS = 140_000
_ARCHIVE_STEP_PAIRS = 4 * 10**7
_ARCHIVE_RANGE = (4, 800)
"""Large shops keep fewer plans, since SimPy runs each at the end and one file holds all."""


def memetic(toolbox: Toolbox) -> None:
    """Change the paper's toolbox into that of the default search."""
    search = Memetic(toolbox)
    toolbox.register("individual", search.individual)
    toolbox.register("adopt", Chromosome.clone)
    toolbox.register("improve", search.improve)
    toolbox.register("select", search.select)
    toolbox.register("front", search.front)
    toolbox.register("is_optimal", search.is_optimal)


def lead_for(toolbox: Toolbox, scales: Scales, slot: int) -> Lead:
    """The lead with the rival that suits a problem. A `slot` is the work for one child."""
    problem = toolbox.problem
    if is_led_by_dues(problem):
        is_job_shop = passes_apply(problem) and len(problem.backlog.modes) == problem.size
        is_bred = is_job_shop and problem.size <= tuning.BRED_STEPS
        return (BredDueLead if is_bred else DispatchLead)(toolbox, scales, slot)
    if problem.columns[0] == MAKESPAN and packing_applies(problem):
        return CrewLead(toolbox, scales, slot)
    if problem.columns[0] == MAKESPAN and tabu_applies(problem):
        return TabuLead(toolbox, scales, slot)
    return Lead(toolbox, scales, slot)


class Memetic:
    """The default search's operators.

    The population is selected by the first objective alone. The archive keeps the plans that are
    non-dominated in all objectives.
    """

    def __init__(self, toolbox: Toolbox) -> None:
        problem = self.problem = toolbox.problem
        self.toolbox = toolbox
        nodes = problem.size * (2 if problem.fleet else 1)
        slot = int(np.clip(tuning.SLOT_PER_NODE_PAIR * nodes**2, *tuning.SLOT_RANGE))
        room = min(_ARCHIVE_STEPS, _ARCHIVE_STEP_PAIRS // problem.size)
        self.archive_size = int(np.clip(room // problem.size, *_ARCHIVE_RANGE))
        self.archive: list[Chromosome] = []
        self.lead = lead_for(toolbox, Scales(problem), slot)
        self.filler = FrontFiller(self.lead)
        self.bound = 0.0
        """No plan is below this in the lead objective."""
        if self.lead.column == MAKESPAN:
            self.bound = makespan_bound(problem.state, problem.hold) / TICKS
        self._wants_first_rule = is_led_by_dues(problem)

    def individual(self) -> Chromosome:
        """A dispatched plan. Towards due dates the first follows the rule that suits them."""
        dispatcher = self.lead.dispatcher
        priorities = dispatcher.any_priorities(self.toolbox.rng)
        if self._wants_first_rule:
            priorities = dispatcher.first
            self._wants_first_rule = False
        return dispatcher.walk(priorities, self.lead.goal, 1, 0, Effort.of(0)).clone()

    def front(self, _: Sequence[Chromosome]) -> list[Chromosome]:
        """The archive, whatever the population is."""
        return self.archive

    def is_optimal(self) -> bool:
        """Whether one plan meets the lead's bound, and is at 0 in all other objectives."""
        lead, *others = self.archive[0].fitness.values
        return not self.archive[0].overshoot and lead <= self.bound and not any(others)

    def select(self, population: Sequence[Chromosome], k: int) -> list[Chromosome]:
        """Select the best in the lead objective, but keep the survivors apart.

        The distance that they must keep shrinks to nothing as the budget is spent.
        """
        self.archive = non_dominated([*self.archive, *population], self.archive_size)
        ranked = sorted(population, key=self.lead.value, reverse=True)[::-1]  # Newer ones first.
        distances, first = self.lead.spacing(ranked)
        least = first * (1 - self.toolbox.budget.progress)
        return [ranked[index] for index in kept_apart(distances, len(ranked), k, least)]

    def improve(self, offspring: Sequence[Chromosome]) -> list[Chromosome]:
        """Share out one slot for each child, and return the plans that join the population."""
        self.archive = self.archive or non_dominated(offspring)
        best = min(self.archive, key=self.lead.value)
        slots = len(offspring)
        if len(self.problem.columns) > 1:
            # Once no plan can be shorter, nearly all work goes to the front.
            is_solved = self.bound and self.lead.value(best) <= self.bound
            slots = 1 if is_solved else max(1, slots // 2)
        leading = self.lead.tasks(best, offspring[:slots])
        filling = self.filler.tasks(self.archive, len(offspring) - slots)
        results = run_all(self.toolbox, leading + filling)
        found = [plan for result in results for plan in (result.plan, *result.passed)]
        self.archive = non_dominated([*self.archive, *found], self.archive_size)
        return self.lead.take(best, results[: len(leading)])
