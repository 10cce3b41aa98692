"""The posts on the floor: whose turn it is, and who stands in once the floor has left its plan.

On plan, a setup or an operation waits until it is first on the list of each of its posts. Off plan
it takes whichever posts let it end first. But a post has a *claim* on it: the first task on its
list that is at hand, which means that its job has begun every earlier operation. The post takes
other work only if that fits into the wait for the claim. Say that a setter's claim is due in 60
minutes, and a lathe asks for a setup of 40. Then the setter helps out. With 120, the lathe waits.

A task waits only for claims that come before it in the plan, and one that has gone out of turn
waits for none, so no cycle can arise.

The pooled floor has no claims. A task takes the best of the posts that are free at that instant.
"""

from ..rules import staffing, timing
from ..rules.staffing import Assignment, Request
from ..rules.timing import NEVER, NONE
from ..tables.teams import NOBODY, entry, length
from .lists import (
    call,
    is_next,
    post_in,
    ride,
    setup_needed,
    setup_of,
    step_of,
    take_off_posts,
    task_at,
    trip_of,
)
from .state import OFF_PLAN, POOLED, TAKEN, FloorState


def request_of(floor: FloorState, task: int, ready: int) -> Request:
    """The request of a setup or an operation that comes next on its machine, by its stated time."""
    step = step_of(floor, task)
    row = floor.steps[step]
    if task == step:
        return staffing.work_request(floor.week, row.machine, row.needs, ready, row.time)
    return staffing.setup_request(row.machine, row.setup_needs, ready, setup_needed(floor, step))


def call_team(floor: FloorState, task: int, time: int) -> tuple[int, int]:
    """The team for a task of this `time` whose machine is ready, and when that can be there.

    That is NEVER while it is not the task's turn.
    """
    request = request_of(floor, task, floor.clock.now)
    if floor.clock.status == POOLED:
        _note_free_posts(floor)
        return free_team(floor, _taking(request, time))
    if not _keep_lists(floor):
        team, start, _ = best_offer(floor, task, request, time)
        floor.lists.awaited[request.machine] = team if start > request.ready else NOBODY
        return team, start
    team = floor.lists.teams[task]
    if not is_first_at_posts(floor, task):
        return team, NEVER
    free = request.ready
    for index in range(length(team)):
        free = max(free, _own_free(floor, request, entry(team, index)))
    return team, staffing.staffed_from(floor.week, request.machine, team, free)[0]


def _keep_lists(floor: FloorState) -> bool:
    return floor.clock.status != OFF_PLAN or floor.posts_keep_lists


def is_first_at_posts(floor: FloorState, task: int) -> bool:
    """Whether a task heads the list of each post in its team."""
    team = floor.lists.teams[task]
    is_first = True
    for index in range(length(team)):
        is_first &= task_at(floor, floor.lists.heads[post_in(floor, team, index)]) == task
    return is_first


def best_offer(floor: FloorState, task: int, request: Request, time: int) -> Assignment:
    """Off plan, the best assignment that a task can get without harm to any claim."""
    week = floor.week
    for index in range(length(request.needs)):
        skill = entry(request.needs, index)
        for number in range(week.first_offers[skill], week.first_offers[skill + 1]):
            offer = week.offers[number]
            floor.claimed[offer.resource].free = _free_for(floor, number, task, request)
            if offer.first_place:
                floor.claimed[offer.first_place - 1].free = 0
    return staffing.stand_in(week, _taking(request, time), floor.claimed, floor.lists.teams[task])


def _taking(request: Request, time: int) -> Request:
    return Request(
        request.machine, request.needs, request.ready, time, request.breaks, request.is_setup
    )


def _own_free(floor: FloorState, request: Request, offer: int) -> int:
    return staffing.free_for(floor.week, request, floor.week.offers[offer], floor.resources)


