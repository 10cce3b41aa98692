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
from ...scenarios import InputError, Processing, RushOrder, Schedule
from ...sim import Plan, Snapshot
from ...sim.building.draft import Draft
from ...sim.building.repair import redispatched, right_shift
from ...sim.model.projection import forecast, project, settled_for
from ...sim.risk.replications import Trials
from ...sim.state.plan import Step
from ..evolution.budget import Monitor
from ..evolution.loop import search
from ..evolution.settings import Settings
from ..evolution.warm_up import compile_kernels
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem, warn_of_dropped_waits
from ..problem.keeping import Kept
from ..timing.finishing import retimed, tell_of_saving, times_plans
from ..uncertainty.planning import Jury
from ..uncertainty.tuning import VARIATION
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

    With a `variation`, which defaults to that of the schedule, plans count by their means when they
    are lived. The plan in force then stays unless a new one is clearly better.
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
        snapshot = replace(snapshot, variation=self._variation_in(snapshot))
        in_force = replace(right_shift(snapshot), purpose=purpose)
        # Off plan, the lists alone would promise a collapse that the floor does not let happen.
        shifted = forecast(snapshot, in_force).plan_as_run() if snapshot.is_off_plan else in_force
        shifted = replace(shifted, kept=frozenset())
        kept = self._kept(snapshot, shifted)
        rest = replace(kept.rest, plan=kept.rest_of(shifted), events=()) if kept else snapshot
        plan = self._planned(rest, purpose, rest.plan if kept else shifted)
        plan = replace(kept.whole(plan) if kept else plan, purpose=purpose)
        settings = replace(self._settings, objectives=purpose.optimised)
        end = _accepted_end(snapshot, shifted, purpose) if self._settings.is_auto else 0
        fixed = kept.steps if kept else frozenset()
        plan = _timed(snapshot, plan, settings, fixed, end)
        # Kept trips and waits came after the search, and may undo a small gain. So may the floor.
        is_in_doubt = kept or shifted.not_before or snapshot.is_off_plan or snapshot.variation
        if is_in_doubt and not rush_jobs(rest):
            is_auto = self._settings.is_auto
            if not is_better(snapshot, (in_force, plan), purpose, must_pay=is_auto):
                plan = replace(in_force, kept=plan.kept)
                if times_plans(snapshot, settings) and not (
                    snapshot.is_off_plan or snapshot.variation
                ):
                    releases = purpose.pick in _HELPED_BY_HASTE
                    plan = retimed(snapshot, plan, settings, fixed, releases=releases)
        if times_plans(snapshot, settings):
            if plan != in_force or not snapshot.is_off_plan:
                tell_of_saving(snapshot, plan)
        else:
            warn_of_dropped_waits(len(shifted.not_before) - len(plan.not_before), option("freeze"))
        return plan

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
            running = (machine.job for machine in snapshot.machines if machine.job is not None)
            suspended = {number for number in running if not snapshot.jobs[number].rush}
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
        return search(problem, settings, starts, self._monitor)

    def _best(
        self, problem: Problem, purpose: Purpose, settings: Settings, plans: list[Plan]
    ) -> Plan:
        def picked(candidates: list[Chromosome]) -> Chromosome:
            scores = [chromosome.score._asdict() for chromosome in candidates]
            return candidates[choose(scores, *purpose)]

        variation = problem.state.variation if problem.size else 0
        spread = Processing.within(variation)
        judged = Jury(problem, settings, spread).lived if variation else Chromosome.clone
        is_bargained = settings.is_auto and problem.size
        bargain = Bargain(problem, purpose, plans, judged) if is_bargained else None
        problem = bargain.problem if bargain else problem
        if bargain and problem.fleet:  # New trips move no operation.
            plans = [*plans, redispatched(problem.state, bargain.plan)]
        plans = plans + [replace(plan, not_before={}) for plan in plans if plan.not_before]
        starts = [problem.encode(plan) for plan in plans]
        if variation:
            jury = Jury(problem, settings, spread)
            front = jury.front(starts, self._monitor)
            starts = list(map(jury.lived, starts))
        else:
            front = self._front(problem, settings, starts)
        timely = [start for start in starts if not start.overshoot]
        if bargain:
            best = picked(bargain.paying(front) or timely or front)
            bargain.tell_of_greater_gain(best, picked(front))
        else:
            best = picked(
                front if purpose.pick in (BALANCED, *purpose.optimised) else front + timely
            )
        if variation:  # What follows polishes by the stated times, and would spend the slack.
            return problem.decode(best)
        is_stopped = self._monitor and self._monitor.stop.is_set()
        if problem.size and settings.is_memetic and not is_stopped:
            best = calmed(problem, best, settings.seed, purpose.pick)
        return bargain.with_best_trips(best) if bargain else problem.decode(best)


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
    if not snapshot.variation:
        return timing(snapshot, plan)
    compile_kernels()
    spread = Processing.within(snapshot.variation)
    key = f"waits {settings.seed} {snapshot.now}"
    trials = Trials(settled_for(snapshot, plan), spread, VARIATION.trials, key, hold=plan.hold)
    return with_safe_waits(trials, plan, tuple(settings.objectives), timing)
