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
def anneal_routing(routing: RoutingWalk, cooling: Cooling, effort: Effort) -> None:
    """Catch choices in the net that have not been tried, and that no point of the front matches."""
    routing.costs.kept = np.inf
    anneal(routing, _try_move, _settle, cooling, effort)


@helper
def _try_move(routing: RoutingWalk, allowance: float, rng: Ints) -> float:
    scoring = routing.trial.scoring
    change_modes(routing.trial, rng)
    if cost_of(scoring) > routing.costs.kept + allowance:  # The highest load is a quicker bound.
        return np.inf
    scoring.timed[MAKESPAN], excess = _bound(routing, scoring.goal.caps[MAKESPAN])
    cost = cost_of(scoring) + scoring.goal.slopes[MAKESPAN] * excess
    if not is_matched(routing.net, scoring) and not _is_tried(routing):
        catch(routing.net, scoring, routing.trial.plan, rng)
    routing.costs.tried = max(routing.enough, cost)
    return routing.costs.tried - routing.costs.kept


@helper
def _settle(routing: RoutingWalk, is_kept: bool, _: Ints) -> int:
    return settle_modes(routing.trial, routing.costs, is_kept)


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
def _bound(routing: RoutingWalk, cap: float) -> tuple[int, float]:
    """When the longest job or machine can end, and by how much all of them pass a `cap` in sum."""
    backlog = routing.trial.backlog
    bound = backlog.makespan
    excess = 0.0
    for machine in range(len(routing.margins)):
        routing.margins[machine].head = routing.margins[machine].tail = NEVER
    for job in range(len(backlog.jobs)):
        end = _pass_through(routing, job, NEVER)
        _pass_through(routing, job, end)
        bound = max(bound, end)
        excess += max(0.0, end - cap)
    for machine in range(len(routing.margins)):
        margins = routing.margins[machine]
        if margins.head < NEVER:
            work = routing.trial.scoring.load[machine] - backlog.machines[machine].busy
            free = backlog.timeline.resources[machine].free
            end = max(margins.head, free) + work + margins.tail
            bound = max(bound, end)
            excess += max(0.0, end - cap)
    return bound, excess


@helper
def _pass_through(routing: RoutingWalk, job: int, end: int) -> int:
    """When a job would end if it met no queue. Given that `end`, it also narrows the tails."""
    backlog = routing.trial.backlog
    time: int = backlog.timeline.ready[job]
    for step in range(backlog.jobs[job].first_step, backlog.jobs[job].end_step):
        choice = routing.trial.plan.choices[step]
        if timing.needs_trip(backlog.vehicles, choice.origin, choice.place):
            time += timing.loaded_leg(backlog.travel, backlog.fleet, choice.origin, choice.place)
        if choice.machine != NONE:
            margins = routing.margins[choice.machine]
            margins.head = min(margins.head, time)
            margins.tail = min(margins.tail, end - time - choice.time)
        time = timing.ready_after(0, time + choice.time, choice.lag)
    return time


@helper
def _is_tried(routing: RoutingWalk) -> bool:
    total = 0
    for step in range(len(routing.trial.plan.choices)):
        total += routing.keys[routing.trial.plan.choices[step].mode]
    return bool(routing.is_tried[total % len(routing.is_tried)])
