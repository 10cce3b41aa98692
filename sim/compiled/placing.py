"""The one function that places a step on a timeline.

This is the serial schedule generation of the scheduling literature. A plan is one list of *nodes*.
Each is placed as early as its job and its resource allow, after all nodes before it on the list.

Node `s` is step s. In a *split* list, node `steps + s` is the trip of step s; otherwise a step
makes its trip as it is placed. With two steps, the list [2, 3, 1, 0] carries both jobs to their
machines, and then runs step 1 before step 0.

Likewise a step makes its setup as it is placed, unless the list has a node `2 × steps + s` for
each setup. Only such a list can express every order of a post's duties.
"""

import numpy as np

from ..rules import staffing, timing
from ..rules.timing import NONE, Span
from ..state import booking
from ..state.backlog import Backlog, origins_of
from ..state.booking import Drive, MachineWork
from ..state.timeline import Timeline
from ..tables.arrays import Array, ArrayRow, Bundle, Ints, blank_table
from ..tables.teams import NOBODY
from .jit import helper
from .totals import tally_move

EMPTY_LEG_WEIGHT = 2
"""When a vehicle is chosen, its empty leg counts so often beside its pick-up time, because that
drive is lost to all other jobs."""
_VEHICLE_BITS = 10  # Enough for the largest fleet that a shop may have.
_NO_OFFER = 2**63 - 1


class Choice(ArrayRow):
    """What a plan chooses for a step, with copies of what follows from that, for speed.

    If the `vehicle` is NONE, the step takes whichever vehicle is best when it is placed. Its work
    and its setup take the best teams in the same way, unless it has a preferred one that suits.
    `joining` says how it gets into a batch. See `batching.py`.
    """

    mode: int
    vehicle: int
    not_before: int
    job: int
    lag: int
    machine: int
    origin: int
    place: int
    time: int
    preferred_team: int
    preferred_setup_team: int
    joining: int


class Times(ArrayRow):
    """When a step's job is `ready`, `leaves` with its `carrier` and `arrives`, and when it runs."""

    carrier: int
    ready: int
    leaves: int
    arrives: int
    start: int
    end: int
    team: int
    setup_team: int
    setup_start: int
    joins: int
    """Whether it is in one batch with the step before it on its machine."""


class NodeList(Bundle):
    """A plan as a list of nodes and a choice for each step, with room for the steps' times."""

    nodes: Ints
    choices: Array[Choice]
    times: Array[Times]

    @classmethod
    def of(
        cls, backlog: Backlog, nodes: Ints, modes: Ints, vehicles: Ints, waits: Ints
    ) -> "NodeList":
        """A listing in memory of its own. The last three arrays have a cell for each step."""
        choices = blank_table(Choice, len(modes))
        choices["mode"] = modes
        choices["vehicle"] = vehicles
        choices["not_before"] = waits
        for column in ("job", "lag"):
            choices[column] = backlog.steps[column]
        for column in ("machine", "place", "time"):
            choices[column] = backlog.modes[column][modes]
        choices["origin"] = origins_of(backlog, choices["place"])
        return cls(nodes.copy(), choices, blank_table(Times, len(modes)))

    @classmethod
    def blank(cls, backlog: Backlog, length: int) -> "NodeList":
        """Memory for a list of `length` nodes, whose choices a kernel will make."""
        zeros = np.zeros(len(backlog.steps), np.int64)
        return cls.of(
            backlog, np.zeros(length, np.int64), backlog.steps["first_mode"], zeros, zeros
        )


@helper
def choose(backlog: Backlog, choices: Array[Choice], step: int, mode: int) -> None:
    """Give a step a mode. The job's next step then starts from the place of that mode."""
    choice = choices[step]
    chosen = backlog.modes[mode]
    choice.mode = mode
    choice.machine = chosen.machine
    choice.place = chosen.place
    choice.time = chosen.time
    if step + 1 < backlog.jobs[choice.job].end_step:
        choices[step + 1].origin = chosen.place


@helper
def step_of(plan: NodeList, node: int) -> int:
    """The step whose work or trip a node is, on a list without setups."""
    return node - len(plan.choices) if node >= len(plan.choices) else node


@helper
def place_or_set_up(backlog: Backlog, timeline: Timeline, plan: NodeList, node: int) -> None:
    """Place a node of a list that may have nodes for the setups."""
    step = node - 2 * len(plan.choices)
    if step < 0:
        place(backlog, timeline, plan, node)
    elif plan.choices[step].machine != NONE:
        _set_up(backlog, timeline, plan.choices[step], plan.times[step])


