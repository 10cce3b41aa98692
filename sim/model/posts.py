"""The posts on the floor: whose turn it is, and who stands in once the floor has left its plan.

On the strict floor a duty waits until it is first on the list of each of its posts. Off plan it
takes whichever posts let it end first. But a post has a *claim* on it: the first duty on its list
that is at hand, which means that its job has begun every earlier operation. It takes other work
only if that fits into the wait for the claim. `sim/compiled/posts.py` does the same.

A duty waits only for claims that come before it in the plan, and one that has gone out of turn
waits for none, so no cycle can arise.
"""

from collections import deque
from itertools import takewhile
from typing import TYPE_CHECKING

from ..rules import staffing, timing
from ..rules.staffing import Assignment, Request
from ..rules.timing import NEVER
from ..state.duties import needs_for, request_for, skills_for
from ..state.plan import Duty, Plan
from ..state.timeline import Resource
from ..tables.teams import NOBODY

if TYPE_CHECKING:
    from .floor import Floor


class Posts:
    """The lists of a plan's posts, while the floor works them off."""

    def __init__(self, floor: "Floor", plan: Plan) -> None:
        self.floor = floor
        self.state = floor.state
        self.lists = [deque(duties) for duties in plan.posts]
        self.teams = dict(plan.teams)
        self.moved_on = floor.env.event()
        """This fires when a duty begins, which may make another one the first on a list."""
        self._awaited: dict[int, int] = {}

    def call(self, duty: Duty, machine: int, time: int | None = None) -> tuple[int, int]:
        """The team for a duty whose machine is ready for it, and when that can be there.

        That is NEVER while it is not the duty's turn. An operation's `time` may be given.
        """
        now = self.floor.now
        if not needs_for(self.state, duty, machine):
            return NOBODY, now
        if self.floor.foreman:
            team, start, _ = self.offer(duty, machine, now, time)
            self._awaited[machine] = team if start > now else NOBODY
            return team, start
        team = self.teams[duty]
        if not self.is_first(duty, team):
            return team, NEVER
        posts = self.state.site.roster.posts_in(team)
        free = max(now, *(self.state.posts[post] for post in posts))
        return team, staffing.staffed_from(self.state.site.week, machine, team, free)[0]

    def is_first(self, duty: Duty, team: int) -> bool:
        """Whether a duty heads the list of each post in a team."""
        return all(self.lists[post][0] == duty for post in self.state.site.roster.posts_in(team))

    def offer(self, duty: Duty, machine: int, ready: int, time: int | None = None) -> Assignment:
        """Off plan, the best assignment that a duty can get without harm to any claim."""
        state = self.state
        request = request_for(state, duty, machine, ready)
        frees = [Resource(row.free) for row in state.resources]
        if duty in self.teams or self.floor.queues[machine][0] != duty.step:
            for post in state.site.roster.candidates(skills_for(state, duty, machine)):
                frees[len(state.usage) + post].free = self._free_for(post, duty, request)
        request = request if time is None else request._replace(time=time)
        return staffing.stand_in(state.site.week, request, frees, self.teams.get(duty, NOBODY))

    def _free_for(self, post: int, duty: Duty, request: Request) -> int:
        """When a post counts as free for a duty, given the first claim that comes before that."""
        state = self.state
        for other in takewhile(lambda other: other.step != duty.step, self.lists[post]):
            if claim := self._claim_of(other, request.machine):
                is_rush = state.jobs[other.step[0]].rush
                week, free = state.site.week, state.posts[post]
                left = staffing.left_to(week, request, free, claim, is_rush)
                return staffing.awaited_until(
                    week, len(state.usage) + post, self.teams.get(duty, NOBODY), free, left
                )
        return state.posts[post]

    def _claim_of(self, duty: Duty, asking: int) -> Assignment | None:
        """When a duty on another machine than the `asking` one is expected, if it is at hand."""
        state = self.state
        machine = self.floor.assigned[duty.step]
        if machine == asking or (ready := self._at_hand_from(duty, machine)) == NEVER:
            return None
        request = request_for(state, duty, machine, ready)
        return staffing.served_by(state.site.week, request, state.resources, self.teams[duty])

    def _at_hand_from(self, duty: Duty, machine: int) -> int:
        """When the machine and the job of a duty are expected to be ready, or NEVER if unknown."""
        floor = self.floor
        state = self.state
        job = state.jobs[duty.step[0]]
        operation = duty.step[1]
        free = max(floor.now, state.machine_free(machine))
        if (head := floor.queues[machine][0]) != duty.step:
            free += state.jobs[head[0]].duration(head[1], machine)
        setup = state.setup_needed(job, operation, machine)
        if duty.is_setup:
            return free if setup else NEVER
        if operation != job.done + (job.running_since is not None) or state.awaited(job):
            return NEVER
        arrival = max(floor.now, state.job_free(job, floor.plan.hold))
        if state.needs_trip(job, machine):
            arrival += state.site.loaded_leg(job.place, machine)
        not_before = floor.plan.not_before.get(duty.step, 0)
        return max(free + setup, timing.ready_for_work(arrival, not_before))

    def began(self, duty: Duty) -> None:
        """Take a duty off the lists, and tell the machines that may have been waiting for that."""
        if not duty.is_setup:
            self.drop(Duty(duty.step, is_setup=True))
        if not (team := self.drop(duty)):
            return
        if foreman := self.floor.foreman:
            for machine, awaited in self._awaited.items():
                if staffing.share_a_post(self.state.site.week, team, awaited):
                    foreman.call(machine)
            return
        for post in self.state.site.roster.posts_in(team):
            if self.lists[post]:
                resource = self.floor.resources[self.floor.assigned[self.lists[post][0].step]]
                self.floor.env.timeout(0).callbacks.append(resource.offer)
        self.moved_on.succeed()
        self.moved_on = self.floor.env.event()

    def drop(self, duty: Duty) -> int:
        """Take a duty off the lists of its planned team, and return that."""
        team = self.teams.pop(duty, NOBODY)
        for post in self.state.site.roster.posts_in(team):
            self.lists[post].remove(duty)
        return team

    def put_back(self, duty: Duty, team: int) -> None:
        """Put an interrupted duty at the head of its team's lists."""
        if team:
            self.teams[duty] = team
        for post in self.state.site.roster.posts_in(team):
            self.lists[post].appendleft(duty)
