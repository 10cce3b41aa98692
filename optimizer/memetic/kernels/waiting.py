"""The moves of annealing where it pays to wait. They choose an operation's time with its place.

In a cheapest plan, every run of operations begins or ends where something happens: at a change of
price, or at another operation. So only such times are tried. If power is cheap from 22:00, an
operation of two hours may start at 22:00 or end at 06:00, but it never starts at 22:17.
"""

from ....sim.compiled.chance import below, coin
from ....sim.compiled.jit import helper, subroutine
from ....sim.compiled.placing import step_of
from ....sim.rules.metering import price_change
from ....sim.rules.timing import NONE
from ....sim.tables.arrays import Ints
from .moves import mode_at, near, on_same_machine, swap
from .trial import MOST_CHANGES, Trial, move_node, set_mode, touch

_FARTHEST_BAND = 4  # A step moves by at most this many price periods of the tariff.


@subroutine
def waiting_move(trial: Trial, rng: Ints) -> None:
    """Give a step another wait, or another time and machine, or exchange it with another step."""
    step = below(rng, len(trial.plan.choices))
    source = trial.position[step]
    other = step_of(trial.plan, trial.plan.nodes[near(source, len(trial.plan.nodes), rng)])
    if trial.plan.choices[step].machine == NONE or trial.plan.choices[other].machine == NONE:
        return
    touch(trial, step)
    trial.move.last = len(trial.plan.nodes)  # Another machine also changes the job's next trip.
    kind = below(rng, 3)
    if kind == 0:
        _wait_otherwise(trial, step, rng)
    elif kind == 1 and other != step:
        touch(trial, other)
        _take_place_of(trial, step, other, rng)
        _take_place_of(trial, other, step, rng)
        swap(trial, source, trial.position[other])
    else:
        follower = on_same_machine(trial, step, 1)
        if follower != NONE:  # Without a wait of its own, it would fall back into dear hours.
            touch(trial, follower)
            start = trial.kept.times[step if coin(rng) else follower].start
            trial.plan.choices[follower].not_before = start
        time = _relocate(trial, step, other, rng)
        move_node(trial, source, _index_for(trial, step, time))


@helper
def _wait_otherwise(trial: Trial, step: int, rng: Ints) -> None:
    """Let a step's run begin or end at a change of price, or end at the next step, or not wait."""
    times = trial.kept.times
    end = times[step].end
    follower = on_same_machine(trial, step, 1)
    while follower != NONE and trial.move.changes < MOST_CHANGES and times[follower].start <= end:
        touch(trial, follower)
        trial.plan.choices[follower].not_before = 0
        end = times[follower].end
        follower = on_same_machine(trial, follower, 1)
    kind = below(rng, 4)
    start = 0
    if kind == 0:
        start = price_change(trial.backlog.week, times[step].start, coin(rng))
    elif kind == 1:
        start = times[step].start + price_change(trial.backlog.week, end, coin(rng)) - end
    elif kind == 2 and follower != NONE:
        start = times[step].start + times[follower].start - end
    trial.plan.choices[step].not_before = max(0, start)


@helper
def _take_place_of(trial: Trial, step: int, other: int, rng: Ints) -> None:
    """Give a step the machine of another if it can run there, and that one's wait or its end."""
    _put_at(trial, step, trial.kept.choices[other].place)
    wait = trial.kept.choices[other].not_before
    if below(rng, 3) == 0:
        wait = trial.kept.times[other].end - trial.plan.choices[step].time
    trial.plan.choices[step].not_before = max(0, wait)


@helper
def _relocate(trial: Trial, step: int, other: int, rng: Ints) -> int:
    """Put a step next to another, or on any machine at a change of price. Returns the time."""
    choice = trial.plan.choices[step]
    time = trial.kept.times[other].start
    if coin(rng):
        _put_at(trial, step, trial.kept.choices[other].place)
        kind = below(rng, 3)
        choice.not_before = 0 if kind == 0 else max(0, time - choice.time * (kind == 1))
        return time + (kind == 0)
    row = trial.backlog.steps[step]
    mode = row.first_mode + below(rng, row.end_mode - row.first_mode)
    _put_at(trial, step, trial.backlog.modes[mode].place)
    is_later = coin(rng)
    for _ in range(1 + below(rng, _FARTHEST_BAND)):
        time = price_change(trial.backlog.week, time, is_later)
    choice.not_before = max(0, time - choice.time * coin(rng))
    return choice.not_before


@helper
def _put_at(trial: Trial, step: int, place: int) -> None:
    mode = mode_at(trial, step, place)
    if mode != trial.plan.choices[step].mode:
        set_mode(trial, step, mode)
        trial.plan.choices[step].vehicle = NONE


@helper
def _index_for(trial: Trial, step: int, time: int) -> int:
    """The nearest index after the steps that start on its machine before `time`, and no others."""
    plan = trial.plan
    target = int(trial.position[step])
    for index in range(len(plan.nodes)):
        other = plan.nodes[index]
        if other < len(plan.choices) and plan.choices[other].machine == plan.choices[step].machine:
            if trial.kept.times[other].start < time:
                target = max(target, index)
            elif other != step:
                return min(target, index)
    return target
