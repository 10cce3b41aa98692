"""Dispatching: when a machine falls free, the most urgent of the steps waiting for it is placed.

Urgency is the logarithm of the index of Lee, Bhaskaran and Pinedo (1997), which weighs a job's
worth against its slack and its setup, with a bias for each step that a search can change.
"""

from typing import NamedTuple

import numpy as np

from ....sim import rules
from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Floats, Ints, copy_into, helper, record, unsigned
from ....sim.compiled.timeline import Placement, advance, changeover, is_machine, loaded_leg
from ....sim.rules import NEVER, NONE, Row, Table
from ...problem.evaluator import Genes
from .list_scheduling import best_placement

SLACK, WAIT, SETUP, WORTH, LEAD, DUES, THRIFT, ENERGY = range(8)
"""A rule's numbers. The first four weigh a tick of slack, of waiting and of setup, and a job's
worth. Slack ends `LEAD` times the work left before the due date, or with `DUES` at 0 before the
horizon. The last two weigh the time and the energy of an option beside its end."""
NEED = record("horizon", "due", "work_left", reals=("worth",))
"""For each step. Its `due` counts from the `horizon`, by which all work could be done."""
_ENTRY = record("step", "option", "job", "ready", reals=("bias", "latest"))
_QUEUE = record("first", "end", "time")
_PLACED = record("job", "machine", "time", "setup", "transit")
"""A step as it was placed. Its `transit` is how long its trip takes with a vehicle at hand."""


class Priorities(NamedTuple):
    rule: Floats
    bias: Floats
    """For each step. The lower, the sooner."""


class Board(NamedTuple):
    """Each machine's queue of waiting steps, and the `time` of its next decision, or earlier."""

    needs: Table
    queues: Table
    entries: Table
    next_step: Ints
    timeline: Ints
    plan: Genes
    placed: Table
    """The steps in order, for a rehearsal. It is empty if there will be none."""

    @classmethod
    def of(cls, arrays: Arrays, needs: Table, rehearses: bool = False) -> "Board":
        counts = np.bincount(arrays.options["machine"], minlength=len(arrays.machines))
        queues = np.zeros(len(counts), _QUEUE)
        queues["first"] = np.cumsum(counts) - counts
        order, choice, vehicle = (np.zeros(len(arrays.steps), np.int64) for _ in range(3))
        entries, next_step = np.zeros(len(arrays.options), _ENTRY), arrays.jobs["first_step"].copy()
        plan, placed = (order, choice, vehicle), np.zeros(len(arrays.steps) * rehearses, _PLACED)
        return cls(needs, queues, entries, next_step, arrays.timeline.copy(), plan, placed)


@helper
def dispatch(arrays: Arrays, board: Board, priorities: Priorities, tallies: bool) -> int:
    """Fill the board's plan and timeline. Returns how many waiting steps were looked at."""
    copy_into(board.timeline, arrays.timeline, len(board.timeline))
    for machine in range(len(board.queues)):
        board.queues[machine].end, board.queues[machine].time = board.queues[machine].first, NEVER
    for job in range(len(arrays.jobs)):
        _line_up(arrays, board, priorities, job, arrays.jobs[job].first_step)
    placed, looks, rule = 0, 0, priorities.rule
    while placed < len(arrays.steps):
        machine, now = 0, NEVER
        for other in range(len(board.queues)):
            if board.queues[other].time < now:
                machine, now = other, board.queues[other].time
        looks += board.queues[machine].end - board.queues[machine].first
        step = _most_urgent(arrays, board, rule, machine)
        if step != NONE:
            thrifts = rule[THRIFT], rule[ENERGY]
            chosen = best_placement(arrays, board.timeline, board.plan, step, thrifts)
            if len(board.placed):
                _note(arrays, board, chosen, board.placed[placed])
            advance(arrays, board.timeline, chosen, tallies)
            board.plan[0][placed] = step
            placed += 1
            taken = chosen.machine
            board.queues[taken].time = max(
                board.queues[taken].time, _opens(arrays, board, taken, 0)
            )
            _line_up(arrays, board, priorities, arrays.steps[step].job, step + 1)
    return looks


@helper
def _note(arrays: Arrays, board: Board, chosen: Placement, row: Row) -> None:
    row.job = chosen.job
    row.machine = chosen.machine
    row.time = chosen.time
    if is_machine(arrays, chosen.machine):
        week, at = arrays.week, arrays.layout
        row.setup, _ = changeover(week, at, board.timeline, chosen.machine, chosen.option)
    row.transit = 0 if chosen.vehicle == NONE else loaded_leg(arrays, chosen.origin, chosen.place)


@helper
def _opens(arrays: Arrays, board: Board, machine: int, ready: int) -> int:
    """The first open instant from `ready` on at which a machine is free."""
    if not is_machine(arrays, machine):
        return ready
    free = board.timeline[unsigned(arrays.layout.machine_free + machine)]
    return rules.work_span(arrays.week, unsigned(machine), ready, free, 0)[0]


@helper
def _line_up(arrays: Arrays, board: Board, priorities: Priorities, job: int, step: int) -> None:
    board.next_step[job], rule = step, priorities.rule
    if step == arrays.jobs[job].end_step:
        return
    need, ready = board.needs[step], board.timeline[job]
    for option in range(arrays.steps[step].first_option, arrays.steps[step].end_option):
        queue = board.queues[unsigned(arrays.options[unsigned(option)].machine)]
        entry = board.entries[unsigned(queue.end)]
        entry.step, entry.option, entry.job, entry.ready = step, option, job, ready
        entry.bias = priorities.bias[step] - rule[WORTH] * need.worth
        entry.latest = need.horizon + rule[DUES] * need.due - rule[LEAD] * need.work_left
        queue.end += 1
        queue.time = min(queue.time, ready)


@helper
def _most_urgent(arrays: Arrays, board: Board, rule: Floats, machine: int) -> int:
    """The step to place next, or NONE if the machine's decision turns out to come later."""
    queue, has_setups = board.queues[machine], is_machine(arrays, machine)
    now, earliest, best, best_score, index = queue.time, NEVER, NONE, np.inf, queue.first
    while index < queue.end:
        entry = board.entries[unsigned(index)]
        if board.next_step[unsigned(entry.job)] != entry.step:
            queue.end -= 1
            board.entries[unsigned(index)] = board.entries[unsigned(queue.end)]
            continue
        index += 1
        earliest = min(earliest, entry.ready)
        score = entry.bias + rule[SLACK] * max(0.0, entry.latest - now)
        if score < best_score and (has_setups or entry.ready <= now):
            setup = 0
            if has_setups:
                setup, _ = changeover(
                    arrays.week, arrays.layout, board.timeline, machine, entry.option
                )
            score += rule[SETUP] * setup + rule[WAIT] * max(0, entry.ready - now)
            if score < best_score:
                best, best_score = entry.step, score
    queue.time = NEVER if earliest == NEVER else max(now, _opens(arrays, board, machine, earliest))
    return best if queue.time == now else NONE
