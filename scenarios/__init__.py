"""Shops, scenarios and schedules as validated immutable data, and their files."""

from .calendars import Calendar
from .errors import InputError
from .events import (
    Breakdown,
    Cancel,
    Change,
    NewJob,
    Order,
    Repair,
    Review,
    RushOrder,
    VehicleBreakdown,
)
from .examples import example_risk, example_scenario, example_shop
from .formats.reading import read_front, read_risk, read_scenario, read_schedule, read_shop
from .formats.writing import write
from .generate import extend_shop, generate_scenario, generate_shop
from .jobs import Job, Product
from .outlook import Outlook
from .risk import Failure, Processing, Risk, RushOrders
from .scenario import Scenario
from .schedule import Front, Schedule, Setup, Trip, Work
from .shop import Machine, Shop, Transport
from .tariff import Tariff
from .true_times import TrueTime

__all__ = [
    "Breakdown",
    "Calendar",
    "Cancel",
    "Change",
    "Failure",
    "Front",
    "InputError",
    "Job",
    "Machine",
    "NewJob",
    "Order",
    "Outlook",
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
    "VehicleBreakdown",
    "Work",
    "example_risk",
    "example_scenario",
    "example_shop",
    "extend_shop",
    "generate_scenario",
    "generate_shop",
    "read_front",
    "read_risk",
    "read_scenario",
    "read_schedule",
    "read_shop",
    "write",
]
