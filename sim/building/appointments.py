"""Keeping room for the operations that are to start at a given time. All times are ticks."""

from collections.abc import Iterator, Mapping, Sequence

from ..rules import staffing, timing
from ..rules.staffing import Assignment
from ..state.duties import needs_for
from ..state.plan import Duty, Step
from ..state.snapshot import Snapshot
from .wishes import Wish, Wishes

Chain = Mapping[Step, int]
"""An operation and all steps that it waits for, each with the latest start that could do."""


def longest_ride(state: Snapshot) -> int:
    """The most that a loaded leg can take."""
    return max(map(max, state.site.travel), default=0) + int(state.site.fleet.handling)


def chain_to(state: Snapshot, wishes: Wishes, last: Step) -> Iterator[tuple[Step, int]]:
    """The entries of an operation's chain. They count clock time, so a night makes them late."""
    ride = longest_ride(state)
    unvisited = [(last, wishes.works[last].start)]
    seen: set[Step] = set()
    while unvisited:
        (number, operation), start = unvisited.pop()
        yield (number, operation), start
        earlier = {(number, operation - 1)}
        if operation == state.steps_of(number)[0]:
            parts = filter(state.steps_of, state.jobs[number].predecessors)
            earlier = {(part, state.steps_of(part)[-1]) for part in parts}
        for step in earlier - seen:
            seen.add(step)
            job = state.jobs[step[0]]
            time = 0
            if wish := wishes.works.get(step):
                options = job.route[step[1]]
                time = min(options.values()) if wish.resource is None else options[wish.resource]
            unvisited.append((step, start - time - job.lag_after(step[1]) - ride))


def choose_teams(state: Snapshot, wishes: Wishes) -> None:
    """Give each appointment its people and its setter beforehand, so that they can be kept free."""
    week = state.site.week
    for step, start in wishes.appointments.items() if state.posts else ():
        wish = wishes.works[step]
        assert wish.resource is not None
        time = state.jobs[step[0]].duration(step[1], wish.resource)
        needs = needs_for(state, Duty(step), wish.resource)
        request = staffing.work_request(week, wish.resource, needs, start, time)
        team = staffing.staff(week, request, state.resources, wish.team).team
        wishes.works[step] = wish._replace(team=team)
        if step not in wishes.setups:
            needs = needs_for(state, Duty(step, is_setup=True), wish.resource)
            request = staffing.setup_request(wish.resource, needs, max(0, start - 1), 1)
            setters = staffing.best_team(week, request, state.resources).team
            wishes.setups[step] = Wish(start, wish.rank, wish.resource, setters)


class Appointments:
    """The appointments that a draft with this `state` has yet to keep, each by its time in `aims`.

    A setter is kept free for longer before one, by its time in `margins`.
    """

    def __init__(
        self,
        state: Snapshot,
        wishes: Wishes,
        chains: Mapping[Step, Chain],
        aims: Mapping[Step, int],
        margins: Mapping[Step, int],
    ) -> None:
        self.state = state
        self.wishes = wishes
        self.chains = chains
        self.pending = dict(sorted(aims.items(), key=lambda item: item[1]))
        self.margins = margins

    def first_delayed(
        self, step: Step, machine: int, duties: Sequence[Assignment], since: int
    ) -> int | None:
        """The time of the first appointment `since` then that a step's `duties` would delay."""
        for other, aim in self.pending.items() if step not in self.wishes.kept else ():
            is_mate = self.wishes.batches.get(step, step) == self.wishes.batches.get(other, other)
            is_open = aim >= since and step not in self.chains[other] and not is_mate
            if is_open and any(self._delays(step, machine, duty, other) for duty in duties):
                return aim
        return None

    def _delays(self, step: Step, machine: int, duty: Assignment, other: Step) -> bool:
        site = self.state.site
        aim = self.pending[other]
        _, _, place, team = self.wishes.works[other]
        assert place is not None
        setters = self.wishes.setups.get(other)
        has_setter = setters and staffing.share_a_post(site.week, duty.team, setters.team)
        if duty.end > aim:
            is_shared = has_setter or staffing.share_a_post(site.week, duty.team, team)
            return is_shared or machine == place
        if not (site.week.has_setups and (has_setter or machine == place)):
            return False
        setup = self._setup_for(other, place, step if machine == place else None)
        room = site.open_time(place, aim) - site.open_time(place, duty.end)
        return bool(setup) and room < setup + self.margins.get(other, 0)

    def _setup_for(self, step: Step, machine: int, after: Step | None) -> int:
        state = self.state
        if after is None:
            return state.setup_needed(state.jobs[step[0]], step[1], machine)
        old, new = (state.tooling(state.jobs[job], n, machine) for job, n in (after, step))
        return timing.setup_time(state.site.week, old, new)
