"""The Gymnasium environment's speed, beside that of JobShopLib."""

import time
from collections.abc import Callable
from importlib.util import find_spec
from random import Random
from statistics import median

import numpy as np

from ambro.scenarios import Job, Machine, Shop

from .common import Bench, print_table

SIZE = 10
EPISODES = 30
ROUNDS = 5
Routes = list[list[tuple[int, int]]]


def _routes() -> Routes:
    """A job shop in Taillard's manner: each job visits each machine once, for 1 to 99."""
    rng = Random(0)
    return [[(m, rng.randint(1, 99)) for m in rng.sample(range(SIZE), SIZE)] for _ in range(SIZE)]


def _ambro(routes: Routes, floor: str) -> Callable[[], int]:
    from ambro.sim.learning import ShopEnv

    jobs = [Job(f"J{n}", [{f"M{m}": t} for m, t in route]) for n, route in enumerate(routes)]
    env = ShopEnv(Shop([Machine(f"M{m}") for m in range(SIZE)], jobs), floor=floor)
    rng = Random(0)

    def episode() -> int:
        observation, _ = env.reset()
        steps, is_over = 0, False
        while not is_over:
            action = rng.choice(np.flatnonzero(observation["action_mask"]))
            observation, _, is_over, _, _ = env.step(action)
            steps += 1
        return steps

    return episode


def _job_shop_lib(routes: Routes, features: list[str]) -> Callable[[], int]:
    from job_shop_lib import JobShopInstance, Operation
    from job_shop_lib.graphs import build_disjunctive_graph
    from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv

    instance = JobShopInstance([[Operation(m, t) for m, t in route] for route in routes])
    env = SingleJobShopGraphEnv(build_disjunctive_graph(instance), features)
    rng = Random(0)

    def episode() -> int:
        _, info = env.reset()
        steps, is_over = 0, False
        while not is_over:
            _, machine, job = rng.choice(info["available_operations_with_ids"])
            _, _, is_over, _, info = env.step((job, machine))
            steps += 1
        return steps

    return episode


def _rates() -> dict[str, tuple[float, float]]:
    """Each environment's median steps and episodes a second, in rounds that take turns."""
    routes = _routes()
    like_ours = ["is_ready", "duration", "is_scheduled", "is_completed", "remaining_operations"]
    episodes = {
        "Ambro, strict floor": _ambro(routes, "strict"),
        "Ambro, pooled floor": _ambro(routes, "pooled"),
        "JobShopLib, one feature": _job_shop_lib(routes, ["is_ready"]),
        "JobShopLib, five features": _job_shop_lib(routes, like_ours),
    }
    rounds: dict[str, list[tuple[float, float]]] = {name: [] for name in episodes}
    for _ in range(ROUNDS):
        for name, episode in episodes.items():
            began = time.perf_counter()
            steps = sum(episode() for _ in range(EPISODES))
            took = time.perf_counter() - began
            rounds[name].append((steps / took, EPISODES / took))
    return {name: tuple(map(median, zip(*found, strict=True))) for name, found in rounds.items()}


def environment(bench: Bench) -> None:
    if not find_spec("job_shop_lib"):
        print("This part needs the group learning-peer.")
        return
    rates = bench.once("environment", _rates)
    base = rates["JobShopLib, one feature"]
    print_table(
        ["environment", "steps a second", "ratio", "episodes a second", "ratio"],
        (
            [name, round(steps), f"{steps / base[0]:.1f}", round(runs), f"{runs / base[1]:.1f}"]
            for name, (steps, runs) in rates.items()
        ),
    )
