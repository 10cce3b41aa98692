"""A plan that keeps as near to some wishes as the shop now allows.

Trips and operations are added to a draft in the order of their wished starts. While nothing has
changed, that gives the old plan again, so a change is credited only with its own effect. There are
two exceptions to that order.

- A task that would make a machine, a vehicle or a post wait is put off by the length of that wait.
  A late one takes another vehicle or team, if that is quicker. The strict floor keeps its lists,
  so there only a moved job's tasks do either.
- A task that would be in the way of an appointment is put off until after that.

A batch takes along those of its operations that have arrived or are near, and the others go later.
If an appointment is missed all the same, what it waits for is hurried, and all begins again.
"""

import heapq
from collections.abc import Container, Hashable, Mapping
from dataclasses import replace

from ..rules import timing
from ..rules.staffing import Assignment
from ..rules.timing import NEVER
from ..state.assemblies import heritages
from ..state.batches import may_join
from ..state.plan import Duty, Plan, Step
from ..state.snapshot import Snapshot
from ..tables.teams import NOBODY
from ..tables.week import Tooling
from .appointments import Appointments, Chain, chain_to, choose_teams, longest_ride
from .draft import Draft
from .wishes import Wish, Wishes

_LAST = NEVER // 4
"""The wished start of work that no plan knows. That of a new rush job lies as far before now."""
_HASTES = (0, 1, 4, 16, _LAST)
"""Each attempt hurries by such a multiple of the last delay. The final one puts that work first."""


def fitted(state: Snapshot, wishes: Wishes, hold: int = 0) -> Plan:
    """A whole plan that follows the `wishes`, and keeps their appointments wherever it can."""
    wishes = _completed(state, wishes)
    aimed = [*wishes.appointments, *filter(None, [wishes.moved])]
    chains = {step: dict(chain_to(state, wishes, step)) for step in aimed}
    aims: Mapping[Step, int] = {}
    if wishes.appointments:  # None can start sooner than it would if there were no other work.
        needed = {step for last in wishes.appointments for step in chains[last]}
        aims = _Fitting(state, wishes, hold, chains).run(needed)
    hastes: dict[Step, int] = {}
    delays: dict[Step, int] = {}
    attempts = []
    for factor in _HASTES:
        hastes |= {s: min(_LAST, hastes.get(s, 0) + factor * delay) for s, delay in delays.items()}
        fitting = _Fitting(state, wishes, hold, chains, aims=aims, hastes=hastes)
        delays = {s: start - aims[s] for s, start in fitting.run().items() if start > aims[s]}
        attempts.append((sum(delays.values()), fitting))
        if not delays:
            break
    plan = min(attempts, key=lambda attempt: attempt[0])[1].draft.plan()
    return replace(plan, priorities=wishes.priorities, kept=frozenset(wishes.kept))


def _completed(state: Snapshot, wishes: Wishes) -> Wishes:
    """Wishes for all operations. A new job comes last, by its due date, unless it is a rush job."""
    wishes = wishes.copy()
    for number, (job, terms) in enumerate(zip(state.jobs, heritages(state.jobs), strict=True)):
        later = Wish(-_LAST if job.rush else _LAST, NEVER if terms.due is None else terms.due, None)
        for step in ((number, n) for n in reversed(range(job.done, len(job.route)))):
            if step not in wishes.works:  # Work that is left after all goes just before the next.
                wishes.works[step] = Wish(later.start, later.rank, None)
            later = wishes.works[step]
    choose_teams(state, wishes)
    return wishes