def _free_for(floor: FloorState, offer: int, task: int, request: Request) -> int:
    """When an offer's post counts as free for a task, given the first claim before that.

    A post that has a place for both need not choose between the two, unless both are setups.
    """
    lists = floor.lists
    step = step_of(floor, task)
    post = floor.week.offers[offer].resource
    free = _own_free(floor, request, offer)
    if not lists.teams[task] and lists.heads[request.machine] == step:
        return free
    listed = lists.heads[post]
    while listed != NONE:
        other = task_at(floor, listed)
        row = floor.steps[step_of(floor, other)]
        if step_of(floor, other) == step:
            break
        ready = NEVER if row.machine == request.machine else _at_hand_from(floor, other)
        if ready < NEVER:
            claimed = request_of(floor, other, ready)
            since = max(free, request.ready)
            has_room = staffing.spare_places(floor.week.offers[offer], floor.resources, since) > 1
            if has_room and not (request.is_setup and claimed.is_setup):
                return free
            claim = staffing.served_by(floor.week, claimed, floor.resources, lists.teams[other])
            is_rush = floor.jobs[row.job].is_rush > 0
            left = staffing.left_to(floor.week, request, free, claim, is_rush)
            return staffing.awaited_until(floor.week, post, lists.teams[task], free, left)
        listed = lists.after[listed]
    return free


def _at_hand_from(floor: FloorState, task: int) -> int:
    """When the machine and the job of a task are expected to be ready, or NEVER if unknown."""
    step = step_of(floor, task)
    row = floor.steps[step]
    free = max(floor.clock.now, floor.resources[row.machine].free)
    head = floor.lists.heads[row.machine]
    if head != step:
        free += floor.steps[head].time
    setup = setup_needed(floor, step)
    if task != step:
        return free if setup else NEVER
    arrival = max(floor.clock.now, floor.ready[row.job])
    if is_next(floor, row.job, trip_of(floor, step)):
        arrival += ride(floor, step)
    elif not is_next(floor, row.job, step):
        return NEVER
    return max(free + setup, timing.ready_for_work(arrival, row.not_before))


def _note_free_posts(floor: FloorState) -> None:
    now = floor.clock.now
    for post in range(floor.machines + floor.vehicles, len(floor.resources)):
        floor.claimed[post].free = NEVER if floor.resources[post].free > now else now


def note_posts_for_new_work(floor: FloorState) -> None:
    """On the pooled floor, note the posts that are free and that no taken operation counts on."""
    if len(floor.resources) == floor.machines + floor.vehicles:
        return
    now = floor.clock.now
    _note_free_posts(floor)
    for machine in range(floor.machines):
        step = floor.lists.heads[machine]
        is_idle = floor.resources[machine].free <= now
        if is_idle and step != NONE and floor.steps[step].stage == TAKEN:
            task = setup_of(floor, step) if setup_needed(floor, step) > 0 else step
            team, start = free_team(floor, request_of(floor, task, now))
            for index in range(length(team) if start == now else 0):
                floor.claimed[post_in(floor, team, index)].free = NEVER


def free_team(floor: FloorState, request: Request) -> tuple[int, int]:
    """The best team of the posts that are noted as free, and when it can start.

    If that is not now, the time is no later than when the next post falls free.
    """
    team, start, _ = staffing.best_team(floor.week, request, floor.claimed)
    if start > request.ready and request.needs:
        for post in range(floor.machines + floor.vehicles, len(floor.resources)):
            if floor.resources[post].free > request.ready:
                start = min(start, floor.resources[post].free)
    return team, start


def leave_posts(floor: FloorState, task: int) -> None:
    """Take a task that has begun off its posts, and call the machines that waited for that."""
    team = take_off_posts(floor, task)
    if _keep_lists(floor):
        for index in range(length(team)):
            head = floor.lists.heads[post_in(floor, team, index)]
            if head != NONE:
                call(floor, floor.steps[step_of(floor, task_at(floor, head))].machine, 0)
    elif team:
        for machine in range(floor.machines):
            if staffing.share_a_post(floor.week, team, floor.lists.awaited[machine]):
                call(floor, machine, 0)


SUBROUTINES = (request_of, call_team, best_offer, note_posts_for_new_work, free_team, leave_posts)
"""Compiled code calls these functions, and inlines all the others."""
