"""Shops, scenarios and schedules as validated immutable data, and their files."""

from .calendars import Calendar
from .errors import InputError
from .events import Breakdown, Cancel, NewJob, Order, RushOrder, VehicleBreakdown
from .examples import example_risk, example_scenario, example_shop
from .formats.reading import read_front, read_risk, read_scenario, read_schedule, read_shop
from .formats.writing import write
from .generate import extend_shop, generate_scenario, generate_shop
from .jobs import Job, Product
from .risk import Failure, Processing, Risk, RushOrders
from .scenario import Scenario
from .schedule import Front, Schedule, Setup, Trip, Work
from .shop import Machine, Shop, Transport
from .tariff import Tariff

__all__ = [
    "Breakdown",
    "Calendar",
    "Cancel",
    "Failure",
    "Front",
    "InputError",
    "Job",
    "Machine",
    "NewJob",
    "Order",
    "Processing",
    "Product",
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
