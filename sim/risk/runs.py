"""A plan's runs through a batch of samples: in SimPy, or with equal results on its twin."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...records import limits
from ...records.values import from_ticks, to_ticks
from ...scenarios import Breakdown, Risk, Schedule
from ..compiled.known import twin_knows
from ..days.history import last_event, state_at
from ..model.disruptions import Policy
from ..rules.objectives import Score
from ..state.plan import Plan
from ..state.scoring import open_lots, stated
from ..state.snapshot import Snapshot
from ..tables.arrays import ints
from .samples import Sample


class RunResult(NamedTuple):
    """One run's objectives, which of its due jobs were on time, and each machine's repair time."""

    objectives: dict[str, float]
    on_time: list[bool]
    repairs: list[float]


def simulated_runs(
    planned: Schedule, plan: Plan, sample: Sample, policy: Policy, keys: Sequence[str]
) -> list[RunResult]:
    """Run the samples that differ from `sample` only by their `keys`."""
    shop = planned.shop
    risk = sample.risk
    start = state_at(planned, to_ticks(last_event(planned)))
    outcomes = []
    for key in keys:
        floor = replace(sample, key=key).run(start, plan, policy)
        repairs = dict.fromkeys(risk.failures_in(shop), 0.0)
        for event in floor.happened:
            if isinstance(event, Breakdown):
                repairs[event.machine] += event.duration
        on_time = _on_time(start, [job.free_at for job in floor.state.jobs])
        outcomes.append(RunResult(stated(floor.score(), floor.state), on_time, [*repairs.values()]))
    return outcomes


def suits_twin(planned: Schedule, start: Snapshot, risk: Risk) -> bool:
    """Whether the twin knows all that can happen. It is given no recorded true times."""
    has_true_times = bool(planned.scenario and planned.scenario.times)
    return not has_true_times and twin_knows(start, risk)


def compiled_runs(
    planned: Schedule, start: Snapshot, plan: Plan, risk: Risk
) -> Callable[[Sequence[str]], list[RunResult]]:
    """A function that runs a plan through the samples of some keys, on the compiled twin."""
    # Numba takes a while to load, and few commands need it.
    from ..compiled.twin import Failures, Twin

    twin = Twin(start, plan.hold)
    orders = twin.numbered(plan)
    modes = twin.open_modes(orders)
    machine_of = twin.backlog.modes["machine"][modes].clip(0)  # Deliveries take no time.
    unreliable = [start.site.place_number[name] for name in risk.failures_in(planned.shop)]

    def failures(sample: Sample, times: Sequence[int]) -> list[list[tuple[int, int]]]:
        wear = sample.wear(start)
        work = np.bincount(machine_of, times, len(start.machines))
        found = [_until(wear[m], work[m]) if m in wear else [] for m in range(len(start.machines))]
        limits.at_most(sum(map(len, found)) - len(wear), limits.EVENTS, "events in one run")
        return found

    def run(keys: Sequence[str]) -> list[RunResult]:
        samples = [Sample(planned.shop, risk, key, planned) for key in keys]
        drawn = (sample.factors(start, plan) for sample in samples)
        factors = [[by_step.get(step, 1) for step in twin.steps] for by_step in drawn]
        times = twin.times(orders, np.array(factors, float)[:, twin.step_of_mode[modes]])
        wear = list(map(failures, samples, times))
        cells = ints(time for found in wear for pairs in found for pair in pairs for time in pair)
        counts = np.array([list(map(len, found)) for found in wear])
        runs = twin.run(orders, times, Failures.of(cells, counts))
        rows = zip(runs.values.tolist(), runs.ends.tolist(), runs.repairs.tolist(), strict=True)
        return [
            RunResult(
                stated(Score(*values), start),
                _on_time(start, ends),
                [from_ticks(repairs[machine]) for machine in unreliable],
            )
            for values, ends, repairs in rows
        ]

    return run


def _until(wear: Iterator[tuple[int, int]], work: float) -> list[tuple[int, int]]:
    """The failures that strike within so much `work`, and the next one."""
    pairs: list[tuple[int, int]] = []
    while work >= 0 and len(pairs) <= limits.EVENTS + 1:
        pairs.append(next(wear))
        work -= pairs[-1][0]
    return pairs


def dated_orders(start: Snapshot) -> dict[str, list[int]]:
    """The lots of each order that has a due date and is not cancelled."""
    return {
        name: lots for name, lots in open_lots(start).items() if start.jobs[lots[0]].due is not None
    }


def _on_time(start: Snapshot, ends: Sequence[int]) -> list[bool]:
    orders = dated_orders(start).values()
    return [max(ends[n] for n in lots) <= (start.jobs[lots[0]].due or 0) for lots in orders]
