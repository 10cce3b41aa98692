"""The outlook of a schedule."""

from msgspec.structs import replace

from ...records.options import option
from ...records.values import check_variation, tidy, to_ticks
from ...scenarios import Schedule
from ..days.history import last_event, state_at, true_times_in, variation_of
from ..days.plans import plan_of
from ..state.variability import Variability

OUTLOOK_RUNS = 200


def with_outlook(schedule: Schedule, variation: float | None = None, seed: int = 0) -> Schedule:
    """A timed schedule with the outlook of what is left of it after its last event.

    Each time varies by up to the share `variation`. Without one it varies by the shop's spreads, or
    else as the schedule was made for. The `seed` chooses the samples. The result has no outlook if
    no time is left that could vary.
    """
    check_variation(variation or 0, option("variation"))
    variability = Variability.of(schedule.shop, variation, variation_of(schedule))
    state = state_at(schedule, to_ticks(last_event(schedule)))
    known = true_times_in(schedule.scenario)
    is_open = any(
        (job.id, operation + 1) not in known
        for job in state.jobs
        for operation in range(job.begun, 0 if job.cancelled else len(job.route))
    )
    if not variability or not is_open:
        return replace(schedule, outlook=None, variation=tidy(variability.processing.variation))
    from .replications import Replications  # Numba takes a while to load, and few commands need it.

    plan = plan_of(schedule, state)
    key = f"outlook {seed}"
    replications = Replications(
        state, variability, OUTLOOK_RUNS, key, hold=plan.hold, known=schedule.scenario
    )
    return replace(schedule, outlook=replications.outlook(plan, replications.outcomes(plan)))
