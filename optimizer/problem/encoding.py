"""The one problem that every search solves: finish the remaining work of a snapshot."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...records.errors import log
from ...records.options import option
from ...records.plans.objectives import OBJECTIVES, PAPER_OBJECTIVES, TABLE, check_objectives
from ...records.plant.features import CALENDARS
from ...records.plant.tariff import prices_of
from ...sim import Plan, Snapshot
from ...sim.building.repair import staffed
from ...sim.compiled.batching import APART, AWAITED, IF_FREE
from ...sim.compiled.orders import orders_in
from ...sim.floor.orders import Orders
from ...sim.model.projection import project
from ...sim.rules import metering
from ...sim.rules.objectives import Score
from ...sim.rules.timing import NEVER, NONE
from ...sim.state.backlog import Backlog, backlog_of, choices_in
from ...sim.state.plan import Step
from ...sim.state.precedence import Activity, check_order, order_with_setups_joined
from ...sim.tables.arrays import Floats, Ints, ints
from .chromosome import Chromosome, Fitness
from .evaluator import LATE_RUSH_PENALTY, Evaluation, evaluate
from .network import Network
from .relaxation import without_calendars


class Problem:
    """A snapshot's remaining work, with the translations between chromosomes and plans.

    Rush jobs must finish by the tick `deadline`, and all others stand still until `hold`. If the
    problem `keeps_slack`, no search holds a step back to save energy.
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
        check_objectives(objectives, option("objectives"))
        self.state = snapshot.settled()
        self.objectives = tuple(objectives)
        self.hold = hold
        self.deadline = deadline
        self.columns = [OBJECTIVES.index(name) for name in objectives]
        self.rules = self.state.rules
        self.waits_for = [
            name
            for name in objectives
            if TABLE[name].rewards_waiting(self.rules) and not keeps_slack
        ]
        """The objectives in which it can pay to start an operation late."""
        self.steps = list(self.state.steps())
        self.backlog = backlog_of(self.state, hold, deadline)
        self.job_of: Ints = self.backlog.steps["job"].copy()
        self.first_mode: Ints = self.backlog.steps["first_mode"].copy()
        self.option_counts: Ints = self.backlog.steps["end_mode"] - self.first_mode
        self.size = len(self.steps)
        self.fleet = len(self.state.vehicles)
        self.has_crew = len(self.backlog.needs) > 0
        self.has_batches = len(self.backlog.loads) > 0
        self._lengths = [self.size * count for count in (1, 2, 3)[: 2 + self.has_crew]]
        self._no_waits = np.zeros(self.size, np.int64)
        self._spare: dict[int, list[Evaluation]] = defaultdict(list)

    @cached_property
    def mode_energy(self) -> Floats:
        """What the work of each mode consumes."""
        machines = self.state.site.shop.machines
        modes = self.backlog.modes.tolist()
        return np.array(
            [time and metering.work_energy(machines[m], time) for m, _, time in modes], float
        )

    @cached_property
    def least_times(self) -> Ints:
        """The time of each step on its quickest machine."""
        return np.minimum.reduceat(self.backlog.modes["time"], self.first_mode)

    @cached_property
    def typical_price(self) -> float:
        """The usual price of energy, or 1 without a tariff."""
        tariff = self.state.site.shop.tariff
        return prices_of(tariff).typical if tariff else 1.0

    @cached_property
    def never_closing(self) -> Backlog:
        """The backlog for a search that knows no calendars."""
        has_calendars = not self.rules.isdisjoint(CALENDARS)
        return without_calendars(self.state, self.backlog) if has_calendars else self.backlog

    @cached_property
    def without_fleet(self) -> Backlog:
        """The backlog as if jobs moved at once."""
        return replace(self.backlog, vehicles=0)

    @cached_property
    def network(self) -> Network:
        """Who waits for whom in every plan."""
        return Network.of(self.backlog)

    @cached_property
    def relaxed_network(self) -> Network:
        """The same with the releases of the backlog that is `never_closing`."""
        return Network.of(self.never_closing)

    def chromosome(
        self,
        order: Ints,
        choice: Ints,
        vehicle: Ints,
        not_before: Ints | None = None,
        *,
        teams: Ints | None = None,
        joining: Ints | None = None,
    ) -> Chromosome:
        """A chromosome with these layers, which is not evaluated yet."""
        chromosome = Chromosome(order, choice, vehicle, Fitness(len(self.objectives)))
        if not_before is not None and not_before.any():
            chromosome.not_before = not_before
        if self.has_crew:
            chromosome.teams = np.zeros((self.size, 2), np.int64) if teams is None else teams
        if self.has_batches:
            chromosome.joining = (
                np.full(self.size, IF_FREE, np.int64) if joining is None else joining
            )
        return chromosome

    def reordered(self, chromosome: Chromosome, order: Ints) -> Chromosome:
        """A chromosome with another order, which shares the other layers."""
        layers = order, chromosome.choice, chromosome.vehicle, chromosome.not_before
        return self.chromosome(*layers, teams=chromosome.teams, joining=chromosome.joining)

    def with_waits(self, chromosome: Chromosome, not_before: Ints | None) -> Chromosome:
        """A chromosome with other waits or with none, which shares the other layers."""
        return self.chromosome(
            *chromosome.layers, not_before, teams=chromosome.teams, joining=chromosome.joining
        )

    def with_fixed_company(self, chromosome: Chromosome) -> Chromosome:
        """The same plan with genes that hold its teams and its batches, whatever its times."""
        fixed = self.with_waits(chromosome, chromosome.not_before)
        if self.has_crew:
            fixed.teams = self.timed(chromosome).teams
        if fixed.joining is not None:
            fixed.joining = np.where(self.timed(chromosome).joins, fixed.joining, APART)
        return fixed

    def waits(self, chromosome: Chromosome) -> Ints:
        """Each step's `not_before`, or 0 if it has none."""
        return self._no_waits if chromosome.not_before is None else chromosome.not_before

    def waits_in(self, not_before: Mapping[Step, int]) -> Ints:
        """The same from a plan's mapping."""
        return ints(not_before.get(step, 0) for step in self.steps)

    def timed(
        self, chromosome: Chromosome, backlog: Backlog | None = None, into: Evaluation | None = None
    ) -> Evaluation:
        """Evaluate a chromosome, on a variant of the `backlog` or `into` used memory if given."""
        order = np.ascontiguousarray(chromosome.order, np.int64)
        choice = np.ascontiguousarray(chromosome.choice, np.int64)
        vehicle = np.ascontiguousarray(chromosome.vehicle, np.int64)
        waits = np.ascontiguousarray(self.waits(chromosome), np.int64)
        into = into or Evaluation.blank(self.backlog, len(order))
        has_order = order.shape == into.plan.nodes.shape and len(order) in self._lengths
        if not (has_order and choice.shape == vehicle.shape == waits.shape == (self.size,)):
            raise ValueError("a layer of the chromosome has the wrong length")
        if self.has_crew:
            teams = (0, 0) if chromosome.teams is None else chromosome.teams.T
            into.plan.choices["preferred_setup_team"], into.plan.choices["preferred_team"] = teams
        if self.has_batches:
            joining = chromosome.joining
            into.plan.choices["joining"] = IF_FREE if joining is None else joining
        evaluate.compiled(backlog or self.backlog, into, order, choice, vehicle, waits)
        return into

    def timed_apart(self, chromosome: Chromosome) -> Evaluation:
        """Evaluate a chromosome with nodes of their own for the trips, if the shop has any."""
        has_setups = len(chromosome.order) > 2 * self.size
        order = chromosome.order if has_setups else self.split(chromosome.order)
        return self.timed(self.reordered(chromosome, order))

    def evaluate(self, chromosome: Chromosome) -> tuple[float, ...]:
        """The optimised objectives, by the compiled evaluator."""
        spare = self._spare[len(chromosome.order)]
        try:
            result = self.timed(chromosome, None, spare.pop())
        except IndexError:  # No memory has been made yet, or other threads are using it all.
            result = self.timed(chromosome)
        *values, overshoot = result.values.tolist()
        spare.append(result)
        return self.record(chromosome, Score._make(values), overshoot)

    def evaluated(self, chromosome: Chromosome) -> Chromosome:
        """The same chromosome, with its score and fitness filled in."""
        chromosome.fitness.values = self.evaluate(chromosome)
        return chromosome

    def simulate(self, chromosome: Chromosome) -> tuple[float, ...]:
        """The same values as `evaluate`, by SimPy."""
        floor = project(self.state, self.decode(chromosome))
        jobs = floor.state.jobs
        finish = max((jobs[job].free_at for job, _ in self.steps if jobs[job].rush), default=0)
        return self.record(chromosome, floor.score(), max(0, finish - self.deadline))

    def record(self, chromosome: Chromosome, score: Score, overshoot: float) -> tuple[float, ...]:
        """Note a score on a chromosome, and return the fitness that follows from it."""
        chromosome.score = score
        chromosome.overshoot = overshoot
        return tuple([score[column] + LATE_RUSH_PENALTY * overshoot for column in self.columns])

    def genes(self, nodes: Ints) -> Ints:
        """The order that stands for a list of nodes."""
        return np.where(
            nodes < 2 * self.size, self.job_of[nodes % self.size], 2 * self.size - 1 - nodes
        )

    def without_setups(self, order: Ints) -> Ints:
        """The order in which each setup takes its turn together with its operation."""
        return order[order >= 0] if len(order) > 2 * self.size else order

    def split(self, order: Ints) -> Ints:
        """The order with genes of their own for the trips, if the shop has any."""
        if not self.fleet:
            return self.coupled(order)
        return np.repeat(order, 2) if len(order) == self.size else self.without_setups(order)

    def coupled(self, order: Ints) -> Ints:
        """The nearest order with one gene for each step. It keeps the order of the operations."""
        if len(order) == self.size:
            return order
        order = self.without_setups(order)
        return order[np.sort(np.argsort(order, kind="stable")[1::2])]

    def decode(self, chromosome: Chromosome) -> Plan:
        """The lists of the machines and vehicles that a chromosome stands for."""
        listing = self.timed_apart(chromosome).plan
        orders = orders_in(self.backlog, listing).as_plan(self.state, self.steps)
        ticks = zip(self.steps, self.waits(chromosome).tolist(), strict=True)
        return replace(orders, hold=self.hold, not_before={step: t for step, t in ticks if t})

    def encode(self, plan: Plan) -> Chromosome:
        """The chromosome that decodes to `plan`, with its genes in order of time."""
        plan = staffed(self.state, plan)
        index_of = {step: index for index, step in enumerate(self.steps)}
        layers = *choices_in(plan, self.state, index_of), self.waits_in(plan.not_before)
        orders = Orders.in_plan(plan, index_of)
        works, _, setups = np.split(orders.teams, 3)
        teams = np.column_stack([setups, works])
        order = self._order_of(check_order(self.state, plan), plan, index_of)
        exact = self.chromosome(order, *layers, teams=teams, joining=AWAITED * orders.joins)
        self._keep_apart(exact, orders.joins)
        exact = self.in_time_order(exact)
        if len(order) <= 2 * self.size:
            return exact
        # Local search knows no genes for setups, so they are left out where that changes nothing.
        starts = self.timed(exact).starts.tolist()

        def start(activity: Activity) -> int:
            return int(starts[index_of[activity[:2]] + self.size * (not activity.is_work)])

        if joined := order_with_setups_joined(self.state, plan, start):
            exact.order = self._order_of(joined, plan, index_of)
            self._keep_apart(exact, orders.joins)
        return exact

    def _keep_apart(self, chromosome: Chromosome, joins: Ints) -> None:
        """Change the genes of the steps that would join a batch which they are not meant to."""
        genes = chromosome.joining
        while genes is not None and (is_stray := self.timed(chromosome).joins > joins).any():
            genes[is_stray] = APART

    def _order_of(
        self, activities: list[Activity], plan: Plan, index_of: Mapping[Step, int]
    ) -> Ints:
        """The genes for some activities. If any is a setup, every setup gets a gene."""
        early = {index_of[activity[:2]] for activity in activities if activity.is_setup}
        per_step = 2 if self.fleet or early else 1
        written = (per_step * self.backlog.jobs["first_step"]).tolist()
        ends = (per_step * self.backlog.jobs["end_step"]).tolist()
        order: list[int] = []
        mates = plan.mates()

        def write_parts_of(job: int) -> None:
            """A needless trip, and a delivery's empty work, take their genes on the way."""
            for part in self.state.jobs[job].predecessors:
                order.extend([part] * (ends[part] - written[part]))
                written[part] = ends[part]

        def whole_runs() -> Iterator[Activity]:
            """Nothing may come between the operations of a batch."""
            for activity in activities:
                run = mates.get(activity[:2], ()) if activity[2:] == (True, False) else ()
                for job, _ in run:
                    write_parts_of(job)
                yield from (activity, *(Activity(*mate, True) for mate in run))

        for job, operation, is_work, is_setup in whole_runs():
            step = index_of[job, operation]
            if early and is_work and is_setup == (step in early):
                order.append(-1 - step)
            if is_setup:
                continue
            write_parts_of(job)
            is_delivery = operation == len(self.state.jobs[job].route)
            owed = per_step * (step + 1) - (not is_work and not is_delivery)
            order += [job] * (owed - written[job])
            written[job] = owed
        for job, end in enumerate(ends):
            order += [job] * (end - written[job])
        deliveries = np.flatnonzero(self.backlog.modes["machine"][self.first_mode] == NONE)
        return ints(order + (-1 - deliveries).tolist() * bool(early))

    def in_time_order(self, chromosome: Chromosome) -> Chromosome:
        """Sort the genes by their starts. That changes no plan whose trips have their own genes.

        A crew's setups need their own genes too, so without them the order stays as it is.
        """
        timed = self.timed(chromosome)
        nodes = timed.plan.nodes
        if self.has_crew:
            chromosome.teams = timed.teams
        if len(nodes) > 2 * self.size or not timed.plan.times["setup_team"].any():
            if chromosome.joining is not None:
                # Only a step that is awaited now may be so once it has other neighbours.
                is_alone = (chromosome.joining == AWAITED) & (timed.joins == 0)
                chromosome.joining = np.where(is_alone, IF_FREE, chromosome.joining)
            chromosome.order = self.genes(nodes[np.argsort(timed.starts[nodes], kind="stable")])
        return chromosome


def warn_of_dropped_waits(count: int, remedy: str) -> None:
    """Say that a search has dropped `count` waits, and which option would keep them."""
    if count:
        log.warning("the search drops not_before of %d operations; %s can keep it", count, remedy)
