"""Replications of a plan with random times and failures, and the outlook that it has in them."""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from ...records.plans.outlook import SAFE_CHANCE, Chance, Spread
from ...records.values import DECIMALS, TICKS, from_ticks, tidy
from ...scenarios import Outlook, Risk, Scenario, TrueTime
from ..compiled.chance import numpy_rng
from ..compiled.event_loop import Outcomes
from ..compiled.known import twin_knows
from ..compiled.twin import Failures, Twin
from ..days.history import true_times_in
from ..model.floor import Floor
from ..rules.objectives import LATE_JOBS, TARDINESS, Score
from ..rules.timing import NEVER
from ..state.plan import Plan
from ..state.scoring import completed_lots, open_lots, terms_of
from ..state.snapshot import Snapshot
from ..state.variability import Draws, Variability
from ..tables.arrays import Floats, Ints, ints

_STANDARD_DEVIATIONS = 6  # So many more failures are drawn than a machine can expect.
_FEWEST_SHARE = 16  # However short the time is, one in so many of the runs is made.


class Replications:
    """So many `runs` of a snapshot's remaining work on its floor, on common random numbers.

    The `key` seeds the times. All but rush jobs stand still until `hold`. The true times of a
    `known` scenario are the same in every run. If the twin does not know the shop, SimPy runs it.

    If the first plan's runs would take longer than some `seconds`, all plans get fewer `runs`.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        variability: Variability,
        runs: int,
        key: str,
        *,
        hold: int = 0,
        known: Scenario | None = None,
        seconds: float = math.inf,
    ) -> None:
        self.state = snapshot.settled()
        self.steps = list(self.state.steps())
        self.variability = variability
        self.runs = runs
        self._twin = Twin(self.state, hold) if twin_knows(self.state) else None
        self._draw = numpy_rng(Random(key))
        self._shares = self._stratified_shares()
        self._draws: Draws | None = None
        self._seconds = seconds
        self._fitting = threading.Lock()
        self._failures: Failures | None = None
        self.dues = ints(terms.due for terms in terms_of(self.state))
        jobs = self.state.jobs
        self._true_times = true_times_in(known)
        self._known = {
            index: true.applied(jobs[job].route[operation])
            for index, (job, operation) in enumerate(self.steps)
            if (true := self._true_times.get((jobs[job].id, operation + 1)))
            and operation >= jobs[job].begun
        }

    def _stratified_shares(self) -> Floats:
        """A Latin hypercube: each step has its fair part of the rare, very long times."""
        strata = np.tile(np.arange(self.runs)[:, None], len(self.steps))
        shares: Floats = self._draw.permuted(strata, axis=0) + self._draw.random(strata.shape)
        return shares / self.runs

    def draw_failures(self, risk: Risk) -> None:
        """Let machines fail in the runs too. The twin must know the risk."""
        assert twin_knows(self.state, risk)
        site = self.state.site
        means = np.zeros((len(self.state.machines), 2))
        for name, failure in risk.failures_in(site.shop).items():
            means[site.place_number[name]] = failure.mtbf * TICKS, failure.mttr * TICKS
        counts = most_failures(self.state, risk)
        scales = np.repeat(means, counts, axis=0)
        pairs = np.rint(scales * self._draw.exponential(size=(self.runs, *scales.shape)))
        cells = np.maximum(pairs, (1, 0)).astype(np.int64)
        self._failures = Failures.of(cells, np.tile(counts, (self.runs, 1)))

    def outcomes(self, plan: Plan, is_off_plan: bool = False) -> Outcomes:
        """Run a plan through all the samples."""
        with self._fitting:
            if self._draws is None and (trial := self._fit_into_time(plan, is_off_plan)):
                return trial
        assert self._draws
        return self._run(plan, self._draws, is_off_plan)

    def _fit_into_time(self, plan: Plan, is_off_plan: bool) -> Outcomes | None:
        """Time a few runs, and keep as many as fit. Returns those few, if it stays at them."""
        trial = None
        if self._seconds < math.inf and (fewest := self.runs // _FEWEST_SHARE):
            began = time.thread_time()
            trial = self._run(plan, Draws(self.variability, self._shares[:fewest]), is_off_plan)
            fitting = fewest * self._seconds / max(time.thread_time() - began, 1e-9)
            # To make the first runs again is not worth a few more.
            self.runs = fewest if fitting < 2 * fewest else int(min(self.runs, fitting))
            trial = trial if self.runs == fewest else None
        self._draws = Draws(self.variability, self._shares[: self.runs])
        return trial

    def stated_ends(self, plan: Plan) -> Ints:
        """When each job is finished, if no time varies."""
        as_stated = Draws(Variability(), np.zeros((1, len(self.steps))))
        ends: Ints = self._run(plan, as_stated, False).ends[0]
        return ends

    def _run(self, plan: Plan, draws: Draws, is_off_plan: bool) -> Outcomes:
        if not self._twin:
            assigned = plan.assignment()
            machines = ints(assigned.get(step, 0) for step in self.steps)
            factors = draws.factors(np.arange(len(self.steps)), machines)
            floors = [self._in_simpy(plan, row, is_off_plan) for row in factors.tolist()]
            values = np.array([floor.score() for floor in floors], float)
            ends = np.array([[job.free_at for job in floor.state.jobs] for floor in floors])
            return Outcomes(values, ends, np.zeros((len(floors), 0), np.int64))
        numbered = self._twin.numbered(plan)
        modes = self._twin.open_modes(numbered)
        steps = self._twin.step_of_mode[modes]
        machines = self._twin.backlog.modes["machine"][modes]
        times = self._twin.times(numbered, draws.factors(steps, machines))
        for column in np.flatnonzero(np.isin(steps, list(self._known))).tolist():
            times[:, column] = self._known[steps[column]][machines[column]]
        return self._twin.run(numbered, times, self._failures, is_off_plan)

    def _in_simpy(self, plan: Plan, factors: Sequence[float], is_off_plan: bool) -> Floor:
        floor = Floor(replace(self.state.copy(), is_off_plan=is_off_plan), plan)
        drawn = (
            TrueTime(self.state.jobs[job].id, operation + 1, factor)
            for (job, operation), factor in zip(self.steps, factors, strict=True)
        )
        floor.true_times = {(true.job, true.operation): true for true in drawn} | self._true_times
        return floor.run()

    def order_ends(self, ends: Ints) -> Ints:
        """The jobs' `ends`, with each lot's end replaced by that of its whole order."""
        ends = ends.copy()
        for lots in completed_lots(self.state).values():
            if lots[1:]:
                ends[..., lots] = ends[..., lots].max(axis=-1, keepdims=True)
        return ends

    def chances(self, outcomes: Outcomes) -> Floats:
        """How often each job's order is on time."""
        chances: Floats = (self.order_ends(outcomes.ends) <= self.dues).mean(axis=0)
        return chances

    def outlook(self, plan: Plan, outcomes: Outcomes) -> Outlook:
        """Sum a plan's outcomes up as each order's chance, and the spread of the lateness.

        No safe date lies before the finish that the plan itself shows.
        """

        def spread(values: Floats) -> Spread:
            figures = values.mean(), np.quantile(values, SAFE_CHANCE, method="higher")
            return Spread(*(tidy(round(float(figure), 3)) for figure in figures))

        ends = np.quantile(
            self.order_ends(outcomes.ends), (0.5, SAFE_CHANCE), axis=0, method="higher"
        )
        ends[1] = np.maximum(ends[1], self.order_ends(self.stated_ends(plan)))
        rows = zip(self.chances(outcomes).tolist(), *ends.tolist(), strict=True)
        chances = [Chance(tidy(round(c, 3)), from_ticks(a), from_ticks(b)) for c, a, b in rows]
        return Outlook(
            self.variability.processing.variation,
            self.runs,
            spread(outcomes.values[:, TARDINESS]),
            spread(outcomes.values[:, LATE_JOBS]),
            {order: chances[lots[0]] for order, lots in open_lots(self.state).items()},
            spread=bool(self.variability.spreads),
        )

    def endangered(self, outcomes: Outcomes) -> Ints:
        """The jobs whose due dates are not safe."""
        return np.flatnonzero((self.chances(outcomes) < SAFE_CHANCE) & (self.dues < NEVER))


