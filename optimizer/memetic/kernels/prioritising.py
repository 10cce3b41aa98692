"""Annealing on priorities, where one move sends a whole job through the shop sooner or later."""

from typing import NamedTuple

import numpy as np

from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Effort, Floats, Ints, below, copy_into, helper, kernel, uniform
from ..tuning import PRIORITIES
from .dispatch import Board, Priorities, dispatch
from .goal import Goal, by_assignment, by_timing, cost_of
from .rehearsal import CURRENT, Rehearsal, adopt_trial, rehearse


class Prioritising(NamedTuple):
    goal: Goal
    first_temperature: float
    last_temperature: float
    rule_share: float
    """Of the moves, those that change the rule and not the jobs."""
    limits: Floats
    """The least and the greatest of each of the rule's numbers."""
    tallies: bool


class Ranking(NamedTuple):
    """A walk's priorities, and its working memory."""

    current: Priorities
    trial: Priorities
    best: Ints
    """The best plan's steps in order, its choices and its vehicles."""
    load: Ints
    values: Floats
    rehearsal: Rehearsal


@kernel
def prioritise(
    arrays: Arrays, board: Board, ranking: Ranking, aim: Prioritising, effort: Effort
) -> float:
    """Walk on from the current priorities, and return their cost at the end.

    If the ranking has futures to rehearse, a plan's cost is its mean in them.
    """
    current, trial, rng, size = ranking.current, ranking.trial, effort.rng, len(arrays.steps)
    work, cost, best_cost = 0, np.inf, np.inf
    rehearsal = ranking.rehearsal
    futures = len(rehearsal.factors)
    while True:
        looks = dispatch(arrays, board, trial, aim.tallies)
        work += looks // PRIORITIES.looks_per_work + PRIORITIES.step_work * size
        new_cost, rush_cost = _judge(arrays, board, ranking, aim)
        cooling = aim.last_temperature / aim.first_temperature
        temperature = aim.first_temperature * cooling ** min(1.0, work / (effort.work + 1))
        allowed = -temperature * np.log(uniform(rng))
        if futures:
            judging = aim.goal, ranking.values, rng
            new_cost = rehearse(arrays, board, rehearsal, judging, (allowed, temperature))
            work += PRIORITIES.future_work * futures * size
        new_cost += rush_cost
        is_kept = new_cost <= cost + allowed
        if is_kept:
            adopt_trial(rehearsal)
        target, source = (current, trial) if is_kept else (trial, current)
        copy_into(target.rule, source.rule, len(source.rule))
        copy_into(target.bias, source.bias, size)
        cost = new_cost if is_kept else cost
        if cost < best_cost:
            best_cost = cost
            for layer in range(len(ranking.best)):
                copy_into(ranking.best[layer], board.plan[layer], size)
        if work >= effort.work or effort.halt[0]:
            return cost
        if uniform(rng) < aim.rule_share:
            _change_rule(trial.rule, aim, rng)
        elif futures and uniform(rng) < PRIORITIES.hurry_share:
            _hurry_late_job(arrays, trial.bias, rehearsal.late[CURRENT], rng)
            if below(rng, 2):
                _change_job(arrays, trial.bias, rng)
        else:
            for _ in range(1 + below(rng, PRIORITIES.most_jobs)):
                _change_job(arrays, trial.bias, rng)


@helper
def _judge(
    arrays: Arrays, board: Board, ranking: Ranking, aim: Prioritising
) -> tuple[float, float]:
    """The cost of the board's plan on the stated times, and what its late rush jobs add."""
    load, assigned, timed = ranking.load, ranking.values[0], ranking.values[1]
    for machine in range(len(load)):
        load[machine] = arrays.machines[machine].busy
    for step in range(len(arrays.steps)):
        option = arrays.options[arrays.steps[step].first_option + board.plan[1][step]]
        load[option.machine] += option.time
    by_assignment(arrays, aim.goal, load, assigned)
    rush_cost = by_timing(arrays, aim.goal, board.timeline, aim.tallies, timed)
    return cost_of(aim.goal, assigned, timed), rush_cost


@helper
def _change_rule(rule: Floats, aim: Prioritising, rng: Ints) -> None:
    boldness = PRIORITIES.rule_step * uniform(rng)
    for index in range(len(rule)):
        if below(rng, PRIORITIES.one_number_in) == 0:
            changed = rule[index] * np.exp(boldness * (uniform(rng) - uniform(rng)))
            rule[index] = min(max(changed, aim.limits[0, index]), aim.limits[1, index])


@helper
def _change_job(arrays: Arrays, bias: Floats, rng: Ints) -> None:
    """Shift a whole job, or the rest of one from some step on, or that step alone."""
    step = below(rng, len(arrays.steps))
    job = arrays.jobs[arrays.steps[step].job]
    first, end = job.first_step, job.end_step
    if uniform(rng) < PRIORITIES.part_share:
        first, end = step, step + 1 if below(rng, 2) else end
    shift = PRIORITIES.bias_step * (uniform(rng) - uniform(rng))
    for index in range(first, end):
        bias[index] += shift


@helper
def _hurry_late_job(arrays: Arrays, bias: Floats, late: Ints, rng: Ints) -> None:
    """Make a job that is late in some future more urgent, or now and then a little less."""
    job = below(rng, len(late))
    for _ in range(len(late)):
        if late[job]:
            break
        job = below(rng, len(late))
    least, most = PRIORITIES.hurry_range
    shift = least + (most - least) * uniform(rng)
    for step in range(arrays.jobs[job].first_step, arrays.jobs[job].end_step):
        bias[step] -= shift
