"""Work that must come first on its machines, and the problem that it leaves."""

from collections.abc import Iterable
from dataclasses import replace

from ...sim import Plan, Snapshot
from ...sim.building.draft import Draft
from ...sim.building.repair import with_trips
from ...sim.model.projection import project
from ...sim.state.plan import Step


class Kept:
    """Splits a problem into the operations of `first`, which are fixed, and the `rest`.

    The `rest` is the shop once those operations are booked. If their trips came first as well, one
    late trip could hold a vehicle up for days. So in the rest a vehicle only starts later by the
    time that they take, and `whole` fits them in afterwards.
    """

    def __init__(
        self, snapshot: Snapshot, first: Plan, steps: Iterable[Step] | None = None
    ) -> None:
        """Keep all operations of a plan, or only some `steps` with which it begins."""
        self.snapshot = snapshot
        self.steps = frozenset(first.assignment() if steps is None else steps)
        marked = self.steps if snapshot.is_adaptive else frozenset()  # The strict floor keeps all.
        # An operation that is kept waits for its parts' deliveries, so those must be kept too.
        jobs = snapshot.jobs
        parts = {part for job, _ in self.steps for part in snapshot.awaited(jobs[job])}
        self.steps |= {(part, len(jobs[part].route)) for part in parts}
        self.first = replace(first.only(self.steps.__contains__), kept=marked)
        draft = Draft(snapshot, first.hold)
        draft.append(self.first)
        self.rest = draft.state
        self.pick_ups = draft.pick_ups
        for number, vehicle in enumerate(self.rest.vehicles):
            vehicle.free = vehicle.arrives = snapshot.vehicle_free(number) + draft.driven[number]

    def rest_of(self, plan: Plan) -> Plan:
        """A plan without the kept steps, and with the trips that it then needs."""
        return with_trips(self.rest, plan.only(lambda step: step not in self.steps))

    def whole(self, rest: Plan) -> Plan:
        """Join the kept operations and a plan for the rest.

        A trip goes ahead of a kept one only if it leaves time for the longest empty leg.
        """
        longest = max(map(max, self.rest.site.travel), default=0)
        legs = project(self.rest, rest).legs
        turns = self.pick_ups | {leg.step: leg.end + longest for leg in legs if leg.step}
        plan = self.first.then(rest)
        vehicles = tuple(tuple(sorted(steps, key=turns.__getitem__)) for steps in plan.vehicles)
        return replace(plan, vehicles=vehicles)
