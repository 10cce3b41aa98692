"""The one problem that every search solves: finish the remaining work of a snapshot."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ...scenarios.errors import log
from ...scenarios.features import CALENDARS
from ...scenarios.objectives import OBJECTIVES, PAPER_OBJECTIVES, TABLE, check_objectives
from ...scenarios.tariff import prices_of
from ...sim import Plan, Snapshot, rules
from ...sim.compiled.arrays import Arrays, arrays_of, packed
from ...sim.compiled.jit import Floats, Ints
from ...sim.floor.projection import project
from ...sim.objectives import Score
from ...sim.plan import Step
from ...sim.precedence import check_order
from ...sim.rules import NEVER, Row
from ..chromosome import Chromosome, Fitness
from .evaluator import VALUES, evaluate, scratch_size
from .relaxation import without_calendars

_PENALTY = 1000.0
"""On every objective, for each tick by which rush jobs are late: more than any plan can gain."""


class Problem:
    """A snapshot as arrays, with the translations between chromosomes and plans.

    Rush jobs must finish by the tick `deadline`, and all others stand still until `hold`. One that
    `keeps_slack` is searched without holding any step back.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        objectives: Sequence[str] = PAPER_OBJECTIVES,
        *,
        hold: int = 0,
        deadline: int = NEVER,
        keeps_slack: bool = False,
    ) -> None:
        check_objectives(objectives, "--objectives")
        self.state = snapshot.settled()
        self.objectives, self.hold, self.deadline = tuple(objectives), hold, deadline
        self.columns = [OBJECTIVES.index(name) for name in objectives]
        self.rules = self.state.rules
        self.waits_for = [
            name
            for name in objectives
            if TABLE[name].rewards_waiting(self.rules) and not keeps_slack
        ]
        self.steps = list(self.state.steps())
        self.arrays = arrays_of(self.state, self.steps, hold, deadline)
        self._packed, self._scratch_size = packed(self.arrays), scratch_size(self.arrays)
        self.job_of: Ints = self.arrays.steps["job"].copy()
        self.first_option: Ints = self.arrays.steps["first_option"].copy()
        self.option_counts: Ints = self.arrays.steps["end_option"] - self.first_option
        self.size, self.fleet = len(self.steps), len(self.state.vehicles)
        self._no_waits = np.zeros(self.size, np.int64)

    @cached_property
    def option_energy(self) -> Floats:
        """What each option's work consumes."""
        machines, options = self.state.site.shop.machines, self.arrays.options
        pairs = zip(options["machine"].tolist(), options["time"].tolist(), strict=True)
        return np.array([time and rules.work_energy(machines[m], time) for m, time in pairs], float)

    @cached_property
    def least_times(self) -> Ints:
        """Of each step, on its quickest machine."""
        return np.minimum.reduceat(self.arrays.options["time"], self.first_option)

    @cached_property
    def typical_price(self) -> float:
        tariff = self.state.site.shop.tariff
        return prices_of(tariff).typical if tariff else 1.0

    @cached_property
    def unmetered(self) -> Arrays:
        """The arrays for a search that knows no prices and restarts, and so is compiled once."""
        week = self.arrays.week
        return self.arrays._replace(week=week and week._replace(meters=None, bands=None))

    @cached_property
    def never_closing(self) -> Arrays:
        """The arrays for a search that knows no calendars either."""
        has_calendars = not self.rules.isdisjoint(CALENDARS)
        return without_calendars(self.state, self.unmetered) if has_calendars else self.unmetered

    def chromosome(
        self, order: Ints, choice: Ints, vehicle: Ints, not_before: Ints | None = None
    ) -> Chromosome:
        chromosome = Chromosome(order, choice, vehicle, Fitness(len(self.objectives)))
        if not_before is not None and not_before.any():
            chromosome.not_before = not_before
        return chromosome

    def waits(self, chromosome: Chromosome) -> Ints:
        return self._no_waits if chromosome.not_before is None else chromosome.not_before

    def waits_in(self, not_before: Mapping[Step, int]) -> Ints:
        return _ints(not_before.get(step, 0) for step in self.steps)

    def timed(self, chromosome: Chromosome) -> tuple[Ints, Floats]:
        """The starts of the steps and then of their trips, and the evaluator's values."""
        scratch, values = np.empty(self._scratch_size, np.int64), np.empty(VALUES)
        evaluate(self._packed, chromosome.layers, self.waits(chromosome), scratch, values)
        return scratch, values

    def timed_without_trips(self, chromosome: Chromosome) -> Ints:
        """The first result of `timed`, if jobs moved at once."""
        arrays = packed(self.arrays._replace(vehicles=self.arrays.vehicles[:0]))
        genes = chromosome.order, chromosome.choice, np.zeros(self.size, np.int64)
        scratch = np.empty(self._scratch_size, np.int64)
        evaluate(arrays, genes, self.waits(chromosome), scratch, np.empty(VALUES))
        return scratch

    def job_ends(self, timed: Ints) -> Ints:
        """When each job is done, from the first result of `timed`."""
        return timed[-len(self.arrays.timeline) :][: len(self.arrays.jobs)]

    def end_of(self, option: Row, start: int) -> int:
        """When a row of the options ends, if its work starts at the tick `start`."""
        if not option["time"]:
            return start
        week, machine = self.state.site.week, int(option["machine"])
        return rules.work_span(week, machine, start, 0, int(option["time"]))[1]

    def evaluate(self, chromosome: Chromosome) -> tuple[float, ...]:
        """The optimised objectives, by the compiled evaluator."""
        values = self.timed(chromosome)[1].tolist()
        overshoot = values.pop()
        return self.record(chromosome, Score._make(values), overshoot)

    def simulate(self, chromosome: Chromosome) -> tuple[float, ...]:
        """The same values as `evaluate`, by SimPy."""
        floor = project(self.state, self.decode(chromosome))
        jobs = floor.state.jobs
        finish = max((jobs[job].ready for job, _ in self.steps if jobs[job].rush), default=0)
        return self.record(chromosome, floor.score(), max(0, finish - self.deadline))

    def record(self, chromosome: Chromosome, score: Score, overshoot: float) -> tuple[float, ...]:
        chromosome.score, chromosome.overshoot = score, overshoot
        return tuple([score[column] + _PENALTY * overshoot for column in self.columns])

    def nodes(self, order: Ints) -> Ints:
        """What each gene stands for: step s as s, and in a split order its trip as `size + s`."""
        meanings = np.arange(self.size)
        if len(order) > self.size:
            meanings = np.column_stack([meanings + self.size, meanings]).ravel()
        nodes = np.empty_like(order)
        nodes[np.argsort(order, kind="stable")] = meanings
        return nodes

    def genes(self, nodes: Ints) -> Ints:
        return self.job_of[nodes % self.size]

    def split(self, order: Ints) -> Ints:
        """`order` with genes of their own for the trips, if the shop has any."""
        return np.repeat(order, 2) if self.fleet and len(order) == self.size else order

    def coupled(self, order: Ints) -> Ints:
        """The nearest order with one gene for each step: it keeps the order of the operations."""
        return order[self.nodes(order) < self.size]

    def decode(self, chromosome: Chromosome) -> Plan:
        arrays = self.arrays
        options = arrays.options[self.first_option + chromosome.choice]
        machine, place = options["machine"].tolist(), options["place"].tolist()
        vehicle, stands = chromosome.vehicle.tolist(), arrays.jobs["place"].tolist()
        machines: list[list[Step]] = [[] for _ in arrays.machines]
        vehicles: list[list[Step]] = [[] for _ in arrays.vehicles]
        for node in self.nodes(self.split(chromosome.order)).tolist():
            index = node % self.size
            step = self.steps[index]
            if node < self.size:
                machines[machine[index]].append(step)
            elif stands[step[0]] != place[index]:
                vehicles[vehicle[index]].append(step)
                stands[step[0]] = place[index]
        ticks, orders = self.waits(chromosome).tolist(), (machines[:-1], vehicles)
        waits = {step: tick for step, tick in zip(self.steps, ticks, strict=True) if tick}
        on_machines, on_vehicles = (tuple(map(tuple, lanes)) for lanes in orders)
        return Plan(on_machines, on_vehicles, self.hold, not_before=waits)

    def encode(self, plan: Plan) -> Chromosome:
        """The chromosome that decodes to `plan`, with its genes in order of time."""
        arrays, index_of = self.arrays, {step: index for index, step in enumerate(self.steps)}
        choice, vehicle = np.zeros(self.size, np.int64), np.zeros(self.size, np.int64)
        for (job, operation), machine in plan.assignment().items():
            eligible = list(self.state.jobs[job].route[operation])
            choice[index_of[job, operation]] = eligible.index(machine)
        for number, steps in enumerate(plan.vehicles):
            vehicle[[index_of[step] for step in steps]] = number
        # A trip that is not needed, and a delivery's empty work, take their genes on the way.
        per_step, written = 2 if self.fleet else 1, [0] * len(self.state.jobs)
        order: list[int] = []
        for job, operation, is_work in check_order(self.state, plan):
            steps_so_far = index_of[job, operation] - int(arrays.jobs["first_step"][job]) + 1
            due = per_step * steps_so_far - (not is_work)
            order += [job] * (due - written[job])
            written[job] = due
        for job, count in enumerate((arrays.jobs["end_step"] - arrays.jobs["first_step"]).tolist()):
            order += [job] * (per_step * count - written[job])
        waits = self.waits_in(plan.not_before)
        return self.in_time_order(self.chromosome(_ints(order), choice, vehicle, waits))

    def in_time_order(self, chromosome: Chromosome) -> Chromosome:
        """Sort a split or transport-free chromosome's genes by start. The plan stays the same."""
        start = self.timed(chromosome)[0][self.nodes(chromosome.order)]
        chromosome.order = chromosome.order[np.argsort(start, kind="stable")]
        return chromosome


def warn_of_dropped_waits(count: int, flag: str) -> None:
    """Unless it saves energy by them, a search starts every step as early as it can."""
    if count:
        log.warning("the search drops not_before of %d operations; %s can keep it", count, flag)


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)
