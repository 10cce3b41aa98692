"""Dispatching: when a machine falls free, the most urgent of the steps that wait for it is placed.

Urgency is the logarithm of the ATCS index of Lee, Bhaskaran and Pinedo (1997), which weighs a job's
worth against its slack and its setup. A job that is due in an hour goes before one that is due in a
week, unless it needs a long setup and the other needs none. Each step also has a bias, which a
search can change. The chosen step then takes whichever of its machines suits it best.

With a crew, a machine decides only once it could have its people. Machines that decide at the same
instant may want the same person, so the most urgent step at any of them goes first.

A machine with a capacity fills its batch with the most urgent like steps that are there, or near.
"""

import numpy as np

from ....sim.compiled.batching import AWAITED, IF_FREE, place_at
from ....sim.compiled.jit import copy_into, helper, subroutine
from ....sim.compiled.placing import (
    NodeList,
    best_vehicle,
    choose,
    has_crew,
    pick_up,
    place,
    setup_for,
    setup_opens,
)
from ....sim.rules import metering, staffing, timing
from ....sim.rules.timing import NEVER, NONE
from ....sim.state.backlog import Backlog
from ....sim.state.timeline import Timeline
from ....sim.tables.arrays import Array, ArrayRow, Bundle, Floats, blank_table
from ....sim.tables.teams import NOBODY

RULE_SIZE = 9
SLACK, WAIT, SETUP, WORTH, LEAD, DUES, THRIFT, ENERGY, PATIENCE = range(RULE_SIZE)
"""*Priorities* begin with these numbers of the rule, and go on with a bias for each step.

The first four weigh a tick of slack, of waiting and of setup, and a job's worth. Slack ends `LEAD`
times the remaining work before the due date, or before the horizon if `DUES` is 0. The next two
weigh a mode's time and energy beside its end, and a batch may be delayed for a further step by the
share `PATIENCE` of its time. The lower a step's bias, the sooner it goes."""


class Need(ArrayRow):
    """What makes a step urgent. It is `due` so long after the `horizon`, when all could be done."""

    horizon: int
    due: int
    work_left: int
    worth: float
    order: int
    """The job whose due date counts: a part's assembly, or the first lot of an order."""


class _Entry(ArrayRow):
    """A step in the queue of one of its machines. Its slack ends at the time `latest`."""

    step: int
    mode: int
    job: int
    ready: int
    bias: float
    latest: float


class _Queue(ArrayRow):
    """A range of entries, and the `time` of the machine's next decision or an earlier one."""

    first: int
    end: int
    time: int


class _Progress(ArrayRow):
    next_step: int
    awaits: int


class Board(Bundle):
    """The plan that is being built, and the queues. Deliveries have the first queue."""

    backlog: Backlog
    plan: NodeList
    timeline: Timeline
    needs: Array[Need]
    queues: Array[_Queue]
    entries: Array[_Entry]
    jobs: Array[_Progress]

    @classmethod
    def of(cls, backlog: Backlog, timeline: Timeline, needs: Array[Need]) -> "Board":
        """An empty board, which works on this `timeline`."""
        counts = np.bincount(backlog.modes["machine"] + 1, minlength=len(backlog.machines) + 1)
        queues = blank_table(_Queue, len(counts))
        queues["first"] = np.cumsum(counts) - counts
        plan = NodeList.blank(backlog, len(backlog.steps))
        entries = blank_table(_Entry, len(backlog.modes))
        jobs = blank_table(_Progress, len(backlog.jobs))
        return cls(backlog, plan, timeline, needs, queues, entries, jobs)


@subroutine
def dispatch(board: Board, priorities: Floats) -> int:
    """Build the board's plan and timeline. Returns how many waiting steps were looked at."""
    backlog = board.backlog
    copy_into(board.timeline.cells, backlog.timeline.cells)
    for number in range(len(board.queues)):
        board.queues[number].end = board.queues[number].first
        board.queues[number].time = NEVER
    for job in range(len(backlog.jobs)):
        board.jobs[job].next_step = backlog.jobs[job].first_step
        board.jobs[job].awaits = backlog.jobs[job].awaits
        _line_up(board, priorities, job)
    placed = looks = 0
    while placed < len(backlog.steps):
        first = 0
        now = NEVER
        for number in range(len(board.queues)):
            if board.queues[number].time < now:
                first = number
                now = board.queues[number].time
        looks += board.queues[first].end - board.queues[first].first
        step, score = _most_urgent(board, priorities, first - 1)
        for number in range(first + 1, len(board.queues) if has_crew(backlog) else 0):
            if board.queues[number].time == now:
                looks += board.queues[number].end - board.queues[number].first
                rival, rivals_score = _most_urgent(board, priorities, number - 1)
                if rival != NONE and rivals_score < score:
                    step = rival
                    score = rivals_score
        if step != NONE:
            placed = _place(board, priorities, step, placed)
    return looks


