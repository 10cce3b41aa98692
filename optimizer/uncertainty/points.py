"""The search for the priorities with which the pooled floor does best when times vary.

All priorities follow from a vector of *traits*. At 0 it gives the rule of late binding, so the
search starts from a shop that has no plan. Some traits change the rule's weights, for the whole
shop or for one work centre, and others favour single orders.

This is an evolution strategy with mirrored samples (Salimans and others 2017). Each round tries
some random changes and their opposites, each pair in a sample of its own, and steps towards those
that did better. No sample is used twice, so the priorities cannot be fitted to a few of them.
"""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from random import Random

import numpy as np

from ...records import limits
from ...records.plans.objectives import OBJECTIVES
from ...records.values import DECIMALS
from ...sim import Plan
from ...sim.compiled.chance import numpy_rng
from ...sim.compiled.event_loop import TwinRun
from ...sim.compiled.twin import Twin, outcomes_of, without_failures
from ...sim.model.priority_rules import BALANCE, mean_operation
from ...sim.rules.timing import NONE
from ...sim.state.assemblies import heritages
from ...sim.state.plan import Step, Urgency
from ...sim.state.snapshot import Snapshot
from ...sim.state.variability import Draws, Variability
from ...sim.tables.arrays import Floats, Ints, ints
from ..evolution.budget import Monitor
from ..evolution.settings import Settings
from ..evolution.warm_up import compile_kernels
from .tuning import TUNING

_SCALE, _LEAD, _QUEUES, _OWN_TIME, _WORK_LEFT, _WEIGHT, _SETUP = range(_SHOP_TRAITS := 7)
_TIE_BREAK = 1e-3
"""Each further objective counts this much, so that it decides only where the first one does not."""
_LEAST_WEIGHT = 1e-3  # Of the greatest weight. A job without a due date has this too.
_USUAL_SETUP = 0.25  # In mean operations. The rule's logarithm is taken as a line up to there.


class Traits:
    """Turns rows of traits into the priorities of a twin's steps."""

    def __init__(self, twin: Twin) -> None:
        state = twin.state
        steps = twin.backlog.steps
        terms = [*map(heritages(state.jobs).__getitem__, steps["job"].tolist())]
        times = np.minimum.reduceat(twin.backlog.modes["time"], steps["first_mode"])
        ends = twin.backlog.jobs["end_step"][steps["job"]]
        work = times + steps["lag"]
        self._unit = mean_operation(state.site.shop)
        self._times = times / self._unit + BALANCE.least_time
        self._steps_left = ends - np.arange(len(times))
        self._work_left = np.cumsum(work)[ends - 1] - np.cumsum(work) + work
        self._work_left += ints(own.work_after for own in terms)
        last_due = max((own.due for own in terms if own.due is not None), default=state.now)
        self._dues = ints(last_due if own.due is None else own.due for own in terms)
        weights = np.array([0 if own.due is None else own.weight for own in terms], float)
        self._weights = weights.clip(min=_LEAST_WEIGHT * weights.max() or 1)
        # Operations whose first machine is the same are taken to be of one work centre.
        first_machines = np.minimum.reduceat(twin.backlog.modes["machine"], steps["first_mode"])
        self._centres = _SHOP_TRAITS + 2 * (first_machines - NONE)
        self._orders = self._centres.max() + 2 + 2 * ints(own.order for own in terms)
        self.count = int(self._orders.max()) + 2

    def priorities(self, traits: Floats) -> tuple[Ints, Ints, Floats]:
        """The three columns of `Urgency`, each with a row for each row of `traits`."""
        traits = TUNING.trial_change * traits
        shop = traits[:, :_SHOP_TRAITS, None].transpose(1, 0, 2)
        scale = BALANCE.slack_scale * self._unit * np.exp(shop[_SCALE])
        own_time = BALANCE.own_time + (shop[_OWN_TIME] + traits[:, self._centres]) / 4
        worth = (1 + shop[_WEIGHT] / 2) * np.log(self._weights) - own_time * np.log(self._times)
        work_left = self._work_left / self._unit + BALANCE.least_time
        worth -= (BALANCE.work_left + shop[_WORK_LEFT] / 2) * np.log(work_left)
        worth += traits[:, self._orders] * TUNING.order_change
        lead = BALANCE.lead_factor * np.exp(shop[_LEAD]) * self._work_left
        lead += 2 * self._unit * shop[_QUEUES] * self._steps_left
        lead += scale * traits[:, self._orders + 1] * TUNING.order_change
        setup = BALANCE.own_time * scale / self._unit / (self._times + _USUAL_SETUP)
        setup *= np.exp(2 * shop[_SETUP] + traits[:, self._centres + 1])
        points = scale * (worth - worth.min(axis=1, keepdims=True))
        urgent_from = (self._dues - lead).clip(min=0)
        setup = setup.clip(max=limits.SETUP_POINTS).round(1)
        return points.astype(np.int64), urgent_from.astype(np.int64), setup


