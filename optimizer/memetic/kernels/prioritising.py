"""Annealing on dispatching priorities, where one move sends a whole job through sooner or later.

On a list of nodes, hurrying an order of eight operations takes eight moves, and the first seven
gain nothing. Here it takes one: the order's bias falls, and the plan is dispatched afresh. This is
the problem space search of Storer, Wu and Vaccari (1992).
"""

import numpy as np

from ....sim.compiled.chance import Effort, below, coin, uniform
from ....sim.compiled.jit import copy_into, helper, kernel, subroutine
from ....sim.tables.arrays import ArrayRow, Bundle, FloatMatrix, Floats, Ints
from ...problem.evaluator import OVERSHOOT, add_up_loads
from ..tuning import LATE_RUSH_COST, PRIORITY_STEP
from .annealing import Cooling, anneal
from .dispatch import RULE_SIZE, Board, dispatch
from .goal import Scoring, cost_of, read_timeline
from .net import save
from .sample_average import KEPT, TRIED, SampleAverage, mean_cost

_STEP_WORK = 30
_SAMPLE_WORK = 2
"""What it costs to dispatch a step, and to place it in a sample, in the unit of an `Effort`."""
_MOST_JOBS = 3  # One move changes the biases of up to this many jobs.


class PriorityCosts(ArrayRow):
    """The cost of the kept priorities, of the tried ones and of the best, and the last `work`."""

    kept: float
    tried: float
    best: float
    work: int


class Ranking(Bundle):
    """All that a walk on priorities works on."""

    board: Board
    scoring: Scoring
    average: SampleAverage
    priorities: FloatMatrix
    """The KEPT priorities, and the TRIED ones."""
    limits: FloatMatrix
    """The least and the greatest value of each number of the rule."""
    rule_share: float
    costs: PriorityCosts
    best: Ints
    """The best plan, as a saved row."""


@kernel
def prioritise(ranking: Ranking, cooling: Cooling, effort: Effort) -> None:
    """Walk on from the kept priorities. If there are samples, a plan costs its mean in them."""
    ranking.costs.best = np.inf
    _judge(ranking, np.inf, effort.rng)
    _settle(ranking, True, effort.rng)
    anneal(ranking, _try_move, _settle, cooling, effort)


@helper
def _try_move(ranking: Ranking, allowance: float, rng: Ints) -> float:
    if uniform(rng) < ranking.rule_share:
        _change_rule(ranking, rng)
    else:
        hurries = len(ranking.average.factors) > 0 and below(rng, 3) == 0
        if hurries:
            _hurry_late_job(ranking, rng)
        for _ in range(below(rng, 2) if hurries else 1 + below(rng, _MOST_JOBS)):
            _change_job(ranking, rng)
    _judge(ranking, allowance, rng)
    return ranking.costs.tried - ranking.costs.kept


@subroutine
def _judge(ranking: Ranking, allowance: float, rng: Ints) -> None:
    """Dispatch by the tried priorities, and note what the plan costs."""
    board = ranking.board
    samples = len(ranking.average.factors)
    looks = dispatch(board, ranking.priorities[TRIED])
    ranking.costs.work = looks // 2 + (_STEP_WORK + _SAMPLE_WORK * samples) * len(board.needs)
    add_up_loads(board.backlog, board.plan, ranking.scoring.load)
    read_timeline(ranking.scoring, board.timeline)
    ranking.costs.tried = cost_of(ranking.scoring)
    if samples:
        # Rush jobs must keep their deadline on the stated times, so the samples leave it out.
        ranking.costs.tried = LATE_RUSH_COST * ranking.scoring.timed[OVERSHOOT]
        ranking.costs.tried += mean_cost(
            ranking.average, board.plan, ranking.scoring, allowance, rng
        )


@subroutine
def _settle(ranking: Ranking, is_kept: bool, _: Ints) -> int:
    if is_kept:
        ranking.costs.kept = ranking.costs.tried
        copy_into(ranking.priorities[KEPT], ranking.priorities[TRIED])
        copy_into(ranking.average.costs[KEPT], ranking.average.costs[TRIED])
        copy_into(ranking.average.late[KEPT], ranking.average.late[TRIED])
    else:
        copy_into(ranking.priorities[TRIED], ranking.priorities[KEPT])
    if ranking.costs.kept < ranking.costs.best:
        ranking.costs.best = ranking.costs.kept
        save(ranking.board.plan, ranking.best)
    return ranking.costs.work


@helper
def _change_rule(ranking: Ranking, rng: Ints) -> None:
    """Scale about a third of the rule's numbers."""
    rule = ranking.priorities[TRIED]
    boldness = uniform(rng)
    for index in range(RULE_SIZE):
        if below(rng, 3) == 0:
            changed = rule[index] * np.exp(boldness * _random_step(rng))
            rule[index] = min(max(changed, ranking.limits[0][index]), ranking.limits[1][index])


@helper
def _change_job(ranking: Ranking, rng: Ints) -> None:
    """Shift a whole order, or less often the rest of a job from some step on, or that step."""
    backlog = ranking.board.backlog
    step = below(rng, len(backlog.steps))
    job = backlog.jobs[backlog.steps[step].job]
    if below(rng, 3) == 0:
        end = step + 1 if coin(rng) else job.end_step
        _shift(ranking.priorities[TRIED], step, end, _random_step(rng))
    else:
        _shift_order(ranking, ranking.board.needs[step].order, _random_step(rng))


@helper
def _hurry_late_job(ranking: Ranking, rng: Ints) -> None:
    """Make a job that is late in some sample more urgent, or now and then a little less so."""
    late = ranking.average.late[KEPT]
    number = below(rng, len(late))
    for _ in range(len(late)):
        if late[number]:
            break
        number = below(rng, len(late))
    job = ranking.board.backlog.jobs[number]
    if job.first_step < job.end_step:
        number = ranking.board.needs[job.first_step].order
    _shift_order(ranking, number, _random_step(rng) - PRIORITY_STEP / 2)


@subroutine
def _shift_order(ranking: Ranking, order: int, change: float) -> None:
    """Shift all lots of an order, with the parts that work towards its due date."""
    jobs = ranking.board.backlog.jobs
    for number in range(len(jobs)):
        first = jobs[number].first_step
        if first < jobs[number].end_step and ranking.board.needs[first].order == order:
            _shift(ranking.priorities[TRIED], first, jobs[number].end_step, change)


@helper
def _random_step(rng: Ints) -> float:
    return PRIORITY_STEP * (uniform(rng) - uniform(rng))


@helper
def _shift(priorities: Floats, first: int, end: int, change: float) -> None:
    for step in range(first, end):
        priorities[RULE_SIZE + step] += change
