"""PyJobShop's CP-SAT model, the tool that a user without AGVs would pick instead."""

from collections import Counter
from itertools import pairwise, permutations

from ambro.records.plant.crew import skills_of
from ambro.records.values import TICKS
from ambro.scenarios import Shop
from ambro.sim import Snapshot
from ambro.sim.state.duties import skills_for
from ambro.sim.state.plan import Duty


def pyjobshop(shop: Shop, objective: str, limit: float, seed: int) -> float:
    """Its value on two cores, for a shop with whole times and no calendars or vehicles.

    Each member has one skill, so a skill is a renewable resource, which suits CP-SAT best.
    """
    from pyjobshop import Model

    state = Snapshot.of(shop)
    model = Model()
    machines = [model.add_machine() for _ in shop.machines]
    offered: list[list] = [[] for _ in machines]
    skills = Counter(skill for member in shop.crew for skill in skills_of(member))
    crew = {skill: model.add_renewable(count) for skill, count in skills.items()}
    chains = []
    for number, (job, record) in enumerate(zip(state.jobs, shop.jobs, strict=True)):
        order = model.add_job(weight=int(record.weight), due_date=record.due)
        tasks = [model.add_task(order) for _ in job.route]
        chains.append(tasks)
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after)
        for step, options in enumerate(job.route):
            for machine, time in options.items():
                needs = Counter(skills_for(state, Duty((number, step)), machine))
                resources = [machines[machine], *map(crew.get, needs)]
                model.add_mode(tasks[step], resources, time // TICKS, [0, *needs.values()])
                offered[machine].append((tasks[step], job, step))
    for job, tasks in zip(state.jobs, chains, strict=True):
        for part in job.predecessors:
            model.add_end_before_start(chains[part][-1], tasks[0])
    for machine, steps in enumerate(offered if shop.setups else ()):
        for (old, *former), (new, *latter) in permutations(steps, 2):
            state.machines[machine].place = state.tooling(*former, machine)
            setup = state.setup_needed(*latter, machine) // TICKS
            model.add_setup_time(machines[machine], old, new, setup)
    model.set_objective(**{"weight_" + objective.replace("tardiness", "total_tardiness"): 1})
    return model.solve(time_limit=limit, display=False, num_workers=2, random_seed=seed).objective
