"""Events that strike the floor, and the policy that answers them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import simpy

from ...records import limits
from ...records.days.events import Absence, Event, in_striking_order
from ...records.plant.features import rules_of
from ...records.plant.parts import unneeded_parts
from ...records.values import from_ticks, to_ticks
from ...scenarios import (
    Breakdown,
    Cancel,
    Change,
    Job,
    Order,
    Repair,
    Review,
    RushOrder,
    VehicleBreakdown,
)
from ..building.repair import right_shift
from ..floor.lists import call
from ..rules import staffing
from ..rules.timing import RUN
from ..state.assemblies import link_parts
from ..state.plan import Plan, Step
from ..state.precedence import needed_trips
from ..state.snapshot import Snapshot
from ..state.states import Promise
from ..tables.week import Week
from .floor import Floor
from .primitives import AFTER_ENDINGS, Instant
from .projection import forecast

Policy = Callable[[Snapshot], Plan]
Wear = Iterator[tuple[int, int]]
"""A machine's failures, as pairs of working time until the failure and time to repair."""


class DisruptedFloor(Floor):
    """A floor on which events happen. `observe` sees each snapshot with the plans around it."""

    def __init__(
        self,
        state: Snapshot,
        plan: Plan,
        jobs: Mapping[str, Job],
        policy: Policy = right_shift,
        observe: Callable[[Floor, Snapshot, Plan, list[int]], None] | None = None,
    ) -> None:
        self._agenda: dict[int, list[Event]] = {}
        super().__init__(state, plan)
        self.catalogue = jobs
        self.policy = policy
        self.observe = observe
        self.happened: list[Event] = []
        self.wear: dict[int, Wear] = {}
        self.replans_outages = policy is not right_shift
        self._next_failure: dict[int, tuple[int, int]] = {}
        self._impending: dict[int, Breakdown] = {}
        self._period = 0
        self._next_review: Review | None = None

    def expect(self, event: Event) -> None:
        """Arrange for an event to strike at its time."""
        time = to_ticks(event.time)
        if time not in self._agenda:
            self._agenda[time] = []
            Instant(self.env, time, AFTER_ENDINGS).callbacks.append(self._strike)
        self._agenda[time].append(event)

    def review_every(self, period: int, after: int) -> None:
        """Ask the policy at each multiple of `period` past the tick `after`, while work remains."""
        self._period = period
        self._next_review = Review(from_ticks((after // period + 1) * period))
        self.expect(self._next_review)

    def operation_started(self, machine: int, end: int) -> None:
        """Arrange the failure of a machine whose life runs out during this work."""
        if machine not in self.wear:
            return
        busy = self.state.machines[machine].busy
        now = int(self.env.now)
        while self._next_failure.get(machine, (busy, 0))[0] <= busy:
            life, repair = next(self.wear[machine])
            self._next_failure[machine] = (busy + life, repair)
        fails_after, repair = self._next_failure[machine]
        team = self.state.machines[machine].team
        time = staffing.busy_until(self.state.site.week, machine, team, now, fails_after - busy)
        if time <= end:
            name = self.state.site.places[machine]
            self._impending[machine] = Breakdown(from_ticks(time), name, from_ticks(repair))
            self.expect(self._impending[machine])

    def stop(self, number: int, cause: str) -> None:
        """Interrupt a job's running operation, and call off the failure that it would cause."""
        failure = self._impending.pop(self.state.jobs[number].place, None)
        if failure and (time := to_ticks(failure.time)) > self.env.now:
            self._agenda[time].remove(failure)  # A machine at rest does not wear.
        super().stop(number, cause)

    def _strike(self, _: simpy.Event) -> None:
        self.state.now = self.tables.clock.now = self.now
        events = in_striking_order(self._agenda.pop(self.state.now))
        if any(event is self._next_review for event in events):
            events = self._with_review_if_due(events)
        events = in_striking_order([*events, *self._cancelled_parts(events)])
        self.happened += events
        limits.at_most(len(self.happened), limits.EVENTS, "events in one run")
        if events:
            self.answer(events)

    def _cancelled_parts(self, events: list[Event]) -> list[Event]:
        """The cancellations of the unfinished parts that only cancelled assemblies need."""
        if not (cancelled := {event.job for event in events if isinstance(event, Cancel)}):
            return []
        state = self.state
        cancelled |= {job.id for job in state.jobs if job.cancelled}
        ordered = (job.id for event in events if isinstance(event, Order) for job in event.jobs)
        dues = {name: self.catalogue[name].due for name in ordered}
        dues |= {job.id: job.due for job in state.jobs if not state.is_finished(job)}
        dues |= {e.job: e.due for e in events if isinstance(e, Change) and e.due is not None}
        wanted = {name for name in self.catalogue if dues.get(name, 0) is not None}
        after = {name: job.after for name, job in self.catalogue.items()}
        parts = unneeded_parts(after, cancelled, wanted)
        return [Cancel(from_ticks(state.now), part) for part in parts]

    def answer(self, events: list[Event]) -> None:
        """Let the events of this instant take effect, and go on with the policy's plan."""
        are_outages = all(isinstance(event, Breakdown | VehicleBreakdown) for event in events)
        if self.observe or self.replans_outages:
            self._replan(events, forecast(self.planning_view(), self.remaining_plan()))
        elif self.state.is_adaptive or not are_outages:
            self._replan(events, None)
        else:
            # On the strict floor under right-shift, an outage changes no choice and no order.
            for event in events:
                self.apply(event)

    def _with_review_if_due(self, events: list[Event]) -> list[Event]:
        """The events without the regular review, if no work remains or another review is there."""
        state = self.state
        others = [event for event in events if event is not self._next_review]
        has_work = state.last_finish > state.now or any(state.steps())
        has_work |= any(machine.job is not None for machine in state.machines)
        has_work |= any(isinstance(event, Order) for event in others)
        is_due = has_work and not any(isinstance(event, Review) for event in others)
        if has_work:
            self.review_every(self._period, state.now)
        elif self._agenda:
            self.review_every(self._period, min(self._agenda) - 1)
        return events if is_due else others

    def _replan(self, events: list[Event], before: Floor | None) -> None:
        state = self.state
        running = {
            (n, job.done): Promise(job.place, state.now, job.ready)
            for n, job in enumerate(state.jobs)
            if job.running_since is not None
        }
        for event in events:
            self.apply(event)
        state.is_off_plan |= state.is_adaptive and any(map(_is_deviation, events))
        promised: dict[Step, Promise] = running | before.starts() if before else {}
        snapshot = replace(
            self.planning_view().copy(),
            plan=self.remaining_plan(),
            events=tuple(events),
            promised=promised,
        )
        plan = self.policy(snapshot.copy())
        assigned = plan.assignment()
        for step in running:
            if step in assigned and state.jobs[step[0]].running_since is not None:
                self.stop(step[0], "suspended")
        check_complete(self.planning_view(), plan)
        if state.is_off_plan and self.policy is not right_shift:
            state.is_off_plan = plan == right_shift(snapshot)  # Nothing has left a new plan yet.
        if self.observe and before:
            stopped = [job for job, _ in running if state.jobs[job].running_since is None]
            self.observe(before, snapshot, plan, stopped)
        self.follow(plan)

    def apply(self, event: Event) -> None:
        """Interrupt whatever an event hits, and book the event."""
        machines = machines_hit(self.state, event)
        for machine in machines:
            if (running := self.state.machines[machine].job) is not None:
                self.stop(running, str(event))
        book_event(self.state, event, self.catalogue)
        for machine in machines:
            self.stop_setup(machine)
            call(self.tables, machine, 0)


def _is_deviation(event: Event) -> bool:
    """Whether an event changes what can be done when."""
    if isinstance(event, Change):
        return event.release is not None
    return not isinstance(event, Review)


def machines_hit(state: Snapshot, event: Event) -> list[int]:
    """The machines on which an event stops whatever is under way, or ends an outage."""
    match event:
        case Breakdown(machine=str(name)) | Repair(machine=str(name)):
            return [state.site.place_number[name]]
        case Cancel():
            running = (job for job in state.jobs if job.running_since is not None)
            return [job.place for job in running if job.id == event.job]
        case Absence():
            weeks = state.site.week, state.site.during(event).week
            time = to_ticks(event.time)
            return [n for n in range(len(state.machines)) if _loses_staff(state, n, weeks, time)]
    return []


def _loses_staff(state: Snapshot, number: int, weeks: tuple[Week, Week], time: int) -> bool:
    """Whether the rest of a machine's setup or operation is staffed for less in the second week.

    Work that runs on unattended counts on nobody once it has begun.
    """
    machine = state.machines[number]
    if machine.setting:
        team = machine.setting.team
        end = machine.setting.end
    elif machine.job is not None and weeks[0].hours[number].breaks != RUN:
        team = machine.team
        end = state.jobs[machine.job].ready
    else:
        return False
    before, after = (staffing.staffed_time(week, number, team, time, end) for week in weeks)
    return after < before


def book_event(state: Snapshot, event: Event, catalogue: Mapping[str, Job]) -> None:
    """Change a snapshot as an event does. The `catalogue` has the jobs that orders bring."""
    time = to_ticks(event.time)
    match event:
        case Breakdown():
            machine = state.site.place_number[event.machine]
            state.break_machine(machine, time, time + to_ticks(event.duration))
        case VehicleBreakdown():
            vehicle = state.vehicles[state.site.vehicle_number[event.vehicle]]
            vehicle.stay_down(max(vehicle.down_until, time + to_ticks(event.duration)))
        case Order():
            for job in event.jobs:
                state.add_job(catalogue[job.id], rush=isinstance(event, RushOrder))
                state.ordered_rules |= rules_of(catalogue[job.id])
            link_parts(state.jobs, (catalogue[job.id] for job in event.jobs))
        case Absence():
            for machine in machines_hit(state, event):
                state.void_setup(machine, time)
            state.site = state.site.during(event)
        case Cancel():
            cancelled = next(job for job in state.jobs if job.id == event.job)
            cancelled.cancelled = True
            if not cancelled.route:
                cancelled.is_void |= time <= to_ticks(catalogue[event.job].release)
        case Repair(machine=str(name)):
            state.repair_machine(state.site.place_number[name], time)
        case Repair(vehicle=str(name)):
            state.vehicles[state.site.vehicle_number[name]].stay_down(time)
        case Change():
            changed = next(job for job in state.jobs if job.id == event.job)
            if event.due is not None:
                changed.due = to_ticks(event.due)
            if event.weight is not None:
                changed.weight = event.weight
            if event.release is not None:
                changed.held_until = to_ticks(event.release)


def check_complete(state: Snapshot, plan: Plan) -> None:
    """Guard against a user's policy that loses, repeats or misplaces work."""
    assigned = plan.assignment()
    operations = [(job, op) for job, op in state.steps() if op < len(state.jobs[job].route)]
    if sorted(step for steps in plan.machines for step in steps) != operations or any(
        machine not in state.jobs[job].route[op] for (job, op), machine in assigned.items()
    ):
        raise ValueError("a policy must put each remaining operation once on an eligible machine")
    if sorted(step for steps in plan.vehicles for step in steps) != needed_trips(state, assigned):
        raise ValueError("a policy must plan exactly the trips that its machines call for")
