"""Change must pay: a new plan may move only as many operations as its gain is worth."""

from collections.abc import Sequence
from dataclasses import replace

from ...scenarios.errors import log
from ...scenarios.purpose import Purpose
from ...sim import Plan
from ...sim.floor.model import project
from ..chromosome import Chromosome
from ..problem.encoding import Problem

MOVES_PER_GAIN = 2
"""Each 1% gained may move this many per cent of the operations still to do."""
_RELUCTANCE = 0.1
"""Of the plans that pay, a calmer one wins if it gives up less than this gain per share moved."""
_WORTH_TELLING = 0.01
_ROUNDING = 1e-12


class Bargain:
    """Weighs new plans against the first of `plans` that keeps the rush jobs' deadline.

    Its `problem` counts moves from that plan, so that none for a rush job has to pay.
    """

    def __init__(self, problem: Problem, purpose: Purpose, plans: Sequence[Plan]) -> None:
        starts = [problem.encode(plan) for plan in plans]
        for start in starts:
            problem.evaluate(start)
        self.purpose, self.base = purpose, min(starts, key=lambda start: start.overshoot)
        self.plan, names = problem.decode(self.base), purpose.optimised
        self.judge = next((name for name in names if getattr(self.base.score, name)), names[0])
        """The first objective in which anything can be gained."""
        if purpose.pick == names[0]:
            names = names[: names.index(self.judge) + 1]
        state = replace(problem.state, promised=project(problem.state, self.plan).starts())
        self.operations = max(1, len(state.promised))
        objectives = list(dict.fromkeys([*names, "moves"]))
        self.problem = Problem(state, objectives, hold=problem.hold, deadline=problem.deadline)

    def gain(self, plan: Chromosome) -> float:
        before: float = getattr(self.base.score, self.judge)
        return 1 - float(getattr(plan.score, self.judge)) / before if before else 0.0

    def paying(self, front: Sequence[Chromosome]) -> list[Chromosome]:
        """Those that may be picked. Where the judge also picks, that is only the best of them."""
        names = self.purpose.optimised
        spotless = names[: names.index(self.judge)]
        fair = [p for p in front if not any(getattr(p.score, name) for name in spotless)]
        allowed = [p for p in fair if self._pays(p)]
        if self.purpose.pick != names[0] or not allowed:
            return allowed
        best = max(allowed, key=lambda plan: self.gain(plan) - _RELUCTANCE * self._moved(plan))
        return [best]

    def tell_of_bolder(self, chosen: Chromosome, bolder: Chromosome) -> None:
        if self.gain(bolder) - self.gain(chosen) >= _WORTH_TELLING:
            log.info(
                f"The new plan gains {self.gain(chosen):.0%} in {self.judge} and moves "
                f"{chosen.score.moves:.0f} of {self.operations} operations. A bolder one would "
                f"gain {self.gain(bolder):.0%} and move {bolder.score.moves:.0f}: add --objectives "
                f"{','.join(self.purpose.optimised)} --pick {self.purpose.pick}"
            )

    def _pays(self, plan: Chromosome) -> bool:
        return self._moved(plan) <= MOVES_PER_GAIN * max(0, self.gain(plan)) + _ROUNDING

    def _moved(self, plan: Chromosome) -> float:
        return plan.score.moves / self.operations
