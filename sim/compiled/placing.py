"""The one function that places a step on a timeline, and the one walk that visits a plan in order.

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
from ..rules.staffing import Assignment
from ..rules.timing import NONE
from ..state.backlog import Backlog
from ..tables.arrays import Bundle, Ints, Row, Table, blank_table
from ..tables.teams import NOBODY, entry, length
from .jit import helper, subroutine
from .tallies import has_tallies, tally_leg, tally_work

EMPTY_LEG_WEIGHT = 2
"""When a vehicle is chosen, its empty leg counts so often beside its pick-up time, because that
drive is lost to all other jobs."""
_VEHICLE_BITS = 10  # Enough for the largest fleet that a shop may have.
_NO_OFFER = 2**63 - 1


class Choice(Row):
    """What a plan chooses for a step, with copies of what follows from that, for speed.

    If the `vehicle` is NONE, the step takes whichever vehicle is best when it is placed. Its work
    and its setup take the best teams in the same way, unless it has a preferred one that suits.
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


class Times(Row):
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


class Listing(Bundle):
    """A plan as a list of nodes and a choice for each step, with room for the steps' times."""

    nodes: Ints
    choices: Table[Choice]
    times: Table[Times]

    @classmethod
    def of(
        cls, backlog: Backlog, nodes: Ints, modes: Ints, vehicles: Ints, waits: Ints
    ) -> "Listing":
        """A listing in memory of its own. The last three arrays have a cell for each step."""
        choices = blank_table(Choice, len(modes))
        choices["mode"] = modes
        choices["vehicle"] = vehicles
        choices["not_before"] = waits
        for column in ("job", "lag"):
            choices[column] = backlog.steps[column]
        for column in ("machine", "place", "time"):
            choices[column] = backlog.modes[column][modes]
        jobs = backlog.jobs[choices["job"]]
        is_first = np.arange(len(modes)) == jobs["first_step"]
        choices["origin"] = np.where(is_first, jobs["place"], np.roll(choices["place"], 1))
        return cls(nodes.copy(), choices, blank_table(Times, len(modes)))

    @classmethod
    def blank(cls, backlog: Backlog, length: int) -> "Listing":
        """Memory for a list of `length` nodes, whose choices a kernel will make."""
        zeros = np.zeros(len(backlog.steps), np.int64)
        return cls.of(
            backlog, np.zeros(length, np.int64), backlog.steps["first_mode"], zeros, zeros
        )


@helper
def choose(backlog: Backlog, choices: Table[Choice], step: int, mode: int) -> None:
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
def step_of(plan: Listing, node: int) -> int:
    """The step whose work or trip a node is, on a list without setups."""
    return node - len(plan.choices) if node >= len(plan.choices) else node


@subroutine
def walk(backlog: Backlog, timeline: Ints, plan: Listing, begin: int, end: int) -> None:
    """Place the nodes of a plan from the index `begin` up to `end`."""
    week = backlog.week
    # The loop stands several times, so that the compiler makes copies without unused rules.
    if has_crew(backlog):
        _walk_with_crew(backlog, timeline, plan, begin, end)
    elif week.has_hours or week.has_setups or len(backlog.links) or has_tallies(backlog, timeline):
        for index in range(begin, end):
            place(backlog, timeline, plan, plan.nodes[index])
    else:
        for index in range(begin, end):
            place(backlog, timeline, plan, plan.nodes[index])


@subroutine
def _walk_with_crew(backlog: Backlog, timeline: Ints, plan: Listing, begin: int, end: int) -> None:
    if backlog.week.has_hours or backlog.week.has_setups or has_tallies(backlog, timeline):
        for index in range(begin, end):
            _place_or_set_up(backlog, timeline, plan, plan.nodes[index])
    elif has_crew(backlog):
        for index in range(begin, end):
            place(backlog, timeline, plan, plan.nodes[index])


