"""The paper's genetic operators (section 3.2). They change chromosomes in place, as DEAP's do."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations
from random import Random

import numpy as np

from ...records.limits import NEEDS
from ...sim.compiled.chance import new_seed, numpy_rng, unshared
from ...sim.tables.teams import NOBODY, entry, packed
from ..problem.chromosome import Chromosome, Evaluator
from ..problem.encoding import Problem
from ..problem.evaluator import Evaluation
from .blocks import Blocks, move_in_block

_LAYERS = _ORDER, _CHOICE, _VEHICLE, _TEAMS = range(4)
_ARRANGED_GENES = 3
_OrderMutation = Callable[[Random, Chromosome], None]


def random_chromosome(problem: Problem, rng: Random) -> Chromosome:
    """A chromosome whose order, machines and vehicles are all drawn evenly.

    It prefers no teams, since random ones would waste far more time than random machines.
    """
    draw = numpy_rng(rng)
    choice = draw.integers(problem.option_counts)
    vehicle = draw.integers(max(1, problem.fleet), size=problem.size)
    return problem.chromosome(draw.permutation(problem.job_of), choice, vehicle)


def pox(
    problem: Problem, rng: Random, first: Chromosome, second: Chromosome
) -> tuple[Chromosome, Chromosome]:
    """Split the jobs in two sets. Each child keeps one set in place and refills the other.

    The children trade the machines and other choices of the second set, so both stay valid.
    """
    loosen(problem, first, second)
    if len(first.order) != len(second.order):
        first.order = problem.split(first.order)
        second.order = problem.split(second.order)
    kept = np.frombuffer(rng.randbytes(len(problem.state.jobs)), np.int8) >= 0
    in_first = kept[first.order]
    in_second = kept[second.order]
    from_first = first.order[in_first]
    from_second = second.order[~in_second]
    first.order[~in_first] = from_second
    second.order[in_second] = from_first
    traded = ~kept[problem.job_of]
    for layer in ("choice", "vehicle", "teams", "joining"):
        ours, theirs = getattr(first, layer), getattr(second, layer)
        if ours is not None and theirs is not None:
            ours[traded], theirs[traded] = theirs[traded], ours[traded]
    return first, second


def mutate(
    problem: Problem,
    rng: Random,
    evaluate: Evaluator,
    chromosome: Chromosome,
    *,
    regenerates: bool = False,
) -> tuple[Chromosome]:
    """Algorithm 2: one of the three layers changes, each with equal chance.

    The teams of a shop with a crew are a fourth layer.
    """
    loosen(problem, chromosome)
    layer = rng.randrange(len(_LAYERS) - (chromosome.teams is None))
    step = rng.randrange(problem.size)
    if layer == _ORDER:
        kinds: list[_OrderMutation] = [swap, invert, partial(arrange_best, evaluate)]
        rng.choice(kinds)(rng, chromosome)
        if regenerates:
            chromosome.choice[:] = numpy_rng(rng).integers(problem.option_counts)
    elif layer == _CHOICE:
        count = int(problem.option_counts[step])
        times = problem.backlog.modes["time"][problem.first_mode[step] :][:count]
        chromosome.choice[step] = times.argmin() if rng.random() < 1 / 2 else rng.randrange(count)
    elif layer == _TEAMS:
        _preferred_otherwise(problem, rng, chromosome, step)
    elif problem.fleet > 1:
        chromosome.vehicle[step] += rng.randrange(1, problem.fleet)
        chromosome.vehicle[step] %= problem.fleet
    return (chromosome,)


def _preferred_otherwise(problem: Problem, rng: Random, chromosome: Chromosome, step: int) -> None:
    """Drop the preferred team of a step's setup or work. If it has none, draw one."""
    assert chromosome.teams is not None
    backlog = problem.backlog
    mode = problem.first_mode[step] + chromosome.choice[step]
    both = backlog.machines["setup_needs"][backlog.modes["machine"][mode]], backlog.needs[mode]
    duty = rng.choice([duty for duty, needs in enumerate(both) if needs] or [0])
    firsts = backlog.week.first_offers
    skills = (entry(int(both[duty]), index) for index in range(NEEDS))
    preferred = packed(*(rng.randrange(firsts[skill], firsts[skill + 1]) for skill in skills))
    chromosome.teams[step, duty] = NOBODY if chromosome.teams[step, duty] else preferred


def loosen(problem: Problem, *chromosomes: Chromosome) -> None:
    """Drop the waits and the setups' own turns, which suit only the plan that they came with."""
    for chromosome in chromosomes:
        vars(chromosome).pop("not_before", None)
        chromosome.order = problem.without_setups(chromosome.order)


def swap(rng: Random, chromosome: Chromosome) -> None:
    """Exchange two random genes of the order."""
    places = _places(rng, chromosome, 2)
    chromosome.order[places] = chromosome.order[places[::-1]]


def invert(rng: Random, chromosome: Chromosome) -> None:
    """Reverse a random stretch of the order."""
    places = _places(rng, chromosome, 2)
    stretch = chromosome.order[places[0] : places[-1] + 1]
    stretch[:] = stretch[::-1].copy()


def arrange_best(evaluate: Evaluator, rng: Random, chromosome: Chromosome) -> None:
    """The heuristic mutation: the best other arrangement of three random genes."""
    places = _places(rng, chromosome, _ARRANGED_GENES)
    genes = tuple(chromosome.order[places].tolist())

    def value(arrangement: tuple[int, ...]) -> tuple[float, ...]:
        chromosome.order[places] = arrangement
        return evaluate(chromosome)

    others = sorted(set(permutations(genes)) - {genes})
    chromosome.order[places] = min(others, key=value, default=genes)


def _places(rng: Random, chromosome: Chromosome, count: int) -> list[int]:
    size = len(chromosome.order)
    return sorted(rng.sample(range(size), min(count, size)))


def block_search(
    problem: Problem,
    rng: Random,
    evaluate: Evaluator,
    offspring: Sequence[Chromosome],
    *,
    as_worded: bool = False,
) -> list[Chromosome]:
    """Try one move in a critical block of each child, and keep it if it dominates the child.

    `as_worded` in section 3.2.5, the move needs an idle gap, and a shorter makespan keeps it.
    """
    improved = []
    memory = Blocks.blank(problem.backlog)
    timed = Evaluation.blank(problem.backlog, problem.size)
    kernel_rng = unshared(0)
    for child in offspring:
        trial = child.clone()
        trial.order = problem.coupled(trial.order)
        problem.timed(trial, into=timed)
        kernel_rng[0] = new_seed(rng)
        if move_in_block(problem.backlog, timed.plan, memory, kernel_rng, as_worded):
            trial.order = problem.job_of[timed.plan.nodes]
            trial.fitness.values = evaluate(trial)
        is_kept = _is_shorter(trial, child) if as_worded else trial.fitness.dominates(child.fitness)
        improved.append(trial if is_kept else child)
    return improved


def _is_shorter(trial: Chromosome, child: Chromosome) -> bool:
    return (trial.overshoot, trial.score.makespan) < (child.overshoot, child.score.makespan)
