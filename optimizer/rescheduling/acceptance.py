"""The last word on a new plan: whether it beats going on with the plan in force."""

from ...records.plans.purpose import BALANCED, Purpose
from ...sim import Plan, Snapshot
from ...sim.model.projection import forecast, project
from ...sim.risk.replications import Replications, error_of_difference, mean_of
from ...sim.rules.objectives import Score
from ...sim.state.scoring import moves
from ..evolution.warm_up import compile_kernels
from .stability import is_worth

_RUNS = 100


def is_better(
    snapshot: Snapshot, plans: tuple[Plan, Plan], purpose: Purpose, needs_gain: bool
) -> bool:
    """Whether the second of two plans beats the first, which is in force.

    If it `needs_gain`, its gain must also be worth the operations that it moves.
    """
    old_run = forecast(snapshot, plans[0])
    new_run = project(snapshot, plans[1])
    old = old_run.score()
    new = new_run.score()
    if snapshot.variability:
        old, new = _means(snapshot, *plans)
    if needs_gain:
        moved = moves(old_run.starts(), new_run.starts()) / max(1, len(new_run.starts()))
        return is_worth(old, new, purpose, moved)
    names = purpose.optimised if purpose.pick == BALANCED else [purpose.pick]
    return any(getattr(new, name) < getattr(old, name) for name in names)


def _means(snapshot: Snapshot, old: Plan, new: Plan) -> tuple[Score, Score]:
    """Both plans' mean scores in the same samples. The new one's includes a margin of error."""
    compile_kernels()
    times = snapshot.variability
    key = f"acceptance {snapshot.now}"
    before = Replications(snapshot, times, _RUNS, key, hold=old.hold).outcomes(
        old, snapshot.is_off_plan
    )
    after = Replications(snapshot, times, _RUNS, key, hold=new.hold).outcomes(new)
    at_worst = after.values.mean(axis=0) + error_of_difference(before, after)
    return mean_of(before), Score(*at_worst.tolist())