@helper
def _place(board: Board, priorities: Floats, step: int, first: int) -> int:
    """Place a step in its best mode at the index `first`, and return the next free index."""
    backlog = board.backlog
    choice = board.plan.choices[step]
    choose(backlog, board.plan.choices, step, _best_mode(board, priorities, step))
    board.plan.nodes[first] = step
    board.jobs[choice.job].next_step += 1
    end = first + 1
    if backlog.week.has_batches:
        end = _fill_batch(board, priorities, first)
        for index in range(first, end):
            place_at(backlog, board.timeline, board.plan, index)
    else:
        place(backlog, board.timeline, board.plan, step)
    queue = board.queues[choice.machine + 1]
    queue.time = max(queue.time, _opens(board, choice.machine, 0))
    for index in range(first, end):
        _line_up_followers(board, priorities, board.plan.nodes[index])
    return end


@helper
def _line_up_followers(board: Board, priorities: Floats, step: int) -> None:
    """Line up the steps that have waited for one that is placed."""
    backlog = board.backlog
    _line_up(board, priorities, backlog.steps[step].job)
    for link in range(backlog.steps[step].first_link, backlog.steps[step].end_link):
        board.jobs[backlog.links[link].job].awaits -= 1
        _line_up(board, priorities, backlog.links[link].job)


@subroutine
def _fill_batch(board: Board, priorities: Floats, first: int) -> int:
    """List the steps that share a batch with the one at the index `first`. Returns their end."""
    backlog = board.backlog
    plan = board.plan
    step = plan.nodes[first]
    leader = plan.choices[step]
    leader.joining = IF_FREE
    end = first + 1
    if not timing.runs_batches(backlog.week, leader.machine):
        return end
    queue = board.queues[leader.machine + 1]
    start = _opens(board, leader.machine, board.timeline.ready[leader.job])
    latest_end = start + (1 + priorities[PATIENCE]) * leader.time
    room = backlog.week.rooms[leader.machine] - backlog.loads[step].bulk
    while True:
        best = NONE
        best_score = np.inf
        for index in range(queue.first, queue.end):
            entry = board.entries[index]
            load = backlog.loads[entry.step]
            is_open = board.jobs[entry.job].next_step == entry.step
            if is_open and load.kind == backlog.loads[step].kind and load.bulk <= room:
                ends = max(start, entry.ready) + max(leader.time, backlog.modes[entry.mode].time)
                score = entry.bias + priorities[SLACK] * max(0.0, entry.latest - start)
                score += priorities[WAIT] * max(0, entry.ready - start)
                if ends <= latest_end and score < best_score:
                    best = index
                    best_score = score
        if best == NONE:
            break
        mate = board.entries[best]
        choose(backlog, plan.choices, mate.step, mate.mode)
        plan.choices[mate.step].vehicle = NONE
        plan.choices[mate.step].joining = AWAITED
        plan.nodes[end] = mate.step
        end += 1
        board.jobs[mate.job].next_step += 1
        room -= backlog.loads[mate.step].bulk
    if end < len(plan.nodes):
        plan.nodes[end] = step  # What an earlier plan left here must not be taken for a mate.
    return end


@helper
def _best_mode(board: Board, priorities: Floats, step: int) -> int:
    """Choose a step's vehicle, and return the mode that ends soonest for its time and energy."""
    backlog = board.backlog
    choice = board.plan.choices[step]
    leaves = ready = board.timeline.ready[choice.job]
    if backlog.vehicles:
        choice.vehicle = best_vehicle(backlog, board.timeline, choice.origin, ready)
        leaves = pick_up(backlog, board.timeline, choice.vehicle, choice.origin, ready)[1]
    best = backlog.steps[step].first_mode
    if backlog.steps[step].end_mode == best + 1:
        return best
    best_cost = np.inf
    for number in range(best, backlog.steps[step].end_mode):
        mode = backlog.modes[number]
        drive = 0
        arrives = ready
        if timing.needs_trip(backlog.vehicles, choice.origin, mode.place):
            drive = timing.loaded_leg(backlog.travel, backlog.fleet, choice.origin, mode.place)
            arrives = leaves + drive
        setup = setup_for(backlog, board.timeline, mode.machine, number)
        set_up = (
            setup_opens(backlog, board.timeline, mode.machine, choice.job) + setup if setup else 0
        )
        if setup and backlog.machines[mode.machine].setup_needs:
            begins = timing.open_span(backlog.week, mode.machine, set_up - setup)[0]
            begins = _staffed(board, backlog.machines[mode.machine].setup_needs, begins)
            set_up = timing.open_time(backlog.week, mode.machine, begins) + setup
        if has_crew(backlog):
            arrives = _staffed(board, backlog.needs[number], arrives)
        arrives = max(arrives, board.timeline.resources[mode.machine].free)
        end = timing.work_span(backlog.week, mode.machine, arrives, set_up, mode.time)[1]
        cost = end + priorities[THRIFT] * (mode.time + drive + setup)
        cost += priorities[ENERGY] * metering.work_energy(backlog.machines[mode.machine], mode.time)
        if cost < best_cost:
            best = number
            best_cost = cost
    return best


