"""Quick, varied and fairly good first plans."""

from random import Random

import numpy as np

from ...sim.compiled.jit import numpy_rng
from ..chromosome import Chromosome
from ..problem.encoding import Problem
from .kernels.list_scheduling import list_schedule
from .tuning import SEEDING


def list_scheduled(problem: Problem, rng: Random) -> Chromosome:
    """Interleave the jobs so that they end together, and give each step a machine that ends early.

    How much the jobs are staggered, and how much a short time counts, are drawn at random.
    """
    arrays, job_of, draw = problem.unmetered, problem.job_of, numpy_rng(rng)
    stagger, thrift = rng.choice(SEEDING.staggers), rng.choice(SEEDING.thrifts)
    least = problem.least_times + 1
    done = np.cumsum(least)
    left = done[arrays.jobs["end_step"][job_of] - 1] - done + least * draw.random(problem.size)
    offset = stagger * left.max() * draw.random(len(arrays.jobs)) + arrays.jobs["free"]
    is_rushed = arrays.jobs["deadline"] <= problem.deadline
    steps = np.lexsort((offset[job_of] - left, ~is_rushed[job_of]))
    choice, vehicle = np.zeros(problem.size, np.int64), np.zeros(problem.size, np.int64)
    list_schedule(arrays, arrays.timeline.copy(), (steps, choice, vehicle), thrift)
    return problem.chromosome(job_of[steps], choice, vehicle)
