"""Saving energy and money by waiting."""

import json
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace
from scipy.optimize import linprog

from ambro.optimizer import Rescheduler, solve
from ambro.optimizer.genetic.operators import random_chromosome
from ambro.optimizer.problem.encoding import Problem
from ambro.optimizer.timing.timer import Timer
from ambro.scenarios import (
    Breakdown,
    Failure,
    InputError,
    Job,
    Machine,
    NewJob,
    Order,
    Risk,
    Scenario,
    Schedule,
    Shop,
    Tariff,
    generate_shop,
    read_shop,
)
from ambro.sim import Snapshot, simulate
from ambro.sim.building.repair import right_shift
from ambro.sim.compiled.chance import Effort
from ambro.sim.model.projection import project
from support import (
    DATA,
    assert_valid,
    days,
    fewer_examples,
    linked_snapshots,
    metered,
    needs_shared,
    quick_plan,
    works,
)

QUICK = {"generations": 2, "population": 4}
CHEAP_FROM_10 = Tariff([(0, 3), (10, 1), (14, 3)], period=24)
# The lathe has nothing to do between A, at once, and the second step of B.
IDLING = Shop(
    [Machine("Lathe", 5, 2), Machine("Oven", 5)],
    [Job("A", [{"Lathe": 1}]), Job("B", [{"Oven": 9}, {"Lathe": 1}])],
)


def one_job(due=None):
    return Shop([Machine("M", 10)], [Job("A", [{"M": 4}], due=due)], tariff=CHEAP_FROM_10)


def points(front):
    return [tuple(s.objectives[name] for name in front.optimised) for s in front.solutions]


def test_an_idle_gap_is_closed_at_no_cost_in_makespan_or_tardiness():
    planned = solve(IDLING, objectives=["makespan", "energy"], **QUICK).pick("makespan")
    assert ("A.1", "Lathe", 8, 9) in works(planned)
    assert [row.not_before for row in planned.operations] == [None, 8, None]
    due = replace(IDLING, jobs=[replace(IDLING.jobs[0], due=5), IDLING.jobs[1]])
    assert ("A.1", "Lathe", 4, 5) in works(solve(due, objectives="auto", **QUICK).pick("auto"))


@pytest.mark.parametrize(
    "options",
    [
        {"objectives": ["makespan"]},
        {"algorithm": "insga2"},
        {"risk": Risk([Failure(500, 1)])},
    ],
)
def test_nothing_waits_for_other_objectives_other_algorithms_or_under_risk(options):
    shop = replace(IDLING, tariff=CHEAP_FROM_10)
    front = solve(shop, **QUICK | {"objectives": ["makespan", "cost"]} | options)
    assert {row.not_before for s in front.solutions for row in s.operations} == {None}


def test_the_caps_vary_along_the_front():
    found = points(solve(one_job(), objectives=["makespan", "cost"], generations=8))
    assert (found[0], found[-1]) == ((4, 120), (14, 40))


def test_a_gap_is_widened_if_the_machine_can_then_be_switched_off():
    lathe = Machine("Lathe", 5, 2, restart_energy=1, restart_time=10)
    jobs = [Job("A", [{"Lathe": 1}], due=1), IDLING.jobs[1], Job("C", [{"Saw": 20}])]
    shop = Shop([lathe, IDLING.machines[1], Machine("Saw", 0)], jobs)
    planned = solve(shop, objectives="auto", **QUICK).pick("auto")
    assert planned.objectives["energy"] == 5 * 11 + 1


def test_cost_is_the_default_under_a_tariff_and_needs_one():
    assert solve(one_job(), objectives="auto", **QUICK).optimised == (
        "makespan",
        "cost",
        "workload",
    )
    assert solve(one_job(9), objectives="auto", **QUICK).optimised[2] == "cost"
    with pytest.raises(InputError, match="cost needs a shop with a tariff"):
        solve(IDLING, objectives=["cost"])


def test_kept_operations_are_not_held_back():
    keep = Schedule(IDLING, [row for row in quick_plan(IDLING).operations if row.job == "A"])
    planned = solve(IDLING, keep=keep, objectives=["makespan", "energy"], **QUICK).pick()
    assert ("A.1", "Lathe", 0, 1) in works(planned)


