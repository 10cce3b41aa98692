"""The policy that optimises the remaining work again at each event."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

from ...records.errors import unknown
from ...records.options import option
from ...records.plans.objectives import choose
from ...records.plans.purpose import BALANCED, Purpose, check_pick, purpose_for, usual_variation
from ...records.values import check_amount, check_variation, to_ticks
from ...scenarios import InputError, RushOrder, Schedule
from ...sim import Plan, Snapshot
from ...sim.building.draft import Draft
from ...sim.building.repair import redispatched, right_shift
from ...sim.model.projection import forecast, project, settled_for
from ...sim.risk.replications import Replications
from ...sim.state.plan import Step
from ..evolution.budget import Monitor
from ..evolution.loop import search
from ..evolution.settings import Settings
from ..evolution.warm_up import compile_kernels
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem, warn_of_dropped_waits
from ..problem.keeping import Kept
from ..timing.finishing import retimed, tell_of_saving, times_plans
from ..uncertainty.planning import SampleSearch
from ..uncertainty.points import PointSearch
from ..uncertainty.settling import as_the_floor_runs
from ..uncertainty.sources import Uncertainty
from ..uncertainty.tuning import TUNING
from ..uncertainty.waiting import with_safe_waits
from .acceptance import is_better
from .calming import calmed
from .rush import (
    RUSH_TIME_SHARE,
    finish_of,
    last_rush_step_ends,
    rush_alone,
    rush_first,
    rush_jobs,
    the_rest,
)
from .stability import Bargain

RUSH_RULES = ("priority", "exclusive")
_HELPED_BY_HASTE = ("makespan", "tardiness", "late_jobs")
"""The objectives that cannot get worse when an operation stops waiting."""


class Rescheduler:
    """A policy for `simulate`. `options` are those of `solve`, and bound the search at each event.

    Rush jobs are first optimised alone. Under `exclusive` all else then waits for them. Under
    `priority` all else goes on, as long as the rush jobs finish no later.

    `pick` is "balanced" by default. With `objectives="auto"` both are what the plan was made for,
    and each 1% gained on right-shift may move only 2% of the operations still to do. What
    right-shift would start within `freeze` of an event comes first on its machine, as it was.
    So do the operations of `keep`, such as the `pinned` ones of a schedule.

    With a `variation`, or by default with the shop's spreads or the schedule's variation, plans
    count by their means over many replications. The plan in force then stays unless a new one is
    clearly better.
    """

    def __init__(
        self,
        *,
        rush: str = "priority",
        pick: str | None = None,
        freeze: float | None = None,
        keep: Schedule | None = None,
        variation: float | None = None,
        monitor: Monitor | None = None,
        **options: Any,
    ) -> None:
        if rush not in RUSH_RULES:
            raise InputError(unknown("rush rule", rush, RUSH_RULES), option("rush"))
        check_pick(pick, option("pick"))
        if freeze is not None:
            check_amount(freeze, option("freeze"))
            if rush == "exclusive":
                raise InputError(
                    option("rush", "exclusive") + " stops all other work, so none can be kept",
                    option("freeze"),
                )
        check_variation(variation or 0, option("variation"))
        self._freeze = freeze
        self._keep = {(row.job, row.operation - 1) for row in (keep.operations if keep else ())}
        self._variation = variation
        self._rush = rush
        self._pick = pick
        self._monitor = monitor
        self._settings = Settings(**options).with_defaults(replanning=True)

    def __call__(self, snapshot: Snapshot) -> Plan:
        asked = self._settings.objectives, self._pick
        purpose = purpose_for(*asked, snapshot.rules, snapshot.plan.purpose)
        settings = replace(self._settings, objectives=purpose.optimised)
        snapshot = replace(snapshot, variation=self._variation_in(snapshot))
        snapshot.has_spreads &= self._variation is None
        in_force = replace(right_shift(snapshot), purpose=purpose)
        shifted = _as_it_will_run(snapshot, in_force)
        kept = self._kept(snapshot, shifted)
        is_held = self._rush == "exclusive" or snapshot.plan.hold > snapshot.now
        if snapshot.is_pooled and snapshot.variability and not is_held and any(snapshot.steps()):
            return self._pooled(snapshot, in_force, shifted, kept, settings)
        fixed = kept.steps if kept else frozenset()
        rest = replace(kept.rest, plan=kept.rest_of(shifted), events=()) if kept else snapshot
        plan = self._planned(rest, purpose, rest.plan if kept else shifted)
        plan = replace(kept.whole(plan) if kept else plan, purpose=purpose)
        if snapshot.variability:
            plan = as_the_floor_runs(snapshot, plan, snapshot.variability, settings)
        end = _accepted_end(snapshot, shifted, purpose) if self._settings.is_auto else 0
        plan = _timed(snapshot, plan, settings, fixed, end)
        # Kept trips and waits came after the search, and may undo a small gain. So may the floor.
        is_in_doubt = kept or shifted.not_before or snapshot.is_off_plan or snapshot.variability
        needs_gain = self._settings.is_auto
        is_compared = is_in_doubt and not rush_jobs(rest)
        if is_compared and not is_better(snapshot, (in_force, plan), purpose, needs_gain):
            plan = _going_on(snapshot, replace(in_force, kept=plan.kept), settings, fixed)
        if not times_plans(snapshot, settings):
            warn_of_dropped_waits(len(shifted.not_before) - len(plan.not_before), option("freeze"))
        elif plan != in_force or not snapshot.is_off_plan:
            tell_of_saving(snapshot, plan)
        return plan

    def _pooled(
        self, snapshot: Snapshot, in_force: Plan, shifted: Plan, kept: Kept | None, aim: Settings
    ) -> Plan:
        """New priorities, if they are clearly better. Moves are free where no job has a machine."""
        marked = kept.first.kept if kept else frozenset()
        waits = {step: tick for step, tick in shifted.not_before.items() if step in marked}
        start = replace(shifted, kept=marked, not_before=waits)
        points = PointSearch(snapshot, start, snapshot.variability, aim)
        points.run(aim, self._monitor or Monitor())
        plan = points.plan()
        lead = Purpose(tuple(aim.objectives), aim.objectives[0])
        return plan if is_better(snapshot, (in_force, plan), lead, False) else in_force

    def _kept(self, snapshot: Snapshot, shifted: Plan) -> Kept | None:
        jobs = snapshot.jobs
        steps = {step for step in shifted.assignment() if (jobs[step[0]].id, step[1]) in self._keep}
        if self._freeze is None:
            return Kept(snapshot, shifted, steps) if steps else None
        starts = project(snapshot, shifted).starts()
        until = snapshot.now + to_ticks(self._freeze)
        return Kept(snapshot, shifted, steps | {s for s in starts if starts[s].start <= until})

    def _variation_in(self, snapshot: Snapshot) -> float:
        if self._variation is not None:
            return self._variation
        assumes = self._settings.is_auto and snapshot.is_adaptive
        return snapshot.variation or (usual_variation(snapshot.site.shop) if assumes else 0)

    def _planned(self, snapshot: Snapshot, purpose: Purpose, shifted: Plan) -> Plan:
        settings = self._settings
        is_held = snapshot.plan.hold > snapshot.now
        rush = rush_jobs(snapshot)
        if not rush:
            hold = last_rush_step_ends(snapshot) if is_held else 0
            problem = Problem(snapshot, purpose.optimised, hold=hold)
            return self._best(problem, purpose, settings, [shifted])
        settings = settings.sharing(1 - RUSH_TIME_SHARE)
        suspended = set()
        if any(isinstance(event, RushOrder) for event in snapshot.events):
            runs = (machine.jobs for machine in snapshot.machines if machine.jobs)
            suspended = {run[0] for run in runs if not any(snapshot.jobs[n].rush for n in run)}
        first, finish = rush_first(snapshot, suspended, shifted, self._settings, self._monitor)
        if self._rush == "exclusive" or is_held:
            draft = Draft(snapshot.settled(suspended))
            draft.append(first)
            hold = max(finish, last_rush_step_ends(snapshot))
            problem = Problem(draft.state, purpose.optimised, hold=hold)
            return first.then(
                self._best(problem, purpose, settings, [the_rest(snapshot, suspended)])
            )
        for number in sorted(suspended):
            if finish_of(rush_alone(snapshot, suspended - {number}, rush), first) <= finish:
                suspended.remove(number)
        starts = [shifted] * (not suspended) + [first.then(the_rest(snapshot, suspended))]
        problem = Problem(snapshot.settled(suspended), purpose.optimised, deadline=finish)
        return self._best(problem, purpose, settings, starts)

    def _front(
        self, problem: Problem, settings: Settings, starts: list[Chromosome]
    ) -> list[Chromosome]:
        """The search itself. A study replaces this, to stop at a day's last event."""
        return search(problem, settings, starts, self._monitor)

    def _best(
        self, problem: Problem, purpose: Purpose, settings: Settings, plans: list[Plan]
    ) -> Plan:
        """Search from some plans, pick one result, and move back what need not have moved."""
        is_varying = bool(problem.state.variability) and problem.size > 0
        bargain = None
        if settings.is_auto and problem.size:
            judged = _sample_search(problem, settings).evaluated if is_varying else Chromosome.clone
            bargain = Bargain(problem, purpose, plans, judged)
            problem = bargain.problem
            if problem.fleet:  # New trips move no operation.
                plans = [*plans, redispatched(problem.state, bargain.plan)]
        plans = plans + [replace(plan, not_before={}) for plan in plans if plan.not_before]
        starts = [problem.encode(plan) for plan in plans]
        if is_varying:
            by_means = _sample_search(problem, settings)
            front = by_means.front(starts, self._monitor)
            best = _picked(front, list(map(by_means.evaluated, starts)), purpose, bargain)
            return problem.decode(best)  # To polish by the stated times would spend the slack.
        best = _picked(self._front(problem, settings, starts), starts, purpose, bargain)
        is_stopped = self._monitor and self._monitor.stop.is_set()
        if problem.size and settings.is_memetic and not is_stopped:
            best = calmed(problem, best, settings.seed, purpose.pick)
        return bargain.with_best_trips(best) if bargain else problem.decode(best)


