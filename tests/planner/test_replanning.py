from ambro.planner import carry_on, pin, replan, roll_forward
from ambro.scenarios import Breakdown, Job, Machine, Review, Scenario, Shop, TrueTime
from ambro.sim import simulate
from support import assert_valid, plan

SHOP = Shop(
    [Machine("A"), Machine("B")],
    [Job("J1", [{"A": 4, "B": 5}]), Job("J2", [{"A": 4, "B": 5}]), Job("J3", [{"A": 4, "B": 5}])],
)
SEARCH = {"objectives": ["makespan"], "generations": 2}


def all_on_a():
    return pin(simulate(plan(SHOP, "J1.1@A J2.1@A J3.1@A")), "J2", 1)


def pins(schedule):
    return [(row.job, row.machine) for row in schedule.operations if row.kept]


def test_a_new_plan_keeps_the_pin():
    new = replan(all_on_a(), **SEARCH)
    assert_valid(new)
    assert pins(new) == [("J2", "A")]
    assert new.objectives["makespan"] == 8


def test_after_a_breakdown_a_new_plan_beats_carrying_on():
    news = Scenario([Breakdown(1, "A", 10)])
    carried, new = carry_on(all_on_a(), news), replan(all_on_a(), news, **SEARCH)
    assert (carried.objectives["makespan"], new.objectives["makespan"]) == (22, 18)
    assert pins(carried) == pins(new) == [("J2", "A")]


def test_a_true_time_is_answered_once_its_step_is_over():
    new = replan(all_on_a(), Scenario(times=[TrueTime("J1", 1, time=6)]), **SEARCH)
    assert list(new.scenario.events) == [Review(6)]
    assert new.objectives["makespan"] == 11


def test_a_rolled_plan_keeps_its_order_and_its_pins():
    rolled = roll_forward(all_on_a(), 4)
    assert [(row.job, row.start) for row in rolled.operations] == [("J2", 0), ("J3", 4)]
    assert pins(rolled) == [("J2", "A")]
