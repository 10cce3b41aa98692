"""The futures in which robust planning judges its plans."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...records.days.scenario import jobs_as_ordered
from ...records.options import option
from ...records.plans.objectives import TABLE
from ...records.plant.features import (
    HANDLING,
    JOB_DATES,
    POWERS,
    SETUPS,
    STANDING,
    TRANSPORT,
    WAITS,
)
from ...records.values import TICKS, to_ticks
from ...scenarios import Breakdown, InputError, Risk, Scenario
from ...sim import Plan, Snapshot
from ...sim.days.history import true_times_in
from ...sim.model.disruptions import DisruptedFloor
from ...sim.model.floor import Floor
from ...sim.risk.samples import Future
from ...sim.state.backlog import Backlog
from ...sim.tables.arrays import Floats
from ..evolution.settings import Settings
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from ..problem.evaluator import OVERSHOOT, Evaluation
from .tuning import ROBUST

Run = Callable[[Plan], Floor]
Judge = Callable[[Chromosome], Floats]
"""A function that gives a plan's mean value in every objective."""
Padding = dict[int, float]
"""The factor by which each machine's operations stretch."""


class Futures(NamedTuple):
    """The futures that a search judges by, and `fresh` ones in which its results are measured."""

    judge: Judge
    fresh: list[Run]
    paddings: list[Padding]


def futures_for(
    problem: Problem, settings: Settings, risk: Risk | None, against: Sequence[Scenario]
) -> Futures:
    """The futures in which plans are judged: drawn from a risk, or given as scenarios."""
    if risk and against:
        raise InputError(f"give either {option('risk')} or {option('against')}")
    state = problem.state
    seed = settings.seed
    if not risk:
        runs = [_scripted(state, scenario) for scenario in against]
        return Futures(_in_simpy(problem, runs), runs, [{}, _lost_time(state, against)])
    judge: Judge
    if settings.evaluator == "compiled" and CompiledFutures.suit(problem, risk):
        judge = CompiledFutures(problem, risk, seed)
    else:
        judge = _in_simpy(problem, _sampled(state, risk, f"search {seed}", ROBUST.simpy_futures))
    fresh = _sampled(state, risk, f"fresh {seed}", ROBUST.fresh_futures)
    return Futures(judge, fresh, [_expected_delay(state, risk)])


def mean_score(runs: list[Run], plan: Plan) -> Floats:
    """A plan's mean objectives over some futures."""
    mean: Floats = np.mean([run(plan).score() for run in runs], axis=0)
    return mean


def _in_simpy(problem: Problem, runs: list[Run]) -> Judge:
    return lambda chromosome: mean_score(runs, problem.decode(chromosome))


def _sampled(state: Snapshot, risk: Risk, key: str, count: int) -> list[Run]:
    def meeting(future: Future) -> Run:
        return lambda plan: future.run(state, plan)

    return [meeting(Future(state.site.shop, risk, f"{key} {run}")) for run in range(count)]


def _scripted(state: Snapshot, scenario: Scenario) -> Run:
    catalogue = jobs_as_ordered(state.site.shop, scenario)

    def run(plan: Plan) -> Floor:
        floor = DisruptedFloor(state.copy(), plan, catalogue)
        floor.state.interrupt_by(scenario.interrupted)
        floor.true_times = true_times_in(scenario)
        for event in scenario.events:
            floor.expect(event)
        return floor.run()

    return run


def _expected_delay(state: Snapshot, risk: Risk) -> Padding:
    spread = risk.processing
    failures = risk.failures_in(state.site.shop)
    factor = fmean((spread.low, 1, spread.high)) if spread else 1
    shares = {state.site.place_number[name]: f.mttr / f.mtbf for name, f in failures.items()}
    return {
        machine: factor * (1 + min(shares.get(machine, 0), ROBUST.most_padding))
        for machine in range(len(state.machines))
    }


def _lost_time(state: Snapshot, scenarios: Sequence[Scenario]) -> Padding:
    """The factor that spreads each machine's mean outage over a fair share of the work."""
    work = sum(min(options.values()) for job in state.jobs for options in job.route)
    fair = max(1, work / len(state.machines))
    factors: Padding = {}
    for event in (event for scenario in scenarios for event in scenario.events):
        if isinstance(event, Breakdown):
            machine = state.site.place_number[event.machine]
            lost = to_ticks(event.duration) / len(scenarios) / fair
            factors[machine] = min(ROBUST.most_padding, factors.get(machine, 1) + lost)
    return factors


class CompiledFutures:
    """Futures for the compiled evaluator, a hundred times as quick as SimPy's.

    Failures have no memory, so under `resume` the repairs that strike an operation do not depend
    on what ran before it, and can be drawn ahead and added to its time.
    """

    KNOWN_RULES = TRANSPORT | JOB_DATES | POWERS | SETUPS | HANDLING | STANDING | WAITS
    """The rules under which a repair delays a plan just as more work would."""

    @classmethod
    def suit(cls, problem: Problem, risk: Risk) -> bool:
        """Whether the compiled evaluator can stand in for SimPy under this risk."""
        is_plain = risk.interrupted == "resume" and not risk.rush_orders
        return is_plain and not problem.state.is_adaptive and problem.rules <= cls.KNOWN_RULES

    def __init__(self, problem: Problem, risk: Risk, seed: int) -> None:
        backlog = problem.backlog
        site = problem.state.site
        draw = np.random.default_rng(seed)
        rate, repair = np.zeros((2, len(backlog.machines)))
        for name, failure in risk.failures_in(site.shop).items():
            rate[site.place_number[name]] = 1 / (failure.mtbf * TICKS)
            repair[site.place_number[name]] = failure.mttr * TICKS
        spread = risk.processing
        machines = backlog.modes["machine"]  # A delivery has none, but takes no time either.
        count = np.clip(ROBUST.future_options // len(machines), *ROBUST.compiled_futures)
        self.futures: list[tuple[Backlog, Backlog]] = []
        for _ in range(count):
            times = backlog.modes["time"].astype(float)
            if spread and spread.low < spread.high:
                factors = draw.triangular(spread.low, 1, spread.high, problem.size)
                times *= np.repeat(factors, problem.option_counts)
            repairs = draw.gamma(draw.poisson(times * rate[machines]), repair[machines])
            self.futures.append(
                (_with_times(backlog, times + repairs), _with_times(backlog, times))
            )
        self.by_busy_time = [n for n, row in enumerate(TABLE.values()) if row.counts_busy_time]
        self.counts_work = any(TABLE[name].counts_busy_time for name in problem.objectives)
        self.problem = problem

    def __call__(self, chromosome: Chromosome) -> Floats:
        timed = Evaluation.blank(self.problem.backlog, len(chromosome.order))
        values = np.empty((len(self.futures), len(timed.values)))
        for row, (delayed, worked) in zip(values, self.futures, strict=True):
            row[:] = self.problem.timed(chromosome, delayed, timed).values
            if self.counts_work:  # A repair uses no energy and is no workload.
                self.problem.timed(chromosome, worked, timed)
                row[self.by_busy_time] = timed.values[self.by_busy_time]
        means: Floats = values.mean(axis=0)[:OVERSHOOT]
        return means


def _with_times(backlog: Backlog, times: Floats) -> Backlog:
    modes = backlog.modes.copy()
    modes["time"] = times.round()
    return replace(backlog, modes=modes)
