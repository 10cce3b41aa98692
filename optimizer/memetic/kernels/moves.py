"""The moves of annealing on plans: other machines for a few steps, or another order on the list.

On the list [A, B, C, D], a *shift* of A by two gives [B, C, A, D], and a *swap* of A and C gives
[C, B, A, D]. Towards due dates, some moves let a step on a late job's critical path pass the one
that it queues behind, as in Van Laarhoven, Aarts and Lenstra (1992).
"""

from ....sim.compiled.chance import below, coin, uniform
from ....sim.compiled.jit import helper, subroutine
from ....sim.compiled.placing import Times, awaited_step, step_of
from ....sim.rules.staffing import share_a_post
from ....sim.rules.timing import NONE
from ....sim.tables.arrays import Bundle, Ints
from ....sim.tables.teams import BITS, NOBODY, entry, length
from ....sim.tables.week import Week
from ..tuning import LONGEST_RUN, PREFERENCE_ODDS, REACH, REASSIGN_SHARE
from .trial import MOST_CHANGES, Trial, move_node, set_mode, touch

_LATE_JOB_DRAWS = 12  # If no late job turns up in so many draws, the one that ends last will do.


class Mix(Bundle):
    """How often each kind of move is made."""

    waiting: float
    """The share of all moves that are those of `waiting.py`."""
    batching: float
    """The share of the rest that are those of `batches.py`."""
    restaff: float
    """The share of the rest that change a preferred team."""
    critical: float
    """The share of the others that help a late job."""


@helper
def random_move(trial: Trial, mix: Mix, rng: Ints) -> None:
    """Give a step another team or machine, or else swap or shift nodes."""
    size = len(trial.plan.nodes)
    source = below(rng, size)
    step = step_of(trial.plan, trial.plan.nodes[source])
    row = trial.backlog.steps[step]
    if mix.restaff and uniform(rng) < mix.restaff:
        _restaff(trial, step, rng)
    elif uniform(rng) < REASSIGN_SHARE and row.end_mode - row.first_mode > 1:
        if mix.critical and uniform(rng) < mix.critical:
            step = trial.plan.nodes[_critical_pair(trial, rng)[below(rng, 2)]]
        _reassign(trial, step, rng)
        if coin(rng):
            move_node(trial, trial.move.low, near(trial.move.low, size, rng))
    elif mix.critical and uniform(rng) < mix.critical:
        waiting, ahead = _critical_pair(trial, rng)
        if coin(rng):
            move_node(trial, waiting, ahead)
        else:
            move_node(trial, ahead, waiting)
    elif below(rng, 3) == 0:
        swap(trial, source, near(source, size, rng))
    else:
        _move_run(trial, source, near(source, size, rng), rng)


@helper
def near(source: int, size: int, rng: Ints) -> int:
    """A random index within reach of `source`. Near ones are the most likely."""
    distance = 1 + below(rng, 1 + below(rng, REACH))
    return min(max(source + (distance if coin(rng) else -distance), 0), size - 1)


@helper
def swap(trial: Trial, first: int, second: int) -> None:
    """Let the nodes at two indices change places."""
    if first != second:
        move_node(trial, max(first, second), min(first, second))
        move_node(trial, min(first, second) + 1, max(first, second))


@helper
def mode_at(trial: Trial, step: int, place: int) -> int:
    """A step's mode at a place, or its present mode if it has none there."""
    for mode in range(trial.backlog.steps[step].first_mode, trial.backlog.steps[step].end_mode):
        if trial.backlog.modes[mode].place == place:
            return mode
    return trial.plan.choices[step].mode


@helper
def _reassign(trial: Trial, step: int, rng: Ints) -> None:
    """Give a step another machine. The next steps of its job may follow it, which saves trips.

    The first step that does not follow is touched too, since its trip now has another origin.
    """
    first = trial.backlog.steps[step].first_mode
    count = trial.backlog.steps[step].end_mode - first
    mode = first + (trial.plan.choices[step].mode - first + 1 + below(rng, count - 1)) % count
    while True:
        choice = trial.plan.choices[step]
        is_last = mode == choice.mode
        touch(trial, step)
        if trial.backlog.vehicles > 1 and (choice.origin == choice.place or coin(rng)):
            choice.vehicle = NONE
        set_mode(trial, step, mode)
        step += 1
        if is_last or step == trial.backlog.jobs[choice.job].end_step:
            return
        follows = trial.move.changes < MOST_CHANGES - 1 and coin(rng)
        mode = mode_at(trial, step, choice.place) if follows else trial.plan.choices[step].mode


