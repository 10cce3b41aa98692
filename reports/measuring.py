"""The objectives, measured from a schedule's rows without the simulator."""

from ..records.plans.schedule import Schedule, span
from ..records.values import to_ticks
from .energy import cost_split, energy_split
from .usage import by_order, completions, machine_use, orders_in


def measured_objectives(schedule: Schedule) -> dict[str, float]:
    """The objectives worked out from a schedule's rows alone, apart from the simulator."""
    jobs = orders_in(schedule)
    ends = by_order(schedule, completions(schedule))
    uses = machine_use(schedule).values()
    mean = sum(use.busy for use in uses) / len(uses)
    late = [
        (job, ends[name] - job.due)
        for name, job in jobs.items()
        if job.due is not None and name in ends and to_ticks(ends[name]) > to_ticks(job.due)
    ]
    return {
        "makespan": max([*ends.values(), *(span(row)[1] for row in schedule.operations), 0]),
        "energy": sum(energy_split(schedule).values()),
        "workload": sum(abs(use.busy - mean) for use in uses),
        "tardiness": sum(job.weight * delay for job, delay in late),
        "late_jobs": len(late),
        "setup_time": sum(use.setup for use in uses),
        "cost": sum(cost_split(schedule).values()),
    }
