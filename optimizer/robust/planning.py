"""Plans that hold: evolution against the mean objectives over many futures, under right-shift.

The chosen algorithm first plans a shop in which each operation is padded by the delay that it can
expect. Its plans then evolve against the futures themselves.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...scenarios import Breakdown, InputError, Risk, Scenario
from ...scenarios.objectives import Objectives, choose
from ...scenarios.scenario import all_jobs
from ...scenarios.values import TICKS, to_ticks
from ...sim import Plan, Snapshot
from ...sim.floor.disruptions import DisruptedFloor
from ...sim.floor.model import Floor, project
from ...sim.objectives import Score
from ...sim.risk.futures import Future
from ...sim.scoring import stated
from ..budget import Monitor
from ..chromosome import Chromosome
from ..evolution import search
from ..jit import Floats
from ..pareto import non_dominated
from ..problem.arrays import Arrays, Packed, packed
from ..problem.encoding import Problem
from ..problem.evaluator import VALUES, evaluate, scratch_size
from ..settings import Settings

_PADDED_SHARE = 0.4
_COMPILED_FUTURES, _SIMPY_FUTURES, _FRESH_FUTURES = 192, 24, 200
_MOST_PLANS, _POPULATION = 8, 16
Run = Callable[[Plan], Floor]


def robust_plans(
    problem: Problem,
    settings: Settings,
    starts: list[Plan],
    risk: Risk | None,
    against: Sequence[Scenario],
    monitor: Monitor | None,
) -> tuple[list[Plan], list[Objectives]]:
    """The plans, and their means over the given scenarios or over futures that no search saw."""
    if risk and against:
        raise InputError("give either --risk or --against")
    state, settings = problem.state, settings.with_defaults()
    if risk:
        seen = _sampled(state, risk, f"search {settings.seed}", _SIMPY_FUTURES)
        fresh = _sampled(state, risk, f"fresh {settings.seed}", _FRESH_FUTURES)
        paddings = [_expected_delay(state, risk)]
    else:
        seen = fresh = [_scripted(state, scenario) for scenario in against]
        paddings = [{}, _lost_time(state, against)]
    for padding in paddings:
        padded = Problem(_padded(state, padding), settings.objectives)
        share = _share(settings, _PADDED_SHARE / len(paddings))
        found = search(padded, share, [padded.encode(plan) for plan in starts], monitor)
        starts = starts + [padded.decode(c) for c in non_dominated(found, _MOST_PLANS)]

    def mean_score(chromosome: Chromosome) -> Floats:
        plan = problem.decode(chromosome)
        return np.mean([run(plan).score() for run in seen], axis=0)  # type: ignore[no-any-return]

    judge: Callable[[Chromosome], Floats] = mean_score
    if (
        risk
        and risk.interrupted == "resume"
        and not risk.rush_orders
        and settings.evaluator == "compiled"
    ):
        judge = _CompiledFutures(problem, risk, settings.seed)
    seeds = [problem.encode(plan) for plan in starts]
    algorithm = _against_futures(judge, seeds)
    evolving = replace(
        _share(settings, 1 - _PADDED_SHARE),
        algorithm=algorithm,
        population=_POPULATION,
        crossover=0.2,
        mutation=1.0,
    )
    found = non_dominated(search(problem, evolving, seeds, monitor), _MOST_PLANS)
    return _reported(problem, found, fresh)


def _share(settings: Settings, share: float) -> Settings:
    return replace(settings, time_limit=settings.time_limit and settings.time_limit * share)


def _against_futures(
    judge: Callable[[Chromosome], Floats], seeds: list[Chromosome]
) -> Callable[[Any], None]:
    def configure(toolbox: Any) -> None:
        problem, rng, plain_mutate = toolbox.problem, toolbox.rng, toolbox.mutate

        def mutate(chromosome: Chromosome) -> tuple[Chromosome]:
            """Mostly a short shift of one gene, since the seeds are too good for large steps."""
            if rng.random() < 0.2:
                return plain_mutate(chromosome)  # type: ignore[no-any-return]
            start = rng.randrange(len(chromosome.order))
            stretch = chromosome.order[start : start + rng.randint(2, 24)]
            stretch[:] = np.roll(stretch, rng.choice((-2, -1, 1, 2)))
            return (chromosome,)

        toolbox.register("adopt", Chromosome.clone)
        toolbox.register("individual", lambda: rng.choice(seeds).clone())
        toolbox.register(
            "evaluate", lambda c: problem.record(c, Score(*judge(c).round(6).tolist()), 0)
        )
        toolbox.register("mutate", mutate)
        toolbox.register("improve", list)

    return configure


def _reported(
    problem: Problem, found: list[Chromosome], runs: list[Run]
) -> tuple[list[Plan], list[Objectives]]:
    """Best compromise first, the plans that neither beat nor trail a kept one on a calm day."""
    plans: list[Plan] = []
    calm: list[Floats] = []
    while found:
        index = choose([c.score._asdict() for c in found], problem.objectives, "balanced")
        plan = problem.decode(found.pop(index))
        values: Floats = np.array(project(problem.state, plan).score())[problem.columns]
        if not any((values <= other).all() or (other <= values).all() for other in calm):
            plans.append(plan)
            calm.append(values)
    means: list[Objectives] = []
    for plan in plans:
        mean = Score(*np.mean([run(plan).score() for run in runs], axis=0).round(6).tolist())
        means.append(stated(mean, problem.state, problem.objectives))
    return plans, means


def _sampled(state: Snapshot, risk: Risk, key: str, count: int) -> list[Run]:
    def meeting(future: Future) -> Run:
        return lambda plan: future.run(state, plan)

    return [meeting(Future(state.site.shop, risk, f"{key} {run}")) for run in range(count)]


def _scripted(state: Snapshot, scenario: Scenario) -> Run:
    catalogue = all_jobs(state.site.shop, scenario)

    def run(plan: Plan) -> Floor:
        floor = DisruptedFloor(
            replace(state.copy(), restarts=scenario.interrupted == "restart"), plan, catalogue
        )
        for event in scenario.events:
            floor.expect(event)
        return floor.run()

    return run


def _expected_delay(state: Snapshot, risk: Risk) -> dict[int, float]:
    """The factor by which each machine's operations stretch on average."""
    spread, failures = risk.processing, risk.failures_in(state.site.shop)
    factor = (spread.low + 1 + spread.high) / 3 if spread else 1
    shares = {state.site.place_number[name]: f.mttr / f.mtbf for name, f in failures.items()}
    return {
        machine: factor * (1 + min(shares.get(machine, 0), 100))
        for machine in range(len(state.machines))
    }


