"""Plans as they turn out: with true times that no search has seen, on the floor in SimPy."""

from collections.abc import Iterator
from random import Random
from statistics import fmean
from typing import Any

from msgspec.structs import replace

from ambro.optimizer import Rescheduler, quote, solve
from ambro.records.days.scenario import all_jobs
from ambro.records.values import from_ticks
from ambro.reports.orders import outcomes
from ambro.reports.usage import true_routes
from ambro.scenarios import (
    NewJob,
    Scenario,
    Schedule,
    Shop,
    TrueTime,
    read_schedule,
    read_shop,
    write,
)
from ambro.sim import check, dispatch, simulate
from ambro.sim.model.priority_rules import RULES

from .common import Bench, command_cost, print_table, seconds

VARIATION = 0.2
WEEKS = 20
WEEKS_WITH_HINDSIGHT = 3
MANY_JOBS = 100
WEEKS_OF_MANY_JOBS = 2
"""With daily reviews, one week of the large plant has over thirty searches."""
DAY = 1440
PLANTS = {
    "60 orders, with shifts": "../example/plant.json",
    "300 orders, with shifts": "plants/shifts_300.json",
    "60 orders, round the clock": "plants/round_the_clock_60.json",
}


def _plants(bench: Bench) -> Iterator[tuple[str, Shop]]:
    return ((name, read_shop(bench.data / file)) for name, file in PLANTS.items())


def _week(planned: Schedule, number: int) -> Scenario:
    """The true times of one week, which are the same for every plan of a shop."""
    draw = Random(f"week {number}")
    times = [
        TrueTime(job.id, operation, draw.triangular(1 - VARIATION, 1 + VARIATION, 1))
        for job in all_jobs(planned.shop, planned.scenario).values()
        for operation in range(1, len(job.operations) + 1)
    ]
    return Scenario(times=times, interrupted="share")


def _planned(shop: Shop, variation: float, seed: int) -> Schedule:
    options = {"objectives": "auto", "floor": "adaptive", "variation": variation, "seed": seed}
    return solve(shop, **options).pick("auto")


def _means(days: list[Schedule]) -> list[float]:
    assert not check(days[0])
    return [fmean(day.objectives[name] for day in days) for name in ("tardiness", "late_jobs")]


def _cell(runs: list[list[float]]) -> str:
    tardiness, late = (fmean(column) for column in zip(*runs, strict=True))
    return f"{tardiness:,.0f} ({late:.1f})"


def workshop(bench: Bench) -> None:
    """The plant with people, a gauge, outside work and assemblies, on paper and as it turns out."""
    by_due_date = read_schedule(bench.data / "../example/workshop_by_due_date.json")
    shop = by_due_date.shop
    weeks = [_week(by_due_date, number) for number in range(WEEKS)]

    def measure(seed: int) -> list[list[float]]:
        careful = _planned(shop, VARIATION, seed)
        return [_means([_planned(shop, 0, seed)]), _means([simulate(careful, w) for w in weeks])]

    runs = [bench.once(f"workshop-{seed}", measure, seed) for seed in bench.seeds]
    rules = {rule: _means([dispatch(shop, week, rule) for week in weeks]) for rule in RULES}
    best = min(rules, key=rules.__getitem__)
    rivals = {"by due date": _means([by_due_date]), f"no plan, by {best}": rules[best]}
    rows = []
    for own, (name, rival) in zip(zip(*runs, strict=True), rivals.items(), strict=True):
        shares = ", ".join(f"{tardiness / rival[0]:.0%}" for tardiness, _ in own)
        rows.append([_cell(list(own)), f"{name}: {_cell([rival])}", shares])
    print_table(["on paper, then realised", "against", "share, by seed"], rows)


def _measure_plans(shop: Shop, seed: int) -> dict[str, Any]:
    on_paper = _planned(shop, 0, seed)
    careful = _planned(shop, VARIATION, seed)
    weeks = [_week(careful, number) for number in range(WEEKS)]
    days = [simulate(careful, week) for week in weeks]
    assert careful.outlook
    safe = {job for job, chance in careful.outlook.jobs.items() if chance.on_time >= 0.9}
    return {
        "A plan for the stated times states": _means([on_paper]),
        "That plan, on the strict floor": _means(
            [simulate(on_paper, w, floor="strict") for w in weeks]
        ),
        "That plan, on the adaptive floor": _means([simulate(on_paper, w) for w in weeks]),
        "A plan for variation states": _means([careful]),
        "Its outlook": [careful.outlook.tardiness.mean, careful.outlook.late_jobs.mean],
        "That plan, realised": _means(days),
        "kept": fmean(not o.late for day in days for o in outcomes(day) if o.job.id in safe),
    }


