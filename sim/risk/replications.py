"""Futures in which only the times vary, and the outlook that a plan has in them."""

import math
from random import Random

import numpy as np

from ...records.plans.outlook import SAFE_CHANCE, Chance, Spread
from ...records.values import DECIMALS, from_ticks, tidy
from ...scenarios import Outlook, Processing, Scenario
from ..compiled.chance import numpy_rng
from ..compiled.event_loop import Outcomes
from ..compiled.twin import Twin
from ..days.history import true_times_in
from ..rules.objectives import LATE_JOBS, TARDINESS, Score
from ..rules.timing import NEVER
from ..state.plan import Plan
from ..state.snapshot import Snapshot
from ..tables.arrays import Floats, Ints


class Trials:
    """So many `runs` of a snapshot's remaining work on its floor, with the same times for any plan.

    The `key` seeds the times. All but rush jobs stand still until `hold`. The true times of a
    `known` scenario are the same in every run.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        spread: Processing,
        runs: int,
        key: str,
        *,
        hold: int = 0,
        known: Scenario | None = None,
    ) -> None:
        self.twin = Twin(snapshot, hold)
        self.spread = spread
        shares = numpy_rng(Random(key)).random((runs, len(self.twin.steps)))
        self.factors = factors_at(spread, shares)
        self.dues = self.twin.backlog.terms["due"]
        jobs = self.twin.state.jobs
        true_times = true_times_in(known)
        self._known = {
            index: true.applied(jobs[job].route[operation])
            for index, (job, operation) in enumerate(self.twin.steps)
            if (true := true_times.get((jobs[job].id, operation + 1)))
            and operation >= jobs[job].begun
        }

    def outcomes(self, plan: Plan, is_off_plan: bool = False) -> Outcomes:
        """Live a plan through all the futures."""
        orders = self.twin.numbered(plan)
        times = self.twin.times(orders, self.factors)
        machine_of = self.twin.backlog.modes["machine"][orders.modes]
        for index, options in self._known.items():
            times[:, index] = options[machine_of[index]]
        return self.twin.run(orders, times, is_off_plan=is_off_plan)

    def chances(self, outcomes: Outcomes) -> Floats:
        """How often each job is on time."""
        chances: Floats = (outcomes.ends <= self.dues).mean(axis=0)
        return chances

    def outlook(self, outcomes: Outcomes) -> Outlook:
        """Sum a plan's outcomes up as each job's chance, and the spread of the lateness."""

        def spread(values: Floats) -> Spread:
            figures = values.mean(), np.quantile(values, SAFE_CHANCE, method="higher")
            return Spread(*(tidy(round(float(figure), 3)) for figure in figures))

        ends = np.quantile(outcomes.ends, (0.5, SAFE_CHANCE), axis=0, method="higher").T.tolist()
        rows = zip(self.twin.state.jobs, self.chances(outcomes).tolist(), ends, strict=True)
        return Outlook(
            self.spread.variation,
            len(self.factors),
            spread(outcomes.values[:, TARDINESS]),
            spread(outcomes.values[:, LATE_JOBS]),
            {
                job.id: Chance(tidy(round(chance, 3)), from_ticks(p50), from_ticks(p90))
                for job, chance, (p50, p90) in rows
                if not job.cancelled
            },
        )

    def endangered(self, outcomes: Outcomes) -> Ints:
        """The jobs whose due dates are not safe."""
        return np.flatnonzero((self.chances(outcomes) < SAFE_CHANCE) & (self.dues < NEVER))


def factors_at(spread: Processing, shares: Floats) -> Floats:
    """The quantiles of the triangular factor. Uniform `shares` give random factors."""
    low = spread.low
    high = spread.high
    rising = low + np.sqrt(shares * (high - low) * (1 - low))
    falling = high - np.sqrt((1 - shares) * (high - low) * (high - 1))
    return np.where(shares * (high - low) < 1 - low, rising, falling)


def mean_of(outcomes: Outcomes) -> Score:
    """The mean objectives over all futures."""
    return Score(*outcomes.values.mean(axis=0).round(DECIMALS).tolist())


def safe_end(ends: Ints) -> int:
    """A time that a job meets in nine futures of ten, allowing for the error of the sample."""
    count = len(ends)
    rank = SAFE_CHANCE * count + math.sqrt(count * SAFE_CHANCE * (1 - SAFE_CHANCE))
    return int(np.sort(ends)[min(count, math.ceil(rank)) - 1])
