"""What is uncertain about a shop, and how a plan's mean score is estimated under that."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from msgspec.structs import replace

from ...records import limits
from ...records.days.lots import for_each_lot
from ...records.days.scenario import jobs_as_ordered
from ...records.values import DECIMALS, to_ticks
from ...scenarios import Breakdown, Risk, Scenario
from ...sim import Plan, Snapshot
from ...sim.compiled.known import twin_knows
from ...sim.days.history import true_times_in
from ...sim.model.disruptions import DisruptedFloor
from ...sim.model.floor import Floor
from ...sim.risk.outlook import OUTLOOK_RUNS
from ...sim.risk.replications import Replications, mean_of, most_failures
from ...sim.risk.samples import Sample
from ...sim.rules.objectives import Score
from ...sim.state.variability import Variability
from ..evolution.settings import Settings
from ..problem.encoding import Problem
from .tuning import TUNING, closing_seconds, finalists_for

Estimator = Callable[[Plan], Score]
"""A function that gives a plan's mean in every objective, always over the same samples."""
Padding = dict[int, float]
"""The factor by which each machine's operations stretch."""

_FEWEST_SAMPLES = 12
_MOST_PADDING = 100  # So that a machine that is nearly always broken cannot overflow the ticks.


@dataclass(frozen=True)
class Uncertainty:
    """Times that vary alone or within a `risk`, or scenarios to plan `against`."""

    times: Variability = field(default_factory=Variability)
    risk: Risk | None = None
    against: Sequence[Scenario] = ()

    @property
    def is_variation(self) -> bool:
        """Whether a plan is asked for that is also good on the stated times."""
        return not self.risk and not self.against

    def for_search(self, problem: Problem, settings: Settings) -> Estimator:
        """The estimator by which a search compares its plans."""
        key = f"search {settings.seed} {problem.state.now}"
        seconds = closing_seconds(settings, 2 * finalists_for(problem))
        if self.is_variation:
            return self._on_twin(problem, key, TUNING.samples, seconds)
        if self.is_slow(problem, settings):
            return self._in_simpy(problem.state, key, TUNING.samples, closing_seconds(settings))
        # Failures are rare and costly, so their mean needs more samples.
        return self._on_twin(problem, key, OUTLOOK_RUNS, closing_seconds(settings))

    def is_slow(self, problem: Problem, settings: Settings) -> bool:
        """Whether a search must run its samples in SimPy."""
        is_compiled = settings.evaluator == "compiled" and self._suits_twin(problem.state)
        return not (self.is_variation or is_compiled)

    def for_report(self, problem: Problem, settings: Settings, runs: int) -> Estimator:
        """An estimator on fresh samples. Those that a search has seen would flatter its plans."""
        key = f"fresh {settings.seed}"
        if self._suits_twin(problem.state):
            return self._on_twin(problem, key, runs, closing_seconds(settings))
        return self._in_simpy(problem.state, key, runs, closing_seconds(settings))

    def paddings(self, state: Snapshot) -> list[Padding]:
        """The delays that operations can expect. Scenarios get a search without any too."""
        if self.against:
            return [{}, _lost_time(state, self.against)]
        padding = {
            machine: self.times.mean_on(machine) + TUNING.padding * self.times.reach_on(machine)
            for machine in range(len(state.machines))
        }
        for machine, stretch in self.repairs(state).items():
            padding[machine] *= stretch
        return [padding]

    def repairs(self, state: Snapshot) -> Padding:
        """The delays that the operations of failing machines can expect from their repairs."""
        return {
            state.site.place_number[name]: min(1 + failure.mttr / failure.mtbf, _MOST_PADDING)
            for name, failure in self._whole_risk.failures_in(state.site.shop).items()
        }

    @property
    def _whole_risk(self) -> Risk:
        processing = self.times.processing if self.times and not self.times.spreads else None
        return replace(self.risk or Risk(), processing=processing)

    def _suits_twin(self, state: Snapshot) -> bool:
        risk = self._whole_risk
        is_known = not self.against and twin_knows(state, risk)
        return is_known and most_failures(state, risk).sum() <= limits.EVENTS

    def _on_twin(self, problem: Problem, key: str, runs: int, seconds: float) -> Estimator:
        replications = Replications(
            problem.state, self.times, runs, key, hold=problem.hold, seconds=seconds
        )
        if self.risk:
            replications.draw_failures(self._whole_risk)
        return lambda plan: mean_of(replications.outcomes(plan))

    def _in_simpy(self, state: Snapshot, key: str, count: int, seconds: float) -> Estimator:
        """All plans get the random samples that the first has run within some `seconds`."""
        runs: list[Callable[[Plan], Floor]]
        if self.against:
            runs = [_scripted(state, scenario) for scenario in self.against]
        else:
            samples = (
                Sample(state.site.shop, self._whole_risk, f"{key} {n}") for n in range(count)
            )
            runs = [partial(sample.run, state) for sample in samples]
        fewest = len(runs) if self.against else _FEWEST_SAMPLES

        def mean(plan: Plan) -> Score:
            nonlocal fewest
            deadline = time.thread_time() + seconds
            scores: list[Score] = []
            for run in runs:
                if len(scores) >= fewest and time.thread_time() > deadline:
                    break
                scores.append(run(plan).score())
            fewest = len(scores)
            del runs[fewest:]
            return Score(*np.mean(scores, axis=0).round(DECIMALS).tolist())

        return mean


def _scripted(state: Snapshot, scenario: Scenario) -> Callable[[Plan], Floor]:
    scenario = for_each_lot(scenario, state.site.shop)
    catalogue = jobs_as_ordered(state.site.shop, scenario)

    def run(plan: Plan) -> Floor:
        floor = DisruptedFloor(state.copy(), plan, catalogue)
        floor.state.interrupt_by(scenario.interrupted)
        floor.true_times = true_times_in(scenario)
        for event in scenario.events:
            floor.expect(event)
        return floor.run()

    return run


def _lost_time(state: Snapshot, scenarios: Sequence[Scenario]) -> Padding:
    """The factor that spreads each machine's mean outage over a fair share of the work."""
    work = sum(min(options.values()) for job in state.jobs for options in job.route)
    fair = max(1, work / len(state.machines))
    factors: Padding = {}
    for event in (event for scenario in scenarios for event in scenario.events):
        if isinstance(event, Breakdown):
            machine = state.site.place_number[event.machine]
            lost = to_ticks(event.duration) / len(scenarios) / fair
            factors[machine] = min(_MOST_PADDING, factors.get(machine, 1) + lost)
    return factors
