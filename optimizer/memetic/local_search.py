"""Tabu search and annealing, as functions from a chromosome to a better one."""

import math
from random import Random

import numpy as np

from ...records.plant.features import (
    CALENDARS,
    CONSUMPTION,
    HANDLING,
    JOB_DATES,
    SETUPS,
    STANDING,
    TRANSPORT,
    WAITS,
)
from ...sim.compiled.chance import Effort
from ...sim.rules.objectives import COST, COUNT, ENERGY, MAKESPAN
from ...sim.rules.timing import NONE
from ...sim.tables.arrays import Floats, blank_row
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from . import tuning
from .kernels.annealing import Cooling
from .kernels.goal import Goal
from .kernels.graph import Graph
from .kernels.justifying import Packing, anneal_packing
from .kernels.neighbourhood import Memory
from .kernels.net import Net, blank_rows, chromosome_in
from .kernels.passes import Passes, anneal_in_passes
from .kernels.tabu import tabu_search
from .kernels.trial import Trial
from .kernels.walk import Aim, Walk, WalkCosts, anneal_plan
from .tasks import Result, drawn_from

KNOWN_RULES = TRANSPORT | JOB_DATES | CONSUMPTION | SETUPS | HANDLING | STANDING | WAITS
KNOWN_RULES |= {"needs"}
"""The rules under which the longest path of the graph is the makespan. It has no setters."""
_PLAIN_RULES = JOB_DATES | CONSUMPTION | STANDING | WAITS
_CELLS_PER_NODE = 8  # Copying so many cells of a timeline costs as much as placing one node.


def tabu_applies(problem: Problem) -> bool:
    """Whether the graph of tabu search is a fair model of a problem.

    Calendars only delay work, so the graph can ignore them. The evaluator has the last word.
    """
    return problem.rules <= KNOWN_RULES | CALENDARS


def tabu(problem: Problem, start: Chromosome, weights: Floats | None, effort: Effort) -> Result:
    """The best plan that tabu search finds from `start`.

    Of the `weights` it follows those of the makespan and the energy. Without any, every step keeps
    its machine.
    """
    rng = Random(int(effort.rng[0]))
    plan = problem.timed_apart(start).plan
    if weights is None:
        mode_cost = np.full(len(problem.backlog.modes), np.inf)
        mode_cost[plan.choices["mode"]] = 0
    else:
        per_energy = weights[ENERGY] + weights[COST] * problem.typical_price
        mode_cost = per_energy / weights[MAKESPAN] * problem.mode_energy
    graph = Graph.of(problem.never_closing, problem.relaxed_network, problem.has_crew)
    offers = np.diff(np.array(problem.backlog.week.first_offers))
    most_targets = max(problem.fleet, int(offers.max()))
    cells = len(mode_cost) + (len(graph.nodes) - problem.size) * most_targets
    tenure = round(drawn_from(tuning.LEAST_TENURE, rng))
    memory = Memory(mode_cost, np.zeros(cells, np.int64), most_targets, tenure)
    found_at = tabu_search(graph, memory, plan, effort)
    choices = plan.choices
    layers = (
        problem.genes(plan.nodes),
        choices["mode"] - problem.first_mode,
        choices["vehicle"].copy(),
    )
    if not problem.has_crew:
        return Result(problem.in_time_order(problem.chromosome(*layers)), found_at)
    teams = np.column_stack([choices["preferred_setup_team"], choices["preferred_team"]])
    best = problem.in_time_order(problem.chromosome(*layers, teams=teams))
    # Preferred teams would hamper later searches, so they stay only where the plan needs them.
    unbound = problem.chromosome(*best.layers)
    return Result(min(unbound, best, key=problem.evaluate), found_at)


def passes_apply(problem: Problem) -> bool:
    """Whether only machines and jobs hold a problem's work up, which is all that passes know."""
    return problem.rules <= _PLAIN_RULES and not problem.backlog.has_deadline


def packing_applies(problem: Problem) -> bool:
    """Whether there is a crew beside those, whose posts can be pooled by their only skills."""
    offers = problem.backlog.week.offers
    is_plain = problem.rules <= _PLAIN_RULES | {"needs"} and not problem.backlog.has_deadline
    is_pooled = all(offers[number].versatility <= 1 for number in range(len(offers)))
    return problem.has_crew and is_plain and is_pooled and problem.size <= tuning.PACKED_STEPS


def annealed_by_packing(
    problem: Problem, start: Chromosome, cooling: Cooling, effort: Effort
) -> Result:
    """Anneal the makespan from `start`, with justification. The temperatures are in ticks."""
    layers = problem.coupled(start.order), start.choice, start.vehicle
    timed = problem.timed(problem.chromosome(*layers))
    packing = Packing.of(Trial.of(problem.backlog, timed, Goal.of(np.zeros(COUNT))))
    anneal_packing(packing, cooling, effort)
    return Result(chromosome_in(problem, packing.best))


def annealed_in_passes(
    problem: Problem, start: Chromosome, cooling: Cooling, effort: Effort
) -> Result:
    """Anneal the makespan from `start`. The temperatures are in ticks."""
    passes = Passes.of(Graph.of(problem.backlog, problem.network), problem.timed_apart(start).plan)
    anneal_in_passes(passes, cooling, effort)
    best, last = (chromosome_in(problem, row) for row in passes.results)
    return Result(best, last=last)


def annealed(
    problem: Problem, start: Chromosome, aim: Aim, effort: Effort, known: Floats | None = None
) -> Result:
    """Anneal from `start`. The result has the plans on the way that no `known` point matches."""
    order = problem.coupled(start.order) if aim.redispatches else problem.split(start.order)
    waits = start.not_before if aim.mix.waiting else None
    timed = problem.timed(problem.with_waits(problem.reordered(start, order), waits))
    if aim.redispatches:
        timed.plan.choices["vehicle"] = NONE
    trial = Trial.of(problem.backlog, timed, aim.goal)
    timeline = aim.goal.timeline_for(problem)
    stride = max(_CELLS_PER_NODE, len(timeline.cells) // _CELLS_PER_NODE)
    checkpoints = np.tile(timeline.cells, (math.ceil(len(order) / stride) + 1, 1))
    walk = Walk(
        aim=aim,
        trial=trial,
        timeline=timeline,
        stride=stride,
        checkpoints=checkpoints,
        tried_checkpoints=checkpoints.copy(),
        kept_timed=trial.scoring.timed.copy(),
        costs=blank_row(WalkCosts),
        net=Net.of(trial.plan, known),
        results=blank_rows(trial.plan, 2),
    )
    anneal_plan(walk, effort)
    best, last = (chromosome_in(problem, row) for row in walk.results)
    return Result(best, passed=walk.net.caught(problem), last=last)