def _by_rule(shop: Shop, rule: str) -> list[float]:
    empty = Schedule(shop, ())
    return _means([dispatch(shop, _week(empty, number), rule) for number in range(WEEKS)])


def _with_hindsight(shop: Shop, number: int) -> list[float]:
    routes = true_routes(Schedule(shop, (), scenario=_week(Schedule(shop, ()), number)))
    jobs = [
        replace(
            job, operations=[{m: from_ticks(t) for m, t in op.items()} for op in routes[job.id]]
        )
        for job in shop.jobs
    ]
    return _means([_planned(replace(shop, jobs=jobs), 0, number)])


def realised(bench: Bench) -> None:
    """Mean weighted tardiness, and late orders, with and without a plan."""
    columns = []
    for name, shop in _plants(bench):
        runs = [bench.once(f"realised-{name}-{s}", _measure_plans, shop, s) for s in bench.seeds]
        rules = {rule: bench.once(f"rule-{name}-{rule}", _by_rule, shop, rule) for rule in RULES}
        weeks = range(WEEKS_WITH_HINDSIGHT)
        hindsight = [bench.once(f"hindsight-{name}-{n}", _with_hindsight, shop, n) for n in weeks]
        column = {key: _cell([run[key] for run in runs]) for key in runs[0] if key != "kept"}
        each = [run["That plan, realised"][0] for run in runs]
        best = min(rules, key=lambda rule: rules[rule][0])
        column["The same, for each seed"] = ", ".join(f"{value:,.0f}" for value in each)
        column["No plan, by the best rule"] = f"{_cell([rules[best]])}, {best}"
        column["A search with hindsight"] = _cell(hindsight)
        column["Realised, against the best rule"] = f"{fmean(each) / rules[best][0]:.0%}"
        column["Realised, against hindsight"] = (
            f"{fmean(each) / fmean(h[0] for h in hindsight):.2f}"
        )
        column["Orders given 90% or more, on time"] = f"{fmean(r['kept'] for r in runs):.1%}"
        columns.append(column)
    print_table(["", *PLANTS], ([key, *(column[key] for column in columns)] for key in columns[0]))


def reviews(bench: Bench) -> None:
    """The same weeks with and without planning again each morning, for a second each time."""

    def measure(shop: Shop) -> list[list[float]]:
        planned = _planned(shop, VARIATION, 0)
        policy = Rescheduler(objectives="auto", time_limit=1)
        count = WEEKS if len(shop.jobs) <= MANY_JOBS else WEEKS_OF_MANY_JOBS
        weeks = [_week(planned, number) for number in range(count)]
        return [
            _means([simulate(planned, week) for week in weeks]),
            _means([simulate(planned, week, policy, every=DAY) for week in weeks]),
        ]

    found = {name: bench.once(f"reviews-{name}", measure, shop) for name, shop in _plants(bench)}
    rows = ([name, *(_cell([means]) for means in both)] for name, both in found.items())
    print_table(["plant", "without reviews", "--every 1d --policy reschedule"], rows)


def promises(bench: Bench) -> None:
    """How long a quote and a stress test take, and how often a quote's promise is kept."""

    def measure(shop: Shop) -> list[float]:
        planned = _planned(shop, VARIATION, 0)
        kept = []
        took = []
        for job in shop.jobs[:: len(shop.jobs) // 3]:
            answers: list[Schedule] = []
            order = NewJob("Quote", like=job.id)
            took.append(seconds(lambda: answers.append(quote(planned, order).schedule)))  # noqa: B023
            for number in range(WEEKS):
                day = simulate(answers[0], _week(answers[0], number))
                kept += [not o.late for o in outcomes(day) if o.job.id == "Quote"]
        write(planned, path := bench.out / "stressed" / "plan.json")
        stressing, _ = command_cost("stress", path, "--out", path.parent / "out")
        return [fmean(kept), max(took), stressing]

    found = {name: bench.once(f"promises-{name}", measure, shop) for name, shop in _plants(bench)}
    print_table(
        ["plant", "promises kept", "slowest quote", "`ambro stress`, 1,000 replications"],
        ([name, f"{k:.0%}", f"{q:.1f} s", f"{s:.1f} s"] for name, (k, q, s) in found.items()),
    )
