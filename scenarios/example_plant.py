"""An invented gearbox plant as its planner keeps it: the workbook that `ambro demo` hands out."""

from datetime import date, datetime

from ..formats.tables.output import SheetRows
from ..records.days.events import Breakdown, RushOrder
from ..records.days.scenario import Scenario
from ..records.days.true_times import TrueTime
from ..records.plant.jobs import NewJob
from .examples import FLOOR

_ORDERS = (
    ("Order", "Product", "Quantity", "Release", "Due", "Weight", "Next operation", "Location"),
    ("A-101", "Shaft", 40, None, date(2030, 1, 7), 2, 30, "Lathe A"),
    ("A-102", "Flange", 60, None, date(2030, 1, 7), 1),
    ("A-103", "Gear", 30, None, date(2030, 1, 7), 1),
    ("A-104", "Housing", 20, None, datetime(2030, 1, 7, 14, 0), 3),
    ("A-105", "Shaft", 50, None, date(2030, 1, 8), 1),
    ("A-106", "Gear", 45, None, date(2030, 1, 8), 1),
    ("A-107", "Housing", 30, None, date(2030, 1, 8), 1),
    ("A-108", "Flange", 80, None, date(2030, 1, 8), 2),
    ("A-109", "Shaft", 30, None, date(2030, 1, 8), 1),
    ("A-110", "Gear", 40, date(2030, 1, 8), date(2030, 1, 9), 1),
    ("A-111", "Housing", 25, None, date(2030, 1, 9), 1),
    ("A-112", "Flange", 50, date(2030, 1, 8), date(2030, 1, 9), 1),
    ("G-201", "Gearbox", 10, None, date(2030, 1, 9), 2),
)
_TOMORROW = (
    _ORDERS[0],
    ("A-105", "Shaft", 50, None, date(2030, 1, 8), 1, 30, "Lathe A"),
    ("A-106", "Gear", 45, None, date(2030, 1, 8), 1, 20, "Saw"),
    *_ORDERS[7:],
    ("A-113", "Gear", 20, None, date(2030, 1, 9), 2),
    ("A-114", "Shaft", 35, None, date(2030, 1, 10), 1),
)
_TIMES = ("Setup (min)", "Run (min/pc)", "Run (min/lot)", "Wait after (h)")
_ROUTINGS = (
    ("Product", "Op", "Description", "Work centre", *_TIMES, "Tool"),
    ("Shaft", 10, "Cut", "Saw", 10, 1.2),
    ("Shaft", 20, "Turn", "Turning", 35, 5.5),
    ("Shaft", 30, "Keyway", "Milling", 25, 2.4),
    ("Shaft", 40, "Grind", "Grinder", 20, 3),
    ("Shaft", 50, "Inspect", "Inspection", None, 0.5, 15),
    ("Gear", 10, "Cut", "Saw", 10, 1),
    ("Gear", 20, "Turn", "Turning", 30, 3.8),
    ("Gear", 30, "Hob", "Milling", 45, 7, None, None, "Hobbing head"),
    ("Gear", 35, "Harden, outside", None, None, None, None, 2),
    ("Gear", 40, "Grind", "Grinder", 25, 2.5),
    ("Housing", 10, "Mill", "Milling", 50, 11),
    ("Housing", 20, "Bore", "Turning", 30, 5),
    ("Housing", 30, "Inspect", "Inspection", None, 2, 15),
    ("Flange", 10, "Turn", "Turning", 25, 2.6),
    ("Flange", 20, "Drill", "Milling", 20, 1.8),
    ("Flange", 30, "Inspect", "Inspection", None, 0.4, 15),
    ("Gearbox", 10, "Assemble", "Inspection", None, 9),
)
_BOM = (
    ("Product", "Component", "Quantity"),
    ("Gearbox", "Housing", 1),
    ("Gearbox", "Shaft", 1),
    ("Gearbox", "Gear", 2),
    ("Gearbox", "Bearing", 4),
)
_OPERATORS = (
    ("Operator", "Shift", "Runs", "Sets up"),
    ("Early setter", "Early", "Grinder", "Turning, Milling"),
    ("Late setter", "Late", "Grinder", "Turning, Milling"),
    ("Early grinder", "Early", "Grinder"),
    ("Late grinder", "Late", "Grinder"),
)
_ABSENCES = (("Operator", "Date", "Reason"), ("Late grinder", date(2030, 1, 8), "Training"))
_TOOLS = (("Tool", "Count"), ("Hobbing head", 1))
_RESTART = ("Restart energy (kWh)", "Restart time (min)")
_MACHINES = (
    ("Machine", "Work centre", "Calendar", "Breaks", "Power (kW)", "Idle power (kW)", *_RESTART),
    ("Saw", None, "Two shifts", "pause", 4, 0.5),
    ("Lathe A", "Turning", "Two shifts", "pause", 18, 3, 2, 20),
    ("Lathe B", "Turning", "Two shifts", "pause", 9, 1.5),
    ("Mill A", "Milling", "Two shifts", "run", 24, 4, 3, 30),
    ("Mill B", "Milling", "Two shifts", "pause", 12, 2),
    ("Grinder", None, "Two shifts", "pause", 8, 1.5),
    ("Inspection", None, "Two shifts", "fit", 1.5, 0.5),
)
_SHIFTS = (
    ("Calendar", "Days", "From", "To"),
    ("Two shifts", "Mon-Fri", "06:00", "14:00"),
    ("Two shifts", "Mon-Fri", "14:30", "22:00"),
    ("Early", "Mon-Fri", "06:00", "14:00"),
    ("Late", "Mon-Fri", "14:30", "22:00"),
)
_DOWNTIME = (
    ("Machine", "From", "To", "Reason"),
    ("Lathe B", datetime(2030, 1, 8, 8, 0), datetime(2030, 1, 8, 11, 0), "Service"),
    (None, date(2030, 1, 18), date(2030, 1, 18), "Holiday"),
)
_TARIFF = (
    ("Days", "From", "To", "Price (per kWh)"),
    ("Mon-Fri", "08:00", "20:00", 0.28),
    (None, None, None, 0.16),
)
_SETTINGS = (
    ("Setting", "Value"),
    ("Name", "Gearbox plant"),
    ("Time unit", "min"),
    ("Vehicles", 2),
    ("Speed (m/s)", 0.5),
    ("Distance", "manhattan"),
    ("Source", "Raw store"),
    ("Sink", "Dispatch"),
    ("Deliver", "yes"),
    ("Handling (min)", 4),
    ("Loaded power (kW)", 1.2),
    ("Empty power (kW)", 0.7),
)
_HELP = (
    ("Sheet", "How to make it yours"),
    ("Orders", "A due date without a time is the end of that day."),
    ("Orders", "Next operation and Location are for part-made ones."),
    ("Routings", "A work centre stands for each of its machines."),
    ("Routings", "A row with a wait and no work centre is outside work."),
    ("BOM", "Each component with a routing becomes a job of its own. The others are bought."),
    ("Operators", "A machine that nobody runs or sets up needs nobody for that."),
    ("Operators", "Without people, delete this sheet and Absences."),
    ("Machines", "At closing, work may pause, must fit, or may run on."),
    ("Machines", "With a restart energy, a machine is switched off in gaps where that pays."),
    ("Shifts", "A shift that ends before it begins runs overnight."),
    ("Downtime", "Without a machine it is a holiday for all."),
    ("Tariff", "The row without times holds at all others. Without prices, delete the sheet."),
    ("Layout", "Without AGVs, delete it and set Vehicles to 0."),
    ("Settings", "Start is the moment from which Ambro plans."),
)
_METRES = 15


