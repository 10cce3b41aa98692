"""An invented gearbox cell, with a bad day and its usual risks."""

from ..records.days.events import Breakdown, RushOrder
from ..records.days.risk import Failure, Processing, Risk
from ..records.days.scenario import Scenario
from ..records.plant.equipment import Machine, Transport
from ..records.plant.jobs import Job, NewJob, Route
from ..records.plant.shop import Shop

# Each place with its position along the hall and across it, in minutes of driving.
FLOOR = {
    "Raw store": (0, 1),
    "Saw": (1, 0),
    "Lathe A": (2, 0),
    "Lathe B": (2, 2),
    "Mill A": (4, 0),
    "Mill B": (4, 2),
    "Grinder": (6, 0),
    "Inspection": (6, 2),
    "Dispatch": (7, 1),
}
_MACHINES = (
    Machine("Saw", 4, 0.5),
    Machine("Lathe A", 18, 3),
    Machine("Lathe B", 9, 1.5),
    Machine("Mill A", 24, 4),
    Machine("Mill B", 12, 2),
    Machine("Grinder", 8, 1.5),
    Machine("Inspection", 1.5, 0.5),
)
_ROUTES: dict[str, Route] = {
    "Shaft": [
        {"Saw": 6},
        {"Lathe A": 18, "Lathe B": 26},
        {"Mill A": 8, "Mill B": 12},
        {"Grinder": 14},
        {"Inspection": 5},
    ],
    "Gear": [
        {"Saw": 5},
        {"Lathe A": 12, "Lathe B": 17},
        {"Mill A": 22, "Mill B": 32},
        {"Grinder": 10},
    ],
    "Housing": [
        {"Mill A": 28, "Mill B": 40},
        {"Lathe A": 14, "Lathe B": 20, "Mill A": 16},
        {"Inspection": 12},
    ],
    "Flange": [
        {"Lathe A": 13, "Lathe B": 18},
        {"Mill A": 9, "Mill B": 12, "Lathe A": 15},
        {"Inspection": 4},
    ],
}
_ORDERS = (
    ("Shaft", (130, 170, 220)),
    ("Gear", (140, 190, 220)),
    ("Housing", (150, 220)),
    ("Flange", (120, 200)),
)


def example_shop() -> Shop:
    """Ten parts on seven machines, carried between two warehouses by three AGVs."""
    jobs = [
        Job(f"{part} {number}", _ROUTES[part], due=due)
        for part, dues in _ORDERS
        for number, due in enumerate(dues, 1)
    ]
    points = FLOOR.values()
    times = [[abs(ax - bx) + abs(ay - by) for bx, by in points] for ax, ay in points]
    fleet = Transport(3, list(FLOOR), "Raw store", "Dispatch", times, True, 1.2, 0.7)
    return Shop(_MACHINES, jobs, fleet, "Gearbox cell", "min")


def example_scenario() -> Scenario:
    """The fast mill fails for an hour, and meanwhile a customer needs two spare parts."""
    spares = [NewJob("Spare shaft", like="Shaft 1"), NewJob("Spare flange", like="Flange 1")]
    return Scenario([Breakdown(40, "Mill A", 60), RushOrder(75, spares)], "resume")


def example_risk() -> Risk:
    """Every machine fails now and then, the fast mill often, and times vary."""
    return Risk([Failure(600, 15), Failure(90, 30, "Mill A")], Processing(0.9, 1.3))
