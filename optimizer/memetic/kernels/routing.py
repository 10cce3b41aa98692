"""Annealing on machine choices alone, with a lower bound in place of the makespan.

In a small shop, good orders nearly reach that bound. If some choices have a bound of 40, and the
front has nothing as thrifty below a makespan of 43, then they may join it. Such choices are few, so
they are worth ordering one by one. This is the hierarchical approach of Brandimarte (1993): routing
first, and sequencing afterwards.
"""

import numpy as np

from ....sim.compiled.chance import Effort, below
from ....sim.compiled.jit import helper, kernel, subroutine
from ....sim.rules import timing
from ....sim.rules.objectives import MAKESPAN
from ....sim.rules.timing import NEVER, NONE
from ....sim.tables.arrays import Array, ArrayRow, Bundle, Ints
from .annealing import Cooling, anneal
from .goal import cost_of
from .net import Net, catch, is_matched
from .trial import Trial, begin_move, keep, set_mode, touch, undo

MOVE_WORK = 30
"""What a move costs on average, in the unit of an `Effort`."""
_MOST_CHANGES = 3  # A tight packing has no neighbour that is a single change away.


class Margins(ArrayRow):
    """The least time before a machine's first work, and after its last."""

    head: int
    tail: int


class RoutingCosts(ArrayRow):
    """The cost of the kept choices, and of the tried ones."""

    kept: float
    tried: float


class RoutingWalk(Bundle):
    """All that a walk on machine choices works on."""

    trial: Trial
    net: Net
    margins: Array[Margins]
    enough: float
    """Below this cost all choices count alike, so that the walk roams among them."""
    keys: Ints
    is_tried: Ints
    """Whether a set of modes has been ordered before. The sum of their keys is its hash."""
    costs: RoutingCosts


@kernel
def anneal_routing(sieve: RoutingWalk, cooling: Cooling, effort: Effort) -> None:
    """Catch choices in the net that have not been tried, and that no point of the front matches."""
    sieve.costs.kept = np.inf
    anneal(sieve, _try_move, _settle, cooling, effort)


@helper
def _try_move(sieve: RoutingWalk, allowance: float, rng: Ints) -> float:
    scoring = sieve.trial.scoring
    change_modes(sieve.trial, rng)
    if cost_of(scoring) > sieve.costs.kept + allowance:  # The highest load is a quicker bound.
        return np.inf
    scoring.timed[MAKESPAN], excess = _bound(sieve, scoring.goal.caps[MAKESPAN])
    cost = cost_of(scoring) + scoring.goal.slopes[MAKESPAN] * excess
    if not is_matched(sieve.net, scoring) and not _is_tried(sieve):
        catch(sieve.net, scoring, sieve.trial.plan, rng)
    sieve.costs.tried = max(sieve.enough, cost)
    return sieve.costs.tried - sieve.costs.kept


@helper
def _settle(sieve: RoutingWalk, is_kept: bool, _: Ints) -> int:
    return settle_modes(sieve.trial, sieve.costs, is_kept)


@helper
def change_modes(trial: Trial, rng: Ints) -> int:
    """Give a few steps random modes. The highest load is returned, and scored as the makespan."""
    begin_move(trial)
    for _ in range(1 + below(rng, _MOST_CHANGES)):
        step = below(rng, len(trial.plan.choices))
        row = trial.backlog.steps[step]
        touch(trial, step)
        set_mode(trial, step, row.first_mode + below(rng, row.end_mode - row.first_mode))
    highest = 0
    for machine in range(len(trial.scoring.load)):
        highest = max(highest, trial.scoring.load[machine])
    trial.scoring.timed[MAKESPAN] = highest
    return highest


@helper
def settle_modes(trial: Trial, costs: RoutingCosts, is_kept: bool) -> int:
    """Keep such a change or take it back, and return its work."""
    if is_kept:
        costs.kept = costs.tried
        keep(trial)
    else:
        undo(trial)
    return MOVE_WORK


@subroutine
def _bound(sieve: RoutingWalk, cap: float) -> tuple[int, float]:
    """When the longest job or machine can end, and by how much all of them pass a `cap` in sum."""
    backlog = sieve.trial.backlog
    bound = backlog.makespan
    excess = 0.0
    for machine in range(len(sieve.margins)):
        sieve.margins[machine].head = sieve.margins[machine].tail = NEVER
    for job in range(len(backlog.jobs)):
        end = _pass_through(sieve, job, NEVER)
        _pass_through(sieve, job, end)
        bound = max(bound, end)
        excess += max(0.0, end - cap)
    for machine in range(len(sieve.margins)):
        margins = sieve.margins[machine]
        if margins.head < NEVER:
            work = sieve.trial.scoring.load[machine] - backlog.machines[machine].busy
            free = backlog.timeline.resources[machine].free
            end = max(margins.head, free) + work + margins.tail
            bound = max(bound, end)
            excess += max(0.0, end - cap)
    return bound, excess


@helper
def _pass_through(sieve: RoutingWalk, job: int, end: int) -> int:
    """When a job would end if it met no queue. Given that `end`, it also narrows the tails."""
    backlog = sieve.trial.backlog
    time: int = backlog.timeline.ready[job]
    for step in range(backlog.jobs[job].first_step, backlog.jobs[job].end_step):
        choice = sieve.trial.plan.choices[step]
        if timing.needs_trip(backlog.vehicles, choice.origin, choice.place):
            time += timing.loaded_leg(backlog.travel, backlog.fleet, choice.origin, choice.place)
        if choice.machine != NONE:
            margins = sieve.margins[choice.machine]
            margins.head = min(margins.head, time)
            margins.tail = min(margins.tail, end - time - choice.time)
        time = timing.ready_after(0, time + choice.time, choice.lag)
    return time


@helper
def _is_tried(sieve: RoutingWalk) -> bool:
    total = 0
    for step in range(len(sieve.trial.plan.choices)):
        total += sieve.keys[sieve.trial.plan.choices[step].mode]
    return bool(sieve.is_tried[total % len(sieve.is_tried)])