@helper
def has_crew(backlog: Backlog) -> bool:
    """Whether the shop has people or tools."""
    return len(backlog.needs) > 0


@helper
def place(backlog: Backlog, timeline: Timeline, plan: NodeList, node: int) -> None:
    """Add a node to a timeline, note its times, and release the steps that are linked to it."""
    step = step_of(plan, node)
    if node != step or len(plan.nodes) == len(plan.choices):
        bring(backlog, timeline, plan, step)
    if node == step:
        work(backlog, timeline, plan, step)


@helper
def bring(backlog: Backlog, timeline: Timeline, plan: NodeList, step: int) -> None:
    """Carry a job to one of its steps, unless it is there."""
    choice = plan.choices[step]
    times = plan.times[step]
    times.ready = times.leaves = timeline.ready[choice.job]
    if timing.needs_trip(backlog.vehicles, choice.origin, choice.place):
        timeline.ready[choice.job] = _carry(backlog, timeline, choice, times)


@helper
def work(backlog: Backlog, timeline: Timeline, plan: NodeList, step: int) -> None:
    """Do a step whose job has been brought."""
    choice = plan.choices[step]
    times = plan.times[step]
    end = times.arrives = times.start = times.end = timeline.ready[choice.job]
    if choice.machine != NONE and has_crew(backlog):
        end = _operate_with_crew(backlog, timeline, plan, step)
    elif choice.machine != NONE:
        end = _operate(backlog, timeline, plan, step)
    release(backlog, timeline, step, choice, end)


@helper
def release(backlog: Backlog, timeline: Timeline, step: int, choice: Choice, end: int) -> None:
    """Note when the jobs that wait for a step may go on: its own, and any that are linked to it."""
    timeline.ready[choice.job] = timing.ready_after(0, end, choice.lag)
    if len(backlog.links):
        for link in range(backlog.steps[step].first_link, backlog.steps[step].end_link):
            job = backlog.links[link].job
            timeline.ready[job] = timing.ready_after(timeline.ready[job], end, choice.lag)


@helper
def _carry(backlog: Backlog, timeline: Timeline, choice: Choice, times: Times) -> int:
    """Send a vehicle to fetch a job, and return when the job arrives."""
    vehicle = choice.vehicle
    if vehicle == NONE:
        vehicle = best_vehicle(backlog, timeline, choice.origin, times.ready)
    resource = len(backlog.machines) + vehicle
    free = timeline.resources[resource].free
    approach, leaves = pick_up(backlog, timeline, vehicle, choice.origin, times.ready)
    arrives = leaves + timing.loaded_leg(backlog.travel, backlog.fleet, choice.origin, choice.place)
    empty = Drive(resource, choice.origin, free, free + approach, False)
    booking.book_drive(backlog.week, backlog.fleet, timeline, empty)
    loaded = Drive(resource, choice.place, leaves, arrives, True)
    booking.book_drive(backlog.week, backlog.fleet, timeline, loaded)
    times.carrier = vehicle
    times.leaves = leaves
    return arrives


@helper
def _operate(backlog: Backlog, timeline: Timeline, plan: NodeList, step: int) -> int:
    """Set a machine up and run an operation on it, and return when that ends."""
    week = backlog.week
    choice = plan.choices[step]
    machine = choice.machine
    ready = timing.ready_for_work(plan.times[step].arrives, choice.not_before)
    ready = timing.earliest_start(ready, timeline.resources[machine].free, 0)
    setup = setup_for(backlog, timeline, machine, choice.mode)
    set_up = setup_opens(backlog, timeline, machine, choice.job) + setup if setup else 0
    span = timing.work_span(week, machine, ready, set_up, choice.time)
    if setup:
        unattended = MachineWork(machine, NOBODY, choice.mode, setup)
        booking.book_setup(week, timeline, unattended, span[0], span[0])
    _book(backlog, timeline, plan, step, (NOBODY, span))
    return span[1]