class _Fitting:
    """One attempt. Its `clock` is the wished start of the task in hand, and never goes back.

    The `chains` lead to the appointments and to a moved step. Other work leaves room for each
    appointment at its time in `aims`, and its chain is sooner than need be by its time in `hastes`.
    """

    def __init__(
        self,
        state: Snapshot,
        wishes: Wishes,
        hold: int,
        chains: Mapping[Step, Chain],
        *,
        aims: Mapping[Step, int] | None = None,
        hastes: Mapping[Step, int] | None = None,
    ) -> None:
        hastes = hastes or {}
        self.wishes = wishes
        self.draft = Draft(state, hold)
        self.draft.not_before = wishes.not_before
        self.state = self.draft.state
        self.clock = -NEVER
        margins = {step: haste for step, haste in hastes.items() if haste < _LAST}
        self.appointments = Appointments(self.state, wishes, chains, aims or {}, margins)
        self.latest: dict[Step, int] = {}
        """The steps of all chains, each with the latest start that it may wish for."""
        self.steady = {*chains, *(chains[wishes.moved] if wishes.moved else ())}
        """The steps that are never put off for a wait."""
        for last, chain in chains.items():
            haste = hastes.get(last, 0)
            self.latest |= {s: min(t - haste, self.latest.get(s, t)) for s, t in chain.items()}
            self.steady.update(chain if haste == _LAST else ())
        self._followers = self._jobs_after(wishes.moved[0]) if wishes.moved else []
        self._ride = longest_ride(state)
        self._places = {step: wish.resource for step, wish in wishes.works.items()}
        self._only: Container[Step] | None = None
        self._queue: list[tuple[int, int, Step, bool]] = []
        self._lined_up: set[int] = set()
        self._put_off_at: dict[Step, int] = {}
        self._early_setups: dict[int, tuple[Step, int, Tooling | None]] = {}
        """For each machine that is set up ahead of a job: that step, and how it stood before."""
        self._starts: dict[Step, int] = {}
        self._batches: dict[Hashable, list[Step]] = {}
        for step, batch in wishes.batches.items():
            self._batches.setdefault(batch, []).append(step)

    def run(self, only: Container[Step] | None = None) -> dict[Step, int]:
        """Add all steps, or `only` some, and return the start of each appointment."""
        self._only = only
        for number in range(len(self.state.jobs)):
            if number not in self._lined_up:
                self._line_up(number)
        for step, wish in self.wishes.setups.items() if only is None else ():
            if wish.team:
                heapq.heappush(self._queue, (wish.start, wish.rank, step, True))
        while self._queue:
            self.clock, rank, step, is_setup = heapq.heappop(self._queue)
            if is_setup:
                self._set_up_early(step)
            elif step in self.draft.batches:
                continue  # It has gone with its batch.
            elif (until := self._attempt(step)) is None:
                self._put_off_at.pop(step, None)
                self._line_up(step[0])
            else:
                heapq.heappush(self._queue, (until, rank, step, False))
        return self._starts

    def _jobs_after(self, number: int) -> list[int]:
        found = [number]
        for job in found:
            found += set(self.state.jobs[job].successors).difference(found)
        return found

    def _line_up(self, number: int) -> None:
        """Queue a job's next task. After its last one, queue the jobs that waited for it."""
        job = self.state.jobs[number]
        step = number, job.done
        if not self.state.steps_of(number):
            for follower in filter(self.state.steps_of, set(job.successors) - self._lined_up):
                self._line_up(follower)
        elif self.draft.is_free(number) and (self._only is None or step in self._only):
            self._lined_up.add(number)
            start, rank = self._turn_of(step)
            heapq.heappush(self._queue, (max(start, self.clock), rank, step, False))

    def _turn_of(self, step: Step) -> tuple[int, int]:
        """The wished start and the rank of a step's trip, or once it is there of its operation."""
        work = self.wishes.works.get(step)
        place = self._places.get(step, self.state.site.sink)
        latest = self.latest.get(step, NEVER)
        if not work or place is None or self.state.needs_trip(self.state.jobs[step[0]], place):
            trip = self.wishes.trips.get(step) or work or Wish(self.clock, 0, None)
            return min(trip.start, (work or trip).start, latest - self._ride), trip.rank
        if step in self.appointments.chains:
            return self.appointments.pending.get(step, work.start), work.rank
        return min(work.start, latest), work.rank

    def _attempt(self, step: Step) -> int | None:
        """Add a step's trip or its operation, or else return until when that is put off."""
        place = self._places.get(step, self.state.site.sink)
        if place is None:
            place = self._places[step] = self.draft.earliest_completion(step[0])[2]
        needs_trip = self.state.needs_trip(self.state.jobs[step[0]], place)
        return self._carry(step, place) if needs_trip else self._operate(step, place)

    def _may_adapt(self, step: Step) -> bool:
        return self.state.is_adaptive or step[0] in self._followers or step in self.latest

    def _after_wait(self, step: Step, start: int, free: int) -> int | None:
        """The clock after the wait of a resource that is `free` before a task can `start`.

        A task is put off again only if the resource has found other work in the meantime.
        """
        wait = start - max(self.clock, free)
        if wait <= 0 or step in self.steady or self._put_off_at.get(step) == free:
            return None
        self._put_off_at[step] = free
        return self.clock + wait if self._may_adapt(step) else None

    def _carry(self, step: Step, place: int) -> int | None:
        wish = self.wishes.trips.get(step)
        vehicle = wish.resource if wish else None
        ready = self.state.job_free(self.state.jobs[step[0]], self.draft.hold)
        pick_up = NEVER if vehicle is None else self.draft.pick_up_by(step[0], vehicle, ready)[0]
        if vehicle is None or (pick_up > self.clock and self._may_adapt(step)):
            soonest, other = self.draft.earliest_pick_up(step[0])
            vehicle = other if vehicle is None or soonest < pick_up else vehicle
            until = self._after_wait(step, ready, self.state.vehicle_free(vehicle))
            if until is not None:
                return until
        self.draft.carry(step[0], place, vehicle)
        return None

    def _operate(self, step: Step, machine: int) -> int | None:
        state = self.state
        if self._early_setups.get(machine, (step,))[0] != step:
            self._void_early_setup(machine)
        team = self.wishes.works[step].team
        setters = setup.team if (setup := self.wishes.setups.get(step)) else NOBODY
        mates = self._mates(step, machine)
        start = self.draft.ready_for(Duty(step), machine)
        free = state.machine_free(machine)
        if state.posts or self.appointments.pending:
            duties = self._staffed(step, machine, (setters, team), mates)
            setters, team = duties[0].team if duties[1:] else NOBODY, duties[-1].team
            aim = self.appointments.first_delayed(step, machine, duties, self.clock)
            if aim is not None:
                return aim + 1
            if posts := state.site.roster.posts_in(team):
                start = duties[-1].start
                free = min(free, *(state.posts[post] for post in posts))
        if (until := self._after_wait(step, start, free)) is not None:
            return until
        self._early_setups.pop(machine, None)
        self.draft.set_up(step, machine, setters)
        members = [step, *map(self.draft.next_step, mates)]
        start = self.draft.operate(step[0], machine, team, mates)
        for member in filter(self.wishes.appointments.__contains__, members):
            self._starts[member] = start
            self.appointments.pending.pop(member, None)
        for mate in mates:
            self._line_up(mate)
        return None

    def _mates(self, step: Step, machine: int) -> list[int]:
        """The jobs that are to share a step's batch, and are at its machine in time."""
        state = self.state
        draft = self.draft
        batch = [step]
        if step in self.wishes.batches:
            start = max(self.clock, draft.ready_for(Duty(step), machine))
            patience = timing.longest_wait_for_mate(state.run_time([step[0]], machine))
            until = start + (0 if step in self.wishes.appointments else patience)
            for other in self._batches[self.wishes.batches[step]]:
                is_next = draft.next_step(other[0]) == other and other[0] in self._lined_up
                is_there = is_next and not state.needs_trip(state.jobs[other[0]], machine)
                is_wanted = self._only is None or other in self._only
                if is_there and is_wanted and self._places[other] == machine:
                    is_late = (
                        self._may_adapt(other) and draft.ready_for(Duty(other), machine) > until
                    )
                    if not is_late and may_join(state, machine, batch, other):
                        batch.append(other)
        return [job for job, _ in batch[1:]]

    def _staffed(
        self, step: Step, machine: int, teams: tuple[int, int], mates: list[int]
    ) -> list[Assignment]:
        """Any setup and the operation with their wished `teams`, or if late with quicker ones."""
        duties = self.draft.prospect(step[0], machine, *teams, mates=mates)
        is_late = duties[-1].start > self.clock and any(teams)
        if is_late and self._may_adapt(step) and step not in self.wishes.appointments:
            others = self.draft.prospect(step[0], machine, NOBODY, NOBODY, mates=mates)
            return others if others[-1].end < duties[-1].end else duties
        return duties

    def _set_up_early(self, step: Step) -> None:
        """A setter may come long before the job does, and has that turn on their list."""
        _, _, machine, team = self.wishes.setups[step]
        is_open = step[1] in self.state.steps_of(step[0]) and machine == self._places[step]
        if machine is None or not is_open or machine in self._early_setups:
            return
        if not self.state.setup_needed(self.state.jobs[step[0]], step[1], machine):
            return
        setup = self.draft.assignment(Duty(step, is_setup=True), machine, 0, team)
        is_in_the_way = self.appointments.first_delayed(step, machine, [setup], self.clock)
        if setup.start <= self.clock and is_in_the_way is None:
            row = self.state.machines[machine]
            self._early_setups[machine] = step, row.free, row.place
            self.draft.set_up(step, machine, team)

    def _void_early_setup(self, machine: int) -> None:
        row = self.state.machines[machine]
        step, row.free, row.place = self._early_setups.pop(machine)
        del self.draft.teams[Duty(step, is_setup=True)]
