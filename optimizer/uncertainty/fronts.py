"""Plans that hold: evolution against the mean objectives over many futures, under right-shift.

The chosen algorithm first plans a shop in which each operation is padded by the delay that it can
expect. Its plans then evolve against the futures themselves.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, repeat

import numpy as np

from ...records.plans.objectives import Objectives, choose
from ...records.plans.purpose import BALANCED
from ...records.values import DECIMALS
from ...sim import Plan, Snapshot
from ...sim.rules.objectives import Score
from ...sim.rules.timing import NEVER
from ...sim.state.scoring import stated
from ...sim.tables.arrays import Floats
from ..evolution.budget import Monitor
from ..evolution.loop import search
from ..evolution.pareto import non_dominated
from ..evolution.settings import Settings
from ..evolution.toolbox import Toolbox
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from .futures import Futures, Padding, Run, mean_score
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
        padded = Problem(
            with_padding(problem.state, padding), settings.objectives, keeps_slack=True
        )
        share = settings.sharing(ROBUST.padded_share / len(futures.paddings))
        found = search(padded, share, [padded.encode(plan) for plan in starts], monitor)
        starts = starts + [padded.decode(c) for c in non_dominated(found, ROBUST.most_plans)]
    seeds = [problem.encode(plan) for plan in starts]

    def judge(plan: Chromosome) -> Score:
        return _rounded(futures.judge(plan))

    rest = settings.sharing(1 - ROBUST.padded_share)
    return _reported(problem, evolved_against(judge, problem, rest, seeds, monitor), futures.fresh)


def evolved_against(
    judge: Callable[[Chromosome], Score],
    problem: Problem,
    settings: Settings,
    seeds: list[Chromosome],
    monitor: Monitor | None,
) -> list[Chromosome]:
    """The plans that are non-dominated by the `judge`, after small changes to good `seeds`."""
    evolving = replace(
        settings,
        algorithm=partial(_against_futures, judge, seeds),
        population=ROBUST.population,
        crossover=ROBUST.crossover,
        mutation=1.0,
    )
    return non_dominated(search(problem, evolving, seeds, monitor), ROBUST.most_plans)


def _against_futures(
    judge: Callable[[Chromosome], Score], seeds: list[Chromosome], toolbox: Toolbox
) -> None:
    problem = toolbox.problem
    rng = toolbox.rng
    wide_mutation = toolbox.mutate

    def mutate(chromosome: Chromosome) -> tuple[Chromosome]:
        if rng.random() < ROBUST.wide_mutation:
            return wide_mutation(chromosome)
        chromosome.order = problem.without_setups(chromosome.order)
        start = rng.randrange(len(chromosome.order))
        stretch = chromosome.order[start : start + rng.randint(2, ROBUST.longest_stretch)]
        stretch[:] = np.roll(stretch, rng.choice(ROBUST.shifts))
        return (chromosome,)

    def evaluate(chromosome: Chromosome) -> tuple[float, ...]:
        if problem.deadline == NEVER:
            return problem.record(chromosome, judge(chromosome), 0)
        problem.evaluate(chromosome)  # Rush jobs keep their deadline on the stated times.
        return problem.record(chromosome, judge(chromosome), chromosome.overshoot)

    toolbox.register("adopt", Chromosome.clone)
    toolbox.register("individual", lambda: rng.choice(seeds).clone())
    toolbox.register("evaluate", evaluate)
    toolbox.register("mutate", mutate)
    toolbox.register("improve", list)


def _rounded(means: Floats) -> Score:
    return Score(*means.round(DECIMALS).tolist())


def _reported(
    problem: Problem, found: list[Chromosome], runs: list[Run]
) -> tuple[list[Plan], list[Objectives]]:
    """The plans that are a front in the fresh futures, whatever they do on a calm day."""
    plans = list(islice(in_picking_order(problem, found), ROBUST.most_plans))
    means = [_rounded(mean_score(runs, plan)) for plan in plans]
    points: Floats = np.array(means)[:, problem.columns]
    beats = (points[:, None] <= points).all(axis=2)
    # Of equal plans, the first stays.
    is_beaten = (beats & (~beats.T | np.triu(beats, 1))).any(axis=0)
    kept = np.flatnonzero(~is_beaten).tolist()
    values = (stated(means[index], problem.state, problem.objectives) for index in kept)
    return [plans[index] for index in kept], list(values)


def in_picking_order(problem: Problem, found: Sequence[Chromosome]) -> Iterator[Plan]:
    """Sort plans so that those come first which some pick would take."""
    left = list(found)
    lead, *others = problem.objectives
    for pick in islice(chain([lead, BALANCED, *others], repeat(BALANCED)), len(found)):
        index = choose([plan.score._asdict() for plan in left], problem.objectives, pick)
        yield problem.decode(left.pop(index))


def sharing_a_front(problem: Problem, plans: Iterable[Plan], most: int) -> list[Plan]:
    """The first plans of which none dominates another under the stated times."""
    taken: list[Plan] = []
    points: list[Floats] = []
    for plan in plans:
        values = np.array(problem.evaluate(problem.encode(plan)))
        if not any((values <= other).all() or (other <= values).all() for other in points):
            taken.append(plan)
            points.append(values)
        if len(taken) == most:
            break
    return taken


def with_padding(state: Snapshot, factors: Padding) -> Snapshot:
    """A copy of the shop in which each machine's times are longer by its factor."""
    padded = state.copy()
    for job in padded.jobs:
        job.route = tuple(
            {m: round(t * factors.get(m, 1)) for m, t in op.items()} for op in job.route
        )
    return padded