@helper
def _place_or_set_up(backlog: Backlog, timeline: Ints, plan: Listing, node: int) -> None:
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
def place(backlog: Backlog, timeline: Ints, plan: Listing, node: int) -> None:
    """Add a node to a timeline, note its times, and release the steps that are linked to it."""
    step = step_of(plan, node)
    choice = plan.choices[step]
    times = plan.times[step]
    ready = timeline[choice.job]
    if node != step or len(plan.nodes) == len(plan.choices):
        times.ready = times.leaves = ready
        if timing.needs_trip(len(backlog.vehicles), choice.origin, choice.place):
            ready = _carry(backlog, timeline, choice, times)
        timeline[choice.job] = ready
    if node == step:
        times.arrives = times.start = times.end = ready
        if choice.machine != NONE and has_crew(backlog):
            ready = _operate_with_crew(backlog, timeline, plan, step)
        elif choice.machine != NONE:
            ready = _operate(backlog, timeline, step, choice, times)
        release(backlog, timeline, step, choice, ready)


@helper
def release(backlog: Backlog, timeline: Ints, step: int, choice: Choice, end: int) -> None:
    """Note when the jobs that wait for a step may go on: its own, and any that are linked to it."""
    timeline[choice.job] = timing.ready_after(0, end, choice.lag)
    if len(backlog.links):
        for link in range(backlog.steps[step].first_link, backlog.steps[step].end_link):
            job = backlog.links[link].job
            timeline[job] = timing.ready_after(timeline[job], end, choice.lag)


@helper
def _carry(backlog: Backlog, timeline: Ints, choice: Choice, times: Times) -> int:
    """Send a vehicle to fetch a job, and return when the job arrives."""
    at = backlog.layout
    vehicle = choice.vehicle
    if vehicle == NONE:
        vehicle = best_vehicle(backlog, timeline, choice.origin, times.ready)
    approach, leaves = pick_up(backlog, timeline, vehicle, choice.origin, times.ready)
    drive = timing.loaded_leg(backlog.travel, backlog.fleet, choice.origin, choice.place)
    if has_tallies(backlog, timeline):
        tally_leg(
            backlog, timeline, vehicle, (timeline[at.vehicle_free + vehicle], approach), False
        )
        tally_leg(backlog, timeline, vehicle, (leaves, drive), True)
    timeline[at.vehicle_free + vehicle] = leaves + drive
    timeline[at.vehicle_place + vehicle] = choice.place
    times.carrier = vehicle
    times.leaves = leaves
    return leaves + drive


@helper
def _operate(backlog: Backlog, timeline: Ints, step: int, choice: Choice, times: Times) -> int:
    """Set a machine up and run an operation on it, and return when that ends."""
    machine = choice.machine
    ready = timing.ready_for_work(times.arrives, choice.not_before)
    setup, set_up = changeover(backlog, timeline, machine, choice.mode)
    span = timing.work_span(backlog.week, machine, ready, set_up, choice.time)
    start, end, _, closes = span
    timeline[backlog.layout.machine_free + machine] = closes
    retool(backlog, timeline, choice, setup)
    if has_tallies(backlog, timeline):
        tally_work(backlog, timeline, (step, machine, choice.time, NOBODY), span)
    times.start = start
    times.end = end
    return end


@helper
def _operate_with_crew(backlog: Backlog, timeline: Ints, plan: Listing, step: int) -> int:
    """The same in a shop with a crew, where the setup and the operation each wait for a team."""
    week = backlog.week
    choice = plan.choices[step]
    times = plan.times[step]
    machine = choice.machine
    if len(plan.nodes) <= 2 * len(plan.choices):
        _set_up(backlog, timeline, choice, times)
    free = backlog.layout.machine_free + machine
    opens = timing.open_span(week, machine, timeline[free])[0]
    ready = max(opens, timing.ready_for_work(times.arrives, choice.not_before))
    request = staffing.work_request(week, machine, backlog.needs[choice.mode], ready, choice.time)
    assignment = staffing.staff(week, request, post_frees(backlog, timeline), choice.preferred_team)
    occupy(backlog, timeline, assignment)
    times.team, times.start, times.end = assignment
    timeline[free] = timing.open_time(week, machine, assignment.end)
    retool(backlog, timeline, choice, 0)
    if has_tallies(backlog, timeline):
        span = (
            assignment.start,
            assignment.end,
            timing.open_time(week, machine, assignment.start),
            timeline[free],
        )
        tally_work(backlog, timeline, (step, machine, choice.time, assignment.team), span)
    return assignment.end


