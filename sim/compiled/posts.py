"""The posts on the compiled floor. `sim/model/posts.py` makes the same choices, and explains them.

Say that a setter's next duty is at hand in 60 minutes, and a lathe asks for a setup of 40. Then the
setter helps out. If the setup took 120, the lathe would wait until that duty is over.
"""

from ..rules import staffing, timing
from ..rules.staffing import Assignment, Request
from ..rules.timing import NEVER
from ..tables.teams import NOBODY, entry, length
from .jit import helper, subroutine
from .lists import call, choice_of, is_next
from .living import OFF_PLAN, Run, is_rush
from .placing import changeover, occupy, post_frees
from .rota import Rota


@subroutine
def reset_posts(rota: Rota) -> None:
    """Put every duty back on its lists."""
    for post in range(len(rota.posts)):
        rota.posts[post].head = rota.posts[post].first
    for duty in range(len(rota.duties)):
        rota.duties[duty].listed = rota.duties[duty].planned
        rota.duties[duty].served = NOBODY
    for machine in range(len(rota.awaited)):
        rota.awaited[machine] = NOBODY


@subroutine
def request_of(run: Run, duty: int, ready: int) -> Request:
    """The request of a duty that comes next on its machine, with its stated time."""
    backlog = run.backlog
    choice = choice_of(run.plan, duty)
    if _is_setup(duty):
        setup, _ = changeover(backlog, run.timeline, choice.machine, choice.mode)
        needs = backlog.machines[choice.machine].setup_needs
        return staffing.setup_request(choice.machine, needs, ready, setup)
    needs = backlog.needs[choice.mode]
    time = run.lists.tasks[duty].time
    return staffing.work_request(backlog.week, choice.machine, needs, ready, time)


@helper
def _is_setup(duty: int) -> bool:
    return duty & 1 == 0


@helper
def _keep_lists(run: Run) -> bool:
    return run.clock.status != OFF_PLAN or run.rota.is_binding


@subroutine
def call_team(run: Run, duty: int, time: int) -> tuple[int, int]:
    """The team for a duty of this `time` whose machine is ready, and when that can be there."""
    week = run.backlog.week
    now = run.clock.now
    request = request_of(run, duty, now)
    if not request.needs:
        return NOBODY, now
    if not _keep_lists(run):
        team, start, _ = offer(run, duty, request, time)
        run.rota.awaited[request.machine] = team if start > now else NOBODY
        return team, start
    team = run.rota.duties[duty].listed
    free = now
    for index in range(length(team)):
        post = week.offers[entry(team, index)].post
        if run.rota.lists[_head_of(run.rota, post)] != duty:
            return team, NEVER
        free = max(free, post_frees(run.backlog, run.timeline)[post])
    return team, staffing.staffed_from(week, request.machine, team, free)[0]


@helper
def _head_of(rota: Rota, post: int) -> int:
    """The index of the first duty that is still on a post's list, or the end of that list."""
    row = rota.posts[post]
    while row.head < row.end and not rota.duties[rota.lists[row.head]].listed:
        row.head += 1
    return row.head


@subroutine
def offer(run: Run, duty: int, request: Request, time: int) -> Assignment:
    """Off plan, the best assignment that a duty can get without harm to any claim."""
    week = run.backlog.week
    for index in range(length(request.needs)):
        skill = entry(request.needs, index)
        for number in range(week.first_offers[skill], week.first_offers[skill + 1]):
            post = week.offers[number].post
            run.rota.frees[post] = _free_for(run, post, duty, request)
    timed = Request(request.machine, request.needs, request.ready, time, request.breaks)
    return staffing.stand_in(week, timed, run.rota.frees, run.rota.duties[duty].listed)


@helper
def _free_for(run: Run, post: int, duty: int, request: Request) -> int:
    """When a post counts as free for a duty, given the first claim that comes before that."""
    rota = run.rota
    frees = post_frees(run.backlog, run.timeline)
    if not rota.duties[duty].listed and run.lists.resources[request.machine].head == duty | 1:
        return int(frees[post])
    for index in range(_head_of(rota, post), rota.posts[post].end):
        other = rota.lists[index]
        if not rota.duties[other].listed:
            continue
        if other >> 1 == duty >> 1:
            break
        ready = _at_hand_from(run, other, request.machine)
        if ready < NEVER:
            claimed = request_of(run, other, ready)
            claim = staffing.served_by(run.backlog.week, claimed, frees, rota.duties[other].listed)
            is_urgent = is_rush(run, choice_of(run.plan, other).job)
            week = run.backlog.week
            left = staffing.left_to(week, request, frees[post], claim, is_urgent)
            return staffing.awaited_until(week, post, rota.duties[duty].listed, frees[post], left)
    return int(frees[post])


@helper
def _at_hand_from(run: Run, duty: int, asking: int) -> int:
    """When a duty on another machine than the `asking` one is ready, or NEVER if that is open."""
    lists = run.lists
    task = duty | 1
    choice = choice_of(run.plan, duty)
    if choice.machine == asking:
        return NEVER
    resource = lists.resources[choice.machine]
    free = max(run.clock.now, resource.free)
    if resource.head != task:
        free += lists.tasks[resource.head].time
    setup, _ = changeover(run.backlog, run.timeline, choice.machine, choice.mode)
    if _is_setup(duty):
        return free if setup else NEVER
    arrival = max(run.clock.now, int(run.timeline[choice.job]))
    if is_next(lists, task - 1):
        arrival += lists.tasks[task - 1].time
    elif not is_next(lists, task):
        return NEVER
    return max(free + setup, timing.ready_for_work(arrival, choice.not_before))


@subroutine
def begin_duty(run: Run, duty: int, assignment: Assignment) -> None:
    """Book a team, and call the machines that may have waited for the duty to leave its lists."""
    week = run.backlog.week
    rota = run.rota
    team = rota.duties[duty].listed
    occupy(run.backlog, run.timeline, assignment)
    rota.duties[duty].served = assignment.team
    rota.duties[duty].rank = run.clock.begun
    run.clock.begun += 1
    rota.duties[duty].listed = rota.duties[duty & ~1].listed = NOBODY
    if _keep_lists(run):
        for index in range(length(team)):
            post = week.offers[entry(team, index)].post
            if _head_of(rota, post) < rota.posts[post].end:
                machine = choice_of(run.plan, rota.lists[rota.posts[post].head]).machine
                call(run.lists.resources[machine], run.clock.now)
        return
    for machine in range(len(rota.awaited) if team else 0):
        if staffing.share_a_post(week, team, rota.awaited[machine]):
            call(run.lists.resources[machine], run.clock.now)
