"""Run plans through many replications, and sum up what came of them."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from msgspec.structs import replace

from ...records.options import option
from ...records.values import DECIMALS, to_ticks
from ...scenarios import InputError, Risk, Schedule
from ..building.repair import right_shift
from ..days.dispatching import dispatch
from ..days.history import last_event, state_at
from ..days.plans import plan_of
from ..days.simulation import simulate
from ..model.disruptions import Policy
from ..model.priority_rules import Rule, rule_named
from ..tables.arrays import Floats
from .executors import warn_if_unstaffed
from .runs import RunResult, compiled_runs, dated_orders, simulated_runs, suits_twin
from .samples import Sample

_UPPER_QUANTILE = 0.975  # This gives a two-sided confidence of 95%.
_MOST_RUNS = 10**6
_BATCH = 25
"""Runs that need no search are sent to a worker in batches of this size."""


@dataclass(frozen=True)
class Stress:
    """One plan's `samples` of each objective, one for each replication, and what they show."""

    planned: Schedule
    samples: dict[str, Floats]
    on_time: dict[str, float]
    failure_cost: dict[str, float]
    worst: Schedule

    def summary(self, baseline: "Stress | None" = None) -> dict[str, Any]:
        """The figures of `risk.json`, with paired differences from a `baseline` if one is given."""
        figures: dict[str, Any] = {}
        for name, values in self.samples.items():
            percentiles = {
                f"p{p}": round(float(np.percentile(values, p)), DECIMALS) for p in (50, 90, 99)
            }
            figures[name] = {
                "planned": self.planned.objectives[name],
                **_mean(values),
                **percentiles,
            }
            if baseline and name in baseline.samples:
                figures[name]["difference"] = _mean(values - baseline.samples[name])
        return figures | {"on_time": self.on_time, "failure_cost": self.failure_cost}


def stress(
    schedule: Schedule,
    risk: Risk,
    *,
    runs: int = 1000,
    seed: int = 0,
    policy: Policy = right_shift,
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
    floor: str | None = None,
    rule: str | Rule | None = None,
    routing: str | Rule | None = None,
) -> Stress:
    """Run a plan through `runs` replications. A seed gives every plan the same samples.

    The plan is followed on its own `floor`, unless one is given. If the risk has no `processing`,
    times vary by the shop's spreads or its `variation`. A schedule that has been through events
    keeps its past up to the last of them, its true times, and its rule for interrupted work.

    With a dispatching `rule` and any `routing` rule, as for `dispatch`, the shop meets the same
    samples without any plan.
    """
    if not 2 <= runs <= _MOST_RUNS:
        raise InputError(f"{runs} is not between 2 and {_MOST_RUNS:,}", option("runs"))
    shop = schedule.shop
    if rule is not None and schedule.has_past:
        raise InputError(
            "a shop without a plan starts at time 0, and not from a day", option("rule")
        )
    if routing is not None and rule is None:
        raise InputError(f"this needs a {option('rule')}", option("routing"))
    rule, routing = (None if name is None else rule_named(name) for name in (rule, routing))
    if rule:
        planned = dispatch(shop, rule=rule, floor=floor, routing=routing)
    else:
        planned = simulate(schedule, floor=floor)
    if planned.scenario and planned.scenario.events:
        risk = replace(risk, interrupted=planned.scenario.interrupted or "resume")
    risk = risk.with_variation_of(shop)
    unreliable = list(risk.failures_in(shop))
    start = state_at(planned, to_ticks(last_event(planned)))
    plan = plan_of(planned, start)
    keys = [f"{seed} {run}" for run in range(runs)]
    sample = Sample(shop, risk, "", planned, rule, routing)
    task: Callable[[Sequence[str]], list[RunResult]]
    if policy is right_shift and not rule and suits_twin(planned, start, risk):
        task = compiled_runs(planned, start, plan, risk)
        executor = None
    else:
        task = partial(simulated_runs, planned, plan, sample, policy)
    size = _BATCH if policy is right_shift else 1
    batches = [keys[index : index + size] for index in range(0, runs, size)]
    outcomes: list[RunResult] = []
    warn_if_unstaffed(executor)
    for batch in executor.map(task, batches) if executor else map(task, batches):
        outcomes += batch
        if progress:
            progress(len(outcomes) / runs)
    samples = {k: np.array([o.objectives[k] for o in outcomes], float) for k in planned.objectives}
    due = dated_orders(start)
    chances = np.mean([outcome.on_time for outcome in outcomes], axis=0).tolist()
    repairs = np.array([outcome.repairs for outcome in outcomes])
    worst = Sample(shop, risk, keys[int(samples["makespan"].argmax())], planned, rule, routing)
    return Stress(
        planned,
        samples,
        dict(zip(due, chances, strict=True)),
        _failure_cost(unreliable, repairs, samples["makespan"]),
        worst.schedule(worst.run(start, plan, policy)),
    )


def _mean(values: Floats) -> dict[str, Any]:
    """The mean, and its 95% confidence interval by Student's t."""
    from scipy.special import stdtrit

    mean = float(values.mean())
    margin = float(
        stdtrit(len(values) - 1, _UPPER_QUANTILE) * values.std(ddof=1) / np.sqrt(len(values))
    )
    return {
        "mean": round(mean, DECIMALS),
        "ci95": [round(mean - margin, DECIMALS), round(mean + margin, DECIMALS)],
    }


def _failure_cost(machines: list[str], repairs: Floats, makespans: Floats) -> dict[str, float]:
    """The mean makespan that each machine's failures add, by regression on its repair time."""
    if not machines:
        return {}
    means = repairs.mean(axis=0)
    slopes = np.linalg.lstsq(repairs - means, makespans - makespans.mean())[0]
    costs = dict(zip(machines, (np.maximum(0, slopes) * means).round(3).tolist(), strict=True))
    return dict(sorted(costs.items(), key=lambda item: -item[1]))
