"""Plans that hold: evolution against the mean objectives over many futures, under right-shift.

The chosen algorithm first plans a shop in which each operation is padded by the delay that it can
expect. Its plans then evolve against the futures themselves.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...scenarios.objectives import Objectives, choose
from ...scenarios.values import DECIMALS
from ...sim import Plan, Snapshot
from ...sim.compiled.jit import Floats
from ...sim.floor.model import project
from ...sim.objectives import Score
from ...sim.scoring import stated
from ..budget import Monitor
from ..chromosome import Chromosome
from ..evolution import search
from ..pareto import non_dominated
from ..problem.encoding import Problem
from ..settings import Settings
from ..toolbox import Toolbox
from .futures import Futures, Judge, Padding, Run, mean_score
from .tuning import ROBUST


def robust_plans(
    problem: Problem,
    settings: Settings,
    starts: list[Plan],
    futures: Futures,
    monitor: Monitor | None,
) -> tuple[list[Plan], list[Objectives]]:
    """The plans, and their means over the given scenarios or over futures that no search saw."""
    settings = settings.with_defaults()
    for padding in futures.paddings:
        padded = Problem(_padded(problem.state, padding), settings.objectives, keeps_slack=True)
        share = settings.sharing(ROBUST.padded_share / len(futures.paddings))
        found = search(padded, share, [padded.encode(plan) for plan in starts], monitor)
        starts = starts + [padded.decode(c) for c in non_dominated(found, ROBUST.most_plans)]
    seeds = [problem.encode(plan) for plan in starts]
    evolving = replace(
        settings.sharing(1 - ROBUST.padded_share),
        algorithm=partial(_against_futures, futures.judge, seeds),
        population=ROBUST.population,
        crossover=ROBUST.crossover,
        mutation=1.0,
    )
    found = non_dominated(search(problem, evolving, seeds, monitor), ROBUST.most_plans)
    return _reported(problem, found, futures.fresh)


def _against_futures(judge: Judge, seeds: list[Chromosome], toolbox: Toolbox) -> None:
    problem, rng, wide_mutation = toolbox.problem, toolbox.rng, toolbox.mutate

    def mutate(chromosome: Chromosome) -> tuple[Chromosome]:
        if rng.random() < ROBUST.wide_mutation:
            return wide_mutation(chromosome)
        start = rng.randrange(len(chromosome.order))
        stretch = chromosome.order[start : start + rng.randint(2, ROBUST.longest_stretch)]
        stretch[:] = np.roll(stretch, rng.choice(ROBUST.shifts))
        return (chromosome,)

    toolbox.register("adopt", Chromosome.clone)
    toolbox.register("individual", lambda: rng.choice(seeds).clone())
    toolbox.register("evaluate", lambda c: problem.record(c, _rounded(judge(c)), 0))
    toolbox.register("mutate", mutate)
    toolbox.register("improve", list)


def _rounded(means: Floats) -> Score:
    return Score(*means.round(DECIMALS).tolist())


def _reported(
    problem: Problem, found: list[Chromosome], runs: list[Run]
) -> tuple[list[Plan], list[Objectives]]:
    """Best compromise first, the plans that neither beat nor trail a kept one on a calm day."""
    plans: list[Plan] = []
    calm: list[Floats] = []
    while found:
        index = choose([c.score._asdict() for c in found], problem.objectives, "balanced")
        plan = problem.decode(found.pop(index))
        values: Floats = np.array(project(problem.state, plan).score())[problem.columns]
        if not any((values <= other).all() or (other <= values).all() for other in calm):
            plans.append(plan)
            calm.append(values)
    means = (_rounded(mean_score(runs, plan)) for plan in plans)
    return plans, [stated(mean, problem.state, problem.objectives) for mean in means]


def _padded(state: Snapshot, factors: Padding) -> Snapshot:
    padded = state.copy()
    for job in padded.jobs:
        job.route = tuple(
            {m: round(t * factors.get(m, 1)) for m, t in op.items()} for op in job.route
        )
    return padded
