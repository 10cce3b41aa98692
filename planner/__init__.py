"""What a planner asks of a schedule, and does with it: see what is late, edit, and compare."""

from ..reports.changes import Comparison, MachineChange, OrderChange, compare
from ..reports.load import Load, loads
from ..reports.status import OrderStatus, late_orders, orders
from .editing import move, pin, pinned, retime, unpin

__all__ = [
    "Comparison",
    "Load",
    "MachineChange",
    "OrderChange",
    "OrderStatus",
    "compare",
    "late_orders",
    "loads",
    "move",
    "orders",
    "pin",
    "pinned",
    "retime",
    "unpin",
]