@helper
def _opens(board: Board, machine: int, ready: int) -> int:
    """The first open instant from `ready` on at which a machine is free."""
    if machine == NONE:
        return ready
    ready = max(ready, board.timeline.resources[machine].free)
    return staffing.staffed_from(board.backlog.week, machine, NOBODY, ready)[0]


@subroutine
def _staffed(board: Board, needs: int, ready: int) -> int:
    """About when some needs can be met, from `ready` on."""
    return staffing.soonest(board.backlog.week, needs, board.timeline.resources, ready)


@helper
def _line_up(board: Board, priorities: Floats, job: int) -> None:
    """Enter a job's next step in the queue of each of its machines, unless it awaits other jobs."""
    step = board.jobs[job].next_step
    if step == board.backlog.jobs[job].end_step or board.jobs[job].awaits:
        return
    need = board.needs[step]
    for mode in range(board.backlog.steps[step].first_mode, board.backlog.steps[step].end_mode):
        queue = board.queues[board.backlog.modes[mode].machine + 1]
        entry = board.entries[queue.end]
        entry.step = step
        entry.mode = mode
        entry.job = job
        entry.ready = board.timeline.ready[job]
        entry.bias = priorities[RULE_SIZE + step] - priorities[WORTH] * need.worth
        entry.latest = (
            need.horizon + priorities[DUES] * need.due - priorities[LEAD] * need.work_left
        )
        queue.end += 1
        queue.time = min(queue.time, entry.ready)


@helper
def _most_urgent(board: Board, priorities: Floats, machine: int) -> tuple[int, float]:
    """The step to place next and its score, or NONE if the machine's decision comes later."""
    backlog = board.backlog
    queue = board.queues[machine + 1]
    now = queue.time
    is_crewed = has_crew(backlog) and machine != NONE
    setter = now
    if is_crewed:
        operator = _staffed(board, backlog.machines[machine].needs, now)
        if operator > now:
            queue.time = operator
            return NONE, np.inf
        setter = _staffed(board, backlog.machines[machine].setup_needs, now)
    earliest = NEVER
    best = NONE
    best_score = np.inf
    index = queue.first
    while index < queue.end:
        entry = board.entries[index]
        if board.jobs[entry.job].next_step != entry.step:  # Another machine has taken the step.
            queue.end -= 1
            board.entries[index] = board.entries[queue.end]
            continue
        index += 1
        ready = _ready_with_crew(board, entry, now, setter) if is_crewed else entry.ready
        earliest = min(earliest, ready)
        score = entry.bias + priorities[SLACK] * max(0.0, entry.latest - now)
        if score < best_score and (machine != NONE or ready <= now):
            if machine != NONE:
                setup = setup_for(backlog, board.timeline, machine, entry.mode)
                score += priorities[SETUP] * setup + priorities[WAIT] * max(0, ready - now)
            if score < best_score:
                best = entry.step
                best_score = score
    queue.time = NEVER if earliest == NEVER else max(now, _opens(board, machine, earliest))
    return (best, best_score) if queue.time == now else (NONE, np.inf)


@helper
def _ready_with_crew(board: Board, entry: _Entry, now: int, setter: int) -> int:
    """When a step has its job and its tools, and its `setter` if it needs a setup."""
    backlog = board.backlog
    machine = backlog.modes[entry.mode].machine
    ready = entry.ready
    if backlog.needs[entry.mode] != backlog.machines[machine].needs:
        ready = _staffed(board, backlog.needs[entry.mode], max(now, ready))
    if setter > max(now, ready) and setup_for(backlog, board.timeline, machine, entry.mode):
        return setter
    return ready
