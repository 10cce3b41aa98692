"""Shops, scenarios and schedules as validated immutable data, and their files."""

from ..facts.standing import shop_at
from ..formats.reading import read_front, read_risk, read_scenario, read_schedule, read_shop
from ..formats.writing import write
from ..records.days.bookings import Booking
from ..records.days.events import (
    Absence,
    Breakdown,
    Cancel,
    Change,
    Order,
    Repair,
    Review,
    RushOrder,
    VehicleBreakdown,
)
from ..records.days.risk import Failure, Processing, Risk, RushOrders
from ..records.days.scenario import Scenario
from ..records.days.true_times import TrueTime
from ..records.errors import InputError
from ..records.plans.outlook import Outlook
from ..records.plans.schedule import Front, Priority, Schedule, Setup, Trip, Work
from ..records.plant.calendars import Calendar
from ..records.plant.crew import Member
from ..records.plant.equipment import Machine, Transport, Vehicle
from ..records.plant.jobs import Job, NewJob, Product
from ..records.plant.shop import Shop, in_lots
from ..records.plant.tariff import Tariff
from ..records.record import changed
from .examples import example_risk, example_scenario, example_shop
from .generate import extend_shop, generate_scenario, generate_shop

__all__ = [
    "Absence",
    "Booking",
    "Breakdown",
    "Calendar",
    "Cancel",
    "Change",
    "Failure",
    "Front",
    "InputError",
    "Job",
    "Machine",
    "Member",
    "NewJob",
    "Order",
    "Outlook",
    "Priority",
    "Processing",
    "Product",
    "Repair",
    "Review",
    "Risk",
    "RushOrder",
    "RushOrders",
    "Scenario",
    "Schedule",
    "Setup",
    "Shop",
    "Tariff",
    "Transport",
    "Trip",
    "TrueTime",
    "Vehicle",
    "VehicleBreakdown",
    "Work",
    "changed",
    "example_risk",
    "example_scenario",
    "example_shop",
    "extend_shop",
    "generate_scenario",
    "generate_shop",
    "in_lots",
    "read_front",
    "read_risk",
    "read_scenario",
    "read_schedule",
    "read_shop",
    "shop_at",
    "write",
]