class PointSearch:
    """Searches the priorities for a snapshot's pooled floor. It can be run in several stages.

    Of the `start` only the kept work, the waits and the hold count.
    """

    def __init__(
        self, state: Snapshot, start: Plan, times: Variability, settings: Settings
    ) -> None:
        compile_kernels()
        self.start = start
        self.times = times
        self.twin = Twin(state.on_floor("pooled"), start.hold)
        unranked = replace(start, priorities=dict.fromkeys(self.twin.steps, Urgency()))
        self._numbered = self.twin.numbered(unranked)
        self._traits = Traits(self.twin)
        self._best: Floats = np.zeros(self._traits.count)
        self._draw = numpy_rng(Random(f"points {settings.seed} {state.now}"))
        self._columns = [OBJECTIVES.index(name) for name in settings.objectives]
        self._names = settings.objectives

    def run(self, settings: Settings, monitor: Monitor, begins: float = 0, ends: float = 1) -> None:
        """Improve the priorities. The steps shrink as the whole search goes from 0 to 1."""
        rounds = settings.generations and settings.generations * TUNING.rounds_per_generation
        budget = replace(settings, generations=rounds).budget(monitor.stop)
        workers = min(settings.workers or 1, TUNING.pairs)
        blank = np.zeros((1, len(self.twin.step_of_mode)), np.int64)
        runs = [
            self.twin.ready_to_run(self._numbered, without_failures(blank.copy()), True)
            for _ in range(workers)
        ]
        with ThreadPoolExecutor(workers) as pool:
            while not budget.is_over():
                changes = self._draw.standard_normal((TUNING.pairs, len(self._best)))
                shares = self._draw.random((TUNING.pairs, len(self.twin.steps)))
                parts = (np.array_split(rows, workers) for rows in (changes, shares))
                values = np.concatenate(list(pool.map(self._tried, runs, *parts)))
                progress = begins + (ends - begins) * budget.progress
                self._step(changes, values, TUNING.step * (1 - progress))
                budget.generation += 1
                budget.spend(2 * TUNING.pairs)
                if monitor.report:
                    means = values.mean(axis=(0, 1)).round(DECIMALS).tolist()
                    monitor.report(budget.progress, dict(zip(self._names, means, strict=True)))
                if monitor.show:
                    monitor.show(partial(self.plan, self._best))

    def _tried(self, run: TwinRun, changes: Floats, shares: Floats) -> Floats:
        """The objectives with each change and with its opposite, both in the sample of its row."""
        machines = self.twin.backlog.modes["machine"]
        factors = Draws(self.times, shares).factors(self.twin.step_of_mode, machines)
        times = self.twin.times(self._numbered, factors)
        values = np.zeros((len(changes), 2, len(self._columns)))
        for side, sign in enumerate((1, -1)):
            columns = self._traits.priorities(self._best + sign * changes)
            for row in range(len(changes)):
                run.samples.times[0] = times[row]
                for name, cells in zip(Urgency._fields, columns, strict=True):
                    run.floor.steps[name] = cells[row]
                values[row, side] = outcomes_of(run).values[0, self._columns]
        return values

    def _step(self, changes: Floats, values: Floats, length: float) -> None:
        shares = values / np.maximum(values.mean(axis=(0, 1)), 1 / limits.VALUE)
        costs = shares @ (_TIE_BREAK ** np.sign(np.arange(len(self._columns))))
        gains = costs[:, 1] - costs[:, 0]
        if size := np.linalg.norm(gains):
            self._best = self._best + length * gains @ changes / size

    def priorities(self, traits: Floats | None = None) -> Mapping[Step, Urgency]:
        """The priorities that have been found, or those of other `traits`."""
        rows = self._traits.priorities((self._best if traits is None else traits)[None])
        urgencies = map(Urgency, *(column[0].tolist() for column in rows))
        assigned = self.start.assignment()
        return {s: own for s, own in zip(self.twin.steps, urgencies, strict=True) if s in assigned}

    def plan(self, traits: Floats | None = None) -> Plan:
        """The plan with those priorities, whose lists are what the floor does on stated times."""
        ranked = replace(self.start, priorities=self.priorities(traits))
        return ranked.with_lists_of(self.twin.run_off_plan(self.twin.numbered(ranked)).plan())

    def first_plan(self) -> Plan:
        """The plan by the rule that the search has started from."""
        return self.plan(np.zeros_like(self._best))