def most_failures(state: Snapshot, risk: Risk) -> Ints:
    """For each machine, more failures than it will meet even if it gets all work that it can do."""
    work = np.zeros(len(state.machines))
    for job in state.jobs:
        for options in job.route[job.done :]:
            work[list(options)] += list(options.values())
    counts = np.zeros(len(work), np.int64)
    slowest = risk.processing.high if risk.processing else 1 + state.has_spreads
    for name, failure in risk.failures_in(state.site.shop).items():
        machine = state.site.place_number[name]
        expected = 1 + slowest * work[machine] / max(1, failure.mtbf * TICKS)
        counts[machine] = expected + _STANDARD_DEVIATIONS * math.sqrt(expected)
    return counts


def error_of_difference(first: Outcomes, second: Outcomes) -> Floats:
    """By how much two plans' means in the same runs may differ by chance: two standard errors."""
    differences = second.values - first.values
    errors: Floats = 2 * differences.std(axis=0, ddof=1) / len(differences) ** 0.5
    return errors


def mean_of(outcomes: Outcomes) -> Score:
    """The mean objectives over all replications."""
    return Score(*outcomes.values.mean(axis=0).round(DECIMALS).tolist())


def safe_end(ends: Ints) -> int:
    """A time that a job meets in nine cases of ten, allowing for the error of the sample."""
    count = len(ends)
    rank = SAFE_CHANCE * count + math.sqrt(count * SAFE_CHANCE * (1 - SAFE_CHANCE))
    return int(np.sort(ends)[min(count, math.ceil(rank)) - 1])
