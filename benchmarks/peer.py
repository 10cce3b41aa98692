"""PyJobShop's CP-SAT model, the tool that a user without AGVs would pick instead."""

from itertools import pairwise, permutations

from ambro.records.values import TICKS
from ambro.scenarios import Shop
from ambro.sim import Snapshot


def pyjobshop(shop: Shop, objective: str, limit: float, seed: int) -> float:
    """Its value on two cores, for a shop with whole times, due dates and setups at most."""
    from pyjobshop import Model

    state = Snapshot.of(shop)
    model = Model()
    machines = [model.add_machine() for _ in shop.machines]
    offered: list[list] = [[] for _ in machines]
    for job, record in zip(state.jobs, shop.jobs, strict=True):
        order = model.add_job(weight=int(record.weight), due_date=record.due)
        tasks = [model.add_task(order) for _ in job.route]
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after)
        for step, options in enumerate(job.route):
            for machine, time in options.items():
                model.add_mode(tasks[step], machines[machine], time // TICKS)
                offered[machine].append((tasks[step], job, step))
    for machine, steps in enumerate(offered if shop.setups else ()):
        for (old, *former), (new, *latter) in permutations(steps, 2):
            state.machines[machine].set_for = state.tooling(*former, machine)
            setup = state.setup_needed(*latter, machine) // TICKS
            model.add_setup_time(machines[machine], old, new, setup)
    model.set_objective(**{"weight_" + objective.replace("tardiness", "total_tardiness"): 1})
    return model.solve(time_limit=limit, display=False, num_workers=2, random_seed=seed).objective