@pytest.mark.parametrize("seed", range(3))
def test_timing_saves_nearly_all_the_idling_that_a_linear_program_can(seed):
    shop = generate_shop(6, 5, 4, vehicles=0, seed=seed)
    machines = [replace(m, idle_power=1 + n) for n, m in enumerate(shop.machines)]
    problem = Problem(Snapshot.of(replace(shop, machines=machines)), ["energy"])
    plan = random_chromosome(problem, Random(seed))
    floor = project(problem.state, orders := problem.decode(plan))
    time = {step: run.end - run.start for step, run in floor.starts().items()}
    unit = dict(zip(time, np.eye(len(time)), strict=True))
    pairs = [pair for queue in orders.machines for pair in pairwise(queue)]
    pairs += [((job, op - 1), (job, op)) for job, op in time if op]
    spans = [(m.idle_power, q) for m, q in zip(machines, orders.machines, strict=True) if q]
    idling = sum(power * (unit[queue[-1]] - unit[queue[0]]) for power, queue in spans)
    rows, limits = [unit[a] - unit[b] for a, b in pairs], [-time[a] for a, _ in pairs]
    bounds = [(0, floor.state.makespan - length) for length in time.values()]
    prompt = np.array([run.start for run in floor.starts().values()])
    possible = (idling @ prompt - linprog(idling, rows, limits, bounds=bounds).fun) / 1000
    timed = Timer(problem).timed(plan, Effort.of(10**6))
    saved = problem.evaluate(plan)[0] - problem.evaluate(timed)[0]
    assert 0.98 * possible <= saved <= possible + 1e-6


@given(days(metered()), st.integers(0, 999), st.sampled_from([0, 7000]))
def test_timing_keeps_within_its_caps_from_any_snapshot(day, seed, leeway):
    snapshots = [Snapshot.of(day[0].shop)]
    simulate(*day, lambda snapshot: snapshots.append(snapshot) or right_shift(snapshot))
    problem = Problem(snapshots[seed % len(snapshots)], ["energy", "cost"], hold=leeway)
    if problem.size:
        plan = random_chromosome(problem, Random(seed))
        timed = Timer(problem).timed(plan, Effort.of(10**5, seed), leeway)
        problem.evaluate(plan)
        assert problem.evaluate(timed) == problem.simulate(timed)
        assert timed.score.makespan <= plan.score.makespan + leeway / 1000 + 1e-9
        assert timed.score.tardiness == plan.score.tardiness


@given(linked_snapshots(metered()), st.integers(0, 999))
def test_timing_keeps_to_lags_and_links(state, seed):
    problem = Problem(state, ["energy", "cost"])
    plan = problem.evaluated(random_chromosome(problem, Random(seed)))
    timed = problem.evaluated(Timer(problem).timed(plan, Effort.of(10**5, seed)))
    assert timed.score.makespan <= plan.score.makespan
    assert timed.score.tardiness == plan.score.tardiness


@fewer_examples
@given(days(metered(), 3), st.sampled_from(["priority", "exclusive"]), st.booleans())
def test_days_that_are_planned_again_under_prices_are_valid(day, rush, freezes):
    freeze = 2 if freezes and rush == "priority" else None
    policy = Rescheduler(objectives="auto", rush=rush, freeze=freeze, generations=1, population=4)
    assert_valid(simulate(*day, policy))


@pytest.mark.parametrize(("repair", "start"), [(1, 10), (10, 11)])
def test_a_plan_that_waits_for_cheap_hours_still_does_after_a_breakdown(repair, start, caplog):
    planned = solve(one_job(20), objectives="auto", generations=8).pick("cost")
    planned = replace(planned, pick="tardiness")
    policy = Rescheduler(objectives="auto", **QUICK)
    outcome = simulate(planned, Scenario([Breakdown(1, "M", repair)]), policy)
    assert works(outcome) == [("A.1", "M", start, start + 4)]
    assert "drops not_before" not in caplog.text


def test_a_wait_is_given_up_for_a_due_date():
    machines, route = [Machine("M", 10), Machine("N", 0)], [{"M": 4}, {"N": 2}]
    shop = Shop(
        machines, [Job("A", route, due=16), Job("B", [{"N": 2}], 16, 18)], tariff=CHEAP_FROM_10
    )
    planned = solve(shop, objectives="auto", **QUICK).pick("auto")
    assert works(planned)[0] == ("A.1", "M", 10, 14)
    policy = Rescheduler(objectives="auto", **QUICK)
    outcome = simulate(planned, Scenario([Breakdown(1, "N", 0.5)]), policy)
    assert outcome.objectives == planned.objectives
    rush = Scenario([Order(1, [NewJob("C", [{"N": 2}], release=14, due=16)])])
    assert simulate(planned, rush, policy).objectives["tardiness"] == 0


@needs_shared
def test_a_proved_front_under_a_tariff_is_found():
    proved = json.loads((DATA / "proved_fronts.json").read_bytes())["tariffs/case01.json"]
    shop = read_shop(DATA / "tariffs" / "case01.json")
    found = points(solve(shop, objectives=proved["objectives"], generations=25))
    assert set(map(tuple, proved["points"])) <= set(found)
