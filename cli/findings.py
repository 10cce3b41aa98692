"""The sentences in which `solve` tells what its search has found. Each may be empty."""

from pathlib import Path

from msgspec.structs import replace

from .. import sim
from ..records.plans.objectives import TABLE
from ..records.plans.outlook import SAFE_CHANCE
from ..records.plans.schedule import Front
from ..records.plant.features import rules_in
from ..records.plant.orders import lots_by_order
from ..reports.display import counted, lasting, saving
from ..reports.status import orders
from ..scenarios import Schedule, Shop


def lots_told(whole: Shop, split: Shop) -> str:
    """Which orders the search has split."""
    before = lots_by_order(whole.jobs)
    after = lots_by_order(split.jobs).items()
    counts = [f"{name} in {len(lots)}" for name, lots in after if len(lots) > len(before[name])]
    return (
        f"Split into lots: {', '.join(counts)}."
        if counts
        else "No split that was tried paid, so all orders stay whole."
    )


def floor_told(planned: Schedule) -> str:
    """That the search has chosen the pooled floor, if it has."""
    if planned.floor != "pooled":
        return ""
    return "With these spreads it pays to pool machines: a free one takes the most urgent job."


def drift_told(planned: Schedule, out: Path) -> str:
    """A warning where old rows have drifted away from what a pooled floor does."""
    drifted = [s for s in orders(planned) if s.late and (s.chance or 0) >= SAFE_CHANCE]
    if not drifted:
        return ""
    return (
        f"The chart keeps the old sequence, and so shows {counted(len(drifted), 'safe order')} "
        f"as late. For a fresh one: ambro pick {out / 'front.json'} --pick {planned.pick}"
    )


def gap_told(front: Front) -> str:
    """How far the shortest plan is from the lower bound."""
    from ..optimizer import lower_bound

    bound = lower_bound(front.shop)
    shortest = min(solution.objectives["makespan"] for solution in front.solutions)
    gap = f"a gap of {shortest / bound - 1:.1%}" if bound else "no gap that can be measured"
    least = lasting(bound, front.shop)
    found = lasting(shortest, front.shop)
    return f"Makespan lower bound {least}: the shortest plan, at {found}, leaves {gap}."


def saving_told(planned: Schedule, is_for_risk: bool) -> str:
    """What the waits save, against the same orders with everything as early as it can be."""
    shop = planned.shop
    waits = sum(row.not_before is not None for row in planned.operations)
    if not any(TABLE[name].rewards_waiting(rules_in(shop)) for name in planned.optimised):
        return ""
    if not waits and planned.floor == "pooled":
        return ""
    if not waits:
        why = ", since a plan for risks keeps its slack" if is_for_risk else ""
        return f"No operation is held back to save energy{why}."
    rows = [replace(row, not_before=None) for row in planned.operations]
    before = sim.simulate(replace(planned, operations=rows)).objectives
    after = planned.objectives
    times = [name for name in ("makespan", "tardiness") if name in before]
    lost = {name: after[name] - before[name] for name in times if after[name] > before[name]}
    added = " and ".join(f"{lasting(time, shop)} in {name}" for name, time in lost.items())
    price = f". It adds {added}" if lost else f", at no cost in {' or '.join(times)}"
    return f"Holding {counted(waits, 'operation')} back {saving(before, after, shop)}{price}."
