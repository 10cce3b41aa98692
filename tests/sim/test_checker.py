import pytest
from msgspec.structs import replace

from ambro.scenarios import Breakdown, Cancel, Scenario, VehicleBreakdown
from ambro.sim import check, simulate
from support import line_shop, plan

SHOP = line_shop([{"M1": 5}, {"M2": 3}], [{"M1": 4}])
GOOD = simulate(plan(SHOP, "J1.1@M1 J2.1@M1 J1.2@M2", "J1.1@AGV1 J2.1@AGV1 J1.2@AGV1"))


def edited(key, index, **changes):
    rows = list(getattr(GOOD, key))
    rows[index] = replace(rows[index], **changes)
    return replace(GOOD, **{key: rows})


@pytest.mark.parametrize(
    ("schedule", "fault"),
    [
        (edited("operations", 1, start=6, end=10), "overlaps"),
        (edited("operations", 0, start=1, end=6), "before the job is free"),
        (edited("operations", 0, end=6), "should take 5"),
        (edited("operations", 0, end=6, interrupted=True), "no event cuts it short"),
        (edited("operations", 2, machine="M1"), "while the job is at M2"),
        (edited("operations", 2, job="J9"), "no such job"),
        (edited("operations", 2, start=None), "no times"),
        (edited("trips", 0, end=1), "should take 2"),
        (edited("trips", 1, origin="M2"), "where the vehicle is not"),
        (edited("trips", 0, vehicle="AGV2"), "no such vehicle"),
        (replace(GOOD, operations=GOOD.operations[:2]), "never finishes operation 2"),
        (replace(GOOD, objectives={"makespan": 1}), "makespan is stated as 1"),
        (replace(GOOD, scenario=Scenario([Breakdown(3, "M1", 1)])), "machine is broken"),
        (replace(GOOD, scenario=Scenario([VehicleBreakdown(2, "AGV1", 1)])), "vehicle is broken"),
        (replace(GOOD, scenario=Scenario([Cancel(3, "J1")])), "after the job is cancelled"),
        (
            replace(GOOD, shop=replace(SHOP, transport=replace(SHOP.transport, deliver=True))),
            "never delivered",
        ),
    ],
)
def test_each_broken_rule_is_found(schedule, fault):
    assert any(fault in found for found in check(schedule)), check(schedule)
