"""Annealing on whole plans. Each run from plan to plan is called a *walk*.

A plan is one list of nodes. To judge a move, the list is placed again from the last *checkpoint*
before the change, which is a saved timeline. Say that there is one every 8 nodes, and a move swaps
the nodes 18 and 21. Then the replay begins at 16. If the timeline at 32 is again what it was
before the move, nothing after it can differ, and the replay ends there.
"""

import numpy as np

from ....sim.compiled.batching import first_affected
from ....sim.compiled.chance import Effort, uniform
from ....sim.compiled.jit import copy_into, helper, kernel, subroutine
from ....sim.compiled.placing import step_of
from ....sim.compiled.walking import walk
from ....sim.rules.objectives import MAKESPAN
from ....sim.rules.timing import NONE
from ....sim.state.timeline import Timeline, free_in
from ....sim.tables.arrays import ArrayRow, Bundle, Floats, IntMatrix, Ints
from ...problem.evaluator import OVERSHOOT
from .annealing import Cooling, anneal
from .batches import batching_move
from .goal import Goal, cost_of, read_timeline
from .moves import Mix, random_move
from .net import Net, catch, is_matched, save
from .trial import Trial, begin_move, keep, undo
from .waiting import waiting_move

BEST, LAST = range(2)
_NODE_WORK = 3
_MOVE_WORK = 75
"""The work of placing a node again, and that of a move besides, in the unit of an `Effort`."""
_TIE_BREAK = 1e-4  # Of two best plans, the one whose resources finish sooner is saved.
_HOPELESS = 4  # New machines that cost this many times the patience are refused without a replay.


class Aim(Bundle):
    """What a walk minimises, how it cools, and which moves it makes. All costs are in ticks."""

    goal: Goal
    cooling: Cooling
    mix: Mix
    flow_weight: float
    """What the resources' mean finishing time counts, in multiples of the makespan's weight."""
    patience: float
    """A move is dropped once it leaves the fleet behind by this much more than it may cost."""
    redispatches: bool
    """Whether every trip takes the best vehicle afresh, or only those that a move touches."""


class WalkCosts(ArrayRow):
    """The cost and the flow of the kept plan and of the tried one, and how far a replay came."""

    kept: float
    kept_flow: float
    tried: float
    tried_flow: float
    best: float
    reached: int


class Walk(Bundle):
    """All that a walk works on."""

    aim: Aim
    trial: Trial
    timeline: Timeline
    stride: int
    checkpoints: IntMatrix
    """The cells of the kept plan's timeline before every `stride`-th node, and at its end."""
    tried_checkpoints: IntMatrix
    kept_timed: Floats
    costs: WalkCosts
    net: Net
    results: IntMatrix
    """The BEST plan that the walk has met, and the LAST."""


@kernel
def anneal_plan(state: Walk, effort: Effort) -> None:
    """Walk on from the trial's plan, and fill in the results and the net."""
    state.trial.move.last = len(state.trial.plan.nodes)
    state.costs.best = np.inf
    _replay(state, np.inf)
    _keep(state, effort.rng)
    anneal(state, _try_move, _settle, state.aim.cooling, effort)
    save(state.trial.kept, state.results[LAST])


@helper
def _try_move(state: Walk, allowance: float, rng: Ints) -> float:
    aim = state.aim
    costs = state.costs
    begin_move(state.trial)
    if aim.mix.waiting and uniform(rng) < aim.mix.waiting:
        waiting_move(state.trial, rng)
    elif aim.mix.batching and uniform(rng) < aim.mix.batching:
        batching_move(state.trial, rng)
    else:
        random_move(state.trial, aim.mix, rng)
    if state.trial.backlog.week.has_batches and state.trial.move.last != NONE:
        move = state.trial.move
        move.low = first_affected(state.trial.backlog, state.trial.plan, move.low)
    costs.reached = state.trial.move.low
    costs.tried = cost_of(state.trial.scoring) if state.trial.move.changes else costs.kept
    costs.tried_flow = costs.kept_flow
    spare = allowance - (costs.tried - costs.kept)
    if state.trial.move.last == NONE or spare < -_HOPELESS * aim.patience:
        return np.inf
    weight = aim.goal.weights[MAKESPAN]
    lag = spare / (weight * (1 + aim.flow_weight)) + aim.patience if weight else np.inf
    if not _replay(state, lag):
        return np.inf
    flow_cost = weight * aim.flow_weight * (costs.tried_flow - costs.kept_flow)
    return float(costs.tried - costs.kept + flow_cost)


