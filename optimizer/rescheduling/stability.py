"""A new plan replaces the old one only if its gain outweighs the operations that it moves.

The *gain* is the share by which the first objective that is not yet 0 falls. A plan that cuts the
tardiness by 10% may give 20% of the remaining operations another machine or another turn.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ...records.errors import log
from ...records.options import option
from ...records.plans.purpose import Purpose
from ...sim import Plan
from ...sim.building.repair import redispatched
from ...sim.model.projection import project
from ...sim.rules.objectives import Score
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem

MOVES_PER_GAIN = 2
"""For each 1% that it gains, a plan may move this many per cent of the remaining operations."""
_RELUCTANCE = 0.1
"""Among the plans that are worth their moves, each share of operations that is moved counts
against this share of gain."""
_WORTH_TELLING = 0.01
_ROUNDING = 1e-12


def is_worth(before: Score, after: Score, purpose: Purpose, moved: float) -> bool:
    """Whether the second score gains enough on the first to justify the share that `moved`."""
    return _gain(before, after, purpose) > 0 and _is_fair(before, after, purpose, moved)


def _judge(before: Score, purpose: Purpose) -> str:
    """The objective in which the gain is measured: the first that is not 0 already."""
    return next((n for n in purpose.optimised if getattr(before, n)), purpose.optimised[0])


def _gain(before: Score, after: Score, purpose: Purpose) -> float:
    old, new = (float(getattr(score, _judge(before, purpose))) for score in (before, after))
    return 1 - new / old if old else 0.0


def _is_fair(before: Score, after: Score, purpose: Purpose, moved: float) -> bool:
    """Whether the gain covers the moves, and the earlier objectives that were 0 stay so."""
    names = purpose.optimised
    if any(getattr(after, name) for name in names[: names.index(_judge(before, purpose))]):
        return False
    return moved <= MOVES_PER_GAIN * _gain(before, after, purpose) + _ROUNDING


class Bargain:
    """Weighs new plans against the first of `plans` that keeps the rush jobs' deadline.

    Its `problem` counts moves from that plan, so the moves that a rush job forces are free. Where
    times vary, `judged` gives a plan its mean score over many samples.
    """

    def __init__(
        self,
        problem: Problem,
        purpose: Purpose,
        plans: Sequence[Plan],
        judged: Callable[[Chromosome], Chromosome] = Chromosome.clone,
    ) -> None:
        starts = [problem.encode(plan) for plan in plans]
        for start in starts:
            problem.evaluate(start)
        self.purpose = purpose
        self.base = judged(min(starts, key=lambda start: start.overshoot))
        self.plan = problem.decode(self.base)
        names = purpose.optimised
        self.judge = _judge(self.base.score, purpose)
        if purpose.pick == names[0]:
            names = names[: names.index(self.judge) + 1]
        state = replace(problem.state, promised=project(problem.state, self.plan).starts())
        self.operations = max(1, len(state.promised))
        objectives = list(dict.fromkeys([*names, "moves"]))
        self.problem = Problem(state, objectives, hold=problem.hold, deadline=problem.deadline)

    def gain(self, plan: Chromosome) -> float:
        """The share by which a plan improves on the plan in force."""
        return _gain(self.base.score, plan.score, self.purpose)

    def worthwhile(self, front: Sequence[Chromosome]) -> list[Chromosome]:
        """The plans whose gain is worth their moves.

        If the pick is the objective in which the gain is measured, only the best of them is left.
        """
        base = self.base.score
        purpose = self.purpose
        allowed = [plan for plan in front if _is_fair(base, plan.score, purpose, self._moved(plan))]
        if purpose.pick != purpose.optimised[0] or not allowed:
            return allowed
        best = max(allowed, key=lambda plan: self.gain(plan) - _RELUCTANCE * self._moved(plan))
        return [best]

    def with_best_trips(self, chosen: Chromosome) -> Plan:
        """The plan, with its trips dispatched afresh if that clearly helps a later objective.

        Such a change moves no operation, so the search has no reason to make it.
        """
        problem = self.problem
        plan = self.problem.decode(chosen)
        if not problem.fleet or self.purpose.pick != self.purpose.optimised[0]:
            return plan
        other = problem.encode(afresh := redispatched(problem.state, plan))
        problem.evaluate(other)
        for name in self.purpose.optimised:
            old = getattr(chosen.score, name)
            new = getattr(other.score, name)
            if new > old or other.overshoot > chosen.overshoot:
                break
            if new < old * (1 - _WORTH_TELLING):
                return afresh
        return plan

    def tell_of_greater_gain(self, chosen: Chromosome, other: Chromosome) -> None:
        """Tell the user if a plan that moves more operations would gain clearly more."""
        if self.gain(other) - self.gain(chosen) >= _WORTH_TELLING:
            log.info(
                f"The new plan gains {self.gain(chosen):.0%} in {self.judge} and moves "
                f"{chosen.score.moves:.0f} of {self.operations} operations. Another plan would "
                f"gain {self.gain(other):.0%} and move {other.score.moves:.0f}: add "
                f"{option('objectives', ','.join(self.purpose.optimised))} "
                f"{option('pick', self.purpose.pick)}"
            )

    def _moved(self, plan: Chromosome) -> float:
        return plan.score.moves / self.operations