@helper
def _operate_with_crew(backlog: Backlog, timeline: Timeline, plan: NodeList, step: int) -> int:
    """The same in a shop with a crew, where the setup and the operation each wait for a team."""
    week = backlog.week
    choice = plan.choices[step]
    times = plan.times[step]
    machine = choice.machine
    if len(plan.nodes) <= 2 * len(plan.choices):
        _set_up(backlog, timeline, choice, times)
    ready = timing.ready_for_work(times.arrives, choice.not_before)
    ready = timing.earliest_start(ready, timeline.resources[machine].free, 0)
    request = staffing.work_request(week, machine, backlog.needs[choice.mode], ready, choice.time)
    team, start, end = staffing.staff(week, request, timeline.resources, choice.preferred_team)
    times.team = team
    # Only the tallies need open time, which takes long to look up.
    span = timing.span_of(week, machine, start, end) if len(timeline.usage) else (start, end, 0, 0)
    _book(backlog, timeline, plan, step, (team, span))
    return end


@helper
def _book(
    backlog: Backlog, timeline: Timeline, plan: NodeList, step: int, staffed: tuple[int, Span]
) -> None:
    """Book an operation with its team from its start to its end, and note those times."""
    team, span = staffed
    choice = plan.choices[step]
    operation = MachineWork(choice.machine, team, choice.mode, choice.time)
    booking.book_start(backlog.week, timeline, operation, span)
    booking.book_end(backlog.week, timeline, operation, span)
    if len(timeline.usage):
        tally_move(backlog, timeline, step, choice.machine, span[0])
    plan.times[step].start = span[0]
    plan.times[step].end = span[1]


@helper
def _set_up(backlog: Backlog, timeline: Timeline, choice: Choice, times: Times) -> None:
    """Make the setup for a step that comes next on its machine, if it needs one."""
    week = backlog.week
    machine = choice.machine
    times.setup_team = NOBODY
    setup = setup_for(backlog, timeline, machine, choice.mode)
    if setup:
        held_until = backlog.jobs[choice.job].held_until
        ready = timing.setup_start(timeline.resources[machine].free, held_until)
        needs = backlog.machines[machine].setup_needs
        request = staffing.setup_request(machine, needs, ready, setup)
        team, start, end = staffing.staff(
            week, request, timeline.resources, choice.preferred_setup_team
        )
        booking.book_setup(
            week, timeline, MachineWork(machine, team, choice.mode, setup), start, end
        )
        times.setup_team = team
        times.setup_start = start


@helper
def setup_for(backlog: Backlog, timeline: Timeline, machine: int, mode: int) -> int:
    """The time of the setup, if `mode` came next on `machine`."""
    set_for = timeline.resources[machine].place
    return timing.setup_between(backlog.week, backlog.toolings, set_for, mode)


@helper
def setup_opens(backlog: Backlog, timeline: Timeline, machine: int, job: int) -> int:
    """The open time from which a machine can be set up for a job."""
    start = timing.setup_start(timeline.resources[machine].free, backlog.jobs[job].held_until)
    return timing.open_time(backlog.week, machine, start)


@helper
def pick_up(
    backlog: Backlog, timeline: Timeline, vehicle: int, origin: int, ready: int
) -> tuple[int, int]:
    """The length of a vehicle's empty leg to a job, and when it would leave with the job."""
    row = timeline.resources[len(backlog.machines) + vehicle]
    approach = timing.empty_leg(backlog.travel, row.place, origin)
    return approach, timing.earliest_start(ready, row.free, approach)


@helper
def best_vehicle(backlog: Backlog, timeline: Timeline, origin: int, ready: int) -> int:
    """The vehicle that can pick a job up soonest after the shortest empty leg."""
    best = _NO_OFFER
    for vehicle in range(backlog.vehicles):
        approach, leaves = pick_up(backlog, timeline, vehicle, origin, ready)
        # Cost and vehicle share one number, so that the loop has no branch to mispredict.
        best = min(best, (leaves + EMPTY_LEG_WEIGHT * approach) << _VEHICLE_BITS | vehicle)
    return best & ((1 << _VEHICLE_BITS) - 1)


@helper
def awaited_step(backlog: Backlog, times: Array[Times], step: int) -> int:
    """Of the steps that are linked to a placed step, the one that it waited for last, or NONE."""
    job = backlog.steps[step].job
    if step != backlog.jobs[job].first_step:
        return step - 1
    awaited = NONE
    for link in range(len(backlog.links) if backlog.jobs[job].awaits else 0):
        source = backlog.links[link].step
        frees = times[source].end + backlog.steps[source].lag
        if backlog.links[link].job == job and frees == times[step].ready:
            awaited = source
    return awaited
