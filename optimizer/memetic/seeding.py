"""Quick, varied and fairly good first plans."""

from random import Random

import numpy as np

from ..chromosome import Chromosome
from ..problem.encoding import Problem


def list_scheduled(problem: Problem, rng: Random) -> Chromosome:
    """Interleave the jobs so that they end together, and give each step a machine that ends early.

    How much the jobs are staggered, and how much a short time counts, are drawn at random.
    """
    a, draw = problem.arrays, np.random.default_rng(rng.getrandbits(64))
    stagger, thrift = rng.choice((0.0, 0.0, 1.0, 4.0)), rng.choice((1, 2, 4, 8))
    least = np.minimum.reduceat(a.options["time"], problem.first_option) + 1
    done = np.cumsum(least)
    left = done[a.jobs["end_step"][problem.job_of] - 1] - done + least * draw.random(problem.size)
    offset = stagger * left.max() * draw.random(len(a.jobs)) + a.jobs["free"]
    rushed = a.jobs["deadline"] <= problem.deadline
    nodes = np.lexsort((offset[problem.job_of] - left, ~rushed[problem.job_of]))

    options, travel = a.options.tolist(), a.travel.tolist()
    ready, place = a.jobs["free"].tolist(), a.jobs["place"].tolist()
    free, steps = a.machines["free"].tolist(), a.steps.tolist()
    arrives, stands = a.vehicles["free"].copy(), a.vehicles["place"].copy()
    choice, vehicle = np.zeros(problem.size, np.int64), np.zeros(problem.size, np.int64)
    for step in nodes.tolist():
        job, first, end, *_ = steps[step]
        pick_up = ready[job]
        if problem.fleet:
            approach = a.travel[stands, place[job]]
            offers = np.maximum(arrives + approach, pick_up)
            vehicle[step] = (offers + approach).argmin()
            pick_up = int(offers[vehicle[step]])
        offered = []
        for index, (machine, there, time) in enumerate(options[first:end]):
            is_carried = problem.fleet and there != place[job]
            drive = travel[place[job]][there] if is_carried else 0
            finish = max(pick_up + drive if is_carried else ready[job], free[machine]) + time
            offered.append((finish + thrift * (time + drive), finish, index, drive))
        _, ready[job], index, drive = min(offered)
        machine, there, _ = options[first + index]
        if problem.fleet and there != place[job]:
            arrives[vehicle[step]], stands[vehicle[step]] = pick_up + drive, there
        if machine < len(free) - 1:
            free[machine] = ready[job]
        choice[step], place[job] = index, there
    return problem.chromosome(problem.job_of[nodes], choice, vehicle)
