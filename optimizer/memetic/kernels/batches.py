"""The moves of annealing in a shop with batches.

The ordinary moves change batches only by the way, as steps come to join them for free. These put a
step into a batch that then waits for it, set one free again, and move a batch as a whole.
"""

from ....sim.compiled.batching import APART, AWAITED, IF_FREE
from ....sim.compiled.chance import below, coin
from ....sim.compiled.jit import helper, subroutine
from ....sim.rules import timing
from ....sim.rules.timing import NONE
from ....sim.tables.arrays import Ints
from .moves import mode_at, near, on_same_machine
from .trial import MOST_CHANGES, Trial, move_node, set_mode, touch

_DRAWS = 8  # If so many random steps are on other machines, batches are too rare to matter.


@subroutine
def batching_move(trial: Trial, rng: Ints) -> None:
    """Change the batch of a random step."""
    step = _any_batch_step(trial, rng)
    if step == NONE:
        return
    kind = below(rng, 8)
    if kind == 0:
        touch(trial, step)
        choice = trial.plan.choices[step]
        choice.joining = APART if choice.joining == IF_FREE else IF_FREE
    elif kind < 4:
        _move_batch(trial, _leader_of(trial, step), rng)
    else:
        _join_other(trial, step, rng)


@helper
def _any_batch_step(trial: Trial, rng: Ints) -> int:
    for _ in range(_DRAWS):
        step = below(rng, len(trial.plan.choices))
        if timing.runs_batches(trial.backlog.week, trial.plan.choices[step].machine):
            return step
    return NONE


@helper
def _leader_of(trial: Trial, step: int) -> int:
    while trial.kept.times[step].joins:
        step = on_same_machine(trial, step, -1)
    return step


@helper
def _join_other(trial: Trial, step: int, rng: Ints) -> None:
    """Put a step into one of the next batches of its kind, which then waits for it."""
    plan = trial.plan
    loads = trial.backlog.loads
    way = 1 if coin(rng) else -1
    own = _leader_of(trial, step)
    for index in range(trial.position[step] + way, len(plan.nodes) if way > 0 else -1, way):
        other = plan.nodes[index]
        if other >= len(plan.choices) or loads[other].kind != loads[step].kind or other == own:
            continue
        machine = plan.choices[other].machine
        mode = mode_at(trial, step, machine)
        is_leader = (
            timing.runs_batches(trial.backlog.week, machine) and not trial.kept.times[other].joins
        )
        if is_leader and trial.backlog.modes[mode].machine == machine and coin(rng):
            _put_on(trial, step, mode)
            touch(trial, other)
            if way > 0:
                plan.choices[step].joining = AWAITED
                move_node(trial, trial.position[step], index)
            else:
                plan.choices[step].joining = IF_FREE
                plan.choices[other].joining = AWAITED
                move_node(trial, trial.position[step], index)
            return


@helper
def _put_on(trial: Trial, step: int, mode: int) -> None:
    """Give a step a mode. Its job's next trip then has another origin."""
    touch(trial, step)
    choice = trial.plan.choices[step]
    if mode != choice.mode:
        set_mode(trial, step, mode)
        choice.vehicle = NONE
        if trial.backlog.vehicles:
            trial.move.last = len(trial.plan.nodes)


@helper
def _move_batch(trial: Trial, leader: int, rng: Ints) -> None:
    """Give a whole batch another turn, and perhaps another machine."""
    plan = trial.plan
    row = trial.backlog.steps[leader]
    machine = plan.choices[leader].machine
    if coin(rng):
        machine = trial.backlog.modes[
            row.first_mode + below(rng, row.end_mode - row.first_mode)
        ].machine
    step = leader
    while step != NONE and (step == leader or trial.kept.times[step].joins):
        if trial.move.changes == MOST_CHANGES:
            break
        _put_on(trial, step, mode_at(trial, step, machine))
        plan.choices[step].joining = AWAITED
        step = on_same_machine(trial, step, 1)
    target = near(trial.position[leader], len(plan.nodes), rng)
    _line_up_at(trial, target)


@helper
def _line_up_at(trial: Trial, target: int) -> None:
    """Move the changed steps to an index, so that no other node stands between them.

    On its way each takes along nodes of its own job. A second move, the other way, parts from them.
    """
    way = 1 if target > trial.position[trial.changed[0]] else -1
    for member in range(trial.move.changes):
        index = _index_of(trial, trial.changed[member])
        if way * index < way * target:
            move_node(trial, index, target)
    for member in range(trial.move.changes):
        target = way * min(way * target, way * _index_of(trial, trial.changed[member]))
    for member in range(trial.move.changes):
        move_node(trial, _index_of(trial, trial.changed[member]), target)


@helper
def _index_of(trial: Trial, step: int) -> int:
    """Where a node stands on the list that is being changed."""
    for index in range(trial.move.low, trial.move.high + 1):
        if trial.plan.nodes[index] == step:
            return index
    return int(trial.position[step])