@helper
def _settle(state: Walk, is_kept: bool, rng: Ints) -> int:
    work = _NODE_WORK * (state.costs.reached - state.trial.move.low)
    if is_kept:
        _keep(state, rng)
        return _MOVE_WORK + work + work // 2
    undo(state.trial)
    copy_into(state.trial.scoring.timed, state.kept_timed)
    return _MOVE_WORK + work


@subroutine
def _replay(state: Walk, lag: float) -> bool:
    """Place the changed plan again. Returns False if each vehicle has fallen behind by `lag`."""
    trial = state.trial
    timeline = state.timeline
    machines = len(trial.backlog.machines)
    size = len(trial.plan.nodes)
    checkpoint = trial.move.low // state.stride
    copy_into(timeline.cells, state.checkpoints[checkpoint])
    for begin in range(checkpoint * state.stride, size, state.stride):
        checkpoint += 1
        end = state.costs.reached = min(size, begin + state.stride)
        walk(trial.backlog, timeline, trial.plan, begin, end)
        old = state.checkpoints[checkpoint]
        is_as_before = _save_and_compare(timeline.cells, state.tried_checkpoints[checkpoint], old)
        if trial.move.last < end < size:
            if is_as_before:
                return True
            behind = 0
            for vehicle in range(machines, machines + trial.backlog.vehicles):
                behind += timeline.resources[vehicle].free - free_in(old, timeline, vehicle)
            if behind > lag * trial.backlog.vehicles:
                return False
    read_timeline(trial.scoring, timeline)
    state.costs.tried = cost_of(trial.scoring)
    state.costs.tried_flow = _mean_finish(trial, timeline)
    return True


@helper
def _save_and_compare(cells: Ints, saved: Ints, old: Ints) -> bool:
    """Copy a timeline's cells, and say whether they equal the `old` ones. One pass does both."""
    differences = 0
    for index in range(len(cells)):
        cell = saved[index] = cells[index]
        differences |= cell ^ old[index]
    return not differences


@helper
def _mean_finish(trial: Trial, timeline: Timeline) -> float:
    """When the vehicles finish on average, or without a fleet the machines."""
    count = trial.backlog.vehicles or len(trial.backlog.machines)
    end = len(trial.backlog.machines) + trial.backlog.vehicles
    total = 0
    for resource in range(end - count, end):
        total += timeline.resources[resource].free
    return total / count


@subroutine
def _keep(state: Walk, rng: Ints) -> None:
    """Keep the tried plan with its checkpoints and times, and save it if it is worth having."""
    trial = state.trial
    costs = state.costs
    for row in range(trial.move.low // state.stride + 1, (costs.reached - 1) // state.stride + 2):
        copy_into(state.checkpoints[row], state.tried_checkpoints[row])
    for index in range(trial.move.low, costs.reached):
        _keep_times(trial, trial.plan.nodes[index])
    for index in range(0 if state.aim.redispatches else trial.move.changes):
        step = trial.changed[index]
        trial.plan.choices[step].vehicle = trial.kept.times[step].carrier
    keep(trial)
    copy_into(state.kept_timed, trial.scoring.timed)
    costs.kept = costs.tried
    costs.kept_flow = costs.tried_flow
    if costs.kept + _TIE_BREAK * costs.kept_flow < costs.best:
        costs.best = costs.kept + _TIE_BREAK * costs.kept_flow
        save(trial.kept, state.results[BEST])
    if len(state.net.plans) and not trial.scoring.timed[OVERSHOOT]:
        cost_of(trial.scoring)
        if not is_matched(state.net, trial.scoring):
            catch(state.net, trial.scoring, trial.kept, rng)


@helper
def _keep_times(trial: Trial, node: int) -> None:
    """Copy only what this node has set, since the rest of its row may be from a refused move."""
    step = step_of(trial.plan, node)
    kept = trial.kept.times[step]
    tried = trial.plan.times[step]
    if node >= len(trial.plan.nodes) - len(trial.plan.choices):
        kept.carrier = tried.carrier
        kept.ready = tried.ready
    if node == step:
        kept.arrives = tried.arrives
        kept.start = tried.start
        kept.end = tried.end
        kept.joins = tried.joins
        kept.team = tried.team
        kept.setup_team = tried.setup_team


def evaluation_work(nodes: int) -> int:
    """The work of a move that times a whole plan again."""
    return _MOVE_WORK + _NODE_WORK * nodes