def plant_sheets(is_tomorrow: bool = False) -> list[tuple[str, SheetRows]]:
    """On Monday morning, or a day later, when some orders are done, part-made or new."""
    start = ("Start", datetime(2030, 1, 7 + is_tomorrow, 6, 0))
    places = [(name, _METRES * x, _METRES * y) for name, (x, y) in FLOOR.items()]
    return [
        ("Orders", _TOMORROW if is_tomorrow else _ORDERS),
        ("Routings", _ROUTINGS),
        ("Machines", _MACHINES),
        ("BOM", _BOM),
        ("Operators", _OPERATORS),
        ("Absences", _ABSENCES),
        ("Tools", _TOOLS),
        ("Shifts", _SHIFTS),
        ("Downtime", _DOWNTIME),
        ("Tariff", _TARIFF),
        ("Layout", [("Location", "X (m)", "Y (m)"), *places]),
        ("Settings", [*_SETTINGS[:2], start, *_SETTINGS[2:]]),
        ("Help", _HELP),
    ]


def plant_scenario() -> Scenario:
    """On Monday a mill fails at 09:30 for four hours, and at 11:00 spare shafts are ordered."""
    spares = NewJob("R-1", product="Shaft", quantity=10, due=960)
    return Scenario([Breakdown(210, "Mill B", 240), RushOrder(300, [spares])])


def plant_true_times() -> Scenario:
    """Monday as it really went: the first operations of some orders took longer, or less long."""
    factors = {
        "A-101": 1.15,
        "A-102": 1.2,
        "A-103": 0.9,
        "A-104": 1.18,
        "A-105": 1.1,
        "A-108": 0.85,
    }
    return Scenario(times=[TrueTime(job, 1, factor) for job, factor in factors.items()])
