"""How machines, people and vehicles stand now, on a clock that starts now."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from ..records import limits
from ..records.days.scenario import crew_in, outages
from ..records.errors import log, quoted
from ..records.plans.schedule import Trip, in_order
from ..records.plant.calendars import FOREVER
from ..records.plant.catalogue import Catalogue
from ..records.plant.crew import Member, post_of
from ..records.plant.equipment import Machine, Transport, Vehicle
from ..records.plant.jobs import Job, families_of
from ..records.plant.setups import SetupTables, named_families, setup_between
from ..records.plant.shop import Shop
from ..records.values import Number, from_ticks, to_ticks
from ..reports.usage import ticks
from .entries import Entry, Ledger
from .progress import Progress
from .running import Running
from .shifting import shifted_spans

_READY = " (set up)"


class Equipment:
    """What the entries and the events leave of a shop's machines, crew and fleet.

    `prepared` has the machine that is set up for each job's first unfinished operation.
    """

    def __init__(
        self,
        shop: Shop,
        ledger: Ledger,
        jobs: Mapping[str, Progress],
        running: Mapping[str, Running],
    ) -> None:
        self.shop = shop
        self.now = ledger.now
        self.orders = ledger.orders
        entries = sorted(e for own in ledger.of_job.values() for e in own if e.machine)
        self.last = {entry.machine: entry for entry in entries}
        self.longest = Catalogue(shop).longest_fit
        self.setups = shop.setups
        self.set_for = {machine.id: machine.set_for for machine in shop.machines}
        self.prepared: dict[str, str] = {}
        if shop.setups:
            self._note_setups(jobs, running)

    def _note_setups(self, jobs: Mapping[str, Progress], running: Mapping[str, Running]) -> None:
        for name, progress in jobs.items():
            machine = None if progress.done else progress.job.prepared
            if machine and machine not in self.last and machine in progress.job.operations[0]:
                self.prepared[name] = machine
        for entry in sorted(self.last.values(), reverse=True):
            job = self.orders.jobs[entry.job]
            self.set_for[entry.machine] = families_of(job)[entry.operation]
            if entry.job not in jobs or entry.machine not in job.operations[entry.operation]:
                continue
            done = jobs[entry.job].done
            if entry.operation == done and entry.job not in self.prepared:
                self.prepared[entry.job] = entry.machine
            elif entry.operation >= done + (entry.job in running):
                self._keep_setup(entry.machine)
        taken = {work.machine for work in running.values()}
        self.prepared = {
            job: machine
            for job, machine in self.prepared.items()
            if job not in running and machine not in taken
        }

    def _keep_setup(self, machine: str) -> None:
        """Spare a machine a second setup for an operation that is not its job's next one.

        `prepared` cannot say that, and it matters only if the family has a setup to itself. The
        machine is then set for a twin of that family, which differs only in having no such setup.
        """
        setups: SetupTables = self.setups or {}
        family = str(self.set_for[machine])
        if not setup_between(setups, machine, family, family):
            return
        twin = family[: limits.NAME_LENGTH - len(_READY)] + _READY
        news = named_families(setups, machine)[1]
        row = {new: setup_between(setups, machine, family, new) for new in news} | {family: 0}
        self.setups = {**setups, machine: {**setups.get(machine, {}), twin: row}}
        self.set_for[machine] = twin

    def machines(self, jobs: Sequence[Job]) -> list[Machine]:
        """The machines for what is left of the `jobs`.

        The rest of a repair is maintenance. So is the rest of a schedule's setup, since a shop has
        no other way to say for how long a machine is still taken.
        """
        outgrown = self._outgrown_by(jobs)
        found = []
        for machine in self.shop.machines:
            until = self._broken_until(machine.id, of_vehicle=False)
            if (entry := self.last.get(machine.id)) and _is_setting_up(entry):
                until = max(until, entry.end)
            machine = replace(
                machine,
                maintenance=self._spans(until) + shifted_spans(machine.maintenance, self.now),
                set_for=self.set_for[machine.id],
                breaks="pause" if machine.id in outgrown else machine.breaks,
            )
            found.append(machine)
        return found

    def _outgrown_by(self, jobs: Sequence[Job]) -> set[str]:
        """The machines that must let work pause, since some operation fits no shift anywhere."""
        outgrown = set()
        for job in jobs if self.longest else ():
            for options in job.operations:
                if all(to_ticks(t) > self.longest.get(m, FOREVER) for m, t in options.items()):
                    outgrown.add(machine := min(options, key=options.__getitem__))
                    text = "work on %s now pauses at closing, since a step of %s fits no shift"
                    log.warning(text, quoted(machine), quoted(job.id))
        return outgrown

    def crew(self) -> list[Member]:
        """The members. The rest of an absence is time away, and so is the rest of a setup."""
        busy: dict[str, int] = defaultdict(lambda: self.now)
        for entry in filter(_is_setting_up, self.last.values()):
            busy |= dict.fromkeys(entry.crew, entry.end)
        posts = crew_in(self.shop, self.orders.scenario).posts
        away = {member.id: member.away for members in posts.values() for member in members}
        return [
            replace(m, away=self._spans(busy[post_of(m)]) + shifted_spans(away[m.id], self.now))
            for m in self.shop.crew
        ]

    def transport(self, trips: Sequence[Trip]) -> Transport | None:
        """The fleet, with each vehicle where the last of its `trips` ends."""
        if not (transport := self.shop.transport):
            return None
        last = {trip.vehicle: trip for trip in in_order(trips)}
        fleet = []
        for number, name in enumerate(self.shop.vehicle_ids):
            place, free = transport.start_of(number)
            until = self._broken_until(name, of_vehicle=True)
            if trip := last.get(name):
                place = str(trip.destination)
                until = max(until, ticks(trip)[1])
            elif free:
                until = max(until, to_ticks(free))
            at = None if place == transport.source else place
            fleet.append(Vehicle(at, from_ticks(until - self.now)))
        is_at_rest = all(vehicle == Vehicle() for vehicle in fleet)
        return replace(transport, fleet=() if is_at_rest else fleet)

    def _broken_until(self, name: str, of_vehicle: bool) -> int:
        spans = outages(self.orders.scenario, name, of_vehicle)
        return max([self.now, *(to_ticks(end) for _, end in spans)])

    def _spans(self, until: int) -> list[tuple[Number, Number]]:
        """The span from now to a tick, unless that has passed."""
        return [(0, from_ticks(until - self.now))] if until > self.now else []


def _is_setting_up(entry: Entry) -> bool:
    return entry.is_exact and entry.is_setup and entry.is_open