@subroutine
def _restaff(trial: Trial, step: int, rng: Ints) -> None:
    """Drop a step's preferred teams. If it has none, now and then draw one."""
    backlog = trial.backlog
    choice = trial.plan.choices[step]
    if choice.preferred_team or choice.preferred_setup_team:
        touch(trial, step)
        choice.preferred_team = choice.preferred_setup_team = NOBODY
    elif choice.machine != NONE and below(rng, PREFERENCE_ODDS) == 0:
        times = trial.kept.times[step]
        is_for_setup = times.setup_team != NOBODY and coin(rng)
        needs = backlog.machines[choice.machine].setup_needs
        team = _any_team(backlog.week, needs if is_for_setup else backlog.needs[choice.mode], rng)
        if not _are_alike(backlog.week, team, times.setup_team if is_for_setup else times.team):
            touch(trial, step)
            choice.preferred_setup_team = team if is_for_setup else NOBODY
            choice.preferred_team = NOBODY if is_for_setup else team


@helper
def _are_alike(week: Week, team: int, other: int) -> bool:
    """Whether two teams differ only in posts with one skill and the same hours.

    A preference for one of these would gain nothing that another order cannot.
    """
    are_alike = True
    for index in range(length(team)):
        first = week.offers[entry(team, index)]
        second = week.offers[entry(other, index)]
        is_twin = first.hours == second.hours and first.versatility == second.versatility == 1
        are_alike &= is_twin or first.resource == second.resource
    return are_alike


@helper
def _any_team(week: Week, needs: int, rng: Ints) -> int:
    team = NOBODY
    for index in range(length(needs)):
        first = week.first_offers[entry(needs, index)]
        count = week.first_offers[entry(needs, index) + 1] - first
        team |= (first + below(rng, count)) << BITS * index
    return team


@subroutine
def _critical_pair(trial: Trial, rng: Ints) -> tuple[int, int]:
    """The indices of a step that keeps a late job waiting, and of one ahead of it in its queue."""
    backlog = trial.backlog
    times = trial.kept.times
    step = NONE
    for _ in range(_LATE_JOB_DRAWS):
        job = backlog.steps[below(rng, len(backlog.steps))].job
        last = backlog.jobs[job].end_step - 1
        is_late = times[last].end + backlog.steps[last].lag > backlog.terms[job].due
        if is_late or step == NONE or times[last].end > times[step].end:
            step = last
        if is_late:
            break
    waiting = ahead = trial.position[step]
    pairs = 0
    is_in_block = False
    while step != NONE:
        before = _in_the_way(trial, step) if times[step].start > times[step].arrives else NONE
        if before == NONE:
            step = awaited_step(backlog, times, step)
            is_in_block = False
            continue
        pairs += 1
        is_in_block = is_in_block and coin(rng)
        if below(rng, pairs) == 0:  # In this way each pair on the path has the same chance.
            waiting = trial.position[step]
            is_in_block = True
        if is_in_block:
            ahead = trial.position[before]
        step = before
    return waiting, ahead


@helper
def _in_the_way(trial: Trial, step: int) -> int:
    """The step before this one on its machine, or on one of its posts if that ends later."""
    before = on_same_machine(trial, step, -1)
    times = trial.kept.times
    team = times[step].team or times[step].setup_team
    for index in range(trial.position[step] - 1 if team else -1, -1, -1):
        other = trial.kept.nodes[index]
        if other < len(times) and _serves(trial.backlog.week, team, times[other]):
            return other if before == NONE or times[other].end > times[before].end else before
    return before


@helper
def _serves(week: Week, team: int, times: Times) -> bool:
    """Whether a post of a team serves a step's work or its setup."""
    return share_a_post(week, team, times.team) or share_a_post(week, team, times.setup_team)


@helper
def on_same_machine(trial: Trial, step: int, way: int) -> int:
    """The next step on a step's machine, or with a `way` of -1 the previous one, or NONE."""
    plan = trial.kept
    for index in range(trial.position[step] + way, len(plan.nodes) if way > 0 else -1, way):
        other = plan.nodes[index]
        if other < len(plan.choices) and plan.choices[other].machine == plan.choices[step].machine:
            return int(other)
    return NONE


@helper
def _move_run(trial: Trial, source: int, target: int, rng: Ints) -> None:
    """Shift a node. A trip may take its vehicle's next trips along, and all get new vehicles."""
    plan = trial.plan
    first_trip = len(plan.nodes) - len(plan.choices)
    if not trial.backlog.vehicles or plan.nodes[source] < first_trip:
        move_node(trial, source, target)
        return
    way = 1 if target > source else -1
    carrier = trial.kept.times[plan.nodes[source] - first_trip].carrier
    count = 1 + below(rng, 1 + below(rng, LONGEST_RUN))
    while trial.move.changes < count and 0 <= source < len(plan.nodes):
        step = plan.nodes[source] - first_trip
        is_trip = step >= 0 and plan.choices[step].origin != plan.choices[step].place
        if not trial.move.changes or (is_trip and trial.kept.times[step].carrier == carrier):
            trial.changed[trial.move.changes] = step
            trial.move.changes += 1
            plan.choices[step].vehicle = NONE
            move_node(trial, source, target)
            while plan.nodes[target] != step + first_trip:
                target -= way
            target -= way
        source -= way