@helper
def _set_up(backlog: Backlog, timeline: Ints, choice: Choice, times: Times) -> None:
    """Make the setup for a step that comes next on its machine, if it needs one."""
    week = backlog.week
    machine = choice.machine
    setup, set_up = changeover(backlog, timeline, machine, choice.mode)
    times.setup_team = NOBODY
    if not setup:
        return
    needs = backlog.machines[machine].setup_needs
    if needs:
        ready = timing.open_span(week, machine, set_up - setup)[0]
        request = staffing.setup_request(machine, needs, ready, setup)
        assignment = staffing.staff(
            week, request, post_frees(backlog, timeline), choice.preferred_setup_team
        )
        occupy(backlog, timeline, assignment)
        times.setup_team = assignment.team
        times.setup_start = assignment.start
        set_up = timing.open_time(week, machine, assignment.end)
    timeline[backlog.layout.machine_free + machine] = set_up
    retool(backlog, timeline, choice, setup)


@helper
def post_frees(backlog: Backlog, timeline: Ints) -> Ints:
    """When each post is free."""
    return timeline[backlog.layout.post_free :]


@helper
def occupy(backlog: Backlog, timeline: Ints, assignment: Assignment) -> None:
    """Note that the posts of a team are busy until the end of their assignment."""
    for index in range(length(assignment.team)):
        post = backlog.week.offers[entry(assignment.team, index)].post
        timeline[backlog.layout.post_free + post] = assignment.end


@helper
def changeover(backlog: Backlog, timeline: Ints, machine: int, mode: int) -> tuple[int, int]:
    """The setup if `mode` came next on `machine`, and the open time at which it would end."""
    free = timeline[backlog.layout.machine_free + machine]
    if not backlog.week.has_setups:
        return 0, free
    setup = setup_between(backlog, timeline[backlog.layout.set_for + machine], mode)
    return setup, timing.setup_start(free, backlog.toolings[mode].held_until) + setup


@helper
def setup_between(backlog: Backlog, old: int, new: int) -> int:
    """The time of the setup from one row of the toolings to another."""
    if not backlog.week.has_setups:
        return 0
    return timing.setup_time(backlog.week, backlog.toolings[old], backlog.toolings[new])


@helper
def retool(backlog: Backlog, timeline: Ints, choice: Choice, setup: int) -> None:
    """Note that a machine is now set for a step, after a `setup` of this length."""
    if backlog.week.has_setups:
        timeline[backlog.layout.set_for + choice.machine] = choice.mode
        if has_tallies(backlog, timeline):
            timeline[backlog.layout.setup_time] += setup


@helper
def pick_up(
    backlog: Backlog, timeline: Ints, vehicle: int, origin: int, ready: int
) -> tuple[int, int]:
    """The length of a vehicle's empty leg to a job, and when it would leave with the job."""
    at = backlog.layout
    approach = timing.empty_leg(backlog.travel, timeline[at.vehicle_place + vehicle], origin)
    return approach, timing.earliest_start(ready, timeline[at.vehicle_free + vehicle], approach)


@helper
def best_vehicle(backlog: Backlog, timeline: Ints, origin: int, ready: int) -> int:
    """The vehicle that can pick a job up soonest after the shortest empty leg."""
    best = _NO_OFFER
    for vehicle in range(len(backlog.vehicles)):
        approach, leaves = pick_up(backlog, timeline, vehicle, origin, ready)
        # Cost and vehicle share one number, so that the loop has no branch to mispredict.
        best = min(best, (leaves + EMPTY_LEG_WEIGHT * approach) << _VEHICLE_BITS | vehicle)
    return best & ((1 << _VEHICLE_BITS) - 1)


@helper
def awaited_step(backlog: Backlog, times: Table[Times], step: int) -> int:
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