def _sample_search(problem: Problem, settings: Settings) -> SampleSearch:
    return SampleSearch(problem, settings, Uncertainty(problem.state.variability))


def _picked(
    front: list[Chromosome], starts: list[Chromosome], purpose: Purpose, bargain: Bargain | None
) -> Chromosome:
    """The plan that a purpose takes. Under a `bargain`, its gain must be worth its moves."""

    def best_of(candidates: list[Chromosome]) -> Chromosome:
        scores = [chromosome.score._asdict() for chromosome in candidates]
        return candidates[choose(scores, *purpose)]

    timely = [start for start in starts if not start.overshoot]
    if not bargain:
        return best_of(front if purpose.pick in (BALANCED, *purpose.optimised) else front + timely)
    best = best_of(bargain.worthwhile(front) or timely or front)
    bargain.tell_of_greater_gain(best, best_of(front))
    return best


def _as_it_will_run(snapshot: Snapshot, in_force: Plan) -> Plan:
    """Off plan, the lists alone would promise a collapse that the floor does not let happen."""
    plan = forecast(snapshot, in_force).plan_as_run() if snapshot.is_off_plan else in_force
    return replace(plan, kept=frozenset())


def _going_on(
    snapshot: Snapshot, in_force: Plan, settings: Settings, fixed: Collection[Step]
) -> Plan:
    """The plan in force, with fresh waits if the floor will keep to its times."""
    if not times_plans(snapshot, settings) or snapshot.is_off_plan or snapshot.variability:
        return in_force
    releases = in_force.purpose is not None and in_force.purpose.pick in _HELPED_BY_HASTE
    return retimed(snapshot, in_force, settings, fixed, releases=releases)


def _accepted_end(snapshot: Snapshot, shifted: Plan, purpose: Purpose) -> int:
    """The tick up to which a new plan may wait for cheap energy, or 0.

    If the plan in force waited for cheap hours, the new one may end just as late, unless the
    makespan is its first objective.
    """
    if not shifted.not_before or "makespan" in (purpose.pick, purpose.optimised[0]):
        return 0
    promised = max((promise.end for promise in snapshot.promised.values()), default=0)
    return min(promised, project(snapshot, shifted).state.makespan)


def _timed(
    snapshot: Snapshot, plan: Plan, settings: Settings, fixed: Collection[Step], end: int
) -> Plan:
    """The plan with the waits that save energy, if the search times its plans."""
    if not times_plans(snapshot, settings):
        return plan
    timing = partial(retimed, settings=settings, fixed=fixed, end=end)
    if not snapshot.variability:
        return timing(snapshot, plan)
    compile_kernels()
    key = f"waits {settings.seed} {snapshot.now}"
    replications = Replications(
        settled_for(snapshot, plan), snapshot.variability, TUNING.samples, key, hold=plan.hold
    )
    before = replications.outcomes(plan)
    return with_safe_waits(replications, plan, tuple(settings.objectives), timing, before)[0]