def _lost_time(state: Snapshot, scenarios: Sequence[Scenario]) -> dict[int, float]:
    """The factor that spreads each machine's mean outage over a fair share of the work."""
    work = sum(min(options.values()) for job in state.jobs for options in job.route)
    fair = max(1, work / len(state.machines))
    factors: dict[int, float] = {}
    for event in (event for scenario in scenarios for event in scenario.events):
        if isinstance(event, Breakdown):
            machine = state.site.place_number[event.machine]
            lost = to_ticks(event.duration) / len(scenarios) / fair
            factors[machine] = min(100, factors.get(machine, 1) + lost)
    return factors


def _padded(state: Snapshot, factors: dict[int, float]) -> Snapshot:
    padded = state.copy()
    for job in padded.jobs:
        job.route = tuple(
            {m: round(t * factors.get(m, 1)) for m, t in op.items()} for op in job.route
        )
    return padded


class _CompiledFutures:
    """Futures for the compiled evaluator, a hundred times as quick as SimPy's.

    Failures have no memory, so under `resume` the repairs that strike an operation do not depend
    on what ran before it, and can be drawn ahead and added to its time.
    """

    def __init__(self, problem: Problem, risk: Risk, seed: int) -> None:
        a, state, draw = problem.arrays, problem.state, np.random.default_rng(seed)
        rate, repair = np.zeros(len(a.machines)), np.zeros(len(a.machines))
        for name, failure in risk.failures_in(state.site.shop).items():
            machine = state.site.place_number[name]
            rate[machine], repair[machine] = 1 / (failure.mtbf * TICKS), failure.mttr * TICKS
        spread, machines = risk.processing, a.options["machine"]
        self.futures: list[tuple[Packed, Packed]] = []
        for _ in range(int(np.clip(2 * 10**6 // len(a.options), 8, _COMPILED_FUTURES))):
            times = a.options["time"].astype(float)
            if spread and spread.low < spread.high:
                factors = draw.triangular(spread.low, 1, spread.high, problem.size)
                times *= np.repeat(factors, problem.option_counts)
            repairs = draw.gamma(draw.poisson(times * rate[machines]), repair[machines])
            self.futures.append((_with_times(a, times + repairs), _with_times(a, times)))
        self.counts_work = bool({1, 2} & set(problem.columns))
        self.scratch = np.empty(scratch_size(a), np.int64)

    def __call__(self, chromosome: Chromosome) -> Floats:
        values, without_repairs = np.empty((len(self.futures), VALUES)), np.empty(VALUES)
        for row, (delayed, worked) in zip(values, self.futures, strict=True):
            evaluate(delayed, chromosome.layers, self.scratch, row)
            if self.counts_work:  # A repair uses no energy and is no workload.
                evaluate(worked, chromosome.layers, self.scratch, without_repairs)
                row[1:3] = without_repairs[1:3]
        return values.mean(axis=0)[:-1]  # type: ignore[no-any-return]


def _with_times(a: Arrays, times: Floats) -> Packed:
    options = a.options.copy()
    options["time"] = times.round()
    return packed(a._replace(options=options))
